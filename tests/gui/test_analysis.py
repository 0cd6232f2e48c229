import math
from dataclasses import replace
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cohedit.engine.metrics import terms
from cohedit.gui.analysis import playback
from cohedit.gui.analysis.selection import SelectionFigures
from cohedit.gui.canvas.tooltips import node_tooltip
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.constraints import Constraints
from cohedit.model.demands import Demand
from cohedit.model.network import LABEL, Network, column
from cohedit.model.objective import Objective
from tests.engine.definitions import true_shares, true_value, with_masses
from tests.support import dense_laplacian, from_graph, true_coherence

# A weighted ring of five, with a tail of two bridges.
EDGES = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (4, 5), (5, 6)]
POINTS = [(0, 0), (90, -20), (160, 60), (100, 150), (0, 110), (-90, 160), (-190, 170)]
KITE = Network.build(7, EDGES, [1, 2, 0.5, 1, 3, 1, 2], POINTS)
TWO_PARTS = KITE.keep_edges(np.array([0, 1, 2, 3, 4, 6]))


def shares(network, extra=()):
    return np.linalg.pinv(dense_laplacian(network, extra), rcond=1e-10).diagonal() / 2


def colours(user, measure=None):
    if measure:
        user.do(f"colour_{measure}")
    user.qtbot.waitUntil(lambda: not user.window.analysis.worker.busy)
    return user.workspace.view.colouring


def propose(user, k=2):
    user.workspace.options.set("k", k)
    user.workspace.options.set("bound", False)
    user.do("add_edges")
    return user.workspace.proposals.result.steps


def starts(worker):
    """Grows by one each time that the worker takes up a task."""
    seen = []
    worker.busy_changed.connect(lambda: worker.busy and seen.append(1))
    return seen


def press(button):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def test_noise_share_before_and_after_is_on_one_scale(user):
    user.load(KITE)
    assert colours(user, "noise").values == pytest.approx(shares(KITE))
    assert "Noise share" in node_tooltip(user.canvas.scene, 6)
    steps = propose(user)
    after = colours(user)
    computed = starts(user.window.analysis.worker)
    before = colours(user, "noise_before")
    assert not computed
    assert before.values == pytest.approx(shares(KITE))
    assert after.values == pytest.approx(shares(KITE, steps))
    assert (before.low, before.high) == (after.low, after.high)
    assert (after.low, after.high) == pytest.approx((after.values.min(), before.values.max()))
    assert list(after.columns) == ["Noise share (before)", "Noise share (after)"]
    user.workspace.proposals.keep(1)
    assert colours(user, "noise").values == pytest.approx(shares(KITE, steps[:1]))
    user.do("apply")
    assert colours(user).values == pytest.approx(shares(KITE, steps[:1]))
    assert colours(user, "noise_before").values == pytest.approx(shares(KITE))
    assert colours(user, "nothing") is None


def test_one_run_has_one_scale_whatever_is_kept(user):
    user.load(from_graph(nx.lollipop_graph(8, 4)))
    propose(user, 4)
    for measure in ("noise", "importance"):
        scales = set()
        for kept in range(5):
            user.workspace.proposals.keep(kept)
            colouring = colours(user, measure)
            scales.add((round(colouring.low, 9), round(colouring.high, 9), colouring.logarithmic))
        assert len(scales) == 1


def test_the_views_follow_the_objective_and_name_it(user):
    network = with_masses(KITE)
    user.load(network)
    colours(user, "noise")
    objective = Objective("mass", ("0",), 2)
    user.document.edit("Objective", objective=objective)
    expected, title = true_shares(network, objective), objective.title
    assert np.nan_to_num(colours(user).values) == pytest.approx(expected)
    assert colours(user).subtitle == title == "Second-order coherence by mass with 1 leader"
    assert float(summary_rows(user)[title][0]) == pytest.approx(expected.sum(), 1e-4)
    heavier = replace(network, node_attributes={"mass": column([3] * 7)})
    user.document.edit("Importance", heavier)
    assert np.nan_to_num(colours(user).values) == pytest.approx(true_shares(heavier, objective))
    assert float(summary_rows(user)[title][0]) == pytest.approx(
        true_value(heavier, objective), 1e-4
    )


