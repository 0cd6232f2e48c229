"""Brings a network into the window: from a file, an example or a generator."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.candidates import CandidateList
from cohedit.formats.options import (
    DEFAULT_OPTIONS,
    NO_WEIGHT,
    Reading,
    ReadOptions,
    TableKind,
    WeightError,
)
from cohedit.formats.reading import beside, merge_node_table, read, read_candidates
from cohedit.formats.registry import FORMATS
from cohedit.formats.source import READING
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.generator import GeneratorDialog
from cohedit.gui.dialogs.importing import ask_read_options
from cohedit.gui.files.presence import Presence
from cohedit.gui.files.saving import SUFFIX, Saving, fingerprint
from cohedit.gui.settings import remember_file
from cohedit.gui.state.document import UNTITLED
from cohedit.gui.state.notices import Offers
from cohedit.gui.state.workspace import Workspace
from cohedit.model.document import Document
from cohedit.model.examples import EXAMPLES
from cohedit.model.layouts import complete_positions
from cohedit.model.network import Network
from cohedit.tasks import Task, call
from cohedit.wording import count

_TABLES = {"Tables": (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz"), "All files": ()}


def _drawable(task: Task[Reading]) -> Task[Reading]:
    reading = yield from task
    network = yield from complete_positions(reading.network)
    return replace(reading, network=network)


def _as_reading(task: Task[Network] | Task[Document]) -> Task[Reading]:
    made = yield from task
    return Reading(made.network, made) if isinstance(made, Document) else Reading(made)


class Opening:
    def __init__(self, parent: QWidget, workspace: Workspace, saving: Saving) -> None:
        self._parent = parent
        self._workspace = workspace
        self._saving = saving
        self.presence = Presence(workspace)
        workspace.document.file_changed.connect(lambda: self.presence.hold(workspace.document.path))

    def new(self) -> None:
        if self._saving.may_discard():
            self._workspace.worker.stop()
            self._show(Reading(Network.build()), UNTITLED)

    def example(self, name: str) -> None:
        example = EXAMPLES[name]

        def show(reading: Reading) -> None:
            self._show(reading, example.title)
            self._workspace.notices.tell(example.summary)

        if self._saving.may_discard():
            self._replace_with(_as_reading(example.document()), show)

    def generate(self) -> None:
        dialog = GeneratorDialog(self._parent)
        if not asking.accepted(dialog):
            return
        task, name = dialog.task(), dialog.kind.currentText()
        if self._saving.may_discard():
            self._replace_with(_as_reading(task), lambda reading: self._show(reading, name))

    def choose(self) -> None:
        # All files come first: formats are known by their content, and many have no suffix.
        kinds = {each.title: each.suffixes for each in FORMATS.values() if each.readable}
        path = asking.path_to_open(self._parent, "Open", {"All files": (), **kinds})
        if path is not None:
            self.open(path)

    def open(self, path: Path, found_elsewhere: Callable[[], object] | None = None) -> None:
        """Where another window has the document open, that one comes forward instead."""
        workspace = self._workspace

        def knocked(answered: bool) -> None:
            if not answered:
                self._open_here(path)
            elif found_elsewhere is not None:
                found_elsewhere()
            else:
                workspace.notices.mention(f"{path.name} is open in another window.")

        workspace.worker.start(self.presence.knock(path), knocked, workspace.notices.fail)

    def reload(self, path: Path) -> None:
        """The user has agreed to lose the changes."""
        self._read(path, DEFAULT_OPTIONS, agreed=True)

    def _open_here(self, path: Path) -> None:
        """The reading dialog comes up only where the reader had to guess."""

        def was_read(reading: Reading) -> None:
            if reading.guesses:
                self._open_asking(path, DEFAULT_OPTIONS)
            else:
                self._read(path, DEFAULT_OPTIONS, reading=reading)

        if path.suffix.lower() == SUFFIX:  # saving the present document may yet change it
            self._read(path, DEFAULT_OPTIONS)
        else:
            failed = self._refusal(path, DEFAULT_OPTIONS)
            self._workspace.worker.start(read(path), was_read, failed)

    def reopen(self) -> None:
        source = self._workspace.document.source
        if source is not None:
            self._open_asking(*source)

    def merge_nodes(self) -> None:
        path = asking.path_to_open(self._parent, "Merge Node Table", _TABLES)
        if path is not None:
            self._merge(path, None)

    def _merge(self, path: Path, options: ReadOptions | None) -> None:
        workspace = self._workspace
        before = workspace.document.network

        def ask() -> None:
            usual = beside(workspace.document.network, DEFAULT_OPTIONS, TableKind.NODES)
            if chosen := ask_read_options(self._parent, path, options or usual):
                self._merge(path, chosen)

        def done(reading: Reading) -> None:
            if workspace.document.network is not before:
                workspace.notices.tell("The network changed meanwhile. Merge the table again.")
            elif reading.guesses and options is None:
                ask()
            else:
                workspace.document.edit("Merge Node Table", reading.network)
                workspace.view.reveal_requested.emit(None)
                workspace.notices.tell(*reading.notes)

        def failed(error: Exception) -> None:
            workspace.notices.fail(error, {"Reading Options…": ask} if path.is_file() else {})

        task = _drawable(merge_node_table(before, path, options or DEFAULT_OPTIONS))
        workspace.worker.start(task, done, failed)

    def load_candidates(self) -> None:
        path = asking.path_to_open(self._parent, "Load Candidate Edges", _TABLES)
        if path is None:
            return
        workspace = self._workspace

        def done(found: CandidateList) -> None:
            workspace.rules.set_candidates("Load Candidates", found.links)
            loaded = f"Loaded {count(len(found.links), 'candidate edge')}."
            if found.notes:
                workspace.notices.tell(loaded, *found.notes)
            else:
                workspace.notices.mention(loaded)

        _, options = workspace.document.source or (None, DEFAULT_OPTIONS)
        task = read_candidates(path, workspace.document.network, options)
        workspace.worker.start(task, done, workspace.notices.fail)

    def _open_asking(self, path: Path, options: ReadOptions) -> None:
        chosen = ask_read_options(self._parent, path, options)
        if chosen is not None:
            self._read(path, chosen)

    def _read(
        self, path: Path, options: ReadOptions, agreed: bool = False, reading: Reading | None = None
    ) -> None:
        def show(reading: Reading) -> None:
            native = FORMATS[reading.format].suffixes[0] == SUFFIX
            # Save writes over the file only where nothing in it can have been left behind.
            as_saved = options == DEFAULT_OPTIONS and not reading.guesses
            whole = native and as_saved and path.suffix.lower() == SUFFIX
            self._show(reading, path.name, path if whole else None)
            self._workspace.document.fingerprint = found
            self._workspace.document.source = None if native else (path, options)
            remember_file(path)
            offers: Offers = {} if native else {"Reading Options…": self.reopen}
            self._workspace.notices.tell(*reading.notes, offers=offers)

        if agreed or self._saving.may_discard():
            # Before the reading, so that a change in between is taken for a newer one.
            found = fingerprint(path) if path.suffix.lower() == SUFFIX else None
            task = read(path, options) if reading is None else call(READING, lambda: reading)
            self._replace_with(task, show, self._refusal(path, options))

    def _refusal(self, path: Path, options: ReadOptions) -> Callable[[Exception], None]:
        def refuse(error: Exception) -> None:
            offers: dict[str, Callable[[], object]] = {}
            if isinstance(error, WeightError):
                unweighted = replace(options, weight_from=NO_WEIGHT)
                offers["Ignore Weights"] = lambda: self._read(path, unweighted)
            if path.is_file() and path.suffix.lower() != SUFFIX:
                offers["Reading Options…"] = lambda: self._open_asking(path, options)
            self._workspace.notices.fail(error, offers)

        return refuse

    def _replace_with(
        self,
        task: Task[Reading],
        show: Callable[[Reading], None],
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        """The user has agreed to give up the document as it is now, but not later edits."""
        workspace, document = self._workspace, self._workspace.document
        agreed = document.revision

        def done(reading: Reading) -> None:
            if document.revision == agreed or self._saving.may_discard():
                show(reading)

        def stopped() -> None:
            workspace.notices.mention("Stopped, so nothing was opened.")

        workspace.worker.start(
            _drawable(task), done, failed or workspace.notices.fail, None, stopped
        )

    def _show(self, reading: Reading, name: str, path: Path | None = None) -> None:
        self._workspace.notices.clear()
        self._workspace.document.load(reading.document, name, path)
