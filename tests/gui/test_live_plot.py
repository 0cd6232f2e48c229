"""The plot in the window, worked with the mouse."""

import csv
import itertools
import math
import re
import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cohedit.analysis.charts.chart import Chart, Series
from cohedit.gui.canvas.bends import arcs
from cohedit.gui.theme import LIGHT
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from tests.gui.user import LEFT, NO_KEYS
from tests.support import from_graph, true_coherence


@pytest.fixture
def cycle(user):
    user.load(from_graph(nx.cycle_graph(20)))
    return user


def live_plot(user):
    return user.panel("results").plot


def move(plot, pixel):
    QTest.qWait(12)  # pyqtgraph takes at most 100 moves a second
    QTest.mouseMove(plot.graph.plot.viewport(), pixel)


def at(plot, x, y):
    QApplication.processEvents()
    return plot.graph.point_at(x, y).toPoint()


def click(plot, pixel):
    move(plot, pixel)
    QTest.mouseClick(plot.graph.plot.viewport(), LEFT, NO_KEYS, pixel)


def drag(plot, start, end):
    move(plot, start)
    QTest.mousePress(plot.graph.plot.viewport(), LEFT, NO_KEYS, start)
    for pixel in ((start + end) / 2, end):
        move(plot, pixel)
    QTest.mouseRelease(plot.graph.plot.viewport(), LEFT, NO_KEYS, end)


def wheel(plot, pixel, notches):
    rest = Qt.MouseButton.NoButton, NO_KEYS, Qt.ScrollPhase.NoScrollPhase, False
    viewport = plot.graph.plot.viewport()
    place = QPointF(pixel), QPointF(viewport.mapToGlobal(pixel))
    QApplication.sendEvent(viewport, QWheelEvent(*place, QPoint(), QPoint(0, 120 * notches), *rest))


def drawn(plot):
    """What pyqtgraph has been given, by name."""
    return {s.name: item.getData() for s, item in plot.graph.curves.items if item.isVisible()}


def true_curve(network, steps):
    return [true_coherence(network, steps[:made]) for made in range(len(steps) + 1)]


