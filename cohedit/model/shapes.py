"""Generated networks, drawn so that they can be put into another drawing."""

import math
from dataclasses import replace

import numpy as np

from cohedit.model.arranging import middle
from cohedit.model.generators import MAX_EDGES, MAX_NODES, require_room
from cohedit.model.geometry import drawn_points
from cohedit.model.layouts import EDGE_LENGTH, complete_positions
from cohedit.model.network import Floats, Frame, Network
from cohedit.model.snapping import snapped
from cohedit.tasks import Task

_BETWEEN_COPIES = 1.5  # edge lengths, which leaves room for a hub


def _line(nodes: int) -> Floats:
    return np.column_stack([np.arange(nodes), np.zeros(nodes)])


def _polygon(nodes: int, least_radius: float = 0) -> Floats:
    """Clockwise from the top, with sides of 1 or more."""
    angles = 2 * np.pi * np.arange(nodes) / nodes
    radius = max(0.5 / math.sin(math.pi / max(nodes, 2)), least_radius)
    return np.asarray(radius * np.column_stack([np.sin(angles), np.cos(angles)]))


def _wheel(nodes: int) -> Floats:
    return np.concatenate([np.zeros((1, 2)), _polygon(nodes - 1, least_radius=1)])


# By generator: the positions that the shape's name implies, in edge lengths.
_OUTLINES = {"path": _line, "cycle": _polygon, "star": _wheel, "complete": _polygon}


def drawn_shape(task: Task[Network], name: str, copies: int, seed: int = 0) -> Task[Network]:
    """The network that the generator `name` makes in this task, with a position for each node.

    An outline is exact, so it counts as real places. A layout's positions do not.
    """
    shape = yield from task
    require_room(copies * shape.node_count, "node", MAX_NODES)
    require_room(copies * shape.edge_count, "edge", MAX_EDGES)
    if name not in _OUTLINES:
        return (yield from complete_positions(shape, seed))
    positions = EDGE_LENGTH * _OUTLINES[name](shape.node_count)
    return replace(shape, positions=positions, placed=np.ones(shape.node_count, dtype=bool))


def tiled(shape: Network, copies: int, gap: float, pitch: float | None) -> Network:
    """Copies in rows, at canvas points round the origin, with neighbours about `gap` apart.

    On a grid the gap is a whole number of steps, and all copies are alike.
    """
    if pitch is not None:
        gap = pitch * max(round(gap / pitch), 2)
    points = drawn_points(shape) * gap / EDGE_LENGTH
    points = points - points[0]  # so that a regular shape meets the grid at every node
    cell = snapped(np.ptp(points, axis=0) + _BETWEEN_COPIES * gap, pitch and 2 * pitch)
    rows, columns = np.divmod(np.arange(copies), math.ceil(math.sqrt(copies)))
    points = (points + (np.column_stack([columns, rows]) * cell)[:, None]).reshape(-1, 2)
    return Network.build(
        len(points),
        shape.edges + shape.node_count * np.arange(copies)[:, None, None],
        positions=points - snapped(middle(points), pitch),
        placed=np.tile(shape.placed, copies),
        frame=Frame.SCREEN,
    )
