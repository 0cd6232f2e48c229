"""Asks how near nodes must be to be linked, and says at once what that would add."""

import math

from PySide6.QtWidgets import QFormLayout, QRadioButton, QVBoxLayout, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.dialogs.number_box import NumberBox, NumberDialog
from cohedit.gui.widgets import plain_label
from cohedit.model.building import with_edges
from cohedit.model.geometry import length_unit
from cohedit.model.linking import Nearness, free_pairs
from cohedit.model.network import Ints
from cohedit.wording import count


class NearnessDialog(NumberDialog):
    def __init__(self, parent: QWidget, nearness: Nearness) -> None:
        super().__init__(parent, "Link")
        self.setWindowTitle("Link by Nearness")
        self.setMinimumWidth(380)
        self._nearness = nearness
        network, size = nearness.network, len(nearness.nodes)
        self.by_count = QRadioButton("To its &nearest")
        self.by_range = QRadioButton("To all &within")
        self.by_count.setChecked(True)
        self.k = self.watched(NumberBox("The number of neighbours", 1, size - 1))
        self.k.setValue(2)
        self.range = self.watched(_range_box(nearness.widest_gap(), length_unit(network)))
        self.outcome = plain_label(muted=True)
        self.outcome.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        form = QFormLayout()
        for choice, box in ((self.by_count, self.k), (self.by_range, self.range)):
            form.addRow(choice, box)
            box.lineEdit().textEdited.connect(choice.click)
            box.valueChanged.connect(choice.click)
            choice.clicked.connect(self._show_outcome)
            box.setKeyboardTracking(True)
        whose = f"the {size:,} nodes" if size == network.node_count else f"{size:,} selected nodes"
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(f"Link each of {whose}"))
        layout.addLayout(form)
        for widget in (self.outcome, self.refusal, self.buttons):
            layout.addWidget(widget)
        self.k.setFocus()
        self.k.selectAll()
        self._show_outcome()

    def pairs(self) -> Ints:
        if self.by_count.isChecked():
            return self._nearness.nearest(self.k.whole)
        return self._nearness.within(self.range.value())

    def _show_outcome(self) -> None:
        network = self._nearness.network
        try:
            free = free_pairs(network, self.pairs())
        except CoheditError as error:
            self.outcome.setText(f"⚠ {error}")
            return
        parts = with_edges(network.with_links(network.edges, network.weights), free, 1.0)
        state = "connected" if parts.component_count == 1 else f"in {parts.component_count:,} parts"
        self.outcome.setText(f"Adds {count(len(free), 'edge')}. The network is then {state}.")


def _range_box(gap: float, unit: str) -> NumberBox:
    """It starts at the gap, rounded up to three digits."""
    gap = gap or 1.0
    power = math.floor(math.log10(gap))
    box = NumberBox("The range", 0, gap * 1e6, max(3 - power, 2), unit)
    box.setSingleStep(10.0 ** (power - 1))
    box.setValue(math.ceil(gap / 10.0 ** (power - 2) - 1e-7) * 10.0 ** (power - 2))
    return box
