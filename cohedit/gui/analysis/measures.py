"""The measures that the network can be coloured by, and what keeps the chosen one fresh."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from cohedit.analysis import colourings
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import Colourings
from cohedit.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.analysis.contingencies import Loss
from cohedit.analysis.failure import FailureColouring, failure_colourings, shared_losses
from cohedit.errors import CoheditError
from cohedit.gui.analysis.shown import picked_pair, picked_site, shown_comparison
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.document import Difference
from cohedit.gui.state.notices import Notice
from cohedit.gui.state.workspace import Workspace
from cohedit.model.constraints import Constraints
from cohedit.model.edits import Kind
from cohedit.model.options.row import Family
from cohedit.model.options.table import names_in
from cohedit.tasks import Task

_PATIENCE_MS = 250  # a result that comes sooner needs no word that it is on its way


class _NothingPickedError(CoheditError):
    pass


@dataclass(frozen=True)
class _Question:
    """All that a measure's values depend on."""

    comparison: Comparison
    nodes: tuple[int, ...] = ()  # that it is about
    names: tuple[str, ...] = ()  # in the legend, so a rename is a new question
    weighting: Constraints = field(default_factory=Constraints)  # of a new link
    loss: Loss | None = None  # one that was picked by name, and not on the canvas

    @staticmethod
    def about(comparison: Comparison, nodes: tuple[int, ...] | None) -> "_Question":
        nodes = nodes or ()
        return _Question(comparison, nodes, tuple(map(comparison.network.distinct_name, nodes)))

    def same_as(self, other: "_Question") -> bool:
        mine, theirs = self.comparison.network, other.comparison.network
        same = self.weighting.same or ""
        my_classes, their_classes = (each.node_attributes.get(same, ()) for each in (mine, theirs))
        return (
            replace(other, comparison=self.comparison) == self
            and mine.same_links(theirs)
            and (not self.weighting.by_distance or mine.same_places(theirs))
            and np.array_equal(my_classes, their_classes)
            and self.comparison.same_sides(other.comparison)
        )


def _about_network(workspace: Workspace) -> _Question:
    return _Question(shown_comparison(workspace))


def _about_picked(workspace: Workspace) -> _Question:
    site = picked_site(workspace)
    nodes = picked_pair(workspace) if site is None else (site,)
    return _Question.about(shown_comparison(workspace), nodes)


def _about_selected_node(workspace: Workspace) -> _Question:
    document = workspace.document
    nodes, rules = document.selection.nodes, document.constraints
    comparison = Comparison(document.network, document.objective)
    question = _Question.about(comparison, (int(nodes[0]),) if len(nodes) == 1 else None)
    weighting = {name: getattr(rules, name) for name in names_in(Family.WEIGHTS)}
    classes = rules.same if rules.scale_fitted else None
    return replace(
        question, weighting=Constraints(same=classes, scale_fitted=rules.scale_fitted, **weighting)
    )


def _gains(question: _Question) -> Task[Colourings]:
    """Each link has the weight that it would get if it were drawn."""
    if not question.nodes:
        raise _NothingPickedError("Select one node to see the gain of linking it to each other.")
    side, (node,) = question.comparison.side(None), question.nodes
    return (yield from colourings.gain_colourings(side, node, question.weighting))


