"""Seeded networks for the engine's tests, and oracles that share no code with it."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from cohedit.model.network import Network
from tests.support import from_graph


def paper_network(size, seed=0):
    """Erdős–Rényi, just above the threshold of connectivity."""
    chance = 1.1 * np.log(size) / size
    while not nx.is_connected(graph := nx.fast_gnp_random_graph(size, chance, seed)):
        seed += 1
    return from_graph(graph)


def grid(*sides):
    nodes = np.arange(np.prod(sides)).reshape(sides)
    lines = [np.moveaxis(nodes, axis, 0) for axis in range(len(sides))]
    edges = [np.column_stack([line[:-1].ravel(), line[1:].ravel()]) for line in lines]
    return Network.build(nodes.size, np.vstack(edges))


def grid_coherence(*sides):
    values = sum(np.ix_(*(2 - 2 * np.cos(np.pi * np.arange(side) / side) for side in sides)))
    return 0.5 * np.sum(1 / values.ravel()[1:])


def towns(size, seed=0):
    """Random points, joined by a spanning tree and a few more short edges of varied weight."""
    random = np.random.default_rng(seed)
    points = random.random((size, 2))
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    edges = {(int(gaps[node, :node].argmin()), node) for node in range(1, size)}
    edges |= {(int(gaps[node, :node].argsort()[1]), node) for node in range(3, size, 4)}
    return Network.build(size, sorted(edges), random.uniform(0.5, 2, len(edges)), points)


def spread_weights(network, decades, seed=0):
    powers = np.random.default_rng(seed).uniform(-decades, decades, network.edge_count)
    return replace(network, weights=10.0**powers)


def plain_inverse(network, extra=()):
    adjacency = np.zeros((network.node_count,) * 2)
    adjacency[tuple(network.edges.T)] = network.weights
    for source, target, weight, *_ in extra:
        adjacency[source, target] += weight
    adjacency += adjacency.T
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    shift = np.trace(laplacian) / len(laplacian)
    return np.linalg.inv(laplacian + shift / len(laplacian)) - 1 / shift / len(laplacian)


def rational_inverse(network, extra=()):
    """L⁺ without any rounding, for small networks."""
    size = network.node_count
    work = np.full((size, 2 * size), Fraction(0))
    work[:, :size] = Fraction(1, size)
    work[range(size), range(size, 2 * size)] = Fraction(1)
    for i, j, weight, *_ in [*zip(*network.edges.T, network.weights, strict=True), *extra]:
        work[[i, j], [i, j]] += Fraction(weight)
        work[[i, j], [j, i]] -= Fraction(weight)
    for row in range(size):
        pivot = work[row] / work[row, row]
        work -= np.outer(work[:, row], pivot)
        work[row] = pivot
    return work[:, size:] - Fraction(1, size)


def all_gains(inverse, weights):
    """The fall in coherence for every pair."""
    square = inverse @ inverse
    p, q = inverse.diagonal(), square.diagonal()
    return (q[:, None] + q - 2 * square) / (1 / weights + p[:, None] + p - 2 * inverse) / 2
