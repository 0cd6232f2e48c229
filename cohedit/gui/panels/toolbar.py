"""The toolbar. What matters least comes last, and so goes first in a narrow window."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QLabel, QMenu, QToolBar, QToolButton

from cohedit.gui.actions import Actions
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.state.workspace import Workspace
from cohedit.solvers.registry import JOBS

_EDITING = (
    ("new", "open", "save"),
    ("undo", "redo"),
    ("tool_select", "tool_draw", "tool_candidate"),
)
_JOBS = ("add_edges", "build_tree")
_NAMED = ("tool_select", "tool_draw", *_JOBS, "stop")


class ToolBar(QToolBar):
    def __init__(self, workspace: Workspace, actions: Actions, job_keys: list[str]) -> None:
        super().__init__("Toolbar")
        self._workspace = workspace
        self.setObjectName("toolbar")
        self.setMovable(False)
        self.setIconSize(QSize(20, 20))
        self.toggleViewAction().setVisible(False)
        for group in _EDITING:
            self.addActions([actions[key] for key in group])
            self.addSeparator()
        self.k = NumberBox("k", 0, 1_000_000)
        self.k.refused.connect(workspace.notices.fail)
        self.k.setAccessibleName("Number of edges or leaders")
        self.k.valueChanged.connect(lambda k: workspace.options.set("k", round(k) or None))
        self.addWidget(QLabel(" k "))
        self.addWidget(self.k)
        self.addActions([actions[key] for key in _JOBS])
        more = QMenu("More", self, toolTipsVisible=True)
        more.addActions([actions[key] for key in job_keys if key not in _JOBS])
        self._add_menu(more)
        self.addAction(actions["stop"])
        self.addSeparator()
        self._add_menu(actions.menus["Export"])
        self.addSeparator()
        self.addActions([actions[key] for key in ("fit", "find", "snap")])
        self._named = [self.button(actions[key]) for key in _NAMED]
        self._name_buttons(True)
        self._roomy = 0  # the width that Stop needs while buttons have their names
        workspace.document.options_changed.connect(self._show)
        workspace.document.changed.connect(self._show)
        self._show()

    def button(self, action: QAction) -> QToolButton:
        button = self.widgetForAction(action)
        assert isinstance(button, QToolButton)
        return button

    def _add_menu(self, menu: QMenu) -> None:
        self.addAction(menu.menuAction())
        self.button(menu.menuAction()).setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _name_buttons(self, named: bool) -> None:
        styles = Qt.ToolButtonStyle
        for button in self._named:
            button.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if named else styles.ToolButtonIconOnly
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._roomy = self._roomy or self.sizeHint().width()
        self._name_buttons(self.width() >= self._roomy)
        super().resizeEvent(event)

    def _show(self) -> None:
        options = self._workspace.options
        job = JOBS[options.get("job")]
        optional = options.k_is_optional(job.name)
        with QSignalBlocker(self.k):
            self.k.setMinimum(0 if optional else 1)
            self.k.setSpecialValueText("any" if optional else "")
            self.k.setValue(options.get("k") or 0)
        also = " Below 1 is “any”: as many as the budget buys, or as surviving takes." * optional
        self.k.setToolTip(f"How many {job.counts}s.{also}")
