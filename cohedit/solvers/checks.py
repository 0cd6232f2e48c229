"""Refuses a request that makes no sense, before any work is done."""

import math
from numbers import Integral, Real

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.request import Goal, Request
from cohedit.solvers.registry import ENGINES, METHODS
from cohedit.wording import count

# Squares of resistances must fit a float.
_WEIGHT_RANGE = (1e-100, 1e100)


def check_request(network: Network, request: Request) -> None:
    methods = METHODS[request.goal]
    if request.method not in methods:
        raise CoheditError(
            f"There is no method '{request.method}' for {request.goal}: "
            f"choose from {', '.join(methods)}."
        )
    if request.engine not in ENGINES:
        raise CoheditError(
            f"There is no engine '{request.engine}': choose from {', '.join(ENGINES)}."
        )
    _whole("The seed", request.seed, least=0)
    if request.time_limit is not None:
        _positive("The time limit", request.time_limit)
    _check_constraints(request.constraints)
    if request.goal == Goal.ADD_EDGES:
        if request.k is not None:
            _whole("The number of edges k", request.k, least=1)
        elif request.constraints.budget is None:
            raise CoheditError("Nothing limits the design: give a number of edges k, or a budget.")
    if network.node_count < 2:
        state = "has only one node" if network.node_count else "is empty"
        raise CoheditError(f"The network {state}: an edge needs at least two nodes, so add some.")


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
    limits = (rules.within, rules.touching, rules.max_length, rules.max_degree, rules.budget)
    return any(limit is not None for limit in limits) or any(
        (rules.only_candidates, rules.excluded_nodes, rules.excluded_pairs)
    )


def _check_constraints(rules: Constraints) -> None:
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
