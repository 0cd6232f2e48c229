"""The one table of jobs and their methods. It drives the menus, the commands and the API.

Quick to import: a job's solver is loaded when it first runs.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from cohedit.model.constraints import Constraints, in_force
from cohedit.model.design import Design, StepKind
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.model.options.row import Family
from cohedit.model.options.table import OPTIONS, names_in
from cohedit.model.request import Request
from cohedit.wording import in_words


@dataclass(frozen=True, slots=True)
class Method:
    """One way to do a job, with its words for the user."""

    title: str
    summary: str
    baseline: bool = False  # a simple rule to compare with, not one to design by
    reference: bool = False  # the paper's, kept to reproduce its results
    needs: Offer | None = None  # of the objective, beyond what its job needs


@dataclass(frozen=True)
class Job:
    """One kind of design: its words, its solver, and what it takes and needs."""

    name: str  # also its command
    title: str
    summary: str  # the rest of a sentence that starts "Run it to"
    solver: str  # "module:function" under cohedit.solvers, from network and request to a design
    methods: Mapping[str, Method]
    options: tuple[str, ...]  # the fields of Request that it takes, besides the method
    constraints: tuple[str, ...]  # those of Constraints
    needs: Offer | None  # of the objective; None where measuring from scratch is enough
    keeps_limits: bool = False  # its solver asks `solvers.limits`; other jobs refuse those
    counts: str = "edge"  # what k counts
    steps_per_move: int = 1  # Keep cuts a design at multiples of this; at 0 it cannot be cut
    spanning: bool = False  # it must reach every node, and until then measures the part built

    def serves(self, objective: Objective) -> bool:
        if objective.offers(Offer.SWITCHING):
            return self.name == "tree"
        return self.needs is None or objective.offers(self.needs)

    def under(self, objective: Objective) -> "Job":
        """The job as it is done for this objective. A feeder's tree has only its own branches."""
        if not (objective.offers(Offer.SWITCHING) and self.serves(objective)):
            return self
        return replace(
            self,
            title=f"{self.title} under {objective.kind.phrase}",
            solver="trees.least_loss:reconfigure",
            methods={
                "greedy": Method("Greedy", "Makes the best exchange of branches until none helps."),
                "best": Method("Best", "Searches on from greedy's switching; never worse."),
            },
            constraints=("pinned", "excluded_pairs"),
        )

    def move_size(self, design: Design) -> int:
        """Its `steps_per_move`. Only whole exchanges of two branches keep a feeder radial."""
        if not design.switches:
            return self.steps_per_move
        exchanges = [StepKind.CLOSE, StepKind.OPEN] * (len(design.steps) // 2)
        return 2 if design.changes.tolist() == exchanges else 0

    def applicable(self, constraints: Constraints) -> tuple[Constraints, tuple[str, ...]]:
        """The constraints without those that this job does not take, and a note on those."""
        if len(pins := constraints.pins_for(self.name)) < len(constraints.pinned):
            constraints = replace(constraints, pinned=pins)
        unused = [name for name in in_force(constraints) if name not in self.constraints]
        if constraints.scale_fitted and "distance_scale" not in self.constraints:
            constraints = replace(constraints, scale_fitted=False)
        if not unused:
            return constraints, ()
        which = in_words([f"the {OPTIONS[name].title}" for name in unused])
        lifted = {name: getattr(Constraints(), name) for name in unused}
        return replace(constraints, **lifted), (f"Not used by {self.title}: {which}.",)

    def is_whole(self, design: Design, k: int | None) -> bool:
        """Whether the design has all the steps that were asked for."""
        if design.objective.offers(Offer.SWITCHING):
            return design.coherence_after < math.inf
        if design.replaces_edges:
            return len(design.steps) == design.network.node_count - 1
        if self.spanning:
            return design.designed().component_count == 1
        if not self.steps_per_move:
            return bool(design.steps)
        return k is not None and len(design.steps) == k * self.steps_per_move


_SURVIVAL = ("survive", "sites", "shared", "shortest")
_SEARCH = ("seed", "time_limit")
_NODES = names_in(Family.NODES)
_LISTS = names_in(Family.LISTS)
_PAIRS = (*_LISTS, "pinned")
_LIMITS = names_in(Family.NEW_EDGES)
_WEIGHTS = names_in(Family.WEIGHTS)
_COSTS = names_in(Family.COSTS)

_BEST = Method("Best", "Improves greedy's design by swaps; never worse.")
_OPTIMAL = Method("Optimal", "Proves which design is best; for small cases only.")

_JOBS = (
    Job(
        "add-edges",
        "Add Edges",
        "add the edges that lower the coherence most",
        "moves.add:add_edges",
        {
            "greedy": Method("Greedy", "Adds the edge with the largest gain, one at a time."),
            "best": _BEST,
            "optimal": _OPTIMAL,
            "lazy": Method(
                "Lazy greedy",
                "The paper's accelerated greedy, which can miss the largest gain.",
                reference=True,
                needs=Offer.ENGINES,
            ),
            "naive": Method(
                "Naive greedy",
                "The paper's slow greedy, with a pseudoinverse for each candidate.",
                reference=True,
                needs=Offer.ENGINES,
            ),
            "random": Method("Random pairs", "Links pairs chosen at random.", True),
            "degree": Method("Lowest degrees", "Links the nodes with the fewest edges.", True),
            "resistance": Method(
                "Largest resistance", "Links the pair of largest effective resistance.", True
            ),
        },
        ("k", "engine", "bound", "join", "largest_part", *_SURVIVAL, *_SEARCH),
        (*_WEIGHTS, *_PAIRS, *_NODES, *_LIMITS, *_COSTS, "among", "max_hops"),
        needs=None,
        keeps_limits=True,
    ),
    Job(
        "tree",
        "Build Tree",
        "build a spanning tree of low coherence",
        "trees.spanning:build_tree",
        {
            "greedy": Method("Greedy", "The paper's Algorithm 1: grows from the heaviest edge."),
            "best": Method("Best", "Improves Algorithm 1's tree by exchanging edges; never worse."),
        },
        ("equal_weights", *_SEARCH),
        (*_WEIGHTS, *_PAIRS, *_LIMITS),
        needs=Offer.TREE,
        keeps_limits=True,
        spanning=True,
    ),
    Job(
        "connect",
        "Connect",
        "join a network's separate parts",
        "trees.spanning:connect",
        {"greedy": Method("Greedy", "Joins each separate part by the edge that suits it best.")},
        _SEARCH,
        (*_WEIGHTS, *_PAIRS, *_NODES, *_LIMITS),
        needs=Offer.TREE,
        keeps_limits=True,
        spanning=True,
    ),
    Job(
        "remove-edges",
        "Remove Edges",
        "remove the edges that are missed least",
        "moves.remove:remove_edges",
        {
            "greedy": Method("Greedy", "Removes the edge that is missed least, one at a time."),
            "best": _BEST,
            "optimal": _OPTIMAL,
        },
        ("k", "largest_part", *_SEARCH),
        (*_PAIRS, *_NODES),
        needs=None,
    ),
    Job(
        "rewire",
        "Rewire",
        "move edges to where they help most",
        "moves.rewire:rewire",
        {
            "greedy": Method("Greedy", "Makes the best move of one edge, one at a time."),
            "best": _BEST,
        },
        ("k", "largest_part", *_SEARCH),
        (*_PAIRS, *_NODES, *_LIMITS, "max_hops"),
        needs=Offer.EXCHANGES,
        keeps_limits=True,
        steps_per_move=2,
    ),
    Job(
        "tune",
        "Tune Weights",
        "share the weight among the edges in the best way",
        "moves.tune:tune",
        {
            "greedy": Method("Quick", "Stops once it is proven within 0.1% of the optimum."),
            "best": Method("Best", "Goes on until it is proven within 0.001% of the optimum."),
        },
        ("extra", "by_length", "cost_from", *_SEARCH),
        (*_LISTS, *_NODES),
        needs=Offer.CONVEX,
        steps_per_move=0,
    ),
    Job(
        "leaders",
        "Choose Leaders",
        "choose the nodes that should hold the true value",
        "moves.leaders:choose_leaders",
        {
            "greedy": Method("Greedy", "Picks the leader that helps most, one at a time."),
            "best": _BEST,
            "optimal": _OPTIMAL,
        },
        ("k", *_SEARCH),
        ("within", "excluded_nodes"),
        needs=Offer.LEADERS,
        counts="leader",
    ),
    Job(
        "control",
        "Add Controllers",
        "add the control links or dampers that calm a grid's swings most",
        "control:add_controls",
        {
            "greedy": Method("Greedy", "Adds the controller that helps most, one at a time."),
            "best": _BEST,
        },
        ("k", "local", "gain", *_SEARCH),
        (*_PAIRS, *_NODES, *_LIMITS),
        needs=Offer.CONTROL,
        keeps_limits=True,
        counts="controller",
    ),
)
JOBS = {job.name: job for job in _JOBS}


def run_name(request: Request, design: Design) -> str:
    """A run's default name, such as 'Add Edges (5), best'."""
    job = JOBS[request.job]
    size = f" ({len(design.steps) // job.steps_per_move:,})" if "k" in job.options else ""
    method = job.methods[request.method].title.lower()
    return f"{job.title}{size}, {method}" if len(job.methods) > 1 else job.title
