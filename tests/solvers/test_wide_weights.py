"""Every job and method, with weights from 1e-9 to 1e9, against rational arithmetic."""

import itertools

import numpy as np
import pytest

from cohedit.engine.metrics.weak_spots import effective_resistance
from cohedit.model.constraints import Constraints
from cohedit.model.design import Step
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.objectives import LiveMeasure
from cohedit.solvers.pins import with_steps
from cohedit.tasks import finish
from tests.objectives.oracle import exact_value, with_masses
from tests.solvers.cases import links, run
from tests.solvers.wide import KINDS, faults, problem

PLAIN = Objective()


def network_of(*edges):
    ends = np.array([edge[:2] for edge in edges])
    return Network.build(int(ends.max()) + 1, ends, [edge[2] for edge in edges])


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_every_figure_is_right_or_marked(kind):
    for seed in range(4 if kind[1] == "best" or kind[0] == "tune" else 12):
        assert not list(faults(*problem(seed, *kind))), f"seed {seed}"


def survivor(method="greedy"):
    network = network_of((0, 1, 1e3), (0, 3, 1e-9), (1, 2, 1e6), (2, 3, 1e8))
    listed = links((0, 3, 0.01), (0, 2, 1e4))
    rules = Constraints(listed, only_candidates=True, among="both")
    return run(network, k=1, survive=True, method=method, constraints=rules)


@pytest.mark.parametrize("method", ["greedy", "best"])
def test_the_failure_of_a_very_strong_edge_is_not_overlooked(method):
    design = survivor(method)
    assert design.failures_after.worst == pytest.approx(50.0004, rel=1e-6)
    assert design.exact


def test_a_blurred_pick_against_failures_is_marked_where_measuring_is_too_slow(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.change_sets._MOST_MEASURED_NODES", 0)
    design = survivor()
    assert not design.exact
    assert any("lost in rounding" in note for note in design.notes)


def test_pins_far_from_the_leader_have_true_values():
    network = network_of((0, 1, 0.01), (0, 3, 1e-9), (1, 2, 1e-6), (2, 3, 1e6))
    pins = [(2, 3, 1e-3), (1, 2, 1e5), (0, 3, 0.01), (0, 1, 1e-7), (0, 2, 1e-4), (1, 3, 100)]
    led, rules = Objective(leaders=("0",)), Constraints(pinned=links(*pins), among="both")
    design = run(network, k=6, constraints=rules, objective=led)
    assert design.coherence_after == pytest.approx(74.626495, rel=1e-8)
    right = [exact_value(network, led, pins[:done]) for done in range(7)]
    assert design.curve == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize("method", ["best", "optimal"])
def test_rounding_does_not_hide_the_best_leaders(method):
    edges = [(0, 1, 2e6), (0, 6, 2), (2, 3, 2e-8), (2, 5, 4e5), (3, 6, 4), (4, 6, 3e-5)]
    network = network_of(*edges)
    design = run(network, job="leaders", k=3, method=method)
    sets = itertools.combinations(network.ids, 3)
    optimum = min(exact_value(network, Objective(leaders=leaders)) for leaders in sets)
    assert optimum == pytest.approx(0.6249940, rel=1e-7)
    assert design.coherence_after == pytest.approx(optimum, rel=1e-9)
    assert method == "best" or design.notes[-1].startswith("Proven")


def test_two_strong_edges_side_by_side_have_a_true_live_value():
    network = network_of((0, 1, 1e-6), (0, 2, 4e7), (0, 3, 0.01))
    live, added = LiveMeasure(), [(1, 2, 7e5), (0, 1, 50.0)]
    finish(live.measure(network, PLAIN))
    edited = with_steps(network, [Step(*edge, 0.0) for edge in added])
    right = exact_value(network, PLAIN, added)
    assert finish(live.measure(edited, PLAIN)).value == pytest.approx(right, rel=1e-9)


def test_the_resistance_of_a_strong_edge_behind_a_weak_one():
    network = network_of((0, 1, 1e9), (1, 2, 1e-9), (2, 3, 3e8))
    assert finish(effective_resistance(network, 2, 3)) * 3e8 == pytest.approx(1)


@pytest.mark.parametrize("method", ["best", "optimal"])
def test_removals_that_seem_to_cut_the_network_are_survived(method):
    assert not list(faults(*problem(15, "remove-edges", method, False)))


def test_a_little_extra_weight_is_not_lost_beside_a_heavy_edge():
    design = run(network_of((0, 1, 3e-9), (1, 2, 4e7)), job="tune", extra=1e-8)
    assert design.weights == pytest.approx([1.3e-8, 4e7], rel=1e-9, abs=0)
    assert not design.bound_failed


def test_a_bound_that_rounding_swamps_is_still_true():
    network = with_masses(network_of((0, 1, 1e9), (0, 2, 1e-9), (0, 3, 1e8), (3, 4, 1e8)))
    request = Request(
        k=1, bound=True, objective=Objective("mass"), constraints=Constraints(weight=1)
    )
    assert not list(faults(network, request))


@pytest.mark.parametrize(("seed", "job"), [(10467, "leaders"), (11043, "leaders"), (10209, "tune")])
def test_rare_cases_where_rounding_misleads_greedy(seed, job):
    assert not list(faults(*problem(seed, job, "greedy", False)))
