import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.metrics import (
    edge_importance,
    effective_resistance,
    failures,
    link_gains,
    noise_shares,
    structure,
    summarise,
    terms,
)
from cohedit.engine.metrics.spectrum import spectrum
from cohedit.engine.metrics.weak_spots import failure_effects
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.formats.reading import read
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.engine.definitions import OBJECTIVES, true_shares, true_value, with_masses
from tests.engine.samples import grid, spread_weights
from tests.support import dense_laplacian, from_graph, shared_file, true_coherence

every_objective = pytest.mark.parametrize("objective", OBJECTIVES, ids=lambda each: each.title)


def values(task):
    found, error = finish(task)
    assert not error
    return found


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0, nan_ok=True)


def weighted(seed, scale=1.0, size=12):
    """Loops with a tail of bridges."""
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.4, seed=seed)
    nx.add_path(graph, [0, size, size + 1])
    rng = np.random.default_rng(seed)
    for *_, data in graph.edges(data=True):
        data["weight"] = scale * rng.uniform(0.2, 5)
    return graph, from_graph(graph)


def without(network, row):
    return network.keep_edges(np.arange(network.edge_count) != row)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_every_figure_matches_brute_force(scale):
    graph, network = weighted(1, scale)
    laplacian, coherence = dense_laplacian(network), true_coherence(network)
    bridges = set(map(frozenset, nx.bridges(graph)))
    rises = [
        math.inf
        if frozenset(pair) in bridges
        else true_coherence(without(network, row)) - coherence
        for row, pair in enumerate(network.edges.tolist())
    ]
    gains = [
        math.nan if other == 3 else coherence - true_coherence(network, [(3, other, 2 * scale)])
        for other in graph
    ]
    assert values(noise_shares(network)) == close(np.linalg.pinv(laplacian, 1e-10).diagonal() / 2)
    assert values(edge_importance(network)) == close(rises)
    assert values(link_gains(network, 3, 2 * scale)) == close(gains)
    unit, _ = weighted(1)
    assert finish(effective_resistance(network, 2, 13)) == close(
        nx.resistance_distance(unit, 2, 13, "weight", invert_weight=False) / scale
    )
    summary = finish(summarise(network))
    eigenvalues = np.linalg.eigvalsh(laplacian)
    assert summary.coherence == close(coherence)
    assert summary.kirchhoff_index == close(
        nx.effective_graph_resistance(unit, "weight", invert_weight=False) / scale
    )
    assert summary.algebraic_connectivity == close(eigenvalues[1])
    assert summary.spectrum == close([0, *eigenvalues[1:]])
    assert summary.diameter == nx.diameter(graph)
    assert summary.degree_histogram.tolist() == nx.degree_histogram(graph)
    assert summary.failures == (2, math.inf, (0, 12), math.inf, 2, True)
    assert not summary.reasons


@every_objective
def test_every_view_follows_the_objective_and_a_failure_takes_one_circuit(objective):
    single = with_masses(weighted(2, size=7)[1])
    tail = single.find_edge(0, 7)
    circuits = {row: (0.3, single.weights[row], 0.2) for row in (0, tail)}
    network = with_circuits(
        single, {row: [Circuit(w, {}) for w in weights] for row, weights in circuits.items()}
    )
    shares, bridge = true_shares(network, objective), single.find_edge(7, 8)
    assert values(noise_shares(network, objective)) == pytest.approx(shares)
    effects = {
        row: true_shares(network, objective, [(*pair, -single.weights[row])]) - shares
        for row, pair in enumerate(network.edges)
        if row != bridge
    }
    rises = [effects[row].sum() if row in effects else math.inf for row in range(len(effects) + 1)]
    assert values(edge_importance(network, objective)) == pytest.approx(rises)
    for row in (0, 3):
        assert finish(failure_effects(network, row, objective)) == pytest.approx(effects[row])
    assert finish(failures(network, objective)) == (1, math.inf, (7, 8), math.inf, 1, True)
    weights = np.linspace(0.5, 3, 9)
    for node in (1, 4):
        after = [true_value(network, objective, [(node, *link)]) for link in enumerate(weights)]
        gains = values(link_gains(network, node, weights, objective))
        assert np.delete(gains, node) == pytest.approx(np.delete(shares.sum() - after, node))
    safe = network.subnetwork(np.arange(8))
    lost = single.subnetwork(np.arange(8)).weights
    after = [true_value(safe, objective, [(*e, -w)]) for e, w in zip(safe.edges, lost, strict=True)]
    found = finish(failures(safe, objective))
    assert found[:3] == (0, close(max(after)), tuple(safe.edges[np.argmax(after)]))


