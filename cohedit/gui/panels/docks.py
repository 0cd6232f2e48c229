"""The table of panels, and where they sit around the canvas."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QScrollArea,
    QStyle,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from cohedit.gui.actions import Actions
from cohedit.gui.analysis.measures import Analysis
from cohedit.gui.analysis.modes import ModesPanel
from cohedit.gui.analysis.simulation import SimulationPanel
from cohedit.gui.analysis.study import StudyPanel
from cohedit.gui.analysis.summary import SummaryPanel
from cohedit.gui.panels.design import DesignPanel
from cohedit.gui.panels.inspector import Inspector
from cohedit.gui.panels.results import Results
from cohedit.gui.panels.runs import RunsPanel
from cohedit.gui.panels.style import StylePanel
from cohedit.gui.plots.view import Plots
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.document import Difference
from cohedit.gui.state.view import Tool
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.controllers import ControllerTable
from cohedit.gui.tables.demands import DemandTable
from cohedit.gui.tables.table import Table
from cohedit.gui.tables.views import CandidateTable, EdgeTable, NodeTable

_RIGHT, _BOTTOM = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea
_BOTTOM_HEIGHT = 276  # leaves the curves more than 160 pixels


class Supplies(NamedTuple):
    """What panels are built from."""

    workspace: Workspace
    commands: Actions
    analysis: Analysis
    plots: Plots


@dataclass(frozen=True)
class Panel:
    title: str
    build: Callable[[Supplies], QWidget]  # called when the panel is first seen
    area: Qt.DockWidgetArea = _BOTTOM
    shortcuts: tuple[str, ...] = ()
    open_at_first: bool = True


PANELS = {
    "design": Panel("Design", lambda w: DesignPanel(w.workspace, w.commands), _RIGHT),
    "inspector": Panel("Inspector", lambda w: Inspector(w.workspace), _RIGHT),
    "style": Panel("Style", lambda w: StylePanel(w.workspace, w.commands), _RIGHT, ("Ctrl+8",)),
    "results": Panel("Results", lambda w: Results(w.workspace, w.plots), shortcuts=("Ctrl+1",)),
    "runs": Panel("Runs", lambda w: RunsPanel(w.workspace, w.commands), shortcuts=("Ctrl+7",)),
    "nodes": Panel("Nodes", lambda w: NodeTable(w.workspace), shortcuts=("Ctrl+2",)),
    "edges": Panel("Edges", lambda w: EdgeTable(w.workspace), shortcuts=("Ctrl+3",)),
    "candidates": Panel(
        "Candidates", lambda w: CandidateTable(w.workspace), _BOTTOM, ("Ctrl+4",), False
    ),
    "controllers": Panel(
        "Controllers", lambda w: ControllerTable(w.workspace), open_at_first=False
    ),
    "demands": Panel("Demands", lambda w: DemandTable(w.workspace), open_at_first=False),
    "summary": Panel(
        "Summary", lambda w: SummaryPanel(w.workspace, w.plots), _BOTTOM, ("Ctrl+5",), False
    ),
    "modes": Panel(
        "Modes", lambda w: ModesPanel(w.workspace, w.analysis, w.plots), _BOTTOM, ("Ctrl+9",), False
    ),
    "simulation": Panel(
        "Noise Simulation",
        lambda w: SimulationPanel(w.workspace, w.analysis, w.plots),
        _BOTTOM,
        ("Ctrl+6",),
        False,
    ),
    "study": Panel("Study", lambda w: StudyPanel(w.workspace, w.plots), open_at_first=False),
}
# Qt refuses a layout that was saved under another number. A new panel needs no new one.
LAYOUT_VERSION = 113


@safe_overrides
class Docks(QObject):
    changed = Signal()

    def __init__(self, window: QMainWindow, supplies: Supplies) -> None:
        super().__init__(window)
        self._window = window
        self._supplies = supplies
        self._docks = {name: QDockWidget(panel.title, window) for name, panel in PANELS.items()}
        self._panels: dict[str, QWidget] = {}
        self._showing: set[str] = set()
        self._usual_height = _BOTTOM_HEIGHT
        supplies.plots.enlarged_changed.connect(self._make_room_for_plot)
        window.setCorner(Qt.Corner.BottomRightCorner, _RIGHT)
        window.setTabPosition(_BOTTOM | _RIGHT, QTabWidget.TabPosition.North)
        for name, dock in self._docks.items():
            dock.setObjectName(name)
            dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
            if name != "inspector":  # its tab names it, and height is scarce
                dock.setTitleBarWidget(QWidget())
            dock.visibilityChanged.connect(partial(self._seen, name))
        self._inspecting = self._had_swing = False
        self._filled: dict[str, bool] = {}
        self._refit = QTimer(self, singleShot=True)  # once Qt has laid the column out
        self._refit.timeout.connect(self._fit_inspector)
        window.installEventFilter(self)
        supplies.workspace.document.changed.connect(self._follow_document)
        supplies.workspace.view.changed.connect(self._follow_view)
        supplies.workspace.view.panel_requested.connect(self._go_to)

    def panel(self, name: str) -> QWidget:
        if name not in self._panels:
            widget = self._panels[name] = PANELS[name].build(self._supplies)
            self._docks[name].setWidget(
                (_scrolling if PANELS[name].area == _RIGHT else _held)(widget)
            )
            if isinstance(widget, Inspector):
                widget.reshaped.connect(self._refit.start)
            if isinstance(widget, SummaryPanel):
                widget.modes_wanted.connect(lambda: self.show("modes"))
                widget.splits.picked.connect(self._supplies.analysis.show_failure)
            widget.setVisible(name in self._showing or PANELS[name].area == _RIGHT)
        return self._panels[name]

    def is_showing(self, name: str) -> bool:
        """Open, and not behind another tab."""
        return name in self._showing

    def show(self, name: str) -> None:
        self._docks[name].show()
        self._docks[name].raise_()

    def toggle(self, name: str) -> None:
        if self.is_showing(name):
            self._docks[name].hide()
            if PANELS[name].area == _BOTTOM:  # or whichever tab was beside it would come up
                self._docks["results"].raise_()
        else:
            self._go_to(name)

    def _go_to(self, name: str) -> None:
        self.show(name)
        self.panel(name).setFocus()

    def reset(self) -> None:
        window, docks = self._window, self._docks
        self._supplies.plots.enlarge(None)
        for name, panel in PANELS.items():
            window.addDockWidget(panel.area, docks[name])
            if panel.area == _BOTTOM and name != "results":
                window.tabifyDockWidget(docks["results"], docks[name])
            docks[name].setVisible(panel.open_at_first)
        window.tabifyDockWidget(docks["design"], docks["style"])
        docks["design"].raise_()
        for name in ("design", "inspector", "results"):
            self.panel(name).show()
        docks["results"].raise_()
        vertical, height = Qt.Orientation.Vertical, window.height()
        window.resizeDocks(
            [docks["design"]], [min(270, window.width() // 3)], Qt.Orientation.Horizontal
        )
        window.resizeDocks(
            [docks["results"]], [min(max(_BOTTOM_HEIGHT, height // 4), height // 2)], vertical
        )
        for name, filled in self._filled_tables().items():
            self._offer(name, filled)
        self._inspecting = False
        self._refit.start()

    def restore(self, state: QByteArray) -> None:
        self._window.restoreState(state, LAYOUT_VERSION)
        for name in self._filled_tables():
            self._offer(name, False)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._inspecting = False
            self._refit.start()
        return False

    def _fit_inspector(self) -> None:
        """Empty, it is a line. In use it grows to its text, first into what Design leaves free.

        It never shrinks from one selection to the next, or its fields would jump.
        """
        above = next((name for name in ("design", "style") if name in self._showing), None)
        if above is None or "inspector" not in self._showing:
            return
        upper, dock = self._docks[above], self._docks["inspector"]
        inspector, column = cast(Inspector, self.panel("inspector")), upper.height() + dock.height()
        title = dock.height() - dock.widget().height()
        height = title + inspector.heightForWidth(inspector.width())
        if not inspector.empty:
            free = column - self.panel(above).sizeHint().height()
            height = min(max(height, min(free, column // 3)), max(free, column // 2))
            height = max(height, dock.height() * self._inspecting)
        self._inspecting = not inspector.empty
        if height != dock.height():
            # Qt counts the row of tabs into the upper one's height.
            tabs = upper.y() - cast(QWidget, self._window.centralWidget()).y()
            heights = [column + tabs - height, height]
            self._window.resizeDocks([upper, dock], heights, Qt.Orientation.Vertical)

    def _filled_tables(self) -> dict[str, bool]:
        """Whether each has rows, of the tables that have a tab only once they are needed."""
        document = self._supplies.workspace.document
        return {
            "candidates": bool(document.constraints.candidates),
            "controllers": bool(document.objective.controllers),
            "demands": bool(document.content.demands),
        }

    def _follow_document(self, difference: Difference) -> None:
        for name, filled in (now := self._filled_tables()).items():
            if difference.new_document or (filled and not self._filled.get(name)):
                self._offer(name, filled)
        self._filled = now
        swing = self._supplies.workspace.document.objective.swing
        if swing and (difference.new_document or not self._had_swing):
            self._offer("modes", True)
        self._had_swing = swing

    def _follow_view(self, setting: str) -> None:
        if setting == "tool" and self._supplies.workspace.view.tool is Tool.CANDIDATE:
            self._offer("candidates", True)

    def _offer(self, panel: str, offered: bool) -> None:
        """Adds or takes away its tab, and leaves the panel in sight where it is."""
        dock = self._docks[panel]
        if dock.isHidden() == offered:
            below = [name for name in self._showing if PANELS[name].area == _BOTTOM]
            dock.setVisible(offered)
            self._docks[next(iter({*below} - {panel}), "results")].raise_()

    def _make_room_for_plot(self, enlarged: bool) -> None:
        below = [self._docks[name] for name in self._showing if PANELS[name].area == _BOTTOM]
        dock = below[0] if below else self._docks["results"]
        window, canvas = self._window, self._window.centralWidget()
        if enlarged and canvas is not None:  # Qt counts the row of tabs into the height
            gap = window.style().pixelMetric(QStyle.PixelMetric.PM_DockWidgetSeparatorExtent)
            self._usual_height = dock.geometry().bottom() - canvas.geometry().bottom() - gap
        height = window.height() if enlarged else self._usual_height  # the canvas keeps its least
        window.resizeDocks([dock], [height], Qt.Orientation.Vertical)

    def _seen(self, name: str, visible: bool) -> None:
        if visible:
            self._showing.add(name)
            self.panel(name)
        else:
            self._showing.discard(name)
        # Qt leaves a dock behind another tab "visible". Hiding the panel tells it to rest.
        if name in self._panels and PANELS[name].area == _BOTTOM:
            self._panels[name].setVisible(visible)
        self.changed.emit()


def _scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setMinimumSize(230, 24)
    # A click on Run must leave the typing for the action to finish, so that a refusal stops it.
    area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    area.setWidget(widget)
    return area


def _held(widget: QWidget) -> QWidget:
    """A dock whose own widget is hidden loses its height, so only the widget inside ever is."""
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    if isinstance(widget, Table):
        layout.setSpacing(2)
        layout.addWidget(widget.filter)
    layout.addWidget(widget)
    area = _scrolling(holder)  # on a small screen, rather than push the window over its edge
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setMinimumHeight(90)
    return area
