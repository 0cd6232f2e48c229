"""The main job, from a network to an exported design."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from cohedit.model.constraints import Constraints
from cohedit.model.network import ADDED, Network
from cohedit.tasks import Progress
from tests.gui.user import LEFT, NO_KEYS
from tests.support import from_graph, shared_file, true_coherence


def graphml_coherence(path):
    graph = nx.read_graphml(path)
    return nx.effective_graph_resistance(graph, "weight", invert_weight=False) / (2 * len(graph))


@pytest.fixture
def cycle(user):
    user.load(from_graph(nx.cycle_graph(20)))
    return user


def test_a_drawn_network_is_designed_applied_and_exported(user, tmp_path):
    user.click((100, 100))
    for row in range(4):
        user.drag(row, (200 + 100 * row, 100 + 30 * row**2))
    assert user.ask_for(2).coherence_after == pytest.approx(9 / 11)
    assert user.network.edge_count == 4
    assert user.canvas.scene.proposal.pairs.shape == (2, 2)
    user.press("Ctrl+Return")
    user.wait()
    assert user.network.edge_attributes[ADDED].tolist() == [None] * 4 + [1, 2]
    assert user.window.status.coherence.text() == "Coherence 0.81818"
    user.will_answer(tmp_path / "design.graphml")
    user.do("export_network")
    assert graphml_coherence(tmp_path / "design.graphml") == pytest.approx(9 / 11)
    user.do("clear_marks")
    assert "added" not in user.canvas.scene.network.edge_attributes
    user.do("undo")
    user.do("undo")
    assert (user.network.edge_count, dict(user.network.edge_attributes)) == (4, {})


def test_a_power_grid_is_designed_and_exported(user, tmp_path):
    user.open(shared_file("pglib_case118_ieee.m"))
    design = user.ask_for(50)
    assert design.coherence_before == pytest.approx(6.250862106)
    user.will_answer("Apply and Export", tmp_path / "design.graphml")
    user.do("export_network")
    assert graphml_coherence(tmp_path / "design.graphml") == pytest.approx(design.coherence_after)


def test_fifty_edges_on_the_us_grid(user):
    user.open(shared_file("us_power_grid_newman.gml"))
    assert user.window.status.coherence.text() == "Coherence 6,453.1"
    user.ask_for(50)
    user.do("apply")
    assert user.window.status.coherence.text() == "Coherence 4,214.2"


def test_edges_appear_one_by_one(cycle):
    proposals, seen = cycle.workspace.proposals, set()
    proposals.changed.connect(lambda: seen.add(proposals.revealed))
    cycle.ask_for(5, animated=True)
    assert seen == {0, 1, 2, 3, 4, 5}


def test_an_edit_withdraws_the_proposal_but_a_move_does_not(cycle):
    cycle.ask_for(2)
    cycle.drag(0, (30, 200))
    moved = cycle.network.positions[0].tolist()
    cycle.do("apply")
    assert cycle.network.positions[0].tolist() == moved
    cycle.ask_for(2)
    cycle.click(5)
    cycle.press("Del")
    assert cycle.canvas.scene.proposal is None
    assert "withdrawn" in cycle.notice


def test_a_tree_on_sensors_then_more_sensors_connected(user):
    places = np.random.default_rng(1).permutation(
        list(itertools.product(range(60, 700, 70), range(60, 330, 60)))
    )
    for place in places[:12]:
        user.click(tuple(place))
    user.do("build_tree")
    user.drag(0, (800, 80), Qt.KeyboardModifier.ControlModifier)
    assert "distances" in user.notice
    user.do("build_tree")
    user.do("apply")
    for place in places[12:15]:
        user.workspace.editor.add_node(user.canvas.point_at(place + 20.0))
    user.workspace.options.set("k", 1)
    user.do("add_edges")
    assert "raise k from 1 to 3" in user.notice
    user.do("remove_edges")
    assert "4 separate parts" in user.notice
    user.take_offer("Connect Them")
    user.do("apply")
    network = user.network
    assert nx.is_tree(nx.Graph(network.edges.tolist()))
    lengths = [math.dist(*network.positions[pair]) for pair in network.edges]
    assert len(lengths) == 14
    assert 1 / network.weights == pytest.approx(lengths)


def test_a_tree_shows_what_it_drops(cycle):
    cycle.do("build_tree")
    assert len(cycle.canvas.scene.plan.hidden) == 1
    cycle.panel("results").keep.setValue(10)
    assert not cycle.window.commands["apply"].isEnabled()
    cycle.panel("results").keep.setValue(19)
    cycle.do("apply")
    assert true_coherence(cycle.network) == pytest.approx((20**2 - 1) / 12)


def test_bare_sites_are_joined_unasked_once_k_is_enough(user):
    user.load(from_graph(nx.empty_graph(8)))
    user.ask_for(2)
    assert "raise k from 2 to 7" in user.notice
    user.take_offer("Raise k and Run")
    assert user.workspace.proposals.proposal.coherence_after == pytest.approx(49 / 16)  # a star
    user.ask_for(9)
    assert not user.canvas.scene.plan.bends.any()  # there is no edge for them to hide
    user.do("apply")
    assert (user.network.edge_count, user.network.component_count) == (9, 1)


def test_the_largest_part_is_offered(user):
    user.load(from_graph(nx.disjoint_union(nx.path_graph(2), nx.path_graph(5))))
    user.ask_for(2)
    user.take_offer("Add Edges to the Largest Part")
    design = user.workspace.proposals.proposal
    assert design.pairs.min() >= 2
    assert design.coherence_after == pytest.approx(9 / 11)


@pytest.mark.parametrize(
    ("graph", "cause"), [(nx.complete_graph(4), "complete"), (nx.path_graph(3), "1 ")]
)
def test_an_impossible_request_gets_a_message(user, graph, cause):
    user.load(from_graph(graph))
    assert user.ask_for(5) is None
    assert cause in user.notice
    assert not user.workspace.proposals.runs


def test_runs_are_compared_and_brought_back(user):
    user.load(from_graph(nx.path_graph(5)))
    user.ask_for(2)
    user.choose(user.panel("design").controls["method"], "best")
    assert user.ask_for(2).coherence_after == pytest.approx(23 / 30)
    user.workspace.options.set("bound", True)
    user.do("baselines")
    user.qtbot.waitUntil(lambda: not user.workspace.proving.worker.busy, timeout=60_000)
    results = user.panel("results")
    assert results.runs.count() == 5
    assert sum(bool(each.name) for each in results.plot.chart.series) == 6  # with the bound
    assert "best possible" in results.verdict.text()
    results.runs.activated.emit(0)
    user.do("apply")
    assert true_coherence(user.network) == pytest.approx(9 / 11)


def test_strike_and_pin(cycle):
    first, _, third = map(set, cycle.ask_for(3).pairs.tolist())
    cycle.workspace.proposals.point_at(2)
    cycle.do("pin")
    cycle.workspace.proposals.point_at(0)
    cycle.do("strike")
    pairs = list(map(set, cycle.workspace.proposals.proposal.pairs.tolist()))
    assert pairs[0] == third
    assert first not in pairs
    cycle.do("apply")
    assert cycle.document.constraints.pinned == ()


def test_constraints_from_the_panel_hold_and_a_budget_plots_over_cost(user):
    points = [(step, step % 2) for step in range(12)]
    user.load(Network.build(12, list(itertools.pairwise(range(12))), positions=points))
    panel = user.panel("design")
    for name, text in (("max_length", "4.5"), ("max_degree", "3"), ("budget", "9")):
        user.type(panel.controls[name], text)
    user.type(panel.controls["max_degree"], "many")
    assert "whole number" in user.notice
    assert user.document.constraints == Constraints(max_length=4.5, max_degree=3, budget=9)
    user.document.select(range(1, 11))
    user.do("within")
    user.do("add_edges")
    pairs = user.workspace.proposals.proposal.pairs
    lengths = [math.dist(points[i], points[j]) for i, j in pairs]
    assert max(lengths) <= 4.5
    assert len(set(pairs.ravel()) - {0, 11}) == pairs.size
    assert user.panel("results").plot.chart.cursor.x == pytest.approx(sum(lengths))
    assert sum(lengths) <= 9


def test_a_refused_limit_keeps_the_run_from_starting(cycle):
    field = cycle.panel("design").controls["max_degree"]
    field.setFocus()
    QTest.keyClicks(field, "three")
    cycle.do("add_edges")
    assert "“three”" in cycle.notice
    assert not cycle.workspace.proposals.runs


def test_a_proposal_says_when_the_constraints_have_moved_on(cycle):
    cycle.ask_for(2)
    cycle.type(cycle.panel("design").controls["max_degree"], "2")
    assert "other constraints" in cycle.panel("results").verdict.text()
    cycle.press("Ctrl+Z")
    assert "other constraints" not in cycle.panel("results").verdict.text()


def test_undo_and_redo_bring_the_runs_back(cycle):
    proposals = cycle.workspace.proposals
    cycle.ask_for(2)
    design = cycle.ask_for(4)
    proposals.keep(3)
    cycle.do("apply")
    cycle.workspace.editor.add_node(np.zeros(2))
    assert proposals.result is None
    cycle.do("undo")
    assert (proposals.applied, proposals.result.steps) == (True, design.steps[:3])
    cycle.do("undo")
    assert [run.name for run in proposals.runs] == [f"Add Edges ({k}), greedy" for k in (2, 4)]
    assert proposals.proposal.steps == design.steps[:3]
    cycle.do("undo")
    assert proposals.proposal.steps == design.steps
    cycle.do("redo")
    cycle.do("redo")
    assert (proposals.proposal, len(proposals.result.steps)) == (None, 3)


def test_a_run_that_finds_nothing_leaves_the_proposal(cycle):
    design = cycle.ask_for(2)
    cycle.do("connect")
    assert "connected" in cycle.notice
    assert cycle.workspace.proposals.proposal.steps == design.steps


@pytest.mark.parametrize(("key", "edges"), [("apply", 24), ("discard", 21)])
def test_undo_reaches_the_document_after_the_focused_button_goes(cycle, key, edges):
    cycle.workspace.editor.add_edge(0, 10)
    cycle.ask_for(3)
    action = cycle.window.commands[key]
    buttons = cycle.panel("results").findChildren(QToolButton)
    (button,) = [each for each in buttons if each.defaultAction() is action]
    button.setFocus()
    QTest.mouseClick(button, LEFT)
    cycle.wait()
    assert cycle.network.edge_count == edges
    QTest.keyClick(cycle.window.focusWidget(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert (cycle.network.edge_count, cycle.workspace.proposals.pending) == (21, True)


def test_closing_the_focused_panel_gives_the_keys_to_the_canvas(cycle):
    cycle.ask_for(3)
    cycle.panel("results").keep.setFocus()
    cycle.window.docks.toggle("results")
    assert cycle.window.focusWidget() is cycle.canvas


def test_undo_brings_back_a_tree_after_a_move_and_after_apply(user):
    proposals = user.workspace.proposals
    user.load(Network.build(4, positions=[(0, 0), (1, 0), (2, 1), (0, 3)]))
    user.do("build_tree")
    steps = proposals.proposal.steps
    user.click(0)
    user.press("Right")
    assert proposals.proposal is None
    user.do("undo")
    assert proposals.proposal.steps == steps
    user.do("apply")
    user.workspace.editor.rename(0, "Depot")
    assert proposals.result.network.name(0) == "Depot"
    user.do("clear_marks")
    user.workspace.options.set("tree_source", "edges")
    user.do("build_tree")  # keeps every edge
    user.do("apply")
    user.do("undo")
    assert proposals.pending


def test_a_run_knows_when_its_pins_are_gone(cycle):
    verdict = cycle.panel("results").verdict
    cycle.workspace.rules.toggle_pin(0, 2)
    cycle.ask_for(1)
    assert "other constraints" not in verdict.text()
    cycle.workspace.rules.toggle_pin(0, 2)
    assert "other constraints" in verdict.text()
    cycle.ask_for(1)
    cycle.workspace.rules.toggle_pin(0, 2)
    assert "other constraints" in verdict.text()


def test_notes_stay_with_their_own_run(user):
    user.load(from_graph(nx.path_graph(5)))
    user.ask_for(2)
    user.workspace.options.set("method", "optimal")
    user.ask_for(2)
    assert "Proven" in user.notice
    user.panel("results").runs.activated.emit(0)
    assert user.notice == ""


def test_delete_in_the_results_strikes_the_picked_edge_whatever_was_hovered(cycle):
    first = set(cycle.ask_for(3).pairs[0].tolist())
    cycle.click(5)
    table = cycle.panel("results").table
    cell = table.visualRect(table.model().index(0, 1)).center()
    QTest.mouseClick(table.viewport(), LEFT, NO_KEYS, cell)
    cycle.workspace.proposals.hover(2)
    cycle.workspace.proposals.hover(None)
    cycle.press("Del")
    cycle.wait()
    assert cycle.network.node_count == 20
    assert {int(node) for node in cycle.document.constraints.excluded_pairs[0].ends} == first


def test_degrees_become_kilometres(user):
    user.load(Network.build(3, [(0, 1), (1, 2)], positions=[(0, 0), (1, 0), (3, 0)]))
    user.do("map")
    user.do("weigh_by_distance")
    assert 1 / user.network.weights == pytest.approx([111.195, 222.39], abs=0.01)
    user.type(user.panel("design").controls["max_length"], "400 km")
    assert user.ask_for(1).lengths == pytest.approx([333.585], abs=0.01)


@pytest.fixture
def running(user):
    """In the middle of a slow run that has found an edge."""
    user.load(from_graph(nx.cycle_graph(40)))
    user.workspace.options.set("method", "naive")
    user.workspace.options.set("k", 600)
    user.do("add_edges", wait=False)
    user.qtbot.waitUntil(lambda: user.workspace.proposals.pending, timeout=30_000)
    return user


def test_stop_keeps_what_was_found(running):
    running.press("Esc")
    assert not running.workspace.worker.busy
    design = running.workspace.proposals.proposal
    running.do("apply")
    assert true_coherence(running.network) == pytest.approx(design.coherence_after)


def test_an_edit_ends_the_run(running):
    running.workspace.editor.add_node(np.zeros(2))
    assert not running.workspace.worker.busy
    assert not running.workspace.proposals.pending
    assert "withdrawn" in running.notice
    running.do("undo")
    assert running.workspace.proposals.pending


def test_apply_ends_the_run(running):
    running.do("apply")
    design = running.workspace.proposals.result
    assert running.network.edge_count == 40 + len(design.steps)
    assert true_coherence(running.network) == pytest.approx(design.coherence_after)


def test_closing_ends_the_run(running):
    running.will_answer("Discard Changes")
    assert running.window.close()  # the fixture fails on a thread that lives on


def test_a_failing_solver_becomes_a_message(cycle, monkeypatch):
    def broken(network, request):
        yield Progress("Working")
        raise ZeroDivisionError("no luck")

    monkeypatch.setattr("cohedit.gui.state.solving.solve", broken)
    cycle.do("add_edges")
    assert "ZeroDivisionError: no luck" in cycle.notice
    assert cycle.network.edge_count == 20
