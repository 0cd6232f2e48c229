"""The Design panel's rows: those of the table of options, and the few that only the window has."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from cohedit.gui.state.attributes import holds_amounts, suits_grouping, suits_importance
from cohedit.gui.state.editor import MARKS
from cohedit.gui.state.options import SELECTION_LIMITS, TREE_SOURCES
from cohedit.gui.state.workspace import Workspace
from cohedit.model.constraints import Constraints
from cohedit.model.document import SolverOptions
from cohedit.model.geometry import length_unit
from cohedit.model.network import LABEL, LATITUDE, LONGITUDE, Column
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.kinds import Context
from cohedit.model.options.row import Choices, Control, Family, Option, Section, Tally
from cohedit.model.options.table import OPTIONS, WEIGHTINGS, names_in
from cohedit.solvers.registry import JOBS, Job
from cohedit.wording import readable

_LINK_LIMITS = names_in(Family.NEW_EDGES)  # a damper links nothing
SELECTED = object()  # a choice of importance that is no attribute yet
DEMANDS = object()  # a choice in place of any importance
SWING = "swing"  # a choice of dynamics, beside the orders
_SWING_WORDS = (
    "Swing",
    "A power grid's machines, with their inertia. Linear and lossless: it screens designs.",
)


@dataclass(frozen=True)
class Row:
    """A drop-down list if it has choices, a field if its kind is a number, or else a check box."""

    name: str  # of a field of the record
    control: Control
    taken_by: Callable[[Job], bool]
    record: type[Constraints | Objective | SolverOptions] = SolverOptions
    kind: kinds.Kind | None = None
    choices: Callable[[Workspace], Choices] | None = None
    hint: Callable[[Workspace], str] | None = None  # in place of the control's
    relabel: Callable[[Workspace], str] = lambda _: ""  # likewise, unless it is empty
    used: Callable[[Workspace], bool] = lambda _: True  # otherwise it is hidden, even if set
    rare: Callable[[Workspace, Any], bool] = lambda *_: False  # such a choice is folded away
    more: str = "Other attributes…"  # the entry that unfolds those

    @property
    def noun(self) -> str:
        is_constraint = self.record is Constraints
        return OPTIONS[self.name].title if is_constraint else self.control.label.lower()

    @property
    def default(self) -> Any:
        return getattr(self.record, self.name)

    def label(self, workspace: Workspace) -> str:
        if label := self.relabel(workspace):
            return label
        control, unit = self.control, length_unit(workspace.document.network)
        return control.label.format(unit=unit) if unit else control.unitless or control.label

    def read(self, workspace: Workspace) -> Any:
        if self.record is Constraints:
            return getattr(workspace.document.constraints, self.name)
        if self.name == "order" and workspace.document.objective.swing:
            return SWING
        if self.name == "importance" and workspace.document.objective.demands:
            return DEMANDS
        if self.record is Objective:
            return getattr(workspace.document.objective, self.name)
        return workspace.options.get(self.name)

    def write(self, workspace: Workspace, value: Any) -> None:
        if value is SELECTED:
            workspace.objective_editor.count_only_selection()
        elif value is DEMANDS and workspace.document.content.demands:
            workspace.demands.count()
        elif value is DEMANDS:  # the first that is given there will count
            workspace.view.panel_requested.emit("demands")
        elif self.name == "order":
            workspace.objective_editor.set_dynamics(1 if value == SWING else value, value == SWING)
        elif self.name == "losses":
            workspace.objective_editor.set_losses(value)
        elif self.record is SolverOptions:
            workspace.options.set(self.name, value)
        else:
            editor = workspace.rules if self.record is Constraints else workspace.objective_editor
            editor.set(f"Set {OPTIONS[self.name].title.title()}", **{self.name: value})

    def is_set(self, workspace: Workspace) -> bool:
        # The method and the tree's weighting are worked out from other fields, and have no default.
        return hasattr(self.record, self.name) and bool(self.read(workspace) != self.default)

    def applies(self, workspace: Workspace, context: Context) -> bool:
        """Whether to show it. `context` has the constraints that the job in sight takes."""
        needs = self.control.needs
        return (
            self.taken_by(_job(workspace))
            and (needs is None or workspace.options.get(needs))
            and self.used(workspace)
            and (not workspace.document.objective.losses or self._bears_on_losses(workspace))
            and not (self.name in _LINK_LIMITS and _adds_dampers(workspace))
            and bool(self.is_set(workspace) or self.control.useful(context))
        )

    def _bears_on_losses(self, workspace: Workspace) -> bool:
        """A feeder's branches are given. A limit that is set stays, so that it can be lifted."""
        if self.control.section is Section.WEIGHTS or self.name == "tree_source":
            return False
        searches = self.control.section in (Section.JOB, Section.SEARCH)
        return searches or self.is_set(workspace)


