"""The panel of the slowest modes, which shows the picked one on the canvas and can play it."""

from __future__ import annotations

import html
import math
import time
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QPushButton,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.gui.analysis.measures import Analysis
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.plots.view import ChartView, Plots
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon
from cohedit.gui.widgets import plain_label, tidy_table
from cohedit.model.machines import has_machines
from cohedit.tasks import Task

if TYPE_CHECKING:
    from cohedit.analysis.modes import ModeRow, ModeTable

_SETTLE_MS = 60  # edits that follow each other closely share one computation
_FRAME_MS = 33
_COLUMN_GAP = 4
_GRID_MODES = 50  # a grid's all come at once, and a fast one may be the least damped
_FASTEST_HZ = 2.0  # a grid's mode plays in real time up to this, past which it would flash
_OTHER_HZ = 0.5  # for a mode with no frequency of its own


def _find(comparison: Comparison) -> Task[ModeTable]:
    from cohedit.analysis.modes import USUAL_COUNT, mode_table  # late, as SciPy is slow to load

    count = _GRID_MODES if comparison.objective.swing else USUAL_COUNT
    return (yield from mode_table(comparison, count))


@safe_overrides
class ModesPanel(QWidget):
    def __init__(self, workspace: Workspace, analysis: Analysis, plots: Plots) -> None:
        super().__init__()
        self.worker = Worker(self)
        self.table = _mode_list()
        self.setFocusProxy(self.table)
        self.play = QPushButton()
        self.play.setToolTip("Swings the picked mode on the canvas, without letting it die away.")
        self.before, self.after = QRadioButton("Before"), QRadioButton("After")
        self.after.setChecked(True)
        self.to_swing = QPushButton("Show the Machines' Swings")
        self.to_swing.setToolTip("Sets Dynamics to Swing, for modes in hertz with their damping.")
        self.remarks = plain_label(muted=True)
        self.plot = ChartView(plots)
        self.plot.neighbours = [self.table]
        self._workspace, self._analysis = workspace, analysis
        self._asked: Comparison | None = None
        self._modes: ModeTable | None = None
        self._problem = ""
        self._row = 0  # stays picked through edits and proposals
        self._on_canvas = True  # until the user asks for another colouring
        self._shown: Colouring | None = None
        self._started = 0.0
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._frames = QTimer(self, interval=_FRAME_MS)
        self._arrange()
        self._settle.timeout.connect(self._compute)
        self._frames.timeout.connect(self._colour)
        self.table.currentCellChanged.connect(self._pick)
        self.table.cellClicked.connect(self._pick)
        self.play.clicked.connect(lambda: self._set_playing(not self.playing))
        self.to_swing.clicked.connect(self._choose_swing)
        for button in (self.before, self.after):
            button.setToolTip("Picks the shape that the canvas shows.")
            button.clicked.connect(lambda: self._pick(self._row))
        analysis.chosen.connect(self._yield_canvas)
        workspace.document.changed.connect(self._follow_document)
        workspace.proposals.changed.connect(self._follow)
        workspace.view.changed.connect(self._follow_view)

    def _arrange(self) -> None:
        controls, left, layout = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        for widget in (self.play, self.before, self.after, self.to_swing):
            controls.addWidget(widget, 0, Qt.AlignmentFlag.AlignVCenter)
        controls.addWidget(self.remarks, 1)
        controls.setSpacing(8)
        left.addWidget(self.table, 1)
        left.addLayout(controls)
        layout.setContentsMargins(4, 2, 2, 2)
        layout.addLayout(left, 7)
        layout.addWidget(self.plot, 3)

    @property
    def busy(self) -> bool:
        return self.worker.busy or self._settle.isActive()

    @property
    def playing(self) -> bool:
        return self._frames.isActive()

    @property
    def _picked(self) -> ModeRow | None:
        rows = [] if self._modes is None else self._modes.rows
        return rows[min(self._row, len(rows) - 1)] if rows else None

    @property
    def _side(self) -> int:
        return BEFORE if self.before.isChecked() else AFTER

    def showEvent(self, event: QShowEvent) -> None:
        self._on_canvas = True
        self._follow()
        self._settle.start()  # so that the panel that was in sight has left the canvas

    def hideEvent(self, event: QHideEvent) -> None:
        self._settle.stop()
        self.worker.stop()
        self._set_playing(False)

    def _follow_document(self, difference: Difference) -> None:
        if difference.new_document:
            self._row = 0
        self._follow()
        if self.isVisible():
            self._fill()  # a node may have a new name

    def _follow_view(self, name: str) -> None:
        if name == "theme":
            self._label_play()

    def _follow(self) -> None:
        if not self.isVisible():
            return
        comparison = shown_comparison(self._workspace)
        if not comparison.same_sides(self._asked):
            self._asked, self._modes, self._problem = comparison, None, ""
            self.worker.stop()
            self._settle.start()
            self._show()

    def _compute(self) -> None:
        if self._asked is None or self._modes is not None or self._problem:
            self._show()
        else:
            self.worker.start(_find(self._asked), self._finish, self._fail)

    def _finish(self, modes: ModeTable) -> None:
        self._modes = modes
        self._show()

    def _fail(self, error: Exception) -> None:
        self._problem = explain(error)
        self._set_playing(False)
        self._show()

    def _choose_swing(self) -> None:
        self._workspace.objective_editor.set(
            "Set Dynamics", swing=True, importance=None, leaders=(), order=1
        )

    def _pick(self, row: int) -> None:
        self._row, self._on_canvas = max(row, 0), True
        self._show_picked()

    def _set_playing(self, playing: bool) -> None:
        self._on_canvas |= playing
        self._started = time.perf_counter()
        (self._frames.start if playing else self._frames.stop)()
        self._label_play()
        self._colour()

    def _yield_canvas(self) -> None:
        self._on_canvas, self._shown = False, None
        self._set_playing(False)

    def _label_play(self) -> None:
        self.play.setText("Stop" if self.playing else "Play")
        self.play.setIcon(icon("stop" if self.playing else "play"))

    def _show(self) -> None:
        self._fill()
        self._label_play()
        self._show_picked()

    def _fill(self) -> None:
        modes, document, table = self._modes, self._workspace.document, self.table
        rows = [] if modes is None else [modes.cells(row, document.network) for row in modes.rows]
        with QSignalBlocker(table):
            table.setRowCount(len(rows))
            if modes is not None:
                _set_cells(table, modes.columns, rows)
                table.setCurrentCell(min(self._row, len(rows) - 1), 0)
        remarks = [self._problem or "Finding the modes…"] if modes is None else modes.remarks()
        self.remarks.setText(" ".join(remarks))
        self.play.setEnabled(bool(rows))
        self.to_swing.setVisible(not document.objective.swing and has_machines(document.network))
        self.plot.setVisible(document.objective.swing)
        for button in (self.before, self.after):
            button.setVisible(self._asked is not None and self._asked.design is not None)

    def _show_picked(self) -> None:
        modes, row = self._modes, self._picked
        self.plot.show_chart(modes.ring_down(row) if modes and row and modes.swings else Chart())
        self._colour()

    def _colour(self) -> None:
        modes, row = self._modes, self._picked
        if modes and row and self._on_canvas and self.isVisible():
            hertz = min(modes.hertz(row, self._side), _FASTEST_HZ) or _OTHER_HZ
            seconds = (time.perf_counter() - self._started) * self.playing
            self._shown = modes.colouring(row, self._side, 2 * math.pi * hertz * seconds)
            self._analysis.overlay(self._shown)
        elif self._shown is not None:
            shown, self._shown = self._shown, None
            if self._workspace.view.colouring is shown:
                self._analysis.overlay(None)


def _mode_list() -> QTableWidget:
    table = QTableWidget()
    tidy_table(table)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    columns = table.horizontalHeader()
    columns.setSectionsClickable(False)
    columns.setStretchLastSection(True)
    return table


def _set_cells(table: QTableWidget, columns: dict[str, str], rows: list[list[str]]) -> None:
    table.setColumnCount(len(columns))
    for column, (title, meaning) in enumerate(columns.items()):
        words = column == len(columns) - 1
        across = Qt.AlignmentFlag.AlignLeft if words else Qt.AlignmentFlag.AlignHCenter
        heading = QTableWidgetItem(title)
        heading.setToolTip(meaning)
        cells = [QTableWidgetItem(row[column]) for row in rows]
        for item in (heading, *cells):
            item.setTextAlignment(across | Qt.AlignmentFlag.AlignVCenter)
        table.setHorizontalHeaderItem(column, heading)
        for index, item in enumerate(cells):
            item.setToolTip(f"<p>{html.escape(item.text())}</p>")
            table.setItem(index, column, item)
    table.resizeColumnsToContents()
    for column in range(len(columns) - 1):
        table.setColumnWidth(column, table.columnWidth(column) + _COLUMN_GAP)
