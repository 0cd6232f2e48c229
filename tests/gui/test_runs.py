"""Runs belong to the document: saved, recovered, undone, compared and brought back."""

import csv
import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cohedit.gui.app import offer_recovery
from cohedit.gui.theme import LIGHT
from cohedit.model.document import SolverOptions
from cohedit.model.network import Network
from cohedit.tasks import Progress
from tests.gui.user import LEFT, NO_KEYS
from tests.solvers.test_failed_bound import break_the_bound
from tests.support import from_graph, true_coherence


@pytest.fixture
def planner(user):
    """Has runs of 1, 2 and 3 edges on a path of five."""
    user.load(from_graph(nx.path_graph(5)))
    for k in (1, 2, 3):
        user.ask_for(k)
    return user


def click_run(user, row, keys=NO_KEYS):
    table = user.panel("runs").table
    QTest.mouseClick(
        table.viewport(), LEFT, keys, table.visualRect(table.model().index(row, 0)).center()
    )
    return table


def test_runs_come_back_from_the_file_ready_to_apply(planner, tmp_path):
    planner.workspace.options.set("seed", 7)
    planner.will_answer(tmp_path / "plan.cohedit")
    planner.press("Ctrl+S")  # asks nothing about the proposal
    planner.do("new")
    planner.open(tmp_path / "plan.cohedit")
    assert (planner.window.toolbar.k.value(), planner.document.options.seed) == (3, 7)
    click_run(planner, 1)
    assert not planner.document.modified
    planner.do("apply")
    assert true_coherence(planner.network) == pytest.approx(9 / 11)


def test_runs_are_unsaved_work_and_are_recovered(planner):
    planner.will_answer("Cancel", "Recover")
    assert not planner.window.close()
    recovery = planner.window.recovery
    recovery._update()
    planner.qtbot.waitUntil(recovery.copy.path.with_suffix(".json").exists)
    recovery.copy.release()  # as the death of the process does
    other = planner.window.new_window()
    assert offer_recovery(other)
    other.workspace.proposals.bring_back(other.workspace.proposals.runs[1])
    other.workspace.proposals.apply()
    assert true_coherence(other.workspace.document.network) == pytest.approx(9 / 11)


def test_an_applied_run_keeps_its_gains_through_edits_and_saving(planner, tmp_path):
    click_run(planner, 1)
    planner.do("apply")
    planner.click(0)
    planner.do("delete")
    planner.will_answer(tmp_path / "plan.cohedit")
    planner.do("save")
    planner.open(tmp_path / "plan.cohedit")
    assert "Applied earlier" in planner.panel("results").verdict.text()
    planner.will_answer(tmp_path / "edges.csv")
    planner.do("export_edges")
    rows = list(csv.DictReader((tmp_path / "edges.csv").read_text("utf-8-sig").splitlines()))
    assert sum(float(row["gain"]) for row in rows) == pytest.approx(2 - 9 / 11)
    click_run(planner, 0)
    assert "network has changed" in planner.window.commands["apply"].toolTip()
    planner.do("restore_network")
    planner.do("apply")
    assert true_coherence(planner.network) == pytest.approx((5**2 - 1) / 24)


@pytest.mark.parametrize(("key", "left"), [("discard", 2), ("discard_all", 0)])
def test_discard_can_be_undone(planner, key, left):
    proposals = planner.workspace.proposals
    steps = proposals.proposal.steps
    planner.do(key)
    assert (len(proposals.runs), proposals.proposal) == (left, None)
    planner.do("undo")
    assert (len(proposals.runs), proposals.proposal.steps) == (3, steps)


def test_discarding_a_run_that_has_found_nothing_spares_the_others(planner):
    planner.do("add_edges", wait=False)
    planner.do("discard")
    assert len(planner.workspace.proposals.runs) == 3


