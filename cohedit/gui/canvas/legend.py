"""The legend: what the colours and line styles in a scene mean."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from cohedit.gui.canvas.colouring import SHADES, Colouring
from cohedit.gui.canvas.labels import label_font
from cohedit.gui.canvas.painting import BROKEN, Mark, marks
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.theme import faded

_FONT_SIZE, _ROW, _PADDING, _SAMPLE, _SCALE_WIDTH = 11, 17, 8, 26, 150
_SCALE_ROWS = 3  # title, bar, numbers


def legend_entries(scene: Scene) -> list[Mark]:
    """Empty when the picture holds only plain edges, which need no explaining."""
    theme, edges, colouring = scene.theme, scene.network.edges, scene.colouring
    entries = marks(scene)[::-1]
    if colouring is not None and colouring.kind == "edge":
        infinite = edges[np.isinf(colouring.values)]
        own = [Mark(colouring.infinite_title, infinite, theme.bridge, 2.4, BROKEN)]
    elif scene.proposal is not None and scene.proposal.replaces_edges:
        own = []  # each existing edge is either dropped or under a proposed one
    else:
        own = [Mark("Added", edges[scene.figure.added], theme.added, 2.4)]
        if entries or len(own[0].rows):
            own.append(
                Mark("Existing edge", edges.compress(~scene.figure.added, axis=0), theme.edge)
            )
    return entries + [entry for entry in own if len(entry.rows)]


class Legend:
    def __init__(self, scene: Scene) -> None:
        self._theme, self._colouring = scene.theme, scene.colouring
        self._entries = legend_entries(scene)
        measure = QFontMetricsF(label_font(_FONT_SIZE)).horizontalAdvance
        widths = [_SAMPLE + 6 + measure(entry.title) for entry in self._entries]
        rows = len(widths)
        if self._colouring is not None:
            widths += [_SCALE_WIDTH, measure(self._colouring.title)]
            rows += _SCALE_ROWS
        self.size = QSizeF(0, 0)
        if rows:
            self.size = QSizeF(max(widths) + 2 * _PADDING + 2, rows * _ROW + _PADDING)

    def paint(self, painter: QPainter, corner: QPointF) -> None:
        """`corner` is the top left one."""
        if self.size.isEmpty():
            return
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(corner)
        painter.setPen(QColor(self._theme.grid))
        painter.setBrush(faded(self._theme.canvas, 0.92))
        painter.drawRoundedRect(QRectF(QPointF(0.5, 0.5), self.size), 5, 5)
        painter.setFont(label_font(_FONT_SIZE))
        painter.translate(_PADDING, _PADDING / 2)
        if self._colouring is not None:
            self._paint_scale(painter, self._colouring)
            painter.translate(0, _SCALE_ROWS * _ROW)
        for entry in self._entries:
            self._paint_entry(painter, entry)
            painter.translate(0, _ROW)
        painter.restore()

    def _write(
        self, painter: QPainter, text: str, left: float, row: int, align: Qt.AlignmentFlag
    ) -> None:
        painter.setPen(QColor(self._theme.text))
        box = QRectF(left, row * _ROW, self.size.width() - 2 * _PADDING - left, _ROW)
        painter.drawText(
            box, align | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text
        )

    def _paint_entry(self, painter: QPainter, entry: Mark) -> None:
        pen = QPen(QColor(entry.colour), entry.width, c=Qt.PenCapStyle.FlatCap)
        if entry.dashes:
            pen.setDashPattern(entry.dashes)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if entry.rows.ndim == 2:
            painter.drawLine(QPointF(0, _ROW / 2), QPointF(_SAMPLE, _ROW / 2))
        else:
            painter.drawEllipse(QPointF(_SAMPLE / 2, _ROW / 2), 5.5, 5.5)
        self._write(painter, entry.title, _SAMPLE + 6, 0, Qt.AlignmentFlag.AlignLeft)

    def _paint_scale(self, painter: QPainter, colouring: Colouring) -> None:
        self._write(painter, colouring.title, 0, 0, Qt.AlignmentFlag.AlignLeft)
        step = (self.size.width() - 2 * _PADDING) / SHADES
        for index, colour in enumerate(colouring.palette(self._theme)[:SHADES]):
            # Each patch runs under the next, so that no seam shows.
            width = step * min(2, SHADES - index)
            painter.fillRect(QRectF(index * step, _ROW + 3, width, _ROW - 5), colour)
        if not np.isfinite(colouring.values).any():
            return
        self._write(painter, f"{colouring.low:.3g}", 0, 2, Qt.AlignmentFlag.AlignLeft)
        self._write(painter, f"{colouring.high:.3g}", 0, 2, Qt.AlignmentFlag.AlignRight)
        if colouring.logarithmic:
            self._write(painter, "log", 0, 2, Qt.AlignmentFlag.AlignHCenter)
