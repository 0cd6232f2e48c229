"""The coherence curves of the runs, with a cursor that picks how many edges to keep."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent

import pyqtgraph as pg  # isort: skip  # after PySide6, or it may choose another binding

from cohedit.gui.state.runs import Run
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import Theme, faded
from cohedit.model.network import Floats
from cohedit.model.request import Goal

_MOST_DOTS = 60
_MOST_POINTS = 600  # a smooth curve needs no more, and wide antialiased pens are slow


def curve_of(run: Run) -> tuple[Floats, Floats]:
    """The x and y of a run's curve, from no edges on. An infinite coherence is NaN."""
    design = run.design
    if run.over_cost:
        along = np.cumsum([0.0, *(step.cost or 0.0 for step in design.steps)])
    else:
        along = np.arange(len(design.steps) + 1.0)
    values = np.where(np.isfinite(design.curve), design.curve, np.nan)
    if design.replaces_edges:  # a tree starts from nothing, and not from the network
        values[0] = np.nan
    return along, values


class _WholeAxis(pg.AxisItem):  # type: ignore[misc]
    """Has no ticks between whole numbers while it counts edges."""

    counts = True

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        levels = super().tickSpacing(low, high, size)[:2]
        whole = [level for level in levels if level[0] >= 1 and level[0] % 1 == 0]
        return (whole or [(1, 0)]) if self.counts else list(levels)


class CoherencePlot(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self, workspace: Workspace) -> None:
        self._axis = _WholeAxis("bottom")
        super().__init__(axisItems={"bottom": self._axis}, enableMenu=False)
        self._workspace = workspace
        self._curves: dict[Run, Any] = {}
        self._legend_rows: list[Any] = []
        self._picking = False
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setMinimumSize(240, 110)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.getAxis("left").enableAutoSIPrefix(False)
        self.getAxis("left").setStyle(maxTickLevel=1)
        self._axis.enableAutoSIPrefix(False)
        self.legend = pg.LegendItem(offset=(-1, 1), verSpacing=-7, labelTextSize="8pt")
        self.legend.setParentItem(self.plotItem)
        self.keep_line = pg.InfiniteLine(angle=90)
        self.bound_line = pg.PlotDataItem()
        self.marker = pg.ScatterPlotItem(size=14)
        self.marker.setZValue(20)
        self.addItem(self.keep_line, ignoreBounds=True)
        self.addItem(self.bound_line)
        self.addItem(self.marker, ignoreBounds=True)
        self.set_theme(workspace.view.theme)
        workspace.proposals.changed.connect(self.refresh)
        workspace.proposals.pointed.connect(self._show_marker)
        workspace.view.changed.connect(self._follow_view)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.setBackground(theme.canvas)
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(theme.edge)
            self.getAxis(side).setTextPen(theme.muted)
        self.legend.setLabelTextColor(theme.text)
        self.keep_line.setPen(self._pen(theme.text, 2))
        self.bound_line.setPen(self._pen(theme.muted, 1.5, Qt.PenStyle.DashLine))
        self.marker.setBrush(faded(theme.proposed, 0.4))
        self.marker.setPen(pg.mkPen(theme.proposed))
        self._legend_rows = []
        self.refresh()

    def _pen(self, colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> Any:
        """pyqtgraph counts a pen's width in the screen's own pixels."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=style)

    def _follow_view(self, name: str) -> None:
        if name == "theme":
            self.set_theme(self._workspace.view.theme)

    def refresh(self) -> None:
        proposals = self._workspace.proposals
        current = proposals.current
        runs = [run for run in proposals.runs if current and run.compares_with(current)]
        for run in [run for run in self._curves if run not in runs]:
            self.removeItem(self._curves.pop(run))
        if current is None:
            return
        curves = [self._draw(run, run is current) for run in runs]
        along, _ = curve_of(current)
        bound, request = current.design.lower_bound, current.request
        reach = max(*(x[-1] for x, _ in curves), (request.k or 0) if current.running else 0) or 1
        self.bound_line.setData(*(([], []) if bound is None else ([0, along[-1]], [bound, bound])))
        self.keep_line.setVisible(not proposals.applied and bool(current.design.steps))
        self.keep_line.setValue(along[min(proposals.kept, proposals.revealed)])
        self.setXRange(0, reach, padding=0.025)
        values = np.concatenate([*(y for _, y in curves), [np.nan if bound is None else bound]])
        if np.isfinite(values).any():
            low, high = np.nanmin(values), np.nanmax(values)
            room = 0.07 * ((high - low) or high or 1)
            self.setYRange(low - room, high + room, padding=0)
        self._label(current, runs)
        self._show_marker()

    def _draw(self, run: Run, is_current: bool) -> tuple[Floats, Floats]:
        theme = self._theme
        if run not in self._curves:
            self._curves[run] = self.plot(antialias=True, connect="finite")
        colour = theme.proposed if is_current else theme.curves[run.number % len(theme.curves)]
        along, values = curve_of(run)
        shown = self._workspace.proposals.revealed + 1 if is_current else len(along)
        rows = np.unique(np.linspace(0, shown - 1, min(shown, _MOST_POINTS)).astype(int))
        rows = rows[np.isfinite(values[rows])]
        self._curves[run].setData(
            along[rows],
            values[rows],
            pen=self._pen(colour, 2.2 if is_current else 1.4),
            # Shapes tell the runs apart where colours do not.
            symbol="ostdp"[0 if is_current else 1 + run.number % 4]
            if len(along) <= _MOST_DOTS
            else None,
            symbolSize=6,
            symbolBrush=colour,
            symbolPen=None,
        )
        self._curves[run].scatter.setBrush(
            colour
        )  # the legend shows a dot even where none is drawn
        self._curves[run].setZValue(10 if is_current else 0)
        return along, values

    def _label(self, current: Run, runs: list[Run]) -> None:
        rows = [(self._curves[run], run.title) for run in runs]
        if current.design.lower_bound is not None:
            rows.append((self.bound_line, "Lower bound"))
        if rows == self._legend_rows:
            return
        self._legend_rows = rows
        adds = current.request.goal is Goal.ADD_EDGES
        self._axis.counts = not current.over_cost
        along = "Cost" if current.over_cost else "Edges added" if adds else "Edges placed"
        self.setLabel("bottom", along, color=self._theme.muted)
        self.setLabel("left", "Coherence", color=self._theme.muted)
        self.legend.clear()
        for item, title in rows:
            self.legend.addItem(item, title)
        # Beside the curves, as any corner of the plot may have one in it.
        self.plotItem.setContentsMargins(2, 8, self.legend.width() + 2, 0)

    def _show_marker(self) -> None:
        proposals = self._workspace.proposals
        self.marker.hide()
        if proposals.current is not None and proposals.pointed_step is not None:
            x, y = (values[proposals.pointed_step + 1] for values in curve_of(proposals.current))
            if np.isfinite(y):
                self.marker.setData([x], [y])
                self.marker.show()

    def _edges_at(self, position: QPointF) -> int:
        run = self._workspace.proposals.current
        x = self.plotItem.vb.mapSceneToView(self.mapToScene(position.toPoint())).x()
        return 0 if run is None else int(np.abs(curve_of(run)[0] - x).argmin())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._picking = event.button() == Qt.MouseButton.LeftButton
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        proposals, edges = self._workspace.proposals, self._edges_at(event.position())
        if self._picking:
            proposals.keep(edges)
        (proposals.point_at if self._picking else proposals.hover)(edges - 1 if edges else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._workspace.proposals.hover(None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._picking = False
