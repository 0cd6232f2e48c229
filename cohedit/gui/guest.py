"""The window as a guest in another program, which it leaves as it found it."""

import gc
import signal
import sys
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from PySide6.QtCore import QEvent, QEventLoop, QObject, QThread, QTimer
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication

from cohedit.errors import CoheditError
from cohedit.gui.app import prepare, show_unexpected
from cohedit.gui.files.recovery import Copy
from cohedit.gui.pictures import running_application
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.window import Window
from cohedit.model.document import Document

_POLL_MS = 50
_NAME = "Graph from Python"
_HINT = "Close the window to hand the graph back to Python."


@safe_overrides
class _HandBack(QObject):
    """Takes the document as its window closes. That loses nothing, so nothing is asked."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self.take()
        window.installEventFilter(self)

    def take(self) -> None:
        workspace = self._window.workspace
        self.document, self.proposes = workspace.document.content, workspace.proposals.pending

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close:
            workspace = self._window.workspace
            self._window.finish_typing()
            if workspace.document.path is None:  # a file's unsaved changes are still asked about
                if workspace.proposals.live_run is not None:
                    workspace.worker.stop()
                workspace.document.history.setClean()
            self.take()
        return False


def edit(document: Document, notes: Sequence[str]) -> tuple[Document, bool]:
    """The document as its window closed, and whether a proposal was still open.

    It waits for the windows that were opened from that one too, as they would freeze.
    """
    if threading.current_thread() is not threading.main_thread():
        raise CoheditError("Qt opens windows only on the main thread: call edit there.")
    if not QThread.isMainThread():
        raise CoheditError(
            "Qt was first used on another thread, so it can open no window in this program: "
            "draw one picture on the main thread before any other thread does."
        )
    application = running_application() or QApplication(["cohedit"])
    others = list(Window.open_windows)

    def windows() -> list[Window]:
        return [each for each in Window.open_windows if each not in others]

    def poll() -> None:
        if interrupted.is_set() and (dialog := application.activeModalWidget()):
            dialog.close()
        elif interrupted.is_set() or not windows():
            loop.quit()

    with _borrowed(application) as interrupted:
        loop, timer = QEventLoop(), QTimer(interval=_POLL_MS)
        timer.timeout.connect(poll)
        try:
            window = Window()
            window.show()
            window.workspace.document.load(document, _NAME)
            window.workspace.notices.tell(_HINT, *notes)
            hand_back = _HandBack(window)
            window.come_forward()
            timer.start()
            loop.exec()
            if window in windows():  # the program is quitting
                hand_back.take()
        finally:
            timer.stop()
            for each in windows():
                _abandon(each)
            # Nobody may run Qt's loop after this, and the windows must leave the screen.
            application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            application.processEvents()
    if interrupted.is_set():
        raise KeyboardInterrupt
    return hand_back.document, hand_back.proposes


def _abandon(window: Window) -> None:
    """Closes it as a crash would, so that the next start offers to recover its edits."""
    copy, window.recovery.copy = window.recovery.copy, Copy(uuid.uuid4().hex)
    window.shut_down()
    window.deleteLater()
    copy.release()


@contextmanager
def _borrowed(application: QApplication) -> Iterator[threading.Event]:
    """Sets the process up for the window, and back again. The event is set by Ctrl+C."""
    interrupted = threading.Event()
    with ExitStack() as undo:
        undo.callback(application.setApplicationName, application.applicationName())
        undo.callback(application.setDesktopFileName, application.desktopFileName())
        undo.callback(application.setWindowIcon, application.windowIcon())
        undo.callback(application.setPalette, QPalette(application.palette()))
        undo.callback(application.setStyle, application.style().name())
        undo.callback(application.setQuitOnLastWindowClosed, application.quitOnLastWindowClosed())
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        undo.callback(setattr, sys, "excepthook", sys.excepthook)
        undo.callback(gc.enable if gc.isenabled() else gc.disable)
        if not gc.get_freeze_count():
            undo.callback(gc.unfreeze)
        previous = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
        undo.callback(
            signal.signal, signal.SIGINT, signal.SIG_DFL if previous is None else previous
        )
        undo.callback(prepare(application).stop)
        application.setQuitOnLastWindowClosed(False)
        sys.excepthook = show_unexpected
        yield interrupted
