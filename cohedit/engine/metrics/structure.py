"""What the links of a network show, whatever their weights."""

import numpy as np

from cohedit.model.circuits import circuit_counts
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Ints, Network, blank_column
from cohedit.tasks import Progress, Task

SEARCH_WORK = 1e8  # nodes and edges visited in a few seconds
_BATCH = 50_000  # nodes that a Python loop visits between two yields


def cut_off_by_edges(network: Network, leaders: Ints = NO_ROWS) -> Task[Ints]:
    """How many nodes one failure of each edge would cut off: 0 unless it is a bridge.

    A failure takes one circuit. In a component with leaders, the nodes that it leaves without one
    are cut off, and in any other component the smaller side.

    This is Tarjan's method: number a spanning tree in preorder, and find the lowest and highest
    number that each subtree reaches by an edge outside the tree.
    """
    from scipy.sparse.csgraph import breadth_first_order

    progress = Progress("Looking for bridges")
    yield progress
    # One more node, linked to the leaders and to a node of each other component, roots one search.
    component_of, root, size = network.component_of, network.node_count, network.node_count + 1
    components, firsts, component_sizes = np.unique(
        component_of, return_index=True, return_counts=True
    )
    has_leader = np.isin(components, component_of[leaders])
    ties = np.concatenate([leaders, firsts[~has_leader]])
    edges = np.vstack([network.edges, np.column_stack([ties, np.full(len(ties), root)])])
    rooted = Network.build(blank_column(size), edges)
    order, parents = breadth_first_order(rooted.adjacency(), root)
    first, second = edges.T
    in_tree = (parents[first] == second) | (parents[second] == first)
    # Number the tree's nodes so that each subtree is a run. The edge above a subtree is a bridge
    # when no other edge leads out of that run.
    downwards, parent_of = order[1:].tolist(), parents.tolist()
    batches = [downwards[start : start + _BATCH] for start in range(0, size, _BATCH)]
    sizes, numbers, used = [1] * size, [0] * size, [1] * size
    for batch in reversed(batches):
        yield progress
        for node in reversed(batch):
            sizes[parent_of[node]] += sizes[node]
    for batch in batches:
        yield progress
        for node in batch:
            numbers[node] = numbers[parent_of[node]] + used[parent_of[node]]
            used[parent_of[node]] += sizes[node]
    start, length = np.array(numbers), np.array(sizes)
    lowest, highest = start.copy(), start.copy()
    for here, there in (edges[~in_tree].T, edges[~in_tree].T[::-1]):
        np.minimum.at(lowest, here, start[there])
        np.maximum.at(highest, here, start[there])
    low, high = lowest.tolist(), highest.tolist()
    for batch in reversed(batches):
        yield progress
        for node in reversed(batch):
            parent = parent_of[node]
            low[parent], high[parent] = min(low[parent], low[node]), max(high[parent], high[node])
    is_sealed = (np.array(low) >= start) & (np.array(high) < start + length)
    child = np.where(parents[first] == second, first, second)
    child, in_tree = child[: network.edge_count], in_tree[: network.edge_count]
    below, component = length[child], component_of[child]
    lost = np.where(
        has_leader[component], below, np.minimum(below, component_sizes[component] - below)
    )
    return np.where(in_tree & is_sealed[child] & (circuit_counts(network) == 1), lost, 0)


def diameter_bounds(network: Network) -> Task[tuple[int, int]]:
    """Lower and upper bounds on the diameter in hops: equal, unless that took too long.

    The network must be connected. A search from one node bounds every node's eccentricity (Takes
    and Kosters), so most nodes need no search of their own.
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
