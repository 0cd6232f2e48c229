"""Which figure a design should lower, and the one table of what each such figure can do.

Quick to import: a row names its code in `cohedit.objectives`, which is loaded when first called.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.late import Late
from cohedit.model.controllers import Controller
from cohedit.model.demands import Demands, check_demands, without_nodes
from cohedit.model.feeder import BUS_ATTRIBUTES, Feeder, assumptions, same_feeder, source_rows
from cohedit.model.machines import CAVEAT, DAMPING, INERTIA, REACTANCE, Machines, amount
from cohedit.model.network import Floats, Ints, Network, has_value
from cohedit.model.offers import Offer
from cohedit.wording import count

IMPORTANCE = "importance"  # the node attribute that holds an importance given node by node


@dataclass(frozen=True)
class Objective:
    importance: str | None = None  # the node attribute that says how much each node counts
    leaders: tuple[str, ...] = ()  # the ids of the nodes that hold the true value
    order: int = 1  # 2 for vehicles that feed back position and velocity
    controllers: tuple[Controller, ...] = ()  # at most one in a place; only swing counts them
    swing: bool = False  # the nodes with inertia are a power grid's machines
    frequency: float | None = None  # in Hz, for a grid that states none
    demands: Demands = ()  # the traffic between pairs of nodes, which then is all that counts
    losses: bool = False  # a distribution feeder's, in kW

    @property
    def kind(self) -> "Kind":
        """The row that this objective's fields choose: plain coherence if they choose no other."""
        given = self.given
        return next((kind for kind in KINDS if kind.chosen_by in given), COHERENCE)

    @property
    def given(self) -> list[str]:
        """The names of the fields that differ from their defaults."""
        return [each.name for each in fields(self) if getattr(self, each.name) != each.default]

    def offers(self, offer: Offer) -> bool:
        kind = self.kind
        lost = any(offer in kind.lost_with.get(name, ()) for name in self.given)
        return offer in kind.offers and not lost

    def require(self, offer: Offer, what: str, cure: str = "") -> None:
        """Refuses, by name, an objective without this offer. `what` starts the sentence."""
        self.check()
        if not self.offers(offer):
            other = "remove the controllers" if self.controllers else "choose another objective"
            cure = cure or other
            raise CoheditError(
                f"{what} does not work with {self.title_in_sentence}, which {offer.value}: {cure}."
            )

    def check(self) -> None:
        """Refuses an unknown order, and a field that the chosen row would ignore."""
        if isinstance(self.order, bool) or self.order not in (1, 2):
            shown = repr(self.order) if isinstance(self.order, str) else self.order
            raise CoheditError(f"The order must be 1 or 2, not {shown}.")
        if not isinstance(self.swing, bool | np.bool_):
            raise CoheditError(f"Swing must be true or false, not {self.swing!r}.")
        if not isinstance(self.losses, bool | np.bool_):
            raise CoheditError(f"Losses must be true or false, not {self.losses!r}.")
        if not self.swing and (self.controllers or self.frequency is not None):
            raise CoheditError(
                "Controllers count only in swing dynamics: choose swing, or remove them first."
                if self.controllers
                else "The frequency counts only in swing dynamics: choose swing, or do without."
            )
        kind, phrases = self.kind, {each.chosen_by: each.phrase for each in KINDS}
        subject = f"{kind.name} under demands" if kind is DEMANDS else kind.name
        for name in self.given:
            if name != kind.chosen_by and name not in kind.takes:
                raise CoheditError(
                    f"{subject} does not work with {phrases.get(name, name)}: do without."
                )

    @property
    def meaning(self) -> str:
        """One sentence on what the figure is."""
        kind, reference = self.kind, ""
        if "leaders" in kind.takes:
            reference = " from the leaders" if self.leaders else " about the average"
        weighted = "" if self.importance is None else f", each weighted by its {self.importance}"
        return f"{kind.meaning}{reference}{weighted}."

    @property
    def definition(self) -> str:
        """A paragraph for a report, with the formula where the row has one."""
        if (define := self.kind.definition) is None:
            return f"{self.title}: {self.meaning} Lower is better."
        return define(self)

    @property
    def title(self) -> str:
        """For example 'Coherence by Pmax with 2 leaders'."""
        kind = self.kind
        return (
            kind.name
            + ("" if self.importance is None else f" by {self.importance}")
            + (f" with {count(len(self.leaders), 'leader')}" if self.leaders else "")
            + (f" with {count(len(self.controllers), 'controller')}" if self.controllers else "")
            + (f" under {count(len(self.demands), 'demand')}" if self.demands else "")
            + (f" ({kind.unit})" if kind.unit else "")
        )

    @property
    def title_in_sentence(self) -> str:
        """The title without its first capital. An attribute's name and a unit keep theirs."""
        return self.title[0].lower() + self.title[1:]

    @property
    def heading(self) -> str:
        """One word to head its figures, such as 'Coherence'."""
        noun = self.kind.noun
        return noun[0].upper() + noun[1:]

    def without_nodes(self, gone: set[str]) -> "Objective":
        return replace(
            self,
            leaders=tuple(node for node in self.leaders if node not in gone),
            controllers=tuple(each for each in self.controllers if gone.isdisjoint(each.nodes)),
            demands=without_nodes(self.demands, gone),
        )

    def leader_rows(self, network: Network) -> Ints:
        """Sorted. Ids that the network no longer has are left out."""
        rows = {network.row_of[node] for node in self.leaders if node in network.row_of}
        return np.array(sorted(rows), dtype=np.int64)

    def anchor_rows(self, network: Network) -> Ints:
        """The nodes that a failure cuts others off from: the leaders, or a feeder's sources."""
        return source_rows(network) if self.losses else self.leader_rows(network)

    def masses(self, network: Network) -> Floats | None:
        """How much each node counts, or None where all count alike. A blank is 0."""
        name = self.importance
        if name is None:
            return None
        if name not in network.node_attributes:
            known = ", ".join(network.node_attributes)
            cure = f"choose from {known}" if known else "this network's nodes have no attributes"
            raise CoheditError(f"No node attribute is named '{name}' to give importance: {cure}.")
        values = network.node_attributes[name]
        masses = np.fromiter(map(amount, values), np.float64, len(values))
        for row in np.flatnonzero(~(np.isfinite(masses) & (masses >= 0)))[:1]:
            raise CoheditError(
                f"Node {network.name(row)} has the importance {values[row]!r} in '{name}': give a "
                "finite number, zero or more."
            )
        if not masses.any():
            raise CoheditError(f"No node counts, as '{name}' is 0 or blank on all: raise some.")
        return masses

    @property
    def node_attributes(self) -> tuple[str, ...]:
        """The names of those that its value may depend on."""
        if self.losses:
            return BUS_ATTRIBUTES
        machines = (INERTIA, DAMPING, REACTANCE) if self.swing else ()
        return machines if self.importance is None else (self.importance, *machines)

    def reads_the_same(self, one: Network, other: Network) -> bool:
        """Whether two versions of a network share the columns that its value depends on."""
        if self.losses and not same_feeder(one, other):
            return False
        mine, theirs = one.node_attributes, other.node_attributes
        return all(mine.get(name) is theirs.get(name) for name in self.node_attributes)

    def check_values(self, network: Network) -> None:
        """Refuses a network whose importance, machines or demands' nodes are missing or bad."""
        self.masses(network)
        if self.losses:
            Feeder.of(network)
        if self.demands:
            check_demands(self.demands, network)
        if self.swing:
            Machines.of(network, self.frequency).gains(self.controllers, network)

    def notes(self, network: Network) -> tuple[str, ...]:
        """On every value that is assumed, and on what the swing model is not."""
        if self.losses:
            return assumptions(network)
        if self.swing:
            return (*Machines.of(network, self.frequency).notes, CAVEAT)
        values = network.node_attributes.get(self.importance or "")
        if values is None or not (blank := int((~has_value(values) | (values == "")).sum())):
            return ()
        return (f"Took the importance as 0 for {count(blank, 'node')} with no {self.importance}.",)


