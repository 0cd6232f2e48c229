"""The candidates' rules, weights and costs, laid out like the tiles of the dense engine."""

import numpy as np

from cohedit.engine.dense.tiles import AREA, SIDE, Tiles
from cohedit.engine.threads import in_parallel, spans
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import ADDING, FREE, Pair
from cohedit.tasks import Progress, Task


class CandidateTiles:
    """Each pair's 1/w and cost, at the place that the pair has in `Tiles`.

    `resistances[places[tile]]` has a tile's AREA values of 1/w. `costs` is tiles × AREA, and has no
    rows without a budget. An offset is a pair's place among all tiles, as `Tiles.offsets` gives it.
    """

    def __init__(self, tiles: Tiles, candidates: Candidates) -> None:
        self._tiles, self.candidates = tiles, candidates
        count = len(tiles.all_tiles)
        # Tiles of the new edges' resistances, infinite where one is not allowed. Tiles that hold
        # only the usual value share the first, so most of this memory is never touched.
        self.resistances = np.empty((count + 1, AREA))
        self.places: Ints = np.zeros(count, dtype=np.int64)  # each tile's row of those
        self._stored = 1  # how many rows are in use
        self.costs = np.ones((0 if candidates.remaining_budget is None else count, AREA))
        # The resistance of every new edge, or 0 where weights differ.
        self.uniform_resistance = tiles.scale / (candidates.uniform_weight or np.inf)

    def _put(self, offsets: Ints, values: Floats | float) -> None:
        """Set the resistances at these offsets. A shared tile first gets its own copy."""
        tiles = offsets // AREA
        shared = tiles[self.places[tiles] == 0]
        if len(shared):
            shared = np.unique(shared)
            first, self._stored = self._stored, self._stored + len(shared)
            self.resistances[first : self._stored] = self.resistances[0]
            self.places[shared] = np.arange(first, self._stored)
        self.resistances.put(self.places[tiles] * AREA + offsets % AREA, values)

    def fill(self) -> Task[None]:
        """Enter all candidates: pair by pair if they differ, else by barring the exceptions."""
        tiles, candidates = self._tiles, self.candidates
        if candidates.listed is None and candidates.pairwise:
            # Every pair differs, so no tile is shared.
            self.places += np.arange(1, len(self.resistances))
            yield from in_parallel(ADDING, self._fill_panel, range(tiles.groups))
            return
        usual = np.inf if candidates.pairwise else tiles.scale / candidates.default_weight
        self.resistances[0] = usual
        if candidates.listed is not None:
            for block in spans(len(candidates.listed), 200_000):
                yield Progress(ADDING)
                sources, targets = candidates.listed[block].T
                offsets = tiles.offsets(tiles.slot_of[sources], tiles.slot_of[targets])
                self._enter(offsets, sources, targets)
            return
        # A group's tile with itself has each pair twice, and each node with itself.
        repeats = np.flatnonzero(np.tri(SIDE).T)
        diagonal_tiles = np.flatnonzero(tiles.earlier == tiles.later)
        self._put((diagonal_tiles[:, None] * AREA + repeats).ravel(), np.inf)
        blocked = candidates.blocked_pairs()
        for block in spans(len(blocked), 500_000):
            yield Progress(ADDING)
            self._put(tiles.offsets(*tiles.slot_of[blocked[block].T]), np.inf)
        closed = tiles.slot_of[~candidates.open_nodes]
        padding = range(len(tiles.nodes), tiles.slots)
        for index, slot in enumerate([*closed, *padding]):
            if index % 256 == 255:
                yield Progress(ADDING)
            self._put(tiles.row_offsets(slot), np.inf)

    def withdraw(self, pair: Pair) -> None:
        """Bar a pair that the candidates have just taken, and all pairs of an end that is full."""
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
        """Enter the pairs of this group's nodes with all nodes in later slots."""
        tiles = self._tiles
        tiles.panel(self.resistances[1:], group)[:] = np.inf
        later, own = np.nonzero(np.tri(len(tiles.nodes) - group * SIDE, SIDE, k=-1, dtype=bool))
        later, own = later + group * SIDE, own + group * SIDE
        self._enter(tiles.offsets(own, later), tiles.nodes[own], tiles.nodes[later])

    def _enter(self, offsets: Ints, sources: Ints, targets: Ints) -> None:
        """Enter the resistances and costs of those of these pairs that are allowed."""
        allowed = self.candidates.allowed(sources, targets)
        offsets, sources, targets = offsets[allowed], sources[allowed], targets[allowed]
        self._put(offsets, self._tiles.scale / self.candidates.weights(sources, targets))
        costs = self.candidates.costs(sources, targets)
        if costs is not None:
            self.costs.put(offsets, np.maximum(costs, FREE))
