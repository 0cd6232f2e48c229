"""Distances between nodes, and how positions lie on the canvas."""

import numpy as np

from cohedit.network.model import Floats, Frame, Ints, Network

EARTH_RADIUS_KM = 6371.0088
# Mercator's projection has no room for the poles.
_LATITUDE_LIMIT = 89.5


def space_points(network: Network) -> Floats:
    """Points whose straight-line distances `chord_to_length` turns into true lengths."""
    if network.frame is not Frame.GEOGRAPHIC:
        return network.positions
    longitude, latitude = np.radians(network.positions).T
    ring = np.cos(latitude)
    unit = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    points: Floats = EARTH_RADIUS_KM * unit
    return points


def chord_to_length(chords: Floats, frame: Frame) -> Floats:
    if frame is not Frame.GEOGRAPHIC:
        return chords
    diameter = 2 * EARTH_RADIUS_KM
    return diameter * np.arcsin(np.minimum(chords / diameter, 1.0))


def distances(network: Network, sources: Ints, targets: Ints) -> Floats:
    """Lengths between node rows, which broadcast: great-circle kilometres on a map.

    NaN where an end has no position from the user or the file.
    """
    points = np.where(network.placed[:, None], space_points(network), np.nan)
    return chord_to_length(
        np.linalg.norm(points[sources] - points[targets], axis=-1), network.frame
    )


def project(positions: Floats, frame: Frame) -> Floats:
    """Positions as drawn, with y pointing down. Maps use Mercator's projection."""
    if frame is Frame.SCREEN:
        return positions
    x, y = positions.T
    if frame is Frame.GEOGRAPHIC:
        latitude = np.radians(np.clip(y, -_LATITUDE_LIMIT, _LATITUDE_LIMIT))
        y = np.degrees(np.arcsinh(np.tan(latitude)))
    return np.column_stack([x, -y])


def unproject(points: Floats, frame: Frame) -> Floats:
    """The inverse of `project`."""
    if frame is Frame.SCREEN:
        return points
    x, y = points[:, 0], 0.0 - points[:, 1]
    if frame is Frame.GEOGRAPHIC:
        y = np.degrees(2 * np.arctan(np.tanh(np.radians(y) / 2)))
    return np.column_stack([x, y])


def spacing(points: Floats, edges: Ints) -> float | None:
    """The typical gap between neighbouring points, or None where they have no extent."""
    extent = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    if not extent > 0:
        return None
    spread = extent / len(points) ** 0.5
    sample = edges[:: len(edges) // 2000 + 1]
    lengths = np.linalg.norm(points[sample[:, 0]] - points[sample[:, 1]], axis=1)
    lengths = lengths[lengths > 0]
    return min(spread, float(np.median(lengths))) if len(lengths) else spread
