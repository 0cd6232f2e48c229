"""The moves of `best` against failures: swaps and kicks on sets of rows of a pool of links."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import Schedule
from cohedit.solvers.survival.picking import Rank, is_better
from cohedit.tasks import Task

_SEARCHING = "Searching for a milder worst failure"
_SECONDS = 2.5  # of work, by a model and not by the clock, so that a seed repeats a run
# A descent is dear here, so few kicks are tried before a restart.
SCHEDULE = Schedule(patience=12, agreeing_starts=8)


class Found(NamedTuple):
    rank: Rank
    rows: list[int]  # of the pool


class Swaps(ABC):
    """The `Moves` but `design_of`, on m × 2 pairs with their costs. A restart draws `size` links.

    A pair may have several rows, of which a set has at most one.
    """

    message = _SEARCHING

    def __init__(
        self,
        pairs: Ints,
        costs: Floats,
        candidates: Candidates,
        k: int | None,
        size: int,
        random: np.random.Generator,
    ) -> None:
        self._pairs, self._costs, self._budget, self._k = (
            pairs,
            costs,
            candidates.remaining_budget,
            k,
        )
        self.size, self._random, self.effort = size, random, Effort(_SECONDS)
        self._limits = candidates.limits.on_list(pairs)
        self._row_of = {(low, high): row for row, (low, high) in enumerate(pairs.tolist())}
        self._pair_of = np.array(self.rows_of(pairs), np.int64)
        self._picks: dict[tuple[frozenset[int], bool], Found | None] = {}

    @abstractmethod
    def pick(self, rows: list[int], among: Ints, for_cost: bool) -> Task[Found | None]:
        """These rows and the best of one or more others. It spends its work on `effort`."""

    def rows_of(self, pairs: Ints) -> list[int]:
        return [self._row_of[low, high] for low, high in pairs.tolist()]

    def beats(self, solution: Found, other: Found) -> bool:
        return is_better(solution.rank, other.rank)

    def is_feasible(self, solution: Found) -> bool:
        return True

    def restart(self, solution: Found) -> Task[list[int]]:
        yield from ()
        return self._at_random([], self.size)

    def allowed(self, rows: list[int]) -> Ints:
        """The rows of the pool that could join these, within k, the budget and the limits."""
        free = np.full(len(self._pairs), len(rows) != self._k)
        free[self._pair_of[rows]] = False
        allowed = free[self._pair_of]
        if self._budget is not None:
            allowed &= self._costs <= self._budget - self._costs[rows].sum()
        if self._limits is not None:
            allowed &= self._limits.allowed(rows)
        return np.flatnonzero(allowed)

    def _with_best(
        self, rows: list[int], for_cost: bool = False, among: Ints | None = None
    ) -> Task[Found | None]:
        """These rows and the best further one, or None if none is allowed.

        Answers are remembered, as descents often meet the same sets, unless `among` narrows the
        choice.
        """
        key = (frozenset(rows), for_cost)
        if among is None and key in self._picks:
            self.effort.spend(1e-5)
            return self._picks[key]
        allowed = self.allowed(rows) if among is None else among
        found = (yield from self.pick(rows, allowed, for_cost)) if len(allowed) else None
        self.effort.spend(0 if len(allowed) else 1e-4)
        yield from self.effort.report(_SEARCHING)
        if among is None:
            self._picks[key] = found
        return found

    def descend(self, start: list[int]) -> Task[Found]:
        """Fill the design up, and put the best link in each one's place until none changes."""
        for_cost = self._budget is not None and self._random.random() < 0.5
        rows, found, unchanged = start, None, 0
        while found is None or (unchanged < len(rows) and not self.effort.is_over):
            while larger := (yield from self._with_best(rows, for_cost)):
                rows, found, unchanged = larger.rows, None, 0
            if found is None:
                found = yield from self._with_best(rows[:-1], among=np.array(rows[-1:]))
                assert found is not None
            swapped = yield from self._with_best(rows[1:])
            if swapped is not None and is_better(swapped.rank, found.rank):
                found, rows, unchanged = swapped, [*rows[1:], swapped.rows[-1]], 1
            else:
                rows, unchanged = [*rows[1:], rows[0]], unchanged + 1
        return found

    def _at_random(self, rows: list[int], count: int) -> list[int]:
        """These rows, and up to `count` more allowed ones drawn at random."""
        for _ in range(count):
            if len(allowed := self.allowed(rows)):
                rows = [*rows, int(self._random.choice(allowed))]
        return rows

    def perturb(self, solution: Found) -> Task[list[int]]:
        """Take out two or three links, and pair their ends anew or draw one link at random.

        No swap can pair ends anew once every link is needed against bridges.
        """
        yield from ()
        random, rows = self._random, list(solution.rows)
        random.shuffle(rows)
        count = int(random.integers(2, 4))
        ends, rows = random.permutation(self._pairs[rows[:count]].ravel()), rows[count:]
        if random.random() < 0.3:
            return self._at_random(rows, 1)
        for low, high in np.sort(ends.reshape(-1, 2), axis=1).tolist():
            if (row := self._row_of.get((low, high))) is not None and row in self.allowed(rows):
                rows.append(row)
        return rows
