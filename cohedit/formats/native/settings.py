"""Refuses a saved setting that has the right type, but a value that no control or flag gives."""

import math
from collections.abc import Collection
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, quoted
from cohedit.model.constraints import Constraints
from cohedit.model.document import SolverOptions
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.typed_numbers import parse_currency
from cohedit.solvers.registry import ENGINES, JOBS

_AMOUNTS = ("max_length", "weight", "budget", "cost_per_length", "distance_scale")


def check_objective(objective: Objective, place: str) -> None:
    _require(objective.order in (1, 2), f"{place}.order", objective.order, "1 or 2")


def check_constraints(rules: Constraints, place: str) -> None:
    for name in _AMOUNTS:
        _positive(f"{place}.{name}", getattr(rules, name))
    parse_currency(rules.currency, f"the {place}.currency")
    for name in ("max_degree", "max_hops"):
        _at_least(1, f"{place}.{name}", getattr(rules, name))
    for name in ("candidates", "excluded_pairs", "pinned"):
        weight, cost = f"weight in {place}.{name}", f"cost in {place}.{name}"
        for link in getattr(rules, name):
            _positive(weight, link.weight)
            _at_least(0, cost, link.cost)
            if link.job is not None:
                _known(f"job in {place}.{name}", link.job, JOBS)


def check_options(options: SolverOptions) -> None:
    _known("options.job", options.job, JOBS)
    for job, method in options.methods.items():
        _known("job in options.methods", job, JOBS)
        _known(f"options.methods.{job}", method, JOBS[job].methods)
    _require(options.k < 2**31, "options.k", options.k, f"less than {2**31:,}")
    _check_search(options, "options")


def check_request(request: Request) -> None:
    _known("request.job", request.job, JOBS)
    _known("request.method", request.method, JOBS[request.job].methods)
    _check_search(request, "request")
    check_constraints(request.constraints, "request.constraints")
    check_objective(request.objective, "request.objective")


def _check_search(settings: SolverOptions | Request, place: str) -> None:
    _known(f"{place}.engine", settings.engine, ENGINES)
    _at_least(1, f"{place}.k", settings.k)
    _at_least(0, f"{place}.seed", settings.seed)
    _positive(f"{place}.time_limit", settings.time_limit)
    _positive(f"{place}.extra", settings.extra)


def _positive(name: str, value: float | None) -> None:
    _require(value is None or 0 < value < math.inf, name, value, "a finite number above zero")


def _at_least(least: int, name: str, value: float | None) -> None:
    if value is not None and not least <= value < math.inf:
        _require(False, name, value, f"a finite number, {least} or more")


def _known(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise CoheditError(
            f"the {name} is {quoted(value)}, and this cohedit knows only {', '.join(choices)}; "
            "update cohedit if a newer one saved the file, or else correct it."
        )


def _require(holds: bool, name: str, value: Any, what: str) -> None:
    if not holds:
        raise damaged(f"the {name}", f"is {quoted(value)}, but must be {what}")
