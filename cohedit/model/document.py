"""Everything that is saved, and that undo brings back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from cohedit.model.constraints import Constraints
from cohedit.model.demands import Demands, without_nodes
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.runs import Run
from cohedit.model.style import Style


@dataclass(frozen=True)
class SolverOptions:
    """As the window shows them. Most are the fields of a `Request` with the same name."""

    job: str = "add-edges"
    k: int = 5
    k_with_budget: bool = False  # otherwise a budget stands in for k
    among_selected: bool = False  # removing, tuning and leaders keep to the selection
    methods: Mapping[str, str] = field(default_factory=dict)  # by job; greedy where not given
    tree_source: Literal["auto", "edges", "distance", "equal"] = "auto"
    engine: str = "auto"
    bound: bool = True
    seed: int = 0
    time_limit: float | None = None
    survive: bool = False
    shortest: bool = False  # survive by the least length or cost, in place of k
    sites: bool = False
    shared: str | None = None
    extra: float | None = None
    by_length: bool = False
    local: bool = False
    gain: float | None = None
    cost_from: str | None = None


@dataclass(frozen=True)
class Uncounted:
    """What is kept for an objective that is not the chosen one."""

    demands: Demands = ()

    def without_nodes(self, gone: set[str]) -> "Uncounted":
        return Uncounted(without_nodes(self.demands, gone))


@dataclass(frozen=True, eq=False)
class Document:
    network: Network = field(default_factory=Network.build)
    constraints: Constraints = field(default_factory=Constraints)
    objective: Objective = field(default_factory=Objective)
    options: SolverOptions = field(default_factory=SolverOptions)
    style: Style = field(default_factory=Style)
    runs: tuple[Run, ...] = ()
    shown_run: int | None = None  # its number
    # A file's sections that this cohedit does not know. They are saved again as they came.
    other_sections: Mapping[str, Any] = field(default_factory=dict)
    uncounted: Uncounted = field(default_factory=Uncounted)

    @property
    def demands(self) -> Demands:
        """Whether they count or not."""
        return self.objective.demands or self.uncounted.demands

    @property
    def draws_demands(self) -> bool:
        return bool(self.objective.demands) if self.style.demands is None else self.style.demands

    @property
    def drawn_demands(self) -> Demands:
        return self.demands if self.draws_demands else ()

    @property
    def next_run_number(self) -> int:
        return 1 + max((run.number for run in self.runs), default=0)

    def with_run(self, run: Run) -> "Document":
        """The run is shown, and takes the place of one with its number."""
        runs = {each.number: each for each in (*self.runs, run)}
        return replace(self, runs=tuple(runs.values()), shown_run=run.number)

    def applying(self, run: Run) -> "Document":
        """With the kept steps of a run that fits the network carried out."""
        # Nodes may have been moved or renamed since the run.
        design = replace(run.result, network=self.network)
        done = {frozenset(ends) for ends in self.network.ids[design.pairs].tolist()}
        rules = self.constraints
        used = {pin for pin in rules.pins_for(run.request.job) if pin.ends in done}
        if not design.switches:  # where a pin also keeps later runs from opening its branch
            rules = replace(rules, pinned=tuple(pin for pin in rules.pinned if pin not in used))
        if design.replaces_edges and run.request.constraints.by_distance:
            # Edges added to this tree later must be weighted as its own are.
            rules = replace(rules, by_distance=True)
        return replace(
            self.with_run(replace(run, applied=True)),
            network=design.designed(),
            constraints=rules,
            objective=design.equipped(self.objective),
        )
