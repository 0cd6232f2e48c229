"""Adds a node, an edge or a candidate without the mouse."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.matching import node_named, rows_by_name
from cohedit.gui.widgets import plain_label
from cohedit.model import building
from cohedit.model.layouts import complete_positions
from cohedit.model.network import Ints, Network

_MOST_SUGGESTED = 50_000


def add_node(workspace: Workspace) -> None:
    """Selects it. Its position is automatic until the user gives it one."""
    document = workspace.document
    node = Network.build([next(building.free_ids(document.network))])
    task = complete_positions(building.with_fragment(document.network, node))
    document.edit("Add Node", workspace.worker.wait_for(task))
    document.select(nodes=[document.network.node_count - 1])


@safe_overrides
class EndsDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        network: Network,
        selected: Ints,
        verb: str = "Add",
        labels: tuple[str, str] = ("&From", "&To"),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.ends: list[int] = []
        self.fields = QLineEdit(), QLineEdit()
        self.problem = plain_label()
        self._rows = rows_by_name(network)
        layout = QFormLayout(self)
        for label, field in zip(labels, self.fields, strict=True):
            completer = QCompleter(list(self._rows)[:_MOST_SUGGESTED], field)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            field.setCompleter(completer)
            field.setPlaceholderText("A node's label or id")
            field.setMinimumWidth(240)
            layout.addRow(label, field)
        if len(selected) <= 2:
            for field, node in zip(self.fields, selected.tolist(), strict=False):
                name = network.name(node)
                field.setText(name if self._rows[name] == node else network.ids[node])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout.addRow(self.problem)
        layout.addRow(buttons)
        self.fields[len(selected) == 1].setFocus()

    def accept(self) -> None:
        try:
            self.ends = [self._node(field) for field in self.fields]
            if self.ends[0] == self.ends[1]:
                raise CoheditError("Both ends are the same node; change one.")
        except CoheditError as error:
            self.problem.setText(str(error))
            return
        super().accept()

    def _node(self, field: QLineEdit) -> int:
        try:
            return node_named(self._rows, field.text())
        except CoheditError:
            field.setFocus()
            field.selectAll()
            raise
