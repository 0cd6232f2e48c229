"""Recovery while things go wrong or run, whole undo steps, and pins that keep to their job."""

import json
import time
from dataclasses import replace

import networkx as nx
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from cohedit.formats.native.document import dumps, loads
from cohedit.gui.files import recovery
from cohedit.gui.state import solving
from cohedit.model.network import Network
from cohedit.solvers.solve import solve
from cohedit.tasks import Progress
from tests.gui.user import LEFT

WARNING = "No recovery copy is being kept"


@pytest.fixture
def wheel(user, monkeypatch):
    monkeypatch.setattr(recovery, "_DELAY_MS", 20)
    monkeypatch.setattr(recovery, "_RETRY_MS", 50)
    user.load(Network.build(9, list(nx.wheel_graph(9).edges), range(1, 17)))
    return user


def never_finish(monkeypatch):
    """From here on a solver shows its whole design, and then works on for ever."""

    def slow(network, request):
        design = yield from solve(network, request)
        while True:
            yield Progress("Searching", partial=design)
            time.sleep(0.002)

    monkeypatch.setattr(solving, "solve", slow)


def wait_for_steps(user):
    proposals = user.workspace.proposals
    user.qtbot.waitUntil(lambda: bool(proposals.live_run.design.steps), timeout=60_000)


def state(user):
    content = user.document.content
    return content.constraints, content.runs, content.shown_run


def test_the_warning_lasts_until_a_copy_is_written(wheel, tmp_path):
    blocker = tmp_path / "home" / "recovery"
    blocker.parent.mkdir(exist_ok=True)
    blocker.write_text("a file where the folder should be")
    status = wheel.window.status.warning
    wheel.workspace.editor.rename(0, "Hub")
    wheel.qtbot.waitUntil(lambda: WARNING in wheel.notice)
    wheel.document.select(edges=[0])
    wheel.do("delete")
    assert WARNING in wheel.notice
    wheel.workspace.notices.tell("Something else.")
    assert (wheel.notice, status.text()) == ("Something else.", WARNING)
    close = wheel.window.notice_bar.findChild(QToolButton)
    QTest.mouseClick(close, LEFT)
    assert WARNING in wheel.notice
    QTest.mouseClick(close, LEFT)
    assert (wheel.notice, status.isVisible()) == ("", True)
    blocker.unlink()
    wheel.qtbot.waitUntil(status.isHidden)
    assert loads(wheel.window.recovery.copy.path.read_bytes()).network.edge_count == 15


def test_a_run_in_progress_is_in_the_recovery_copy(wheel, monkeypatch):
    never_finish(monkeypatch)
    path = wheel.window.recovery.copy.path
    wheel.do("add_edges", wait=False)
    wheel.qtbot.waitUntil(path.exists, timeout=60_000)
    assert wheel.workspace.worker.busy and not wheel.document.modified
    (run,) = loads(path.read_bytes()).runs
    assert (run.stopped, len(run.design.steps)) == (True, 5)
    assert run.design.steps == wheel.workspace.proposals.live_run.design.steps
    wheel.do("discard")
    wheel.qtbot.waitUntil(lambda: not json.loads(path.read_bytes())["runs"])


@pytest.mark.parametrize("job", ["add_edges", "remove_edges", "choose_leaders", "build_tree"])
def test_one_undo_takes_back_a_strike(wheel, job):
    wheel.do(job)
    states = [state(wheel)]
    for _ in range(2):
        wheel.workspace.proposals.point_at(0)
        wheel.do("strike")
        states.append(state(wheel))
    assert wheel.document.history.undoText() == "Strike"
    assert len(states[2][1]) == 3
    for action, expected in [("undo", 1), ("undo", 0), ("redo", 1), ("redo", 2)]:
        wheel.do(action)
        assert state(wheel) == states[expected]


def test_undo_stops_the_run_of_a_strike(wheel, monkeypatch):
    wheel.do("add_edges")
    before = state(wheel)
    never_finish(monkeypatch)
    wheel.workspace.proposals.point_at(0)
    wheel.do("strike", wait=False)
    wait_for_steps(wheel)
    wheel.do("undo", wait=False)
    assert (wheel.workspace.worker.busy, state(wheel)) == (False, before)
    wheel.do("redo")
    assert wheel.workspace.proposals.current.stopped


