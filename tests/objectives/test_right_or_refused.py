"""Every job, method, option and view under every objective: right by brute force, or refused.

The cases come from the tables of jobs and of objectives, so a new row is checked by itself.
"""

import itertools
import math
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pytest
from scipy.optimize import minimize

from cohedit.cli.reports import design_report
from cohedit.engine import metrics
from cohedit.engine.form import Form
from cohedit.engine.simulation import animate, simulate
from cohedit.errors import CoheditError
from cohedit.formats.results import write_curve
from cohedit.model import objective as table
from cohedit.model.constraints import Constraints
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.machines import Machines
from cohedit.model.network import Network
from cohedit.model.offers import Offer
from cohedit.model.request import Request
from cohedit.objectives import LiveMeasure, measure
from cohedit.solvers.bounds import with_bound
from cohedit.solvers.registry import JOBS
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.objectives.oracle import with_machines, with_masses
from tests.objectives.unfamiliar import ROWS, Unfamiliar, cases, only_measured, value_of

EDGES = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (3, 5), (4, 5)]
_random = np.random.default_rng(5)
_bare = Network.build(6, EDGES, _random.uniform(0.3, 3, 9), _random.random((6, 2)))
NETWORK = with_machines(with_masses(_bare))
SPLIT = NETWORK.keep_edges(np.array([0, 1, 2, 6, 7, 8]))  # two triangles
WEIGHT = 1.5  # of new edges
every_objective = pytest.mark.parametrize(
    "objective", list(cases()), ids=lambda objective: "-".join(objective.given) or "plain"
)


@pytest.fixture(autouse=True)
def _unfamiliar_rows(monkeypatch):
    monkeypatch.setattr(table, "KINDS", [*table.KINDS, *ROWS])


def network_for(job):
    return SPLIT if job == "connect" else NETWORK


def close(value):
    return pytest.approx(value, rel=1e-7, abs=1e-10)


def attempt(task, objective):
    """The result, or None for a refusal, which must name the objective."""
    try:
        return finish(task)
    except CoheditError as error:
        assert objective.title.lower() in str(error).lower()
        return None


def requests(job, objective):
    """Each method as it is, and with each engine, the bound and surviving."""
    variants = [{}]
    if "engine" in job.options:
        variants += [{"engine": engine} for engine in ("dense", "sparse")]
    variants += [{name: True} for name in ("bound", "survive") if name in job.options]
    rules = Constraints(weight=WEIGHT) if "weight" in job.constraints else Constraints()
    for method, variant in itertools.product(job.methods, variants):
        if "survive" in variant and method not in ("greedy", "best"):
            continue  # refused under any objective
        if variant and method != "greedy" and set(objective.given) & set(objective.kind.takes):
            continue  # to save time: each row meets every pairing once, without its settings
        # Exhaustive search only branches and prunes from three steps on.
        k = (3 if method == "optimal" else 2) if "k" in job.options else None
        yield Request(job.name, k, method, constraints=rules, objective=objective, **variant)


def value_with(network, objective, steps):
    design = Design(network, "", math.nan, tuple(steps))
    return value_of(design.designed(), design.equipped(objective))


def moves(job, network, objective):
    """Every single move of the job on this network, each as a list of steps."""
    edges = dict(zip(map(tuple, np.sort(network.edges).tolist()), network.weights, strict=True))
    free = [pair for pair in itertools.combinations(range(6), 2) if pair not in edges]
    cuts = [Step(*pair, weight, 0, None, StepKind.REMOVE) for pair, weight in edges.items()]
    links = [[Step(*pair, WEIGHT, 0)] for pair in free]
    led = [node for node in range(6) if str(node) not in objective.leaders]
    gain = Machines.of(network, objective.frequency).damping.sum() * 2 * math.pi * 10
    linked = {each.ends for each in objective.controllers}
    machine_pairs = itertools.combinations(Machines.of(network).rows.tolist(), 2)
    return {
        "control": [
            [Step(*pair, gain, 0, None, StepKind.CONTROL)]
            for pair in machine_pairs
            if frozenset(map(str, pair)) not in linked
        ],
        "add-edges": links,
        "connect": links,
        "remove-edges": [[cut] for cut in cuts],
        "rewire": [[Step(*pair, cut.weight, 0), cut] for pair in free for cut in cuts],
        "leaders": [[Step(node, node, 0, 0, None, StepKind.LEAD)] for node in led],
    }[job]


