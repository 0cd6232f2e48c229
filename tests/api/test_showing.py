"""Pictures from Python, and a result as a table and in a notebook."""

import base64
import json
import math
import os
import pickle
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import networkx as nx
import pytest
from pytest import approx

import cohedit
from cohedit.cli import run_line

ROOT = Path(__file__).resolve().parents[2]
MARKUP = '<script>alert("$a$")</script> &amp;'


@pytest.fixture(autouse=True)
def empty_folder(qapp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def coherence(graph):
    return nx.effective_graph_resistance(graph, "weight", invert_weight=False) / (2 * len(graph))


def towns():
    graph = nx.path_graph(["a", "b", "c", "d", "e"])
    for at, values in enumerate(graph.nodes.values()):
        values.update(latitude=50.0 + at % 3, longitude=5.0 + at, kind="xy"[at % 2], people=at + 1)
    return graph


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.texts, self.pictures = [], [], []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "img":
            svg = base64.b64decode(dict(attributes)["src"].partition(",")[2])
            self.pictures.append(list(ElementTree.fromstring(svg).itertext()))

    def handle_data(self, text):
        self.texts.append(text)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--colour-by kind", {"colour_by": "kind"}),
        ("--size-by people --no-map", {"size_by": "people", "no_map": True}),
    ],
)
def test_a_picture_is_the_command_lines(flags, options):
    nx.write_graphml(towns(), "towns.graphml")
    for command, given in [("convert {} a.svg", towns()), ("add-edges {} -k 2 -o a.svg", None)]:
        assert run_line(f"{command.format('towns.graphml')} {flags}".split()) == 0
        cohedit.draw(given or cohedit.add_edges(towns(), 2), "b.svg", **options)
        assert Path("b.svg").read_bytes() == Path("a.svg").read_bytes()


@pytest.mark.parametrize(
    ("path", "options", "cause"),
    [
        ("a.jpg", {}, "end it in .pdf"),
        ("absent/a.svg", {}, "absent"),
        ("a.svg", {"colour_by": "colour"}, "no attribute “colour”"),
        ("a.svg", {"size_by": {"a": 1}}, "attribute's name"),
    ],
)
def test_a_picture_that_cannot_be_drawn_is_refused(path, options, cause):
    with pytest.raises(cohedit.CoheditError, match=cause):
        cohedit.draw(towns(), path, **options)
    assert not list(Path().iterdir())


def test_a_result_follows_what_was_done_to_its_graph(caplog):
    result = cohedit.add_edges(nx.path_graph(5), 1)
    nx.set_node_attributes(result.graph, "later", "kind")
    caplog.set_level("INFO", "cohedit")
    cohedit.draw(result, "a.svg", colour_by="kind")
    assert "later" in Path("a.svg").read_text("utf-8") and not caplog.text
    result.graph.add_edge(0, "newcomer")
    cohedit.draw(result, "a.svg")
    assert "newcomer" in Path("a.svg").read_text("utf-8") and "without its steps" in caplog.text


def test_the_table_has_each_steps_true_gain_and_the_graphs_own_nodes():
    graph = nx.grid_2d_graph(3, 4)
    nx.set_edge_attributes(graph, 1, "weight")
    rows = pickle.loads(pickle.dumps(cohedit.add_edges(graph, 3, weight=2))).table()
    assert [(row["step"], row["change"]) for row in rows] == [(1, "add"), (2, "add"), (3, "add")]
    for row in rows:
        before = coherence(graph)
        graph.add_edge(row["source"], row["target"], weight=row["weight"])
        after = coherence(graph)
        assert (row["coherence"], row["gain"]) == approx((after, before - after))


def test_the_table_has_a_price_lists_columns():
    offer = (0, 4, {"weight": 2, "cost": 7, "supplier": "North", "gain": "high"})
    (row,) = cohedit.add_edges(nx.path_graph(5), 1, candidates=[offer]).table()
    assert (row["cost"], row["supplier"], row["gain_attribute"]) == (7, "North", "high")