def test_a_click_shows_a_failure_with_and_without_the_proposal(user):
    user.load(with_circuits(KITE, {6: [Circuit(1.5, {}), Circuit(0.5, {})]}))
    view, label = user.workspace.view, user.window.findChild(SelectionFigures)
    assert colours(user, "failure") is None
    assert "Click an edge" in user.notice
    user.click(user.between(4, 5))
    assert np.isinf(colours(user).values).tolist() == [False] * 5 + [True] * 2
    assert (view.failure.pairs.tolist(), view.failure.cut_off.tolist()) == ([[4, 5]], [5, 6])
    user.click(user.between(5, 6))
    damaged = true_coherence(KITE, [(5, 6, -1.5)])
    assert colours(user).values == pytest.approx(shares(KITE, [(5, 6, -1.5)]) - shares(KITE))
    user.qtbot.waitUntil(lambda: f"→ {damaged:.4g}" in label.text())
    assert "1 of 2 circuits" in label.text()
    steps = propose(user)
    user.document.select(edges=[5])
    cut = [*steps, (4, 5, -1.0)]
    assert colours(user).values == pytest.approx(shares(KITE, cut) - shares(KITE, steps))
    assert "Without the design: 2 nodes cut off\nWith the design: " in colours(user).subtitle
    user.document.select()
    user.workspace.proposals.point_at(1)
    assert colours(user).values == pytest.approx(shares(KITE, steps[:1]) - shares(KITE, steps))
    assert set(*view.failure.pairs.tolist()) == set(steps[1][:2])
    assert user.workspace.proposals.pending
    assert colours(user, "nothing") is view.failure is None


def test_a_large_network_gets_estimates_that_say_so(user, monkeypatch):
    monkeypatch.setattr(terms, "MOST_WORK", 1)
    network = from_graph(nx.cycle_graph(13))
    user.load(network)
    user.document.select([0])
    for measure in ("noise", "importance", "gain"):
        assert "Estimated" in colours(user, measure).subtitle
    assert colours(user, "noise").values == pytest.approx(shares(network), rel=0.2)
    summary_rows(user)
    assert "by estimates" in user.panel("summary").remarks.text()
    terms.SURVEYS.clear()


def test_colours_follow_edits_but_not_moves_or_a_solvers_steps(user):
    user.load(KITE)
    colours(user, "noise")
    computed = starts(user.window.analysis.worker)
    user.drag(6, (40, 40))
    assert user.document.history.count() == 1
    assert not computed
    propose(user, 6)
    colours(user)
    assert len(computed) == 1
    user.workspace.editor.set_weights(np.array([0]), "9")
    waiting = user.workspace.view.colouring
    legend = [entry.title for column in user.canvas.scene.legend.columns for entry in column]
    assert any("updating" in title for title in legend)
    assert np.isnan([waiting.values, *waiting.columns.values()]).all()
    assert colours(user).values == pytest.approx(shares(user.network))


def test_importance_is_the_rise_without_each_edge(user):
    def rises(rows, extra=()):
        without = [true_coherence(KITE.keep_edges(np.arange(7) != row), extra) for row in rows]
        return np.array(without) - true_coherence(KITE, extra)

    user.load(KITE)
    colouring = colours(user, "importance")
    assert colouring.values == pytest.approx([*rises(range(5)), math.inf, math.inf])
    assert colouring.infinite_title == "Bridge"
    steps = propose(user)
    assert colours(user).values == pytest.approx(rises(range(7), steps))
    user.do("apply")
    before = colours(user, "importance_before").values
    assert before == pytest.approx([*colouring.values, math.nan, math.nan], nan_ok=True)


