import networkx as nx
import numpy as np
import pytest

from cohedit.formats.networkx_graphs import from_networkx, to_networkx
from cohedit.formats.options import ReadOptions, WeightError
from cohedit.formats.writing import write
from cohedit.model.circuits import Circuit, circuit_counts, circuits_of
from cohedit.model.geometry import distances
from cohedit.model.network import Frame
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled
from tests.support import shared_file


@pytest.mark.parametrize(
    ("rows", "options", "edges", "note"),
    [
        ("a,b,2 b,a,2 b,c,3 c,b,3 c,c,1", {}, "a-b=2 b-c=3", "2 mirror images"),
        ("a,b,2 b,a,2 b,c,3", {}, "a-b=4 b-c=3", "Merged 1 repeated edge"),
        ("a,b,2 b,a,3", {}, "a-b=5", "Merged 1 repeated edge"),
        ("a,b,2 a,b,2", {}, "a-b=4", "Merged 1 repeated edge"),
        ("a,b,2 a,b,3 b,a,3 b,a,2", {}, "a-b=5", "Merged 1 repeated edge"),
        ("a,b,2 b,a,2", {"repeats": "sum"}, "a-b=4", "Merged 1 repeated edge"),
        ("a,b,2 a,b,3", {"repeats": "once"}, "a-b=2", "1 pair had differing weights"),
        ("a,b,2 a,b,4", {"invert": True}, "a-b=0.75", "Merged"),
        ("a,b,1 c,c,-1 b,d,0", {}, "a-b", "1 self-loop. Dropped 1 zero-weight edge"),
        ("a,b,-1 b,c,0", {"weight_from": "none"}, "a-b b-c", ""),
        ("x,y,1 a,b,2 b,c,3", {"largest_component": True}, "a-b=2 b-c=3", "left out 2 nodes"),
    ],
)
def test_rule(rows, options, edges, note, tmp_path):
    reading = opened(saved(tmp_path, "\n".join(["from,to,weight", *rows.split()])), **options)
    assert links(reading.network) == spelled(edges)
    assert note in " ".join(reading.notes)


def test_parallel_links_are_the_circuits_of_their_edge(tmp_path):
    text = "from,to,x,owner\na,b,0.5,north\nb,c,1,east\nb,a,0.25,\na,b,0.5,south"
    network = opened(saved(tmp_path, text), weight_from="x", invert=True).network
    assert circuits_of(network, 0) == (
        Circuit(2, {"x": 0.5, "owner": "north"}),
        Circuit(4, {"x": 0.25}),
        Circuit(2, {"x": 0.5, "owner": "south"}),
    )
    assert (circuit_counts(network).tolist(), network.weights.tolist()) == ([3, 1], [8, 1])
    finish(write(network, tmp_path / "a.cohedit"))
    again = opened(tmp_path / "a.cohedit", weight_from="x").network
    assert [circuit.weight for circuit in circuits_of(again, 0)] == [0.5, 0.25, 0.5]
    assert circuits_of(again, 0)[1].attributes == {"x": 0.25}


@pytest.mark.parametrize(
    ("rows", "repeats", "circuits"),
    [
        ("a,b b,a", None, 1),
        ("a,b b,a", "sum", 2),
        ("a,b a,b", "once", 1),
        ("a,b b,a " * 2, None, 2),
    ],
)
def test_mirror_images_are_no_circuits(rows, repeats, circuits, tmp_path):
    network = opened(saved(tmp_path, "\n".join(rows.split())), repeats=repeats).network
    assert circuit_counts(network).tolist() == [circuits]


def test_double_circuits_are_no_bridges():
    network = opened(shared_file("matpower_case2869pegase.m")).network
    bridges = network.edge_rows(np.array(list(nx.bridges(nx.Graph(network.edges.tolist())))))
    assert (len(bridges), (circuit_counts(network)[bridges] == 1).sum()) == (885, 778)


def test_lost_mirror_image_is_a_guess(tmp_path):
    rows = [f"{a} {b}" for edge in nx.cycle_graph(6).edges for a, b in (edge, edge[::-1])]
    path = saved(tmp_path, "\n".join(rows[:-1]))
    assert "--repeats once" in opened(path).guesses[0]
    assert not opened(path, repeats="once").guesses


