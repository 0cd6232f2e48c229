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
_SETS_IN_A_BLOCK = 30_000  # scored in one table, which spreads NumPy's overhead; by trial
_MOST_ROWS_AT_ONCE = 40  # by trial


def duration(seconds: float) -> str:
    """A rough time in words, such as 'about 3 hours'."""
    if seconds > 3e10:
        return "over a thousand years"
    units = {"year": 3.156e7, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
    unit = next((name for name, length in units.items() if seconds >= 2 * length), "second")
    return f"about {count(max(1, round(seconds / units[unit])), unit)}"


class ExhaustiveSearch:
    """Depth-first search through the sets of at most `most` rows, for one that beats `design`.

    The incumbent is the lowest value so far. `seconds` is the expected work, and only scales the
    progress.
    """

    def __init__(self, listed: ChangeList, design: Design, most: int, seconds: float) -> None:
        self._listed, self._design, self._most = listed, design, most
        self._message = f"Trying every design, which takes {duration(seconds)}"
        self._effort = Effort(seconds)
        self._incumbent = listed.set_for(design).value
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
            rows = rows[made.values()[rows] < self._incumbent]
        places = self._places_left(made, rows)
        if not self._more_helps and len(rows) < places:
            return
        # No subset beats all the rows together. Scoring them is worth it only while they are few.
        if self._more_helps and len(rows) <= max(places, _MOST_ROWS_AT_ONCE):
            everything = listed.set_of(made.rows + rows.tolist())
            if self._incumbent <= everything.value < np.inf:
                return
            if len(rows) <= places and everything.feasible:
                yield from self._offer(everything)
                return
        if places <= 2:
            yield from self._last_two(made, rows, places)
            return
        # Where every set fits, those with fewer edges than there is room for cannot win.
        all_fit = (
            listed.costs is None or np.sort(listed.costs[rows])[-places:].sum() <= made.budget_left
        ) and not (listed.limits and listed.limits.may_bind(made.rows, rows, places))
        for place in range(max(len(rows) - places + 1, 1) if all_fit else len(rows)):
            yield from self._branch(made.plus(int(rows[place])), rows[place + 1 :])

    def _places_left(self, made: ChangeSet, rows: Ints) -> int:
        """The most of these rows that the set can take."""
        places, costs = self._most - len(made.rows), self._listed.costs
        if costs is None:
            return places
        return min(places, int((np.cumsum(np.sort(costs[rows])) <= made.budget_left).sum()))

    def _last_two(self, made: ChangeSet, rows: Ints, places: int) -> Task[None]:
        """Try every extension by one or two rows. Those by two are scored in tables."""
        if len(rows) and (places == 1 or self._more_helps):
            values = made.values()[rows]
            if values.min() < self._incumbent:
                yield from self._offer(made.plus(int(rows[values.argmin()])))
        # Scores without an error bound are measured from scratch, so they go a row at a time.
        start, block = 0, _SETS_IN_A_BLOCK if made.scores.error_bound else 1
        while places == 2 and start < len(rows) - 1:
            tail = rows[start:]
            head = tail[: max(1, block // len(tail))]
            values = made.scores.values_with_two_more(tail, head, made.allowed_together(tail, head))
            second, first = np.unravel_index(values.argmin(), values.shape)
            if values[second, first] < self._incumbent:
                yield from self._offer(made.plus(int(head[first])).plus(int(tail[second])))
            yield from self._spend((SET_SECONDS if block > 1 else MEASURE_SECONDS) * values.size)
            start += len(head)

    def _offer(self, made: ChangeSet) -> Task[None]:
        """Keep and show the set, if it beats the incumbent."""
        if made.value < self._incumbent - 1e-13 * abs(self._incumbent):
            self._incumbent = made.value
            design = yield from made.in_place_of(self._design)
            if design.coherence_after < self._design.coherence_after:
                self._design = design
                yield Progress(self._message, self._effort.fraction, design)

    def _spend(self, seconds: float) -> Task[None]:
        self._effort.spend(seconds)
        yield from self._effort.report(self._message)
