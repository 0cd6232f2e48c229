"""Starts the program, and sets up the process so that the window stays alive."""

import gc
import sys
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from cohedit.gui.dialogs import asking
from cohedit.gui.files.recovery import abandoned_copies
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.settings import settings
from cohedit.gui.theme import apply_theme, theme_named
from cohedit.gui.window import Window, active_window
from cohedit.resources import resource_path

# Python lets a busy thread keep the interpreter for 5 ms each time that the GUI thread lets go
# of it, and one frame lets go dozens of times.
_SWITCH_SECONDS = 0.0002
# Often, as a collection stalls the window for as long as there are new objects to search.
_COLLECT_MS = 250
_ROUNDS_TO_FULL_COLLECTION, _ROUNDS_AT_MOST = 480, 2400
_ROUNDS_OF_A_LULL = 20


class Caretaker(QObject):
    """Follows the desktop's theme, and collects garbage on the GUI thread alone.

    A worker must never destroy Qt objects.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        gc.freeze()  # what start-up made lives for good, and need not be searched again
        self._rounds = self._quiet_rounds = 0
        self._timer = QTimer(self, interval=_COLLECT_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()
        self._follow_theme()
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)

    def stop(self) -> None:
        self._timer.stop()
        QApplication.styleHints().colorSchemeChanged.disconnect(self._follow_theme)
        self.deleteLater()

    def _follow_theme(self) -> None:
        apply_theme(theme_named(str(settings().value("theme", "system"))))

    def _collect(self) -> None:
        self._rounds += 1
        self._quiet_rounds = 0 if _in_use() else self._quiet_rounds + 1
        # A full collection searches SciPy's and numba's objects too, so it waits for a lull.
        lull = self._quiet_rounds >= _ROUNDS_OF_A_LULL
        due = self._rounds >= (_ROUNDS_TO_FULL_COLLECTION if lull else _ROUNDS_AT_MOST)
        gc.collect(2 if due else 1)
        if due:
            self._rounds = 0


def _in_use() -> bool:
    """Whether a job is running, or something is being dragged."""
    busy = any(each.workspace.worker.busy for each in Window.open_windows)
    return busy or bool(QApplication.mouseButtons())


@safe_overrides
class _Application(QApplication):
    def event(self, event: QEvent) -> bool:
        return open_from_desktop(event) or super().event(event)


def open_from_desktop(event: QEvent) -> bool:
    """macOS hands over a double-clicked document as an event, and not as an argument."""
    if not isinstance(event, QFileOpenEvent) or not event.file():
        return False
    window = active_window() or start(None)
    QTimer.singleShot(0, window, partial(window.open_beside, Path(event.file())))
    return True


def show_unexpected(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    window = active_window()
    if window is None:
        sys.__excepthook__(kind, error, trace)
    else:
        # Later, as the error may have come from the middle of painting.
        notices = window.workspace.notices
        QTimer.singleShot(0, notices, lambda: notices.fail(error))


def prepare(application: QApplication) -> Caretaker:
    application.setApplicationName("cohedit")
    application.setDesktopFileName("cohedit")
    application.setWindowIcon(QIcon(str(resource_path("cohedit.svg"))))
    application.setStyle("Fusion")
    sys.setswitchinterval(_SWITCH_SECONDS)
    return Caretaker(application)


def offer_recovery(window: Window) -> bool:
    """Asks about each piece of work that a crash left. True where one is now in this window."""
    used = False
    for copy in abandoned_copies():
        question = (
            f"cohedit closed unexpectedly with unsaved work in “{copy.origin()[0]}”, "
            f"last changed on {copy.written():%d %B at %H:%M}. Recover it?"
        )
        answer = asking.ask(window, question, "Recover", "Discard It", "Ask Next Time")
        if answer:
            target = window.new_window() if used else window
            used |= target.workspace.attempt(partial(target.recovery.restore, copy))
        elif answer is None:
            copy.release()
        else:
            copy.delete()
    return used


def start(path: Path | None) -> Window:
    window = Window()
    window.show()

    def begin() -> None:
        window.plots.preload()
        offer_recovery(window)
        if path is not None:
            window.open_beside(path)

    QTimer.singleShot(0, window, begin)
    return window


def run(path: Path | None) -> int:
    # macOS also sends each argument as a file to open, unless Qt knows it for an argument.
    # Qt would take a word with a dash, such as -reverse, for a flag of its own.
    words = [word for word in sys.argv[1:] if not word.startswith("-")]
    application = _Application([*sys.argv[:1], *words])
    prepare(application)
    sys.excepthook = show_unexpected
    start(path)
    return application.exec()