@pytest.mark.parametrize(
    ("job", "options"),
    [
        ("add_edges", {"k": 1, "max_degree": 2}),
        ("add_edges", {"k": 2, "bound": True, "importance": {0: 1, 3: 2}}),
        ("remove_edges", {"k": 1}),
        ("rewire", {"k": 1}),
        ("tune", {}),
        ("choose_leaders", {"k": 2}),
        ("build_tree", {}),
        ("connect", {}),
    ],
)
def test_every_job_has_a_table_and_shows_in_a_notebook(job, options):
    graph = nx.lollipop_graph(4, 3)
    if job == "connect":
        graph.remove_edge(3, 4)
    result = getattr(cohedit, job)(graph, **options)
    rows, page = result.table(), Page(result)
    steps = result.edges or [(node, None, None) for node in result.leaders]
    assert [(row["source"], row["target"], row["weight"]) for row in rows] == steps
    assert not any(isinstance(v, float) and math.isnan(v) for row in rows for v in row.values())
    assert page.tags.count("tr") == len(rows) + bool(rows)
    assert len(page.pictures) == 1 + bool(rows)
    assert ("Lower bound" in page.pictures[-1]) == (result.lower_bound is not None)


def test_a_notebook_shows_users_text_as_text():
    graph = nx.relabel_nodes(nx.path_graph(4), {0: MARKUP})
    nx.set_node_attributes(graph, 1, MARKUP)
    page = Page(cohedit.add_edges(graph, 1, importance=MARKUP))
    assert "script" not in page.tags
    assert MARKUP in page.texts
    assert any(text.startswith("<script>") for text in page.pictures[0])


def test_a_large_result_shows_its_curve_and_first_steps(monkeypatch):
    monkeypatch.setattr("cohedit.api.steps._MOST_DRAWN", 30)
    page = Page(cohedit.add_edges(nx.path_graph(12), 23))
    assert (len(page.pictures), page.tags.count("tr")) == (1, 21)
    assert "3 more; table() has them all." in page.texts


@pytest.mark.parametrize(
    ("error", "cure"),
    [
        (ModuleNotFoundError("No module named 'PySide6'"), "pip install PySide6-Essentials"),
        (ImportError("libEGL.so.1: no such file"), "libegl1" if sys.platform == "linux" else "pip"),
    ],
)
def test_without_qt_the_steps_still_show_and_the_cure_is_named(error, cure, monkeypatch):
    def refuse(name, *_):
        if name.startswith("cohedit.gui"):
            raise error

    for name in ("pictures", "previews", "guest"):
        monkeypatch.delitem(sys.modules, f"cohedit.gui.{name}", raising=False)
    monkeypatch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=refuse), *sys.meta_path])
    result = cohedit.add_edges(nx.relabel_nodes(nx.path_graph(4), {0: MARKUP}), 1)
    page = Page(result)
    assert MARKUP in page.texts and cure in "".join(page.texts) and not page.pictures
    for call in (lambda: cohedit.draw(result, "a.svg"), lambda: cohedit.edit(result)):
        with pytest.raises(cohedit.CoheditError, match=cure):
            call()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_drawing_needs_no_display_and_leaves_no_application_behind():
    script = """
import cohedit, networkx as nx
graph = nx.Graph([(0, 1)])
nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 0)}, "pos")
for name in ("a.png", "c.png"):
    cohedit.draw(graph, name)
from PySide6.QtWidgets import QApplication
assert QApplication.instance() is None
try:
    cohedit.edit(nx.Graph())
except cohedit.CoheditError as error:
    print(error)
"""
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {k: v for k, v in os.environ.items() if k not in hidden} | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert done.returncode == 0 and "no display" in done.stdout, done.stderr
    assert Path("a.png").read_bytes() == Path("c.png").read_bytes()


def test_the_example_notebook_runs():
    cells = json.loads((ROOT / "docs/example.ipynb").read_text("utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert Path("design.pdf").read_bytes().startswith(b"%PDF")
    assert len(Page(names["result"]).pictures) == 2
    steps, result = names["steps"], names["result"]
    assert len(steps) == 4
    assert steps["gain"].sum() == approx(result.coherence_before - result.coherence_after)
