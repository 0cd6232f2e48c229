"""Guards that keep a fault in a method that Qt calls from killing the process."""

import sys
from collections.abc import Callable
from functools import wraps
from inspect import isfunction
from typing import ParamSpec, TypeVar

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

P = ParamSpec("P")
T = TypeVar("T")


def safe_overrides(subclass: type[T]) -> type[T]:
    """For every class that overrides a method of Qt's. Lets an exception leave it without a crash.

    Until something catches it, Python 3.11 holds an error raised by C code, such as an IndexError,
    as its class and a bare message. PySide takes that message for the exception, and crashes.
    """
    of_qt = [base for base in subclass.__mro__ if base.__module__.startswith("PySide6.")]
    for name, method in list(vars(subclass).items()):
        overrides = not name.startswith("_") and any(name in vars(base) for base in of_qt)
        if overrides and isfunction(method) and not hasattr(method, "__wrapped__"):
            setattr(subclass, name, _catching_and_raising(method))
    return subclass


def _catching_and_raising(method: Callable[P, T]) -> Callable[P, T]:
    @wraps(method)
    def safely(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return method(*arguments, **keywords)
        except BaseException:
            raise  # catching it has made it a real exception object

    return safely


@safe_overrides
class PaintGate(QObject):
    """Puts a window's painting off while `closed()`.

    Some of Qt's setters, such as a progress bar's, repaint the whole window at once. In the middle
    of a change, that would paint views that have not heard of it yet.
    """

    def __init__(self, window: QWidget, closed: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window = window
        self._closed = closed
        self._giving_way = self._has_waited = False
        # Not an event posted at once: a plot's scene delivers those within the same turn.
        self._next_turn = QTimer(self, singleShot=True, interval=0)
        self._next_turn.timeout.connect(self._ask_again)
        window.installEventFilter(self)

    def give_way(self) -> None:
        """Lets waiting input go first, so that a slow change and its picture are not one stall."""
        self._giving_way = not self._has_waited  # or a stream of changes would never be painted

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return False
        if self._giving_way or self._closed():
            self._next_turn.start()
            return True
        self._has_waited = False
        return False

    def _ask_again(self) -> None:
        self._giving_way, self._has_waited = False, True
        QCoreApplication.postEvent(self._window, QEvent(QEvent.Type.UpdateRequest))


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
