"""The tables of nodes, edges and candidates."""

from collections.abc import Hashable

import numpy as np

from cohedit.gui.spreadsheet.text import exact_text
from cohedit.gui.tables.adding import add_node
from cohedit.gui.tables.matching import node_named, rows_by_name
from cohedit.gui.tables.sheets import CandidateSheet, EdgeSheet, NodeSheet, PairSheet
from cohedit.gui.tables.table import Table
from cohedit.model.network import Bools, Ints
from cohedit.wording import count


class NodeTable(Table):
    _sheet_type = NodeSheet
    _hint = (
        "No nodes yet. Draw some, or click here and paste rows from a spreadsheet: "
        "an id, and perhaps a label, x and y."
    )

    def _add(self) -> Hashable:
        add_node(self._workspace)
        self._workspace.view.reveal_requested.emit(None)
        return str(self._document.network.ids[-1])


class EdgeTable(Table):
    _sheet_type = EdgeSheet
    _hint = (
        "No edges yet. Draw some, or click here and paste rows from a spreadsheet: "
        "source, target, and perhaps a weight."
    )

    def _set_cells(self, section: int, rows: Ints, text: str, verb: str = "Set") -> None:
        column, network, edge = self.cells.sheet.columns[section], self._document.network, rows[0]
        if column.end is None:
            super()._set_cells(section, rows, text, verb)
        elif text != exact_text(column.value(edge)):
            ends = network.edges[edge].tolist()
            ends[column.end] = node_named(rows_by_name(network), text)
            self._workspace.structure.reconnect(int(edge), *ends)


class PairTable(Table):
    """Of pairs that are no edges. One is selected on the canvas as its nodes."""

    @property
    def _sheet(self) -> PairSheet:
        assert isinstance(self.cells.sheet, PairSheet)
        return self.cells.sheet

    def _selected(self) -> Bools:
        nodes = self._document.selection.nodes
        # The ends of the chosen rows may take in further pairs, which were not meant.
        if np.array_equal(self._sheet.nodes_of(np.flatnonzero(self.chosen)), nodes):
            return self.chosen
        return np.asarray(np.isin(self._sheet.pairs, nodes).all(axis=1))

    def _select(self, rows: Ints, adding: bool) -> None:
        self._document.select(self._sheet.nodes_of(rows))


class CandidateTable(PairTable):
    _sheet_type = CandidateSheet
    _hint = (
        "No candidates are listed. To limit the pairs that solvers may link, drag between nodes "
        "with Draw Candidates, choose Design ▸ Constraints ▸ Load Candidate Edges, or click here "
        "and paste rows from a spreadsheet: source, target, and perhaps weight, cost and more."
    )

    def _link(self, source: int, target: int) -> None:
        self._workspace.rules.add_candidate(source, target)

    def _remove(self, rows: Ints, verb: str) -> None:
        assert isinstance(self._sheet, CandidateSheet)
        rules, gone = self._document.constraints, set(self._sheet.listed[rows].tolist())
        kept = tuple(link for place, link in enumerate(rules.candidates) if place not in gone)
        self._document.select()
        self._workspace.rules.set(
            f"{verb} {'Candidate' if len(gone) == 1 else count(len(gone), 'Candidate')}",
            candidates=kept,
            only_candidates=rules.only_candidates and bool(kept),
        )
