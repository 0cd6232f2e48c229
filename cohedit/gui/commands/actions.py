"""Makes menus, shortcuts and buttons from the table in `menus`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QToolButton

from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon

if TYPE_CHECKING:
    from cohedit.gui.window import Window

Run = Callable[["Window"], object]
# Says why an action cannot run, or None where it can.
Need = Callable[[Workspace], str | None]


@dataclass(frozen=True)
class Action:
    key: str
    title: str
    run: Run
    shortcuts: tuple[str, ...] = ()
    icon: str | None = None
    needs: tuple[Need, ...] = ()
    checked: Callable[[Window], bool] | None = None
    tip: str = ""


@dataclass(frozen=True)
class Menu:
    title: str
    entries: tuple[Action | Menu | None, ...]  # None is a separator


class Actions(QObject):
    def __init__(self, window: Window, menus: Iterable[Menu]) -> None:
        super().__init__(window)
        self.menus: dict[str, QMenu] = {}
        self.by_key: dict[str, QAction] = {}
        self._window = window
        self._records: list[Action] = []
        # A disabled action ignores its keys, so these take them over and say why.
        self._excuses: dict[str, QShortcut] = {}
        for menu in menus:
            window.menuBar().addMenu(self._menu(menu))

    def __getitem__(self, key: str) -> QAction:
        return self.by_key[key]

    def button(self, key: str) -> QToolButton:
        button = QToolButton()
        button.setDefaultAction(self[key])
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return button

    def fill(self, menu: QMenu, keys: Iterable[str | None]) -> None:
        """Each key names an action or a menu, and None is a separator."""
        for key in keys:
            if key is None:
                menu.addSeparator()
            else:
                menu.addAction(self.menus[key].menuAction() if key in self.menus else self[key])

    def refresh(self) -> None:
        for record in self._records:
            action, obstacle = self[record.key], self._obstacle(record)
            action.setEnabled(obstacle is None)
            if record.checked is not None:
                action.setChecked(record.checked(self._window))
            if record.key in self._excuses:
                self._excuses[record.key].setEnabled(obstacle is not None)
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            name = action.iconText() + (f" ({keys})" if keys else "")
            action.setToolTip("\n".join(filter(None, [name, obstacle or record.tip])))
        history = self._window.workspace.document.history
        self["undo"].setText(f"&Undo {history.undoText()}".strip())
        self["redo"].setText(f"&Redo {history.redoText()}".strip())

    def draw_icons(self) -> None:
        for record in self._records:
            if record.icon is not None:
                self[record.key].setIcon(icon(record.icon))

    def _menu(self, record: Menu) -> QMenu:
        menu = self.menus[record.title.replace("&", "")] = QMenu(record.title, self._window)
        menu.setToolTipsVisible(True)
        for entry in record.entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, Menu):
                menu.addMenu(self._menu(entry))
            else:
                menu.addAction(self._action(entry))
        return menu

    def _action(self, record: Action) -> QAction:
        action = self.by_key[record.key] = QAction(record.title, self._window)
        self._records.append(record)
        action.setIconText(record.title.replace("&", "").removesuffix("…"))
        action.setCheckable(record.checked is not None)
        action.setIconVisibleInMenu(record.checked is None)
        action.triggered.connect(partial(self._run, record))
        if record.shortcuts:
            keys = [QKeySequence(text) for text in record.shortcuts]
            action.setShortcuts(keys)
            # Escape also belongs to the canvas and the fields, when there is nothing to stop.
            if record.needs and "Esc" not in record.shortcuts:
                excuse = self._excuses[record.key] = QShortcut(self._window)
                excuse.setKeys(keys)
                excuse.activated.connect(partial(self._run, record))
        return action

    def _obstacle(self, record: Action) -> str | None:
        return next(filter(None, (need(self._window.workspace) for need in record.needs)), None)

    def _run(self, record: Action, _checked: bool = False) -> None:
        window = self._window
        if window.finish_typing():
            obstacle = self._obstacle(record)
            if obstacle is None:
                window.workspace.attempt(lambda: record.run(window))
            else:
                window.workspace.notices.mention(obstacle)
        self.refresh()
