"""Sets of new edges from a fixed pool of pairs, scored by low-rank corrections to L⁺."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cohedit.engine.factor import Factor
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import aside
from cohedit.model.design import Design, Step
from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.search.growing_design import per_cost
from cohedit.solvers.sketch import unit_columns
from cohedit.tasks import Progress, Task

_PREPARING = "Preparing the search"
# A link that is stronger than this against the network around it is scored as if it were not.
_LEAST_RESISTANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Pool:
    """Resistances are in units of `unit`, and `first` and `second` count among the pool's nodes."""

    pairs: Ints  # rows of the network
    weights: Floats
    costs: Floats | None
    budget: float
    spare: Ints | None  # how many more edges each node may take
    first: Ints
    second: Ints
    own: Floats  # 1/w
    inverse: Floats  # L⁺ and its square, among the pool's nodes
    square: Floats
    unit: float

    def across(self, matrix: Floats) -> Floats:
        """bᵀ·matrix·b for each pair."""
        diagonal = matrix.diagonal()
        return diagonal[self.first] + diagonal[self.second] - 2 * matrix[self.first, self.second]

    @cached_property
    def _rows(self) -> dict[tuple[int, int], int]:
        return {(low, high): row for row, (low, high) in enumerate(self.pairs.tolist())}

    def find(self, source: int, target: int) -> int | None:
        return self._rows.get((min(source, target), max(source, target)))

    def choice_of(self, design: Design) -> Choice:
        rows = (self.find(*step[:2]) for step in design.steps)
        return Choice(self, [row for row in rows if row is not None])


def build_pool(factor: Factor, candidates: Candidates, pairs: Ints) -> Task[Pool]:
    """`pairs` are allowed, distinct, and have the lower row first."""
    nodes, ends = np.unique(pairs, return_inverse=True)
    first, second = ends.reshape(-1, 2).T.copy()
    require_memory(24 * factor.size * len(nodes), "This search")
    columns = yield from factor.solving(unit_columns(factor.size, nodes), _PREPARING)
    unit = float(np.abs(columns[nodes]).max())
    columns /= unit
    inverse = (columns[nodes] + columns[nodes].T) / 2
    weights = candidates.weights(*pairs.T)
    pool = Pool(
        pairs,
        weights,
        candidates.costs(*pairs.T),
        np.inf if candidates.remaining_budget is None else candidates.remaining_budget,
        None
        if candidates.max_degree is None
        else candidates.max_degree - candidates.degrees[nodes],
        first,
        second,
        1 / weights / unit,
        inverse,
        (yield from aside(_PREPARING, lambda: columns.T @ columns)),
        unit,
    )
    floor = _LEAST_RESISTANCE * np.maximum(pool.across(inverse), 1e-6)
    return replace(pool, own=np.maximum(pool.own, floor))


class _Woodbury(NamedTuple):
    """With B the chosen pairs' incidence matrix, P = L⁺ and Q = P², all before any is added."""

    potentials: Floats  # BᵀP
    squared: Floats  # BᵀQ
    coupling: Floats  # W⁻¹ + BᵀPB
    overlap: Floats  # BᵀQB
    mixing: Floats  # the inverse of the coupling


