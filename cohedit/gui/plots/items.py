"""The pyqtgraph items of a chart. Each is made once and then updated, which is quicker."""

import html
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPainterPath, QPen, QPolygonF

# isort: split
import pyqtgraph as pg  # after PySide6, which it would otherwise pass over for another binding

from cohedit.analysis.charts.chart import DASHES, Chart, Ink, Series
from cohedit.gui.canvas.labels import label_font
from cohedit.gui.safe_painting import guarded
from cohedit.gui.theme import Theme, faded

FONT_SIZE = 11
_MARGIN = 6
_SAMPLE_WIDTH, _ENTRY_HEIGHT = 30, 17
_NARROW = 450  # pixels of a plot that has no width to spare for a legend


class Curves:
    """An item for each series."""

    def __init__(self, plot: Any) -> None:
        self.items: list[tuple[Series, Any]] = []
        self._plot = plot
        self._looks: object = None
        self._drawn: object = None

    def draw(self, chart: Chart, seen: Chart, theme: Theme) -> None:
        if self._drawn == (drawn := (chart.series, seen.series, seen.x, seen.y, theme)):
            return  # only a cursor has moved
        self._drawn = drawn
        looks = theme, [(each.ink, each.style, each.width) for each in chart.series]
        items = [item for _, item in self.items]
        if looks != self._looks:
            self._looks = looks
            for item in items:
                self._plot.removeItem(item)
            items = [_item(each, theme) for each in chart.series]
            for item in items:
                self._plot.addItem(item)
        self.items = list(zip(chart.series, items, strict=True))
        for series, item in self.items:
            item.setVisible(series in seen.series)
            if series in seen.series:
                _fill(item, series, seen)


def _item(series: Series, theme: Theme) -> Any:
    colour = theme.ink(series.ink)
    if series.style == "bars":
        return pg.BarGraphItem(x=[0], height=[0], width=1, brush=colour, pen=pg.mkPen(None))
    item = pg.PlotDataItem(
        antialias=True, symbolPen=None, symbolBrush=colour, symbolSize=2 * series.symbol_radius
    )
    if series.style != "level":
        item.curve.setSegmentedLineMode("on")  # a wide pen strokes one long path far more slowly
    item.setPen(_pen(series, QColor(colour)))
    item.setZValue(series.width)
    item.marker = _marker(series)
    return item


def _pen(series: Series, colour: QColor) -> QPen:
    pen: QPen = pg.mkPen(colour, width=series.width)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap if series.style == "level" else Qt.PenCapStyle.RoundCap)
    if series.style == "level":
        pen.setDashPattern(DASHES)
    return pen


def _marker(series: Series) -> QPainterPath:
    """The series' symbol, at a diameter of 1."""
    path = QPainterPath()
    if series.symbol is None:
        path.addEllipse(QPointF(), 0.5, 0.5)
    else:
        path.addPolygon(QPolygonF([QPointF(*corner) for corner in (series.symbol / 2).tolist()]))
        path.closeSubpath()
    return path


def _fill(item: Any, series: Series, seen: Chart) -> None:
    rows = seen.drawn_rows(series)
    x, y = series.x[rows] + series.shift, seen.y.scaled(series.y[rows])
    if series.style == "bars":
        floor = float(seen.y.scaled(seen.y.low)) if seen.y.logarithmic else 0.0
        least = float(np.ptp(seen.y.scaled([seen.y.low, seen.y.high]))) / 120  # a pixel or so
        item.setVisible(bool(len(rows)))
        if len(rows):
            item.setOpts(x=x, y0=floor, height=(y - floor).clip(least), width=series.width)
        return
    if series.style == "level":  # it may start at 0, which a logarithmic axis never reaches
        x = x.clip(seen.x.low, seen.x.high)
    item.setData(seen.x.scaled(x), y, symbol=item.marker if seen.has_symbols(series) else None)


class _Look(NamedTuple):
    """How a series is shown in the legend."""

    colour: QColor
    pen: QPen | None  # bars have none
    marker: QPainterPath | None
    marker_size: float

    @staticmethod
    def of(series: Series, seen: Chart, theme: Theme) -> "_Look":
        colour = faded(theme.ink(series.ink), 1 if series in seen.series else 0.25)
        pen = None if series.style == "bars" else _pen(series, colour)
        marker = _marker(series) if seen.has_symbols(series) else None
        return _Look(colour, pen, marker, 2 * series.symbol_radius)


class _Sample(pg.ItemSample):  # type: ignore[misc]
    """pyqtgraph's own is grey until its curve has points, and a black eye once that is hidden."""

    def __init__(self, look: _Look) -> None:
        super().__init__(None)
        self.setFixedHeight(_ENTRY_HEIGHT)
        self._look = look

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        colour, pen, marker, size = self._look
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(10, _ENTRY_HEIGHT / 2)
        if pen is None:
            painter.fillRect(QRectF(-2, -5, 10, 10), colour)
            return
        painter.setPen(pen)
        painter.drawLine(-9, 0, 9, 0)
        if marker is not None:
            painter.scale(size, size)
            painter.fillPath(marker, colour)

    def mouseClickEvent(self, event: Any) -> None:
        """The graph takes the click, as it does one on the name."""


