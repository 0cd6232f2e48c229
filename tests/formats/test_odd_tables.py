"""Tables and lists in the shapes that other programs and people give them."""

import networkx as nx
import numpy as np
import pytest
import scipy.io

from cohedit.errors import CoheditError
from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import merge_node_table
from cohedit.model.network import Frame
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved, spelled

KITE = spelled("1-2=10 2-3=5 3-4=4 2-4=2.5")
ROWS = np.array([[1, 2, 10], [2, 3, 5], [3, 4, 4], [2, 4, 2.5]])
LAPLACIAN = np.array([[10, -10, 0, 0], [-10, 17.5, -5, -2.5], [0, -5, 9, -4], [0, -2.5, -4, 6.5]])


def sure(path, **options):
    reading = opened(path, **options)
    assert not reading.guesses
    return reading


def triplets(matrix):
    return np.array([[i + 1, j + 1, matrix[i, j]] for i, j in np.argwhere(matrix)])


@pytest.mark.parametrize(
    ("header", "first", "numbers", "doubtful"),
    [
        ("uid,idx,name", 0, "1234", False),
        (",Bus No,name", 0, "4321", False),
        ("id,code,name", 0, "1234", True),
        ("No,Bus Number,name", 1, "2143", True),
    ],
)
def test_ids_are_the_column_that_the_edges_use(tmp_path, header, first, numbers, doubtful):
    network = opened(saved(tmp_path, "from,to\n1,2\n2,3\n3,4\n")).network
    rows = [f"{row},{node},Town {node}" for row, node in enumerate(numbers, first)]
    table = saved(tmp_path, "\n".join([header, *rows]), "nodes.csv")
    merged = finish(merge_node_table(network, table, ReadOptions()))
    assert [merged.network.name(row) for row in range(merged.network.node_count)] == [
        f"Town {node}" for node in "1234"
    ]
    assert bool(merged.guesses) == doubtful


@pytest.mark.parametrize("names", ["LAT_DD,LON_DD", "dec_lat_va,dec_long_va", "Lat_N,Long_E"])
def test_stations_with_degrees_are_nodes(tmp_path, names):
    text = f"Station,{names}\nAsh,48.1,7.5\nBay,48.3,7.25\nCove,47.9,7.1\n"
    network = sure(saved(tmp_path, text)).network
    assert (network.frame, network.ids.tolist()) == (Frame.GEOGRAPHIC, ["Ash", "Bay", "Cove"])
    assert network.positions.tolist() == [[7.5, 48.1], [7.25, 48.3], [7.1, 47.9]]


@pytest.mark.parametrize("delimiter", " ,;\t")
@pytest.mark.parametrize("data", [False, ["weight"]])
@pytest.mark.parametrize("name", [lambda n: n, lambda n: (n, "a b")], ids=["plain", "nested"])
def test_tuples_of_networkx_are_nodes(tmp_path, delimiter, data, name):
    graph = nx.relabel_nodes(nx.grid_2d_graph(2, 3), name)
    nx.set_edge_attributes(graph, 2.5 if data else 1, "weight")
    nx.write_edgelist(graph, tmp_path / "grid.txt", delimiter=delimiter, data=data)
    expected = {frozenset(map(str, ends)): w for *ends, w in graph.edges(data="weight")}
    assert links(sure(tmp_path / "grid.txt").network) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1;2,10\n2;3,5;4,2.5\n3;4,4\n4\n",
        "1\t2,10\t\n2\t1,10\t3,5\t4,2.5\t\n3\t2,5\t4,4\t\n4\t3,4\t2,2.5\t\n",
        "1 2:10\n2 3:5 4:2.5\n3 4:4\n4\n",
        "1: 2(10)\n2: 3(5), 4(2.5)\n3: 4(4)\n4:\n",
    ],
)
def test_lists_of_neighbours_may_have_weights(tmp_path, text):
    assert links(sure(saved(tmp_path, text)).network) == KITE


@pytest.mark.parametrize("sign", ["", "-"])
def test_points_with_decimal_commas_are_no_neighbours(tmp_path, sign):
    text = "1;2,5;3,5\n2;1,5;4,5\n3;4,5;1,25\n4;2,75;2,5\n".replace(";", f";{sign}")
    network = opened(saved(tmp_path, text)).network
    assert (network.node_count, network.edge_count) == (4, 0)


