from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

from cohedit.errors import CoheditError
from cohedit.model.geometry import project
from cohedit.model.layouts import EDGE_LENGTH, NODE_GAP, complete_positions, lay_out
from cohedit.model.network import LATITUDE, LONGITUDE, Frame, Network, column
from cohedit.tasks import finish
from tests.support import from_graph, shared_file

SHAPES = {
    "one": nx.empty_graph(1),
    "pair": nx.path_graph(2),
    "triangle": nx.cycle_graph(3),
    "lone": nx.empty_graph(30),
    "path": nx.path_graph(500),
    "star": nx.star_graph(2100),
    "two hubs": nx.complete_bipartite_graph(2, 450),
    "complete": nx.complete_graph(70),
    "karate": nx.karate_club_graph(),
    "tree": nx.barabasi_albert_graph(500, 1, seed=1),
    "parts": nx.gnm_random_graph(500, 260, seed=1),
}


def drawn(graph, name="force", seed=0):
    return finish(lay_out(from_graph(graph), name, seed))


def gaps(positions):
    return KDTree(positions).query(positions, 2)[0][:, 1]


def lengths(network):
    return np.linalg.norm(np.subtract(*network.positions[network.edges.T]), axis=1)


def crossings(network):
    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    return sum(
        side(a, b, c) * side(a, b, d) < -1e-6 and side(c, d, a) * side(c, d, b) < -1e-6
        for (a, b), (c, d) in combinations(network.positions[network.edges].tolist(), 2)
    )


@pytest.mark.parametrize("name", ["force", "circular", "spectral", "tree"])
@pytest.mark.parametrize("shape", SHAPES)
def test_no_nodes_overlap(name, shape):
    network = drawn(SHAPES[shape], name)
    assert gaps(network.positions).min() >= NODE_GAP - 1e-6
    assert not network.placed.any()


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("force", nx.grid_2d_graph(5, 7)),
        ("force", nx.grid_2d_graph(15, 20)),
        ("force", nx.balanced_tree(3, 4)),
        ("force", nx.path_graph([3, 0, 4, 1, 2])),
        ("spectral", nx.grid_2d_graph(5, 7)),
        ("tree", nx.random_labeled_tree(50, seed=1)),
        ("circular", nx.random_labeled_tree(50, seed=1)),
    ],
)
def test_flat_networks_are_drawn_without_crossings(name, graph):
    assert crossings(drawn(graph, name)) == 0


def test_no_node_of_a_small_network_sits_on_another_edge():
    network = drawn(nx.petersen_graph())
    for pair in network.edges:
        along = np.linspace(*network.positions[pair], 200)
        assert KDTree(along).query(np.delete(network.positions, pair, axis=0))[0].min() > 12


def test_the_spectral_layout_of_a_large_grid_is_its_two_slowest_cosines():
    x, y = drawn(nx.grid_2d_graph(30, 45), "spectral").positions.T
    row, place = np.indices((30, 45)).reshape(2, -1)
    assert abs(np.corrcoef(x, np.cos(np.pi * place / 44))[0, 1]) > 0.99
    assert abs(np.corrcoef(y, np.cos(np.pi * row / 29))[0, 1]) > 0.99


def test_the_us_grid_is_no_hairball():
    graph = nx.read_gml(shared_file("us_power_grid_newman.gml"), label="id")
    network = drawn(graph)
    assert np.median(lengths(network)) == pytest.approx(EDGE_LENGTH, rel=0.3)
    assert lengths(network).mean() < 0.04 * np.linalg.norm(network.positions.std(axis=0))
    assert gaps(network.positions).min() >= NODE_GAP


def test_parts_lie_side_by_side_in_the_shape_of_a_screen():
    network = drawn(SHAPES["parts"])
    width, height = np.ptp(network.positions, axis=0)
    assert 1.3 < width / height < 2
    parts = [
        network.positions[network.component_of == part] for part in range(network.component_count)
    ]
    low, high = (np.array([end(part, axis=0) for part in parts]) for end in (np.min, np.max))
    touching = ((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2)
    assert touching.sum() == len(parts)


def test_seeds_and_partial_results():
    network = from_graph(SHAPES["tree"])
    reports = []
    first = finish(lay_out(network, "force", 1), reports.append)
    assert np.array_equal(first.positions, drawn(SHAPES["tree"], seed=1).positions)
    assert not np.array_equal(first.positions, drawn(SHAPES["tree"], seed=2).positions)
    partials = [report.partial for report in reports if report.partial is not None]
    assert partials
    assert all(each.same_links(network) and np.isfinite(each.positions).all() for each in partials)


def europe():
    places = [(2.35, 48.86), (13.4, 52.52), (12.5, 41.9), *[(np.nan, np.nan)] * 5]
    edges = [(0, 1), (1, 2), (1, 3), (1, 4), (4, 5), (6, 7)]
    return Network.build(8, edges, positions=places, frame=Frame.GEOGRAPHIC)


def test_places_survive_other_layouts():
    flat = finish(lay_out(finish(lay_out(europe(), "force")), "circular"))
    assert flat.frame is Frame.PLANE
    assert flat.node_attributes[LATITUDE].tolist() == [48.86, 52.52, 41.9, *[None] * 5]
    back = finish(lay_out(flat, "geographic"))
    assert back.frame is Frame.GEOGRAPHIC
    assert np.array_equal(back.positions[back.placed], europe().positions[:3])
    assert not back.node_attributes


def test_a_map_from_text_attributes_keeps_what_it_cannot_use():
    attributes = {LATITUDE: column(["48.5", "north"]), LONGITUDE: column([2, 3])}
    network = finish(lay_out(Network.build(2, [(0, 1)], node_attributes=attributes), "geographic"))
    assert network.positions[network.placed].tolist() == [[2, 48.5]]
    assert network.node_attributes[LATITUDE].tolist() == [None, "north"]
    with pytest.raises(CoheditError, match="latitude"):
        finish(lay_out(Network.build(2), "geographic"))


def test_nodes_without_a_place_go_near_their_neighbours():
    network = finish(complete_positions(europe()))
    assert np.array_equal(network.positions[:3], europe().positions[:3])
    assert network.placed.tolist() == [True] * 3 + [False] * 5
    points = project(network.positions, network.frame)
    assert gaps(points).min() > 3
    assert KDTree(points[:3]).query(points[3:5])[1].tolist() == [1, 1]


@pytest.mark.parametrize("shape", ["lone", "path", "star", "parts"])
@pytest.mark.parametrize("given", [[(170, 80)], [(5, 5), (5, 5)], [(-179, -60), (179, 70)]])
def test_few_given_places_leave_every_node_its_own_spot_on_the_earth(shape, given):
    network = from_graph(SHAPES[shape])
    positions = network.positions.copy()
    positions[: len(given)] = given
    network = replace(network, positions=positions, frame=Frame.GEOGRAPHIC)
    positions = finish(complete_positions(network)).positions
    assert (np.abs(positions) <= [180.001, 90]).all()
    assert gaps(positions)[len(given) :].min() > 0


def test_complete_positions_leaves_finished_and_empty_networks_alone():
    for network in (Network.build(), drawn(SHAPES["karate"])):
        assert finish(complete_positions(network)) is network