def test_with_leaders_a_bridge_is_an_edge_that_leaves_nodes_without_one():
    network = Network.build(9, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (6, 7), (7, 8)])
    cut_off = finish(structure.cut_off_by_edges(network, np.array([4, 5, 6, 8])))
    assert cut_off.tolist() == [1, 2, 3, 4, 0, 0, 0]
    assert finish(failures(network, Objective(leaders=("0", "5", "6", "8"))))[:2] == (
        0,
        close(5.25),
    )
    with pytest.raises(DisconnectedError, match="1 part of this network has none"):
        finish(noise_shares(network, Objective(leaders=("0",))))


def test_double_circuits_of_a_real_grid_are_no_bridges():
    network = finish(read(shared_file("matpower_case2869pegase.m"))).network
    assert finish(failures(network)).bridges == 778


@pytest.mark.parametrize("seed", range(8))
def test_weights_of_1e9_and_1e_minus_9_in_one_network(seed):
    network, objective = with_masses(from_graph(nx.circular_ladder_graph(3))), OBJECTIVES[seed]
    weights = np.random.default_rng(seed).choice([1e-9, 1e-9, 1.0, 1e9], network.edge_count)
    network = replace(network, weights=weights)

    def exact(network, extra=()):
        return true_value(network, objective, extra, Fraction)

    coherence = exact(network)
    rises = [exact(without(network, row)) - coherence for row in range(9)]
    gains = [coherence - exact(network, [(0, other, 1e9)]) for other in range(1, 6)]
    floor = 1e-12 * float(coherence)
    assert values(noise_shares(network, objective)).sum() == close(float(coherence), 1e-6)
    assert values(edge_importance(network, objective)) == pytest.approx(
        np.array(rises, float), 1e-6, floor
    )
    assert values(link_gains(network, 0, 1e9, objective))[1:] == pytest.approx(
        np.array(gains, float), 1e-6, floor
    )


def test_every_eigenvalue_is_right_however_wide_the_weights():
    """Each edge of the path joins the nodes so far, which move as one, to one more node."""
    weights = 10.0 ** np.arange(40, -41, -10)
    network = Network.build(10, [(node, node + 1) for node in range(9)], weights)
    expected = weights * (1 + 1 / np.arange(1, 10))
    assert finish(spectrum(network)) == close([0, *expected[::-1]], 1e-6)


@every_objective
def test_a_large_network_gets_estimates_as_good_as_they_claim(objective, monkeypatch):
    network = with_masses(spread_weights(grid(12, 12), 0.5))

    def views():
        terms.SURVEYS.clear()
        tasks = (noise_shares, edge_importance, lambda net, obj: link_gains(net, 30, 1.0, obj))
        return [finish(task(network, objective)) for task in tasks]

    exact, worst = views(), finish(failures(network, objective))
    monkeypatch.setattr(terms, "MOST_WORK", 0)
    monkeypatch.setattr(terms, "_MOST_ROUNDS", 8)
    for (true, _), (estimate, error) in zip(exact, views(), strict=True):
        counted = true > 1e-3 * np.nanmax(true)
        assert 0 < np.sqrt(np.mean((estimate[counted] / true[counted] - 1) ** 2)) < 1.2 * error
        assert error < 0.15
    assert finish(failures(network, objective))[1::4] == (close(worst.worst), False)
    terms.SURVEYS.clear()


