"""The plain path: every value is measured anew. Slow, but good for any objective and weights."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from cohedit.engine.coherence import Coherence
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives.interface import Changes, Measure, Scan, SetScores
from cohedit.tasks import Progress, Task, finish

_WORK = 8  # of measuring a small network, in the units of `SetScores.work`


def measured_scores(
    measure: Measure, network: Network, objective: Objective, changes: Changes
) -> Task[SetScores]:
    """`SetScores` that build and measure the changed network for every set."""

    def with_rows(rows: list[int]) -> Task[Coherence]:
        return measure(changes.at(rows).made_in(network), objective)

    return scores_by(with_rows, len(changes.pairs))


def scores_by(with_rows: Callable[[list[int]], Task[Coherence]], total: int) -> Task[SetScores]:
    """`SetScores` for a list of any kind with `total` rows, given how to measure a set of them."""

    @cache
    def value_of(rows: frozenset[int]) -> float:
        return finish(with_rows(sorted(rows))).value

    yield Progress("Preparing the search")
    return _Scores(value_of, frozenset(), _WORK * total)


class _Scores:
    """`SetScores` of one set of rows. All sets share `value_of`, which remembers its results."""

    error_bound = 0.0

    def __init__(
        self, value_of: Callable[[frozenset[int]], float], rows: frozenset[int], work: float
    ) -> None:
        self._value_of, self._rows, self.work = value_of, rows, work

    @property
    def value(self) -> float:
        return self._value_of(self._rows)

    def values(self, wanted: Bools) -> Floats:
        values, rows = np.full(len(wanted), math.inf), np.flatnonzero(wanted).tolist()
        values[wanted] = [self._value_of(self._rows | {row}) for row in rows]
        return values

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        values = np.full(wanted.shape, math.inf)
        for first, second in np.argwhere(wanted):
            values[first, second] = self._value_of(
                self._rows | {first_rows[first], second_rows[second]}
            )
        return values

    def with_rows(self, rows: list[int]) -> _Scores:
        return _Scores(self._value_of, frozenset(rows), self.work)


def measured_scan(
    measure: Measure, network: Network, objective: Objective, changes: Changes
) -> Task[Scan]:
    """A `Scan` that builds and measures the changed network for every question."""
    value, error, _ = yield from measure(network, objective)
    return _Scan(measure, network, objective, changes, value, error)


class _Scan:
    """A `Scan` whose bound on each gain is the whole value, so a search has to try each change."""

    def __init__(
        self,
        measure: Measure,
        network: Network,
        objective: Objective,
        changes: Changes,
        value: float,
        error: float,
    ) -> None:
        self._measure, self._network, self._objective = measure, network, objective
        self._changes = changes
        self.value, self.error, self.most_evaluations = value, error, len(changes.pairs) ** 2

    def gain_upper_bounds(self, rows: slice) -> Floats:
        return np.full(rows.stop - rows.start, self.value)

    def value_with(self, changes: Changes) -> Task[float]:
        return (yield from self._measure(changes.made_in(self._network), self._objective)).value

    def exchanges(self, added: Ints, removed: Ints) -> Task[Floats]:
        gains = np.empty((len(added), len(removed)))
        for row, column in np.ndindex(gains.shape):
            yield Progress("Scoring candidates")
            pairs, weights = self._changes.at(np.append(added[row], removed[column]))
            removal = weights[1]  # negative
            moved = Changes(pairs, np.array([-removal, removal]))
            gains[row, column] = self.value - (yield from self.value_with(moved))
        return gains

    def may_gain(self, added: Ints, removed: Ints, least: float) -> Task[Bools]:
        yield from ()
        return np.ones(len(added), dtype=bool)

    def make(self, changes: Changes) -> Task[None]:
        self.value = yield from self.value_with(changes)
        self._network = changes.made_in(self._network)
