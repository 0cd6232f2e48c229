"""Every objective from its definition, by a dense pseudoinverse."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from cohedit.model.network import column
from cohedit.model.objective import Objective
from tests.support import dense_laplacian

SIGNS = np.array([1, 1, -1, -1], dtype=object)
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
    weights = exact_weights(network, extra)
    graph = nx.empty_graph(network.node_count)
    graph.add_edges_from(weights)
    return rational_value(network, objective, weights) if nx.is_connected(graph) else np.inf


def exact_weights(network, extra=()):
    """A fraction for each linked pair, with the lower row first."""
    weights = Counter()
    for i, j, weight in [*zip(*network.edges.T, network.weights, strict=True), *extra]:
        weights[int(min(i, j)), int(max(i, j))] += Fraction(weight)
    return +weights


def rational_value(network, objective, weights):
    """Of the network's nodes with these links. Infinite where the reference is out of reach."""
    size, scale = network.node_count, math.lcm(*(w.denominator for w in weights.values()))
    laplacian = np.zeros((size, size), dtype=object)
    for (i, j), weight in weights.items():
        laplacian[[i, j, i, j], [i, j, j, i]] += int(weight * scale) * SIGNS
    held = [row for row, node in enumerate(network.ids) if node in objective.leaders]
    free = np.ix_(*[[row for row in range(size) if row not in (held or [0])]] * 2)
    inverse = np.zeros((size, size), dtype=object)
    inverse[free], divisor = _adjugate(laplacian[free])
    if not divisor:
        return np.inf
    if not held:
        centring = size * np.eye(size, dtype=object) - 1
        inverse, divisor = centring @ inverse @ centring, divisor * size**2
    power = np.linalg.matrix_power(inverse, objective.order)
    masses = network.node_attributes[objective.importance] if objective.importance else [1] * size
    masses = list(map(Fraction, masses))
    unit = math.lcm(*(mass.denominator for mass in masses))
    masses = np.array([int(mass * unit) for mass in masses], dtype=object)
    trace = masses.sum() * (masses @ power.diagonal()) - (0 if held else masses @ power @ masses)
    return trace * scale**objective.order / (2 * masses.sum() * unit * divisor**objective.order)


def _adjugate(matrix):
    """With the determinant, of a semidefinite matrix of integers, by Bareiss's elimination."""
    size, divisor = len(matrix), 1
    both = np.hstack([matrix, np.eye(size, dtype=object)])
    for row in range(size):
        pivot = both[row].copy()
        if not pivot[row]:
            return 0, 0
        both = (both * pivot[row] - np.outer(both[:, row], pivot)) // divisor
        both[row], divisor = pivot, pivot[row]
    return both[:, size:], divisor
