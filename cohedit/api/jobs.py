"""From a public function's arguments to its job.

A function hands over all its `locals()`, so that a keyword is written only in its signature, and
none can be dropped on the way.
"""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from cohedit.api.progress import watch
from cohedit.api.result import Result

if TYPE_CHECKING:
    from cohedit.engine.coherence import Coherence


def run_measure(**arguments: Any) -> Coherence:
    """The value of the objective that the arguments choose."""
    from cohedit.api.problem import posed
    from cohedit.objectives import measure

    problem, objective = posed(**arguments)
    return watch(measure(problem.network, objective))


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
