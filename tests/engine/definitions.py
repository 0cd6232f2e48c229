"""Every objective from its definition, in rational arithmetic."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cohedit.model.network import column
from cohedit.model.objective import Objective

OBJECTIVES = [
    Objective(importance, leaders, order)
    for order in (1, 2)
    for leaders in ((), ("1", "2", "5"))
    for importance in (None, "mass")
]


def with_masses(network):
    masses = [(2, 0, 1, 0.5, 0, 3)[row % 6] for row in range(network.node_count)]
    return replace(network, node_attributes={"mass": column(masses)})


def _inverse(matrix):
    size = len(matrix)
    work = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for row in range(size):
        pivot = work[row] / work[row, row]
        work -= np.outer(work[:, row], pivot)
        work[row] = pivot
    return work[:, size:]


def true_shares(network, objective, extra=(), number=float):
    """mᵢ times each node's steady variance. `number` is float, or Fraction for no rounding."""
    size = network.node_count
    laplacian = np.full((size, size), number(0))
    for i, j, weight, *_ in [*zip(*network.edges.T, network.weights, strict=True), *extra]:
        laplacian[[i, j], [i, j]] += number(weight)
        laplacian[[i, j], [j, i]] -= number(weight)
    invert = _inverse if number is Fraction else np.linalg.inv
    masses = network.node_attributes[objective.importance] if objective.importance else [1] * size
    masses = np.array([number(mass) for mass in masses])
    if objective.leaders:
        free = np.ix_(*[~np.isin(network.ids, objective.leaders)] * 2)
        inverse, seen = 0 * laplacian, np.eye(size, dtype=int)
        inverse[free] = invert(laplacian[free])
    else:
        inverse = invert(laplacian + number(1) / size) - number(1) / size
        seen = np.eye(size, dtype=int) - masses / masses.sum()
    deviations = seen @ inverse
    return masses * (deviations * (seen if objective.order == 1 else deviations)).sum(axis=1) / 2


def true_value(network, objective, extra=(), number=float):
    return true_shares(network, objective, extra, number).sum()
