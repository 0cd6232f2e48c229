"""Every method and engine against brute force, under constraints combined at random."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Frame, Network
from cohedit.solvers.registry import JOBS
from tests.solvers.cases import (
    Rules,
    links,
    pairs_of,
    partials,
    placed,
    random_network,
    random_rules,
    run,
)
from tests.support import from_graph, true_coherence

RUNS = [(method, "auto") for method in JOBS["add-edges"].methods] + [
    (method, engine) for method in ("greedy", "best") for engine in ("dense", "sparse")
]
LINE = Network.build(
    list("abcdef"), [(i, i + 1) for i in range(5)], positions=[(x, 0) for x in range(6)]
)


@pytest.mark.parametrize("seed", range(24))
def test_no_constraint_is_broken_and_the_methods_rank_as_promised(seed):
    random = np.random.default_rng(seed)
    scale = (1.0, 1.0, 1e-9, 1e9)[seed % 4]
    network = random_network(random, int(random.integers(6, 8)), 2, scale)
    constraints, k = random_rules(random, network, scale), int(random.integers(1, 5))
    rules = Rules(network, constraints)
    if rules.pins_conflict:
        with pytest.raises(CoheditError, match="pinned edge"):
            run(network, k=k, constraints=constraints)
        constraints = replace(constraints, pinned=())
        rules = Rules(network, constraints)
    sizes = range(len(rules.pins), k + 1)
    optimum = min(true_coherence(network, edges) for edges in rules.designs(sizes))
    reached = {}
    for method, engine in RUNS:
        shown, design = partials(
            network,
            k=k,
            method=method,
            engine=engine,
            constraints=constraints,
            bound=method == "greedy",
        )
        for each in (*shown, design):
            rules.check(each)
            assert each.network is network
            curve = [true_coherence(network, each.steps[:n]) for n in range(len(each.steps) + 1)]
            assert each.curve == pytest.approx(curve, rel=1e-8, abs=0)
        assert len(design.steps) <= k
        if len(design.steps) < k:
            taken = list(pairs_of(design))
            assert not any(rules.fit([*taken, pair]) for pair in {*rules.free_pairs()} - {*taken})
            assert any("allowed by" in note for note in design.notes)
        if method == "greedy":
            assert 0 < design.lower_bound <= optimum * (1 + 1e-12)
        reached[method, engine] = design.coherence_after
    assert reached["optimal", "auto"] == pytest.approx(optimum, rel=1e-9, abs=0)
    for engine in ("auto", "dense", "sparse"):
        assert optimum * (1 - 1e-9) <= reached["best", engine] <= reached["greedy", engine]


@pytest.mark.parametrize("seed", range(8))
def test_a_budget_can_stand_in_for_k(seed):
    random = np.random.default_rng(seed)
    network = random_network(random, 6, 1)
    constraints = Constraints(budget=1.6, by_distance=bool(seed % 2))
    rules = Rules(network, constraints)
    optimum = min(true_coherence(network, edges) for edges in rules.designs(range(11)))
    designs = {
        method: run(network, method=method, constraints=constraints, bound=method == "greedy")
        for method in JOBS["add-edges"].methods
    }
    for design in designs.values():
        rules.check(design)
    assert designs["greedy"].lower_bound <= optimum * (1 + 1e-12)
    assert designs["optimal"].coherence_after == pytest.approx(optimum)
    assert designs["best"].coherence_after <= designs["greedy"].coherence_after


def test_best_spends_on_one_dear_edge_where_greedy_takes_a_cheap_one():
    listed = links((0, 2, None, 1.0), (0, 9, None, 100.0))
    request = {"constraints": Constraints(listed, only_candidates=True, budget=100)}
    network = from_graph(nx.path_graph(10))
    assert pairs_of(run(network, **request)) == {frozenset((0, 2))}
    assert run(network, method="best", **request).coherence_after == pytest.approx(99 / 24)


def test_costs_that_add_up_to_the_budget_fit_despite_rounding():
    listed = links(*((a, b, None, 0.1) for a, b in ("ac", "ad", "ae", "af")))
    design = run(LINE, constraints=Constraints(listed, only_candidates=True, budget=0.3))
    assert len(design.steps) == 3


def test_unknown_ids_are_ignored_and_existing_edges_skipped():
    constraints = Constraints(
        links("ab", "af", "fa", ("a", "gone")),
        only_candidates=True,
        within=("a", "b", "f", "gone"),
        excluded_nodes=("gone",),
        excluded_pairs=links(("gone", "a")),
        pinned=links(("gone", "b"), "bc"),
    )
    design = run(LINE, k=2, constraints=constraints)
    assert pairs_of(design) == {frozenset((0, 5))}
    assert design.notes == (
        "Skipped 1 listed pair already linked.",
        "Skipped 1 pinned pair already linked.",
        "Only 1 of 2 edges were added: no other is allowed by the candidate list, the "
        "selection and the exclusions.",
    )


def test_a_pin_brings_its_own_weight_and_cost():
    pinned = (Link("c", "a", 7.0, 0.5),)
    design = run(LINE, constraints=Constraints(pinned=pinned, budget=2.5))
    assert [(step.weight, step.cost) for step in design.steps] == [(7.0, 0.5), (1.0, 2.0)]


def test_more_pins_than_k_are_refused():
    with pytest.raises(CoheditError, match="2 edges are pinned but k is 1"):
        run(LINE, k=1, constraints=Constraints(pinned=links("ac", "ad")))


@pytest.mark.parametrize("rule", [{"max_length": 9}, {"by_distance": True}, {"budget": 9}])
def test_distances_use_only_positions_that_were_given(rule):
    laid_out = replace(LINE, placed=np.zeros(6, dtype=bool))
    for listed in ({}, {"candidates": links("af"), "only_candidates": True}):
        with pytest.raises(CoheditError, match="automatic layout"):
            run(laid_out, k=1, constraints=Constraints(**rule, **listed))
    design = run(replace(LINE, placed=np.arange(6) < 5), k=3, constraints=Constraints(**rule))
    assert len(design.steps) == 3
    assert 5 not in design.pairs
    assert "Left out 1 node without a position: f." in design.notes


def test_listed_costs_need_no_positions():
    constraints = Constraints(links((0, 4, None, 2.0)), only_candidates=True, budget=3)
    assert run(from_graph(nx.path_graph(5)), constraints=constraints).steps[0].cost == 2.0


def test_lengths_on_a_map_are_great_circle_kilometres():
    # Across the date line, 2 degrees of the equator are 222.4 km.
    places = [(179, 0), (0, 0), (-179, 0)]
    network = Network.build(3, [(0, 1), (1, 2)], positions=places, frame=Frame.GEOGRAPHIC)
    assert not run(network, k=1, constraints=Constraints(max_length=222)).steps
    (step,) = run(network, k=1, constraints=Constraints(max_length=223, budget=500)).steps
    assert step.cost == pytest.approx(222.39, abs=0.01)


@pytest.mark.parametrize("method", JOBS["add-edges"].methods)
def test_nodes_at_one_point_matter_only_for_weights_by_distance(method):
    network = replace(LINE, positions=LINE.positions[[0, 1, 2, 3, 4, 0]])
    for rules in (Constraints(max_length=0.5), Constraints(budget=0.5)):
        design = run(network, k=1, method=method, constraints=rules, bound=True)
        assert pairs_of(design) == {frozenset((0, 5))}
        assert design.lower_bound <= design.coherence_after == pytest.approx(35 / 24)
    struck = Constraints(by_distance=True, excluded_pairs=links("fa"))
    expected = run(network, k=2, method=method, constraints=struck)
    design = run(network, k=2, method=method, constraints=Constraints(by_distance=True))
    assert len(design.steps) == 2
    assert design.steps == expected.steps
    assert "same point, where 1/distance is infinite: a and f." in " ".join(design.notes)


def test_a_pair_at_one_point_is_refused_only_if_it_is_pinned_or_the_whole_list():
    network = replace(LINE, positions=LINE.positions[[0, 1, 2, 3, 4, 0]])
    listed = Constraints(links("af", "ac"), only_candidates=True, by_distance=True)
    assert pairs_of(run(network, k=2, constraints=listed)) == {frozenset((0, 2))}
    pinned = Constraints(by_distance=True, pinned=links("af"))
    for rules in (pinned, replace(listed, candidates=links("af"))):
        with pytest.raises(CoheditError, match="Nodes a and f lie at the same point"):
            run(network, k=1, constraints=rules)
    weighed = replace(pinned, pinned=(Link("a", "f", 3),))
    assert run(network, k=1, constraints=weighed).weights.tolist() == [3]


@pytest.mark.parametrize("method", ["best", "random", "degree", "resistance"])
def test_constraints_hold_where_a_shortlist_stands_in_for_all_pairs(method, monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.best.MOST_PAIRS", 60)
    monkeypatch.setattr("cohedit.solvers.search.shortlist.MOST_PAIRS", 60)
    monkeypatch.setattr("cohedit.solvers.search.best._SHORTLIST", 16)
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 600)
    monkeypatch.setattr("cohedit.solvers.search.baselines._MOST_EXACT_NODES", 10)
    monkeypatch.setattr("cohedit.solvers.search.baselines._SHORTLIST", 6)
    network = placed(nx.cycle_graph(40))
    every = links(*itertools.combinations(range(0, 40, 2), 2))
    for constraints in (
        Constraints(max_degree=3, max_length=0.6, by_distance=True),
        Constraints(every, only_candidates=True, max_degree=3, budget=9),
        Constraints(budget=0.35),
    ):
        design, rules = (
            run(network, k=6, method=method, constraints=constraints),
            Rules(network, constraints),
        )
        rules.check(design)
        taken = pairs_of(design)
        assert len(taken) == 6 or not any(
            rules.fit([*taken, pair]) for pair in {*rules.free_pairs()} - taken
        )
        assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))
        if method == "best":
            assert any("shortlist" in note for note in design.notes)
            greedy = run(network, k=6, constraints=constraints)
            assert design.coherence_after <= greedy.coherence_after
