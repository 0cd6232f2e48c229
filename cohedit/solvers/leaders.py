"""Exact picks from a few nodes, on networks where a pair's gain is nearly the sum of two shares.

That is so on random and other well-knit networks. A pair beats the score t when its spread minus
t times its loop resistance is positive. Each node carries a share, such that this difference is at
most the sum of two shares. While no node outside the leaders has a share large enough, the best
pair of leaders is the best of all.
"""

import math

import numpy as np

from cohedit.engine.threads import spans
from cohedit.engine.tiles import Tiles
from cohedit.engine.updates import Update
from cohedit.network.model import Floats, Ints
from cohedit.solvers.offers import Offers
from cohedit.solvers.picks import ADDING, TIE, Pair
from cohedit.solvers.pruning import SLACK
from cohedit.tasks import Progress, Task

COUNT = 144
_LONGEST_LIFE = 200  # steps, so that rounding cannot build up


class Leaders:
    def __init__(self, tiles: Tiles, offers: Offers, nodes: Ints, others: Ints) -> None:
        """`nodes` are in node order, and `others` are all other open nodes."""
        self._tiles, self._offers, self._nodes = tiles, offers, nodes
        self._slots, self._others = tiles.slot_of[nodes], tiles.slot_of[others]
        self._open = np.concatenate([self._others, self._slots])
        first, second = self._slots[:, None], self._slots[None, :]
        self._terms = tiles.terms(first, second)
        self._terms[0] += offers.resistances.take(tiles.offsets(first, second))
        self._scores = self._terms[1] / self._terms[0]
        self._change = np.empty_like(self._terms)
        self._left, self._right = np.ones((2, 2, 4, len(nodes)))
        self._left[0, 3] = 0
        self.age = 0

        # Shares hold at the first score, and grow by `slopes` for each unit that the score falls.
        self._first_score = float(self._scores.max())
        p, q = tiles.diagonals[:, self._open]
        self._shares: Floats = q - self._first_score * p
        self._slopes: Floats = p
        self._cross, self._cross_slope = 0.0, 0.0

    def bound_cross_terms(self, chosen: slice) -> None:
        """Widen the shares to cover the pairs of these tiles, which must be flushed."""
        in_p, in_q = self._tiles.cross[:, chosen]
        mixed = in_p * -self._first_score
        mixed += in_q
        self._cross = max(self._cross, float(mixed.max()))
        self._cross_slope = max(self._cross_slope, float(in_p.max()))

    def best(self) -> Pair | None:
        """None when the leaders' best pair cannot be proved the best of all."""
        score = float(self._scores.max())
        if score <= 0 or self.age > _LONGEST_LIFE:
            return None
        if len(self._others):
            level = min(score * SLACK, self._first_score)
            fall = self._first_score - level
            shares = self._shares + fall * self._slopes
            most = shares[: len(self._others)].max() + shares.max()
            if most + self._cross + fall * self._cross_slope >= level * self._offers.least:
                return None
        row, column = sorted(divmod(int((self._scores >= score * TIE).argmax()), len(self._nodes)))
        return int(self._nodes[row]), int(self._nodes[column])

    def added(self, pair: Pair, update: Update) -> None:
        self.age += 1
        u, v = update.u[self._slots], update.v[self._slots]
        # Resistances fall by Δu² and spreads by 2 Δu Δv: products of rank three and four.
        left, right = self._left, self._right
        left[0, 0] = right[0, 1] = u * u
        left[1, 0] = right[1, 1] = 2 * u * v
        left[:, 2] = right[1, 3] = -2 * u
        right[0, 2] = u
        right[1, 2] = left[1, 3] = v
        self._terms -= np.matmul(left.transpose(0, 2, 1), right, out=self._change)
        first, second = self._nodes.searchsorted(pair)
        self._terms[0, first, second] = self._terms[0, second, first] = np.inf
        if self._offers.candidates.max_degree is not None:
            full = ~self._offers.candidates.open_nodes[self._nodes]
            self._terms[0, full] = self._terms[0, :, full] = np.inf
        np.divide(self._terms[1], self._terms[0], out=self._scores)

        # The difference grows by −2 Δu Δz, which is at most Δ(z − αu)² / 2α for any α > 0.
        z = update.v - self._first_score / 2 * update.u
        alpha = math.sqrt(float(z @ z) / update.gain) if update.gain else 0.0
        if alpha:
            z -= alpha * update.u
            self._shares += (z * z)[self._open] / alpha


def choose_leaders(tiles: Tiles, offers: Offers) -> Task[Leaders | None]:
    """None where they would be of no use."""
    nodes = np.flatnonzero(offers.candidates.open_nodes)
    if len(nodes) < 2:
        return None
    yield from tiles.flush()
    p, q = tiles.diagonals[:, tiles.slot_of[nodes]]
    ranked = nodes[np.argsort(float(np.max(q / (p + offers.least / 2))) * p - q)]
    leaders = Leaders(tiles, offers, np.sort(ranked[:COUNT]), ranked[COUNT:])
    if len(nodes) > COUNT:
        for index, part in enumerate(spans(len(tiles.earlier), 256)):
            if index % 64 == 1:
                if leaders.best() is None:
                    return None
                if index > 1:
                    yield Progress(ADDING)
            leaders.bound_cross_terms(part)
    return leaders
