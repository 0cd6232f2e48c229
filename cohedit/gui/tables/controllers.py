"""The table of controllers, and the dialog that adds one."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.canvas.tooltips import cell_text
from cohedit.gui.dialogs import asking
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.spreadsheet.text import exact_text, split_rows
from cohedit.gui.state.controller_edits import parse_gain
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.adding import EndsDialog
from cohedit.gui.tables.columns import Column, Contents, numeric
from cohedit.gui.tables.matching import node_named, refusal, rows_by_name
from cohedit.gui.tables.sheets import NetworkSheet, PairSheet
from cohedit.gui.tables.views import PairTable
from cohedit.model.controllers import GAIN_UNIT, Controller, controller_rows
from cohedit.model.machines import Machines, machine_rows
from cohedit.model.network import LABEL, Ints, column
from cohedit.model.search import Search
from cohedit.wording import count

_TITLES = "Machine", "Linked to", f"Gain ({GAIN_UNIT})"
_KINDS = "Control link", "Damper"


@safe_overrides
class ControllerDialog(EndsDialog):
    """Starts from the selection: two nodes for a link, and one for a damper."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        document = workspace.document
        usual = Machines.of(document.network, document.objective.frequency).usual_gain
        labels = ("&Machine", "&Linked to")
        super().__init__(
            parent, "New Controller", document.network, document.selection.nodes, labels=labels
        )
        self._editor = workspace.controllers
        self.controller: Controller | None = None
        self.fields[1].setPlaceholderText("Blank for a damper, such as a battery")
        self.gain = QLineEdit(cell_text(float(f"{usual:.4g}")))
        self.gain.setToolTip("Too high a gain locks machines together, and damps less.")
        layout = self.layout()
        assert isinstance(layout, QFormLayout)
        layout.insertRow(2, f"&{_TITLES[2]}", self.gain)
        self.setTabOrder(self.fields[1], self.gain)
        self.problem.setWordWrap(True)
        if self.fields[0].text():  # the selection has said where, which leaves how much
            self.gain.setFocus()
            self.gain.selectAll()

    def accept(self) -> None:
        try:
            if not self.fields[0].text().strip():
                raise CoheditError("Name a machine.")
            ends = [self._node(field) for field in self.fields if field.text().strip()]
            if len(set(ends)) < len(ends):
                raise CoheditError("Both ends are the same machine; for a damper, clear one.")
            self.controller = self._editor.between(ends[0], ends[-1], parse_gain(self.gain.text()))
        except CoheditError as error:
            self.problem.setText(str(error))
            return
        QDialog.accept(self)


def add_controller(parent: QWidget, workspace: Workspace) -> Controller | None:
    """Asks for one, and adds it."""
    network, dialog = workspace.document.network, ControllerDialog(parent, workspace)
    if asking.accepted(dialog) and dialog.controller and workspace.document.network is network:
        workspace.controllers.add(dialog.controller)
        return dialog.controller
    return None


class ControllerSheet(PairSheet):
    noun, kind = "controller", None
    controllers: tuple[Controller, ...] = ()

    @cached_property
    def pairs(self) -> Ints:
        return controller_rows(self.controllers, self.network)[0]

    def search(self) -> Search:
        links = self.network.with_links(*controller_rows(self.controllers, self.network))
        return self._search(replace(links, reciprocal=None), "edge")

    def sources(self) -> tuple[object, ...]:
        return self.network.ids, self.network.node_attributes.get(LABEL), self.controllers

    def _own_columns(self) -> list[Column]:
        name, pairs = self.network.distinct_name, self.pairs.tolist()
        kinds = [_KINDS[one == other] for one, other in pairs]
        others = [None if one == other else name(other) for one, other in pairs]
        gains = controller_rows(self.controllers, self.network)[1]
        tip = "The power that it feeds back for each hertz: of a machine, or between two."
        return [
            Column("kind", "Kind", column(kinds)),
            Column("machine", _TITLES[0], column([name(one) for one, _ in pairs])),
            Column("other", _TITLES[1], column(others)),
            Column("gain", _TITLES[2], gains, parser=numeric(parse_gain), required=True, tip=tip),
        ]


class ControllerTable(PairTable):
    _sheet_type = ControllerSheet
    _hint = (
        "No controllers yet. Run Add Controllers, press Ins to add one by hand, or paste rows from "
        f"a spreadsheet: a machine, another for a link or a blank for a damper, and {GAIN_UNIT}."
    )

    def _new_sheet(self, contents: Contents) -> NetworkSheet:
        sheet = ControllerSheet(contents)
        sheet.controllers = self._document.objective.controllers
        return sheet

    def _at(self, rows: Ints) -> list[Controller]:
        present = self._workspace.controllers.present
        return [present[row] for row in rows.tolist()]

    def _set_cells(self, section: int, rows: Ints, text: str, verb: str = "Set") -> None:
        controllers = self._at(rows)
        if any(text.strip() != exact_text(each.gain) for each in controllers):
            self._workspace.controllers.set_gains(controllers, text)

    def _add(self) -> Hashable | None:
        added = add_controller(self, self._workspace)
        return added and (added.nodes[0], added.nodes[-1])

    def _remove(self, rows: Ints, verb: str) -> None:
        gone = self._at(rows)
        self._document.select()
        self._workspace.controllers.delete(gone, verb)

    def paste(self, as_rows: bool = False) -> None:
        """Rows as the table copies them, with or without their kind; or one gain for the chosen."""
        editor, network = self._workspace.controllers, self._document.network
        lines = [line for line in split_rows(QGuiApplication.clipboard().text()) if any(line.cells)]
        if len(lines) == 1 and len(lines[0].cells) == 1:
            editor.set_gains(self._at(self._wanted_rows()), lines[0].cells[0])
            return
        rows = rows_by_name(network) | {
            network.distinct_name(row): row for row in machine_rows(network).tolist()
        }
        pasted: dict[frozenset[str], Controller] = {}
        for line in lines:
            cells = [cell.strip() for cell in line.cells]
            if line is lines[0] and cells[-1].casefold().startswith("gain"):
                continue
            if len(cells) != 3 and (len(cells) != 4 or cells[0] not in _KINDS):
                raise refusal(line, "Give a machine, another or a blank, and a gain.")
            one, other, gain = cells[-3:]
            try:
                ends = node_named(rows, one), node_named(rows, other or one)
                new = editor.between(*ends, parse_gain(gain))
            except CoheditError as error:
                raise refusal(line, str(error)) from None
            if pasted.setdefault(new.ends, new).gain != new.gain:
                raise refusal(line, f"An earlier row gives this {new.noun} another gain.")
        if not pasted:
            raise CoheditError("The clipboard holds no controllers; copy some rows first.")
        editor.put("Paste Controllers", pasted.values())
        self._workspace.notices.mention(f"Pasted {count(len(pasted), 'controller')}.")
