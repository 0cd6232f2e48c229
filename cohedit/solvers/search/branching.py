"""Branch and bound: exhaustive search that leaves out what the joint bound proves to be worse."""

import math

import numpy as np

from cohedit.model.design import Design
from cohedit.model.network import Ints
from cohedit.solvers.bounds.relaxation import RELATIVE_ERROR, FallBound, Relaxation, bound_fall
from cohedit.solvers.search.change_sets import ChangeList, ChangeSet
from cohedit.solvers.search.exhaustive import BRANCH_SECONDS, SET_SECONDS, ExhaustiveSearch
from cohedit.tasks import Progress, Task

_STEPS = 25  # of the descent at a branch
_FIRST_ROUNDS = 4  # every branch starts from this bound
_RENEWAL = 0.2  # the bound is improved again when this share of the rows has gone
_THRIFT = 3  # and when the branches since have cost this many times as much as the bound
_QUICK_SECONDS = 4e-3  # trying every set is quicker than a bound, below this


class BranchingSearch(ExhaustiveSearch):
    """For changes that all add weight. It gives up after work of about `allowance` seconds."""

    def __init__(
        self, listed: ChangeList, design: Design, most: int, seconds: float, allowance: float
    ) -> None:
        super().__init__(listed, design, most, min(seconds, allowance))
        self._message, self._effort.limit = "Ruling out designs by the lower bound", allowance

    @property
    def finished(self) -> bool:
        return not self._effort.is_over

    def prune_by(self, relaxed: Relaxation) -> Task[Design]:
        yield Progress(self._message, 0.0, self._design)
        nothing, rows = self._listed.set_of([]), np.arange(len(self._listed.pairs))
        for _ in range(_FIRST_ROUNDS * (self._needed(nothing) > 0)):
            relaxed = relaxed._replace(
                guess=(yield from self._ceiling(nothing, rows, relaxed)).guess
            )
        yield from self._bounded(nothing, rows, relaxed)
        return self._design

    def _branch(self, made: ChangeSet, rows: Ints) -> Task[None]:
        if not self._effort.is_over:
            yield from super()._branch(made, rows)

    def _needed(self, made: ChangeSet) -> float:
        """The further fall without which a design cannot beat the best so far."""
        return made.value - self._record - RELATIVE_ERROR * self._listed.unchanged.value

    def _ceiling(self, made: ChangeSet, rows: Ints, relaxed: Relaxation) -> Task[FallBound]:
        costs, room = self._listed.costs, self._room(made, rows)
        shares = None
        if costs is not None and np.sort(costs[rows])[-room:].sum() > made.budget_left > 0:
            shares = costs[rows] / made.budget_left
        top = bound_fall(relaxed, room, shares, self._needed(made), _STEPS)
        size = relaxed.pairs.shape[1]
        yield from self._spend(top.trials * (3e-4 + 1e-7 * size**2 + 2e-10 * len(rows) * size**2))
        return top

    def _bounded(self, made: ChangeSet, rows: Ints, relaxed: Relaxation) -> Task[None]:
        """Extend the set with these rows: with the most promising one, then without it."""
        keep, renewed, due = made.allowed[rows], math.inf, 0.0
        scores, base = np.zeros(len(rows)), math.inf
        while keep.any() and not self._effort.is_over:
            rows, relaxed, scores = rows[keep], relaxed.at(keep), scores[keep]
            room = self._room(made, rows)
            if room <= 2 or len(rows) <= room or _seconds(len(rows), room) < _QUICK_SECONDS:
                yield from self._branch(made, rows)
                return
            stale = len(rows) < (1 - _RENEWAL) * renewed and self._effort.spent >= due
            if stale and self._needed(made) > 0:
                before = self._effort.spent
                base, scores, guess, _ = yield from self._ceiling(made, rows, relaxed)
                relaxed, renewed = relaxed._replace(guess=guess), len(rows)
                due = self._effort.spent + _THRIFT * (self._effort.spent - before)
            # A row is hopeless if it falls short even beside the best of the others.
            order = np.argsort(-scores)[:room]
            others = base + scores[order[:-1]].sum()
            keep = others + np.minimum(scores, scores[order[-1]]) >= self._needed(made)
            if keep.all():
                keep[order[0]] = False
                larger = made.plus(int(rows[order[0]]))
                yield from self._offer(larger)
                rest = relaxed.with_pair(relaxed.pairs[order[0]]).at(keep)
                yield from self._bounded(larger, rows[keep], rest)


def _seconds(rows: int, room: int) -> float:
    sets, branches = (min(math.comb(rows, size), 10**30) for size in (room, room - 2))
    return SET_SECONDS * sets + BRANCH_SECONDS * branches
