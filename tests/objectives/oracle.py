"""Every objective from its definition, by a dense pseudoinverse."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from cohedit.model.network import column
from cohedit.model.objective import Objective
from tests.support import dense_laplacian

OBJECTIVES = {
    "plain": Objective(),
    "importance": Objective("mass"),
    "leaders": Objective(leaders=("1", "4")),
    "both": Objective("mass", ("2",)),
    "second": Objective(order=2),
    "second importance": Objective("mass", order=2),
    "second leaders": Objective(leaders=("0", "3"), order=2),
    "second both": Objective("mass", ("2",), order=2),
}


def with_masses(network, seed=0):
    """A third of the nodes do not count."""
    masses = np.random.default_rng(seed).uniform(0.5, 4, network.node_count)
    masses[2::3] = 0
    attributes = {**network.node_attributes, "mass": column(masses.tolist())}
    return replace(network, node_attributes=attributes)


def true_value(network, objective, extra=()):
    """`extra` holds (source, target, weight), where a negative weight is taken off."""
    laplacian, size = dense_laplacian(network, extra), network.node_count
    masses = np.ones(size)
    if objective.importance:
        masses = network.node_attributes[objective.importance].astype(float)
    weighing = np.diag(masses)
    if objective.leaders:
        free = np.ix_(*[~np.isin(network.ids, objective.leaders)] * 2)
        inverse = np.zeros((size, size))
        inverse[free] = np.linalg.inv(laplacian[free])
    else:
        shift = np.abs(laplacian).max() / size
        inverse = np.linalg.inv(laplacian + shift) - 1 / (shift * size**2)
        weighing -= np.outer(masses, masses) / masses.sum()
    return float(np.trace(weighing @ np.linalg.matrix_power(inverse, objective.order))) / 2


def exact_value(network, objective, extra=()):
    """`true_value` in rational arithmetic, and infinite for separate parts."""
    size = network.node_count
    laplacian = np.full((size, size), Fraction(), dtype=object)
    for i, j, weight in [*zip(*network.edges.T, network.weights, strict=True), *extra]:
        laplacian[[i, j], [i, j]] += Fraction(weight)
        laplacian[[i, j], [j, i]] -= Fraction(weight)
    if not nx.is_connected(nx.from_numpy_array(laplacian < 0)):
        return np.inf
    free, shift = ~np.isin(network.ids, objective.leaders), Fraction(not objective.leaders, size)
    both = np.hstack([laplacian[free][:, free] + shift, np.eye(free.sum(), dtype=object)])
    for row in range(len(both)):
        pivot = both[row] / both[row, row]
        both -= np.outer(both[:, row], pivot)
        both[row] = pivot
    power = np.linalg.matrix_power(both[:, len(both) :] - shift, objective.order)
    masses = network.node_attributes[objective.importance] if objective.importance else [1] * size
    masses = np.array(list(map(Fraction, masses)))[free]
    centre = 0 if objective.leaders else masses @ power @ masses / masses.sum()
    return float((masses @ power.diagonal() - centre) / 2)
