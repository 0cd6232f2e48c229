from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from cohedit.engine import compiled, memory, threads
from cohedit.engine.dense import tiles
from cohedit.engine.sparse import implicit
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense import top_nodes
from cohedit.solvers.engines import choose_engine
from cohedit.solvers.search.greedy import greedy, one_ranking
from cohedit.solvers.search.paper import lazy, naive
from cohedit.solvers.sparse import anchors, shortlists
from cohedit.solvers.sparse import greedy as sparse
from cohedit.tasks import finish
from tests.engine.samples import (
    all_gains,
    grid,
    paper_network,
    plain_inverse,
    rational_inverse,
    spread_weights,
    towns,
)
from tests.support import from_graph


@pytest.fixture(autouse=True)
def quick_oracles(compiled_loops):
    with threads.one_blas_thread:
        yield


def run(network, k, method=one_ranking, engine="dense", **rules):
    request = Request(k=k, engine=engine, constraints=Constraints(**rules))
    return finish(method(network, request, Candidates(network, request.constraints)))


def replay(design, k, *, largest=True, only=None, **rules):
    """Check each step against a pseudoinverse from scratch, and that none is missing."""
    network, candidates = design.network, Candidates(design.network, Constraints(**rules))
    every = np.ix_(*[np.arange(network.node_count)] * 2)
    for index, step in enumerate(design.steps):
        if only is None or index in only:
            allowed, weights = candidates.allowed(*every), candidates.weights(*every)
            inverse = plain_inverse(network, design.steps[:index])
            gains, costs, pair = all_gains(inverse, weights), candidates.costs(*every), step[:2]
            assert allowed[pair]
            assert step.weight == pytest.approx(weights[pair], abs=0)
            after = inverse.trace() / 2 - gains[pair]
            assert step.coherence == pytest.approx(after, rel=1e-8, abs=0)
            scores = (gains if costs is None else gains / np.maximum(costs, 1e-40)) * allowed
            if largest:
                assert scores[pair] >= scores.max() * (1 - 1e-8)
                assert pair <= tuple(np.argwhere(scores >= scores.max() * (1 - 1e-10))[0])
        candidates.take(*step[:2])
    assert len(design.steps) == k or not candidates.allowed(*every).any()