def test_one_undo_takes_back_the_baselines(wheel):
    wheel.do("add_edges")
    before = state(wheel)
    wheel.do("baselines")
    assert len(wheel.document.content.runs) == 4
    wheel.do("undo")
    assert state(wheel) == before


@pytest.mark.parametrize("other", ["remove_edges", "rewire", "build_tree"])
def test_a_pin_binds_its_own_job_alone(wheel, other):
    proposals = wheel.workspace.proposals
    wheel.workspace.options.set("k", 2)
    wheel.do(other)
    unpinned = proposals.proposal.steps
    wheel.workspace.rules.set("Reinforce", among="existing")
    wheel.do("add_edges")
    pair = set(proposals.proposal.pairs[1])
    proposals.point_at(1)
    wheel.do("pin")
    saved = loads(dumps(wheel.document.content))
    wheel.document.load(replace(saved, runs=()), "saved")
    wheel.do(other)
    assert proposals.proposal.steps == unpinned
    assert "pin" not in proposals.current.name
    wheel.do("add_edges")
    assert set(proposals.proposal.pairs[0]) == pair


def test_applying_another_job_leaves_a_pin(wheel):
    wheel.workspace.rules.toggle_pin(1, 2, "remove-edges")
    wheel.workspace.rules.toggle_pin(1, 2, "rewire")
    wheel.do("tune_weights")
    wheel.do("apply")
    assert [pin.job for pin in wheel.document.constraints.pinned] == ["remove-edges", "rewire"]


def test_a_setting_out_of_range_is_refused_and_the_open_work_stays(wheel, tmp_path):
    table = json.loads(dumps(wheel.document.content))
    table["objective"]["order"] = 3
    (path := tmp_path / "third.cohedit").write_text(json.dumps(table))
    wheel.open(path)
    assert "objective.order is “3”, but must be 1 or 2" in wheel.notice
    assert (wheel.document.name, wheel.document.objective.order) == ("sample", 1)


def test_save_spares_a_file_with_settings_of_a_later_cohedit(wheel, tmp_path):
    table = json.loads(dumps(wheel.document.content))
    table["objective"]["tides"] = [["0", "1", 5]]
    (path := tmp_path / "later.cohedit").write_text(json.dumps(table))
    wheel.open(path)
    assert "objective.tides" in wheel.notice
    wheel.will_answer(tmp_path / "mine.cohedit")
    wheel.do("save")
    assert json.loads(path.read_text()) == table


def test_a_document_too_large_to_open_replaces_neither_file_nor_copy(wheel, tmp_path, monkeypatch):
    wheel.will_answer(path := tmp_path / "plan.cohedit")
    wheel.do("save")
    wheel.workspace.editor.rename(0, "Hub")
    copy = wheel.window.recovery.copy.path
    wheel.qtbot.waitUntil(copy.exists)
    good = path.read_bytes(), copy.read_bytes()
    monkeypatch.setattr("cohedit.formats.limits.MAX_BYTES", len(good[1]) + 100)
    wheel.workspace.editor.rename(0, "Hub" * 100)
    wheel.qtbot.waitUntil(wheel.window.status.warning.isVisible)
    wheel.do("save")
    assert "could not open it again" in wheel.notice
    assert (path.read_bytes(), copy.read_bytes()) == good
    assert wheel.document.modified


def test_time_that_a_copy_spends_paused_does_not_put_off_the_next(wheel, monkeypatch):
    def paused(*_):
        time.sleep(0.2)
        yield from ()

    keeper = wheel.window.recovery
    monkeypatch.setattr(keeper.copy, "write", paused)
    keeper._rest_ms = None
    wheel.workspace.editor.add_edge(1, 3)
    keeper._update()
    wheel.qtbot.waitUntil(lambda: keeper._rest_ms is not None)
    assert keeper._rest_ms < recovery._REST_FACTOR * 200
