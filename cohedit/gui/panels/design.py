"""What to do, what counts, and only those options and limits that the chosen job takes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton, QVBoxLayout, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.actions import Actions
from cohedit.gui.panels.design_rows import ROWS, TALLIES, Row
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import Choice, Field, Section, flat_button, plain_label, side_by_side
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.row import Option
from cohedit.model.options.row import Section as Heading
from cohedit.model.options.table import MONEY
from cohedit.model.request import Request
from cohedit.model.typed_numbers import parse_currency
from cohedit.model.weighting import DistanceScales, fitted_distance_scale
from cohedit.solvers.registry import JOBS
from cohedit.wording import count, money


class DesignPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self._actions = actions
        self.controls: dict[str, Choice | Field | QCheckBox] = {}  # by the name of the setting
        self.sections = {
            heading.value: Section(heading.value, folded=heading is Heading.SEARCH)
            for heading in Heading
        }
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
        self._lines = {row.name: self._add(row) for row in ROWS}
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

    def _add(self, row: Row) -> QWidget:
        """Makes the row's control, and returns what holds it in its section's form."""
        section, label = self.sections[row.control.section.value], row.control.label
        control: Choice | Field | QCheckBox
        if row.choices is not None:
            control = Choice({}, partial(self._choose, row))
        elif isinstance(row.kind, kinds.Number):
            enter = partial(self._enter, row, row.kind)
            control = Field(self._workspace, enter, tip=row.control.tip)
        else:
            control = QCheckBox(label)
            control.setToolTip(row.control.tip)
            control.clicked.connect(lambda checked: self._choose(row, checked))
        self.controls[row.name] = control
        if row.name == "distance_scale":
            fit = flat_button("Fit", "Make a new edge as strong as existing ones of its length.")
            fit.clicked.connect(lambda: self._workspace.attempt(self._fit_scale))
            section.form.addRow(label, holder := side_by_side(control, fit))
            return holder
        if row.name in MONEY:  # `_show_currency` moves the currency to one that is in sight
            section.form.addRow(label, holder := side_by_side(control, self.currency))
            return holder
        if isinstance(control, QCheckBox):
            section.form.addRow(control)
        else:
            section.form.addRow(label, control)
        return control

    def _add_lists(self) -> None:
        for option, tally in TALLIES:
            label, lift = plain_label(), flat_button("Clear")
            lift.clicked.connect(partial(self._lift, option))
            self._lists[option.name] = side_by_side(label, lift), label.setText
            self.sections[tally.section.value].form.addRow(self._lists[option.name][0])
        for heading, menu_name, tip in (
            (
                Heading.COUNTS,
                "What Counts",
                "Count the selected nodes or demands, or mark leaders.",
            ),
            (Heading.LIMITS, "Constraints", "Load candidates, or limit by the selected nodes."),
        ):
            more = flat_button("More", tip)
            more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            menu = QMenu(more, toolTipsVisible=True)
            menu.addActions(self._actions.menus[menu_name].actions())
            more.setMenu(menu)
            self.sections[heading.value].add_corner(more)

    def _lift(self, option: Option, _checked: bool = False) -> None:
        workspace, cleared = self._workspace, {option.name: option.default}
        if option.name == "demands":
            workspace.demands.clear()
        elif option.record is Objective:
            workspace.objective_editor.set(f"Clear {option.title.title()}", **cleared)
        elif option.name == "pinned":  # those of other jobs stay
            workspace.rules.clear_pins(workspace.document.options.job)
        else:
            workspace.rules.set("Clear Constraint", **cleared)

    def _fit_scale(self) -> None:
        scale = float(f"{fitted_distance_scale(self._workspace.document.network):.4g}")
        self._workspace.rules.set(
            "Fit Weights to Distance", by_distance=True, distance_scale=scale, scale_fitted=True
        )

    def _enter(self, row: Row, kind: kinds.Number, text: str) -> None:
        if row.name == "budget":
            text = self._without_km(text)
        if row.name == "cost_per_link" and text == "0":
            text = ""
        if row.name in MONEY:
            name, what = f"Set {row.noun.title()}", f"The {row.noun}"
            self._workspace.rules.set_amount(name, row.name, text, what)
        else:
            row.write(self._workspace, kind.parse(text, f"The {row.noun}") if text else row.default)
        self._show()

    def _without_km(self, budget: str) -> str:
        """Until there is a price or a currency, a budget is a length."""
        rules = self._workspace.document.constraints
        bare = kinds.without_km(budget)
        priced = rules.cost_per_length not in (None, 1) or rules.cost_per_link
        if bare != budget and (priced or rules.currency):
            cause = "a price" if priced else "a currency"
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
        rules = job.applicable(document.constraints)[0]
        request = Request(job.name, constraints=rules, objective=document.objective)
        context = kinds.Context(document.network, request, document.currency)
        filled = {self.sections[""]}
        for heading in Heading:
            section = self.sections[heading.value]
            members = [row for row in ROWS if row.control.section is heading]
            shown = [row for row in members if row.applies(workspace, context)]
            for row in members:
                section.form.setRowVisible(self._lines[row.name], row in shown)
            for row in shown:
                self._show_row(section, row)
            if shown:
                filled.add(section)
            section.show_note(", ".join(row.noun for row in shown if row.is_set(workspace)))
        for option, tally in TALLIES:
            section, (line, set_text) = self.sections[tally.section.value], self._lists[option.name]
            section.form.setRowVisible(line, option.is_set(request))
            if option.is_set(request):
                filled.add(section)
                size = len(option.value_in(request))
                switches = tally.of_a_feeder.format(count(size, "branch", "branches"))
                set_text((request.objective.losses and switches) or tally.text(size))
        for section in self.sections.values():
            section.setVisible(section in filled)
        self._show_currency()

    def _show_currency(self) -> None:
        """Beside the price, or beside the budget where only the candidates have costs."""
        price = self._lines["cost_per_length"]
        line = self._lines["budget"] if price.isHidden() else price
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
            control.setPlaceholderText(row.hint(workspace) if row.hint else row.control.hint)
            if row.name in MONEY and value is not None:
                value = money(value, workspace.document.currency, exact=True)
            if row.name == "distance_scale":
                rules = workspace.document.constraints
                scales = DistanceScales.of(workspace.document.network, rules)
                control.setToolTip(scales.in_words() if scales.named else row.control.tip)
                if scales.named:
                    control.setPlaceholderText(f"by {rules.same}")
                    value = None
        control.show_value(value)
        section.name_row(self._lines[row.name], row.label(workspace))
