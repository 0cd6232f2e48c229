"""What a study asks for, and what it finds."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cohedit.analysis.studies.networks import FAMILIES
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import require_one_of
from cohedit.solvers.registry import JOBS

METHODS = JOBS["add-edges"].methods
EdgeCount = int | Literal["n"]  # "n" is as many edges as nodes
Plotted = Literal["coherence", "seconds"]


@dataclass(frozen=True)
class Study:
    """Add Edges for every combination, on generated networks or on one `network`."""

    generators: tuple[str, ...] = ()  # of FAMILIES
    nodes: tuple[int, ...] = ()
    k: tuple[EdgeCount, ...] = ()  # 0 only measures the network
    methods: tuple[str, ...] = ("greedy",)
    seeds: int = 1  # 0, 1 … each seed both the generator and the method
    network: Network | None = None
    objective: Objective = field(default_factory=Objective)
    constraints: Constraints = field(default_factory=Constraints)
    time_limit: float = 30.0  # seconds for one run; a run that needs more is left out
    plotted: Plotted = "coherence"
    title: str = ""

    def check(self) -> None:
        """Raise a `CoheditError` unless this describes a study."""
        if self.network is not None and (self.generators or self.nodes):
            raise CoheditError("A study takes one network, or a generator and sizes: not both.")
        if self.network is None and not (self.generators and self.nodes):
            raise CoheditError("A study needs a network, or a generator and its numbers of nodes.")
        for name in self.generators:
            require_one_of(f"generator {name!r} for a study", name, FAMILIES)
            for nodes in self.nodes:
                FAMILIES[name].check(nodes)
        if not self.k or any(k != "n" and (not isinstance(k, int) or k < 0) for k in self.k):
            raise CoheditError("Give a study its numbers of edges k: whole numbers from 0, or n.")
        if self.plotted == "seconds" and not any(self.k):
            raise CoheditError("With k = 0 no method runs, so there are no seconds to plot.")
        if not self.methods:
            raise CoheditError("A study needs a method: choose at least one.")
        for name in self.methods:
            require_one_of(f"method {name!r} for a study", name, METHODS)
        if self.seeds < 1:
            raise CoheditError("A study needs at least one seed.")
        if not self.time_limit > 0:
            raise CoheditError("The time limit of a study's runs must be above 0 s.")


class Row(NamedTuple):
    """One run."""

    nodes: int
    k: int
    method: str
    seed: int
    coherence_before: float
    coherence_after: float
    seconds: float
    generator: str = ""  # empty for the study's own network


@dataclass(frozen=True)
class Findings:
    """A study's rows so far, and notes on whatever was left out or changed."""

    study: Study
    rows: tuple[Row, ...] = ()
    notes: tuple[str, ...] = ()


def edges_at(k: EdgeCount, nodes: int) -> int:
    return nodes if k == "n" else k