@dataclass(frozen=True, eq=False)
class Kind:
    """A row of the table of objectives. What it does not claim is refused.

    With only a `measure`, an objective gets Add Edges, Remove Edges and Rewire, which then measure
    every trial from scratch. `cohedit.objectives.interface` has the types of the functions.
    """

    name: str  # starts its title
    phrase: str  # names it inside a sentence
    meaning: str  # what the figure is: a sentence without its full stop
    chosen_by: str | None  # the field of Objective that chooses this row by being given
    # (network, objective) → Task[Coherence]: zero or more, and lower is better.
    measure: Callable[..., Any]
    unit: str = ""
    noun: str = "value"  # what notes and columns call its figure, as in "a lower value"
    takes: tuple[str, ...] = ()  # the other fields of Objective that it heeds
    offers: frozenset[Offer] = frozenset({Offer.EXCHANGES})
    lost_with: Mapping[str, set[Offer]] = field(default_factory=dict)  # once that field is given
    # (network, objective) → Form, where the value is ½ trace(MPᵖ), and that p.
    form: Callable[..., Any] | None = None
    power: int = 1
    # Quicker ways than measuring from scratch.
    live: Callable[..., Any] | None = None  # () → Live
    set_scores: Callable[..., Any] | None = None  # (network, objective, changes) → Task[SetScores]
    scan: Callable[..., Any] | None = None  # (network, objective, changes) → Task[Scan]
    # More words than the meaning.
    definition: Callable[[Objective], str] | None = None
    plainly: str = ""  # the meaning for someone who knows no mathematics, after "It measures"
    explanation: tuple[str, ...] = ()  # paragraphs of help, for a newcomer
    states: tuple[str, ...] = ("Error",)  # what a simulation shows of each node


