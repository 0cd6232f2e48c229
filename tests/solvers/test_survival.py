"""Surviving a failure, against removing each circuit from scratch."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.form import PLAIN
from cohedit.errors import CoheditError
from cohedit.formats.reading import read
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.constraints import Constraints
from cohedit.model.design import StepKind
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.objectives import worst_failure
from cohedit.solvers.survival import cover, picking, swaps
from cohedit.solvers.survival.bridges import Bridges, bridge_tree
from cohedit.tasks import finish
from tests.benchmarks.survival import CASES
from tests.engine.samples import rational_inverse
from tests.objectives.oracle import true_value
from tests.solvers.cases import Rules, links, partials, placed, random_network, random_rules, run
from tests.support import from_graph, shared_file

OBJECTIVES = [
    Objective(),
    Objective("size"),
    Objective(leaders=("1", "4")),
    Objective("size", ("2",)),
    Objective(order=2),
    Objective("size", order=2),
]


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(swaps, "_SECONDS", 0.05)


def sample(seed, nodes, extra):
    """With importance, and a double circuit on the last node's edge."""
    random = np.random.default_rng(seed)
    network = random_network(random, nodes, extra)
    sizes = column((random.uniform(0.2, 5, nodes) * (np.arange(nodes) % 4 < 3)).tolist())
    double = {int(network.edges[:, 1].argmax()): [Circuit(0.4, {}), Circuit(1.5, {})]}
    return random, with_circuits(replace(network, node_attributes={"size": sizes}), double)


def every_circuit(network, extra):
    own = enumerate(network.edges.tolist())
    kept = [(*ends, each.weight) for row, ends in own for each in circuits_of(network, row)]
    return kept + [edge[:3] for edge in extra]


def true_bridges(network, extra, objective=OBJECTIVES[0]):
    merged = dict.fromkeys(objective.leader_rows(network).tolist(), -1)
    ends = [(merged.get(i, i), merged.get(j, j)) for i, j, _ in every_circuit(network, extra)]
    return len(list(nx.bridges(nx.MultiGraph([pair for pair in ends if pair[0] != pair[1]]))))


def true_failures(network, objective, extra):
    if bridges := true_bridges(network, extra, objective):
        return bridges, math.inf
    losses = [(i, j, -weight) for i, j, weight in every_circuit(network, extra)]
    return 0, max(true_value(network, objective, [*extra, loss]) for loss in losses)


def check_figures(design, objective):
    network, edges = design.network, [step[:3] for step in design.steps]
    assert design.failures_before[:2] == pytest.approx(true_failures(network, objective, []))
    assert design.failures_after[:2] == pytest.approx(true_failures(network, objective, edges))
    curve = [true_value(network, objective, edges[:size]) for size in range(len(edges) + 1)]
    assert design.curve == pytest.approx(curve)


@pytest.mark.parametrize("seed", range(12))
def test_each_greedy_step_leaves_the_fewest_bridges_and_then_the_mildest_failure(seed, monkeypatch):
    if seed % 4 > 1:  # as on a large network
        monkeypatch.setattr(worst_failure, "_MOST_TABLED", 0)
        monkeypatch.setattr(worst_failure, "_MOST_SOLVED", 3)
        monkeypatch.setattr("cohedit.solvers.candidates._PAIRS_IN_A_BLOCK", 24)
    monkeypatch.setattr(picking, "_MOST_AT_ONCE", 1)
    (random, network), objective = sample(seed, 8, seed % 3), OBJECTIVES[seed % 6]
    constraints = random_rules(random, network) if seed >= 6 else Constraints()
    constraints = replace(constraints, pinned=(), budget=None)
    rules = Rules(network, constraints)
    design = run(network, k=4, survive=True, objective=objective, constraints=constraints)
    rules.check(design)
    check_figures(design, objective)
    for number, step in enumerate(design.steps):
        before = [each[:3] for each in design.steps[:number]]
        taken = [frozenset(each[:2]) for each in before]
        best = min(
            true_failures(network, objective, [*before, (*pair, rules.weight(pair))])
            for pair in rules.free_pairs()
            if pair not in taken and rules.fit([*taken, pair])
        )
        assert true_failures(network, objective, [*before, step[:3]]) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_best_finds_the_optimum_of_small_cases_under_any_constraints(seed, short_search):
    (random, network), objective = sample(seed, 6, seed % 2), OBJECTIVES[seed % 6]
    constraints, k = random_rules(random, network), 2 + seed % 2
    if Rules(network, constraints).pins_conflict:
        constraints = replace(constraints, pinned=())
    rules = Rules(network, constraints)
    shown, design = partials(
        network, k=k, method="best", survive=True, objective=objective, constraints=constraints
    )
    for each in (*shown, design):
        rules.check(each)
    check_figures(design, objective)
    designs = rules.designs(range(len(rules.pins), k + 1))
    optimum = min(true_failures(network, objective, edges) for edges in designs)
    assert design.failures_after[:2] == pytest.approx(optimum)


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_best_leaves_as_few_bridges_as_k_allows_and_says_what_none_takes(seed, monkeypatch):
    monkeypatch.setattr(swaps, "_SECONDS", 1e-9)  # the cover alone must do it
    graph = nx.random_labeled_tree(14, seed=seed)
    network, needed = from_graph(graph), len(list(nx.k_edge_augmentation(graph, 2)))
    leaves = [node for node in graph if graph.degree[node] == 1]
    paths = [
        {frozenset(edge) for edge in nx.utils.pairwise(nx.shortest_path(graph, *ends))}
        for ends in itertools.combinations(leaves, 2)
    ]
    least = 13 - max(len(one | other) for one, other in itertools.combinations(paths, 2))
    # A limit that binds no design, but leaves the cover to the integer program.
    for constraints in Constraints(), Constraints(budget=99.0):
        for k, bridges in (2, least), (needed, 0):
            design = run(placed(graph), k=k, method="best", survive=True, constraints=constraints)
            assert true_bridges(network, design.steps) == design.failures_after.bridges == bridges
            assert f"It takes {needed} edges to leave no bridge" in " ".join(design.notes)


