"""An exception that reaches Qt, or an edit in the middle of another, can crash the process."""

import importlib
import pkgutil
from inspect import isfunction

import pytest
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QUndoCommand
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QGraphicsItem

import cohedit.gui
from cohedit.gui.safe_painting import guarded
from cohedit.model.document import Document
from cohedit.model.network import Network


def overrides():
    """Each method that takes the place of one of Qt's, with its class's name and its own."""
    for found in pkgutil.walk_packages(cohedit.gui.__path__, "cohedit.gui."):
        for own in vars(importlib.import_module(found.name)).values():
            is_qt = isinstance(own, type) and issubclass(
                own, QObject | QGraphicsItem | QUndoCommand
            )
            if is_qt and own.__module__ == found.name:
                bases = [base for base in own.__mro__ if base.__module__.startswith("PySide6")]
                for name, method in vars(own).items():
                    if isfunction(method) and name[0] != "_" and hasattr(bases[0], name):
                        yield own.__name__, name, method


def test_every_method_that_qt_calls_to_paint_is_guarded():
    painting = [each for each in overrides() if each[1] in ("paint", "paintEvent", "paintSection")]
    assert painting
    guard = guarded(print).__code__
    assert [names for *names, method in painting if method.__code__ is not guard] == []


def test_every_class_with_overrides_has_made_them_safe():
    file = guarded.__code__.co_filename
    assert [names for *names, method in overrides() if method.__code__.co_filename != file] == []


def test_an_index_error_on_a_key_press_does_not_crash(user, monkeypatch):
    monkeypatch.setattr(user.canvas, "_nudge", lambda *_: [][0])
    with pytest.raises(IndexError):
        QTest.keyClick(user.canvas, Qt.Key.Key_Left)
    user.click((100, 100))
    assert user.network.node_count == 1


@pytest.mark.parametrize(("step", "nodes"), [("undo", 0), ("redo", 2)])
def test_an_edit_in_the_middle_of_a_step_is_dropped_and_said(user, step, nodes):
    user.click((100, 100))
    user.click((200, 200))
    user.do("undo")
    user.document.changed.connect(
        lambda _: user.workspace.editor.add_node(user.canvas.point_at((300, 100))),
        Qt.ConnectionType.SingleShotConnection,
    )
    user.do(step)
    history = user.document.history
    assert (user.network.node_count, history.index(), history.count()) == (nodes, nodes, 2)
    assert "“Add Node” was not done" in user.workspace.notices.shown.text


def test_a_half_typed_name_does_not_pass_to_the_next_document(user):
    user.load(Network.build(2, [(0, 1)], positions=[(0, 0), (1, 1)]))
    user.document.select([1])
    user.do("rename")
    QTest.keyClicks(user.canvas.field, "old")
    other = Network.build(3, positions=[(0, 0), (5, 5), (9, 0)])
    user.document.load(Document(other), "other")
    assert user.network is other
    assert not user.document.modified
