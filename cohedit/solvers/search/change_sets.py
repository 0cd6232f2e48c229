"""Sets of changes from a fixed list, with the limits that they keep and their values.

A `ChangeList` has m changes, known by their row: edges to add or remove, or leaders. A `ChangeSet`
is some of those rows, and is a solution in local search and a node in exhaustive search.
"""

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
from cohedit.solvers.search.rivals import Choices
from cohedit.tasks import Progress, Task

PRECISION = 1e-8  # designs whose values are closer than this share may be taken for equal
# Up to here, designs that rounding cannot tell apart are measured from scratch. That takes a
# factorisation for each, so the sizes are small; by trial.
_MOST_MEASURED_PAIRS = 400
_MOST_MEASURED_NODES = 160


@dataclass(frozen=True, eq=False)
class ChangeList:
    """All that local and exhaustive search know of a move and an objective."""

    pairs: Ints  # with the lower row first; a change to a node has it twice
    unchanged: SetScores  # with no change made
    step: Callable[[int, float], Step]  # from a row and the value that it leaves
    measured: Callable[[Design], Task[Design]]  # the curve afresh, where the scores are inexact
    monotone: bool = True  # more weight never raises the value
    any_ends: bool = False  # the ends of two rows can be paired anew to give other rows
    costs: Floats | None = None  # of each row; None without a budget
    budget: float = np.inf
    limits: ListLimits | None = None
    cuts: Cuts | None = None  # where the changes remove edges
    edges: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # their rows

    @cached_property
    def _rows(self) -> dict[tuple[int, int], int]:
        return {(low, high): row for row, (low, high) in enumerate(self.pairs.tolist())}

    def _row_of(self, step: Step) -> int | None:
        """Rival offers are adjacent rows, which `find` gives the last of, and differ in weight."""
        row = self.find(step.source, step.target)
        while row and (self.pairs[row - 1] == self.pairs[row]).all():
            if self.step(row, 0.0).weight == step.weight:
                break
            row -= 1
        return row

    @property
    def is_limited(self) -> bool:
        """Whether one change can shut out another by a budget or a limit."""
        return self.costs is not None or self.limits is not None

    def find(self, source: int, target: int) -> int | None:
        """The row of this pair, or None if it is not listed."""
        return self._rows.get((min(source, target), max(source, target)))

    def set_of(self, rows: list[int]) -> ChangeSet:
        return ChangeSet(self, rows, self.unchanged.with_rows(rows))

    def set_for(self, design: Design) -> ChangeSet:
        """The set of the design's steps, leaving out any that are not listed."""
        rows = map(self._row_of, design.steps)
        return self.set_of([row for row in rows if row is not None])

    def is_lower(self, value: float, other: float) -> bool:
        """Whether `value` is below `other` by more than a tie.

        A tie is a billionth of the gain or of what remains, whichever is less, plus rounding.
        """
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
    """The list of these m × 2 allowed pairs. Values `from_scratch` are accurate, but slow."""
    choices = Choices.among(candidates, pairs)
    changes, pairs = choices.changes, choices.changes.pairs
    return ChangeList(
        pairs,
        (yield from objectives.set_scores(network, objective, changes, from_scratch=from_scratch)),
        choices.step,
        partial(measured, objective=objective),
        objective.offers(Offer.MONOTONE),
        not candidates.only_edges,
        choices.costs,
        np.inf if candidates.remaining_budget is None else candidates.remaining_budget,
        choices.limits(),
        candidates.cuts,
        candidates.network.edge_rows(pairs),
    )


def can_measure_each(network: Network, pairs: Ints) -> bool:
    """Whether the case is small enough to measure every contender from scratch."""
    return len(pairs) <= _MOST_MEASURED_PAIRS and network.node_count <= _MOST_MEASURED_NODES


@dataclass(frozen=True, eq=False)
class ChangeSet:
    """Some rows of a list, and the objective with those changes made. Immutable."""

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
        """The network's cuts without the set's edges. None unless the changes are removals."""
        cuts = self.listed.cuts
        return None if cuts is None else cuts.without(self.listed.edges[self.rows].tolist())

    @property
    def feasible(self) -> bool:
        """Whether the set keeps the budget and the limits."""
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

    def allowed_together(self, rows: Ints, columns: Ints) -> Bools:
        """A table of whether two rows, each allowed alone, could both be made next.

        `columns` must be the first few of `rows`, so that the diagonal pairs a row with itself.
        """
        listed, together = self.listed, ~np.eye(len(rows), len(columns), dtype=bool)
        if listed.costs is not None:
            together &= listed.costs[rows, None] + listed.costs[columns] <= self.budget_left
        if listed.limits is not None:
            together &= listed.limits.allowed_together(self.rows, rows, columns)
        if self.cuts is not None:
            labels = self.cuts.labels[listed.edges]
            together &= labels[rows, None] != labels[columns]
        return np.asarray(together)

    def values(self) -> Floats:
        """The value with each of the m rows made next; infinite where that is not allowed."""
        return self.scores.values(self.allowed)

    def best_row(self, values: Floats, cost_power: float = 1.0) -> int:
        """The row of lowest value or, with costs, of highest gain / cost ** `cost_power`."""
        costs = self.listed.costs
        if costs is None or not cost_power or self.value == np.inf:
            return int(values.argmin())
        return int(per_cost(self.value - values, costs**cost_power).argmax())

    def in_place_of(self, design: Design) -> Task[Design]:
        """The design with these changes instead, in greedy order, so that the curve reads well."""
        listed, made, steps = self.listed, self.listed.set_of([]), []
        waiting = np.isin(np.arange(len(listed.pairs)), self.rows)
        # One of the two may be an estimate, and the gains must stay true.
        offset = design.coherence_before - made.value if made.value < np.inf else 0.0
        if abs(offset) <= PRECISION * made.value:
            offset = 0.0
        while waiting.any():
            values = made.scores.values(waiting)
            row = made.best_row(values)
            if listed.costs is None:  # a tie goes by node order, not by rounding
                row = int((values <= values[row] + 1e-12 * abs(values[row])).argmax())
            row = row if waiting[row] else int(waiting.argmax())
            made, waiting[row] = made.plus(row), False
            steps.append(listed.step(row, made.value + offset))
            yield Progress("Ordering the steps")
        design = replace(design, steps=tuple(steps))
        if not self.scores.error_bound <= 1e-10 * self.value + design.coherence_error / 1000:
            return (yield from listed.measured(design))
        return design
