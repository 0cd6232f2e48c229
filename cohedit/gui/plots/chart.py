"""A chart as data, and the shapes that show it at a given size."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPen

from cohedit.gui.canvas.labels import label_font
from cohedit.gui.pictures.shapes import (
    Discs,
    Drawing,
    Lines,
    Outline,
    Plate,
    Shape,
    Text,
    page_around,
    solid_pen,
)
from cohedit.gui.plots.axis import Axis
from cohedit.gui.theme import LIGHT, Theme, faded
from cohedit.model.network import Floats

_MOST_SYMBOLS = 60
_MOST_POINTS = 600  # a smooth curve needs no more, and wide antialiased pens are slow
_SYMBOLS = ((4, 45), (3, 90), (4, 0), (5, -90))  # corners, and the angle of the first
_MARGIN, _SAMPLE = 8, 18


@dataclass(frozen=True, eq=False)
class Series:
    name: str  # in the key, unless it is empty
    x: Floats
    y: Floats  # points that are not finite are left out
    ink: str | int = "node"  # a colour of the theme, or the number of one of its `curves`
    style: Literal["line", "dashes", "dots", "bars", "halo"] = "line"
    width: float = 1.6  # of the line in pixels, or of a bar along x


@dataclass(frozen=True)
class Chart:
    title: str = ""
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    series: tuple[Series, ...] = ()
    excuse: str = ""  # stands in for a chart that has no series

    def drawing(self, width: float, height: float, font_size: int = 12) -> Drawing:
        """For paper."""
        shapes = Layout(self, width, height, LIGHT, font_size).shapes
        return Drawing(shapes, page_around(QRectF(0, 0, width, height)))


class Layout:
    """Title, key and axes each take their room from `frame`, and the series go in what is left."""

    def __init__(
        self, chart: Chart, width: float, height: float, theme: Theme, font_size: int = 11
    ) -> None:
        self.chart = chart
        self.shapes: list[Shape] = []
        self.frame = QRectF(_MARGIN, _MARGIN / 2, width - 2 * _MARGIN, height - _MARGIN)
        self._theme, self._font_size, self._line = theme, font_size, 1.35 * font_size
        self._metrics = QFontMetricsF(label_font(font_size))
        self._add_title_and_key()
        if chart.series:
            self._add_axes()
            for series in sorted(chart.series, key=lambda each: each.ink == "proposed"):
                self._add_series(series)

    def pixels(self, x: Floats, y: Floats) -> Floats:
        chart, frame = self.chart, self.frame
        across, up = chart.x.shares(x), chart.y.shares(y).clip(0, 1)
        return np.column_stack(
            [frame.left() + across * frame.width(), frame.bottom() - up * frame.height()]
        )

    def _text(
        self, words: str, x: float, y: float, anchor: float, room: float, bold: bool = False
    ) -> Text:
        """Its letters are centred on y, and it is cut to the room."""
        size = self._font_size
        metrics = QFontMetricsF(label_font(size, bold)) if bold else self._metrics
        words = metrics.elidedText(words, Qt.TextElideMode.ElideRight, room)
        return Text(words, x, y + 0.35 * size, anchor, size, QColor(self._theme.text), bold)

    def _add_title_and_key(self) -> None:
        """The key covers no curve: it shares the title's line, or goes beside or above the axes."""
        frame, line = self.frame, self._line
        left, top, taken = frame.left(), frame.top() + line / 2, 0.0
        if self.chart.title:
            title = self._text(self.chart.title, left, top, 0, frame.width(), bold=True)
            self.shapes.append(title)
            frame.setTop(frame.top() + line)
            taken = title.length + line
        named = [series for series in self.chart.series if series.name]
        widths = [_SAMPLE + 5 + self._metrics.horizontalAdvance(each.name) + 1 for each in named]
        if not named:
            return
        if (total := sum(widths) + line * (len(named) - 1)) <= frame.width() - taken:
            x, y = frame.right() - total, top
        elif frame.width() > 2.4 * frame.height():
            room = min(max(widths), 0.35 * frame.width())
            pitch = min(line, frame.height() / len(named))
            for row, series in enumerate(named):
                self._add_entry(series, frame.right() - room, frame.top() + (row + 0.5) * pitch)
            frame.setRight(frame.right() - room - _MARGIN / 2)
            return
        else:
            x, y = left, frame.top() + line / 2
        for series, width in zip(named, widths, strict=True):
            if x > left and x + width > frame.right() + 1:
                x, y = left, y + line
            self._add_entry(series, x, y)
            x += width + line
        frame.setTop(y + line / 2)

    def _add_entry(self, series: Series, x: float, y: float) -> None:
        middle, start = x + _SAMPLE / 2, x + _SAMPLE + 5
        if series.style == "bars":
            self.shapes.append(Plate(QRectF(middle - 2, y - 4, 8, 8), self._colour(series)))
        else:
            self._add_curve(series, np.array([[x, y], [x + _SAMPLE, y]]), np.array([[middle, y]]))
        self.shapes.append(self._text(series.name, start, y, 0, self.frame.right() - start + 1))

    def _add_axes(self) -> None:
        chart, frame, line, theme = self.chart, self.frame, self._line, self._theme
        measure, page = self._metrics.horizontalAdvance, QRectF(frame)
        widest = max(map(measure, chart.x.ticks(10).values()), default=0)
        frame.adjust(0, line / 2, -widest / 3, -line * (2 if chart.x.title else 1) - 2)
        rows = chart.y.ticks(min(int(frame.height() / (1.15 * line)), 8))
        beside = max(map(measure, rows.values()), default=0) + 5 + 1.3 * line * bool(chart.y.title)
        frame.setLeft(frame.left() + beside)
        columns = chart.x.ticks(min(int(frame.width() / (widest + 1.3 * line)), 12))
        xs = frame.left() + chart.x.shares(list(columns)) * frame.width()
        ys = frame.bottom() - chart.y.shares(list(rows)) * frame.height()
        left, right, bottom, room = frame.left(), frame.right(), frame.bottom(), page.width()
        if len(ys):
            grid = np.array([(left, y, right, y) for y in ys])
            self.shapes.append(Lines(grid, QPen(faded(theme.grid, 0.7), 1)))
        marks = [(left, bottom, right, bottom), *((x, bottom, x, bottom + 3) for x in xs)]
        self.shapes.append(Lines(np.array(marks), solid_pen(theme.edge)))
        texts = [
            self._text(text, left - 5, y, 1, room)
            for text, y in zip(rows.values(), ys, strict=True)
        ]
        texts += [
            self._text(text, x, bottom + 3 + line / 2, 0.5, room)
            for text, x in zip(columns.values(), xs, strict=True)
        ]
        self.shapes += [replace(text, colour=QColor(theme.muted)) for text in texts]
        if chart.x.title:
            centre = frame.center().x()
            room = 2 * (page.right() - centre)
            self.shapes.append(self._text(chart.x.title, centre, bottom + 1.6 * line, 0.5, room))
        if chart.y.title:
            title = self._text(chart.y.title, page.left() + 0.7 * line, 0, 0.5, page.height())
            self.shapes.append(replace(title, y=frame.center().y(), upward=True))

    def _add_series(self, series: Series) -> None:
        rows = np.flatnonzero(np.isfinite(series.y))
        if len(rows) > _MOST_POINTS:
            rows = rows[np.linspace(0, len(rows) - 1, _MOST_POINTS).astype(int)]
        beyond = series.y[rows] > self.chart.y.high
        if beyond.any():  # a curve that leaves by the top ends there
            rows = rows[: beyond.argmax() + 1]
        points, frame = self.pixels(series.x[rows], series.y[rows]), self.frame
        if series.style != "bars":
            self._add_curve(series, points, points)
            return
        width = series.width / (self.chart.x.high - self.chart.x.low) * frame.width()
        for x, y in points.tolist():
            tall = max(frame.bottom() - y, 1)  # one node among thousands still shows
            bar = QRectF(x - width / 2, frame.bottom() - tall, width, tall)
            self.shapes.append(Plate(bar, self._colour(series)))

    def _add_curve(self, series: Series, points: Floats, marked: Floats) -> None:
        colour = self._colour(series)
        pen = solid_pen(colour.name(), series.width)
        if series.style == "dashes":
            pen.setDashPattern([4, 3])
        if len(points) > 1:
            self.shapes.append(Outline(points, None, pen))
        if series.style == "halo" and len(marked):
            self.shapes.append(Discs(marked, 7, faded(colour.name(), 0.4), QPen(colour)))
        if series.style != "dots" or not len(marked) or len(series.x) > _MOST_SYMBOLS:
            return
        if isinstance(series.ink, str):
            self.shapes.append(Discs(marked, 0.6 + 1.1 * series.width, colour))
            return
        corners, turn = _SYMBOLS[series.ink % len(_SYMBOLS)]  # for where colours do not tell
        angles = np.radians(turn + np.arange(corners) * 360 / corners)
        outline = 3.6 * np.column_stack([np.cos(angles), np.sin(angles)])
        self.shapes += [Outline(centre + outline, colour) for centre in marked]

    def _colour(self, series: Series) -> QColor:
        theme, ink = self._theme, series.ink
        curves = theme.curves
        return QColor(getattr(theme, ink) if isinstance(ink, str) else curves[ink % len(curves)])
