"""The objectives of the form C = ½ trace(MP), which one factor and both engines serve."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective


@dataclass(frozen=True, eq=False)
class Form:
    """P turns currents into potentials, measured from a reference, and C = ½ Σ mᵢ Pᵢᵢ.

    The reference is the leaders, which are held at zero. Without leaders it is the average
    weighted by the masses m. That P differs from L⁺ by constant rows and columns, which no pair of
    nodes sees, and spares M its dense part: Q = PMP = P diag(m) P.
    """

    masses: Floats | None = None  # one for each node row; None where all are 1
    leaders: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # sorted rows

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
        """Only the leaders, for components and resistances. It does not give the value."""
        return Form(leaders=objective.leader_rows(network))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Form) or not np.array_equal(self.leaders, other.leaders):
            return False
        if self.masses is None or other.masses is None:
            return self.masses is other.masses
        return np.array_equal(self.masses, other.masses)

    @property
    def led(self) -> bool:
        return len(self.leaders) > 0

    def counted(self, size: int) -> Floats:
        """The mass of every node, and 0 for a leader."""
        masses = np.ones(size) if self.masses is None else self.masses.copy()
        masses[self.leaders] = 0
        return masses

    def centred(self, columns: Floats) -> Floats:
        """Potentials as seen from the reference. With leaders they are zero there already."""
        return columns if self.led else columns - np.average(columns, 0, self.masses)

    def weigh(self, columns: Floats) -> Floats:
        """M times a vector or a matrix."""
        return (self.centred(columns).T * self.counted(len(columns))).T

    def root(self, columns: Floats) -> Floats:
        """Hᵀ times a vector or a matrix, where M = HHᵀ. So ‖root(x)‖² = xᵀMx."""
        return np.asarray(self.centred(columns).T * np.sqrt(self.counted(len(columns)))).T

    def part_of(self, network: Network) -> Ints:
        """Each node's part, where all parts with a leader are one. C is finite with one part."""
        if not self.led or network.part_count == 1:
            return network.part_of
        led = np.isin(network.part_of, network.part_of[self.leaders])
        return np.unique(np.where(led, -1, network.part_of), return_inverse=True)[1]

    def part_count(self, network: Network) -> int:
        return int(self.part_of(network).max(initial=-1)) + 1


def _no_form(objective: Objective) -> CoheditError:
    return CoheditError(
        f"{objective.title} is not of the form ½ trace(MP), which this needs: choose another "
        "objective."
    )


PLAIN = Form()