@cache
def optimum(job, k, objective):
    """The lowest value that the job can reach."""
    network = network_for(job)
    if job == "tune":

        def value(shares):
            weights = shares * network.weights.sum() / shares.sum()
            return value_of(replace(network, weights=weights), objective)

        return minimize(value, network.weights, bounds=[(1e-4, 20)] * len(EDGES)).fun
    sets = itertools.combinations(moves(job, network, objective), k)
    return min(value_with(network, objective, itertools.chain(*each)) for each in sets)


def stepwise(design):
    """Whether each step has the whole network's value. In a tree or a tuning only the last has."""
    return not (design.replaces_edges or design.rounds)


def check_values(design, request):
    network, objective, steps = design.network, request.objective, design.steps
    assert steps
    assert design.coherence_before == close(value_of(network, objective))
    if not stepwise(design):
        assert design.coherence_after == close(value_of(design.designed(), objective))
        return
    for done, step in enumerate(steps, 1):
        assert step.coherence == close(value_with(network, objective, steps[:done]))


def check_greedy_picks(design, request):
    """Each move was the best of those that touch no pair of an earlier one."""
    size, objective = JOBS[request.job].steps_per_move, request.objective
    for start in range(0, len(design.steps), size):
        made = design.steps[:start]
        used = {frozenset(step[:2]) for step in made}
        values = [
            value_with(design.network, objective, [*made, *move])
            for move in moves(request.job, design.network, objective)
            if used.isdisjoint(frozenset(step[:2]) for step in move)
        ]
        assert design.steps[start + size - 1].coherence == close(min(values))


def after_each_failure(network, objective):
    rows = np.arange(network.edge_count)
    return np.array([value_of(network.keep_edges(rows != row), objective) for row in rows])


def check_claims(design, request):
    """What the design says of itself: its worst failure, "exact", its bound and "Proven"."""
    if request.survive:
        worst = after_each_failure(design.designed(), request.objective).max()
        assert design.failures_after.worst == close(worst)
    elif design.exact and request.method in ("greedy", "naive") and stepwise(design):
        check_greedy_picks(design, request)
    assert not design.bound_failed
    problem = request.job, request.k, request.objective
    if request.bound or design.lower_bound is not None:
        assert design.lower_bound <= optimum(*problem) * (1 + 1e-7)
    if request.method == "optimal" or any(note.startswith("Proven") for note in design.notes):
        allowed = 1e-3 if design.rounds else 1e-7
        assert design.coherence_after <= optimum(*problem) * (1 + allowed)


@every_objective
@pytest.mark.parametrize("job", JOBS.values(), ids=list(JOBS))
def test_a_job_is_right_or_refused_by_name(job, objective):
    network, served = network_for(job.name), False
    for request in requests(job, objective):
        if design := attempt(solve(network, request), objective):
            check_values(design, request)
            check_claims(design, request)
            served = True
    assert served == job.serves(objective)


def test_a_measure_alone_gets_the_jobs_that_can_measure_from_scratch():
    objective = Unfamiliar(slowest=True)
    served = {job.name for job in JOBS.values() if job.serves(objective)}
    assert served == {"add-edges", "remove-edges", "rewire"}
    request = Request(k=2, objective=objective)
    design = finish(solve(NETWORK, request))
    assert finish(with_bound(design, request)).lower_bound is None  # as the window asks for it


def test_no_proof_under_a_limit_where_an_edge_can_hurt():
    rules = Constraints(max_degree=4)
    request = Request(k=2, method="optimal", constraints=rules, objective=Unfamiliar(uneven=True))
    with pytest.raises(CoheditError, match="Unevenness is not known to fall with every edge"):
        finish(solve(NETWORK, request))


