"""Putting canvas points on a square grid through the origin."""

import itertools

import numpy as np
from numpy.typing import NDArray

from cohedit.model.network import Floats

PITCH_LIMITS = (1e-9, 1e12)
# From a grid point to those around it, nearest first, as x + iy.
_AROUND = sorted((complex(*step) for step in itertools.product(range(-2, 3), repeat=2)), key=abs)


def snapped(points: Floats, pitch: float | None) -> Floats:
    """The nearest grid points. With no pitch there is no grid."""
    return points if pitch is None else np.round(points / pitch) * pitch


def _cells(points: Floats, pitch: float) -> NDArray[np.complex128]:
    """The nearest grid points, in steps, as x + iy."""
    return np.asarray(np.round(points / pitch) @ np.array([1, 1j]))


def stepped_clear(points: Floats, pitch: float, others: Floats, step: float) -> Floats:
    """The shape, moved by the fewest diagonal steps that take it off the grid points of `others`.

    In a crowd it stops after a few, where the fewest are in the way.
    """
    points, taken = points + (snapped(points[0], pitch) - points[0]), _cells(others, pitch)
    clashes = [np.isin(_cells(points + each * step, pitch), taken).sum() for each in range(8)]
    return np.asarray(points + int(np.argmin(clashes)) * step)


def snapped_apart(points: Floats, pitch: float, others: Floats) -> Floats | None:
    """A grid point of its own for each point, and none that one of `others` is nearest to.

    A point whose nearest is taken goes up to two steps aside. None where that is not enough.
    """
    homes, taken = _cells(points, pitch), _cells(others, pitch)
    cells = homes.copy()
    # Whichever is on the grid already stays there.
    waiting = np.argsort(np.abs(points - snapped(points, pitch)).sum(axis=1), kind="stable")
    if len(points) > len(_AROUND) * len(np.unique(homes)):
        return None
    for step in _AROUND:
        wanted, first = np.unique(homes[waiting] + step, return_index=True)
        free = ~np.isin(wanted, taken)
        cells[waiting[first[free]]] = wanted[free]
        taken, waiting = np.append(taken, wanted[free]), np.delete(waiting, first[free])
        if not len(waiting):
            return np.column_stack([cells.real, cells.imag]) * pitch
    return None


def landed(points: Floats, pitch: float | None, others: Floats) -> Floats:
    """As `snapped_apart`, but a shape that is too fine for the grid only moves as a whole."""
    if pitch is None:
        return points
    shifted = points + (snapped(points[0], pitch) - points[0])
    apart = snapped_apart(shifted, pitch, others)
    return shifted if apart is None else apart
