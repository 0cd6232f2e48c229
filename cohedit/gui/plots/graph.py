"""Draws a chart with pyqtgraph, and reports what the mouse does to it.

pyqtgraph takes some tenths of a second to import, so this module is loaded late.
"""

from __future__ import annotations

import html
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QFontMetrics, QPalette, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QVBoxLayout, QWidget

# isort: split
import pyqtgraph as pg  # after PySide6, which it would otherwise pass over for another binding

from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.charts.numbers import Readout, readout
from cohedit.gui.canvas.labels import label_font
from cohedit.gui.plots.items import FONT_SIZE, CursorLine, Curves, Legend
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.theme import current_theme, faded

_DEEPEST_ZOOM, _WIDEST_ZOOM = 1e-6, 20  # in spans of the fitted axis
_READOUT_GAP = 14
_NOWHERE = QPointF(-1, -1)


@safe_overrides
class Graph(QWidget):
    ranged = Signal(object)  # the ranges along x and y, or None to fit
    toggled = Signal(object)  # the ink of an entry of the legend
    hovered = Signal(object)  # the x of the nearest point, or None
    clicked = Signal(float)  # the same
    dragged = Signal(float)  # where the cursor's handle is

    def __init__(self) -> None:
        super().__init__()
        self.plot = pg.PlotWidget(enableMenu=False)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # the panel has one
        self.plot.setAcceptDrops(False)
        item = self.plot.getPlotItem()
        item.hideButtons()
        self.box = item.getViewBox()
        self.box.disableAutoRange()
        self.curves, self.legend = Curves(item), Legend(item)
        self.line = CursorLine(self.box, self._drag)
        self._rings = pg.ScatterPlotItem(size=13, antialias=True)
        self._rings.setZValue(10)
        self.box.addItem(self._rings)
        self.readout = QLabel(self, textFormat=Qt.TextFormat.RichText, margin=3)
        self._style_readout()
        self._chart = self._seen = Chart()
        self._pointer: QPointF | None = None  # in the scene, while it is over the curves
        self._theme = current_theme()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)
        self.readout.raise_()
        self._colour()
        self.box.sigRangeChangedManually.connect(self._report_ranges)
        self.box.sigResized.connect(self._draw_ticks)
        self.plot.scene().sigMouseMoved.connect(self._move)
        self.plot.scene().sigMouseClicked.connect(self._click)

    def draw(self, chart: Chart, fitted: Chart, seen: Chart) -> None:
        """`fitted` lacks the chart's hidden series, and `seen` is the part of it in view."""
        self._chart, self._seen = chart, seen
        if self._theme is not current_theme():
            self._theme = current_theme()
            self._colour()
        limits = {}
        for name, axis in ("X", fitted.x), ("Y", fitted.y):
            span = float(np.ptp(axis.scaled([axis.low, axis.high])))
            limits[f"min{name}Range"] = max(_DEEPEST_ZOOM * span, 1e-13 * abs(axis.high))
            limits[f"max{name}Range"] = _WIDEST_ZOOM * span
        self.box.setLimits(**limits)
        x, y = (axis.scaled([axis.low, axis.high]).tolist() for axis in (seen.x, seen.y))
        self.box.setRange(xRange=x, yRange=y, padding=0)
        self.curves.draw(chart, seen, self._theme)
        self.legend.draw(chart, seen, self._theme, self.width())
        self.line.draw(seen, self._theme)
        self._draw_ticks()
        self._draw_readout()

    def point_at(self, x: float, y: float) -> QPointF:
        """Where a point of the chart is, in the plot's pixels."""
        scaled = QPointF(float(self._seen.x.scaled(x)), float(self._seen.y.scaled(y)))
        return QPointF(self.box.mapViewToScene(scaled))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.legend.draw(self._chart, self._seen, self._theme, self.width())
        self._move(_NOWHERE)  # the curves have moved from under the pointer

    def leaveEvent(self, event: QEvent) -> None:
        self._move(_NOWHERE)

    def _style_readout(self) -> None:
        label = self.readout
        label.setFont(label_font(FONT_SIZE))
        label.setFrameShape(QFrame.Shape.StyledPanel)
        label.setBackgroundRole(QPalette.ColorRole.Base)
        label.setAutoFillBackground(True)
        label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        label.hide()

    def _colour(self) -> None:
        theme = self._theme
        self.plot.setBackground(theme.canvas)
        for side in ("left", "bottom"):
            axis = self.plot.getAxis(side)
            axis.setZValue(-1000)  # or the grid would cross the bars
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=label_font(FONT_SIZE), tickLength=3, hideOverlappingLabels=False)
            axis.label.setFont(label_font(FONT_SIZE))
            axis.setPen(theme.edge)
            axis.setTextPen(theme.muted)
        self.plot.getAxis("left").setTickPen(theme.grid)
        self.plot.getAxis("left").setGrid(180)
        self._rings.setPen(theme.text)
        self._rings.setBrush(faded(theme.muted, 0.2))

    def _draw_ticks(self) -> None:
        """Our own ticks, so that exported pictures have the same."""
        x, y, metrics = self._seen.x, self._seen.y, QFontMetrics(label_font(FONT_SIZE))
        line = metrics.height()
        widest = max(map(metrics.horizontalAdvance, x.ticks(10).values()), default=0)
        columns = x.ticks(min(int(self.box.width() / (widest + 1.5 * line)), 12))
        rows = y.ticks(min(int(self.box.height() / (1.6 * line)), 10))
        left, bottom = self.plot.getAxis("left"), self.plot.getAxis("bottom")
        for item, axis, ticks in (left, y, rows), (bottom, x, columns):
            item.setTicks([[(float(axis.scaled(at)), text) for at, text in ticks.items()]])
        # In steps, so that the curves do not jitter as the figures change.
        width = 14 * (2 + max(map(metrics.horizontalAdvance, rows.values()), default=0) // 14)
        if left.fixedWidth != width:
            left.setWidth(width)
        if bottom.labelText != (title := html.escape(x.title)):
            bottom.setLabel(title, color=self._theme.muted)
            bottom.setHeight(2 * line + 6 if title else line + 6)

    def _draw_readout(self) -> None:
        seen, found = self._seen, self._under_pointer()
        rings = [seen.highlight] if seen.highlight else []
        self.readout.setVisible(found is not None)
        if found is not None and self._pointer is not None:
            rings += [(found.x + s.shift, y) for s, y, _ in found.values if s.style != "level"]
            self.readout.setText(self._readout_text(found))
            self.readout.adjustSize()
            self._place_readout(self._pointer)
        x, y = np.array(rings).reshape(-1, 2).T
        self._rings.setData(x=seen.x.scaled(x), y=seen.y.scaled(y))

    def _readout_text(self, found: Readout) -> str:
        rows = "".join(
            f'<tr><td style="color:{self._theme.ink(series.ink)}">■&nbsp;</td>'
            f"<td>{html.escape(self._name(series.name, series.short_name, series.style))}</td>"
            f'<td align="right">&nbsp;&nbsp;{text}</td></tr>'
            for series, _, text in found.values
        )
        return f'<b>{html.escape(found.heading)}</b><table cellspacing="0">{rows}</table>'

    def _name(self, name: str, short_name: str, style: str) -> str:
        """A level's short name has its value in it already."""
        text = (name if style == "level" else short_name or name) or self._chart.title
        return self.readout.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 200)

    def _place_readout(self, pointer: QPointF) -> None:
        label, at = self.readout, pointer.toPoint()
        left, top = at.x() + _READOUT_GAP, at.y() - _READOUT_GAP - label.height()
        if left + label.width() > self.width():
            left = at.x() - _READOUT_GAP - label.width()
        label.move(max(left, 0), max(top, 0))

    def _under_pointer(self) -> Readout | None:
        if self._pointer is None:
            return None
        area = self.box.mapRectToScene(self.box.rect())
        across = (self._pointer.x() - area.left()) / area.width()
        return readout(self._seen, across, (area.bottom() - self._pointer.y()) / area.height())

    def _move(self, position: QPointF) -> None:
        over = self.box.mapRectToScene(self.box.rect()).contains(position)
        over = over and self.plot.scene().dragItem is None
        if over or self._pointer is not None:
            self._pointer = QPointF(position) if over else None
            self._draw_readout()
            found = self._under_pointer()
            self.hovered.emit(found and found.x)

    def _click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        ink = self.legend.ink_at(event.scenePos())
        if ink is not None:
            self.toggled.emit(ink)
        elif event.double():
            self.ranged.emit(None)
        else:
            self._move(event.scenePos())
            if found := self._under_pointer():
                self.clicked.emit(found.x)

    def _drag(self, place: float) -> None:
        self.dragged.emit(self._seen.x.between(place, place).low)
        self.line.draw(self._seen, self._theme)  # back onto a step, also where that is unchanged

    def _report_ranges(self) -> None:
        along_x, along_y = self.box.viewRange()
        x, y = self._seen.x.between(*along_x), self._seen.y.between(*along_y)
        if x.low < x.high and y.low < y.high:
            self.ranged.emit(((x.low, x.high), (y.low, y.high)))
