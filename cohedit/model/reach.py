"""Which nodes and edges lie near, between or within others. A set of nodes is a mask by row."""

from enum import Enum

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.geometry import distances
from cohedit.model.network import Bools, Floats, Ints, Network


class PathCost(Enum):
    """What a shortest path has least of."""

    EDGES = "edges"
    RESISTANCE = "resistance"  # the sum of 1/weight
    LENGTH = "length"


def mask_of(rows: Ints, size: int) -> Bools:
    mask = np.zeros(size, dtype=bool)
    mask[rows] = True
    return mask


def edges_among(network: Network, nodes: Bools) -> Bools:
    first, second = network.edges.T
    among: Bools = nodes[first] & nodes[second]
    return among


def within_hops(network: Network, nodes: Bools, hops: int) -> Bools:
    """These nodes, and those that at most so many edges lead to."""
    first, second = network.edges.T
    reached = nodes.copy()
    for _ in range(hops):
        reached[network.edges[reached[first] != reached[second]]] = True
    return reached


def components_of(network: Network, nodes: Bools) -> Bools:
    return np.isin(network.component_of, network.component_of[nodes])


def edge_costs(network: Network, cost: PathCost) -> Floats:
    if cost is PathCost.EDGES:
        return np.ones(network.edge_count)
    if cost is PathCost.RESISTANCE:
        return 1 / network.weights
    return distances(network, *network.edges.T)


def shortest_path(network: Network, source: int, target: int, cost: PathCost) -> Ints:
    """The nodes of one shortest path, from the source on, by Dijkstra's method."""
    from scipy.sparse.csgraph import dijkstra  # late, so that the window opens sooner

    part = network.component_of == network.component_of[source]
    if not part[target]:
        ends = " and ".join(map(network.distinct_name, (source, target)))
        raise CoheditError(f"No path joins {ends}: they lie in separate parts.")
    inner = edges_among(network, part)
    costs = edge_costs(network, cost)[inner]
    if cost is PathCost.LENGTH and not np.isfinite(costs).all():
        raise CoheditError(
            "Some edges have no length, as their ends have no real positions. Choose "
            "Layout ▸ Use Positions for Distances, or a path with the fewest edges."
        )
    # A sparse matrix would lose an edge that costs nothing.
    graph = network.with_links(network.edges[inner], np.clip(costs, 1e-300, 1e300)).adjacency()
    previous = dijkstra(graph, indices=target, return_predecessors=True)[1]
    path = [source]
    while path[-1] != target:
        path.append(int(previous[path[-1]]))
    return np.array(path, dtype=np.int64)


def inside_outline(points: Floats, outline: Floats) -> Bools:
    """Which points the closed outline winds around, so that a loop drawn twice still holds them."""
    near = np.flatnonzero(((points >= outline.min(0)) & (points <= outline.max(0))).all(axis=1))
    near = near[np.argsort(points[near, 1])]
    x, y = points[near].T
    winding = np.zeros(len(near), dtype=np.int64)
    for (x1, y1), (x2, y2) in zip(outline.tolist(), np.roll(outline, -1, 0).tolist(), strict=True):
        if y1 != y2:  # a ray to the right crosses this side only from the points level with it
            level = slice(*np.searchsorted(y, sorted((y1, y2))))
            crosses = x[level] < x1 + (y[level] - y1) * (x2 - x1) / (y2 - y1)
            winding[level] += crosses * (1 if y2 > y1 else -1)
    return mask_of(near[winding != 0], len(points))


def next_towards(
    network: Network, points: Floats, node: int, direction: Floats, allowed: Bools
) -> int | None:
    """The node that an arrow key leads to: a neighbour that lies that way, or else any node."""
    offsets = points - points[node]
    ahead, aside = offsets @ direction, np.abs(offsets @ (direction[::-1] * (1, -1)))
    neighbours = within_hops(network, mask_of(np.array([node]), network.node_count), 1)
    for choice in (neighbours & (aside <= 2 * ahead), aside <= ahead, allowed):
        rows = np.flatnonzero(choice & allowed & (ahead > 0))
        if len(rows):
            return int(rows[np.argmin(ahead[rows] + 2 * aside[rows])])
    return None