def test_closed_forms_on_a_cycle_that_takes_many_batches():
    size = 1200
    network = from_graph(nx.cycle_graph(size))
    coherence = (size**2 - 1) / 24
    assert values(noise_shares(network)) == close(np.full(size, coherence / size))
    assert values(edge_importance(network)) == close(np.full(size, coherence), 1e-6)
    summary = finish(summarise(network))
    assert summary.algebraic_connectivity == close(4 * math.sin(math.pi / size) ** 2)
    assert summary.failures[:4] == (0, close(2 * coherence, 1e-6), (0, 1), close(coherence, 1e-6))
    assert summary.diameter == size // 2


def test_bridges_diameter_and_connectivity_on_many_shapes():
    graphs = [nx.complete_graph(5), nx.star_graph(6), nx.path_graph(2), nx.petersen_graph()]
    for seed in range(30):
        graph = nx.gnm_random_graph(40, 35 + 2 * seed, seed)
        graphs.append(nx.Graph(graph.subgraph(max(nx.connected_components(graph), key=len))))
    for graph in graphs:
        graph = nx.convert_node_labels_to_integers(graph)
        network = from_graph(graph)
        cut_off = [
            len(graph) - max(map(len, nx.connected_components(nx.restricted_view(graph, [], [e]))))
            for e in graph.edges
        ]
        assert finish(structure.cut_off_by_edges(network)).tolist() == cut_off
        summary = finish(summarise(network))
        assert summary.diameter == nx.diameter(graph)
        assert summary.algebraic_connectivity == close(nx.laplacian_spectrum(graph)[1])


def test_a_disconnected_network_gets_sentences():
    network = Network.build(6, [(0, 1), (2, 3), (3, 4)], [1, 2, 2])
    for task in (noise_shares(network), edge_importance(network), link_gains(network, 0, 1)):
        with pytest.raises(DisconnectedError, match="3 parts"):
            finish(task)
    assert finish(effective_resistance(network, 0, 2)) == math.inf
    assert finish(effective_resistance(network, 4, 2)) == close(1)
    summary = finish(summarise(network))
    assert (summary.coherence, summary.algebraic_connectivity) == (math.inf, 0)
    assert summary.spectrum == close([0, 0, 0, 2, 2, 6])
    assert set(summary.reasons) == {"diameter"}
    assert summary.failures[:2] == (3, math.inf)


@pytest.mark.parametrize("size", [0, 1])
def test_every_missing_figure_of_a_tiny_network_has_a_reason(size):
    summary = finish(summarise(Network.build(size)))
    assert summary.coherence == 0
    assert set(summary.reasons) == {key for key, value in vars(summary).items() if value is None}


def test_costly_figures_are_left_out_with_a_reason(monkeypatch):
    monkeypatch.setattr(structure, "SEARCH_WORK", 1)
    monkeypatch.setattr(terms, "MOST_WORK", 1)
    monkeypatch.setattr(terms, "_MOST_ROUNDS", 1)
    summary = finish(summarise(from_graph(nx.circular_ladder_graph(1600))))
    assert set(summary.reasons) == {"diameter"}
    ring = np.sort(4 * np.sin(np.pi * np.arange(1600) / 1600) ** 2)
    assert summary.spectrum == close(ring[:16], 0.01)
    assert "from 801 to" in summary.reasons["diameter"]
    assert summary.algebraic_connectivity == close(4 * math.sin(math.pi / 1600) ** 2)


@pytest.mark.parametrize("weight", [0, -1, math.inf, math.nan])
def test_a_bad_weight_for_the_link_is_refused(weight):
    with pytest.raises(CoheditError, match="positive, finite"):
        finish(link_gains(weighted(0)[1], 0, weight))
