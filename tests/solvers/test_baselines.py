import itertools

import networkx as nx
import numpy as np
import pytest

from tests.solvers.cases import random_network, run
from tests.support import dense_laplacian, from_graph

NETWORK = random_network(np.random.default_rng(0), 15, 5)


def laplacians_and_free_pairs(design):
    for done, step in enumerate(design.steps):
        laplacian = dense_laplacian(NETWORK, design.steps[:done])
        free = [pair for pair in itertools.combinations(range(15), 2) if not laplacian[pair]]
        yield laplacian, free, step[:2]


def test_resistance_links_the_pair_that_is_farthest_apart_at_each_step():
    design = run(NETWORK, k=8, method="resistance")
    for laplacian, free, pick in laplacians_and_free_pairs(design):
        inverse = np.linalg.pinv(laplacian)
        apart = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
        assert apart[pick] == pytest.approx(max(apart[pair] for pair in free))


def test_degree_links_the_nodes_with_the_fewest_edges():
    for laplacian, free, pick in laplacians_and_free_pairs(run(NETWORK, k=8, method="degree")):
        degrees = (laplacian < 0).sum(axis=1)
        assert sorted(degrees[list(pick)]) == min(sorted(degrees[list(pair)]) for pair in free)


def test_random_follows_its_seed():
    network = from_graph(nx.cycle_graph(30))
    first, again, other = (run(network, k=5, method="random", seed=seed) for seed in (1, 1, 2))
    assert first.steps == again.steps != other.steps


def test_degree_settles_ties_by_the_seed_and_not_by_node_order():
    network = from_graph(nx.cycle_graph(50))
    first, again, other = (run(network, k=5, method="degree", seed=seed) for seed in (1, 1, 2))
    assert first.steps == again.steps != other.steps
    assert max(first.coherence_after, other.coherence_after) < 0.75 * first.coherence_before
