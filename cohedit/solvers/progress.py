"""Passing on the progress of a task that works for another."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

from cohedit.network.design import Design
from cohedit.tasks import Task

T = TypeVar("T")


def relay(task: Task[T], convert: Callable[[Design], Design] | None = None) -> Task[T]:
    """Run a task with each partial converted or, without a converter, held back."""
    with closing(task):
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                result: T = end.value
                return result
            if progress.partial is not None:
                progress = replace(progress, partial=convert and convert(progress.partial))
            yield progress
