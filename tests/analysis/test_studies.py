import itertools
import statistics
import sys
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from cohedit.analysis.studies import running
from cohedit.analysis.studies.networks import FAMILIES
from cohedit.analysis.studies.ready import READY
from cohedit.analysis.studies.running import run_study
from cohedit.analysis.studies.study import Findings, Row, Study
from cohedit.analysis.studies.summary import mean_table, means, study_chart
from cohedit.engine import compiled
from cohedit.engine.factor import FACTORS
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.tasks import Progress, finish
from tests.support import from_graph


def coherence(graph):
    return nx.effective_graph_resistance(graph) / (2 * len(graph))


@pytest.fixture
def solves(monkeypatch):
    """Each call of the solver: its size, k, method, and whether it was cold and compiled."""
    calls, solve = [], running.solve

    def counted(network, request):
        is_fair = FACTORS.get(network) is None and compiled.loaded() is not None
        calls.append((network.node_count, request.k, request.method, is_fair))
        return solve(network, request)

    monkeypatch.setattr(running, "solve", counted)
    return calls


def test_every_combination_has_a_row_with_the_true_coherences():
    study = Study(("cycle",), (8, 6), (0, 1, "n"), ("greedy", "naive"), seeds=2)
    partials = []
    findings = finish(run_study(study), lambda each: partials.append(each.partial))
    assert [row[:4] for row in sorted(findings.rows)] == [
        (n, k, method, seed)
        for n in (6, 8)
        for k, method, seed in itertools.product((0, 1, n), study.methods, (0, 1))
    ]
    for row in findings.rows:
        ring = nx.cycle_graph(row.nodes)
        assert row.coherence_before == pytest.approx((row.nodes**2 - 1) / 24)
        if row.k < 2:
            sets = itertools.combinations(nx.non_edges(ring), row.k)
            least = min(coherence(nx.Graph([*ring.edges, *added])) for added in sets)
            assert row.coherence_after == pytest.approx(least)
    assert [each.rows for each in partials if each] == [findings.rows[:n] for n in range(1, 25)]


@pytest.mark.parametrize("name", FAMILIES)
def test_each_generator_gives_a_connected_network_of_the_size(name):
    network = finish(FAMILIES[name].make(36, 1))
    assert (network.node_count, network.component_count) == (36, 1)


def test_a_lattice_of_another_size_is_noted_and_run_once():
    findings = finish(run_study(Study(("grid",), (12, 13), (0,))))
    (row,) = findings.rows
    assert row.nodes == 12
    assert row.coherence_after == pytest.approx(coherence(nx.grid_2d_graph(3, 4)))
    assert "12 nodes stand for 13" in findings.notes[0]


def test_a_network_that_is_seldom_connected_gives_its_largest_part():
    findings = finish(run_study(Study(("erdos_renyi_p",), (8,), (0,))))
    assert np.isfinite(findings.rows[0].coherence_after)
    assert "largest part" in findings.notes[0]


def test_seeds_reach_the_generator_and_the_method():
    drawn = Study(("barabasi_albert",), (15,), (0,), seeds=3)
    picked = Study(("path",), (15,), (3,), ("random",), seeds=3)
    for study in (drawn, picked):
        first, again = ([r.coherence_after for r in finish(run_study(study)).rows] for _ in "12")
        assert first == again and len(set(first)) == 3


def test_timed_runs_are_cold_and_none_that_imported_counts(solves, monkeypatch):
    solve = running.solve

    def importing(network, request):
        design = yield from solve(network, request)
        if network.node_count == 7 and "a_late_import" not in sys.modules:
            monkeypatch.setitem(sys.modules, "a_late_import", SimpleNamespace())
            return replace(design, seconds=-1)
        return replace(design, seconds=0)

    monkeypatch.setattr(running, "solve", importing)
    findings = finish(run_study(Study(("cycle",), (6, 7), (1, 2))))
    assert [row.seconds for row in findings.rows] == [0] * 4
    assert [call[:2] for call in solves] == [(6, 1), (6, 1), (6, 2), (7, 1), (7, 1), (7, 2)]
    assert all(is_fair for *_, is_fair in solves)