def test_an_empty_window_loads_only_what_it_shows():
    late = {"pyqtgraph", "qtawesome", "scipy", "numba", "networkx", "cohedit.formats.registry"}
    script = (
        "import sys; from PySide6.QtWidgets import QApplication; app = QApplication([]);"
        "from cohedit.gui.window import Window; w = Window(); w.show(); app.processEvents();"
        f"print(sorted({late} & sys.modules.keys())); w.shut_down()"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_only_its_handle_changes_keep_and_all_views_point_alike(cycle):
    design, results, plot = cycle.ask_for(6), cycle.panel("results"), live_plot(cycle)
    click(plot, at(plot, 4, design.curve[4]))
    assert results.keep.value() == 6
    assert [index.row() for index in results.table.selectionModel().selectedRows()] == [3]
    assert plot.chart.highlight == (4, design.curve[4])
    height = design.curve[1]
    drag(plot, at(plot, 6, height), at(plot, 2.2, height))
    assert results.keep.value() == len(cycle.canvas.scene.proposal.steps) == 2
    assert plot.graph.line.item.value() == 2
    assert plot.framing.ranges is None
    tab = plot.graph.line.tab.sceneBoundingRect().center().toPoint()
    drag(plot, tab, tab + at(plot, 3, height) - at(plot, 2, height))
    assert results.keep.value() == 3
    drag(plot, at(plot, 5, height), at(plot, 4, height))
    assert results.keep.value() == 3
    assert plot.seen.x.low == pytest.approx(plot.chart.x.low + 1, abs=0.05)
    cycle.do("apply")
    assert true_coherence(cycle.network) == pytest.approx(design.curve[3])


def test_the_wheel_zooms_about_the_pointer_and_a_double_click_fits(cycle):
    design, plot = cycle.ask_for(6), live_plot(cycle)
    pixel = at(plot, 3, design.curve[3])
    wheel(plot, pixel, 4)
    assert plot.seen.x.high - plot.seen.x.low < 3
    assert (at(plot, 3, design.curve[3]) - pixel).manhattanLength() < 20
    cycle.workspace.proposals.keep(5)
    assert plot.seen.x.high - plot.seen.x.low < 3
    click(plot, pixel)
    QTest.mouseDClick(plot.graph.plot.viewport(), LEFT, NO_KEYS, pixel)
    QTest.mouseRelease(plot.graph.plot.viewport(), LEFT, NO_KEYS, pixel)
    assert plot.seen == plot.chart


def test_logarithmic_axes_and_the_readout_show_true_values(cycle):
    design, plot = cycle.ask_for(6), live_plot(cycle)
    expected = true_curve(cycle.network, design.steps)
    for side in "xy":
        QTest.mouseClick(plot.log_buttons[side], LEFT)
    ((x, y),) = drawn(plot).values()
    assert 10**x == pytest.approx(range(1, 7))
    assert 10**y == pytest.approx(expected[1:])
    move(plot, at(plot, 3, expected[2]))
    assert plot.graph.readout.isVisible()
    assert "Edges added: 3" in plot.graph.readout.text()
    assert f"{expected[3]:.4f}" in plot.graph.readout.text()
    cycle.do("enlarge_plot")
    cycle.qtbot.waitUntil(plot.graph.readout.isHidden)


def test_the_legend_hides_a_curve_and_a_run_keeps_its_colour(cycle):
    cycle.ask_for(3)
    plot, proposals = live_plot(cycle), cycle.workspace.proposals

    def colours():
        return {s.name: item.opts["pen"].color().name() for s, item in plot.graph.curves.items}

    first = proposals.current
    alone = colours()[first.name]
    cycle.ask_for(8)
    proposals.rename(proposals.current, "<b>Long</b>")
    assert colours()[first.name] == alone != colours()["<b>Long</b>"]
    assert plot.graph.legend.item.items[1][1].item.toPlainText() == "<b>Long</b>"
    for part, left in ((1, [first.name]), (0, [first.name, "<b>Long</b>"])):
        QApplication.processEvents()
        click(plot, plot.graph.legend.item.items[1][part].sceneBoundingRect().center().toPoint())
        assert list(drawn(plot)) == left
        assert (plot.seen.x.high < 4) == (len(left) == 1)
    assert proposals.kept == 8
    inks = set()
    proposals.changed.connect(lambda: inks.update(each.ink for each in plot.chart.series))
    cycle.ask_for(3)  # takes the first run's place, and has its colour all along
    assert inks == {1, 2}


def test_a_sample_in_the_legend_has_its_curves_colour_before_any_point_and_when_hidden(cycle):
    summary = cycle.panel("summary")
    cycle.qtbot.waitUntil(lambda: not summary.busy)
    plot = summary.spectrum
    waiting = Series("Run", np.arange(3.0), np.full(3, np.nan), 1, "dots", 2.4)
    plot.show_chart(Chart(series=(waiting,)))

    def sample():
        QApplication.processEvents()
        return plot.graph.legend.item.items[0][0].sceneBoundingRect().toRect()

    def hues():
        image = plot.graph.plot.grab(sample()).toImage()
        pixels = itertools.product(range(image.width()), range(image.height()))
        colours = (image.pixelColor(*each) for each in pixels)
        return [each.hue() for each in colours if each.lightness() < 235]

    for hidden in (False, True):
        assert bool(plot.framing.hidden) == hidden
        assert len(found := hues()) > 20
        assert found == pytest.approx([QColor(LIGHT.ink(1)).hue()] * len(found), abs=3)
        click(plot, sample().center())


def test_a_narrow_legend_shows_no_part_of_the_bounds_value(cycle):
    plot, ends = live_plot(cycle), np.array([1.0, 2])
    bound = Series("Lower bound", ends, ends, "muted", "level", short_name="Lower bound 18.92")
    chart, legend = Chart(series=(bound,)), plot.graph.legend
    for room, expected in ((800, r"Lower bound 18\.92"), (150, r"Lo\D*")):
        legend.draw(chart, chart, LIGHT, room)
        assert re.fullmatch(expected, legend.item.items[0][1].item.toPlainText())


@pytest.mark.parametrize("job", ["add_edges", "remove_edges", "build_tree"])
def test_the_keep_handle_covers_no_point_of_the_curve(user, job):
    user.load(from_graph(nx.circular_ladder_graph(8)))
    user.do(job)
    plot = live_plot(user)
    (series,), tab = plot.chart.series, plot.graph.line.tab
    points = [at(plot, x, y) for x, y in zip(series.x[1:], series.y[1:], strict=True)]
    assert tab.isVisible()
    assert not any(map(tab.sceneBoundingRect().contains, points))


def test_a_drawing_is_plotted_from_its_first_figure_and_a_cut_is_reported(user):
    user.load(Network.build(9, []))
    plot, change = live_plot(user), user.window.status.change
    for node in range(8):
        assert not change.text()
        user.workspace.editor.add_edge(node, node + 1)
        user.wait()
    assert change.text() == "Add Edge: was ∞"
    assert 7 < plot.seen.x.low < 8
    user.do("undo")
    assert change.text() == f"Undo Add Edge: was {(9**2 - 1) / 12:.4f}"


def test_it_plots_against_length_or_cost_and_shows_gains(user):
    points = [(step, step % 2) for step in range(12)]
    path = Network.build(12, list(itertools.pairwise(range(12))), positions=points)
    user.load(path, Constraints(cost_per_length=7))
    design, plot = user.ask_for(3), live_plot(user)
    lengths = np.cumsum([0, *(math.dist(points[i], points[j]) for i, j in design.pairs)])
    for key, expected in (("length", lengths), ("cost", 7 * lengths), ("steps", range(4))):
        user.do(f"along_{key}")
        assert plot.chart.series[0].x == pytest.approx(expected)
    QTest.mouseClick(plot.gains, LEFT)
    assert plot.chart.series[0].y[1:] == pytest.approx(-np.diff(true_curve(path, design.steps)))
    user.load(from_graph(nx.cycle_graph(9)))
    user.ask_for(2)
    assert "no lengths" in user.window.commands["along_length"].toolTip()


def test_with_no_run_it_follows_edits_and_undo(user):
    user.load(from_graph(nx.path_graph(10)))
    plot, editor, change = live_plot(user), user.workspace.editor, user.window.status.change

    def curve():
        user.wait()
        return plot.chart.series[0].y.tolist()

    path = ring = chord = 99 / 12
    ring /= 2
    assert curve() == pytest.approx([path])
    editor.add_edge(0, 9)
    assert curve() == pytest.approx([path, ring])
    assert change.text() == "Add Edge: −4.125 (50.0% lower)"
    user.drag(0, (30, 30))  # a move changes no figure
    editor.add_edge(0, 5)
    chord = true_coherence(user.network)
    assert curve() == pytest.approx([path, ring, chord])
    for _ in range(3):
        user.do("undo")
    assert curve() == pytest.approx([path])
    assert change.text() == "Undo Add Edge: +4.125 (100.0% higher)"
    user.do("redo")
    assert curve() == pytest.approx([path, ring])
    editor.add_edge(2, 5)  # in the place of the undone chord
    assert curve() == pytest.approx([path, ring, true_coherence(user.network)])
    user.document.select([0])
    user.do("toggle_leaders")
    assert len(curve()) == 1  # the earlier figures are of another objective
    user.do("undo")
    assert len(curve()) == 3


def test_the_data_area_is_tall_enough_and_one_key_enlarges_it(cycle):
    cycle.window.resize(1366, 768 - 70)  # less a title bar and a task bar
    cycle.do("reset_panels")
    cycle.ask_for(3)
    cycle.ask_for(4)
    results, area = cycle.panel("results"), live_plot(cycle).graph.box
    usual = area.height()
    assert usual >= 160
    cycle.press("P")
    cycle.qtbot.waitUntil(lambda: area.height() > 2 * usual)
    assert not results.table.isVisible()
    cycle.press("P")
    cycle.qtbot.waitUntil(lambda: area.height() == usual)
    assert results.table.isVisible()


def test_numbers_have_every_curve_and_the_bound(cycle, tmp_path):
    short = cycle.ask_for(2)
    cycle.workspace.options.set("bound", True)
    long = cycle.ask_for(3)
    cycle.qtbot.waitUntil(lambda: not cycle.workspace.proving.worker.busy, timeout=60_000)
    cycle.will_answer(tmp_path / "plot.csv")
    cycle.do("export_curve")
    header, *rows = csv.reader((tmp_path / "plot.csv").read_text().splitlines())
    assert header == [
        "Edges added",
        *(r.name for r in cycle.workspace.proposals.runs),
        "Lower bound",
    ]
    _, first, second, bound = ([float(x) for x in each if x] for each in zip(*rows, strict=True))
    assert first == pytest.approx(true_curve(cycle.network, short.steps))
    assert second == pytest.approx(true_curve(cycle.network, long.steps))
    assert bound == [cycle.workspace.proposals.current.design.lower_bound] * 4
    cycle.do("copy_numbers")
    copied = QApplication.clipboard().text().splitlines()
    assert list(csv.reader(copied, csv.excel_tab)) == [header, *rows]
    cycle.do("copy_plot")
    assert QApplication.clipboard().image().width() >= 600


def test_a_picture_is_of_the_plot_in_sight_as_it_is_seen(cycle, tmp_path):
    def exported_words():
        cycle.will_answer(lambda dialog: dialog.accept(), path := tmp_path / f"{next(numbers)}.svg")
        cycle.do("export_plot")
        return {text.text for text in ElementTree.parse(path).iterfind(".//{*}text")}

    numbers, design, plot = itertools.count(), cycle.ask_for(10), live_plot(cycle)
    assert {"0", "10", "Edges added"} <= exported_words()
    wheel(plot, at(plot, 7, design.curve[7]), 4)
    words = exported_words()
    assert "7" in words
    assert not {"0", "10"} & words
    summary = cycle.panel("summary")
    cycle.qtbot.waitUntil(lambda: not summary.busy)
    click(summary.spectrum, at(summary.spectrum, 5, 1))
    assert "Spectrum" in exported_words()
    cycle.panel("nodes")
    assert "No plot" in cycle.window.commands["export_plot"].toolTip()


def test_edges_that_appear_one_by_one_bend_as_if_they_had_come_at_once(cycle):
    design = cycle.ask_for(12)
    for kept in (12, 5, 9):
        cycle.workspace.proposals.keep(kept)
        scene = cycle.canvas.scene
        at_once = arcs(scene.figure.points, design.pairs[:kept], scene.figure.radius)
        assert scene.plan.bends.tolist() == at_once.tolist()
    assert len(set(np.abs(at_once))) > 1


def test_a_much_longer_run_makes_the_x_axis_logarithmic_while_it_is_shown(cycle):
    cycle.ask_for(100)
    cycle.ask_for(4)
    plot = live_plot(cycle)
    assert plot.is_logarithmic("x")
    QApplication.processEvents()
    click(plot, plot.graph.legend.item.items[0][1].sceneBoundingRect().center().toPoint())
    assert not plot.is_logarithmic("x")
    assert plot.seen.x.low < 0 < 4 < plot.seen.x.high < 5
