"""SNDlib, g2o and GeoJSON, and the rarer habits of the graph formats."""

import json

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.options import TableOptions
from cohedit.formats.writing import write
from cohedit.model.network import Frame, Network
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled


@pytest.mark.parametrize("name", ["backbone.txt", "backbone.xml"])
def test_sndlib_places_costs_and_demands(name):
    network = opened(FILES / name).network
    assert (network.frame, network.positions[0].tolist()) == (Frame.GEOGRAPHIC, [8.5, 50.25])
    assert network.node_attributes["demand"].tolist() == [7, 2, 5]
    names = ("capacity", "setup_cost", "module_capacity", "module_cost_2")
    assert [network.edge_attributes[name][0] for name in names] == [40, 7, 10, 3]


def test_sndlib_pixels_are_no_map(tmp_path):
    text = (FILES / "backbone.txt").read_text().replace("8.5 50.25", "8 50").replace("9.5", "9")
    assert opened(saved(tmp_path, text, "a.txt")).network.frame is Frame.SCREEN


def test_g2o_information_can_be_the_weight(tmp_path):
    text = (FILES / "poses.g2o").read_text().replace("EDGE_SE3_TRACKXYZ", "#")
    network = opened(saved(tmp_path, text, "a"), weight_from="rotation_information").network
    assert (links(network), network.node_attributes["z"][1]) == (spelled("0-1=31"), 4)


def collection(folder, *features, **head):
    def feature(coordinates, values):
        kind = "LineString" if isinstance(coordinates[0], list) else "Point"
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": values, "geometry": geometry}

    document = {"type": "FeatureCollection", **head, "features": [feature(*f) for f in features]}
    return saved(folder, json.dumps(document), "a.json")


def test_geojson_line_may_be_drawn_backwards(tmp_path):
    a, b, c = [1, 1], [2, 2], [3, 1]
    lines = ([a, b], {"from": "a", "to": "b"}), ([c, b], {"from": "b", "to": "c"})
    reading = opened(collection(tmp_path, *lines))
    assert (reading.network.positions.tolist(), reading.guesses) == ([a, b, c], ())


def test_geojson_ends_name_the_property_that_fits_their_places(tmp_path):
    points = [([at, 0], {"id": at, "bus": bus}) for at, bus in enumerate([2, 0, 1])]
    path = collection(tmp_path, *points, ([[0, 0], [1, 0]], {"bus0": 2, "bus1": 0}))
    assert opened(path).network.edges.tolist() == [[0, 1]]


def test_geojson_ends_that_are_years_are_a_guess(tmp_path):
    lines = [
        ([[x, 0], [x + 1, 0]], {"from": 1990, "to": 2000 + x, "p": x, "q": x + 1}) for x in (0, 9)
    ]
    path = collection(tmp_path, *lines)
    assert "--ends" in opened(path).guesses[0]
    assert links(opened(path, table=TableOptions(source="p", target="q")).network) == spelled(
        "0-1 9-10"
    )


def test_geojson_keeps_a_projected_system(tmp_path):
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    network = opened(collection(tmp_path, ([[1, 2], [3, 4]], {}), crs=system)).network
    finish(write(network, tmp_path / "b.geojson"))
    assert network.frame is Frame.PLANE
    assert json.loads((tmp_path / "b.geojson").read_text())["crs"] == system


def test_geojson_out_cuts_at_the_date_line_and_invents_no_place(tmp_path):
    places, placed = [(170, 0), (-160, 30), (5, 5)], np.array([True, True, False])
    network = Network.build(3, [(0, 1), (1, 2)], 2, places, frame=Frame.GEOGRAPHIC, placed=placed)
    finish(write(network, tmp_path / "a.geojson"))
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    cut = [[[170, 0], [180, 10]], [[-180, 10], [-160, 30]]]
    shapes = [each["geometry"] and each["geometry"]["coordinates"] for each in features]
    assert shapes == [[170, 0], [-160, 30], None, cut, None]
    assert links(opened(tmp_path / "a.geojson").network) == links(network)
    with pytest.raises(CoheditError, match="needs the nodes' places"):
        finish(write(Network.build(2), tmp_path / "a.geojson"))


@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_multiline_adjlist])
def test_networkx_lists_of_tuples(write, tmp_path):
    graph = nx.grid_2d_graph(2, 3)
    write(graph, tmp_path / "a.adjlist")
    saved(tmp_path, (tmp_path / "a.adjlist").read_text().replace("\n", " \n"), "a.adjlist")
    expected = {frozenset(map(str, edge)): 1 for edge in graph.edges}
    assert links(opened(tmp_path / "a.adjlist").network) == expected


def test_dot_subgraph_keeps_its_defaults_when_opened_again(tmp_path):
    text = "graph { subgraph s { edge [weight=2] a } subgraph s { b -- c } d -- subgraph s {} }"
    assert links(opened(saved(tmp_path, text, "a.gv")).network) == spelled("b-c=2 d-a d-b d-c")
