"""A figure as one camera sees it: pixels, sizes, and what lies under the pointer."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from cohedit.gui.canvas.bends import apexes
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.figure import Figure, node_radius
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Bools, Floats, Ints
from cohedit.model.reach import edges_among

_MARGIN = 24.0  # what lies this close outside the picture can still reach into it
_REACH = 5.0  # pixels by which a click may miss
_PIECES = np.linspace(0, 1, 17)
_NO_CURVES = np.zeros((0, 3, 2))


def on_curves(curves: Floats, early: Floats, late: Floats | None = None) -> Floats:
    """The points at these shares of each curve; with two, the control point between them."""
    s, t = early[..., None], (early if late is None else late)[..., None]
    start, control, end = (curves[:, None, part] for part in range(3))
    points: Floats = (1 - s) * (1 - t) * start + (s + t - 2 * s * t) * control + s * t * end
    return points


def _pieces(curves: Floats) -> Floats:
    points = on_curves(curves, _PIECES)
    return np.concatenate([points[:, :-1], points[:, 1:]], axis=2)


class Tracks(NamedTuple):
    """Where pairs run through the picture. The rows say which pair each is."""

    line_rows: Ints
    lines: Floats  # x1, y1, x2, y2
    curve_rows: Ints = NO_ROWS
    curves: Floats = _NO_CURVES  # start, control point, end

    def as_lines(self) -> tuple[Ints, Floats]:
        if not len(self.curves):
            return self.line_rows, self.lines
        rows = np.append(self.line_rows, self.curve_rows.repeat(len(_PIECES) - 1))
        return rows, np.concatenate([self.lines, _pieces(self.curves).reshape(-1, 4)])

    def only(self, pairs: Bools) -> "Tracks":
        straight, bent = pairs.take(self.line_rows), pairs.take(self.curve_rows)
        lines = self.line_rows.compress(straight), self.lines.compress(straight, axis=0)
        return Tracks(*lines, self.curve_rows[bent], self.curves[bent])

    def as_curves(self) -> tuple[Ints, Floats]:
        ends = self.lines.reshape(-1, 2, 2)
        straight = np.stack([ends[:, 0], ends.mean(axis=1), ends[:, 1]], axis=1)
        return np.append(self.line_rows, self.curve_rows), np.concatenate([straight, self.curves])


@dataclass(frozen=True, eq=False)
class Stage:
    figure: Figure
    camera: Camera
    # The nodes that are not faded. Only they and their `edges` are drawn in full, and picked.
    focus: Bools | None = None

    @property
    def box(self) -> QRectF:
        return QRectF(0, 0, self.camera.width, self.camera.height)

    @cached_property
    def pixels(self) -> Floats:
        pixels = self.camera.to_pixels(self.figure.points)
        nodes, offsets = self.figure.rows_with(self.figure.style.node_offsets)
        pixels[nodes] += offsets
        return pixels

    @cached_property
    def radius(self) -> float:
        """Of a node of the usual size."""
        gap = self.figure.spacing
        return node_radius(len(self.figure.points), gap and gap * self.camera.scale)

    @cached_property
    def radii(self) -> Floats:
        return self.radius * self.figure.looks["node_size"].factors

    @property
    def line_width(self) -> float:
        return min(max(self.radius / 4, 0.7), 1.6)

    @cached_property
    def _sides(self) -> np.ndarray[tuple[int], np.dtype[np.uint8]]:
        """One bit for each border of the picture that a node lies beyond."""
        x, y = self.pixels.T
        width, height = self.camera.width + _MARGIN, self.camera.height + _MARGIN
        sides = np.zeros(len(x), dtype=np.uint8)
        for bit, beyond in enumerate((x < -_MARGIN, x > width, y < -_MARGIN, y > height)):
            sides |= beyond.view(np.uint8) << bit
        return sides

    def visible(self, nodes: Ints | None = None) -> Ints:
        """Those of these nodes, or else of the focus, that lie in the picture."""
        if nodes is None:
            return self.in_focus(np.flatnonzero(self._sides == 0))
        return nodes.compress(self._sides[nodes] == 0)

    def in_focus(self, nodes: Ints) -> Ints:
        return nodes if self.focus is None else nodes[self.focus[nodes]]

    @property
    def faded_nodes(self) -> Ints:
        return NO_ROWS if self.focus is None else np.flatnonzero((self._sides == 0) & ~self.focus)

    def tracks(self, pairs: Ints, bends: Floats | None = None) -> Tracks:
        """Cut to the picture's borders."""
        rows, lines = self._lines(pairs)
        if bends is None or not len(bent := np.flatnonzero(bends)):
            return Tracks(rows, lines)
        straight = bends.take(rows) == 0
        ends = self.pixels[pairs[bent]]
        curves = np.stack([ends[:, 0], apexes(ends, 2 * bends[bent]), ends[:, 1]], axis=1)
        # Each round narrows a curve to those of its pieces that come near the picture.
        for _ in range(4 if self._sides[pairs[bent]].any() else 0):
            pieces, far = _pieces(curves), np.array([self.camera.width, self.camera.height])
            first, second = pieces[..., :2], pieces[..., 2:]
            near = (np.maximum(first, second) > -_MARGIN) & (np.fmin(first, second) < far + _MARGIN)
            near = near.all(axis=2)
            early, late = _PIECES[near.argmax(1), None], 1 - _PIECES[near[:, ::-1].argmax(1), None]
            shares = np.hstack([early, early, late]), np.hstack([early, late, late])
            curves, bent = on_curves(curves, *shares)[near.any(1)], bent[near.any(1)]
        return Tracks(rows.compress(straight), lines.compress(straight, axis=0), bent, curves)

    def _lines(self, pairs: Ints) -> tuple[Ints, Floats]:
        if not self._sides.any():
            return np.arange(len(pairs)), self.pixels.take(pairs, axis=0).reshape(-1, 4)
        first, second = self._sides.take(pairs).T
        rows = np.flatnonzero(first & second == 0)
        lines = self.pixels.take(pairs.take(rows, axis=0), axis=0).reshape(-1, 4)
        leaving = np.flatnonzero((first | second)[rows])
        start, run = lines[leaving, :2], lines[leaving, 2:] - lines[leaving, :2]
        far = np.array([self.camera.width, self.camera.height]) + _MARGIN
        with np.errstate(divide="ignore", invalid="ignore"):
            one, other = (-_MARGIN - start) / run, (far - start) / run
        enter = np.fmin(one, other).max(axis=1, initial=0.0)[:, None]
        leave = np.fmax(one, other).min(axis=1, initial=1.0)[:, None]
        misses = ~(enter <= leave)[:, 0]
        enter[misses] = leave[misses] = 0
        lines[leaving] = np.hstack([start + enter * run, start + leave * run])
        if misses.any():
            return np.delete(rows, leaving[misses]), np.delete(lines, leaving[misses], axis=0)
        return rows, lines

    @cached_property
    def all_edges(self) -> Tracks:
        return self.tracks(self.figure.network.edges, self.figure.bends)

    @cached_property
    def _edges_in_focus(self) -> Bools:
        network = self.figure.network
        if self.focus is None:
            return np.ones(network.edge_count, dtype=bool)
        return edges_among(network, self.focus)

    @cached_property
    def edges(self) -> Tracks:
        return self.all_edges if self.focus is None else self.all_edges.only(self._edges_in_focus)

    @property
    def faded_edges(self) -> Tracks:
        return self.all_edges.only(~self._edges_in_focus)

    def node_at(self, pixel: Floats) -> int | None:
        if not len(self.pixels):
            return None
        gaps = (self.pixels[:, 0] - pixel[0]) ** 2 + (self.pixels[:, 1] - pixel[1]) ** 2
        near = self.in_focus(np.flatnonzero(gaps <= (4 * self.radius + _REACH) ** 2))
        near = near[gaps[near] <= np.maximum(self.radii[near] + 3, _REACH) ** 2]
        return int(near[gaps[near].argmin()]) if len(near) else None

    def faded_at(self, pixel: Floats) -> bool:
        """Whether only a faded node is there."""
        if self.focus is None or self.node_at(pixel) is not None:
            return False
        gaps = np.linalg.norm(self.pixels[self.faded_nodes] - pixel, axis=1)
        return bool((gaps <= self.radius + 1).any())

    def nodes_between(self, corner: Floats, opposite: Floats) -> Ints:
        low, high = np.minimum(corner, opposite), np.maximum(corner, opposite)
        x, y = self.pixels.T
        inside = (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1])
        return self.in_focus(np.flatnonzero(inside))


