"""Runs of exact picks from a few nodes, where a gain is nearly the sum of one share from each end.

That is so on random and other well-knit networks. Greedy runs among the top nodes alone, and
afterwards we keep as many steps as can be proved to be the best of all pairs. A rival is a pair
with an end outside the top nodes.

A pair's score is bᵀQb / (1/w + bᵀPb). So it beats the score t when its excess, bᵀQb − t·bᵀPb, is
above t/w. The excess is the two nodes' shares Qᵢᵢ − tPᵢᵢ plus the cross term −2(Qᵢⱼ − tPᵢⱼ), so the
largest shares and the largest cross term bound it for all rivals at once. docs/engine.md has the
proof, and `engine.kernels.top_nodes` the loops.
"""

import copy
import math
from types import ModuleType

import numpy as np

from cohedit.engine.dense.tiles import SIDE, Tiles
from cohedit.engine.memory import aligned_zeros
from cohedit.engine.updates import Update
from cohedit.model.network import Floats, Ints
from cohedit.solvers.dense.candidate_tiles import CandidateTiles
from cohedit.solvers.growing_design import TIE, TIE_FOR_BOUNDS, Pair
from cohedit.solvers.limits import UNLIMITED
from cohedit.tasks import Task

COUNT = 160  # top nodes; more prove longer runs, but a step takes COUNT² work. By trial
_LONGEST_RUN = 64  # steps; the rivals' bounds loosen with each. By trial


def proved_run(
    tiles: Tiles, allowed: CandidateTiles, limit: int, guess: float = 0.0
) -> Task[list[tuple[Pair, Update]]]:
    """The next picks with their updates, up to `limit`. Empty when not even one can be proved.

    It needs a diagonal M, one weight for all new edges, no budget and the compiled loops. A `guess`
    at the first score lets the pass that brings the tiles up to date bound the rivals too.
    """
    if not tiles.form.is_diagonal:  # the compiled run sums its gains over masses
        return []
    nodes, resistance = np.flatnonzero(allowed.candidates.open_nodes), allowed.uniform_resistance
    if len(nodes) < 2 or not resistance or len(allowed.costs) or not tiles.kernels:
        return []
    p, q = tiles.diagonals[:, tiles.slot_of[nodes]]
    # Rank the nodes by their shares at the best score that the diagonals alone suggest.
    rough_score = float(np.max(q / (p + resistance / 2)))
    ranked = nodes[np.argsort(rough_score * p - q)]
    top = _TopNodes(tiles, tiles.kernels, allowed, np.sort(tiles.slot_of[ranked[:COUNT]]))
    rivals, least_score, others = None, 0.0, tiles.slot_of[ranked[COUNT:]]
    if not (guess and len(others)):
        yield from top.survey(top.own_tiles(), 0.0)
        guess = top.best_score()
    if guess and len(others):
        rivals = _Rivals(tiles, resistance, top, others, guess)
        least_score = yield from rivals.lowest_safe_score()
    if least_score == math.inf:
        return []
    chosen, scores = top.run(min(limit, _LONGEST_RUN), least_score)
    # The kernel turns the rows Pb and Qb into each update's u and v, and finds its gain and loop.
    ends = top.slots[chosen]
    rows, found = tiles.responses(ends), np.empty((len(chosen), 2))
    resistance += 2 * tiles.rounding.in_p
    steps = tiles.kernels.edge_updates(rows, ends, resistance, tiles.masses, found)
    updates = [
        Update(u, v, gain, loop)
        for u, v, (gain, loop) in zip(rows[0], rows[1], found[:steps].tolist(), strict=False)
    ]
    if rivals is not None and updates:
        updates = updates[: rivals.steps_proved(updates, scores)]
    pairs = [(source, target) for source, target in np.sort(top.nodes[chosen]).tolist()]
    return list(zip(pairs, updates, strict=False))


