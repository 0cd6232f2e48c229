"""Small widgets that panels, tables and dialogs share."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from cohedit.gui.canvas.tooltips import cell_text
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace

_SEPARATOR, _MORE = object(), object()  # the rows of a Choice that are no values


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


def side_by_side(left: QWidget, right: QWidget) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    layout.addWidget(left, 1)
    layout.addWidget(right)
    return row


def tidy_table(table: QTableView) -> None:
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.setFrameShape(QTableView.Shape.NoFrame)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 5)
    table.horizontalHeader().setHighlightSections(False)
    table.horizontalHeader().setMinimumSectionSize(20)
    table.horizontalHeader().setResizeContentsPrecision(30)


def share_width(table: QTableView, names: list[int]) -> None:
    """The columns of names get all the room to spare. Where there is none, the table scrolls."""
    table.resizeColumnsToContents()
    room = table.viewport().width()
    for column in range(table.horizontalHeader().count()):
        table.setColumnWidth(column, min(table.columnWidth(column) + 10, 2 * room // 5))
    spare = max(room - table.horizontalHeader().length(), 0)
    for column in names:
        table.setColumnWidth(column, table.columnWidth(column) + spare // len(names))


class Line(QLabel):
    """One line that never widens its panel. Its tooltip has what does not fit."""

    def __init__(self, bold: bool = False) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        font = self.font()
        font.setBold(bold)
        self.setFont(font)

    def show_text(self, text: str) -> None:
        self.setText(text)
        self.setToolTip(text and f"<p>{html.escape(text)}</p>")


class Section(QWidget):
    """A form under a heading that folds it away. Folded, it names what is set inside."""

    def __init__(self, title: str, folded: bool) -> None:
        super().__init__()
        self.header = flat_button(title)
        self.header.setFont(heading().font())
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setIconSize(QSize(9, 9))
        self.header.clicked.connect(lambda: self.fold(not self._body.isHidden()))
        self._note = Line()
        self._note.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self._body: QWidget = QWidget()
        self.form = form(self._body)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setVerticalSpacing(3)
        self._top = QHBoxLayout()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        if title:
            self._top.addWidget(self.header)
            self._top.addWidget(self._note, 1)
        layout.addLayout(self._top)
        layout.addWidget(self._body)
        self._words = ""
        self.fold(folded)

    def add_corner(self, widget: QWidget) -> None:
        self._top.addWidget(widget)

    def fold(self, folded: bool) -> None:
        self._body.setHidden(folded)
        self.header.setArrowType(Qt.ArrowType.RightArrow if folded else Qt.ArrowType.DownArrow)
        self.show_note(self._words)

    def show_note(self, words: str) -> None:
        self._words = words
        self._note.show_text(words if self._body.isHidden() else "")

    def name_row(self, field: QWidget, title: str) -> None:
        label = self.form.labelForField(field)
        if isinstance(label, QLabel):
            label.setText(title)
            # One width for every section's titles, so that their fields line up.
            label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Highest degree"))


def opens_a_menu(event: QFocusEvent) -> bool:
    """Typing is then left for the chosen action to finish, so that a refusal can stop it."""
    return event.reason() in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.MenuBarFocusReason)


@safe_overrides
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

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if not (self.isModified() and opens_a_menu(event)):
            super().focusOutEvent(event)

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


@safe_overrides
class Choice(QComboBox):
    """Choices that are folded away stand behind a last entry, which lists them as well."""

    def __init__(
        self, choices: Mapping[Any, tuple[str, str]], chosen: Callable[[Any], object]
    ) -> None:
        """`choices` gives a title and a tip for each value."""
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self._chosen = chosen
        self._choices: Mapping[Any, tuple[str, str]] = {}
        self._folded: list[Any] = []
        self._more = ""
        self._rows: list[Any] = []  # the value of each
        self._value: Any = None
        self.offer(choices)
        self.activated.connect(self._activate)

    def offer(
        self, choices: Mapping[Any, tuple[str, str]], folded: Iterable[Any] = (), more: str = ""
    ) -> None:
        """`more` is the title of the entry that unfolds."""
        folded = list(folded)
        if (list(choices.items()), folded) != (list(self._choices.items()), self._folded):
            self._choices, self._folded, self._more = choices, folded, more
            self._list(unfolded=False)

    def _list(self, unfolded: bool) -> None:
        self._rows = [value for value in self._choices if value not in self._folded]
        if self._folded:
            self._rows += [_SEPARATOR, *(self._folded if unfolded else [_MORE])]
        self.clear()
        for row, value in enumerate(self._rows):
            if value is _SEPARATOR:
                self.insertSeparator(row)
            elif value is _MORE:
                self.addItem(self._more)
            else:
                self.addItem(self._choices[value][0], value)
                self.setItemData(row, self._choices[value][1], Qt.ItemDataRole.ToolTipRole)

    def _activate(self, row: int) -> None:
        if self._rows[row] is _MORE:
            self._list(unfolded=True)
            self.show_value(self._value)
            self.showPopup()
            return
        value = self._rows[row]
        if self._folded and value not in self._folded:
            self._list(unfolded=False)
            self.show_value(value)
        self._chosen(value)

    def show_value(self, value: Any) -> None:
        self._value = value
        if value in self._folded and value not in self._rows:
            self._list(unfolded=True)
        self.setCurrentIndex(self._rows.index(value) if value in self._rows else -1)
        self.setToolTip(self.currentData(Qt.ItemDataRole.ToolTipRole))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change a setting on the way