def squared_gaps(pixel: Floats, lines: Floats) -> Floats:
    """From the pixel to the nearest point of each line."""
    x, y = pixel[0] - lines[:, 0], pixel[1] - lines[:, 1]
    right, down = lines[:, 2] - lines[:, 0], lines[:, 3] - lines[:, 1]
    along = np.clip((x * right + y * down) / np.maximum(right**2 + down**2, 1e-12), 0, 1)
    gaps: Floats = (x - along * right) ** 2 + (y - along * down) ** 2
    return gaps


def pair_at(pixel: Floats, tracks: Tracks) -> int | None:
    """The row of the nearest pair, if the pixel is on it."""
    rows, lines = tracks.as_lines()
    if not len(rows):
        return None
    gaps = squared_gaps(pixel, lines)
    nearest = gaps.argmin()
    return int(rows[nearest]) if gaps[nearest] <= _REACH**2 else None


def crossing(lines: Floats, box: QRectF) -> int:
    """How many lines touch the box. One misses only if a gap shows along x, y, or across it."""
    half = np.array([box.width(), box.height()]) / 2
    middle = (lines[:, :2] + lines[:, 2:]) / 2 - np.array([box.center().x(), box.center().y()])
    run = (lines[:, 2:] - lines[:, :2]) / 2
    across = np.abs(middle[:, 0] * run[:, 1] - middle[:, 1] * run[:, 0])
    near = (np.abs(middle) <= half + np.abs(run)).all(axis=1)
    return int(np.count_nonzero(near & (across <= np.abs(run[:, ::-1]) @ half)))
