"""Small widgets that the panels share."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from cohedit.gui.canvas.tooltips import cell_text
from cohedit.gui.state.workspace import Workspace


def plain_label(text: str = "", muted: bool = False, wrap: bool = True) -> QLabel:
    """Never reads its text as markup, so it can show the user's."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def heading(text: str = "") -> QLabel:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def flat_button(text: str = "", tip: str = "") -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(tip)
    return button


def form(parent: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout() if parent is None else QFormLayout(parent)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setVerticalSpacing(4)
    layout.setContentsMargins(8, 6, 8, 6)
    return layout


class Field(QLineEdit):
    """Hands over what was typed when the user is done. A refused text goes back to what it was."""

    def __init__(
        self, workspace: Workspace, accept: Callable[[str], object], hint: str = "", tip: str = ""
    ) -> None:
        super().__init__(placeholderText=hint)
        self.setToolTip(tip)
        self._workspace = workspace
        self._accept = accept
        self._shown = ""
        self.editingFinished.connect(self.finish)

    def show_value(self, value: Any) -> None:
        self._shown = cell_text(value)
        self.setText(self._shown)
        self.setCursorPosition(0)

    def finish(self) -> bool:
        """False where the text was refused."""
        if not self.isModified():
            return True
        text = self.text().strip()
        self.setText(self._shown)
        return self._workspace.attempt(lambda: self._accept(text))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            if self.isModified() and event.key() == Qt.Key.Key_Escape:
                event.accept()
                if event.type() == QEvent.Type.KeyPress:
                    self.setText(self._shown)
                return True
            keys = QKeySequence.StandardKey
            if not self.isModified() and (event.matches(keys.Undo) or event.matches(keys.Redo)):
                event.ignore()  # with nothing typed, these are the document's
                return False
        return super().event(event)


class Choice(QComboBox):
    def __init__(
        self, choices: Mapping[Any, tuple[str, str]], chosen: Callable[[Any], object]
    ) -> None:
        """`choices` gives a title and a tip for each value."""
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for row, (value, (title, tip)) in enumerate(choices.items()):
            self.addItem(title, value)
            self.setItemData(row, tip, Qt.ItemDataRole.ToolTipRole)
        self.activated.connect(lambda row: chosen(self.itemData(row)))

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self.findData(value))
        self.setToolTip(self.currentData(Qt.ItemDataRole.ToolTipRole))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change a setting on the way
