"""Runs of exact picks from a few nodes, where a gain is nearly the sum of one share from each end.

That is so on random and other well-knit networks. Greedy runs among the top nodes alone, and
afterwards we keep as many steps as can be proved to be the best of all pairs.

A pair beats the score t when its spread exceeds t times its loop resistance. Call spread − t ·
resistance its excess: the two nodes' shares Qᵢᵢ − tPᵢᵢ plus the cross term −2(Qᵢⱼ − tPᵢⱼ).
docs/engine.md has the proof.
"""

import copy
import math
from types import ModuleType

import numpy as np

from cohedit.engine.dense.tiles import Tiles
from cohedit.engine.updates import Update
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.candidate_tiles import CandidateTiles
from cohedit.solvers.search.growing_design import SLACK, TIE, Pair
from cohedit.tasks import Task

COUNT = 160
_LONGEST_RUN = 64


def proved_run(
    tiles: Tiles, allowed: CandidateTiles, limit: int, guess: float = 0.0
) -> Task[list[tuple[Pair, Update]]]:
    """The next picks, up to `limit`. Empty when not even one can be proved.

    A guess at the first score lets the pass that brings the tiles up to date bound the rivals too.
    """
    nodes, resistance = np.flatnonzero(allowed.candidates.open_nodes), allowed.uniform_resistance
    if len(nodes) < 2 or not resistance or len(allowed.costs) or not tiles.kernels:
        return []
    p, q = tiles.diagonals[:, tiles.slot_of[nodes]]
    ranked = nodes[np.argsort(float(np.max(q / (p + resistance / 2))) * p - q)]
    slots = np.sort(tiles.slot_of[ranked[:COUNT]])
    rivals, floor = None, 0.0
    sides = tiles, tiles.kernels, resistance, slots, tiles.slot_of[ranked[COUNT:]]
    if len(nodes) > COUNT and guess:
        floor = yield from (rivals := _Rivals(*sides, guess)).lowest_safe_score()
    block = yield from tiles.block_terms(slots, allowed.resistances, allowed.places)
    top = _TopNodes(tiles, tiles.kernels, allowed.candidates, slots, block)
    if len(nodes) > COUNT and not guess and top.first_score > 0:
        floor = yield from (rivals := _Rivals(*sides, top.first_score)).lowest_safe_score()
    chosen, scores = top.run(min(limit, _LONGEST_RUN), floor)
    rows, found = tiles.responses(ends := top.slots[chosen]), np.empty((len(chosen), 2))
    resistance += 2 * tiles.rounding.in_p
    steps = tiles.kernels.edge_updates(rows, ends, resistance, tiles.masses, found)
    updates = list(map(Update, *rows, *found[:steps].T.tolist()))
    if rivals is not None and updates:
        updates = updates[: rivals.steps_proved(updates, scores)]
    pairs = [(source, target) for source, target in np.sort(top.nodes[chosen]).tolist()]
    return list(zip(pairs, updates, strict=False))


class _TopNodes:
    def __init__(
        self, tiles: Tiles, kernels: ModuleType, candidates: Candidates, slots: Ints, block: Floats
    ) -> None:
        self._tiles, self._kernels, self._candidates = tiles, kernels, candidates
        self.nodes, self.slots, self._block = tiles.nodes[slots], slots, block
        self._tops, nothing = np.empty(len(slots)), np.zeros(block.shape[2])
        self.first_score: float = kernels.update_block(block, nothing, nothing, self._tops)

    def run(self, limit: int, floor: float) -> tuple[Ints, Floats]:
        """Greedy among these nodes, while scores stay above the floor: pairs of places, scores."""
        most, degrees = self._candidates.max_degree, self._candidates.degrees[self.nodes]
        room = np.int64(2**62 if most is None else min(most, 2**62)) - degrees
        chosen, found = np.empty((limit, 2), dtype=np.int64), np.empty((limit, 3))
        rules = self.nodes, room, floor, TIE
        steps = self._kernels.run_block(self._block, self._tops, *rules, chosen, found)
        rounding, trace = copy.copy(self._tiles.rounding), self._tiles.trace
        for step, (gain, loop) in enumerate(found[:steps, 1:].tolist()):
            trace -= gain
            if rounding.spoils(gain, loop, trace):
                steps = step + 1
                break
        return chosen[:steps], found[:steps, 0]


class _Rivals:
    """Bounds on the excess of pairs with an end outside the top nodes.

    They are taken at one score, and grow with the resistance as the score falls below that.
    """

    def __init__(
        self,
        tiles: Tiles,
        kernels: ModuleType,
        resistance: float,
        top: Ints,
        others: Ints,
        score: float,
    ) -> None:
        self._tiles, self._kernels, self._resistance, self._score = (
            tiles,
            kernels,
            resistance,
            score,
        )
        self._slots, self._count = np.concatenate([top, others]), len(top)
        self._p, q = tiles.diagonals[:, self._slots]
        self._shares = q - self._score * self._p
        self._cross, self._cross_slope = 0.0, 0.0  # the greatest cross term, and −2Pᵢⱼ

    def lowest_safe_score(self) -> Task[float]:
        """About where a rival could win. Gives up early if that is at once."""
        tiles = self._tiles
        best_other = self._count + int(self._shares[self._count :].argmax())
        room = self._score * self._resistance - self._shares.max() - self._shares[best_other]

        def greatest(chosen: Ints) -> Floats:
            terms = chosen, tiles.group_pairs, *tiles.updating
            return np.array(self._kernels.greatest(*terms, self._score))

        for chosen in np.split(tiles.every, [1 + len(tiles.every) // 32]):
            if room <= self._cross:
                return math.inf
            found = yield from tiles.in_batches(greatest, chosen, 4)
            found.append(np.array([self._cross, self._cross_slope]))
            self._cross, self._cross_slope = np.max(found, axis=0).tolist()
        # The best share falls along with the score, which makes some more room.
        fall = 0.7 * (room - self._cross) / (self._resistance / 2 + self._p[best_other])
        return max(self._score - float(fall), 0.0)

    def steps_proved(self, updates: list[Update], scores: Floats) -> int:
        """For how many of these steps no rival could have won."""
        levels = np.minimum(scores[: len(updates)] * SLACK, self._score)
        safe = self.greatest_excess(updates, levels) < levels * self._resistance
        return int(np.append(safe, False).argmin())

    def greatest_excess(self, updates: list[Update], levels: Floats) -> Floats:
        """Before each step, a bound on every rival's excess at that step's level."""
        falls = self._score - levels
        shares = np.tile(self._shares, (len(updates), 1))
        for step, (u, v, *_) in enumerate(updates[:-1]):
            shares[step + 1] = shares[step]
            self._kernels.grow_shares(u, v, self._slots, self._count, self._score, shares[step + 1])
        shares += falls[:, None] * self._p
        most = shares.max(axis=1) + shares[:, self._count :].max(axis=1)
        return np.asarray(most + self._cross + falls * self._cross_slope)
