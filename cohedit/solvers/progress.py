"""Counting the work of a task, and passing on its progress."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from cohedit.model.design import Design
from cohedit.tasks import Progress, Task
from cohedit.tasks import relay as relay_reports

T = TypeVar("T")

_SECONDS_BETWEEN_REPORTS = 0.05


def relay(task: Task[T], convert: Callable[[Design], Design] | None = None) -> Task[T]:
    """Run a task with each partial converted or, without a converter, held back."""

    def converted(progress: Progress) -> Progress:
        if progress.partial is None:
            return progress
        return replace(progress, partial=convert and convert(progress.partial))

    return relay_reports(task, converted)


class Effort:
    """A fixed amount of work. Counting work instead of time makes a seeded search repeatable."""

    def __init__(self, total: float) -> None:
        self._total, self._spent = total, 0.0
        self.limit = total  # lower, while a stage may use only some of it
        self._reported = time.perf_counter()

    @property
    def fraction(self) -> float:
        return min(self._spent / self._total, 1.0)

    @property
    def is_over(self) -> bool:
        return self._spent >= self.limit

    def spend(self, work: float) -> None:
        self._spent += work

    def report(self, message: str) -> Task[None]:
        """Yield progress, if it is a while since the last time."""
        if time.perf_counter() - self._reported > _SECONDS_BETWEEN_REPORTS:
            yield Progress(message, self.fraction)
            self._reported = time.perf_counter()