@pytest.mark.parametrize("rules", [Constraints(weight=4), Constraints(by_distance=True)])
def test_link_gain_follows_the_selection_at_a_new_edges_weight(user, rules):
    user.load(KITE, rules)
    user.workspace.notices.tell("Read long ago", offers={"More": list})
    assert colours(user, "gain") is None
    assert "Select one node" in user.notice
    for node in (6, 2):
        user.click(node)
        others = [other for other in range(7) if other != node]
        weights = [rules.weight or 1 / math.dist(POINTS[node], POINTS[each]) for each in others]
        after = [
            true_coherence(KITE, [(node, *link)]) for link in zip(others, weights, strict=True)
        ]
        assert colours(user).values[others] == pytest.approx(true_coherence(KITE) - np.array(after))
        assert not user.notice


def test_a_disconnected_network_is_explained_once_and_after_other_notices(user):
    notices = user.workspace.notices
    user.load(KITE)
    colours(user, "noise")
    user.document.edit("Cut", TWO_PARTS)
    notices.tell("Something that matters more")
    assert colours(user) is None
    assert user.notice == "Something that matters more"
    notices.clear()
    assert "2 parts" in user.notice
    notices.clear()
    user.workspace.editor.add_node(np.array([300.0, 300.0]))
    assert colours(user) is None
    assert not user.notice
    colours(user, "importance")
    assert "3 parts" in user.notice


def test_a_design_for_the_largest_part_is_analysed_on_that_part(user):
    network = Network.build(7, [(0, 3), (1, 2), (2, 4), (4, 5), (5, 6)], positions=POINTS)
    user.load(network)
    assert colours(user, "noise") is None
    user.do("add_edges")
    user.take_offer("Add Edges to the Largest Part")
    values = colours(user, "noise_before").values
    assert values[[1, 2, 4, 5, 6]] == pytest.approx(shares(from_graph(nx.path_graph(5))))
    assert np.isnan(values[[0, 3]]).all()
    rows = summary_rows(user)
    assert rows["Coherence"][0] == "2.0000"
    assert rows["Worst edge"][0] == "2–4"


def summary_rows(user):
    panel = user.panel("summary")
    user.qtbot.waitUntil(lambda: not panel.busy)
    table = panel.table
    cells = [
        [table.item(row, column).text() for column in range(table.columnCount())]
        for row in range(table.rowCount())
    ]
    return {title: values for title, *values in cells}


def test_summary_compares_before_and_after_also_once_applied(user):
    user.load(KITE)
    steps = propose(user)
    rows, panel = summary_rows(user), user.panel("summary")
    for side, extra in enumerate([(), steps]):
        graph = nx.Graph([*EDGES, *(step[:2] for step in extra)])
        eigenvalues = np.linalg.eigvalsh(dense_laplacian(KITE, extra))[1:]
        expected = {
            "Coherence": (1 / eigenvalues).sum() / 2,
            "Kirchhoff index": 7 * (1 / eigenvalues).sum(),
            "Algebraic connectivity": eigenvalues[0],
            "Diameter": nx.diameter(graph),
            "Bridges": len(list(nx.bridges(graph))),
        }
        assert {key: float(rows[key][side]) for key in expected} == pytest.approx(expected, 1e-4)
        assert panel.spectrum.chart.series[side].y == pytest.approx(eigenvalues)
        bars = panel.degrees.chart.series[side]
        histogram = {degree: n for degree, n in enumerate(nx.degree_histogram(graph)) if n}
        assert dict(zip(np.rint(bars.x), bars.y, strict=True)) == histogram
    assert (rows["Worst edge"][0], rows["Worst failure"][0]) == ("4–5", "2 nodes cut off")
    fall = 1 - true_coherence(KITE, steps) / true_coherence(KITE)
    assert rows["Coherence"][2] == f"−{fall:.1%}"
    computed = starts(panel.worker)
    user.do("apply")
    assert summary_rows(user) == rows
    user.workspace.editor.rename(4, "Hub")
    assert summary_rows(user)["Worst edge"][0] == "Hub–5"
    assert not computed


def test_summary_rests_while_hidden_and_explains_missing_figures(user):
    assert summary_rows(user)["Diameter"] == ["–"]
    panel = user.panel("summary")
    user.panel("results")
    user.load(TWO_PARTS)
    assert not panel.busy
    rows = summary_rows(user)
    assert (rows["Coherence"], rows["Algebraic connectivity"]) == (["∞"], ["0"])
    assert "2 parts" in panel.remarks.text()
    assert not panel.grab().isNull()


