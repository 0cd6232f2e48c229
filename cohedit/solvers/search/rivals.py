"""Offers that compete for one pair, as rows of a search.

Without a budget the strongest offer for a pair stands for it, and there is nothing to search. With
one, a stronger offer may be worth its price, so each is a row, and a design takes one at most.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.model.design import Design, Step
from cohedit.model.network import Bools, Floats, Ints
from cohedit.model.objective import Objective
from cohedit.objectives import set_scores
from cohedit.objectives.interface import Changes
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.growing_design import per_cost
from cohedit.solvers.limits import Limits, ListLimits
from cohedit.solvers.pins import with_steps
from cohedit.tasks import Progress, Task


class Choices(NamedTuple):
    """What can be bought for some allowed pairs: a row for each pair, or for each of its offers."""

    candidates: Candidates
    changes: Changes
    costs: Floats | None  # None without a budget
    offers: Ints | None = None  # rows of `candidates.offers`, where some compete

    @staticmethod
    def among(candidates: Candidates, pairs: Ints) -> "Choices":
        offers, rows = candidates.offers, candidates.contenders()
        if offers is None or rows is None:
            return Choices(candidates, candidates.changes(pairs), candidates.costs(*pairs.T))
        keys = candidates.network.pair_keys
        rows = rows[np.isin(keys(offers.pairs[rows]), keys(pairs))]
        changes = Changes(offers.pairs[rows], offers.weights[rows])
        return Choices(candidates, changes, offers.costs[rows], rows)

    def allowed(self, rows: Ints) -> Bools:
        """Whether each of these rows could be taken now."""
        allowed = self.candidates.allowed(*self.changes.pairs[rows].T)
        budget = self.candidates.remaining_budget
        if self.costs is not None and budget is not None:
            allowed &= self.costs[rows] <= budget
        return allowed

    def choose(self, row: int) -> tuple[int, int]:
        """The row's pair, for which its offer stands from now on."""
        if self.offers is not None:
            self.candidates.choose(self.offers[[row]])
        source, target = self.changes.pairs[row].tolist()
        return source, target

    def step(self, row: int, value: float) -> Step:
        """The design's step on this row, which leaves this value."""
        if self.offers is not None:
            return self.candidates.offer_step(int(self.offers[row]), value)
        source, target = self.changes.pairs[row].tolist()
        return self.candidates.step(source, target, value)

    def limits(self) -> ListLimits | None:
        """The limits on sets of the rows, or None if every set is allowed."""
        limits, pairs = self.candidates.limits, self.changes.pairs
        return limits.on_list(pairs) if self.offers is None else _OneForAPair(limits.copy(), pairs)


def upgraded(design: Design, objective: Objective, candidates: Candidates) -> Task[Design]:
    """The design, with what is left of the budget spent on stronger offers for its own pairs.

    An upgrade is more weight on a built edge for the difference in cost, and they are ranked by
    gain over that. `candidates` are as they were before the design's steps.
    """
    choices, steps = Choices.among(candidates, design.pairs), list(design.steps)
    budget, (pairs, weights) = candidates.remaining_budget, choices.changes
    if choices.offers is None or choices.costs is None or budget is None or not steps:
        return design
    place_of = {frozenset(step[:2]): place for place, step in enumerate(steps)}
    places = np.array([place_of[frozenset(pair)] for pair in pairs.tolist()], dtype=np.int64)
    while True:  # a round upgrades each pair once at most
        now = replace(design, steps=tuple(steps))
        more, extra = weights - now.weights[places], choices.costs - now.costs[places]
        left = budget - now.costs.sum()
        if not len(rows := np.flatnonzero((more > 0) & (extra <= left))):
            break
        built, changes = with_steps(design.network, steps), Changes(pairs[rows], more[rows])
        scores = yield from set_scores(built, objective, changes)
        waiting, made = np.ones(len(rows), dtype=bool), list[int]()
        while waiting.any() and scores.value < np.inf:
            yield Progress("Spending the rest on stronger offers")
            ranks = per_cost(scores.value - scores.values(waiting), extra[rows])
            if not ranks.max() > 0:
                break
            made.append(int(ranks.argmax()))
            row, scores = int(rows[made[-1]]), scores.with_rows(list(made))
            steps[places[row]], left = choices.step(row, np.nan), left - extra[row]
            waiting &= (places[rows] != places[row]) & (extra[rows] <= left)
        if not made:
            break
    if all(new is old for new, old in zip(steps, design.steps, strict=True)):
        return design
    return (yield from measured(replace(design, steps=tuple(steps)), objective))


class _OneForAPair(ListLimits):
    """The limits on a list in which pairs repeat: a set also has each pair once at most."""

    def __init__(self, limits: Limits, pairs: Ints) -> None:
        super().__init__(limits, pairs)
        self._numbers = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()

    def allowed(self, made: list[int]) -> Bools:
        return super().allowed(made) & ~np.isin(self._numbers, self._numbers[made])

    def allowed_together(self, made: list[int], rows: Ints, columns: Ints) -> Bools:
        differ: Bools = self._numbers[rows, None] != self._numbers[columns]
        return super().allowed_together(made, rows, columns) & differ

    def are_kept_by(self, made: list[int]) -> bool:
        return not self._repeat(made) and super().are_kept_by(made)

    def may_bind(self, made: list[int], rows: Ints, size: int) -> bool:
        return self._repeat(rows) or super().may_bind(made, rows, size)

    def _repeat(self, rows: list[int] | Ints) -> bool:
        return len(np.unique(self._numbers[rows])) < len(rows)
