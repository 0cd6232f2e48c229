"""Add Edges with `join`, against brute force."""

import itertools
import math
import os

import networkx as nx
import numpy as np
import pytest

import cohedit
from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.step_table import StepTable
from cohedit.engine.form import Form
from cohedit.errors import CannotJoinError, CoheditError
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.joining.exchanges import Exchanges
from cohedit.solvers.solve import solve
from cohedit.tasks import finish

SEEDS = int(os.environ.get("COHEDIT_JOIN_SEEDS", 12))


def value(graph, edges, leaders=(), importance=None, order=1):
    """The objective by its definition, with (u, v, weight) edges added."""
    size, laplacian = len(graph), np.zeros((len(graph), len(graph)))
    for u, v, weight in (*graph.edges(data="weight"), *edges):
        laplacian[[u, v, u, v], [u, v, v, u]] += weight, weight, -weight, -weight
    free = [node for node in graph if node not in (leaders or [0])]
    grounded, inverse = laplacian[np.ix_(free, free)], np.zeros((size, size))
    if np.linalg.det(grounded) < 1e-9:
        return math.inf
    inverse[np.ix_(free, free)] = np.linalg.inv(grounded)
    masses = np.array([graph.nodes[node].get(importance, 1.0) for node in graph])
    if not leaders:
        centring = np.eye(size) - masses / masses.sum()
        inverse = centring @ inverse @ centring.T
    return masses @ np.linalg.matrix_power(inverse, order).diagonal() / 2


def sites(size, seed=0):
    graph, random = nx.empty_graph(size), np.random.default_rng(seed)
    for node in graph:
        graph.nodes[node].update(pos=tuple(random.random(2)), load=random.uniform(0.2, 3))
    return graph


def length(graph, u, v):
    return math.dist(graph.nodes[u]["pos"], graph.nodes[v]["pos"])


def case(seed):
    """A small network in parts, its limits, its objective, and the offers that the limits allow."""
    random, graph = np.random.default_rng(seed), sites(6, seed)
    graph.add_weighted_edges_from([(0, 1, 2.0), (2, 3, 0.5), (1, 4, 1.0)][: 1 + seed % 3])
    pairs = [pair for pair in itertools.combinations(graph, 2) if not graph.has_edge(*pair)]
    picked = [pairs[row] for row in random.permutation(len(pairs))[:9]]
    limits = {"k": int(random.integers(3, 7))} if seed % 4 else {}
    if seed % 2 == 0:
        limits["budget"] = random.uniform(1, 3.5)
    if random.random() < 0.5:
        limits["max_degree"] = int(random.integers(2, 4))
    if random.random() < 0.5:
        offers = [(*pair, random.uniform(0.5, 2), random.uniform(0.1, 0.9)) for pair in picked]
        limits["candidates"] = offers
    else:
        limits |= {"weight": 1.0, "exclude_pairs": sorted(set(pairs) - set(picked))}
        offers = [(*pair, 1.0, length(graph, *pair)) for pair in picked]
    if random.random() < 0.3:
        limits["max_length"] = 0.8
        offers = [offer for offer in offers if length(graph, *offer[:2]) <= 0.8]
    if offers and random.random() < 0.3:
        limits["pin"] = [offers[0][:2]]
    objectives = [{}, {}, {"importance": "load"}, {"leaders": [0, 5]}, {"order": 2}]
    return graph, limits, objectives[seed % 5], offers


def designs(graph, limits, offers):
    """Every set of offers within the degrees and with the pins, at any k and cost."""
    for size in range(1, len(offers) + 1):
        for chosen in itertools.combinations(offers, size):
            pairs = {offer[:2] for offer in chosen}
            ends = [node for pair in pairs for node in pair]
            highest = max(graph.degree[node] + ends.count(node) for node in ends)
            is_kept = highest <= limits.get("max_degree", 9) and len(pairs) == size
            if is_kept and pairs >= set(limits.get("pin", ())):
                yield [offer[:3] for offer in chosen], sum(offer[3] for offer in chosen)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_joining_agrees_with_brute_force(seed):
    graph, limits, objective, offers = case(seed)
    k, budget = limits.get("k", 99), limits.get("budget", math.inf)
    every = [(value(graph, e, **objective), e, cost) for e, cost in designs(graph, limits, offers)]
    joined = [each for each in every if each[0] < math.inf]
    allowed = {
        frozenset(edge[:2] for edge in edges): found
        for found, edges, cost in joined
        if len(edges) <= k and cost <= budget
    }
    if not allowed:
        with pytest.raises(CannotJoinError) as refusal:
            cohedit.add_edges(graph, join=True, **limits, **objective)
        cheapest = min((cost for *_, cost in joined), default=0)
        fewest = min((len(edges) for _, edges, _ in joined), default=0)
        assert refusal.value.k == (fewest if fewest > k else None)
        if cheapest > budget:
            assert cheapest <= refusal.value.budget <= cheapest * 1.001
        return
    for method in ("greedy", "random", "optimal" if seed % 3 == 2 else "best"):
        result = cohedit.add_edges(graph, join=True, method=method, **limits, **objective)
        assert frozenset(tuple(sorted(edge[:2])) for edge in result.edges) in allowed
        steps = range(len(result.edges) + 1)
        curve = [value(graph, result.edges[:done], **objective) for done in steps]
        assert list(result.curve) == pytest.approx(curve)
    assert result.coherence_after == pytest.approx(min(allowed.values()))


