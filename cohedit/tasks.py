"""The one protocol for slow work.

A task is a generator that yields `Progress` and returns its result. Whoever drives it stops it by
closing it, so a task yields at least every few tenths of a second. The window also pauses it there,
so one that runs plain Python yields about every 10 ms.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Progress:
    message: str
    fraction: float | None = None
    # The result so far, of the type that the task returns. The task never changes it afterwards.
    partial: Any = None


Task: TypeAlias = Generator[Progress, None, T]


def finish(task: Task[T], report: Callable[[Progress], object] | None = None) -> T:
    """Run a task to its end. An exception from `report` stops the task."""
    try:
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                result: T = end.value
                return result
            if report is not None:
                report(progress)
    finally:
        task.close()


def relay(task: Task[T], convert: Callable[[Progress], Progress]) -> Task[T]:
    """`task`, with each of its reports converted."""
    with closing(task):
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                result: T = end.value
                return result
            yield convert(progress)


def call(message: str, function: Callable[[], T]) -> Task[T]:
    """A task for work that has no steps."""
    yield Progress(message)
    return function()
