"""Puts another document in the open one's place, without losing unsaved edits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from cohedit.formats.options import Reading
from cohedit.gui.files.saving import Saving
from cohedit.gui.state.workspace import Workspace
from cohedit.model.layouts import complete_positions
from cohedit.tasks import Task


def with_positions(task: Task[Reading]) -> Task[Reading]:
    """The task's reading, with a place for each node that has none."""
    reading = yield from task
    network = yield from complete_positions(reading.network)
    return replace(reading, network=network)


class Replacing:
    def __init__(self, workspace: Workspace, saving: Saving) -> None:
        self._workspace = workspace
        self._saving = saving

    def start(
        self,
        task: Task[Reading],
        show: Callable[[Reading], None],
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        """Runs the task in the worker, and hands its reading to `show`.

        The user has agreed to give up the document as it is now, and is asked again only if it is
        edited meanwhile.
        """
        workspace = self._workspace
        workspace.worker.start(
            with_positions(task),
            done=partial(self._finish, workspace.document.revision, show),
            failed=failed or workspace.notices.fail,
            stopped=partial(workspace.notices.mention, "Stopped, so nothing was opened."),
        )

    def _finish(self, revision: int, show: Callable[[Reading], None], reading: Reading) -> None:
        if self._workspace.document.revision == revision or self._saving.may_discard():
            show(reading)

    def show(self, reading: Reading, name: str, path: Path | None = None) -> None:
        """Loads the reading's document at once. `path` is where Save will write it."""
        self._workspace.notices.clear()
        self._workspace.document.load(reading.document, name, path)
