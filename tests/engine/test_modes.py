from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.modes import laplacian_modes, oscillations
from cohedit.engine.modes.matching import matches
from cohedit.engine.swing import swing_of
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.formats.networkx_graphs import from_networkx
from cohedit.formats.options import ReadOptions
from cohedit.model.objective import Objective
from cohedit.tasks import finish

PLAIN = Objective()


def network_of(graph):
    return from_networkx(graph, ReadOptions()).network


def modes_of(graph, count=10, objective=PLAIN):
    return finish(laplacian_modes(network_of(graph), objective, count))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("leaders", [(), ("3", "20")])
@pytest.mark.parametrize("importance", [None, "size"])
def test_all_shares_make_the_whole_coherence(order, leaders, importance):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {node: node % 4 for node in graph}, "size")
    found = modes_of(graph, 40, Objective(importance, leaders, order))
    free = [node for node in graph if str(node) not in leaders]
    expected = np.linalg.eigvalsh(nx.laplacian_matrix(graph).toarray()[np.ix_(free, free)])
    assert found.eigenvalues == pytest.approx(expected[not leaders :])
    assert sum(map(found.share, range(len(found)))) == pytest.approx(1)


def test_a_large_torus_has_every_copy_of_its_eigenvalues():
    graph = nx.grid_2d_graph(60, 60, periodic=True)
    ring = 2 - 2 * np.cos(2 * np.pi * np.arange(60) / 60)
    expected = np.sort(np.add.outer(ring, ring).ravel())[1:]
    found = modes_of(graph)
    assert found.eigenvalues[:10] == pytest.approx(expected[:10], rel=1e-8)
    assert found.share(0) == pytest.approx(1 / expected[0] / (1 / expected).sum())
    slowest = found.shapes[:, 0]
    assert nx.laplacian_matrix(graph) @ slowest == pytest.approx(expected[0] * slowest, abs=1e-6)
    assert not found.notes


@pytest.mark.parametrize(
    "graph", [nx.star_graph(600), nx.random_regular_graph(4, 600, seed=1), nx.path_graph(600)]
)
def test_crowded_and_spread_spectra_agree_with_a_dense_solver(graph):
    expected = np.linalg.eigvalsh(nx.laplacian_matrix(graph).toarray())[1:11]
    assert modes_of(graph).eigenvalues[:10] == pytest.approx(expected, rel=1e-7)


def test_networks_without_modes_are_refused():
    with pytest.raises(DisconnectedError):
        modes_of(nx.empty_graph(3))
    with pytest.raises(CoheditError, match="no modes"):
        modes_of(nx.empty_graph(1))


def test_a_mode_is_followed_past_another():
    """Stronger rungs leave a lattice's shapes alone, and change their order."""
    before, after = nx.grid_2d_graph(5, 4), nx.grid_2d_graph(5, 4)
    nx.set_edge_attributes(after, {(u, v): 1 + (u[0] != v[0]) for u, v in after.edges}, "weight")
    first, second, pairs = matches(modes_of(before), modes_of(after))
    assert [pair[:2] for pair in pairs[:2]] == [(0, 1), (1, 0)]
    assert second.eigenvalues[1] == pytest.approx(2 * first.eigenvalues[0])


@pytest.mark.parametrize("start", range(6))
def test_a_repeated_mode_is_turned_to_meet_those_that_it_splits_into(start):
    chorded = nx.cycle_graph(24)
    chorded.add_edge(start, start + 12, weight=0.01)
    _, _, pairs = matches(modes_of(nx.cycle_graph(24)), modes_of(chorded))
    assert [pair.likeness for pair in pairs[:2]] == pytest.approx([1, 1], abs=1e-3)


def test_two_machines_swing_as_one_damped_spring():
    graph = nx.Graph([(0, 1, {"weight": 5.0})])
    nx.set_node_attributes(graph, 4000.0, "inertia")
    swing = finish(swing_of(network_of(graph)))
    mass = 2 * 4000 / (100 * 2 * np.pi * 60)
    natural = np.sqrt(2 * 5 / mass)
    for gain in (0, 0.3):
        found = finish(oscillations(swing, gain * np.array([[1, -1], [-1, 1]])))
        ratio = (0.4 + 2 * gain / mass) / (2 * natural)
        hertz = natural * np.sqrt(1 - ratio**2) / (2 * np.pi)
        assert len(found) == 1
        assert found.record(0) == pytest.approx({"frequency": hertz, "damping_ratio": ratio})
        assert found.shapes[0, 0] == pytest.approx(-found.shapes[1, 0])
    overdamped = replace(swing.machines, damping=np.full(2, 50.0))
    assert not len(finish(oscillations(replace(swing, machines=overdamped))))
