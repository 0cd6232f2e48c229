"""Greedy search for moves that take an edge, with its weight, to another pair.

The removal never helps, so a pair's gain at the heaviest weight bounds those of all its moves, and
few pairs need to be tried against every edge.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cohedit import objectives
from cohedit.engine.threads import aside
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.network import Bools, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives.interface import Changes, Scan
from cohedit.solvers.curve import measured
from cohedit.solvers.cuts import Cuts
from cohedit.solvers.limits import DegreeLimit
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.move_search import MoveSearch
from cohedit.solvers.search.scanning import (
    LOST_IN_ROUNDING,
    SHORTLISTED,
    best_by_true_gain,
    highest_ranked,
)
from cohedit.tasks import Task, call

MOVING = "Moving edges"
_STEP_WORK = 3e9  # limits the pairs tried in a step, at 20 for each pair and edge; by trial


class Move(NamedTuple):
    pair: tuple[int, int]  # where the edge goes, with the lower row first
    edge: int  # its row in the network as it was


@dataclass(frozen=True)
class MoveSpace:
    """The edges that may move, and the pairs that they may move to."""

    network: Network
    objective: Objective
    pairs: Ints  # m × 2, perhaps in narrow integers: see `all_pairs`
    edges: Ints  # rows of the network
    degree_limit: DegreeLimit | None

    def changes(self, moves: Sequence[Move]) -> Changes:
        """The moves as changes of weight: all the additions, then all the removals."""
        edges = [move.edge for move in moves]
        pairs = np.array([move.pair for move in moves], dtype=np.int64).reshape(-1, 2)
        weights = self.network.weights[edges]
        return Changes(np.vstack([pairs, self.network.edges[edges]]), np.append(weights, -weights))

    def listed(self) -> Changes:
        """The changes that a scan follows: each pair at the heaviest weight, then each removal."""
        weights = self.network.weights[self.edges]
        ends = np.sort(self.network.edges[self.edges], axis=1).astype(self.pairs.dtype)
        return Changes(
            np.vstack([self.pairs, ends]),
            np.append(np.broadcast_to(max(weights, default=1.0), len(self.pairs)), -weights),
        )

    def after(self, moves: Sequence[Move]) -> Network:
        return self.changes(moves).made_in(self.network)

    def permits(self, moves: Sequence[Move]) -> bool:
        """Whether the moves split nothing, and raise no degree above its limit."""
        now, limit = self.after(moves), self.degree_limit
        if limit and ((limit.spare(now.degrees) < 0) & (now.degrees > self.network.degrees)).any():
            return False
        return now.component_count <= self.network.component_count

    def steps(self, move: Move, between: float = math.nan, after: float = math.nan) -> list[Step]:
        """A move's addition and removal, with the values `between` the two and `after` both."""
        weight = float(self.network.weights[move.edge])
        low, high = sorted(self.network.edges[move.edge].tolist())
        return [
            Step(*move.pair, weight, between),
            Step(low, high, weight, after, None, StepKind.REMOVE),
        ]

    def design(self, moves: Sequence[Move], design: Design) -> Task[Design]:
        """The design with these moves instead, measured at each step."""
        steps = tuple(step for move in moves for step in self.steps(move))
        return measured(replace(design, steps=steps), self.objective)


