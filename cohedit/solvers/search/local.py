"""The moves of local search on a set of changes: edges to add or remove, or leaders.

A descent swaps one change for the best other. A kick replaces two or three at random.

The numbers here were set by trial, unless a reason is given.
"""

from typing import NamedTuple

import numpy as np

from cohedit.model.design import Design
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.change_sets import ChangeList, ChangeSet
from cohedit.solvers.search.iterated import SEARCHING, IteratedSearch, Schedule
from cohedit.tasks import Task

MOST_CHANGES = 500  # beyond this, one descent takes more than the whole effort
EFFORT = 50_000  # in updates of a tiny list: a few seconds
_PATIENCE = 81  # kicks in vain before a restart; most lead back to a known set, and are cheap
_AGREEING_STARTS = 8  # once this many end at the best design, more are unlikely to beat it


def improve_changes(
    listed: ChangeList, design: Design, k: int | None, random: np.random.Generator, effort: Effort
) -> Task[Design]:
    """The best design of at most `k` listed changes that the search finds; never worse."""
    first = listed.set_for(design)
    search = IteratedSearch(_Swaps(first, k, random, effort), design, first)
    yield from search.descend_from(_Start(first))
    # Greedy ranked by gain for the cost, and a budget is sometimes better spent on dear changes.
    for cost_power in (0.0, 0.5):
        if listed.costs is not None and not effort.is_over:
            yield from search.descend_from(_Start(listed.set_of([]), cost_power))
    best, pairs = search.best or first, len(listed.pairs)
    # A tiny list has few designs, and is soon exhausted. Limits make them harder to reach.
    rounds = 20 + pairs * len(best.rows) // 2 + (4 * pairs if listed.is_limited else 0)
    return (yield from search.iterate(best, Schedule(_PATIENCE, rounds, _AGREEING_STARTS)))


class _Start(NamedTuple):
    made: ChangeSet
    cost_power: float = 1.0  # the set is filled up by gain over cost to this power


class _Swaps:
    """The `Moves` on sets of changes from one list."""

    message = SEARCHING

    def __init__(
        self, first: ChangeSet, k: int | None, random: np.random.Generator, effort: Effort
    ) -> None:
        self._listed, self._random, self.effort = first.listed, random, effort
        self._k = min(k or MOST_CHANGES, MOST_CHANGES)
        self._removing = first.listed.cuts is not None
        # Removing fewer edges is no way to a lower value.
        self._fewest = len(first.rows) if self._removing else 0
        self._local_optima: set[frozenset[int]] = set()  # most kicks lead back to one of these
        # The effort of one update. A removal also updates the labels of the cuts.
        self._work = first.scores.work + self._fewest / 8

    def beats(self, solution: ChangeSet, other: ChangeSet) -> bool:
        return solution.beats(other)

    def is_feasible(self, solution: ChangeSet) -> bool:
        return solution.feasible and len(solution.rows) >= self._fewest

    def design_of(self, solution: ChangeSet, design: Design) -> Task[Design]:
        size = len(solution.rows)
        self.effort.spend(size * (1 + size**2 / 2e4))
        other = yield from solution.in_place_of(design)
        return other if other.coherence_after < design.coherence_after else design

    def perturb(self, solution: ChangeSet) -> Task[_Start]:
        yield from ()
        return _Start(self._kick(solution), self._random.random())

    def restart(self, solution: ChangeSet) -> Task[_Start]:
        yield from ()
        return _Start(self._add_at_random(self._listed.set_of([]), 2))

    def descend(self, start: _Start) -> Task[ChangeSet]:
        """Fill the set, then put the best row in each member's place until none changes."""
        made = yield from self._fill(start.made, start.cost_power)
        unchanged = 0
        while unchanged < len(made.rows) and not self.effort.is_over:
            if not unchanged and frozenset(made.rows) in self._local_optima:
                self.effort.spend(self._work * len(made.rows))
                break
            old = made.rows[unchanged]
            rest = self._minus(made, old)
            values = rest.values()
            new = int(values.argmin())
            unchanged += 1
            if self._listed.is_lower(values.item(new), values.item(old)):
                swapped = yield from self._fill(self._plus(rest, new))
                if swapped.beats(made):
                    # Those just tried go to the back of the line.
                    rows = swapped.rows[unchanged - 1 :] + swapped.rows[: unchanged - 1]
                    made, unchanged = swapped.with_rows(rows), 0
            yield from self.effort.report(SEARCHING)
        if unchanged == len(made.rows):
            self._local_optima.add(frozenset(made.rows))
        return made

    def _kick(self, made: ChangeSet) -> ChangeSet:
        """Take out two or three changes, and put in random ones or new pairs of the same ends."""
        random = self._random
        taken = random.permutation(made.rows)[: random.integers(2, 4)].tolist()
        for row in taken:
            made = self._minus(made, row)
        if random.random() >= 0.5 or not self._listed.any_ends:
            return self._add_at_random(made, max(len(taken) - 1, 1))
        # The same ends, paired anew.
        for source, target in random.permutation(self._listed.pairs[taken].ravel()).reshape(-1, 2):
            new = self._listed.find(source, target)
            if new is not None and made.allowed[new]:
                made = self._plus(made, new)
        return made

    def _add_at_random(self, made: ChangeSet, edges: int) -> ChangeSet:
        """Make up to `edges` changes, drawn with odds that are a power of their gain."""
        # Under limits the strongest pair can shut out several weak ones that together gain more.
        power = 2 * self._random.random() ** 2 if self._listed.is_limited else 2
        for _ in range(min(edges, self._k - len(made.rows))):
            values = made.values()
            gains = made.value - values if made.value < np.inf else -values
            if self._removing or made.value == np.inf:  # all are losses, and the least is best
                gains = 1 / (np.abs(gains) + 1e-6 * abs(min(values.min(), 1e300)) + 1e-300)
            if not gains.max() > 0:
                break
            odds = np.cumsum(np.where(gains > 0, (gains.clip(0) / gains.max()) ** power, 0.0))
            drawn = odds.searchsorted(self._random.random() * odds[-1], "right")
            made = self._plus(made, int(drawn))
        return made

    def _fill(self, made: ChangeSet, cost_power: float = 1.0) -> Task[ChangeSet]:
        """Make changes while any fits, by their gain over their cost to the power `cost_power`."""
        while len(made.rows) < self._k:
            values = made.values()
            row = made.best_row(values, cost_power)
            if not values[row] < np.inf:
                break
            made = self._plus(made, row)
            yield from self.effort.report(SEARCHING)
        return made

    def _plus(self, made: ChangeSet, row: int) -> ChangeSet:
        self.effort.spend(self._work + 1)
        return made.plus(row)

    def _minus(self, made: ChangeSet, row: int) -> ChangeSet:
        self.effort.spend(self._work)
        return made.minus(row)
