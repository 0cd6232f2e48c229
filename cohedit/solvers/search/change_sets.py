"""Sets of changes from a fixed list, with the limits that they keep and their values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from cohedit import objectives
from cohedit.model.design import Design, Step
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.objectives.interface import SetScores
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.cuts import Cuts
from cohedit.solvers.growing_design import per_cost
from cohedit.solvers.limits import ListLimits
from cohedit.tasks import Progress, Task

PRECISION = 1e-8  # designs whose values are closer than this share may be taken for equal
# Up to here, designs that rounding would blur are measured from scratch.
_MOST_MEASURED_PAIRS = 400
_MOST_MEASURED_NODES = 160


@dataclass(frozen=True, eq=False)
class ChangeList:
    """All that local and exhaustive search know of a move and an objective."""

    pairs: Ints  # distinct, with the lower row first; a change to a node has it twice
    unchanged: SetScores
    step: Callable[[int, int, float], Step]  # from a pair and the value that it leaves
    measured: Callable[[Design], Task[Design]]  # the curve afresh, where the scores are in doubt
    monotone: bool = True  # more weight never raises the value
    any_ends: bool = False  # the ends of two rows can be paired anew to give other rows
    costs: Floats | None = None
    budget: float = np.inf
    limits: ListLimits | None = None
    cuts: Cuts | None = None  # where the changes remove edges
    edges: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # their rows

    @cached_property
    def _rows(self) -> dict[tuple[int, int], int]:
        return {(low, high): row for row, (low, high) in enumerate(self.pairs.tolist())}

    @property
    def is_limited(self) -> bool:
        """Whether one change can shut out another by a budget or a limit."""
        return self.costs is not None or self.limits is not None

    def find(self, source: int, target: int) -> int | None:
        return self._rows.get((min(source, target), max(source, target)))

    def set_of(self, rows: list[int]) -> ChangeSet:
        return ChangeSet(self, rows, self.unchanged.with_rows(rows))

    def set_for(self, design: Design) -> ChangeSet:
        rows = (self.find(*step[:2]) for step in design.steps)
        return self.set_of([row for row in rows if row is not None])

    def is_lower(self, value: float, other: float) -> bool:
        """By more than a tie, which is judged on the gain or on what remains, whichever is less."""
        tie = 1e-9 * min(abs(self.unchanged.value - other), abs(other)) + 1e-14 * abs(other)
        return value < other - (tie if other < np.inf else 0)

    def rounding_may_hide_better(self, design: Design) -> bool:
        """Whether rounding could hide a design that is better than this one."""
        return self.unchanged.error_bound > PRECISION * design.coherence_after > 0


def change_list(
    network: Network,
    objective: Objective,
    candidates: Candidates,
    pairs: Ints,
    *,
    from_scratch: bool = False,
) -> Task[ChangeList]:
    """For allowed pairs. `from_scratch` values are measured from scratch, which is slow."""
    changes = candidates.changes(pairs)
    return ChangeList(
        pairs,
        (yield from objectives.set_scores(network, objective, changes, from_scratch=from_scratch)),
        candidates.step,
        partial(measured, objective=objective),
        objective.offers(Offer.MONOTONE),
        not candidates.only_edges,
        candidates.costs(*pairs.T),
        np.inf if candidates.remaining_budget is None else candidates.remaining_budget,
        candidates.limits.on_list(pairs),
        candidates.cuts,
        candidates.network.edge_rows(pairs),
    )


def can_measure_each(network: Network, pairs: Ints) -> bool:
    return len(pairs) <= _MOST_MEASURED_PAIRS and network.node_count <= _MOST_MEASURED_NODES


@dataclass(frozen=True, eq=False)
class ChangeSet:
    listed: ChangeList
    rows: list[int]
    scores: SetScores

    @property
    def value(self) -> float:
        return self.scores.value

    def with_rows(self, rows: list[int]) -> ChangeSet:
        return ChangeSet(self.listed, rows, self.scores.with_rows(rows))

    def plus(self, row: int) -> ChangeSet:
        return self.with_rows([*self.rows, row])

    def minus(self, row: int) -> ChangeSet:
        return self.with_rows([other for other in self.rows if other != row])

    def beats(self, other: ChangeSet) -> bool:
        return self.listed.is_lower(self.value, other.value)

    @cached_property
    def budget_left(self) -> float:
        costs = self.listed.costs
        return self.listed.budget - (0.0 if costs is None else float(costs[self.rows].sum()))

    @cached_property
    def cuts(self) -> Cuts | None:
        cuts = self.listed.cuts
        return cuts and cuts.without(self.listed.edges[self.rows].tolist())

    @property
    def feasible(self) -> bool:
        limits = self.listed.limits
        return self.budget_left >= 0 and (limits is None or limits.are_kept_by(self.rows))

    @cached_property
    def allowed(self) -> Bools:
        """The rows that could be made next."""
        listed = self.listed
        allowed = np.ones(len(listed.pairs), dtype=bool)
        if listed.costs is not None:
            allowed &= listed.costs <= self.budget_left
        if listed.limits is not None:
            allowed &= listed.limits.allowed(self.rows)
        if self.cuts is not None:
            allowed &= self.cuts.labels[listed.edges] != 0
        allowed[self.rows] = False
        return allowed

    def allowed_together(self, those: Ints, these: Ints) -> Bools:
        """Whether each of those allowed rows goes with each of these, the first few of them."""
        listed, together = self.listed, ~np.eye(len(those), len(these), dtype=bool)
        if listed.costs is not None:
            together &= listed.costs[those, None] + listed.costs[these] <= self.budget_left
        if listed.limits is not None:
            together &= listed.limits.allowed_together(self.rows, those, these)
        if self.cuts is not None:
            labels = self.cuts.labels[listed.edges]
            together &= labels[those, None] != labels[these]
        return np.asarray(together)

    def values(self) -> Floats:
        """With each further row; infinite where that is not allowed."""
        return self.scores.values(self.allowed)

    def best_row(self, values: Floats, thrift: float = 1.0) -> int:
        """By gain over cost to the power `thrift`, where there are costs."""
        costs = self.listed.costs
        if costs is None or not thrift or self.value == np.inf:
            return int(values.argmin())
        return int(per_cost(self.value - values, costs**thrift).argmax())

    def in_place_of(self, design: Design) -> Task[Design]:
        """The design with these changes instead, in greedy order, so that the curve reads well."""
        listed, made, steps = self.listed, self.listed.set_of([]), []
        waiting = np.isin(np.arange(len(listed.pairs)), self.rows)
        # One of the two may be an estimate, and the gains must stay true.
        offset = design.coherence_before - made.value if made.value < np.inf else 0.0
        offset *= abs(offset) > PRECISION * made.value
        while waiting.any():
            values = made.scores.values(waiting)
            row = made.best_row(values)
            if listed.costs is None:  # a tie goes by node order, not by rounding
                row = int((values <= values[row] + 1e-12 * abs(values[row])).argmax())
            row = row if waiting[row] else int(waiting.argmax())
            made, waiting[row] = made.plus(row), False
            source, target = listed.pairs[row].tolist()
            steps.append(listed.step(source, target, made.value + offset))
            yield Progress("Ordering the steps")
        design = replace(design, steps=tuple(steps))
        if not self.scores.error_bound <= 1e-10 * self.value + design.coherence_error / 1000:
            return (yield from listed.measured(design))
        return design
