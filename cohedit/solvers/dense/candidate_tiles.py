"""The candidates' rules, weights and costs, laid out like the tiles of the dense engine."""

import numpy as np

from cohedit.engine.dense.tiles import AREA, SIDE, Tiles
from cohedit.engine.threads import in_parallel, spans
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import ADDING, FREE, Pair
from cohedit.tasks import Progress, Task


class CandidateTiles:
    def __init__(self, tiles: Tiles, candidates: Candidates) -> None:
        self._tiles, self.candidates = tiles, candidates
        count = len(tiles.all_tiles)
        # Tiles of the new edges' resistances, infinite where one is not allowed. Tiles that hold
        # only the usual value share the first, so most of this memory is never touched.
        self.resistances = np.empty((count + 1, AREA))
        self.places: Ints = np.zeros(count, dtype=np.int64)  # each tile's, among those
        self._stored = 1
        self.costs = np.ones((0 if candidates.remaining_budget is None else count, AREA))
        # The resistance of every new edge, or 0 where weights differ.
        self.uniform_resistance = tiles.scale / (candidates.uniform_weight or np.inf)

    def _put(self, offsets: Ints, values: Floats | float) -> None:
        tiles = offsets // AREA
        shared = tiles[self.places[tiles] == 0]
        if len(shared):
            shared = np.unique(shared)
            first, self._stored = self._stored, self._stored + len(shared)
            self.resistances[first : self._stored] = self.resistances[0]
            self.places[shared] = np.arange(first, self._stored)
        self.resistances.put(self.places[tiles] * AREA + offsets % AREA, values)

    def fill(self) -> Task[None]:
        tiles, candidates = self._tiles, self.candidates
        if candidates.listed is None and candidates.pairwise:
            self.places += np.arange(
                1, len(self.resistances)
            )  # every pair differs, so none is shared
            yield from in_parallel(ADDING, self._fill_panel, range(tiles.groups))
            return
        usual = np.inf if candidates.pairwise else tiles.scale / candidates.default_weight
        self.resistances[0] = usual
        if candidates.listed is not None:
            for part in spans(len(candidates.listed), 200_000):
                yield Progress(ADDING)
                sources, targets = candidates.listed[part].T
                offsets = tiles.offsets(tiles.slot_of[sources], tiles.slot_of[targets])
                self._enter(offsets, sources, targets)
            return
        repeats = np.flatnonzero(np.tri(SIDE).T)  # of a group with itself, or of a node with itself
        self._put(
            (np.flatnonzero(tiles.earlier == tiles.later)[:, None] * AREA + repeats).ravel(), np.inf
        )
        blocked = candidates.blocked_pairs()
        for part in spans(len(blocked), 500_000):
            yield Progress(ADDING)
            self._put(tiles.offsets(*tiles.slot_of[blocked[part].T]), np.inf)
        closed = tiles.slot_of[~candidates.open_nodes]
        for index, slot in enumerate([*closed, *range(len(tiles.nodes), tiles.slots)]):
            if index % 256 == 255:
                yield Progress(ADDING)
            self._put(tiles.row_offsets(slot), np.inf)

    def withdraw(self, pair: Pair) -> None:
        """After the candidates have taken this pair."""
        tiles, candidates = self._tiles, self.candidates
        # As `_put` at `tiles.offsets`, whose arrays take four times as long for a single pair.
        first, second = sorted(map(tiles.slot_of.item, pair))
        tile = tiles.starts.item(first // SIDE) + second // SIDE - first // SIDE
        if not self.places[tile]:
            self.resistances[self._stored], self.places[tile] = self.resistances[0], self._stored
            self._stored += 1
        self.resistances[self.places[tile], second % SIDE * SIDE + first % SIDE] = np.inf
        if candidates.limits.on_degrees is not None:
            for node in pair:
                if candidates.limits.is_full(node):
                    self._put(tiles.row_offsets(tiles.slot_of[node]), np.inf)

    def _fill_panel(self, group: int) -> None:
        tiles = self._tiles
        tiles.panel(self.resistances[1:], group)[:] = np.inf
        later, own = np.nonzero(np.tri(len(tiles.nodes) - group * SIDE, SIDE, k=-1, dtype=bool))
        later, own = later + group * SIDE, own + group * SIDE
        self._enter(tiles.offsets(own, later), tiles.nodes[own], tiles.nodes[later])

    def _enter(self, offsets: Ints, sources: Ints, targets: Ints) -> None:
        allowed = self.candidates.allowed(sources, targets)
        offsets, sources, targets = offsets[allowed], sources[allowed], targets[allowed]
        self._put(offsets, self._tiles.scale / self.candidates.weights(sources, targets))
        costs = self.candidates.costs(sources, targets)
        if costs is not None:
            self.costs.put(offsets, np.maximum(costs, FREE))
