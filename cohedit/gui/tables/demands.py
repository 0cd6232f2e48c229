"""The table of demands, and the dialog that adds one."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.dialogs import asking
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.spreadsheet.text import Line, exact_text, join_rows, split_rows
from cohedit.gui.state.demand_edits import parse_demand
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.adding import EndsDialog
from cohedit.gui.tables.columns import Column, Contents, numeric
from cohedit.gui.tables.matching import node_named, refusal, rows_by_name
from cohedit.gui.tables.sheets import NetworkSheet, PairSheet
from cohedit.gui.tables.views import PairTable
from cohedit.model.demands import Demand, Demands, demand_rows
from cohedit.model.network import LABEL, Ints
from cohedit.model.search import Search
from cohedit.wording import count

_AMOUNT = "Demand"


@safe_overrides
class DemandDialog(EndsDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        document = workspace.document
        super().__init__(parent, "New Demand", document.network, document.selection.nodes)
        ends = set(document.network.ids[document.selection.nodes].tolist())
        given = [each.amount for each in workspace.demands.present if each.ends == ends]
        self.amount = sum(given) if given else 1.0
        self.field = QLineEdit(exact_text(self.amount))
        layout = self.layout()
        assert isinstance(layout, QFormLayout)
        layout.insertRow(2, f"&{_AMOUNT}", self.field)
        self.setTabOrder(self.fields[1], self.field)
        self.field.selectAll()
        if self.fields[1].text():  # the selection has said where, which leaves how much
            self.field.setFocus()

    def accept(self) -> None:
        try:
            self.amount = parse_demand(self.field.text())
        except CoheditError as error:
            self.problem.setText(str(error))
            return
        super().accept()


def add_demand(parent: QWidget, workspace: Workspace) -> Demand | None:
    """Asks for one, and adds it. A pair that has a demand gets the new amount."""
    network = workspace.document.network
    if network.node_count < 2:
        raise CoheditError("Add two nodes first, on the canvas or in the Nodes table.")
    dialog = DemandDialog(parent, workspace)
    if not asking.accepted(dialog) or workspace.document.network is not network:
        return None
    source, target = network.ids[dialog.ends]
    workspace.demands.put("Add Demand", [demand := Demand(source, target, dialog.amount)])
    return demand


class DemandSheet(PairSheet):
    noun, kind = "demand", None
    demands: Demands = ()

    @cached_property
    def pairs(self) -> Ints:
        return demand_rows(self.demands, self.network)[0]

    def search(self) -> Search:
        links = self.network.with_links(*demand_rows(self.demands, self.network))
        return self._search(replace(links, reciprocal=None), "edge")

    def sources(self) -> tuple[object, ...]:
        return self.network.ids, self.network.node_attributes.get(LABEL), self.demands

    def _own_columns(self) -> list[Column]:
        amounts, parser = demand_rows(self.demands, self.network)[1], numeric(parse_demand)
        tip = "The traffic between the two nodes, in both directions together."
        amount = Column("demand", _AMOUNT, amounts, parser=parser, required=True, tip=tip)
        return [*self._retypable_ends(self.pairs), amount]


class DemandTable(PairTable):
    _sheet_type = DemandSheet
    _hint = (
        "No demands yet. Press Ins to type one, choose Design ▸ What Counts ▸ Load Demands, or "
        "click here and paste from a spreadsheet: rows of two nodes and an amount, or a matrix."
    )

    @property
    def _has_attributes(self) -> bool:
        return False

    def _new_sheet(self, contents: Contents) -> NetworkSheet:
        sheet = DemandSheet(contents)
        sheet.demands = self._document.content.demands
        return sheet

    def _set_cells(self, section: int, rows: Ints, text: str, verb: str = "Set") -> None:
        column, network = self.cells.sheet.columns[section], self._document.network
        if column.end is None:
            amounts = dict.fromkeys(rows.tolist(), parse_demand(text.strip()))
            self._workspace.demands.set_amounts(f"{verb} Demand", amounts)
        elif text != exact_text(column.value(rows[0])):
            node = network.ids[node_named(rows_by_name(network), text)]
            self._workspace.demands.move_end(int(rows[0]), column.end, node)
            self._select(rows[:1], adding=False)

    def _add(self) -> Hashable | None:
        added = add_demand(self, self._workspace)
        return added and added[:2]

    def _remove(self, rows: Ints, verb: str) -> None:
        self._workspace.demands.delete(rows.tolist(), verb)
        self._document.select()

    def paste(self, as_rows: bool = False) -> None:
        """Whatever a table of demands may hold, or a column of amounts."""
        from cohedit.formats.reading import pasted_demands  # late, so that the window opens sooner

        workspace = self._workspace
        if workspace.worker.busy:
            raise CoheditError("Wait for the running job, or stop it, and then paste.")
        lines = split_rows(QGuiApplication.clipboard().text(), guess_delimiter=True)
        plain = split_rows(QGuiApplication.clipboard().text())
        # Without tabs, 1,5 and 1 200 are amounts, and two ends with an amount take three cells.
        if len(plain[0].cells) == 1 and len(lines[0].cells) < 3 and not as_rows:
            self._paste_amounts(plain)
            return
        text = join_rows(line.cells for line in lines)
        found = workspace.worker.wait_for(pasted_demands(text, self._document.network))
        pasted = f"Pasted {count(len(found.demands), 'demand')}."
        if found.notes:
            workspace.notices.tell(pasted, *found.notes)
        else:
            workspace.notices.mention(pasted)
        workspace.demands.put("Paste Demands", found.demands)

    def _paste_amounts(self, lines: list[Line]) -> None:
        """One goes to all chosen rows, and several from the current row down."""
        rows = self._wanted_rows()
        if len(lines) > 1 and lines[0].cells[0].strip().casefold() == _AMOUNT.casefold():
            lines = lines[1:]
        if len(lines) == 1:
            lines = lines * len(rows)
        elif len(lines) > len(rows := self.cells.rows[max(self.currentIndex().row(), 0) :]):
            raise refusal(lines[len(rows)], "It falls below the table; start higher up.")
        parse, amounts = numeric(parse_demand)([line.cells[0] for line in lines]), {}
        for row, line in zip(rows.tolist(), lines, strict=False):
            try:
                amounts[row] = parse(line.cells[0].strip())
            except CoheditError as error:
                raise refusal(line, str(error)) from None
        self._workspace.demands.set_amounts("Paste Cells", amounts)
        self._workspace.notices.mention(f"Pasted {count(len(amounts), 'cell')}.")
