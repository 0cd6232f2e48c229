"""Turns what the canvas's own functions paint into shapes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPen

from cohedit.gui.canvas.brush import Brush, Strokes, flat_pen
from cohedit.gui.pictures.shapes import Curves, Discs, Lines, Outline, Plate, Raster, Shape, Text
from cohedit.model.network import Floats

_BATCH = 250  # lines or discs to a shape: TeX slows down sharply on longer paths
_SPECK = 3  # the radius below which a plain disc is stored as a dot, in a fifth of the space


class _Painter(QPainter):
    """Keeps pen, brush, font and origin as any painter does, but notes what it should draw."""

    def __init__(self, device: QImage, shapes: list[Shape]) -> None:
        super().__init__(device)
        self._shapes = shapes

    def _style(self) -> tuple[QColor | None, QPen | None]:
        pen, brush = QPen(self.pen()), self.brush()
        return (
            None if brush.style() == Qt.BrushStyle.NoBrush else QColor(brush.color()),
            None if pen.style() == Qt.PenStyle.NoPen else pen,
        )

    def drawLine(self, *ends: Any) -> None:
        line = self.transform().map(QLineF(*ends))
        self._shapes.append(Lines(np.array([line.toTuple()]), QPen(self.pen())))

    def drawEllipse(self, centre: QPointF, radius: float, _: float) -> None:  # type: ignore[override]
        centres = np.array([self.transform().map(centre).toTuple()])
        self._shapes.append(Discs(centres, radius, *self._style()))

    def drawRoundedRect(self, box: QRectF, radius: float, _: float) -> None:  # type: ignore[override]
        self._shapes.append(Plate(self.transform().mapRect(box), *self._style(), radius))

    def fillRect(self, box: QRectF, colour: QColor) -> None:  # type: ignore[override]
        self._shapes.append(Plate(self.transform().mapRect(box), colour))

    def drawText(self, box: QRectF, flags: int, text: str) -> None:  # type: ignore[override]
        box, font, align = self.transform().mapRect(box), self.font(), Qt.AlignmentFlag
        anchor = 0.5 * bool(flags & align.AlignHCenter.value) + bool(flags & align.AlignRight.value)
        metrics = QFontMetricsF(font)
        x = box.left() + anchor * box.width()
        y = box.center().y() - metrics.height() / 2 + metrics.ascent()
        colour = QColor(self.pen().color())
        self._shapes.append(Text(text, x, y, anchor, font.pixelSize(), colour, font.bold()))


class _Brush(Brush):
    def __init__(self, painter: QPainter, shapes: list[Shape]) -> None:
        super().__init__(painter)
        self._shapes = shapes

    def lines(
        self, lines: Floats, colour: QColor, width: float, dashes: tuple[float, ...] = ()
    ) -> Strokes:
        pen = flat_pen(colour, width, dashes)
        self._shapes += [Lines(batch, pen) for batch in _batches(lines)]
        yield

    def curves(self, curves: Floats, pen: QPen) -> Strokes:
        self._shapes += [Curves(batch, pen) for batch in _batches(curves)]
        yield

    def outlines(
        self, outlines: Sequence[Floats], fill: QColor | None, rim: QPen | None
    ) -> Strokes:
        self._shapes += [Outline(corners.round(1), fill, rim) for corners in outlines]
        yield

    def image(self, image: bytes, box: QRectF) -> None:
        self._shapes.append(Raster(image, box))

    def discs(
        self, centres: Floats, radius: float, fill: QColor | None, rim: QPen | None = None
    ) -> Strokes:
        if fill is not None and rim is None and radius < _SPECK:
            pen = QPen(fill, 2 * radius, c=Qt.PenCapStyle.RoundCap)
            dots = [np.hstack([batch, batch]) for batch in _batches(centres)]
            # Some viewers leave out a line of no length.
            self._shapes += [Lines(batch + np.array([0, 0, 0.1, 0]), pen) for batch in dots]
        else:
            self._shapes += [Discs(batch, radius, fill, rim) for batch in _batches(centres)]
        yield


def _batches(pixels: Floats) -> list[Floats]:
    """To a tenth of a pixel, which keeps files small."""
    return [pixels[start : start + _BATCH].round(1) for start in range(0, len(pixels), _BATCH)]


@contextmanager
def recording(shapes: list[Shape]) -> Iterator[Brush]:
    """A brush whose work, and that of its painter, is appended to `shapes`."""
    device = QImage(1, 1, QImage.Format.Format_RGB32)
    with _Painter(device, shapes) as painter:
        yield _Brush(painter, shapes)
