"""Skeletons: the fewest edges that join a network's components, within the limits.

Cheap edges make long chains, and short ways to the centre cost more. The Prim–Dijkstra trade-off
spans the two. Each step takes the edge (i, j) out of the grown part with the least cost + λ·depth,
where the depth is the sum of 1/w from the root to j. At λ = 0 that is Prim's algorithm, so no
skeleton is cheaper unless a limit on degrees interferes.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import dijkstra

from cohedit.model.design import Design, Step
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.trees.growth import grow
from cohedit.tasks import Task

JOINING = "Joining the parts"
_PAIRS_IN_A_BLOCK = 250_000


def cost_of(candidates: Candidates, pairs: Ints) -> float:
    """What m × 2 pairs would take from the budget; 0 without one."""
    costs = candidates.costs(*pairs.T)
    return 0.0 if costs is None else math.fsum(costs)


def connecting(network: Network, objective: Objective, candidates: Candidates) -> Task[Ints]:
    """The pairs that Connect would choose, whatever they cost. They may not reach every node."""
    plain = Objective(objective.importance, demands=objective.demands)
    start = Design(network, "greedy", math.inf, objective=plain)
    return (yield from relay(grow(start, network, candidates.unpriced()))).pairs


def prim_dijkstra(
    network: Network, components: Ints, candidates: Candidates, root: int, depth_price: float
) -> Task[Ints]:
    """The m × 2 pairs of the trade-off at λ = `depth_price`, as far as allowed pairs reach.

    `components` has each node's. The candidates are left as they are, and their budget is not kept.
    """
    candidates = candidates.copy()
    if candidates.remaining_budget is not None:
        candidates.remaining_budget = math.inf
    size, effort = network.node_count, Effort(network.node_count)
    resistances = network.adjacency().power(-1.0)
    grown, depths = np.zeros(size, dtype=bool), np.zeros(size)
    # Of each waiting node, its best edge from the grown part.
    keys, sources = np.full(size, np.inf), np.full(size, -1)

    def offer(new: Ints, waiting: Ints) -> Task[None]:
        height = max(1, _PAIRS_IN_A_BLOCK // max(1, len(waiting)))
        for start in range(0, len(new) if len(waiting) else 0, height):
            block = new[start : start + height]
            table = _keys(candidates, block[:, None], waiting, depths, depth_price)
            least = table.min(axis=0)
            lower = least < keys[waiting]
            keys[waiting[lower]] = least[lower]
            sources[waiting[lower]] = block[table.argmin(axis=0)[lower]]
            yield from effort.report(JOINING)

    pairs: list[tuple[int, int]] = []
    target = root
    while True:
        members = np.flatnonzero(components == components[target])
        if len(members) > 1 and depth_price:
            inward = dijkstra(resistances, indices=target)[members]
            # Infinite where only their leaders make two components one.
            depths[members] = depths[target] + np.where(np.isfinite(inward), inward, 0.0)
        grown[members], keys[members] = True, np.inf
        effort.spend(len(members))
        is_open = candidates.open_nodes
        yield from offer(members[is_open[members]], np.flatnonzero(~grown & is_open))
        if pairs and candidates.limits.is_full(pairs[-1][0]):
            orphans = np.flatnonzero(~grown & (sources == pairs[-1][0]))
            keys[orphans] = np.inf
            yield from offer(np.flatnonzero(grown & is_open), orphans)
        target = int(keys.argmin())
        if keys[target] == np.inf:
            return np.array(pairs, dtype=np.int64).reshape(-1, 2)
        source = int(sources[target])
        depths[target] = depths[source] + 1 / float(candidates.weights(source, target))
        candidates.limits.take(source, target)
        pairs.append((source, target))


def split_off_skeleton(steps: Sequence[Step], components: Ints) -> tuple[list[Step], list[Step]]:
    """The cheapest of the steps that join the components (Kruskal's algorithm), and the rest."""
    groups = DisjointSet(range(components.max() + 1))
    skeleton: list[Step] = []
    mesh: list[Step] = []
    for step in sorted(steps, key=lambda step: (step.cost or 0.0, step[:2])):
        joins = groups.merge(components[step.source], components[step.target])
        (skeleton if joins else mesh).append(step)
    return skeleton, mesh


def central_node(network: Network, components: Ints, leaders: Ints, candidates: Candidates) -> int:
    """A root: a leader, or else the node of the largest components that is nearest their middle."""
    if len(leaders):
        return int(leaders[0])
    sizes = np.bincount(components)[components]
    nodes = np.flatnonzero(sizes == sizes.max())
    if len(placed := nodes[network.placed[nodes]]):
        points = candidates.points[placed]
        return int(placed[np.square(points - points.mean(axis=0)).sum(axis=1).argmin()])
    return int(nodes[network.degrees[nodes].argmax()])


def _keys(
    candidates: Candidates, sources: Ints, targets: Ints, depths: Floats, depth_price: float
) -> Floats:
    """cost + λ·depth for rows that broadcast; infinite where the pair is not allowed."""
    keys = depth_price * (depths[sources] + 1 / candidates.weights(sources, targets))
    if (costs := candidates.costs(sources, targets)) is not None:
        keys += costs
    return np.where(candidates.allowed(sources, targets), keys, np.inf)
