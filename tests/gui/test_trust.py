"""The window neither crashes, nor overwrites newer work, nor leaves stale words on screen."""

import threading

import networkx as nx
import pytest
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLabel

import cohedit
from cohedit.errors import CoheditError
from cohedit.gui import app
from cohedit.gui.dialogs import asking
from cohedit.gui.window import Window
from cohedit.tasks import Progress
from tests.gui.user import endless
from tests.support import from_graph


def test_nothing_paints_while_only_some_views_know_of_a_change(user, monkeypatch):
    user.load(from_graph(nx.path_graph(30)))
    user.workspace.worker.start(endless(), print, print)
    user.qtbot.wait(20)
    painted = []
    monkeypatch.setattr(user.canvas, "paint_foreground", painted.append)
    user.document.changed.connect(lambda: user.window.status.progress.setRange(0, 10))
    user.document.changed.connect(lambda: user.window.status.progress.setValue(10))
    QTest.mouseMove(user.canvas, user.at(29))
    user.workspace.selector.all()
    user.workspace.editor.delete_selected()
    assert not painted
    user.qtbot.waitUntil(lambda: bool(painted))


def test_an_exception_while_painting_is_reported_once_and_never_reaches_qt(user, monkeypatch):
    monkeypatch.setattr(user.canvas, "paint_foreground", lambda painter: 1 / 0)
    with user.qtbot.captureExceptions() as reported:
        user.canvas.grab()
        user.canvas.grab()
    monkeypatch.undo()
    assert [kind for kind, *_ in reported] == [ZeroDivisionError]


@pytest.fixture
def saved(user, tmp_path):
    """Two nodes are saved in plan.cohedit."""
    user.drag((100, 100), (300, 100))
    user.will_answer(tmp_path / "plan.cohedit")
    user.do("save")
    return tmp_path / "plan.cohedit"


@pytest.mark.parametrize(
    ("answers", "on_disk", "in_window"),
    [
        (["Cancel"], 7, 3),
        (["Reload"], 7, 7),
        (["Overwrite"], 3, 3),
        (["Save As…", "mine.cohedit"], 7, 3),
    ],
)
def test_save_asks_before_it_overwrites_newer_work(user, saved, answers, on_disk, in_window):
    user.click((200, 300))
    cohedit.write(nx.path_graph(7), saved)
    user.will_answer(*answers)
    user.do("save")
    assert (len(cohedit.read(saved)), user.network.node_count) == (on_disk, in_window)
    if answers != ["Cancel"]:
        user.do("save")  # asks nothing more


def test_opening_an_open_document_raises_its_window(user, saved):
    other = user.window.new_window()
    other.activateWindow()
    user.qtbot.waitUntil(other.isActiveWindow)
    (saved.parent / "link.cohedit").symlink_to(saved)
    other.opening.open(saved.parent / "link.cohedit")
    user.qtbot.waitUntil(lambda: not other.workspace.worker.busy)
    assert other.workspace.document.network.node_count == 0
    user.qtbot.waitUntil(user.window.isActiveWindow)
    user.do("new")
    other.opening.open(saved)
    user.qtbot.waitUntil(lambda: other.workspace.document.path == saved)


def test_a_double_click_in_the_finder_opens_beside_the_work(user, saved, tmp_path):
    cohedit.write(nx.path_graph(7), tmp_path / "other.cohedit")
    assert app.open_from_desktop(QFileOpenEvent(str(tmp_path / "other.cohedit")))
    user.qtbot.waitUntil(
        lambda: [w.workspace.document.network.node_count for w in Window.open_windows] == [2, 7]
    )


def test_hints_name_the_command_key_on_macos(user, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "darwin")
        window = Window()
    hints = " ".join(label.text() for label in window.findChildren(QLabel))
    assert "⌘R" in hints
    assert "⌘-drag" in hints
    assert "Ctrl" not in hints


@pytest.mark.parametrize(
    ("reported", "name", "expected"),
    [
        ("CSV table (*.csv *.txt)", "net.graphml", "net.csv"),
        ("CSV table", "net", "net.csv"),
        ("*.csv *.txt", "v1.2", "v1.2.csv"),
        ("CSV table (*.csv *.txt)", "net.txt", "net.txt"),
        ("", "net", "net.graphml"),
        ("GraphML (*.graphml)", "net.CSV", "net.CSV"),
    ],
)
def test_native_save_dialogs_are_understood(qapp, tmp_path, monkeypatch, reported, name, expected):
    class Native(QFileDialog):
        def exec(self):
            self.filterSelected.emit("")  # as GTK does when it opens
            self.filterSelected.emit(reported)
            return 1

        def selectedNameFilter(self):
            return reported

        def selectedFiles(self):
            return [str(tmp_path / name)]

    monkeypatch.setattr(asking, "QFileDialog", Native)
    kinds = {"GraphML": (".graphml",), "CSV table": (".csv", ".txt")}
    assert asking.path_to_save(None, "Export", "net", kinds) == tmp_path / expected


def test_a_red_banner_goes_with_the_next_success(user):
    user.load(from_graph(nx.path_graph(4)))
    seed = user.panel("design").controls["seed"]
    for succeed in (lambda: user.type(seed, "3"), lambda: user.drag(0, (50, 150))):
        user.type(seed, "many")
        assert "whole number" in user.notice
        succeed()
        assert not user.notice


@pytest.mark.parametrize("fails", [False, True])
def test_the_question_about_an_export_goes_when_that_ends(user, tmp_path, fails):
    asked = threading.Event()

    def export():
        while not asked.wait(0.002):
            yield Progress("Writing")
        if fails:
            raise CoheditError("The disk is full.")

    user.load(from_graph(nx.path_graph(4)))
    user.workspace.export(export(), tmp_path / "big.xlsx")
    user.will_answer(lambda dialog: asked.set())
    user.do("new")
    assert (user.network.node_count, user.notice) == (
        (4, "The disk is full.") if fails else (0, "")
    )


def test_an_edit_says_that_it_cancelled_a_layout(user):
    user.load(from_graph(nx.path_graph(4)))
    user.click(0)
    user.do("layout_force", wait=False)
    user.do("delete")
    assert "layout was cancelled" in user.notice


def test_a_fault_in_an_edit_is_reported_and_never_reaches_qt(user, monkeypatch):
    def broken(self, network):
        raise ZeroDivisionError

    faults = []
    user.click((100, 100))
    monkeypatch.setattr("sys.excepthook", lambda kind, *_: faults.append(kind))
    monkeypatch.setattr("cohedit.model.edits.Change.apply", broken)
    user.do("undo")
    assert faults == [ZeroDivisionError]
    assert user.network.node_count == 1
