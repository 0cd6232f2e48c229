"""The one entry to the solvers, for the window, the command line and the Python API."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pkgutil import resolve_name

from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.checks import check_request
from cohedit.solvers.price_list import Offered
from cohedit.solvers.registry import JOBS
from cohedit.solvers.unused import unused_notes
from cohedit.tasks import Progress, Task
from cohedit.wording import count, figure

# A time limit waits this long for a first whole design, so that a tiny limit still gives one.
_LEAST_SECONDS = 0.5
_BOUND_SECONDS = 3.0  # of improving the bound, where there is no time limit


def solve(network: Network, request: Request) -> Task[Design]:
    """Check the request, run its job, and prove a lower bound if that is asked for.

    Each partial is a `Design` that keeps every constraint. The time limit is kept here for all
    solvers: past it, the latest partial is the result.
    """
    check_request(network, request)
    job = JOBS[request.job].under(request.objective)
    constraints, notes = job.applicable(request.constraints)
    request = replace(request, constraints=constraints)
    notes += (*unused_notes(network, request), *request.objective.notes(network))
    yield Progress("Preparing")
    from cohedit.engine.threads import one_blas_thread  # late, so that the window opens sooner
    from cohedit.solvers.dense.greedy import load_kernels_for
    from cohedit.solvers.limits import refuse_limits

    if not job.keeps_limits:
        refuse_limits(network, constraints, job.title)
    solver: Callable[[Network, Request], Task[Design]]
    solver = resolve_name(f"cohedit.solvers.{job.solver}")
    if not job.spanning:
        notes += yield from load_kernels_for(network, request)
    offered = Offered(network, constraints)
    started = time.perf_counter()
    latest: Design | None = None
    designed = False  # only the bound is still at work

    def work() -> Task[Design]:
        nonlocal designed
        design: Design = yield from solver(network, request)
        if not request.bound:
            return design
        from cohedit.solvers.bounds import with_bound

        designed = True
        seconds = _BOUND_SECONDS if request.time_limit is None else math.inf
        return (yield from with_bound(design, request, seconds))

    def stamped(design: Design) -> Design:
        """The design with the run's method, objective, notes and time."""
        return replace(
            design,
            steps=offered.steps(design.steps),
            method=request.method,
            exact=design.exact and not job.methods[request.method].baseline,
            objective=request.objective,
            notes=tuple(dict.fromkeys((*notes, *design.notes))),
            seconds=time.perf_counter() - started,
        )

    with one_blas_thread, closing(work()) as task:
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                return stamped(end.value)
            except MemoryError:
                raise CoheditError(
                    "Memory ran out: choose the greedy method with the sparse engine, or close "
                    "other programs."
                ) from None
            if progress.partial is not None:
                latest = stamped(progress.partial)
                progress = replace(progress, partial=latest)
            yield progress
            if request.time_limit is not None:
                seconds = time.perf_counter() - started
                waiting = seconds < _LEAST_SECONDS and (designed or not _is_whole(latest, request))
                if seconds > request.time_limit and not waiting:
                    return stamped(_cut_short(latest, request, request.time_limit, designed))


def _is_whole(design: Design | None, request: Request) -> bool:
    """Whether there is a design, and it has all the steps that were asked for."""
    if design is not None and request.seeks_cover:  # only the pins come before the whole cover
        return design.failures_after is not None
    return design is not None and JOBS[request.job].is_whole(design, request.k)


def _cut_short(design: Design | None, request: Request, limit: float, designed: bool) -> Design:
    """The result of a run that its time limit ended, with a note; an error if it is of no use.

    `designed` says that the design was finished, and only the bound was cut short.
    """
    job, ended = JOBS[request.job], f"The time limit of {figure(limit)} s ended the run"
    unbounded = "There is no lower bound, because the time ran out first."
    if designed and design is not None:
        missing = design.lower_bound is None and not design.bound_failed
        return replace(design, notes=(*design.notes, unbounded)) if missing else design
    is_apart = request.join and (design is None or math.isinf(design.coherence_after))
    if is_apart or (job.spanning and not _is_whole(design, request)):
        raise CoheditError(f"{ended} before every node was reached: allow more time.")
    if design is None or not design.steps:
        raise CoheditError(f"{ended} before any {job.counts} was found: allow more time.")
    if _is_whole(design, request):
        notes = [f"{ended}; this is the best design found by then."]
    else:
        found = len(design.steps) // job.steps_per_move
        notes = [f"{ended} with {count(found, job.counts)} found."]
    if request.bound and design.lower_bound is None:
        notes.append(unbounded)
    return replace(design, notes=(*design.notes, *notes))
