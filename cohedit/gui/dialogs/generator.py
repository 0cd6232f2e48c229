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
from cohedit.model.shapes import drawn_shape
from cohedit.tasks import Task

_MOST_COPIES = 100


def _field(parameter: Parameter) -> NumberBox:
    whole = isinstance(parameter.default, int)
    decimals = 0 if whole else 6 if parameter.name == "p" else 3  # large networks need a small p
    field = NumberBox(parameter.title, parameter.minimum, parameter.maximum, decimals)
    field.setSingleStep(1 if whole or parameter.default >= 1 else 0.01)
    field.setValue(parameter.default)
    return field


class GeneratorDialog(NumberDialog):
    def __init__(
        self, parent: QWidget, title: str = "New from Generator", verb: str = "Create"
    ) -> None:
        super().__init__(parent, verb)
        self.setWindowTitle(title)
        self.kind = QComboBox()
        self.kind.setMinimumWidth(220)
        self.kind.setMaxVisibleItems(len(GENERATORS))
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
        for _ in self.sizes:
            self._form.removeRow(1)
        self.sizes = {each.name: self.watched(_field(each)) for each in generator.parameters}
        self.refusal.hide()
        previous: QWidget = self.kind
        for row, parameter in enumerate(generator.parameters, start=1):
            self._form.insertRow(row, parameter.title, self.sizes[parameter.name])
            self.setTabOrder(previous, self.sizes[parameter.name])
            previous = self.sizes[parameter.name]
        self._form.setRowVisible(self.seed, generator.random)


class ShapeDialog(GeneratorDialog):
    """For a network that joins the present drawing, perhaps several times."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Insert Shape", "Insert")
        self.copies = self.watched(NumberBox("Copies", 1, _MOST_COPIES))
        self._form.addRow("Copies", self.copies)
        self.setTabOrder(self.seed, self.copies)
        self.kind.setCurrentIndex(self.kind.findData("cycle"))
        self.sizes["nodes"].setValue(6)
        self.sizes["nodes"].setFocus()
        self.sizes["nodes"].selectAll()

    def task(self) -> Task[Network]:
        name = self.kind.currentData()
        return drawn_shape(super().task(), name, self.copies.whole, self.seed.whole)