def test_two_selected_nodes_show_their_resistance(user):
    user.load(from_graph(nx.cycle_graph(5)))
    label = user.window.findChild(SelectionFigures)
    user.click(0)
    assert not label.isVisible()
    user.click(2, Qt.KeyboardModifier.ShiftModifier)
    user.qtbot.waitUntil(lambda: label.text() == "Effective resistance: 1.2")
    assert label.isVisible()
    user.document.edit("Cut", user.network.keep_edges(np.array([0])))
    user.qtbot.waitUntil(lambda: "no path" in label.text())
    user.click(4, Qt.KeyboardModifier.ShiftModifier)
    assert not label.isVisible()


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(playback, "_FRAME_MS", 0)


def first_frames(user, panel, frames):
    seen = {}

    def note():
        seen[panel.playback.frames] = panel.playback.snapshot

    panel.playback.changed.connect(note)
    user.qtbot.waitUntil(lambda: frames in seen, timeout=60_000)
    panel.playback.changed.disconnect(note)
    return seen[frames]


def test_simulation_settles_on_both_coherences_and_shows_either_side(user, hurried):
    user.load(KITE)
    steps = propose(user)
    measured = colours(user, "noise")
    panel = user.panel("simulation")
    panel.speed.setFocus()
    QTest.keyClick(panel.speed, Qt.Key.Key_End)
    exact = [true_coherence(KITE), true_coherence(KITE, steps)]
    assert first_frames(user, panel, 40).running == pytest.approx(exact, rel=0.12)
    levels = [each.y[0] for each in panel.plot.chart.series if each.style == "level"]
    assert levels == pytest.approx(exact)
    press(panel.play)
    user.qtbot.waitUntil(lambda: not panel.playback.worker.busy)
    paused, view = panel.playback.snapshot, user.workspace.view
    assert view.colouring.values == pytest.approx(paused.deviations[1][0])
    press(panel.before)
    user.qtbot.wait(30)
    assert panel.playback.snapshot is paused
    assert view.colouring.values == pytest.approx(paused.deviations[0][0])
    user.panel("results")
    assert view.colouring is measured


def test_a_platoon_shows_positions_or_velocities_and_settles_on_its_figure(user, hurried):
    objective = Objective(leaders=("6",), order=2)
    user.load(KITE, objective=objective)
    panel = user.panel("simulation")
    panel.playback.speed = 10
    running = first_frames(user, panel, 40).running
    assert running == pytest.approx([true_value(KITE, objective)], rel=0.12)
    press(panel.play)
    user.qtbot.waitUntil(lambda: not panel.playback.worker.busy)
    for row, name in enumerate(("Position", "Velocity")):
        panel.quantity.activated.emit(row)
        colouring, (vehicles,) = user.workspace.view.colouring, panel.vehicles.chart.series
        assert colouring.title == f"{name} error from the leaders"
        assert colouring.values == pytest.approx(panel.playback.snapshot.deviations[0][row])
        assert np.sign(colouring.motion[row]).tolist() == np.sign(colouring.values).tolist()
        assert vehicles.y[:3] == pytest.approx([0, *colouring.values[[5, 4]]])


def test_simulation_repeats_with_its_seed_and_rests_while_hidden(user, hurried):
    user.load(KITE)
    panel = user.panel("simulation")
    press(panel.restart)
    first = first_frames(user, panel, 3)
    press(panel.restart)
    assert first_frames(user, panel, 3).running == first.running
    user.type(panel.seed, "7")
    assert first_frames(user, panel, 3).running != first.running
    assert colours(user, "importance").kind == "edge"
    assert panel.play.text() == "Play"
    press(panel.play)
    assert user.workspace.view.colouring.diverging
    user.panel("results")
    computed = starts(panel.playback.worker)
    user.load(TWO_PARTS)
    assert not computed
    user.panel("simulation")
    user.qtbot.waitUntil(lambda: "2 parts" in panel.plot.chart.placeholder)
    assert colours(user) is None


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


