"""The ways to draw a pair or a node. Each can also draw its own sample for the legend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from cohedit.gui.canvas.brush import Brush, Strokes, flat_pen
from cohedit.gui.canvas.stage import Stage, Tracks, on_curves
from cohedit.gui.theme import faded
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints

DASHED, DOTTED, BROKEN = (4.0, 3.0), (1.0, 2.0), (2.0, 1.2)
SAMPLE_RADIUS = 4.5
_CROSS = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]])


@dataclass(frozen=True)
class Line:
    colour: str
    width: float = 1.5
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0
    strands: int = 1  # side by side
    gap: float = 1.4  # between strands
    casing: str | None = None  # a margin in this colour sets it off from what it crosses
    crossed: bool = False  # out, at its middle
    ring: str | None = None  # at its middle, filled with this colour: an open switch

    def draw(self, brush: Brush, tracks: Tracks) -> Strokes:
        lines, curves = tracks.lines, tracks.curves
        if not len(lines) + len(curves):
            return
        if self.strands > 1:
            shifts = (np.arange(self.strands) - (self.strands - 1) / 2) * (self.width + self.gap)
            lines = _side_by_side(lines.reshape(-1, 2, 2), shifts).reshape(-1, 4)
            curves = _side_by_side(curves, shifts)
        passes = [(faded(self.colour, self.opacity), self.width, self.dashes)]
        if self.casing and not brush.draft:
            passes.insert(0, (QColor(self.casing), self.width + 1.6, ()))
        for colour, width, dashes in passes:
            yield from brush.lines(lines, colour, width, dashes)
            if len(curves):
                yield from brush.curves(curves, flat_pen(colour, width, dashes))
        if self.crossed:
            middles = on_curves(tracks.as_curves()[1], np.array([0.5]))
            crosses = (np.tile(middles, 2) + (2.5 + self.width) * _CROSS).reshape(-1, 4)
            yield from brush.lines(crosses, QColor(self.colour), self.width + 0.3)
        if self.ring:
            middles = on_curves(tracks.as_curves()[1], np.array([0.5]))[:, 0]
            ring = Dot(self.ring, rim=self.colour, rim_width=self.width)
            yield from ring.draw(brush, middles, 2.2 + self.width)

    def sample(self, brush: Brush, left: float, right: float, y: float) -> Strokes:
        return self.draw(brush, Tracks(np.zeros(1, np.int64), np.array([[left, y, right, y]])))


def _side_by_side(paths: Floats, shifts: Floats) -> Floats:
    run = paths[:, -1:] - paths[:, :1]
    normals = run[..., ::-1] * (1, -1) / np.maximum(np.linalg.norm(run, axis=2)[..., None], 1e-9)
    return np.concatenate([paths + shift * normals for shift in shifts])


@dataclass(frozen=True)
class Dot:
    fill: str | None
    shape: str = "circle"
    rim: str | None = None
    rim_width: float = 1.0
    dashes: tuple[float, ...] = ()
    size: float = 1.0  # times the node's radius,
    extra: float = 0.0  # and so many pixels more

    def draw(self, brush: Brush, centres: Floats, radius: float) -> Strokes:
        fill = None if self.fill is None else QColor(self.fill)
        rim = None if self.rim is None else flat_pen(QColor(self.rim), self.rim_width, self.dashes)
        return brush.markers(centres, radius * self.size + self.extra, self.shape, fill, rim)

    def around(self, brush: Brush, stage: Stage, nodes: Ints) -> Strokes:
        """Drawn to the size of each node."""
        nodes, sizes = stage.visible(nodes), stage.figure.looks["node_size"]
        for index, rows in batches(sizes.classes[nodes]):
            radius = stage.radius * float(sizes.values[index] or 1)
            yield from self.draw(brush, stage.pixels[nodes[rows]], radius)

    def sample(self, brush: Brush, left: float, right: float, y: float) -> Strokes:
        small = replace(self, extra=min(self.extra, 1.5))
        return small.draw(brush, np.array([[(left + right) / 2, y]]), SAMPLE_RADIUS)


@dataclass(frozen=True)
class Series:
    """Samples side by side, for an amount."""

    inks: tuple[Line | Dot, ...]

    def sample(self, brush: Brush, left: float, right: float, y: float) -> Strokes:
        stops = np.linspace(left, right, len(self.inks) + 1).tolist()
        for at, ink in enumerate(self.inks):
            # Each line runs under the next, so that no seam shows.
            overlap = 0.6 * (isinstance(ink, Line) and at + 1 < len(self.inks))
            yield from ink.sample(brush, stops[at], stops[at + 1] + overlap, y)


class Mark(NamedTuple):
    """Pairs or nodes in one ink, under one title in the legend."""

    title: str
    rows: Ints  # (m, 2) for pairs, (m,) for nodes
    ink: Line | Dot
    bends: Floats | None = None

    def draw(self, brush: Brush, stage: Stage) -> Strokes:
        if isinstance(self.ink, Dot):
            return self.ink.around(brush, stage, self.rows)
        return self.ink.draw(brush, stage.tracks(self.rows, self.bends))


def batches(keys: Ints) -> Iterator[tuple[int, Ints | slice]]:
    """Each key that occurs, from the least, and where."""
    counts = np.bincount(keys)
    present = np.flatnonzero(counts).tolist()
    if len(present) == 1:
        yield present[0], slice(None)
    elif present:
        order = np.argsort(keys.astype(np.min_scalar_type(len(counts))), kind="stable")
        yield from zip(present, np.split(order, counts[present].cumsum()), strict=False)


def combined(*classes: Ints) -> tuple[Ints, list[tuple[int, ...]]]:
    """One key for each row, and the classes that each key stands for, in their order."""
    sizes = [int(each.max(initial=0)) + 1 for each in classes]
    flat = np.ravel_multi_index(classes, sizes)
    used = np.bincount(flat) > 0
    parts = np.unravel_index(np.flatnonzero(used), sizes)
    return (used.cumsum() - 1)[flat], list(zip(*(part.tolist() for part in parts), strict=True))


def draw_tracks(brush: Brush, tracks: Tracks, keys: Ints, inks: Sequence[Line | None]) -> Strokes:
    """Each pair in the ink of its key."""
    lines = dict(batches(keys.take(tracks.line_rows)))
    curves = dict(batches(keys.take(tracks.curve_rows)))
    for key in sorted({*lines, *curves}):
        if (ink := inks[key]) is not None:
            straight, bent = lines.get(key, NO_ROWS), curves.get(key, NO_ROWS)
            own = Tracks(NO_ROWS, tracks.lines[straight], NO_ROWS, tracks.curves[bent])
            yield from ink.draw(brush, own)
