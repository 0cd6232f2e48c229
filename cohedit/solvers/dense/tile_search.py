"""Finding the best of all pairs while looking at few of them.

Gains can rise when an edge is added, so an old gain is no bound. Each tile's ceiling is therefore
raised at every step by the most that any of its pairs can have risen. docs/engine.md derives it.
"""

import numpy as np

from cohedit.engine.dense.tiles import SIDE, Tiles
from cohedit.engine.threads import spans
from cohedit.engine.updates import Update
from cohedit.model.network import Floats, Ints
from cohedit.solvers.dense.candidate_tiles import CandidateTiles
from cohedit.solvers.growing_design import FREE, TIE, TIE_FOR_BOUNDS, Pair, first_in_node_order
from cohedit.tasks import Task

# What a tile costs to score, counted in updates to it.
_LOOKING, _SCORING_IN_NUMPY = 15, 100
_FEWEST_PRUNED = 100  # tiles; fewer are sooner looked at than bounded
_BATCH = 256  # tiles that stay in the processor's cache


class TileSearch:
    def __init__(self, tiles: Tiles, allowed: CandidateTiles) -> None:
        self._tiles, self._allowed = tiles, allowed
        # For each tile's allowed pairs: a ceiling on their scores, and floors on their loop
        # resistances and their costs.
        self.bounds = np.ones((3, len(tiles.all_tiles)))
        self._level = 0.0  # the last best score; 0 while there are no ceilings

    def forget(self) -> None:
        self._level = 0.0

    def best(self) -> Task[Pair | None]:
        tiles, ceilings = self._tiles, self.bounds[0]
        # Lower the level until the best score seen is above every ceiling not yet looked under.
        level, best = self._level, 0.0
        unseen = ceilings.copy() if level else np.ones(len(ceilings))
        while True:
            chosen = np.flatnonzero(unseen > level * TIE_FOR_BOUNDS)
            yield from tiles.in_batches(self._look, chosen, _LOOKING)
            best = float(ceilings[chosen].max(initial=best))
            if best >= level:
                break
            unseen[chosen] = 0
            level = max(best, min(0.95 * level, float(unseen.max())))
        self._level = best if len(ceilings) >= _FEWEST_PRUNED else 0.0
        if best <= 0:
            return None

        def first_tied(chosen: Ints) -> Pair:
            at, places = np.nonzero(self._terms(chosen)[0] >= best * TIE)
            return first_in_node_order(
                tiles.nodes[tiles.earlier[chosen[at]] * SIDE + places % SIDE],
                tiles.nodes[tiles.later[chosen[at]] * SIDE + places // SIDE],
            )

        tied = np.flatnonzero(ceilings >= best * TIE)
        return min((yield from tiles.in_batches(first_tied, tied, _SCORING_IN_NUMPY)))

    def added(self, pair: Pair, update: Update) -> None:
        self._allowed.withdraw(pair)
        if not self._level:
            return
        u, v = (np.ascontiguousarray(each.reshape(-1, SIDE).T) for each in update[:2])
        ranges = np.array([u.min(axis=0), u.max(axis=0), v.min(axis=0), v.max(axis=0)])
        # A fall shrinks with the pair's cost, and only the least cost is known.
        least_push = 0.0 if len(self._allowed.costs) else -np.inf
        kernels = self._tiles.kernels
        (kernels.raise_upper_bounds if kernels else raise_upper_bounds)(
            ranges, least_push, self.bounds
        )

    @property
    def _budget(self) -> float:
        return max(self._allowed.candidates.remaining_budget or 0.0, FREE)

    def _terms(self, chosen: Ints) -> tuple[Floats, Floats]:
        """The scores and loops of all pairs in these tiles, rounded as the kernel rounds them."""
        allowed = self._allowed
        loops, scores = self._tiles.tile_terms(chosen)
        loops += allowed.resistances.take(allowed.places[chosen], axis=0)
        if len(allowed.costs):
            costs = allowed.costs.take(chosen, axis=0)
            loops[costs > self._budget] = np.inf
            scores /= costs
        scores /= loops
        return scores, loops

    def _look(self, chosen: Ints) -> None:
        tiles, allowed = self._tiles, self._allowed
        if tiles.kernels:
            terms = (chosen, tiles.group_pairs, *tiles.update_state, tiles.guarded_diagonals())
            rules = (allowed.resistances, allowed.places, allowed.costs, self._budget)
            tiles.kernels.score_tiles(*terms, *rules, self.bounds)
            return
        for some in (chosen[part] for part in spans(len(chosen), _BATCH)):
            tiles.catch_up(some)
            scores, loops = self._terms(some)
            self.bounds[:2, some] = scores.max(axis=1, initial=0), loops.min(axis=1)
            if len(allowed.costs):
                self.bounds[2, some] = np.where(loops < np.inf, allowed.costs[some], np.inf).min(1)


def raise_upper_bounds(ranges: Floats, least_push: float, bounds: Floats) -> None:
    """`ranges` has the least and the greatest u of each group, then the same for v.

    With Δu = uᵢ − uⱼ, a gain g changes by (g Δu² − 2 Δu Δv) / (loop − Δu²). The numerator is
    greatest at a corner of the ranges of Δu and Δv within the tile.
    """
    earlier, later = (ranges[:, groups] for groups in np.triu_indices(ranges.shape[1]))
    u, v = (earlier - later[[1, 0, 3, 2]]).reshape(2, 2, -1)
    ceilings, shortest, cheapest = bounds
    push = np.maximum(-2 * np.minimum(u * v[0], u * v[1]), least_push)
    shortest -= (u * u).max(axis=0)
    with np.errstate(all="ignore"):  # only where the ceiling becomes infinite anyway
        rise = (push / cheapest + ceilings * u * u).max(axis=0, initial=0)
        ceilings[:] = np.where(shortest > 0, ceilings + rise / shortest, np.inf)
