"""A drawing as PNG or PDF, which Qt paints."""

import numpy as np
import shiboken6
from PySide6.QtCore import QBuffer, QMarginsF, QPointF
from PySide6.QtGui import (
    QColor,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
    QPen,
)

from cohedit.errors import CoheditError
from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.pictures.shapes import (
    POINTS_PER_PIXEL,
    Curves,
    Discs,
    Drawing,
    Lines,
    Outline,
    Plate,
    Raster,
    Shape,
    Text,
)
from cohedit.gui.theme import blend
from cohedit.model.network import Floats
from cohedit.tasks import Progress, Task

PNG_SCALE = 3
_PIXELS_PER_INCH = 96
_INCHES_PER_METRE = 39.3701
_LINES_AT_ONCE = 50


class ShapeBrush(Brush):
    paper = "#ffffff"

    def shape(self, shape: Shape) -> Strokes:
        match shape:
            case Lines(ends, pen):
                yield from self._stroke(ends, QPen(pen))
            case Discs(centres, radius, fill, rim):
                yield from self.discs(centres, radius, fill, rim)
            case Text():
                self._write(shape)
            case Curves(points, pen):
                yield from self.curves(points, pen)
            case Outline(corners, fill, pen):
                yield from self.outlines([corners], fill, pen)
            case Plate(box, fill, pen, rounding):
                self.plate(box, fill, pen, rounding)
            case Raster(image, box):
                self.image(image, box)
        yield

    def _stroke(self, ends: Floats, pen: QPen) -> Strokes:
        """In whole tenths of a pixel, as Qt gives any other number in a PDF nine digits."""
        painter = self.painter
        if isinstance(painter.device(), QPdfWriter):
            # Qt writes a translucent line as a polygon, at several times the size.
            pen.setColor(QColor(blend(self.paper, pen.color().name(), pen.color().alphaF())))
        pen.setWidthF(10 * pen.widthF())
        painter.save()
        try:
            painter.scale(0.1, 0.1)
            painter.setPen(pen)
            for start in range(0, len(ends), _LINES_AT_ONCE):
                self._draw_lines(np.rint(10 * ends[start : start + _LINES_AT_ONCE]))
                yield
        finally:
            painter.restore()

    def _write(self, text: Text) -> None:
        painter = self.painter
        painter.save()
        painter.setFont(text.font)
        painter.setPen(text.colour)
        painter.translate(text.x, text.y)
        painter.rotate(-90 * text.upward)
        length = text.length
        painter.drawText(QPointF(-text.anchor * length, 0), text.text)
        painter.restore()


def paint_drawing(drawing: Drawing, device: QPaintDevice, scale: float) -> Task[None]:
    painter = QPainter(device)
    try:
        painter.scale(scale, scale)
        painter.translate(-drawing.page.topLeft())
        painter.fillRect(drawing.page.adjusted(-2, -2, 2, 2), QColor(drawing.paper))
        brush = ShapeBrush(painter)
        brush.paper = drawing.paper
        for shape, progress in drawing.steps():
            for _ in brush.shape(shape):
                yield progress
    finally:
        # Ending compresses a PDF. The destructor lets go of the GIL for that, and end() does not.
        shiboken6.delete(painter)


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def drawing_image(drawing: Drawing) -> Task[QImage]:
    scale = PNG_SCALE * drawing.scale
    image = QImage((drawing.page.size() * scale).toSize(), QImage.Format.Format_RGB32)
    if image.isNull():
        raise CoheditError("There is not enough memory for the PNG; export it as PDF or SVG.")
    yield from paint_drawing(drawing, image, scale)
    # So that it comes out as large as the PDF when it is placed in a document.
    density = round(PNG_SCALE * _PIXELS_PER_INCH * _INCHES_PER_METRE)
    image.setDotsPerMeterX(density)
    image.setDotsPerMeterY(density)
    return image


def png_bytes(drawing: Drawing) -> Task[bytes]:
    image = yield from drawing_image(drawing)
    yield Progress("Compressing the picture")
    buffer = _buffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def pdf_bytes(drawing: Drawing) -> Task[bytes]:
    buffer = _buffer()
    writer = QPdfWriter(buffer)
    writer.setCreator("cohedit")
    writer.setResolution(_PIXELS_PER_INCH)
    # Qt makes pages of whole points only.
    points = (drawing.page.size() * drawing.scale * POINTS_PER_PIXEL).toSize()
    writer.setPageSize(QPageSize(points, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    yield from paint_drawing(drawing, writer, drawing.scale)
    return bytes(buffer.data().data())
