"""Running searches within a job: passing on their progress, joining designs, counting work."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias, TypeVar

from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.tasks import Progress, Task
from cohedit.tasks import relay as relay_reports

T = TypeVar("T")
Search: TypeAlias = Callable[[Network, Request, Candidates], Task[Design]]

_SECONDS_BETWEEN_REPORTS = 0.01  # within a frame, as the window can pause a task only there


def relay(task: Task[T], convert: Callable[[Design], Design] | None = None) -> Task[T]:
    """Run a task with each partial converted or, without a converter, held back."""

    def converted(progress: Progress) -> Progress:
        if progress.partial is None:
            return progress
        return replace(progress, partial=None if convert is None else convert(progress.partial))

    return relay_reports(task, converted)


def followed_by(first: Design, more: Design) -> Design:
    """One design of two, where `more` starts from what `first` leaves."""
    more = replace(more, notes=tuple(dict.fromkeys((*first.notes, *more.notes))))
    if not first.steps:
        return more
    # Two estimates of one coherence may differ, and the curve must not jump between them.
    is_estimated = more.coherence_error and math.isfinite(first.coherence_after)
    shift = more.coherence_before - first.coherence_after if is_estimated else 0.0
    steps = tuple(step._replace(coherence=step.coherence + shift) for step in first.steps)
    return replace(
        more,
        network=first.network,
        coherence_before=first.coherence_before + shift,
        steps=steps + more.steps,
        exact=first.exact and more.exact,
    )


class Effort:
    """A fixed amount of work, in whatever unit the search spends it.

    Counting work instead of time makes a seeded search repeatable.
    """

    def __init__(self, total: float) -> None:
        self._total, self.spent = total, 0.0
        self.limit = total  # lower, while a stage may use only some of it
        self.stretch = 1.0  # makes it last this many times as long
        self._reported = time.perf_counter()

    @property
    def fraction(self) -> float:
        return min(self.spent / self._total, 1.0)

    @property
    def is_over(self) -> bool:
        return self.spent >= self.limit

    @property
    def left(self) -> float:
        """The work that may still be spent."""
        return max(self.limit - self.spent, 0.0) * self.stretch

    def spend(self, work: float) -> None:
        self.spent += work / self.stretch

    def report(self, message: str) -> Task[None]:
        """Yield progress, if it is a while since the last time."""
        if time.perf_counter() - self._reported > _SECONDS_BETWEEN_REPORTS:
            yield Progress(message, self.fraction)
            self._reported = time.perf_counter()