@pytest.mark.parametrize(
    ("scale", "missing", "weight", "guessed"),
    [(1, None, 1, False), (1e9, None, 1, True), (1e9, "median", 3e9, False), (1e9, 5, 5, False)],
)
def test_missing_weight(scale, missing, weight, guessed, tmp_path):
    text = f"from,to,weight\na,b,\nb,c,{2 * scale}\nc,d,{3 * scale}\nd,e,{9 * scale}"
    reading = opened(saved(tmp_path, text), missing_weight=missing)
    assert (reading.network.weights[0], bool(reading.guesses)) == (weight, guessed)


def test_nodes_of_dropped_edges_stay(tmp_path):
    assert opened(saved(tmp_path, "a,a,1\nb,c,0\n")).network.ids.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("weight", "invert", "fault"),
    [
        ("-2", False, "negative"),
        ("inf", False, "infinite"),
        ("nan", False, "not a number"),
        ("0", True, "too small to invert"),
    ],
)
def test_bad_weight_offers_the_other_columns(weight, invert, fault, tmp_path):
    path = saved(tmp_path, f"from,to,weight,km\na,b,1,2\nb,c,{weight},4\n")
    with pytest.raises(WeightError, match=f"line 3.*{fault}.*“km”") as refusal:
        opened(path, invert=invert)
    assert refusal.value.choices == ("weight", "km")


def test_length_as_the_weight():
    reading = opened(FILES / "gephi.gexf", weight_from="KM", invert=True)
    assert links(reading.network) == spelled("a-b=0.25 b-c=0.125")
    assert (reading.weight_from, set(reading.weight_choices)) == ("km", {"km", "weight"})
    with pytest.raises(WeightError, match="no attribute “miles”"):
        opened(FILES / "gephi.gexf", weight_from="miles")


def test_latitude_and_longitude_win_over_x_and_y(tmp_path):
    network = opened(saved(tmp_path, "id,x,y,lat,lon\na,5,6,0,0\nb,7,8,0,90\n")).network
    assert distances(network, np.array(0), np.array(1)) == pytest.approx(10_007.5, abs=0.1)
    assert network.node_attributes["x"].tolist() == [5, 7]


def test_osmnx_positions_are_a_map(tmp_path):
    graph = nx.Graph(crs="epsg:4326")
    graph.add_node("a", x="8.5", y="47.4")
    finish(write(from_networkx(graph).network, tmp_path / "a.graphml"))
    network = opened(tmp_path / "a.graphml").network
    assert (network.frame, network.positions.tolist()) == (Frame.GEOGRAPHIC, [[8.5, 47.4]])
    assert not network.node_attributes
    assert nx.read_graphml(tmp_path / "a.graphml").nodes["a"]["x"] == 8.5


def test_swapped_coordinates_make_no_map(tmp_path):
    reading = opened(saved(tmp_path, "id,lat,lon\na,-120,35\nb,-100,40\n"))
    assert reading.network.frame is Frame.PLANE
    assert "out of range" in reading.notes[0]


def test_attribute_that_contains_itself_becomes_text():
    graph = nx.Graph([("a", "b", {"weight": 2})])
    graph.graph["own"] = graph.graph
    graph["a"]["b"]["own"] = graph["a"]["b"]
    network = from_networkx(graph).network
    assert links(network) == spelled("a-b=2")
    assert "'weight': 2" in network.edge_attributes["own"][0]


def test_networkx_labels_of_any_kind_come_back():
    graph = nx.Graph([(1, "1", {"weight": np.float32(2)}), ("1", (0, 1), {"tags": ("a",)})])
    graph.nodes[1]["pos"] = graph.nodes["1"]["pos"] = np.array([1.0, 2.0])
    network = from_networkx(graph, ReadOptions()).network
    assert network.ids.tolist() == ["1_2", "1", "(0, 1)"]
    back = to_networkx(network, list(graph))
    assert list(back.edges(data=True)) == [
        (1, "1", {"weight": 2.0}),
        ("1", (0, 1), {"weight": 1.0, "tags": ["a"]}),
    ]
    assert back.nodes[1] == {"x": 1.0, "y": 2.0}
