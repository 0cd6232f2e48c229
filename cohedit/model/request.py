"""What a solver is asked for."""

from dataclasses import dataclass, field

from cohedit.model.constraints import Constraints
from cohedit.model.objective import Objective


@dataclass(frozen=True)
class Request:
    """The job's row in `solvers.registry.JOBS` says which of these it takes."""

    job: str = "add-edges"
    k: int | None = None  # may be left out when there is a budget
    method: str = "greedy"
    engine: str = "auto"
    constraints: Constraints = field(default_factory=Constraints)
    objective: Objective = field(default_factory=Objective)
    bound: bool = False
    seed: int = 0
    time_limit: float | None = None  # seconds
    # Work on the largest part of a disconnected network. The design's rows are still those of
    # the whole network, and its coherences are the part's.
    largest_part: bool = False
    equal_weights: bool = False  # a tree among all pairs at one weight, which gives a star
    survive: bool = False  # leave the fewest bridges, then make the worst failure mild
    shortest: bool = False  # survive by the cheapest edges, with the budget only as a cap
    sites: bool = False  # in surviving, the loss of a node is a failure too
    shared: str | None = None  # and so is that of all circuits with one value of this attribute
    extra: float | None = None  # tuning keeps the present weights, and shares out this much more
    by_length: bool = False  # in tuning, a unit of weight costs its edge's length
    local: bool = False  # controllers are dampers at single machines, not links between two
    gain: float | None = None  # each new controller's, in MW/Hz
    join: bool = False  # the network may be in separate components, which the design then joins
    cost_from: str | None = None  # in tuning, the edge attribute that prices a unit of weight

    @property
    def counts_more(self) -> bool:
        """Whether there are other failures than those of one circuit."""
        return self.sites or self.shared is not None

    @property
    def failing(self) -> str:
        """What can fail, such as 'link, site or duct'."""
        noun = self.shared.lower() if self.shared and self.shared.istitle() else self.shared
        *others, last = filter(None, ("link", "site" if self.sites else "", noun))
        return f"{', '.join(others)} or {last}" if others else last

    @property
    def seeks_cover(self) -> bool:
        """Whether the aim is the cheapest edges that leave no bridge, not the most for a limit."""
        unlimited = self.k is None and self.constraints.budget is None
        return self.survive and (self.shortest or unlimited)
