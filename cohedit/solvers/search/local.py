"""Local search: swap changes while that helps, then kick a few and swap again."""

import numpy as np

from cohedit.model.design import Design
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.change_sets import ChangeList, ChangeSet
from cohedit.tasks import Progress, Task

SEARCHING = "Searching for a better design"
MOST_CHANGES = 500
EFFORT = 50_000  # in updates of a tiny list
_PATIENCE = 80  # kicks that find nothing, before a fresh start
_AGREEING_STARTS = 8  # once this many end at the best design, more are unlikely to beat it


class LocalSearch:
    def __init__(
        self,
        listed: ChangeList,
        design: Design,
        k: int | None,
        random: np.random.Generator,
        effort: Effort,
    ) -> None:
        self._listed, self._design, self._random, self._effort = listed, design, random, effort
        self._k = min(k or MOST_CHANGES, MOST_CHANGES)
        self._limited = listed.costs is not None or listed.spare is not None
        self._removing = listed.cuts is not None
        self._settled: set[frozenset[int]] = set()  # most kicks lead back to one of these
        self._best = listed.set_for(design)
        self._work = self._best.scores.work + self._removing * len(design.steps) / 8

    def run(self) -> Task[Design]:
        nothing = self._listed.set_of([])
        yield from self._offer((yield from self._settle(self._best)))
        for thrift in (0.0, 0.5):
            if self._listed.costs is not None and not self._effort.is_over:
                yield from self._offer((yield from self._settle(nothing, thrift)))
        current = self._best
        idle = agreed = 0
        # A tiny list has few designs, and is soon exhausted. Limits make them harder to reach.
        pairs = len(self._listed.pairs)
        tries = 20 + pairs * len(current.rows) // 2 + (4 * pairs if self._limited else 0)
        for _ in range(tries):
            if self._effort.is_over or agreed == _AGREEING_STARTS:
                break
            if idle > _PATIENCE:
                agreed += not self._best.beats(current)
                current = yield from self._settle(self._scatter(nothing, 2))
                idle = 0
            else:
                trial = yield from self._settle(self._kick(current), self._random.random())
                idle += 1
                if trial.beats(current):
                    current, idle = trial, 0
            if current.beats(self._best):
                agreed = 0
                yield from self._offer(current)
        return self._design

    def _offer(self, made: ChangeSet) -> Task[None]:
        # Removing fewer edges is no way to a lower value.
        whole = not self._removing or len(made.rows) >= len(self._best.rows)
        if made.beats(self._best) and made.feasible and whole:
            self._best = made
            self._effort.spend(len(made.rows) * (1 + len(made.rows) ** 2 / 2e4))
            design = yield from made.in_place_of(self._design)
            if design.coherence_after < self._design.coherence_after:
                self._design = design
                yield Progress(SEARCHING, self._effort.fraction, design)

    def _settle(self, made: ChangeSet, thrift: float = 1.0) -> Task[ChangeSet]:
        """Fill the set, then put the best row in each member's place until none changes."""
        made = yield from self._fill(made, thrift)
        unchanged = 0
        while unchanged < len(made.rows) and not self._effort.is_over:
            if not unchanged and frozenset(made.rows) in self._settled:
                self._effort.spend(self._work * len(made.rows))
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
            yield from self._effort.report(SEARCHING)
        if unchanged == len(made.rows):
            self._settled.add(frozenset(made.rows))
        return made

    def _kick(self, made: ChangeSet) -> ChangeSet:
        random = self._random
        taken = random.permutation(made.rows)[: random.integers(2, 4)].tolist()
        for row in taken:
            made = self._minus(made, row)
        if random.random() >= 0.5 or not self._listed.any_ends:
            return self._scatter(made, max(len(taken) - 1, 1))
        # The same ends, paired anew.
        for source, target in random.permutation(self._listed.pairs[taken].ravel()).reshape(-1, 2):
            new = self._listed.find(source, target)
            if new is not None and made.allowed[new]:
                made = self._plus(made, new)
        return made

    def _scatter(self, made: ChangeSet, edges: int) -> ChangeSet:
        """Make changes at random, the better ones more often."""
        # Under limits the strongest pair can shut out several weak ones that together gain more.
        power = 2 * self._random.random() ** 2 if self._limited else 2
        for _ in range(min(edges, self._k - len(made.rows))):
            values = made.values()
            merits = made.value - values if made.value < np.inf else -values
            if self._removing or made.value == np.inf:  # all are losses, and the least is best
                merits = 1 / (np.abs(merits) + 1e-6 * abs(min(values.min(), 1e300)) + 1e-300)
            if not merits.max() > 0:
                break
            odds = np.cumsum((merits > 0) * (merits.clip(0) / merits.max()) ** power)
            made = self._plus(
                made, int(odds.searchsorted(self._random.random() * odds[-1], "right"))
            )
        return made

    def _fill(self, made: ChangeSet, thrift: float = 1.0) -> Task[ChangeSet]:
        """Make changes while any fits, by their gain over their cost to the power `thrift`."""
        while len(made.rows) < self._k:
            values = made.values()
            row = made.best_row(values, thrift)
            if not values[row] < np.inf:
                break
            made = self._plus(made, row)
            yield from self._effort.report(SEARCHING)
        return made

    def _plus(self, made: ChangeSet, row: int) -> ChangeSet:
        self._effort.spend(self._work + 1)
        return made.plus(row)

    def _minus(self, made: ChangeSet, row: int) -> ChangeSet:
        self._effort.spend(self._work)
        return made.minus(row)
