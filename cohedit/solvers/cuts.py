"""Which edges hold a network together, as edges are taken out. Weights play no part.

Every edge outside a spanning forest gets a random 64-bit label, and a forest edge gets the XOR of
those whose cycles run through it. A cycle crosses any cut an even number of times, so the labels
of a cut XOR to zero; those of other sets do so once in 2⁶⁴ (Pritchard and Thurimella). A bridge
therefore has the label 0, and removing an edge is one step of Gaussian elimination on the bits.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from cohedit.model.network import Bools, Ints, Network

_SPARE_BITS = 24  # each removal uses up one of the 64 bits, and at least 40 must stay


class Cuts:
    """The `labels` of a network's edges, by row, without those that are `gone`. Immutable."""

    def __init__(self, network: Network, gone: Sequence[int] = ()) -> None:
        from scipy.sparse.csgraph import depth_first_order

        self._network, self._gone, self._used = network, list(gone), 0
        size, kept = network.node_count, np.delete(np.arange(network.edge_count), self._gone)
        # One more node holds the components together.
        tops = np.unique(network.component_of, return_index=True)[1]
        edges = np.vstack([network.edges[kept], np.column_stack([tops, np.full_like(tops, size)])])
        order, parents = depth_first_order(
            Network.build([""] * (size + 1), edges).adjacency(), size
        )
        first, second = network.edges.T
        # For a forest edge, its end that is farther from the root.
        self._below = np.where(parents[first] == second, first, second)
        in_forest = (parents[first] == second) | (parents[second] == first)
        labels = np.random.default_rng(0).integers(1, 2**64, len(first), dtype=np.uint64)
        labels[in_forest] = labels[self._gone] = 0
        at_nodes = np.zeros(size + 1, dtype=np.uint64)
        np.bitwise_xor.at(at_nodes, network.edges.ravel(), np.repeat(labels, 2))
        # From the leaves up, the XOR and the size of each subtree. Edges within it cancel.
        sums, sizes, above = at_nodes.tolist(), [1] * (size + 1), parents.tolist()
        for node in order[:0:-1].tolist():
            sums[above[node]] ^= sums[node]
            sizes[above[node]] += sizes[node]
        labels[in_forest] = np.array(sums, dtype=np.uint64)[self._below[in_forest]]
        # Two edges cut the network together where their labels are equal.
        self.labels = labels
        self._places, self._sizes = np.argsort(order).astype(np.uint32), np.array(sizes, np.uint32)

    def without(self, edges: Sequence[int]) -> Cuts:
        """The cuts once these edges are removed too. They must not cut the network."""
        if self._used + len(edges) > _SPARE_BITS:
            return Cuts(self._network, [*self._gone, *edges])
        twin = copy.copy(self)
        twin._gone, twin._used = [*self._gone, *edges], self._used + len(edges)
        for edge in edges:
            label = int(twin.labels[edge])
            # The label's lowest set bit is the pivot.
            has_bit = twin.labels & np.uint64(label & -label)
            twin.labels = np.where(has_bit, twin.labels ^ np.uint64(label), twin.labels)
        return twin

    def can_replace(self, pairs: Ints, edges: Ints) -> Bools:
        """A table of whether each of m × 2 pairs (a row) would keep each edge's ends joined.

        Any pair does for an edge that is no bridge. A bridge needs a pair with just one end in the
        subtree below it. Not valid after `without`, which leaves the forest as it was.
        """
        below = self._below[edges]
        # Without a sign, a place before the subtree wraps round to one far beyond it.
        places = self._places
        one, other = places[pairs.T, None] - places[below] < self._sizes[below]
        first, second = self._network.component_of[pairs.T, None]
        return np.asarray((self.labels[edges] != 0) | ((one != other) & (first == second)))
