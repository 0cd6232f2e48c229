"""Stress majorisation: distances on the page follow distances in a small graph."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from cohedit.model.layouts.graph import MESSAGE, Graph, Points, Rng, in_disc
from cohedit.model.layouts.tree import Rooted
from cohedit.model.network import Floats
from cohedit.tasks import Progress, Task


def stress_layout(graph: Graph, rng: Rng) -> Task[Points]:
    """The best of a few starts, by stress and crossings, with plain edges about 1 long."""
    if graph.size < 3:
        return np.arange(graph.size, dtype=np.complex128)
    wanted = shortest_path(graph.matrix(_edge_lengths(graph)))
    closeness = 1 / (wanted + np.diag(np.full(graph.size, np.inf)))
    weights = closeness**2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / graph.size)
    starts = [_classical_scaling(wanted) + 0.1 * in_disc(graph.size, rng)]
    if graph.is_tree:
        starts = [Rooted.of(graph).fanned()]
    elif 5 < graph.size <= 100:
        starts += [in_disc(graph.size, rng) for _ in range(5)]
    points = np.array(starts)
    for step in range(200):
        if step % 20 == 0:
            yield Progress(MESSAGE)
        ratios = closeness / (np.abs(points[:, :, None] - points[:, None, :]) + 1e-9)
        columns = points.view(np.float64).reshape(len(points), -1, 2)
        target = inverse @ (ratios.sum(axis=2)[:, :, None] * columns - ratios @ columns)
        move = target.view(np.complex128)[:, :, 0] - points
        points = points + (1.7 if step > 2 else 1.0) * move  # overshooting halves the steps
        points -= points.mean(axis=1, keepdims=True)
        if step > 2 and np.abs(move).max() < 2e-3:
            break

    def badness(drawing: Points) -> float:
        stress = np.sum(weights * (np.abs(drawing[:, None] - drawing) - wanted) ** 2)
        return float(stress * (_crossings(graph, drawing) + 5) ** 0.3)

    best: Points = min(points, key=badness) if len(points) > 1 else points[0]
    return best


def _edge_lengths(graph: Graph) -> Floats:
    """Longer between nodes with many neighbours that they do not share, to make room for those."""
    linked = graph.adjacency.toarray() > 0
    unshared = (linked[graph.first] != linked[graph.second]).sum(axis=1)
    lengths = np.sqrt(np.maximum(unshared / 8, 1))
    if graph.is_tree:  # leaves stay close to their hub, and hubs keep apart
        fewer = np.minimum(graph.degrees[graph.first], graph.degrees[graph.second])
        lengths = np.sqrt(np.maximum(unshared / 10, 1)) * np.minimum(fewer, 6) ** 0.35
    radii = np.sqrt(graph.masses)
    return np.asarray(lengths * (radii[graph.first] + radii[graph.second]) / (2 * radii.mean()))


def _classical_scaling(distances: Floats) -> Points:
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    axes = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    return np.asarray(axes[:, 1] + 1j * axes[:, 0])


def _crossings(graph: Graph, points: Points) -> int:
    if len(graph.first) > 400:  # too dense for a few crossings to matter
        return 0
    offsets = points - points[graph.first, None]
    sides = (graph.spans(points).conj()[:, None] * offsets).imag
    straddles = sides[:, graph.first] * sides[:, graph.second] < -1e-9
    return int(np.sum(straddles & straddles.T)) // 2