late = partial(Late, "cohedit.objectives")

# Each offer is listed, so that a new one is claimed by no row until it has been tested with it.
_OF_BOTH_ORDERS = frozenset(
    {Offer.CONVEX, Offer.MONOTONE, Offer.FAILURES, Offer.SHARES, Offer.GAINS}
    | {Offer.MODES, Offer.SIMULATION}
)

COHERENCE = Kind(
    name="Coherence",
    phrase="coherence",
    meaning="The steady variance of the nodes",
    chosen_by=None,
    measure=late("first_order:measure"),
    noun="coherence",
    takes=("importance", "leaders"),
    offers=_OF_BOTH_ORDERS
    | {Offer.ENGINES, Offer.BOUND, Offer.TREE, Offer.LEADERS, Offer.EXCHANGES},
    lost_with={"leaders": {Offer.TREE}},
    form=late("first_order:form"),
    live=late("first_order:Live"),
    set_scores=late("first_order:set_scores"),
    scan=late("first_order:scan"),
    definition=late("first_order:definition"),
    plainly="how far random disturbances push the nodes apart, which a tighter mesh resists",
    explanation=(
        "Imagine that every node is pushed about by random noise while its edges pull it towards "
        "its neighbours, a heavier edge pulling harder. "
        "The coherence, ½ trace(L⁺), is how far the nodes stray from their average in the long "
        "run, so lower is better, and it is infinite for a network in separate parts. "
        "Add Edges and Build Tree look for the edges that make it lowest.",
    ),
)

SWING = Kind(
    name="Swing coherence",
    phrase="swing",
    meaning="The mean square angle of the machines about their centre of inertia",
    chosen_by="swing",
    measure=late("first_order:measure"),
    noun="coherence",
    takes=("frequency",),
    offers=frozenset(
        {Offer.ENGINES, Offer.BOUND, Offer.CONVEX, Offer.MONOTONE, Offer.EXCHANGES}
        | {Offer.FAILURES, Offer.SHARES, Offer.GAINS, Offer.SIMULATION, Offer.CONTROL}
    ),
    form=late("swing:form"),
    live=late("first_order:Live"),
    set_scores=late("first_order:set_scores"),
    scan=late("first_order:scan"),
    definition=late("swing:definition"),
    plainly="how far random changes of power swing the machines against each other",
    explanation=(
        "Each node with inertia is a machine behind its transient reactance, and is shaken by "
        "random changes of power. The swing coherence is the mean square of the machines' angles "
        "about their centre of inertia, so lower is better. Stronger lines lower it by tying the "
        "machines closer, and controllers by damping their swings.",
        CAVEAT,
    ),
)

