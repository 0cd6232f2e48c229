"""Finding the best of all pairs while looking at few of them.

Gains can rise when an edge is added, so an old gain is no bound. Each tile's ceiling is therefore
raised at every step by the most that any of its pairs can have risen.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from cohedit.engine.threads import in_parallel, spans
from cohedit.engine.tiles import SIDE, Tiles
from cohedit.engine.updates import Update
from cohedit.network.model import Floats, Ints
from cohedit.solvers.offers import Offers
from cohedit.solvers.picks import ADDING, FREE, SLACK, TIE, Pair, first_in_node_order
from cohedit.tasks import Task

T = TypeVar("T")

_BATCH = 128  # tiles scored at once, to stay in the processor's cache
_THREADED_BATCHES = 6
_DELAY = 20  # each waiting update makes a tile dearer to look at
_FEW_TILES = 60


class TileSearch:
    def __init__(self, tiles: Tiles, offers: Offers) -> None:
        self._tiles, self._offers = tiles, offers
        count = len(tiles.earlier)
        self._ceilings = np.zeros(count)  # on the scores of a tile's pairs
        self._shortest = np.ones(count)  # a floor on their loop resistances
        self._cheapest = np.ones(count)
        self._triangle = tiles.earlier * tiles.groups + tiles.later
        self._level = 0.0  # the last best score; 0 while there are no ceilings
        self._corrections = (np.empty(0), np.empty(0))

    def forget(self) -> None:
        self._level = 0.0

    def best(self) -> Task[Pair | None]:
        tiles, ceilings = self._tiles, self._ceilings
        if tiles.delayed >= _DELAY:
            yield from tiles.flush()
        self._corrections = tiles.corrections()
        # Lower the level until the best score seen is above every ceiling not yet looked under.
        level, best = self._level, 0.0
        unseen = ceilings.copy() if level else np.ones(len(ceilings))
        while True:
            chosen = np.flatnonzero(unseen > level * SLACK)
            yield from self._in_batches(self._look, chosen)
            best = float(ceilings[chosen].max(initial=best))
            if best >= level:
                break
            unseen[chosen] = 0
            level = max(best, min(0.95 * level, float(unseen.max())))
        self._level = best if len(ceilings) > _FEW_TILES else 0.0
        if best <= 0:
            return None

        def first_tied(chosen: Ints) -> Pair:
            at, rows, columns = np.nonzero(self._scores(chosen)[0] >= best * TIE)
            return first_in_node_order(
                tiles.nodes[tiles.earlier[chosen[at]] * SIDE + columns],
                tiles.nodes[tiles.later[chosen[at]] * SIDE + rows],
            )

        return min(
            (yield from self._in_batches(first_tied, np.flatnonzero(ceilings >= best * TIE)))
        )

    def added(self, pair: Pair, update: Update) -> None:
        """With Δu = uᵢ − uⱼ, a gain g rises by (g Δu² − 2 Δu Δv) / (loop − Δu²).

        That is greatest at a corner of the range of Δu and Δv within the tile.
        """
        self._offers.withdraw(pair)
        if not self._level:
            return
        v_low, v_high = self._differences(update.v)
        rise, widest = np.zeros(len(v_low)), np.zeros(len(v_low))
        with np.errstate(all="ignore"):
            for u in self._differences(update.u):
                push = np.minimum(u * v_low, u * v_high)
                push *= -2
                if self._offers.costs is not None:
                    push = np.maximum(push, 0) / self._cheapest
                u *= u
                push += self._ceilings * u
                np.maximum(rise, push, out=rise)
                np.maximum(widest, u, out=widest)
            self._shortest -= widest
            self._ceilings += rise / self._shortest
        self._ceilings[~((self._shortest > 0) & (self._ceilings < np.inf))] = np.inf

    def _differences(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest difference within each tile."""
        grouped = np.ascontiguousarray(values.reshape(-1, SIDE).T)
        low, high = grouped.min(axis=0), grouped.max(axis=0)
        return (
            np.subtract.outer(low, high).take(self._triangle),
            np.subtract.outer(high, low).take(self._triangle),
        )

    def _in_batches(self, function: Callable[[Ints], T], chosen: Ints) -> Task[list[T]]:
        batches = [chosen[part] for part in spans(len(chosen), _BATCH)]
        if len(batches) < _THREADED_BATCHES:
            return [function(batch) for batch in batches]
        return (yield from in_parallel(ADDING, function, batches))

    def _scores(self, chosen: Ints) -> tuple[Floats, Floats]:
        """The scores and the loop resistances of all pairs in these tiles."""
        offers = self._offers
        loops, scores = self._tiles.tile_terms(chosen, self._corrections)
        loops += offers.resistances.take(chosen, axis=0)
        scores /= loops
        if offers.costs is not None:
            costs = offers.costs.take(chosen, axis=0)
            loops[costs > max(offers.candidates.remaining_budget or 0.0, FREE)] = np.inf
            costs[loops == np.inf] = np.inf
            scores /= costs
            self._cheapest[chosen] = costs.min(axis=(1, 2))
        return scores, loops

    def _look(self, chosen: Ints) -> None:
        scores, loops = self._scores(chosen)
        self._ceilings[chosen] = scores.max(axis=(1, 2), initial=0)
        self._shortest[chosen] = loops.min(axis=(1, 2))
