"""The Export menu, as a user works it."""

import csv
import re
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from scipy.io import loadmat

from cohedit.gui.pictures.shapes import Curves, Lines, Text
from cohedit.gui.settings import settings
from cohedit.gui.theme import DARK, LIGHT
from cohedit.model.constraints import Constraints
from cohedit.tasks import finish
from tests.support import dense_laplacian, from_graph, true_coherence

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def designer(user):
    """Has a path of 8 nodes on screen, with a proposal of 3 edges."""
    user.load(from_graph(nx.path_graph(8)))
    user.type(user.window.toolbar.k.lineEdit(), "3")
    user.do("add_edges")
    return user


def accept(dialog):
    dialog.accept()


def export(user, key, path, *answers):
    user.will_answer(*answers, *[accept] * (key in ("picture", "plot")), path)
    user.do(f"export_{key}")
    return path


def words(path):
    return [text.text for text in ElementTree.parse(path).iter(f"{SVG}text")]


def test_a_pending_proposal_is_asked_about_and_exporting_is_no_save(designer, tmp_path):
    without = export(designer, "network", tmp_path / "a", "Export Without It")
    assert nx.read_graphml(without.with_suffix(".graphml")).number_of_edges() == 7
    applied = export(designer, "network", tmp_path / "b.gexf", "Apply and Export")
    assert nx.read_gexf(applied).number_of_edges() == 10
    assert "Exported b.gexf." in designer.notice
    assert designer.document.modified
    assert designer.document.path is None


def test_backing_out_writes_and_applies_nothing(designer, tmp_path):
    designer.will_answer("Cancel")
    designer.do("export_laplacian")
    designer.will_answer(lambda dialog: dialog.reject())
    designer.do("export_picture")
    assert designer.workspace.proposals.pending
    assert not list(tmp_path.glob("*.*"))


def test_the_notice_tells_what_was_left_out_or_went_wrong(user, tmp_path):
    user.load(from_graph(nx.path_graph(3)), Constraints(max_degree=3))
    export(user, "network", tmp_path / "a.graphml")
    assert "Left out the constraints" in user.notice
    (tmp_path / "old.svg").write_text("old")
    (tmp_path / "old.svg").chmod(0o444)
    user.will_answer(accept, tmp_path / "old.svg", "&Yes")
    user.do("export_picture")
    assert "read-only" in user.notice


def test_the_laplacian_is_that_of_the_applied_network(designer, tmp_path):
    path = export(designer, "laplacian", tmp_path / "a.mat", "Apply and Export")
    assert designer.network.edge_count == 10
    assert np.array_equal(loadmat(path)["L"].toarray(), dense_laplacian(designer.network))


def test_tables_hold_the_kept_edges_before_and_after_apply(designer, tmp_path):
    designer.workspace.proposals.keep(2)
    before = export(designer, "edges", tmp_path / "before.csv").read_text("utf-8-sig")
    designer.do("apply")
    assert export(designer, "edges", tmp_path / "after.csv").read_text("utf-8-sig") == before
    assert len(list(csv.DictReader(before.splitlines()))) == 2
    curve = np.loadtxt(export(designer, "curve", tmp_path / "c.csv"), delimiter=",", skiprows=1)
    assert curve[2] == pytest.approx([2, true_coherence(designer.network)])


def test_a_picture_shows_the_proposal_on_white_without_the_selection(designer, tmp_path):
    plain = export(designer, "picture", tmp_path / "a.svg")
    assert {"Proposed", *map(str, range(8))} <= set(words(plain))
    assert LIGHT.proposed in plain.read_text()
    designer.do("select_all")
    designer.workspace.view.set("theme", DARK)
    assert export(designer, "picture", tmp_path / "b.svg").read_text() == plain.read_text()
    assert designer.workspace.proposals.pending
    designer.workspace.view.set("legend", False)
    assert "Proposed" not in words(export(designer, "picture", tmp_path / "c.svg"))


def test_the_plot_can_be_read_off_its_axes(designer, tmp_path):
    designer.do("baselines")
    proposals = designer.workspace.proposals
    proposals.keep(2)
    path = export(designer, "plot", tmp_path / "a.svg")
    titles = {run.name for run in proposals.runs}
    assert len(titles) == 4
    assert {*titles, "2 kept", "Coherence", "Edges added"} <= set(words(path))
    root = ElementTree.parse(path)
    scale = [text for text in root.iter(f"{SVG}text") if text.get("text-anchor") == "end"]
    heights = [float(text.get("y")) - 0.35 * float(text.get("font-size")) for text in scale]
    axis = np.polyfit(heights, [float(text.text) for text in scale], 1)
    *_, line = (e for e in root.iter(f"{SVG}polyline") if e.get("stroke") == LIGHT.proposed)
    drawn = [float(point.split(",")[1]) for point in line.get("points").split()]
    steps = proposals.current.design.steps
    expected = [true_coherence(designer.network, steps[:edges]) for edges in range(4)]
    assert np.polyval(axis, drawn) == pytest.approx(expected, abs=0.005)


