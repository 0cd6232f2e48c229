from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from cohedit.model.constraints import Constraints
from tests.engine.samples import all_gains, grid, rational_inverse, towns
from tests.solvers.cases import links, run

WAYS = [("greedy", "dense"), ("greedy", "sparse"), ("lazy", "auto"), ("naive", "auto")]


def weakened(network, weak):
    weights = network.weights.copy()
    weights[list(weak)] = list(weak.values())
    return replace(network, weights=weights)


@pytest.mark.parametrize("weak", [1e-9, 1e-15, 1e-60])
@pytest.mark.parametrize(("method", "engine"), WAYS)
def test_an_edge_across_a_weak_link_is_judged_on_what_it_leaves(method, engine, weak):
    design = run(weakened(grid(10), {4: weak}), k=1, method=method, engine=engine)
    assert design.pairs.tolist() == [[2, 7]]
    assert design.coherence_after == pytest.approx(6.25)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_two_long_paths_are_joined_at_their_middles(engine):
    design = run(weakened(grid(302), {150: 1e-14}), k=1, engine=engine)
    assert design.pairs.tolist() == [[75, 226]]


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_gains_for_their_cost_tie_only_at_one_price(engine):
    listed = links((0, 5, 1, 1), (1, 6, 1, 1), (2, 7, 1, 1.5), (0, 2, 1, 1))
    rules = Constraints(candidates=listed, only_candidates=True, budget=1.6)
    design = run(weakened(grid(10), {4: 1e-12}), k=None, engine=engine, constraints=rules)
    assert (design.pairs.tolist(), design.exact) == ([[1, 6]], True)


@pytest.mark.parametrize("weight", [1e-3, 1, 1e12])
@pytest.mark.parametrize("weak", [{2: 1e-12}, {0: 1e-30, 3: 1e-14}, {1: 1e-40, 2: 1e-20}])
def test_each_pick_leaves_least_in_rational_arithmetic(weak, weight):
    network = weakened(replace(grid(8), weights=towns(8).weights[:7]), weak)
    design = run(network, k=2, constraints=Constraints(weight=weight))
    free = np.triu(network.adjacency().toarray() == 0, 1)
    for index, step in enumerate(design.steps):
        inverse = rational_inverse(network, design.steps[:index])
        left = inverse.trace() / 2 - all_gains(inverse, Fraction(weight))
        assert step.coherence == pytest.approx(float(left[free].min()), rel=1e-7)
        free[step[:2]] = False
