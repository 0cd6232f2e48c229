"""The proven optimum, by trying every set of pairs.

The gain is not submodular, so the search relies on one fact alone: another edge always helps.
"""

import math
from dataclasses import replace

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import factorise
from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.pair_sets import Choice, Pool, build_pool
from cohedit.solvers.search.promising_pairs import all_pairs
from cohedit.tasks import Progress, Task
from cohedit.wording import count

# Work is counted in rough seconds: for a set scored among many, and for a branch of the search.
_SET_SECONDS = 2.5e-8
_BRANCH_SECONDS = 3e-4
_MOST_SECONDS = 600
_MOST_PAIRS = 300_000
_MOST_NODES = 3000
_MOST_EDGES = 100
_SETS_IN_A_BLOCK = 30_000
_BUDGET_STEPS = 200
_BETTER = 1 + 1e-12

_PROVEN = "Proven optimal: no allowed design has a lower coherence."
_UNPROVEN = "Not proven optimal: the search has not finished."
_BLURRED = "Not proven optimal: rounding hides the differences between designs this strong."


def optimal(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    def unproven(design: Design) -> Design:
        return replace(design, notes=(*design.notes, _UNPROVEN))

    if request.k == 1 and candidates.remaining_budget is None:
        single = greedy(network, replace(request, engine="dense"), candidates)
        return _proven((yield from relay(single, unproven)), request)
    pairs = yield from all_pairs(candidates, _MOST_PAIRS)
    if pairs is None:
        raise _hopeless(f"there are over {_MOST_PAIRS:,} allowed pairs")
    most, seconds = _estimate(candidates, pairs, request.k)
    if seconds > _MOST_SECONDS:
        raise _hopeless(
            f"trying every set of up to {most:,} of the {count(len(pairs), 'allowed pair')} would "
            f"take {_duration(seconds)}"
        )
    factor = yield from factorise(network)
    nodes = len(np.unique(pairs))
    if nodes > _MOST_NODES or nodes * factor.work > 10 * EXACT_WORK:
        raise _hopeless(f"the allowed pairs touch {nodes:,} nodes of a large network")
    design = yield from relay(greedy(network, request, candidates.copy()), unproven)
    pool = yield from build_pool(factor, candidates, pairs)
    search = _Search(pool, design, most, seconds)
    yield Progress(search.message, 0.0, unproven(design))
    yield from relay(search.branch(Choice(pool, []), 0), unproven)
    if search.design.coherence_after < 1e-6 * design.coherence_before:
        return replace(search.design, notes=(*design.notes, _BLURRED))
    return _proven(search.design, request)


def _proven(design: Design, request: Request) -> Design:
    bound = design.coherence_after if request.bound else None
    return replace(design, exact=True, lower_bound=bound, notes=(*design.notes, _PROVEN))


def _hopeless(why: str) -> CoheditError:
    return CoheditError(
        f"A proof is out of reach, because {why}: ask for fewer edges, allow fewer pairs, or "
        "choose the method 'best'."
    )


def _duration(seconds: float) -> str:
    if seconds > 3e10:
        return "over a thousand years"
    units = {"year": 3.156e7, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
    unit = next((name for name, length in units.items() if seconds >= 2 * length), "second")
    return f"about {count(max(1, round(seconds / units[unit])), unit)}"


def _most_edges(candidates: Candidates, pairs: Ints, k: int | None) -> int:
    """No design among these pairs has more edges."""
    most = min(k or len(pairs), len(pairs))
    if candidates.max_degree is not None:
        nodes, offers = np.unique(pairs, return_counts=True)
        spare = candidates.max_degree - candidates.degrees[nodes]
        most = min(most, int(np.minimum(spare, offers).sum()) // 2)
    costs, budget = candidates.costs(*pairs.T), candidates.remaining_budget
    if costs is not None and budget is not None:
        most = min(most, int((np.cumsum(np.sort(costs)) <= budget).sum()))
    return most


def _estimate(candidates: Candidates, pairs: Ints, k: int | None) -> tuple[int, float]:
    """The most edges that a design can have, and the time to try all designs, erring high."""
    total, costs, budget = len(pairs), candidates.costs(*pairs.T), candidates.remaining_budget
    most, crowded = _most_edges(candidates, pairs, k), False
    if candidates.max_degree is not None:
        nodes, offers = np.unique(pairs, return_counts=True)
        spare = candidates.max_degree - candidates.degrees[nodes]
        crowded = bool((spare < np.minimum(offers, most)).any())
    if costs is not None and budget is not None:
        crowded |= bool(np.sort(costs)[total - most :].sum() > budget)
    if most == total and not crowded:
        return most, _BRANCH_SECONDS
    if most > _MOST_EDGES:
        return most, math.inf
    sets = np.array([float(min(math.comb(total, size), 10**200)) for size in range(most + 1)])
    if not crowded:
        branches = float(min(math.comb(total - 1, max(most - 2, 0)), 10**200))
        return most, _SET_SECONDS * sets[-1] + _BRANCH_SECONDS * branches
    if costs is not None and budget is not None:
        sets = _affordable_sets(costs, budget, most)
    return most, float(_SET_SECONDS * sets.sum() + _BRANCH_SECONDS * sets[: max(most - 1, 1)].sum())


def _affordable_sets(costs: Floats, budget: float, most: int) -> Floats:
    """At least the number of sets of each size that the budget pays for."""
    prices = (costs / (budget or 1.0) * _BUDGET_STEPS).astype(np.int64)
    ways = np.zeros((most + 1, _BUDGET_STEPS + 1))  # by size and by price
    ways[0, 0] = 1.0
    for price, number in zip(*np.unique(prices, return_counts=True), strict=True):
        before = ways.copy()
        for size in range(1, min(most, number, _BUDGET_STEPS // price if price else most) + 1):
            picks = float(min(math.comb(number, size), 10**100))
            ways[size:, size * price :] += (
                picks * before[:-size, : _BUDGET_STEPS + 1 - size * price]
            )
        np.minimum(ways, 1e100, out=ways)
    sets: Floats = ways.sum(axis=1)
    return sets


class _Search:
    def __init__(self, pool: Pool, design: Design, most: int, seconds: float) -> None:
        self.design = design
        self.message = f"Trying every design, which takes {_duration(seconds)}"
        self._pool, self._most, self._effort = pool, most, Effort(seconds)
        self._record = pool.choice_of(design).fall

    def branch(self, choice: Choice, start: int) -> Task[None]:
        """Try every way to extend the choice with pairs from row `start` on."""
        yield from self._spend(_BRANCH_SECONDS)
        pool, room = self._pool, self._most - len(choice.rows)
        rows = start + np.flatnonzero(choice.allowed()[start:])
        if pool.costs is not None:
            room = min(
                room, int((np.cumsum(np.sort(pool.costs[rows])) <= choice.budget_left).sum())
            )
        if len(rows) <= max(room, 40):
            everything = Choice(pool, choice.rows + rows.tolist())
            if everything.fall <= self._record:
                return
            if len(rows) <= room and everything.feasible:
                yield from self._offer(everything)
                return
        if room <= 2:
            yield from self._last_two(choice, rows, room)
            return
        # Where every set fits, those with fewer edges than there is room for cannot win.
        ends = np.concatenate([pool.first[rows], pool.second[rows]])
        all_fit = (
            pool.costs is None or np.sort(pool.costs[rows])[-room:].sum() <= choice.budget_left
        ) and (
            choice.spare is None
            or (choice.spare[ends] >= np.minimum(np.bincount(ends)[ends], room)).all()
        )
        for row in rows[: max(len(rows) - room + 1, 1) if all_fit else None].tolist():
            yield from self.branch(choice.plus(row), row + 1)

    def _last_two(self, choice: Choice, rows: Ints, room: int) -> Task[None]:
        pool = self._pool
        pivots, squares = (scores[rows] for scores in choice.scores)
        pivots = np.maximum(pivots, pool.own[rows])
        yield from self._offer(Choice(pool, [*choice.rows, int(rows[(squares / pivots).argmax()])]))
        if room < 2:
            return
        inverse, square = choice.matrices()
        first, second, own = pool.first[rows], pool.second[rows], pool.own[rows]
        start = 0
        while start < len(rows) - 1:
            these = slice(start, start + max(1, _SETS_IN_A_BLOCK // (len(rows) - start)))
            those = slice(start, None)

            def between(matrix: Floats, these: slice = these, those: slice = those) -> Floats:
                columns = (matrix[first[these]] - matrix[second[these]]).T.copy()
                return columns.take(first[those], axis=0) - columns.take(second[those], axis=0)

            # The gain of one of these, plus that of one of those once the first is in.
            coupling = between(inverse)
            share = coupling / pivots[these]
            gains = squares[those, None] + share * (share * squares[these] - 2 * between(square))
            gains /= np.maximum(pivots[those, None] - share * coupling, own[those, None])
            gains += squares[these] / pivots[these]
            np.fill_diagonal(gains, -1.0)
            if pool.costs is not None:
                spent = pool.costs[rows[those], None] + pool.costs[rows[these]]
                gains[spent > choice.budget_left] = -1.0
            if choice.spare is not None:
                for end in first[these], second[these]:
                    shared = (first[those, None] == end) | (second[those, None] == end)
                    gains[shared & (choice.spare[end] < 2)] = -1.0
            that, this = np.unravel_index(gains.argmax(), gains.shape)
            if gains[that, this] >= 0 and choice.fall + gains[that, this] > self._record:
                pair = rows[[start + this, start + that]].tolist()
                yield from self._offer(Choice(pool, choice.rows + pair))
            yield from self._spend(_SET_SECONDS * gains.size)
            start = these.stop

    def _offer(self, choice: Choice) -> Task[None]:
        if choice.fall > self._record * _BETTER:
            self._record = choice.fall
            design = yield from choice.in_place_of(self.design)
            if design.coherence_after < self.design.coherence_after:
                self.design = design
                yield Progress(self.message, self._effort.fraction, design)

    def _spend(self, seconds: float) -> Task[None]:
        self._effort.spend(seconds)
        yield from self._effort.report(self.message)
