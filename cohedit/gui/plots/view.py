"""A chart in a panel, under a row with its title and its buttons."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from PySide6 import QtCore, QtGui, QtWidgets
from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QEnterEvent,
    QHideEvent,
    QPalette,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from cohedit.analysis.charts.chart import Chart, Ink
from cohedit.gui.actions import Actions
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.plots.framing import Framing, Range, Side, can_be_logarithmic
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.view import View
from cohedit.gui.theme import icon
from cohedit.gui.widgets import Line, flat_button, plain_label
from cohedit.tasks import call

if TYPE_CHECKING:
    from cohedit.gui.plots.graph import Graph

_MENU = (
    *("fit_plot", "enlarge_plot", "log_x", "log_y", None),
    *("copy_plot", "copy_numbers", "export_plot", "export_curve"),
)
_ROOMY = 340  # pixels: a narrower plot has its logarithmic axes in its menu alone
_ROW_HEIGHT = 21
_CLASSES_AT_ONCE = 20
_PRELOADED = ("numpy.ma", "cohedit.gui.plots.graph")  # NumPy would load the first for a median


class Plots(QObject):
    """A window's plots, and which of them its actions work on."""

    changed = Signal()
    enlarged_changed = Signal(bool)
    loaded = Signal()

    def __init__(self, parent: QObject, view: View, actions: Actions) -> None:
        super().__init__(parent)
        self.actions = actions
        self.enlarged: ChartView | None = None
        self._displaced: list[QWidget] = []
        self._view = view
        self.loading = False  # until it ends no plot is drawn, as that would wait for the import
        self._loader = Worker(self)
        self._plots: list[ChartView] = []  # the one that the pointer was last over comes first

    @property
    def current(self) -> ChartView | None:
        return next((each for each in self._plots if each.isVisible() and each.chart.series), None)

    def preload(self) -> None:
        """Imports pyqtgraph in a worker, so that the first plot does not hold up the window."""
        self.loading = True
        self._set_up_qt([(m, name) for m in (QtCore, QtGui, QtWidgets) for name in dir(m)])

    def _set_up_qt(self, classes: list[tuple[ModuleType, str]]) -> None:
        """A few at a time. PySide sets a class up at its first use, and pyqtgraph uses them all.

        In the worker, that would leave the GUI thread to meet classes that are half made.
        """
        for module, name in classes[:_CLASSES_AT_ONCE]:
            getattr(module, name, None)
        if classes:
            QTimer.singleShot(0, self, partial(self._set_up_qt, classes[_CLASSES_AT_ONCE:]))
        else:
            load = call("Loading", lambda: [import_module(name) for name in _PRELOADED])
            self._loader.start(load, lambda _: self._end_loading(), self._fail_loading)

    def _fail_loading(self, error: Exception) -> None:
        explain(error)
        self._end_loading()  # the first plot tries again, and tells the user

    def _end_loading(self) -> None:
        self.loading = False
        self.loaded.emit()

    def add(self, plot: ChartView) -> None:
        self._plots.append(plot)

    def prefer(self, plot: ChartView) -> None:
        self._plots.sort(key=lambda each: each is not plot)
        self.refresh()

    def toggle_enlarged(self) -> None:
        self.enlarge(None if self.enlarged else self.current)

    def enlarge(self, plot: ChartView | None) -> None:
        """Its neighbours make way for it, and the window gives its panel more height."""
        if plot is self.enlarged:
            return
        self.enlarged, returning = plot, self._displaced
        self._displaced = [each for each in plot.neighbours if each.isVisible()] if plot else []
        for widget in (*returning, *self._displaced):
            widget.setVisible(widget not in self._displaced)
        self.enlarged_changed.emit(plot is not None)
        self.refresh()

    def refresh(self) -> None:
        if self.enlarged and not self.enlarged.isVisible():
            self.enlarge(None)
        self._view.set("plotting", self.current is not None)
        self.changed.emit()


