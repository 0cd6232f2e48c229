"""Exhaustive search: tries every set of changes from a list.

The gain is not submodular, so the search relies on one fact alone: more weight never hurts.
Where the objective does not promise that either, nothing is left out.
"""

import numpy as np

from cohedit.model.design import Design
from cohedit.model.network import Ints
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.change_sets import ChangeList, ChangeSet
from cohedit.tasks import Progress, Task
from cohedit.wording import count

# Work is counted in rough seconds: for a set scored among many, and for a branch of the search.
SET_SECONDS = 2.5e-8
BRANCH_SECONDS = 3e-4
MEASURE_SECONDS = 1e-3  # for a set that is measured from scratch
_SETS_IN_A_BLOCK = 30_000


def duration(seconds: float) -> str:
    if seconds > 3e10:
        return "over a thousand years"
    units = {"year": 3.156e7, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
    unit = next((name for name, length in units.items() if seconds >= 2 * length), "second")
    return f"about {count(max(1, round(seconds / units[unit])), unit)}"


class ExhaustiveSearch:
    def __init__(self, listed: ChangeList, design: Design, most: int, seconds: float) -> None:
        self._listed, self._design, self._most = listed, design, most
        self._message = f"Trying every design, which takes {duration(seconds)}"
        self._effort = Effort(seconds)
        self._record = listed.set_for(design).value
        monotone, removing = listed.monotone, listed.cuts is not None
        # Where a further change may hurt, only designs of the full size count.
        self._more_helps, self._more_hurts = monotone and not removing, monotone and removing

    def run(self) -> Task[Design]:
        yield Progress(self._message, 0.0, self._design)
        yield from self._branch(self._listed.set_of([]), np.arange(len(self._listed.pairs)))
        return self._design

    def _branch(self, made: ChangeSet, rows: Ints) -> Task[None]:
        """Try every way to extend the set with these rows."""
        yield from self._spend(BRANCH_SECONDS)
        listed, rows = self._listed, rows[made.allowed[rows]]
        if self._more_hurts:
            rows = rows[made.values()[rows] < self._record]
        room = self._room(made, rows)
        if not self._more_helps and len(rows) < room:
            return
        if self._more_helps and len(rows) <= max(room, 40):
            everything = listed.set_of(made.rows + rows.tolist())
            if self._record <= everything.value < np.inf:
                return
            if len(rows) <= room and everything.feasible:
                yield from self._offer(everything)
                return
        if room <= 2:
            yield from self._last_two(made, rows, room)
            return
        # Where every set fits, those with fewer edges than there is room for cannot win.
        all_fit = (
            listed.costs is None or np.sort(listed.costs[rows])[-room:].sum() <= made.budget_left
        ) and not (listed.limits and listed.limits.may_bind(made.rows, rows, room))
        for place in range(max(len(rows) - room + 1, 1) if all_fit else len(rows)):
            yield from self._branch(made.plus(int(rows[place])), rows[place + 1 :])

    def _room(self, made: ChangeSet, rows: Ints) -> int:
        """The most of these rows that the set can take."""
        room, costs = self._most - len(made.rows), self._listed.costs
        if costs is None:
            return room
        return min(room, int((np.cumsum(np.sort(costs[rows])) <= made.budget_left).sum()))

    def _last_two(self, made: ChangeSet, rows: Ints, room: int) -> Task[None]:
        if len(rows) and (room == 1 or self._more_helps):
            values = made.values()[rows]
            if values.min() < self._record:
                yield from self._offer(made.plus(int(rows[values.argmin()])))
        start, block = 0, _SETS_IN_A_BLOCK if made.scores.error_bound else 1
        while room == 2 and start < len(rows) - 1:
            those = rows[start:]
            these = those[: max(1, block // len(those))]
            values = made.scores.values_with_two_more(
                those, these, made.allowed_together(those, these)
            )
            that, this = np.unravel_index(values.argmin(), values.shape)
            if values[that, this] < self._record:
                yield from self._offer(made.plus(int(these[this])).plus(int(those[that])))
            yield from self._spend((SET_SECONDS if block > 1 else MEASURE_SECONDS) * values.size)
            start += len(these)

    def _offer(self, made: ChangeSet) -> Task[None]:
        if made.value < self._record - 1e-13 * abs(self._record):
            self._record = made.value
            design = yield from made.in_place_of(self._design)
            if design.coherence_after < self._design.coherence_after:
                self._design = design
                yield Progress(self._message, self._effort.fraction, design)

    def _spend(self, seconds: float) -> Task[None]:
        self._effort.spend(seconds)
        yield from self._effort.report(self._message)
