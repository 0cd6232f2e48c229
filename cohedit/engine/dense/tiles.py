"""One triangle of P and Q, in small tiles of nodes that lie close together.

A pair's resistance is Pᵢᵢ + Pⱼⱼ − 2Pᵢⱼ, and its spread is the same sum in Q. A new edge lowers the
trace of P by spread / (resistance + 1/weight).
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from cohedit.engine.dense.inverse import INVERTING
from cohedit.engine.factor import Factor
from cohedit.engine.form import PLAIN
from cohedit.engine.loading import LEAST_COMPILED
from cohedit.engine.threads import WORKERS, in_parallel, spans
from cohedit.engine.updates import Rounding, Update, edge_update
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Progress, Task

T = TypeVar("T")

SIDE = 16  # the kernels' lanes
AREA = SIDE * SIDE
# A tile gets its updates when it is next read, or when this many are waiting.
DELAY = 128
_LARGE_CORE = 400
# In updates to a tile, each well under a microsecond.
_THREADED_WORK, _BATCH_WORK = 200_000, 500_000


class Tiles:
    """Nodes are known by their slot, and each SIDE slots in a row are a group.

    A tile has a row for each slot of its later group and a column for each of its earlier one. The
    tiles of one earlier group follow each other, so that together they are an ordinary matrix: a
    panel. Weights are divided by `scale`.
    """

    def __init__(self, nodes: Ints, scale: float, masses: Floats) -> None:
        self.nodes, self.scale = nodes, scale
        self.slot_of: Ints = np.argsort(nodes)
        self.groups = -(-len(nodes) // SIDE)
        self.slots = self.groups * SIDE
        self.masses = np.pad(masses[nodes], (0, self.slots - len(nodes)))
        self.earlier, self.later = map(np.ascontiguousarray, np.triu_indices(self.groups))
        self._starts = np.searchsorted(self.earlier, np.arange(self.groups + 1))
        self._every = np.arange(self.slots)
        group = self._every // SIDE
        self._column_offsets = (self._starts[group] - group) * AREA + self._every % SIDE
        self._row_offsets = self._every * SIDE

        self.cross = np.zeros((2, len(self.earlier), SIDE, SIDE))  # −2P and −2Q
        self.diagonals = np.zeros((2, self.slots))  # always up to date
        self._flat = self.cross.reshape(2, -1)
        self._waiting = np.zeros((DELAY, 2, self.slots))  # u and v
        self.delayed = 0
        self._applied = np.zeros(len(self.earlier), dtype=np.int64)  # how many each tile has had
        self.compiled = len(nodes) >= LEAST_COMPILED
        self.rounding = Rounding(0.0)

    @property
    def trace(self) -> float:
        return float(self.diagonals[0] @ self.masses)

    def panel(self, layer: Floats, group: int) -> Floats:
        """A view of the pairs of this group's slots (columns) with its own and all later ones."""
        return layer[self._starts[group] : self._starts[group + 1]].reshape(-1, SIDE)

    def offsets(self, first: Ints | int, second: Ints | int) -> Ints:
        """Where pairs of slots lie in a flattened layer."""
        columns, rows = self._column_offsets, self._row_offsets
        return np.where(
            np.less_equal(first, second),
            columns[first] + rows[second],
            columns[second] + rows[first],
        )

    def offset(self, source: int, target: int) -> int:
        """The same for one pair of nodes."""
        first, second = sorted((self.slot_of.item(source), self.slot_of.item(target)))
        return int(self._column_offsets.item(first) + self._row_offsets.item(second))

    def row_offsets(self, slot: int) -> Ints:
        offsets: Ints = self._column_offsets + self._row_offsets[slot]
        offsets[slot:] = self._row_offsets[slot:] + self._column_offsets[slot]
        return offsets

    def fill(self, factor: Factor) -> Task[None]:
        """Compute everything afresh."""
        core = factor.core.inverse
        if not self.compiled:
            self._fill_groups(factor, slice(0, self.groups))
        elif factor.form != PLAIN or (core is not None and len(core) >= _LARGE_CORE):
            fill_some = partial(self._fill_groups, factor)
            yield from in_parallel(INVERTING, fill_some, spans(self.groups, 8))
        else:
            solve = factor.elimination.panel_solver(factor.core.solve)
            fill_one = partial(self._fill_group, factor, solve)
            yield from in_parallel(INVERTING, fill_one, range(self.groups))
        self._applied[:] = self.delayed = 0
        self.rounding = Rounding(self.trace)
        self.rounding.cover(self.diagonals)

    def _fill_groups(self, factor: Factor, groups: slice) -> None:
        size, places = len(self.nodes), factor.elimination.place[self.nodes]
        start, stop = groups.start * SIDE, min(groups.stop * SIDE, size)
        own = places[start:stop], np.arange(stop - start)
        values = np.zeros((size, (groups.stop - groups.start) * SIDE))
        values[own] = 1
        for power, layer in enumerate(self.cross):
            if power:
                values *= factor.masses[factor.elimination.order, None]
            factor.solve_in_order(values)
            units = (self.scale / factor.scale) ** (power + 1)
            self.diagonals[power, start:stop] = values[own] * units
            below = values.take(places[start:], axis=0)
            for at, group in enumerate(range(groups.start, groups.stop)):
                part = below[at * SIDE :, at * SIDE : (at + 1) * SIDE]
                np.multiply(part, -2 * units, out=self.panel(layer, group)[: len(part)])

    def _fill_group(self, factor: Factor, solve: Callable[[Floats], None], group: int) -> None:
        """As `_fill_groups`, with compiled loops."""
        from cohedit.engine.kernels import centre_into_panel

        size, start = len(self.nodes), group * SIDE
        places = factor.elimination.place[self.nodes[start:]]
        columns = np.arange(min(SIDE, len(places)))
        values = np.full((size, SIDE), -1 / size)
        values[:, len(columns) :] = 0
        values[places[:SIDE], columns] += 1
        for power, layer in enumerate(self.cross):
            solve(values)
            units, panel = (self.scale / factor.scale) ** (power + 1), self.panel(layer, group)
            centre_into_panel(values, size, 1 / size, places, len(places), -2 * units, panel)
            self.diagonals[power, start : start + SIDE] = panel[:SIDE].diagonal() / -2

    def responses(self, ends: Ints) -> Floats:
        """Pb and Qb, each with a row for every pair of slots in `ends`."""
        if not self.compiled:
            self.catch_up(np.zeros(1, dtype=np.int64))
            offsets = self.offsets(ends[:, :, None], self._every)
            return np.asarray(np.diff(self._flat.take(offsets, axis=1), axis=2)[:, :, 0] / 2)
        from cohedit.engine import kernels

        rows, places = np.zeros((2, len(ends), self.slots)), np.stack(np.divmod(ends, SIDE), -1)
        updates = self._applied, self._waiting, self.delayed
        kernels.responses(
            places, len(ends), self._starts, *self.cross, *updates, self.groups, *rows
        )
        return rows

    def update_for(self, first: int, second: int, resistance: float) -> Update:
        """What an edge between these slots would do."""
        once, twice = self.responses(np.array([[first, second]]))[:, 0]
        between = max(float(once[first] - once[second]), self.rounding.in_p)
        return edge_update(once, twice, resistance + between, self.masses)

    def apply(self, updates: list[Update]) -> Task[None]:
        if self.delayed + len(updates) > DELAY:
            yield from self.flush()
        fresh = self._waiting[self.delayed : self.delayed + len(updates)]
        fresh[:] = [update[:2] for update in updates]
        falls = np.einsum("ki,kji->ji", fresh[:, 0], fresh)
        self.diagonals[0] -= falls[0]
        self.diagonals[1] -= 2 * falls[1]
        self.delayed += len(updates)

    def flush(self) -> Task[None]:
        """Bring every tile up to date."""
        if self.delayed:
            yield from self.in_batches(self.catch_up, np.arange(len(self.earlier)), self.delayed)
            self._applied[:] = self.delayed = 0

    def catch_up(self, chosen: Ints) -> None:
        """Bring these tiles up to date. Threads may do so at once for different tiles."""
        chosen = chosen[self._applied[chosen] < self.delayed]
        if not len(chosen):
            return
        if self.compiled:
            from cohedit.engine import kernels

            layout = (chosen, len(chosen), self.earlier, self.later, *self.cross)
            kernels.catch_up(*layout, self._applied, self._waiting, self.delayed, self.slots)
            return
        u, v = self._waiting[self._applied[0] : self.delayed].transpose(1, 0, 2)
        mixed = u.T @ v
        for layer, change in zip(self.cross, (u.T @ u, mixed + mixed.T), strict=True):
            layer += 2 * change.reshape(self.groups, SIDE, -1, SIDE)[self.later, :, self.earlier]
        self._applied[:] = self.delayed  # so few tiles all move together

    def in_batches(self, function: Callable[[Ints], T], chosen: Ints, effort: int) -> Task[list[T]]:
        """`function` of the chosen tiles, some at a time. `effort` is in updates to a tile."""
        work = len(chosen) * effort
        if work < _THREADED_WORK or not self.compiled:
            return [function(chosen)]
        batches = np.array_split(chosen, max(2 * WORKERS, work // _BATCH_WORK))
        return (yield from in_parallel("Adding edges", function, batches))

    def guarded_diagonals(self) -> Floats:
        """Resistances err high and spreads low, so that rounding never passes for a gain."""
        guards: Floats = np.array([[self.rounding.in_p], [-self.rounding.in_q]])
        return self.diagonals + guards

    def tile_terms(self, chosen: Ints) -> Floats:
        """The resistances and spreads of all pairs in these tiles. Catch up first."""
        diagonals = self.guarded_diagonals().reshape(2, -1, SIDE)
        terms = self.cross.take(chosen, axis=1)
        terms += diagonals[:, self.later[chosen], :, None]
        terms += diagonals[:, self.earlier[chosen], None, :]
        return terms

    def block_terms(self, slots: Ints, offers: Floats, places: Ints) -> Floats:
        """The resistances, spreads and offers among these slots. Flush first."""
        from cohedit.engine.kernels import gather_block

        block, own = np.empty((3, len(slots), len(slots))), self.guarded_diagonals()
        gather_block(
            slots, len(slots), self._column_offsets, *self.cross, *own, offers, places, *block
        )
        return block

    def terms(self, first: Ints, second: Ints) -> Floats:
        """The resistances and spreads of pairs of slots."""
        offsets, diagonals = self.offsets(first, second), self.guarded_diagonals()
        self.catch_up(offsets // AREA)
        values = self._flat.take(offsets, axis=1)
        values += diagonals.take(first, axis=1) + diagonals.take(second, axis=1)
        return values


def tiled_inverse(factor: Factor) -> Task[Tiles]:
    # Once it has freed a block this large, glibc stops paging each temporary array in afresh.
    np.empty(30_000_000, dtype=np.uint8)
    tiles = Tiles((yield from _neighbourly_order(factor)), factor.scale, factor.masses)
    yield from tiles.fill(factor)
    return tiles


def _neighbourly_order(factor: Factor) -> Task[Ints]:
    """Halve the nodes again and again by their potentials under a few random currents."""
    order = np.arange(factor.size)
    if factor.size <= 8 * SIDE:
        return order
    points = np.random.default_rng(0).standard_normal((factor.size, 24))
    points = yield from factor.solving(points * factor.scale, INVERTING)
    parts = [order]
    while parts:
        part = parts.pop()
        if len(part) > 64 * SIDE:
            yield Progress(INVERTING)
        local = points[part] - points[part[0]]
        local -= local[np.einsum("ij,ij->i", local, local).argmax()]
        part[:] = part[np.argsort(local @ local[np.einsum("ij,ij->i", local, local).argmax()])]
        half = -(-len(part) // SIDE) // 2 * SIDE
        parts += [side for side in (part[:half], part[half:]) if len(side) > SIDE]
    return order
