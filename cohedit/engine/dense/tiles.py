"""One triangle of P and Q, in small tiles of nodes that lie close together.

A pair's resistance is Pᵢᵢ + Pⱼⱼ − 2Pᵢⱼ, and its spread is the same sum in Q. A new edge lowers
trace(MP) by spread / (resistance + 1/weight).

Rank-one updates are delayed: they wait in a buffer, and a tile catches up on all that it lacks when
it is next read. That is one small matrix product, and most tiles are seldom read.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from cohedit.engine import compiled, memory
from cohedit.engine.dense.inverse import INVERTING
from cohedit.engine.factor import Factor
from cohedit.engine.operators import Operator
from cohedit.engine.threads import WORKERS, StandbyPool, in_parallel, spans
from cohedit.engine.trace import exact_trace
from cohedit.engine.updates import Rounding, Update, edge_update
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Progress, Task

T = TypeVar("T")

SIDE = 16  # slots in a group: two SIMD vectors. `kernels.tiles` has the same number
AREA = SIDE * SIDE
# A tile gets its updates when it is next read, or when this many are waiting (by trial).
DELAY = 256
_LARGE_CORE = 400  # nodes in a dense core, from which `fill` solves more columns at once; by trial
# The least work that repays threads, and one thread's work between two yields. Both count updates
# to a tile, each about a twentieth of a microsecond.
_THREADED_WORK, _BATCH_WORK = 4000, 500_000
_NUMPY_SLOWDOWN = 8  # roughly, against the kernels; it only sizes the batches
_NUMPY_BATCH = 64  # tiles, so that temporary arrays stay in the processor's cache
_NUMPY_UPDATES = 1024  # to tiles, in one batch; likewise
_LEAST_KEPT = 1000  # nodes; fewer are filled again in no time
_MOST_REWINDS = 16  # each adds its rounding


class Tiles:
    """P and Q of a network that gains edges, for weights divided by `scale`.

    Nodes are known by their slot, an index into `nodes`, and each SIDE slots in a row are a group.
    A tile has a row for each slot of its later group and a column for each of its earlier one. The
    tiles of one earlier group follow each other, so that together they are an ordinary matrix: a
    panel. A layer is any array of tiles × AREA in this layout.
    """

    def __init__(self, nodes: Ints, factor: Factor) -> None:
        self.nodes, self.scale, self.form = nodes, factor.scale, factor.form
        self.kernels = compiled.loaded()
        self.slot_of: Ints = np.argsort(nodes)
        self.groups = math.ceil(len(nodes) / SIDE)
        self.slots = self.groups * SIDE
        self._operator = factor.operator.reordered(nodes, self.slots - len(nodes))
        self._filled_trace = self._fallen = 0.0  # kept only where M is not diagonal
        self.group_pairs = np.array(np.triu_indices(self.groups))
        self.earlier, self.later = self.group_pairs
        self.all_tiles = np.arange(len(self.earlier))
        self.starts = np.searchsorted(self.earlier, np.arange(self.groups + 1))  # of the panels
        slot = np.arange(self.slots)
        self._column_offsets = (self.starts[slot // SIDE] - slot // SIDE) * AREA + slot % SIDE
        self._row_offsets = slot * SIDE

        self.cross = memory.aligned_zeros(2, len(self.all_tiles), AREA)  # −2P and −2Q
        self.diagonals = np.zeros((2, self.slots))  # always up to date
        self._flat = self.cross.reshape(2, -1)
        # A group's part of u, then of v. The spare row keeps groups from colliding in the cache.
        self._waiting = memory.aligned_zeros(self.groups, DELAY + 1, 2 * SIDE)
        self.delayed = 0
        self._applied = np.zeros_like(self.all_tiles)  # how many each tile has had
        self.rounding = Rounding(0.0)
        self._first_diagonals: Floats | None = None  # while every update since is still waiting
        self._rewinds = 0
        self.pool = StandbyPool()

    @cached_property
    def masses(self) -> Floats:
        """`Form.masses` for every slot. Refuses an M that is not diagonal."""
        masses = self.form.node_masses(len(self.nodes))
        return np.pad(masses[self.nodes], (0, self.slots - len(self.nodes)))

    @property
    def trace(self) -> float:
        """trace(MP): from P's diagonal where that is enough, else by the gains since `fill`."""
        if self.form.is_diagonal:
            return float(self.diagonals[0] @ self.masses) + 2 * self.scale * self.form.floor
        return self._filled_trace - self._fallen

    def panel(self, layer: Floats, group: int) -> Floats:
        """A view of the pairs of this group's slots (columns) with its own and all later ones."""
        return layer[self.starts[group] : self.starts[group + 1]].reshape(-1, SIDE)

    def offsets(self, first: Ints | int, second: Ints | int) -> Ints:
        """Where pairs of slots lie in a flattened layer."""
        lower, higher = np.minimum(first, second), np.maximum(first, second)
        return np.asarray(self._column_offsets[lower] + self._row_offsets[higher])

    def row_offsets(self, slot: int) -> Ints:
        """Where the pairs of this slot with every slot lie in a flattened layer."""
        offsets: Ints = self._column_offsets + self._row_offsets[slot]
        offsets[slot:] = self._row_offsets[slot:] + self._column_offsets[slot]
        return offsets

    def fill(self, factor: Factor) -> Task[None]:
        """Compute P and Q afresh from a factor, by two solves for each node."""
        core = factor.core.inverse
        # A large core's products want many columns, and the sweeps few, to stay in the cache.
        width = 8 if core is None or len(core) >= _LARGE_CORE or self.groups <= 8 else 2
        operator = factor.operator.reordered(factor.elimination.order)
        fill_some = partial(self._fill_groups, factor, operator)
        yield from in_parallel(INVERTING, fill_some, spans(self.groups, width))
        if not self.form.is_diagonal:
            self._filled_trace = self.scale * (yield from exact_trace(factor))
        self._first_diagonals = None
        self._start_afresh()

    def _start_afresh(self) -> None:
        """Forget the waiting updates and the rounding, as the tiles are now up to date."""
        self._applied[:] = self.delayed = 0
        self._fallen = 0.0
        self.rounding = Rounding(self.trace)
        self.rounding.allow_for(self.diagonals)

    def _fill_groups(self, factor: Factor, operator: Operator, groups: slice) -> None:
        """Fill these groups' panels and diagonals: one solve gives P's columns, another Q's."""
        places = factor.elimination.place[self.nodes]
        start, stop = groups.start * SIDE, min(groups.stop * SIDE, len(places))
        values, own = memory.aligned_zeros(len(places), stop - start), np.arange(stop - start)
        values[places[start:stop], own] = self.scale / factor.scale
        for power, layer in enumerate(self.cross):
            if power:
                values = operator.times(values, overwrite=True)
                if self.scale != factor.scale:
                    values *= self.scale / factor.scale
            factor.solve_in_order(values)
            self.diagonals[power, start:stop] = values[places[start:stop], own]
            if self.kernels:
                self.kernels.store_panels(
                    values, places[start:], layer[self.starts[groups.start] :]
                )
                continue
            below = values.take(places[start:], axis=0)
            for at, group in enumerate(range(groups.start, groups.stop)):
                part = below[at * SIDE :, at * SIDE : (at + 1) * SIDE]
                np.multiply(part, -2, out=self.panel(layer, group)[: len(part), : part.shape[1]])

    def responses(self, ends: Ints) -> Floats:
        """Pb and Qb for the k × 2 pairs of slots in `ends`, as 2 × k × slots."""
        if self.kernels:
            rows = np.zeros((2, len(ends), self.slots))
            self.kernels.responses(ends, self.starts, *self.update_state, rows)
            return rows
        offsets = self.offsets(ends[:, :, None], np.arange(self.slots))
        self.catch_up_at(offsets[..., ::SIDE])
        return np.asarray(np.diff(self._flat.take(offsets, axis=1), axis=2)[:, :, 0] / 2)

    def update_for(self, first: int, second: int, resistance: float) -> Update:
        """The update for an edge with 1/w = `resistance` between these slots. It is not applied."""
        pb, qb = self.responses(np.array([[first, second]]))[:, 0]
        between = max(float(pb[first] - pb[second]), self.rounding.in_p)
        return edge_update(pb, qb, resistance + between, self._operator)

    def apply(self, updates: list[Update]) -> Task[None]:
        """Apply updates: to the diagonals at once, and to each tile when it catches up."""
        if self.delayed + len(updates) > DELAY:
            yield from self.in_batches(self.catch_up, self.all_tiles)
            self._applied[:] = self.delayed = 0
            self._first_diagonals = None
        fresh = np.array([(update.u, update.v) for update in updates])
        by_group = fresh.reshape(len(fresh), 2, self.groups, SIDE).transpose(2, 0, 1, 3)
        steps = slice(self.delayed, self.delayed + len(fresh))
        self._waiting[:, steps] = by_group.reshape(self.groups, len(fresh), -1)
        falls = np.einsum("ki,kji->ji", fresh[:, 0], fresh)  # Σ uᵢ² and Σ uᵢvᵢ
        self.diagonals[0] -= falls[0]
        self.diagonals[1] -= 2 * falls[1]
        self._fallen += sum(update.gain for update in updates)
        self.delayed = steps.stop

    @property
    def update_state(self) -> tuple[Floats, Ints, Floats, int]:
        """The arguments `cross`, `applied`, `waiting` and `count` of `kernels.tiles`."""
        return self.cross, self._applied, self._waiting.reshape(self.groups, -1), self.delayed

    def catch_up(self, chosen: Ints) -> None:
        """Bring these distinct tiles up to date. Threads may do so at once for different tiles."""
        if self.kernels:
            self.kernels.catch_up(chosen, self.group_pairs, *self.update_state)
            return
        chosen = chosen[self._applied[chosen] != self.delayed]
        for applied in np.unique(self._applied[chosen]).tolist():
            self._catch_up_from(applied, chosen[self._applied[chosen] == applied])
        self._applied[chosen] = self.delayed

    def _catch_up_from(self, applied: int, chosen: Ints) -> None:
        """`catch_up` in NumPy, for tiles that have all had `applied` updates."""
        first, last = sorted((applied, self.delayed))
        waiting = self._waiting[:, first:last].reshape(self.groups, -1, 2, SIDE)
        twice = 2.0 if applied < self.delayed else -2.0  # or else the updates are taken back
        for part in spans(len(chosen), min(_NUMPY_BATCH, _NUMPY_UPDATES // (last - first))):
            tiles = chosen[part]
            rows = waiting[self.later[tiles]]  # tiles × updates × (u, v) × SIDE
            columns = waiting[:, :, ::-1][self.earlier[tiles]]  # likewise, with (v, u)
            of_p = rows[:, :, 0].transpose(0, 2, 1) @ columns[:, :, 1]
            flat = (len(tiles), -1, SIDE)
            of_q = rows.reshape(flat).transpose(0, 2, 1) @ columns.reshape(flat)
            for layer, change in zip(self.cross, (of_p, of_q), strict=True):
                change *= twice
                layer[tiles] += change.reshape(-1, AREA)

    def catch_up_at(self, offsets: Ints) -> None:
        """Bring the tiles that hold these `offsets` up to date."""
        touched = np.zeros(len(self.all_tiles), dtype=bool)
        touched[offsets // AREA] = True
        self.catch_up(np.flatnonzero(touched))

    def in_batches(
        self, function: Callable[[Ints], T], chosen: Ints, effort: int = 0
    ) -> Task[list[T]]:
        """`function` of the chosen tiles, in batches of equal work that threads share.

        `function` is taken to catch each tile up, and to spend `effort` more on it, counted in
        updates.
        """
        work = np.cumsum(np.abs(self._applied[chosen] - self.delayed) + effort)
        total = int(work[-1]) if len(chosen) else 0
        if total < _THREADED_WORK or len(chosen) < WORKERS:
            return [function(chosen)]
        slowdown = 1 if self.kernels else _NUMPY_SLOWDOWN
        count = WORKERS * (1 + total * slowdown // (WORKERS * _BATCH_WORK))
        cuts = [0, *work.searchsorted([total * at // count for at in range(1, count)]), len(chosen)]
        batches = [chosen[start:stop] for start, stop in pairwise(cuts) if start < stop]
        found = self.pool.map(function, batches[:WORKERS])
        for done in range(WORKERS, len(batches), WORKERS):
            yield Progress("Adding edges")
            found += self.pool.map(function, batches[done : done + WORKERS])
        return found

    def guarded_diagonals(self) -> Floats:
        """The diagonals, 2 × slots, with P's raised and Q's lowered by their error bounds.

        Resistances err high and spreads low, so that rounding never passes for a gain.
        """
        guarded = self.diagonals.copy()
        guarded[0] += self.rounding.in_p
        guarded[1] -= self.rounding.in_q
        return guarded

    def tile_terms(self, chosen: Ints) -> Floats:
        """The resistances and spreads of all pairs in k tiles, 2 × k × AREA. Catch up first."""
        diagonals = self.guarded_diagonals().reshape(2, -1, SIDE)
        terms = self.cross.take(chosen, axis=1).reshape(2, -1, SIDE, SIDE)
        terms += diagonals[:, self.later[chosen], :, None]
        terms += diagonals[:, self.earlier[chosen], None, :]
        return terms.reshape(2, -1, AREA)

    def terms(self, first: Ints, second: Ints) -> Floats:
        """The resistances and spreads of m pairs of slots, 2 × m."""
        offsets, diagonals = self.offsets(first, second), self.guarded_diagonals()
        self.catch_up_at(offsets)
        values = self._flat.take(offsets, axis=1)
        values += diagonals.take(first, axis=1) + diagonals.take(second, axis=1)
        return values

    def keep_for(self, factor: Factor) -> None:
        """Leave these tiles to the next run on the factor that they began with."""
        rewindable = self._first_diagonals is not None and self._rewinds < _MOST_REWINDS
        if rewindable and len(self.nodes) >= _LEAST_KEPT:
            memory.keep_spare(factor, self, self.cross.nbytes)

    @staticmethod
    def of(factor: Factor) -> "Task[Tiles]":
        """The tiles of a factor: newly filled, or an earlier run's with its updates taken back."""
        tiles: Tiles | None = memory.take_spare(factor)
        if tiles is None or tiles._first_diagonals is None:
            # Once it has freed a block this large, glibc stops paging each temporary in afresh.
            np.empty(30_000_000, dtype=np.uint8)
            tiles = Tiles((yield from _bisection_order(factor)), factor)
            yield from tiles.fill(factor)
            tiles._first_diagonals = tiles.diagonals.copy()
            return tiles
        tiles.delayed, tiles.kernels = 0, compiled.loaded()
        with tiles.pool:
            yield from tiles.in_batches(tiles.catch_up, tiles.all_tiles)
        tiles.diagonals[:] = tiles._first_diagonals
        tiles._rewinds += 1
        tiles._start_afresh()
        return tiles


def _bisection_order(factor: Factor) -> Task[Ints]:
    """An order of the nodes in which each group is electrically close, by recursive bisection.

    A node's point is its potentials under a few random currents. Each cluster is halved along the
    line between two points that lie far apart. Close nodes have like u and v, which keeps a tile's
    bounds tight.
    """
    order = np.arange(factor.size)
    if factor.size <= 8 * SIDE:
        return order
    points = np.random.default_rng(0).standard_normal((factor.size, 24))
    points = yield from factor.solving(points * factor.scale, INVERTING)
    clusters = [order]
    while clusters:
        cluster = clusters.pop()
        if len(cluster) > 64 * SIDE:
            yield Progress(INVERTING)
        local = points[cluster] - points[cluster[0]]
        local -= _farthest(local)
        cluster[:] = cluster[np.argsort(local @ _farthest(local))]  # a view, so this sorts `order`
        half = math.ceil(len(cluster) / SIDE) // 2 * SIDE  # in whole groups
        clusters += [side for side in (cluster[:half], cluster[half:]) if len(side) > SIDE]
    return order


def _farthest(points: Floats) -> Floats:
    """The row that lies farthest from the origin."""
    return np.asarray(points[np.einsum("ij,ij->i", points, points).argmax()])
