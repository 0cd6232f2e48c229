import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from tests.api.oracle import defined_value
from tests.support import shared_file


def weights(result):
    return np.array([weight for *_, weight in result.edges])


def scattered(seed, size=9):
    random = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=seed)
    for edge in graph.edges.values():
        edge["weight"] = random.lognormal()
    nx.set_node_attributes(graph, dict(enumerate(random.random((size, 2)).tolist())), "pos")
    return graph, random


@pytest.mark.parametrize(
    ("name", "same_total", "a_tenth_more"),
    [
        ("pglib_case39_epri.m", 0.307788, 0.356359),
        ("pglib_case118_ieee.m", 3.10088, 4.19855),
        ("zoo_geant2012.graphml", 14.9394, 14.1227),
        ("topohub_germany50.json", 14.3523, 13.3853),
    ],
)
def test_reference_optima(name, same_total, a_tenth_more):
    graph = cohedit.read(shared_file(name))
    for extra, optimum in (None, same_total), (graph.size("weight") / 10, a_tenth_more):
        result = cohedit.tune(graph, extra=extra)
        assert result.coherence_after == approx(optimum, rel=1e-4)
        assert optimum * 0.999 < result.lower_bound < optimum * (1 + 4e-6)


@pytest.mark.parametrize("spread", [0, 20])
def test_a_tree_has_the_closed_form_however_wide_its_weights(spread):
    tree, random = nx.random_labeled_tree(25, seed=2), np.random.default_rng(0)
    for edge in tree.edges.values():
        edge["weight"] = np.exp(random.uniform(-spread, spread))
    result = cohedit.tune(tree)
    sides = [
        len(nx.node_connected_component(nx.restricted_view(tree, [], [(u, v)]), u))
        for u, v, _ in result.edges
    ]
    shares = np.sqrt([side * (25 - side) for side in sides])
    total = tree.size("weight")
    assert weights(result) == approx(shares / shares.sum() * total, rel=1e-4)
    assert result.lower_bound <= shares.sum() ** 2 / total / 50 == approx(result.coherence_after)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("graph", [nx.cycle_graph(9), nx.petersen_graph(), nx.complete_graph(5)])