def test_every_exchange_is_scored_as_from_scratch_even_of_a_bridge():
    graph, pairs = sites(5), np.array(list(itertools.combinations(range(5), 2)))
    weights, masses = np.linspace(0.5, 2, 10), np.array([graph.nodes[n]["load"] for n in graph])
    state = Exchanges(Network.build(5), Form(masses), pairs, weights)
    state.reset([0, 1, 4, 7, 8])
    state.exchange(8, 9, state.rises(8)[9])
    for out, new in itertools.product((*state.rows, None), (2, 3, 5, 6, 8, 10)):
        rows = {*state.rows, new} - {out, 10}
        edges = [(*pairs[row], weights[row]) for row in rows]
        expected = value(graph, edges, importance="load")
        assert state.value + state.rises(out)[new] == pytest.approx(expected)


def test_the_budget_that_is_named_is_that_of_the_shortest_tree_and_is_enough():
    graph, complete = sites(30), nx.complete_graph(30)
    nx.set_edge_attributes(complete, {e: length(graph, *e) for e in complete.edges}, "weight")
    shortest = nx.minimum_spanning_tree(complete).size("weight")
    with pytest.raises(CannotJoinError, match="raise the budget from 1 to") as refusal:
        cohedit.add_edges(graph, join=True, budget=1)
    assert refusal.value.budget == pytest.approx(shortest, rel=1e-3)
    assert len(cohedit.add_edges(graph, join=True, budget=refusal.value.budget).edges) == 29


def test_a_path_is_found_where_the_cheapest_edges_lead_to_a_dead_end():
    offers = [(0, 1, 1, 1), (0, 2, 1, 1), (0, 3, 1, 2), (1, 2, 1, 5)]
    result = cohedit.add_edges(sites(4), join=True, budget=8, max_degree=2, candidates=offers)
    assert sorted(nx.Graph([edge[:2] for edge in result.edges]).degree)[0] == (0, 2)
    assert result.coherence_after == pytest.approx(15 / 12)


@pytest.mark.parametrize("method", ["best", "optimal"])
def test_one_of_several_offers_for_a_pair_is_taken(method):
    offers = [(0, 1, 1.0, 1), (0, 1, 4.0, 3), (1, 2, 1.0, 1), (1, 2, 9.0, 4), (2, 3, 1.0, 1)]
    graph = sites(4)
    least = min(value(graph, edges) for edges, cost in designs(graph, {}, offers) if cost <= 6)
    result = cohedit.add_edges(graph, join=True, budget=6, candidates=offers, method=method)
    assert result.coherence_after == pytest.approx(least)


def test_a_shared_attribute_and_a_price_for_each_link_are_kept():
    graph = sites(6)
    nx.set_node_attributes(graph, dict(enumerate("aaabbb")), "kind")
    with pytest.raises(CannotJoinError, match="loosen the need for one kind"):
        cohedit.add_edges(graph, 6, join=True, same="kind")
    graph.add_edge(0, 3, weight=1.0)
    limits = {"same": "kind", "budget": 58, "cost_per_link": 10}
    result = cohedit.add_edges(graph, join=True, method="best", **limits)
    assert len(result.edges) == 5
    assert all((u < 3) == (v < 3) for u, v, _ in result.edges)


def test_only_the_steps_after_the_join_have_a_gain():
    design = finish(solve(Network.build(3), Request(k=3, join=True)))
    gains = StepTable(design).figures["Gain"]
    assert list(gains) == pytest.approx([math.nan, math.nan, 2 / 3 - 1 / 3], nan_ok=True)


def test_the_verdict_from_no_edges_has_the_worst_failure():
    design = finish(solve(Network.build(3), Request(k=3, join=True, survive=True)))
    assert DesignSummary(design).verdict == "Worst failure 0.6667. Coherence 0.3333"


def test_a_connected_network_is_designed_as_without_the_option():
    graph = nx.path_graph(9)
    assert cohedit.add_edges(graph, 3, join=True).edges == cohedit.add_edges(graph, 3).edges


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"bound": True}, "no lower bound on a design that joins"),
        ({"exclude_nodes": [3]}, "from the rest to 3: loosen the exclusions"),
        ({"within": range(10)}, "from the rest to 10 and 11: loosen the selection"),
        ({"max_degree": 1}, "no way to join the network with a highest degree of 1"),
        ({"method": "optimal"}, "proof is out of reach"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(arguments, cause):
    with pytest.raises(CoheditError, match=cause):
        cohedit.add_edges(sites(12), 14, join=True, **arguments)