def test_a_slow_method_is_not_tried_on_larger_runs(solves, monkeypatch):
    solve, clock = running.solve, SimpleNamespace(now=0)

    def slow(network, request):
        clock.now += 31 * (request.method == "naive" and network.node_count * request.k >= 14)
        return solve(network, request)

    monkeypatch.setattr(running, "solve", slow)
    monkeypatch.setattr(running, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    findings = finish(run_study(Study(("cycle",), (6, 7, 8), (1, 2), ("naive", "greedy"))))
    naive = [row[:2] for row in findings.rows if row.method == "naive"]
    assert naive == [(6, 1), (6, 2), (7, 1), (8, 1)] and len(findings.rows) == 10
    assert (8, 2, "naive", True) not in solves
    (note,) = findings.notes
    assert "Naive greedy at 7 nodes, k = 2" in note and "30 s" in note


def test_a_run_is_dropped_early_only_if_its_pace_is_hopeless():
    def report(pace, steps, seconds):
        pace.checked(Progress("", None, SimpleNamespace(steps=[0] * steps, seconds=seconds)))

    pace = running._Pace(100, 30)
    report(pace, 1, 10)  # a long set-up says nothing of the pace
    report(pace, 2, 10.1)
    with pytest.raises(running._TooSlowError):
        report(pace, 3, 12)


def test_refused_and_shortened_runs_are_noted():
    findings = finish(run_study(Study(("cycle",), (2, 4, 6), (3,))))
    assert [row.nodes for row in findings.rows] == [6]
    assert "at 2 nodes" in findings.notes[0] and "only 2 free pairs" in findings.notes[1]
    path, rules = from_graph(nx.path_graph(5)), Constraints(max_degree=2)
    findings = finish(run_study(Study(k=(3,), network=path, constraints=rules)))
    assert findings.rows[0].coherence_after == pytest.approx(1)  # a ring of five
    assert "allowed only 1 edge" in findings.notes[-1]


@pytest.mark.parametrize(
    "change",
    [
        {"generators": ("complete",)},
        {"nodes": ()},
        {"nodes": (1,)},
        {"k": (-1,)},
        {"k": (0,), "plotted": "seconds"},
        {"methods": ("fast",)},
        {"seeds": 0},
        {"time_limit": np.nan},
    ],
)
def test_a_bad_study_is_refused(change):
    for study in READY.values():
        study.check()
        with pytest.raises(CoheditError):
            replace(study, **change).check()


def test_a_runs_own_note_names_its_method():
    (note,) = finish(run_study(Study(("cycle",), (6,), (2,), ("random", "optimal")))).notes
    assert note.startswith("Optimal: Proven")


def test_a_mean_has_no_more_digits_than_its_deviation_allows():
    rows = tuple(Row(9, 1, "greedy", 0, 25.3247 + x, 1234.567 + x, 0.0) for x in (-4.5, 0, 4.5))
    written = mean_table(Findings(Study(), rows))[1][-3:]
    assert written == ("25.3 ± 4.5", "1,234.6 ± 4.5", "0")


def test_means_spreads_and_the_chart():
    study = Study(("cycle",), (10, 100), (0, "n"), ("greedy", "random"), seeds=3)
    values = {10: [1.0, 2.0, 6.0], 100: [3.0, 4.0, 5.0]}
    rows = tuple(
        Row(n, n, "random", seed, 7.0, value, n, "cycle")
        for n in values
        for seed, value in enumerate(values[n])
    )
    findings = Findings(study, rows)
    assert means(findings)[0].coherence_after == pytest.approx(
        (3, statistics.stdev(values[10]), 1, 6)
    )
    assert mean_table(findings)[2] == ("100", "100", "Random pairs", "3", "7", "4 ± 1", "100")
    chart = study_chart(findings)
    assert [each.y.tolist() for each in chart.series] == [[3, 4], [1, 3], [6, 5]]
    assert (chart.series[0].name, chart.series[0].ink) == ("Random pairs, k = n", 3)
    assert (chart.x.logarithmic, chart.y.logarithmic) == (True, False)
    assert study_chart(findings, "seconds").y.logarithmic
    assert study_chart(Findings(study)).placeholder
