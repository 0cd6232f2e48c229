"""The objectives of the form C = ½ trace(MP), which one factor and both engines serve."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cohedit.engine.operators import Diagonal, Factored, Operator
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective


@dataclass(frozen=True, eq=False)
class Form:
    """M and the leaders, which make C = ½ trace(MP) one objective.

    P turns currents into potentials, measured from a reference. That is the leaders, which are
    held at zero, or else the average weighted by M's diagonal. This P differs from L⁺ by constant
    rows and columns, which no pair of nodes sees. It spares masses m the dense part of their
    M = diag(m) − mmᵀ/Σm, so that Q = PMP = P diag(m) P. Any other M needs leaders, or M1 = 0.

    A mass may stand behind a lead: a resistance x to a node of its own, as a machine does behind
    its reactance. Such a node needs no row. It is a leaf, so its potential is that of the node it
    hangs from plus a noise of variance x/2 that no edge affects, and C rises by a constant `floor`.
    """

    matrix: Floats | Factored | None = None  # M: a mass for each node, an operator, or None for I
    leaders: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # sorted rows
    leads: Floats | None = None  # x for each node; only with masses, no leaders and p = 1

    @staticmethod
    def of(network: Network, objective: Objective) -> Form:
        """The form from the objective's row. Refuses an objective that is not ½ trace(MP)."""
        if objective.kind.power != 1:
            raise _no_form(objective)
        return Form.of_any_power(network, objective)

    @staticmethod
    def of_any_power(network: Network, objective: Objective) -> Form:
        """The M and P of ½ trace(MPᵖ), for a caller that heeds p, the row's `power`."""
        if (build := objective.kind.form) is None:
            raise _no_form(objective)
        form: Form = build(network, objective)
        return form

    @staticmethod
    def grounded(network: Network, objective: Objective) -> Form:
        """A form with only the objective's leaders, for components and resistances.

        It does not give the objective's value.
        """
        return Form(leaders=objective.leader_rows(network))

    def __post_init__(self) -> None:
        assert self.leads is None or (self.masses is not None and not self.has_leaders)
        if isinstance(self.matrix, Factored) and not (self.has_leaders or self.matrix.is_balanced):
            raise CoheditError("The loads do not add up to zero, so a leader must supply them.")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Form) or not np.array_equal(self.leaders, other.leaders):
            return False
        if not np.array_equal(self.lead_shares, other.lead_shares):
            return False
        if isinstance(self.matrix, np.ndarray) and isinstance(other.matrix, np.ndarray):
            return np.array_equal(self.matrix, other.matrix)
        return type(self.matrix) is type(other.matrix) and bool(self.matrix == other.matrix)

    @property
    def is_diagonal(self) -> bool:
        return not isinstance(self.matrix, Factored)

    @property
    def masses(self) -> Floats | None:
        """The diagonal of a diagonal M, or None where all are 1. Refuses any other M.

        Every use of masses comes through here, so none can misread demands or loads.
        """
        if isinstance(self.matrix, Factored):
            raise CoheditError(
                "This needs an objective that counts each node by itself, and this one ties nodes "
                "together, as demands and loads do: choose another objective."
            )
        return self.matrix

    @property
    def has_leaders(self) -> bool:
        return len(self.leaders) > 0

    @cached_property
    def lead_shares(self) -> Floats | float:
        """What the leads add to each node's share of C: ½ mᵢ((1 − 2sᵢ)xᵢ + Σ s²x), for s = m/Σm."""
        if self.leads is None or self.masses is None or not self.masses.any():
            return 0.0
        shares = self.masses / self.masses.sum()
        return np.asarray(
            self.masses * ((1 - 2 * shares) * self.leads + shares**2 @ self.leads) / 2
        )

    @cached_property
    def floor(self) -> float:
        """What the leads add to C, which is ½ Σ m(1 − s)x. No design lowers C below it."""
        return float(np.sum(self.lead_shares))

    def first(self, size: int) -> Form:
        """The form of the first nodes alone. Only masses can be cut so; any other M stays."""
        if not isinstance(self.matrix, np.ndarray):
            return self
        leads = None if self.leads is None else self.leads[:size]
        return Form(self.matrix[:size], self.leaders, leads)

    def node_masses(self, size: int) -> Floats:
        """`masses` for every node, with 0 for a leader."""
        masses = np.ones(size) if self.masses is None else self.masses.copy()
        masses[self.leaders] = 0
        return masses

    def operator(self, size: int) -> Operator:
        """M, with zeros in the leaders' rows and columns. It suits potentials that are centred."""
        if isinstance(self.matrix, Factored):
            return self.matrix.without(self.leaders) if self.has_leaders else self.matrix
        return Diagonal(self.node_masses(size))

    def reference_weights(self, size: int) -> Floats:
        """Each node's weight in the average that is the reference without leaders."""
        weights = self.matrix.main_diagonal if isinstance(self.matrix, Factored) else self.matrix
        return np.ones(size) if weights is None or not weights.any() else weights

    def centred(self, columns: Floats) -> Floats:
        """Potentials, n or n × k, measured from the reference. With leaders they already are."""
        if self.has_leaders:
            return columns
        weights = None if self.matrix is None else self.reference_weights(len(columns))
        return columns - np.average(columns, 0, weights)

    def weigh(self, columns: Floats) -> Floats:
        """M times a vector or a matrix, which need not be centred."""
        return self.operator(len(columns)).times(self.centred(columns))

    def root(self, columns: Floats) -> Floats:
        """Hᵀ times a vector or a matrix, where M = HHᵀ. So ‖root(x)‖² = xᵀMx."""
        return self.operator(len(columns)).root_transpose_times(self.centred(columns))

    def component_of(self, network: Network) -> Ints:
        """Each node's component, where all components with a leader count as one.

        C is finite exactly when there is only one.
        """
        if not self.has_leaders or network.component_count == 1:
            return network.component_of
        led = np.isin(network.component_of, network.component_of[self.leaders])
        return np.unique(np.where(led, -1, network.component_of), return_inverse=True)[1]

    def component_count(self, network: Network) -> int:
        return int(self.component_of(network).max(initial=-1)) + 1


def _no_form(objective: Objective) -> CoheditError:
    return CoheditError(
        f"{objective.title} is not of the form ½ trace(MP), which this needs: choose another "
        "objective."
    )


PLAIN = Form()
