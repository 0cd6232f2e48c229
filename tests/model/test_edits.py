import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.model import building
from cohedit.model.edits import Change
from cohedit.model.geometry import distances, project, unproject
from cohedit.model.network import Frame, Network, column
from tests.support import from_graph


def contents(network):
    tables = network.node_attributes, network.edge_attributes
    arrays = network.ids, network.edges, network.weights, network.positions, network.placed
    return repr(
        [
            network.frame,
            [array.tolist() for array in arrays],
            [[(name, values.tolist()) for name, values in table.items()] for table in tables],
        ]
    )


def grid(side):
    network = from_graph(nx.grid_2d_graph(side, side))
    return replace(
        network,
        node_attributes={"size": column(range(network.node_count))},
        edge_attributes={"tags": column([[row] for row in range(network.edge_count)])},
    )


ROWS = np.array([1, 4])
CHANGES = {
    "nodes": lambda n: Change.between(n, building.with_nodes(n, np.ones((2, 2)))),
    "edge": lambda n: Change.between(n, building.with_edges(n, [0, 8], 2.0, {"new": column([1])})),
    "move": lambda n: Change.between(n, building.with_points(n, ROWS, np.ones((2, 2)))),
    "weights": lambda n: Change.between(n, building.with_weights(n, ROWS, 3.0)),
    "column": lambda n: Change.between(n, building.with_values(n, "node", "new", ROWS, ["a", [1]])),
    "type": lambda n: Change.between(n, building.with_values(n, "node", "size", ROWS, [True, 4.0])),
    "frame": lambda n: Change.between(n, replace(n, frame=Frame.SCREEN)),
    "remove": lambda n: Change.removing(n, ROWS, np.array([0])),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_is_undone_and_redone_exactly(name):
    before = grid(3)
    untouched = contents(before)
    after, undo = CHANGES[name](before).apply(before)
    restored, redo = undo.apply(after)
    assert contents(after) != untouched
    assert contents(restored) == contents(before) == untouched
    assert contents(redo.apply(restored)[0]) == contents(after)


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_holds_no_more_for_a_larger_network(name):
    def size(network):
        change = CHANGES[name](network)
        return len(pickle.dumps((change, change.apply(network)[1])))

    assert size(grid(60)) < 1.1 * size(grid(10))


def test_a_change_can_replace_all_edges_by_fewer():
    before = grid(3)
    wanted = before.keep_edges(np.array([7, 2, 5]))
    after, undo = Change.between(before, wanted).apply(before)
    assert contents(after) == contents(wanted)
    assert contents(undo.apply(after)[0]) == contents(before)


def test_equal_networks_make_no_change():
    network = grid(3)
    assert not Change.between(network, replace(network, positions=network.positions + 0))


def test_pasted_ids_never_clash():
    host, fragment = Network.build(["1", "3", "a"]), Network.build(["a", "4", "1"], [(0, 2)])
    joined = building.with_fragment(host, fragment)
    assert joined.ids.tolist() == ["1", "3", "a", "5", "4", "6"]
    assert joined.edges.tolist() == [[3, 5]]


def test_a_quarter_of_the_equator_is_ten_thousand_kilometres():
    network = Network.build(3, positions=[(0, 0), (90, 0), (np.nan,) * 2], frame=Frame.GEOGRAPHIC)
    known, unknown = distances(network, np.array([0, 0]), np.array([1, 2]))
    assert known == pytest.approx(10_007.56, abs=0.01)
    assert np.isnan(unknown)


@pytest.mark.parametrize("frame", Frame)
def test_projection_is_reversible(frame):
    positions = np.array([(13.4, 52.5), (-70.6, -33.4)])
    assert unproject(project(positions, frame), frame) == pytest.approx(positions)
