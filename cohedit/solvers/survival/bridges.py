"""The tree of a network's bridges. A new link removes just those on the path between its ends."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from cohedit.engine.form import Form
from cohedit.engine.metrics.structure import cut_off_by_edges
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.tasks import Task


class Paths(NamedTuple):
    """Paths in the tree: each one's two end vertices, and its top, their lowest common ancestor."""

    first: Ints
    second: Ints
    top: Ints

    def at(self, rows: Ints | Bools) -> Paths:
        return Paths(self.first[rows], self.second[rows], self.top[rows])


@dataclass(frozen=True)
class Tree:
    """The bridge tree. A vertex is a 2-edge-connected component: a piece that no failure splits.

    All leaders count as one node. Vertices are numbered depth first, so a subtree is a run of
    numbers. Each but the root, 0, also stands for the bridge above it.
    """

    vertex_of: Ints  # each node's
    parents: Ints  # each vertex's, as are the arrays below
    stops: Ints  # where each subtree's run ends
    edges: Ints  # the bridges' rows in the network
    cut_off: Floats  # the share of the importance that a bridge cuts off, in whole billionths

    @cached_property
    def _lowest_parents(self) -> Ints:
        """A sparse table of minima: row r has the lowest parent of 2ʳ vertices from each on."""
        rows = [self.parents]
        while (width := 2 ** (len(rows) - 1)) < len(self.parents):
            rows.append(np.minimum(rows[-1], np.roll(rows[-1], -width)))
        return np.array(rows)

    def paths(self, first: Ints, second: Ints) -> Paths:
        """The paths between these vertices, each in constant time.

        In depth-first order, the lowest common ancestor of a < b is the lowest-numbered parent of a
        + 1 … b. Two overlapping entries of the sparse table cover that range.
        """
        low, high = np.minimum(first, second), np.maximum(first, second)
        level = np.frexp(np.maximum(high - low, 1))[1] - 1
        table, start = self._lowest_parents, np.minimum(low + 1, high)
        top = np.minimum(table[level, start], table[level, high + 1 - (1 << level)])
        return Paths(low, high, np.where(low == high, low, top))

    def paths_of(self, pairs: Ints) -> Paths:
        """The paths of m × 2 pairs of nodes."""
        return self.paths(self.vertex_of[pairs[:, 0]], self.vertex_of[pairs[:, 1]])

    def along(self, values: Floats, paths: Paths) -> Floats:
        """The sum of a value of each bridge over each path.

        With d the sum from the root down to a vertex, it is d(first) + d(second) − 2 d(top).
        """
        ended = np.bincount(self.stops, values, len(values) + 1)[:-1]
        depths = np.cumsum(values - ended)
        return depths[paths.first] + depths[paths.second] - 2 * depths[paths.top]

    def crossed(self, paths: Paths) -> Bools:
        """The bridges that lie on some path: more paths end than turn in the subtree below."""
        size = len(self.parents)
        ends = np.bincount(np.append(paths.first, paths.second), minlength=size)
        sums = np.append(0, np.cumsum(ends - 2 * np.bincount(paths.top, minlength=size)))
        return np.asarray(sums[self.stops] > sums[:-1])


def bridge_tree(network: Network, form: Form) -> Task[Tree]:
    """The network's bridge tree, rooted at the leaders, or else at the first node."""

    def graph(edges: Ints, size: int) -> coo_array:
        return coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(size, size))

    is_bridge = (yield from cut_off_by_edges(network, form.leaders)) > 0
    ties = np.column_stack([form.leaders[:-1], form.leaders[1:]])
    lasting = graph(np.vstack([network.edges[~is_bridge], ties]), network.node_count)
    size, piece_of = connected_components(lasting, directed=False)
    root = piece_of[form.leaders[0] if form.has_leaders else 0]
    order = depth_first_order(graph(piece_of[network.edges[is_bridge]], size), root, False, False)
    vertex_of = np.argsort(order)[piece_of]
    above, below = np.sort(vertex_of[network.edges[is_bridge]], axis=1).T
    parents, edges = np.zeros((2, size), dtype=np.int64)
    parents[below], edges[below] = above, np.flatnonzero(is_bridge)
    stops = list(range(1, size + 1))
    for vertex, parent in reversed(list(enumerate(parents.tolist()))):
        stops[parent] = max(stops[parent], stops[vertex])
    # A node's importance is its entry on M's diagonal: its mass, or the demand that ends at it.
    own = form.reference_weights(network.node_count).copy()
    own[form.leaders] = 0
    masses = np.append(0, np.cumsum(np.bincount(vertex_of, own)))
    shares = (masses[stops] - masses[:-1]) / (masses[-1] or 1.0)
    cut_off = np.rint(1e9 * (shares if form.has_leaders else np.minimum(shares, 1 - shares)))
    return Tree(vertex_of, parents, np.array(stops), edges, cut_off)


class Bridges:
    """The bridges that some links leave. With the others contracted, they form a tree too.

    `left` is their mask over the vertices. The methods give a figure for each of some further
    links, added alone.
    """

    def __init__(self, tree: Tree, links: Paths) -> None:
        self.tree, self.left = tree, ~tree.crossed(links)
        self.left[0] = False
        self.count = int(self.left.sum())

    @cached_property
    def leaves(self) -> int:
        """The number of leaves of the contracted tree.

        Half as many links, rounded up, remove every bridge (Eswaran and Tarjan).
        """
        return int(np.count_nonzero(self._degrees[self.left] == 1) + (self._degrees[0] == 1))

    @cached_property
    def cut_off(self) -> float:
        """The sum over the bridges of the importance that each cuts off."""
        return float(self.tree.cut_off[self.left].sum())

    def removed_by(self, paths: Paths) -> Floats:
        """How many bridges lie on each path."""
        return self.tree.along(self.left.astype(np.float64), paths)

    def cut_off_after(self, paths: Paths) -> Floats:
        return self.cut_off - self.tree.along(self.tree.cut_off * self.left, paths)

    def leaves_after(self, paths: Paths) -> Floats:
        """The number of leaves once each path is contracted."""
        degrees, parents, removed = self._degrees, self.tree.parents, self.removed_by(paths)
        first, second = degrees[paths.first], degrees[paths.second]
        # The path becomes one vertex, with the bridges that branch off it.
        on_path = (
            self.tree.along(self.left * (degrees + degrees[parents]), paths) + first + second
        ) / 2
        becomes_leaf = on_path - 2 * removed == 1
        change = becomes_leaf.astype(np.float64) - (first == 1) - (second == 1)
        return self.leaves + np.where(removed > 0, change, 0.0)

    @cached_property
    def _degrees(self) -> Floats:
        """How many bridges meet the piece that each vertex has become part of."""
        parents = self.tree.parents
        heads = np.where(self.left, np.arange(len(parents)), parents)
        # Pointer jumping, up to the top vertex of each piece.
        while ((higher := heads[heads]) != heads).any():
            heads = higher
        ends = np.append(heads[self.left], heads[parents[self.left]])
        return np.bincount(ends, minlength=len(parents))[heads].astype(np.float64)