@pytest.mark.parametrize(
    ("matrix", "style"),
    [
        (LAPLACIAN, {"fmt": "%g"}),
        (np.triu(LAPLACIAN), {}),
        (LAPLACIAN, {"fmt": "%g", "delimiter": ",", "header": "row,col,val", "comments": ""}),
    ],
)
def test_laplacian_as_triplets(tmp_path, matrix, style):
    np.savetxt(tmp_path / "L.txt", triplets(matrix), **style)
    assert links(sure(tmp_path / "L.txt").network) == KITE


@pytest.mark.parametrize(
    "variables",
    [
        {"E": ROWS, "n": 4},
        {"E": ROWS.T},
        {"ijv": triplets(LAPLACIAN)},
        {"edges": ROWS[:, :2].astype(np.int32), "w": ROWS[:, 2]},
        {"s": ROWS[:, 0], "t": ROWS[:, 1], "weights": ROWS[:, 2], "ids": [4, 3, 2, 1]},
        {"net": {"From": ROWS[:, 0], "To": ROWS[:, 1], "Weight": ROWS[:, 2]}},
        {"s": np.array([*"1232"], object), "t": np.array([*"2344"], object), "w": ROWS[:, 2]},
    ],
)
def test_mat_file_with_a_list_of_edges(tmp_path, variables):
    points = [[0, 1], [1, 1], [2, 0], [2, 2]]
    scipy.io.savemat(tmp_path / "list.mat", {**variables, "xy": points})
    network = sure(tmp_path / "list.mat").network
    assert links(network) == KITE
    assert network.positions.tolist() == points


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,2,1\nb,2,0,4\nc,1,4,0\nTotal,3,6,5\n",
        ",a,b,c\na,0,2,1\nb,2,0,4\nc,1,4,0\n,3,6,5\n",
        ",a,b,c\n,-,-,-\na,0,2,1\nb,2,0,4\nc,1,4,0\n",
        ",a,b,c,Row sum\na,0,2,1,3\nb,2,0,4,6\nc,1,4,0,5\n",
        "Ties\n,a,b,c\n,MW,MW,MW\na,0,2,1\nb,2,0,4\nc,1,4,0\nSource: our survey\n",
        ",a,b,c,Remarks\na,0,2,1,\nb,2,0,4,new in May\nc,1,4,0,\n",
        "Site,Region,a,b,c,Total,Notes\nunit,,km,km,km,km\na,N,,2,1,3\nb,S,2,,4,6,old\n"
        "c,S,1,4,,5\nTotal,,3,6,5,14\n",
    ],
)
def test_matrix_with_totals_units_or_remarks(tmp_path, text):
    reading = sure(saved(tmp_path, text))
    assert links(reading.network) == spelled("a-b=2 a-c=1 b-c=4")
    assert reading.network.node_count == 3
    assert "totals, units or remarks" in reading.notes[0]


def test_node_that_lacks_its_column_is_no_margin(tmp_path):
    with pytest.raises(CoheditError, match="“d” on only one of its sides"):
        opened(saved(tmp_path, ",a,b,c\na,0,2,1\nb,2,0,4\nc,1,4,0\nd,1,0,0\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NODES 2\nlabel x y\na 0 0\nb 1 1\n", "REPETITA topology; save the lines below EDGES"),
        ("ROUTERS 2\nfirst at 0 0\n", "its name says METIS, but line 1 .* GraphML or CSV"),
    ],
)
def test_other_owners_of_a_suffix_get_a_way_out(tmp_path, text, message):
    with pytest.raises(CoheditError, match=message):
        opened(saved(tmp_path, text, "backbone.graph"))


@pytest.mark.parametrize(
    ("header", "row", "frame"),
    [
        ("name,x1,y1,x2,y2,weight", "L,{},{},{},{},{}", Frame.PLANE),
        ("Our cables\nStart X;Start Y;End X;End Y;weight", "{};{};{};{};{}", Frame.PLANE),
        ("from_lat,from_lon,to_lat,to_lon,weight", "{1},{0},{3},{2},{4}", Frame.GEOGRAPHIC),
        ("WKT,kV,weight", '"LINESTRING ({} {},{} {})",110,{}', Frame.GEOGRAPHIC),
        (
            "geom,weight",
            '"SRID=3857;MULTILINESTRING (({0} {1},9 {4}),({2} {3},9 {4}))",{4}',
            Frame.PLANE,
        ),
    ],
)
def test_lines_join_where_their_ends_coincide(tmp_path, header, row, frame):
    at = {1: (7.5, 48), 2: (7, 48.25), 3: (6.5, 47), 4: (8, 47)}
    rows = [row.format(*at[one], *at[other], weight) for one, other, weight in ROWS.tolist()]
    network = sure(saved(tmp_path, "\n".join([header, *rows]))).network
    found = [frozenset(map(tuple, ends)) for ends in network.positions[network.edges].tolist()]
    assert found == [frozenset((at[one], at[other])) for one, other, _ in ROWS.tolist()]
    assert (network.node_count, network.frame) == (4, frame)
    assert network.weights.tolist() == ROWS[:, 2].tolist()


