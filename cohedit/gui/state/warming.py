"""Loads what a run on a large network will need, while the user is still looking at it."""

from PySide6.QtCore import QObject, QTimer

from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.document import Difference, OpenDocument
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.tasks import Task

_IDLE_MS = 1000
_FEWEST_NODES = 1000  # below it, no usual run loads the compiled loops


def _load_kernels(network: Network) -> Task[tuple[str, ...]]:
    # Imported in the worker, so that SciPy never holds up the window.
    from cohedit.solvers.dense.greedy import load_kernels_for

    return (yield from load_kernels_for(network, Request()))


class Warming(QObject):
    """Starts once the other workers have rested for a while, and gives way as soon as one works."""

    def __init__(self, parent: QObject, document: OpenDocument, *others: Worker) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self._document, self._others = document, others
        self._done = False
        self._timer = QTimer(self, singleShot=True, interval=_IDLE_MS)
        self._timer.timeout.connect(self._start)
        document.changed.connect(self._follow)
        for other in others:
            other.busy_changed.connect(self._wait_for_rest)

    @property
    def pending(self) -> bool:
        return self._timer.isActive() or self.worker.busy

    def _follow(self, difference: Difference) -> None:
        if difference.new_document:
            self._wait_for_rest()

    def _wait_for_rest(self) -> None:
        self.worker.stop()
        self._timer.stop()
        large = self._document.network.node_count >= _FEWEST_NODES
        if large and not self._done and not any(other.busy for other in self._others):
            self._timer.start()

    def _start(self) -> None:
        self.worker.start(_load_kernels(self._document.network), self._end, explain)

    def _end(self, _notes: tuple[str, ...]) -> None:
        """A run that misses the compiled loops says so itself."""
        from cohedit.engine import compiled

        self._done = compiled.loaded() is not None
