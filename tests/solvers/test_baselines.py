import itertools

import networkx as nx
import numpy as np
import pytest

from cohedit.engine import coherence
from cohedit.model.constraints import Constraints, Link
from cohedit.solvers.search import baselines
from tests.engine.samples import rational_inverse, spread_weights, towns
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


def test_resistance_and_its_curve_stay_right_over_many_batches(monkeypatch):
    monkeypatch.setattr(baselines, "_BATCH", 40)
    monkeypatch.setattr(coherence, "_MOST_CHANGES", 16)
    network = random_network(np.random.default_rng(1), 60, 2)
    design = run(network, k=120, method="resistance")
    assert len(design.steps) == 120
    for done, step in enumerate(design.steps):
        laplacian = dense_laplacian(network, design.steps[:done])
        inverse = np.linalg.inv(laplacian + 1 / 60)
        apart = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
        assert apart[step[:2]] == pytest.approx(apart[laplacian == 0].max())
        assert design.curve[done] == pytest.approx((inverse.trace() - 1) / 2, rel=1e-10)


def test_the_curve_of_a_baseline_survives_wide_weights():
    network = spread_weights(towns(8), 10)
    design = run(network, k=6, method="random")
    exact = [rational_inverse(network, design.steps[:done]).trace() / 2 for done in range(7)]
    assert design.curve == pytest.approx(np.array(exact, dtype=float), rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["random", "degree", "resistance"])
@pytest.mark.parametrize(
    "rules",
    [Constraints(), Constraints(pinned=(Link("0", "3"),)), Constraints(within=("0", "1"))],
    ids=["its own pick", "only a pin", "no pair left"],
)
def test_a_rule_that_looks_at_no_gain_is_not_called_exact(method, rules):
    assert not run(from_graph(nx.path_graph(9)), k=1, method=method, constraints=rules).exact
