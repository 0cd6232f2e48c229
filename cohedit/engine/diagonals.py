"""The diagonals of P and Q from a factor by fronts, in the time of a few factorisations.

With G the grounded inverse, s the nodes' shares of the mass, g = Gs and c = sᵀg, an entry of P is
Gᵢⱼ − gᵢ − gⱼ + c. Squaring a row and weighing it gives

    Qᵢᵢ = (GMG)ᵢᵢ − 2 (GMg)ᵢ + gᵀMg − (Σm)(gᵢ − c)²

A small shunt σm from every node to the ground turns G into G − σGMG + O(σ²), which gives the first
term to about seven digits. With leaders g is zero.
"""

import numpy as np

from cohedit.engine.factor import Factor
from cohedit.engine.threads import aside
from cohedit.model.network import Floats
from cohedit.tasks import Task

_SHUNT = 1e-7  # against the slowest mode: more would show the σ² term, and less the rounding


def variances(factor: Factor, message: str) -> Task[Floats]:
    """The diagonal of P, exactly: Gᵢᵢ − 2gᵢ + c. Needs `factor.core.inverse_diagonal`."""
    assert factor.core.inverse_diagonal is not None
    grounded = yield from factor.core.inverse_diagonal(message, None)
    centred = grounded - 2 * factor.offsets + factor.shares @ factor.offsets
    return _for_nodes(factor, centred) / factor.scale


def diagonals(factor: Factor, message: str) -> Task[Floats]:
    """The diagonals of P, exactly, and of Q, by a finite difference in the shunt: 2 × n.

    Needs `factor.has_diagonals`.
    """
    assert factor.core.inverse_diagonal is not None
    masses, offsets = factor.masses[factor.elimination.order], factor.offsets
    currents = np.column_stack([masses, masses * offsets])  # to give GM1 and GMg
    row_sums, gm_offsets = (yield from aside(message, lambda: factor.core.solve(currents))).T
    # GM has no negative entry, so its largest row sum bounds its slowest mode.
    shunt = _SHUNT / (row_sums.max() or 1.0)
    grounded = yield from factor.core.inverse_diagonal(message, None)
    shunted = yield from factor.core.inverse_diagonal(message, shunt * masses)
    spreads = (grounded - shunted) / shunt - 2 * gm_offsets + masses @ offsets**2
    spreads -= masses.sum() * (offsets - factor.shares @ offsets) ** 2
    spreads = _for_nodes(factor, spreads) / factor.scale / factor.scale
    return np.array([(yield from variances(factor, message)), spreads])


def _for_nodes(factor: Factor, in_order: Floats) -> Floats:
    """A diagonal moved from elimination order to node order: never negative, and 0 at leaders."""
    values = np.maximum(in_order, 0)[factor.elimination.place]
    values[factor.form.leaders] = 0
    return values
