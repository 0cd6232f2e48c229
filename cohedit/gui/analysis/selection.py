"""What the selection means for the network: two nodes' resistance, or what its failure does."""

import html
import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLabel

from cohedit.analysis.comparison import Comparison
from cohedit.analysis.contingencies import Loss
from cohedit.analysis.failure import Pair, effects_by_side, outcomes, shared_losses
from cohedit.gui.analysis.shown import picked_pair, picked_site, shown_comparison
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.keys import with_native_keys
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.tasks import Task
from cohedit.wording import figure

_RESISTANCE = (
    "The resistance between the two nodes if each edge were a resistor of 1/weight. Half of it is "
    "the steady variance of the difference between them."
)
_FAILURE = (
    "An edge loses its strongest circuit, and a node all its edges. Analyse ▸ Show Failure (Alt+6) "
    "draws the effect."
)


def _resistance(comparison: Comparison, nodes: tuple[int, ...]) -> Task[str]:
    from cohedit.engine.metrics import effective_resistance

    value = yield from effective_resistance(comparison.network, *nodes)
    return " " + figure(value, 5) + (" (no path joins them)" if math.isinf(value) else "")


def _failure(comparison: Comparison, nodes: tuple[int, ...]) -> Task[str]:
    """Of a site, or of an edge: alone, and then with all that share a value with it."""
    lines = outcomes(comparison, (yield from effects_by_side(comparison, Loss(nodes))))
    for loss in shared_losses(comparison, (nodes[0], nodes[1])) if len(nodes) == 2 else ():
        lines.append(f"If all of {loss.name(comparison.network)} fails:")
        lines += outcomes(comparison, (yield from effects_by_side(comparison, loss)))
    return "".join(f"\n{line}" for line in lines)


@safe_overrides
class SelectionFigures(QLabel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.worker = Worker(self)
        self._workspace = workspace
        self._asked: tuple[tuple[str, tuple[int, ...]], Comparison] | None = None
        document, proposals = workspace.document, workspace.proposals
        for signal in (document.changed, document.selection_changed, document.options_changed):
            signal.connect(self._follow)
        for signal in (proposals.changed, proposals.pointed):
            signal.connect(self._follow)
        if self._nodes() is None:
            self.hide()

    def _two_nodes(self) -> Pair | None:
        """The selected ones, unless a picked step has their place in the Inspector."""
        nodes = self._workspace.document.selection.nodes
        if len(nodes) != 2 or self._workspace.proposals.picked is not None:
            return None
        return int(nodes[0]), int(nodes[1])

    def _nodes(self) -> tuple[int, ...] | None:
        """A pair or, where the loss of a site counts, one node."""
        if self._workspace.document.objective.losses:  # any failure leaves loads unfed
            return self._two_nodes()
        site = picked_site(self._workspace)
        if site is not None:
            return (site,) if shown_comparison(self._workspace).counted.sites else None
        return self._two_nodes() or picked_pair(self._workspace)

    def _follow(self) -> None:
        self.setVisible(self._nodes() is not None)
        if self.isVisible():
            self._measure()

    def showEvent(self, event: QShowEvent) -> None:
        self._measure()

    def hideEvent(self, event: QHideEvent) -> None:
        self._asked = None
        self.worker.stop()

    def _measure(self) -> None:
        document, nodes = self._workspace.document, self._nodes()
        if self._two_nodes():
            comparison = Comparison(document.network, document.objective)
            title, tip, compute = "Effective resistance:", _RESISTANCE, _resistance
        else:
            comparison = shown_comparison(self._workspace)
            title, tip, compute = f"{comparison.objective.title} if it fails:", _FAILURE, _failure
        old = self._asked
        if nodes is None or (old and old[0] == (title, nodes) and comparison.same_sides(old[1])):
            return
        self._asked = (title, nodes), comparison
        self.setText(f"{title} …")
        self.setToolTip(f"<p>{html.escape(with_native_keys(tip))}</p>")
        self.worker.start(
            compute(comparison, nodes),
            lambda text: self.setText(title + text),
            lambda error: self.setText(f"{title} unknown. {explain(error)}"),
        )
