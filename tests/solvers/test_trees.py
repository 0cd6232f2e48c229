import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.solvers.limits import DegreeLimit
from cohedit.solvers.trees.exchange import Tree
from tests.objectives.oracle import OBJECTIVES, true_value, with_masses
from tests.solvers.cases import (
    Rules,
    links,
    pairs_of,
    part_coherence,
    partials,
    placed,
    points,
    random_network,
    random_rules,
    run,
)
from tests.support import from_graph, shared_file, true_coherence


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.trees.local._EFFORT", 500)


def tree(network, method="greedy", **rules):
    return run(network, job="tree", method=method, constraints=Constraints(**rules))


def published_points(number):
    table = np.loadtxt(shared_file(f"points/e50-{number}.csv"), delimiter=",", skiprows=1)
    return Network.build(50, positions=table[:, 1:])


def spans(nodes, edges):
    parts = nx.utils.UnionFind(range(nodes))
    for source, target, *_ in edges:
        parts.union(source, target)
    return len(edges) == nodes - 1 and len(list(parts.to_sets())) == 1


def routing_cost(edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from((source, target, 1 / w) for source, target, w, *_ in edges)
    return nx.wiener_index(graph, weight="weight")


@pytest.mark.parametrize(
    ("number", "cost"),
    list(enumerate([1069.03, 1000.59, 995.57, 937.97, 916.56, 882.68, 980.21], 1)),
)
def test_algorithm_1_gives_the_reference_costs(number, cost):
    assert 100 * tree(published_points(number)).coherence_after == pytest.approx(cost, abs=0.005)


def test_best_comes_near_a_published_cost_and_follows_its_seed():
    design = tree(published_points(4), "best")
    assert routing_cost(design.steps) == pytest.approx(100 * design.coherence_after)
    assert 100 * design.coherence_after <= 776.9 * 1.005
    assert design.steps == tree(published_points(4), "best").steps


@pytest.mark.parametrize("scale", [1.0, 1e-9, 1e9])
def test_each_step_among_the_edges_is_the_best_by_path_lengths(scale):
    network = random_network(np.random.default_rng(0), 130, 150, scale)
    design = tree(network)
    edges = [(*edge, w) for edge, w in zip(network.edges.tolist(), network.weights, strict=True)]
    assert design.steps[0].weight == network.weights.max()
    apart, inside = np.zeros((130, 130)), [design.steps[0].source]
    for source, target, weight, coherence, *_ in design.steps:
        costs = [
            apart[i if i in inside else j].sum() + len(inside) / w
            for i, j, w in edges
            if (i in inside) != (j in inside)
        ]
        apart[target, inside] = apart[inside, target] = apart[source, inside] + 1 / weight
        inside.append(target)
        assert apart[target].sum() == pytest.approx(min(costs), rel=1e-9, abs=0)
        assert coherence == pytest.approx(apart.sum() / (4 * len(inside)), rel=1e-9, abs=0)
    assert len(design.dropped_edges()) == network.edge_count - 129
    assert design.coherence_before == pytest.approx(true_coherence(network), rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["greedy", "best"])
def test_equal_weights_give_a_star(method):
    design = run(from_graph(nx.path_graph(60)), job="tree", method=method, equal_weights=True)
    assert design.designed().degrees.max() == 59
    assert design.coherence_after == pytest.approx(59**2 / 120)
    assert tree(Network.build(5), method).coherence_after == pytest.approx(16 / 10)


@pytest.mark.parametrize("method", ["greedy", "best"])
def test_a_tree_is_its_own_only_tree(method):
    assert tree(from_graph(nx.path_graph(9)), method).coherence_after == pytest.approx(80 / 12)
    assert tree(points(2), method, pinned=links((0, 1))).designed().edge_count == 1


@pytest.mark.parametrize("seed", range(20))
def test_trees_keep_their_constraints_and_best_is_optimal_on_a_few_nodes(seed):
    random = np.random.default_rng(seed)
    nodes = 6 if seed < 3 else 5
    network = points(nodes, seed)
    asked = replace(random_rules(random, network), by_distance=True)
    used = replace(asked, within=None, touching=None, excluded_nodes=(), budget=None)
    rules = Rules(network, used)
    trees = (
        [] if rules.pins_conflict else [e for e in rules.designs([nodes - 1]) if spans(nodes, e)]
    )
    if not trees:
        with pytest.raises(CoheditError, match=r"pinned edge|cannot all be joined|No tree"):
            run(network, job="tree", constraints=asked)
        return
    reached = {}
    for method in ("greedy", "best"):
        shown, design = partials(network, job="tree", method=method, constraints=asked)
        for each in (*shown, design):
            rules.check(each)
            assert each.replaces_edges
        for done, step in enumerate(design.steps, 1):
            expected = part_coherence(network, design.steps[:done], step.source)
            assert step.coherence == pytest.approx(expected)
        assert spans(nodes, design.steps)
        lifted = [note for note in design.notes if "Not used by" in note and "given" not in note]
        assert bool(lifted) == (asked != used)
        reached[method] = design.coherence_after
    optimum = min(true_coherence(network, edges) for edges in trees)
    assert pytest.approx(optimum) == reached["best"] <= reached["greedy"]


def test_exchanges_predict_their_change_and_keep_pins():
    network = points(12)
    design = tree(network, pinned=links((0, 1), (5, 7)))
    start = Tree.of_edges(design.pairs, 1 / design.weights, 2, np.ones(len(design.steps) + 1))
    assert start.cost == pytest.approx(routing_cost(design.steps))
    pairs = [
        p for p in itertools.combinations(range(12), 2) if frozenset(p) not in pairs_of(design)
    ]
    lengths = [math.dist(*network.positions[list(pair)]) for pair in pairs]
    moves = start.exchanges(np.array(pairs), np.array(lengths))
    limit = DegreeLimit(name="", fault="", cure="", highest=2 + np.arange(12) % 3)
    for row in np.flatnonzero(np.isfinite(moves.change)):
        after = start.after(moves, np.array([row]), apart=False)
        assert after.cost == pytest.approx(start.cost + moves.change[row])
        assert after.excess(limit) == start.excess(limit) + start.excess_changes(moves, limit)[row]
        kept = {frozenset((node, after.parents[node])) for node in np.flatnonzero(after.pinned)}
        assert kept == {frozenset((0, 1)), frozenset((5, 7))}


def test_exchanges_rescue_algorithm_1_at_a_degree_limit():
    # The heavy chords are taken first, and the only tree without a branch has none of them.
    graph = nx.path_graph(20)
    graph.add_edges_from([(2, 5), (8, 11), (14, 17)], weight=9)
    design = tree(from_graph(graph), max_degree=2)
    assert design.coherence_after == pytest.approx((20**2 - 1) / 12)
    assert "got stuck" in design.notes[0]


def test_best_improves_a_tree_too_large_for_a_table_of_all_pairs(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.trees.local._MOST_COLUMNS", 20)
    network, rules = points(60), {"max_degree": 6, "max_length": 0.5, "by_distance": True}
    design = tree(network, "best", **rules)
    Rules(network, Constraints(**rules)).check(design)
    assert design.coherence_after == pytest.approx(true_coherence(design.designed()))
    assert design.coherence_after < tree(network, **rules).coherence_after


def test_a_list_that_cannot_span_by_itself_adds_to_the_edges():
    listed = {"candidates": links((0, 3, 100.0)), "only_candidates": True}
    design = tree(from_graph(nx.path_graph(4)), **listed)
    assert frozenset((0, 3)) in pairs_of(design)
    assert spans(4, design.steps)


def test_a_longest_length_drops_long_existing_edges():
    network = Network.build(3, [(0, 1), (1, 2), (0, 2)], [1, 1, 9], [(0, 0), (1, 0), (2, 0)])
    assert tree(network, max_length=1.5).dropped_edges().tolist() == [2]


@pytest.mark.parametrize(
    ("network", "rules", "message"),
    [
        (Network.build(4, [(0, 1), (2, 3)]), {}, "2 separate parts"),
        (Network.build(3, positions=[(0, 0)] * 3), {}, "0 and 1 lie at the same"),
        (Network.build(3, positions=[(0, 0), (1, 1), (math.nan,) * 2]), {}, "layout for 2:"),
        (from_graph(nx.path_graph(3)), {"by_distance": True}, "automatic layout"),
        (from_graph(nx.star_graph(4)), {"max_degree": 3}, "No tree with a highest degree of 3"),
        (points(4), {"max_degree": 1}, "No tree of three or more"),
        (points(4), {"max_length": 1e-6}, "cannot all be joined"),
        (placed(nx.path_graph(3)), {"excluded_pairs": links((1, 2))}, "from the rest to 2:"),
        (points(4), {"pinned": links((0, 1), (1, 2), (0, 2))}, "0–2 closes a cycle"),
    ],
)
def test_an_impossible_tree_is_explained(network, rules, message):
    with pytest.raises(CoheditError, match=message):
        tree(network, **rules)


def test_bounds_from_distances_change_no_pick(monkeypatch):
    lattice = Network.build(144, positions=list(itertools.product(range(12), repeat=2)))
    plain = tree(lattice, excluded_pairs=links((0, 1)))
    monkeypatch.setattr("cohedit.solvers.trees.attachment_queue._MANY_POINTS", 100)
    assert tree(lattice, excluded_pairs=links((0, 1))).steps == plain.steps
    assert plain.pairs[0].tolist() == [0, 12]


@pytest.mark.parametrize(("seed", "pins"), [(0, ()), (1, ((2, 5),))])
def test_the_best_tree_by_importance_is_the_best_of_all(seed, pins):
    network, objective = with_masses(points(6, seed), seed), OBJECTIVES["importance"]
    rules = Constraints(by_distance=True, distance_scale=3, pinned=links(*pins))
    request = {"job": "tree", "objective": objective, "constraints": rules}
    greedy, best = (run(network, method=method, **request) for method in ("greedy", "best"))
    for design in greedy, best:
        assert design.weights == pytest.approx(3 / design.lengths)
        assert design.coherence_after == pytest.approx(true_value(design.designed(), objective))
    gaps = np.linalg.norm(network.positions[:, None] - network.positions, axis=2)
    trees = (nx.from_prufer_sequence(code) for code in itertools.product(range(6), repeat=4))
    optimum = min(
        true_value(network, objective, [(*edge, 3 / gaps[edge]) for edge in tree.edges])
        for tree in trees
        if all(tree.has_edge(*pin) for pin in pins)
    )
    assert best.coherence_after == pytest.approx(optimum)


def test_a_scale_leaves_a_large_tree_by_distance_as_it_is():
    plain, scaled = (
        run(
            points(320), job="tree", constraints=Constraints(by_distance=True, distance_scale=scale)
        )
        for scale in (None, 64)
    )
    assert scaled.pairs.tolist() == plain.pairs.tolist()
    assert scaled.coherence_after == pytest.approx(plain.coherence_after / 64)
