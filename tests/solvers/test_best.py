"""The searches for edges: best and optimal."""

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.objective import Objective
from cohedit.tasks import call
from tests.solvers.cases import Rules, links, partials, placed, random_network, run
from tests.support import from_graph, true_coherence


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 4000)


def test_best_reaches_the_best_known_design_and_shows_each_improvement():
    network = from_graph(nx.path_graph(30))
    shown, design = partials(network, k=4, method="best")
    whole = [each.coherence_after for each in shown if len(each.steps) == 4]
    assert whole == sorted(whole, reverse=True)
    assert whole[0] == pytest.approx(17.8534, abs=1e-4)
    assert whole[-1] == design.coherence_after == pytest.approx(17.2641, abs=1e-4)


def test_best_puts_the_edge_with_the_largest_gain_first_at_each_step():
    network = random_network(np.random.default_rng(1), 30, 3)
    design = run(network, k=6, method="best")
    assert design.coherence_after < run(network, k=6).coherence_after
    for done, step in enumerate(design.steps):
        rest = [true_coherence(network, [*design.steps[:done], s]) for s in design.steps[done:]]
        assert step.coherence == pytest.approx(min(rest))


def test_the_seed_decides_the_design():
    network = from_graph(nx.cycle_graph(40))
    first, again, other = (run(network, k=8, method="best", seed=seed) for seed in (1, 1, 2))
    assert first.steps == again.steps != other.steps


def test_best_says_when_it_can_only_return_greedy(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.best.MOST_CHANGES", 3)
    network = from_graph(nx.path_graph(30))
    design = run(network, k=4, method="best")
    assert design.steps == run(network, k=4).steps
    assert "greedy's" in design.notes[0]


@pytest.mark.parametrize("weight", [1e-9, 1e9])
@pytest.mark.parametrize("method", ["best", "optimal"])
def test_new_edges_far_weaker_or_stronger_than_the_old(method, weight):
    network, constraints = placed(nx.path_graph(7)), Constraints(weight=weight)
    design = run(network, k=3, method=method, constraints=constraints)
    optimum = min(true_coherence(network, e) for e in Rules(network, constraints).designs([3]))
    assert design.coherence_after == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    "constraints", [Constraints(), Constraints(max_degree=3), Constraints(budget=1.2)]
)
def test_optimal_agrees_with_brute_force_across_blocks(constraints, monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.exhaustive._SETS_IN_A_BLOCK", 100)
    network = placed(nx.path_graph(8))
    optimum = min(true_coherence(network, e) for e in Rules(network, constraints).designs([2, 3]))
    design = run(network, k=3, method="optimal", constraints=constraints)
    assert design.coherence_after == pytest.approx(optimum, rel=1e-10)


def test_optimal_refuses_the_hopeless_but_not_a_short_list():
    network = from_graph(nx.cycle_graph(50))
    with pytest.raises(CoheditError, match=r"10 of the 1,175 allowed pairs.*thousand years"):
        run(network, k=10, method="optimal")
    listed = Constraints(links(*((i, i + 17) for i in range(12))), only_candidates=True)
    optimum = min(
        true_coherence(network, e) for e in Rules(placed(nx.cycle_graph(50)), listed).designs([10])
    )
    design = run(network, k=10, method="optimal", constraints=listed)
    assert design.coherence_after == pytest.approx(optimum, rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_best_gives_up_one_strong_pair_for_two_that_it_shuts_out(seed):
    graph = nx.empty_graph(6)
    graph.add_weighted_edges_from([(0, 2, 0.36), (1, 3, 0.42), (1, 5, 0.1), (2, 3, 0.12)])
    graph.add_edge(3, 4, weight=0.29)
    network = from_graph(graph)
    offers = [Link("1", "2", 6.5), Link("1", "4", 0.23), Link("2", "4", 8.1), Link("2", "5", 0.2)]
    rules = Constraints(candidates=tuple(offers), only_candidates=True, max_degree=3)
    greedy = run(network, k=3, constraints=rules)
    design = run(network, k=3, method="best", constraints=rules, seed=seed)
    assert greedy.pairs.tolist() == [[1, 2]]
    # The only other designs that leave no pair allowed.
    rivals = [[(1, 4, 0.23), (2, 4, 8.1)], [(1, 4, 0.23), (2, 5, 0.2)]]
    least = min(true_coherence(network, edges) for edges in rivals)
    assert design.coherence_after == pytest.approx(least)
    assert least < 0.95 * greedy.coherence_after


def among_all_nodes(monkeypatch, effort):
    """Makes a small network take the way of a large one, with no swaps in a shortlist."""
    monkeypatch.setattr("cohedit.solvers.search.best.MOST_PAIRS", 10)
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", effort)
    monkeypatch.setattr(
        "cohedit.solvers.search.best.improve_changes",
        lambda _, design, *__: call("", lambda: design),
    )


def test_moving_ends_comes_near_the_best_known_design(monkeypatch):
    among_all_nodes(monkeypatch, 1500)
    network = from_graph(nx.path_graph(30))
    design = run(network, k=4, method="best")
    assert design.coherence_after == pytest.approx(17.2641, rel=2e-3)  # greedy has 17.8534
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))


@pytest.mark.parametrize(
    ("rules", "objective"),
    [
        (Constraints(max_degree=3, by_distance=True), Objective()),
        (Constraints(budget=1.5, max_length=0.6), Objective()),
        (Constraints(), Objective(order=2)),
        (Constraints(), Objective(leaders=("3",))),
    ],
)
def test_no_allowed_move_of_one_end_improves_the_design(rules, objective, monkeypatch):
    among_all_nodes(monkeypatch, 300)
    network = placed(nx.path_graph(14))
    design = run(network, k=4, method="best", constraints=rules, objective=objective)
    oracle, taken = Rules(network, rules), [tuple(pair) for pair in design.pairs.tolist()]
    oracle.check(design)

    def value(pairs):
        graph = nx.path_graph(14)
        for pair in pairs:
            length = np.linalg.norm(np.subtract(*network.positions[list(pair)]))
            graph.add_edge(*pair, weight=1 / length if rules.by_distance else 1)
        laplacian = nx.laplacian_matrix(graph).toarray()
        free = np.delete(np.arange(14), [3] if objective.leaders else [])
        inverse = np.linalg.pinv(laplacian[np.ix_(free, free)], 1e-10)
        return np.trace(np.linalg.matrix_power(inverse, objective.order)) / 2

    moved = [
        [*(pair for pair in taken if pair != old), new]
        for old in taken
        for new in oracle.free_pairs()
        if new not in taken and {*old} & {*new}
    ]
    assert design.coherence_after == pytest.approx(value(taken))
    assert min(map(value, filter(oracle.fit, moved))) >= value(taken) * (1 - 1e-8)
