"""`optimal` where it prunes by the bound, against brute force."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.model.constraints import Constraints
from cohedit.model.objective import Objective
from cohedit.objectives.interface import Changes
from cohedit.solvers.bounds.relaxation import bound_fall, relax
from cohedit.solvers.search import branching, optimal
from cohedit.solvers.search.baselines import random_pairs
from cohedit.tasks import call, finish
from tests.engine.samples import spread_weights
from tests.objectives.oracle import OBJECTIVES, true_value, with_masses
from tests.solvers.cases import Rules, links, random_network, run
from tests.support import from_graph

FIRST_ORDER = [objective for objective in OBJECTIVES.values() if objective.order == 1]


@pytest.mark.parametrize("seed", range(12))
def test_pruning_from_a_random_design_reaches_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(optimal, "_QUICK_SECONDS", 0)
    monkeypatch.setattr(branching, "_QUICK_SECONDS", 0)
    monkeypatch.setattr(optimal, "greedy", random_pairs)
    monkeypatch.setattr(
        optimal, "improve_changes", lambda _, design, *rest: call("", lambda: design)
    )
    random, objective = np.random.default_rng(seed), FIRST_ORDER[seed % 4]
    network = with_masses(random_network(random, 9, 1, (1.0, 1e6)[seed % 2]))
    free = random.permutation(list(map(sorted, Rules(network, Constraints()).free_pairs())))[:10]
    listed = links(*((*pair, network.default_weight * random.uniform(0.2, 4)) for pair in free))
    limits = [{}, {"budget": 1.6}, {"max_degree": 4}][seed % 3]
    rules = Rules(network, constraints := Constraints(listed, True, **limits))
    design = run(network, k=4, method="optimal", objective=objective, constraints=constraints)
    rules.check(design)
    optimum = min(true_value(network, objective, edges) for edges in rules.designs([3, 4]))
    assert design.coherence_after == pytest.approx(optimum, rel=1e-9)
    assert any(note.startswith("Proven") for note in design.notes)


@pytest.mark.parametrize("objective", FIRST_ORDER)
def test_a_ceiling_covers_every_set_after_a_pair_is_built_and_others_are_dropped(objective):
    network = with_masses(random_network(random := np.random.default_rng(0), 9, 2))
    pairs = np.array(list(itertools.combinations(range(9), 2)))[::4]
    changes, shares = Changes(pairs, random.uniform(0.5, 2, 9)), random.uniform(0.3, 0.7, 5)
    whole = finish(relax(network, objective, changes))
    top = bound_fall(whole.with_pair(whole.pairs[8]).at(np.arange(5)), 2, shares, 1e-3, 40)
    edges = [(*pair, weight) for pair, weight in zip(*changes, strict=True)]
    before = true_value(network, objective, edges[8:])
    falls = {
        rows: before - true_value(network, objective, [edges[8], *(edges[row] for row in rows)])
        for rows in itertools.combinations(range(5), 2)
        if shares[list(rows)].sum() <= 1
    }
    assert all(fall <= top.base + top.scores[list(rows)].sum() for rows, fall in falls.items())
    assert top.base + np.sort(top.scores)[-2:].sum() < 2 * max(falls.values())


def test_weights_that_range_too_widely_are_not_pruned_by():
    network = spread_weights(from_graph(nx.path_graph(8)), 8)
    assert finish(relax(network, Objective(), Changes(network.edges, network.weights))) is None


def test_the_bound_proves_what_is_out_of_reach_otherwise_or_says_that_it_gave_up(monkeypatch):
    """In a tree each second circuit saves half its edge's share, whatever the others do."""
    monkeypatch.setattr(optimal, "EFFORT", 10)
    network, rules = from_graph(nx.path_graph(60)), Constraints(among="existing")
    network = replace(network, weights=np.random.default_rng(0).uniform(0.2, 5, 59))
    shares = np.arange(1, 60) * np.arange(59, 0, -1) / network.weights / 120
    design = run(network, k=8, method="optimal", constraints=rules)
    assert design.coherence_after == pytest.approx(shares.sum() - np.sort(shares)[-8:].sum() / 2)
    assert design.notes[-1].startswith("Proven")
    monkeypatch.setattr(optimal, "_BRANCHING_SECONDS", 1e-9)
    design = run(network, k=8, method="optimal", constraints=rules)
    assert design.notes[-1].startswith("Not proven")