def report(user, path):
    user.will_answer(path)
    user.do("export_report")
    assert user.notice == f"Exported {path.name}."
    return Page(path)


def test_report_under_demands_has_no_section_that_could_only_refuse(user, tmp_path):
    user.load(KITE, objective=Objective(demands=(Demand(*KITE.ids[:2], 3),)))
    texts = report(user, tmp_path / "report.html").texts
    assert "The most important edges" in texts
    assert not any("does not work" in each for each in texts)


def test_report_of_a_design_from_no_edges_has_no_percentage(user, tmp_path):
    user.load(Network.build(7, positions=POINTS))
    user.ask_for(8)
    text = " ".join(report(user, tmp_path / "bare.html").texts)
    assert "8 new edges" in text
    assert not {"nan", "inf", "nan%", "lower)"} & set(text.split())


def test_report_holds_the_design_and_keeps_names_as_text(user, tmp_path):
    names = [f"<script src=x>{row}&amp;" for row in range(7)]
    user.load(replace(KITE, node_attributes={LABEL: column(names)}), Constraints(max_degree=4))
    user.document.name = "<img src=x>"
    steps = propose(user)
    page = report(user, tmp_path / "design.html")
    assert not {"script", "img", "a", "link"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert page.tags.count("svg") == 7  # the network four times, the plot and two charts
    assert "<img src=x>" in page.texts
    assert f"{true_coherence(KITE, steps):.5g}" in page.texts
    assert f"{true_coherence(KITE, steps[:1]):.5g}" in page.texts
    noisiest = page.texts.index(f"{shares(KITE).max():.4g}")
    assert page.texts[noisiest - 1] == names[shares(KITE).argmax()]
    assert page.texts[page.texts.index("Most edges at a node") + 1] == "4"


@pytest.mark.parametrize(
    ("network", "actions", "expected"),
    [
        (Network.build(1), (), "no edge that could fail"),
        (TWO_PARTS, (), "needs a connected network"),
        (TWO_PARTS, ("connect",), "Before: The network has 2 parts"),
        (KITE, ("build_tree", "apply"), "The tree leaves out 1 existing edge."),
    ],
)
def test_report_explains_what_it_cannot_show(user, tmp_path, network, actions, expected):
    user.load(network)
    for action in actions:
        user.do(action)
    assert expected in " ".join(report(user, tmp_path / "report.html").texts)


@pytest.mark.parametrize(
    ("job", "along", "points", "words"),
    [
        ("remove_edges", "Edges removed", 2, "1 removed edge"),
        ("rewire", "Edges moved", 2, "1 new edge, 1 removed edge"),
        ("tune_weights", "Rounds of tuning", None, "Factor"),
        ("choose_leaders", "Leaders added", 2, "Coherence by mass with 1 leader"),
    ],
)
def test_the_plot_and_the_report_serve_every_job(user, tmp_path, job, along, points, words):
    network, objective = with_masses(KITE), Objective("mass")
    user.load(network, objective=objective)
    user.workspace.options.set("k", 1)
    user.do(job)
    design, chart = user.workspace.proposals.result, user.panel("results").plot.chart
    led = replace(objective, leaders=tuple(network.ids[design.leaders]))
    after, curve = true_value(design.designed(), led), chart.series[0]
    assert (chart.x.title, len(curve.x)) == (along, points or len(design.rounds) + 1)
    assert chart.title.startswith("Coherence by mass")
    assert curve.y[-1] == pytest.approx(after)
    assert np.isnan(curve.y[0]) == bool(led.leaders)
    for _ in ("proposed", "applied"):
        texts = report(user, tmp_path / f"{_}.html").texts
        assert f"{after:.5g}" in texts[texts.index("Summary") : texts.index("Kirchhoff index")]
        assert words in " ".join(texts)
        assert np.nansum(colours(user, "noise").values) == pytest.approx(after)
        assert np.nansum(colours(user, "noise_before").values) == pytest.approx(
            true_value(network, objective)
        )
        user.workspace.proposals.apply()
