"""The table of a run's steps."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction, QColor, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QTableView

from cohedit.analysis.step_table import NAME_COLUMNS, WORD_COLUMNS, StepTable
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.spreadsheet.copying import EXACT, selected_spans
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import share_width, tidy_table
from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import length_unit
from cohedit.model.network import Network
from cohedit.solvers.registry import JOBS

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_DELETE_KEYS = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)


class _Offered(NamedTuple):
    """A column of the price list, which may have the same name as one of the table's own."""

    name: str


def _columns(table: StepTable, spanning: bool) -> tuple[str | _Offered, ...]:
    """An offer's words, such as its supplier, follow the names, and its numbers come last."""
    titles = table.titles(spanning)
    if not table.offered:
        return titles
    cells = (cell for step in table.design.steps for cell in step.columns)
    worded = {name for name, value in cells if isinstance(value, str)}
    words = [_Offered(name) for name in table.offered if name in worded]
    numbers = [_Offered(name) for name in table.offered if name not in worded]
    split = 1 + max(at for at, title in enumerate(titles) if title in NAME_COLUMNS)
    return *titles[:split], *words, *titles[split:], *numbers


@safe_overrides
class _Steps(QAbstractTableModel):
    def __init__(self, workspace: Workspace, parent: QTableView) -> None:
        super().__init__(parent)
        self.titles: tuple[str | _Offered, ...] = ()
        self._workspace = workspace
        self._table: StepTable | None = None
        self._rows = 0

    def refresh(self) -> None:
        proposals = self._workspace.proposals
        run, rows = proposals.current, proposals.revealed
        table, titles = self._table, self.titles
        if run is None:
            table = None
        elif table is None or run.design is not table.design:
            table = StepTable(run.design)
            titles = _columns(table, JOBS[run.request.job].spanning)
        if rows < self._rows or titles != self.titles:
            self.beginResetModel()
            self._table, self._rows, self.titles = table, rows, titles
            self.endResetModel()
        if table is not self._table:
            self._table = table
            if titles:  # the same columns may now be of another objective
                self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(titles) - 1)
        if rows > self._rows:
            self.beginInsertRows(_ROOT, self._rows, rows - 1)
            self._rows = rows
            self.endInsertRows()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._rows

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.titles)

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if side != Qt.Orientation.Horizontal or section >= len(self.titles):
            return None
        title = self.titles[section]
        if role == _Role.DisplayRole and isinstance(title, _Offered):
            return title.name
        if role == _Role.DisplayRole and self._table is None:
            return title
        if role == _Role.DisplayRole and self._table is not None and isinstance(title, str):
            unit = length_unit(self._table.design.network) if title == "Length" else None
            return unit or self._table.heading(title)
        left = title in WORD_COLUMNS or isinstance(title, _Offered)
        across = Qt.AlignmentFlag.AlignLeft if left else Qt.AlignmentFlag.AlignRight
        across = Qt.AlignmentFlag.AlignHCenter if title == "#" else across
        return across | Qt.AlignmentFlag.AlignVCenter if role == _Role.TextAlignmentRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        table = self._table
        if role == _Role.DisplayRole and table is not None:
            return self._text(table, index.row(), self.titles[index.column()])
        if role == EXACT and table is not None:
            if isinstance(title := self.titles[index.column()], _Offered):
                return dict(table.design.steps[index.row()].columns).get(title.name, "")
            return table.value(index.row(), title, self._network(table))
        if role == _Role.TextAlignmentRole:
            return self.headerData(index.column(), Qt.Orientation.Horizontal, role)
        if role == _Role.ForegroundRole and index.row() >= self._workspace.proposals.kept:
            return QColor(self._workspace.view.theme.edge)
        return None

    def _text(self, table: StepTable, row: int, title: str | _Offered) -> str:
        if isinstance(title, _Offered):
            return table.offered[title.name][row]
        text = table.text(row, title, self._network(table), self._workspace.document.currency)
        return f"● {text}" if title == "#" and self._is_pinned(table.design, row) else text

    def _is_pinned(self, design: Design, row: int) -> bool:
        step, job = design.steps[row], self._workspace.proposals.job
        ends = frozenset(design.network.ids[[step.source, step.target]])
        rules = self._workspace.document.constraints
        pins = rules.pins_for(job.name) if job else ()
        if step.change is StepKind.OPEN:  # a branch that is ruled out stays open
            pins = rules.excluded_pairs
        return any(pin.ends == ends for pin in pins)

    def _network(self, table: StepTable) -> Network:
        """The document's where the run still fits it, as nodes may have been renamed or moved."""
        workspace = self._workspace
        return table.design.network if workspace.proposals.outdated else workspace.document.network


@safe_overrides
class StepsView(QTableView):
    def __init__(self, workspace: Workspace, strike: QAction) -> None:
        super().__init__()
        self._workspace = workspace
        self._strike = strike
        self._steps = _Steps(workspace, self)
        self._sized: object = None
        self.setModel(self._steps)
        tidy_table(self)
        self.selectionModel().selectionChanged.connect(self._point)
        self.doubleClicked.connect(self._reveal)
        workspace.proposals.changed.connect(self._refresh)
        workspace.document.changed.connect(self._refresh)
        workspace.proposals.pointed.connect(self._show_pointed)
        self._refresh()

    def _refresh(self) -> None:
        proposals, document = self._workspace.proposals, self._workspace.document
        run = proposals.current
        self._steps.refresh()
        # Measuring is slow, so a growing table is measured at each new digit, and once full.
        shape = (
            self._steps.titles,
            len(str(proposals.revealed or "")),  # a quick run ends before its first row appears
            proposals.running or (run, run and proposals.revealed == len(run.design.steps)),
            document.currency,
        )
        if shape != self._sized:
            self._sized = shape
            self._share_width()
        self._show_pointed()
        self.viewport().update()

    def _share_width(self) -> None:
        share_width(
            self, [at for at, title in enumerate(self._steps.titles) if title in NAME_COLUMNS]
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_width()

    def _selected_count(self) -> int:
        return sum(span.height() for span in selected_spans(self))

    def _point(self) -> None:
        """One selected row is the step in hand. Several are only for copying."""
        proposals, rows = self._workspace.proposals, self._selected_count()
        if rows > 1 and proposals.picked_step is not None:
            proposals.point_at(None)
        elif rows == 1 and (row := selected_spans(self)[0].top()) != proposals.pointed_step:
            proposals.point_at(row)

    def _show_pointed(self) -> None:
        proposals, several = self._workspace.proposals, self._selected_count() > 1
        step, selection = proposals.pointed_step, self.selectionModel()
        if several and proposals.picked_step is None:
            return
        if step is None:
            self.clearSelection()
        elif several or not selection.isRowSelected(step):
            # Not selectRow, which adds to the selection while Ctrl or Shift is held.
            flags = selection.SelectionFlag.ClearAndSelect | selection.SelectionFlag.Rows
            selection.setCurrentIndex(self._steps.index(step, 0), flags)

    def event(self, event: QEvent) -> bool:
        """Delete strikes the edge in hand here, and leaves the canvas's selection alone."""
        if isinstance(event, QKeyEvent) and event.key() in _DELETE_KEYS:
            event.accept()
            if event.type() == QEvent.Type.KeyPress:
                self._strike.trigger()
            return True
        return super().event(event)

    def _reveal(self) -> None:
        pair = self._workspace.proposals.pointed_pair
        if pair is not None:
            self._workspace.view.reveal_requested.emit(np.unique(pair))
