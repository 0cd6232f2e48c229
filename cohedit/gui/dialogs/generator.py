"""Asks for a kind of network, its sizes and a seed."""

from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLayout,
    QVBoxLayout,
    QWidget,
)

from cohedit.gui.dialogs.number_box import LARGEST_SEED, NumberBox, NumberDialog
from cohedit.model.generators import GENERATORS, Parameter, generate
from cohedit.model.network import Network
from cohedit.tasks import Task

_FIXED_ROWS = 2


def _field(parameter: Parameter) -> NumberBox:
    whole = isinstance(parameter.default, int)
    field = NumberBox(parameter.title, parameter.minimum, parameter.maximum, 0 if whole else 3)
    field.setSingleStep(1 if whole or parameter.default >= 1 else 0.01)
    field.setValue(parameter.default)
    return field


class GeneratorDialog(NumberDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Create")
        self.setWindowTitle("New from Generator")
        self.kind = QComboBox()
        self.kind.setMinimumWidth(220)
        for name, generator in GENERATORS.items():
            self.kind.addItem(generator.title, name)
        self.seed = self.watched(NumberBox("The seed", 0, LARGEST_SEED))
        self.sizes: dict[str, NumberBox] = {}
        self._form = QFormLayout()
        self._form.addRow("Network", self.kind)
        self._form.addRow("Seed", self.seed)
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        layout.addLayout(self._form)
        layout.addWidget(self.refusal)
        layout.addWidget(self.buttons)
        self.kind.currentIndexChanged.connect(self._show_sizes)
        self._show_sizes()

    def task(self) -> Task[Network]:
        sizes = {name: field.value() for name, field in self.sizes.items()}
        return generate(self.kind.currentData(), self.seed.whole, **sizes)

    def _show_sizes(self) -> None:
        generator = GENERATORS[self.kind.currentData()]
        while self._form.rowCount() > _FIXED_ROWS:
            self._form.removeRow(1)
        self.sizes = {each.name: self.watched(_field(each)) for each in generator.parameters}
        self.refusal.hide()
        previous: QWidget = self.kind
        for row, parameter in enumerate(generator.parameters, start=1):
            self._form.insertRow(row, parameter.title, self.sizes[parameter.name])
            self.setTabOrder(previous, self.sizes[parameter.name])
            previous = self.sizes[parameter.name]
        self._form.setRowVisible(self.seed, generator.random)
