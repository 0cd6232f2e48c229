"""The method `best`: swaps and kicks, from greedy's design and from the best cover of bridges."""

from dataclasses import replace

import numpy as np

from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints
from cohedit.objectives.worst_failure import BaseCase, base_case, outages
from cohedit.solvers.progress import relay
from cohedit.solvers.search.iterated import IteratedSearch
from cohedit.solvers.search.promising_pairs import all_pairs, distinct
from cohedit.solvers.search.shortlist import shortlisted_nodes, shortlisted_pairs
from cohedit.solvers.survival.bridges import Bridges
from cohedit.solvers.survival.greedy import Problem, in_greedy_order
from cohedit.solvers.survival.picking import Links, Picker, is_better
from cohedit.solvers.survival.swaps import SCHEDULE, Found, Swaps
from cohedit.tasks import Task

_MOST_PAIRS = 20_000  # fewer than in other searches, as each is scored against failures
_SHORTLISTED_NODES = 200  # whose pairs are just within that


def improved(problem: Problem, design: Design, plan: Ints, seed: int) -> Task[Design]:
    """The best design that iterated local search finds; never worse than `design`.

    `plan` has the m × 2 pairs of a cover, which may be a better start than the design's own.
    """
    random, candidates = np.random.default_rng(seed), problem.candidates
    starts = [np.sort(plan, axis=1), np.sort(design.pairs, axis=1)]
    pairs = yield from all_pairs(candidates, _MOST_PAIRS)
    if pairs is None:
        kept = np.vstack(starts)
        own = distinct(kept.ravel())[:_SHORTLISTED_NODES]
        nodes = shortlisted_nodes(problem.network, own, own[:0], _SHORTLISTED_NODES, random)
        among = yield from shortlisted_pairs(candidates, nodes, kept, random)
        pairs = np.unique(np.vstack([among, kept]), axis=0)
        note = "The swaps were among the nodes near the design's edges, as the pairs are so many."
        design = replace(design, notes=(*design.notes, note))
    base = yield from base_case(problem.network, problem.objective)
    terms = yield from base.terms(pairs)
    moves = _Swaps(problem, base, problem.links(pairs), terms, len(design.steps), random)
    search = IteratedSearch(moves, design)
    yield from search.descend_from(moves.rows_of(starts[0]))
    search.agreeing_starts += 1  # the plan gets no kicks, so its start ends here
    if moves.effort.is_over:
        return search.design
    current = yield from search.descend_from(moves.rows_of(starts[1]))
    return (yield from search.iterate(current, SCHEDULE))


class _Swaps(Swaps):
    """Swaps against the failure of one circuit, scored by low-rank updates."""

    def __init__(
        self,
        problem: Problem,
        base: BaseCase,
        pool: Links,
        terms: Floats,
        size: int,
        random: np.random.Generator,
    ) -> None:
        self._problem, self._base, self._pool, self._terms = problem, base, pool, terms
        super().__init__(pool.pairs, pool.costs, problem.candidates, problem.k, size, random)

    def design_of(self, solution: Found, design: Design) -> Task[Design]:
        problem = self._problem
        other = yield from relay(in_greedy_order(problem, self._pool.pairs[solution.rows]))
        better = is_better(problem.rank(other), problem.rank(design))
        return replace(other, notes=design.notes) if better else design

    def pick(self, rows: list[int], among: Ints, for_cost: bool) -> Task[Found | None]:
        chosen = self._pool.at(rows)
        bridges = Bridges(self._problem.tree, chosen.paths)
        picker = Picker(bridges, (yield from outages(self._base, chosen.changes)), for_cost)
        place = yield from picker.offer(self._pool.at(among), self._terms[:, among])
        size = len(among) + self._problem.network.edge_count
        # A model of the seconds that this pick took, from the links, the failures and the solves.
        work = (len(rows) + 8) * (2e-8 * size + 1e-9 * self._base.expansion.factor.work)
        self.effort.spend(6e-4 + work * len(self._terms) / 2)
        if place is None or picker.rank is None:
            return None
        return Found(picker.rank, [*rows, int(among[place])])
