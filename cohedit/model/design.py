"""What a solver proposes."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cohedit.model import switching
from cohedit.model.building import with_edges, with_values, with_weights
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.constraints import Columns, as_table
from cohedit.model.controllers import Controller, combined
from cohedit.model.feeder import PowerFlow, open_groups
from cohedit.model.geometry import distances
from cohedit.model.network import (
    ADDED,
    COST,
    REINFORCED,
    Bools,
    Column,
    Floats,
    Ints,
    Network,
    blank_column,
    column,
    has_value,
)
from cohedit.model.objective import Objective

BOUND_FAILED = (
    "The lower bound came out above the design's own value, which is impossible, so it was thrown "
    "away. This is a fault in cohedit: please report it with this network. The design is kept, but "
    "nothing is proven about it."
)
_BOUND_ROUNDING = 1e-7  # how far above the design's value rounding may put a bound
_BOUND_REACHED = 1e-9


class StepKind(StrEnum):
    ADD = "add"
    REINFORCE = "reinforce"  # another circuit beside an existing edge
    REMOVE = "remove"  # the whole edge
    SET = "set"  # an existing edge's new weight; at 0 the edge goes
    LEAD = "lead"  # a node becomes a leader: it is both source and target, and the weight is 0
    CONTROL = "control"  # a controller, with its gain as the weight; a damper's ends are one node
    CLOSE = "close"  # a feeder's open branch becomes an edge
    OPEN = "open"  # an edge becomes an open branch


_KIND_CODES = {kind: code for code, kind in enumerate(StepKind)}


class Step(NamedTuple):
    source: int  # node rows
    target: int
    weight: float  # what is added or removed, so never negative
    coherence: float  # the objective's value once this step and those before it are made
    cost: float | None = None
    change: StepKind = StepKind.ADD
    columns: Columns = ()  # of the offer that is taken

    @property
    def attributes(self) -> Columns:
        """What the circuit that it builds is given: its offer's columns, and its cost."""
        return self.columns if self.cost is None else (*self.columns, (COST, self.cost))


class FailureFigures(NamedTuple):
    """How well a network survives the failure of any one circuit."""

    bridges: int
    worst: float  # the objective's highest value after one circuit fails; infinite with a bridge
    # Where sites or shared values count: how many failures of any kind split the network. The worst
    # is then of every kind too.
    splits: int | None = None
    counted: str = "link"  # the kinds of failure, as `Request.failing` names them


