"""Weights by distance, with a scale for each class."""

import itertools
import math
import statistics
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.weighting import DistanceScales, new_edge_weights

FITTED = Constraints(by_distance=True, distance_scale=7, scale_fitted=True, same="kv")


def two_voltages(seed, size=12):
    """A path at each voltage, and a transformer between them."""
    random, graph = np.random.default_rng(seed), nx.Graph()
    for node in range(size):
        graph.add_node(node, x=random.random(), y=random.random(), kv=(138, 230)[node % 2])
    for u, v in [(0, 1), *((node, node + 2) for node in range(size - 2))]:
        scale = graph.nodes[u]["kv"] ** 2 / 50 * random.uniform(0.8, 1.2)
        graph.add_edge(u, v, weight=scale / length(graph, u, v))
    return graph


def length(graph, u, v):
    return math.dist(*((graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in (u, v)))


def scales_of(graph):
    kv = dict(graph.nodes(data="kv"))
    lines = [(u, v, w) for u, v, w in graph.edges(data="weight") if kv[u] == kv[v]]
    return {
        level: statistics.median(w * length(graph, u, v) for u, v, w in lines if kv[u] == level)
        for level in set(kv.values())
    }


@pytest.mark.parametrize("options", [{}, {"engine": "sparse"}, {"max_hops": 9}, {"method": "best"}])
@pytest.mark.parametrize("seed", range(2))
def test_the_best_edge_is_found_at_the_scale_of_its_class(seed, options):
    graph = two_voltages(seed)
    scales, values = scales_of(graph), {}
    for u, v in itertools.combinations(graph, 2):
        if (u - v) % 2 == 0 and not graph.has_edge(u, v):
            trial, weight = graph.copy(), scales[graph.nodes[u]["kv"]] / length(graph, u, v)
            trial.add_edge(u, v, weight=weight)
            values[u, v, weight] = np.linalg.pinv(nx.laplacian_matrix(trial).toarray()).trace()
    result = cohedit.add_edges(graph, 1, same="kv", distance_scale="fit", **options)
    assert result.edges[0] == approx(min(values, key=values.get))
    assert f"{scales[138]:.4g}/distance where kv is 138" in " ".join(result.notes)


def test_a_given_scale_serves_every_class():
    graph = two_voltages(0)
    for u, v, weight in cohedit.add_edges(graph, 12, same="kv", distance_scale=5).edges:
        assert weight == approx(5 / length(graph, u, v))


def test_a_class_without_edges_a_blank_and_a_pair_across_classes_take_the_overall_scale():
    spots = [(x, 0) for x in range(8)]
    network = Network.build(8, [(0, 1), (2, 3), (5, 6)], [10, 99, 99], spots)
    kv = np.array([138.0, "138", 20, 230, 230, None, None, None], dtype=object)
    network = replace(network, node_attributes={"kv": kv})
    pairs = np.array([(1, 0), (3, 4), (5, 7), (0, 4)])
    assert new_edge_weights(network, FITTED, pairs) == approx([10, 7, 7 / 2, 7 / 4])
    assert DistanceScales.of(network, FITTED).in_words() == (
        "10/distance where kv is 138 and 7/distance where there is no edge to fit to"
    )


def test_many_parts_are_connected_as_from_a_list_with_the_same_weights():
    """Among many points, the search skips nodes by a bound that must hold for every scale."""
    graph = two_voltages(1, 320)
    graph.remove_edges_from([(node, node + 2) for node in range(300, 318)])
    scales = scales_of(graph)
    listed = [
        (u, v, scales[graph.nodes[v]["kv"]] / length(graph, u, v))
        for v in range(302, 320)
        for u in range(v % 2, v, 2)
    ]
    fitted = cohedit.connect(graph, same="kv", distance_scale="fit")
    assert np.array(fitted.edges) == approx(
        np.array(cohedit.connect(graph, candidates=listed).edges)
    )