def test_an_edge_transitive_graph_ends_uniform(graph, order):
    graph, random = graph.copy(), np.random.default_rng(1)
    for edge in graph.edges.values():
        edge["weight"] = random.uniform(0.2, 3)
    even = graph.size("weight") / graph.size()
    assert weights(cohedit.tune(graph, order=order)) == approx(even, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_cvxpy(seed):
    cp = pytest.importorskip("cvxpy")
    graph, random = scattered(seed)
    size, pairs = len(graph), list(graph.edges)
    masses = random.integers(0, 3, size) + np.eye(size)[0] if seed % 2 else np.ones(size)
    leaders, extra, by_length = [3, 5] * (seed % 3 == 0), 4.0 if seed & 2 else None, seed >= 4
    frozen = pairs[: seed % 3]
    result = cohedit.tune(
        graph,
        extra=extra,
        by_length=by_length,
        importance=dict(enumerate(masses)),
        leaders=leaders,
        exclude_pairs=frozen,
    )

    old, places = np.array([graph.edges[pair]["weight"] for pair in pairs]), graph.nodes("pos")
    lengths = np.array([np.linalg.norm(np.subtract(places[u], places[v])) for u, v in pairs])
    prices = lengths if by_length else np.ones(len(pairs))
    incidence = nx.incidence_matrix(graph, range(size), pairs, oriented=True).toarray()
    form = np.diag(masses) - (0 if leaders else np.outer(masses, masses) / masses.sum())
    rest = np.setdiff1d(range(size), leaders or [0])
    values, vectors = np.linalg.eigh(form[np.ix_(rest, rest)])
    new = cp.Variable(len(pairs))
    grounded = incidence[rest] @ cp.diag(new) @ incidence[rest].T
    limits = [new >= (old if extra else 0), prices @ new == prices @ old + (extra or 0)]
    limits += [new[row] == old[row] for row in range(len(frozen))]
    trace = cp.matrix_frac(vectors * np.sqrt(np.maximum(values, 0)), grounded)
    optimum = cp.Problem(cp.Minimize(trace / 2), limits).solve(cp.CLARABEL)

    assert result.coherence_after == approx(optimum, rel=1e-4)
    assert optimum * (1 - 1e-4) < result.lower_bound < optimum * (1 + 1e-6)
    assert prices @ weights(result) == approx(prices @ old + (extra or 0))
    assert weights(result)[: len(frozen)].tolist() == old[: len(frozen)].tolist()
    assert (weights(result) >= (old if extra else 0)).all() and nx.is_connected(result.graph)
    assert defined_value(result.graph, masses, leaders) == approx(result.coherence_after, rel=1e-6)


@pytest.mark.parametrize("leaders", [[], [2]])
def test_second_order_agrees_with_a_general_optimiser(leaders):
    from scipy.optimize import minimize

    graph, _ = scattered(1, size=6)
    result, trial = cohedit.tune(graph, order=2, leaders=leaders), graph.copy()

    def value(roots):
        shares = roots**2 / (roots @ roots) * graph.size("weight")
        nx.set_edge_attributes(trial, dict(zip(graph.edges, shares, strict=True)), "weight")
        return defined_value(trial, leaders=leaders, order=2)

    optimum = minimize(value, np.ones(graph.size()), tol=1e-8).fun
    assert result.lower_bound <= optimum == approx(result.coherence_after, rel=1e-4)
    assert defined_value(result.graph, None, leaders, 2) == approx(result.coherence_after)


@pytest.mark.parametrize("options", [{"by_length": True}, {"importance": "mass"}])
def test_quick_keeps_its_promise_on_a_complete_graph(options):
    random, graph = np.random.default_rng(0), nx.complete_graph(100)
    for node in graph.nodes.values():
        node.update(x=random.random(), y=random.random(), mass=random.random() ** 3)
    for edge in graph.edges.values():
        edge["weight"] = random.uniform(0.1, 2)
    result = cohedit.tune(graph, **options)
    assert result.lower_bound <= result.coherence_after <= 1.001 * result.lower_bound


def test_best_settles_in_few_rounds_on_a_complete_graph():
    random, graph = np.random.default_rng(1), nx.complete_graph(30)
    for edge in graph.edges.values():
        edge["weight"] = random.lognormal()
    result = cohedit.tune(graph, method="best")
    even = graph.size("weight") / graph.size()
    assert result.coherence_after == approx(29 / 30 / even / 2, rel=1e-5)
    assert result.coherence_after <= (1 + 1e-5) * result.lower_bound
    assert len(result.curve) < 35


def test_idle_edges_go_to_nothing_but_the_network_stays_connected():
    # Only the ends of the first edge count, so the way round and the tail earn nothing.
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)])
    result = cohedit.tune(graph, importance={0: 1, 1: 1})
    assert result.coherence_after == approx(1 / 20, rel=1e-4)
    assert np.count_nonzero(weights(result)) == 4 and nx.is_tree(result.graph)
    assert set(result.changes) == {"set"} and "1 edge to nothing" in result.notes[-1]
    assert (np.diff(result.curve) <= 1e-7).all()


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (nx.Graph([(0, 1), (2, 3)]), {}, "2 separate parts"),
        (nx.path_graph(3), {"by_length": True}, "needs node positions"),
        (nx.path_graph(3), {"within": [0, 2]}, "No edge is left"),
        (nx.path_graph(3), {"extra": 0}, "extra weight must be"),
        (nx.path_graph(3), {"order": 2, "importance": {0: 1, 1: 2}}, "not convex"),
    ],
)
def test_refusals(graph, options, cause):
    with pytest.raises(cohedit.CoheditError, match=cause):
        cohedit.tune(graph, **options)
