"""What `best` does with the time that its limit leaves: it runs the job again, and again.

Each run has a new seed and twice the effort of the last. A small case gains by the seeds, as its
searches end before their effort does, and a large one by the effort. Doubling needs no estimate of
what there is time for, and the longest run still gets a third of the time or more.
"""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import replace

from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.request import Request
from cohedit.solvers.registry import JOBS
from cohedit.solvers.search.iterated import SEARCHING, Stamina
from cohedit.tasks import Progress, Task, relay

_AGREEING_RUNS = 30  # once so many in a row end at the best design, the rest of the time is spared
_TIE = 1e-9
_MOST_DOUBLINGS = 40  # more effort than any run can spend


def in_overtime(
    job: Callable[[Request], Task[Design]], request: Request, design: Design, deadline: float
) -> Task[Design]:
    """The best of `design` and further runs of `job`. The caller stops it at the `deadline`.

    Each partial is the best design so far.
    """
    best, began, agreeing = design, time.perf_counter(), 0

    def keep_if_better(other: Design) -> bool:
        nonlocal best
        if is_kept := _beats(other, best):
            best = other
        return is_kept

    def shown(progress: Progress) -> Progress:
        other, now = progress.partial, time.perf_counter()
        fraction = (now - began) / (deadline - began) if now < deadline else 1.0
        is_new = other is not None and _is_rival(other, best, request) and keep_if_better(other)
        return Progress(SEARCHING, fraction, best if is_new else None)

    for number in itertools.count(1):
        stamina = Stamina(2.0 ** min(number, _MOST_DOUBLINGS))
        again = job(replace(request, seed=int(request.seed) + number))
        try:
            other = yield from relay(stamina.lent_to(again), shown)
        except (CoheditError, MemoryError):  # that must not cost the design in hand
            break
        if other.steps == best.steps:  # with the notes that its partial lacked
            best = replace(best, notes=tuple(dict.fromkeys((*other.notes, *best.notes))))
        agrees = not _beats(best, other)
        agreeing = 0 if keep_if_better(other) or not agrees else agreeing + 1
        if agreeing == _AGREEING_RUNS:
            break
        yield replace(shown(Progress(SEARCHING)), partial=best)
    return best


def _is_rival(partial: Design, best: Design, request: Request) -> bool:
    """Whether a partial may stand for a whole design. Half a tree is lower, but is no tree."""
    if request.survive and partial.failures_after is None:
        return False
    whole = replace(partial, objective=request.objective)
    return len(partial.steps) == len(best.steps) or JOBS[request.job].is_whole(whole, request.k)


def _beats(design: Design, other: Design) -> bool:
    """Whether the first is better by more than rounding, in the first figure that does not tie."""
    new, old = design.failures_after, other.failures_after
    if new is not None and old is not None:
        splits = [each.bridges if each.splits is None else each.splits for each in (new, old)]
        if any(splits):  # equally many are a tie, as the searches rank those by more than this
            return splits[0] < splits[1]
        if not math.isclose(new.worst, old.worst, rel_tol=_TIE):
            return new.worst < old.worst
    # Two estimates of one coherence may differ, but their gains are true.
    is_estimated = design.coherence_error and math.isfinite(design.coherence_before)
    shift = other.coherence_before - design.coherence_before if is_estimated else 0.0
    return design.coherence_after + shift < other.coherence_after * (1 - _TIE)