NETWORKS = {
    "random": paper_network(260),
    "towns": towns(250),
    "grid": grid(15, 15),
    "cycle": from_graph(nx.cycle_graph(210)),
    "star": from_graph(nx.star_graph(220)),
    "scale-free": from_graph(nx.barabasi_albert_graph(240, 2, seed=1)),
    "crowded": spread_weights(from_graph(nx.gnp_random_graph(200, 0.6, seed=1)), 1),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_each_pick_is_the_first_with_the_largest_gain(name):
    design = run(NETWORKS[name], 45)
    assert (design.engine, design.exact, design.coherence_error) == ("dense", True, 0)
    replay(design, 45, only=range(0, 45, 2))


@pytest.mark.parametrize("name", NETWORKS)
def test_picks_do_not_depend_on_the_search_or_the_threads(name, monkeypatch):
    usual = run(NETWORKS[name], 90).pairs
    for count, workers in [(2, 1), (24, 3), (1000, 1)]:
        monkeypatch.setattr(top_nodes, "COUNT", count)
        monkeypatch.setattr(threads, "WORKERS", workers)
        assert np.array_equal(run(NETWORKS[name], 90).pairs, usual)


@pytest.mark.parametrize("name", NETWORKS)
def test_compiled_loops_pick_what_numpy_picks(name, monkeypatch):
    monkeypatch.setattr(tiles, "DELAY", 64)  # so that every tile is flushed on the way
    monkeypatch.setattr(tiles, "_THREADED_WORK", 500)
    quick = run(NETWORKS[name], 80)
    monkeypatch.setattr(compiled, "_kernels", None)
    plain = run(NETWORKS[name], 80)
    assert np.array_equal(quick.pairs, plain.pairs)
    assert quick.curve == pytest.approx(plain.curve, rel=1e-10)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_the_unit_of_weight_changes_nothing(scale, engine):
    network = NETWORKS["towns"]
    usual = run(network, 6, engine=engine)
    scaled = run(replace(network, weights=network.weights * scale), 6, engine=engine)
    assert np.array_equal(scaled.pairs, usual.pairs)
    assert scaled.curve * scale == pytest.approx(usual.curve, rel=1e-11)


@pytest.mark.parametrize(("decades", "weight"), [(0, 1e9), (0, 1e-9), (9, 1), (9, 1e9), (9, 1e-9)])
@pytest.mark.parametrize(
    ("method", "engine"), [(greedy, "dense"), (greedy, "sparse"), (naive, "dense")]
)
def test_extreme_weights_against_rational_arithmetic(decades, weight, method, engine):
    network = spread_weights(towns(7, 2), decades)
    design = run(network, 8, method, engine, weight=weight)
    free = ~np.eye(7, dtype=bool) & (network.adjacency().toarray() == 0)
    assert len(design.steps) == 8
    for index, step in enumerate(design.steps):
        inverse = rational_inverse(network, design.steps[:index])
        gains, before = all_gains(inverse, Fraction(weight)), inverse.trace() / 2
        assert free[step[:2]]
        # Naive greedy takes differences of coherences, so it cannot tell tiny gains apart.
        blind = 1e-13 * before if method is naive else 0
        assert gains[step[:2]] >= gains[free].max() * (1 - 1e-7) - blind
        assert step.coherence == pytest.approx(float(before - gains[step[:2]]), rel=1e-9, abs=0)
        free[step[:2]] = free[step[1::-1]] = False


def test_300_edges_on_a_long_path():
    replay(run(grid(1500), 300), 300, only={299})


def some_links(count):
    random = np.random.default_rng(0)
    ends, values = random.integers(250, size=(count, 2)), random.uniform(0.1, 3, (count, 2))
    values[::50, 1] = 0
    return tuple(Link(str(i), str(j), *pair) for (i, j), pair in zip(ends, values, strict=True))


ONE_FOR_A_PAIR = tuple({link.ends: link for link in some_links(600)}.values())
RULES = {
    "degree": {"max_degree": 2},
    "nodes": {"within": tuple(map(str, range(20, 240))), "touching": ("30", "99")},
    "excluded": {"excluded_nodes": ("1", "7"), "excluded_pairs": some_links(9000)},
    "few": {"within": ("3", "50", "120", "200")},
    "length": {"max_length": 0.06},
    "tight length": {"max_length": 0.035},
    "by distance": {"by_distance": True},
    "budget": {"budget": 0.4},
    "all lengths": {"budget": 2, "by_distance": True, "max_length": 0.4, "max_degree": 4},
    "list": {"candidates": some_links(600), "only_candidates": True},
    "priced list": {"candidates": ONE_FOR_A_PAIR, "only_candidates": True, "budget": 1.5},
}


@pytest.mark.parametrize("name", RULES)
def test_constraints_hold_in_both_engines(name, monkeypatch):
    network, rules = NETWORKS["towns"], RULES[name]
    exact = run(network, 12, **rules)
    assert exact.steps
    replay(exact, 12, **rules)
    monkeypatch.setattr(sparse, "AFFORDABLE_WORK", 0)
    monkeypatch.setattr(shortlists, "_MOST_NEAR_PAIRS", 0)
    rough = run(network, 12, engine="sparse", **rules)
    replay(rough, 12, largest=False, **rules)
    assert (rough.engine, rough.exact) == ("sparse", False)
    assert rough.curve[0] - rough.curve[-1] > 0.98 * (exact.curve[0] - exact.curve[-1])


def test_competing_offers_say_that_the_sparse_engine_was_not_used():
    offers = Link("0", "5", 1.0, 1.0), Link("0", "5", 2.0, 3.0)
    rules = {"candidates": offers, "only_candidates": True, "budget": 3}
    design = run(grid(6), None, greedy, engine="sparse", **rules)
    assert design.weights.tolist() == [2.0]
    assert any("sparse engine does not compare offers" in note for note in design.notes)


@pytest.mark.parametrize("name", ["list", "priced list", "length"])
def test_the_sparse_engine_is_exact_on_a_short_list(name):
    design = run(NETWORKS["towns"], 15, engine="sparse", **RULES[name])
    assert design.exact
    replay(design, 15, **RULES[name])


def test_the_sparse_engine_carries_on_through_new_factors(monkeypatch):
    monkeypatch.setattr(implicit, "_CORRECTION_BYTES", 0)
    replay(run(grid(80), 20, engine="sparse"), 20, largest=False)


@pytest.mark.parametrize(
    ("method", "engine"), [(greedy, "dense"), (greedy, "sparse"), (lazy, "auto"), (naive, "auto")]
)
def test_every_method_stops_at_the_complete_network(method, engine):
    design = run(grid(7), None, method, engine)
    assert len(design.steps) == 15
    assert design.coherence_after == pytest.approx(6 / 14)
    assert run(grid(2), 3, method, engine).steps == ()
    assert run(grid(5), 2, method, engine).coherence_after == pytest.approx(9 / 11)


def test_a_gain_can_rise():
    network = Network.build(5, [(0, 1), (1, 2), (2, 3), (3, 4), (1, 3)])
    rules = {"candidates": (Link("0", "2"),), "only_candidates": True}
    first = run(network, 1, **rules)
    later = run(Network.build(5, [*network.edges, (2, 4)]), 1, **rules)
    assert -2 * np.diff(first.curve) == pytest.approx(37 / 60)
    assert -2 * np.diff(later.curve) == pytest.approx(277 / 420)


def test_lazy_greedy_can_miss_the_best_edge():
    network = Network.build(7, [(0, 3), (1, 3), (1, 5), (2, 4), (2, 5), (2, 6)])
    links = tuple(Link(*pair) for pair in ["04", "46", "23", "35"])
    for method, second, after in [
        (greedy, [4, 6], 29 / 17),
        (naive, [4, 6], 29 / 17),
        (lazy, [2, 3], 181 / 105),
    ]:
        design = run(network, 2, method, candidates=links, only_candidates=True)
        assert design.pairs.tolist() == [[0, 4], second]
        assert design.coherence_after == pytest.approx(after)
        assert design.exact == (method is not lazy)


def test_lazy_greedy_is_the_one_by_one_algorithm():
    network, picked = towns(40), []
    weight = network.default_weight
    gains = all_gains(plain_inverse(network), weight)
    old = {pair: gains[pair] for pair in np.ndindex(40, 40) if pair[0] < pair[1]}
    for pair in network.edges.tolist():
        del old[tuple(pair)]
    for _ in range(40):
        gains = all_gains(plain_inverse(network, picked), weight)
        while old[top := max(old, key=old.get)] != gains[top]:
            old[top] = gains[top]
        picked.append((*top, weight))
        del old[top]
    assert [step[:3] for step in run(network, 40, lazy).steps] == picked


@pytest.mark.parametrize("rules", [{}, {"budget": 1.0, "by_distance": True}])
def test_naive_greedy_picks_as_exact_greedy_does(rules):
    ring = from_graph(nx.cycle_graph(16))
    network = towns(16) if rules else ring
    assert np.array_equal(run(network, 9, naive, **rules).pairs, run(network, 9, **rules).pairs)


def test_what_is_too_large_is_refused_or_goes_sparse(monkeypatch):
    network = grid(100, 110)
    monkeypatch.setattr(memory, "free_memory", lambda: 4e9)
    assert choose_engine(network, Request()) == "dense"
    monkeypatch.setattr(memory, "free_memory", lambda: 1e9)
    assert choose_engine(network, Request()) == "sparse"
    for method, cure in [(greedy, "sparse engine"), (lazy, "use greedy"), (naive, "hours")]:
        with pytest.raises(CoheditError, match=cure):
            run(network, 1, method)


def test_partial_designs_are_the_start_of_the_result():
    network, seen = NETWORKS["grid"], []
    task = greedy(network, Request(k=12), Candidates(network, Constraints()))
    design = finish(task, lambda progress: progress.partial and seen.append(progress.partial.steps))
    assert seen == [design.steps[:count] for count in range(1, 13)]


def test_the_sparse_engine_hurries_with_little_loss_and_shows_its_fraction(monkeypatch):
    monkeypatch.setattr(anchors, "_DEAR_WORK", 0)
    network, request, seen = NETWORKS["towns"], Request(k=8, engine="sparse"), []
    task = one_ranking(network, request, Candidates(network, request.constraints))
    design = finish(task, lambda progress: seen.append(progress.fraction))
    replay(design, 8, largest=False)
    assert np.ptp(design.curve) > 0.98 * np.ptp(run(network, 8).curve)
    assert seen == sorted(seen)
    assert (seen[0] < 0.5, seen[-1]) == (True, 1)
