"""Adding, reinforcing, removing and rewiring, for each objective, against brute force."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit import objectives
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.interface import Changes
from cohedit.solvers.cuts import Cuts
from cohedit.solvers.search.rewiring import MoveSpace
from cohedit.tasks import finish
from tests.objectives.oracle import OBJECTIVES, exact_value, true_value, with_masses
from tests.solvers.cases import links, partials, random_network, run
from tests.support import dense_laplacian, from_graph

MOVES = {
    "add": {},
    "reinforce": {"constraints": Constraints(among="existing")},
    "both": {"constraints": Constraints(among="both")},
    "remove": {"job": "remove-edges"},
}
FIRST_ORDER = [name for name in OBJECTIVES if "second" not in name]


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 300)
    monkeypatch.setattr("cohedit.solvers.search.rewiring_moves._EFFORT", 25)


def sample(seed, nodes=9, extra=7):
    return with_masses(random_network(np.random.default_rng(seed), nodes, extra), seed)


def options(network, move):
    """(source, target, signed weight) for every change of this move."""
    old = [
        (*sorted(edge), w) for edge, w in zip(network.edges.tolist(), network.weights, strict=True)
    ]
    pairs = itertools.combinations(range(network.node_count), 2)
    new = [
        (*pair, np.median(network.weights)) for pair in pairs if network.find_edge(*pair) is None
    ]
    removed = [(i, j, -weight) for i, j, weight in old]
    return {"add": new, "reinforce": old, "both": new + old, "remove": removed}[move]


def signed(steps):
    return [(*step[:2], -step.weight if step.change == "remove" else step.weight) for step in steps]


def value(network, objective, changes):
    """Infinite where the changes disconnect, also with leaders."""
    graph = nx.from_numpy_array(dense_laplacian(network, changes) < -1e-12)
    return true_value(network, objective, changes) if nx.is_connected(graph) else np.inf


def check_curve(design, objective):
    made = signed(design.steps)
    curve = [value(design.network, objective, made[:done]) for done in range(len(made) + 1)]
    assert design.curve == pytest.approx(curve, rel=1e-9)
    assert design.coherence_after == pytest.approx(true_value(design.designed(), objective))


@pytest.mark.parametrize("name", OBJECTIVES)
@pytest.mark.parametrize("move", MOVES)
def test_each_greedy_step_is_the_best(move, name):
    network, objective = sample(len(name)), OBJECTIVES[name]
    design = run(network, k=3, objective=objective, **MOVES[move])
    assert (len(design.steps), design.exact) == (3, True)
    check_curve(design, objective)
    left, made = options(network, move), signed(design.steps)
    for done, step in enumerate(design.steps):
        least = min(value(network, objective, [*made[:done], other]) for other in left)
        assert step.coherence == pytest.approx(least, rel=1e-9)
        left.remove(made[done])
        on_edge = "remove" if move == "remove" else "reinforce"
        assert step.change == ("add" if network.find_edge(*step[:2]) is None else on_edge)


@pytest.mark.parametrize("name", ["importance", "leaders", "second", "second importance"])
@pytest.mark.parametrize("move", ["add", "reinforce", "remove"])
def test_best_and_optimal_reach_the_optimum(move, name):
    network, objective = sample(4, 7, 9), OBJECTIVES[name]
    sets = itertools.combinations(options(network, move), 3)
    optimum = min(value(network, objective, changes) for changes in sets)
    for method in "best", "optimal":
        design = run(network, k=3, method=method, objective=objective, **MOVES[move])
        assert design.coherence_after == pytest.approx(optimum, rel=1e-9)
        check_curve(design, objective)
    assert design.notes[-1].startswith("Proven")


@pytest.mark.parametrize("method", ["best", "optimal"])
def test_a_search_removes_better_edges_than_greedy(method):
    network = sample(20, 7, 9)
    sets = itertools.combinations(options(network, "remove"), 3)
    optimum = min(value(network, Objective(), changes) for changes in sets)
    greedy, design = (run(network, job="remove-edges", k=3, method=m) for m in ("greedy", method))
    assert design.coherence_after == pytest.approx(optimum, rel=1e-9)
    assert optimum < 0.995 * greedy.coherence_after


@pytest.mark.parametrize("method", ["greedy", "best", "optimal"])
def test_two_led_halves_are_not_cut_apart_though_that_would_cost_least(method):
    edges = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4)]
    network = Network.build(6, edges, [1] * 6 + [0.01] * 2)
    design = run(
        network, job="remove-edges", k=2, method=method, objective=Objective(leaders=("0", "3"))
    )
    assert (len(design.steps), design.designed().component_count) == (2, 1)


def test_no_proof_rests_on_edges_helping_where_one_can_hurt():
    network, objective = sample(2, 7, 9), OBJECTIVES["second importance"]
    highest = max(value(network, objective, [change]) for change in options(network, "both"))
    assert highest > true_value(network, objective)
    with pytest.raises(CoheditError, match="no proof is possible"):
        run(network, k=2, method="optimal", objective=objective, constraints=Constraints(budget=1))


@pytest.mark.parametrize("among", ["existing", "both"])
def test_the_sparse_engine_reinforces(among):
    network, rules = sample(2, 40, 10), Constraints(among=among)
    network = replace(network, weights=network.weights**4)
    dense, sparse = (run(network, k=6, engine=e, constraints=rules) for e in ("dense", "sparse"))
    check_curve(sparse, Objective())
    assert sparse.coherence_after == pytest.approx(dense.coherence_after, rel=1e-3)


def test_a_reinforcement_has_the_lists_weight_else_the_asked_else_the_strongest_circuits():
    network = with_circuits(from_graph(nx.path_graph(3)), {0: [Circuit(2, {}), Circuit(3, {})]})

    def weights(**rules):
        design = run(network, k=3, constraints=Constraints(among="existing", **rules))
        assert "reinforced once" in design.notes[-1]
        return [step.weight for step in sorted(design.steps)]

    listed = {"candidates": links((0, 1), (2, 1, 9), (0, 2, 4)), "only_candidates": True}
    assert weights() == [3, 1]
    assert weights(weight=7) == [7, 7]
    assert weights(**listed) == [3, 9]
    assert weights(weight=7, **listed) == [7, 9]


def test_a_complete_network_can_be_reinforced():
    design = run(from_graph(nx.complete_graph(4)), k=2, constraints=Constraints(among="both"))
    assert design.designed().weights.sum() == 8


@pytest.mark.parametrize("name", ["plain", "importance", "leaders", "second"])
def test_removing_all_that_can_go_leaves_a_tree(name):
    network = sample(1, 30, 45)
    design = run(network, job="remove-edges", k=99, objective=OBJECTIVES[name])
    tree = design.designed()
    assert (tree.edge_count, tree.component_count) == (29, 1)
    assert design.coherence_after == pytest.approx(true_value(tree, OBJECTIVES[name]))
    assert "stay connected" in design.notes[-1]
    with pytest.raises(CoheditError, match="no cycle"):
        run(tree, job="remove-edges", k=1)


def test_cuts_know_the_bridges_as_edges_go():
    network, random = sample(3, 25, 45), np.random.default_rng(0)
    graph, cuts = nx.Graph(network.edges.tolist()), Cuts(network)
    while len(spare := np.flatnonzero(cuts.labels)):
        cuts = cuts.without([edge := random.choice(spare)])
        graph.remove_edge(*network.edges[edge])
        expected = {frozenset(edge) for edge in graph.edges} - set(
            map(frozenset, nx.bridges(graph))
        )
        assert set(map(frozenset, network.edges[cuts.labels != 0].tolist())) == expected
    assert nx.is_tree(graph)


@pytest.mark.parametrize("method", ["greedy", "optimal"])
def test_a_very_strong_edge_is_no_bridge(method):
    edges = [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (3, 4), (4, 5), (5, 3)]
    network = Network.build(6, edges, [1e18, 9, 9, 9, 9, 0.1, 0.1, 0.1])
    design = run(network, job="remove-edges", k=3, method=method)
    rests = (network.keep_edges(np.array(kept)) for kept in itertools.combinations(range(8), 5))
    optimum = min(exact_value(rest, Objective()) for rest in rests if rest.component_count == 1)
    assert design.coherence_after == pytest.approx(
        exact_value(design.designed(), Objective()), rel=1e-9
    )
    assert design.coherence_after == pytest.approx(
        optimum, rel=1e-9 if method == "optimal" else 0.01
    )


def test_second_order_sees_past_a_weak_link():
    network = Network.build(10, list(itertools.pairwise(range(10))), [1] * 4 + [1e-12] + [1] * 4)
    design = run(network, k=1, objective=OBJECTIVES["second"])
    assert (design.pairs.tolist(), design.exact) == ([[2, 7]], True)
    assert design.coherence_after == pytest.approx(true_value(design.designed(), design.objective))


def rewirings(network, made=(), most=None):
    used = {change[:2] for change in made}
    for (i, j, _), old in itertools.product(options(network, "add"), options(network, "remove")):
        move = [(i, j, -old[2]), old]
        if not {(i, j), old[:2]} & used:
            degrees = (dense_laplacian(network, [*made, *move]) < -1e-12).sum(axis=1)
            if most is None or degrees[[i, j]].max() <= most:
                yield move


@pytest.mark.parametrize("most", [None, 3])
@pytest.mark.parametrize("name", FIRST_ORDER)
def test_each_rewiring_step_is_the_best(name, most):
    network, objective = sample(len(name), 8, 2), OBJECTIVES[name]
    rules = Constraints(max_degree=most)
    shown, design = partials(network, job="rewire", k=2, objective=objective, constraints=rules)
    assert [len(each.steps) for each in shown] == [2, 4]
    assert list(design.changes) == ["add", "remove"] * 2
    check_curve(design, objective)
    for done in 0, 2:
        made = signed(design.steps[:done])
        least = min(
            value(network, objective, made + move) for move in rewirings(network, made, most)
        )
        assert design.steps[done + 1].coherence == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize(
    ("seed", "name", "job"),
    [
        (249, "plain", "rewire"),
        (89, "leaders", "rewire"),
        (192, "second importance", "remove-edges"),
    ],
)
def test_the_first_step_is_the_best_among_weights_that_range_widely(seed, name, job):
    random, network, objective = np.random.default_rng(seed), sample(seed, 6, 5), OBJECTIVES[name]
    spread = random.choice([0, 3, 6, 12])
    powers = random.choice([-spread, 0, 0, spread], network.edge_count)
    network = replace(
        network, weights=network.weights * 10.0 ** (powers + random.choice([0, 0, -30, 30]))
    )
    steps = rewirings(network) if job == "rewire" else zip(options(network, "remove"))
    least = min(exact_value(network, objective, step) for step in steps)
    design = run(network, job=job, k=1, objective=objective)
    assert design.coherence_after == pytest.approx(least, rel=1e-8, abs=0)


def test_rewiring_passes_over_pairs_only_where_none_can_win(monkeypatch):
    network = sample(3, 24, 16)
    network = replace(network, weights=network.weights**2)
    monkeypatch.setattr("cohedit.solvers.search.move_search._MOVES_IN_A_BLOCK", 10**9)
    among_all = run(network, job="rewire", k=8)
    monkeypatch.setattr("cohedit.solvers.search.move_search._MOVES_IN_A_BLOCK", 1)
    assert run(network, job="rewire", k=8).pairs.tolist() == among_all.pairs.tolist()


def test_best_rewiring_beats_greedy():
    network = from_graph(nx.path_graph(12))
    greedy, best = (run(network, job="rewire", k=3, method=method) for method in ("greedy", "best"))
    check_curve(best, Objective())
    assert best.coherence_after < greedy.coherence_after * (1 - 1e-6)
    assert best.designed().edge_count == 11


@pytest.mark.parametrize("name", FIRST_ORDER)
def test_the_quick_test_passes_just_the_pairs_with_a_move_that_gains_enough(name, monkeypatch):
    monkeypatch.setattr("cohedit.objectives.low_rank_scan._NUMBERS_FOR_NODES", 60)
    network, objective = sample(5, 9, 2), OBJECTIVES[name]
    pairs = np.array([change[:2] for change in options(network, "add")])
    space = MoveSpace(network, objective, pairs[1:], np.arange(network.edge_count), None)
    scan = finish(objectives.scan(network, objective, space.listed()))
    finish(scan.make(Changes(pairs[:1], np.ones(1))))
    made, removals = [(*pairs[0], 1.0)], options(network, "remove")
    gains = scan.value - np.array(
        [
            min(value(network, objective, [*made, (*pair, -old[2]), old]) for old in removals)
            for pair in space.pairs
        ]
    )
    least = np.median(gains[gains > 0]) * 0.999
    added, removed = np.split(np.arange(len(gains) + len(removals)), [len(gains)])
    assert finish(scan.may_gain(added, removed, least)).tolist() == (gains > least).tolist()


@pytest.mark.parametrize("graph", [nx.path_graph, nx.cycle_graph])
def test_sampling_a_long_list_of_pairs_changes_no_move(graph, monkeypatch):
    network = from_graph(graph(50))
    in_turn = run(network, job="rewire", k=3)
    monkeypatch.setattr("cohedit.solvers.search.move_search._MOVES_IN_A_SAMPLE", 500)
    sampled = run(network, job="rewire", k=3)
    assert (sampled.pairs.tolist(), sampled.exact) == (in_turn.pairs.tolist(), True)


def test_rewiring_stops_where_no_move_helps():
    design = run(from_graph(nx.star_graph(5)), job="rewire", k=2)
    assert (design.steps, design.notes) == (
        (),
        ("No edge was moved: no move lowers the coherence.",),
    )


@pytest.mark.parametrize("job", ["remove-edges", "rewire"])
@pytest.mark.parametrize("method", ["greedy", "best"])
def test_a_large_network_gets_a_shortlist_and_true_values(job, method, monkeypatch):
    network = sample(0, 60, 60)
    exact = run(network, job=job, k=2)
    for module in "search.promising_pairs", "moves.rewire":
        monkeypatch.setattr(f"cohedit.solvers.{module}.EXACT_WORK", 0)
    monkeypatch.setattr("cohedit.solvers.moves.rewire._SHORTLIST", 20)
    monkeypatch.setattr("cohedit.solvers.search.best.MOST_PAIRS", 50)
    monkeypatch.setattr("cohedit.solvers.search.shortlist.MOST_PAIRS", 50)
    monkeypatch.setattr("cohedit.solvers.search.best._SHORTLIST", 20)
    design = run(network, job=job, k=2, method=method)
    check_curve(design, Objective())
    assert not design.exact
    assert "shortlist" in design.notes[0]
    assert design.coherence_after == pytest.approx(exact.coherence_after, rel=0.02)


@pytest.mark.parametrize("job", ["add-edges", "remove-edges", "rewire"])
def test_separate_parts_need_a_leader_each_or_the_largest_part(job):
    network = from_graph(nx.disjoint_union(nx.cycle_graph(3), nx.lollipop_graph(4, 3)))
    with pytest.raises(DisconnectedError, match="not all have a leader"):
        run(network, job=job, k=1, objective=Objective(leaders=("0",)))
    with pytest.raises(CoheditError, match="largest part has no leader"):
        run(network, job=job, k=1, objective=Objective(leaders=("0",)), largest_part=True)
    assert run(network, job=job, k=2, largest_part=True).pairs.min() >= 3
    led = Objective(leaders=("0", "3"))
    design = run(network, job=job, k=2, objective=led, method="best")
    assert design.coherence_after == pytest.approx(true_value(design.designed(), led))
    assert design.designed().component_count <= 2


@pytest.mark.parametrize(
    ("request_", "cure"),
    [
        ({"method": "lazy"}, "choose greedy"),
        ({"engine": "sparse"}, "choose auto"),
        ({"job": "rewire"}, "Add Edges"),
        ({}, "allow fewer pairs"),
    ],
)
def test_second_order_says_what_would_work(request_, cure):
    network = Network.build(8000, list(itertools.pairwise(range(8000))))
    with pytest.raises(CoheditError, match=cure):
        run(network, k=1, objective=OBJECTIVES["second"], **request_)