def test_where_a_link_itself_is_the_worst_failure_the_lowest_value_decides():
    network, objective = random_network(np.random.default_rng(0), 8, 40), Objective()
    pairs = Rules(network, Constraints()).free_pairs()
    edges = [[(*pair, 50.0)] for pair in pairs]
    now = true_value(network, objective)
    tied = [edge for edge in edges if true_failures(network, objective, edge)[1] < now * (1 + 1e-9)]
    design = run(network, k=1, survive=True, constraints=Constraints(weight=50.0))
    assert len(tied) > 1
    assert design.coherence_after == pytest.approx(
        min(true_value(network, objective, e) for e in tied)
    )


def test_the_leaves_after_a_link_tell_how_many_more_it_takes():
    graph = nx.random_labeled_tree(11, seed=2)
    tree = finish(bridge_tree(from_graph(graph), PLAIN))
    pairs = np.array(list(nx.non_edges(graph)))
    leaves = Bridges(tree, tree.paths_of(pairs[:1])).leaves_after(tree.paths_of(pairs[1:]))
    for pair, found in zip(pairs[1:].tolist(), leaves, strict=True):
        linked = nx.Graph([*graph.edges, pairs[0].tolist(), pair])
        pieces = nx.quotient_graph(linked, list(nx.k_edge_components(linked, 2)))
        assert found == sum(degree == 1 for _, degree in pieces.degree)


def test_greedy_says_when_best_leaves_fewer_bridges():
    graph = nx.Graph([(0, 1), (1, 2), (1, 3)])
    nx.add_path(graph, [4, 5, 6, 0, 7, 8, 9])
    design = run(from_graph(graph), k=2, survive=True)
    assert design.failures_after.bridges == 1
    assert "The method 'best' leaves no bridge." in design.notes


@pytest.mark.parametrize("seed", range(3))
def test_without_k_or_budget_the_edges_are_the_shortest_that_leave_no_bridge(seed):
    _, network = sample(seed, 7, 0)
    constraints = Constraints(max_degree=4 if seed % 2 else None)
    rules = Rules(network, constraints)
    least = min(
        (true_bridges(network, edges), sum(rules.length(edge[:2]) for edge in edges))
        for edges in rules.designs(range(4))
    )
    design = run(network, survive=True, constraints=constraints)
    assert (true_bridges(network, design.steps), design.built_length) == pytest.approx(least)
    assert any(note.startswith("These are the cheapest") for note in design.notes)
    if not least[0]:
        short = run(network, survive=True, constraints=replace(constraints, budget=0.9 * least[1]))
        enough = float(short.notes[-1].split(" cost ")[1].rstrip("."))
        assert least[1] <= enough <= 1.001 * least[1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0.6, 5])
def test_with_the_least_cost_a_budget_is_only_a_cap(seed, share):
    _, network = sample(seed, 7, 0)
    rules = Rules(network, Constraints())
    outcomes = [
        (true_bridges(network, edges), sum(rules.length(edge[:2]) for edge in edges))
        for edges in rules.designs(range(4))
    ]
    budget = share * min(outcomes)[1]
    least = min(outcome for outcome in outcomes if outcome[1] <= budget)
    design = run(network, survive=True, shortest=True, constraints=Constraints(budget=budget))
    assert (true_bridges(network, design.steps), design.built_length) == pytest.approx(least)


