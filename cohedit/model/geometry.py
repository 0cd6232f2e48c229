"""Distances between nodes, and how positions lie on the canvas."""

import numpy as np

from cohedit.model.network import Floats, Frame, Ints, Network
from cohedit.wording import readable

EARTH_RADIUS_KM = 6371.0088
# Mercator's projection has no room for the poles.
_LATITUDE_LIMIT = 89.5
MAP_EDGE = float(np.degrees(np.arcsinh(np.tan(np.radians(_LATITUDE_LIMIT)))))  # its y on the canvas
_SPACING_WORK = 200_000  # distances to look at, as the canvas asks after every edit


def length_unit(network: Network) -> str:
    return "km" if network.frame is Frame.GEOGRAPHIC else ""


def length_text(length: float, network: Network) -> str:
    return f"{readable(length)} {length_unit(network)}".strip()


def space_points(network: Network) -> Floats:
    """Points whose straight-line distances `chord_to_length` turns into true lengths."""
    if network.heights is not None:
        return np.column_stack([network.positions, network.heights])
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
    """Lengths between node rows, which broadcast: great-circle kilometres on a map, and
    elsewhere straight lines in x, y and any z.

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


def drawn_points(network: Network) -> Floats:
    """Where the canvas has the nodes: as `project`, with a map across 180° in one piece."""
    points = project(network.positions, network.frame)
    if network.frame is Frame.GEOGRAPHIC:
        points[:, 0] += _turns(points[:, 0])
    return points


def _turns(longitudes: Floats) -> Floats:
    """What to add so that a network across 180° is drawn in one piece, not around the world."""
    if len(longitudes) < 2:
        return np.zeros(len(longitudes))
    ordered = np.sort(longitudes)
    widest = int(np.diff(ordered).argmax())
    is_split = ordered[widest + 1] - ordered[widest] > 200
    return np.where(is_split & (longitudes <= ordered[widest]), 360.0, 0.0)


def spacing(points: Floats) -> float | None:
    """The typical gap from a point to its nearest neighbour, or None where all are in one place."""
    if len(points) < 2:
        return None
    x, y = points.T
    samples = min(len(points), max(_SPACING_WORK // len(points), 9), 100)
    rows = np.linspace(0, len(points) - 1, samples).astype(np.int64)
    squares = (x[rows, None] - x) ** 2 + (y[rows, None] - y) ** 2
    nearest = squares.min(axis=1, where=squares > 0, initial=np.inf)
    gap = float(np.sqrt(np.median(nearest)))
    return gap if np.isfinite(gap) else None
