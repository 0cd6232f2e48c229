"""A third coordinate, and x and y that are degrees."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cohedit
from cohedit.errors import CoheditError
from cohedit.formats.networkx_graphs import from_networkx
from cohedit.formats.reading import merge_node_table
from cohedit.model.geometry import distances
from cohedit.model.network import Frame, Network, column
from cohedit.tasks import finish
from tests.formats.helpers import opened, saved

TOWER = {"a": (0, 0, 0), "b": (0.5, 0, 0), "c": (0.5, 0.5, 0), "d": (0, 0.5, 70)}


def length(network):
    return float(distances(network, np.array(0), np.array(1)))


@pytest.mark.parametrize("form", ["pos", "columns"])
def test_a_length_limit_counts_the_height(form):
    graph = nx.path_graph(TOWER)
    for node, point in TOWER.items():
        columns = dict(zip("xyz", point, strict=True))
        graph.nodes[node].update({"pos": np.array(point)} if form == "pos" else columns)
    designed = cohedit.add_edges(graph, 3, max_length=1).graph
    assert {frozenset(edge) for edge in designed.edges - graph.edges} == {frozenset("ac")}


@pytest.mark.parametrize(
    "content",
    [
        "id,x,y,z\na,0,0,1\nb,3,4,13",
        "id;X (m);Y (m);Z (m)\na;0;0;0,5\nb;3;4;12,5",
        "id,pos_x,pos_y,pos_z\na,0,0,\nb,3,4,12",
        'id,pos\na,"0,0"\nb,"3,4,12"',
        'graph { a [pos="0,0,1"]; b [pos="3,4,13"] }',
        '*Vertices 2\n1 "a" 0 0 1\n2 "b" 3 4 13\n*Edges\n',
        "graph [ node [ id 1 graphics [ x 0 y 0 z 1 ] ] node [ id 2 graphics [ x 3 y 4 z 13 ] ] ]",
        '<gexf><graph><nodes><node id="a"><position x="0" y="0" z="1"/></node>'
        '<node id="b"><position x="3" y="4" z="13"/></node></nodes></graph></gexf>',
        '{"nodes": [{"id": 1, "x": 0, "y": 0, "z": "1"}, {"id": 2, "x": 3, "y": 4, "z": 13}]}',
        "EDGE_WEIGHT_TYPE: EUC_3D\nNODE_COORD_SECTION\n1 0 0 1\n2 3 4 13\nEOF",
    ],
)
def test_height_in_a_file(content, tmp_path):
    reading = opened(saved(tmp_path, content, "points"))
    assert length(reading.network) == 13
    assert "as the third coordinate" in " ".join(reading.notes)


@pytest.mark.parametrize(
    "suffix", ["cohedit", "graphml", "gexf", "gml", "net", "dot", "json", "mtx", "csv", "xlsx"]
)
def test_height_is_saved(suffix, tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from([("a", {"pos": (0, 0, 1)}), ("b", {"pos": (3, 4, 13)})])
    cohedit.write(graph, tmp_path / f"a.{suffix}")
    assert length(opened(tmp_path / f"a.{suffix}").network) == 13


def test_merged_height_is_a_changed_place(tmp_path):
    flat = Network.build(["a", "b"], positions=[(0, 0), (3, 4)])
    raised = finish(merge_node_table(flat, saved(tmp_path, "id,z\na,n/a\nb,12"))).network
    assert (length(flat), length(raised)) == (5, 13)
    assert not raised.same_places(flat)
    assert raised.same_places(replace(raised, node_attributes={"z": column([0, 12.0])}))
    assert not raised.same_places(replace(raised, node_attributes={"z": column([0, 11])}))


@pytest.mark.parametrize("header", ["lon,lat,z", "x,y,altitude"])
def test_height_that_cannot_be_used_is_named(header, tmp_path):
    reading = opened(saved(tmp_path, f"id,{header}\na,0,0,0\nb,0,0,50"))
    assert length(reading.network) == 0
    assert f"Distances leave out “{header.split(',')[2]}”" in " ".join(reading.notes)


def test_degrees(tmp_path):
    path = saved(tmp_path, "id,x,y\na,7.5,50.5\nb,7.5,51.5\nc,8.1,50.2")
    assert "--degrees" in opened(path).notes[0]
    assert "--degrees" in finish(merge_node_table(Network.build(["a"]), path)).guesses[0]
    assert not opened(path, degrees=False).notes
    assert length(opened(path, degrees=True).network) == pytest.approx(111.2, abs=0.01)
    assert not opened(saved(tmp_path, "id,x,y\na,0.5,0.5\nb,7.5,51.5\nc,80,3")).notes
    with pytest.raises(CoheditError, match="“b” lies at x = 7 and y = 510"):
        opened(saved(tmp_path, "id,x,y\na,7,50\nb,7,510"), degrees=True)


def test_buses_of_pypsa_are_on_a_map(tmp_path):
    path = saved(tmp_path, "name,v_nom,x,y\na,380,7,50\nb,380,7,51")
    assert opened(path).network.frame is Frame.GEOGRAPHIC
    assert opened(path, degrees=False).network.frame is Frame.PLANE
    graph = nx.Graph()
    graph.add_node("a", x=7.5, y=50.5)
    assert from_networkx(graph).network.frame is Frame.PLANE
