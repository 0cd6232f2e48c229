"""Opens a file in the window.

The steps, in the order of the methods below: ask other windows whether they hold the file; read
it on trial, and show the reading dialog if the reader had to guess; ask about unsaved changes and
read it; show it, or offer a cure for its refusal.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.grids import dyr
from cohedit.formats.options import (
    DEFAULT_OPTIONS,
    NO_WEIGHT,
    Loaded,
    Reading,
    ReadOptions,
    SheetsRead,
    WeightError,
)
from cohedit.formats.reading import read_study
from cohedit.formats.registry import FORMATS
from cohedit.formats.source import READING
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.importing import ask_read_options
from cohedit.gui.files.machine_data import MachineData
from cohedit.gui.files.presence import Presence
from cohedit.gui.files.replacing import Replacing
from cohedit.gui.files.saving import SUFFIX, Saving, fingerprint
from cohedit.gui.settings import remember_file
from cohedit.gui.state.notices import Offers
from cohedit.gui.state.workspace import Workspace
from cohedit.tasks import call


def _named_as_document(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def _briefly(notes: tuple[str, ...]) -> tuple[str, ...]:
    """What came beside the network takes one line, in place of the sheets that left no doubt."""
    loaded = " ".join(note for note in notes if isinstance(note, Loaded))
    rest = (note for note in notes if not isinstance(note, Loaded | SheetsRead))
    return (loaded, *rest) if loaded else notes


class Opening:
    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        saving: Saving,
        machine_data: MachineData,
        presence: Presence,
    ) -> None:
        self._parent = parent
        self._workspace = workspace
        self._saving = saving
        self._replacing = Replacing(workspace, saving)
        self._machine_data = machine_data
        self._presence = presence

    def choose(self) -> None:
        """Asks for a file, and opens it."""
        # All files come first: formats are known by their content, and many have no suffix.
        kinds = {each.title: each.suffixes for each in FORMATS.values() if each.readable}
        path = asking.path_to_open(self._parent, "Open", {"All files": (), **kinds})
        if path is not None:
            self.open(path)

    def open(self, path: Path, found_elsewhere: Callable[[], object] | None = None) -> None:
        """Opens the file here, unless another window has it: then that one comes forward.

        A .dyr file has no network, so it goes into the open one.
        """
        if path.suffix.lower() == dyr.SUFFIX and self._workspace.document.network.node_count:
            self._machine_data.read(path)
            return
        notices = self._workspace.notices
        mention = partial(notices.mention, f"{path.name} is open in another window.")
        done = partial(self._after_knock, path, found_elsewhere or mention)
        self._workspace.worker.start(self._presence.knock(path), done, notices.fail)

    def reopen(self) -> None:
        """Reads the document's file again, with options from the reading dialog."""
        source = self._workspace.document.source
        if source is not None:
            self._ask_and_read(*source)

    def reload(self, path: Path) -> None:
        """Reads a saved document again. The user has agreed to lose the changes."""
        self._read(path, DEFAULT_OPTIONS)

    def _after_knock(self, path: Path, found_elsewhere: Callable[[], object], held: bool) -> None:
        if held:
            found_elsewhere()
        elif _named_as_document(path):  # no trial, as saving the open document may yet change it
            self._confirm_and_read(path, DEFAULT_OPTIONS)
        else:
            self._workspace.worker.start(
                read_study(path),
                done=partial(self._after_trial, path),
                failed=partial(self._refuse, path, DEFAULT_OPTIONS),
            )

    def _after_trial(self, path: Path, trial: Reading) -> None:
        if trial.guesses:
            self._ask_and_read(path, DEFAULT_OPTIONS)
        else:
            self._confirm_and_read(path, DEFAULT_OPTIONS, trial)

    def _ask_and_read(self, path: Path, options: ReadOptions) -> None:
        chosen = ask_read_options(self._parent, path, options)
        if chosen is not None:
            self._confirm_and_read(path, chosen)

    def _confirm_and_read(
        self, path: Path, options: ReadOptions, trial: Reading | None = None
    ) -> None:
        if self._saving.may_discard():
            self._read(path, options, trial)

    def _read(self, path: Path, options: ReadOptions, trial: Reading | None = None) -> None:
        """Replaces the document by the file's. A `trial` spares reading it a second time."""
        # Before the reading, so that a change in between is taken for a newer one.
        on_disk = fingerprint(path) if _named_as_document(path) else None
        self._replacing.start(
            read_study(path, options) if trial is None else call(READING, lambda: trial),
            show=partial(self._show, path, options, on_disk),
            failed=partial(self._refuse, path, options),
        )

    def _show(
        self, path: Path, options: ReadOptions, on_disk: int | None, reading: Reading
    ) -> None:
        document = self._workspace.document
        native = FORMATS[reading.format].suffixes[0] == SUFFIX
        # Save writes over the file only where nothing in it can have been left behind.
        as_saved = options == DEFAULT_OPTIONS and not reading.guesses
        whole = native and as_saved and _named_as_document(path)
        self._replacing.show(reading, path.name, path if whole else None)
        document.fingerprint = on_disk
        document.source = None if native else (path, options)
        remember_file(path)
        offers: Offers = {} if native else {"Reading Options…": self.reopen}
        if reading.saved.uncounted.demands and not native:
            offers = {"Count Demands": self._count_demands, **offers}
        is_raw = reading.format == "psse"
        words, machines = self._machine_data.offer(path) if is_raw else ([], {})
        self._workspace.notices.tell(
            *words, *_briefly(reading.notes), offers={**machines, **offers}
        )

    def _count_demands(self) -> None:
        self._workspace.attempt(self._workspace.demands.count)

    def _refuse(self, path: Path, options: ReadOptions, error: Exception) -> None:
        offers: dict[str, Callable[[], object]] = {}
        if isinstance(error, WeightError):
            unweighted = replace(options, weight_from=NO_WEIGHT)
            offers["Ignore Weights"] = partial(self._confirm_and_read, path, unweighted)
        if path.is_file() and not _named_as_document(path):
            offers["Reading Options…"] = partial(self._ask_and_read, path, options)
        self._workspace.notices.fail(error, offers)
