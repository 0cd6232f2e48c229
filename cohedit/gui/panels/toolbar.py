"""The toolbar. What matters least comes last, and so goes first in a narrow window."""

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QLabel, QMenu, QToolBar, QToolButton

from cohedit.gui.actions import Actions
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon
from cohedit.solvers.registry import JOBS

_EDITING = (
    ("new", "open", "save"),
    ("undo", "redo"),
    ("tool_select", "tool_lasso", "tool_draw", "tool_candidate"),
)
_ADD = "add-edges"
_NARROW = 680  # pixels, below which even the jobs lose their names
_JOBS = ("add_edges", "build_tree")
_NAMED = ("tool_select", "tool_draw", *_JOBS, "stop")


@safe_overrides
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
        self.k.setAccessibleName("Number of edges, leaders or controllers")
        self.k.valueChanged.connect(lambda k: workspace.options.set("k", round(k) or None))
        self.k.installEventFilter(self)
        self.k.lineEdit().installEventFilter(self)
        self._k_label, self._add_edges = QLabel(" k "), actions["add_edges"]
        self.addWidget(self._k_label)
        self.addWidget(self.k)
        self.addActions([actions[key] for key in _JOBS])
        more = QMenu("More", self, toolTipsVisible=True)
        more.addActions([actions[key] for key in job_keys if key not in _JOBS])
        self._add_menu(more)
        self.addAction(actions["stop"])
        self.addSeparator()
        self._add_menu(actions.menus["Export"])
        self.addSeparator()
        self.addActions([actions[key] for key in ("fit", "find", "focus", "snap")])
        self._named = [self.button(actions[key]) for key in _NAMED]
        self._jobs = [self.button(actions[key]) for key in _JOBS]
        self._name_buttons(self._named)
        self._roomy = 0  # the width that Stop needs while buttons have their names
        workspace.view.changed.connect(self._follow_view)
        self._follow_view("theme")
        workspace.document.options_changed.connect(self._show)
        workspace.document.changed.connect(self._show)
        self._show()

    def button(self, action: QAction) -> QToolButton:
        button = self.widgetForAction(action)
        assert isinstance(button, QToolButton)
        return button

    def _follow_view(self, setting: str) -> None:
        """Qt's own arrow to the buttons that do not fit is black in any theme."""
        if setting == "theme" and (arrow := self.findChild(QToolButton, "qt_toolbar_ext_button")):
            arrow.setIcon(icon("chevron-double-right"))

    def _add_menu(self, menu: QMenu) -> None:
        self.addAction(menu.menuAction())
        self.button(menu.menuAction()).setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _name_buttons(self, named: list[QToolButton]) -> None:
        styles = Qt.ToolButtonStyle
        for button in self._named:
            button.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if button in named else styles.ToolButtonIconOnly
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._roomy = self._roomy or self.sizeHint().width()
        spared = self._named if self.width() >= self._roomy else self._jobs
        self._name_buttons(spared if self.width() >= _NARROW else [])
        super().resizeEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A click wakes a resting k, by bringing Add Edges into the Design panel."""
        if event.type() == QEvent.Type.MouseButtonPress and not self.k.isEnabled():
            self._workspace.options.set("job", _ADD)
            self.k.setFocus()
            self.k.selectAll()
            return True
        return False

    def _show(self) -> None:
        options = self._workspace.options
        in_sight = JOBS[options.get("job")]
        applies = "k" in in_sight.options
        job = in_sight if applies else JOBS[_ADD]
        optional, k = options.k_is_optional(job.name), options.k_for(job.name)
        with QSignalBlocker(self.k):
            self.k.setMinimum(0 if optional else 1)
            self.k.setSpecialValueText("any" if optional else "")
            self.k.setValue(k or 0)
        self.k.setEnabled(applies)
        self._k_label.setEnabled(applies)
        also = (
            " Below 1 is “any”: as many as the budget buys, or as surviving takes."
            if optional
            else ""
        )
        resting = f"{in_sight.title} takes no k. Click to set it for Add Edges."
        self.k.setToolTip(f"How many {job.counts}s.{also}" if applies else resting)
        # The button works whichever job is in sight, so it says its k where the box does not.
        own = options.k_for(_ADD)
        size = "" if applies and own == k else f" ({own:,})" if own else " (any)"
        self._add_edges.setIconText(JOBS[_ADD].title + size)
