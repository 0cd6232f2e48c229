from dataclasses import replace
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.engine import elimination, gradient
from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.model.network import column
from cohedit.model.objective import Objective
from cohedit.solvers.moves import tune
from cohedit.tasks import finish
from tests.support import dense_laplacian, from_graph


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(gradient, "_FEW_NODES", 0)
    monkeypatch.setattr(elimination, "SMALL_CORE", 5)
    monkeypatch.setattr(elimination, "_DENSE_FRACTION", 0.6)
    monkeypatch.setattr("cohedit.engine.selected._ROWS_AT_ONCE", 4)


@pytest.mark.parametrize("leaders", [(), (7,), (0, 1, 30)])
@pytest.mark.parametrize("weighed", [False, True])
def test_selected_inversion_gives_the_gradient_of_the_definition(leaders, weighed):
    random, size = np.random.default_rng(0), 60
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    masses = random.random(size) * (random.random(size) < 0.7) if weighed else np.ones(size)
    for edge in graph.edges.values():
        edge["weight"] = 50 * random.lognormal()
    network = from_graph(graph)
    network = replace(network, node_attributes={"mass": column(masses.tolist())})
    objective = Objective("mass" if weighed else None, tuple(network.ids[i] for i in leaders))
    factor = finish(factorise(network, Form.of(network, objective), remember=False))
    found = finish(gradient.selected_gradient(factor, network.edges, ""))

    laplacian = dense_laplacian(network)
    if leaders:
        followers = np.ix_(*2 * [np.delete(np.arange(size), leaders)])
        inverse = np.zeros((size, size))
        inverse[followers] = np.linalg.inv(laplacian[followers])
    else:
        centring = np.eye(size) - masses / masses.sum()
        inverse = centring @ np.linalg.pinv(laplacian, hermitian=True) @ centring.T
    (first, second), rows = network.edges.T, np.arange(network.edge_count)
    potentials = inverse[first] - inverse[second]
    assert len(factor.elimination.rounds) > 2
    assert found.value == approx(factor.masses @ inverse.diagonal() / 2, rel=1e-10)
    assert found.descent == approx(potentials**2 @ factor.masses / 2, rel=1e-9)
    assert found.resistances == approx(potentials[rows, first] - potentials[rows, second], rel=1e-9)


@pytest.mark.parametrize("decades", [0, 1, 2, 8])
def test_selected_inversion_is_within_its_error_bounds_or_declines(decades):
    tree = nx.random_labeled_tree(40, seed=2)
    network = from_graph(tree)
    weights = 10 ** np.random.default_rng(0).uniform(0, decades, 39)
    network = network.with_links(network.edges, weights)
    found = finish(gradient.selected_gradient(finish(factorise(network)), network.edges, ""))
    assert (found is None) == (decades == 8)
    if found:
        # On a tree, C is the sum of s(n − s)/2nw over the edges, with s nodes on one side.
        links = nx.Graph(network.edges.tolist())
        sides = np.array(
            [
                len(nx.node_connected_component(nx.restricted_view(links, [], [(u, v)]), u))
                for u, v in network.edges.tolist()
            ]
        )
        terms = sides * (40 - sides) / 80 / network.weights
        assert (abs(found.descent - terms / network.weights) <= found.error_bounds).all()
        assert abs(found.value - terms.sum()) <= found.value_error


def test_tuning_needs_no_solve_for_each_node_and_ends_at_the_same_optimum(monkeypatch):
    graph = nx.barabasi_albert_graph(14, 2, seed=1)
    with mock.patch.object(tune, "edge_gradient", wraps=tune.edge_gradient) as by_columns:
        quick = cohedit.tune(graph)
    assert by_columns.call_count <= 1  # to measure the design without its idle edges
    monkeypatch.setattr(gradient, "_FEW_NODES", 30)
    plain = cohedit.tune(graph)
    assert quick.lower_bound <= plain.coherence_after == approx(quick.coherence_after, rel=1e-5)
