"""How far edges curve, so that none seems to end at a node that it only passes.

A curve is a parabola over its chord. In units of the chord's length, a point at t along the chord
and h to its left is |h − 4·bend·t(1 − t)| off the curve, so every bend can be tried at once.
"""

import numpy as np
from numpy.typing import ArrayLike

from cohedit.model.network import Floats, Ints

_SIDES = np.array([1.0, -1.0])
_DETOURS = np.outer([0.02, 0.035, 0.055, 0.08, 0.11, 0.15, 0.2, 0.26], _SIDES).ravel()
_ARCS = np.outer(
    [0.12, 0.105, 0.14, 0.09, 0.16, 0.07, 0.185, 0.21, 0.25], _SIDES
).ravel()  # from the best liked
_SAMPLES = np.linspace(0.1, 0.9, 13)[:, None, None]
_WORK = 250_000  # pairs of an edge and a node to look at, as the canvas asks after every edit
_MOST_DETOURS, _MOST_STEERED, _MOST_OBSTACLES = 80, 60, 500


def _over_chords(ends: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """For each chord and point, t and h; and each chord's length."""
    start, run = ends[:, 0], ends[:, 1] - ends[:, 0]
    squares = np.maximum((run**2).sum(axis=1, keepdims=True), 1e-300)
    x, y = points[:, 0] - start[:, :1], points[:, 1] - start[:, 1:]
    right, down = run[:, :1] / squares, run[:, 1:] / squares
    return x * right + y * down, x * down - y * right, np.sqrt(squares)


def _misses(ends: Floats, points: Floats, bends: Floats, room: float) -> Floats:
    """How far the curve of each bend passes from each point that lies between its ends."""
    along, aside, length = _over_chords(ends[None], points)
    between = np.minimum(along, 1 - along) * length > room
    along, aside = along[between], aside[between]
    rise = 4 * bends[:, None]
    slopes = rise * (1 - 2 * along)
    misses: Floats = np.abs(aside - rise * along * (1 - along)) * length / np.hypot(1, slopes)
    return misses


def apexes(ends: Floats, bends: Floats, at: Floats | float = 0.5) -> Floats:
    """The middle of each curve, or the point at another share of it."""
    run = ends[..., 1, :] - ends[..., 0, :]
    rise = 4 * at * (1 - at) * bends[..., None]
    return np.asarray(ends[..., 0, :] + at * run + rise * run[..., ::-1] * _SIDES)


def _frame(points: Floats) -> tuple[Floats, Floats]:
    """The corners of a fitted picture."""
    low, high = np.array([(along.min(), along.max()) for along in points.T]).T
    margin = 0.075 * (high - low).max()
    return low - margin, high + margin


def _strays(ends: Floats, bends: Floats, frame: tuple[Floats, Floats]) -> Floats:
    tops = apexes(ends, bends)
    return np.asarray(((tops < frame[0]) | (tops > frame[1])).any(axis=1), dtype=float)


def detours(points: Floats, pairs: Ints, radius: float) -> Floats:
    """0, except for edges that run through a node of this radius.

    An edge that lies on another runs through one of its ends, so this parts those too.
    """
    bends = np.zeros(len(pairs))
    if len(points) < 3 or not len(pairs):
        return bends
    rows, most = np.arange(len(pairs)), max(_WORK // len(points), 1)
    if len(pairs) > most:
        first, second = (points.take(side, axis=0) for side in pairs.T)
        rows = np.argpartition(-np.einsum("ij,ij->i", first - second, first - second), most)[:most]
    along, aside, length = _over_chords(points[pairs[rows]], points)
    between = np.minimum(along, 1 - along) * length > 1.5 * radius
    nearest = np.abs(aside * length).min(axis=1, where=between, initial=np.inf)
    # In a thicket most edges touch some node, and only those that hit one squarely mislead.
    thicket = (nearest < radius).sum() > max(len(rows) / 4, 12)
    blocked = np.flatnonzero(nearest < (radius / 20 if thicket else radius))
    frame = _frame(points)
    for at in blocked[np.argsort(nearest[blocked], kind="stable")][:_MOST_DETOURS].tolist():
        ends = points[pairs[rows[at]]]
        # A node further out is over two radii from every curve, which is as good as none.
        near = points[np.abs(aside[at]) < _DETOURS.max() + 3 * radius / length[at]]
        clear = _misses(ends, near, _DETOURS, 1.5 * radius).min(axis=1, initial=np.inf)
        best = np.argmax(
            np.minimum(clear / radius, 2) - 4 * abs(_DETOURS) - _strays(ends, _DETOURS, frame)
        )
        if clear[best] > max(radius, 2 * nearest[at]) or nearest[at] < radius / 20:
            bends[rows[at]] = _DETOURS[best]
    return bends


def straightened(points: Floats, pairs: Ints, bends: Floats, drawn: Ints, radius: float) -> Floats:
    """0, except for the pairs whose chord would hide a shorter one of the edges `drawn`."""
    rows = np.flatnonzero(bends)[: _WORK // max(len(points), len(drawn), 1)]
    along, aside, length = _over_chords(points[pairs[rows]], points)
    inside = np.minimum(along, 1 - along) * length
    on_chord = (np.abs(aside * length) < radius / 2) & (inside > -radius)
    hides = on_chord[:, drawn].all(axis=2) & (inside > radius)[:, drawn].any(axis=2)
    rows, kept = rows[np.any(hides, axis=1)], np.zeros_like(bends)
    kept[rows] = bends[rows]
    return kept


def arcs(points: Floats, pairs: Ints, radius: float, known: ArrayLike = ()) -> Floats:
    """A bend for each proposed edge: outwards, and clear of nodes and of earlier ones.

    No bend depends on a later pair, so the edges stay put while more appear, and the `known`
    bends of the first pairs need not be found again.
    """
    if not len(pairs):
        return np.zeros(0)
    ends = points[pairs]
    aside = _over_chords(ends, points.mean(axis=0, keepdims=True))[1][:, 0]
    outwards = np.where(aside > 0, -1.0, 1.0)
    bends: Floats = _ARCS[0] * outwards
    frame = _frame(points)
    bends[: np.size(known)] = known
    for row in range(np.size(known), min(len(pairs), _MOST_STEERED)):
        choices = _ARCS * outwards[row]
        cost = 0.015 * np.arange(len(choices)) + 2 * _strays(ends[row], choices, frame)
        nodes = points if len(points) <= _MOST_OBSTACLES else points[:0]
        earlier = apexes(ends[:row], bends[:row], _SAMPLES).reshape(-1, 2)
        # To cross an earlier curve costs little, and to run along it much.
        for obstacles, harm in ((nodes, 3), (earlier, 0.8)):
            misses = _misses(ends[row], obstacles, choices, 1.5 * radius)
            cost += harm * (np.maximum(1 - misses / (2.4 * radius), 0) ** 2).sum(axis=1)
        bends[row] = choices[cost.argmin()]
    return bends
