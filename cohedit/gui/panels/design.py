"""What to do, what counts, and only those options and limits that the chosen job takes."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton, QVBoxLayout, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.actions import Actions
from cohedit.gui.panels import design_rows as rows
from cohedit.gui.panels.design_rows import Row
from cohedit.gui.state.constraint_edits import MONEY
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import Choice, Field, Section, flat_button, plain_label, side_by_side
from cohedit.model.constraints import Constraints
from cohedit.model.geometry import fitted_distance_scale
from cohedit.model.typed_numbers import parse_currency
from cohedit.solvers.registry import JOBS
from cohedit.wording import count, money

# The settings that are lists: how each reads.
_LISTS: dict[str, Callable[[int], str]] = {
    "leaders": lambda n: count(n, "leader"),
    "within": lambda n: f"Within {count(n, 'chosen node')}",
    "touching": lambda n: f"Touching {count(n, 'chosen node')}",
    "excluded_nodes": lambda n: f"{count(n, 'node')} ruled out",
    "excluded_pairs": lambda n: f"{count(n, 'pair')} ruled out",
    "pinned": lambda n: f"{count(n, 'edge')} pinned",
}


class DesignPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self._actions = actions
        self.controls: dict[str, Choice | Field | QCheckBox] = {}  # by the name of the setting
        self.sections = {title: Section(title, folded) for title, folded, _ in rows.SECTIONS}
        self._lists: dict[str, tuple[QWidget, Callable[[str], None]]] = {}
        jobs = {name: (job.title, f"To {job.summary}.") for name, job in JOBS.items()}
        self.job = Choice(jobs, partial(workspace.options.set, "job"))
        self.run = actions.button("run")
        self.sections[""].form.addRow(side_by_side(self.job, self.run))
        self.currency = Field(
            workspace,
            lambda text: workspace.rules.set("Set Currency", currency=parse_currency(text)),
            "€, $",
            "The currency, such as € or CHF. It labels the amounts, and converts nothing.",
        )
        self.currency.setAccessibleName("Currency")
        self.currency.setFixedWidth(self.fontMetrics().horizontalAdvance("MMM") + 10)
        self._lines = {
            row.name: self._add(self.sections[title], row)
            for title, _, members in rows.SECTIONS
            for row in members
        }
        self._add_lists()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 2, 8, 4)
        layout.setSpacing(2)
        for section in self.sections.values():
            layout.addWidget(section)
        layout.addStretch()
        workspace.document.options_changed.connect(self._show)
        workspace.document.changed.connect(self._show)
        self._show()

    def _add(self, section: Section, row: Row) -> QWidget:
        control: Choice | Field | QCheckBox
        if row.choices is not None:
            control = Choice({}, partial(self._choose, row))
        elif row.parse is not None:
            control = Field(self._workspace, partial(self._enter, row), tip=row.tip)
        else:
            control = QCheckBox(row.title)
            control.setToolTip(row.tip)
            control.clicked.connect(lambda checked: self._choose(row, checked))
        self.controls[row.name] = control
        if row.name == "distance_scale":
            fit = flat_button("Fit", "Make a new edge as strong as existing ones of its length.")
            fit.clicked.connect(lambda: self._workspace.attempt(self._fit_scale))
            section.form.addRow(row.title, holder := side_by_side(control, fit))
            return holder
        if row.name in MONEY:
            section.form.addRow(row.title, holder := side_by_side(control, self.currency))
            return holder
        if isinstance(control, QCheckBox):
            section.form.addRow(control)
        else:
            section.form.addRow(row.title, control)
        return control

    def _add_lists(self) -> None:
        for name in _LISTS:
            label, lift = plain_label(), flat_button("Clear")
            lift.clicked.connect(partial(self._lift, name))
            self._lists[name] = side_by_side(label, lift), label.setText
            self._section_of(name).form.addRow(self._lists[name][0])
        for title, menu_name, tip in (
            (rows.COUNTS, "What Counts", "Count only the selected nodes, or make them leaders."),
            (rows.LIMITS, "Constraints", "Load candidates, or limit by the selected nodes."),
        ):
            more = flat_button("More", tip)
            more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            menu = QMenu(more, toolTipsVisible=True)
            menu.addActions(self._actions.menus[menu_name].actions())
            more.setMenu(menu)
            self.sections[title].add_corner(more)

    def _section_of(self, name: str) -> Section:
        return self.sections[rows.COUNTS if name == "leaders" else rows.LIMITS]

    def _lift(self, name: str, _checked: bool = False) -> None:
        if name == "leaders":
            self._workspace.objective_editor.clear_leaders()
        elif name == "pinned":
            self._workspace.rules.clear_pins(self._workspace.document.options.job)
        else:
            self._workspace.rules.set("Clear Constraint", **{name: getattr(Constraints(), name)})

    def _fit_scale(self) -> None:
        scale = float(f"{fitted_distance_scale(self._workspace.document.network):.4g}")
        self._workspace.rules.set("Fit Weights to Distance", by_distance=True, distance_scale=scale)

    def _enter(self, row: Row, text: str) -> None:
        if row.name == "budget":
            text = self._without_km(text)
        if row.name in MONEY:
            name, what = f"Set {row.noun.title()}", f"The {row.noun}"
            self._workspace.rules.set_amount(name, row.name, text, what)
        elif row.parse is not None:
            row.write(self._workspace, row.parse(text, f"The {row.noun}"))
        self._show()

    def _without_km(self, budget: str) -> str:
        """Until there is a price or a currency, a budget is a length."""
        rules = self._workspace.document.constraints
        bare = re.sub(r"(?i)(?<=\S)\s*km$", "", budget)
        if bare != budget and (rules.cost_per_length not in (None, 1) or rules.currency):
            cause = "a currency" if rules.cost_per_length in (None, 1) else "a price"
            raise CoheditError(f"With {cause} the budget is money, and “{budget}” is a length.")
        return bare

    def _choose(self, row: Row, value: Any) -> None:
        if row.name == "by_distance" and value and self._workspace.document.network.edge_count:
            try:
                self._fit_scale()
            except CoheditError:
                row.write(self._workspace, value)
        else:
            self._workspace.attempt(lambda: row.write(self._workspace, value))
        self._show()

    def _show(self) -> None:
        workspace, document = self._workspace, self._workspace.document
        job = JOBS[document.options.job]
        self.job.show_value(job.name)
        filled = {self.sections[""]}
        for title, _, members in rows.SECTIONS:
            section, shown = (
                self.sections[title],
                [row for row in members if row.applies(workspace)],
            )
            for row in members:
                section.form.setRowVisible(self._lines[row.name], row in shown)
            for row in shown:
                self._show_row(section, row)
            if shown:
                filled.add(section)
            section.show_note(", ".join(row.noun for row in shown if row.is_set(workspace)))
        for name, describe in _LISTS.items():
            line, set_text = self._lists[name]
            value = getattr(document.objective if name == "leaders" else document.constraints, name)
            if name == "pinned":
                value = document.constraints.pins_for(job.name)
            is_set = value != getattr(Constraints(), name, ())
            taken = name == "leaders" or name in job.constraints
            self._section_of(name).form.setRowVisible(line, is_set and taken)
            if is_set and taken:
                filled.add(self._section_of(name))
            set_text(describe(len(value or ())))
        for section in self.sections.values():
            section.setVisible(section in filled)
        self._show_currency()

    def _show_currency(self) -> None:
        """Beside the price, or beside the budget where only the candidates have costs."""
        line = self._lines["budget" if self._lines["cost_per_length"].isHidden() else MONEY[1]]
        if self.currency.parentWidget() is not line and (layout := line.layout()):
            layout.addWidget(self.currency)
            self.currency.show()
        self.currency.show_value(self._workspace.document.currency)

    def _show_row(self, section: Section, row: Row) -> None:
        workspace, control = self._workspace, self.controls[row.name]
        value = row.read(workspace)
        if isinstance(control, QCheckBox):
            control.setChecked(value)
            return
        if isinstance(control, Choice) and row.choices is not None:
            choices: Mapping[Any, tuple[str, str]] = row.choices(workspace)
            folded = [each for each in choices if row.rare(workspace, each)]
            choices = {**choices, value: choices.get(value, (str(value), ""))}
            control.offer(choices, folded, row.more)
        elif isinstance(control, Field):
            control.setPlaceholderText(row.hint(workspace))
            if row.name in MONEY and value is not None:
                value = money(value, workspace.document.currency, exact=True)
        control.show_value(value)
        section.name_row(self._lines[row.name], row.label(workspace))
