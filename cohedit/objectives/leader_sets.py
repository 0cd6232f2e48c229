"""`SetScores` for sets of leaders from one list of nodes, for local and exhaustive search.

P is that of the network's own leaders, with one anchor node held at zero in each component that has
none. Such a component floats: its potentials are those of P plus an unknown level times its
indicator vector z. Holding the set S at zero then conditions a Gaussian field, as ordinary kriging
does. With V = [the columns S of P, each z] and G = VᵀMV,

    K = [[P_SS, z_S], [z_Sᵀ, 0]]      P_S = P − VK⁻¹Vᵀ      trace(MP_S) = trace(MP) − trace(K⁻¹G)

So each z is one more row and column in the tables of P and Q = PMP, and is in every set that has a
node of its component. The first leader i of a component moves the zero there from the anchor, which
adds Σⱼ mⱼ(Pᵢᵢ − 2Pᵢⱼ) = (zᵀMz)Pᵢᵢ − 2(zᵀMP)ᵢ to the trace.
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
class _Shared:
    """What all sets share. The tables are square: first a row for each node, then for each z."""

    inverse: Floats  # K for the set of all nodes
    square: Floats  # G for the set of all nodes
    indicator_rows: Ints  # for each node, the row of its component's z, or -1
    before: float  # the value with the anchors held
    worth: float  # what the value falls by when the trace, in the tables' unit, falls by 1
    error_bound: float


def leader_scores(network: Network, form: Form, nodes: Ints, anchors: Ints) -> Task[SetScores]:
    """The scores of the empty set of further leaders among `nodes`.

    `anchors` has a node in each component that lacks a leader, best a central one.
    """
    size = len(nodes) + len(anchors)
    require_memory(24 * network.node_count * size, "This search")
    held = Form(form.masses, np.union1d(form.leaders, anchors))
    factor = yield from factorise(network, held, remember=False)
    columns = yield from factor.solving(unit_columns(factor.size, nodes), _PREPARING)
    unit = float(columns.max()) or 1 / factor.scale
    indicators = network.component_of[:, None] == network.component_of[anchors]
    columns = np.hstack([columns / unit, indicators])
    inverse = np.zeros((size, size))
    inverse[: len(nodes)] = columns[nodes]
    inverse[len(nodes) :, : len(nodes)] = indicators[nodes].T
    columns *= np.sqrt(form.node_masses(factor.size))[:, None]
    square = yield from aside(_PREPARING, lambda: columns.T @ columns)
    # A node is in at most one floating component, so this product picks that one's row.
    indicator_rows = indicators[nodes] @ np.arange(len(nodes) + 1, size + 1) - 1
    before = (yield from coherence_of(factor)).value
    # Rounding in Q is divided by the least resistance between leaders, at least 1/d.
    strongest = float(network.adjacency().sum(axis=1)[nodes].max())
    error_bound = 1e-15 * (before + unit * float(square.max()) * max(unit * strongest, 1))
    return _Scores(_Shared(inverse, square, indicator_rows, before, unit / 2, error_bound), [])


class _Scores:
    """`SetScores` of one set of leaders.

    `_held` has the tables' rows that make up K, and `_unled` those of each z that has no leader
    yet.
    """

    def __init__(self, shared: _Shared, rows: list[int]) -> None:
        self._shared, self._rows, self.error_bound = shared, rows, shared.error_bound
        self._count = len(shared.indicator_rows)
        levels = set(range(self._count, len(shared.inverse)))
        self._unled = sorted(levels.difference(shared.indicator_rows[rows].tolist()))
        self._held = [*rows, *sorted(levels.difference(self._unled))]

    @property
    def work(self) -> float:
        """An estimate from the sizes of the arrays, with factors found by trial."""
        return 2 + self._count * len(self._held) * (1 + len(self._held) / 20) / 5000

    def with_rows(self, rows: list[int]) -> SetScores:
        return _Scores(self._shared, rows)

    @cached_property
    def _coupling_inverse(self) -> Floats:
        """K⁻¹, or NaN where K is singular."""
        coupling = self._shared.inverse[np.ix_(self._held, self._held)]
        try:
            return np.asarray(np.linalg.inv(coupling), dtype=np.float64)
        except np.linalg.LinAlgError:
            return np.full_like(coupling, np.nan)

    @cached_property
    def _anchored_value(self) -> float:
        """The value if the components that have no leader yet are held at their anchors."""
        overlap = self._shared.square[np.ix_(self._held, self._held)]
        fall = self._shared.worth * float(np.vdot(self._coupling_inverse, overlap))
        return math.inf if math.isnan(fall) else self._shared.before - fall

    @property
    def value(self) -> float:
        return math.inf if self._unled else self._anchored_value

    def values(self, wanted: Bools) -> Floats:
        """The value with each further leader: finite only if every component then has one.

        Where all have one already, a node gains Qᵢᵢ/Pᵢᵢ, with the diagonals of P_S and of P_S M
        P_S.
        """
        shared, count = self._shared, self._count
        variances, spreads = shared.inverse.diagonal()[:count], shared.square.diagonal()[:count]
        if len(self._unled) > 1:
            return np.full(count, np.inf)
        if self._unled:
            level = shared.square[self._unled[0]]
            gains = 2 * level[:count] - level[self._unled[0]] * variances
            wanted = wanted & (shared.indicator_rows == self._unled[0])
        else:
            inverse, square = shared.inverse[self._held, :count], shared.square[self._held]
            mixed = self._coupling_inverse @ inverse
            variances = variances - (inverse * mixed).sum(axis=0)
            corrections = mixed * (square[:, self._held] @ mixed - 2 * square[:, :count])
            spreads = spreads + corrections.sum(axis=0)
            gains = np.maximum(spreads, 0) / np.maximum(variances, 1e-14)
        return np.where(
            wanted & ~np.isnan(gains), self._anchored_value - shared.worth * gains, np.inf
        )

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        every = np.ones(self._count, dtype=bool)
        columns = [
            self.with_rows([*self._rows, row]).values(every)[first_rows]
            for row in second_rows.tolist()
        ]
        return np.where(wanted, np.column_stack(columns), np.inf)
