"""The jobs with demands and with loads as M, against brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from cohedit.engine.factor import factorise
from cohedit.errors import CoheditError
from cohedit.model.network import column
from cohedit.model.objective import COHERENCE, Objective
from cohedit.model.request import Request
from cohedit.solvers.bounds import modes
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.engine.samples import grid, spread_weights
from tests.engine.test_operators import KINDS, Case
from tests.support import dense_laplacian

SMALL = spread_weights(grid(3, 4), 1)


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def run(monkeypatch):
    def run(case, network, **options):
        # The row claims all that coherence does, so any refusal is the operator's own.
        row = replace(COHERENCE, chosen_by="importance", form=lambda *_: case.form)
        monkeypatch.setattr("cohedit.model.objective.KINDS", [row])
        network = replace(network, node_attributes={"m": column([1] * network.node_count)})
        objective = Objective("m", tuple(network.ids[node] for node in case.form.leaders))
        design = finish(solve(network, Request(objective=objective, **options)))
        assert design.coherence_after == pytest.approx(case.value(design.designed()), rel=1e-8)
        return design

    return run


def new_edges(network):
    weight = float(np.median(network.weights))
    pairs = combinations(range(network.node_count), 2)
    return [(*pair, weight) for pair in pairs if network.find_edge(*pair) is None]


def without(network, row):
    return network.with_links(np.delete(network.edges, row, 0), np.delete(network.weights, row))


@pytest.mark.usefixtures("either_loops")
@pytest.mark.parametrize(("engine", "share"), [("dense", 1 - 1e-9), ("sparse", 0.9)])
def test_each_pick_has_the_largest_gain(kind, engine, share, run):
    network, case, made = spread_weights(grid(9, 17), 1), Case(kind, 153), []
    design = run(case, network, k=6, engine=engine)
    assert design.engine == engine
    for step in design.steps:
        resistances, spreads = case.terms(network, made)
        gains = spreads / (1 / step.weight + resistances) * (dense_laplacian(network, made) == 0)
        assert gains[step.source, step.target] >= share * gains.max()
        made.append(step[:3])
        assert step.coherence == pytest.approx(case.value(network, made), rel=1e-9)


def test_searches_find_the_optimum_and_the_bound_is_below_it(kind, run):
    case = Case(kind, 12)
    least = min(case.value(SMALL, two) for two in combinations(new_edges(SMALL), 2))
    for method in "best", "optimal":
        assert run(case, SMALL, k=2, method=method).coherence_after == pytest.approx(least)
    design = run(case, SMALL, k=2, bound=True)
    assert design.lower_bound <= least * (1 + 1e-9)
    assert design.certified_share > 0.6


@pytest.mark.parametrize("kind", KINDS[:3])
def test_the_bound_on_the_modes_left_out_holds(kind, monkeypatch):
    monkeypatch.setattr(modes, "_MOST_DENSE", 0)
    network, case = spread_weights(grid(8, 9), 1), Case(kind, 72)
    system = modes.System(network, finish(factorise(network, case.form)))
    found = finish(modes.slowest_modes(system, 6, 4))
    assert found.trace * system.unit == pytest.approx(case.value(network))
    whole = system.root_transpose_times(system.solve(system.root_times(np.eye(system.rank))))
    beside = np.eye(system.rank) - found.basis @ found.basis.T
    tail = np.linalg.eigvalsh(beside @ whole @ beside)[::-1][:4].cumsum()
    assert (tail <= found.tail.cumsum()).all()
    assert (found.tail.cumsum() < 2 * tail).all()


def test_removing_and_rewiring_take_the_best_move(kind, run):
    case, rows = Case(kind, 12), range(SMALL.edge_count)
    least = min(case.value(without(SMALL, row)) for row in rows)
    assert run(case, SMALL, job="remove-edges", k=1).coherence_after == pytest.approx(least)
    least = min(
        case.value(without(SMALL, row), [(source, target, SMALL.weights[row])])
        for row in rows
        for source, target, _ in new_edges(SMALL)
    )
    assert run(case, SMALL, job="rewire", k=1).coherence_after == pytest.approx(least)


def test_the_worst_failure_is_made_mildest(kind, run):
    case = Case(kind, 12)

    def worst(edge):
        lost = [case.value(without(SMALL, row), [edge]) for row in range(SMALL.edge_count)]
        return max(*lost, case.value(SMALL))

    design = run(case, SMALL, k=1, survive=True)
    assert design.failures_after.worst == pytest.approx(min(map(worst, new_edges(SMALL))))


def test_tuning_reaches_the_optimum(kind, run):
    case, total = Case(kind, 12), SMALL.weights.sum()

    def value(logs):
        weights = np.exp(logs.clip(-9, 9))
        return case.value(SMALL.with_links(SMALL.edges, total * weights / weights.sum()))

    least = minimize(lambda logs: np.log(value(logs)), np.zeros(SMALL.edge_count)).fun
    design = run(case, SMALL, job="tune")
    assert design.lower_bound <= np.exp(least)
    assert design.coherence_after == pytest.approx(np.exp(least), rel=1e-3)


def test_choosing_leaders_needs_masses(run):
    with pytest.raises(CoheditError, match="counts each node by itself"):
        run(Case("many demands", 12), SMALL, job="leaders", k=2)
