"""Finds the best place for one more controller, in slices that are short enough for Stop."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cohedit.engine.closed_loop import ClosedLoop
from cohedit.engine.swing import Swing
from cohedit.engine.threads import aside, spans
from cohedit.model.network import Floats, Ints
from cohedit.solvers.control.places import Place
from cohedit.solvers.progress import Effort
from cohedit.tasks import Task

ADDING = "Adding controllers"
TIE = 1e-10  # of the value: falls that differ by less are equal, and node order decides

# Work is counted in solves of the state's size, each as the cube of twice the machines.
_LOOP_SOLVES = 100  # what decomposing the state matrix takes
_LEAST_WORK = 60**3  # for small grids, the calls cost more than the arithmetic
_LONG_WORK = 300**3  # from here, a decomposition runs on a side thread
_ENTRIES_AT_ONCE = 100_000  # in a batch's arrays, which then stay in the cache


class Pick(NamedTuple):
    place: Place
    value: float  # the swing coherence with a controller there
    exact: bool  # no place was left out of the shortlist


class Scoring:
    """A grid with its `present` G, and new controllers of one `gain`, in MW/Hz."""

    def __init__(self, swing: Swing, present: Floats, gain: float) -> None:
        self.gain, self.effort = gain, Effort(np.inf)
        self.message = ADDING
        self._swing, self._present = swing, present
        self._per_unit = gain / swing.machines.gain_unit
        self.solve_work = max((2 * len(present)) ** 3, _LEAST_WORK)

    def loop(self, chosen: Sequence[Place]) -> Task[ClosedLoop]:
        """The grid with new controllers at these places."""
        gains = self._present.copy()
        for first, second in chosen:
            ends = np.zeros(len(gains))
            ends[second], ends[first] = -1, 1  # in this order, a damper's one end is +1
            gains += self._per_unit * np.outer(ends, ends)
        self.effort.spend(_LOOP_SOLVES * self.solve_work)
        if self.solve_work > _LONG_WORK:
            return (yield from aside(self.message, lambda: ClosedLoop(self._swing, gains)))
        yield from self.effort.report(self.message)
        return ClosedLoop(self._swing, gains)

    def best(self, loop: ClosedLoop, places: Ints, most: int) -> Task[Pick]:
        """The best of c × 2 places, of which only the `most` promising are scored exactly."""
        exact = len(places) <= most
        if not exact:
            rough = yield from self._in_batches(loop.rough_falls, places, loop.size)
            self.effort.spend(len(places) * self.solve_work * 4 / loop.size)
            places = places[np.sort(np.argsort(-rough, kind="stable")[:most])]
        falls = yield from self._in_batches(loop.falls, places, loop.size**2)
        self.effort.spend(len(places) * self.solve_work)
        best = int(np.argmax(falls >= falls.max() - TIE * loop.value))
        first, second = places[best].tolist()
        return Pick((first, second), loop.value - float(falls[best]), exact)

    def _in_batches(
        self, falls: Callable[[Ints, float], Floats], places: Ints, entries: int
    ) -> Task[Floats]:
        found = np.empty(len(places))
        for batch in spans(len(places), _ENTRIES_AT_ONCE // entries):
            found[batch] = falls(places[batch], self._per_unit)
            yield from self.effort.report(self.message)
        return found
