"""Tune Weights with prices from an edge attribute."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit


def path(*prices):
    graph = nx.path_graph(len(prices) + 1)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, prices, strict=True)), "price")
    return graph


def tuned(graph, **options):
    result = cohedit.tune(graph, cost_from="price", method="best", **options)
    return [weight for _, _, weight in result.edges], " ".join(result.notes)


def optimum(sides, prices, total):
    """On a tree, w ∝ √(s(n − s)/c), with s nodes on one side of the edge."""
    shares = np.sqrt(np.divide(sides, prices))
    return shares * total / (shares @ prices)


def test_a_path_meets_the_closed_form():
    assert tuned(path(1, 9, 0.5))[0] == approx(optimum([3, 4, 3], [1, 9, 0.5], 10.5), rel=1e-3)


def test_the_extra_amount_is_a_cost():
    assert np.dot(tuned(path(1, 9, 0.5), extra=4)[0], [1, 9, 0.5]) == approx(14.5)


@pytest.mark.parametrize("blank", [0, None, float("nan")])
def test_an_edge_without_a_price_keeps_its_weight(blank):
    weights, notes = tuned(path(1, 9, blank))
    assert weights == approx([*optimum([3, 4], [1, 9], 10), 1], rel=1e-3)
    assert "Left alone 1 edge whose price is 0 or blank." in notes


def test_parallel_circuits_cost_their_mean_by_weight():
    graph = nx.MultiGraph(path(2, 1))
    graph.add_edge(0, 1, weight=3, price=6)
    assert tuned(graph)[0] == approx(optimum([2, 2], [5, 1], 21), rel=1e-3)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (path(1, -2), {}, "price of 1–2 is no price"),
        (path("dear", 2), {}, "price of 0–1 is no price"),
        (path(0, 0), {}, "has a price above zero"),
        (path(1, 2), {"by_length": True}, "give one"),
        (nx.path_graph(3), {}, "edges have no attributes"),
        (nx.Graph([(0, 1, {"km": 1})]), {}, "no edge attribute 'price': choose from km"),
    ],
)
def test_bad_prices_are_refused(graph, options, message):
    with pytest.raises(cohedit.CoheditError, match=message):
        tuned(graph, **options)