def _takes(job: Job, option: Option) -> bool:
    """The objective belongs to the document, so it shows with every job."""
    return option.record is Objective or option.name in (*job.options, *job.constraints)


def _job(workspace: Workspace) -> Job:
    return JOBS[workspace.document.options.job]


def _adds_dampers(workspace: Workspace) -> bool:
    return "local" in _job(workspace).options and workspace.document.options.local


def _attributes(workspace: Workspace) -> dict[str, Column]:
    columns = workspace.document.network.node_attributes
    return {name: columns[name] for name in columns if name not in (LABEL, LATITUDE, LONGITUDE)}


def _importances(workspace: Workspace) -> Choices:
    names = [name for name, values in _attributes(workspace).items() if holds_amounts(values)]
    tip = "Each node counts as much as its value. A blank is 0."
    return {
        None: ("All alike", "Every node counts the same."),
        SELECTED: ("Only the selected", "Those that are selected count 1, and others 0."),
        DEMANDS: ("Demands by pair", "Each pair counts as much as the traffic between them."),
        **{name: (f"By {name}", tip) for name in names},
    }


def _any_attribute(control: Control) -> Callable[[Workspace], Choices]:
    return lambda workspace: {
        None: (control.hint, ""),
        **{name: (name, control.tip) for name in _attributes(workspace)},
    }


def _shared_risks(workspace: Workspace) -> Choices:
    control, document = OPTIONS["shared"].control, workspace.document
    assert isinstance(control, Control)
    names = kinds.circuit_attributes(document.network, document.constraints)
    return {None: (control.hint, ""), **{name: (f"Same {name}", control.tip) for name in names}}


def _prices_of_weight(workspace: Workspace) -> Choices:
    control, columns = OPTIONS["cost_from"].control, workspace.document.network.edge_attributes
    assert isinstance(control, Control)
    names = [name for name in columns if name not in MARKS and holds_amounts(columns[name])]
    return {None: (control.hint, ""), **{name: (name, control.tip) for name in names}}


def _extra_label(workspace: Workspace) -> str:
    options = workspace.document.options
    return "Extra cost" if options.by_length or options.cost_from else ""


def _unless(suits: Callable[[str, Column], bool]) -> Callable[[Workspace, Any], bool]:
    """Folds the attributes away that do not suit."""

    def rare(workspace: Workspace, name: Any) -> bool:
        columns = workspace.document.network.node_attributes
        return name in columns and not suits(name, columns[name])

    return rare


def _only_to_compare(workspace: Workspace, name: str) -> bool:
    method = _job(workspace).methods[name]
    return method.baseline or method.reference


def _methods(workspace: Workspace) -> Choices:
    methods = _job(workspace).under(workspace.document.objective).methods
    return {name: (each.title, each.summary) for name, each in methods.items()}


def _selectable(workspace: Workspace) -> Choices:
    things = "nodes" if _job(workspace).counts == "leader" else "edges"
    return {False: (f"All {things}", ""), True: (f"Selected {things}", "As they are when you run.")}


def _rules(workspace: Workspace) -> Constraints:
    return workspace.document.constraints


def _usual_weight(workspace: Workspace) -> str:
    if "among" in _job(workspace).constraints and _rules(workspace).among == "existing":
        return "as the edge's circuit"
    return f"{readable(workspace.document.network.default_weight)} (the median)"


