"""The circuits of the selected edge, side by side, to read and to change."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from cohedit.errors import CoheditError
from cohedit.formats.values import infer_column
from cohedit.gui.canvas.tooltips import cell_text
from cohedit.gui.spreadsheet.copying import EXACT
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import flat_button
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.corridors import factor_of, rebalanced
from cohedit.model.network import Network
from cohedit.model.typed_numbers import parse_number, parse_positive

_MOST_ATTRIBUTES = 30


def _value(network: Network, circuit: Circuit, name: str | None) -> Any:
    """The name None is the weight, which is the truth about its reciprocal too."""
    stored = circuit.weight if name is None else circuit.attributes.get(name)
    if name is None or name != network.reciprocal:
        return stored
    sign = -1 if isinstance(stored, int | float) and stored < 0 else 1
    return sign / (circuit.weight * factor_of(circuit.attributes))


def _edited(network: Network, circuit: Circuit, name: str | None, text: str) -> Circuit:
    if name is None:
        return circuit._replace(weight=parse_positive(text, "A weight"))
    weight, old = circuit.weight, circuit.attributes.get(name)
    value: Any = text or None
    if name == network.reciprocal:
        value = parse_number(text, f"The {name}")
        if abs(value) < 1e-300:
            raise CoheditError(f"The weight is 1/|{name}|, so the {name} cannot be 0.")
        weight = 1 / (abs(value) * factor_of(circuit.attributes))
    elif text and type(old) is float:
        value = parse_number(text, f"The {name}")
    elif text and not isinstance(old, str):
        value = infer_column([text]).item(0)
    attributes = {**circuit.attributes, name: value}
    return Circuit(weight, {key: each for key, each in attributes.items() if each is not None})


class CircuitTable(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._edge = 0
        self._names: list[str | None] = []
        self.table = table = QTableWidget()
        table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        table.verticalHeader().setMaximumWidth(100)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setMinimumSectionSize(70)
        table.setWordWrap(False)
        table.itemChanged.connect(lambda item: self._enter(item.row(), item.column(), item.text()))
        self.add = flat_button("Add Circuit", "Add a parallel link, as strong as the strongest.")
        self.remove = flat_button("Remove Circuit", "Remove the chosen circuit, or else the last.")
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)
        buttons = QHBoxLayout()
        buttons.addWidget(self.add)
        buttons.addWidget(self.remove)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(buttons)
        layout.addWidget(table)

    @property
    def _circuits(self) -> list[Circuit]:
        return list(circuits_of(self._workspace.document.network, self._edge))

    def show_edge(self, edge: int) -> None:
        table, network = self.table, self._workspace.document.network
        self._edge = edge
        circuits = self._circuits
        names = [network.reciprocal, *(name for each in circuits for name in each.attributes)]
        self._names = [None, *dict.fromkeys(filter(None, names))][:_MOST_ATTRIBUTES]
        with QSignalBlocker(table):
            if table.state() == QTableWidget.State.EditingState:
                table.reset()  # what is being typed was for another edge
            table.setRowCount(len(self._names))
            table.setColumnCount(len(circuits))
            table.setVerticalHeaderLabels([name or "Weight" for name in self._names])
            table.setHorizontalHeaderLabels([f"Circuit {n + 1}" for n in range(len(circuits))])
            for row, name in enumerate(self._names):
                for column, circuit in enumerate(circuits):
                    value = _value(network, circuit, name)
                    if (item := table.item(row, column)) is None:
                        table.setItem(row, column, item := QTableWidgetItem())
                    item.setText(cell_text(value))
                    item.setData(EXACT, float(value) if isinstance(value, float) else None)
        scrolls = table.horizontalScrollBar().sizeHint().height() * (len(circuits) > 2)
        heading = table.horizontalHeader().sizeHint().height() + 2 * table.frameWidth()
        table.setFixedHeight(table.verticalHeader().length() + heading + scrolls)
        for widget in (table, self.remove):
            widget.setVisible(len(circuits) > 1)

    def lone_facts(self) -> list[tuple[str, Any]]:
        """The attributes of the edge, if it has one circuit and so no table."""
        network, (first, *others) = self._workspace.document.network, self._circuits
        return [] if others else [(n, _value(network, first, n)) for n in self._names if n]

    def _become(self, name: str, circuits: list[Circuit], new_x: bool = False) -> None:
        document = self._workspace.document
        network = with_circuits(document.network, {self._edge: circuits})
        document.edit(name, rebalanced(network, [self._edge]) if new_x else network)

    def _enter(self, row: int, column: int, text: str) -> None:
        def edit() -> None:
            circuits, network = self._circuits, self._workspace.document.network
            circuits[column] = _edited(network, circuits[column], self._names[row], text.strip())
            new_x = network.reciprocal is not None and self._names[row] == network.reciprocal
            self._become("Edit Circuit", circuits, new_x)

        self._workspace.attempt(edit)
        self.show_edge(self._edge)

    def _add(self) -> None:
        circuits = self._circuits
        self._become("Add Circuit", [*circuits, Circuit(max(each.weight for each in circuits), {})])

    def _remove(self) -> None:
        circuits = self._circuits
        del circuits[self.table.currentColumn()]
        self._become("Remove Circuit", circuits)
