"""Passing on the progress of a task within a task."""

from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from cohedit.tasks import Progress, Task

T = TypeVar("T")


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