@every_objective
def test_a_view_is_right_or_refused_by_name(objective):
    value, failed = value_of(NETWORK, objective), after_each_failure(NETWORK, objective)
    linked = value_with(NETWORK, objective, [Step(0, 5, WEIGHT, 0)])

    def view(task, *needs):
        found = attempt(task, objective)
        assert (found is not None) == all(map(objective.offers, needs))
        return found

    assert finish(measure(NETWORK, objective)).value == close(value)
    assert finish(measure(SPLIT, objective)).value == math.inf
    assert finish(LiveMeasure().preview(NETWORK, 0, 5, WEIGHT, objective)) == close(linked)
    if found := view(metrics.noise_shares(NETWORK, objective), Offer.SHARES):
        assert found.values.sum() == close(value)
    if found := view(metrics.link_gains(NETWORK, 0, WEIGHT, objective), Offer.GAINS):
        assert found.values[5] == close(value - linked)
    if found := view(metrics.edge_importance(NETWORK, objective), Offer.FAILURES):
        assert found.values == close(failed - value)
    if found := view(metrics.edge_failure(NETWORK, 3, objective), Offer.FAILURES, Offer.SHARES):
        assert found.rises.sum() == close(failed[3] - value)
    if found := view(metrics.failures(NETWORK, objective), Offer.FAILURES):
        assert found.worst == close(failed.max())
    if found := view(simulate(NETWORK, 0, objective), Offer.SIMULATION):
        assert found.measured == pytest.approx(value, rel=0.05)
    if found := view(animate([(NETWORK, objective)]), Offer.SIMULATION):
        assert found.coherences == close((value,))
    summary = finish(metrics.summarise(NETWORK, objective))
    assert summary.coherence == close(value)
    if not objective.offers(Offer.FAILURES):
        assert summary.failures is None
        assert objective.title_in_sentence in summary.reasons["failures"]


@every_objective
def test_only_half_the_trace_of_mp_has_a_form(objective):
    if objective.kind.form is None or objective.kind.power != 1:
        with pytest.raises(CoheditError, match=objective.kind.name):
            Form.of(NETWORK, objective)
    else:
        found = finish(table.COHERENCE.measure(NETWORK, objective))  # which measures any form
        assert found.value == close(value_of(NETWORK, objective))


def test_an_objective_is_described_by_its_own_row():
    objective = Unfamiliar(slowest=True)
    assert objective.title == "Settling time (s)"
    assert objective.definition == "Settling time (s): 1/λ₂. Lower is better."
    design = finish(solve(NETWORK, Request(k=2, method="optimal", objective=objective)))
    assert design.notes == ("Proven optimal: no allowed design has a lower value.",)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"leaders": ("1",)}, "Settling time does not work with leaders"),
        ({"importance": "mass"}, "Settling time does not work with importance"),
        ({"order": 2}, "Second-order coherence does not work with settling time"),
    ],
)
def test_a_field_that_the_row_would_ignore_is_refused(fields, message):
    objective = Unfamiliar(slowest=True, **fields)
    for task in (
        solve(NETWORK, Request(k=1, objective=objective)),
        measure(NETWORK, objective),
        metrics.noise_shares(NETWORK, objective),
    ):
        with pytest.raises(CoheditError, match=message):
            finish(task)


def test_a_negative_value_is_refused_as_it_would_make_false_proofs(monkeypatch):
    monkeypatch.setattr(table, "KINDS", [replace(ROWS[0], measure=only_measured(lambda *_: -1.0))])
    with pytest.raises(CoheditError, match="zero or more"):
        finish(solve(NETWORK, Request(k=1, objective=Unfamiliar(slowest=True))))


@pytest.mark.parametrize(
    ("job", "method", "importance", "words"),
    [
        ("rewire", "greedy", None, "with second order, as second-order coherence has no"),
        ("add-edges", "lazy", None, "with second-order coherence, which"),
        ("tune", "greedy", "mass", "with second order and importance together, as second-order"),
    ],
)
def test_a_refusal_reads_as_one_sentence(job, method, importance, words):
    objective = Unfamiliar(importance, order=2)
    request = Request(job, k=None if job == "tune" else 1, method=method, objective=objective)
    with pytest.raises(CoheditError, match=words):
        finish(solve(NETWORK, request))


def test_results_are_headed_by_the_objectives_word_and_keep_their_released_keys(tmp_path):
    request = Request(k=1, objective=Unfamiliar(slowest=True))
    design = finish(solve(NETWORK, request))
    report = design_report(design, request)
    assert report.lines[0].split() == ["Step", "Source", "Target", "Weight", "Value"]
    assert "coherence" in report.record["edges"][0]
    finish(write_curve(design, tmp_path / "curve.xlsx"))
    sheet = openpyxl.load_workbook(tmp_path / "curve.xlsx")["Value"]
    assert [cell.value for cell in sheet[1]] == ["edges", "coherence", "objective"]


def test_the_tables_load_no_scipy():
    program = "import sys, cohedit.solvers.needs; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
