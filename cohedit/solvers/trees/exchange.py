"""Edge exchanges in a spanning tree, scored many at a time.

In a tree a resistance is a path length, with lengths 1/w. A new edge closes a cycle, and any other
edge of that cycle can give way to it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.limits import DegreeLimit


class Exchanges(NamedTuple):
    """Each row hangs the subtree under `child` anew, by the edge from `inner` to `outer`."""

    pair: Ints  # which of the offered pairs
    inner: Ints
    outer: Ints
    child: Ints
    top: Ints  # the cycle's node nearest the root
    length: Floats
    change: Floats  # in the sum of all path lengths, each times the masses of its ends


class Tree:
    """Immutable. The root is its own parent; `lengths` and `pinned` are of the edge to a parent."""

    def __init__(self, parents: Ints, lengths: Floats, pinned: Bools, masses: Floats) -> None:
        self.parents, self.lengths, self.pinned, self.masses = parents, lengths, pinned, masses
        nodes = len(parents)
        self.is_child = parents != np.arange(nodes)
        # Ancestors 1, 2, 4 … levels up, with a dummy node above the root.
        jumps = [np.append(np.where(self.is_child, parents, nodes), nodes)]
        while (further := jumps[-1][jumps[-1]]).min() < nodes:
            jumps.append(further)
        sizes = np.append(masses, 0.0)
        for jump in jumps:
            sizes += np.bincount(jump, sizes, nodes + 1)
        self.sizes: Floats = sizes[:-1]  # the mass of each subtree
        self.mass = float(self.sizes.max())
        self.cost = float(lengths @ (self.sizes * (self.mass - self.sizes)))
        sums = np.zeros((nodes + 1, 3))
        sums[:-1, 0], sums[:-1, 1], sums[:-1, 2] = (
            1.0,
            lengths,
            lengths * (self.mass - 2 * self.sizes),
        )
        for jump in jumps:
            sums += sums.take(jump, axis=0)
        # `totals` is each node's sum of path lengths, less the root's.
        self.levels, self.depths, self.totals = sums[:-1].T.copy()

    @staticmethod
    def of_edges(edges: Ints, lengths: Floats, pins: int, masses: Floats) -> Tree:
        """The first `pins` edges must stay."""
        nodes = len(edges) + 1
        around: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
        for row, (source, target) in enumerate(edges.tolist()):
            around[source].append((target, row))
            around[target].append((source, row))
        queue = [int(edges[min(pins, len(edges) - 1), 0])]
        parents, rows = list(range(nodes)), [len(edges)] * nodes
        for node in queue:
            for other, row in around[node]:
                if row != rows[node]:
                    parents[other], rows[other] = node, row
                    queue.append(other)
        return Tree(np.array(parents), np.append(lengths, 0.0)[rows], np.array(rows) < pins, masses)

    @property
    def degrees(self) -> Ints:
        children = np.bincount(self.parents[self.is_child], minlength=len(self.parents))
        return np.asarray(children + self.is_child, dtype=np.int64)

    def excess(self, limit: DegreeLimit | None) -> int:
        """By how much the degrees are too high, in all."""
        return 0 if limit is None else limit.excess(self.degrees)

    def exchanges(self, pairs: Ints, lengths: Floats) -> Exchanges:
        """Every way to bring in one of these pairs, which are not edges yet, and not none."""
        parents, levels, ends = self.parents, self.levels, pairs.ravel()
        # Both ends of each pair climb until they meet. `side` tells which end is the lower one.
        side, low, high = np.arange(0, len(ends), 2), pairs[:, 0], pairs[:, 1]
        tops = np.empty(len(pairs), dtype=np.int64)
        sides, children = [], []
        while len(side):
            flip = levels[low] < levels[high]
            side, low, high = side ^ flip, np.where(flip, high, low), np.where(flip, low, high)
            sides.append(side)
            children.append(low)
            low = parents[low]
            tops[side >> 1] = low
            apart = low != high
            side, low, high = side[apart], low[apart], high[apart]
        side, child = np.concatenate(sides), np.concatenate(children)
        pair, inner, outer, parent = side >> 1, ends[side], ends[side ^ 1], parents[child]
        top, length, depths, totals = tops[pair], lengths[pair], self.depths, self.totals
        below = self.sizes[child]
        above = self.mass - below
        # Only paths that cross the moved edge change. Each has a part inside the subtree, the edge
        # and a part outside. Going down an edge of length l adds l × (mass above − mass below) to
        # a node's total, so a difference of totals, less what the other side brings, is one part.
        inside = totals[inner] - totals[child] - above * (depths[inner] - depths[child])
        apart_by = depths[outer] + depths[parent] - 2 * depths[top]
        outside = totals[outer] - totals[parent] - below * apart_by
        change = above * inside + below * (outside + above * (length - self.lengths[child]))
        change[self.pinned[child]] = np.inf
        return Exchanges(pair, inner, outer, child, top, length, change)

    def excess_changes(self, moves: Exchanges, limit: DegreeLimit) -> Ints:
        """What each exchange alone would add to the excess."""
        spare = limit.spare(self.degrees)
        full, over = (spare <= 0).astype(np.int64), spare < 0
        parent = self.parents[moves.child]
        changes: Ints = (moves.inner != moves.child) * (full[moves.inner] - over[moves.child])
        changes += (moves.outer != parent) * (full[moves.outer] - over[parent])
        return changes

    def after(self, moves: Exchanges, rows: Ints, *, apart: bool) -> Tree:
        """The tree after these exchanges, but for those whose cycle shares an edge with an earlier.

        The changes of the rest add up exactly. With `apart`, so do their effects on the degrees.
        """
        old = self.parents.tolist()
        parents, lengths, pinned = self.parents.copy(), self.lengths.copy(), self.pinned.copy()
        used: set[int] = set()
        touched: set[int] = set()
        for _, inner, outer, child, top, length, _ in zip(
            *(values[rows].tolist() for values in moves), strict=True
        ):
            if child in used or (
                apart and not touched.isdisjoint((inner, outer, child, old[child]))
            ):
                continue
            cycle = []
            for node in inner, outer:
                while node != top and node not in used:
                    cycle.append(node)
                    node = old[node]
                if node != top:
                    break
            else:
                used.update(cycle)
                touched.update((inner, outer, child, old[child]))
                parents[inner], lengths[inner], pinned[inner] = outer, length, False
                while inner != child:
                    above = old[inner]
                    parents[above], lengths[above] = inner, self.lengths[inner]
                    pinned[above], inner = self.pinned[inner], above
        return Tree(parents, lengths, pinned, self.masses)
