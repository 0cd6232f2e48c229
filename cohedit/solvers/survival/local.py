"""The method `best`: swaps and kicks, from greedy's design and from the best cover of bridges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints
from cohedit.objectives.worst_failure import BaseCase, base_case, outages
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.search.iterated import IteratedSearch, Schedule
from cohedit.solvers.search.promising_pairs import all_pairs, distinct
from cohedit.solvers.search.shortlist import shortlisted_nodes, shortlisted_pairs
from cohedit.solvers.survival.bridges import Bridges
from cohedit.solvers.survival.greedy import Problem, in_greedy_order
from cohedit.solvers.survival.picking import Links, Picker, Rank, is_better
from cohedit.tasks import Task

_SEARCHING = "Searching for a milder worst failure"
_SECONDS = 2.5  # of work, by a model and not by the clock, so that a seed repeats a run
_MOST_PAIRS = 20_000  # fewer than in other searches, as each is scored against failures
_SHORTLISTED_NODES = 200  # whose pairs are just within that
# A descent is dear here, so few kicks are tried before a restart.
_SCHEDULE = Schedule(patience=12, agreeing_starts=8)


class _Found(NamedTuple):
    rank: Rank
    rows: list[int]  # of the pool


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
    return (yield from search.iterate(current, _SCHEDULE))


class _Swaps:
    """The `Moves` on sets of rows of a pool of links. A restart draws `size` of them."""

    message = _SEARCHING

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
        self._size, self._random, self.effort = size, random, Effort(_SECONDS)
        self._limits = problem.candidates.limits.on_list(pool.pairs)
        self._row_of = {(low, high): row for row, (low, high) in enumerate(pool.pairs.tolist())}
        self._picks: dict[tuple[frozenset[int], bool], _Found | None] = {}

    def rows_of(self, pairs: Ints) -> list[int]:
        return [self._row_of[low, high] for low, high in pairs.tolist()]

    def beats(self, solution: _Found, other: _Found) -> bool:
        return is_better(solution.rank, other.rank)

    def is_feasible(self, solution: _Found) -> bool:
        return True

    def design_of(self, solution: _Found, design: Design) -> Task[Design]:
        problem = self._problem
        other = yield from relay(in_greedy_order(problem, self._pool.pairs[solution.rows]))
        better = is_better(problem.rank(other), problem.rank(design))
        return replace(other, notes=design.notes) if better else design

    def restart(self, solution: _Found) -> Task[list[int]]:
        yield from ()
        return self._at_random([], self._size)

    def _allowed(self, rows: list[int]) -> Ints:
        """The rows of the pool that could join these, within k, the budget and the limits."""
        pool, candidates = self._pool, self._problem.candidates
        allowed = np.full(len(pool.pairs), len(rows) != self._problem.k)
        allowed[rows] = False
        if candidates.remaining_budget is not None:
            allowed &= pool.costs <= candidates.remaining_budget - pool.costs[rows].sum()
        if self._limits is not None:
            allowed &= self._limits.allowed(rows)
        return np.flatnonzero(allowed)

    def _with_best(
        self, rows: list[int], for_cost: bool = False, among: Ints | None = None
    ) -> Task[_Found | None]:
        """These rows and the best further one, or None if none is allowed.

        Answers are remembered, as descents often meet the same sets, unless `among` narrows the
        choice.
        """
        key, pool = (frozenset(rows), for_cost), self._pool
        if among is None and key in self._picks:
            self.effort.spend(1e-5)
            return self._picks[key]
        allowed, found = self._allowed(rows) if among is None else among, None
        if len(allowed):
            chosen = pool.at(rows)
            bridges = Bridges(self._problem.tree, chosen.paths)
            picker = Picker(bridges, (yield from outages(self._base, chosen.changes)), for_cost)
            place = yield from picker.offer(pool.at(allowed), self._terms[:, allowed])
            if place is not None and picker.rank is not None:
                found = _Found(picker.rank, [*rows, int(allowed[place])])
        size = len(allowed) + self._problem.network.edge_count
        # A model of the seconds that this pick took, from the links, the failures and the solves.
        work = (len(rows) + 8) * (2e-8 * size + 1e-9 * self._base.expansion.factor.work)
        self.effort.spend(6e-4 + work * len(self._terms) / 2)
        yield from self.effort.report(_SEARCHING)
        if among is None:
            self._picks[key] = found
        return found

    def descend(self, start: list[int]) -> Task[_Found]:
        """Fill the design up, and put the best link in each one's place until none changes."""
        for_cost = (
            self._problem.candidates.remaining_budget is not None and self._random.random() < 0.5
        )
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
            if len(allowed := self._allowed(rows)):
                rows = [*rows, int(self._random.choice(allowed))]
        return rows

    def perturb(self, solution: _Found) -> Task[list[int]]:
        """Take out two or three links, and pair their ends anew or draw one link at random.

        No swap can pair ends anew once every link is needed against bridges.
        """
        yield from ()
        random, rows = self._random, list(solution.rows)
        random.shuffle(rows)
        count = int(random.integers(2, 4))
        ends, rows = random.permutation(self._pool.pairs[rows[:count]].ravel()), rows[count:]
        if random.random() < 0.3:
            return self._at_random(rows, 1)
        for low, high in np.sort(ends.reshape(-1, 2), axis=1).tolist():
            if (row := self._row_of.get((low, high))) is not None and row in self._allowed(rows):
                rows.append(row)
        return rows