class Choice:
    """An immutable set of the pool's pairs, with every other pair's gain on top of it."""

    def __init__(
        self, pool: Pool, rows: list[int], scores: tuple[Floats, Floats] | None = None
    ) -> None:
        self.pool, self.rows = pool, rows
        self._scores = scores

    @cached_property
    def _woodbury(self) -> _Woodbury:
        pool = self.pool
        first, second = pool.first[self.rows], pool.second[self.rows]
        potentials = pool.inverse[first] - pool.inverse[second]
        squared = pool.square[first] - pool.square[second]
        coupling = potentials[:, first] - potentials[:, second]
        coupling.flat[:: len(first) + 1] += pool.own[self.rows]
        overlap = squared[:, first] - squared[:, second]
        mixing = np.asarray(np.linalg.inv(coupling), dtype=np.float64)
        return _Woodbury(potentials, squared, coupling, overlap, mixing)

    @cached_property
    def fall(self) -> float:
        """The fall in trace(L⁺). It is worked out afresh, so no rounding builds up in it."""
        return float(np.vdot(self._woodbury.mixing, self._woodbury.overlap))

    def matrices(self) -> tuple[Floats, Floats]:
        """L⁺ and its square among the pool's nodes, with these edges in."""
        potentials, squared, _, overlap, mixing = self._woodbury
        mixed = mixing @ potentials
        cross = mixed.T @ (squared - overlap @ mixed / 2)
        return self.pool.inverse - potentials.T @ mixed, self.pool.square - cross - cross.T

    @property
    def scores(self) -> tuple[Floats, Floats]:
        """For each pair 1/w + R, and ‖L⁺b‖²; the gain is the second over the first."""
        if self._scores is None:
            inverse, square = self.matrices()
            self._scores = self.pool.own + self.pool.across(inverse), self.pool.across(square)
        return self._scores

    @cached_property
    def budget_left(self) -> float:
        costs = self.pool.costs
        return self.pool.budget - (0.0 if costs is None else float(costs[self.rows].sum()))

    @cached_property
    def spare(self) -> Ints | None:
        pool = self.pool
        if pool.spare is None:
            return None
        ends = np.concatenate([pool.first[self.rows], pool.second[self.rows]])
        return pool.spare - np.bincount(ends, minlength=len(pool.spare))

    @property
    def feasible(self) -> bool:
        return self.budget_left >= 0 and (self.spare is None or bool(self.spare.min() >= 0))

    def allowed(self) -> Bools:
        pool = self.pool
        allowed = np.ones(len(pool.own), dtype=bool)
        if pool.costs is not None:
            allowed &= pool.costs <= self.budget_left
        if self.spare is not None:
            is_open = self.spare > 0
            allowed &= is_open[pool.first] & is_open[pool.second]
        allowed[self.rows] = False
        return allowed

    def gains(self) -> Floats:
        """The further fall that each pair would bring; -1 where it is not allowed."""
        resistances, squares = self.scores
        gains = squares / np.maximum(resistances, self.pool.own)
        np.maximum(gains, 0.0, out=gains)
        if self.pool.costs is None and self.pool.spare is None:
            gains[self.rows] = -1.0
            return gains
        return np.where(self.allowed(), gains, -1.0)

    def plus(self, row: int) -> Choice:
        larger = Choice(self.pool, [*self.rows, row])
        larger._scores = larger._shifted(self.scores, -1, -1.0)
        return larger

    def minus(self, row: int) -> Choice:
        place = self.rows.index(row)
        rows = self.rows[:place] + self.rows[place + 1 :]
        return Choice(self.pool, rows, self._shifted(self.scores, place, 1.0))

    def _shifted(
        self, scores: tuple[Floats, Floats], place: int, sign: float
    ) -> tuple[Floats, Floats]:
        """Without one of these edges, P is larger by xxᵀ and Q by xyᵀ + yxᵀ."""
        potentials, squared, _, overlap, mixing = self._woodbury
        mix = mixing[place] / np.sqrt(abs(mixing[place, place]))
        spread = overlap @ mix
        x = mix @ potentials
        twice_y = 2 * (mix @ squared - mixing @ spread @ potentials) + (mix @ spread) * x
        first, second = self.pool.first, self.pool.second
        step, squares = x[first], twice_y[first]
        step -= x[second]
        squares -= twice_y[second]
        squares *= step
        step *= step
        combine = np.add if sign > 0 else np.subtract
        return combine(scores[0], step, out=step), combine(scores[1], squares, out=squares)

    def in_place_of(self, design: Design) -> Task[Design]:
        """The design with these edges instead, in greedy order, so that the curve reads well."""
        pool, rows = self.pool, np.array(self.rows)
        coupling, overlap = self._woodbury.coupling, self._woodbury.overlap
        coherence, steps = design.coherence_before, []
        while len(rows):
            pivots = np.maximum(coupling.diagonal(), pool.own[rows])
            gains = overlap.diagonal() / pivots
            ranks = per_cost(gains, None if pool.costs is None else pool.costs[rows])
            place = int(ranks.argmax())
            row, others = rows[place], np.arange(len(rows)) != place
            coherence -= float(gains[place]) * pool.unit / 2
            cost = None if pool.costs is None else float(pool.costs[row])
            source, target = pool.pairs[row].tolist()
            steps.append(Step(source, target, float(pool.weights[row]), coherence, cost))
            share = coupling[place, others] / pivots[place]
            cross = np.outer(share, overlap[place, others] - overlap[place, place] * share / 2)
            coupling = coupling[others][:, others] - np.outer(share, coupling[place, others])
            overlap = overlap[others][:, others] - cross - cross.T
            rows = rows[others]
            if len(steps) % 32 == 0:
                yield Progress("Ordering the edges")
        design = replace(design, steps=tuple(steps))
        capped = (pool.own[self.rows] * pool.unit * pool.weights[self.rows]).max() > 1 + 1e-12
        if capped or coherence < 1e-3 * design.coherence_before:
            return (yield from measured(design))
        return design
