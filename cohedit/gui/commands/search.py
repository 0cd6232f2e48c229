"""Finds a command of the menus by a few letters, and runs it."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from cohedit.gui.commands.actions import Action, Menu, walk, why_not
from cohedit.gui.dialogs.asking import accepted
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.widgets import plain_label
from cohedit.gui.window_parts import WindowParts

_Key = Qt.Key
_MOVES = (_Key.Key_Up, _Key.Key_Down, _Key.Key_PageUp, _Key.Key_PageDown)
_TICK, _TITLE, _PLACE, _KEYS = range(4)
_OWN_KEY = "search_commands"
# The menus are in British English.
_SPELLINGS = {"color": "colour", "center": "centre", "analyze": "analyse", "neighbor": "neighbour"}


class Command(NamedTuple):
    place: str
    record: Action
    action: QAction

    @property
    def keys(self) -> str:
        return self.action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)

    def rank(self, words: list[str]) -> tuple[int, int] | None:
        """Lower is better, and None is no match. Each word counts where it fits best."""
        titles = [self.action.iconText().casefold(), self.record.formerly.casefold()]
        if words and any(sorted(words) == sorted(title.split()) for title in titles):
            return -1, 0
        texts = [*titles, f"{self.place} {self.keys}".casefold(), self.record.tip.casefold()]
        # In each text, the start of a word is better than its middle.
        fits = [
            [found for text in texts for found in (f" {word}" in f" {text}", word in text)]
            for word in words
        ]
        if not all(map(any, fits)):
            return None
        return sum(each.index(True) for each in fits), len(titles[0]) if words else 0


def _words(text: str) -> list[str]:
    text = text.casefold().replace("…", " ").replace("▸", " ").replace(">", " ")
    for american, british in _SPELLINGS.items():
        text = text.replace(american, british)
    return text.split()


@safe_overrides
class CommandSearch(QDialog):
    """The field keeps the keyboard, and passes the arrows on to the list."""

    def __init__(self, window: WindowParts, menus: Iterable[Menu]) -> None:
        super().__init__(window)
        self.setWindowTitle("Find a Command")
        self._window = window
        self._commands = [
            Command(place, record, window.commands[record.key])
            for place, record in walk(menus)
            if record.key != _OWN_KEY
        ]
        self.found: list[Command] = []
        self.field = QLineEdit(placeholderText="Type part of a command, and press Enter")
        self.list = _command_list()
        self.remark = plain_label()
        self.remark.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.remark.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        layout = QVBoxLayout(self)
        for widget in (self.field, self.list, self.remark):
            layout.addWidget(widget)
        self.resize(QSize(620, 420).boundedTo(self.screen().availableSize() * 0.9))
        self.field.installEventFilter(self)
        self.field.textChanged.connect(self._search)
        self.field.returnPressed.connect(self._run)
        self.list.itemClicked.connect(self._run)
        self.list.currentItemChanged.connect(self._explain)
        # A job may end meanwhile, which changes many actions at once.
        changed = QTimer(self, singleShot=True, interval=0)
        changed.timeout.connect(self._show_states)
        for command in self._commands:
            command.action.changed.connect(changed.start)
        self._search()

    @property
    def chosen(self) -> Command | None:
        row = self.list.currentIndex().row()
        return self.found[row] if 0 <= row < len(self.found) else None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_press = event.type() == QEvent.Type.KeyPress
        if is_press and isinstance(event, QKeyEvent) and event.key() in _MOVES:
            QApplication.sendEvent(self.list, event)
            return True
        return False

    def _search(self) -> None:
        words = _words(self.field.text())
        ranked = [(rank, each) for each in self._commands if (rank := each.rank(words)) is not None]
        self.list.clear()
        self.found = [each for _, each in sorted(ranked, key=lambda pair: pair[0])]
        for each in self.found:
            item = QTreeWidgetItem(self.list, ["", each.action.iconText(), each.place, each.keys])
            item.setSizeHint(_TICK, QSize(0, self.fontMetrics().height() + 7))
            item.setForeground(_PLACE, self.palette().placeholderText())
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        self._show_states()

    def _show_states(self) -> None:
        palette = self.palette()
        for row, (_, record, action) in enumerate(self.found):
            if (item := self.list.topLevelItem(row)) is not None:
                obstacle = why_not(record, self._window)
                item.setText(_TICK, ("✓" if action.isChecked() else ""))
                for column in (_TICK, _TITLE, _KEYS):
                    ink = palette.placeholderText() if obstacle else palette.text()
                    item.setForeground(column, ink)
                    item.setToolTip(column, obstacle or record.tip)
        self._explain()

    def _explain(self) -> None:
        if (command := self.chosen) is None:
            self.remark.setText("No command matches. Try fewer words.")
        elif obstacle := why_not(command.record, self._window):
            self.remark.setText(f"Cannot run now. {obstacle}")
        else:
            formerly = command.record.formerly and f"Formerly {command.record.formerly}."
            self.remark.setText(f"{command.record.tip} {formerly}".strip())

    def _run(self) -> None:
        if self.chosen is not None and why_not(self.chosen.record, self._window) is None:
            self.accept()


def _command_list() -> QTreeWidget:
    view = QTreeWidget(columnCount=4)
    view.setRootIsDecorated(False)
    view.setHeaderHidden(True)
    view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    header = view.header()
    header.setStretchLastSection(False)
    header.setMinimumSectionSize(0)
    header.setSectionResizeMode(_TITLE, QHeaderView.ResizeMode.Stretch)
    for column, sample in (
        (_TICK, "✓"),
        (_PLACE, "Edit ▸ Nodes and Edges"),
        (_KEYS, "Ctrl+Shift+W"),
    ):
        header.resizeSection(column, view.fontMetrics().horizontalAdvance(sample) + 12)
    return view


def search_commands(window: WindowParts, menus: Iterable[Menu]) -> None:
    """The command runs once the dialog has gone, on the widget that had the keyboard before."""
    dialog = CommandSearch(window, menus)
    if accepted(dialog) and dialog.chosen is not None:
        window.activateWindow()
        dialog.chosen.action.trigger()
