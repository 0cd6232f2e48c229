"""Copies from any table, as text that a spreadsheet takes safely.

In the window the Edit menu's Copy and Select All act on the table that has the keyboard, so a new
table needs no code for them. A dialog has no menus, and its tables get `add_keys`.
"""

import re
from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QItemSelectionRange, QModelIndex, Qt
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QTableView

from cohedit.gui.spreadsheet.text import inert_text, join_rows

# A model may give under this role what it shows rounded, cut or adorned.
EXACT = Qt.ItemDataRole.UserRole + 1
_FIGURE = re.compile(r"[+−-]?\d[\d,]*(\.\d+)?(e[+−-]?\d+)?%?")


def selected_spans(table: QTableView) -> list[QItemSelectionRange]:
    selection = table.selectionModel().selection()
    return [selection.at(at) for at in range(selection.count())]


def _selected_cells(table: QTableView) -> tuple[list[int], list[int]]:
    """The rows and the columns that the selection touches. With no selection, all of them."""
    model, spans = table.model(), selected_spans(table)
    rows = {row for span in spans for row in range(span.top(), span.bottom() + 1)}
    columns = {column for span in spans for column in range(span.left(), span.right() + 1)}
    shown = [at for at in columns or range(model.columnCount()) if not table.isColumnHidden(at)]
    shown.sort(key=table.horizontalHeader().visualIndex)
    return sorted(rows or range(model.rowCount())), shown


def copy_table(table: QTableView) -> int:
    """Puts the selection on the clipboard, and gives its number of rows."""
    rows, columns = _selected_cells(table)
    if rows:
        QGuiApplication.clipboard().setText(join_rows(_lines(table, rows, columns)))
    return len(rows)


def add_keys(table: QTableView) -> None:
    """Qt's own Ctrl+A serves, but its Ctrl+C takes one cell, and as it stands."""
    keys = QShortcut(QKeySequence.StandardKey.Copy, table)
    keys.setContext(Qt.ShortcutContext.WidgetShortcut)
    keys.activated.connect(partial(copy_table, table))


def _lines(table: QTableView, rows: list[int], columns: list[int]) -> Iterator[list[str]]:
    """The cells under their headings, and beside the rows' titles if the table shows any."""
    model, across, down = table.model(), Qt.Orientation.Horizontal, Qt.Orientation.Vertical
    titled = not table.verticalHeader().isHidden() and isinstance(model.headerData(0, down), str)
    yield ([""] if titled else []) + [
        inert_text(model.headerData(column, across)) for column in columns
    ]
    for row in rows:
        title = [inert_text(model.headerData(row, down))] if titled else []
        yield title + [_cell(model.index(row, column)) for column in columns]


def _cell(index: QModelIndex) -> str:
    """A figure, which is set to the right, loses the marks that would make it text."""
    if (exact := index.data(EXACT)) is not None:
        return inert_text(exact)
    text: str = index.data() or ""
    is_right = (index.data(Qt.ItemDataRole.TextAlignmentRole) or 0) & Qt.AlignmentFlag.AlignRight
    if is_right and _FIGURE.fullmatch(text):
        return text.replace(",", "").replace("−", "-").removeprefix("+")
    return inert_text(text)
