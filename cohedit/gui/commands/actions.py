"""Makes menus, shortcuts and buttons from the table in `menus`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QMenu, QMenuBar, QTableView

from cohedit.gui.keys import for_this_system
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon
from cohedit.gui.window_parts import WindowParts

Run = Callable[[WindowParts], object]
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
    checked: Callable[[WindowParts], bool] | None = None
    tip: str = ""
    formerly: str = ""  # its title in a release, by which the search still finds it
    # What it does instead, whatever its needs, while a table has the keyboard.
    in_table: Callable[[WindowParts, QTableView], object] | None = None


@dataclass(frozen=True)
class Menu:
    title: str
    entries: tuple[Action | Menu | None, ...]  # None is a separator


def walk(menus: Iterable[Menu], above: str = "") -> Iterator[tuple[str, Action]]:
    """Each action in the menus' order, with its place, such as "File ▸ Export"."""
    for menu in menus:
        place = above + menu.title.replace("&", "")
        for entry in menu.entries:
            if isinstance(entry, Menu):
                yield from walk([entry], f"{place} ▸ ")
            elif entry is not None:
                yield place, entry


def why_not(
    record: Action, window: WindowParts, answer: Callable[[Need], str | None] | None = None
) -> str | None:
    """The reason why the action cannot run now, or None where it can."""
    if record.in_table and window.commands.table is not None:
        return None
    answers = map(answer or (lambda need: need(window.workspace)), record.needs)
    return next(filter(None, answers), None)


class MenuBar(QObject):
    """Fills the window's menu bar and its `commands`, and keeps them up to date."""

    def __init__(self, window: WindowParts, menus: Iterable[Menu]) -> None:
        super().__init__(window)
        self._actions = window.commands
        self._window = window
        self._records: list[Action] = []
        self._obstacles: dict[str, str | None] = {}
        # A disabled action ignores its keys, so these take them over and say why.
        self._fallback_shortcuts: dict[str, QShortcut] = {}
        for menu in menus:
            window.menuBar().addMenu(self._menu(menu))
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def _follow_focus(self) -> None:
        focus = self._window.focusWidget()
        table = focus if isinstance(focus, QTableView) else None
        if table is not self._actions.focused_table and not isinstance(focus, QMenuBar):
            self._actions.focused_table = table
            if self._window.isVisible():
                self.refresh()

    def refresh(self) -> None:
        # Called many times for each edit, so it asks each need once, and tells Qt only of changes.
        answer = cache(lambda need: need(self._window.workspace))
        for record in self._records:
            obstacle = why_not(record, self._window, answer)
            if self._obstacles.get(record.key, "") != obstacle:
                self._obstacles[record.key] = obstacle
                self._show(record, obstacle)
            if record.checked is not None:
                self._actions[record.key].setChecked(record.checked(self._window))
        history = self._window.workspace.document.history
        self._actions["undo"].setText(f"&Undo {history.undoText()}".strip())
        self._actions["redo"].setText(f"&Redo {history.redoText()}".strip())

    def _show(self, record: Action, obstacle: str | None) -> None:
        action = self._actions[record.key]
        action.setEnabled(obstacle is None)
        if record.key in self._fallback_shortcuts:
            self._fallback_shortcuts[record.key].setEnabled(obstacle is not None)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        name = action.iconText() + (f" ({keys})" if keys else "")
        action.setToolTip("\n".join(filter(None, [name, obstacle or record.tip])))

    def draw_icons(self) -> None:
        for record in self._records:
            if record.icon is not None:
                self._actions[record.key].setIcon(icon(record.icon))

    def _menu(self, record: Menu) -> QMenu:
        menu = self._actions.menus[record.title.replace("&", "")] = QMenu(
            record.title, self._window
        )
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
        action = self._actions.by_key[record.key] = QAction(record.title, self._window)
        self._records.append(record)
        action.setIconText(record.title.replace("&", "").removesuffix("…"))
        action.setCheckable(record.checked is not None)
        action.setIconVisibleInMenu(record.checked is None)
        action.triggered.connect(partial(self._run, record))
        if record.shortcuts:
            keys = [QKeySequence(for_this_system(text)) for text in record.shortcuts]
            action.setShortcuts(keys)
            # Escape also belongs to the canvas and the fields, when there is nothing to stop.
            if record.needs and "Esc" not in record.shortcuts:
                fallback = self._fallback_shortcuts[record.key] = QShortcut(self._window)
                fallback.setKeys(keys)
                fallback.activated.connect(partial(self._run, record))
        return action

    def _run(self, record: Action, _checked: bool = False) -> None:
        window = self._window
        if window.finish_typing():
            obstacle = why_not(record, window)
            if obstacle is None:
                window.workspace.attempt(partial(self._carry_out, record))
            else:
                window.workspace.notices.mention(obstacle)
        self.refresh()

    def _carry_out(self, record: Action) -> None:
        if record.in_table and self._actions.table is not None:
            record.in_table(self._window, self._actions.table)
        else:
            record.run(self._window)
