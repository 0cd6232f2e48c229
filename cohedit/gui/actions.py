"""A window's actions and menus by name, for the widgets that offer them too."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QTableView, QToolButton


class Actions:
    def __init__(self) -> None:
        self.menus: dict[str, QMenu] = {}
        self.by_key: dict[str, QAction] = {}
        self.focused_table: QTableView | None = None  # has the keyboard, or lent it to the menus

    @property
    def table(self) -> QTableView | None:
        """The table that actions mean. Never a hidden one, whose rows may be stale."""
        table = self.focused_table
        return table if table is not None and table.isVisible() else None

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