@dataclass(frozen=True)
class Design:
    """Changes to a network, in order.

    While a tree or Connect has not reached every node, a step's coherence is that of the part
    built so far.
    """

    network: Network  # as it was before
    method: str
    coherence_before: float
    steps: tuple[Step, ...] = ()
    replaces_edges: bool = False  # a tree: the steps are all the edges that remain
    engine: str = "dense"
    exact: bool = True  # every pick was made among all allowed pairs, by true gains
    coherence_error: float = 0.0  # standard error of an estimated coherence; gains stay true
    lower_bound: float | None = None  # on the coherence of any design under the same constraints
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    objective: Objective = field(default_factory=Objective)  # what the coherences are values of
    # Tuning makes all its steps at once. These are the values after each round of its search.
    rounds: tuple[float, ...] = ()
    failures_before: FailureFigures | None = None  # where surviving a failure was asked for
    failures_after: FailureFigures | None = None
    # Under Losses, the AC sweeps. None where one has no answer, and then a note says why.
    flow_before: PowerFlow | None = None
    flow_after: PowerFlow | None = None

    @property
    def coherence_after(self) -> float:
        return self.steps[-1].coherence if self.steps else self.coherence_before

    @property
    def measure_title(self) -> str:
        """What its steps' figures are. Each step that adds a leader has another number of them."""
        if len(self.leaders):
            return f"{replace(self.objective, leaders=()).title} with leaders"
        if self.controllers:
            return f"{replace(self.objective, controllers=()).title} with controllers"
        return self.objective.title

    @property
    def certified_share(self) -> float | None:
        """The share of the best possible gain that this design provably has."""
        bound, before, after = self.lower_bound, self.coherence_before, self.coherence_after
        if bound is None or self.bound_failed or not bound < before < np.inf:
            return None
        # Beside a huge gain any gap looks like none, so only a bound that is reached gives it all.
        most = 1.0 if bound >= after * (1 - _BOUND_REACHED) else 1 - 10 * _BOUND_REACHED
        return min((before - after) / (before - bound), most)

    @property
    def bound_failed(self) -> bool:
        """Whether a lower bound was found that the design itself disproves."""
        bound = self.lower_bound
        above = bound is not None and not bound <= self.coherence_after * (1 + _BOUND_ROUNDING)
        return above or BOUND_FAILED in self.notes

    def with_bound(self, bound: float) -> "Design":
        """With this lower bound, or with a note in its place if the design disproves it."""
        if replace(self, lower_bound=bound).bound_failed:
            notes = tuple(dict.fromkeys((*self.notes, BOUND_FAILED)))
            return replace(self, lower_bound=None, notes=notes)
        return replace(self, lower_bound=min(bound, self.coherence_after))

    def _field(self, index: int, dtype: type) -> NDArray[Any]:
        return np.fromiter(map(itemgetter(index), self.steps), dtype, len(self.steps))

    @cached_property
    def pairs(self) -> Ints:
        return np.column_stack([self._field(0, np.int64), self._field(1, np.int64)])

    @cached_property
    def weights(self) -> Floats:
        return self._field(2, np.float64)

    @cached_property
    def costs(self) -> Floats:
        """NaN where a step has none."""
        return np.array([step.cost for step in self.steps], dtype=np.float64)

    @cached_property
    def changes(self) -> NDArray[np.object_]:
        return self._field(5, object)

    @cached_property
    def _kind_codes(self) -> NDArray[np.int8]:
        """Views ask `steps_that` dozens of times for each picture, and objects compare slowly."""
        return np.fromiter(map(_KIND_CODES.__getitem__, self.changes), np.int8, len(self.steps))

    def steps_that(self, change: StepKind) -> Bools:
        return np.asarray(self._kind_codes == _KIND_CODES[change])

    @property
    def leaders(self) -> Ints:
        """The rows of the nodes that become leaders."""
        return self.pairs[self.steps_that(StepKind.LEAD), 0]

    @cached_property
    def controllers(self) -> tuple[Controller, ...]:
        """The new controllers, in the order of their steps."""
        ids = self.network.ids
        steps = (self.steps[row] for row in np.flatnonzero(self.steps_that(StepKind.CONTROL)))
        return tuple(
            Controller.between(ids[step.source], ids[step.target], step.weight) for step in steps
        )

    @cached_property
    def takes_offers(self) -> bool:
        """Whether any step has columns from a price list."""
        return any(step.columns for step in self.steps)

    def equipped(self, objective: Objective) -> Objective:
        """The objective with the design's leaders and controllers added to its own."""
        return replace(
            objective,
            leaders=tuple(dict.fromkeys((*objective.leaders, *self.network.ids[self.leaders]))),
            controllers=combined((*objective.controllers, *self.controllers)),
        )

    @cached_property
    def curve(self) -> Floats:
        """The coherence after 0, 1, 2 … steps, or rounds where there are any."""
        return np.append(self.coherence_before, self.rounds or self._field(3, np.float64))

    @cached_property
    def lengths(self) -> Floats:
        """NaN where an end has no position from the user or the file."""
        return distances(self.network, *self.pairs.T)

    @property
    def built_length(self) -> float:
        """Of all new edges and circuits; NaN if one has none."""
        built = self.steps_that(StepKind.ADD) | self.steps_that(StepKind.REINFORCE)
        return float(self.lengths[built].sum())

    @property
    def failure_figures(self) -> dict[str, Any]:
        """By the names that the command line and the API give them."""
        figures: dict[str, Any] = {}
        for when, found in ("before", self.failures_before), ("after", self.failures_after):
            if found is not None:
                figures[f"bridges_{when}"] = int(found.bridges)
                figures[f"worst_{when}"] = float(found.worst)
                if found.splits is not None:
                    figures[f"splits_{when}"] = int(found.splits)
        return figures

    @property
    def flow_figures(self) -> dict[str, Any]:
        """Under Losses, by the names that the command line and the API give them."""
        figures: dict[str, float | None] = {}
        for when, flow in ("before", self.flow_before), ("after", self.flow_after):
            figures[f"ac_loss_{when}"] = flow and flow.loss
            figures[f"lowest_voltage_{when}"] = flow and flow.lowest_voltage
        return figures if self.objective.losses else {}

    def first(self, count: int) -> "Design":
        """The design cut to its first steps. The bound and the notes were about all of them."""
        if count >= len(self.steps) or self.rounds:
            return self
        steps = self.steps[:count]
        return replace(
            self, steps=steps, lower_bound=None, notes=(), failures_after=None, flow_after=None
        )

    def dropped_edges(self) -> Ints:
        """The rows of the existing edges that go: removed, opened, tuned to 0, or in no tree."""
        return self._dropped

    @cached_property
    def edge_rows(self) -> Ints:
        """The row of the existing edge at each step's pair, or -1. A controller is on no edge."""
        return np.where(self.steps_that(StepKind.CONTROL), -1, self.network.edge_rows(self.pairs))

    @cached_property
    def _dropped(self) -> Ints:
        dropped = np.full(self.network.edge_count + 1, self.replaces_edges)
        if self.replaces_edges:
            dropped[self.edge_rows] = False
        elif self.switches:
            dropped[self.edge_rows[self.steps_that(StepKind.OPEN)]] = True
        elif (going := self.steps_that(StepKind.REMOVE) | (self.weights == 0)).any():
            dropped[self.edge_rows[going]] = True
        return np.flatnonzero(dropped[:-1])

    def _lasting_additions(self) -> Ints:
        """The steps that add an edge which no later step removes."""
        lasting = self.steps_that(StepKind.ADD)
        keys = self.network.pair_keys(self.pairs)
        for step in np.flatnonzero(self.steps_that(StepKind.REMOVE)):
            lasting[:step] &= keys[:step] != keys[step]
        return np.flatnonzero(lasting)

    @cached_property
    def numbers(self) -> Ints:
        """Each step's mark on its edge. They count on from those of earlier designs."""
        columns = (self.network.edge_attributes.get(name, ()) for name in (ADDED, REINFORCED))
        marks = [mark for values in columns for mark in values if type(mark) in (int, float)]
        last = 0 if self.replaces_edges else max((m for m in marks if 0 < m < 2**53), default=0)
        return int(last) + np.arange(1, len(self.steps) + 1)

    @cached_property
    def columns(self) -> dict[str, Column]:
        """What the steps hand to their circuits, with a row for each step."""
        return as_table([step.attributes for step in self.steps])

    def circuit(self, step: int) -> Circuit:
        """The circuit that a step builds."""
        made = self.steps[step]
        return Circuit(made.weight, {**dict(made.attributes), ADDED: int(self.numbers[step])})

    def designed(self) -> Network:
        """The network with the design applied. Edges that stay keep their attributes."""
        if self.replaces_edges:
            return self._tree()
        if self.switches:
            return self._switched()
        network = self.network
        if (tuned := self.steps_that(StepKind.SET)).any():
            network = with_weights(network, self.edge_rows[tuned], self.weights[tuned])
        if (doubled := self.steps_that(StepKind.REINFORCE)).any():
            rows, marks = self.edge_rows[doubled], self.numbers[doubled].tolist()
            fresh = zip(rows.tolist(), np.flatnonzero(doubled).tolist(), strict=True)
            circuits = {row: (*circuits_of(network, row), self.circuit(at)) for row, at in fresh}
            network = with_values(with_circuits(network, circuits), "edge", REINFORCED, rows, marks)
        if len(self._dropped):
            network = network.keep_edges(np.delete(np.arange(network.edge_count), self._dropped))
        if not len(added := self._lasting_additions()):
            return network
        # The marks are the first column, where a table shows them.
        columns = {ADDED: blank_column(network.edge_count), **network.edge_attributes}
        network = replace(network, edge_attributes=columns)
        given = {name: values[added] for name, values in self.columns.items()}
        given[ADDED] = column(self.numbers[added].tolist())
        return with_edges(network, self.pairs[added], self.weights[added], given)

    @property
    def switches(self) -> bool:
        """Whether its steps open and close branches. They then do nothing else, each pair once."""
        return bool(self.steps) and self.steps[0].change in (StepKind.CLOSE, StepKind.OPEN)

    def _switched(self) -> Network:
        old = self.network
        closing = set(old.pair_keys(self.pairs[self.steps_that(StepKind.CLOSE)]).tolist())
        keys = old.pair_keys(old.open_pairs).tolist()
        places = [at for group in open_groups(old) for at in group if keys[at] in closing]
        rows = self.edge_rows[self.steps_that(StepKind.OPEN)]
        return switching.opened(switching.closed(old, places), rows[rows >= 0])

    def _tree(self) -> Network:
        old, rows = self.network, self.edge_rows
        attributes = {
            key: np.concatenate([values, blank_column(1)])[rows]
            for key, values in old.edge_attributes.items()
        }
        for name, values in self.columns.items():
            kept = attributes.get(name, blank_column(len(rows)))
            attributes[name] = np.where(has_value(values), values, kept)
        attributes[ADDED] = column(self.numbers.tolist())
        circuits = None if old.circuits is None else np.append(old.circuits, blank_column(1))[rows]
        tree = old.with_links(self.pairs, self.weights)
        return replace(tree, edge_attributes=attributes, circuits=circuits)
