"""The second stage of local search for Rewire, which passes through worse designs.

A shake takes back up to three moves, and makes a random one whether it helps or not. The descent
from there makes each move anew, and lets two moves swap their destinations. Neither half of such a
swap helps alone, but it puts the heavier edge where it is worth more.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cohedit import objectives
from cohedit.model.design import Design
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import SEARCHING
from cohedit.solvers.search.rewiring import GreedyRewirer, Move, MoveSpace, in_greedy_order
from cohedit.tasks import Task

BETTER = 1 - 1e-9  # a smaller fall may be rounding
_CHECK = 0.05  # the effort of checking the rules once, where finding a move takes 1; by trial


class Rewiring(NamedTuple):
    moves: tuple[Move, ...]  # without the pins, in an order that keeps every rule at every step
    value: float


class Shakes:
    """The `Moves` on rewirings of at most `k` moves, of which `pins` stay.

    `work` is the effort of finding one move. Shakes often lead back to the same few designs, so
    what has been worked out for a set of moves is remembered.
    """

    message = SEARCHING

    def __init__(
        self,
        space: MoveSpace,
        pins: list[Move],
        k: int,
        random: np.random.Generator,
        effort: Effort,
        work: float,
    ) -> None:
        self._space, self._pins, self._k, self._random = space, pins, k, random
        self.effort, self._work = effort, work
        self._filled: dict[frozenset[Move], Rewiring] = {}
        self._permitted: dict[frozenset[Move], bool] = {}
        self._settled: set[frozenset[Move]] = set()  # the local optima

    def beats(self, solution: Rewiring, other: Rewiring) -> bool:
        return solution.value < other.value * BETTER

    def is_feasible(self, solution: Rewiring) -> bool:
        return True

    def design_of(self, solution: Rewiring, design: Design) -> Task[Design]:
        space, pins, moves = self._space, self._pins, list(solution.moves)
        ordered = yield from in_greedy_order(space, pins, moves, self.effort)
        return (yield from space.design(ordered or pins + moves, design))

    def descend(self, start: Rewiring) -> Task[Rewiring]:
        current = start
        while frozenset(current.moves) not in self._settled and not self.effort.is_over:
            better = (yield from self._remade(current)) or (yield from self.swapped(current))
            if better is None:
                self._settled.add(frozenset(current.moves))
            current = better or current
        return current

    def perturb(self, solution: Rewiring) -> Task[Rewiring]:
        random, space = self._random, self._space
        self.effort.spend(_CHECK)
        kept = random.permutation(len(solution.moves))[random.integers(1, 4) :]
        rest = self._in_order(tuple(solution.moves[place] for place in np.sort(kept)))
        rest = solution.moves[: len(kept)] if rest is None else rest
        # A random pair with its best edge, a random edge with its best pair, or both at random.
        source, target = space.pairs[random.integers(len(space.pairs))].tolist()
        edge, fixed = int(random.choice(space.edges)), random.integers(3)
        rewirer = yield from GreedyRewirer.start(space, [*self._pins, *rest])
        among = rewirer.rows(None if fixed == 0 else (source, target), None if fixed == 1 else edge)
        self.effort.spend(self._work)
        move = yield from rewirer.best(among, -math.inf)
        if move is None:
            return solution
        return self._ordered((yield from self._fill((*rest, move)))) or solution

    def restart(self, solution: Rewiring) -> Task[Rewiring]:
        """A shake, so that the search goes on from its result even if that is worse."""
        return self.perturb(solution)

    def swapped(self, current: Rewiring) -> Task[Rewiring | None]:
        """The first better rewiring in which two moves have swapped their destinations."""
        for moves in self._swaps(current.moves):
            self.effort.spend(self._work / 4)
            yield from self.effort.report(SEARCHING)
            trial = yield from self._measured(moves)
            if self.beats(trial, current) and (better := self._ordered(trial)):
                return better
            if self.effort.is_over:
                break
        return None

    def first_allowed(self, ranked: Iterator[tuple[Move, ...]]) -> Task[Rewiring | None]:
        """The first of these sets of moves that has an order, if the effort reaches it."""
        for moves in ranked:
            if (ordered := self._in_order(moves)) is not None:
                return (yield from self._measured(ordered))
            self.effort.spend(_CHECK)
            yield from self.effort.report(SEARCHING)
            if self.effort.is_over:
                break
        return None

    def _measured(self, moves: tuple[Move, ...]) -> Task[Rewiring]:
        network = self._space.after([*self._pins, *moves])
        found = yield from objectives.measure(network, self._space.objective)
        return Rewiring(moves, found.value)

    def _swaps(self, moves: tuple[Move, ...]) -> Iterator[tuple[Move, ...]]:
        """The moves after each swap of two destinations. Equal weights would change nothing."""
        weights = self._space.network.weights
        for one, other in itertools.combinations(moves, 2):
            if weights[one.edge] != weights[other.edge]:
                new = {one: Move(other.pair, one.edge), other: Move(one.pair, other.edge)}
                yield tuple(new.get(move, move) for move in moves)

    def _remade(self, current: Rewiring) -> Task[Rewiring | None]:
        """The first better rewiring in which one move has given way to the best in its place."""
        for gone in current.moves:
            rest = tuple(move for move in current.moves if move != gone)
            if self._permits(rest) and not self.effort.is_over:
                trial = yield from self._fill(rest)
                if self.beats(trial, current) and (better := self._ordered(trial)):
                    return better
        return None

    def _fill(self, moves: tuple[Move, ...]) -> Task[Rewiring]:
        """These moves, and greedy's up to k. They may not be in order yet."""
        key = frozenset(moves)
        if key not in self._filled:
            rewirer = yield from GreedyRewirer.start(self._space, [*self._pins, *moves])
            while len(rewirer.moves) < self._k:
                self.effort.spend(self._work)
                yield from self.effort.report(SEARCHING)
                if (move := (yield from rewirer.best())) is None:
                    break
                yield from rewirer.make(move)
            made = tuple(rewirer.moves[len(self._pins) :])
            self._filled[key] = Rewiring(made, rewirer.scan.value)
        return self._filled[key]

    def _permits(self, moves: tuple[Move, ...]) -> bool:
        if (key := frozenset(moves)) not in self._permitted:
            self.effort.spend(_CHECK)
            self._permitted[key] = self._space.permits([*self._pins, *moves])
        return self._permitted[key]

    def _ordered(self, solution: Rewiring) -> Rewiring | None:
        moves = self._in_order(solution.moves)
        return None if moves is None else solution._replace(moves=moves)

    def _in_order(self, moves: tuple[Move, ...]) -> tuple[Move, ...] | None:
        """An order that keeps every rule at every step, by depth-first search, or None.

        It gives up after a number of tries that covers every order of up to four moves.
        """
        beginnings: list[tuple[Move, ...]] = [()]
        for _ in range(64 + 4 * len(moves)):
            if not beginnings:
                break
            if self._permits(made := beginnings.pop()):
                if len(made) == len(moves):
                    return made
                beginnings += [(*made, move) for move in reversed(moves) if move not in made]
        return None
