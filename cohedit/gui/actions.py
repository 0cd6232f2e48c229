"""A window's actions and menus by name, for the widgets that offer them too."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QTableView, QToolButton


class Actions:
    def __init__(self) -> None:
        self.menus: dict[str, QMenu] = {}
        self.by_key: dict[str, QAction] = {}
        self.table: QTableView | None = None  # that has the keyboard, or lent it to the menus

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
