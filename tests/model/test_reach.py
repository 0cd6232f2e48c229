"""Neighbourhoods, components, paths and lassos, against networkx and closed forms."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model import reach
from cohedit.model.network import Network
from cohedit.model.reach import PathCost


@pytest.mark.parametrize("seed", range(8))
def test_hops_components_and_paths_agree_with_networkx(seed):
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(30, 34, seed=seed)
    points, weights = rng.integers(0, 4, (30, 2)), rng.uniform(0.1, 9, 34)  # some nodes coincide
    network = Network.build(30, list(graph.edges), weights, points)
    for (a, b, data), weight in zip(graph.edges(data=True), weights, strict=True):
        data.update(edges=1, resistance=1 / weight, length=math.dist(points[a], points[b]))
    start = rng.choice(30, 2, replace=False)
    mask = reach.mask_of(start, 30)
    steps = nx.multi_source_dijkstra_path_length(graph, set(start.tolist()), weight="edges")
    for hops in range(4):
        near = {node for node, far in steps.items() if far <= hops}
        assert set(np.flatnonzero(reach.within_hops(network, mask, hops))) == near
    assert set(np.flatnonzero(reach.components_of(network, mask))) == set(steps)
    source = int(network.degrees.argmax())
    for cost in PathCost:
        least = nx.single_source_dijkstra_path_length(graph, source, weight=cost.value)
        for target in graph:
            if target in least:
                path = reach.shortest_path(network, source, target, cost).tolist()
                assert (path[0], path[-1]) == (source, target)
                assert nx.path_weight(graph, path, cost.value) == pytest.approx(least[target])
            else:
                with pytest.raises(CoheditError, match="separate parts"):
                    reach.shortest_path(network, source, target, cost)


def test_a_path_by_length_needs_real_positions():
    network = Network.build(3, [(0, 1), (1, 2)], positions=np.eye(3, 2))
    with pytest.raises(CoheditError, match="no real positions"):
        reach.shortest_path(replace(network, placed=np.arange(3) > 0), 1, 2, PathCost.LENGTH)


@pytest.mark.parametrize("turns", [1, -1, 2])
def test_an_outline_holds_what_it_winds_around(turns):
    points = np.random.default_rng(0).uniform(-1, 3, (500, 2))
    corner = np.array([(0, 0), (2, 0), (2, 1), (1, 1), (0, 2)], float)[:: np.sign(turns)]
    x, y = points.T
    expected = (x > 0) & (y > 0) & (x < 2) & ((y < 1) | (x + y < 2))
    assert np.array_equal(reach.inside_outline(points, np.tile(corner, (abs(turns), 1))), expected)
