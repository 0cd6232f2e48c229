"""Every objective from its definition, by a dense pseudoinverse."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.linalg import solve_continuous_lyapunov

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


def with_machines(network, seed=0):
    """A third of the nodes are no machines. The first has no damping, the second no xd."""
    ranges = {"inertia": (500, 9000), "damping": (20, 200), "xd": (0.05, 0.6)}
    random, columns = np.random.default_rng(seed), {}
    for name, (low, high) in ranges.items():
        columns[name] = column(random.uniform(low, high, network.node_count).tolist())
    columns["inertia"][2::3] = columns["xd"][1] = columns["damping"][0] = None
    return replace(network, node_attributes={**network.node_attributes, **columns})


def machine_variances(network, objective):
    """mᵢ E(θᵢ − θ̄)² at each machine's bus, from the swing equation itself.

    Each machine gets a node, the buses are eliminated by a Schur complement, and the angles are
    taken from the first machine's.
    """
    inertia, damping, xd = (
        np.array([value or 0.0 for value in network.node_attributes[name]])
        for name in ("inertia", "damping", "xd")
    )
    buses, size = np.flatnonzero(inertia), network.node_count
    n, per_unit = len(buses), 2 * np.pi * network.attributes.get("baseMVA", 100)
    laplacian = np.pad(dense_laplacian(network), (0, n))
    inner = [size + place if xd[bus] else bus for place, bus in enumerate(buses)]
    for bus, own in zip(buses, inner, strict=True):
        if own != bus:
            laplacian[[bus, own, bus, own], [bus, own, own, bus]] += SIGNS.astype(float) / xd[bus]
    rest = np.setdiff1d(np.arange(size), inner)
    across = laplacian[np.ix_(inner, rest)]
    k = laplacian[np.ix_(inner, inner)]
    k = k - across @ np.linalg.solve(laplacian[np.ix_(rest, rest)], across.T)
    hertz = network.attributes.get("frequency") or objective.frequency or 60
    m = 2 * inertia[buses] / (per_unit * hertz)
    d = np.where(damping[buses] > 0, damping[buses] / per_unit, 0.4 * m)
    braking = np.diag(d)
    for nodes, gain in objective.controllers:
        b = 1.0 * (network.ids[buses] == nodes[0]) - sum(network.ids[buses] == e for e in nodes[1:])
        braking += gain / per_unit * np.outer(b, b)
    relative = np.eye(n)[1:] - np.eye(n)[0]
    a = np.block(
        [[np.zeros((n - 1, n - 1)), relative], [-k[:, 1:] / m[:, None], -braking / m[:, None]]]
    )
    shaking = np.diag(np.append(np.zeros(n - 1), d / m**2))
    angles = np.pad(solve_continuous_lyapunov(a, -shaking)[: n - 1, : n - 1], (1, 0))
    centring, variances = np.eye(n) - m / m.sum(), np.zeros(size)
    variances[buses] = m / m.sum() * (centring @ angles @ centring.T).diagonal()
    return variances


def true_swing(network, objective):
    return float(machine_variances(network, objective).sum())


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


def true_traffic(network, objective):
    """Half the sum of the demands times their effective resistances."""
    inverse, total = np.linalg.pinv(dense_laplacian(network), 1e-12, hermitian=True), 0.0
    for source, target, amount in objective.demands:
        i, j = network.row_of[source], network.row_of[target]
        total += amount * (inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]) / 2
    return total
