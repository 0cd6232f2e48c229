"""The factor by fronts, and what rests on it, with small networks sent its way."""

import math

import networkx as nx
import numpy as np
import pytest

from cohedit.engine import cores, fronts, threads
from cohedit.engine.coherence import coherence_of
from cohedit.engine.diagonals import diagonals
from cohedit.engine.factor import FACTORS, factorise
from cohedit.engine.form import PLAIN
from cohedit.engine.metrics import terms
from cohedit.engine.metrics.weak_spots import noise_shares
from cohedit.model.request import Request
from cohedit.objectives import leader_scan
from cohedit.solvers.solve import solve
from cohedit.solvers.sparse import anchors
from cohedit.tasks import finish
from tests.engine.samples import (
    grid,
    grid_coherence,
    plain_inverse,
    rational_inverse,
    spread_weights,
    towns,
)
from tests.engine.test_forms import KINDS, definition, some_form
from tests.support import from_graph


@pytest.fixture(autouse=True)
def by_fronts(compiled_loops, monkeypatch):
    monkeypatch.setattr(cores, "DENSE_CORE", 0)
    monkeypatch.setattr(cores, "_crowded", lambda *_: False)
    FACTORS.clear()
    with threads.one_blas_thread:
        yield
    FACTORS.clear()


def factor_of(network, form=PLAIN):
    factor = finish(factorise(network, form, remember=False))
    assert factor.core.inverse_diagonal
    return factor


def check(network, form=PLAIN):
    factor, (inverse, weighing) = factor_of(network, form), definition(network, form)
    if not form.has_leaders:
        centring = np.eye(len(inverse)) - factor.masses / factor.masses.sum()
        inverse = centring @ inverse @ centring.T
    square = inverse @ weighing @ inverse
    assert np.allclose(factor.solve(np.eye(len(inverse))), inverse, 0, 1e-9 * inverse.max())
    variances, spreads = finish(diagonals(factor, ""))
    assert np.allclose(variances, inverse.diagonal(), 0, 1e-9 * inverse.max())
    assert np.allclose(spreads, square.diagonal(), 0, 1e-5 * square.max())
    expected = np.vdot(inverse, weighing) / 2
    assert finish(coherence_of(factor))[:2] == (pytest.approx(expected, rel=1e-9), 0)


def with_hubs(graph):
    size = len(graph)
    graph.add_edges_from((size + hub, node) for hub in range(3) for node in range(hub, size - 9))
    return graph


SHAPES = {
    "edge": nx.path_graph(2),
    "path": nx.path_graph(200),
    "star": nx.star_graph(200),
    "complete": nx.complete_graph(140),
    "barbell": nx.barbell_graph(30, 40),
    "two sides": nx.complete_bipartite_graph(6, 150),
    "hubs": with_hubs(nx.cycle_graph(200)),
    "regular": nx.random_regular_graph(6, 400, seed=0),
    "cube": nx.convert_node_labels_to_integers(nx.grid_graph([6, 7, 8])),
}


@pytest.mark.parametrize("name", SHAPES)
def test_solves_and_diagonals_match_lapack(name):
    check(spread_weights(from_graph(SHAPES[name]), 1))


def test_random_networks_in_narrow_fronts_and_short_steps(monkeypatch):
    monkeypatch.setattr(fronts, "_STEP_WORK", 1e4)
    random = np.random.default_rng(0)
    for seed in range(60):
        monkeypatch.setattr(fronts, "_WIDEST_FRONT", int(random.integers(1, 12)))
        size = int(random.integers(3, 90))
        graph = nx.gnm_random_graph(size, int(size * random.uniform(0, 3)), seed)
        graph.add_edges_from((node, int(random.integers(node))) for node in range(1, size))
        check(spread_weights(from_graph(graph), 1, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_importance_and_leaders(kind):
    check(spread_weights(grid(14, 15), 1), some_form(kind, 210))


@pytest.mark.parametrize("seed", range(3))
def test_weights_over_24_decades_lose_nothing(seed, monkeypatch):
    monkeypatch.setattr(fronts, "_WIDEST_FRONT", 3)
    network = spread_weights(towns(12, seed), 12, seed)
    expected = float(rational_inverse(network).trace()) / 2
    assert finish(coherence_of(factor_of(network))).value == pytest.approx(expected, 1e-13, 0)


def test_noise_shares_are_exact_at_any_size(monkeypatch):
    monkeypatch.setattr(terms, "MOST_WORK", 0)
    network = spread_weights(grid(14, 15), 1)
    expected = plain_inverse(network).diagonal() / 2
    assert finish(noise_shares(network)) == (pytest.approx(expected, rel=1e-9), 0)


def test_a_grid_has_its_closed_form_with_little_fill():
    factor = factor_of(grid(150, 160))
    assert finish(coherence_of(factor))[:2] == (pytest.approx(grid_coherence(150, 160), 1e-11), 0)
    # Nested dissection, the best order known for a grid, gives about 31/8 n log₂ n entries.
    assert factor.core.work < 31 / 8 * factor.size * math.log2(factor.size)


def test_fronts_replace_a_dense_core_only_where_they_are_quicker(monkeypatch):
    monkeypatch.setattr(cores, "DENSE_CORE", 3000)
    monkeypatch.setattr(cores, "_ALWAYS_DENSE", 100)
    assert finish(factorise(grid(90, 90))).core.inverse_diagonal is not None
    assert finish(factorise(from_graph(SHAPES["complete"]))).core.inverse is not None


@pytest.mark.parametrize("hurried", [False, True])
@pytest.mark.parametrize("network", [grid(30, 34), spread_weights(grid(9, 10, 11), 1)])
def test_the_sparse_engine_gains_nearly_what_greedy_gains(network, hurried, monkeypatch):
    monkeypatch.setattr(anchors, "_DEAR_WORK", 0 if hurried else math.inf)
    exact, rough = (finish(solve(network, Request(k=12, engine=e))) for e in ("dense", "sparse"))
    assert rough.curve[-1] == pytest.approx(plain_inverse(network, rough.steps).trace() / 2, 1e-9)
    assert np.ptp(rough.curve) > 0.995 * np.ptp(exact.curve)


def test_of_many_tied_first_leaders_the_first_node_wins():
    torus = from_graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20, periodic=True)))
    for start in range(0, 300, 60):
        node, rise, proven = finish(leader_scan.first_leader(torus, PLAIN, np.arange(start, 400)))
        assert (node, proven) == (start, True)
        assert rise == pytest.approx(plain_inverse(torus).trace() / 2)


def test_leaders_are_those_of_plain_greedy(monkeypatch):
    monkeypatch.setattr(leader_scan, "EXACT_WORK", 0)
    network = spread_weights(grid(9, 11), 1)
    laplacian, free, expected = network.laplacian().toarray(), set(range(99)), []
    for _ in range(4):
        rests = {node: sorted(free - {node}) for node in free}
        left = {n: np.linalg.inv(laplacian[np.ix_(r, r)]).trace() for n, r in rests.items()}
        free.remove(best := min(left, key=left.get))
        expected.append(left[best] / 2)
    design = finish(solve(network, Request(k=4, job="leaders")))
    assert design.curve[1:] == pytest.approx(expected, rel=1e-9)
