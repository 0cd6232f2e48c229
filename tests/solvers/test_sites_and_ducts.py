"""Surviving the loss of a site or a duct within k or a budget, against brute force."""

import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cohedit
from cohedit.cli import run_line
from cohedit.errors import CoheditError
from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import column
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.solvers.survival import swaps
from cohedit.tasks import finish
from tests.failing import DUCTS, brute_force, random_case
from tests.support import from_graph

KINDS = [(True, None), (False, "duct"), (True, "duct")]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(swaps, "_SECONDS", 0.04)


def offers_for(network, seed, count):
    """(u, v, weight, duct, cost) for some free pairs, of which the first has two."""
    random = np.random.default_rng(seed)
    pairs = itertools.combinations(range(network.node_count), 2)
    free = random.permutation([pair for pair in pairs if network.find_edge(*pair) is None])[:count]
    return [
        (u, v, random.uniform(0.5, 3), random.choice([*DUCTS, "new"]), random.uniform(1, 3))
        for u, v in [*free.tolist(), free[0].tolist()]
    ]


def rules_for(offers, **limits):
    links = [Link(str(u), str(v), w, cost, None, (("duct", d),)) for u, v, w, d, cost in offers]
    return Constraints(candidates=tuple(links), only_candidates=True, **limits)


def built(design):
    return [(*step[:3], dict(step.columns).get("duct")) for step in design.steps]


def figures(design):
    after = design.failures_after
    splits = after.bridges if after.splits is None else after.splits
    return splits, 0 if splits else after.worst, design.coherence_after


