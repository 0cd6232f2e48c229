"""Results where rounding, a slack budget or a repeated label could mislead."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from cohedit.model.constraints import Constraints
from cohedit.model.network import LABEL, Network, column
from tests.objectives.oracle import OBJECTIVES, exact_value
from tests.solvers.cases import Rules, partials, placed, random_network, run
from tests.support import true_coherence

PLAIN = OBJECTIVES["plain"]


def path(weights, lone=0):
    edges = list(itertools.pairwise(range(len(weights) + 1)))
    return Network.build(len(weights) + 1 + lone, edges, weights)


@pytest.mark.parametrize(
    "weights", [[1e9, 1e-9, 1, 1e9], [1e9, 1e-9, 1e9], [1e-30, 1e30, 1, 1e-30, 1e30]]
)
def test_connect_with_wide_weights(weights):
    design = run(path(weights, 1), job="connect", constraints=Constraints(weight=1))
    assert design.coherence_after == pytest.approx(exact_value(design.designed(), PLAIN), rel=1e-12)
    lone = len(weights) + 1
    rivals = [exact_value(design.network, PLAIN, [(end, lone, 1)]) for end in range(lone)]
    assert design.coherence_after == pytest.approx(min(rivals), rel=1e-12)


@pytest.mark.parametrize("method", ["greedy", "lazy", "naive"])
def test_a_budget_that_never_binds_costs_nothing(method):
    network = placed(nx.path_graph(16))
    free = run(network, k=4, method=method)
    design = run(network, k=4, method=method, constraints=Constraints(budget=1e9))
    assert design.coherence_after <= free.coherence_after * (1 + 1e-12)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
@pytest.mark.parametrize("budget", [0.4, 0.9, 1.5, 2.2])
def test_k_with_a_budget_keeps_the_better_ranking(budget, engine):
    network = random_network(np.random.default_rng(3), 10, 2)
    constraints = Constraints(budget=budget)
    rules = Rules(network, constraints)

    def greedy(power):
        pairs = []

        def value(more):
            return true_coherence(network, [(*p, rules.weight(p)) for p in [*pairs, *more]])

        for _ in range(4):
            left = [p for p in rules.free_pairs() if p not in pairs and rules.fit([*pairs, p])]
            left.sort(key=lambda p: (value([p]) - value([])) / rules.cost(p) ** power)
            pairs += left[:1]
        return value([])

    shown, design = partials(network, k=4, engine=engine, constraints=constraints)
    assert design.coherence_after == pytest.approx(min(greedy(0), greedy(1)))
    for each in (*shown, design):
        rules.check(each)
        assert each.coherence_after == pytest.approx(true_coherence(network, each.steps))


def test_a_note_tells_nodes_with_one_label_apart():
    spots = [(0, 0), (1, 0), (2, 1), *[(math.nan, math.nan)] * 3]
    labels = {LABEL: column(["A", "B", "C", "None", "None", "Oslo"])}
    network = Network.build(6, path([1] * 5).edges, 1, spots, node_attributes=labels)
    design = run(network, k=1, constraints=Constraints(max_length=9))
    assert design.notes == ("Left out 3 nodes without a position: None (3), None (4) and Oslo.",)


@pytest.mark.parametrize("method", ["best", "optimal"])
@pytest.mark.parametrize("weak", [1e-9, 1e-20])
def test_a_weak_edge_does_not_hide_the_best_pair(method, weak):
    network = path([1, 1, 1, 1, weak, 1, 1, 1, 1])
    rules = Constraints(weight=1)
    design = run(network, k=1, method=method, constraints=rules, bound=method == "optimal")
    assert design.pairs.tolist() == [[2, 7]]
    assert design.coherence_after == pytest.approx(6.25)
    if method == "optimal":
        assert design.lower_bound == pytest.approx(6.25)
        assert design.notes[-1].startswith("Proven")


@pytest.mark.parametrize("method", ["best", "optimal"])
@pytest.mark.parametrize("weak", [1e-9, 1e-20])
def test_a_weak_edge_does_not_hide_the_best_two_pairs(method, weak):
    network = path([1, 1, weak, 1, 1])
    free = [(i, j, 1) for i, j in itertools.combinations(range(6), 2) if j > i + 1]
    optimum = min(exact_value(network, PLAIN, pairs) for pairs in itertools.combinations(free, 2))
    design = run(network, k=2, method=method, constraints=Constraints(weight=1))
    assert design.coherence_after == pytest.approx(optimum, rel=1e-12)
    assert method == "best" or design.notes[-1].startswith("Proven")


def test_no_proof_is_claimed_where_rounding_could_hide_a_better_design(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.change_sets._MOST_MEASURED_PAIRS", 0)
    design = run(path([1, 1, 1e-20, 1, 1]), k=2, method="optimal")
    assert (design.exact, design.lower_bound) == (False, None)
    assert design.notes[-1].startswith("Not proven")
