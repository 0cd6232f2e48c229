"""The panel of before and after figures, with the degree histogram and the spectrum."""

import html

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from cohedit.analysis.comparison import Comparison
from cohedit.analysis.contingencies import Counted
from cohedit.analysis.figures import CONNECTIVITY, Figures, sum_up
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.gui.analysis.splits import SplitList
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.plots.view import ChartView, Plots
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import plain_label

_LINES = 8  # of the table, with its header
_NARROWEST = 200
_SETTLE_MS = 60  # edits that follow each other closely share one computation


@safe_overrides
class SummaryPanel(QWidget):
    modes_wanted = Signal()

    def __init__(self, workspace: Workspace, plots: Plots) -> None:
        super().__init__()
        self.worker = Worker(self)
        self.table = _figure_table()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocusProxy(self.table)  # so that Ctrl+C copies it after a click anywhere here
        self.degrees, self.spectrum = ChartView(plots), ChartView(plots)
        self.degrees.neighbours = [self.table, self.spectrum]
        self.spectrum.neighbours = [self.table, self.degrees]
        self.splits = SplitList(self)
        self.remarks = plain_label(muted=True)
        self._workspace = workspace
        self._figures: Figures | None = None
        self._finished: Figures | None = None  # the last whole result, whose "before" may serve on
        self._problem = ""
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._compute)
        self._counted: Counted | None = None  # the kinds of failure for which a tab was last chosen
        # Side by side, the plots and the list would not fit a small window.
        self.tabs, page = QTabWidget(documentMode=True, tabBarAutoHide=True), QWidget()
        self.tabs.addTab(page, "Plots")
        charts, right, layout = QHBoxLayout(page), QVBoxLayout(), QHBoxLayout(self)
        charts.setContentsMargins(0, 0, 0, 0)
        layout.setContentsMargins(4, 2, 2, 2)
        layout.setSpacing(4)
        charts.addWidget(self.degrees)
        charts.addWidget(self.spectrum)
        right.addWidget(self.tabs, 1)
        right.addWidget(self.remarks)
        layout.addWidget(self.table, 1000)
        layout.addLayout(right, 1)
        self.table.cellClicked.connect(self._follow_link)
        self.table.cellActivated.connect(self._follow_link)
        workspace.document.changed.connect(self._follow_document)
        workspace.document.options_changed.connect(self._follow)
        workspace.proposals.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return self.worker.busy or self._settle.isActive()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_document()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.busy:
            self._figures = None
            self._settle.stop()
            self.worker.stop()

    def _follow_link(self, row: int) -> None:
        """A click with Ctrl or Shift only selects, for copying."""
        title = self.table.item(row, 0)
        if title and title.text() == CONNECTIVITY and not QGuiApplication.keyboardModifiers():
            self.modes_wanted.emit()

    def _follow_document(self) -> None:
        self._follow()
        if self.isVisible() and self._figures is not None:
            self._show(self._figures)  # a node may have a new name

    def _follow(self) -> None:
        if not self.isVisible():
            return
        comparison = shown_comparison(self._workspace)
        if self._figures is None or not comparison.same_sides(self._figures.comparison):
            self._figures, self._problem = None, ""
            self.worker.stop()
            self._settle.start()
            self._show(self._known(comparison))

    def _known(self, comparison: Comparison) -> Figures:
        finished = self._finished
        if finished is None or not comparison.same_start(finished.comparison):
            return Figures.blank(comparison)
        return Figures.blank(comparison, finished)

    def _compute(self) -> None:
        if self._figures is not None:
            task = sum_up(self._figures.comparison, self._known(self._figures.comparison))
            self.worker.start(task, self._finish, self._fail, self._advance)

    def _advance(self, figures: Figures) -> None:
        if self._figures is not None:  # a stopped worker hands over what it had
            self._show(figures)

    def _finish(self, figures: Figures) -> None:
        self._finished = figures
        self._show(figures)

    def _fail(self, error: Exception) -> None:
        self._problem = explain(error)
        self._follow_document()

    def _show(self, figures: Figures) -> None:
        self._figures = figures
        names = figures.comparison.side_names
        titles = ["", *names, *(["Change"] if len(names) > 1 else [])]
        rows, table = figures.rows(self._workspace.document.network), self.table
        table.setRowCount(len(rows))
        table.setColumnCount(len(titles))
        table.setHorizontalHeaderLabels(titles)
        for index, row in enumerate(rows):
            for column, text in enumerate([row.title, *row.cells, row.change][: len(titles)]):
                item = QTableWidgetItem(text)
                item.setToolTip(
                    f"<p>{html.escape(text if column else f'{text}. {row.meaning}')}</p>"
                )
                if column:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                elif text == CONNECTIVITY:
                    _as_link(item, "Click to see the slowest modes.")
                table.setItem(index, column, item)
        self.splits.show_splits(figures, self._workspace.document.network)
        self._offer_splits(figures.comparison.counted)
        self._share_width()
        self.degrees.show_chart(figures.degree_chart())
        self.spectrum.show_chart(figures.spectrum_chart())
        self.remarks.setText(self._problem or " ".join(figures.remarks()))
        self.remarks.setVisible(bool(self.remarks.text()))

    def _offer_splits(self, counted: Counted) -> None:
        """Their tab is there while any are listed. It comes first where sites or ducts count."""
        if not self.splits.has_any:
            self.tabs.removeTab(1)
            self._counted = None
        elif counted != self._counted:
            self._counted = counted
            if self.tabs.count() == 1:
                self.tabs.addTab(self.splits, "Splits")
            self.tabs.setCurrentIndex(0 if counted.only_circuits else 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_width()

    def _share_width(self) -> None:
        """The charts give way before a name is cut."""
        table, sides = self.table, range(1, min(self.table.columnCount(), 3))
        table.resizeColumnsToContents()
        wanted = table.horizontalHeader().length()
        most = self.width() - self.degrees.minimumWidth() - self.spectrum.minimumWidth() - 16
        width = min(max(wanted, 2 * self.width() // 5), most)
        table.setMaximumWidth(max(width, _NARROWEST))
        for column in sides:
            table.setColumnWidth(column, table.columnWidth(column) + (width - wanted) // len(sides))


def _as_link(item: QTableWidgetItem, tip: str) -> None:
    font = item.font()
    font.setUnderline(True)
    item.setFont(font)
    item.setToolTip(f"{item.toolTip()}<p>{tip}</p>")


def _figure_table() -> QTableWidget:
    table = QTableWidget()
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setAlternatingRowColors(True)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setTabKeyNavigation(False)
    table.setFrameShape(QTableWidget.Shape.NoFrame)
    rows, columns = table.verticalHeader(), table.horizontalHeader()
    rows.hide()
    rows.setMinimumSectionSize(table.fontMetrics().height() + 3)
    rows.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    columns.setSectionsClickable(False)
    columns.setHighlightSections(False)
    columns.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    table.setMinimumHeight(_LINES * rows.minimumSectionSize() + 8)
    return table