def designs_within(offers, circuits, k=None, budget=math.inf, max_degree=math.inf):
    for size in range(1, (k or len(offers)) + 1):
        for chosen in itertools.combinations(offers, size):
            pairs = [each[:2] for each in chosen]
            degrees = Counter(end for pair in {*pairs, *(c[:2] for c in circuits)} for end in pair)
            fits = all(degrees[end] <= max_degree for pair in pairs for end in pair)
            if fits and len(set(pairs)) == size and sum(each[4] for each in chosen) <= budget:
                yield circuits + [each[:4] for each in chosen]


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 7, 8])
def test_greedy_picks_the_offer_that_brute_force_does(seed):
    network, circuits, objective, masses, leaders = random_case(seed, extra=5 + seed % 4)
    (sites, shared), offers = KINDS[seed // 3], offers_for(network, seed, 7)
    options = {"constraints": rules_for(offers), "objective": objective}
    design = finish(
        solve(network, Request(k=1, survive=True, sites=sites, shared=shared, **options))
    )
    ranks = [brute_force([*circuits, o[:4]], masses, leaders, sites, shared) for o in offers]
    own = brute_force(circuits + built(design), masses, leaders, sites, shared)
    assert figures(design) == pytest.approx(own)
    assert own[:2] == pytest.approx(min(ranks)[:2])


@pytest.mark.parametrize(
    ("seed", "parts", "k", "limits"),
    [
        (0, 1, 2, {}),
        (1, 1, None, {"budget": 4.5}),
        (2, 1, 3, {"max_degree": 4, "budget": 6}),
        (47, 1, 3, {"max_degree": 4, "budget": 6}),  # no offer mends a split
        (3, 3, 3, {}),
        (4, 3, None, {"budget": 6}),
    ],
)
def test_best_finds_the_design_that_brute_force_does(seed, parts, k, limits):
    network, circuits, objective, masses, leaders = random_case(seed, 6, 3 // parts, parts)
    (sites, shared), offers = KINDS[seed % 3], offers_for(network, seed, 6)
    options = {"constraints": rules_for(offers, **limits), "objective": objective, "join": True}
    request = Request(k=k, method="best", survive=True, sites=sites, shared=shared, **options)
    design = finish(solve(network, request))
    allowed = list(designs_within(offers, circuits, k, **limits))
    assert {*circuits, *built(design)} in map(set, allowed)
    ranks = [brute_force(each, masses, leaders, sites, shared) for each in allowed]
    assert figures(design)[:2] == pytest.approx(min(r for r in ranks if r[2] < math.inf)[:2])


@pytest.mark.parametrize("sites", [False, True])
def test_bare_sites_become_a_ring_with_as_many_edges(sites):
    result = cohedit.add_edges(nx.empty_graph(8), 8, survive=True, sites=sites, join=True)
    assert nx.is_isomorphic(result.graph, nx.cycle_graph(8))
    assert result.coherence_before == math.inf
    assert result.worst_after == pytest.approx((8**2 - 1) / 12)  # a path's


def test_too_few_edges_to_join_are_refused():
    with pytest.raises(CoheditError, match="takes 7 edges"):
        cohedit.add_edges(nx.empty_graph(8), 5, survive=True, sites=True, join=True)


def test_a_note_says_how_many_more_edges_leave_no_split():
    result = cohedit.add_edges(nx.star_graph(5), 2, survive=True, sites=True)
    assert (result.splits_before, result.splits_after) == (6, 2)
    assert "With 2 more edges, a design leaves no split." in result.notes


def test_notes_name_the_split_that_is_left_and_the_budget_that_mends_it():
    offers = [(0, 2, 1, 5), (2, 4, 1, 7), (1, 3, 1, 20)]
    options = {"candidates": offers, "pin": [(0, 2)], "survive": True, "sites": True}
    notes = cohedit.add_edges(nx.path_graph(5), budget=15, **options).notes
    assert "This design leaves 1 split: site 2." in notes
    assert "A budget of 32 would leave no split." in notes


def test_a_link_in_the_duct_that_fails_mends_nothing():
    network, ducts = from_graph(nx.cycle_graph(6)), column(["a", "a", *[None] * 4])
    offers = [(0, 3, 9.0, "a", 1), (0, 2, 0.1, "b", 1)]
    request = Request(k=1, survive=True, shared="duct", constraints=rules_for(offers))
    design = finish(solve(replace(network, edge_attributes={"duct": ducts}), request))
    assert built(design) == [(0, 2, 0.1, "b")]
    assert design.exact  # it was greedy's own pick, and not the cover's


def test_weights_beyond_rounding_still_give_a_true_worst_failure():
    graph, weights = nx.cycle_graph(12), 10 ** np.random.default_rng(0).uniform(-9, 9, 12)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    result = cohedit.add_edges(graph, 2, survive=True, sites=True, method="best")
    rests = [nx.restricted_view(result.graph, [node], []) for node in graph]
    rests += [nx.restricted_view(result.graph, [], [edge]) for edge in result.graph.edges]
    assert result.worst_after == pytest.approx(max(map(cohedit.coherence, rests)))
    assert not result.exact


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": True}, "only in surviving"),
        ({"survive": True, "shared": "duct"}, "cannot be 'duct'"),
        ({"survive": True, "sites": True, "order": 2}, "does not work with second-order"),
    ],
)
def test_what_is_not_served_is_refused(options, message):
    with pytest.raises(CoheditError, match=message):
        cohedit.add_edges(nx.cycle_graph(6), 1, **options)


def test_the_commands_count_the_splits_and_a_document_keeps_them(tmp_path, capsys):
    table, saved = tmp_path / "bow.csv", tmp_path / "bow.cohedit"
    table.write_text("source,target,duct\na,b,D1\na,c,D1\nb,c,\nc,d,\nc,e,\nd,e,\n")

    def run(*words):
        assert not run_line([*map(str, words), "--sites", "--shared", "duct", "--json"])
        return json.loads(capsys.readouterr().out)

    found = run("info", table, "--failures")
    assert (found["bridges"], found["splits"], found["worst_failure"]) == (0, 2, None)
    found = run("add-edges", table, "--survive", "-k", 1, "-o", saved)
    assert (found["splits_before"], found["splits_after"]) == (2, 0)
    (kept,) = finish(read(saved)).saved.runs
    assert kept.request.shared == "duct"
    assert kept.design.failures_after[2:] == (0, "link, site or duct")
