"""The force-directed layout of one connected graph.

A small graph is drawn by stress alone. A large one is merged down to a small one, and unfolded
level by level while edges pull and all nodes repel each other.
"""

from functools import cache

import numpy as np
from scipy import fft

from cohedit.model.layouts import EDGE_LENGTH, NODE_GAP
from cohedit.model.layouts.graph import MESSAGE, Graph, Points, Rng, corner, extent, in_disc
from cohedit.model.layouts.spacing import clear_edges, nearest, separate
from cohedit.model.layouts.stress import stress_layout
from cohedit.model.layouts.tree import ring, ring_order
from cohedit.model.network import Floats
from cohedit.tasks import Progress, Task

_STRESS_LIMIT = 250
_ROOMY_LIMIT = 120  # so few nodes are seen with their labels
# Repulsion falls as distance to this power. At 1, the rim is squeezed and the middle hollow.
_DECAY = 1.6


def force_layout(graph: Graph, rng: Rng) -> Task[Points]:
    """Partial results are the unfolding levels."""
    size, edges = graph.size, len(graph.first)
    if (graph.degrees == 2).all():
        return ring(size, EDGE_LENGTH)[np.argsort(ring_order(graph))]
    if 3 < size <= 60 and edges > 0.4 * size * (size - 1):  # nearly complete
        return ring(size, 1.2 * EDGE_LENGTH)
    if graph.is_tree and graph.degrees.max() <= 2:
        return _winding_path(size)[np.argsort(ring_order(graph))]
    if graph.is_tree and graph.degrees.max() == edges:
        return _star(graph)
    if size <= _STRESS_LIMIT:
        points = yield from stress_layout(graph, rng)
        if graph.is_tree and size > 20:
            points = yield from _relax(graph, points, 0.15)
    else:
        points = yield from _unfold(graph, rng)
    points = _levelled(graph, points)
    distances, _ = yield from nearest(points, min(3, size - 1))
    points *= max(1.0, 1.25 * NODE_GAP / np.quantile(distances[:, -1], 0.25))
    if size > _ROOMY_LIMIT or edges > 4 * _ROOMY_LIMIT:
        return (yield from separate(points, NODE_GAP, rng))
    gap = 1.4 * NODE_GAP
    return (yield from separate(clear_edges(graph, points, gap), gap, rng))


def _winding_path(size: int) -> Points:
    """Straight if short, else to and fro in rows."""
    length = size if size <= 16 else round(np.sqrt(2.4 * size))
    row, place = np.divmod(np.arange(size), length)
    return np.asarray(EDGE_LENGTH * (np.where(row % 2, length - 1 - place, place) - 1.5j * row))


def _star(graph: Graph) -> Points:
    """Leaves on a circle, or like a sunflower's seeds where they are too many."""
    count = graph.size - 1
    if count <= 60:
        leaves = ring(count, max(1.4 * NODE_GAP, 2 * EDGE_LENGTH * np.sin(np.pi / count)))
    else:
        turns = np.arange(count)
        leaves = NODE_GAP * np.sqrt(turns + 6) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * turns)
    return np.insert(leaves, graph.degrees.argmax(), 0)


def _levelled(graph: Graph, points: Points) -> Points:
    """Centred and scaled, with a lattice square to the page and anything else lying flat."""
    points = points - points.mean()
    spans = graph.spans(points)
    turn = np.angle(np.sum(points**2)) / 2
    squareness = np.mean(np.exp(4j * np.angle(spans)))
    if abs(squareness) > 0.6:
        square = np.angle(squareness) / 4
        turn = square + np.round((turn - square) / (np.pi / 2)) * np.pi / 2
    return np.asarray(points * np.exp(-1j * turn) * EDGE_LENGTH / np.median(np.abs(spans)))


