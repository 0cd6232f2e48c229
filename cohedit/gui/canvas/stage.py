"""A figure as one camera sees it: pixels, sizes, and what lies under the pointer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.scene import Figure
from cohedit.model.network import Floats, Ints

LARGEST_RADIUS = 8.0
_MARGIN = 12.0  # what lies this close outside the picture can still reach into it
_REACH = 5.0  # pixels by which a click may miss


@dataclass(frozen=True, eq=False)
class Stage:
    figure: Figure
    camera: Camera

    @cached_property
    def pixels(self) -> Floats:
        return self.camera.to_pixels(self.figure.points)

    @cached_property
    def radius(self) -> float:
        """Nodes shrink when they are crowded, but few nodes never become specks."""
        if self.figure.spacing is None:
            return LARGEST_RADIUS
        least = float(np.clip(22 / len(self.figure.points) ** 0.35, 0.7, 6.5))
        return min(max(0.25 * self.figure.spacing * self.camera.scale, least), LARGEST_RADIUS)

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
        return np.flatnonzero(self._sides == 0) if nodes is None else nodes[self._sides[nodes] == 0]

    def segments(self, pairs: Ints) -> tuple[Ints, Floats]:
        """Which pairs cross the picture, and their lines (x1, y1, x2, y2) cut to its borders."""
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
    def edge_segments(self) -> tuple[Ints, Floats]:
        return self.segments(self.figure.network.edges)

    def node_at(self, pixel: Floats) -> int | None:
        if not len(self.pixels):
            return None
        gaps = (self.pixels[:, 0] - pixel[0]) ** 2 + (self.pixels[:, 1] - pixel[1]) ** 2
        nearest = int(gaps.argmin())
        return nearest if gaps[nearest] <= max(self.radius + 3, _REACH) ** 2 else None

    def pair_at(self, pixel: Floats, pairs: Ints | None = None) -> int | None:
        """The row of the nearest of these pairs, or of the edges, if the pixel is on it."""
        rows, lines = self.edge_segments if pairs is None else self.segments(pairs)
        if not len(rows):
            return None
        x, y = pixel[0] - lines[:, 0], pixel[1] - lines[:, 1]
        right, down = lines[:, 2] - lines[:, 0], lines[:, 3] - lines[:, 1]
        along = np.clip((x * right + y * down) / np.maximum(right**2 + down**2, 1e-12), 0, 1)
        gaps = (x - along * right) ** 2 + (y - along * down) ** 2
        nearest = gaps.argmin()
        return int(rows[nearest]) if gaps[nearest] <= _REACH**2 else None

    def nodes_between(self, corner: Floats, opposite: Floats) -> Ints:
        low, high = np.minimum(corner, opposite), np.maximum(corner, opposite)
        x, y = self.pixels.T
        return np.flatnonzero((x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1]))
