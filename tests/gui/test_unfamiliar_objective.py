"""The window under an objective that has only a measure: its own figures, or a named refusal."""

import pytest

from cohedit.gui.analysis.selection import SelectionFigures
from cohedit.gui.dialogs.help import meaning
from cohedit.model import objective as table
from tests.gui.test_analysis import KITE, colours, propose, summary_rows
from tests.objectives.unfamiliar import ROWS, Unfamiliar, value_of

OBJECTIVE = Unfamiliar(slowest=True)
REFUSED = "does not work with Settling time (s)"


@pytest.fixture(autouse=True)
def _loaded(monkeypatch, user):
    monkeypatch.setattr(table, "KINDS", [*table.KINDS, *ROWS])
    user.load(KITE, objective=OBJECTIVE)


def test_the_figures_and_the_help_are_its_own(user):
    value = value_of(KITE, OBJECTIVE)
    assert user.coherence == pytest.approx(value)
    assert float(summary_rows(user)[OBJECTIVE.title][0]) == pytest.approx(value, 1e-4)
    assert meaning(OBJECTIVE) == ["1/λ₂. Lower is better."]
    steps = propose(user)
    after = value_of(user.workspace.proposals.result.designed(), OBJECTIVE)
    assert steps[-1].coherence == pytest.approx(after)


def test_the_views_and_jobs_that_need_more_name_it(user):
    for colouring in ("noise", "importance"):
        assert colours(user, colouring) is None
        assert REFUSED in user.notice
    user.click(user.between(0, 1))
    user.qtbot.waitUntil(lambda: REFUSED in user.window.findChild(SelectionFigures).text())
    user.do("tune_weights")
    assert "Tune Weights does not work with settling time" in user.notice
