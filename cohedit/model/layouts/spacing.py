"""Keeping nodes off each other, and off edges."""

import numpy as np
from scipy.spatial import KDTree

from cohedit.model.layouts.graph import MESSAGE, Graph, Points, Rng, as_positions, in_disc
from cohedit.model.network import Bools, Floats, Ints
from cohedit.tasks import Progress, Task

_BATCH = 40_000


def _index(points: Points) -> KDTree:
    return KDTree(as_positions(points), balanced_tree=False, compact_nodes=False)


def nearest(points: Points, count: int, reach: float = np.inf) -> Task[tuple[Floats, Ints]]:
    """Distances to, and rows of, each point's nearest others. Beyond reach: inf and its own row."""
    index = _index(points)
    distances = np.empty((len(points), count))
    rows = np.empty((len(points), count), dtype=np.int64)
    for start in range(0, len(points), _BATCH):
        yield Progress(MESSAGE)
        batch = index.indices[start : start + _BATCH]  # in the tree's order, for the cache's sake
        distances[batch], rows[batch] = index.query(
            index.data[batch], range(2, count + 2), distance_upper_bound=reach
        )
    return distances, np.where(np.isinf(distances), np.arange(len(points))[:, None], rows)


def separate(points: Points, gap: float, rng: Rng) -> Task[Points]:
    """Move points as little as is easy, until no two are within the gap."""
    if len(points) < 2:
        return points
    distances, _ = yield from nearest(points, 1, gap)
    crowded = np.isfinite(distances[:, 0])
    if not crowded.any():
        return points
    points = points + crowded * 0.05 * gap * in_disc(len(points), rng)
    room = 1.2 * gap
    velocity = np.zeros_like(points)
    for _ in range(int(np.clip(400_000 // len(points), 4, 40))):
        distances, rows = yield from nearest(points, 6, room)
        if distances.min() >= gap:
            return points
        away = points[:, None] - points[rows]
        push = (away * (np.maximum(room - distances, 0) / (distances + 1e-9 * gap))).sum(axis=1)
        velocity = 0.6 * velocity * (push != 0) + 0.45 * push
        points = points + velocity
    return (yield from settle(points, np.zeros(len(points), dtype=bool), gap, rng))


def settle(points: Points, fixed: Bools, gap: float, rng: Rng) -> Task[Points]:
    """Give each point that is not fixed a free spot near it, looking ever further away."""
    points, done = points.copy(), fixed.copy()
    radius = 0.0
    while not done.all():
        waiting = np.flatnonzero(~done)
        yield Progress(MESSAGE)
        tries = int(np.clip(4000 // len(waiting), 1, 12)) if radius else 1
        spots = points[waiting, None] + radius * np.exp(
            2j * np.pi * rng.random((len(waiting), tries))
        )
        clearance = _index(points[done]).query(
            as_positions(spots.ravel()), distance_upper_bound=2 * gap
        )[0]
        clearance = clearance.reshape(spots.shape)
        free = clearance.max(axis=1) >= gap
        waiting, spots = waiting[free], spots[free, clearance[free].argmax(axis=1)]
        # One claim to a cell first, so that a heap of points cannot make the pairs quadratic.
        _, single = np.unique(np.round(spots * (1.5 / gap)), return_index=True)
        clashes = _index(spots[single]).query_pairs(gap, output_type="ndarray")
        rank = rng.permutation(len(single))
        losers = np.where(rank[clashes[:, 0]] < rank[clashes[:, 1]], *clashes.T)
        winners = np.delete(single, losers)
        points[waiting[winners]] = spots[winners]
        done[waiting[winners]] = True
        radius = 1.08 * radius + 0.3 * gap
    return points


def clear_edges(graph: Graph, points: Points, gap: float) -> Points:
    """Nudge nodes off edges that are not theirs, where they would seem linked. For small graphs."""
    rows = np.arange(graph.size)[:, None]
    foreign = (rows != graph.first) & (rows != graph.second)
    start, room = points, 0.45 * gap
    for _ in range(15):
        spans = graph.spans(points)
        lengths = np.abs(spans) + 1e-9
        # Each node as seen from each edge: the real part along it, the imaginary part across.
        seen = (points[:, None] - points[graph.first]) * (spans.conj() / lengths)
        beside = foreign & (seen.real > 0) & (seen.real < lengths)
        depth = beside * np.maximum(room - np.abs(seen.imag), 0)
        if depth.max() < 0.1 * room:
            break
        push = np.copysign(depth, seen.imag) @ (1j * spans / lengths)
        away = points[:, None] - points
        push += np.sum(np.sign(away) * np.maximum(1.1 * gap - np.abs(away), 0), axis=1)
        shift = points + 0.4 * push - start
        points = start + shift / np.maximum(np.abs(shift) / (0.5 * gap), 1)
    return np.asarray(points)
