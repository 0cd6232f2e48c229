"""Reads a table into the open network: more on its nodes or edges, candidate edges or demands."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.candidates import CandidateList
from cohedit.formats.demands import DemandList
from cohedit.formats.options import DEFAULT_OPTIONS, Guess, Reading, ReadOptions, SheetRole
from cohedit.formats.reading import (
    beside,
    merge_edge_table,
    merge_node_table,
    read_candidates,
    read_demands,
)
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.importing import ask_read_options
from cohedit.gui.files.replacing import with_positions
from cohedit.gui.state.notices import Offers
from cohedit.gui.state.workspace import Workspace
from cohedit.model.network import Network
from cohedit.wording import count

_TABLES = {"Tables": (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz"), "All files": ()}
_TITLES = {
    SheetRole.NODES: "Merge Node Table",
    SheetRole.EDGES: "Merge Edge Table",
    SheetRole.CANDIDATES: "Load Candidate Edges",
    SheetRole.DEMANDS: "Load Demands",
}


class SideTables:
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        self._parent = parent
        self._workspace = workspace

    def merge_nodes(self) -> None:
        self._choose(SheetRole.NODES)

    def merge_edges(self) -> None:
        self._choose(SheetRole.EDGES)

    def load_candidates(self) -> None:
        self._choose(SheetRole.CANDIDATES)

    def load_demands(self) -> None:
        self._choose(SheetRole.DEMANDS)

    def _choose(self, role: SheetRole) -> None:
        """Asks for a table, and reads it into the document as one edit."""
        path = asking.path_to_open(self._parent, _TITLES[role], _TABLES)
        if path is not None:
            self._read(role, path, None)

    def _usual_options(self, role: SheetRole, path: Path) -> ReadOptions:
        """Pairs are read as the network's own file was. Its sheets keep their roles."""
        own, options = self._workspace.document.source or (None, DEFAULT_OPTIONS)
        sheets = tuple(each for each in options.sheets if path == own and each[1] is role)
        return replace(DEFAULT_OPTIONS if role is SheetRole.NODES else options, sheets=sheets)

    def _read(self, role: SheetRole, path: Path, chosen: ReadOptions | None) -> None:
        """Starts reading. `chosen` is None until the user has seen the reading dialog."""
        network, options = self._workspace.document.network, self._usual_options(role, path)
        if chosen is not None and role is SheetRole.DEMANDS:  # amounts are no weights
            options = chosen
        elif chosen is not None:
            weighing = options if chosen.weight_from is None and not chosen.invert else chosen
            options = replace(chosen, weight_from=weighing.weight_from, invert=weighing.invert)
        done = partial(self._finish, role, path, chosen, network)
        failed = partial(self._refuse, role, path, chosen)
        if role is SheetRole.CANDIDATES:
            self._workspace.worker.start(read_candidates(path, network, options), done, failed)
        elif role is SheetRole.DEMANDS:
            self._workspace.worker.start(read_demands(path, network, options), done, failed)
        else:
            merge = merge_node_table if role is SheetRole.NODES else merge_edge_table
            self._workspace.worker.start(
                with_positions(merge(network, path, options)), done, failed
            )

    def _finish(
        self,
        role: SheetRole,
        path: Path,
        chosen: ReadOptions | None,
        before: Network,
        found: Reading | CandidateList | DemandList,
    ) -> None:
        workspace = self._workspace
        if isinstance(found, Reading) and workspace.document.network is not before:
            workspace.notices.tell("The network changed meanwhile. Merge the table again.")
        elif chosen is None and any(isinstance(note, Guess) for note in found.notes):
            self._ask_and_read(role, path, chosen)
        elif isinstance(found, Reading):
            workspace.document.edit(_TITLES[role], found.network)
            workspace.view.reveal_requested.emit(None)
            workspace.notices.tell(*found.notes)
        elif isinstance(found, DemandList):
            notes = workspace.demands.load(_TITLES[role], found.demands)
            loaded = f"Loaded {count(len(found.demands), 'demand')}."
            offers = self._offers(role, path, chosen)
            workspace.notices.tell(loaded, *notes, *found.notes, offers=offers)
        else:
            self._set_candidates(found, self._offers(role, path, chosen))

    def _offers(self, role: SheetRole, path: Path, chosen: ReadOptions | None) -> Offers:
        ask = partial(self._ask_and_read, role, path, chosen)
        return {"Reading Options…": ask} if path.is_file() else {}

    def _refuse(
        self, role: SheetRole, path: Path, chosen: ReadOptions | None, error: Exception
    ) -> None:
        self._workspace.notices.fail(error, self._offers(role, path, chosen))

    def _ask_and_read(self, role: SheetRole, path: Path, earlier: ReadOptions | None) -> None:
        usual = ReadOptions(sheets=self._usual_options(role, path).sheets)
        usual = beside(self._workspace.document.network, usual, role)
        if chosen := ask_read_options(self._parent, path, earlier or usual):
            self._read(role, path, chosen)

    def _set_candidates(self, found: CandidateList, offers: Offers) -> None:
        workspace, notes = self._workspace, list(found.notes)
        if (old := workspace.document.currency) and found.currency not in ("", old):
            notes.append(
                f"Their prices are in {found.currency}, which replaces {old} as the currency. "
                "The budget and other amounts were not converted."
            )
        workspace.rules.set_candidates("Load Candidates", found.links, found.currency)
        loaded = f"Loaded {count(len(found.links), 'candidate edge')}."
        if notes:
            workspace.notices.tell(loaded, *notes, offers=offers)
        else:
            workspace.notices.mention(loaded)