def _builds_tree(job: Job) -> bool:
    return "equal_weights" in job.options


def _tree_weightings(workspace: Workspace) -> Choices:
    own = {"own": ("The edges' own", "The tree keeps some of the edges as they are.")}
    has_own = workspace.document.network.edge_count and not _rules(workspace).only_candidates
    return (own if has_own else {}) | {"constant": WEIGHTINGS[False], "distance": WEIGHTINGS[True]}


def _weighs(weighting: str) -> Callable[[Workspace], bool]:
    """Whether a run would weigh edges in this way."""

    def weighs(workspace: Workspace) -> bool:
        if _builds_tree(_job(workspace)):
            return bool(workspace.options.get("tree_weighting") == weighting)
        rules = _rules(workspace)
        if weighting == "distance":
            return rules.by_distance
        # A second circuit takes the constant weight even where new pairs go by distance.
        reinforces = "among" in _job(workspace).constraints and rules.among != "new"
        return not rules.by_distance or reinforces

    return weighs


def _fixed(choices: Choices) -> Callable[[Workspace], Choices]:
    return lambda _: choices


def _row_for(option: Option, control: Control) -> Row:
    record = option.record if issubclass(option.record, Constraints | Objective) else SolverOptions
    row = Row(option.name, control, lambda job: _takes(job, option), record, option.kind)
    if control.choices is not None:
        swing = {SWING: _SWING_WORDS} if option.name == "order" else {}
        row = replace(row, choices=_fixed({**control.choices, **swing}))
    elif isinstance(option.kind, kinds.NodeAttribute):
        row = replace(row, choices=_any_attribute(control))
    return replace(row, **_REFINEMENTS.get(option.name, {}))


# What some rows of the table need beyond it, because it depends on the state of the window.
_REFINEMENTS: dict[str, dict[str, Any]] = {
    "importance": {
        "choices": _importances,
        "rare": _unless(suits_importance),
        "used": lambda workspace: not workspace.document.objective.swing,  # inertia counts there
    },
    "same": {
        "rare": _unless(suits_grouping),
        "used": lambda workspace: bool(_rules(workspace).same or _attributes(workspace)),
    },
    "shared": {"choices": _shared_risks},
    "extra": {"relabel": _extra_label},
    "cost_from": {
        "choices": _prices_of_weight,
        "used": lambda workspace: bool(
            workspace.document.options.cost_from or len(_prices_of_weight(workspace)) > 1
        ),
    },
    "by_distance": {"used": lambda workspace: not _builds_tree(_job(workspace))},
    "weight": {"hint": _usual_weight, "used": _weighs("constant")},
    "distance_scale": {"used": _weighs("distance")},
}
# These stand first in their sections. `gui.state.options` turns them into a request's fields.
_WINDOW_ONLY = (
    Row(
        "method",
        Control(Section.JOB, "Method"),
        lambda job: len(job.methods) > 1,
        choices=_methods,
        rare=_only_to_compare,
        more="Paper and baselines…",
    ),
    Row("tree_source", Control(Section.JOB, "Among"), _builds_tree, choices=_fixed(TREE_SOURCES)),
    Row(
        "among_selected",
        Control(Section.JOB, "Among"),
        lambda job: job.name in SELECTION_LIMITS,
        choices=_selectable,
    ),
    Row(
        "tree_weighting",
        Control(Section.WEIGHTS, "Weighting"),
        _builds_tree,
        choices=_tree_weightings,
    ),
)
_FROM_TABLE = [
    _row_for(option, option.control)
    for option in OPTIONS.values()
    if isinstance(option.control, Control)
]
ROWS = sorted((*_WINDOW_ONLY, *_FROM_TABLE), key=lambda row: row.control.place)
# The lists, which stand below a section's other rows.
TALLIES = sorted(
    ((option, option.control) for option in OPTIONS.values() if isinstance(option.control, Tally)),
    key=lambda each: each[1].place,
)
