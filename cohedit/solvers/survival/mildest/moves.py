"""Greedy's steps and the swaps against every kind of failure, and the designs that they make."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cohedit.engine.contingency_values import Contingencies, is_well_scaled
from cohedit.engine.form import Form
from cohedit.model.design import Design, FailureFigures, Step
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.objectives import measure
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.search.scanning import LOST_IN_ROUNDING
from cohedit.solvers.survival.mildest.pool import Pool
from cohedit.solvers.survival.mildest.ranking import ADDING, Ranker
from cohedit.solvers.survival.picking import Rank, is_better
from cohedit.solvers.survival.swaps import Found, Swaps
from cohedit.solvers.survival.trials import failures_of
from cohedit.tasks import Progress, Task

_MOST_ORDERED = 60  # links that are put in greedy's order; more keep the order they have
_SAMPLED = "The edges were chosen among a sample of the pairs, as those are so many."


def figures_of(network: Network, request: Request) -> Task[FailureFigures]:
    return failures_of(network, request.objective, request.sites, request.shared)


def rank_of(design: Design) -> Rank:
    """From the design's own measured figures, and not from a search's scores."""
    after = design.failures_after
    assert after is not None
    splits = after.bridges if after.splits is None else after.splits
    apart = math.isinf(design.coherence_after)
    return apart, splits, 0.0 if splits else after.worst, design.coherence_after


class Moves(Swaps):
    """Swaps against every kind of failure, and the designs of sets of links."""

    def __init__(
        self,
        network: Network,
        request: Request,
        candidates: Candidates,
        pairs: Ints,
        whole: bool,
        random: np.random.Generator,
    ) -> None:
        """The pool has these pairs. `whole` says that they are all that are allowed."""
        pool, form = Pool(candidates, pairs, request.shared), Form.of(network, request.objective)
        contingencies = Contingencies.of(network, form, request.sites, request.shared, pool.values)
        super().__init__(pool.pairs, pool.costs, candidates, request.k, 0, random)
        self._network, self._request, self._pool, self.whole = network, request, pool, whole
        self._ranker = Ranker(contingencies, pool)
        self._notes: tuple[str, ...] = (
            () if whole else (_SAMPLED,)
        )  # each says why the picks are not exact
        if not is_well_scaled(np.append(contingencies.weights, pool.weights)):
            self._notes += (LOST_IN_ROUNDING,)

    def pick(self, rows: list[int], among: Ints, for_cost: bool) -> Task[Found | None]:
        spent = self._ranker.seconds
        row, rank = yield from self._ranker.best(rows, among, for_cost)
        self.effort.spend(self._ranker.seconds - spent)
        return Found(rank, [*rows, row])

    def affordable(self, plan: Sequence[Step]) -> list[int]:
        """The links of a plan that keep k and the budget, taken in its order."""
        rows, left = list[int](), math.inf if self._budget is None else self._budget
        for row in map(self._pool.row_of, plan):
            if len(rows) != self._k and self._costs[row] <= left:
                rows.append(row)
                left -= self._costs[row]
        return rows

    def grown(self, plan: Sequence[Step], for_cost: bool) -> Task[Design]:
        """A plan's links, and then the best further one for as long as one is allowed."""
        rows = self.affordable(plan)
        design = yield from self._design(rows)
        design = replace(design, exact=design.exact and not rows)  # no gain chose those
        if rows and design.coherence_after < math.inf:
            yield Progress(ADDING, partial=design)
        while len(among := self.allowed(rows)):
            row, _ = yield from self._ranker.best(rows, among, for_cost)
            rows, step = [*rows, row], self._pool.step(row)
            network = replace(design, steps=(*design.steps, step)).designed()
            value = (yield from measure(network, self._request.objective)).value
            design = replace(
                design,
                steps=(*design.steps, step._replace(coherence=value)),
                failures_after=(yield from figures_of(network, self._request)),
            )
            fraction = len(rows) / self._k if self._k else None
            yield Progress(ADDING, fraction, design if value < math.inf else None)
        return design

    def _design(self, rows: list[int]) -> Task[Design]:
        steps = tuple(map(self._pool.step, rows))
        design = Design(
            self._network, "", math.nan, steps, exact=not self._notes, notes=self._notes
        )
        design = yield from measured(design, self._request.objective)
        after = yield from figures_of(design.designed(), self._request)
        return replace(design, failures_after=after)

    def design_of(self, solution: Found, design: Design) -> Task[Design]:
        other = yield from self._design(solution.rows)
        if not is_better(rank_of(other), rank_of(design)):
            return design
        if len(solution.rows) > _MOST_ORDERED:
            return other
        rows: list[int] = []  # in an order whose first few make a good smaller design
        while len(left := np.setdiff1d(solution.rows, rows).astype(np.int64)):
            rows.append((yield from self._ranker.best(rows, left))[0])
        return (yield from self._design(rows))
