"""Draws many shapes at once. Each method yields often, so that drawing can be paused."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import shiboken6
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF

from cohedit.model.network import Floats, Ints

Strokes: TypeAlias = Iterator[None]

# A draft leaves lines out past this length in all, and stops smoothing them at a fraction of it.
_DRAFT_PIXELS = 3_000_000
_SMOOTH_PIXELS = 400_000
_PIXELS_TO_START_A_LINE = 10
# What a draft still draws properly, in all.
_WIDE_PIXELS, _PROPER_DISCS = 9000, 250


def _regular(radii: Sequence[float], turn: float = 0.0) -> Floats:
    angles = 2 * np.pi * (np.arange(len(radii)) + turn) / len(radii)
    return np.column_stack([radii * np.sin(angles), radii * -np.cos(angles)])


# Sized to look a little heavier than a circle of radius 1.
CORNERS = {
    "square": _regular([1.42] * 4, 0.5),
    "diamond": _regular([1.4] * 4),
    "triangle": _regular([1.5] * 3),
    "hexagon": _regular([1.18] * 6, 0.5),
    "star": _regular([1.0, 0.47] * 5),
}


def line_lengths(lines: Floats) -> Floats:
    """Near enough for counting pixels."""
    lengths: Floats = np.maximum(
        np.abs(lines[:, 2] - lines[:, 0]), np.abs(lines[:, 3] - lines[:, 1])
    )
    return lengths


def flat_pen(colour: QColor, width: float, dashes: tuple[float, ...] = ()) -> QPen:
    pen = QPen(colour, width, c=Qt.PenCapStyle.FlatCap, j=Qt.PenJoinStyle.RoundJoin)
    if dashes:
        pen.setDashPattern(dashes)
    return pen


def polygon(corners: Floats) -> QPolygonF:
    result = QPolygonF()
    result.resize(len(corners))
    memory = shiboken6.VoidPtr(result.data(), 16 * len(corners), True)  # type: ignore[arg-type, call-arg]
    np.frombuffer(memory, np.float64)[:] = corners.ravel()  # type: ignore[call-overload]
    return result


@lru_cache(maxsize=1)
def decoded(image: bytes) -> QImage:
    return QImage.fromData(image)


@lru_cache(maxsize=256)
def _stamp(radius: float, square: bool, width: int) -> Ints:
    """The pixels of a node, counted from its centre in an image of this width."""
    down, right = np.mgrid[-int(radius) : int(radius) + 1, -int(radius) : int(radius) + 1]
    return np.asarray((down * width + right)[(down**2 + right**2 <= radius**2) | square])


class Brush:
    """The finished look, on any paint device."""

    draft = False

    def __init__(self, painter: QPainter) -> None:
        self.painter = painter
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def lines(
        self, lines: Floats, colour: QColor, width: float, dashes: tuple[float, ...] = ()
    ) -> Strokes:
        pen = flat_pen(colour, width, dashes)
        # Pens wider than a pixel take Qt's slow road.
        thin = width * self.painter.device().devicePixelRatioF() <= 1
        batch = 1000 if thin else 40
        for start in range(0, len(lines), batch):
            self.painter.setPen(pen)
            self._draw_lines(lines[start : start + batch])
            yield

    def curves(self, curves: Floats, pen: QPen) -> Strokes:
        """Parabolas, each as its start, its control point and its end."""
        for x1, y1, *rest in curves.reshape(-1, 6).tolist():
            path = QPainterPath(QPointF(x1, y1))
            path.quadTo(*rest)
            self.painter.strokePath(path, pen)
            yield

    def discs(
        self, centres: Floats, radius: float, fill: QColor | None, rim: QPen | None = None
    ) -> Strokes:
        for start in range(0, len(centres), 60):
            self._take(fill, rim)
            for x, y in centres[start : start + 60].tolist():
                self.painter.drawEllipse(QPointF(x, y), radius, radius)
            yield

    def markers(
        self, centres: Floats, radius: float, shape: str, fill: QColor | None, rim: QPen | None
    ) -> Strokes:
        if shape not in CORNERS:
            return self.discs(centres, radius, fill, rim)
        corners = centres[:, None] + radius * CORNERS[shape]
        return self.outlines(list(corners), fill or QColor(Qt.GlobalColor.transparent), rim)

    def outlines(
        self, outlines: Sequence[Floats], fill: QColor | None, rim: QPen | None
    ) -> Strokes:
        """Polygons, or open lines where there is no fill."""
        draw = self.painter.drawPolyline if fill is None else self.painter.drawPolygon
        self._take(fill, rim)
        for corners in outlines:
            draw(polygon(corners))
            yield

    def image(self, image: bytes, box: QRectF) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, not self.draft)
        self.painter.drawImage(box, decoded(image))

    def plate(
        self, box: QRectF, fill: QColor | None, rim: QPen | None = None, rounding: float = 3
    ) -> None:
        self._take(fill, rim)
        self.painter.drawRoundedRect(box, rounding, rounding)

    def _take(self, fill: QColor | None, rim: QPen | None) -> None:
        self.painter.setPen(rim or QPen(Qt.PenStyle.NoPen))
        self.painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)

    def _draw_lines(self, lines: Floats) -> None:
        # A QLineF is four doubles, so Qt reads the array in place.
        packed = np.ascontiguousarray(lines, dtype=np.float64)
        first = shiboken6.wrapInstance(packed.ctypes.data, QLineF)
        self.painter.drawLines(first, len(packed))  # type: ignore[call-overload]


class DraftBrush(Brush):
    """A rougher and much quicker look, for frames of a large network in motion."""

    draft = True

    def __init__(self, painter: QPainter, image: QImage, lines: Floats) -> None:
        """`lines` are the bulk of what will be drawn, and set how rough the look must be."""
        super().__init__(painter)
        self._ratio = image.devicePixelRatio()
        self._pixels = np.frombuffer(image.bits(), np.uint32).reshape(image.height(), -1)
        self._bulk = self._work(lines)
        self._wide_left, self._discs_left = float(_WIDE_PIXELS), _PROPER_DISCS

    def _work(self, lines: Floats) -> float:
        """Roughly, in pixels."""
        sample = lines[:: len(lines) // 500 + 1]
        typical = float(line_lengths(sample).mean()) if len(sample) else 0.0
        return len(lines) * (typical * self._ratio + _PIXELS_TO_START_A_LINE)

    def _affords(self, lines: Floats) -> bool:
        if len(lines) > self._wide_left / _PIXELS_TO_START_A_LINE:
            return False
        work = (line_lengths(lines) + _PIXELS_TO_START_A_LINE).sum() * self._ratio
        if work > self._wide_left:
            return False
        self._wide_left -= work
        return True

    def lines(
        self, lines: Floats, colour: QColor, width: float, dashes: tuple[float, ...] = ()
    ) -> Strokes:
        if (dashes or width > 1.3) and self._affords(lines):
            yield from super().lines(lines, colour, width, dashes)
        elif len(lines):
            # A proposed tree's edges may be far longer than the network's.
            work = max(self._bulk, self._work(lines))
            stride = int(work // _DRAFT_PIXELS) + 1 if len(lines) > 500 else 1
            self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, work < _SMOOTH_PIXELS)
            self.painter.setPen(QPen(colour, min(width, 1 / self._ratio)))
            self._draw_lines(lines[::stride])
            self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def curves(self, curves: Floats, pen: QPen) -> Strokes:
        if not self._affords(curves[:, ::2].reshape(-1, 4)):
            pen = QPen(pen.color(), 1 / self._ratio)
        return super().curves(curves[:300], pen)

    def markers(
        self, centres: Floats, radius: float, shape: str, fill: QColor | None, rim: QPen | None
    ) -> Strokes:
        if fill is None or (len(centres) <= self._discs_left and radius > 1.8):
            self._discs_left -= len(centres)
            lean = rim if fill is None or len(centres) < 20 else None
            yield from super().markers(centres[:_PROPER_DISCS], radius, shape, fill, lean)
            return
        height, width = self._pixels.shape
        size = round(radius * self._ratio, 1)
        reach, disc = int(size), _stamp(size, shape == "square", width)
        x, y = (centres * self._ratio).astype(np.int64).T
        inside = (x >= reach) & (x < width - reach) & (y >= reach) & (y < height - reach)
        self._pixels.ravel()[(y * width + x)[inside, None] + disc] = fill.rgb()