@pytest.mark.parametrize("has_positions", [False, True])
def test_the_first_design_offered_is_the_whole_cover(has_positions, short_search):
    network = (placed if has_positions else from_graph)(nx.balanced_tree(2, 3))
    shown, design = partials(network, survive=True)
    for offer in (*shown, design):
        assert true_bridges(network, offer.steps) == offer.failures_after.bridges == 0
    first = shown[0]
    assert first.exact  # proven the least, in whatever order
    curve = [
        true_value(network, Objective(), [step[:3] for step in first.steps[:done]])
        for done in range(len(first.steps) + 1)
    ]
    assert first.curve == pytest.approx(curve)
    assert first.failures_after.worst == pytest.approx(
        true_failures(network, Objective(), [step[:3] for step in first.steps])[1]
    )


def test_without_positions_they_are_the_fewest(short_search):
    design = run(from_graph(nx.star_graph(5)), survive=True)
    assert (len(design.steps), design.failures_after.bridges) == (3, 0)


def test_a_shortened_list_of_links_still_leaves_no_bridge_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(cover, "_MOST_LINKS", 20)
    network = placed(nx.random_labeled_tree(25, seed=1))
    design = run(network, survive=True)
    assert true_bridges(network, design.steps) == 0
    assert any("may not be" in note for note in design.notes)


def test_a_second_circuit_removes_a_bridge(short_search):
    network = Network.build(4, [(0, 1), (1, 2), (0, 2), (2, 3)], [1.0, 1.0, 1.0, 2.0])
    for method in "greedy", "best":
        rules = Constraints(among="existing")
        design = run(network, k=1, method=method, survive=True, constraints=rules)
        assert [(*step[:3], step.change) for step in design.steps] == [
            (2, 3, 2, StepKind.REINFORCE)
        ]
        check_figures(design, Objective())
    pinned = run(network, k=2, survive=True, constraints=replace(rules, pinned=links((2, 3))))
    assert pinned.failures_after.bridges == 0
    check_figures(pinned, Objective())


@pytest.mark.parametrize("seed", range(3))
def test_each_greedy_step_is_the_best_among_new_edges_and_second_circuits(seed):
    (_, network), objective = sample(seed, 6, 1), OBJECTIVES[seed]
    rules = Constraints(among="both", weight=3.0, max_hops=2)
    design = run(network, k=3, survive=True, objective=objective, constraints=rules)
    check_figures(design, objective)
    near = nx.power(nx.Graph(network.edges.tolist()), 2).edges
    for number in range(3):
        before = [step[:3] for step in design.steps[:number]]
        free = (pair for pair in near if set(pair) not in [set(edge[:2]) for edge in before])
        best = min(true_failures(network, objective, [*before, (*pair, 3.0)]) for pair in free)
        taken = [*before, design.steps[number][:3]]
        assert true_failures(network, objective, taken) == pytest.approx(best)


def test_bridges_that_no_allowed_edge_removes_are_named_with_the_cause():
    network = placed(nx.path_graph(5))
    design = run(replace(network, placed=np.arange(5) < 4), survive=True)
    assert design.failures_after.bridges == 1
    assert "leave 1 bridge, however many are built: 3–4." in design.notes[-2]
    assert "Place the nodes" in design.notes[-1]


@pytest.mark.parametrize("extreme", [1e-14, 1e-7, 1e7, 1e14])
def test_one_extreme_weight_does_not_mislead_the_choice(extreme):
    network = Network.build(5, [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)], [1, 2, extreme, 0.5, 3])

    def worst(pair):
        extra = [(*pair, 1.0)]
        losses = [(i, j, -weight) for i, j, weight in every_circuit(network, extra)]
        return float(max(rational_inverse(network, [*extra, loss]).trace() for loss in losses)) / 2

    design = run(network, k=1, survive=True, constraints=Constraints(weight=1.0))
    least = min(map(worst, [(0, 2), (0, 3), (1, 3), (1, 4), (2, 4)]))
    assert worst(design.steps[0][:2]) == pytest.approx(least, rel=1e-4)
    assert design.failures_after.worst == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(("name", "k", "worst"), CASES)
def test_a_short_search_comes_near_the_reference(name, k, worst, monkeypatch):
    monkeypatch.setattr(swaps, "_SECONDS", 0.4)
    design = run(finish(read(shared_file(name))).network, k=k, method="best", survive=True)
    assert design.failures_after[:2] == (0, pytest.approx(worst, rel=0.02))


@pytest.mark.parametrize(
    ("options", "name"), [({"method": "lazy"}, "'lazy'"), ({"engine": "sparse"}, "sparse engine")]
)
def test_what_cannot_survive_is_refused_by_name(options, name):
    with pytest.raises(CoheditError, match=name):
        run(from_graph(nx.path_graph(5)), k=1, survive=True, **options)
