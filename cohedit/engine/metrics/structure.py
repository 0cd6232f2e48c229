"""What the links of a connected network show, whatever their weights."""

import numpy as np

from cohedit.model.network import Ints, Network
from cohedit.tasks import Progress, Task

SEARCH_WORK = 1e8  # nodes and edges visited in a few seconds
_BATCH = 50_000


def cut_off_by_edges(network: Network) -> Task[Ints]:
    """How many nodes each edge's failure would cut off from the rest: 0 unless it is a bridge."""
    from scipy.sparse.csgraph import breadth_first_order

    progress = Progress("Looking for bridges")
    yield progress
    size = network.node_count
    order, parents = breadth_first_order(network.adjacency(), 0)
    first, second = network.edges.T
    in_tree = (parents[first] == second) | (parents[second] == first)
    # Number the tree's nodes so that each subtree is a run. The edge above a subtree is a bridge
    # when no other edge leads out of that run.
    below, above = order[1:].tolist(), parents.tolist()
    batches = [below[start : start + _BATCH] for start in range(0, size, _BATCH)]
    sizes, numbers, used = [1] * size, [0] * size, [1] * size
    for batch in reversed(batches):
        yield progress
        for node in reversed(batch):
            sizes[above[node]] += sizes[node]
    for batch in batches:
        yield progress
        for node in batch:
            numbers[node] = numbers[above[node]] + used[above[node]]
            used[above[node]] += sizes[node]
    start, length = np.array(numbers), np.array(sizes)
    lowest, highest = start.copy(), start.copy()
    for here, there in (network.edges[~in_tree].T, network.edges[~in_tree].T[::-1]):
        np.minimum.at(lowest, here, start[there])
        np.maximum.at(highest, here, start[there])
    low, high = lowest.tolist(), highest.tolist()
    for batch in reversed(batches):
        yield progress
        for node in reversed(batch):
            parent = above[node]
            low[parent], high[parent] = min(low[parent], low[node]), max(high[parent], high[node])
    closed = (np.array(low) >= start) & (np.array(high) < start + length)
    child = np.where(parents[first] == second, first, second)
    return np.where(in_tree & closed[child], np.minimum(length, size - length)[child], 0)


def diameter_bounds(network: Network) -> Task[tuple[int, int]]:
    """The least and most that the diameter can be, in hops: equal, unless that took too long.

    A search from one node bounds every node's eccentricity (Takes and Kosters), so most nodes
    need no search of their own.
    """
    from scipy.sparse.csgraph import dijkstra

    size = network.node_count
    if network.edge_count == size * (size - 1) // 2:
        return min(size - 1, 1), min(size - 1, 1)
    if (network.degrees == 2).all():  # a cycle, where no search bounds another
        return size // 2, size // 2
    adjacency = network.adjacency()
    adjacency.data[:] = 1
    low, high = np.zeros(size), np.full(size, np.inf)
    source = int(network.degrees.argmax())
    for search in range(max(int(SEARCH_WORK / (size + network.edge_count)), 4)):
        yield Progress("Measuring the diameter")
        hops = dijkstra(adjacency, indices=source)
        farthest = hops.max()
        low = np.maximum(low, np.maximum(hops, farthest - hops))
        high = np.minimum(high, farthest + hops)
        if high.max() == low.max():
            break
        # By turns a node that may be far out, and one that may be central.
        central = np.where(low < high, low, np.inf)
        source = int(central.argmin() if search % 2 else high.argmax())
    return int(low.max()), int(high.max())
