"""The one entry to the solvers, for the window, the command line and the Python API."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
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
_BEST_BY_THEN = "; this is the best design found by then."


def solve(network: Network, request: Request) -> Task[Design]:
    """Check the request, run its job, and prove a lower bound if that is asked for.

    Each partial is a `Design` that keeps every constraint. The time limit is kept here for all
    solvers: past it, the latest partial is the result. What `best` and the bound leave of it goes
    to further searches.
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
    designed = False  # only the bound, or the search for a better design, is still at work
    overtime = False  # it is that search

    def bounded(design: Design) -> Task[Design]:
        nonlocal designed
        designed = True
        if not request.bound:
            return design
        from cohedit.solvers.bounds import with_bound

        seconds = _BOUND_SECONDS if request.time_limit is None else math.inf
        return (yield from with_bound(design, request, seconds))

    def work() -> Task[Design]:
        nonlocal overtime
        limit = request.time_limit
        if request.method != "best" or limit is None or limit == math.inf or request.seeks_cover:
            return (yield from bounded((yield from solver(network, request))))
        from cohedit.solvers.overtime import in_overtime
        from cohedit.solvers.progress import relay
        from cohedit.solvers.search.iterated import SEARCHING, Stamina

        stamina = Stamina()
        first = yield from stamina.lent_to(solver(network, request))
        design = yield from bounded(first)
        if not stamina.is_used or design.certified_share == 1:
            return design
        overtime, keep_bound = True, partial(_with_bound_of, design, first)
        yield Progress(SEARCHING, 0.0, design)
        further = in_overtime(partial(solver, network), request, first, started + limit)
        return keep_bound((yield from relay(further, keep_bound)))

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
                    if overtime and latest is not None:
                        note = _ended(request.time_limit) + _BEST_BY_THEN
                        return stamped(replace(latest, notes=(*latest.notes, note)))
                    return stamped(_cut_short(latest, request, request.time_limit, designed))


def _with_bound_of(bounded: Design, unbounded: Design, other: Design) -> Design:
    """`other`, with the bound and the notes that `unbounded` gained. They hold for any design."""
    gained = (note for note in bounded.notes if note not in unbounded.notes)
    other = replace(other, notes=(*other.notes, *gained))
    return other if bounded.lower_bound is None else other.with_bound(bounded.lower_bound)


def _is_whole(design: Design | None, request: Request) -> bool:
    """Whether there is a design, and it has all the steps that were asked for."""
    if design is not None and request.seeks_cover:  # only the pins come before the whole cover
        return design.failures_after is not None
    return design is not None and JOBS[request.job].is_whole(design, request.k)


def _ended(limit: float) -> str:
    return f"The time limit of {figure(limit)} s ended the run"


def _cut_short(design: Design | None, request: Request, limit: float, designed: bool) -> Design:
    """The result of a run that its time limit ended, with a note; an error if it is of no use.

    `designed` says that the design was finished, and only the bound was cut short.
    """
    job, ended = JOBS[request.job], _ended(limit)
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
        notes = [ended + _BEST_BY_THEN]
    else:
        found = len(design.steps) // job.steps_per_move
        notes = [f"{ended} with {count(found, job.counts)} found."]
    if request.bound and design.lower_bound is None:
        notes.append(unbounded)
    return replace(design, notes=(*design.notes, *notes))
