"""The one way to run a task beside the window."""

import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer, Signal

from cohedit.errors import CoheditError
from cohedit.tasks import Progress, Task, finish

T = TypeVar("T")

_PROGRESS_INTERVAL_MS = 33
_HEARTBEAT_MS = 8
# Seconds since the last heartbeat. From the first the window is busy. From the second it is more
# likely waiting, for a system dialog or for the task itself, and a pause would not help it.
_LATE, _ABSENT = 0.016, 0.3


def explain(error: BaseException) -> str:
    """What to tell the user. An unexpected error also goes to the terminal, for a bug report."""
    if isinstance(error, CoheditError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Your network is still here."
    traceback.print_exception(error)
    return (
        f"Something unexpected went wrong ({type(error).__name__}: {error}). "
        "Your network is still here."
    )


class _StoppedError(Exception):
    pass


@dataclass(eq=False)
class _Job:
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    advanced: Callable[[Any], object] | None
    stopped: Callable[[], object] | None
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    partial: Any = None
    shown: Any = None
    stop: threading.Event = field(default_factory=threading.Event)
    heartbeat: float = field(default_factory=time.monotonic)  # when the event loop last answered

    def report(self, progress: Progress) -> None:
        if self.stop.is_set():
            raise _StoppedError
        self.progress = progress
        if progress.partial is not None:
            self.partial = progress.partial
        self._pause_while_window_is_busy()

    def _pause_while_window_is_busy(self) -> None:
        """A frame lets go of the GIL hundreds of times, and each time waits to get it back."""
        while _LATE < time.monotonic() - self.heartbeat < _ABSENT:
            if self.stop.wait(0.002):
                raise _StoppedError


class Worker(QObject):
    """Runs tasks in a thread, one at a time. A new task takes the place of a running one.

    Callbacks run on the GUI thread. The thread leaves its latest progress for a timer to pick
    up, so a fast task cannot flood the event loop. While the window is busy, the task pauses where
    it next yields.
    """

    busy_changed = Signal()
    progressed = Signal(object)
    delivered = Signal()  # a result, partial or final, has been handed to its callback
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: _Job | None = None
        self._closed = False
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="cohedit-worker")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._show_progress)
        self._heart = QTimer(self, interval=_HEARTBEAT_MS)
        self._heart.timeout.connect(self._beat)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(
        self,
        task: Task[T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object],
        advanced: Callable[[T], object] | None = None,
        stopped: Callable[[], object] | None = None,
    ) -> None:
        """Ends in one of `done`, `failed` and `stopped`. `advanced` gets partial results."""
        if self._closed:
            return
        self.stop()
        job = self._job = _Job(done, failed, advanced, stopped)
        self._timer.start(_PROGRESS_INTERVAL_MS)
        self.busy_changed.emit()
        # Once the window has painted its busy state, which is slow beside a working thread.
        # A delay of 0 would come before the painting.
        QTimer.singleShot(1, self, partial(self._submit, job, task))

    def wait_for(self, task: Task[T]) -> T:
        """Runs a short task to its end. The window keeps painting, and input waits its turn."""
        results: list[T] = []
        errors: list[Exception] = []
        self.start(task, results.append, errors.append)
        loop = QEventLoop()
        self.busy_changed.connect(loop.quit)
        while self.busy:
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        if not results:
            raise errors[0] if errors else CoheditError("The job was interrupted; try it again.")
        return results[0]

    def stop(self) -> None:
        """Takes effect here at once; the thread follows when the task next yields."""
        job = self._job
        if job is None:
            return
        job.stop.set()
        self._show_progress()
        self._release()
        if job.stopped is not None:
            job.stopped()

    def close(self) -> None:
        """Drops the running task without a callback, and waits for the thread."""
        self._closed = True
        if self._job is not None:
            self._job.stop.set()
            self._release()
        self._thread.shutdown()

    def _submit(self, job: _Job, task: Task[Any]) -> None:
        if job is self._job:
            self._beat()
            self._heart.start()
            self._thread.submit(self._run, job, task)

    def _beat(self) -> None:
        if self._job is not None:
            self._job.heartbeat = time.monotonic()

    def _run(self, job: _Job, task: Task[Any]) -> None:
        if job.stop.is_set():
            return
        try:
            self._ended.emit(job, [finish(task, job.report)], None)
        except _StoppedError:
            pass
        except Exception as error:
            self._ended.emit(job, [], error)

    def _deliver(self, job: _Job, result: list[Any], error: Exception | None) -> None:
        if job is not self._job:
            return
        self._release()
        if error is None:
            job.done(result[0])
            self.delivered.emit()
        else:
            job.failed(error)

    def _release(self) -> None:
        self._job = None
        self._timer.stop()
        self._heart.stop()
        self.busy_changed.emit()

    def _show_progress(self) -> None:
        job = self._job
        if job is None:
            return
        self.progressed.emit(job.progress)
        latest = job.partial
        if latest is not job.shown and job.advanced is not None:
            job.shown = latest
            start = time.perf_counter()
            job.advanced(latest)
            self.delivered.emit()
            # Results that are slow to show are shown less often, to leave time for the task.
            spent_ms = 1000 * (time.perf_counter() - start)
            self._timer.setInterval(round(min(_PROGRESS_INTERVAL_MS + 12 * spent_ms, 1000)))
