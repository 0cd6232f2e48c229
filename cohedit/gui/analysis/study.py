"""The panel of a study: its means as a table and as a plot, which fill as it runs."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHBoxLayout,
    QPlainTextEdit,
    QSizePolicy,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.studies.networks import FAMILIES
from cohedit.analysis.studies.study import Study
from cohedit.analysis.studies.summary import mean_table, study_chart
from cohedit.gui.plots.framing import Framing
from cohedit.gui.plots.view import ChartView, Plots
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import Choice, flat_button, tidy_table
from cohedit.wording import in_words

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_WORDS = ("Network", "Method")  # the other columns hold figures
_LINES_OF_NOTES = 3
_COLUMN_GAP = 12


def _title(study: Study) -> str:
    return study.title or in_words([FAMILIES[name].title for name in study.generators])


def _button(title: str, action: QAction) -> QToolButton:
    """For an action whose own title needs its menu beside it."""
    button = QToolButton()
    button.setText(title)
    button.setEnabled(action.isEnabled())
    action.enabledChanged.connect(button.setEnabled)
    button.clicked.connect(action.trigger)
    return button


@safe_overrides
class _Means(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.lines: list[tuple[str, ...]] = [()]  # the header comes first

    def show(self, lines: list[tuple[str, ...]]) -> None:
        """Rows that are added leave the selection and the scrolling as they are."""
        before = len(self.lines)
        if lines[0] != self.lines[0] or len(lines) < before:
            self.beginResetModel()
            self.lines = lines
            self.endResetModel()
            return
        if len(lines) > before:
            self.beginInsertRows(_ROOT, before - 1, len(lines) - 2)
            self.lines = lines
            self.endInsertRows()
        self.lines = lines
        if lines[1:]:
            self.dataChanged.emit(self.index(0, 0), self.index(len(lines) - 2, len(lines[0]) - 1))

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.lines) - 1

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.lines[0])

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return self._cell(0, section, role) if side == Qt.Orientation.Horizontal else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        return self._cell(index.row() + 1, index.column(), role)

    def _cell(self, line: int, column: int, role: int) -> Any:
        if role == _Role.TextAlignmentRole:
            flag = Qt.AlignmentFlag
            across = flag.AlignHCenter if self.lines[0][column] in _WORDS else flag.AlignRight
            return across | flag.AlignVCenter
        return self.lines[line][column] if role == _Role.DisplayRole else None


class StudyPanel(QWidget):
    def __init__(self, workspace: Workspace, plots: Plots) -> None:
        super().__init__()
        self._studying = workspace.studying
        self._study: Study | None = None  # the view of the plot holds while this stays the same
        self._followed_to = 0  # the table follows its last row until the user scrolls back
        self.table, self.means = QTableView(), _Means(self)
        self.table.setModel(self.means)
        self.table.setToolTip("Means over the seeds, ± their standard deviation.")
        tidy_table(self.table)
        self.setFocusProxy(self.table)
        self.studies = Choice({}, self._studying.show)
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.plot = ChartView(plots)
        self.seconds = flat_button("seconds", "Plot how long the runs took.")
        self.seconds.setCheckable(True)
        self.seconds.clicked.connect(self._switch_plot)
        self.new, self.stop = plots.actions.button("study"), plots.actions.button("stop")
        self.export_rows = _button("Export Rows…", plots.actions["export_study"])
        self.export_plot = _button("Export Plot…", plots.actions["export_plot"])
        self.export_plot.pressed.connect(lambda: plots.prefer(self.plot))
        self._arrange()
        self._studying.changed.connect(self._show)
        self._show()

    def _arrange(self) -> None:
        side, controls = QWidget(), QHBoxLayout()
        controls.addWidget(self.studies, 1)
        for button in (self.new, self.stop, self.export_rows, self.export_plot):
            controls.addWidget(button)
        self.notes.setFixedHeight(_LINES_OF_NOTES * self.fontMetrics().lineSpacing() + 10)
        # The table makes room for the notes, or the whole panel would scroll.
        self.table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.seconds.setFixedHeight(self.plot.log_buttons["x"].maximumHeight())
        self.plot.row.insertWidget(1, self.seconds)
        self.plot.neighbours = [side]
        left, layout = QVBoxLayout(side), QHBoxLayout(self)
        left.setContentsMargins(0, 0, 0, 0)
        left.setSpacing(2)
        left.addLayout(controls)
        left.addWidget(self.table, 1)
        left.addWidget(self.notes)
        layout.setContentsMargins(4, 2, 2, 2)
        layout.addWidget(side, 5)
        layout.addWidget(self.plot, 4)

    def _switch_plot(self) -> None:
        self.plot.framing = Framing(hidden=self.plot.framing.hidden)
        self._show()

    def _show(self) -> None:
        studying, findings = self._studying, self._studying.current
        titles = [f"{at}. {_title(each.study)}" for at, each in enumerate(studying.findings, 1)]
        self.studies.offer({at: (title, "") for at, title in enumerate(titles)})
        self.studies.show_value(studying.shown)
        self.studies.setEnabled(findings is not None)
        self.stop.setVisible(studying.running)
        self.new.setVisible(not studying.running)
        self.seconds.setVisible(findings is not None)
        self.notes.setVisible(bool(findings and findings.notes))
        if findings is None:
            self.plot.show_chart(Chart(placeholder="New Study compares methods, sizes and k."))
            return
        if findings.study is not self._study:
            self._study, self.plot.framing = findings.study, Framing()
            self.seconds.setChecked(findings.study.plotted == "seconds")
        if (notes := "\n".join(findings.notes)) != self.notes.toPlainText():
            self.notes.setPlainText(notes)
        bar = self.table.verticalScrollBar()
        follows = studying.running and bar.value() >= min(self._followed_to, bar.maximum())
        self.means.show(mean_table(findings))
        self.table.resizeColumnsToContents()
        for column in range(self.means.columnCount()):
            self.table.setColumnWidth(column, self.table.columnWidth(column) + _COLUMN_GAP)
        if follows:
            self.table.scrollToBottom()
            self._followed_to = bar.value()
        plotted = study_chart(findings, "seconds" if self.seconds.isChecked() else "coherence")
        self.plot.show_chart(plotted)
