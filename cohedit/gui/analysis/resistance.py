"""The effective resistance between two selected nodes."""

import html
import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLabel

from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.model.network import Network
from cohedit.tasks import Task
from cohedit.wording import figure

_MEANING = (
    "The resistance between the two nodes if each edge were a resistor of 1/weight. Half of it is "
    "the steady variance of the difference between them."
)


def _resistance(network: Network, source: int, target: int) -> Task[float]:
    from cohedit.engine.metrics import effective_resistance

    return (yield from effective_resistance(network, source, target))


class ResistanceLabel(QLabel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.worker = Worker(self)
        self._document = workspace.document
        self.setToolTip(f"<p>{html.escape(_MEANING)}</p>")
        self._document.changed.connect(self._follow_document)
        self._document.selection_changed.connect(self._follow)
        if not self._has_pair:
            self.hide()

    @property
    def _has_pair(self) -> bool:
        return len(self._document.selection.nodes) == 2

    def _follow_document(self, difference: Difference) -> None:
        if difference.links:
            self._follow()

    def _follow(self) -> None:
        if self._has_pair and self.isVisible():
            self._measure()
        else:
            self.setVisible(self._has_pair)

    def showEvent(self, event: QShowEvent) -> None:
        self._measure()

    def hideEvent(self, event: QHideEvent) -> None:
        self.worker.stop()

    def _measure(self) -> None:
        self._say("…")
        task = _resistance(self._document.network, *self._document.selection.nodes.tolist())
        self.worker.start(task, self._show, lambda error: self._say(f"unknown. {explain(error)}"))

    def _show(self, value: float) -> None:
        self._say(figure(value, 5) + (" (no path joins them)" if math.isinf(value) else ""))

    def _say(self, text: str) -> None:
        self.setText(f"Effective resistance: {text}")
