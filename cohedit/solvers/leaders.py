"""Runs of exact picks from a few nodes, where a gain is nearly the sum of one share from each end.

That is so on random and other well-knit networks. Greedy runs among the leading nodes alone, and
afterwards we keep as many steps as can be proved to be the best of all pairs.

A pair beats the score t when its spread exceeds t times its loop resistance. Call spread − t ·
resistance its excess: the two nodes' shares Qᵢᵢ − tPᵢᵢ plus the cross term −2(Qᵢⱼ − tPᵢⱼ).
"""

import copy
import math

import numpy as np
from scipy.linalg.blas import dgemm

from cohedit.engine.threads import spans
from cohedit.engine.tiles import DELAY, Tiles
from cohedit.engine.updates import Update, edge_updates
from cohedit.network.model import Floats, Ints
from cohedit.solvers.offers import Offers
from cohedit.solvers.picks import ADDING, SLACK, TIE, Pair
from cohedit.tasks import Progress, Task

COUNT = 192


def leading_run(tiles: Tiles, offers: Offers, limit: int) -> Task[list[tuple[Pair, Update]]]:
    """The next picks, up to `limit`. Empty when not even one can be proved.

    All new edges must have one weight and no cost.
    """
    nodes = np.flatnonzero(offers.candidates.open_nodes)
    if len(nodes) < 2:
        return []
    yield from tiles.flush()
    p, q = tiles.diagonals[:, tiles.slot_of[nodes]]
    ranked = nodes[np.argsort(float(np.max(q / (p + offers.least / 2))) * p - q)]
    leaders = _Leaders(tiles, offers, np.sort(ranked[:COUNT]))
    if leaders.first_score <= 0:
        return []
    rivals, floor = None, 0.0
    if len(nodes) > COUNT:
        rivals = _Rivals(tiles, offers, leaders, tiles.slot_of[ranked[COUNT:]])
        floor = yield from rivals.lowest_safe_score()
        if floor >= leaders.first_score:
            return []
    chosen, scores = leaders.run(min(limit, DELAY), floor)
    ends = leaders.slots[chosen]
    rows = np.array([tiles.responses(first, second) for first, second in ends.tolist()])
    resistances = np.full(len(ends), offers.least + 2 * tiles.rounding.in_p)
    updates = edge_updates(rows[:, 0], rows[:, 1], ends, resistances)
    if rivals is not None and updates:
        updates = updates[: rivals.steps_proved(updates, scores)]
    pairs = [(source, target) for source, target in leaders.nodes[chosen].tolist()]
    return list(zip(pairs, updates, strict=False))


class _Leaders:
    def __init__(self, tiles: Tiles, offers: Offers, nodes: Ints) -> None:
        self._tiles, self._candidates = tiles, offers.candidates
        self.nodes, self.slots = nodes, tiles.slot_of[nodes]
        self._terms, offsets = tiles.block_terms(self.slots)  # loop resistances and spreads
        self._terms[0] += offers.least
        self._blocked = np.flatnonzero(offers.resistances.take(offsets) == np.inf)
        self._scores = np.empty(offsets.shape)
        self.first_score = float(self._score().max())

    def _score(self) -> Floats:
        np.divide(self._terms[1], self._terms[0], out=self._scores)
        self._scores.put(self._blocked, 0)
        return self._scores.ravel()

    def run(self, limit: int, floor: float) -> tuple[Ints, Floats]:
        """Greedy among the leaders, while scores stay above the floor: pairs of places, scores."""
        terms, size, scores = self._terms, len(self.nodes), self._scores.ravel()
        left, right = np.ones((2, 2, 4, size))
        left[0, 3] = 0
        rounding, trace = copy.copy(self._tiles.rounding), self._tiles.trace
        most, degrees = self._candidates.max_degree, self._candidates.degrees[self.nodes].tolist()
        chosen, best = [], []
        while (score := float(scores[at := scores.argmax()])) > floor:
            at = (scores[: at + 1] >= score * TIE).argmax()
            pair = first, second = sorted(divmod(int(at), size))
            chosen.append(pair)
            best.append(score)
            loop, gain = float(terms[0, first, second]), float(scores[at])
            trace -= gain
            if len(chosen) == limit or loop <= 0 or rounding.spoils(gain, loop, trace):
                break
            # These are u and v up to a constant, which no difference sees.
            u, v = (terms[:, second] - terms[:, first]) * (0.5 / math.sqrt(loop))
            v -= gain / 2 * u
            # Resistances fall by Δu² and spreads by 2 Δu Δv: products of rank three and four.
            left[:, 2] = right[1, 3] = -2 * u
            left[0, 0] = right[0, 1] = u * u
            left[1, 0] = right[1, 1] = 2 * u * v
            right[0, 2] = u
            right[1, 2] = left[1, 3] = v
            for layer in (0, 1):  # in place, which NumPy's product cannot do
                dgemm(-1, left[layer].T, right[layer].T, 1, terms[layer].T, 0, 1, overwrite_c=True)
            blocked = [self._blocked, np.array([first * size + second, second * size + first])]
            for end in pair:
                degrees[end] += 1
                if most is not None and degrees[end] >= most:
                    blocked += [end * size + np.arange(size), np.arange(size) * size + end]
            self._blocked = np.concatenate(blocked)
            self._score()
        return np.array(chosen), np.array(best)


