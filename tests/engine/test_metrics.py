import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.metrics import (
    edge_importance,
    effective_resistance,
    link_gains,
    noise_shares,
    structure,
    summarise,
    weak_spots,
)
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.network import Network
from cohedit.tasks import finish
from tests.support import dense_laplacian, from_graph, true_coherence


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


def exact_coherence(network, extra=()):
    """In rational arithmetic, from the inverse of L + J."""
    size = network.node_count
    matrix = np.full((size, size), Fraction(1))
    for i, j, weight in [*zip(*network.edges.T, network.weights, strict=True), *extra]:
        matrix[[i, j], [i, j]] += Fraction(weight)
        matrix[[i, j], [j, i]] -= Fraction(weight)
    work = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for row in range(size):
        pivot = work[row] / work[row, row]
        work -= np.outer(work[:, row], pivot)
        work[row] = pivot
    return (np.trace(work[:, size:]) - Fraction(1, size)) / 2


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
    assert finish(noise_shares(network)) == close(np.linalg.pinv(laplacian, 1e-10).diagonal() / 2)
    assert finish(edge_importance(network)) == close(rises)
    assert finish(link_gains(network, 3, 2 * scale)) == close(gains)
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
    assert (summary.bridges, summary.worst_failure) == (2, (0, 12, math.inf, 2))
    assert not summary.reasons


@pytest.mark.parametrize("seed", range(4))
def test_weights_of_1e9_and_1e_minus_9_in_one_network(seed):
    network = from_graph(nx.circular_ladder_graph(4))
    weights = np.random.default_rng(seed).choice([1e-9, 1e-9, 1.0, 1e9], network.edge_count)
    network = replace(network, weights=weights)
    coherence = exact_coherence(network)
    rises = [exact_coherence(without(network, row)) - coherence for row in range(12)]
    gains = [coherence - exact_coherence(network, [(0, other, 1e9)]) for other in range(1, 8)]
    floor = 1e-12 * float(coherence)
    assert finish(edge_importance(network)) == pytest.approx(np.array(rises, float), 1e-6, floor)
    assert finish(link_gains(network, 0, 1e9))[1:] == pytest.approx(
        np.array(gains, float), 1e-6, floor
    )
    assert np.sum(0.5 / finish(summarise(network)).spectrum[1:]) == close(float(coherence), 1e-6)


def test_closed_forms_on_a_cycle_that_takes_many_batches():
    size = 1200
    network = from_graph(nx.cycle_graph(size))
    coherence = (size**2 - 1) / 24
    assert finish(noise_shares(network)) == close(np.full(size, coherence / size))
    assert finish(edge_importance(network)) == close(np.full(size, coherence), 1e-6)
    summary = finish(summarise(network))
    assert summary.algebraic_connectivity == close(4 * math.sin(math.pi / size) ** 2)
    assert summary.worst_failure == close((0, 1, coherence, 0), 1e-6)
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
    for task in (noise_shares(network), edge_importance(network), link_gains(network, 0)):
        with pytest.raises(DisconnectedError, match="3 parts"):
            finish(task)
    assert finish(effective_resistance(network, 0, 2)) == math.inf
    assert finish(effective_resistance(network, 4, 2)) == close(1)
    summary = finish(summarise(network))
    assert (summary.coherence, summary.algebraic_connectivity) == (math.inf, 0)
    assert summary.spectrum == close([0, 0, 0, 2, 2, 6])
    assert set(summary.reasons) == {"bridges", "diameter", "worst_failure"}


@pytest.mark.parametrize("size", [0, 1])
def test_every_missing_figure_of_a_tiny_network_has_a_reason(size):
    summary = finish(summarise(Network.build(size)))
    assert summary.coherence == 0
    assert set(summary.reasons) == {key for key, value in vars(summary).items() if value is None}


def test_costly_figures_are_left_out_with_a_reason(monkeypatch):
    monkeypatch.setattr(weak_spots, "MOST_WORK", 1e6)
    monkeypatch.setattr(structure, "SEARCH_WORK", 1)
    network = from_graph(nx.circular_ladder_graph(1600))
    with pytest.raises(CoheditError, match="too long to compute on 3,200 nodes"):
        finish(noise_shares(network))
    summary = finish(summarise(network))
    assert set(summary.reasons) == {"diameter", "worst_failure", "spectrum"}
    assert "from 801 to" in summary.reasons["diameter"]
    assert summary.algebraic_connectivity == close(4 * math.sin(math.pi / 1600) ** 2)


@pytest.mark.parametrize("weight", [0, -1, math.inf, math.nan])
def test_a_bad_weight_for_the_link_is_refused(weight):
    with pytest.raises(CoheditError, match="positive, finite"):
        finish(link_gains(weighted(0)[1], 0, weight))