class GreedyRewirer:
    """Finds and makes the best moves, one after another."""

    def __init__(
        self, space: MoveSpace, moves: Sequence[Move], scan: Scan, listed: Changes
    ) -> None:
        self.space, self.moves, self.scan, self._listed = space, list(moves), scan, listed
        self.caveats: set[str] = set()  # notes on why a move may not have been the best
        # The rows are the pairs, then the edges.
        self._free = np.ones(len(listed.pairs), dtype=bool)
        for move in moves:
            self._use(move)

    @staticmethod
    def start(space: MoveSpace, moves: Sequence[Move] = ()) -> Task["GreedyRewirer"]:
        """A rewirer that has made these moves already."""
        run = aside if len(space.pairs) > 2**20 else call  # a long copy must not hold up Stop
        listed = yield from run(MOVING, space.listed)
        scan = yield from objectives.scan(space.after(moves), space.objective, listed)
        return GreedyRewirer(space, moves, scan, listed)

    def rows(self, pair: tuple[int, int] | None, edge: int | None) -> Bools:
        """A mask of the scan's rows, with only this pair and this edge. None stands for any."""
        pairs, edges = np.ones(len(self.space.pairs), bool), np.ones(len(self.space.edges), bool)
        if pair is not None:
            pairs = (self.space.pairs[:, 0] == pair[0]) & (self.space.pairs[:, 1] == pair[1])
        return np.append(pairs, edges if edge is None else self.space.edges == edge)

    def best(self, among: Bools | None = None, least: float = 0.0) -> Task[Move | None]:
        """The best move that gains more than `least`, among the rows in the mask `among`."""
        space, scan, pair_count = self.space, self.scan, len(self.space.pairs)
        free = self._free if among is None else self._free & among
        edges, now = pair_count + np.flatnonzero(free[pair_count:]), space.after(self.moves)
        if not len(edges):
            return None
        most = int(min(_STEP_WORK / 20 / len(edges), 40 * scan.most_evaluations))
        pairs, upper_bounds = yield from highest_ranked(
            pair_count, scan.gain_upper_bounds, free.__getitem__, most + 1
        )
        cuts, rows_now = Cuts(now), now.edge_rows(self._listed.at(edges).pairs)

        def allowed(pairs: Ints) -> Bools:
            joins = cuts.can_replace(space.pairs[pairs], rows_now)
            return np.asarray(joins & self._keeps_degrees(now, pairs, edges))

        search = MoveSearch(scan, edges, allowed, self._changes, least)
        order = np.argsort(-upper_bounds, kind="stable")
        is_proven = yield from search.try_pairs(pairs[order], upper_bounds[order])
        if not is_proven and len(pairs) > most:  # the pairs that were left out are not ruled out
            self.caveats.add(SHORTLISTED)
            search.thin_out()
        if not search.gains:
            return None
        found, gains = np.vstack(search.rows), np.concatenate(search.gains)
        found, first = np.unique(found, axis=0, return_index=True)  # ties go by node order
        gains = gains[first]
        best = yield from best_by_true_gain(
            scan, gains, np.ones(len(gains)), lambda at: self._changes(found[at])
        )
        if not best.is_sure:
            self.caveats.add(LOST_IN_ROUNDING)
        helps = scan.value - best.value > least + 1e-12 * scan.value
        return self._move(found[best.place]) if helps else None

    def make(self, move: Move) -> Task[None]:
        yield from self.scan.make(self.space.changes([move]))
        self.moves.append(move)
        self._use(move)

    def _use(self, move: Move) -> None:
        self._free &= ~self.rows(move.pair, move.edge)

    def _move(self, rows: Ints) -> Move:
        """The move of a pair's row and an edge's row in the scan's list."""
        source, target = self.space.pairs[rows[0]].tolist()
        return Move((source, target), int(self.space.edges[rows[1] - len(self.space.pairs)]))

    def _changes(self, rows: Ints) -> Changes:
        return self.space.changes([self._move(rows)])

    def _keeps_degrees(self, now: Network, pairs: Ints, edges: Ints) -> Bools | bool:
        """Whether each move keeps the limit on degrees, as a table of pairs by edges.

        A full node can take the edge if that is also where it comes from.
        """
        if (limit := self.space.degree_limit) is None:
            return True
        ends, (first, second) = self._listed.pairs[pairs].T[:, :, None], self._listed.pairs[edges].T
        spare = limit.spare(now.degrees)[ends] + ((ends == first) | (ends == second))
        return np.asarray((spare > 0).all(axis=0))


def in_greedy_order(
    space: MoveSpace, pins: list[Move], moves: list[Move], effort: Effort
) -> Task[list[Move] | None]:
    """The pins, then the moves with the best next each time. None if a step breaks a rule."""
    space = replace(space, pairs=space.pairs[:0], edges=space.edges[:0])
    rewirer, waiting = (yield from GreedyRewirer.start(space, pins)), list(moves)
    while waiting:
        values = {}
        for move in waiting:
            if space.permits([*rewirer.moves, move]):
                values[move] = yield from rewirer.scan.value_with(space.changes([move]))
        effort.spend(len(waiting) / 4)
        if min(values.values(), default=math.inf) == math.inf:
            return None
        waiting.remove(move := min(values, key=values.__getitem__))
        yield from rewirer.make(move)
    return rewirer.moves
