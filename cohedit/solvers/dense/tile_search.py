"""Finding the best of all pairs while looking at few of them.

Gains can rise when an edge is added, so an old gain is no bound. Each tile's ceiling is therefore
raised at every step by the most that any of its pairs can have risen.
"""

import numpy as np

from cohedit.engine.dense.tiles import SIDE, Tiles
from cohedit.engine.updates import Update
from cohedit.model.network import Floats, Ints
from cohedit.solvers.dense.candidate_tiles import Offers
from cohedit.solvers.search.growing_design import FREE, SLACK, TIE, Pair, first_in_node_order
from cohedit.tasks import Task

# What a tile costs to score, counted in updates to it.
_LOOKING, _SCORING_IN_NUMPY = 8, 200


class TileSearch:
    def __init__(self, tiles: Tiles, offers: Offers) -> None:
        self._tiles, self._offers = tiles, offers
        count = len(tiles.earlier)
        self._ceilings = np.zeros(count)  # on the scores of a tile's pairs
        self._shortest = np.ones(count)  # a floor on their loop resistances
        self._cheapest = np.ones(count)
        self._level = 0.0  # the last best score; 0 while there are no ceilings

    def forget(self) -> None:
        self._level = 0.0

    def best(self) -> Task[Pair | None]:
        tiles, ceilings = self._tiles, self._ceilings
        # Lower the level until the best score seen is above every ceiling not yet looked under.
        level, best = self._level, 0.0
        unseen = ceilings.copy() if level else np.ones(len(ceilings))
        while True:
            chosen = np.flatnonzero(unseen > level * SLACK)
            yield from tiles.in_batches(self._look, chosen, _LOOKING)
            best = float(ceilings[chosen].max(initial=best))
            if best >= level:
                break
            unseen[chosen] = 0
            level = max(best, min(0.95 * level, float(unseen.max())))
        self._level = best if tiles.compiled else 0.0
        if best <= 0:
            return None

        def first_tied(chosen: Ints) -> Pair:
            at, rows, columns = np.nonzero(self._scores(chosen) >= best * TIE)
            return first_in_node_order(
                tiles.nodes[tiles.earlier[chosen[at]] * SIDE + columns],
                tiles.nodes[tiles.later[chosen[at]] * SIDE + rows],
            )

        tied = np.flatnonzero(ceilings >= best * TIE)
        return min((yield from tiles.in_batches(first_tied, tied, _SCORING_IN_NUMPY)))

    def added(self, pair: Pair, update: Update) -> None:
        """With Δu = uᵢ − uⱼ, a gain g rises by (g Δu² − 2 Δu Δv) / (loop − Δu²).

        That is greatest at a corner of the range of Δu and Δv within the tile.
        """
        self._offers.withdraw(pair)
        if not self._level:
            return
        from cohedit.engine import kernels

        tiles = self._tiles
        u, v = (np.ascontiguousarray(each.reshape(-1, SIDE).T) for each in update[:2])
        ranges = np.column_stack([u.min(axis=0), u.max(axis=0), v.min(axis=0), v.max(axis=0)])
        # A fall shrinks with the pair's cost, and only the least cost is known.
        least_push = -np.inf if self._offers.costs is None else 0.0
        bounds = self._ceilings, self._shortest, self._cheapest
        kernels.raise_ceilings(
            len(tiles.later), tiles.earlier, tiles.later, ranges, least_push, *bounds
        )

    @property
    def _budget(self) -> float:
        return max(self._offers.candidates.remaining_budget or 0.0, FREE)

    def _scores(self, chosen: Ints) -> Floats:
        """Of all pairs in these tiles."""
        offers = self._offers
        loops, scores = self._tiles.tile_terms(chosen)
        loops += offers.store.take(offers.places[chosen], axis=0)
        scores /= loops
        if offers.costs is not None:
            costs = offers.costs.take(chosen, axis=0)
            scores /= np.where(costs > self._budget, np.inf, costs)
        return np.asarray(scores)

    def _look(self, chosen: Ints) -> None:
        tiles, offers = self._tiles, self._offers
        tiles.catch_up(chosen)
        if not tiles.compiled:
            self._ceilings[chosen] = self._scores(chosen).max(axis=(1, 2), initial=0)
            return
        from cohedit.engine import kernels

        priced = offers.costs is not None
        (kernels.look_priced if priced else kernels.look)(
            *(chosen, len(chosen), tiles.earlier, tiles.later),
            *tiles.cross,
            *tiles.guarded_diagonals(),
            *(offers.store, offers.places, offers.costs if priced else offers.store, self._budget),
            *(self._ceilings, self._shortest, self._cheapest),
        )
