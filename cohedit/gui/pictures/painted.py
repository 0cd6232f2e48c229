"""A drawing as PNG or PDF, which Qt paints."""

import numpy as np
import shiboken6
from PySide6.QtCore import QBuffer, QMarginsF, QPointF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
    QPen,
    QPolygonF,
)

from cohedit.errors import CoheditError
from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.pictures.shapes import (
    POINTS_PER_PIXEL,
    Discs,
    Drawing,
    Lines,
    Outline,
    Plate,
    Shape,
    Text,
)
from cohedit.model.network import Floats
from cohedit.tasks import Progress, Task

PNG_SCALE = 3
_PIXELS_PER_INCH = 96
_INCHES_PER_METRE = 39.3701
_LINES_AT_ONCE = 50


class ShapeBrush(Brush):
    def shape(self, shape: Shape) -> Strokes:
        painter = self.painter
        match shape:
            case Lines(ends, pen):
                yield from self._stroke(ends, QPen(pen))
            case Discs(centres, radius, fill, rim):
                yield from self.discs(centres, radius, fill, rim)
            case Text():
                self._write(shape)
            case Outline() | Plate():
                painter.setPen(shape.pen or QPen(Qt.PenStyle.NoPen))
                painter.setBrush(Qt.BrushStyle.NoBrush if shape.fill is None else shape.fill)
                if isinstance(shape, Plate):
                    painter.drawRoundedRect(shape.box, shape.rounding, shape.rounding)
                else:
                    draw = painter.drawPolyline if shape.fill is None else painter.drawPolygon
                    draw(QPolygonF([QPointF(x, y) for x, y in shape.corners.tolist()]))
        yield

    def _stroke(self, ends: Floats, pen: QPen) -> Strokes:
        """In whole tenths of a pixel, as Qt gives any other number in a PDF nine digits."""
        painter = self.painter
        if isinstance(painter.device(), QPdfWriter):
            pen.setColor(_on_white(pen.color()))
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
        length = painter.fontMetrics().horizontalAdvance(text.text)
        painter.drawText(QPointF(-text.anchor * length, 0), text.text)
        painter.restore()


def _on_white(colour: QColor) -> QColor:
    """Qt writes a translucent line into a PDF as a polygon, at several times the size."""
    channels = (colour.red(), colour.green(), colour.blue())
    return QColor(*(round(255 - (255 - each) * colour.alphaF()) for each in channels))


def _paint(drawing: Drawing, device: QPaintDevice, scale: float) -> Task[None]:
    painter = QPainter(device)
    try:
        painter.scale(scale, scale)
        painter.translate(-drawing.page.topLeft())
        painter.fillRect(drawing.page, Qt.GlobalColor.white)
        brush = ShapeBrush(painter)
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


def png_bytes(drawing: Drawing) -> Task[bytes]:
    image = QImage((drawing.page.size() * PNG_SCALE).toSize(), QImage.Format.Format_RGB32)
    if image.isNull():
        raise CoheditError("There is not enough memory for the PNG; export it as PDF or SVG.")
    yield from _paint(drawing, image, PNG_SCALE)
    yield Progress("Compressing the picture")
    # So that it comes out as large as the PDF when it is placed in a document.
    density = round(PNG_SCALE * _PIXELS_PER_INCH * _INCHES_PER_METRE)
    image.setDotsPerMeterX(density)
    image.setDotsPerMeterY(density)
    buffer = _buffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def pdf_bytes(drawing: Drawing) -> Task[bytes]:
    buffer = _buffer()
    writer = QPdfWriter(buffer)
    writer.setCreator("cohedit")
    writer.setResolution(_PIXELS_PER_INCH)
    points, exactly = drawing.page.size() * POINTS_PER_PIXEL, QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(points, QPageSize.Unit.Point, "", exactly))
    writer.setPageMargins(QMarginsF())
    yield from _paint(drawing, writer, 1)
    return bytes(buffer.data().data())