@safe_overrides
class ChartView(QWidget):
    """Wheel zooms, a drag pans, a double click fits, and a click in the legend hides a curve."""

    hovered = Signal(object)  # the x of the point under the pointer, or None
    clicked = Signal(float)
    dragged = Signal(float)  # the x of the cursor's handle

    def __init__(self, plots: Plots) -> None:
        super().__init__()
        self.chart, self.framing = Chart(), Framing()
        self.graph: Graph | None = None  # made when there is first something to draw
        self.neighbours: list[QWidget] = []  # in its panel, which give way when it is enlarged
        self.title = Line(bold=True)
        self.log_buttons = {"x": self._log_button("x"), "y": self._log_button("y")}
        self._plots = plots
        self._placeholder = plain_label(muted=True)
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._placeholder.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._placeholder.setMargin(10)
        self._fit, self._enlarge, self._more = (flat_button() for _ in range(3))
        self._fit.clicked.connect(self.fit)
        self._enlarge.clicked.connect(self._toggle_enlarged)
        self._more.clicked.connect(self._drop_menu)
        self._arrange()
        plots.add(self)
        plots.changed.connect(self._show_buttons)
        plots.loaded.connect(self._draw)
        self._draw_icons()
        self._show_buttons()

    @property
    def seen(self) -> Chart:
        """What is on the screen, and so what a picture of it shows."""
        return self.framing.apply(self.chart)

    def show_chart(self, chart: Chart) -> None:
        was_empty, self.chart = not self.chart.series, chart
        self.setAccessibleName(chart.title)
        self.title.show_text(chart.title)
        self._draw()
        if was_empty == bool(chart.series):
            self._plots.refresh()

    def fit(self) -> None:
        self._set_ranges(None)

    def is_logarithmic(self, side: Side) -> bool:
        return (self.seen.x if side == "x" else self.seen.y).logarithmic

    def toggle_logarithmic(self, side: Side) -> None:
        wanted, framing = not self.is_logarithmic(side), self.framing
        self._frame(
            replace(framing, log_x=wanted) if side == "x" else replace(framing, log_y=wanted)
        )
        self._plots.refresh()

    def _set_ranges(self, ranges: tuple[Range, Range] | None) -> None:
        self._frame(replace(self.framing, ranges=ranges))

    def _toggle_curve(self, ink: Ink) -> None:
        self._frame(replace(self.framing, hidden=self.framing.hidden ^ {ink}))

    def _frame(self, framing: Framing) -> None:
        self.framing = framing
        self._draw()

    def _draw(self) -> None:
        chart = self.chart
        if not self.isVisible():
            return
        self._placeholder.setText(chart.placeholder)
        self._placeholder.setVisible(not chart.series or self._plots.loading)
        if chart.series and not self._plots.loading:
            self.graph = self.graph or self._make_graph()
            fitted = replace(self.framing, ranges=None).apply(chart)
            self.graph.draw(chart, fitted, fitted if self.framing.ranges is None else self.seen)
        if self.graph is not None:
            self.graph.setVisible(bool(chart.series))
        self._show_buttons()

    def _make_graph(self) -> Graph:
        from cohedit.gui.plots.graph import Graph

        graph = Graph()
        graph.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        graph.ranged.connect(self._set_ranges)
        graph.toggled.connect(self._toggle_curve)
        graph.hovered.connect(self.hovered)
        graph.clicked.connect(self.clicked)
        graph.dragged.connect(self.dragged)
        self._layout.addWidget(graph, 1)
        return graph

    def _arrange(self) -> None:
        self.setMinimumSize(150, 120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.row = QHBoxLayout()
        self.row.setContentsMargins(6, 0, 0, 0)
        self.row.addWidget(self.title, 1)
        for button in (*self.log_buttons.values(), self._fit, self._enlarge, self._more):
            button.setFixedHeight(_ROW_HEIGHT)
            button.setIconSize(QSize(16, 16))
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self.row.addWidget(button)
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(0)
        self._layout.addLayout(self.row)
        self._layout.addWidget(self._placeholder, 1)

    def _log_button(self, side: Side) -> QToolButton:
        button = flat_button(f"log {side}", f"Make the {side} axis logarithmic, or plain again.")
        button.setCheckable(True)
        button.clicked.connect(lambda: self.toggle_logarithmic(side))
        return button

    def _show_buttons(self) -> None:
        drawn, seen = bool(self.chart.series), self.seen
        sides: dict[Side, bool] = {"x": seen.x.logarithmic, "y": seen.y.logarithmic}
        for side, logarithmic in sides.items():
            button = self.log_buttons[side]
            button.setVisible(self.width() >= _ROOMY and can_be_logarithmic(self.chart, side))
            button.setChecked(logarithmic)
        self._fit.setVisible(drawn and (self.width() >= _ROOMY or self.framing.ranges is not None))
        self._fit.setEnabled(self.framing.ranges is not None)
        self._enlarge.setVisible(drawn or self._plots.enlarged is self)
        self._enlarge.setChecked(self._plots.enlarged is self)
        self._more.setVisible(drawn)

    def _draw_icons(self) -> None:
        self._enlarge.setCheckable(True)
        for button, name, tip in (
            (self._fit, "fit-to-screen-outline", "Fit (double-click)\nWheel zooms, a drag pans."),
            (self._enlarge, "arrow-expand", "Enlarge (P)"),
            (self._more, "dots-horizontal", "Copy or export"),
        ):
            button.setIcon(icon(name))
            button.setToolTip(tip)
            button.setAccessibleName(tip.partition(" (")[0])

    def _toggle_enlarged(self) -> None:
        self._plots.prefer(self)
        self._plots.toggle_enlarged()

    def _drop_menu(self) -> None:
        self._show_menu(self._more.mapToGlobal(self._more.rect().bottomLeft()))

    def _show_menu(self, at: QPoint) -> None:
        self._plots.prefer(self)
        menu = QMenu(self, toolTipsVisible=True)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._plots.actions.fill(menu, _MENU)
        menu.popup(at)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.chart.series:
            self._show_menu(event.globalPos())

    def enterEvent(self, event: QEnterEvent) -> None:
        self._plots.prefer(self)

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
        self._plots.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._plots.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_buttons()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.layout() is not None:
            self._draw_icons()
            self._draw()
