"""Compares the document's runs in a table."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QSignalBlocker,
    Qt,
)
from PySide6.QtGui import (
    QColor,
    QHideEvent,
    QIcon,
    QKeyEvent,
    QPainter,
    QPixmap,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QHBoxLayout, QTableView, QVBoxLayout, QWidget

from cohedit.analysis import run_wording as words
from cohedit.analysis.design_summary import DesignSummary
from cohedit.gui.actions import Actions
from cohedit.gui.canvas.tooltips import plain_tooltip
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.keys import with_native_keys
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.proposals import Standing
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import Theme
from cohedit.gui.widgets import Line, share_width, tidy_table
from cohedit.model.design import FailureFigures
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.tasks import Task
from cohedit.wording import column_format

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_TITLES = (
    "Value",  # unless the runs' objectives have one word for it
    "Cost",
    "Seconds",
    "Name",
    "Settings that differ",
    "Changes",
    "Length",
    "Worst failure",
    "State",
)
_NAME, _SETTINGS, _WORST = 3, 4, 7
_WORDS = range(_NAME, 6)
_HINT = "Double-click a name to change it. Ctrl+click a second run to see where they differ."


def _titles(runs: Sequence[Run]) -> tuple[str, ...]:
    headings = {run.design.objective.heading for run in runs}
    return (*headings, *_TITLES[1:]) if len(headings) == 1 else _TITLES


def _worst_failure(run: Run) -> Task[str]:
    from cohedit.engine.metrics.exposure import exposure  # in the worker, as it loads SciPy

    design, request = run.result, run.request
    if design.failures_after is not None:
        return words.worst_failure(design.failures_after)
    objective = DesignSummary(design).objective_after
    found = yield from exposure(design.designed(), objective, request.sites, request.shared)
    splits = len(found.splits) if request.counts_more else None
    text = words.worst_failure(FailureFigures(found.bridges, found.worst, splits, request.failing))
    return text if found.exact else f"≈{text}"


def _swatch(theme: Theme, run: Run) -> QIcon:
    """A piece of the run's curve, which a selected row neither tints nor swallows."""
    picture = QPixmap(16, 10)
    picture.fill(QColor(theme.canvas))
    with QPainter(picture) as painter:
        painter.fillRect(1, 2, 14, 6, QColor(theme.ink(run.number)))
    swatch = QIcon(picture)
    swatch.addPixmap(picture, QIcon.Mode.Selected)
    return swatch


@safe_overrides
class _Runs(QAbstractTableModel):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.runs: tuple[Run, ...] = ()
        self.cells: list[list[str]] = []
        self._workspace = workspace

    def refresh(self) -> None:
        runs = self._workspace.document.content.runs
        write = column_format([run.result.coherence_after for run in runs], 5)
        differences = words.differences(runs, self._workspace.document.currency)
        cells = [self._row(*each, write) for each in zip(runs, differences, strict=True)]
        # A name that is being typed must outlast a rising bound.
        other = [run.number for run in runs] != [run.number for run in self.runs]
        if other:
            self.beginResetModel()
        self.runs, self.cells = runs, cells
        if other:
            self.endResetModel()

    def _row(self, run: Run, differences: str, write: Callable[[float], str]) -> list[str]:
        design, standing = run.result, self._workspace.proposals.standing(run)
        summary = DesignSummary(design, self._workspace.document.currency)
        seconds = run.design.seconds
        whole = run.reaches_every_node(JOBS[run.request.job].spanning)
        state = "earlier network" if standing is Standing.EARLIER else ""
        if run.applied:
            state = "applied"
        about = "≈" if design.coherence_error else ""
        return [
            about + write(design.coherence_after) if whole else "",
            summary.cost_text,
            f"{seconds:,.2f}" if seconds else "",
            run.name,
            differences,
            words.changes(design)
            + (f" of {len(run.design.steps):,}" if run.kept is not None else ""),
            summary.length_text,
            "",
            ", ".join(filter(None, [state, ("stopped" if run.stopped else "")])).capitalize(),
        ]

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            flag = Qt.AlignmentFlag
            return (flag.AlignLeft if section in _WORDS else flag.AlignRight) | flag.AlignVCenter
        across = side == Qt.Orientation.Horizontal
        return _titles(self.runs)[section] if across and role == _Role.DisplayRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row = index.row()
        if role in (_Role.DisplayRole, _Role.EditRole):
            return self.cells[row][index.column()]
        if role == _Role.DecorationRole and index.column() == _NAME:
            return _swatch(self._workspace.view.theme, self.runs[row])
        if role == _Role.ToolTipRole:
            run = self.runs[row]
            facts = [
                each
                for each in zip(_titles([run]), self.cells[row], strict=True)
                if each[0] not in (_TITLES[_NAME], _TITLES[_WORST])
            ]
            return plain_tooltip(run.name, [("Objective", run.design.measure_title), *facts])
        if role == _Role.TextAlignmentRole:
            return self.headerData(index.column(), Qt.Orientation.Horizontal, role)
        return None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() == _NAME else flags

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        self._workspace.proposals.rename(self.runs[index.row()], str(value).strip())
        return True


