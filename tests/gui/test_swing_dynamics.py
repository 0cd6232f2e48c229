"""Swing among the Design panel's dynamics, against the swing equation."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.model.building import with_values
from cohedit.model.controllers import Controller
from cohedit.model.objective import Objective
from tests.objectives.oracle import true_swing, with_machines
from tests.support import from_graph

RING = from_graph(nx.cycle_graph(8))


@pytest.fixture
def grid(user):
    user.load(with_machines(RING))
    user.choose(user.panel("design").controls["order"], "swing")
    return user


def true_value(user):
    return pytest.approx(true_swing(user.network, user.document.objective))


def test_the_value_follows_the_machines_and_a_design(grid):
    assert grid.window.status.coherence.text().startswith("Swing coherence ")
    assert not grid.panel("design").controls["importance"].isVisible()
    assert grid.coherence == true_value(grid)
    for name in ("xd", "inertia"):
        grid.document.edit("Type", with_values(grid.network, "node", name, np.array([3]), [7]))
        grid.wait()
        assert grid.coherence == true_value(grid)
    before = grid.coherence
    grid.do("run")
    grid.do("apply")
    assert grid.network.node_count == 8
    assert before > grid.coherence == true_value(grid)


def test_the_frequency_is_asked_only_where_it_counts(grid):
    controls = grid.panel("design").controls
    assert controls["frequency"].isVisible()
    grid.workspace.objective_editor.set("Set Frequency", frequency=50.0)
    grid.choose(controls["order"], 2)
    assert grid.document.objective == Objective(order=2)
    assert not controls["frequency"].isVisible()


def test_what_swing_would_ignore_is_refused(grid):
    grid.document.select([0, 1])
    for action, word in (("toggle_leaders", "leaders"), ("count_selection", "importance")):
        grid.do(action)
        assert f"does not work with {word}" in grid.workspace.notices.current.text
    assert grid.document.objective == Objective(swing=True)


def test_controllers_are_counted_and_keep_the_dynamics(grid):
    objective = replace(grid.document.objective, controllers=(Controller(("0", "4"), 200.0),))
    grid.document.edit("Add Controller", objective=objective)
    grid.wait()
    assert grid.coherence == true_value(grid)
    grid.choose(grid.panel("design").controls["order"], 1)
    assert "remove them first" in grid.workspace.notices.current.text
    assert grid.document.objective == objective


def test_swing_without_machines_says_where_to_get_them(user):
    user.load(RING)
    user.choose(user.panel("design").controls["order"], "swing")
    assert "read a .dyr file" in user.workspace.notices.current.text
    assert user.document.objective == Objective()
