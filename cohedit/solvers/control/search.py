"""Greedy's controllers, and the local search that moves them one at a time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.engine.closed_loop import ClosedLoop
from cohedit.model.design import Design, Step, StepKind
from cohedit.solvers.control.places import Place, Places
from cohedit.solvers.control.scoring import ADDING, TIE, Scoring
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import SEARCHING, IteratedSearch, Schedule
from cohedit.tasks import Progress, Task, relay

_WORK_FOR_A_PICK = 4e10  # scores every pair of 100 machines, in a second or two
_SHORTLIST = 400  # at least so many places are scored exactly, and so every damper is
_SEARCH_WORK = 2e10
_SEARCH_SHORTLIST = 40
_SCHEDULE = Schedule(patience=8, agreeing_starts=3)


class Choice(NamedTuple):
    places: tuple[Place, ...]  # the pins come first
    value: float


def greedy(
    design: Design, loop: ClosedLoop, k: int, places: Places, scoring: Scoring
) -> Task[tuple[Design, tuple[Place, ...]]]:
    """The pins, and then each time the place that lowers the value most, up to k in all.

    `design` has no steps yet, and `loop` no new controllers. Returns the places too.
    """
    chosen: tuple[Place, ...] = ()
    most = max(int(_WORK_FOR_A_PICK / scoring.solve_work), _SHORTLIST)

    def at_this_step(progress: Progress) -> Progress:
        return replace(progress, fraction=len(chosen) / k)

    while len(chosen) < k:
        pins = places.pins[len(chosen) :]
        if not len(free := np.array(pins[:1]) if pins else places.open_after(chosen)):
            break
        pick = yield from relay(scoring.best(loop, free, most), at_this_step)
        loop = yield from relay(scoring.loop((*chosen, pick.place)), at_this_step)
        chosen += (pick.place,)
        step = _step(pick.place, loop.value, places, scoring)
        design = replace(design, steps=(*design.steps, step), exact=design.exact and pick.exact)
        yield Progress(ADDING, len(chosen) / k, design)
    return design, chosen


def improved(
    design: Design, chosen: tuple[Place, ...], places: Places, scoring: Scoring, seed: int
) -> Task[Design]:
    """Greedy's design, which has these places, or a better one with as many."""
    start = Choice(chosen, design.coherence_after)
    search = IteratedSearch(_Moves(places, scoring, len(chosen), seed), design, start)
    return (yield from search.iterate((yield from search.descend_from(chosen)), _SCHEDULE))


class _Moves:
    """A move takes one controller out, and puts it where it then helps most."""

    message = SEARCHING

    def __init__(self, places: Places, scoring: Scoring, size: int, seed: int) -> None:
        # Even the largest grid gets about one move for each controller.
        self.effort = Effort(max(_SEARCH_WORK, 800 * size * scoring.solve_work))
        scoring.effort, scoring.message = self.effort, self.message
        self._places, self._scoring, self._size = places, scoring, size
        self._pins = len(places.pins)
        self._rng = np.random.default_rng(seed)

    def descend(self, start: tuple[Place, ...]) -> Task[Choice]:
        choice = Choice(start, (yield from self._scoring.loop(start)).value)
        unmoved = 0
        while unmoved < len(start) - self._pins and not self.effort.is_over:
            # The first that is no pin goes to the end, moved or not, so that each has its turn.
            old = choice.places[self._pins]
            others = tuple(place for place in choice.places if place != old)
            loop = yield from self._scoring.loop(others)
            free = self._places.open_after(others)
            pick = yield from self._scoring.best(loop, free, _SEARCH_SHORTLIST)
            if pick.value < choice.value - TIE * loop.value and pick.place != old:
                choice, unmoved = Choice((*others, pick.place), pick.value), 1
            else:
                choice, unmoved = choice._replace(places=(*others, old)), unmoved + 1
        return choice

    def perturb(self, solution: Choice) -> Task[tuple[Place, ...]]:
        """Two controllers go to random places, where they stay until the others have moved."""
        movable = solution.places[self._pins :]
        kept = [movable[at] for at in self._rng.permutation(len(movable))[2:]]
        return self._filled(kept)

    def restart(self, solution: Choice) -> Task[tuple[Place, ...] | None]:
        return self._filled(())

    def _filled(self, kept: Sequence[Place]) -> Task[tuple[Place, ...]]:
        """The pins and these, with random places for the rest, as far as the limits leave any."""
        chosen = (*self._places.pins, *kept)
        while len(chosen) < self._size and len(free := self._places.open_after(chosen)):
            first, second = free[self._rng.integers(len(free))].tolist()
            chosen += ((first, second),)
            yield from self.effort.report(self.message)
        return chosen

    def beats(self, solution: Choice, other: Choice) -> bool:
        return solution.value < other.value * (1 - 10 * TIE)

    def is_feasible(self, solution: Choice) -> bool:
        return len(solution.places) == self._size

    def design_of(self, solution: Choice, design: Design) -> Task[Design]:
        """In the order that greedy would pick them in, so that Keep leaves the most useful."""
        scoring, chosen, steps = self._scoring, list[Place](), []
        loop = yield from scoring.loop(())
        while rest := [place for place in solution.places if place not in chosen]:
            rivals = rest[:1] if len(chosen) < self._pins else sorted(rest)
            chosen.append((yield from scoring.best(loop, np.array(rivals), len(rivals))).place)
            loop = yield from scoring.loop(chosen)
            steps.append(_step(chosen[-1], loop.value, self._places, scoring))
        better = loop.value < design.coherence_after
        return replace(design, steps=tuple(steps)) if better else design


def _step(place: Place, value: float, places: Places, scoring: Scoring) -> Step:
    return Step(*places.rows(place), scoring.gain, value, change=StepKind.CONTROL)
