"""From a public function's arguments to its job."""

from dataclasses import fields
from typing import Any

from cohedit.api.result import Result


def run_job(job: str, G: Any, weight_from: str | None, invert: bool, **arguments: Any) -> Result:
    """Takes the arguments that `Objective` and `Request` name; the rest are constraints."""
    from cohedit.api.problem import Problem
    from cohedit.model.objective import Objective
    from cohedit.model.request import Request

    def taken(record: type) -> dict[str, Any]:
        names = [field.name for field in fields(record) if field.name in arguments]
        return {name: arguments.pop(name) for name in names}

    problem = Problem(G, weight_from, invert)
    request = Request(job, objective=problem.objective(**taken(Objective)), **taken(Request))
    return problem.solve(request, **arguments)
