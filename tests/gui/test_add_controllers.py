"""Add Controllers from the Design panel, against Lyapunov equations solved from scratch."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from cohedit.engine.swing import swing_of
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.gui.test_analysis import report
from tests.gui.test_moves import cells
from tests.invented_grids import invented_grid, lyapunov_value

GRID = invented_grid(6)
SWING = finish(swing_of(GRID))


@pytest.fixture
def grid(user):
    user.load(GRID, objective=Objective(swing=True))
    panel = user.panel("design")
    user.choose(panel.job, "control")
    user.type(panel.controls["gain"], "500")
    user.workspace.options.set("k", 3)
    return user


def places(user):
    return [step[:2] for step in user.workspace.proposals.proposal.steps]


@pytest.mark.parametrize("local", [False, True])
def test_pin_strike_keep_apply_and_export(grid, local, tmp_path):
    proposals, results = grid.workspace.proposals, grid.panel("results")
    grid.choose(grid.panel("design").controls["local"], local)
    grid.do("run")
    first, _, third = places(grid)
    assert cells(results.table, 0)["Node" if local else "From"] == str(first[0])
    table = results.table
    assert table.columnWidth(fall := table.model().titles.index("Gain")) >= table.sizeHintForColumn(
        fall
    )
    proposals.point_at(2)
    inspector = grid.panel("inspector")
    assert inspector.title.text().startswith("Damper at" if local else "Control link")
    assert "Gain (MW/Hz): 500" in inspector.facts.text()
    grid.do("pin")
    proposals.point_at(0)
    grid.do("strike")
    chosen = places(grid)
    assert chosen[0] == third and first not in chosen and len(chosen) == 3

    results.keep.setValue(2)
    proposed = shown_comparison(grid.workspace).objectives
    grid.do("apply")
    assert grid.coherence == approx(lyapunov_value(SWING, chosen[:2], 500), rel=1e-6)
    assert grid.network.same_links(GRID) and not grid.document.constraints.pinned
    assert proposals.applied and shown_comparison(grid.workspace).objectives == proposed
    grid.will_answer(tmp_path / "controllers.csv")
    grid.do("export_controllers")
    with (tmp_path / "controllers.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["source"], row["target"], row["gain"]) for row in csv.DictReader(file)]
    assert rows == [(str(i), "" if local else str(j), "500.0") for i, j in chosen[:2]]
    grid.do("undo")
    assert not grid.document.objective.controllers and proposals.pending


def test_a_run_cannot_be_applied_on_top_of_its_edited_controllers(grid):
    grid.do("run")
    grid.do("apply")
    objective = grid.document.objective
    edited = tuple(each._replace(gain=9) for each in objective.controllers)
    grid.document.edit("Set Gain", objective=replace(objective, controllers=edited))
    assert not grid.window.commands["apply"].isEnabled()


def test_other_dynamics_withdraw_the_proposal_and_swing_is_offered(grid):
    grid.do("run")
    grid.choose(grid.panel("design").controls["order"], 1)
    assert not grid.window.commands["apply"].isEnabled()
    grid.do("run")
    assert "Add Controllers does not work with coherence" in grid.notice
    grid.take_offer("Choose Swing and Run")
    assert len(places(grid)) == 3


def test_dampers_hide_the_limits_on_links(grid):
    panel = grid.panel("design")
    grid.workspace.rules.set("Set Highest Degree", max_degree=2)
    assert panel.controls["max_degree"].isVisible()
    grid.choose(panel.controls["local"], True)
    assert not panel.controls["max_degree"].isVisible()
    grid.choose(panel.job, "add-edges")
    assert panel.controls["max_degree"].isVisible()


def test_a_run_leaves_the_modes_in_sight(grid):
    grid.window.docks.show("modes")
    grid.do("run")
    assert grid.window.docks.is_showing("modes")


@pytest.mark.parametrize("spur", [False, True])
def test_the_report_counts_the_bridges_with_controllers_and_gives_no_orders(grid, spur, tmp_path):
    graph = nx.cycle_graph(GRID.node_count - spur)
    graph.add_edges_from([(0, GRID.node_count - 1)])
    network = GRID.with_links(np.array(graph.edges), np.full(len(graph.edges), 10.0))
    grid.load(network, objective=Objective(swing=True))
    grid.workspace.options.set("k", 1)
    grid.choose(grid.panel("design").job, "control")
    grid.do("run")
    texts = report(grid, tmp_path / "grid.html").texts
    bridges = str(len(list(nx.bridges(graph))))
    assert texts[texts.index("Bridges", texts.index("Summary")) + 1 :][:2] == [bridges, bridges]
    assert "Swing coherence" in texts  # the row's "Before" has no controller
    assert sum("shown only before the design" in text for text in texts) == 2
    assert not any("remove the controllers" in text for text in texts)
