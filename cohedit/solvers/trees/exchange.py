"""Edge exchanges in a spanning tree, scored many at a time.

In a tree a resistance is a path length, with lengths 1/w. A new edge closes a cycle, and any other
edge of that cycle can give way to it.

A tree's cost is Σ mᵢmⱼRᵢⱼ over all pairs, a weighted Wiener index, and is 2C times the whole mass.
Each edge adds its length times the masses on its two sides.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.limits import DegreeLimit


class Exchanges(NamedTuple):
    """Possible exchanges, as arrays of equal length.

    Each drops the edge from `child` to its parent, and hangs that subtree anew by the edge from
    `inner`, which is in it, to `outer`.
    """

    pair: Ints  # which of the offered pairs
    inner: Ints
    outer: Ints
    child: Ints
    top: Ints  # the cycle's node nearest the root
    length: Floats  # of the new edge
    change: Floats  # in the tree's cost


class Tree:
    """An immutable rooted tree, as arrays over its nodes.

    The root is its own parent; `lengths` and `pinned` are of the edge to a parent. Sums over
    subtrees and along the ways to the root are found by pointer jumping, in about log₂(height)
    passes.
    """

    def __init__(self, parents: Ints, lengths: Floats, pinned: Bools, masses: Floats) -> None:
        self.parents, self.lengths, self.pinned, self.masses = parents, lengths, pinned, masses
        nodes = len(parents)
        self.is_child = parents != np.arange(nodes)
        # Ancestors 1, 2, 4 … levels up, with a dummy node above the root.
        self.jumps: list[Ints] = [np.append(np.where(self.is_child, parents, nodes), nodes)]
        while (further := self.jumps[-1][self.jumps[-1]]).min() < nodes:
            self.jumps.append(further)
        self.sizes = self.subtree_sums(masses)  # the mass of each subtree
        self.mass = float(self.sizes.max())
        self.cost = float(lengths @ (self.sizes * (self.mass - self.sizes)))
        terms = np.column_stack([np.ones(nodes), lengths, lengths * (self.mass - 2 * self.sizes)])
        # `levels` counts the nodes on the way to the root, and `depths` is that way's length.
        # `totals` is each node's sum of path lengths by mass, less the root's.
        self.levels, self.depths, self.totals = self.path_sums(terms).T.copy()

    def subtree_sums(self, values: Floats) -> Floats:
        """For each node, the sum of its value and those of all below it."""
        sums = np.append(values, 0.0)
        for jump in self.jumps:
            sums += np.bincount(jump, sums, len(sums))
        return sums[:-1]

    def path_sums(self, values: Floats) -> Floats:
        """For each node, the sum of its row and those on its way to the root."""
        sums = np.concatenate([values, np.zeros_like(values[:1])])
        for jump in self.jumps:
            sums += sums.take(jump, axis=0)
        return sums[:-1]

    def with_edges(self, parents: Ints, lengths: Floats, pinned: Bools) -> Tree:
        """Another tree under the same objective."""
        return Tree(parents, lengths, pinned, self.masses)

    @staticmethod
    def of_edges(edges: Ints, lengths: Floats, pins: int, masses: Floats) -> Tree:
        """The tree of (n − 1) × 2 edges, by breadth-first search. The first `pins` must stay."""
        nodes = len(edges) + 1
        root = int(edges[min(pins, len(edges) - 1), 0])
        sources, targets = edges.T
        links = csr_array((np.ones(len(edges)), (sources, targets)), shape=(nodes, nodes))
        parents = breadth_first_order(links, root, directed=False)[1].astype(np.int64)
        parents[root] = root
        rows = np.full(nodes, len(edges))  # of each node's edge to its parent
        rows[np.where(parents[sources] == targets, sources, targets)] = np.arange(len(edges))
        return Tree(parents, np.append(lengths, 0.0)[rows], rows < pins, masses)

    @property
    def degrees(self) -> Ints:
        children = np.bincount(self.parents[self.is_child], minlength=len(self.parents))
        return np.asarray(children + self.is_child, dtype=np.int64)

    def excess(self, limit: DegreeLimit | None) -> int:
        """By how much the degrees are too high, in all."""
        return 0 if limit is None else limit.excess(self.degrees)

    def exchanges(self, pairs: Ints, lengths: Floats) -> Exchanges:
        """Every way to bring in one of these m × 2 pairs, with its change of cost.

        There must be at least one pair, and none may be an edge yet. Dropping a pinned edge costs
        infinity.
        """
        parents, levels, ends = self.parents, self.levels, pairs.ravel()
        # Both ends of each pair climb until they meet. `side` is the lower end's place in `ends`,
        # so `side >> 1` is its pair and `side ^ 1` the other end.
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
        pair, change = side >> 1, np.empty(len(side))
        moves = Exchanges(
            pair, ends[side], ends[side ^ 1], child, tops[pair], lengths[pair], change
        )
        change[:] = np.where(self.pinned[child], np.inf, self._changes(pairs, moves))
        return moves

    def _changes(self, pairs: Ints, moves: Exchanges) -> Floats:
        """What each of the pairs' exchanges would add to the cost."""
        _, inner, outer, child, top, length, _ = moves
        parent, depths, totals = self.parents[child], self.depths, self.totals
        below = self.sizes[child]
        above = self.mass - below
        # Only paths that cross the moved edge change. Each has a part inside the subtree, the edge
        # and a part outside. Going down an edge of length l adds l × (mass above − mass below) to
        # a node's total, so a difference of totals, less what the other side brings, is one part.
        inside = totals[inner] - totals[child] - above * (depths[inner] - depths[child])
        apart_by = depths[outer] + depths[parent] - 2 * depths[top]
        outside = totals[outer] - totals[parent] - below * apart_by
        change = above * inside + below * (outside + above * (length - self.lengths[child]))
        return np.asarray(change)

    def excess_changes(self, moves: Exchanges, limit: DegreeLimit) -> Ints:
        """What each exchange alone would add to the excess."""
        spare = limit.spare(self.degrees)
        full, over = (spare <= 0).astype(np.int64), spare < 0
        parent = self.parents[moves.child]
        # On each side one node gains an edge and one loses it, unless they are the same.
        inside = np.where(moves.inner != moves.child, full[moves.inner] - over[moves.child], 0)
        outside = np.where(moves.outer != parent, full[moves.outer] - over[parent], 0)
        changes: Ints = inside + outside
        return changes

    def after(self, moves: Exchanges, rows: Ints, *, apart: bool) -> Tree:
        """The tree after the exchanges in these rows, but for those that clash with an earlier one.

        Two clash if their cycles share an edge. The changes of the rest add up exactly. With
        `apart`, exchanges that share an end clash too, so that the effects on the degrees add up as
        well.
        """
        old_parents = self.parents.tolist()
        parents, lengths, pinned = self.parents.copy(), self.lengths.copy(), self.pinned.copy()
        used: set[int] = set()  # the edges of the cycles so far, each by its lower node
        touched: set[int] = set()  # the nodes whose degrees have changed
        for _, inner, outer, child, top, length, _ in zip(
            *(values[rows].tolist() for values in moves), strict=True
        ):
            if child in used or (
                apart and not touched.isdisjoint((inner, outer, child, old_parents[child]))
            ):
                continue
            cycle = []
            for node in inner, outer:
                while node != top and node not in used:
                    cycle.append(node)
                    node = old_parents[node]
                if node != top:
                    break
            else:
                used.update(cycle)
                touched.update((inner, outer, child, old_parents[child]))
                parents[inner], lengths[inner], pinned[inner] = outer, length, False
                while inner != child:  # the path up to the dropped edge now runs the other way
                    above = old_parents[inner]
                    parents[above], lengths[above] = inner, self.lengths[inner]
                    pinned[above], inner = self.pinned[inner], above
        return self.with_edges(parents, lengths, pinned)