def _failure(question: _Question) -> Task[Colourings]:
    """Where a shared value counts, an edge that has one fails with all others that do."""
    comparison, nodes, loss = question.comparison, question.nodes, question.loss
    if loss is None and not nodes:
        raise _NothingPickedError("Click an edge or a node to see its failure.")
    if loss is None:
        shared = shared_losses(comparison, (nodes[0], nodes[1])) if len(nodes) == 2 else []
        loss = shared[0] if shared else Loss(nodes)
    return (yield from failure_colourings(comparison, loss))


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
_FAILURE = _Quantity("Failure", "node", _about_picked, _failure)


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
        "Each node's part of the coherence: its variance times its importance, with any proposal.",
        _NOISE,
        shortcuts=("Alt+1",),
    ),
    "noise_before": Measure("Colour by Noise Share, Before", _WITHOUT, _NOISE, BEFORE, ("Alt+2",)),
    "importance": Measure(
        "Colour by Edge Importance",
        "The rise in coherence if one circuit of each edge failed, with any proposal.",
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
    "failure": Measure(
        "Show Failure",
        "Click an edge or a node to see which nodes its failure would make noisier or cut off.",
        _FAILURE,
        shortcuts=("Alt+6",),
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
        self._named: Loss | None = None
        self._named_among = workspace.document.network.ids  # the nodes whose rows it holds
        self._asked: tuple[_Quantity, _Question] | None = None
        self._answer: Colourings | None = None
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._show_waiting)
        workspace.document.changed.connect(self._follow_document)
        workspace.document.options_changed.connect(self._follow)
        workspace.document.selection_changed.connect(self._follow_pick)
        workspace.proposals.changed.connect(self._follow)
        workspace.proposals.pointed.connect(self._follow_pointer)
        self._step = workspace.proposals.picked_step

    def show_failure(self, loss: Loss) -> None:
        """Until something is picked on the canvas."""
        self.colour_by("failure", loss)

    def colour_by(self, name: str | None, loss: Loss | None = None) -> None:
        self.measure, self._named = name, loss
        self._named_among = self._workspace.document.network.ids
        self._remarks.reset(asked=True)
        self.chosen.emit()
        self.overlay(None)

    def overlay(self, colouring: Colouring | None) -> None:
        """Shows a colouring in the measure's place. None brings the measure back."""
        if colouring is not None or self.measure is None:
            self._rest()
            self._show(colouring)
        elif self._overlaid:
            self._show(None)
        self._overlaid = colouring is not None
        self._follow()
        self._publish()

    def _show(self, colouring: Colouring | None) -> None:
        view = self._workspace.view
        view.set("failure", colouring.failure if isinstance(colouring, FailureColouring) else None)
        view.set("colouring", colouring)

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

    def _follow_pick(self) -> None:
        self._named = None
        self._follow()

    def _follow_pointer(self) -> None:
        """A step that the mouse only passes over is no pick."""
        earlier, self._step = self._step, self._workspace.proposals.picked_step
        if earlier != self._step:
            self._follow_pick()
        else:
            self._follow()

    def _follow(self) -> None:
        measure = self._active
        if measure is None:
            return
        quantity, question = measure.quantity, measure.quantity.ask(self._workspace)
        if self._named is not None and self._named_among is question.comparison.network.ids:
            question = replace(
                _Question.about(question.comparison, self._named.nodes), loss=self._named
            )
        earlier = self._asked[1] if self._asked and self._asked[0] is quantity else None
        if earlier is not None and question.same_as(earlier):
            return
        self._asked, self._answer = (quantity, question), None
        self.worker.start(quantity.compute(question), self._answered, self._failed)
        view, network = self._workspace.view, question.comparison.network
        if view.colouring is None or earlier is None:
            self._show(None)
            self._patience.start()
        else:
            self._show_waiting(keep_colours=network.same_links(earlier.comparison.network))

    def _show_waiting(self, keep_colours: bool = False) -> None:
        """The figures go at once, but their columns stay so that the tables do not jump."""
        if self._asked is None:
            return
        view, network = self._workspace.view, self._workspace.document.network
        quantity, question = self._asked
        blank = np.full(
            network.node_count if quantity.kind == "node" else network.edge_count, np.nan
        )
        old = view.colouring or Colouring("", quantity.kind, blank, 0.0, 0.0)
        waiting = replace(
            old,
            title=f"{quantity.name} (updating…)",
            values=old.values if keep_colours else blank,
            columns=dict.fromkeys(old.columns, blank),
            subtitle=question.comparison.objectives[AFTER].title,
        )
        if isinstance(waiting, FailureColouring):
            waiting = replace(waiting, failure=None)
        self._show(waiting)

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
        self._show(result if isinstance(result, Colouring) else None)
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
