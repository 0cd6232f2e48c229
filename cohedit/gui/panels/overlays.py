"""What floats over the canvas: the welcome and the latest notice."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from cohedit.gui.actions import Actions
from cohedit.gui.dialogs.help import show_text
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon
from cohedit.gui.widgets import flat_button, heading, plain_label
from cohedit.wording import without_flags

_BRIEF_MS = 5000
_MOST_LINES = 8  # the rest are behind a button
_PADDING = 36  # pixels of border, margins and spacing across a notice
_ANY_WIDTH = 2**24 - 1  # Qt's QWIDGETSIZE_MAX


class Welcome(QWidget):
    """Says how to start, while the canvas is empty. Clicks beside its buttons reach the canvas."""

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        title = heading("Design a network that resists noise")
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 1.6)
        title.setFont(font)
        hint = plain_label(
            "Click anywhere to draw a node, and drag to draw an edge. Or:", muted=True
        )
        self.open, generate = QPushButton("Open a File…"), QPushButton("Generate…")
        self.open.clicked.connect(actions["open"].trigger)
        generate.clicked.connect(actions["generate"].trigger)
        examples = QPushButton("Pick an Example")
        menu = QMenu(examples, toolTipsVisible=True)
        menu.addActions(actions.menus["Examples"].actions())
        examples.setMenu(menu)
        buttons = QHBoxLayout()
        for button in (self.open, examples, generate):
            button.setCursor(Qt.CursorShape.ArrowCursor)
            button.setMinimumHeight(30)
            buttons.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setSpacing(12)
        for label in (title, hint):
            label.setWordWrap(False)
            layout.addWidget(label, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(buttons)
        self.setMouseTracking(True)
        workspace.document.changed.connect(self._show)
        workspace.worker.busy_changed.connect(self._show)

    def _show(self) -> None:
        workspace = self._workspace
        self.setVisible(not workspace.document.network.node_count and not workspace.worker.busy)


@safe_overrides
class NoticeBar(QFrame):
    resized = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setObjectName("notice")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.text = plain_label()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.setMinimumWidth(60)
        self.buttons: list[QPushButton] = []
        self._close = flat_button(tip="Dismiss")
        self._close.clicked.connect(workspace.notices.dismiss)
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(10, 3, 3, 3)
        self._layout.addWidget(self.text, 1)
        self._layout.addWidget(self._close)
        self._timer = QTimer(self, singleShot=True, interval=_BRIEF_MS)
        self._timer.timeout.connect(workspace.notices.clear)
        # The second click of a double-click on a button must not fall through to the canvas.
        self._linger = QTimer(self, singleShot=True)
        self._linger.timeout.connect(self._show)
        workspace.notices.changed.connect(self._show)
        workspace.view.changed.connect(self._follow_view)
        self.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def _follow_view(self, name: str) -> None:
        if name == "theme":
            self._show()

    def _show(self) -> None:
        notice, theme = self._workspace.notices.shown, self._workspace.view.theme
        self._timer.stop()
        for button in self.buttons:
            button.hide()
            button.deleteLater()
        self.buttons = []
        if notice is not None:
            whole = without_flags(notice.text)
            shown = "\n".join(line[:600] for line in whole.splitlines()[:_MOST_LINES])
            self.text.setText(shown)
            offers = dict(notice.offers)
            if len(shown) < len(whole.rstrip()):
                offers["Read All…"] = lambda: show_text(self.window(), "Notes", whole)
            colour = theme.problem if notice.is_problem else theme.node
            self.setStyleSheet(
                f"#notice {{ background: {theme.window}; border: 1px solid {theme.grid};"
                f" border-left: 4px solid {colour}; }}"
            )
            self._close.setIcon(icon("close"))
            for title, work in offers.items():
                button = QPushButton(title)
                button.clicked.connect(partial(self._take_offer, work))
                self._layout.insertWidget(self._layout.count() - 1, button)
                self.buttons.append(button)
            if notice.brief:
                self._timer.start()
            # The canvas makes no room for a brief notice, so that covers as little as it can.
            self.setMaximumWidth(self._unwrapped_width() if notice.brief else _ANY_WIDTH)
        self.setVisible(notice is not None or self._linger.isActive())

    def _unwrapped_width(self) -> int:
        text = self.text.fontMetrics().size(0, self.text.text())
        return text.width() + self._close.sizeHint().width() + _PADDING

    def _take_offer(self, work: Callable[[], object], _checked: bool = False) -> None:
        self._linger.start(QApplication.doubleClickInterval())
        self._workspace.notices.clear()
        self._workspace.attempt(work)
