"""The value of the document's objective, following each edit from a worker."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.document import Difference, OpenDocument
from cohedit.model.document import Document
from cohedit.tasks import Task

if TYPE_CHECKING:
    from cohedit.engine.coherence import Coherence
    from cohedit.objectives import LiveMeasure


class Live(QObject):
    changed = Signal()
    previewed = Signal()

    def __init__(self, parent: QObject, document: OpenDocument) -> None:
        super().__init__(parent)
        self.coherence: Coherence | None = None  # the last one known
        self.stale = False
        self.problem: str | None = None
        self.preview: float | None = None  # the coherence with the edge being dragged
        self.worker = Worker(self)
        self._document = document
        self._engine: LiveMeasure | None = None
        self._dragged: tuple[int, int, float] | None = None
        self._replaced: int | None = None
        document.changed.connect(self._follow)

    def preview_edge(
        self, edge: tuple[int, int, float] | None, instead_of: int | None = None
    ) -> None:
        """Asks what (source, target, weight) would give, perhaps in place of the edge in a row.

        None ends the preview.
        """
        if edge != self._dragged:
            self._dragged, self._replaced, self.preview = edge, instead_of, None
            self._start_preview()

    def _follow(self, difference: Difference) -> None:
        if not (difference.links or difference.objective):
            return
        if difference.objective:  # the last figure would stand under another name
            self.coherence = None
        self.stale, self.problem, self._dragged, self.preview = True, None, None, None
        self.worker.start(self._measure(self._document.content), self._measured, self._failed)
        self.changed.emit()

    def _started_engine(self) -> LiveMeasure:
        # Imported in the worker, so that SciPy never holds up the window.
        from cohedit.objectives import LiveMeasure

        self._engine = self._engine or LiveMeasure()
        return self._engine

    def _measure(self, content: Document) -> Task[Coherence]:
        return (yield from self._started_engine().measure(content.network, content.objective))

    def _measured(self, coherence: Coherence) -> None:
        self.coherence, self.stale = coherence, False
        self.changed.emit()
        self._start_preview()

    def _failed(self, error: Exception) -> None:
        self.coherence, self.stale, self.problem = None, False, explain(error)
        self.changed.emit()

    def _start_preview(self) -> None:
        edge = self._dragged
        if edge is None or self.stale or self.coherence is None:
            return

        def show(value: float) -> None:
            if edge == self._dragged:
                self.preview = value
                self.previewed.emit()

        network = self._document.network
        if self._replaced is not None:
            network = network.keep_edges(np.arange(network.edge_count) != self._replaced)
        # A preview that fails is simply not shown: the measurement reports what is wrong.
        task = self._started_engine().preview(network, *edge, self._document.objective)
        self.worker.start(task, show, explain)
