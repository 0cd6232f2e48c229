"""A limit that the searches have never met is kept by every one of them, or refused."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.design import StepKind
from cohedit.model.network import Network
from cohedit.solvers import limits
from cohedit.solvers.registry import JOBS
from tests.solvers.cases import links, partials, points, random_network, run

NODES = 8
WORDS = {"name": "new limit", "fault": "breaks the new limit", "cure": "lift it"}
ROOM = np.array([1, 1, 3, 3, 1, 3, 1, 3])  # for new edges at each node


def odd_sums(network, rules, degrees):
    return limits.PairLimit(**WORDS, allows=lambda sources, targets: (sources + targets) % 2 == 1)


def room_at_each_node(network, rules, degrees):
    return limits.DegreeLimit(**WORDS, highest=degrees + ROOM)


def distinct_sums(network, rules, degrees):
    def allows(chosen, sources, targets):
        return ~np.isin((sources + targets) % 3, chosen.sum(axis=1) % 3)

    return limits.DesignLimit(**WORDS, allows=allows)


def is_kept(limit, added, removed=()):
    if limit is odd_sums:
        return all(sum(pair) % 2 for pair in added)
    if limit is distinct_sums:
        return len({sum(pair) % 3 for pair in added}) == len(added)
    return all(
        sum(node in pair for pair in added) - sum(node in pair for pair in removed) <= ROOM[node]
        for node in range(NODES)
    )


def keeps(limit, design):
    removed = [step[:2] for step in design.steps if step.change == StepKind.REMOVE]
    added = [step[:2] for step in design.steps if step.change != StepKind.REMOVE]
    return is_kept(limit, added, removed)


@pytest.fixture(params=[odd_sums, room_at_each_node, distinct_sums])
def limit(request, monkeypatch):
    monkeypatch.setattr(limits, "LIMITS", (*limits.LIMITS, request.param))
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 2000)
    monkeypatch.setattr("cohedit.solvers.search.rewiring_moves._EFFORT", 10)
    monkeypatch.setattr("cohedit.solvers.survival.swaps._SECONDS", 0.02)
    return request.param


def path():
    return Network.build(NODES, [(node, node + 1) for node in range(NODES - 1)])


@pytest.mark.parametrize("method", JOBS["add-edges"].methods)
def test_every_method_of_adding_keeps_it(limit, method):
    shown, design = partials(
        path(), k=6, method=method, constraints=Constraints(pinned=links((0, 3)))
    )
    assert len(design.steps) >= 3
    assert all(keeps(limit, each) for each in (*shown, design))


@pytest.mark.parametrize(
    ("network", "asked"),
    [
        (path(), {"k": 6, "engine": "dense"}),
        (path(), {"k": 6, "engine": "sparse"}),
        (path(), {"k": 5, "survive": True}),
        (path(), {"k": 5, "survive": True, "method": "best"}),
        (path(), {"survive": True}),
        (path(), {"job": "rewire", "k": 4}),
        (path(), {"job": "rewire", "k": 4, "method": "best"}),
        (points(NODES), {"job": "tree"}),
        (points(NODES), {"job": "tree", "method": "best"}),
        (points(NODES), {"job": "connect"}),
    ],
)
def test_the_other_searches_keep_it_or_refuse_it_by_name(limit, network, asked):
    if limit is distinct_sums:
        with pytest.raises(CoheditError, match="Only Add Edges can keep the new limit"):
            run(network, **asked)
        return
    design = run(network, **asked)
    assert design.steps
    assert keeps(limit, design)


@pytest.mark.parametrize(("seed", "k"), [(0, 2), (1, 3), (2, 4)])
def test_the_optimum_and_the_bound_hold_under_it(limit, seed, k):
    network = random_network(np.random.default_rng(seed), NODES, 3)
    graph = nx.empty_graph(NODES)
    graph.add_weighted_edges_from(zip(*network.edges.T.tolist(), network.weights, strict=True))
    laplacian, unit = nx.laplacian_matrix(graph).toarray(), np.eye(NODES)

    def coherence(pairs):
        columns = np.array([unit[source] - unit[target] for source, target in pairs]).T
        return np.sum(1 / np.linalg.eigvalsh(laplacian + columns @ columns.T)[1:]) / 2

    sets = (itertools.combinations(nx.non_edges(graph), size) for size in range(1, k + 1))
    optimum = min(coherence(pairs) for pairs in itertools.chain(*sets) if is_kept(limit, pairs))
    asked = {"k": k, "constraints": Constraints(weight=1.0)}
    for method in ("optimal", "best"):
        assert run(network, method=method, **asked).coherence_after == pytest.approx(optimum)
    assert run(network, bound=True, **asked).lower_bound <= optimum * (1 + 1e-9)


def test_a_pin_may_not_break_it(limit):
    pinned = Constraints(pinned=links((0, 3), (0, 6)))
    with pytest.raises(CoheditError, match="breaks the new limit: unpin it, or lift it"):
        run(path(), k=3, constraints=pinned)


def test_a_design_that_falls_short_names_it(limit):
    assert "no other is allowed by the new limit." in run(path(), k=20).notes[-1]


@pytest.mark.parametrize("limit", [room_at_each_node, distinct_sums])
def test_the_sets_from_a_list_agree_with_brute_force(limit):
    pairs, degrees = (
        np.array([(0, 2), (0, 3), (2, 3), (2, 5), (3, 5), (5, 7)]),
        np.zeros(NODES, int),
    )
    listed = limits.Limits([limit(None, None, degrees)], degrees).on_list(pairs)
    for size in range(1, len(pairs) + 1):
        for rows in map(list, itertools.combinations(range(len(pairs)), size)):
            kept = is_kept(limit, pairs[rows].tolist())
            assert listed.are_kept_by(rows) == kept
            assert size <= listed.most_edges if kept else listed.may_bind([], np.array(rows), size)


@pytest.mark.parametrize("job", ["remove-edges", "tune", "leaders"])
@pytest.mark.parametrize("method", ["greedy", "best"])
def test_a_job_that_adds_no_edges_never_ignores_a_limit_in_silence(job, method, monkeypatch):
    ring = Network.build(NODES, [(node, (node + 1) % NODES) for node in range(NODES)])
    asked = {"job": job, "method": method, "constraints": Constraints(max_degree=1)}
    asked["k"] = None if job == "tune" else 1
    row = JOBS[job]
    assert f"Not used by {row.title}: the highest degree." in run(ring, **asked).notes

    monkeypatch.setitem(JOBS, job, replace(row, constraints=(*row.constraints, "max_degree")))
    with pytest.raises(CoheditError, match=f"{row.title} cannot keep the highest degree of 1"):
        run(ring, **asked)