@safe_overrides
class _Table(QTableView):
    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._discard = actions["discard"]

    def selectAll(self) -> None:
        """For copying: it changes neither the run in hand nor the one compared."""
        with QSignalBlocker(self.selectionModel()):
            super().selectAll()
        self.viewport().update()

    def share_width(self) -> None:
        share_width(self, [_NAME] if self.isColumnHidden(_SETTINGS) else [_NAME, _SETTINGS])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.share_width()

    def event(self, event: QEvent) -> bool:
        """Here Delete and F2 are for the run in hand, and leave the canvas's selection alone."""
        keys = Qt.Key
        if isinstance(event, QKeyEvent) and event.key() in (keys.Key_Delete, keys.Key_F2):
            event.accept()
            if event.type() == QEvent.Type.KeyPress and event.key() == keys.Key_Delete:
                self._discard.trigger()
            elif event.type() == QEvent.Type.KeyPress and self.currentIndex().isValid():
                self.edit(self.currentIndex().siblingAtColumn(_NAME))
            return True
        return super().event(event)


@safe_overrides
class RunsPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self.worker = Worker(self)
        self.table, self.hint = _Table(actions), Line()
        self._workspace = workspace
        self._proposals = workspace.proposals
        self._model = _Runs(workspace, self)
        self._worst: dict[tuple[int, int | None], tuple[Run, str]] = {}
        self._mirroring = False
        self._in_hand: list[int | None] = []
        self._standings: list[Standing] = []
        self._currency = ""
        self.table.setModel(self._model)
        tidy_table(self.table)
        self.table.setEditTriggers(QTableView.EditTrigger.DoubleClicked)
        self.table.selectionModel().selectionChanged.connect(self._choose)
        bottom = QHBoxLayout()
        bottom.setSpacing(2)
        bottom.addWidget(self.hint, 1)
        for key in ("improve", "put_aside", "discard", "apply"):
            bottom.addWidget(button := actions.button(key))
            button.setAutoRaise(key != "apply")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 2, 2)
        layout.setSpacing(3)
        layout.addWidget(self.table)
        layout.addLayout(bottom)
        self._proposals.changed.connect(self._show)
        workspace.worker.busy_changed.connect(self._measure_next)

    def showEvent(self, event: QShowEvent) -> None:
        self._show()
        self._measure_next()

    def hideEvent(self, event: QHideEvent) -> None:
        self.worker.stop()

    def _show(self) -> None:
        if not self.isVisible():
            return
        model, proposals, runs = self._model, self._proposals, self._workspace.document.content.runs
        standings = list(map(proposals.standing, runs))
        self._mirroring = True
        currency = self._workspace.document.currency
        if (runs, standings, currency) != (model.runs, self._standings, self._currency):
            self._standings, self._currency = standings, currency
            model.refresh()
            self._measure_next()
        flag, selection = QItemSelectionModel.SelectionFlag, self.table.selectionModel()
        in_hand = [run.number if run else None for run in (proposals.current, proposals.rival)]
        # Select All must outlast a rising bound.
        stays = in_hand == self._in_hand and len(selection.selectedRows()) == len(runs)
        self._in_hand = in_hand
        for row, run in enumerate(() if stays else runs):
            wanted = run is proposals.current or (proposals.current and run is proposals.rival)
            selection.select(
                model.index(row, 0), flag.Rows | (flag.Select if wanted else flag.Deselect)
            )
        self._mirroring = False
        hint = with_native_keys(_HINT) if runs else "Each run that you make is listed here."
        if proposals.current and proposals.rival and proposals.compared is None:
            hint = "Only runs that are proposed for the present network can be drawn together."
        self.hint.show_text(hint)

    def _choose(self) -> None:
        """The run in hand stays, and one more that is selected is compared with it."""
        if self._mirroring:
            return
        proposals, rows = self._proposals, self.table.selectionModel().selectedRows()
        chosen = [self._model.runs[index.row()] for index in rows]
        if chosen and proposals.current not in chosen:
            proposals.bring_back(chosen[0])
        others = [run for run in chosen if run is not proposals.current]
        newly = [run for run in others if run is not proposals.rival]
        proposals.compare_with(next(iter(newly + others), None))

    def _measure_next(self) -> None:
        """Fills in the worst failures that are known, and starts on one that is not."""
        # Each entry holds its run, so that the id of that run's steps stays its own.
        keys = [(id(run.design.steps), run.kept) for run in self._model.runs]
        self._worst = {key: self._worst[key] for key in keys if key in self._worst}
        for cells, key in zip(self._model.cells, keys, strict=True):
            cells[_WORST] = self._worst[key][1] if key in self._worst else "…"
        for column in {*range(1, len(_TITLES))} - {_NAME}:
            self.table.setColumnHidden(column, not any(row[column] for row in self._model.cells))
        self.table.horizontalHeader().setVisible(bool(keys))
        self.table.share_width()
        self.table.viewport().update()
        missing = [
            each for each in zip(keys, self._model.runs, strict=True) if each[0] not in self._worst
        ]
        if not missing or self.worker.busy or self._workspace.worker.busy or not self.isVisible():
            return
        key, run = missing[0]

        def known(text: str) -> None:
            self._worst[key] = run, text
            self._measure_next()

        def failed(error: Exception) -> None:
            explain(error)
            known("unknown")

        self.worker.start(_worst_failure(run), known, failed)
