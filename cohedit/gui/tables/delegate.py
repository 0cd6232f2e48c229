"""Draws a table's cells and opens their editors."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from cohedit.gui.safe_painting import guarded, safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.grid import Grid
from cohedit.gui.tables.model import Index
from cohedit.gui.widgets import Field
from cohedit.model.network import Ints

_State = QStyle.StateFlag
_LONGEST_TEXT = 2**30  # Qt's own limit would cut a long value short


@safe_overrides
class CellDelegate(QStyledItemDelegate):
    def __init__(
        self, workspace: Workspace, grid: Grid, set_cells: Callable[[int, Ints, str], object]
    ) -> None:
        super().__init__(grid)
        self._workspace = workspace
        self._grid = grid
        self._set_cells = set_cells

    @guarded
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        grid = self._grid
        if not option.state & _State.State_Enabled:
            return
        chosen, current = (
            grid.chosen[grid.cells.rows[index.row()]],
            option.state & _State.State_HasFocus,
        )
        option.state &= ~_State.State_HasFocus
        if chosen:
            option.state |= _State.State_Selected
        super().paint(painter, option, index)
        if current:  # typing and pasting go here, so it must stand out from its row
            painter.save()
            colour = option.palette.highlightedText() if chosen else option.palette.highlight()
            painter.setPen(QPen(colour, 1))
            painter.drawRect(option.rect.adjusted(1, 1, -2, -2))
            painter.restore()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        cells = self._grid.cells
        identity, key = cells.identity(index)

        def accept(text: str) -> None:
            # The cell may have moved, or gone, while its editor was open.
            row, section = cells.sheet.find(identity), cells.section_of(key)
            if row is not None and section is not None:
                self._set_cells(section, np.array([row]), text)
                self._grid.updateEditorData()

        field = Field(self._workspace, accept)
        field.setParent(parent)
        field.setFrame(False)
        field.setMaxLength(_LONGEST_TEXT)
        return field

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, Field) and not editor.isModified():
            editor.show_value(index.data(Qt.ItemDataRole.EditRole))

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, Field):
            editor.finish()
