"""The moves of local search for Rewire.

A descent takes back each edge's move in turn, and makes the best one in its place. A kick takes
back two or three, and chooses the first new one from a random part of the pairs and edges.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.model.design import Design
from cohedit.solvers.curve import measured
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import SEARCHING, IteratedSearch, Schedule
from cohedit.solvers.search.rewiring import GreedyRewirer, Move, MoveSpace
from cohedit.tasks import Progress, Task

_EFFORT = 600  # in moves found on a tiny network: a few seconds
_BETTER = 1 - 1e-9  # a smaller fall may be rounding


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
    search = IteratedSearch(_Retries(space, pins, k, random, solve_work), design, first)
    # A tiny network has few designs. The descent's own tries count towards the patience.
    tries = 11 + min(len(moves) * space.network.node_count, 150)
    current = yield from search.descend_from(first)
    return (yield from search.iterate(current, Schedule(patience=tries - len(moves))))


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
        self._work = 1 + rows / 5000 + space.network.node_count * solve_work / 4e6
        self._turn = 0  # says which move a descent takes back next

    def beats(self, solution: _Rewiring, other: _Rewiring) -> bool:
        return solution.value < other.value * _BETTER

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
        if not rewirer.scan.value < current.value * _BETTER:
            return None
        trial = rewirer.moves[len(self._pins) :]
        if (design := (yield from self._in_greedy_order(trial, current.design))) is None:
            return None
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
            self.effort.spend(self._work)
            yield from self.effort.report(SEARCHING)
            move = yield from rewirer.best(among)
            if move is not None:
                yield from rewirer.make(move)
            elif among is None:
                break
            among = None
        return rewirer

    def _in_greedy_order(self, moves: list[Move], design: Design) -> Task[Design | None]:
        """The design with these moves instead. None if a step on the way breaks a rule."""
        space = replace(self._space, pairs=self._space.pairs[:0], edges=self._space.edges[:0])
        rewirer, waiting = (yield from GreedyRewirer.start(space, self._pins)), list(moves)
        while waiting:
            values = {}
            for move in waiting:
                if space.permits([*rewirer.moves, move]):
                    values[move] = yield from rewirer.scan.value_with(space.changes([move]))
            self.effort.spend(len(waiting) / 4)
            if min(values.values(), default=math.inf) == math.inf:
                return None
            waiting.remove(move := min(values, key=values.__getitem__))
            yield from rewirer.make(move)
        steps = tuple(step for move in rewirer.moves for step in space.steps(move))
        return (yield from measured(replace(design, steps=steps), space.objective))
