"""Work is never lost: not by closing, a failed save, an import or a crash."""

import errno
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from cohedit.gui.app import offer_recovery, show_unexpected
from cohedit.gui.files.recovery import abandoned_copies
from cohedit.gui.settings import recent_files
from cohedit.gui.window import Window
from tests.gui.user import LEFT, NO_KEYS, endless


@pytest.fixture
def drawn(user):
    user.drag((100, 100), (300, 100))
    return user


def test_save_and_open_again_with_constraints(drawn, tmp_path):
    drawn.workspace.rules.set("Limit", max_degree=4)
    drawn.will_answer(tmp_path / "plan v1.2")
    drawn.press("Ctrl+S")
    path = tmp_path / "plan v1.2.cohedit"
    assert not drawn.window.isWindowModified()
    assert recent_files() == [path]
    drawn.do("new")
    drawn.window.commands.menus["Open Recent"].aboutToShow.emit()
    drawn.window.commands.menus["Open Recent"].actions()[0].trigger()
    drawn.wait()
    assert (drawn.network.edge_count, drawn.document.constraints.max_degree) == (1, 4)
    assert drawn.window.windowTitle().startswith("plan v1.2.cohedit")


@pytest.mark.parametrize("key", ["new", "close", "quit", "example_cycle"])
def test_changes_are_not_discarded_unasked(drawn, key):
    drawn.will_answer("Cancel")
    drawn.do(key)
    assert drawn.window.isVisible()
    assert drawn.network.node_count == 2


def test_backing_out_of_the_save_keeps_the_window(drawn):
    drawn.will_answer("Save", lambda dialog: dialog.reject())
    assert not drawn.window.close()


def test_closing_asks_about_an_export_under_way(user, tmp_path):
    user.workspace.export(endless(), tmp_path / "big.xlsx")
    user.will_answer("Cancel")
    assert not user.window.close()
    assert "big.xlsx" in user.questions[0]


def test_edits_made_while_a_file_is_read_are_asked_about(user):
    user.do("example_cycle", wait=False)
    user.click((100, 100))
    user.will_answer("Cancel")
    user.wait()
    assert user.network.node_count == 1


def test_a_full_disk_leaves_the_old_file_and_the_document(drawn, tmp_path, monkeypatch):
    path = tmp_path / "plan.cohedit"
    drawn.will_answer(path)
    drawn.do("save")
    saved = path.read_bytes()
    drawn.click((200, 300))

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    drawn.will_answer("Save")
    assert not drawn.window.close()
    assert "plan.cohedit" in drawn.notice
    assert path.read_bytes() == saved
    assert drawn.document.modified


def test_save_never_overwrites_an_import(user, tmp_path):
    source = tmp_path / "ring.graphml"
    nx.write_graphml(nx.cycle_graph(5), source)
    original = source.read_bytes()
    user.open(source)
    user.click(0)
    user.press("Del")
    user.will_answer(lambda dialog: dialog.accept())
    user.press("Ctrl+S")
    assert source.read_bytes() == original
    assert user.document.path == tmp_path / "ring.cohedit"


def test_an_unreadable_file_leaves_the_document(drawn, tmp_path):
    (tmp_path / "bad.graphml").write_text("<graphml><graph><node id='a'></graph>")
    drawn.open(tmp_path / "bad.graphml")
    assert "line 1" in drawn.notice
    assert drawn.network.node_count == 2
    assert drawn.document.history.canUndo()


def test_refused_weights_can_be_ignored(user, tmp_path):
    nx.write_gml(nx.Graph([(0, 1, {"weight": -2}), (1, 2, {"weight": 3})]), tmp_path / "signed.gml")
    user.open(tmp_path / "signed.gml")
    user.take_offer("Ignore Weights")
    assert user.network.weights.tolist() == [1, 1]


def test_a_dropped_file_opens(user, tmp_path):
    nx.write_gml(nx.cycle_graph(7), tmp_path / "ring.gml")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(tmp_path / "ring.gml")])
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS))
    user.qtbot.waitUntil(lambda: user.network.node_count == 7)


def test_an_unexpected_exception_is_shown(drawn):
    show_unexpected(KeyError, KeyError("lost"), None)
    drawn.qtbot.waitUntil(lambda: "KeyError" in drawn.notice)
    assert drawn.network.node_count == 2


def test_the_panels_and_the_theme_are_remembered(user):
    user.do("panel_inspector")
    user.do("theme_dark")
    user.qtbot.waitUntil(lambda: user.canvas.grab().toImage().pixelColor(5, 5).lightness() < 60)
    user.window.close()
    again = Window()
    again.show()
    assert [again.docks.is_showing(name) for name in ("design", "inspector")] == [True, False]
    assert again.commands["theme_dark"].isChecked()


CRASHING = """
import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from cohedit.gui import app

application = QApplication([])
app.prepare(application)
window = app.start(None)
window.workspace.editor.add_edge(np.array([1.0, 2.0]), np.array([30.0, 40.0]))
window.workspace.editor.rename(0, "Zürich")
QTimer.singleShot(60_000, application.exit)
application.exec()
"""


def test_work_is_recovered_after_the_process_is_killed(user, tmp_path):
    folder = tmp_path / "home" / "recovery"
    root = Path(__file__).resolve().parents[2]
    with subprocess.Popen([sys.executable, "-c", CRASHING], cwd=root) as process:
        try:
            user.qtbot.waitUntil(lambda: any(folder.glob("[!.]*.json")), timeout=50_000)
            assert abandoned_copies() == []  # a running copy is left alone
        finally:
            process.kill()
    user.will_answer("Ask Next Time", "Recover")
    assert not offer_recovery(user.window)
    assert offer_recovery(user.window)
    assert (user.network.name(0), user.network.edges.tolist()) == ("Zürich", [[0, 1]])
    assert user.document.modified
    assert abandoned_copies() == []
    assert user.window.recovery.copy.path.exists()  # in case of a second crash
    user.will_answer("Discard Changes")
    user.window.close()
    assert not list(folder.iterdir())