def _unfold(graph: Graph, rng: Rng) -> Task[Points]:
    levels = []
    coarse = graph
    while coarse.size > _STRESS_LIMIT // 2:
        yield Progress(MESSAGE)
        fine = coarse
        coarse, group = fine.coarsen(rng)
        levels.append((fine, group))
    points = yield from stress_layout(coarse, rng)
    for depth, (fine, group) in reversed(list(enumerate(levels))):
        spacing = np.median(np.abs(coarse.spans(points))) if coarse.size > 1 else 1.0
        points = points[group]
        for _ in range(2):
            around = fine.adjacency @ points / fine.adjacency.sum(axis=1)
            points = 0.6 * points + 0.4 * around
        points += 0.1 * spacing * in_disc(fine.size, rng)
        points = yield from _relax(fine, points, 0.4)
        shown = _levelled(fine, points) * np.sqrt(graph.size / fine.size)
        for _, finer_group in reversed(levels[:depth]):
            shown = shown[finer_group]
        yield Progress(MESSAGE, partial=shown + NODE_GAP * in_disc(graph.size, rng))
        coarse = fine
    return points


def _relax(graph: Graph, points: Points, heat: float) -> Task[Points]:
    """Follow the forces in ever shorter steps, the first being `heat` edge lengths."""
    points = points / np.abs(graph.spans(points)).mean()
    steps = int(np.clip(1_200_000 // (graph.size + len(graph.first) // 2), 15, 70))
    cells = int(np.clip(16 * round(np.sqrt(graph.size) / 12), 32, 256))
    heading = np.zeros_like(points)
    for step, stride in enumerate(np.geomspace(heat, 0.03, steps)):
        if step % 5 == 0:
            _, neighbours = yield from nearest(points, min(8, graph.size - 1))
        yield Progress(MESSAGE)
        points = points - points.mean()
        push, cell = _far_repulsion(points, cells)
        away = points[:, None] - points[neighbours]
        squares = away.real**2 + away.imag**2
        push += (away * (_falloff(squares + 1e-6) - _falloff(squares + cell**2))).sum(axis=1)
        spans = graph.spans(points)
        pull = graph.gather(spans * np.abs(spans))
        # Repulsion is as strong as keeps the drawing at its size, so no constant needs tuning.
        balance = -np.sum((points.conj() * pull).real) / np.sum((points.conj() * push).real)
        force = pull + balance * push
        heading = 0.6 * heading + force / (np.abs(force) + 0.1)
        points = points + 0.6 * stride * heading
    return np.asarray(points)


def _falloff(squares: Floats) -> Floats:
    return np.asarray(squares.astype(np.float32) ** np.float32(-(_DECAY + 1) / 2))


@cache
def _kernel(cells: int) -> Points:
    """The transform of one node's repulsion, softened within a cell, on a padded mesh."""
    offsets = fft.fftfreq(2 * cells, 1 / (2 * cells))
    away = offsets[:, None] + 1j * offsets
    return np.asarray(fft.fft2((away * _falloff(np.abs(away) ** 2 + 1)).astype(np.complex64)))


def _far_repulsion(points: Points, cells: int) -> tuple[Points, float]:
    """All nodes' repulsion as one convolution on a mesh, and the width of its cells."""
    size = extent(points)
    cell = max(size.real, size.imag) / (cells - 1.001)
    scaled = (points - corner(points)) / cell
    (x, column), (y, row) = np.modf(scaled.real), np.modf(scaled.imag)
    corners = (column * cells + row).astype(np.int64) + np.array([[0], [1], [cells], [cells + 1]])
    shares = np.array([(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y])
    density = np.bincount(corners.ravel(), shares.ravel(), cells**2).astype(np.float32)
    spectrum = fft.fft2(density.reshape(cells, cells), (2 * cells, 2 * cells))
    field = fft.ifft2(spectrum * _kernel(cells))[:cells, :cells].ravel()
    return (field[corners] * shares).sum(axis=0) / cell**_DECAY, cell
