"""`SetScores` by Woodbury's formula, among just the nodes that a list of changes touches.

The symbols are those of `engine.updates.woodbury`. A change's loop resistance, or loop, is the
series 1/w + bᵀP(ε, δ)b, and making the change lowers the trace by the last term of its logarithm.
One member of a set takes s uuᵀ off P. So adding or dropping a member moves each pair's loop by ±(uᵢ
− uⱼ)², which is one pass over the list and needs no solve.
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

# A new link's 1/w is scored as at least this share of the resistance between its ends, so that the
# loops stay above rounding. The error bound allows for that.
_LEAST_RESISTANCE = 1e-8


@dataclass(frozen=True, eq=False)
class _Shared:
    """What all sets from one list of m changes share. The list touches t nodes."""

    first: Ints  # each pair's ends, numbered among the touched nodes
    second: Ints
    link_resistances: Floats  # 1/w, negative for a removal
    tables: Floats  # P(ε, δ) before any change, terms × t × t
    before: float  # the value before any change
    worth: float  # `Expansion.worth`
    error_bound: float

    def loops(self, tables: Floats) -> Floats:
        """1/w + bᵀP(ε, δ)b for each pair, terms × m, from tables of terms × t × t."""
        diagonals = tables.diagonal(axis1=1, axis2=2)
        loops: Floats = diagonals.take(self.first, 1) + diagonals.take(self.second, 1)
        loops -= 2 * tables[:, self.first, self.second]
        loops[0] += self.link_resistances
        return loops

    @cached_property
    def pairs(self) -> Ints:
        """m × 2, stored by columns, as each pass reads one end of all pairs."""
        return np.array([self.first, self.second]).T

    @cached_property
    def removing(self) -> bool:
        return bool((self.link_resistances < 0).any())

    def clamped(self, loops: Floats, link_resistances: Floats) -> Floats:
        """The loops' first terms, kept on the side of zero where they are without rounding.

        An addition's loop is at least its 1/w, and a removal's is negative.
        """
        return (
            np.minimum(loops, 1e-14 * link_resistances)
            if self.removing
            else np.maximum(loops, link_resistances)
        )


def low_rank_scores(
    measure: Measure, network: Network, objective: Objective, changes: Changes
) -> Task[SetScores]:
    """The scores of the empty set, from which `with_rows` reaches all others.

    The error bound is the rounding in the last term over the least loop that any change can have.
    """
    nodes, ends = np.unique(changes.pairs, return_inverse=True)
    require_memory(32 * objective.kind.power * network.node_count * len(nodes), "This search")
    before = (yield from measure(network, objective)).value
    expansion = yield from expand(network, objective)
    tables = yield from expansion.tables(nodes)
    first, second = ends.reshape(-1, 2).T.copy()
    resistances = tables[0, first, first] + tables[0, second, second] - 2 * tables[0, first, second]
    link_resistances = 1 / changes.weights / expansion.unit
    least_resistances = np.where(
        link_resistances > 0, np.maximum(_LEAST_RESISTANCE * resistances, 1e-14), -np.inf
    )
    # Without an edge that is no bridge, 1/w − R is at least 1/w² over the resistance of all others.
    removal_loops = (
        link_resistances * link_resistances * expansion.unit / np.sum(1 / network.weights) / 2
    )
    least_loop = np.where(
        link_resistances > 0, link_resistances + np.abs(resistances), removal_loops
    ).min()
    error_bound = 4e-15 * before + expansion.worth * expansion.noise[-1] / max(least_loop, 1e-300)
    if (link_resistances < least_resistances).any():
        error_bound += 2 * _LEAST_RESISTANCE * before
    link_resistances = np.maximum(link_resistances, least_resistances)
    return _Scores(
        _Shared(first, second, link_resistances, tables, before, expansion.worth, error_bound), []
    )


class _Scores:
    """`SetScores` of one set of rows. Everything is computed when it is first needed."""

    def __init__(self, shared: _Shared, rows: list[int], loops: Floats | None = None) -> None:
        self._shared, self._rows, self._known_loops = shared, rows, loops
        self.error_bound = shared.error_bound

    @property
    def work(self) -> float:
        """An estimate from the sizes of the arrays, with factors found by trial."""
        terms, nodes, _ = self._shared.tables.shape
        size = len(self._rows)
        steps = 1 + len(self._shared.link_resistances) / 5000 + size * (nodes + size**2 / 8) / 2e4
        return float(steps * terms / 2)

    @cached_property
    def _woodbury(self) -> Woodbury:
        shared, rows = self._shared, np.array(self._rows, dtype=np.int64)
        pairs = shared.pairs[rows]
        responses = shared.tables.take(pairs[:, 0], 1) - shared.tables.take(pairs[:, 1], 1)
        return Woodbury.of(responses, pairs, shared.link_resistances[rows])

    @cached_property
    def value(self) -> float:
        """The set's value, from its own K, so that no rounding builds up over many swaps."""
        fall = self._shared.worth * self._woodbury.fall()
        return math.inf if math.isnan(fall) else self._shared.before - fall

    @cached_property
    def _tables(self) -> Floats:
        """P(ε, δ) among the touched nodes with this set made: terms × t × t."""
        return self._shared.tables - self._woodbury.correction()

    @property
    def _loops(self) -> Floats:
        """Each pair's loop with this set made: terms × m."""
        if self._known_loops is None:
            self._known_loops = self._shared.loops(self._tables)
        return self._known_loops

    def values(self, wanted: Bools) -> Floats:
        shared, loops = self._shared, self._loops
        return self._values_after(
            series.last_of_log(loops, shared.clamped(loops[0], shared.link_resistances)), wanted
        )

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        """Two changes lower the trace by the last term of log det K, where K is 2 × 2."""
        shared, tables = self._shared, self._tables
        columns = drops(tables, shared.pairs[second_rows])
        between = columns.take(shared.first[first_rows], 1)
        between -= columns.take(shared.second[first_rows], 1)
        loops = self._loops[:, second_rows]
        loops[0] = shared.clamped(loops[0], shared.link_resistances[second_rows])
        det = series.det_of_two(self._loops[:, first_rows], loops, between)
        det[0] /= loops[0]  # the second loop, once the first change is made
        first = shared.clamped(det[0], shared.link_resistances[first_rows, None])
        first *= loops[0]
        return self._values_after(series.last_of_log(det, first), wanted)

    def _values_after(self, falls: Floats, wanted: Bools) -> Floats:
        """Turn further falls of the trace into values, in place. Those not wanted are infinite."""
        falls *= -self._shared.worth
        falls += self.value
        if self.value < math.inf:
            falls[~wanted] = math.inf
        else:
            falls[...] = math.inf
        return falls

    def with_rows(self, rows: list[int]) -> _Scores:
        """The scores of another set. If it differs by one row, its loops follow from these."""
        other, differing = _Scores(self._shared, rows), set(rows) ^ set(self._rows)
        if self._known_loops is None or len(differing) > 1:
            return other
        if not differing:
            other._known_loops, other.value = self._known_loops, self.value
            return other
        (row,) = differing
        if len(rows) > len(self._rows):
            if other._has_update(row):
                other._known_loops = self._known_loops - other._loop_drops_by(row)
        elif self._has_update(row) and self.value < math.inf:
            other._known_loops = self._known_loops + self._loop_drops_by(row)
            place = self._rows.index(row)
            inverse_loop = self._woodbury.inverse[:, place, place]  # the member's entry of K⁻¹
            fall = float(series.last_of_log(inverse_loop, inverse_loop[0]))
            other.value = self.value - self._shared.worth * fall
        return other

    def _has_update(self, row: int) -> bool:
        """Whether this member's u exists: not if, by rounding, the others alone cut the network."""
        place = self._rows.index(row)
        return bool(self._woodbury.inverse[0, place, place])

    def _loop_drops_by(self, row: int) -> Floats:
        """How much this member lowers each pair's loop, s (uᵢ − uⱼ)²: terms × m."""
        u, sign = self._woodbury.member(self._rows.index(row))
        squares = series.square(drops(u, self._shared.pairs))
        return squares if sign > 0 else -squares
