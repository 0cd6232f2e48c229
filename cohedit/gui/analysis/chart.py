"""Small charts for the canvas's brush: in a panel at frame rate, or in a worker for the report."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.labels import label_font
from cohedit.gui.theme import Theme, current_theme, faded
from cohedit.model.network import Floats

_FONT_SIZE, _LINE = 11, 15
_MOST_DOTS, _MOST_TICKS = 60, 6
_Align = Qt.AlignmentFlag


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    logarithmic: bool = False
    whole: bool = False  # it counts, so it has no ticks between whole numbers

    def shares(self, values: Floats) -> Floats:
        """How far along the axis the values lie."""
        scale = np.log if self.logarithmic else np.asarray
        return np.asarray((scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low)))

    def ticks(self, most: int) -> Floats:
        most = max(most, 2)
        if self.logarithmic and self.high > 5 * self.low:
            powers = np.arange(math.floor(math.log10(self.low)), math.log10(self.high) + 1)
            ticks = self._inside((10.0 ** powers[:, None] * (1, 2, 5)).ravel())
            if len(ticks) > most:
                ticks = self._inside(10.0**powers)
            return ticks[:: math.ceil(len(ticks) / most)]
        least = max((self.high - self.low) / most, 1 if self.whole else 0)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
        return self._inside(np.arange(math.floor(self.low / step), self.high / step + 1) * step)

    def _inside(self, ticks: Floats) -> Floats:
        return ticks[(ticks >= self.low) & (ticks <= self.high)]


@dataclass(frozen=True, eq=False)
class Series:
    name: str  # in the key, unless it is empty
    after: bool  # has the proposal's colour
    x: Floats
    y: Floats
    style: Literal["line", "dashes", "dots", "bars"] = "line"
    width: float = 0.0  # of a bar, along x


@dataclass(frozen=True)
class Chart:
    title: str
    along: str = ""  # what x means
    x: Axis = Axis(0, 1)
    y: Axis = Axis(0, 1)
    series: tuple[Series, ...] = ()
    excuse: str = ""  # stands in for a chart that has no series

    def paint(self, brush: Brush, width: float, height: float, theme: Theme) -> None:
        painter = brush.painter
        painter.fillRect(QRectF(0, 0, width, height), QColor(theme.canvas))
        painter.setFont(label_font(_FONT_SIZE, bold=True))
        top = QRectF(8, 4, width - 18, _LINE)
        _write(painter, top, self.title, theme.text, _Align.AlignLeft)
        painter.setFont(label_font(_FONT_SIZE))
        if not self.series:
            painter.setPen(QColor(theme.muted))
            room = QRectF(12, _LINE, width - 24, height - _LINE)
            painter.drawText(room, _Align.AlignCenter | Qt.TextFlag.TextWordWrap, self.excuse)
            return
        self._paint_key(painter, top, theme)
        frame = self._paint_axes(painter, width, height, theme)
        for series in self.series:
            for _ in self._strokes(brush, series, frame, _colour(series, theme)):
                pass

    def _paint_key(self, painter: QPainter, row: QRectF, theme: Theme) -> None:
        measure, right = QFontMetricsF(painter.font()).horizontalAdvance, row.right()
        for series in reversed([each for each in self.series if each.name]):
            left = right - measure(series.name)
            box = QRectF(left, row.top(), right - left, _LINE)
            _write(painter, box, series.name, theme.text, _Align.AlignLeft)
            painter.fillRect(QRectF(left - 11, row.center().y() - 4, 8, 8), _colour(series, theme))
            right = left - 19

    def _paint_axes(self, painter: QPainter, width: float, height: float, theme: Theme) -> QRectF:
        """Returns the frame that the series go in."""
        top, bottom = _LINE + 12, height - 2 * _LINE - 3
        rows = self.y.ticks(min(int((bottom - top) / 17), _MOST_TICKS))
        measure = QFontMetricsF(painter.font()).horizontalAdvance
        left = 13 + max((measure(_tick_text(tick)) for tick in rows), default=0)
        frame = QRectF(left, top, width - left - 14, bottom - top)
        for tick, y in zip(rows, bottom - self.y.shares(rows) * frame.height(), strict=True):
            painter.setPen(QPen(faded(theme.grid, 0.6), 1))
            painter.drawLine(QPointF(left, y), QPointF(frame.right(), y))
            box = QRectF(0, y - _LINE / 2, left - 5, _LINE)
            _write(painter, box, _tick_text(tick), theme.muted, _Align.AlignRight)
        columns = self.x.ticks(min(int(frame.width() / 32), 2 * _MOST_TICKS))
        for tick, x in zip(columns, left + self.x.shares(columns) * frame.width(), strict=True):
            box = QRectF(x - 40, bottom + 2, 80, _LINE)
            _write(painter, box, _tick_text(tick), theme.muted, _Align.AlignHCenter)
        box = QRectF(left, bottom + _LINE + 1, frame.width(), _LINE)
        _write(painter, box, self.along, theme.muted, _Align.AlignHCenter)
        painter.setPen(QPen(QColor(theme.edge), 1))
        painter.drawLine(frame.bottomLeft(), frame.bottomRight())
        return frame

    def _strokes(self, brush: Brush, series: Series, frame: QRectF, colour: QColor) -> Strokes:
        # A curve that leaves by the top ends there.
        heights = self.y.shares(series.y)
        end = int(np.argmax(heights > 1)) + 1 if (heights > 1).any() else len(heights)
        xs = frame.left() + self.x.shares(series.x[:end]) * frame.width()
        points = np.column_stack([xs, frame.bottom() - heights[:end].clip(0, 1) * frame.height()])
        if series.style == "bars":
            width = series.width / (self.x.high - self.x.low) * frame.width()
            for x, y in points.tolist():
                tall = max(frame.bottom() - y, 1)  # one node among thousands still shows
                bar = QRectF(x - width / 2, frame.bottom() - tall, width, tall)
                brush.painter.fillRect(bar, colour)
            return
        lines = np.hstack([points[:-1], points[1:]])
        if series.style == "dashes":
            yield from brush.lines(lines, colour, 1, (5, 4))
            return
        yield from brush.lines(lines, colour, 1.6)
        if series.style == "dots" and len(points) <= _MOST_DOTS:
            yield from brush.discs(points, 2, colour)


def _colour(series: Series, theme: Theme) -> QColor:
    return QColor(theme.proposed if series.after else theme.node)


def _tick_text(value: float) -> str:
    return f"{value + 0.0:g}"


def _write(painter: QPainter, box: QRectF, text: str, colour: str, align: _Align) -> None:
    painter.setPen(QColor(colour))
    painter.drawText(box, align | _Align.AlignVCenter | Qt.TextFlag.TextDontClip, text)


class ChartView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.chart = Chart("")
        self.setMinimumSize(150, 110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        self.setAccessibleName(chart.title)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.chart.paint(Brush(painter), self.width(), self.height(), current_theme())
