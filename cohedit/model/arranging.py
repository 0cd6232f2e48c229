"""Moving some nodes together, as they lie in the picture: turning, scaling and mirroring."""

import math
from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.building import LARGEST_COORDINATE, with_points
from cohedit.model.geometry import MAP_EDGE, drawn_points, project
from cohedit.model.network import Floats, Frame, Ints, Network


def middle(points: Floats) -> Floats:
    """The centre of the box around the points."""
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2)


def rotated(points: Floats, degrees: float, pivot: Floats) -> Floats:
    """Clockwise on the canvas, where y points down."""
    angle = math.radians(degrees % 360)
    cos, sin = math.cos(angle), math.sin(angle)
    if degrees % 90 == 0:  # exactly, so that what was in line stays in line
        cos, sin = round(cos), round(sin)
    return np.asarray(pivot + (points - pivot) @ np.array([[cos, sin], [-sin, cos]]))


def scaled(points: Floats, factor: float, pivot: Floats) -> Floats:
    with np.errstate(over="ignore"):  # `within_bounds` refuses what is too large
        return pivot + (points - pivot) * factor


def mirrored(points: Floats, axis: int) -> Floats:
    """Within the same box. Axis 0 swaps left and right."""
    flipped = points.copy()
    flipped[:, axis] = 2 * middle(points)[axis] - points[:, axis]
    return flipped


def with_drawn_points(network: Network, nodes: Ints, points: Floats) -> Network:
    """These nodes at these points of `drawn_points`. An automatic position stays automatic."""
    unmoved = points == drawn_points(network)[nodes]
    old = project(network.positions[nodes], network.frame)
    moved = with_points(network, nodes, np.where(unmoved, old, within_bounds(network, points)))
    return replace(moved, placed=network.placed)


def within_bounds(network: Network, points: Floats) -> Floats:
    """Refuses canvas points that make no position.

    Longitudes come back in the network's own range: from −180° to 180°, or from 0° to 360°.
    """
    if not (np.abs(points) <= LARGEST_COORDINATE).all():
        raise CoheditError(f"That would put a coordinate beyond {LARGEST_COORDINATE:g}.")
    if network.frame is not Frame.GEOGRAPHIC:
        return points
    x, y = points.T
    if np.abs(y).max() > MAP_EDGE or np.ptp(x) > 360:
        raise CoheditError("That would put nodes off the map, beyond a pole or round the world.")
    west = 0 if (network.positions[:, 0] > 180).any() else -180
    outside = (x < west) | (x > west + 360)
    return np.column_stack([np.where(outside, (x - west) % 360 + west, x), y])
