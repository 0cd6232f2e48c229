"""Chooses a column, or takes the name of a new one."""

from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QCompleter

from cohedit.gui.safe_painting import safe_overrides


@safe_overrides
class ColumnBox(QComboBox):
    def __init__(self) -> None:
        super().__init__(editable=True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setMaxVisibleItems(20)
        self.setToolTip("Choose a column, or type a name for a new one.")
        self.setCompleter(QCompleter(self))  # empty, or a new “load” would become “loading”
        if (line := self.lineEdit()) is not None:
            line.setPlaceholderText("attribute")

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change the column on the way
