"""Our exports as igraph, Graphviz and spreadsheets find them, and looks in both directions."""

import json
import shutil
import subprocess
import zipfile

import networkx as nx
import pytest

from cohedit.formats.writing import write
from cohedit.model.document import Document
from cohedit.model.network import Network, column
from cohedit.model.style import Encoding, Style
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved

NAMES = ["Zürich", "R&D", 'a "b" c\\d']
NETWORK = Network.build(
    ["a", "b", "c"],
    [(0, 1), (1, 2)],
    [2.5, 1e-7],
    node_attributes={"label": column(NAMES)},
    edge_attributes={"speed": column([10**10, -3])},
    attributes={"name": "Ring", "year": 2020},
)


def exported(folder, suffix, subject=NETWORK, **options):
    finish(write(subject, folder / f"out.{suffix}", **options))
    return folder / f"out.{suffix}"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("suffix", ["gml", "graphml", "net", "ncol"])
def test_igraph_finds_the_same_network(suffix, tmp_path):
    graph = pytest.importorskip("igraph").read(exported(tmp_path, suffix, for_desktop=True))
    assert (graph.get_edgelist(), graph.es["weight"]) == ([(0, 1), (1, 2)], [2.5, 1e-7])
    if suffix in ("gml", "graphml"):
        assert (graph.vs["label"], graph.es["speed"]) == (NAMES, [10**10, -3])


def test_gml_for_scripts_is_ascii_unless_they_ask(tmp_path):
    path = exported(tmp_path, "gml")
    assert list(nx.read_gml(path)) == NAMES
    assert '"R&amp;D"' in path.read_text()
    assert "speed 10000000000.0\n" in path.read_text()
    assert "Zürich" in exported(tmp_path, "gml", format="gml-utf8").read_text("utf-8")
    assert opened(path).network.node_attributes["label"].tolist() == NAMES


@pytest.mark.skipif(not shutil.which("neato"), reason="Graphviz is not installed")
def test_graphviz_finds_the_same_network(tmp_path):
    run = subprocess.run(["neato", "-Tjson", exported(tmp_path, "dot")], capture_output=True)
    graph = json.loads(run.stdout)
    assert (graph["name"], run.stderr) == ("Ring", b"")
    drawn = [node["_ldraw_"][-1]["text"] for node in graph["objects"]]
    edges = [(edge["tail"], edge["head"], float(edge["weight"])) for edge in graph["edges"]]
    assert (drawn, edges) == (NAMES, [(0, 1, 2.5), (1, 2, 1e-7)])


@pytest.mark.filterwarnings("ignore")
def test_dot_has_bare_weights_and_no_statement_about_the_graph(tmp_path):
    pytest.importorskip("pydot")
    graph = nx.nx_pydot.read_dot(path := exported(tmp_path, "dot"))
    assert [float(weight) for *_, weight in graph.edges(data="weight")] == [2.5, 1e-7]
    assert "graph" not in graph.graph
    assert opened(path).network.attributes == NETWORK.attributes


def test_xlsm_has_its_own_content_type(tmp_path):
    for suffix in ("xlsx", "xlsm"):
        with zipfile.ZipFile(path := exported(tmp_path, suffix)) as book:
            assert (b"macroEnabled.main+xml" in book.read("[Content_Types].xml")) == ("m" in suffix)
        assert links(opened(path).network) == links(NETWORK)


@pytest.mark.parametrize(
    ("node", "for_desktop", "start"),
    [("é", True, "\ufeffsource"), ("e", True, "source"), ("é", False, "source")],
)
def test_csv_has_a_byte_order_mark_only_where_it_helps(node, for_desktop, start, tmp_path):
    path = exported(tmp_path, "csv", Network.build([node, "b"], [(0, 1)]), for_desktop=for_desktop)
    assert path.read_text("utf-8").startswith(start)


STYLED = {
    "a.graphml": """<graphml xmlns:y="y"><graph><node id="b"/><node id="a"><data key="g">
        <y:ShapeNode><y:Geometry width="90" height="30" x="0" y="0"/><y:Fill color="#FF8000"/>
        <y:Shape type="diamond"/></y:ShapeNode></data></node>
        <edge source="a" target="b"><data key="h">
        <y:Edge><y:LineStyle color="#0000FF" width="3.0"/></y:Edge>
        </data></edge></graph></graphml>""",
    "a.gml": """graph [ node [ id 1 ]
        node [ id 2 graphics [ w 90 h 30 type "diamond" fill "#FF8000" ] ]
        edge [ source 1 target 2 graphics [ width 3 fill "#0000FF" ] ] ]""",
    "a.cyjs": json.dumps(
        {
            "elements": [
                {"data": {"id": "b"}},
                {
                    "data": {
                        "id": "a",
                    },
                    "classes": "hub",
                    "style": {"width": "30px"},
                },
                {"data": {"source": "a", "target": "b", "w": 3}},
            ],
            "style": [
                {"selector": ".hub", "style": {"background-color": "#FF8000"}},
                {"selector": "node[id = 'a']", "css": {"shape": "diamond"}},
                {"selector": "edge", "style": {"line-color": "#00f", "width": "data(w)"}},
            ],
        }
    ),
}


@pytest.mark.parametrize("name", STYLED)
def test_looks_are_read_and_go_back_to_gexf(name, tmp_path):
    path = exported(tmp_path, "gexf", opened(saved(tmp_path, STYLED[name], name)).network)
    node = list(nx.read_gexf(path).nodes.values())[1]["viz"]
    assert [node["color"][part] for part in "rgb"] == [255, 128, 0]
    assert node["size"] == 30
    assert '<viz:shape value="diamond"/></node>' in path.read_text()
    assert '<viz:color r="0" g="0" b="255"/><viz:thickness value="3.0"/></edge>' in path.read_text()


def test_style_of_the_document_goes_to_gexf(tmp_path):
    document = Document(NETWORK, style=Style().encoded("node_size", Encoding("degree")))
    graph = nx.read_gexf(exported(tmp_path, "gexf", document))
    a, b, c = (viz["size"] for _, viz in graph.nodes(data="viz"))
    assert a == c < b
