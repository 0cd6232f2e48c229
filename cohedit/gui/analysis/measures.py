"""The measures that the network can be coloured by, and what keeps the chosen one fresh."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from cohedit.errors import CoheditError
from cohedit.gui.analysis import colourings
from cohedit.gui.analysis.colourings import Colourings
from cohedit.gui.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.gui.canvas.colouring import Colouring
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.document import Difference
from cohedit.gui.state.notices import Notice
from cohedit.gui.state.workspace import Workspace
from cohedit.model.edits import Kind
from cohedit.tasks import Task

_PATIENCE_MS = 250  # a result that comes sooner needs no word that it is on its way


class _NoNodeError(CoheditError):
    pass


@dataclass(frozen=True)
class _Question:
    """All that a measure's values depend on."""

    comparison: Comparison
    node: int | None = None
    node_name: str = ""  # in the legend, so a rename is a new question
    weight: float | None = None  # of a new link
    by_distance: bool = False

    def same_as(self, other: "_Question") -> bool:
        mine, theirs = self.comparison.network, other.comparison.network
        return (
            replace(other, comparison=self.comparison) == self
            and mine.same_links(theirs)
            and (not self.by_distance or mine.same_places(theirs))
            and self.comparison.same_sides(other.comparison)
        )


def _about_network(workspace: Workspace) -> _Question:
    return _Question(Comparison.of(workspace))


def _about_selected_node(workspace: Workspace) -> _Question:
    document = workspace.document
    comparison, nodes = Comparison(document.network), document.selection.nodes
    if len(nodes) != 1:
        return _Question(comparison)
    node, rules = int(nodes[0]), document.constraints
    return _Question(comparison, node, document.network.name(node), rules.weight, rules.by_distance)


def _gains(question: _Question) -> Task[Colourings]:
    if question.node is None:
        raise _NoNodeError("Select one node to see the gain of linking it to each of the others.")
    network = question.comparison.network
    return (
        yield from colourings.gain_colourings(
            network, question.node, question.weight, question.by_distance
        )
    )


@dataclass(frozen=True)
class _Quantity:
    name: str
    kind: Kind
    ask: Callable[[Workspace], _Question]
    compute: Callable[[_Question], Task[Colourings]]


_NOISE = _Quantity(
    colourings.NOISE_SHARE,
    "node",
    _about_network,
    lambda question: colourings.noise_colourings(question.comparison),
)
_IMPORTANCE = _Quantity(
    colourings.IMPORTANCE,
    "edge",
    _about_network,
    lambda question: colourings.importance_colourings(question.comparison),
)
_GAIN = _Quantity(colourings.LINK_GAIN, "node", _about_selected_node, _gains)


@dataclass(frozen=True)
class Measure:
    title: str
    summary: str
    quantity: _Quantity
    side: int = AFTER
    shortcuts: tuple[str, ...] = ()


_WITHOUT = "The same without the proposed edges, on the same scale."
MEASURES = {
    "noise": Measure(
        "Colour by Noise Share",
        "Each node's variance about the average, with any proposal. They add up to the coherence.",
        _NOISE,
        shortcuts=("Alt+1",),
    ),
    "noise_before": Measure("Colour by Noise Share, Before", _WITHOUT, _NOISE, BEFORE, ("Alt+2",)),
    "importance": Measure(
        "Colour by Edge Importance",
        "The rise in coherence if each edge alone failed, with any proposal. Bridges are marked.",
        _IMPORTANCE,
        shortcuts=("Alt+3",),
    ),
    "importance_before": Measure(
        "Colour by Edge Importance, Before", _WITHOUT, _IMPORTANCE, BEFORE, ("Alt+4",)
    ),
    "gain": Measure(
        "Colour by Link Gain",
        "The fall in coherence from one new edge between the selected node and each other node.",
        _GAIN,
        shortcuts=("Alt+5",),
    ),
}


