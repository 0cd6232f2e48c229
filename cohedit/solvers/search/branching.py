"""Branch and bound: exhaustive search that leaves out what the joint bound proves to be worse.

`bounds.relaxation` gives a base and a score for each row, such that no set lowers the value by more
than the base plus its rows' scores. A row is dropped where even its best set cannot beat the
incumbent, which is the best design so far. Otherwise the search branches on the row of highest
score.
"""

import math

import numpy as np

from cohedit.model.design import Design
from cohedit.model.network import Ints
from cohedit.solvers.bounds.relaxation import RELATIVE_ERROR, FallBound, Relaxation, bound_fall
from cohedit.solvers.search.change_sets import ChangeList, ChangeSet
from cohedit.solvers.search.exhaustive import BRANCH_SECONDS, SET_SECONDS, ExhaustiveSearch
from cohedit.tasks import Progress, Task

# Any values of these give the same proof. They were set by trial, for speed.
_STEPS = 25  # of the descent at a branch
_FIRST_ROUNDS = 4  # every branch starts from this bound
_RENEWAL = 0.2  # the bound is improved again when this share of the rows has gone
_BRANCH_TO_BOUND_WORK = (
    3  # and when the branches since have cost this many times as much as the bound
)
_QUICK_SECONDS = 4e-3  # trying every set is quicker than a bound, below this


class BranchingSearch(ExhaustiveSearch):
    """Exhaustive search that prunes by the bound, and enumerates only small branches.

    For changes that all add weight. It gives up after work of about `allowance` seconds.
    """

    def __init__(
        self, listed: ChangeList, design: Design, most: int, seconds: float, allowance: float
    ) -> None:
        super().__init__(listed, design, most, min(seconds, allowance))
        self._message, self._effort.limit = "Ruling out designs by the lower bound", allowance

    @property
    def finished(self) -> bool:
        """Whether the search ended within its allowance, so that its design is proven best."""
        return not self._effort.is_over

    def prune_by(self, relaxed: Relaxation) -> Task[Design]:
        """Run the search, in place of `run`. `relaxed` has a row for each listed pair."""
        yield Progress(self._message, 0.0, self._design)
        nothing, rows = self._listed.set_of([]), np.arange(len(self._listed.pairs))
        for _ in range(_FIRST_ROUNDS if self._fall_needed(nothing) > 0 else 0):
            bound = yield from self._bound_on_fall(nothing, rows, relaxed)
            relaxed = relaxed._replace(guess=bound.guess)
        yield from self._branch_and_bound(nothing, rows, relaxed)
        return self._design

    def _branch(self, made: ChangeSet, rows: Ints) -> Task[None]:
        if not self._effort.is_over:
            yield from super()._branch(made, rows)

    def _fall_needed(self, made: ChangeSet) -> float:
        """The further fall without which a design cannot beat the best so far."""
        return made.value - self._incumbent - RELATIVE_ERROR * self._listed.unchanged.value

    def _bound_on_fall(self, made: ChangeSet, rows: Ints, relaxed: Relaxation) -> Task[FallBound]:
        """An upper bound on how far any of these rows together can lower the set's value."""
        costs, places = self._listed.costs, self._places_left(made, rows)
        shares = None
        if costs is not None and np.sort(costs[rows])[-places:].sum() > made.budget_left > 0:
            shares = costs[rows] / made.budget_left
        bound = bound_fall(relaxed, places, shares, self._fall_needed(made), _STEPS)
        size = relaxed.pairs.shape[1]
        # A model of one trial's seconds: an overhead, and the products of matrices of this size.
        yield from self._spend(bound.trials * (3e-4 + 1e-7 * size**2 + 2e-10 * len(rows) * size**2))
        return bound

    def _branch_and_bound(self, made: ChangeSet, rows: Ints, relaxed: Relaxation) -> Task[None]:
        """Extend the set with these rows: with the most promising one, then without it.

        `relaxed` has the set's changes made, and a row for each of `rows`.
        """
        keep, renewed, due = made.allowed[rows], math.inf, 0.0
        scores, base = np.zeros(len(rows)), math.inf
        while keep.any() and not self._effort.is_over:
            rows, relaxed, scores = rows[keep], relaxed.at(keep), scores[keep]
            places = self._places_left(made, rows)
            if (
                places <= 2
                or len(rows) <= places
                or _enumeration_seconds(len(rows), places) < _QUICK_SECONDS
            ):
                yield from self._branch(made, rows)
                return
            stale = len(rows) < (1 - _RENEWAL) * renewed and self._effort.spent >= due
            if stale and self._fall_needed(made) > 0:
                before = self._effort.spent
                base, scores, guess, _ = yield from self._bound_on_fall(made, rows, relaxed)
                relaxed, renewed = relaxed._replace(guess=guess), len(rows)
                due = self._effort.spent + _BRANCH_TO_BOUND_WORK * (self._effort.spent - before)
            # A row is hopeless if it falls short even beside the best of the others.
            order = np.argsort(-scores)[:places]
            others = base + scores[order[:-1]].sum()
            keep = others + np.minimum(scores, scores[order[-1]]) >= self._fall_needed(made)
            if keep.all():
                keep[order[0]] = False
                larger = made.plus(int(rows[order[0]]))
                yield from self._offer(larger)
                rest = relaxed.with_pair(relaxed.pairs[order[0]]).at(keep)
                yield from self._branch_and_bound(larger, rows[keep], rest)


def _enumeration_seconds(rows: int, places: int) -> float:
    """The rough time to try every choice of `places` among so many rows."""
    sets, branches = (min(math.comb(rows, size), 10**30) for size in (places, places - 2))
    return SET_SECONDS * sets + BRANCH_SECONDS * branches