# A Lyapunov equation gives no form, and is too slow to try every exchange of two edges.
CONTROLLED_SWING = Kind(
    name=SWING.name,
    phrase="controllers",
    meaning=SWING.meaning,
    chosen_by="controllers",
    measure=late("swing:measure_controlled"),
    noun=SWING.noun,
    takes=("swing", *SWING.takes),
    offers=frozenset({Offer.SIMULATION, Offer.CONTROL}),
    scan=late("swing:scan_controlled"),
    definition=SWING.definition,
    plainly=SWING.plainly,
    explanation=SWING.explanation,
)

DEMANDS = Kind(
    name="Coherence",
    phrase="demands",
    meaning="Half the sum of each demand times the effective resistance between its ends",
    chosen_by="demands",
    measure=late("first_order:measure"),
    noun="coherence",
    offers=frozenset(
        {Offer.ENGINES, Offer.BOUND, Offer.CONVEX, Offer.MONOTONE, Offer.EXCHANGES}
        | {Offer.FAILURES, Offer.MODES, Offer.GAINS, Offer.TREE}
    ),
    form=late("traffic:form"),
    live=late("first_order:Live"),
    set_scores=late("first_order:set_scores"),
    scan=late("first_order:scan"),
    definition=late("traffic:definition"),
    plainly="how hard it is for the traffic to get through, which short and parallel routes ease",
    explanation=(
        "A demand says how much two nodes matter to each other, such as the traffic between them. "
        "The figure is half the sum of each demand times the effective resistance between its "
        "ends, so lower is better. Short, strong and parallel routes between busy pairs lower it "
        "most. No flow is checked against a capacity.",
    ),
)

LOSSES = Kind(
    name="Losses",
    phrase="losses",
    meaning="The power that the feeder's branches lose at nominal voltage",
    chosen_by="losses",
    measure=late("losses:measure"),
    unit="kW",
    noun="loss",
    offers=frozenset({Offer.SWITCHING}),
    definition=late("losses:definition"),
    plainly="how much power the lines turn into heat on its way to the loads",
    explanation=(
        "A distribution feeder is built with loops and run as a tree, with some switches open. "
        "Each closed branch loses its resistance times the square of the load beyond it. Build "
        "Tree proposes which branches to close and which to open, so that every load is fed from "
        "one source and the loss is least. No current is checked against a rating.",
    ),
)

KINDS = [
    COHERENCE,
    LOSSES,
    Kind(
        name="Second-order coherence",
        phrase="second order",
        meaning="The steady variance of the vehicles' positions",
        chosen_by="order",
        measure=late("second_order:measure"),
        noun="coherence",
        takes=("importance", "leaders"),
        offers=_OF_BOTH_ORDERS,
        # An edge lowers P, and so trace(P²), but not P² itself: it can raise trace(MP²).
        lost_with={"importance": {Offer.MONOTONE, Offer.CONVEX}},
        form=late("first_order:form"),
        power=2,
        live=late("second_order:Live"),
        set_scores=late("second_order:set_scores"),
        scan=late("second_order:scan"),
        definition=late("second_order:definition"),
        plainly="how far random disturbances push the vehicles out of formation",
        explanation=(
            *COHERENCE.explanation,
            "In second order, nodes are vehicles that feed back relative position and velocity, "
            "and the figure is ½ trace((L⁺)²).",
        ),
        states=("Position error", "Velocity error"),
    ),
    CONTROLLED_SWING,  # before SWING, as the first row that is chosen wins
    SWING,
    DEMANDS,
]
