"""A copy of unsaved work, kept up to date within seconds, and found again after a crash.

Each window holds a lock beside its copy. A copy whose lock can be taken has lost its process.
"""

import json
import time
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.formats.options import Reading
from cohedit.gui.files.saving import SUFFIX
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.settings import home
from cohedit.gui.state.document import UNTITLED
from cohedit.gui.state.workspace import Workspace
from cohedit.model.document import Document
from cohedit.tasks import Task, call

_DELAY_MS = 1000
_RETRY_MS = 10_000  # after a copy has failed
_REST_FACTOR = 10  # a solver at work loses about a tenth of its time to the copies, at most


def _folder() -> Path:
    return home() / "recovery"


def _timed(task: Task[None]) -> Task[float]:
    """Gives the task's CPU time, which leaves out its pauses for the window."""
    started = time.thread_time()
    yield from task
    return time.thread_time() - started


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
        from cohedit.formats.writing import write  # late, so that the window opens sooner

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
        self._rest_ms = _DELAY_MS  # between copies of a run in progress
        self._has_live_run = False  # the copy holds a run that the document does not
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._update)
        workspace.document.history.indexChanged.connect(self._follow_edit)
        workspace.document.file_changed.connect(self._follow_edit)
        workspace.proposals.changed.connect(self._follow_run)

    def restore(self, copy: Copy) -> None:
        """Opens an abandoned copy as unsaved work, and takes it over as this window's own."""
        from cohedit.formats.reading import read  # late, so that the window opens sooner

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

    def _follow_edit(self) -> None:
        self._schedule(_DELAY_MS)

    def _follow_run(self) -> None:
        if self._workspace.proposals.live_run is not None or self._has_live_run:
            self._schedule(self._rest_ms)

    def _schedule(self, delay_ms: int) -> None:
        # Never put off by a later edit: someone who never pauses needs the copy most.
        if not self._timer.isActive() or self._timer.remainingTime() > delay_ms:
            self._timer.start(delay_ms)

    def _update(self) -> None:
        if self._worker.busy:
            self._schedule(_DELAY_MS)
            return
        document, content = self._workspace.document, self._workspace.proposals.content
        self._has_live_run = content is not document.content
        if not document.modified and not self._has_live_run:
            # A warning stays: nothing has shown that the next copy can be written.
            removal = call("Removing the recovery copy", self.copy.delete)
            self._worker.start(removal, lambda _: None, self._warn)
            return

        def written(seconds: float) -> None:
            self._rest_ms = max(_DELAY_MS, round(1000 * _REST_FACTOR * seconds))
            self._workspace.notices.warn(None)

        path = document.path and str(document.path.absolute())
        about = {"name": document.name, "path": path, "fingerprint": document.fingerprint}
        self._worker.start(_timed(self.copy.write(content, {**about})), written, self._warn)

    def _warn(self, error: Exception) -> None:
        notices = self._workspace.notices
        notices.warn(f"No recovery copy is being kept, so save often. {explain(error)}")
        self._schedule(_RETRY_MS)
