"""Lays a chart out as the shapes that picture files and the report are written from."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPen

from cohedit.analysis.charts.chart import DASHES, Chart, Series
from cohedit.gui.canvas.labels import label_font
from cohedit.gui.pictures.shapes import (
    Discs,
    Drawing,
    Lines,
    Outline,
    Plate,
    Shape,
    Text,
    solid_pen,
)
from cohedit.gui.theme import LIGHT, Theme, faded
from cohedit.model.network import Floats

PLOT_WIDTH, PLOT_SHAPE = 600, 0.64  # of an exported plot: pixels, and height over width
_MARGIN, _SAMPLE = 8, 18


def chart_drawing(chart: Chart, width: float, height: float, font_size: int = 12) -> Drawing:
    shapes = Layout(chart, width, height, LIGHT, font_size).shapes
    return Drawing(shapes, QRectF(0, 0, width, height))


def titled(chart: Chart, title: str) -> Chart:
    """With the user's title on top. The chart's own names what is plotted, so goes beside it."""
    return replace(chart, title=title, y=replace(chart.y, title=chart.y.title or chart.title))


def clipped(points: Floats) -> list[Floats]:
    """The pieces of the line through the n × 2 `points` that lie in the unit square.

    This is Liang and Barsky's clipping. A segment is p + t·d for t from 0 to 1, and each
    coordinate is between 0 and 1 over an interval of t. The piece is where all three overlap.
    """
    starts, moves = points[:-1], np.diff(points, axis=0)
    inside = (starts >= 0) & (starts <= 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.array([-starts / moves, (1 - starts) / moves])
    enters = np.where(moves == 0, np.where(inside, 0, 2), crossings.min(axis=0)).max(axis=1)
    leaves = np.where(moves == 0, 1, crossings.max(axis=0)).min(axis=1)
    enters, leaves = enters.clip(min=0), leaves.clip(max=1)
    pieces: list[list[Floats]] = []
    joined_to = -1
    for row in np.flatnonzero(enters < leaves).tolist():
        if row != joined_to:
            pieces.append([starts[row] + enters[row] * moves[row]])
        pieces[-1].append(starts[row] + leaves[row] * moves[row])
        joined_to = row + 1 if leaves[row] == 1 else -1
    return list(map(np.array, pieces))


class Layout:
    """Title, key and axes each take their room from `frame`, and the series go in what is left."""

    def __init__(
        self, chart: Chart, width: float, height: float, theme: Theme, font_size: int = 11
    ) -> None:
        if chart.cursor and chart.cursor.name:
            ends = np.full(2, chart.cursor.x), np.array([chart.y.low, chart.y.high])
            line = Series(chart.cursor.name, *ends, "text", width=1)
            chart = replace(chart, series=(*chart.series, line))
        self.chart = chart
        self.shapes: list[Shape] = []
        self.frame = QRectF(_MARGIN, _MARGIN / 2, width - 2 * _MARGIN, height - _MARGIN)
        self._theme, self._font_size, self._line = theme, font_size, 1.35 * font_size
        self._metrics = QFontMetricsF(label_font(font_size))
        self._add_title_and_key()
        if chart.series:
            self._add_axes()
            for series in sorted(chart.series, key=lambda each: each.width):
                self._add_series(series)

    def _pixels(self, shares: Floats) -> Floats:
        frame = self.frame
        return np.asarray(
            (frame.left(), frame.bottom()) + shares * (frame.width(), -frame.height())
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
        named = [series for series in self.chart.series if series.name and series.listed]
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
            self._add_line(series, np.array([[x, y], [x + _SAMPLE, y]]))
            if self.chart.has_symbols(series):
                self._add_symbols(series, np.array([[middle, y]]))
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
        chart, rows = self.chart, self.chart.drawn_rows(series)
        x, y = series.x[rows] + series.shift, series.y[rows]
        shares = np.column_stack([chart.x.shares(x), chart.y.shares(y)])
        if series.style == "bars":
            self._add_bars(series, shares)
            return
        for piece in clipped(shares):
            self._add_line(series, self._pixels(piece))
        inside = shares[((shares >= 0) & (shares <= 1)).all(axis=1)]
        if chart.has_symbols(series) and len(inside):
            self._add_symbols(series, self._pixels(inside))

    def _add_bars(self, series: Series, tops: Floats) -> None:
        frame, axis = self.frame, self.chart.x
        width = series.width / (axis.high - axis.low) * frame.width()
        for x, y in self._pixels(tops[tops[:, 1] >= 0]).tolist():
            tall = max(frame.bottom() - y, 1)  # one node among thousands still shows
            bar = QRectF(x - width / 2, frame.bottom() - tall, width, tall).intersected(frame)
            if not bar.isEmpty():
                self.shapes.append(Plate(bar, self._colour(series)))

    def _add_line(self, series: Series, points: Floats) -> None:
        pen = solid_pen(self._colour(series).name(), series.width)
        if series.style == "level":
            pen.setDashPattern(list(DASHES))
        self.shapes.append(Outline(points, None, pen))

    def _add_symbols(self, series: Series, centres: Floats) -> None:
        colour, corners = self._colour(series), series.symbol
        if corners is None:
            self.shapes.append(Discs(centres, series.symbol_radius, colour))
        else:
            outline = series.symbol_radius * corners
            self.shapes += [Outline(centre + outline, colour) for centre in centres]

    def _colour(self, series: Series) -> QColor:
        return QColor(self._theme.ink(series.ink))
