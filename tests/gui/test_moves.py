"""Every job and objective from the Design panel, against pseudoinverses from scratch."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtTest import QTest

from cohedit.model.circuits import circuits_of
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network, column
from cohedit.solvers.registry import JOBS
from tests.gui.user import LEFT
from tests.support import dense_laplacian, from_graph, true_coherence

EDGES = [*itertools.pairwise(range(8)), (0, 3), (2, 5), (4, 7), (1, 3)]
LOADS = np.array([3, 0, 0, 1, 0, 0, 2, 5])


@pytest.fixture
def grid(user):
    columns = {"load": column(LOADS.tolist()), "kV": column([110, 380] * 4)}
    points = [(10 * node, 7 * (node % 3)) for node in range(8)]
    user.load(Network.build(8, EDGES, np.arange(1, 12), points, node_attributes=columns))
    return user


def cells(table, row):
    model = table.model()
    return {title: model.index(row, at).data() for at, title in enumerate(model.titles)}


def grounded(network, leaders):
    rest = np.delete(np.arange(network.node_count), leaders)
    return np.trace(np.linalg.inv(dense_laplacian(network)[np.ix_(rest, rest)])) / 2


@pytest.mark.parametrize("job", [name for name in JOBS if name not in ("connect", "control")])
def test_each_job_runs_applies_and_is_undone(grid, job):
    before = grid.coherence
    grid.workspace.options.set("k", 2)
    grid.choose(grid.panel("design").job, job)
    grid.do("run")
    promised = grid.workspace.proposals.proposal.coherence_after
    grid.do("apply")
    leaders = grid.document.objective.leader_rows(grid.network)
    true = grounded(grid.network, leaders) if len(leaders) else true_coherence(grid.network)
    assert [grid.coherence, promised] == pytest.approx([true, true])
    assert grid.panel("results").verdict.text().startswith("Applied.")
    grid.do("undo")
    assert grid.coherence == pytest.approx(before)
    assert grid.workspace.proposals.pending


def test_the_panel_shows_only_what_the_job_takes(grid):
    panel = grid.panel("design")

    def shown():
        return {name for name, control in panel.controls.items() if control.isVisible()}

    assert {"survive", "among", "budget", "same"} <= shown()
    assert not {"seed", "engine", "extra"} & shown()
    grid.choose(panel.job, "tune")
    assert shown() == {"method", "among_selected", "extra", "by_length", "importance", "order"}


def test_the_status_bar_names_and_follows_the_objective(grid):
    controls, label = grid.panel("design").controls, grid.window.status.coherence
    inverse = np.linalg.pinv(dense_laplacian(grid.network))
    resistances = np.add.outer(*[np.diag(inverse)] * 2) - 2 * inverse
    grid.choose(controls["importance"], "load")
    assert label.text().startswith("Coherence by load: ")
    assert grid.coherence == pytest.approx(LOADS @ resistances @ LOADS / (4 * LOADS.sum()))
    grid.document.select([0, 7])
    grid.do("count_selection")
    assert grid.coherence == pytest.approx(resistances[0, 7] / 4)
    grid.choose(controls["importance"], None)
    grid.choose(controls["order"], 2)
    assert label.text().startswith("Second-order coherence ")
    assert grid.coherence == pytest.approx((inverse**2).sum() / 2)
    grid.do("undo")
    grid.do("toggle_leaders")
    assert label.text().startswith("Coherence with 2 leaders: ")
    assert grid.coherence == pytest.approx(grounded(grid.network, [0, 7]))
    grid.do("delete")
    assert grid.document.objective.leaders == ()


def test_k_and_a_budget_limit_together(grid):
    k = grid.window.toolbar.k
    grid.type(grid.panel("design").controls["budget"], "300")
    grid.type(grid.panel("design").controls["cost_per_length"], "2")
    assert k.text() == "any"
    grid.do("add_edges")
    assert len(grid.workspace.proposals.proposal.steps) > 1
    design = grid.ask_for(1)
    (length,) = design.lengths
    assert float(cells(grid.panel("results").table, 0)["Cost"]) == pytest.approx(
        2 * length, rel=1e-2
    )
    assert f"cost {2 * length:.4g}" in grid.panel("results").totals.text()


def test_weights_by_distance_start_with_a_fitted_scale(user):
    user.load(Network.build(3, [(0, 1), (1, 2)], [50, 25], [(0, 0), (2, 0), (2, 4)]))
    user.choose(user.panel("design").controls["by_distance"], True)
    assert user.ask_for(1).weights == pytest.approx([100 / np.hypot(2, 4)])


def test_tuning_and_leaders_can_keep_to_the_selection(grid):
    panel = grid.panel("design")
    grid.choose(panel.job, "tune")
    grid.choose(panel.controls["among_selected"], True)
    grid.do("run")
    assert "select some edges" in grid.notice
    grid.document.select(edges=[0, 5])
    grid.do("run")
    assert "no part to keep" in grid.panel("results").keep.toolTip()
    grid.workspace.proposals.point_at(0)
    assert "Tune Weights takes no pins" in grid.window.commands["pin"].toolTip()
    grid.do("apply")
    assert np.flatnonzero(grid.network.weights != np.arange(1, 12)).tolist() == [0, 5]
    grid.document.select([0, 1, 7])
    grid.workspace.options.set("k", 1)
    grid.do("choose_leaders")
    first, second, _ = sorted([0, 1, 7], key=lambda node: grounded(grid.network, [node]))
    assert cells(grid.panel("results").table, 0)["Node"] == str(first)
    grid.workspace.proposals.point_at(0)
    grid.do("strike")
    assert grid.workspace.proposals.proposal.leaders.tolist() == [second]


def test_keep_cuts_a_rewiring_between_its_moves(user):
    user.load(from_graph(nx.path_graph(12)))
    user.workspace.options.set("k", 2)
    user.do("rewire")
    results = user.panel("results")
    assert [cells(results.table, row)["Change"] for row in range(4)] == ["Add", "Remove"] * 2
    results.keep.setValue(1)
    user.do("apply")
    assert nx.is_tree(nx.Graph(user.network.edges.tolist()))


def test_the_inspector_shows_a_picked_step_and_edits_circuits(grid):
    inspector = grid.panel("inspector")
    grid.choose(grid.panel("design").controls["among"], "existing")
    (edge,) = grid.ask_for(1).edge_rows
    grid.workspace.proposals.point_at(0)
    assert inspector.title.text() == "New circuit on {}–{}".format(*sorted(EDGES[edge]))
    grid.do("apply")
    grid.document.select(edges=[edge])
    table = inspector.circuits.table
    assert [table.item(0, at).text() for at in range(table.columnCount())] == [str(edge + 1)] * 2
    table.item(0, 1).setText("0.5")
    QTest.mouseClick(inspector.circuits.add, LEFT)
    assert [each.weight for each in circuits_of(grid.network, edge)] == [edge + 1, 0.5, edge + 1]
    table.item(0, 1).setText("-1")
    assert ("greater than zero" in grid.notice, table.item(0, 1).text()) == (True, "0.5")
    table.setCurrentCell(0, 0)
    QTest.mouseClick(inspector.circuits.remove, LEFT)
    assert grid.network.weights[edge] == edge + 1.5


def test_selected_weights_are_scaled(grid):
    grid.document.select(edges=[1, 2])
    grid.press("]")
    grid.type(grid.panel("inspector").weight, "/4")
    assert grid.network.weights[:4].tolist() == [1, 1, 1.5, 4]


@pytest.mark.parametrize("width", [1280, 900, 720])
def test_stop_stays_on_the_toolbar(user, width):
    user.window.resize(width, 720)
    user.qtbot.wait(20)
    stop = user.window.toolbar.button(user.window.commands["stop"])
    assert stop.isVisible()
    assert stop.geometry().right() < width


def test_surviving_by_the_least_length_needs_no_k(user):
    points = [(0, 0), (10, 0), (10, 1), (0, 1)]
    user.load(Network.build(4, [(0, 1), (1, 2), (2, 3)], positions=points))
    for name in ("survive", "shortest"):
        QTest.keyClick(user.panel("design").controls[name], " ")
    assert user.window.toolbar.k.text() == "any"
    user.do("add_edges")
    results = user.panel("results")
    assert results.verdict.text().startswith("Bridges 3 → 0. Worst failure 1.25.")
    assert results.totals.text() == "1 new edge · length 1"
    assert len(user.ask_for(2).steps) == 2


def test_sites_and_ducts_count_only_while_surviving(user):
    bow = Network.build(5, [(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)])
    user.load(replace(bow, edge_attributes={"duct": column(["D1", "D1", *[None] * 4])}))
    controls = user.panel("design").controls
    assert not controls["sites"].isVisible()
    for name in ("survive", "sites"):
        QTest.keyClick(controls[name], " ")
    user.choose(controls["shared"], "duct")
    user.ask_for(1)
    assert user.panel("results").verdict.text().startswith("Splits by a link, site or duct 2 → 0.")
    (run,) = user.workspace.proposals.runs
    assert "surviving any link, site or duct" in run.name
    assert not run.fits(replace(bow, edge_attributes={"duct": column(["D1", *[None] * 5])}))
    QTest.keyClick(controls["survive"], " ")
    assert user.ask_for(2).failures_after is None


def test_a_pin_for_every_job_removes_nothing_in_silence(grid):
    source, target = EDGES[0]
    grid.workspace.rules.set("Pin", pinned=(Link(str(source), str(target)),))
    grid.workspace.options.set("k", 1)
    grid.do("remove_edges")
    assert grid.notice == f"Removed because of a pin: {source}–{target}."


def test_a_removal_shows_its_loss(grid):
    grid.choose(grid.panel("design").job, "remove-edges")
    grid.workspace.options.set("k", 1)
    grid.do("run")
    row = cells(grid.panel("results").table, 0)
    loss = true_coherence(grid.workspace.proposals.proposal.designed()) - grid.coherence
    assert "Gain" not in row
    assert float(row["Loss"]) == pytest.approx(loss, rel=0.01)


def test_the_least_cost_takes_a_budget_as_a_cap_and_only_then_is_named_so(user):
    points = [(0, 0), (10, 0), (10, 1), (0, 1)]
    user.load(Network.build(4, [(0, 1), (1, 2), (2, 3)], positions=points), Constraints(budget=30))
    controls = user.panel("design").controls
    QTest.keyClick(controls["survive"], " ")
    user.ask_for(2)
    user.window.toolbar.k.setValue(0)
    assert not controls["shortest"].isChecked()
    user.do("add_edges")
    QTest.keyClick(controls["shortest"], " ")
    user.do("add_edges")
    *_, spending, capped = user.workspace.proposals.runs
    assert (len(spending.design.steps), capped.design.pairs.tolist()) == (3, [[0, 3]])
    assert ["by least cost" in run.name for run in (spending, capped)] == [False, True]


@pytest.mark.parametrize(
    ("edges", "chosen", "title", "field", "weights"),
    [
        ([], None, "Scale / distance", "distance_scale", [1.5, 2]),
        ([], "constant", "Constant", "weight", [7, 7]),
        ([(0, 1), (1, 2)], None, "The edges' own", None, [1, 1]),
        ([(0, 1), (1, 2)], "distance", "Scale / distance", "distance_scale", [1.5, 2]),
    ],
)
def test_the_panel_shows_the_weights_that_a_tree_gets(user, edges, chosen, title, field, weights):
    network = Network.build(3, edges, positions=[(0, 0), (3, 0), (3, 4)])
    user.load(network, Constraints(weight=7, distance_scale=6))
    panel = user.panel("design")
    user.choose(panel.job, "tree")
    if chosen:
        user.choose(panel.controls["tree_weighting"], chosen)
    form = panel.sections["Weight of new edges"].form
    rows = ("by_distance", "weight", "distance_scale")
    assert [row for row in rows if form.isRowVisible(panel._lines[row])] == [field] * bool(field)
    assert panel.controls["tree_weighting"].currentText() == title
    user.do("run")
    (run,) = user.workspace.proposals.runs
    assert sorted(run.design.weights) == pytest.approx(weights)
    assert ("weight 7" in run.name) == (field == "weight")
    assert user.workspace.options.changed_since(run) is None
