"""Positions for the nodes that have none, among nodes that have."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from cohedit.model.geometry import project, unproject
from cohedit.model.layouts import EDGE_LENGTH, NODE_GAP
from cohedit.model.layouts.graph import (
    MESSAGE,
    Graph,
    Points,
    Rng,
    as_points,
    as_positions,
    corner,
    extent,
    in_disc,
)
from cohedit.model.layouts.parts import arrange
from cohedit.model.layouts.spacing import nearest, settle
from cohedit.model.network import Bools, Floats, Frame, Network
from cohedit.tasks import Progress, Task, relay

_MAP_UNIT = 2.0  # degrees, where the given places suggest no scale
_MAP_REACH = 180.0  # the edge of the projected world


def fill_in(network: Network, known: Bools, rng: Rng) -> Task[Floats]:
    """Nodes go near their neighbours. Parts with no position at all go below the rest."""
    on_map = network.frame is Frame.GEOGRAPHIC
    points = as_points(project(np.where(known[:, None], network.positions, 0), network.frame))
    unit = _typical_length(network, points, known) or (_MAP_UNIT if on_map else EDGE_LENGTH)
    anchored = np.isin(network.component_of, network.component_of[known])
    if (anchored & ~known).any():
        inner = network.subnetwork(np.flatnonzero(anchored))
        points[anchored] = yield from _attach(inner, points[anchored], known[anchored], unit, rng)
    if not anchored.all():
        loose = yield from _drawing(network.subnetwork(np.flatnonzero(~anchored)), unit, rng)
        size = extent(points[anchored])
        top = corner(points[anchored]) + size.real / 2 + 1j * (size.imag + unit)
        points[~anchored] = loose + top + 0.5j * extent(loose).imag
    if on_map:
        points[~known] = _within_world(points[~known], points[known])
    return np.where(
        known[:, None], network.positions, unproject(as_positions(points), network.frame)
    )


def _drawing(network: Network, unit: float, rng: Rng) -> Task[Points]:
    positions = yield from relay(arrange(network, "force", rng), lambda _: Progress(MESSAGE))
    return np.asarray(as_points(positions).conj() * unit / EDGE_LENGTH)


def _typical_length(network: Network, points: Points, known: Bools) -> float:
    """The length for a new edge in the given drawing, or 0 where that is a single spot."""
    size = abs(extent(points[known]))
    spread = size / np.sqrt(network.node_count)
    first, second = network.edges[known[network.edges].all(axis=1)].T
    lengths = np.abs(points[first] - points[second])
    if not lengths.any():
        return float(spread)
    # Where most edges are local ones on a wide map, their length would be too small to see.
    return float(np.clip(np.median(lengths[lengths > 0]), spread / 3, 2 * spread))


def _attach(network: Network, points: Points, known: Bools, unit: float, rng: Rng) -> Task[Points]:
    graph = Graph.plain(network.node_count, network.edges)
    hops, _, anchors = dijkstra(
        graph.adjacency, indices=np.flatnonzero(known), min_only=True, return_predecessors=True
    )
    if hops.max() > 3:  # whole regions lack positions: draw them, each hung from its anchor
        drawing = yield from _drawing(network, 0.7 * unit, rng)
        drawn, given = (each[known] - each[known].mean() for each in (drawing, points))
        drawing *= np.exp(1j * np.angle(np.sum(drawn.conj() * given)))
        offsets = drawing - drawing[anchors]
    else:
        offsets = 0.7 * unit * hops * in_disc(graph.size, rng)
    points = points[anchors] + offsets
    degrees = np.maximum(graph.degrees, 1)
    for _ in range(int(np.clip(500_000 // graph.size, 5, 40))):
        distances, rows = yield from nearest(points, 6, unit)
        away = points[:, None] - points[rows]
        push = (np.exp(1j * np.angle(away)) * np.maximum(unit - distances, 0)).sum(axis=1)
        spans = graph.spans(points)
        pull = graph.gather(spans - 0.6 * unit * np.exp(1j * np.angle(spans))) / degrees
        points = points + ~known * (0.5 * pull + 0.15 * push)
    return (yield from settle(points, known, unit * NODE_GAP / EDGE_LENGTH, rng))


def _within_world(points: Points, given: Points) -> Points:
    """Points that stray off the map, squeezed into its margin beyond the given places."""
    axes = []
    for values, others in zip(as_positions(points).T, as_positions(given).T, strict=True):
        for sign in (1, -1):
            values, last = sign * values, np.max(sign * others)
            edge = _MAP_REACH if last < _MAP_REACH else last + _MAP_UNIT
            if values.max() > edge:
                squeezed = last + (values - last) * (edge - last) / (values.max() - last)
                values = np.minimum(values, squeezed, where=values > last, out=values)
            values = sign * values
        axes.append(values)
    return as_points(np.column_stack(axes))