def test_the_plot_in_tikz_can_be_read_off_its_axes(designer, tmp_path):
    text = export(designer, "plot", tmp_path / "a.tex").read_text()
    point = r"\((-?[\d.]+),(-?[\d.]+)\)"

    def ticks(anchor):
        """Rows of the font's scale, x, y and the number written there."""
        node = rf"anchor={anchor},.*scale=([\d.]+)\] at {point} \{{([\d.]+)\}}"
        return np.array(re.findall(node, text), dtype=float).T

    scale, _, heights, values = ticks("base east")
    upwards = np.polyfit(heights - 0.35 * scale * 10 / 0.75, values, 1)
    _, places, _, counts = ticks("base")
    ink = "draw={{rgb,255:red,{};green,{};blue,{}}}".format(*bytes.fromhex(LIGHT.proposed[1:]))
    paths = (each for each in text.split("\\path") if ink in each.split("]")[0])
    lines = [re.findall(point, each[: each.index(";", each.index("]"))]) for each in paths]
    x, y = np.array(max(lines, key=len), dtype=float).T
    steps = designer.workspace.proposals.current.design.steps
    expected = [true_coherence(designer.network, steps[:edges]) for edges in range(4)]
    assert np.polyval(np.polyfit(places, counts, 1), x) == pytest.approx(range(4), abs=0.01)
    assert np.polyval(upwards, y) == pytest.approx(expected, abs=0.005)


def picture_options(user, use=lambda dialog: None, export_it=True):
    """Gives the options as the dialog opened with them."""
    seen = {}

    def answer(dialog):
        boxes = ("plain", "legend", "weights", "dark")
        seen.update({name: getattr(dialog, name).isChecked() for name in boxes})
        seen.update(size=dialog.sizes.currentText(), names=dialog.names.currentText())
        seen.update(points=dialog.points.value(), width=dialog.sides[0].value())
        use(dialog)
        dialog.accept() if export_it else dialog.reject()

    user.will_answer(answer, *[lambda files: files.reject()] * export_it)
    user.do("export_picture")
    return seen


def test_export_picture_remembers_its_options_unless_cancelled(designer):
    def change(dialog):
        for box in (dialog.plain, dialog.legend, dialog.dark):
            box.click()
        dialog.names.setCurrentText("None")
        dialog.names.activated.emit(dialog.names.currentIndex())
        dialog.sides[0].setValue(123)
        dialog.points.setValue(14)

    first = picture_options(designer, change, export_it=False)
    assert picture_options(designer, change) == first
    designer.do("weights")  # untouched in the dialog, so it follows the window
    assert picture_options(designer) == {
        **{"plain": True, "legend": False, "weights": not first["weights"], "dark": True},
        **{"size": "Custom", "names": "None", "points": 14, "width": 123},
    }


def test_damaged_picture_options_are_passed_over(designer):
    first = picture_options(designer, export_it=False)
    for name, value in {"size": "Custom", "width": "nan", "points": 900, "names": [1, 2]}.items():
        settings().setValue(f"picture_{name}", value)
    assert picture_options(designer, export_it=False) == first


@pytest.mark.parametrize("job", ["add_edges", "build_tree", "remove_edges", "tune_weights"])
def test_the_plain_style_has_straight_edges_of_one_width_and_no_numbers(user, job):
    graph = nx.circulant_graph(8, [1, 2])
    nx.set_edge_attributes(graph, {edge: 1.5 + sum(edge) for edge in graph.edges}, "weight")
    user.load(from_graph(graph))
    user.type(user.window.toolbar.k.lineEdit(), "3")
    user.do(job)
    looks = []

    def draw(dialog):
        dialog.legend.setChecked(False)
        dialog.names.setCurrentText("None")
        for plain in (False, True):
            dialog.plain.setChecked(plain)
            drawing = finish(dialog.drawing())
            lines = [each for each in drawing.shapes if isinstance(each, Lines | Curves)]
            others = [each for each in drawing.shapes if isinstance(each, Curves | Text)]
            looks.append(({each.pen.widthF() for each in lines}, others, drawing.notes))
        dialog.reject()

    user.will_answer(draw)
    user.do("export_picture")
    (usual_widths, *_), (widths, curves_and_texts, notes) = looks
    crosses = job == "remove_edges"  # which have a pen of their own
    assert len(usual_widths) > len(widths) == 1 + crosses
    assert not curves_and_texts
    assert not notes
