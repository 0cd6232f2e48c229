"""Finds the best of all pairs while scoring few of them, by an upper bound for each tile.

Gains can rise when an edge is added, so an old gain is no bound, as it would be in lazy greedy.
Each tile's upper bound is therefore raised at every step by the most that any of its pairs can have
risen. docs/engine.md derives it. A pair's loop is the resistance 1/w + bᵀPb, and its score is bᵀQb
/ loop, over its cost if there is a budget.
"""

import numpy as np

from cohedit.engine.dense.tiles import SIDE, Tiles
from cohedit.engine.threads import spans
from cohedit.engine.updates import Update
from cohedit.model.network import Floats, Ints
from cohedit.solvers.dense.candidate_tiles import CandidateTiles
from cohedit.solvers.growing_design import FREE, TIE, TIE_FOR_BOUNDS, Pair, first_in_node_order
from cohedit.tasks import Task

# What a tile costs to score in `_score_tiles` and in `_terms`, counted in updates to it.
_SCORING_WORK, _NUMPY_SCORING_WORK = 15, 100
_FEWEST_PRUNED = 100  # tiles; fewer are sooner looked at than bounded
_BATCH = 256  # tiles that stay in the processor's cache


class TileSearch:
    """A `Search` that scores only the tiles whose upper bound reaches the best score seen."""

    def __init__(self, tiles: Tiles, allowed: CandidateTiles) -> None:
        self._tiles, self._allowed = tiles, allowed
        # 3 × tiles. For each tile's allowed pairs: an upper bound on their scores, and lower bounds
        # on their loops and their costs.
        self.bounds = np.ones((3, len(tiles.all_tiles)))
        self._last_best = 0.0  # the last best score; 0 while the bounds do not hold

    def forget(self) -> None:
        self._last_best = 0.0

    def best(self) -> Task[Pair | None]:
        """The pair with the highest score, and of tied ones the first in node order."""
        tiles, upper_bounds = self._tiles, self.bounds[0]
        # Lower the level until the best score seen is above the bound of every unscored tile.
        level, best = self._last_best, 0.0
        unscored = upper_bounds.copy() if level else np.ones(len(upper_bounds))
        while True:
            chosen = np.flatnonzero(unscored > level * TIE_FOR_BOUNDS)
            yield from tiles.in_batches(self._score_tiles, chosen, _SCORING_WORK)
            best = float(upper_bounds[chosen].max(initial=best))
            if best >= level:
                break
            unscored[chosen] = 0
            level = max(best, min(0.95 * level, float(unscored.max())))
        self._last_best = best if len(upper_bounds) >= _FEWEST_PRUNED else 0.0
        if best <= 0:
            return None

        def first_tied(chosen: Ints) -> Pair:
            tile_rows, places = np.nonzero(self._terms(chosen)[0] >= best * TIE)
            return first_in_node_order(
                tiles.nodes[tiles.earlier[chosen[tile_rows]] * SIDE + places % SIDE],
                tiles.nodes[tiles.later[chosen[tile_rows]] * SIDE + places // SIDE],
            )

        tied = np.flatnonzero(upper_bounds >= best * TIE)
        return min((yield from tiles.in_batches(first_tied, tied, _NUMPY_SCORING_WORK)))

    def added(self, pair: Pair, update: Update) -> None:
        """Bar the pair, and loosen every tile's bounds so that they hold after its update."""
        self._allowed.withdraw(pair)
        if not self._last_best:
            return
        u, v = (np.ascontiguousarray(each.reshape(-1, SIDE).T) for each in update[:2])
        ranges = np.array([u.min(axis=0), u.max(axis=0), v.min(axis=0), v.max(axis=0)])
        # A fall shrinks with the pair's cost, and only the least cost is known.
        least_push = 0.0 if len(self._allowed.costs) else -np.inf
        kernels = self._tiles.kernels
        if kernels:
            kernels.raise_upper_bounds(ranges, least_push, self.bounds)
        else:
            raise_upper_bounds(ranges, least_push, self.bounds)

    @property
    def _budget(self) -> float:
        return max(self._allowed.candidates.remaining_budget or 0.0, FREE)

    def _terms(self, chosen: Ints) -> tuple[Floats, Floats]:
        """The scores and loops in these tiles, each tiles × AREA, rounded as by the kernel."""
        allowed = self._allowed
        loops, scores = self._tiles.tile_terms(chosen)
        loops += allowed.resistances.take(allowed.places[chosen], axis=0)
        if len(allowed.costs):
            costs = allowed.costs.take(chosen, axis=0)
            loops[costs > self._budget] = np.inf
            scores /= costs
        scores /= loops
        return scores, loops

    def _score_tiles(self, chosen: Ints) -> None:
        """Bring these tiles up to date and score them, which makes their bounds tight."""
        tiles, allowed = self._tiles, self._allowed
        if tiles.kernels:
            terms = (chosen, tiles.group_pairs, *tiles.update_state, tiles.guarded_diagonals())
            rules = (allowed.resistances, allowed.places, allowed.costs, self._budget)
            tiles.kernels.score_tiles(*terms, *rules, self.bounds)
            return
        tiles.catch_up(chosen)
        for batch in (chosen[span] for span in spans(len(chosen), _BATCH)):
            scores, loops = self._terms(batch)
            self.bounds[:2, batch] = scores.max(axis=1, initial=0), loops.min(axis=1)
            if len(allowed.costs):
                self.bounds[2, batch] = np.where(loops < np.inf, allowed.costs[batch], np.inf).min(
                    1
                )


def raise_upper_bounds(ranges: Floats, least_push: float, bounds: Floats) -> None:
    """Loosen `TileSearch.bounds` in place, so that they hold after one update.

    `ranges`, 4 × groups, has the least and the greatest u of each group, then the same for v. With
    Δu = uᵢ − uⱼ, a gain g changes by (g Δu² − 2 Δu Δv) / (loop − Δu²). The numerator is greatest at
    a corner of the ranges of Δu and Δv within the tile. The push, −2 Δu Δv, counts as at least
    `least_push`.
    """
    earlier, later = (ranges[:, groups] for groups in np.triu_indices(ranges.shape[1]))
    # Least less greatest, and greatest less least: the two ends of Δu and of Δv, each 2 × tiles.
    u, v = (earlier - later[[1, 0, 3, 2]]).reshape(2, 2, -1)
    upper_bounds, least_loops, least_costs = bounds
    push = np.maximum(-2 * np.minimum(u * v[0], u * v[1]), least_push)
    least_loops -= (u * u).max(axis=0)
    with np.errstate(all="ignore"):  # only where the bound becomes infinite anyway
        rise = (push / least_costs + upper_bounds * u * u).max(axis=0, initial=0)
        upper_bounds[:] = np.where(least_loops > 0, upper_bounds + rise / least_loops, np.inf)
