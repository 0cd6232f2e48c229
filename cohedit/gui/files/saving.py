"""Saving the document, and asking before work would be lost."""

import zlib
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.errors import CoheditError
from cohedit.gui.dialogs import asking
from cohedit.gui.jobs import Worker
from cohedit.gui.settings import remember_file
from cohedit.gui.state.workspace import Workspace

SUFFIX = ".cohedit"


def fingerprint(path: Path) -> int | None:
    """Tells whether a file has changed, as its time cannot. None where it cannot be read."""
    try:
        return zlib.crc32(path.read_bytes()) if path.is_file() else None
    except OSError:
        return None


class Saving:
    def __init__(
        self, parent: QWidget, workspace: Workspace, reload: Callable[[Path], object]
    ) -> None:
        self._reload = reload
        self._parent = parent
        self._workspace = workspace
        self._worker = Worker(workspace)  # its own, so that a running solver never blocks a save

    def save(self) -> bool:
        document = self._workspace.document
        path = document.path
        if path is None or fingerprint(path) in (None, document.fingerprint):
            return self._save(path)
        question = (
            f"“{path.name}” has changed on disk since this window read or saved it. Overwrite "
            "loses those changes, and Reload loses the ones made here."
        )
        losing = dict.fromkeys(("Reload", "Overwrite"), asking.DESTRUCTIVE)
        answer = asking.choose(self._parent, question, {"Save As…": asking.SAFE, **losing})
        if answer == "Reload":
            self._reload(path)
        elif answer is not None:
            return self._save(path if answer == "Overwrite" else None)
        return False

    def save_as(self) -> bool:
        return self._save(None)

    def may_discard(self) -> bool:
        workspace, document = self._workspace, self._workspace.document
        if not self._may_end_export():
            return False
        if not document.modified and workspace.proposals.content is document.content:
            return True
        question = f"Save the changes to “{document.name}”?"
        answer = asking.ask(self._parent, question, "Save", "Discard Changes")
        return self.save() if answer else answer is not None

    def _may_end_export(self) -> bool:
        workspace = self._workspace
        if workspace.exporting is None:
            return True
        question = f"“{workspace.exporting.name}” is still being exported. Give it up?"
        ended = workspace.worker.busy_changed
        if asking.choose(self._parent, question, {"Give It Up": asking.SAFE}, moot=ended):
            return True
        # An export that failed meanwhile must be heard of.
        notice = workspace.notices.current
        return workspace.exporting is None and not (notice and notice.is_problem)

    def _save(self, path: Path | None) -> bool:
        from cohedit.formats.writing import write  # late, so that the window opens sooner

        workspace, document = self._workspace, self._workspace.document
        kinds = {"cohedit document": (SUFFIX,)}
        path = path or asking.path_to_save(self._parent, "Save As", document.stem, kinds)
        if path is None:
            return False
        written = None
        try:
            while written != document.revision:  # a job that ends meanwhile changes the document
                written = document.revision
                self._worker.wait_for(write(workspace.proposals.content, path))
        except CoheditError as error:
            workspace.notices.fail(error, {"Save As…": self.save_as})
            return False
        document.mark_saved(path, fingerprint(path))
        remember_file(path)
        workspace.notices.mention(f"Saved {path.name}.")
        return True
