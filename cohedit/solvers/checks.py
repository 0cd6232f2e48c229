"""Refuses a request that makes no sense, before any work is done."""

import math
from collections.abc import Collection
from dataclasses import fields
from numbers import Integral, Real
from typing import get_args

from cohedit.errors import CoheditError
from cohedit.model.constraints import Among, Constraints, in_force
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.needs import check_needs
from cohedit.solvers.registry import ENGINES, JOBS, Job
from cohedit.wording import count

# Squares of resistances must fit a float.
_WEIGHT_RANGE = (1e-100, 1e100)


def check_request(network: Network, request: Request) -> None:
    if network.node_count < 2:
        state = "has only one node" if network.node_count else "is empty"
        raise CoheditError(f"The network {state}: an edge needs at least two nodes, so add some.")
    job = JOBS[request.job]
    _one_of(f"method {request.method!r} for {job.name}", request.method, job.methods)
    _one_of(f"engine {request.engine!r}", request.engine, ENGINES)
    _whole("The seed", request.seed, least=0)
    for what, value in ("The time limit", request.time_limit), ("The extra weight", request.extra):
        if value is not None:
            _positive(what, value)
    _check_constraints(network, job.applicable(request.constraints)[0])
    check_objective(network, request.objective)
    _check_taken(job, request)
    if request.shortest and not (request.survive and request.k is None):
        raise CoheditError("The least length or cost is for surviving a failure, in place of k.")
    check_needs(request)
    if "k" in job.options:
        if request.k is not None:
            _whole(f"The number of {job.counts}s k", request.k, least=1)
        elif "budget" not in job.constraints:
            raise CoheditError(f"{job.title} needs the number of {job.counts}s: give k.")
        elif request.constraints.budget is None and not request.survive:
            raise CoheditError("Nothing limits the design: give a number of edges k, or a budget.")


def check_objective(network: Network, objective: Objective) -> None:
    objective.check()
    objective.masses(network)


def _check_taken(job: Job, request: Request) -> None:
    """What the job's row does not list is refused, never ignored."""
    taken = {"job", "method", "constraints", "objective", *job.options}
    for name in (field.name for field in fields(Request) if field.name not in taken):
        if getattr(request, name) != getattr(Request(), name):
            raise CoheditError(f"{job.title} does not take the option {name}: leave it out.")


def _one_of(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise CoheditError(f"There is no {what}: choose from {', '.join(choices)}.")


def check_room(network: Network, request: Request, name: str) -> None:
    """Whether Add Edges has pairs enough. `name` is what to call the network."""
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
    leave_all = {"pinned", "weight", "by_distance", "distance_scale", "cost_per_length"}
    return not leave_all.issuperset(in_force(rules))


def _check_constraints(network: Network, rules: Constraints) -> None:
    _one_of(f"choice {rules.among!r} for among", rules.among, get_args(Among))
    if rules.same is not None:
        if not network.node_attributes:
            raise CoheditError(
                f"The nodes have no attributes, so none has the same {rules.same!r}."
            )
        _one_of(f"node attribute {rules.same!r}", rules.same, network.node_attributes)
    if rules.max_hops is not None:
        _whole("The most hops", rules.max_hops, least=1)
    if rules.cost_per_length is not None:
        _positive("The cost per length", rules.cost_per_length)
    if rules.distance_scale is not None:
        _weight("The scale of weights by distance", rules.distance_scale)
    if rules.weight is not None:
        _weight("The weight of new edges", rules.weight)
    if rules.max_length is not None:
        _positive("The longest length", rules.max_length)
    if rules.budget is not None:
        _positive("The budget", rules.budget)
    if rules.max_degree is not None:
        _whole("The highest degree", rules.max_degree, least=1)
    for link in (*rules.pinned, *(rules.candidates if rules.only_candidates else ())):
        if link.weight is not None:
            _weight(f"The weight of {link.source}–{link.target}", link.weight)
        if link.cost is not None and not (_finite(link.cost) and link.cost >= 0):
            raise CoheditError(
                f"The cost of {link.source}–{link.target} must be a finite number, zero or more, "
                f"not {link.cost}."
            )


def _finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _positive(what: str, value: float) -> None:
    if not (_finite(value) and value > 0):
        raise CoheditError(f"{what} must be a finite number above zero, not {_shown(value)}.")


def _weight(what: str, value: float) -> None:
    _positive(what, value)
    least, most = _WEIGHT_RANGE
    if not least <= value <= most:
        raise CoheditError(f"{what} must lie between {least} and {most}, not {value}.")


def _whole(what: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise CoheditError(f"{what} must be a whole number, {least} or more, not {_shown(value)}.")


def _shown(value: object) -> str:
    return repr(value) if isinstance(value, str) else str(value)
