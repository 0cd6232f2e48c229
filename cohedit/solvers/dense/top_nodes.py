"""Runs of exact picks from a few nodes, where a gain is nearly the sum of one share from each end.

That is so on random and other well-knit networks. Greedy runs among the leading nodes alone, and
afterwards we keep as many steps as can be proved to be the best of all pairs.

A pair beats the score t when its spread exceeds t times its loop resistance. Call spread − t ·
resistance its excess: the two nodes' shares Qᵢᵢ − tPᵢᵢ plus the cross term −2(Qᵢⱼ − tPᵢⱼ).
"""

import copy
import math

import numpy as np

from cohedit.engine.dense.tiles import SIDE, Tiles
from cohedit.engine.threads import spans
from cohedit.engine.updates import Update, edge_updates
from cohedit.model.network import Floats, Ints
from cohedit.solvers.dense.candidate_tiles import Offers
from cohedit.solvers.search.growing_design import ADDING, SLACK, TIE, Pair
from cohedit.tasks import Progress, Task

COUNT = 160
_LONGEST_RUN = 64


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
    chosen, scores = leaders.run(min(limit, _LONGEST_RUN), floor)
    ends = leaders.slots[chosen]
    once, twice = tiles.responses(ends)
    resistances = np.full(len(ends), offers.least + 2 * tiles.rounding.in_p)
    updates = edge_updates(once, twice, ends, resistances, tiles.masses)
    if rivals is not None and updates:
        updates = updates[: rivals.steps_proved(updates, scores)]
    pairs = [(source, target) for source, target in leaders.nodes[chosen].tolist()]
    return list(zip(pairs, updates, strict=False))


class _Leaders:
    def __init__(self, tiles: Tiles, offers: Offers, nodes: Ints) -> None:
        self._tiles, self._candidates = tiles, offers.candidates
        self.nodes, self.slots = nodes, tiles.slot_of[nodes]
        # Filled up to whole groups with copies, which take no edge.
        padded = np.resize(self.slots, -(-len(nodes) // SIDE) * SIDE)
        block = tiles.block_terms(padded, offers.store, offers.places)
        self._terms, self._barriers = block[:2], block[2]  # loop resistances and spreads
        self._terms[0] += offers.least
        self._barriers -= offers.least
        self._barriers[len(nodes) :] = self._barriers[:, len(nodes) :] = np.inf
        self._vectors = np.zeros((2, len(padded)))  # u and v
        self._tops = np.empty(len(padded))
        from cohedit.engine.kernels import update_block

        self._update = update_block.bound(
            len(padded) // SIDE, *self._terms, self._barriers, *self._vectors, self._tops
        )
        self._update()
        self.first_score = float(self._tops.max())

    def run(self, limit: int, floor: float) -> tuple[Ints, Floats]:
        """Greedy among the leaders, while scores stay above the floor: pairs of places, scores."""
        terms, (loops, spreads), barriers = self._terms, self._terms, self._barriers
        u, v = self._vectors
        rounding, trace = copy.copy(self._tiles.rounding), self._tiles.trace
        most, degrees = self._candidates.max_degree, self._candidates.degrees[self.nodes].tolist()
        chosen, best = [], []
        while (score := float(self._tops.max())) > floor:
            row = int((self._tops >= score * TIE).argmax())
            scores = spreads[row] / (loops[row] + barriers[row])
            column = int((scores >= score * TIE).argmax())
            pair = first, second = sorted((row, column))
            chosen.append(pair)
            best.append(score)
            loop, gain = loops.item(row, column), scores.item(column)
            trace -= gain
            if len(chosen) == limit or loop <= 0 or rounding.spoils(gain, loop, trace):
                break
            # These are u and v up to a constant, which no difference sees.
            np.subtract(terms[:, second], terms[:, first], out=self._vectors)
            self._vectors *= 0.5 / math.sqrt(loop)
            v -= gain / 2 * u
            barriers[first, second] = barriers[second, first] = np.inf
            for end in pair:
                degrees[end] += 1
                if most is not None and degrees[end] >= most:
                    barriers[end] = barriers[:, end] = np.inf
            self._update()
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
        from cohedit.engine.kernels import greatest

        tiles, floor = self._tiles, 0.0
        best_other = self._count + int(self._shares[self._count :].argmax())
        shares = self._shares.max() + self._shares[best_other]
        found = np.zeros(2)
        for index, part in enumerate(spans(len(tiles.earlier), 512)):
            if index % 32 == 31:
                yield Progress(ADDING)
            in_p, in_q = tiles.cross[:, part]
            greatest(len(in_p) * SIDE, in_p, in_q, self._score, found)
            self._cross, self._cross_slope = found.tolist()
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
