import pytest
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
