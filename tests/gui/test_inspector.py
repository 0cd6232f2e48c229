"""The Inspector's figures are those of what it names, as things stand."""

import math

import pytest

from cohedit.gui.analysis.selection import SelectionFigures
from cohedit.model.objective import Objective
from tests.gui.test_analysis import KITE, colours, propose
from tests.support import true_coherence


def failure(user):
    label = user.panel("inspector").findChild(SelectionFigures)
    user.qtbot.waitUntil(lambda: not label.worker.busy)
    return label.text() if label.isVisible() else ""


def with_and_without(steps, lost):
    whole, damaged = (true_coherence(KITE, each) for each in (steps, [*steps, lost]))
    return f"With the design: {whole:.4g} → {damaged:.4g}"


@pytest.mark.parametrize("selection", [{"edges": [0]}, {"nodes": [0]}, {"nodes": [0, 3]}])
def test_a_picked_step_takes_the_place_of_the_selection(user, selection):
    user.load(KITE)
    steps = propose(user, 3)
    user.document.select(**selection)
    selected = failure(user)
    user.panel("results").table.selectRow(1)
    source, target, weight = steps[1][:3]
    assert user.panel("inspector").title.text() == f"New edge {KITE.pair_name(source, target)}"
    assert with_and_without(steps, (source, target, -weight)) in failure(user)
    assert set(*colours(user, "failure").failure.pairs.tolist()) == {source, target}
    user.workspace.proposals.keep(2)
    assert with_and_without(steps[:2], (source, target, -weight)) in failure(user)
    user.do("undo")
    assert with_and_without(steps, (source, target, -weight)) in failure(user)
    user.workspace.proposals.point_at(None)
    assert failure(user) == selected


def test_a_picked_leader_has_no_failure(user):
    user.load(KITE)
    user.workspace.options.set("job", "leaders")
    user.do("run")
    user.document.select(edges=[0])
    assert failure(user)
    user.workspace.proposals.point_at(0)
    assert not failure(user)


def test_a_step_does_not_come_back_over_a_later_selection(user):
    user.load(KITE)
    steps = propose(user)
    user.workspace.proposals.point_at(0)
    user.workspace.editor.set_weights([1], "7")
    user.document.select(edges=[0])
    user.do("undo")
    assert user.panel("inspector").title.text() == f"Edge {KITE.pair_name(0, 1)}"
    assert with_and_without(steps, (0, 1, -1)) in failure(user)


def test_a_steps_figures_follow_a_move_and_name_their_objective(user):
    user.load(KITE)
    source, target = propose(user, 1)[0][:2]
    user.workspace.proposals.point_at(0)
    facts = user.panel("inspector").facts
    user.workspace.editor.set_coordinate(source, 0, "-700")
    length = math.dist(*user.network.positions[[source, target]])
    assert f"Length: {length:.4g}" in facts.text()
    results = user.panel("results")
    assert f"length {length:.4g}" in results.totals.text()
    steps = results.table.model()
    assert float(steps.index(0, steps.titles.index("Length")).data()) == pytest.approx(length, 1e-3)
    assert "another objective" not in facts.text()
    user.document.edit("Objective", objective=Objective(order=2))
    assert "another objective: Coherence" in facts.text()
    assert failure(user).startswith("Second-order coherence if it fails")
