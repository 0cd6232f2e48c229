"""Refuses a request that makes no sense, before any work is done."""

from dataclasses import replace

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, in_force
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import Context, Number, require_one_of
from cohedit.model.options.table import NO_LIMITS, OPTIONS, options_of
from cohedit.model.request import Request
from cohedit.solvers.needs import check_needs
from cohedit.solvers.registry import JOBS, Job
from cohedit.wording import count


def check_request(network: Network, request: Request) -> None:
    """Raise a `CoheditError` for a bad value, or for options that the job cannot serve."""
    if network.node_count < 2:
        state = "has only one node" if network.node_count else "is empty"
        raise CoheditError(f"The network {state}: an edge needs at least two nodes, so add some.")
    job = JOBS[request.job]
    require_one_of(f"method {request.method!r} for {job.name}", request.method, job.methods)
    context = Context(network, replace(request, constraints=job.applicable(request.constraints)[0]))
    for option in (*options_of(Request), *options_of(Constraints)):
        if option.name != "k":  # its name depends on the job, so it follows below
            option.check(context)
    check_objective(network, request.objective)
    _check_taken(job, request)
    if request.shortest and not (request.survive and request.k is None):
        raise CoheditError("The least length or cost is for surviving a failure, in place of k.")
    if request.counts_more and not request.survive:
        raise CoheditError(
            "Sites and shared risks count only in surviving a failure: choose that too (--survive)."
        )
    if request.by_length and request.cost_from is not None:
        raise CoheditError("The length and an attribute both price the weight: give one.")
    check_needs(request)
    if "k" in job.options:
        if request.k is not None:
            OPTIONS["k"].kind.check(f"The number of {job.counts}s k", request.k, context)
        elif "budget" not in job.constraints:
            raise CoheditError(f"{job.title} needs the number of {job.counts}s: give k.")
        elif request.constraints.budget is None and not request.survive:
            raise CoheditError("Nothing limits the design: give a number of edges k, or a budget.")


def check_objective(network: Network, objective: Objective) -> None:
    """Refuse an objective whose settings are bad, or do not suit this network."""
    context = Context(network, Request(objective=objective))
    for option in options_of(Objective):
        if isinstance(option.kind, Number):  # the objective checks the others itself
            option.check(context)
    objective.check()
    objective.check_values(network)


def _check_taken(job: Job, request: Request) -> None:
    """Refuse an option that is set but that the job's row does not list."""
    for option in options_of(Request):
        if option.name not in job.options and option.is_set(request):
            raise CoheditError(f"{job.title} does not take the option {option.name}: leave it out.")


def check_room(network: Network, request: Request, name: str) -> None:
    """Refuse Add Edges if there are too few free pairs. `name` is what to call the network."""
    nodes = network.node_count
    if nodes < 2:
        raise CoheditError("The network has no edges, so no part to work on: use Connect first.")
    free = nodes * (nodes - 1) // 2 - network.edge_count
    if not free:
        raise CoheditError(
            f"{name} is complete, so no edge can be added: add nodes or remove edges first."
        )
    if request.k is not None and request.k > free and not _narrows(request.constraints):
        raise CoheditError(
            f"{name} has only {count(free, 'free pair')}, so {count(request.k, 'edge')} cannot "
            f"be added: choose k of {free} or less."
        )


def _narrows(rules: Constraints) -> bool:
    """Whether the pairs to choose from may be other than all free ones."""
    return rules.among != "new" or not {"pinned", *NO_LIMITS}.issuperset(in_force(rules))
