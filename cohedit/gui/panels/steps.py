"""The table of a run's edges."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction, QColor, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from cohedit.gui.state.workspace import Workspace
from cohedit.model.constraints import Link
from cohedit.model.design import Design
from cohedit.model.geometry import distances
from cohedit.model.request import Goal
from cohedit.wording import figure

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_DELETE_KEYS = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
_TITLES = ("#", "From", "To", "Weight", "Length", "Cost", "Gain", "Coherence")
_NAMES, _LENGTH, _COST, _GAIN = (1, 2), 4, 5, 6


def _alignment(column: int) -> Qt.AlignmentFlag:
    flag = Qt.AlignmentFlag
    across = (
        flag.AlignLeft if column in _NAMES else flag.AlignRight if column else flag.AlignHCenter
    )
    return across | flag.AlignVCenter


class _Steps(QAbstractTableModel):
    def __init__(self, workspace: Workspace, parent: QTableView) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._design: Design | None = None
        self._rows = 0

    def refresh(self) -> None:
        proposals = self._workspace.proposals
        self._design = proposals.current.design if proposals.current else None
        rows = proposals.revealed
        if rows < self._rows:
            self.beginResetModel()
            self._rows = rows
            self.endResetModel()
        elif rows > self._rows:
            self.beginInsertRows(_ROOT, self._rows, rows - 1)
            self._rows = rows
            self.endInsertRows()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._rows

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if side == Qt.Orientation.Horizontal and role == _Role.DisplayRole:
            return _TITLES[section]
        return _alignment(section) if role == _Role.TextAlignmentRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole and self._design is not None:
            return self._text(self._design, index.row(), index.column())
        if role == _Role.TextAlignmentRole:
            return _alignment(index.column())
        if role == _Role.ForegroundRole and index.row() >= self._workspace.proposals.kept:
            return QColor(self._workspace.view.theme.edge)
        return None

    def _text(self, design: Design, row: int, column: int) -> str:
        document, step = self._workspace.document, design.steps[row]
        if column == 0:
            ends = Link(*document.network.ids[[step.source, step.target]]).ends
            pinned = any(pin.ends == ends for pin in document.constraints.pinned)
            return f"● {row + 1}" if pinned else str(row + 1)
        if column in _NAMES:
            return document.network.name(step.source if column == _NAMES[0] else step.target)
        if column == _LENGTH:
            value = float(distances(document.network, *np.array([step[:2]]).T)[0])
        else:
            gain = float(design.curve[row]) - step.coherence
            cost = np.nan if step.cost is None else step.cost
            value = (step.weight, np.nan, cost, gain, step.coherence)[column - 3]
        digits = 6 if column > _GAIN else max(4, len(f"{value:.0f}")) if value < 1e6 else 3
        return "" if np.isnan(value) else figure(value, digits)


class StepTable(QTableView):
    def __init__(self, workspace: Workspace, strike: QAction) -> None:
        super().__init__()
        self._workspace = workspace
        self._strike = strike
        self._steps = _Steps(workspace, self)
        self.setModel(self._steps)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header, digit = self.horizontalHeader(), self.fontMetrics().horizontalAdvance("0")
        header.setHighlightSections(False)
        for column, digits in enumerate((5, 0, 0, 8, 7, 7, 9, 11)):
            if column in _NAMES:
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)
            else:
                header.resizeSection(column, digits * digit + 6)
        self.selectionModel().selectionChanged.connect(self._point)
        self.doubleClicked.connect(self._reveal)
        workspace.proposals.changed.connect(self._refresh)
        workspace.proposals.pointed.connect(self._show_pointed)
        workspace.document.changed.connect(self.viewport().update)
        self._refresh()

    def _refresh(self) -> None:
        run = self._workspace.proposals.current
        self._steps.refresh()
        steps = run.design.steps if run else ()
        network = self._workspace.document.network
        self.setColumnHidden(_LENGTH, not network.placed.any())
        self.setColumnHidden(_COST, not steps or steps[-1].cost is None)
        self.setColumnHidden(_GAIN, run is not None and run.request.goal is not Goal.ADD_EDGES)
        self._show_pointed()
        self.viewport().update()

    def _point(self) -> None:
        rows = self.selectionModel().selectedRows()
        if rows and rows[0].row() != self._workspace.proposals.pointed_step:
            self._workspace.proposals.point_at(rows[0].row())

    def _show_pointed(self) -> None:
        step = self._workspace.proposals.pointed_step
        if step is None:
            self.clearSelection()
        elif not self.selectionModel().isRowSelected(step):
            self.selectRow(step)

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
            self._workspace.view.reveal_requested.emit(np.array(pair))