class Analysis(QObject):
    """Owns the view's colouring."""

    chosen = Signal()  # the user has picked a measure, which takes the canvas from an overlay

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.measure: str | None = None
        self.worker = Worker(self)
        self._workspace = workspace
        self._remarks = _Remarks(self, workspace)
        self._overlaid = False
        self._asked: tuple[_Quantity, _Question] | None = None
        self._answer: Colourings | None = None
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._show_waiting)
        workspace.document.changed.connect(self._follow_document)
        workspace.document.selection_changed.connect(self._follow)
        workspace.proposals.changed.connect(self._follow)

    def colour_by(self, name: str | None) -> None:
        self.measure = name
        self._remarks.reset(asked=True)
        self.chosen.emit()
        self.overlay(None)

    def overlay(self, colouring: Colouring | None) -> None:
        """Shows a colouring in the measure's place. None brings the measure back."""
        if colouring is not None or self.measure is None:
            self._rest()
            self._workspace.view.set("colouring", colouring)
        elif self._overlaid:
            self._workspace.view.set("colouring", None)
        self._overlaid = colouring is not None
        self._follow()
        self._publish()

    @property
    def _active(self) -> Measure | None:
        return None if self.measure is None or self._overlaid else MEASURES[self.measure]

    def _rest(self) -> None:
        self._patience.stop()
        self._remarks.withdraw()
        if self._answer is None:
            self._asked = None
            self.worker.stop()

    def _follow_document(self, difference: Difference) -> None:
        if difference.new_document:
            self._remarks.reset(asked=False)
        self._follow()

    def _follow(self) -> None:
        measure = self._active
        if measure is None:
            return
        quantity, question = measure.quantity, measure.quantity.ask(self._workspace)
        earlier = self._asked[1] if self._asked and self._asked[0] is quantity else None
        if earlier is not None and question.same_as(earlier):
            return
        self._asked, self._answer = (quantity, question), None
        self.worker.start(quantity.compute(question), self._answered, self._failed)
        view, network = self._workspace.view, question.comparison.network
        if view.colouring is None or earlier is None:
            view.set("colouring", None)
            self._patience.start()
        else:
            self._show_waiting(keep_colours=network.same_links(earlier.comparison.network))

    def _show_waiting(self, keep_colours: bool = False) -> None:
        """The figures go at once, but their columns stay so that the tables do not jump."""
        if self._asked is None:
            return
        view, network = self._workspace.view, self._workspace.document.network
        quantity = self._asked[0]
        blank = np.full(
            network.node_count if quantity.kind == "node" else network.edge_count, np.nan
        )
        old = view.colouring or Colouring("", quantity.kind, blank, 0.0, 0.0)
        waiting = replace(
            old,
            title=f"{quantity.name} (updating…)",
            values=old.values if keep_colours else blank,
            columns=dict.fromkeys(old.columns, blank),
        )
        view.set("colouring", waiting)

    def _answered(self, answer: Colourings) -> None:
        self._answer = answer
        self._publish()

    def _failed(self, error: Exception) -> None:
        self._answered(
            (error if isinstance(error, CoheditError) else CoheditError(explain(error)),)
        )

    def _publish(self) -> None:
        measure = self._active
        if measure is None or self._answer is None:
            return
        self._patience.stop()
        result = self._answer[measure.side]
        self._workspace.view.set("colouring", result if isinstance(result, Colouring) else None)
        if isinstance(result, Colouring):
            self._remarks.withdraw()
        else:
            self._remarks.explain(result)


class _Remarks(QObject):
    """Says why there are no colours: once for each kind of cause, and after any other notice."""

    def __init__(self, parent: QObject, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._notices = workspace.notices
        self._told: set[type] = set()
        self._waiting: CoheditError | None = None
        self._posted: Notice | None = None
        self._asked = False
        self._seen: Notice | None = None  # was up when the user asked, so the answer may replace it
        self._notices.changed.connect(self._post)

    def reset(self, asked: bool) -> None:
        self.withdraw()
        self._told.clear()
        current = self._notices.current
        offers_a_cure = current is not None and current.is_problem and current.offers
        self._asked, self._seen = asked, current if asked and not offers_a_cure else None

    def explain(self, error: CoheditError) -> None:
        needless = not self._asked and not self._workspace.document.network.node_count
        self._waiting = None if needless or type(error) in self._told else error
        self._post()

    def withdraw(self) -> None:
        posted, self._posted, self._waiting = self._posted, None, None
        if posted is not None and posted is self._notices.current:
            self._notices.clear()

    def _post(self) -> None:
        error, current = self._waiting, self._notices.current
        if error is not None and any(current is each for each in (None, self._posted, self._seen)):
            self._waiting = None
            self._told.add(type(error))
            self._notices.mention(str(error))
            self._posted = self._notices.current
