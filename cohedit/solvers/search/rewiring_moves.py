"""The moves of local search for Rewire.

A descent takes back each edge's move in turn, and makes the best one in its place. A kick takes
back two or three, and chooses the first new one from a random part of the pairs and edges.
The effort that is left then goes to `rewiring_shakes`, unless `rewiring_tiny` can score all.
"""

from typing import NamedTuple

import numpy as np

from cohedit.model.design import Design
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import SEARCHING, IteratedSearch, Schedule
from cohedit.solvers.search.rewiring import GreedyRewirer, Move, MoveSpace, in_greedy_order
from cohedit.solvers.search.rewiring_shakes import BETTER, Rewiring, Shakes
from cohedit.solvers.search.rewiring_tiny import ranked_rewirings
from cohedit.tasks import Progress, Task

_EFFORT = 600  # in moves found on a tiny network: a few seconds
_SHAKES = 25  # for each move that is not pinned; by trial
_EFFORT_FOR_SWAPS = 0.1  # of the whole, on top where the first stage has left less


def improve_moves(
    space: MoveSpace,
    design: Design,
    pins: list[Move],
    moves: list[Move],
    k: int,
    random: np.random.Generator,
    solve_work: float,
) -> Task[Design]:
    """The best design of at most `k` moves that the search finds; never worse.

    `design` is made of `pins`, which stay, and `moves`. `solve_work` is the cost of one solve.
    """
    first = _Rewiring(moves, design.coherence_after, design)
    retries = _Retries(space, pins, k, random, solve_work)
    search = IteratedSearch(retries, design, first)
    # A tiny network has few designs. The descent's own tries count towards the patience.
    tries = 11 + min(len(moves) * space.network.node_count, 150)
    if moves:
        current = yield from search.descend_from(first)
        design = yield from search.iterate(current, Schedule(patience=tries - len(moves)))

    effort, best = retries.effort, search.best or first
    shakes = Shakes(space, pins, k, random, effort, retries.work)
    ordered = _moves_of(design)[len(pins) :]
    settled = start = Rewiring(ordered, best.value)
    effort.limit = max(effort.limit, effort.spent + _EFFORT_FOR_SWAPS * _EFFORT)
    wider = IteratedSearch(shakes, design, start)
    ranked = yield from ranked_rewirings(space, pins, k - len(pins))
    if ranked is not None and (found := (yield from shakes.first_allowed(ranked))):
        yield from wider.descend_from(found)
        return wider.design
    while swapped := (yield from shakes.swapped(settled)):
        settled = swapped
    settled = yield from wider.descend_from(settled)
    return (yield from wider.iterate(settled, Schedule(0, rounds=_SHAKES * (k - len(pins)))))


def _moves_of(design: Design) -> tuple[Move, ...]:
    """The design's moves, in its order. Each is an addition and then a removal."""
    pairs, edges = design.pairs[::2].tolist(), design.network.edge_rows(design.pairs[1::2]).tolist()
    return tuple(Move((low, high), edge) for (low, high), edge in zip(pairs, edges, strict=True))


class _Rewiring(NamedTuple):
    moves: list[Move]  # without the pins
    value: float
    design: Design
    is_local_optimum: bool = False


class _Retries:
    """The `Moves` on rewirings.

    A rewiring counts only if its moves have an order that keeps every rule at every step. So each
    one that is accepted has been made into a design already, and is shown at once.
    """

    message = SEARCHING

    def __init__(
        self,
        space: MoveSpace,
        pins: list[Move],
        k: int,
        random: np.random.Generator,
        solve_work: float,
    ) -> None:
        self._space, self._pins, self._k, self._random = space, pins, k, random
        self.effort, rows = Effort(_EFFORT), len(space.pairs) + len(space.edges)
        # The effort of finding one move, which grows with the list and the solves; by trial.
        self.work = 1 + rows / 5000 + space.network.node_count * solve_work / 4e6
        self._turn = 0  # says which move a descent takes back next

    def beats(self, solution: _Rewiring, other: _Rewiring) -> bool:
        return solution.value < other.value * BETTER

    def is_feasible(self, solution: _Rewiring) -> bool:
        return True

    def design_of(self, solution: _Rewiring, design: Design) -> Task[Design]:
        yield from ()
        return solution.design

    def descend(self, start: _Rewiring) -> Task[_Rewiring]:
        if start.is_local_optimum:
            return start
        current, unchanged = start, 0
        while unchanged < len(current.moves) and not self.effort.is_over:
            better = yield from self._retry(current, kicking=False)
            current, unchanged = (current, unchanged + 1) if better is None else (better, 0)
        return current._replace(is_local_optimum=True)

    def perturb(self, solution: _Rewiring) -> Task[_Rewiring]:
        """The result of a kick if that is better, and else the solution itself.

        A descent costs several kicks, so it follows only a kick that has helped by itself.
        """
        return (yield from self._retry(solution, kicking=True)) or solution

    def restart(self, solution: _Rewiring) -> Task[None]:
        """There is none, as the effort pays for few descents."""
        yield from ()

    def _retry(self, current: _Rewiring, *, kicking: bool) -> Task[_Rewiring | None]:
        """Take back some moves and make the best in their place. None unless that is better."""
        moves = current.moves
        # Drawn in every turn, so that a seed keeps giving the design that it gave in a release.
        drawn = self._random.permutation(len(moves))[: self._random.integers(2, 4)]
        gone = drawn.tolist() if kicking else [self._turn % len(moves)]
        self._turn += 1
        rest = [move for place, move in enumerate(moves) if place not in gone]
        if not self._space.permits(self._pins + rest):
            return None
        rewirer = yield from self._refill(rest, kicking)
        if not rewirer.scan.value < current.value * BETTER:
            return None
        trial = rewirer.moves[len(self._pins) :]
        ordered = yield from in_greedy_order(self._space, self._pins, trial, self.effort)
        if ordered is None:
            return None
        design = yield from self._space.design(ordered, current.design)
        yield Progress(SEARCHING, self.effort.fraction, design)
        return _Rewiring(trial, rewirer.scan.value, design)

    def _refill(self, moves: list[Move], kicking: bool) -> Task[GreedyRewirer]:
        """These moves, and greedy's up to k. A kick hides most rows from the first of those."""
        rewirer = yield from GreedyRewirer.start(self._space, self._pins + moves)
        among = None
        if kicking:
            draws = self._random.random(len(self._space.pairs) + len(self._space.edges))
            among = draws < self._random.uniform(0.1, 0.6)
        while len(rewirer.moves) < self._k:
            self.effort.spend(self.work)
            yield from self.effort.report(SEARCHING)
            move = yield from rewirer.best(among)
            if move is not None:
                yield from rewirer.make(move)
            elif among is None:
                break
            among = None
        return rewirer
