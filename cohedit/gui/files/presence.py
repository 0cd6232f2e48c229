"""Finds the window that has a document open, in this process or another, and raises it.

That window keeps a marker file. A visitor knocks by deleting the marker, and the window answers
by making it again. The marker of a dead process stays deleted, so no lock can go stale.
"""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, Signal

from cohedit.gui.settings import home
from cohedit.tasks import Progress, Task

_PATIENCE_SECONDS = 1.5


def _marker(path: Path) -> Path:
    real = os.fsencode(os.path.normcase(os.path.realpath(path)))
    return home() / "open" / uuid.uuid5(uuid.NAMESPACE_URL, real.hex()).hex


class Presence(QObject):
    knocked = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._marker: Path | None = None
        self._watcher = QFileSystemWatcher(self)
        self._watcher.fileChanged.connect(self._answer)

    def hold(self, path: Path | None) -> None:
        """Answers for this document from here on, or for none."""
        marker = path and _marker(path)
        if marker != self._marker:
            if self._marker is not None:
                self._watcher.removePath(str(self._marker))
                with suppress(OSError):
                    self._marker.unlink()
            self._marker = marker
            self._mark()

    def knock(self, path: Path) -> Task[bool]:
        """Whether another window has this document, and has come forward."""
        marker = _marker(path)
        if marker == self._marker:
            return False
        try:
            marker.unlink()
        except OSError:
            return False
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not marker.exists() and time.monotonic() < deadline:
            yield Progress("Looking for its window")
            time.sleep(0.02)
        return marker.exists()

    def _mark(self) -> None:
        if self._marker is not None:
            with suppress(OSError):  # without a marker, the document merely opens twice
                self._marker.parent.mkdir(parents=True, exist_ok=True)
                self._marker.touch()
                self._watcher.addPath(str(self._marker))

    def _answer(self) -> None:
        if self._marker is not None and not self._marker.exists():
            self._mark()
            self.knocked.emit()
