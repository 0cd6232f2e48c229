"""A copy of unsaved work, kept up to date within seconds, and found again after a crash.

Each window holds a lock beside its copy. A copy whose lock can be taken has lost its process.
"""

import json
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.formats.options import Reading
from cohedit.formats.reading import read
from cohedit.formats.writing import write
from cohedit.gui.files.saving import SUFFIX
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.settings import home
from cohedit.gui.state.document import UNTITLED
from cohedit.gui.state.workspace import Workspace
from cohedit.model.document import Document
from cohedit.tasks import Task, call

_DELAY_MS = 1000


def _folder() -> Path:
    return home() / "recovery"


class Copy:
    """The three files of one recovery copy: the document, where it came from, and the lock."""

    def __init__(self, key: str) -> None:
        self.path = _folder() / f"{key}{SUFFIX}"
        self._about = self.path.with_suffix(".json")
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # only the death of its process frees a lock, never age

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def origin(self) -> tuple[str, Path | None, int | None]:
        """The document's name and, if it has a file, that file's path and fingerprint."""
        try:
            about = json.loads(self._about.read_bytes())
            path = Path(about["path"]) if about["path"] else None
            return str(about["name"]), path, about.get("fingerprint")
        except (OSError, ValueError, KeyError, TypeError):
            return UNTITLED, None, None

    def written(self) -> datetime:
        return datetime.fromtimestamp(self.path.stat().st_mtime)

    def write(self, content: Document, about: dict[str, object]) -> Task[None]:
        try:
            _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise CoheditError(f"{_folder()} cannot be made: {error.strerror}.") from error
        self.claim()
        yield from write(content, self.path)
        with replacing(self._about) as file:
            file.write(json.dumps(about).encode())

    def delete(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self._about.unlink(missing_ok=True)
        self.release()


def abandoned_copies() -> list[Copy]:
    """Newest first, and claimed, so that no other running cohedit offers them too."""
    copies = [Copy(path.stem) for path in _folder().glob(f"[!.]*{SUFFIX}")]
    claimed = [copy for copy in copies if copy.claim() and copy.path.exists()]
    return sorted(claimed, key=Copy.written, reverse=True)


class Recovery(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.copy = Copy(uuid.uuid4().hex)
        self._workspace = workspace
        self._worker = Worker(self)
        self._warned = False
        self._timer = QTimer(self, interval=_DELAY_MS, singleShot=True)
        self._timer.timeout.connect(self._update)
        workspace.document.history.indexChanged.connect(self._schedule)
        workspace.document.file_changed.connect(self._schedule)

    def restore(self, copy: Copy) -> None:
        """Opens an abandoned copy as unsaved work, and takes it over as this window's own."""
        try:
            reading: Reading = self._worker.wait_for(read(copy.path))
        except CoheditError as error:
            copy.release()
            raise CoheditError(f"The recovery copy {copy.path} cannot be read. {error}") from error
        self.copy.delete()
        self.copy = copy
        document = self._workspace.document
        name, path, document.fingerprint = copy.origin()
        document.load(reading.document, name, path)
        document.history.resetClean()

    def close(self) -> None:
        """The user has saved the work or given it up."""
        self._timer.stop()
        self._worker.close()
        self.copy.delete()

    def _schedule(self) -> None:
        # Not restarted by each edit: someone who never pauses needs the copy most.
        if not self._timer.isActive():
            self._timer.start()

    def _update(self) -> None:
        if self._worker.busy:
            self._schedule()
            return
        document = self._workspace.document
        if document.modified:
            path = document.path and str(document.path.absolute())
            about = {"name": document.name, "path": path, "fingerprint": document.fingerprint}
            task = self.copy.write(document.content, {**about})
        else:
            task = call("Removing the recovery copy", self.copy.delete)
        self._worker.start(task, lambda _: None, self._warn)

    def _warn(self, error: Exception) -> None:
        if not self._warned:
            self._warned = True
            message = f"No recovery copy is being kept, so save often. {explain(error)}"
            self._workspace.notices.fail(CoheditError(message))
