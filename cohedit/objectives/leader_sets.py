"""Sets of leaders from one list of nodes, for local and exhaustive search.

P is that of the network's own leaders, with one anchor held at zero in each part that has none.
Such a part floats: its potentials are those of P plus an unknown level, with the indicator z as its
shape. Holding the set S at zero then conditions a Gaussian field, as ordinary kriging does. With
V = [the columns S of P, each z] and G = VᵀMV,

    K = [[P_SS, z_S], [z_Sᵀ, 0]]      P_S = P − VK⁻¹Vᵀ      trace(MP_S) = trace(MP) − trace(K⁻¹G)

So each z is one more row and column in the tables of P and Q, and is in every set that has a node
of its part. The first leader i of a part moves the zero there from the anchor, which adds
Σⱼ mⱼ(Pᵢᵢ − 2Pᵢⱼ) = (zᵀMz)Pᵢᵢ − 2(zᵀMP)ᵢ to the trace.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.engine.coherence import coherence_of
from cohedit.engine.factor import factorise, unit_columns
from cohedit.engine.form import Form
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import aside
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.objectives.interface import SetScores
from cohedit.tasks import Task

_PREPARING = "Preparing the search"


@dataclass(frozen=True, eq=False)
class _Listed:
    """The nodes' rows come first in the tables, and then each z."""

    inverse: Floats
    square: Floats
    floats_with: Ints  # for each node, the row of its part's z, or -1
    before: float
    worth: float  # of the trace in the tables' unit
    error_bound: float


def leader_scores(network: Network, form: Form, nodes: Ints, anchors: Ints) -> Task[SetScores]:
    """`anchors` has a node in each part that lacks a leader, best a central one."""
    size = len(nodes) + len(anchors)
    require_memory(24 * network.node_count * size, "This search")
    held = Form(form.masses, np.union1d(form.leaders, anchors))
    factor = yield from factorise(network, held, remember=False)
    columns = yield from factor.solving(unit_columns(factor.size, nodes), _PREPARING)
    unit = float(columns.max()) or 1 / factor.scale
    shapes = network.component_of[:, None] == network.component_of[anchors]
    columns = np.hstack([columns / unit, shapes])
    inverse = np.zeros((size, size))
    inverse[: len(nodes)], inverse[len(nodes) :, : len(nodes)] = columns[nodes], shapes[nodes].T
    columns *= np.sqrt(form.node_masses(factor.size))[:, None]
    square = yield from aside(_PREPARING, lambda: columns.T @ columns)
    floats_with = shapes[nodes] @ np.arange(len(nodes) + 1, size + 1) - 1
    before = (yield from coherence_of(factor)).value
    # Rounding in Q is divided by the least resistance between leaders, at least 1/d.
    strongest = float(network.adjacency().sum(axis=1)[nodes].max())
    error_bound = 1e-15 * (before + unit * float(square.max()) * max(unit * strongest, 1))
    return _Scores(_Listed(inverse, square, floats_with, before, unit / 2, error_bound), [])


class _Scores:
    def __init__(self, listed: _Listed, rows: list[int]) -> None:
        self._listed, self._rows, self.error_bound = listed, rows, listed.error_bound
        self._count = len(listed.floats_with)
        levels = set(range(self._count, len(listed.inverse)))
        self._unled = sorted(levels.difference(listed.floats_with[rows].tolist()))
        self._held = [*rows, *sorted(levels.difference(self._unled))]

    @property
    def work(self) -> float:
        return 2 + self._count * len(self._held) * (1 + len(self._held) / 20) / 5000

    def with_rows(self, rows: list[int]) -> SetScores:
        return _Scores(self._listed, rows)

    @cached_property
    def _mixing(self) -> Floats:
        """K⁻¹."""
        coupling = self._listed.inverse[np.ix_(self._held, self._held)]
        try:
            return np.asarray(np.linalg.inv(coupling), dtype=np.float64)
        except np.linalg.LinAlgError:
            return np.full_like(coupling, np.nan)

    @cached_property
    def _anchored_value(self) -> float:
        """With the parts that have no leader yet held at their anchors."""
        overlap = self._listed.square[np.ix_(self._held, self._held)]
        fall = self._listed.worth * float(np.vdot(self._mixing, overlap))
        return math.inf if math.isnan(fall) else self._listed.before - fall

    @property
    def value(self) -> float:
        return math.inf if self._unled else self._anchored_value

    def values(self, wanted: Bools) -> Floats:
        listed, count = self._listed, self._count
        variances, spreads = listed.inverse.diagonal()[:count], listed.square.diagonal()[:count]
        if len(self._unled) > 1:
            return np.full(count, np.inf)
        if self._unled:
            level = listed.square[self._unled[0]]
            gains = 2 * level[:count] - level[self._unled[0]] * variances
            wanted = wanted & (listed.floats_with == self._unled[0])
        else:
            inverse, square = listed.inverse[self._held, :count], listed.square[self._held]
            mixed = self._mixing @ inverse
            variances = variances - (inverse * mixed).sum(axis=0)
            spreads = spreads + (
                mixed * (square[:, self._held] @ mixed - 2 * square[:, :count])
            ).sum(0)
            gains = np.maximum(spreads, 0) / np.maximum(variances, 1e-14)
        return np.where(
            wanted & ~np.isnan(gains), self._anchored_value - listed.worth * gains, np.inf
        )

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        every = np.ones(self._count, dtype=bool)
        columns = [
            self.with_rows([*self._rows, row]).values(every)[first_rows]
            for row in second_rows.tolist()
        ]
        return np.where(wanted, np.column_stack(columns), np.inf)
