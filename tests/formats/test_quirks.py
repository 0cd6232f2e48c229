"""Small files with the habits of real programs."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from cohedit.model.network import Frame
from tests.formats.helpers import FILES, links, opened, saved, spelled
from tests.support import from_graph

# The format, the number of nodes, and the edges.
EXPECTED = {
    "yed.graphml": ("graphml", 3, "n1::n0-n1::n1=0.5 n0-n1::n0=2.5"),
    "cytoscape.graphml": ("graphml", 3, "71-72=0.25"),
    "igraph.graphml": ("graphml", 3, "n0-n1=3.5 n1-n2=3"),
    "gephi.gexf": ("gexf", 3, "a-b=2.5 b-c"),
    "zoo.gml": ("gml", 3, "0-1=2.5 1-2=4"),
    "sections.net": ("pajek", 6, "1-2=0.5 2-3 4-1 4-3 4-5"),
    "two_mode.net": ("pajek", 5, "1-3 1-5=2 2-4=3"),
    "wheel.gv": ("dot", 6, "a-b=3 b-c hub-a=2.5 hub-c=2.5 ef-d"),
    "d3.json": ("json", 3, "0-1=2 1-2=0.5"),
    "nodelink.json": ("json", 3, "2-0 0-1"),
    "cytoscape.cyjs": ("cyjs", 2, "1-2=1.5"),
    "cells.sif": ("sif", 4, "cell wall-actin  cell wall-myosin  actin-myosin"),
    "triangle.mtx": ("mtx", 4, "1-2=0.5 2-3=2"),
    "weighted.graph": ("metis", 4, "1-2=7 2-3=2"),
    "snap.txt": ("edgelist", 3, "0-10 10-007"),
    "out.konect": ("edgelist", 4, "L1-R1=2 L1-R2=3 L2-R2=4"),
    "case4.m": ("matpower", 4, "10-20=4 20-30=4"),
    "geo.tsp": ("tsplib", 3, ""),
    "edges.csv": ("csv", 4, "Ada-Bram=2.5 Bram-Cleo=0.125 Cleo-Dov=1250.75 Ada-Cleo=4"),
    "nodes.csv": ("csv", 3, ""),
    "matrix.csv": ("csv", 3, "-Zoé=1.5 -Max=2"),
    "networkx.edgelist": ("nxlist", 3, "a-b=2.5 b-c"),
    "lists.adjlist": ("adjlist", 4, "a-b a-c b-c"),
    "feeder.m": ("matpower", 4, "1-2=6 2-3=8 3-4=2"),
    "version35.raw": (
        "psse",
        6,
        "1-2=2  3-6=16  1-3=4  2-star 2/3/4=8  3-star 2/3/4=4  4-star 2/3/4=2",
    ),
    "switched.json": ("pandapower", 5, "0-2=4  3-0=2  0-4=1  3-star 0=8  2-star 0=4  4-star 0=2"),
    "backbone.txt": ("sndlib", 3, "Ash-Elm Elm-Oak"),
    "backbone.xml": ("sndlib", 3, "Ash-Elm Elm-Oak"),
    "poses.g2o": ("g2o", 3, "0-1=2 1-7"),
    "cables.geojson": ("geojson", 4, "Ash-Elm=2 Elm-Oak=2 Oak-1=3 Ash-1=4"),
    "roads.gr": ("dimacs", 3, "1-2=5 2-3=2"),
}


def assert_expected(path, name):
    network = opened(path).network
    assert (network.node_count, links(network)) == (EXPECTED[name][1], spelled(EXPECTED[name][2]))


@pytest.mark.parametrize("name", EXPECTED)
def test_file_gives_its_network(name):
    assert opened(FILES / name).format == EXPECTED[name][0]
    assert_expected(FILES / name, name)


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - {"cells.sif", "lists.adjlist"}))
def test_content_wins_over_a_misleading_name(name, tmp_path):
    for suffix in ("", ".txt", ".csv", ".gml", ".net", ".xlsx"):
        assert_expected(saved(tmp_path, (FILES / name).read_bytes(), f"file{suffix}"), name)


@pytest.mark.parametrize("name", EXPECTED)
def test_encodings_and_line_ends_change_nothing(name, tmp_path):
    text, ids = (FILES / name).read_text("utf-8"), opened(FILES / name).network.ids.tolist()
    ways = {"utf-8-sig": "\r\n", "utf-16": "\r", "utf-16-be": "\n", "cp1252": "\r\n"}
    for encoding, line_end in ways.items():
        path = saved(tmp_path, text.replace("\n", line_end).encode(encoding), name)
        assert_expected(path, name)
        assert opened(path).network.ids.tolist() == ids


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("readme.html", "About")
        archive.writestr("triangle.mtx", data)
    return buffer.getvalue()


def tarred(data):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name in ("triangle/triangle_coord.mtx", "triangle/triangle.mtx"):
            member = tarfile.TarInfo(name)
            member.size = 0 if "coord" in name else len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped, tarred])
def test_packed_files(pack, tmp_path):
    assert_expected(saved(tmp_path, pack((FILES / "triangle.mtx").read_bytes())), "triangle.mtx")


@pytest.mark.parametrize(
    ("name", "frame", "position", "label"),
    [
        ("yed.graphml", Frame.SCREEN, [20, 110], "Pump"),
        ("igraph.graphml", Frame.GEOGRAPHIC, [8.5, 47.4], "Zürich"),
        ("gephi.gexf", Frame.PLANE, [-1.5, 2], "Hall"),
        ("zoo.gml", Frame.GEOGRAPHIC, [-46.6, -23.5], "São Paulo & R&D"),
        ("sections.net", Frame.SCREEN, [0.1, 0.2], "St Anne's"),
        ("nodelink.json", Frame.PLANE, [1.5, 2], "2"),
        ("cytoscape.cyjs", Frame.SCREEN, [1, 2], "A"),
        ("geo.tsp", Frame.GEOGRAPHIC, [20.75, 38.5], "1"),
        ("nodes.csv", Frame.PLANE, [0.5, 1.25], "First"),
    ],
)
def test_first_node(name, frame, position, label):
    network = opened(FILES / name).network
    assert (network.frame, network.name(0), network.placed[0]) == (frame, label, True)
    assert network.positions[0] == pytest.approx(position)


@pytest.mark.parametrize(
    ("name", "attribute", "values"),
    [
        ("gephi.gexf", "Floor", [1, 3, 1]),
        ("gephi.gexf", "color", ["#ff0010", None, None]),
        ("zoo.gml", "x", [10, 30, None]),
        ("sections.net", "zones", [1, 1, 2, 2, 3, 3]),
        ("wheel.gv", "label", [None, None, None, None, "Spare & old", None]),
        ("weighted.graph", "weight", [5, 6, 7, 8]),
        ("case4.m", "label", ["Quay 5%", "St Anne's", "Mill", "Weir"]),
        ("nodes.csv", "weight", [1, 2, 3]),
    ],
)
def test_node_attribute(name, attribute, values):
    assert opened(FILES / name).network.node_attributes[attribute].tolist() == values


def test_step_numbers_come_back_as_integers():
    steps = opened(FILES / "igraph.graphml").network.edge_attributes["added"].tolist()
    assert list(map(repr, steps)) == ["None", "1"]


def test_south_and_west_in_degrees_and_minutes():
    assert opened(FILES / "geo.tsp").network.positions[1] == pytest.approx([-5.1, -10.25])


@pytest.mark.parametrize(
    "write",
    [nx.write_graphml, nx.write_gexf, nx.write_edgelist, nx.write_weighted_edgelist],
)
def test_what_networkx_writes(write, tmp_path):
    graph = nx.les_miserables_graph()
    write(graph, tmp_path / "graph")
    assert links(opened(tmp_path / "graph").network) == links(from_graph(graph))


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_pajek])
def test_what_networkx_writes_with_numbers_for_ids(write, tmp_path):
    graph = nx.les_miserables_graph()
    write(graph, tmp_path / "graph")
    network = opened(tmp_path / "graph").network
    assert network.node_attributes["label"].tolist() == list(graph)
    assert (network.adjacency() != nx.to_scipy_sparse_array(graph)).nnz == 0
    assert not network.placed.any()


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("shape", [np.array, scipy.sparse.coo_array])
def test_what_scipy_writes(shape, symmetry, tmp_path):
    matrix = nx.to_numpy_array(nx.karate_club_graph())
    scipy.io.mmwrite(tmp_path / "a.mtx", shape(matrix), symmetry=symmetry)
    assert (opened(tmp_path / "a.mtx").network.adjacency().toarray() == matrix).all()


@pytest.mark.parametrize(
    ("name", "text", "edges"),
    [
        (
            "a.mtx",
            "%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
            "1-2 2-3",
        ),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n% 2 2 1\n2 1\n", "1-2"),
        ("a.txt", "1: 2 3\n2: 3\n", "1-2 1-3 2-3"),
        ("a.txt", "(0, 0) (0, 1) {}\n(0, 1) 5 {'weight': 2}\n", "(0, 0)-(0, 1)  (0, 1)-5=2"),
        ("a.net", "*Vertices 2\n*Links\n1 2 3\n", "1-2=3"),
        ("a.dot", "graph { 10.0.0.1 -- 10.0.0.2 }", "10.0.0.1-10.0.0.2"),
        ("a.gz", gzip.compress(gzip.compress(b"1 2\n2 3\n", mtime=0), mtime=0), "1-2 2-3"),
        (
            "a.graphml",
            '<graphml><graph><key id="d" attr.name="weight"/><edge source="a" target="b">'
            '<data key="d">2</data></edge><edge source="b" target="c" weight="3"/>'
            "</graph></graphml>",
            "a-b=2 b-c=3",
        ),
        (
            "a.gexf",
            '<gexf><graph><edges><edge source="a" target="b" cardinal="2"/></edges></graph></gexf>',
            "a-b=2",
        ),
        ("a.json", "[[0, 1, 0], [1, 0, 2], [0, 2, 0]]", "0-1 1-2=2"),
        ("a.json", '[{"source": "a", "target": "b", "properties": {"weight": 2}}]', "a-b=2"),
        (
            "a.json",
            '{"nodes": [{"id": "p", "name": "a"}, {"id": "q", "name": "b"}],'
            ' "links": [{"source": "a", "target": "b"}]}',
            "p-q",
        ),
        ("a.mtx", "3 3 2\n2 1\n3 2\n", "1-2 2-3"),
        ("a.mtx", "% a list\n1 2\n2 3\n", "1-2 2-3"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 3\n", "R1-C1=3"),
        ("a.graph", "1 2\n2 3\n3 4\n", "1-2 2-3 3-4"),
        ("a.graph", "4 1\n\n3\n2\n", "2-3"),
        ("a.txt", "3 3\n2 3\n1 3\n1 2\n", "1-2 2-3 1-3"),
        ("a.txt", "a pp b c\nb pd c\nc pp d\n", "a-b a-c b-c c-d"),
        ("a.lgl", "# 1\n2 5\n3\n# 2\n3 4\n", "1-2=5 1-3 2-3=4"),
        ("a.hcp", "DIMENSION : 3\nEDGE_DATA_SECTION\n1 2\n2 3\n-1\nEOF\n", "1-2 2-3"),
        ("a.net", "*vertices 2\n0 a\n1 b\n*edges\n0 1 2,5\n", "0-1=2.5"),
        ("a.net", "*Vertices 2\n*Edges\n1 2 [1-4]\n", "1-2"),
        ("a.dot", "digraph{1->2->1;3,4->5[weight=.5]}", "1-2=2 3-5=0.5 4-5=0.5"),
        ("a.dot", "graph { a -- b; b -- a; a -- b }", "a-b=3"),
        ("a.gml", 'graph[node[id "a"]node[id "b"]edge[source "a" target "b" weight 2]]', "a-b=2"),
        ("a.json", '[{"from": "a", "to": "b", "weight": "2"}]', "a-b=2"),
        ("a.json", '{"nodes": [{"name": "a"}, {"name": "a"}], "links": [["0", 1.0]]}', "0-1"),
        ("a.json", '{"edges": [["a", "b", 2], ["b", "c"]]}', "a-b=2 b-c"),
        (
            "a.json",
            '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}',
            "a-b",
        ),
        (
            "a.json",
            '{"nodes": [{"name": "a"}, {"name": "b"}],'
            ' "links": [{"source": "a", "target": {"name": "b"}}]}',
            "a-b",
        ),
        (
            "a.json",
            '{"graph": {"nodes": {"a": {}, "b": {}},'
            ' "edges": [{"source": "a", "target": "b", "metadata": {"weight": 2}}]}}',
            "a-b=2",
        ),
        (
            "a.json",
            '{"nodes": [{"key": "a"}, {"key": "b"}],'
            ' "edges": [{"source": "a", "target": "b", "attributes": {"weight": 2}}]}',
            "a-b=2",
        ),
        (
            "a.json",
            '{"nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2}], [{"id": 1}]]}',
            "1-2",
        ),
        (
            "a.json",
            '[{"data": {"id": "a"}}, {"data": {"id": "e", "source": "a", "target": "b"}}]',
            "a-b",
        ),
    ],
)
def test_dialects(name, text, edges, tmp_path):
    assert links(opened(saved(tmp_path, text, name)).network) == spelled(edges)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.dot", 'graph { a [pos="27,90"] }'),
        ("a.json", '{"nodes": [{"data": {"id": "a"}, "position": {"x": 27, "y": 90}}]}'),
        ("a.graphml", '<graphml><graph><node id="a" x="27" y="90"/></graph></graphml>'),
    ],
)
def test_position_in_a_dialect(name, text, tmp_path):
    assert opened(saved(tmp_path, text, name)).network.positions.tolist() == [[27, 90]]
