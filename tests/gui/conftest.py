import gc
import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from cohedit.gui.theme import LIGHT, apply_theme
from cohedit.gui.window import Window
from tests.gui.user import User


@pytest.fixture(autouse=True)
def isolated(qapp, tmp_path, monkeypatch):
    """Keeps settings apart, collects garbage on this thread alone, and fails on a leak."""
    monkeypatch.setenv("COHEDIT_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    gc.disable()
    apply_theme(LIGHT)
    yield
    for window in Window.open_windows[:]:
        window.shut_down()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    QApplication.clipboard().clear()  # offscreen, Qt would free its data after Python has gone
    gc.collect(1)
    gc.enable()
    assert not [each for each in threading.enumerate() if each.name.startswith("cohedit-worker")]
    assert not [each for each in QApplication.topLevelWidgets() if each.isVisible()]


@pytest.fixture
def user(isolated, qtbot):
    """Someone at a fresh, empty window."""
    window = Window()
    window.resize(1280, 720)
    window.show()
    qtbot.waitExposed(window)
    someone = User(window, qtbot)
    yield someone
    someone.leave()
