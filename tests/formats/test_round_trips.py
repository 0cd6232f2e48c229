import csv
import json
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from cohedit.formats.results import write_changes, write_curve
from cohedit.formats.writing import write
from cohedit.model.design import Design, Step
from cohedit.model.network import Frame, Network, column
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved
from tests.support import dense_laplacian

WHOLE = ["cohedit", "graphml", "gexf", "gml", "net", "dot", "json", "mtx", "xlsx", "graphml.gz"]
EDGES_ONLY = ["csv", "tsv"]
AWKWARD = [
    *("007", "7", "7.0", "-1", "1e3", "NA", "nan", "true", "None", "source", "node", "graph", "x"),
    *("=1+1", "'=1", "@a", "+a", "-a", "#tag", "# note", "% c", "//d", "*Edges", "a,b", "a;b"),
    *('say "hi"', "it's", "back\\", "\\N", "a\\nb", "<b>&amp;</b>", "]]>", "[x]", "{y}", "a--b"),
    *(
        "two words",
        "tab\there",
        "two\nlines",
        "é",
        "e\u0301",
        "東京",
        "🙂",
        "a:b",
        "sep=;",
        "&#65;",
    ),
]
UNWRITABLE = ["", " ", " a", "a", "a ", "a\0", "a\x01", "a\rb", "a\nb", "\ud800", "\ufeffa"]


def random_network(seed, names=AWKWARD):
    chance = random.Random(seed)
    size = chance.randint(2, min(len(names), 14)) if names is AWKWARD else len(names)
    pairs = [(chance.randrange(node), node)[:: chance.choice([1, -1])] for node in range(1, size)]
    frame = list(Frame)[seed % 3]

    def some(length, make):
        return column(
            [make() if not row or chance.random() < 0.7 else None for row in range(length)]
        )

    positions = np.array([[chance.uniform(-80, 80) for _ in "xy"] for _ in range(size)])
    positions[2::5] = np.nan
    return Network.build(
        chance.sample(names, size),
        pairs,
        [chance.random() * 10.0 ** chance.randint(-12, 20) for _ in pairs],
        positions,
        frame=frame,
        node_attributes={
            "label": some(size, lambda: "L" + chance.choice(AWKWARD)),
            "load": some(size, chance.random),
        },
        edge_attributes={
            "added": some(len(pairs), lambda: chance.randint(1, 99)),
            "note": some(len(pairs), lambda: chance.choice(AWKWARD) + "."[: seed % 2] + "z"),
        },
    )


def export(network, folder, suffix):
    path = folder / f"out.{suffix}"
    return path, finish(write(network, path))


def typed(attributes):
    return {name: list(map(repr, values)) for name, values in attributes.items()}


@pytest.mark.parametrize("suffix", [*WHOLE, *EDGES_ONLY, "geojson"])
def test_awkward_network_comes_back_exactly(suffix, tmp_path):
    for seed in range(6 if suffix == "xlsx" else 12):
        network = random_network(seed)
        back = opened(export(network, tmp_path, suffix)[0]).network
        assert links(back) == links(network)
        assert typed(back.edge_attributes) == typed(network.edge_attributes)
        if suffix in WHOLE:
            assert back.ids.tolist() == network.ids.tolist()
            assert typed(back.node_attributes) == typed(network.node_attributes)
            np.testing.assert_array_equal(back.positions, network.positions)
            assert back.frame is network.frame or (suffix, network.frame) == ("xlsx", Frame.SCREEN)


@pytest.mark.parametrize("suffix", [*WHOLE, *EDGES_ONLY, "edges", "geojson"])
def test_ids_that_a_format_cannot_hold_stay_apart(suffix, tmp_path):
    for names in (UNWRITABLE, list(AWKWARD)):
        network = random_network(1, names)
        path, notes = export(network, tmp_path, suffix)
        back = opened(path).network
        assert back.node_count == network.node_count
        assert sorted(back.weights) == sorted(network.weights)
        assert set(back.ids) == set(network.ids) or any("Changed" in note for note in notes)


@pytest.mark.parametrize("suffix", WHOLE + EDGES_ONLY)
def test_attributes_with_reserved_names_are_neither_lost_nor_misread(suffix, tmp_path):
    on_edges = ["weight", "Weight", "value", "source", "target", "id", "key", "pos", "from", "to"]
    on_nodes = ["id", "x", "y", "pos", "graphics", "a b", "a_b", "source", "target"]
    network = Network.build(
        ["a", "b"],
        [(0, 1)],
        0.5,
        [(1, 2), (3, 4)],
        node_attributes={name: column([k, k]) for k, name in enumerate(on_nodes, 10)},
        edge_attributes={name: column([k]) for k, name in enumerate(on_edges, 30)},
    )
    back = opened(export(network, tmp_path, suffix)[0]).network
    assert links(back) == links(network)
    if suffix in OTHER_READERS:
        assert OTHER_READERS[suffix](tmp_path / f"out.{suffix}").size("weight") == 0.5
    assert sorted(values[0] for values in back.edge_attributes.values()) == list(range(30, 40))
    if suffix in WHOLE:
        assert back.positions.tolist() == [[1, 2], [3, 4]]
        assert sorted(values[0] for values in back.node_attributes.values()) == list(range(10, 19))


