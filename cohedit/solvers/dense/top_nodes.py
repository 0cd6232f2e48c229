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
from cohedit.engine.threads import spans
from cohedit.engine.updates import Update, edge_updates
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.candidate_tiles import CandidateTiles
from cohedit.solvers.search.growing_design import SLACK, TIE, Pair
from cohedit.tasks import Task

COUNT = 160
_LONGEST_RUN = 64


def proved_run(
    tiles: Tiles, allowed: CandidateTiles, limit: int
) -> Task[list[tuple[Pair, Update]]]:
    """The next picks, up to `limit`. Empty when not even one can be proved."""
    nodes, resistance = np.flatnonzero(allowed.candidates.open_nodes), allowed.uniform_resistance
    if len(nodes) < 2 or not resistance or len(allowed.costs) or not tiles.kernels:
        return []
    p, q = tiles.diagonals[:, tiles.slot_of[nodes]]
    ranked = nodes[np.argsort(float(np.max(q / (p + resistance / 2))) * p - q)]
    slots = np.sort(tiles.slot_of[ranked[:COUNT]])
    block = yield from tiles.block_terms(slots, allowed.resistances, allowed.places)
    top = _TopNodes(tiles, tiles.kernels, allowed.candidates, slots, block)
    if top.first_score <= 0:
        return []
    rivals, floor = None, 0.0
    if len(nodes) > COUNT:
        rivals = _Rivals(tiles, resistance, top, tiles.slot_of[ranked[COUNT:]])
        floor = yield from rivals.lowest_safe_score(tiles.kernels)
        if floor >= top.first_score:
            return []
    chosen, scores = top.run(min(limit, _LONGEST_RUN), floor)
    ends = top.slots[chosen]
    once, twice = tiles.responses(ends)
    resistances = np.full(len(ends), resistance + 2 * tiles.rounding.in_p)
    updates = edge_updates(once, twice, ends, resistances, tiles.masses)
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
        self._first = kernels.update_block(block, *np.zeros((2, len(slots))), self.nodes, TIE)
        self.first_score: float = self._first[2]

    def run(self, limit: int, floor: float) -> tuple[Ints, Floats]:
        """Greedy among these nodes, while scores stay above the floor: pairs of places, scores."""
        block, (resistances, spreads, new) = self._block, self._block
        rounding, trace = copy.copy(self._tiles.rounding), self._tiles.trace
        most, degrees = self._candidates.max_degree, self._candidates.degrees[self.nodes].tolist()
        chosen, best = [], []
        first, second, score = self._first
        while score > floor:
            chosen.append((first, second))
            best.append(score)
            loop = resistances.item(first, second) + new.item(first, second)
            gain = spreads.item(first, second) / loop
            trace -= gain
            if len(chosen) == limit or loop <= 0 or rounding.spoils(gain, loop, trace):
                break
            # These are u and v up to a constant, which no difference sees.
            u, v = (block[:2, second] - block[:2, first]) * (0.5 / math.sqrt(loop))
            v -= gain / 2 * u
            new[first, second] = new[second, first] = np.inf
            for end in first, second:
                degrees[end] += 1
                if most is not None and degrees[end] >= most:
                    new[end] = new[:, end] = np.inf
            first, second, score = self._kernels.update_block(block, u, v, self.nodes, TIE)
        return np.array(chosen), np.array(best)


class _Rivals:
    """Bounds on the excess of pairs with an end outside the top nodes.

    They are taken at the first score, and grow with the resistance as the score falls.
    """

    def __init__(self, tiles: Tiles, resistance: float, top: _TopNodes, others: Ints) -> None:
        self._tiles, self._resistance, self._score = tiles, resistance, top.first_score
        self._slots, self._count = np.concatenate([top.slots, others]), len(top.slots)
        self._p, q = tiles.diagonals[:, self._slots]
        self._shares = q - self._score * self._p
        self._cross, self._cross_slope = 0.0, 0.0  # the greatest cross term, and −2Pᵢⱼ

    def lowest_safe_score(self, kernels: ModuleType) -> Task[float]:
        """About where a rival could win. Gives up early if that is at once."""
        tiles = self._tiles
        best_other = self._count + int(self._shares[self._count :].argmax())
        room = self._score * self._resistance - self._shares.max() - self._shares[best_other]

        def greatest(chosen: Ints) -> Floats:
            found = [np.zeros(2)]
            for part in spans(len(chosen), 128):
                tiles.catch_up(some := chosen[part])
                p, q = tiles.cross[:, some[0] : some[-1] + 1]
                found.append(kernels.greatest(p.ravel(), q.ravel(), self._score))
            return np.asarray(np.max(found, axis=0))

        for chosen in np.split(tiles.every, [1 + len(tiles.every) // 32]):
            if room <= self._cross:
                return math.inf
            found = yield from tiles.in_batches(greatest, chosen, 4 + tiles.behind(chosen))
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
        shares = np.tri(len(updates), k=-1) @ self._growth(updates)
        shares += self._shares
        shares += falls[:, None] * self._p
        most = shares.max(axis=1) + shares[:, self._count :].max(axis=1)
        return np.asarray(most + self._cross + falls * self._cross_slope)

    def _growth(self, updates: list[Update]) -> Floats:
        """For each step and node, a share of what the step adds to an excess.

        It adds −2 Δu Δz, where z = v − tu/2. That is at most Δ(z − αu)² / 2α for any α > 0.
        """
        u = np.array([update.u[self._slots] for update in updates])
        z = np.array([update.v[self._slots] for update in updates]) - self._score / 2 * u
        tiny = np.finfo(float).tiny
        u_norms, z_norms = (np.sqrt(np.einsum("ij,ij->i", x, x) + tiny) for x in (u, z))
        alpha = (z_norms / u_norms)[:, None]
        growth = (z - alpha * u) ** 2 / alpha
        # A top node's share need only hold against the others, so a new edge's ends can shrink.
        own, others = np.s_[:, : self._count], np.s_[:, self._count :]
        u_far, z_far = (np.abs(x[others]).max(axis=1, keepdims=True) for x in (u, z))
        direct = 2 * (np.abs(u[own]) * z_far + np.abs(z[own]) * u_far - u[own] * z[own])
        growth[own] = np.minimum(growth[own], direct)
        return np.asarray(growth)
