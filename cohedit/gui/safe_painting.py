"""Two guards that keep painting from ever killing the process."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from PySide6.QtCore import QCoreApplication, QEvent, QObject
from PySide6.QtWidgets import QWidget

P = ParamSpec("P")


class PaintGate(QObject):
    """Puts a window's painting off while `closed()`.

    Some of Qt's setters, such as a progress bar's, repaint the whole window at once. In the middle
    of a change, that would paint views that have not heard of it yet.
    """

    def __init__(self, window: QWidget, closed: Callable[[], bool]) -> None:
        super().__init__(window)
        self._closed = closed
        window.installEventFilter(self)

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest or not self._closed():
            return False
        QCoreApplication.postEvent(window, QEvent(QEvent.Type.UpdateRequest))
        return True


def guarded(paint: Callable[P, None]) -> Callable[P, None]:
    """For every method that Qt calls to paint or to undo. Its exception never reaches Qt.

    PySide would leave the exception pending while Qt paints on, and crash in a later call. A fault
    is reported once, as the report itself makes the window paint.
    """
    reported: set[type] = set()

    @wraps(paint)
    def safely(*arguments: P.args, **keywords: P.kwargs) -> None:
        try:
            paint(*arguments, **keywords)
        except Exception as error:
            if type(error) not in reported:
                reported.add(type(error))
                sys.excepthook(type(error), error, error.__traceback__)

    return safely
