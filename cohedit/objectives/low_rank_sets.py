"""Sets of changes from one list, scored by Woodbury's formula among the nodes that it touches.

The symbols are those of `engine.updates.woodbury`. One member of a set takes s uuᵀ off P. So a swap
moves each pair's bᵀPb by ±(uᵢ − uⱼ)², one pass over the list, and a further change gains the last
term of log(1/w + bᵀPb).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.engine.memory import require_memory
from cohedit.engine.updates import series
from cohedit.engine.updates.woodbury import Woodbury, drops
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives.expansion import expand
from cohedit.objectives.interface import Changes, Measure, SetScores
from cohedit.tasks import Task

# A link that is stronger than this against the network around it is scored as if it were not.
_LEAST_RESISTANCE = 1e-8


@dataclass(frozen=True, eq=False)
class _Listed:
    """`first` and `second` count among the touched nodes."""

    first: Ints
    second: Ints
    own: Floats  # 1/w
    tables: Floats  # P(ε, δ) before any change
    before: float
    worth: float
    error_bound: float

    def loops(self, tables: Floats) -> Floats:
        """1/w + bᵀPb for each pair."""
        diagonals = tables.diagonal(axis1=1, axis2=2)
        loops: Floats = diagonals.take(self.first, 1) + diagonals.take(self.second, 1)
        loops -= 2 * tables[:, self.first, self.second]
        loops[0] += self.own
        return loops

    @cached_property
    def pairs(self) -> Ints:
        """m × 2, stored by columns, as each pass reads one end of all pairs."""
        return np.array([self.first, self.second]).T

    @cached_property
    def removing(self) -> bool:
        return bool((self.own < 0).any())

    def regular(self, loops: Floats, own: Floats) -> Floats:
        """Rounding may not turn a loop's sign."""
        return np.minimum(loops, 1e-14 * own) if self.removing else np.maximum(loops, own)


def low_rank_scores(
    measure: Measure, network: Network, objective: Objective, changes: Changes
) -> Task[SetScores]:
    nodes, ends = np.unique(changes.pairs, return_inverse=True)
    require_memory(32 * objective.kind.power * network.node_count * len(nodes), "This search")
    before = (yield from measure(network, objective)).value
    expansion = yield from expand(network, objective)
    tables = yield from expansion.tables(nodes)
    first, second = ends.reshape(-1, 2).T.copy()
    resistances = tables[0, first, first] + tables[0, second, second] - 2 * tables[0, first, second]
    own = 1 / changes.weights / expansion.unit
    floor = np.where(own > 0, np.maximum(_LEAST_RESISTANCE * resistances, 1e-14), -np.inf)
    # Without an edge that is no bridge, 1/w − R is at least 1/w² over the resistance of all others.
    spare = own * own * expansion.unit / np.sum(1 / network.weights) / 2
    least_loop = np.where(own > 0, own + np.abs(resistances), spare).min()
    error_bound = 4e-15 * before + expansion.worth * expansion.noise[-1] / max(least_loop, 1e-300)
    if (own < floor).any():
        error_bound += 2 * _LEAST_RESISTANCE * before
    own = np.maximum(own, floor)
    return _Scores(_Listed(first, second, own, tables, before, expansion.worth, error_bound), [])


class _Scores:
    def __init__(self, listed: _Listed, rows: list[int], loops: Floats | None = None) -> None:
        self._listed, self._rows, self._known_loops = listed, rows, loops
        self.error_bound = listed.error_bound

    @property
    def work(self) -> float:
        terms, nodes, _ = self._listed.tables.shape
        size = len(self._rows)
        steps = 1 + len(self._listed.own) / 5000 + size * (nodes + size**2 / 8) / 2e4
        return float(steps * terms / 2)

    @cached_property
    def _woodbury(self) -> Woodbury:
        listed, rows = self._listed, np.array(self._rows, dtype=np.int64)
        pairs = listed.pairs[rows]
        responses = listed.tables.take(pairs[:, 0], 1) - listed.tables.take(pairs[:, 1], 1)
        return Woodbury.of(responses, pairs, listed.own[rows])

    @cached_property
    def value(self) -> float:
        """Worked out afresh after each change that is made, so that no rounding builds up."""
        fall = self._listed.worth * self._woodbury.fall()
        return math.inf if math.isnan(fall) else self._listed.before - fall

    @cached_property
    def _tables(self) -> Floats:
        return self._listed.tables - self._woodbury.correction()

    @property
    def _loops(self) -> Floats:
        if self._known_loops is None:
            self._known_loops = self._listed.loops(self._tables)
        return self._known_loops

    def values(self, wanted: Bools) -> Floats:
        listed, loops = self._listed, self._loops
        return self._after(series.last_of_log(loops, listed.regular(loops[0], listed.own)), wanted)

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        listed, tables = self._listed, self._tables
        columns = drops(tables, listed.pairs[second_rows])
        between = columns.take(listed.first[first_rows], 1)
        between -= columns.take(listed.second[first_rows], 1)
        loops = self._loops[:, second_rows]
        loops[0] = listed.regular(loops[0], listed.own[second_rows])
        det = series.det_of_two(self._loops[:, first_rows], loops, between)
        det[0] /= loops[0]  # the second loop, once the first change is made
        first = listed.regular(det[0], listed.own[first_rows, None])
        first *= loops[0]
        return self._after(series.last_of_log(det, first), wanted)

    def _after(self, falls: Floats, wanted: Bools) -> Floats:
        falls *= -self._listed.worth
        falls += self.value
        falls[~wanted if self.value < math.inf else ...] = math.inf
        return falls

    def with_rows(self, rows: list[int]) -> _Scores:
        other, differing = _Scores(self._listed, rows), set(rows) ^ set(self._rows)
        if self._known_loops is None or len(differing) > 1:
            return other
        if not differing:
            other._known_loops, other.value = self._known_loops, self.value
        elif not (other if len(rows) > len(self._rows) else self)._has_share(*differing):
            return other
        elif len(rows) > len(self._rows):
            other._known_loops = self._known_loops - other._share_of(*differing)
        elif self.value < math.inf:
            other._known_loops = self._known_loops + self._share_of(*differing)
            place = self._rows.index(*differing)
            own = self._woodbury.inverse[:, place, place]  # N_pp is 1 over the member's loop
            other.value = self.value - self._listed.worth * float(series.last_of_log(own, own[0]))
        return other

    def _has_share(self, row: int) -> bool:
        """Not where the set's other members alone seem, by rounding, to cut the network."""
        place = self._rows.index(row)
        return bool(self._woodbury.inverse[0, place, place])

    def _share_of(self, row: int) -> Floats:
        """How much this member lowers each pair's loop."""
        u, sign = self._woodbury.member(self._rows.index(row))
        shares = series.square(drops(u, self._listed.pairs))
        return shares if sign > 0 else -shares
