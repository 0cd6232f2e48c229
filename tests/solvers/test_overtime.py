"""What `best` does with a time limit."""

import networkx as nx
import pytest

from cohedit.errors import CoheditError
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers import overtime
from cohedit.tasks import finish
from tests.invented_feeders import town_feeder
from tests.invented_grids import invented_grid
from tests.solvers.cases import partials, points, run
from tests.support import from_graph, true_coherence

LONG = 1e9
LOLLIPOP = from_graph(nx.lollipop_graph(4, 2))


def test_best_searches_on_until_the_limit_and_shows_only_better_designs(monkeypatch, fast_clock):
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 16)
    network = from_graph(nx.path_graph(30))
    once = run(network, k=4, method="best")
    shown, design = partials(network, k=4, method="best", time_limit=150)
    assert design.coherence_after < once.coherence_after - 0.01
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))
    assert design.seconds > 150
    assert design.notes == (
        "The time limit of 150 s ended the run; this is the best design found by then.",
    )
    values = [each.coherence_after for each in shown]
    assert values == sorted(values, reverse=True)


def test_a_better_design_keeps_the_bound(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 0.5)
    monkeypatch.setattr(overtime, "_AGREEING_RUNS", 10)
    network = from_graph(nx.path_graph(5))
    once = run(network, k=2, method="best")
    design = run(network, k=2, method="best", bound=True, time_limit=LONG)
    assert design.lower_bound < design.coherence_after < once.coherence_after


@pytest.mark.parametrize(
    ("network", "asked"),
    [
        (points(6), {"job": "tree"}),
        (LOLLIPOP, {"job": "remove-edges", "k": 2}),
        (LOLLIPOP, {"job": "rewire", "k": 2}),
        (LOLLIPOP, {"job": "leaders", "k": 2}),
        (LOLLIPOP, {"k": 2, "survive": True}),
        (points(4), {"k": 4, "join": True}),
        (invented_grid(4, seed=3), {"job": "control", "k": 2, "objective": Objective(swing=True)}),
        (town_feeder(20, 3, sources=2), {"job": "tree", "objective": Objective(losses=True)}),
    ],
)
def test_each_job_runs_again_until_runs_agree_and_shows_no_half_design(network, asked, monkeypatch):
    monkeypatch.setattr(overtime, "_AGREEING_RUNS", 1)
    seeds, in_overtime = [], overtime.in_overtime

    def watched(job, *arguments):
        return in_overtime(lambda again: seeds.append(again.seed) or job(again), *arguments)

    monkeypatch.setattr(overtime, "in_overtime", watched)
    first, once = partials(network, method="best", **asked)
    shown, design = partials(network, method="best", time_limit=LONG, **asked)
    assert seeds == [1]
    assert (design.steps, design.notes) == (once.steps, once.notes)
    assert {each.steps for each in shown[len(first) :]} == {once.steps}


@pytest.mark.parametrize("error", [CoheditError("No luck with this seed."), MemoryError()])
def test_a_further_run_that_fails_leaves_the_design_in_hand(error):
    def failing(_):
        yield from ()
        raise error

    design = run(LOLLIPOP, k=2)
    assert finish(overtime.in_overtime(failing, Request(), design, LONG)) is design


def test_a_job_that_does_not_search_is_not_run_again(monkeypatch):
    monkeypatch.setattr(overtime, "in_overtime", lambda *_: pytest.fail("It ran again."))
    network = from_graph(nx.path_graph(6))
    assert run(network, k=1, method="best", time_limit=LONG).exact
    assert run(network, job="tune", method="best", time_limit=LONG).steps
