"""The table of the Design panel's rows. A row shows only for the jobs that take its setting."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cohedit.analysis.run_wording import length_unit
from cohedit.gui.state.attributes import holds_amounts, suits_grouping, suits_importance
from cohedit.gui.state.options import SELECTION_LIMITS, TREE_SOURCES
from cohedit.gui.state.workspace import Workspace
from cohedit.model.constraints import TITLES, Constraints
from cohedit.model.document import SolverOptions
from cohedit.model.network import LABEL, LATITUDE, LONGITUDE, Column
from cohedit.model.objective import Objective
from cohedit.model.typed_numbers import parse_positive, parse_whole
from cohedit.solvers.registry import JOBS, Job
from cohedit.wording import readable

Choices = Mapping[Any, tuple[str, str]]  # a title and a tip for each value

COUNTS, LIMITS = "What counts", "Limits"
SELECTED = object()  # a choice of importance that is no attribute yet
_CONSTANT = ("Constant", "One weight for all, unless the candidate list gives another.")
_BY_DISTANCE = ("Scale / distance", "Short links are strong. Needs real positions.")


@dataclass(frozen=True)
class Row:
    """A choice, a field that parses, or else a check box."""

    name: str  # of a field of Constraints, Objective or SolverOptions
    title: str  # {unit} is that of lengths
    tip: str = ""
    choices: Callable[[Workspace], Choices] | None = None
    parse: Callable[[str, str], Any] | None = None
    hint: Callable[[Workspace], str] = lambda _: "no limit"
    unitless: str = ""  # the title where lengths have no unit
    useful: Callable[[Workspace], object] = lambda _: True  # a row that is set shows regardless
    needs: str | None = None  # the option without which it means nothing
    taken_by: Callable[[Job], bool] | None = None  # where the job's row does not list the name
    used: Callable[[Workspace], bool] = lambda _: True  # otherwise it is hidden, even if set
    rare: Callable[[Workspace, Any], bool] = lambda *_: False  # such a choice is folded away
    more: str = "Other attributes…"  # the entry that unfolds those

    @property
    def noun(self) -> str:
        return TITLES.get(self.name, self.title.lower())

    def label(self, workspace: Workspace) -> str:
        unit = length_unit(workspace.document.network)
        return self.title.format(unit=unit) if unit else self.unitless or self.title

    def read(self, workspace: Workspace) -> Any:
        for part in (workspace.document.constraints, workspace.document.objective):
            if hasattr(part, self.name):
                return getattr(part, self.name)
        return workspace.options.get(self.name)

    def write(self, workspace: Workspace, value: Any) -> None:
        if hasattr(Constraints, self.name):
            workspace.rules.set(f"Set {self.noun.title()}", **{self.name: value})
        elif value is SELECTED:
            workspace.objective_editor.count_only_selection()
        elif hasattr(Objective, self.name):
            getattr(workspace.objective_editor, f"set_{self.name}")(value)
        else:
            workspace.options.set(self.name, value)

    def is_set(self, workspace: Workspace) -> bool:
        kinds = [
            each for each in (Constraints, Objective, SolverOptions) if hasattr(each, self.name)
        ]
        return bool(kinds) and bool(self.read(workspace) != getattr(kinds[0], self.name))

    def applies(self, workspace: Workspace) -> bool:
        job = _job(workspace)
        listed = self.name in (*job.options, *job.constraints) or hasattr(Objective, self.name)
        taken = listed if self.taken_by is None else self.taken_by(job)
        taken = taken and (self.needs is None or workspace.options.get(self.needs))
        return (
            taken
            and self.used(workspace)
            and bool(self.is_set(workspace) or self.useful(workspace))
        )


def _job(workspace: Workspace) -> Job:
    return JOBS[workspace.document.options.job]


def _whole(text: str, what: str, least: int = 1) -> int | None:
    return parse_whole(text, what, least) if text else None


def _amount(text: str, what: str) -> float | None:
    return parse_positive(text, what) if text else None


def _quantity(text: str, what: str) -> float | None:
    """Money, a length or a time, where 3,000 can only be three thousand."""
    return parse_positive(text, what, thousands=True) if text else None


def _length(text: str, what: str) -> float | None:
    return _quantity(re.sub(r"(?i)(?<=\S)\s*km$", "", text), what)


def _attributes(workspace: Workspace) -> dict[str, Column]:
    columns = workspace.document.network.node_attributes
    return {name: columns[name] for name in columns if name not in (LABEL, LATITUDE, LONGITUDE)}


def _importances(workspace: Workspace) -> Choices:
    names = [name for name, values in _attributes(workspace).items() if holds_amounts(values)]
    tip = "Each node counts as much as its value. A blank is 0."
    return {
        None: ("All alike", "Every node counts the same."),
        SELECTED: ("Only the selected", "Those that are selected count 1, and others 0."),
        **{name: (f"By {name}", tip) for name in names},
    }


def _shared(workspace: Workspace) -> Choices:
    tip = "Link only nodes that have one value of this attribute."
    return {None: ("Anything", "")} | {name: (name, tip) for name in _attributes(workspace)}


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
    return {name: (each.title, each.summary) for name, each in _job(workspace).methods.items()}


def _selectable(workspace: Workspace) -> Choices:
    things = "nodes" if _job(workspace).counts == "leader" else "edges"
    return {False: (f"All {things}", ""), True: (f"Selected {things}", "As they are when you run.")}


def _placed(workspace: Workspace) -> bool:
    return bool(workspace.document.network.placed.any())


def _links_new_pairs(workspace: Workspace) -> bool:
    return "among" not in _job(workspace).constraints or _rules(workspace).among != "existing"


def _rules(workspace: Workspace) -> Constraints:
    return workspace.document.constraints


def _usual_weight(workspace: Workspace) -> str:
    if not _links_new_pairs(workspace):
        return "as the edge's circuit"
    return f"{readable(workspace.document.network.default_weight)} (the median)"


def _builds_tree(job: Job) -> bool:
    return "equal_weights" in job.options


def _tree_weightings(workspace: Workspace) -> Choices:
    own = {"own": ("The edges' own", "The tree keeps some of the edges as they are.")}
    has_own = workspace.document.network.edge_count and not _rules(workspace).only_candidates
    return (own if has_own else {}) | {"constant": _CONSTANT, "distance": _BY_DISTANCE}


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


# fmt: off
_JOB = (
    Row("method", "Method", choices=_methods, taken_by=lambda job: len(job.methods) > 1,
        rare=_only_to_compare, more="Paper and baselines…"),
    Row("among", "Among", choices=_fixed({
        "new": ("New pairs", "Link nodes that have no edge yet."),
        "existing": ("Existing (reinforce)", "Add another circuit beside an edge."),
        "both": ("New and existing", "New edges compete with second circuits."),
    })),
    Row("tree_source", "Among", choices=_fixed(TREE_SOURCES), taken_by=_builds_tree),
    Row("among_selected", "Among", choices=_selectable,
        taken_by=lambda job: job.name in SELECTION_LIMITS),
    Row("survive", "Survive any single failure",
        "First leave as few bridges as k allows, then make the worst failure mild."),
    Row("shortest", "With the least length or cost",
        "Take as many edges as leave no bridge, the shortest or cheapest in all, in place of k. "
        "A budget is then only a cap.", needs="survive"),
    Row("extra", "Extra weight", "Keep the present weights, and share out this much more.",
        parse=_amount, hint=lambda _: "none: share the total"),
    Row("by_length", "Price weight by length", "A unit of weight costs its edge's length.",
        useful=_placed),
)
_COUNTS = (
    Row("importance", "Nodes", choices=_importances, rare=_unless(suits_importance)),
    Row("order", "Dynamics", choices=_fixed({
        1: ("First order", "Consensus, clocks, and the angles of a power grid."),
        2: ("Second order", "Vehicles that feed back relative position and velocity."),
    })),
)
_LIMITS = (
    Row("only_candidates", "Pairs", useful=lambda w: _rules(w).candidates, choices=_fixed({
        False: ("All pairs", "The list of candidates is not used."),
        True: ("Candidate list", "Only the dashed pairs: draw them, or load them from a table."),
    })),
    Row("max_length", "Longest ({unit})", "In kilometres on a map, else in the units of x and y.",
        parse=_length, unitless="Longest link", useful=_placed),
    Row("same", "Same", choices=_shared, useful=_attributes, rare=_unless(suits_grouping)),
    Row("max_hops", "Most hops", "Link only nodes this close in the network as it is.",
        parse=_whole, useful=_links_new_pairs),
    Row("max_degree", "Highest degree", "The most edges that a node may end up with.",
        parse=_whole, useful=_links_new_pairs),
    Row("budget", "Budget", "An edge costs what the list says, or its length times the price. "
        "Give k as well to limit both.", parse=_quantity,
        useful=lambda w: _placed(w) or _rules(w).candidates),
    Row("cost_per_length", "Price per {unit}", "Turns lengths into costs.", parse=_quantity,
        hint=lambda _: "1", unitless="Price per length", useful=_placed),
)
_WEIGHTS = (
    Row("by_distance", "Weighting", useful=_placed,
        choices=_fixed({False: _CONSTANT, True: _BY_DISTANCE}),
        used=lambda w: not _builds_tree(_job(w))),
    Row("tree_weighting", "Weighting", choices=_tree_weightings, taken_by=_builds_tree),
    Row("weight", "Weight", "A larger weight is a stronger link.", parse=_amount,
        hint=_usual_weight, used=_weighs("constant")),
    Row("distance_scale", "Scale", "A new edge weighs this, divided by its length.", parse=_amount,
        hint=lambda _: "1", used=_weighs("distance")),
)
_SEARCH = (
    Row("engine", "Engine", choices=_fixed({
        "auto": ("Automatic", "Exact where the network fits in memory, and sparse beyond."),
        "dense": ("Dense (exact)", "Scores every pair. Memory grows with the square of the nodes."),
        "sparse": ("Sparse", "Scores a shortlist of pairs exactly. For very large networks."),
    })),
    Row("seed", "Seed", "The same seed gives the same design and the same layout.",
        parse=lambda text, what: _whole(text, what, 0) or 0),
    Row("time_limit", "Time limit", "In seconds.", parse=_quantity),
    Row("bound", "Prove how good the design is",
        "Raises a lower bound on any design in the background, after the run."),
)
# fmt: on

# Each with its title, and whether it is folded at first.
SECTIONS = (
    ("", False, _JOB),
    ("Weight of new edges", False, _WEIGHTS),
    (COUNTS, False, _COUNTS),
    (LIMITS, False, _LIMITS),
    ("Search", True, _SEARCH),
)
