"""The pairs worth a closer look, where there are too many to look at all."""

import numpy as np

from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.tasks import Progress, Task

_LISTING = "Listing pairs"
_MOST_BARREN_NODES = 300


def all_pairs(candidates: Candidates, most: int) -> Task[Ints | None]:
    """Every allowed pair, or None if there are more than `most`."""
    blocks, total = [np.empty((0, 2), dtype=np.int64)], 0
    for block in candidates.blocks():
        total += len(block)
        if total > most:
            return None
        blocks.append(block)
        yield Progress(_LISTING)
    return np.concatenate(blocks)


def pairs_among(candidates: Candidates, nodes: Ints) -> Task[Ints]:
    inner = candidates.copy()
    inner.eligible = np.zeros_like(candidates.eligible)
    inner.eligible[nodes] = candidates.eligible[nodes]
    pairs = yield from all_pairs(inner, len(nodes) ** 2)
    assert pairs is not None
    return pairs


def remote_nodes(candidates: Candidates, points: Floats, most: int) -> Task[Ints]:
    """The ends of allowed pairs that lie far apart in a sketch, the most promising first."""
    if candidates.listed is not None:
        pairs = candidates.listed[candidates.allowed(*candidates.listed.T)]
        gaps = sum((axis[pairs[:, 0]] - axis[pairs[:, 1]]) ** 2 for axis in points.T)
        return distinct(pairs[np.argsort(-gaps, kind="stable")].ravel())[:most]
    nodes = np.flatnonzero(candidates.open_nodes)
    points = points[nodes]
    norms = np.einsum("ij,ij->i", points, points)
    found: dict[int, None] = {}
    for tried, place in enumerate(np.argsort(-norms, kind="stable")):
        if len(found) >= most or (found and tried > most + _MOST_BARREN_NODES):
            break
        allowed = candidates.allowed(nodes[place], nodes)
        if allowed.any():
            gaps = np.where(allowed, norms - 2 * (points @ points[place]), -np.inf)
            found.update(dict.fromkeys(nodes[[place, gaps.argmax()]].tolist()))
        yield Progress(_LISTING)
    return np.array(list(found), dtype=np.int64)[:most]


def nodes_around(network: Network, centres: Ints, most: int, random: np.random.Generator) -> Ints:
    """The centres, then the nodes nearest to them, at about the same rate for each."""
    adjacency = network.adjacency()
    starts, neighbours = adjacency.indptr, adjacency.indices
    found = dict.fromkeys(centres.tolist())
    queues = [[centre] for centre in found]
    while queues and len(found) < most:
        for queue in queues:
            while queue:
                around = neighbours[starts[queue[0]] : starts[queue[0] + 1]].tolist()
                if fresh := [node for node in around if node not in found]:
                    queue.append(fresh[random.integers(len(fresh))])
                    found[queue[-1]] = None
                    break
                queue.pop(0)
        queues = [queue for queue in queues if queue]
    return np.array(list(found), dtype=np.int64)[:most]


def distinct(values: Ints) -> Ints:
    """Each value once, in the order of first appearance."""
    return values[np.sort(np.unique(values, return_index=True)[1])]
