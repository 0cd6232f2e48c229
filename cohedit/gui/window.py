"""The main window: gives the parts their menus and places, and follows the desktop."""

from functools import partial
from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QGridLayout, QHBoxLayout

from cohedit.gui.commands.actions import MenuBar
from cohedit.gui.commands.context_menus import show_context_menu
from cohedit.gui.commands.design_menu import JOB_ACTIONS
from cohedit.gui.commands.menus import MENUS
from cohedit.gui.dialogs import asking
from cohedit.gui.files.recovery import Recovery
from cohedit.gui.jobs import Worker
from cohedit.gui.panels.docks import LAYOUT_VERSION
from cohedit.gui.panels.focus_bar import FocusBar
from cohedit.gui.panels.overlays import NoticeBar, Welcome
from cohedit.gui.panels.status import StatusBar
from cohedit.gui.panels.toolbar import ToolBar
from cohedit.gui.safe_painting import PaintGate, safe_overrides
from cohedit.gui.settings import recent_files, settings
from cohedit.gui.theme import current_theme
from cohedit.gui.window_parts import WindowParts

_FIRST_SIZE = (1400, 880)
_SLOW_TO_SHOW = 1000  # nodes
_MARGIN = 6  # around what floats over the canvas


@safe_overrides
class Window(WindowParts):
    open_windows: ClassVar[list["Window"]] = []  # keeps them alive, as they have no parent

    def __init__(self) -> None:
        super().__init__()
        Window.open_windows.append(self)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAcceptDrops(True)
        workspace = self.workspace
        self._gate = PaintGate(self, lambda: workspace.document.announcing)
        self.recovery = Recovery(workspace)
        self._menu_bar = MenuBar(self, MENUS)
        self.toolbar = ToolBar(workspace, self.commands, [job.key for job in JOB_ACTIONS])
        self.status = StatusBar(workspace)
        self.notice_bar = NoticeBar(workspace)
        self.focus_bar = FocusBar(workspace)
        self.welcome = Welcome(workspace, self.commands)
        self._arrange()
        self._connect()
        self._menu_bar.draw_icons()
        self._refresh()

    def open_beside(self, path: Path) -> None:
        """Opens a file that the desktop hands over: here if this window is unused."""
        document = self.workspace.document
        used = document.network.node_count or document.modified or document.path
        window = self.new_window() if used or self.workspace.worker.busy else self
        window.opening.open(path, found_elsewhere=window.close)

    def come_forward(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.raise_()
        self.activateWindow()

    def _arrange(self) -> None:
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.setCentralWidget(self.canvas)
        over = QGridLayout(self.canvas)
        over.setContentsMargins(_MARGIN, _MARGIN, _MARGIN, _MARGIN)
        over.addWidget(self.focus_bar, 0, 0)
        notice_row = QHBoxLayout()  # keeps a short notice at the left
        notice_row.addWidget(self.notice_bar, 1)
        notice_row.addStretch()
        over.addLayout(notice_row, 1, 0)
        over.addWidget(self.finder, 2, 0, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight)
        over.addWidget(self.welcome, 0, 0, 4, 1, Qt.AlignmentFlag.AlignCenter)
        over.setRowStretch(3, 1)
        room = self.screen().availableGeometry()
        self.resize(min(_FIRST_SIZE[0], room.width()), min(_FIRST_SIZE[1], room.height()))
        stored = settings()
        geometry, panels = stored.value("geometry"), stored.value("panels")
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        elif room.height() <= _FIRST_SIZE[1] and QApplication.platformName() != "offscreen":
            self.setWindowState(Qt.WindowState.WindowMaximized)  # or the frame would not fit
        self.docks.reset()
        if isinstance(panels, QByteArray):
            self.docks.restore(panels)
        self.canvas.setFocus()

    def _connect(self) -> None:
        workspace, document = self.workspace, self.workspace.document
        for signal in (
            document.changed,
            document.selection_changed,
            document.file_changed,
            document.history.indexChanged,
            self.analysis.chosen,
            workspace.worker.busy_changed,
            workspace.proposals.changed,
            workspace.proposals.pointed,
            workspace.notices.changed,
            workspace.focus.changed,
            workspace.studying.changed,
            self.docks.changed,
            self.plots.changed,
        ):
            signal.connect(self._refresh)
        workspace.view.changed.connect(self._follow_view)
        workspace.worker.delivered.connect(self._gate.give_way)
        workspace.proposals.changed.connect(self._answer_before_painting)
        self.presence.knocked.connect(self.come_forward)
        workspace.notices.changed.connect(self._make_room_for_notice)
        workspace.focus.changed.connect(self._make_room_for_notice)
        self.notice_bar.resized.connect(self._make_room_for_notice)
        workspace.proposals.begun.connect(self._show_results)
        self.canvas.menu_requested.connect(partial(show_context_menu, self.canvas, self.commands))
        self.commands.menus["Open Recent"].aboutToShow.connect(self._list_recent)

    def _answer_before_painting(self) -> None:
        if self.workspace.document.network.node_count >= _SLOW_TO_SHOW:
            self._gate.give_way()

    def _show_results(self) -> None:
        # The run is about to appear in those two as well.
        if not any(map(self.docks.is_showing, ("runs", "modes"))):
            self.docks.show("results")

    def _follow_view(self, setting: str) -> None:
        if setting != "colouring":  # no action depends on it, and a simulation sets it each frame
            self._refresh()

    def _refresh(self) -> None:
        if self not in Window.open_windows:
            return
        document = self.workspace.document
        title = f"{document.name.replace('[*]', '[*][*]')}[*] – cohedit"
        # Setting either is a round trip to the window system, even with the same value.
        if (title, document.modified) != (self.windowTitle(), self.isWindowModified()):
            self.setWindowTitle(title)
            self.setWindowModified(document.modified)
        self._menu_bar.refresh()

    def _make_room_for_notice(self) -> None:
        notice = self.workspace.notices.shown
        stays = notice is not None and not notice.brief
        height = self.notice_bar.heightForWidth(self.canvas.width() - 2 * _MARGIN) + _MARGIN
        focus = self.focus_bar.sizeHint().height() + _MARGIN if self.workspace.focus.on else 0
        self.canvas.keep_clear(focus + (height if stays else 0))

    def _list_recent(self) -> None:
        menu = self.commands.menus["Open Recent"]
        menu.clear()
        for path in recent_files():
            title = f"{path.name}   ({path.parent})".replace("&", "&&")
            action = menu.addAction(title, partial(self.opening.open, path))
            action.setToolTip("Open")
            action.setEnabled(not self.workspace.worker.busy)
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Qt tabs on from a control that is disabled or hidden, to a field that takes Ctrl+Z."""
        leaving = self.focusWidget()
        if leaving is None or (leaving.isEnabled() and leaving.isVisible()):
            return super().focusNextPrevChild(forward)
        self.canvas.setFocus()
        return True

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "welcome"):
            self.workspace.view.set("theme", current_theme())
            self._menu_bar.draw_icons()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        for index, path in enumerate(paths):
            window = self.new_window() if index or self.workspace.worker.busy else self
            # Later, so that a question does not hold up the program that the file came from.
            QTimer.singleShot(0, window, partial(window.opening.open, path))

    def _may_lose_studies(self) -> bool:
        question = "A study's rows have not been exported, and go when this window closes."
        return not self.workspace.studying.at_stake or bool(
            asking.choose(self, question, {"Close Anyway": asking.DESTRUCTIVE})
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        self.finish_typing()
        if self in Window.open_windows and not (
            self._may_lose_studies() and self.saving.may_discard()
        ):
            event.ignore()
            return
        self.plots.enlarge(None)  # or the panels would open that large
        settings().setValue("geometry", self.saveGeometry())
        settings().setValue("panels", self.saveState(LAYOUT_VERSION))
        self.shut_down()

    def shut_down(self) -> None:
        """Ends every job, and gives up the recovery copy."""
        if self in Window.open_windows:
            Window.open_windows.remove(self)
            self.hide()
            for worker in self.findChildren(Worker):
                worker.close()
            self.recovery.close()
            self.presence.hold(None)
            # Qt clears the history as it goes, which must not reach the views that went before.
            self.workspace.document.history.blockSignals(True)


def active_window() -> Window | None:
    active = QApplication.activeWindow()
    return active if isinstance(active, Window) else next(reversed(Window.open_windows), None)
