"""Refuses a saved setting that has the right type, but a value that no control or flag gives."""

import math
from collections.abc import Collection
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, quoted
from cohedit.model.constraints import Constraints, Link
from cohedit.model.document import SolverOptions
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.row import Record
from cohedit.model.options.table import options_of
from cohedit.model.request import Request
from cohedit.model.typed_numbers import parse_currency
from cohedit.solvers.registry import JOBS


def check_objective(objective: Objective, place: str) -> None:
    _check_rows(Objective, objective, place)


def check_constraints(rules: Constraints, place: str) -> None:
    _check_rows(Constraints, rules, place)
    parse_currency(rules.currency, f"the {place}.currency")
    _check_links(rules.candidates, f"{place}.candidates")


def check_options(options: SolverOptions) -> None:
    _known("options.job", options.job, JOBS)
    for job, method in options.methods.items():
        _known("job in options.methods", job, JOBS)
        _known(f"options.methods.{job}", method, JOBS[job].methods)
    _require(options.k < 2**31, "options.k", options.k, f"less than {2**31:,}")
    _check_rows(Request, options, "options")


def check_request(request: Request) -> None:
    _known("request.job", request.job, JOBS)
    _known("request.method", request.method, JOBS[request.job].methods)
    _check_rows(Request, request, "request")
    check_constraints(request.constraints, "request.constraints")
    check_objective(request.objective, "request.objective")


def _check_rows(record: Record, saved: object, place: str) -> None:
    """Holds the saved values to the record's rows in the table of options."""
    for option in options_of(record):
        # The window's options lack some of a request's fields.
        value, name = getattr(saved, option.name, option.default), f"{place}.{option.name}"
        if isinstance(option.kind, kinds.Pairs):
            _check_links(value, name)
        elif isinstance(option.kind, kinds.OneOf) and isinstance(value, str):
            _known(name, value, option.kind.values)
        elif not option.is_blank(value) and (requirement := option.kind.unmet(value)):
            _require(False, name, value, requirement)


def _check_links(links: tuple[Link, ...], name: str) -> None:
    for link in links:
        if link.weight is not None and not 0 < link.weight < math.inf:
            _require(False, f"weight in {name}", link.weight, "a finite number above zero")
        if link.cost is not None and not 0 <= link.cost < math.inf:
            _require(False, f"cost in {name}", link.cost, "a finite number, 0 or more")
        if link.job is not None:
            _known(f"job in {name}", link.job, JOBS)


def _known(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise CoheditError(
            f"the {name} is {quoted(value)}, and this cohedit knows only {', '.join(choices)}; "
            "update cohedit if a newer one saved the file, or else correct it."
        )


def _require(holds: bool, name: str, value: Any, what: str) -> None:
    if not holds:
        raise damaged(f"the {name}", f"is {quoted(value)}, but must be {what}")