class _Rivals:
    """Bounds on the excess of pairs with an end outside the leaders.

    They are taken at the first score, and grow with the resistance as the score falls.
    """

    def __init__(self, tiles: Tiles, offers: Offers, leaders: _Leaders, others: Ints) -> None:
        self._tiles, self._least, self._score = tiles, offers.least, leaders.first_score
        self._slots, self._count = np.concatenate([leaders.slots, others]), len(leaders.slots)
        self._p, q = tiles.diagonals[:, self._slots]
        self._shares = q - self._score * self._p
        self._cross, self._cross_slope = 0.0, 0.0  # the greatest cross term, and −2Pᵢⱼ

    def lowest_safe_score(self) -> Task[float]:
        """About where a rival could win. Gives up early if that is at once."""
        tiles, floor = self._tiles, 0.0
        best_other = self._count + int(self._shares[self._count :].argmax())
        shares = self._shares.max() + self._shares[best_other]
        for index, part in enumerate(spans(len(tiles.earlier), 128)):
            if index % 128 == 127:
                yield Progress(ADDING)
            in_p, in_q = tiles.cross[:, part]
            mixed = in_p * -self._score
            mixed += in_q
            self._cross = max(self._cross, float(mixed.max()))
            self._cross_slope = max(self._cross_slope, float(in_p.max()))
            room = self._score * self._least - shares - self._cross
            # The best share falls along with the score, which makes some more room.
            floor = self._score - 0.7 * room / (self._least / 2 + self._p[best_other])
            if room <= 0:
                break
        return max(float(floor), 0.0)

    def steps_proved(self, updates: list[Update], scores: Floats) -> int:
        """For how many of these steps no rival could have won."""
        levels = np.minimum(scores[: len(updates)] * SLACK, self._score)
        falls = self._score - levels
        shares = np.tri(len(updates), k=-1) @ self._growth(updates)
        shares += self._shares
        shares += falls[:, None] * self._p
        most = shares.max(axis=1) + shares[:, self._count :].max(axis=1)
        safe = most + self._cross + falls * self._cross_slope < levels * self._least
        return int(np.append(safe, False).argmin())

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
        # A leader's share need only hold against the others, so a new edge's ends can shrink.
        own, others = np.s_[:, : self._count], np.s_[:, self._count :]
        u_far, z_far = (np.abs(x[others]).max(axis=1, keepdims=True) for x in (u, z))
        direct = 2 * (np.abs(u[own]) * z_far + np.abs(z[own]) * u_far - u[own] * z[own])
        growth[own] = np.minimum(growth[own], direct)
        return np.asarray(growth)
