"""Build Tree and Connect under demands, against brute force."""

import itertools

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.operators import Factored
from cohedit.model.constraints import Constraints, Link
from cohedit.model.demands import Demand
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.solvers.trees import growth
from cohedit.solvers.trees.exchange import Tree
from cohedit.solvers.trees.traffic import Traffic, TrafficTree
from cohedit.tasks import finish
from tests.support import dense_laplacian, from_graph

SEEDS = 4


def weighted(graph, random):
    nx.set_edge_attributes(graph, {edge: random.uniform(0.3, 3) for edge in graph.edges}, "weight")
    return graph


def random_demands(size, random, share=0.4):
    pairs = [pair for pair in itertools.combinations(range(size), 2) if random.random() < share]
    return {pair: random.lognormal() for pair in [*pairs, (0, size - 1)]}


def designed(graph, demands, job="tree", method="greedy", **options):
    listed = tuple(Demand(str(one), str(other), d) for (one, other), d in demands.items())
    request = Request(job=job, method=method, objective=Objective(demands=listed), **options)
    return finish(solve(from_graph(graph), request))


def true_value(size, edges, demands):
    """½ Σ dR by the pseudoinverse. `edges` are (source, target, weight)."""
    inverse = np.linalg.pinv(dense_laplacian(from_graph(nx.empty_graph(size)), edges), 1e-10)
    spans = (
        d * (inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]) for (i, j), d in demands.items()
    )
    return sum(spans) / 2


def among(demands, nodes):
    return {pair: d for pair, d in demands.items() if set(pair) <= nodes}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_best_is_the_best_of_all_trees(seed):
    random = np.random.default_rng(seed)
    graph = weighted(nx.connected_watts_strogatz_graph(6, 4, 0.5, seed=seed), random)
    demands, pin, highest = (
        random_demands(6, random),
        min(graph.edges),
        [None, 2, None, 3][seed % 4],
    )
    rules = Constraints(pinned=(Link(*map(str, pin)),)[: seed % 2], max_degree=highest)
    least = min(
        true_value(6, edges, demands)
        for edges in itertools.combinations(graph.edges(data="weight"), 5)
        if len(tree := nx.Graph([edge[:2] for edge in edges])) == 6 and nx.is_connected(tree)
        if (not rules.pinned or tree.has_edge(*pin))
        and max(dict(tree.degree).values()) <= (highest or 5)
    )
    design = designed(graph, demands, method="best", constraints=rules)
    assert design.coherence_after == pytest.approx(least)
    assert true_value(6, design.steps, demands) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_each_greedy_step_brings_in_the_traffic_with_the_shortest_way(seed):
    random = np.random.default_rng(seed)
    graph = weighted(nx.connected_watts_strogatz_graph(9, 4, 0.5, seed=seed), random)
    demands, made, value = random_demands(9, random), [], 0.0
    steps = designed(graph, demands).steps
    grown = {root := steps[0].source}
    for step in steps:
        keys = {}
        for i, j, weight in graph.edges(grown, data="weight"):
            if j not in grown:
                new = {p: d for p, d in among(demands, grown | {j}).items() if j in p}
                new = new or {(root, j): 1.0}
                keys[i, j] = true_value(9, [*made, (i, j, weight)], new) / sum(new.values())
        assert keys[step[:2]] == pytest.approx(min(keys.values()))
        made.append(step)
        grown.add(step.target)
        value = true_value(9, made, among(demands, grown))
        assert step.coherence == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize("most_nodes", [2000, 0])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_two_parts_join_by_the_best_of_all_edges(seed, most_nodes, monkeypatch):
    monkeypatch.setattr(growth, "MOST_NODES", most_nodes)
    random = np.random.default_rng(seed)
    graph = weighted(nx.disjoint_union(nx.cycle_graph(5), nx.path_graph(4)), random)
    demands, edges = random_demands(9, random, 0.3), list(graph.edges(data="weight"))
    design = designed(graph, demands, "connect", constraints=Constraints(weight=1.0))
    across = itertools.product(range(5), range(5, 9), [1.0])
    least = min(true_value(9, [*edges, edge], demands) for edge in across)
    assert design.coherence_after == pytest.approx(least)
    assert true_value(9, [*edges, *design.steps], demands) == pytest.approx(least)


@pytest.mark.parametrize(
    ("job", "method"), [("tree", "greedy"), ("tree", "best"), ("connect", "greedy")]
)
def test_equal_demands_give_the_designs_of_plain_coherence(job, method):
    parts = nx.path_graph(5), nx.cycle_graph(3), nx.path_graph(3), nx.empty_graph(1)
    graph = nx.wheel_graph(7) if job == "tree" else nx.disjoint_union_all(parts)
    graph = weighted(graph, np.random.default_rng(1))
    demands = dict.fromkeys(itertools.combinations(graph, 2), 1 / len(graph))
    plain = finish(solve(from_graph(graph), Request(job=job, method=method)))
    design = designed(graph, demands, job, method)
    assert design.pairs.tolist() == plain.pairs.tolist()
    assert design.coherence_after == pytest.approx(plain.coherence_after)


def test_demands_that_form_a_tree_get_that_tree():
    shape = nx.balanced_tree(2, 3)
    design = designed(nx.empty_graph(15), dict.fromkeys(shape.edges, 2.0))
    assert sorted(map(tuple, np.sort(design.pairs).tolist())) == sorted(shape.edges)
    assert design.coherence_after == pytest.approx(14)


def test_a_large_network_grows_by_totals_and_says_so(monkeypatch):
    monkeypatch.setattr(growth, "MOST_NODES", 0)
    demands = random_demands(7, np.random.default_rng(0))
    design = designed(nx.wheel_graph(7), demands)
    assert design.coherence_after == pytest.approx(true_value(7, design.steps, demands))
    assert any("total traffic" in note for note in design.notes)


@pytest.mark.parametrize("share", [0.03, 0.8])
def test_every_exchange_is_scored_exactly(share):
    random = np.random.default_rng(0)
    edges = np.array([(random.integers(max(0, node - 3), node), node) for node in range(1, 12)])
    demands = random_demands(12, random, share)
    matrix = Factored.of_demands(12, np.array(list(demands)), np.array(list(demands.values())))
    plain = Tree.of_edges(edges, random.uniform(0.3, 3, 11), 0, np.ones(12))
    tree = TrafficTree(plain.parents, plain.lengths, plain.pinned, plain.masses, Traffic(matrix))
    moves = tree.exchanges(np.array([[0, 11], [9, 2], [4, 10]]), np.array([0.5, 2.0, 1.0]))
    for row, change in enumerate(moves.change):
        after = tree.after(moves, np.array([row]), apart=False)
        links = [
            (c, after.parents[c], 1 / after.lengths[c]) for c in np.flatnonzero(after.is_child)
        ]
        assert [tree.cost + change, after.cost] == pytest.approx(
            [2 * true_value(12, links, demands)] * 2
        )


def test_pins_and_parts_without_traffic_are_valued_by_the_pairs_joined():
    graph = nx.disjoint_union_all([nx.path_graph(size) for size in (3, 2, 1, 2)])
    demands, edges = {(0, 2): 1.0, (1, 4): 2.0, (0, 7): 0.5}, [(*e, 1.0) for e in graph.edges]
    design = designed(graph, demands, "connect", constraints=Constraints(pinned=(Link("2", "3"),)))
    assert design.steps[0].coherence == pytest.approx((1 * 2 + 2 * 3) / 2)
    assert design.designed().component_count == 1
    assert design.coherence_after == pytest.approx(true_value(8, [*edges, *design.steps], demands))
