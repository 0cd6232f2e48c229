"""The solver options, and the constraints on new edges."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLabel, QMenu, QToolButton, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.commands.actions import Actions
from cohedit.gui.panels.fields import Choice, Field, flat_button, form, heading, plain_label
from cohedit.gui.state.options import TREE_SOURCES
from cohedit.gui.state.workspace import Workspace
from cohedit.model.building import parse_positive
from cohedit.model.constraints import Constraints
from cohedit.model.network import Frame
from cohedit.model.request import Goal
from cohedit.solvers.solve import METHODS
from cohedit.wording import count, figure

_ENGINES = {
    "auto": ("Automatic", "Exact where the network fits in memory, and sparse beyond."),
    "dense": ("Dense (exact)", "Scores every pair. Memory grows with the square of the nodes."),
    "sparse": ("Sparse", "Scores a shortlist of pairs exactly. For very large networks."),
}
_WEIGHTS = {
    False: ("Constant", "Every new edge has one weight, unless the candidate list gives it one."),
    True: ("1 / distance", "Short links are strong. Needs positions from you or the file."),
}
_PAIRS = {
    False: ("All pairs", "Any two nodes may be linked."),
    True: ("Candidate list", "Only the dashed pairs: draw them, or load them from a table."),
}
# The rules that are lists: how each reads, and what lifts it.
_LISTS: dict[str, tuple[Callable[[int], str], Any]] = {
    "within": (lambda n: f"Within {count(n, 'chosen node')}", None),
    "touching": (lambda n: f"Touching {count(n, 'chosen node')}", None),
    "excluded_nodes": (lambda n: f"{count(n, 'node')} ruled out", ()),
    "excluded_pairs": (lambda n: f"{count(n, 'pair')} ruled out", ()),
    "pinned": (lambda n: f"{count(n, 'edge')} pinned", ()),
}


def _whole(text: str, what: str, least: int) -> int:
    if not text.isdecimal() or not least <= int(text[:11]) < 2**31:
        raise CoheditError(f"{what} must be a whole number from {least} up, and “{text}” is not.")
    return int(text)


def _optional(text: str, what: str) -> float | None:
    return parse_positive(text, what) if text else None


def _methods(goal: Goal) -> dict[str, tuple[str, str]]:
    return {name: (method.title, method.summary) for name, method in METHODS[goal].items()}


class DesignPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self._form = form(self)
        self.options: dict[str, Choice | Field] = {}  # by the name of the setting
        self.rules: dict[str, Choice | Field] = {}
        self._lists: dict[str, tuple[QWidget, Callable[[str], None]]] = {}
        self._add_method_rows()
        self._add_constraint_rows(actions)
        self._add_further_rows()
        workspace.options.changed.connect(self._show)
        workspace.document.changed.connect(self._show)
        self._show()

    def _option(self, title: str, name: str, choices: dict[str, tuple[str, str]]) -> None:
        self.options[name] = Choice(choices, partial(self._workspace.options.set, name))
        self._form.addRow(title, self.options[name])

    def _set_rule(self, title: str, name: str, value: Any) -> None:
        self._workspace.rules.set(f"Set {title.title()}", **{name: value})
        self._show()

    def _rule_choice(self, title: str, name: str, choices: dict[bool, tuple[str, str]]) -> None:
        self.rules[name] = Choice(choices, partial(self._set_rule, title, name))
        self._form.addRow(title, self.rules[name])

    def _rule_field(
        self, title: str, name: str, tip: str, parse: Callable[[str, str], Any] = _optional
    ) -> None:
        def accept(text: str) -> None:
            if self._on_map and name in ("max_length", "budget"):
                text = text.lower().removesuffix("km").strip()
            self._set_rule(title, name, parse(text, f"The {title.lower()}"))

        self.rules[name] = Field(self._workspace, accept, "no limit", tip)
        self._form.addRow(title, self.rules[name])

    def _add_method_rows(self) -> None:
        self._form.addRow(heading("New edges"))
        self._option("Method", "method", _methods(Goal.ADD_EDGES))
        self._rule_choice("Weighting", "by_distance", _WEIGHTS)
        self._rule_field("Weight", "weight", "A larger weight is a stronger link.")

    def _add_constraint_rows(self, actions: Actions) -> None:
        more = flat_button("More", "Load candidates, or limit new edges by the selected nodes.")
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(more, toolTipsVisible=True)
        menu.addActions(actions.menus["Constraints"].actions())
        more.setMenu(menu)
        self._form.addRow(_spread(heading("Constraints"), more))
        self._rule_choice("Pairs", "only_candidates", _PAIRS)
        self._rule_field(
            "Longest link",
            "max_length",
            "In kilometres on a map, and otherwise in the units of x and y.",
        )
        self._rule_field(
            "Highest degree",
            "max_degree",
            "The most edges that a node may end up with.",
            lambda text, what: _whole(text, what, 1) if text else None,
        )
        self._rule_field(
            "Budget", "budget", "Stands in for k. An edge costs what the list says, or its length."
        )
        for name in _LISTS:
            label, lift = plain_label(), flat_button("Clear")
            lift.clicked.connect(partial(self._lift, name))
            row = _spread(label, lift)
            self._form.addRow(row)
            self._lists[name] = row, label.setText

    def _lift(self, name: str, _checked: bool = False) -> None:
        self._workspace.rules.set("Clear Constraint", **{name: _LISTS[name][1]})

    def _add_further_rows(self) -> None:
        options = self._workspace.options
        self._form.addRow(heading("Trees"))
        self._option("Method", "tree_method", _methods(Goal.TREE))
        self._option("Among", "tree_source", TREE_SOURCES)
        self._form.addRow(heading("Search"))
        self._option("Engine", "engine", _ENGINES)
        self.options["seed"] = Field(
            self._workspace,
            lambda text: options.set("seed", _whole(text, "The seed", 0)),
            tip="The same seed gives the same design and the same layout.",
        )
        self.options["time_limit"] = Field(
            self._workspace,
            lambda text: options.set("time_limit", _optional(text, "The time limit")),
            "no limit",
        )
        self._form.addRow("Seed", self.options["seed"])
        self._form.addRow("Time limit (s)", self.options["time_limit"])
        self.bound = QCheckBox("Prove how good the design is")
        self.bound.setToolTip("Computes a lower bound on any design, where that is cheap.")
        self.bound.clicked.connect(partial(options.set, "bound"))
        self._form.addRow(self.bound)

    def _show(self) -> None:
        options, document = self._workspace.options, self._workspace.document
        for source, widgets in ((options, self.options), (document.constraints, self.rules)):
            for name, widget in widgets.items():
                widget.show_value(getattr(source, name))
        self.bound.setChecked(options.bound)
        self._show_lists(document.constraints)
        weight, length = self.rules["weight"], self.rules["max_length"]
        weight.setEnabled(not document.constraints.by_distance)
        weight.setPlaceholderText(f"{figure(document.network.default_weight, 4)} (the median)")
        label = self._form.labelForField(length)
        if isinstance(label, QLabel):
            label.setText("Longest (km)" if self._on_map else "Longest link")

    @property
    def _on_map(self) -> bool:
        return self._workspace.document.network.frame is Frame.GEOGRAPHIC

    def _show_lists(self, rules: Constraints) -> None:
        for name, (describe, lifted) in _LISTS.items():
            row, set_text = self._lists[name]
            value = getattr(rules, name)
            self._form.setRowVisible(row, value != lifted)
            set_text(describe(len(value or ())))


def _spread(left: QWidget, right: QWidget) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(left, 1)
    layout.addWidget(right)
    return row
