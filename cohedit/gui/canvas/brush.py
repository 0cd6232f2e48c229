"""Draws many lines and discs at once. Each method yields often, so that drawing can be paused."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import shiboken6
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from cohedit.model.network import Floats

Strokes: TypeAlias = Iterator[None]

# A draft leaves lines out past this length in all, and stops smoothing them at a fraction of it.
_DRAFT_PIXELS = 3_000_000
_SMOOTH_PIXELS = 400_000
_PIXELS_TO_START_A_LINE = 10
_FEW = 60  # so few shapes are drawn properly even in a draft


def line_lengths(lines: Floats) -> Floats:
    """Near enough for counting pixels."""
    lengths: Floats = np.maximum(
        np.abs(lines[:, 2] - lines[:, 0]), np.abs(lines[:, 3] - lines[:, 1])
    )
    return lengths


class Brush:
    """The finished look, on any paint device."""

    draft = False

    def __init__(self, painter: QPainter) -> None:
        self.painter = painter
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def lines(
        self, lines: Floats, colour: QColor, width: float, dashes: tuple[float, ...] = ()
    ) -> Strokes:
        pen = QPen(colour, width, c=Qt.PenCapStyle.FlatCap)
        if dashes:
            pen.setDashPattern(dashes)
        # Pens wider than a pixel take Qt's slow road.
        thin = width * self.painter.device().devicePixelRatioF() <= 1
        batch = 1000 if thin else 40
        for start in range(0, len(lines), batch):
            self.painter.setPen(pen)
            self._draw_lines(lines[start : start + batch])
            yield

    def discs(
        self, centres: Floats, radius: float, fill: QColor | None, rim: QPen | None = None
    ) -> Strokes:
        for start in range(0, len(centres), 60):
            self.painter.setPen(rim or QPen(Qt.PenStyle.NoPen))
            self.painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)
            for x, y in centres[start : start + 60].tolist():
                self.painter.drawEllipse(QPointF(x, y), radius, radius)
            yield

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
        sample = lines[:: len(lines) // 500 + 1]
        typical = float(line_lengths(sample).mean()) if len(sample) else 0.0
        work = len(lines) * (typical * self._ratio + _PIXELS_TO_START_A_LINE)
        self._smooth = work < _SMOOTH_PIXELS
        self._stride = int(work // _DRAFT_PIXELS) + 1

    def lines(
        self, lines: Floats, colour: QColor, width: float, dashes: tuple[float, ...] = ()
    ) -> Strokes:
        if len(lines) <= _FEW:
            yield from super().lines(lines, colour, width, dashes)
            return
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, self._smooth)
        self.painter.setPen(QPen(colour, min(width, 1 / self._ratio)))
        self._draw_lines(lines[:: self._stride])
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def discs(
        self, centres: Floats, radius: float, fill: QColor | None, rim: QPen | None = None
    ) -> Strokes:
        if len(centres) <= _FEW // 6 or fill is None:
            yield from super().discs(centres[: 5 * _FEW], radius, fill, rim)
            return
        height, width = self._pixels.shape
        size = radius * self._ratio
        reach = int(size)
        down, right = np.mgrid[-reach : reach + 1, -reach : reach + 1]
        disc = (down * width + right)[down**2 + right**2 <= size**2]
        x, y = (centres * self._ratio).astype(np.int64).T
        inside = (x >= reach) & (x < width - reach) & (y >= reach) & (y < height - reach)
        self._pixels.ravel()[(y * width + x)[inside, None] + disc] = fill.rgb()