def test_runs_are_compared_renamed_and_improved(user):
    user.load(
        Network.build(5, nx.path_graph(5).edges, positions=[(3 * x, 4 * x) for x in range(5)])
    )
    user.ask_for(2)
    user.do("improve")
    user.workspace.rules.set("Limit", max_length=10.0, cost_per_length=3.0)
    user.ask_for(1)
    table = click_run(user, 0)
    user.qtbot.waitUntil(lambda: not user.panel("runs").worker.busy)
    model = table.model()
    titles = [model.headerData(at, Qt.Orientation.Horizontal) for at in range(model.columnCount())]
    assert titles[:4] == ["Coherence", "Cost", "Seconds", "Name"]
    greedy, best, short = (dict(zip(titles, row, strict=True)) for row in model.cells)
    words = ("Name", "Settings that differ", "Changes", "Length", "Cost")
    assert [*map(greedy.get, words[:3])] == [
        *("Add Edges (2), greedy", "k = 2, greedy", "2 new edges")
    ]
    assert float(best["Coherence"]) == pytest.approx(23 / 30, abs=1e-5)
    for row, run in enumerate(user.document.content.runs):
        assert float(model.cells[row][2]) == pytest.approx(run.design.seconds, abs=0.006)
        swatch = model.index(row, 3).data(Qt.ItemDataRole.DecorationRole)
        assert swatch.pixmap(16, 10).toImage().pixelColor(8, 5).name() == LIGHT.curves[row]
    assert [*map(short.get, words)] == [
        *("Add Edges (1), greedy, up to 10, 3 a unit", "k = 1, greedy, up to 10, 3 a unit"),
        *("1 new edge", "10", "30"),
    ]
    assert short["Worst failure"] == "2 bridges"
    designed = user.workspace.proposals.proposal.designed()
    failed = (designed.keep_edges(np.arange(6) != edge) for edge in range(6))
    assert float(greedy["Worst failure"]) == pytest.approx(
        max(map(true_coherence, failed)), rel=1e-3
    )
    click_run(user, 1, Qt.KeyboardModifier.ControlModifier)
    assert user.workspace.proposals.compared.coherence_after == pytest.approx(23 / 30)
    click_run(user, 1)
    QTest.keyClick(table, Qt.Key.Key_F2)
    user.type(table.focusWidget(), "<b>Board")
    user.qtbot.waitUntil(lambda: user.panel("results").runs.currentText() == "<b>Board")
    assert user.workspace.proposals.compared is None


def test_a_design_can_be_used_while_its_bound_rises(user, monkeypatch):
    go_on = threading.Event()

    def rising(design, request):
        while not go_on.wait(0.002):
            yield Progress("Proving", partial=replace(design, lower_bound=0.5))
        return replace(design, lower_bound=0.75)

    monkeypatch.setattr("cohedit.solvers.bounds.with_bound", rising)
    user.load(from_graph(nx.path_graph(5)), options=SolverOptions())
    user.ask_for(2)
    verdict = user.panel("results").verdict
    user.qtbot.waitUntil(lambda: "78% of the best possible gain, and rising" in verdict.text())
    user.do("apply")
    steps = user.document.history.count()
    go_on.set()
    user.qtbot.waitUntil(lambda: verdict.text().endswith("94% of the best possible gain"))
    assert user.document.history.count() == steps


def test_a_bound_above_the_design_is_reported_and_the_design_stays(user, monkeypatch):
    break_the_bound(monkeypatch)
    user.load(from_graph(nx.path_graph(5)), options=SolverOptions())
    user.ask_for(2)
    notices, verdict = user.workspace.notices, user.panel("results").verdict
    user.qtbot.waitUntil(lambda: notices.current is not None and notices.current.is_problem)
    assert "above the design" in notices.current.text
    assert verdict.text().endswith("The lower bound failed: it came out above the design")
    assert user.workspace.proposals.current.design.lower_bound is None
    user.do("apply")
    assert user.document.network.edge_count == 6


def test_a_view_that_hears_of_a_change_first_still_finds_the_current_run(planner):
    document, workspace = planner.document, planner.workspace
    document.blockSignals(True)  # as when an earlier listener stops a job, which wakes the views
    document.history.undo()
    document.blockSignals(False)
    workspace.proving.changed.emit()
    assert workspace.proposals.current in workspace.proposals.plotted


def test_improve_heeds_what_was_pinned_and_ruled_out_since(user):
    user.load(from_graph(nx.path_graph(6)))
    user.ask_for(2)
    proposals, rules = user.workspace.proposals, user.workspace.rules
    first = sorted(proposals.current.design.pairs[0].tolist())
    rules.exclude_pair(*first)
    rules.toggle_pin(0, 2, "add-edges", None)
    user.do("improve")
    pairs = np.sort(proposals.current.design.pairs).tolist()
    assert proposals.current.request.method == "best" and [0, 2] in pairs and first not in pairs