@pytest.mark.parametrize("suffix", WHOLE + EDGES_ONLY)
@pytest.mark.parametrize("size", [0, 1, 3])
def test_network_with_no_edges(suffix, size, tmp_path):
    back = opened(export(Network.build(size), tmp_path, suffix)[0]).network
    assert (back.ids.tolist(), back.edge_count) == ([str(node) for node in range(size)], 0)


@pytest.mark.parametrize("suffix", WHOLE)
def test_map_keeps_its_x_and_y_and_only_given_places(suffix, tmp_path):
    network = opened(saved(tmp_path, "id,x,y,lat,lon\na,5,6,10,20\nb,7,8,30,40\n")).network
    network = replace(network, placed=np.array([True, False]))
    back = opened(export(network, tmp_path, suffix)[0]).network
    assert (back.frame, back.placed.tolist()) == (Frame.GEOGRAPHIC, [True, False])
    assert back.positions[0].tolist() == [20, 10]
    assert typed(back.node_attributes) == {"x": ["5", "7"], "y": ["6", "8"]}


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:3] == ["source", "target", "weight"]
    return nx.Graph((row[0], row[1], {"weight": float(row[2])}) for row in rows)


OTHER_READERS = {
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "gml": nx.read_gml,
    "net": nx.read_pajek,
    "json": lambda path: nx.node_link_graph(json.loads(path.read_bytes()), edges="edges"),
    "mtx": lambda path: nx.from_scipy_sparse_array(scipy.io.mmread(path, spmatrix=False)),
    "edges": nx.read_weighted_edgelist,
    "csv": read_csv,
    "xlsx": lambda path: nx.Graph(
        (row[0], row[1], {"weight": row[2]})
        for row in openpyxl.load_workbook(path).active.iter_rows(min_row=2, values_only=True)
    ),
}


@pytest.mark.parametrize("suffix", OTHER_READERS)
def test_other_programs_find_the_same_network(suffix, tmp_path):
    for seed in range(6 if suffix == "xlsx" else 12):
        network = random_network(seed)
        graph = OTHER_READERS[suffix](export(network, tmp_path, suffix)[0])
        weights = sorted(weight for *_, weight in graph.edges(data="weight"))
        assert weights == sorted(network.weights)
        assert sorted(degree for _, degree in graph.degree) == sorted(network.degrees)


def test_laplacian_exports(tmp_path):
    network = random_network(4)
    readers = {
        "mat": lambda path: scipy.io.loadmat(path)["L"].toarray(),
        "npz": lambda path: scipy.sparse.load_npz(path).toarray(),
        "npy": np.load,
    }
    for suffix, load in readers.items():
        np.testing.assert_allclose(
            load(export(network, tmp_path, suffix)[0]), dense_laplacian(network)
        )
    assert np.load(tmp_path / "out.npz")["ids"].tolist() == network.ids.tolist()


def test_text_never_becomes_a_formula(tmp_path):
    network = Network.build(["=1+1", "@SUM(A1)", "-2"], [(0, 1), (1, 2)])
    sheets = openpyxl.load_workbook(export(network, tmp_path, "xlsx")[0])
    assert [(cell.value, cell.data_type) for cell in sheets["Edges"][2][:2]] == [
        ("=1+1", "s"),
        ("@SUM(A1)", "s"),
    ]
    assert list(read_csv(export(network, tmp_path, "csv")[0])) == ["'=1+1", "'@SUM(A1)", "-2"]


def test_csv_says_what_it_leaves_out(tmp_path):
    network = Network.build(3, [(0, 1)], positions=np.eye(3, 2))
    notes = " ".join(export(network, tmp_path, "csv")[1])
    assert "1 node with no edges" in notes
    assert "“x”, “y”" in notes


def test_results(tmp_path):
    # A path of three nodes has coherence 2/3, and a triangle 1/3.
    network = Network.build(["a", "b", "c"], [(0, 1), (1, 2)])
    design = Design(network, "greedy", 2 / 3, (Step(0, 2, 1.0, 1 / 3),))
    finish(write_changes(design, tmp_path / "edges.csv"))
    finish(write_curve(design, tmp_path / "curve.xlsx"))
    assert (tmp_path / "edges.csv").read_text().splitlines() == [
        "source,target,weight,added,gain,coherence",
        f"a,c,1.0,1,{1 / 3},{1 / 3}",
    ]
    rows = list(openpyxl.load_workbook(tmp_path / "curve.xlsx").active.values)
    assert rows == [("edges", "coherence"), (0, 2 / 3), (1, 1 / 3)]
