"""Shows a sheet to Qt, in sorted order. Nothing here is done for each row in Python."""

from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QGuiApplication

from cohedit.gui.canvas.tooltips import cell_text, plain_tooltip
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.spreadsheet.text import exact_text
from cohedit.gui.tables.columns import Column
from cohedit.gui.tables.ordering import order, ranks
from cohedit.gui.tables.sheets import NetworkSheet
from cohedit.model.edits import Array
from cohedit.model.network import Floats, Ints
from cohedit.wording import money

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_READ_ONLY = Qt.ItemFlag.ItemIsEnabled
_EDITABLE = _READ_ONLY | Qt.ItemFlag.ItemIsEditable
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LONGEST_SHOWN = 200
ADD_TITLE = "+ Attribute"


def shown_text(value: Any, column: Column | None = None) -> str:
    if column is not None and column.currency is not None and _is_number(value):
        return money(value, column.currency, exact=True)
    text = cell_text(value) if isinstance(value, float) else exact_text(value)
    return text[:_LONGEST_SHOWN].replace("\n", " ")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@safe_overrides
class SheetModel(QAbstractTableModel):
    """A line is a row as Qt counts them, in sorted order. A row is the sheet's.

    Where the sheet has attributes, a last, empty column has the header that adds one.
    """

    def __init__(self, sheet: NetworkSheet, parent: QObject) -> None:
        super().__init__(parent)
        self.sorted_by: str | None = None
        self.descending = False
        self._ranked: tuple[Array, Floats] | None = None
        self._adopt(sheet)

    def show(self, sheet: NetworkSheet) -> None:
        """The current cell, and an open editor, stay with their row and column."""
        self.layoutAboutToBeChanged.emit()
        old = self.persistentIndexList()
        places = [(self.identity(index), int(self.rows[index.row()])) for index in old]
        before = self.sheet
        self._adopt(sheet)

        @cache
        def line(row: int) -> int | None:
            found = sheet.row_after(before, row)
            return int(self.lines[found]) if sheet.is_shown(found) else None

        new, taken = [], set()
        for (_, key), row in places:
            down, across = line(row), self.section_of(key)
            # Qt crashes later if two of these come to share a cell.
            gone = down is None or across is None or (down, across) in taken
            new.append(QModelIndex() if gone else self.index(down or 0, across or 0))
            taken.add((down, across))
        self.changePersistentIndexList(old, new)
        self.layoutChanged.emit()

    def _adopt(self, sheet: NetworkSheet) -> None:
        self.sheet = sheet
        section = self.section_of(self.sorted_by)
        self.rows: Ints = np.arange(sheet.row_count)
        if section is not None:
            self.rows = order(self._sort_keys(sheet.columns[section]), self.descending)
        if sheet.shown is not None:
            self.rows = self.rows[sheet.shown[self.rows]]
        self.lines: Ints = np.full(sheet.row_count, -1)  # stays so for a row that is filtered out
        self.lines[self.rows] = np.arange(len(self.rows))

    def _sort_keys(self, column: Column) -> Floats:
        if self._ranked is None or self._ranked[0] is not column.values:
            self._ranked = column.values, ranks(column.values)
        return self._ranked[1] if column.through is None else self._ranked[1][column.through]

    def section_of(self, key: str | None) -> int | None:
        return next((at for at, each in enumerate(self.sheet.columns) if each.key == key), None)

    def column_at(self, section: int) -> Column | None:
        return self.sheet.columns[section] if 0 <= section < len(self.sheet.columns) else None

    def identity(self, index: Index) -> tuple[Hashable, str | None]:
        column = self.column_at(index.column())
        return self.sheet.identity(
            int(self.rows[index.row()])
        ), None if column is None else column.key

    def value(self, index: Index) -> Any:
        column = self.column_at(index.column())
        return None if column is None else column.value(self.rows[index.row()])

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.sheet.columns) + (self.sheet.kind is not None)

    def flags(self, index: Index) -> Qt.ItemFlag:
        column = self.column_at(index.column())
        if column is None:
            return Qt.ItemFlag.NoItemFlags
        return _EDITABLE if column.editable else _READ_ONLY

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if side != Qt.Orientation.Horizontal:
            return None
        column = self.column_at(section)
        if role == _Role.DisplayRole:
            return ADD_TITLE if column is None else shown_text(column.title)
        if role == _Role.ToolTipRole:
            if column is None:
                return "Add a column for a new attribute."
            return column.tip or plain_tooltip(column.title)
        if role == _Role.ForegroundRole and column is None:
            return QGuiApplication.palette().link()
        return None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole:
            return shown_text(self.value(index), self.column_at(index.column()))
        if role == _Role.TextAlignmentRole:
            return _RIGHT if _is_number(self.value(index)) else _LEFT
        if role == _Role.ForegroundRole:
            column = self.column_at(index.column())
            if column is not None and self.sheet.is_faint(self.rows[index.row()], column):
                return QGuiApplication.palette().placeholderText()
        if role == _Role.ToolTipRole and (column := self.column_at(index.column())) is not None:
            tip = self.sheet.tip(self.rows[index.row()], column)
            return plain_tooltip(tip) if tip else None
        if role == _Role.EditRole:
            return exact_text(self.value(index))
        return None
