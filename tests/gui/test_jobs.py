import threading
import time
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QWidget

from cohedit.gui import jobs
from cohedit.gui.jobs import Worker
from cohedit.gui.safe_painting import PaintGate
from cohedit.tasks import Progress, call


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


@pytest.fixture
def gate(screen):
    """The screen records its painting, as its worker is busy."""
    screen.worker._job = jobs._Job(print, print, None, None)
    return PaintGate(screen, lambda: False)


def test_painting_gives_way_even_where_a_plot_delivers_its_requests_at_once(screen, gate, qtbot):
    for _ in ("this change", "the next"):
        gate.give_way()
        screen.update()
        for _ in range(3):  # as QGraphicsScene does
            QApplication.sendPostedEvents(screen, QEvent.Type.UpdateRequest)
        assert screen.events == []
        qtbot.waitUntil(lambda: screen.events == ["painted"])
        screen.events.clear()


def test_a_stream_of_changes_is_painted(screen, gate):
    for _ in range(10):
        gate.give_way()
        screen.update()
        QApplication.processEvents()
    assert "painted" in screen.events


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    perf_counter = monotonic


@pytest.fixture
def paced(screen, qtbot, monkeypatch):
    """A task that counts its steps, and says when it pauses, on a clock that the test moves."""
    state = SimpleNamespace(clock=Clock(), steps=0, paused=threading.Event())
    monkeypatch.setattr(jobs, "time", state.clock)

    def counting():
        while True:
            state.steps += 1
            time.sleep(0.001)
            yield Progress("Counting")

    screen.worker.start(counting(), print, print)
    stop = screen.worker._job.stop
    wait = stop.wait
    stop.wait = lambda seconds: state.paused.set() or wait(seconds)
    qtbot.waitUntil(lambda: state.steps > 3)
    assert not state.paused.is_set()
    state.clock.now += 0.05  # a slow frame, as the event loop does not run meanwhile
    assert state.paused.wait(30)
    return state


def test_a_task_pauses_until_the_window_answers_again(paced, qtbot):
    steps = paced.steps
    time.sleep(0.03)
    assert paced.steps == steps
    qtbot.waitUntil(lambda: paced.steps > steps + 3)


def test_a_task_goes_on_beside_a_window_that_never_answers(paced):
    steps = paced.steps
    paced.clock.now += 1
    deadline = time.monotonic() + 30
    while paced.steps < steps + 3:
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_a_paused_task_can_be_ended(paced, screen):
    steps = paced.steps
    screen.worker.close()  # which waits for the thread
    assert paced.steps == steps