def _cut_name(series: Series, metrics: QFontMetrics, room: int) -> str:
    """A level's short name ends in its value, which is shown whole or not at all."""
    name = series.short_name or series.name
    if series.style == "level" and metrics.horizontalAdvance(name) > room:
        return metrics.elidedText(series.name, Qt.TextElideMode.ElideRight, room)
    return metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room)


class Legend:
    """Covers no curve: it stands beside them, or above them in a narrow plot."""

    def __init__(self, plot: Any) -> None:
        self.item = pg.LegendItem(horSpacing=4, verSpacing=0, frame=False)
        self.item.setParentItem(plot)
        self.item.layout.setContentsMargins(0, 0, 0, 0)
        self.item.setCursor(Qt.CursorShape.PointingHandCursor)
        self.item.setToolTip("Click a curve's name to hide it, or to show it again.")
        self._plot = plot
        self._inks: list[Ink] = []
        self._drawn: object = None

    def draw(self, chart: Chart, seen: Chart, theme: Theme, room: int) -> None:
        listed = [series for series in chart.series if series.name and series.listed]
        metrics = QFontMetrics(label_font(FONT_SIZE))
        names = [series.short_name or series.name for series in listed]
        length = sum(metrics.horizontalAdvance(name) + _SAMPLE_WIDTH + 8 for name in names)
        above = length + 2 * _MARGIN < room < _NARROW
        if not above:
            names = [_cut_name(series, metrics, room // 4) for series in listed]
        entries = [
            (_Look.of(each, seen, theme), name, theme.text if each in seen.series else theme.edge)
            for each, name in zip(listed, names, strict=True)
        ]
        self._inks = [series.ink for series in listed]
        if (entries, above) != self._drawn:
            self._drawn = entries, above
            self._fill(entries, above)

    def _fill(self, entries: list[tuple[_Look, str, str]], above: bool) -> None:
        legend = self.item
        legend.clear()
        legend.setColumnCount(max(len(entries), 1) if above else 1)
        for look, name, colour in entries:
            legend.addItem(_Sample(look), "")
            _, label = legend.items[-1]
            label.item.setFont(label_font(FONT_SIZE))
            label.item.document().setDocumentMargin(2)
            label.setText(html.escape(name), color=colour, size=f"{FONT_SIZE}px")
            label.setMaximumHeight(_ENTRY_HEIGHT)
        legend.resize(legend.layout.effectiveSizeHint(Qt.SizeHint.MinimumSize))
        legend.anchor((1, 0), (1, 0), (-_MARGIN, 0))
        top = _ENTRY_HEIGHT + 3 if above and entries else _MARGIN
        right = 2 * _MARGIN + (0 if above else legend.width())
        self._plot.layout.setContentsMargins(0, top, right, 0)

    def ink_at(self, position: QPointF) -> Ink | None:
        for ink, (sample, label) in zip(self._inks, self.item.items, strict=True):
            if (sample.sceneBoundingRect() | label.sceneBoundingRect()).contains(position):
                return ink
        return None


class CursorLine:
    """The chart's cursor. The line and the tab with its caption are the handle that drags it."""

    def __init__(self, box: Any, dragged: Callable[[float], object]) -> None:
        """`dragged` is told where the handle is, on the axis's scale."""
        self.item, self.tab = pg.InfiniteLine(), pg.TextItem()
        self.tab.setFont(label_font(FONT_SIZE, bold=True))
        self.tab.textItem.document().setDocumentMargin(2)
        self.tab.setToolTip("Drag this sideways.")
        for item in (self.item, self.tab):
            item.setZValue(5)
            box.addItem(item, ignoreBounds=True)
        self.item.sigDragged.connect(lambda line: dragged(line.value()))
        self.tab.mouseDragEvent = self._drag_tab
        self._box, self._dragged = box, dragged
        self._grip = 0.0  # from the line to where the tab was seized
        self._theme: Theme | None = None

    def draw(self, seen: Chart, theme: Theme) -> None:
        line, tab, cursor = self.item, self.tab, seen.cursor
        line.setVisible(cursor is not None)
        tab.setVisible(cursor is not None and bool(cursor.handle))
        if cursor is None:
            return
        if theme is not self._theme:
            self._theme = theme
            line.setPen(theme.muted, width=1.5)
            line.setHoverPen(theme.node, width=3)
            tab.setColor(theme.canvas)
            tab.fill = pg.mkBrush(theme.muted)
        # A logarithmic axis has no 0, and the handle must stay within reach.
        x = seen.x.low if seen.x.logarithmic and cursor.x <= 0 else cursor.x
        line.setValue(float(seen.x.scaled(x)))
        line.setMovable(bool(cursor.handle))
        shapes = Qt.CursorShape
        for item in (line, tab):
            item.setCursor(shapes.SizeHorCursor if cursor.handle else shapes.ArrowCursor)
        tab.setText(f"◂ {cursor.handle} ▸")
        # The tab keeps clear of the curves: it is on top, unless they rise towards it.
        tab.setAnchor((1 if seen.x.shares(x) > 0.5 else 0, 1 if cursor.rising else 0))
        tab.setPos(line.value(), float(seen.y.scaled(seen.y.low if cursor.rising else seen.y.high)))

    def _drag_tab(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            if event.isStart():
                seized = self._box.mapSceneToView(event.buttonDownScenePos())
                self._grip = seized.x() - self.item.value()
            self._dragged(self._box.mapSceneToView(event.scenePos()).x() - self._grip)