class _TopNodes:
    """The pairs among the top nodes, copied out of the tiles into one small block.

    The block has three layers, bᵀPb, bᵀQb and 1/w, each with a row for each of the sorted `slots`
    and columns padded to whole groups. Only the part above the diagonal is used.
    """

    def __init__(
        self, tiles: Tiles, kernels: ModuleType, allowed: CandidateTiles, slots: Ints
    ) -> None:
        self._tiles, self.kernels, self._allowed = tiles, kernels, allowed
        self.nodes, self.slots = tiles.nodes[slots], slots
        self._group_starts = slots.searchsorted(np.arange(tiles.groups + 1) * SIDE)
        self._block = aligned_zeros(3, len(slots), math.ceil(len(slots) / SIDE) * SIDE)
        self._block[2] = np.inf
        self._row_maxima = np.empty(len(slots))

    def own_tiles(self) -> Ints:
        """The tiles both of whose groups have a top node."""
        touched = np.diff(self._group_starts) > 0
        return np.flatnonzero(touched[self._tiles.earlier] & touched[self._tiles.later])

    def survey(self, chosen: Ints, score: float) -> Task[Floats]:
        """Bring these tiles up to date, and copy their part of the block.

        Returns their greatest cross term at this score, and their greatest −2Pᵢⱼ.
        """
        tiles, allowed = self._tiles, self._allowed
        state = tiles.group_pairs, *tiles.update_state
        terms = tiles.guarded_diagonals(), allowed.resistances, allowed.places, self._block
        arguments = *state, score, self.slots, self._group_starts, *terms
        found = yield from tiles.in_batches(
            lambda batch: self.kernels.gather_block(batch, *arguments), chosen, 4
        )
        return np.asarray(np.max(found, axis=0))

    def best_score(self) -> float:
        """The best score in the block, once `survey` has filled all of it."""
        nothing = np.zeros(self._block.shape[2])
        return float(self.kernels.update_block(self._block, nothing, nothing, self._row_maxima))

    def run(self, limit: int, least_score: float) -> tuple[Ints, Floats]:
        """Greedy among these nodes, for up to `limit` steps while scores stay above `least_score`.

        Returns the picks, steps × 2 places in `slots`, and their scores. It stops after a step
        whose rounding calls for fresh tiles.
        """
        spare = self._allowed.candidates.limits.spare(self.nodes)
        room = np.full(len(self.nodes), UNLIMITED, dtype=np.int64) if spare is None else spare
        chosen, found = np.empty((limit, 2), dtype=np.int64), np.empty((limit, 3))
        rules = self.nodes, room, least_score, TIE
        steps = self.kernels.greedy_in_block(self._block, self._row_maxima, *rules, chosen, found)
        rounding, trace = copy.copy(self._tiles.rounding), self._tiles.trace
        for step, (gain, loop) in enumerate(found[:steps, 1:].tolist()):
            trace -= gain
            if rounding.needs_refresh_after(gain, loop, trace):
                steps = step + 1
                break
        return chosen[:steps], found[:steps, 0]


class _Rivals:
    """Upper bounds on the excess of the pairs with an end outside the top nodes.

    They are taken at one score t₀. At a lower score t an excess is larger by (t₀ − t)·bᵀPb. Arrays
    have the top nodes first, then the `others`.
    """

    def __init__(
        self, tiles: Tiles, resistance: float, top: _TopNodes, others: Ints, score: float
    ) -> None:
        self._tiles, self._resistance, self._top, self._score = tiles, resistance, top, score
        self._slots, self._count = np.concatenate([top.slots, others]), len(top.slots)
        self._p, q = tiles.diagonals[:, self._slots]
        self._shares = q - self._score * self._p
        self._cross, self._cross_growth = 0.0, 0.0  # the greatest cross term, and −2Pᵢⱼ

    def lowest_safe_score(self) -> Task[float]:
        """An estimate of the score below which a rival could win; infinite if one could at once.

        It surveys all tiles, a few of them first, so that it can give up early. The estimate only
        ends the run: `steps_proved` decides what is kept.
        """
        tiles = self._tiles
        best_other = self._count + int(self._shares[self._count :].argmax())
        room = self._score * self._resistance - self._shares.max() - self._shares[best_other]
        for chosen in np.split(tiles.all_tiles, [1 + len(tiles.all_tiles) // 32]):
            if room <= self._cross:
                return math.inf
            cross, growth = yield from self._top.survey(chosen, self._score)
            self._cross, self._cross_growth = (
                max(self._cross, cross),
                max(self._cross_growth, growth),
            )
        # The best share falls along with the score, which makes some more room. 0.7 is by trial.
        fall = 0.7 * (room - self._cross) / (self._resistance / 2 + self._p[best_other])
        return max(self._score - float(fall), 0.0)

    def steps_proved(self, updates: list[Update], scores: Floats) -> int:
        """For how many of these steps, from the first on, no rival could have won."""
        levels = np.minimum(scores[: len(updates)] * TIE_FOR_BOUNDS, self._score)
        safe = self.greatest_excess(updates, levels) < levels * self._resistance
        return int(np.append(safe, False).argmin())

    def greatest_excess(self, updates: list[Update], levels: Floats) -> Floats:
        """Before each step, a bound on every rival's excess at that step's level."""
        falls, grow = self._score - levels, self._top.kernels.grow_shares
        shares = np.tile(self._shares, (len(updates), 1))
        for step, (u, v, *_) in enumerate(updates[:-1]):
            shares[step + 1] = shares[step]
            grow(u, v, self._slots, self._count, self._score, shares[step + 1])
        shares += falls[:, None] * self._p
        most = shares.max(axis=1) + shares[:, self._count :].max(axis=1)
        return np.asarray(most + self._cross + falls * self._cross_growth)
