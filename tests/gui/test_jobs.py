import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from cohedit.gui.jobs import Worker
from cohedit.tasks import call


class Screen(QWidget):
    def __init__(self):
        super().__init__()
        self.events = []
        self.worker = Worker(self)
        self.worker.busy_changed.connect(self.update)

    def paintEvent(self, event):
        if self.worker.busy:
            self.events.append("painted")

    def start(self, name):
        task = call(name, lambda: self.events.append(name))
        self.worker.start(task, lambda _: None, self.events.append)


@pytest.fixture
def screen(qtbot):
    screen = Screen()
    qtbot.addWidget(screen)
    with qtbot.waitExposed(screen):
        screen.show()
    yield screen
    screen.worker.close()


def test_the_busy_state_is_painted_before_the_task_begins(screen, qtbot):
    screen.start("task")
    qtbot.waitUntil(lambda: not screen.worker.busy)
    assert screen.events == ["painted", "task"]


def test_a_task_that_is_replaced_at_once_never_runs(screen, qtbot):
    screen.start("first")
    screen.start("second")
    qtbot.waitUntil(lambda: not screen.worker.busy)
    assert screen.events == ["painted", "second"]


def test_closing_at_once_drops_the_task(screen, qtbot):
    screen.start("task")
    screen.worker.close()
    qtbot.wait(20)
    assert screen.events == []


@pytest.mark.parametrize("replaced", [False, True])
@pytest.mark.parametrize("fails", [False, True])
def test_a_job_that_ends_after_it_was_given_up_is_not_heard(screen, qtbot, fails, replaced):
    begun, go_on, heard, worker = threading.Event(), threading.Event(), [], screen.worker

    def stale():
        yield from ()  # and never again, so nothing can stop it short of its end
        begun.set()
        go_on.wait(30)
        if fails:
            raise ValueError("stale")
        return "stale"

    worker.start(stale(), heard.append, heard.append)
    qtbot.waitUntil(begun.is_set)
    if replaced:
        worker.start(call("Fresh", lambda: "fresh"), heard.append, heard.append)
    else:
        worker.stop()
    # Not waitSignal: the fresh job's signal could reach its blocker once that is gone, and crash.
    ended = []
    worker._ended.connect(lambda *_: ended.append(True), Qt.ConnectionType.QueuedConnection)
    go_on.set()
    qtbot.waitUntil(lambda: len(ended) == 1 + replaced and not worker.busy)
    assert heard == ["fresh"] * replaced
