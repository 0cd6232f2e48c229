"""The spectral layout: the two slowest modes of a random walk, as x and y."""

import numpy as np

from cohedit.model.layouts import EDGE_LENGTH, NODE_GAP
from cohedit.model.layouts.graph import MESSAGE, Graph, Points, Rng, as_points
from cohedit.model.layouts.spacing import separate
from cohedit.model.network import Floats
from cohedit.tasks import Progress, Task

_DENSE_LIMIT = 400
_MODES = 4  # two spare ones, as the order of close modes differs between levels
_FILTER_DEGREE = 25


def spectral_layout(graph: Graph, rng: Rng) -> Task[Points]:
    if graph.size == 2:
        return np.array([0j, EDGE_LENGTH])
    modes = yield from slow_modes(graph, graph.degrees.astype(np.float64), rng)
    points = as_points(modes[:, :2])
    # Modes that sit on a few nodes leave the others in a heap, which needs room to spread.
    by_edges = EDGE_LENGTH / np.abs(graph.spans(points)).mean()
    by_area = NODE_GAP * np.sqrt(graph.size) / np.abs(points).max()
    return (yield from separate(points * max(by_edges, by_area), NODE_GAP, rng))


def slow_modes(graph: Graph, volumes: Floats, rng: Rng) -> Task[Floats]:
    """The lowest solutions of L x = λ·volumes·x after the constant, refined from a merged graph."""
    yield Progress(MESSAGE)
    root = np.sqrt(volumes)[:, None]
    strengths = graph.adjacency.sum(axis=1)
    if graph.size <= _DENSE_LIMIT:
        laplacian = np.diag(strengths) - graph.adjacency.toarray()
        return np.asarray(np.linalg.eigh(laplacian / root / root.T)[1][:, 1 : _MODES + 1] / root)
    coarse, group = graph.coarsen(rng)
    modes = rng.standard_normal((graph.size, _MODES))
    if coarse.size > _MODES:
        merged = np.asarray(np.bincount(group, volumes), dtype=np.float64)
        modes = (yield from slow_modes(coarse, merged, rng))[group]
    top = 2 * np.max(strengths / volumes)

    def rates(x: Floats) -> Floats:
        return np.asarray((strengths[:, None] * x - graph.adjacency @ x) / volumes[:, None])

    for _ in range(int(np.clip(200_000 // graph.size, 2, 8))):
        # A Chebyshev polynomial damps every mode that is faster than those in hand.
        low = min(
            max(np.max(volumes @ (modes * rates(modes)) / (volumes @ modes**2)), top / 400),
            top * 0.6,
        )
        before, scale = modes, 2 / (top - low)
        modes = scale * ((top + low) / 2 * modes - rates(modes))
        for _ in range(_FILTER_DEGREE if low < top / 20 else 6):
            yield Progress(MESSAGE)
            before, modes = modes, 2 * scale * ((top + low) / 2 * modes - rates(modes)) - before
        modes = np.linalg.qr(root * (modes - volumes @ modes / volumes.sum()))[0] / root
        modes = modes @ np.linalg.eigh(modes.T @ (volumes[:, None] * rates(modes)))[1]
    return modes
