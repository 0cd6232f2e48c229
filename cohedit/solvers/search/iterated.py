"""Iterated local search: the one driver behind every method `best` that searches.

Descend to a local optimum. Perturb it, descend again, and move there if that is better. After many
perturbations in vain, restart somewhere else. A job gives its `Moves` and a `Schedule`; the driver
keeps the best solution, shows each better design, and decides when to stop.

Work is counted by `Effort` and not by the clock, so a seeded search is repeatable.
"""

import itertools
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from cohedit.model.design import Design
from cohedit.solvers.progress import Effort
from cohedit.tasks import Progress, Task

Start = TypeVar("Start")  # what a descent begins from
Solution = TypeVar("Solution")  # what it ends at, with its value
T = TypeVar("T")

SEARCHING = "Searching for a better design"


class Moves(Protocol[Start, Solution]):
    """What the driver needs to know of a job. Each method spends the work it does on `effort`."""

    effort: Effort
    message: str  # shown while it searches

    def descend(self, start: Start) -> Task[Solution]:
        """Make improving moves until none is left, or the effort is over."""

    def perturb(self, solution: Solution) -> Task[Start]:
        """A random change that a descent does not simply undo: a kick."""

    def restart(self, solution: Solution) -> Task[Start | None]:
        """A start that owes nothing to this solution, or None to end the search."""

    def beats(self, solution: Solution, other: Solution) -> bool:
        """Whether the first is better by more than rounding."""

    def is_feasible(self, solution: Solution) -> bool:
        """Whether it may be a result. A search may pass through solutions that may not."""

    def design_of(self, solution: Solution, design: Design) -> Task[Design]:
        """The solution as a design, or else `design` itself if that measures no worse."""


@dataclass(frozen=True)
class Schedule:
    """When to restart and when to stop, besides when the effort is over. None means never."""

    patience: int | None  # restart after this many perturbations in a row have failed
    rounds: int | None = None  # stop after this many perturbations and restarts
    agreeing_starts: int | None = None  # stop once this many starts have ended at the best
    until_feasible: bool = False  # stop at the first feasible solution


@dataclass
class Stamina:
    """Multiplies the effort of every search within a task, however deep in a job it starts."""

    stretch: float = 1.0
    is_used: bool = False  # whether there was a search

    def lent_to(self, task: Task[T]) -> Task[T]:
        """The task, run in a context of its own, as other tasks run between its steps."""
        context = copy_context()
        context.run(_STAMINA.set, self)
        try:
            while True:
                try:
                    progress = context.run(next, task)
                except StopIteration as end:
                    result: T = end.value
                    return result
                yield progress
        finally:
            context.run(task.close)


_STAMINA: ContextVar[Stamina | None] = ContextVar("stamina", default=None)


class IteratedSearch(Generic[Start, Solution]):
    """Improves on `design`, whose solution is `best` if that is known. The result is never worse.

    Call `descend_from` for each start at hand, then `iterate`.
    """

    def __init__(
        self, moves: Moves[Start, Solution], design: Design, best: Solution | None = None
    ) -> None:
        self._moves, self.design, self.best = moves, design, best
        self.agreeing_starts = 0  # those that have ended at the value of `best`
        if (stamina := _STAMINA.get()) is not None:
            moves.effort.stretch, stamina.is_used = stamina.stretch, True

    @property
    def has_feasible(self) -> bool:
        return self.best is not None and self._moves.is_feasible(self.best)

    def descend_from(self, start: Start) -> Task[Solution]:
        """The local optimum below this start. It is kept if it is the best so far."""
        solution = yield from self._moves.descend(start)
        yield from self._keep_if_best(solution)
        return solution

    def iterate(self, current: Solution, schedule: Schedule) -> Task[Design]:
        """Perturb and restart, beginning at this local optimum. Returns the best design."""
        moves, failures = self._moves, 0
        for _ in itertools.count() if schedule.rounds is None else range(schedule.rounds):
            if self._is_finished(schedule):
                break
            if failures == schedule.patience:
                if self.best is None or not moves.beats(self.best, current):
                    self.agreeing_starts += 1
                if (start := (yield from moves.restart(current))) is None:
                    break
                current, failures = (yield from self.descend_from(start)), 0
            else:
                trial = yield from moves.descend((yield from moves.perturb(current)))
                if moves.beats(trial, current):
                    current, failures = trial, 0
                    yield from self._keep_if_best(current)
                else:
                    failures += 1
            yield from moves.effort.report(moves.message)
        return self.design

    def _is_finished(self, schedule: Schedule) -> bool:
        return (
            self._moves.effort.is_over
            or self.agreeing_starts == schedule.agreeing_starts
            or (schedule.until_feasible and self.has_feasible)
        )

    def _keep_if_best(self, solution: Solution) -> Task[None]:
        moves = self._moves
        if (self.best is None or moves.beats(solution, self.best)) and moves.is_feasible(solution):
            self.best, self.agreeing_starts = solution, 0
            design = yield from moves.design_of(solution, self.design)
            if design is not self.design:
                self.design = design
                yield Progress(moves.message, moves.effort.fraction, design)
