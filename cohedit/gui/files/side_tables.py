"""Reads a table into the open network: its nodes' attributes, or candidate edges."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.candidates import CandidateList
from cohedit.formats.options import DEFAULT_OPTIONS, Reading, ReadOptions, TableKind
from cohedit.formats.reading import beside, merge_node_table, read_candidates
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.importing import ask_read_options
from cohedit.gui.files.replacing import with_positions
from cohedit.gui.state.notices import Offers
from cohedit.gui.state.workspace import Workspace
from cohedit.model.network import Network
from cohedit.wording import count

_TABLES = {"Tables": (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz"), "All files": ()}


class SideTables:
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        self._parent = parent
        self._workspace = workspace

    def merge_nodes(self) -> None:
        """Asks for a table of nodes, and merges its columns into the network as one edit."""
        path = asking.path_to_open(self._parent, "Merge Node Table", _TABLES)
        if path is not None:
            self._merge(path, None)

    def _merge(self, path: Path, chosen: ReadOptions | None) -> None:
        """Starts reading. `chosen` is None until the user has seen the reading dialog."""
        network = self._workspace.document.network
        self._workspace.worker.start(
            with_positions(merge_node_table(network, path, chosen or DEFAULT_OPTIONS)),
            done=partial(self._finish_merge, path, chosen, network),
            failed=partial(self._refuse_merge, path, chosen),
        )

    def _finish_merge(
        self, path: Path, chosen: ReadOptions | None, before: Network, reading: Reading
    ) -> None:
        workspace = self._workspace
        if workspace.document.network is not before:
            workspace.notices.tell("The network changed meanwhile. Merge the table again.")
        elif reading.guesses and chosen is None:
            self._ask_and_merge(path, chosen)
        else:
            workspace.document.edit("Merge Node Table", reading.network)
            workspace.view.reveal_requested.emit(None)
            workspace.notices.tell(*reading.notes)

    def _refuse_merge(self, path: Path, chosen: ReadOptions | None, error: Exception) -> None:
        offers: Offers = {"Reading Options…": partial(self._ask_and_merge, path, chosen)}
        self._workspace.notices.fail(error, offers if path.is_file() else {})

    def _ask_and_merge(self, path: Path, earlier: ReadOptions | None) -> None:
        usual = beside(self._workspace.document.network, DEFAULT_OPTIONS, TableKind.NODES)
        if chosen := ask_read_options(self._parent, path, earlier or usual):
            self._merge(path, chosen)

    def load_candidates(self) -> None:
        """Asks for a table of pairs, which is read with the options of the network's own file."""
        path = asking.path_to_open(self._parent, "Load Candidate Edges", _TABLES)
        if path is None:
            return
        workspace = self._workspace
        _, options = workspace.document.source or (None, DEFAULT_OPTIONS)
        task = read_candidates(path, workspace.document.network, options)
        workspace.worker.start(task, self._set_candidates, workspace.notices.fail)

    def _set_candidates(self, found: CandidateList) -> None:
        workspace = self._workspace
        workspace.rules.set_candidates("Load Candidates", found.links)
        loaded = f"Loaded {count(len(found.links), 'candidate edge')}."
        if found.notes:
            workspace.notices.tell(loaded, *found.notes)
        else:
            workspace.notices.mention(loaded)
