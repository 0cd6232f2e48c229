"""One triangle of P = L⁺ and Q = P², in small tiles of nodes that lie close together.

A pair's resistance is Pᵢᵢ + Pⱼⱼ − 2Pᵢⱼ, and its spread is the same sum in Q. A new edge lowers the
trace of P by spread / (resistance + 1/weight).
"""

import numpy as np

from cohedit.engine.dense import INVERTING
from cohedit.engine.factor import Factor
from cohedit.engine.threads import in_parallel, spans
from cohedit.engine.updates import Rounding, Update, edge_update
from cohedit.network.model import Floats, Ints
from cohedit.tasks import Progress, Task

SIDE = 16
AREA = SIDE * SIDE
# Up to this many updates wait, and then go in as one matrix product.
DELAY = 64
_THREADED_WORK = 1e8


class Tiles:
    """Nodes are known by their slot, and each SIDE slots in a row are a group.

    A tile has a row for each slot of its later group and a column for each of its earlier one. The
    tiles of one earlier group follow each other, so that together they are an ordinary matrix: a
    panel. Weights are divided by `scale`.
    """

    def __init__(self, nodes: Ints, scale: float) -> None:
        self.nodes, self.scale = nodes, scale
        self.slot_of: Ints = np.argsort(nodes)
        self.groups = -(-len(nodes) // SIDE)
        self.slots = self.groups * SIDE
        self.earlier, self.later = np.triu_indices(self.groups)
        self._starts = np.searchsorted(self.earlier, np.arange(self.groups + 1))
        self._every = np.arange(self.slots)
        group = self._every // SIDE
        self._column_offsets = (self._starts[group] - group) * AREA + self._every % SIDE
        self._row_offsets = self._every * SIDE

        self.cross = np.zeros((2, len(self.earlier), SIDE, SIDE))  # −2P and −2Q, as last flushed
        self.diagonals = np.zeros((2, self.slots))  # always up to date
        self._flat = self.cross.reshape(2, -1)
        self._waiting = np.zeros((DELAY, 2, self.slots))  # u and v
        self.delayed = 0
        self.rounding = Rounding(0.0)

    @property
    def trace(self) -> float:
        return float(self.diagonals[0].sum())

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

    def row_offsets(self, slot: int) -> Ints:
        offsets: Ints = self._column_offsets + self._row_offsets[slot]
        offsets[slot:] = self._row_offsets[slot:] + self._column_offsets[slot]
        return offsets

    def fill(self, factor: Factor) -> Task[None]:
        """Compute everything afresh."""
        size, places = len(self.nodes), factor.elimination.place[self.nodes]
        ratio = self.scale / factor.scale

        def fill_groups(groups: slice) -> None:
            start, stop = groups.start * SIDE, min(groups.stop * SIDE, size)
            own = places[start:stop], np.arange(stop - start)
            values = np.zeros((size, (groups.stop - groups.start) * SIDE))
            values[own] = 1
            for power, layer in enumerate(self.cross):
                factor.solve_in_order(values)
                units = ratio ** (power + 1)
                self.diagonals[power, start:stop] = values[own] * units
                below = values.take(places[start:], axis=0)
                for at, group in enumerate(range(groups.start, groups.stop)):
                    part = below[at * SIDE :, at * SIDE : (at + 1) * SIDE]
                    np.multiply(part, -2 * units, out=self.panel(layer, group)[: len(part)])

        width = 2 if factor.core.inverse is None or len(factor.core.inverse) < 400 else 8
        batches = spans(self.groups, width)
        if size < 200:
            fill_groups(slice(0, self.groups))
        else:
            yield from in_parallel(INVERTING, fill_groups, batches)
        self.delayed = 0
        self.rounding = Rounding(self.trace)
        self.rounding.cover(self.diagonals)

    def responses(self, first: int, second: int) -> Floats:
        """Pb and Qb for an edge between these slots, as last flushed."""
        rows = self._flat.take(self.row_offsets(second), axis=1)
        rows -= self._flat.take(self.row_offsets(first), axis=1)
        rows *= 0.5
        return rows

    def update_for(self, first: int, second: int, resistance: float) -> Update:
        """What an edge between these slots would do."""
        waiting = self._waiting[: self.delayed]
        across = waiting[:, :, first] - waiting[:, :, second]
        once, twice = self.responses(first, second)
        once -= across[:, 0] @ waiting[:, 0]
        twice -= across[:, ::-1].ravel() @ waiting.reshape(-1, self.slots)
        between = max(float(once[first] - once[second]), self.rounding.in_p)
        return edge_update(once, twice, resistance + between)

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
        if not self.delayed:
            return
        waiting = self._waiting[: self.delayed]
        products = [
            (left.T, 2 * right)
            for left, right in (
                (waiting[:, 0], waiting[:, 0]),
                (waiting.reshape(-1, self.slots), waiting[:, ::-1].reshape(-1, self.slots)),
            )
        ]

        def flush_groups(groups: slice) -> None:
            for layer, (left, right) in zip(self.cross, products, strict=True):
                for group in range(groups.start, groups.stop):
                    start, panel = group * SIDE, self.panel(layer, group)
                    panel += left[start:] @ right[:, start : start + SIDE]

        if self.delayed * self.slots**2 < _THREADED_WORK:
            flush_groups(slice(0, self.groups))
        else:
            yield from in_parallel("Adding edges", flush_groups, spans(self.groups, 8))
        self.delayed = 0

    def corrections(self) -> tuple[Floats, Floats]:
        """(left, right), a matrix for each group, from which `tile_terms` works."""
        waiting = self._waiting[: self.delayed]
        one, zero = np.ones((1, self.slots)), np.zeros((1, self.slots))
        p, q = self.guarded_diagonals()[:, None]
        u, v = waiting[:, 0], waiting[:, 1]
        sides = []
        # The zeros let both terms use one run of rows, so that u is gathered only once.
        for rows in ([p, one, u, zero, zero, v, q, one], [2 * v, one, p, 2 * u, one, q]):
            grouped = [part.reshape(-1, self.groups, SIDE).transpose(1, 0, 2) for part in rows]
            side = np.empty((self.groups, sum(map(len, rows)), SIDE))
            sides.append(np.concatenate(grouped, axis=1, out=side))
        return sides[0], sides[1]

    def guarded_diagonals(self) -> Floats:
        """Resistances err high and spreads low, so that rounding never passes for a gain."""
        guards: Floats = np.array([[self.rounding.in_p], [-self.rounding.in_q]])
        return self.diagonals + guards

    def tile_terms(self, chosen: Ints, corrections: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """The resistances and spreads of all pairs in these tiles."""
        left = corrections[0].take(self.later[chosen], axis=0).transpose(0, 2, 1)
        right = corrections[1].take(self.earlier[chosen], axis=0)
        count = self.delayed
        resistances = left[:, :, : count + 2] @ right[:, count : 2 * count + 2]
        resistances += self.cross[0].take(chosen, axis=0)
        spreads = left[:, :, 2:] @ right
        spreads += self.cross[1].take(chosen, axis=0)
        return resistances, spreads

    def block_terms(self, slots: Ints) -> tuple[Floats, Ints]:
        """The resistances and spreads among these slots, and their offsets. Flush first."""
        offsets = self.offsets(slots[:, None], slots)
        values, diagonals = self._flat.take(offsets, axis=1), self.guarded_diagonals()[:, slots]
        for layer, diagonal in zip(values, diagonals, strict=True):
            layer += diagonal
            layer += diagonal[:, None]
        return values, offsets

    def terms(self, first: Ints, second: Ints) -> Floats:
        """The resistances and spreads of pairs of slots."""
        diagonals = self.guarded_diagonals()
        values = self._flat.take(self.offsets(first, second), axis=1)
        values += diagonals.take(first, axis=1) + diagonals.take(second, axis=1)
        if self.delayed:
            near, far = (self._waiting[: self.delayed].take(at, axis=2) for at in (first, second))
            values[0] += 2 * np.einsum("ki,ki->i", near[:, 0], far[:, 0])
            values[1] += 2 * np.einsum("kji,kji->i", near, far[:, ::-1])
        return values


def tiled_inverse(factor: Factor) -> Task[Tiles]:
    # Once it has freed a block this large, glibc stops paging each temporary array in afresh.
    np.empty(30_000_000, dtype=np.uint8)
    tiles = Tiles((yield from _neighbourly_order(factor)), factor.scale)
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