def test_lines_in_wkt_join_at_a_bend_when_asked(tmp_path):
    path = saved(tmp_path, 'WKT,kV\n"LINESTRING (0 0,1 0,2 0)",1\n"LINESTRING (1 0,1 1)",1\n')
    assert "--join-lines" in " ".join(opened(path).guesses)
    assert sure(path, join_lines=True).network.edge_count == 3


def test_named_ends_count_for_more_than_coordinates(tmp_path):
    text = "u,v,x1,y1,x2,y2\na,b,0,0,5,5\nb,c,5,6,9,0\nc,a,9,1,0,1\n"
    assert links(sure(saved(tmp_path, text)).network) == spelled("a-b b-c c-a")


def test_row_with_half_a_line_is_a_guess(tmp_path):
    reading = opened(saved(tmp_path, "x1,y1,x2,y2\n0,0,1,1\n1,1,2,0\n2,0,?,5\n"))
    assert "no whole line, from line 4" in reading.guesses[0]


def test_totals_are_no_line(tmp_path):
    text = "name,x1,y1,x2,y2\nA,0,0,1,1\nB,1,1,2,0\nTotal,1,1,3,1\n"
    assert sure(saved(tmp_path, text)).network.edge_count == 2


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [("ASH,20\nBay,10", "“ASH” beside “Ash”"), ("7,20\n8,10", "No row"), ("Ash,2\nElm,1", "")],
)
def test_machines_at_buses_that_may_be_slips(tmp_path, rows, doubt):
    network = opened(saved(tmp_path, "from,to\nAsh,Bay\n")).network
    table = saved(tmp_path, f"bus,inertia\n{rows}\n", "machines.csv")
    guesses = finish(merge_node_table(network, table)).guesses
    assert [doubt in guess for guess in guesses] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        ("circuits\na,b,2\na,b,2\nb,c,1", {}, "a-b=2 b-c"),
        ("parallel\na,b,1\nb,a,2\nb,c,1", {}, "a-b=2 b-c"),
        ("circuits\na,b,2\nb,a,2\nb,c,1\nc,b,1", {}, "a-b=2 b-c"),
        ("circuits\na,b,2\na,b,2\nb,c,3", {}, "a-b=4 b-c=3"),
        ("circuits,weight\na,b,2,4\nb,c,1,1", {"repeats": "sum"}, "a-b=4 b-c"),
        ("circuits,capacity\na,b,2,4\nb,c,1,1", {"weight_from": "capacity"}, "a-b=4 b-c"),
    ],
)
def test_no_circuit_counts_twice(tmp_path, text, options, weights):
    assert links(sure(saved(tmp_path, f"from,to,{text}\n"), **options).network) == spelled(weights)


@pytest.mark.parametrize("west", ["(7.1)", "7.1-", '"(7,1)"'])
def test_a_coordinate_in_an_accounting_format_is_negative(tmp_path, west):
    network = sure(saved(tmp_path, f"id,lat,lon\na,50,{west}\nb,51,8\n")).network
    assert network.positions.tolist() == [[-7.1, 50], [8, 51]]


def test_a_latitude_with_no_longitude_is_named(tmp_path):
    notes = sure(saved(tmp_path, "id,lat,east-west\na,50.1,7\nb,51.2,8\n")).notes
    assert "“latitude” gives no positions, as no column is named longitude." in notes


def test_three_edges_are_no_matrix(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"edges": ROWS[:3]})
    assert links(sure(path).network) == spelled("1-2=10 2-3=5 3-4=4")


def test_long_ids_of_two_integer_types_stay_apart(tmp_path):
    ids = np.arange(3) + 2**62
    scipy.io.savemat(path := tmp_path / "a.mat", {"s": ids[:2].astype(np.uint64), "t": ids[1:]})
    assert links(sure(path).network) == spelled("{0}-{1} {1}-{2}".format(*ids))


def test_a_column_that_may_number_the_edges_is_a_guess(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"E": np.c_[1:5, ROWS[:, :2]]})
    assert "only numbers the edges" in opened(path).guesses[0]


def test_an_old_mat_file_is_refused_by_name(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"E": ROWS}, format="4")
    with pytest.raises(CoheditError, match="version 4; save it again with -v7"):
        opened(path)
