"""The window under an objective that has only a measure: its own figures, or a named refusal."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from cohedit.gui.analysis.selection import SelectionFigures
from cohedit.gui.dialogs.help import meaning
from cohedit.gui.panels.steps import StepsView
from cohedit.model import objective as table
from tests.gui.test_analysis import KITE, colours, propose, report, summary_rows
from tests.objectives.unfamiliar import ROWS, Unfamiliar, value_of

OBJECTIVE = Unfamiliar(slowest=True)
REFUSED = "does not work with settling time (s)"


@pytest.fixture(autouse=True)
def _loaded(monkeypatch, user):
    monkeypatch.setattr(table, "KINDS", [*table.KINDS, *ROWS])
    user.load(KITE, objective=OBJECTIVE)


def test_the_figures_the_help_and_the_report_are_its_own(user, tmp_path):
    value = value_of(KITE, OBJECTIVE)
    assert user.coherence == pytest.approx(value)
    assert float(summary_rows(user)[OBJECTIVE.title][0]) == pytest.approx(value, 1e-4)
    assert meaning(OBJECTIVE) == ["1/λ₂. Lower is better."]
    steps = propose(user)
    after = value_of(user.workspace.proposals.result.designed(), OBJECTIVE)
    assert steps[-1].coherence == pytest.approx(after)
    text = " ".join(report(user, tmp_path / "report.html").texts)
    assert f"{after:.5g}" in text
    assert REFUSED in text
    assert "trace" not in text
    assert "coherence" not in text.lower()


def headings(view):
    model = view.model()
    return [model.headerData(at, Qt.Orientation.Horizontal) for at in range(model.columnCount())]


def test_the_columns_are_headed_by_its_own_word(user, monkeypatch):
    monkeypatch.setattr(table, "KINDS", [table.COHERENCE, replace(ROWS[0], noun="time")])
    user.ask_for(1)
    assert "Time" in headings(user.window.findChild(StepsView))
    assert headings(user.panel("runs").table)[0] == "Time"
    user.document.edit("Set Objective", objective=table.Objective())
    user.ask_for(2)
    assert "Coherence" in headings(user.window.findChild(StepsView))
    assert headings(user.panel("runs").table)[0] == "Value"


def test_the_views_and_jobs_that_need_more_name_it(user):
    for colouring in ("noise", "importance"):
        assert colours(user, colouring) is None
        assert REFUSED in user.notice
    user.click(user.between(0, 1))
    user.qtbot.waitUntil(lambda: REFUSED in user.window.findChild(SelectionFigures).text())
    user.do("tune_weights")
    assert "Tune Weights does not work with settling time" in user.notice


def test_a_dragged_edge_that_would_hurt_says_so(user):
    objective = Unfamiliar(uneven=True)
    user.load(KITE, objective=objective)
    before = value_of(KITE, objective)
    rises = {
        target: value_of(
            KITE.with_links(
                np.vstack([KITE.edges, [0, target]]), np.append(KITE.weights, KITE.default_weight)
            ),
            objective,
        )
        - before
        for target in (2, 3, 5, 6)
    }
    target = max(rises, key=rises.get)
    assert rises[target] > 0
    user.do("tool_draw")
    user.drag(0, target, drop=False)
    user.qtbot.waitUntil(lambda: user.workspace.live.preview is not None)
    assert user.canvas.gesture.caption().startswith(f"Value rises by {rises[target]:.4g}")
