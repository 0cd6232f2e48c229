"""Asks what a study is to sweep over."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from cohedit.analysis.studies.networks import FAMILIES
from cohedit.analysis.studies.study import METHODS, EdgeCount, Study
from cohedit.errors import CoheditError
from cohedit.gui.dialogs.number_box import NumberBox, NumberDialog
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.widgets import plain_label
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.typed_numbers import parse_whole

FIRST_STUDY = Study(("cycle",), (20, 50, 100), (1, 2, 5, 10), ("greedy",))
_MOST_SEEDS, _LONGEST_SECONDS = 10_000, 1_000_000


def _words(field: QLineEdit) -> list[str]:
    """A list's entries, each once."""
    if grouped := re.search(r"\d+[, ]0\d\d\b", field.text()):
        raise CoheditError(
            f"Commas and spaces part the numbers here, so type “{grouped[0]}” without one."
        )
    return list(dict.fromkeys(re.findall(r"[^\s,;]+", field.text().lower())))


def _edge_count(word: str) -> EdgeCount:
    return "n" if word == "n" else parse_whole(word, "Each k", least=0)


class Ticks(QListWidget):
    """A list of which any entries can be ticked."""

    def __init__(self, entries: Mapping[str, tuple[str, str]], ticked: Iterable[str]) -> None:
        """`entries` gives a title and a tip for each name."""
        super().__init__()
        self.entries: dict[str, QListWidgetItem] = {}
        self._first = tuple(ticked)
        for name, (title, tip) in entries.items():
            item = self.entries[name] = QListWidgetItem(title, self)
            item.setToolTip(tip)
            states = Qt.CheckState
            item.setCheckState(states.Checked if name in self._first else states.Unchecked)
        self.setMinimumHeight(len(entries) * self.sizeHintForRow(0) + 2 * self.frameWidth())

    @property
    def ticked(self) -> tuple[str, ...]:
        """Those that were ticked at first keep their order, and so their curves' colours."""
        names = dict.fromkeys((*self._first, *self.entries))
        return tuple(n for n in names if self.entries[n].checkState() == Qt.CheckState.Checked)


@safe_overrides
class StudyDialog(NumberDialog):
    def __init__(
        self, parent: QWidget, start: Study, network: Network, name: str, request: Request
    ) -> None:
        """The open `network`, called `name`, would take the objective and limits of `request`."""
        super().__init__(parent, "Run")
        self.setWindowTitle(start.title or "New Study")
        self.study = self._start = start
        self._network, self._name, self._request = network, name, request
        self.own, self.generated = QRadioButton("The open network"), QRadioButton("Generated")
        self.own.setEnabled(network.node_count > 1)
        is_own = start.network is not None and self.own.isEnabled()
        (self.own if is_own else self.generated).setChecked(True)
        families = {key: (each.title, "") for key, each in FAMILIES.items()}
        self.generators = Ticks(families, start.generators or FIRST_STUDY.generators)
        methods = {key: (each.title, each.summary) for key, each in METHODS.items()}
        self.methods = Ticks(methods, start.methods)
        self.nodes = QLineEdit(" ".join(map(str, start.nodes or FIRST_STUDY.nodes)))
        self.nodes.setToolTip("The sizes, such as 20 50 100.")
        self.k = QLineEdit(" ".join(map(str, start.k)))
        self.k.setToolTip("Such as 1 5 10. n is as many edges as nodes, and 0 only measures.")
        self.seeds = self.watched(NumberBox("The number of seeds", 1, _MOST_SEEDS))
        self.seeds.setToolTip("Each run is repeated with seeds 0, 1 … for a mean and a spread.")
        self.seeds.setValue(start.seeds)
        self.limit = self.watched(NumberBox("The time limit", 0.1, _LONGEST_SECONDS, 1, "s"))
        self.limit.setToolTip("A run that needs longer is left out, with a note.")
        self.limit.setValue(start.time_limit)
        self.remark = plain_label(muted=True)
        self._arrange()
        self.own.toggled.connect(self._show_source)
        self._show_source()

    def _arrange(self) -> None:
        left, right, layout = QVBoxLayout(), QFormLayout(), QGridLayout(self)
        for widget in (self.own, self.generated, self.generators):
            left.addWidget(widget)
        right.addRow("Nodes", self.nodes)
        right.addRow("Edges to add", self.k)
        right.addRow("Methods", self.methods)
        right.addRow("Seeds", self.seeds)
        right.addRow("Longest run", self.limit)
        self.nodes.setMinimumWidth(270)
        left.setSpacing(6)
        right.setSpacing(6)
        layout.setHorizontalSpacing(16)
        layout.addLayout(left, 0, 0)
        layout.addLayout(right, 0, 1)
        for row, across in enumerate((self.remark, self.refusal, self.buttons), start=1):
            layout.addWidget(across, row, 0, 1, 2)

    def _show_source(self) -> None:
        is_own = self.own.isChecked()
        for widget in (self.generators, self.nodes):
            widget.setEnabled(not is_own)
        self.remark.setText(
            "Add Edges runs for every combination, "
            + (
                "with the document's objective and limits."
                if is_own
                else "on plain coherence and with no limits."
            )
        )

    def _chosen(self) -> Study:
        study = replace(
            self._start,
            k=tuple(map(_edge_count, _words(self.k))),
            methods=self.methods.ticked,
            seeds=self.seeds.whole,
            time_limit=self.limit.value(),
        )
        if self.own.isChecked():
            request = self._request
            study = replace(study, objective=request.objective, constraints=request.constraints)
            return replace(study, generators=(), nodes=(), network=self._network, title=self._name)
        generators = self.generators.ticked
        return replace(
            study,
            generators=generators,
            nodes=tuple(parse_whole(each, "Each size", least=2) for each in _words(self.nodes)),
            network=None,
            objective=Objective(),
            constraints=Constraints(),
            title=study.title if generators == study.generators else "",
        )

    def accept(self) -> None:
        if not (self.seeds.finish() and self.limit.finish()):
            return
        try:
            self.study = self._chosen()
            self.study.check()
        except CoheditError as error:
            self._show_refusal(error)
        else:
            super().accept()
