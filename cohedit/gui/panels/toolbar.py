"""The toolbar."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QLabel, QSpinBox, QToolBar, QToolButton

from cohedit.gui.commands.actions import Actions
from cohedit.gui.state.workspace import Workspace

_GROUPS = (
    ("new", "open", "save"),
    ("undo", "redo"),
    ("tool_select", "tool_draw", "tool_candidate"),
    ("snap", "fit", "find"),
)
_NAMED = ("tool_select", "tool_draw")


class ToolBar(QToolBar):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__("Toolbar")
        self._workspace = workspace
        self.setObjectName("toolbar")
        self.setMovable(False)
        self.setIconSize(QSize(20, 20))
        self.toggleViewAction().setVisible(False)
        for group in _GROUPS:
            for key in group:
                self._add(actions, key, named=key in _NAMED)
            self.addSeparator()
        self.k = QSpinBox(minimum=1, maximum=1_000_000)
        self.k.setKeyboardTracking(False)
        self.k.setAccessibleName("Number of edges to add")
        self.k.valueChanged.connect(lambda value: workspace.options.set("k", value))
        self.addWidget(QLabel(" k "))
        self.addWidget(self.k)
        for key in ("add_edges", "build_tree", "connect", "stop"):
            self._add(actions, key, named=True)
        self.addSeparator()
        export = actions.menus["Export"].menuAction()
        self.addAction(export)
        button = self.widgetForAction(export)
        if isinstance(button, QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        workspace.options.changed.connect(self._show)
        workspace.document.changed.connect(self._show)
        self._show()

    def _add(self, actions: Actions, key: str, named: bool) -> None:
        self.addAction(actions[key])
        button = self.widgetForAction(actions[key])
        if named and isinstance(button, QToolButton):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def _show(self) -> None:
        by_budget = self._workspace.document.constraints.budget is not None
        with QSignalBlocker(self.k):
            self.k.setValue(self._workspace.options.k)
        self.k.setEnabled(not by_budget)
        self.k.setToolTip("The budget stands in for k." if by_budget else "How many edges to add.")
