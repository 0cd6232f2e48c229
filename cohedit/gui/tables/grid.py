"""A table view whose selection is an array.

Qt keeps a selection as a list of ranges, and takes minutes over the tens of thousands that a
rubber band on the canvas, or sorting, makes of it.
"""

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QTableView

from cohedit.gui.safe_painting import guarded, safe_overrides
from cohedit.gui.tables.model import SheetModel, shown_text
from cohedit.gui.tables.sheets import ENDS, NetworkSheet
from cohedit.model.network import Bools, Ints

_Keys = Qt.KeyboardModifier
_MOVES = {
    *(Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown),
    *(Qt.Key.Key_Home, Qt.Key.Key_End),
}
_SAMPLED_ROWS, _SEARCHED_NAMES = 30, 5000
_NAMES = ("id", ".label", *ENDS, *(f"{end} label" for end in ENDS))
_NO_MATCH = "Nothing matches: the filter or the focus hides every row."
_NARROWEST, _WIDEST = 9, 32  # of a column, in digits


@safe_overrides
class Grid(QTableView):
    picked = Signal(bool)  # the user chose rows; whether they add to what else is selected
    add_requested = Signal()

    def __init__(self, sheet: NetworkSheet, hint: str) -> None:
        """`hint` is shown while there are no rows."""
        super().__init__()
        self.hint = hint
        self.cells = SheetModel(sheet, self)
        self.chosen: Bools = np.zeros(sheet.row_count, dtype=bool)  # by the sheet's rows
        self._anchor = 0  # the line that Shift and dragging select from
        self._beneath: Bools | None = None  # what a drag adds to
        self._widths: dict[str, int] = {}  # as the user set them
        self._fitting = False
        self.setModel(self.cells)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        header.sectionClicked.connect(self._header_clicked)
        header.sectionResized.connect(self._remember_width)
        self._dress_header()

    @property
    def chosen_rows(self) -> Ints:
        """In the order shown."""
        return self.cells.rows[self.chosen[self.cells.rows]]

    def show_sheet(self, sheet: NetworkSheet, afresh: bool = False) -> None:
        if afresh:
            self.cells.sorted_by = None
            self._widths.clear()
            self.reset()
            self.scrollToTop()
        if len(self.chosen) != sheet.row_count:
            self.chosen = np.zeros(sheet.row_count, dtype=bool)
        self._beneath = None
        current = self.currentIndex()
        if (editor := self.indexWidget(current)) is not None:
            key, row = self.cells.identity(current)[1], int(self.cells.rows[current.row()])
            kept = any(each.key == key for each in sheet.columns)
            if not (kept and sheet.is_shown(sheet.row_after(self.cells.sheet, row))):
                self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.RevertModelCache)
        scrolled = [
            (bar, bar.value()) for bar in (self.horizontalScrollBar(), self.verticalScrollBar())
        ]
        self._fitting = True  # Qt resizes sections as columns come and go
        self.cells.show(sheet)
        self._dress_header()
        if current.isValid() and not self.currentIndex().isValid():  # its row or column has gone
            line = min(current.row(), self.cells.rowCount() - 1)
            self.move_to(self.cells.index(line, min(current.column(), len(sheet.columns) - 1)))
        for bar, value in scrolled:
            bar.setValue(value)
        self._anchor = max(self.currentIndex().row(), 0)

    def show_chosen(self, chosen: Bools, follow: bool) -> None:
        """`follow` brings the current cell, and the view, to the selection."""
        self.chosen = chosen
        self.viewport().update()
        lines, current = np.flatnonzero(chosen[self.cells.rows]), self.currentIndex()
        if not follow or not len(lines) or current.row() in lines:
            return
        below = lines[lines >= self.rowAt(0)]
        in_sight = len(below) and self.rowViewportPosition(below[0]) < self.viewport().height()
        self._anchor = int(below[0] if in_sight else lines[0])
        across = self.horizontalScrollBar().value()
        self.move_to(self.cells.index(self._anchor, max(current.column(), 0)))
        self.horizontalScrollBar().setValue(across)

    def move_to(self, index: QModelIndex) -> None:
        self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)

    def pick(self, line: int, keys: Qt.KeyboardModifier = _Keys.NoModifier) -> None:
        """What a click on this line does. There is no line below the rows: -1."""
        adding = bool(keys & _Keys.ControlModifier)
        chosen = self.chosen.copy() if adding else np.zeros_like(self.chosen)
        if line >= 0 and keys & _Keys.ShiftModifier:
            chosen[self._span(line)] = True
        elif line >= 0:
            self._anchor = line
            chosen[self.cells.rows[line]] ^= True
        self._choose(chosen, adding)

    def selectAll(self) -> None:
        self._choose(self.cells.lines >= 0, False)

    def _span(self, line: int) -> Ints:
        return self.cells.rows[min(line, self._anchor) : max(line, self._anchor) + 1]

    def _choose(self, chosen: Bools, adding: bool) -> None:
        self.show_chosen(chosen, follow=False)
        self.picked.emit(adding)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)  # first, as it ends an edit, which may move the rows
        index = self.indexAt(event.position().toPoint())
        line = index.row()
        if self.cells.column_at(index.column()) is None:
            self.move_to(QModelIndex())
        elif self.currentIndex().isValid():
            line = self.currentIndex().row()
        if event.button() == Qt.MouseButton.LeftButton:
            self.pick(line, event.modifiers())
            self._beneath = self.chosen if line >= 0 else None
        elif line >= 0 and not self.chosen[self.cells.rows[line]]:
            self.pick(line)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        y, current = round(event.position().y()), self.currentIndex()
        line = self.rowAt(y)
        if line < 0:  # beyond the first row or the last
            line = 0 if y < 0 else self.cells.rowCount() - 1
        if self._beneath is not None and current.isValid() and line != current.row():
            self.move_to(current.siblingAtRow(line))
            chosen = self._beneath.copy()
            chosen[self._span(line)] = True
            self._choose(chosen, True)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._beneath = None
        super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        if event.key() in _MOVES and self.currentIndex().isValid():
            self.pick(self.currentIndex().row(), event.modifiers() & _Keys.ShiftModifier)

    def keyboardSearch(self, search: str) -> None:
        """Qt would ask for every row's text. The filter does this job."""

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.cells.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                room = self.viewport().rect().adjusted(24, 4, -24, -4)
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                hint = _NO_MATCH if self.cells.sheet.row_count else self.hint
                painter.drawText(room, flags, hint)

    def _header_clicked(self, section: int) -> None:
        """Sorts upwards, then downwards, then not at all."""
        cells, column = self.cells, self.cells.column_at(section)
        if column is None:
            self._dress_header()
            self.add_requested.emit()
            return
        again = cells.sorted_by == column.key
        cells.sorted_by = None if again and cells.descending else column.key
        cells.descending = again and not cells.descending
        self.show_sheet(cells.sheet)
        self.verticalScrollBar().setValue(0)

    def _dress_header(self) -> None:
        cells, header, order = self.cells, self.horizontalHeader(), Qt.SortOrder
        self._fitting = True
        for section in range(cells.columnCount()):
            header.resizeSection(section, self.sizeHintForColumn(section, keep=True))
        self._fitting = False
        by = cells.section_of(cells.sorted_by)
        way = order.DescendingOrder if cells.descending else order.AscendingOrder
        header.setSortIndicator(-1 if by is None else by, way)

    def sizeHintForColumn(self, section: int, keep: bool = False) -> int:
        """From a sample of the rows. `keep` prefers the width that the user gave the column."""
        column, measure = self.cells.column_at(section), self.fontMetrics().horizontalAdvance
        digit = measure("0")
        title = measure(self.cells.headerData(section, Qt.Orientation.Horizontal)) + 4 * digit
        if column is None:
            return title
        if keep and column.key in self._widths:
            return self._widths[column.key]
        rows = self.cells.sheet.row_count
        sample = column.take(np.linspace(0, rows - 1, min(rows, _SAMPLED_ROWS), dtype=np.int64))
        is_name = column.key in _NAMES
        if is_name:  # the longest one too, as a cut name may mean another node
            sample.append(
                max(column.values[:_SEARCHED_NAMES], key=lambda v: len(str(v)), default="")
            )
        texts = (shown_text(value, column) for value in sample)
        widest = max(map(measure, texts), default=0) + 3 * digit
        return min(max(title, widest, _NARROWEST * digit), _WIDEST * digit * (1 + is_name))

    def _remember_width(self, section: int, _old: int, width: int) -> None:
        column = self.cells.column_at(section)
        if column is not None and not self._fitting:
            self._widths[column.key] = width
