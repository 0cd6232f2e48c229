"""Starts a document that has no file: an empty one, an example or a generated network."""

from functools import partial

from PySide6.QtWidgets import QWidget

from cohedit.formats.options import Reading
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.generator import GeneratorDialog
from cohedit.gui.files.replacing import Replacing
from cohedit.gui.files.saving import Saving
from cohedit.gui.state.document import UNTITLED
from cohedit.gui.state.workspace import Workspace
from cohedit.model.document import Document
from cohedit.model.examples import EXAMPLES, PAPER_FIGURES, Example
from cohedit.model.network import Network
from cohedit.tasks import Task


def _as_reading(task: Task[Network] | Task[Document]) -> Task[Reading]:
    made = yield from task
    return Reading(made.network, made) if isinstance(made, Document) else Reading(made)


class Starting:
    def __init__(self, parent: QWidget, workspace: Workspace, saving: Saving) -> None:
        self._parent = parent
        self._workspace = workspace
        self._saving = saving
        self._replacing = Replacing(workspace, saving)

    def new(self) -> None:
        if self._saving.may_discard():
            self._workspace.worker.stop()
            self._replacing.show(Reading(Network.build()), UNTITLED)

    def example(self, name: str) -> None:
        example = EXAMPLES[name]
        if self._saving.may_discard():
            task = _as_reading(example.document())
            self._replacing.start(task, partial(self._show_example, example))

    def _show_example(self, example: Example, reading: Reading) -> None:
        self._replacing.show(reading, example.title)
        self._workspace.notices.tell(example.summary)

    def paper_figure(self, name: str) -> None:
        """Opens its network, and adds its edges."""
        example = PAPER_FIGURES[name]

        def show(reading: Reading) -> None:
            self._replacing.show(reading, name)  # which suits a file for LaTeX
            self._workspace.solving.demonstrate()

        if self._saving.may_discard():
            self._replacing.start(_as_reading(example.document()), show)

    def generate(self) -> None:
        dialog = GeneratorDialog(self._parent)
        if not asking.accepted(dialog):
            return
        task, name = dialog.task(), dialog.kind.currentText()
        if self._saving.may_discard():
            self._replacing.start(_as_reading(task), partial(self._replacing.show, name=name))
