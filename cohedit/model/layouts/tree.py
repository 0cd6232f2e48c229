"""Layouts that follow a spanning tree: in layers, in rings, and round one circle."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, depth_first_order

from cohedit.model.layouts import EDGE_LENGTH, NODE_GAP
from cohedit.model.layouts.graph import MESSAGE, Graph, Points, Rng
from cohedit.model.layouts.spacing import separate
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Progress, Task

_LEAF_GAP = 1.5 * NODE_GAP
_MOST_LEAVES_IN_A_ROW = 32


@dataclass(frozen=True)
class Rooted:
    """A breadth-first tree from the middle of a connected graph. Each leaf has one slot."""

    order: list[int]  # parents before their children
    parents: list[int]
    depths: Floats
    slots: Floats  # the middle of the slots of a node's leaves
    leaves: int

    @staticmethod
    def of(graph: Graph) -> "Rooted":
        order, parents = _search(graph, _centre(graph))
        widths = [0] * graph.size
        for node in order[:0:-1]:
            widths[node] = widths[node] or 1
            widths[parents[node]] += widths[node]
        depths, starts, used = ([0] * graph.size for _ in range(3))
        for node in order[1:]:
            parent = parents[node]
            depths[node] = depths[parent] + 1
            starts[node] = starts[parent] + used[parent]
            used[parent] += widths[node]
        slots = np.array(starts) + np.array(widths) / 2
        return Rooted(order, parents, np.array(depths, dtype=float), slots, widths[order[0]])

    def directions(self) -> Points:
        return np.asarray(np.exp(2j * np.pi * self.slots / self.leaves))

    def fanned(self) -> Points:
        """Each branch grows outwards within its own angle, so that no edges cross."""
        points = self.directions().tolist()
        points[self.order[0]] = 0j
        for node in self.order[1:]:
            points[node] += points[self.parents[node]]
        return np.array(points)


def _search(graph: Graph, root: int) -> tuple[list[int], list[int]]:
    order, parents = breadth_first_order(graph.adjacency, root)
    return order.tolist(), parents.tolist()


def _centre(graph: Graph) -> int:
    """The middle of a long shortest path."""
    order, parents = _search(graph, _search(graph, 0)[0][-1])
    path = [order[-1]]
    while path[-1] != order[0]:
        path.append(parents[path[-1]])
    middle = path[(len(path) - 1) // 2 : len(path) // 2 + 1]
    return max(middle, key=lambda node: int(graph.degrees[node]))


def tree_layout(graph: Graph, rng: Rng) -> Task[Points]:
    """Layers from the top down, or rings where the leaves are too many for a row."""
    yield Progress(MESSAGE)
    tree = Rooted.of(graph)
    if tree.leaves <= _MOST_LEAVES_IN_A_ROW:
        drop = max(EDGE_LENGTH, 0.3 * _LEAF_GAP * tree.leaves / tree.depths.max())
        return np.asarray(_LEAF_GAP * tree.slots - 1j * drop * tree.depths)
    typical_depth = np.quantile(tree.depths[1:], 0.3)
    step = max(EDGE_LENGTH, 1.05 * NODE_GAP * tree.leaves / (2 * np.pi * typical_depth))
    return (yield from separate(step * tree.depths * tree.directions(), NODE_GAP, rng))


def ring(size: int, side: float) -> Points:
    """A regular polygon, clockwise from the top."""
    radius = side / (2 * np.sin(np.pi / size)) if size > 1 else 0.0
    return np.asarray(1j * radius * np.exp(-2j * np.pi * np.arange(size) / size))


def ring_order(graph: Graph) -> Ints:
    """The nodes of a connected graph, so that neighbours tend to follow each other."""
    if graph.degrees.max() > 2000:  # scipy's depth-first search is quadratic in a node's degree
        return np.argsort(Rooted.of(graph).slots, kind="stable")
    start = int(graph.degrees.argmin())
    return np.asarray(depth_first_order(graph.adjacency, start)[0], dtype=np.int64)
