import math

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from cohedit.errors import CoheditError
from cohedit.model.examples import EXAMPLES, paper_random
from cohedit.model.generators import GENERATORS, generate
from cohedit.tasks import finish


def make(name, seed=0, **sizes):
    return finish(generate(name, seed, **sizes))


def as_graph(network):
    graph = nx.empty_graph(network.node_count)
    graph.add_edges_from(network.edges.tolist())
    assert len(graph) == network.node_count
    assert graph.number_of_edges() == network.edge_count
    assert nx.number_of_selfloops(graph) == 0
    return graph


@pytest.mark.parametrize(
    ("name", "sizes", "expected"),
    [
        ("path", {"nodes": 7}, nx.path_graph(7)),
        ("cycle", {"nodes": 3}, nx.cycle_graph(3)),
        ("star", {"nodes": 7}, nx.star_graph(6)),
        ("grid", {"rows": 3, "columns": 5}, nx.grid_2d_graph(3, 5)),
        ("grid", {"rows": 4, "columns": 1}, nx.path_graph(4)),
        ("torus", {"rows": 3, "columns": 5}, nx.grid_2d_graph(3, 5, periodic=True)),
        ("lattice", {"rows": 2, "columns": 3, "layers": 4}, nx.grid_graph([2, 3, 4])),
        ("lattice", {"rows": 1, "columns": 1, "layers": 4}, nx.path_graph(4)),
        ("erdos_renyi_p", {"nodes": 6, "p": 1}, nx.complete_graph(6)),
        ("erdos_renyi_p", {"nodes": 6, "p": 0}, nx.empty_graph(6)),
        ("erdos_renyi_p", {"nodes": 6, "p": 1e-300}, nx.empty_graph(6)),
        ("complete", {"nodes": 9}, nx.complete_graph(9)),
        ("erdos_renyi", {"nodes": 6, "degree": 5}, nx.complete_graph(6)),
        ("random_geometric", {"nodes": 6, "degree": 5}, nx.complete_graph(6)),
        ("watts_strogatz", {"nodes": 5, "rewiring": 1}, nx.complete_graph(5)),
        ("watts_strogatz", {"nodes": 9, "rewiring": 0}, nx.circulant_graph(9, [1, 2])),
    ],
)
def test_shapes(name, sizes, expected):
    assert nx.is_isomorphic(as_graph(make(name, **sizes)), expected)


@pytest.mark.parametrize("name", GENERATORS)
def test_defaults_are_seeded_and_only_real_positions_count_as_placed(name):
    first, again, other = (make(name, seed) for seed in (1, 1, -2))
    as_graph(first)

    def same(one, two):
        return one.same_links(two) and np.array_equal(one.positions, two.positions, equal_nan=True)

    assert same(first, again)
    assert same(first, other) != GENERATORS[name].random
    assert set(first.placed) == {name in ("grid", "random_geometric", "random_points")}


@pytest.mark.parametrize("name", ["erdos_renyi", "random_geometric"])
def test_the_average_degree_is_as_asked(name):
    assert make(name, nodes=100_000, degree=6).degrees.mean() == pytest.approx(6, rel=0.01)
    small = [make(name, seed, nodes=20, degree=6).degrees.mean() for seed in range(200)]
    assert np.mean(small) == pytest.approx(6, rel=0.04)


def test_p_is_the_share_of_pairs_that_are_linked():
    edges = make("erdos_renyi_p", nodes=2000, p=0.02).edge_count
    assert edges == pytest.approx(0.02 * math.comb(2000, 2), rel=0.015)  # three deviations


def test_no_node_of_a_lattice_hides_another():
    assert pdist(make("lattice", rows=4, columns=4, layers=7).positions).min() > 30


def test_preferential_attachment_has_its_degree_law():
    network = make("barabasi_albert", nodes=20_000, links=2)
    assert nx.is_connected(as_graph(network))
    shares = np.bincount(network.degrees)[2:5] / 20_000
    assert shares == pytest.approx([12 / (k * (k + 1) * (k + 2)) for k in (2, 3, 4)], rel=0.06)


def test_rewiring_moves_its_share_of_the_edges():
    network = make("watts_strogatz", nodes=5000, neighbours=6, rewiring=0.3)
    assert as_graph(network).number_of_edges() == 15_000
    reach = np.abs(np.subtract(*network.edges.T))
    assert np.mean(np.minimum(reach, 5000 - reach) > 3) == pytest.approx(0.3, abs=0.02)


def test_a_geometric_network_links_the_closest_pairs():
    network = make("random_geometric")
    lengths = np.linalg.norm(np.subtract(*network.positions[network.edges.T]), axis=1)
    assert np.sort(lengths) == pytest.approx(np.sort(pdist(network.positions))[: len(lengths)])


@pytest.mark.parametrize(
    ("name", "sizes", "words"),
    [
        ("cycle", {"nodes": 2}, "from 3 to"),
        ("path", {"nodes": 2.5}, "whole number"),
        ("path", {"nodes": math.nan}, "whole number"),
        ("path", {"nodes": "9"}, "whole number"),
        ("path", {"rows": 3}, "no size 'rows'"),
        ("klein_bottle", {}, "no generator"),
        ("grid", {"rows": 100_000, "columns": 100_000}, "10,000,000,000 nodes"),
        ("complete", {"nodes": 100_000}, "4,999,950,000 edges"),
        ("erdos_renyi", {"nodes": 5, "degree": 9}, "at most 4"),
        ("barabasi_albert", {"nodes": 5, "links": 5}, "at most 4"),
        ("watts_strogatz", {"neighbours": 3}, "even"),
    ],
)
def test_bad_sizes_are_refused(name, sizes, words):
    with pytest.raises(CoheditError, match=words):
        make(name, **sizes)


@pytest.mark.parametrize(
    ("name", "nodes"),
    list(zip(EXAMPLES, [39, 50, 50, 20, 100, 40, 20, 81, 20, 20, 24], strict=True)),
)
def test_examples_are_connected_and_drawn(name, nodes):
    network = finish(EXAMPLES[name].build())
    graph = as_graph(network)
    assert len(graph) == nodes
    assert nx.is_connected(graph)
    assert nx.is_tree(graph) == (name in ("scale_free_tree", "platoon", "feeder"))
    assert pdist(network.positions).min() > (1 if name == "backbone" else 30)  # degrees


def test_the_papers_random_network_is_just_above_the_threshold():
    graph = as_graph(finish(paper_random(1000)))
    assert nx.is_connected(graph)
    assert 1 < nx.density(graph) / (math.log(1000) / 1000) < 1.2
