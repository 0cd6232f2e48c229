"""The bounds by which the dense engine skips pairs, against all pairs from scratch."""

from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from cohedit.engine import compiled
from cohedit.engine.dense import tiles as tiling
from cohedit.engine.dense.tiles import SIDE, Tiles
from cohedit.engine.factor import FACTORS
from cohedit.engine.updates import Update
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense import tile_search, top_nodes
from cohedit.solvers.search.greedy import greedy
from cohedit.tasks import finish
from tests.engine.samples import (
    all_gains,
    grid,
    paper_network,
    plain_inverse,
    spread_weights,
    towns,
)
from tests.support import from_graph

TREE = from_graph(nx.random_labeled_tree(400, seed=1))


def run(network, k, **rules):
    request = Request(k=k, engine="dense", constraints=Constraints(**rules))
    return finish(greedy(network, request, Candidates(network, request.constraints)))


def assert_each_gain_is_the_largest(design):
    inverse, free = plain_inverse(design.network), design.network.laplacian().toarray() == 0
    for i, j, weight, *_ in design.steps:
        gains = all_gains(inverse, weight)
        assert gains[i, j] >= gains[free].max() * (1 - 1e-8)
        u = inverse[i] - inverse[j]
        inverse -= np.outer(u, u) / (1 / weight + u[i] - u[j])
        free[i, j] = free[j, i] = False


@pytest.mark.usefixtures("either_loops")
def test_heavy_edges_on_a_tree_raise_gains_and_are_found():
    assert_each_gain_is_the_largest(run(TREE, 25, weight=30))


@pytest.mark.usefixtures("either_loops")
@pytest.mark.parametrize(
    ("network", "rules"),
    [
        (TREE, {"weight": 30}),
        (towns(240), {"by_distance": True}),
        (towns(240), {"budget": 1.0, "weight": 5}),
    ],
)
def test_no_pair_escapes_its_tiles_bounds(network, rules, monkeypatch):
    added, checked = tile_search.TileSearch.added, []

    def added_and_checked(search, pair, update):
        added(search, pair, update)
        if not search._last_best:
            return
        tiles, allowed = search._tiles, search._allowed
        tiles.catch_up(tiles.all_tiles)
        resistances, spreads = tiles.tile_terms(tiles.all_tiles)
        loops = resistances + allowed.resistances[allowed.places]
        costs = allowed.costs if len(allowed.costs) else np.ones_like(loops)
        if len(allowed.costs):
            loops[costs > allowed.candidates.remaining_budget] = np.inf
        ceilings, shortest, cheapest = search.bounds
        assert (ceilings >= (spreads / loops / costs).max(axis=1) * (1 - 1e-10)).all()
        assert (shortest <= loops.min(axis=1) * (1 + 1e-10)).all()
        assert (cheapest <= np.where(loops < np.inf, costs, np.inf).min(axis=1)).all()
        checked.append(pair)

    monkeypatch.setattr(tile_search.TileSearch, "added", added_and_checked)
    run(network, 20, **rules)
    assert len(checked) >= 10


@pytest.mark.usefixtures("either_loops")
def test_a_ceiling_covers_every_corner_of_the_ranges():

    raise_upper_bounds = (compiled.loaded() or tile_search).raise_upper_bounds
    random = np.random.default_rng(0)
    for _ in range(100):
        ranges = np.sort(random.normal(size=(2, 2, 2)), axis=1)  # u or v, least or most, group
        gain, loop, cost = random.uniform((0, 5, 0.5), (3, 30, 2))
        u, v = (np.subtract.outer(*each.T).ravel() for each in ranges)
        bounds = np.tile([[gain / cost], [loop], [cost]], 3)
        raise_upper_bounds(ranges.reshape(4, 2), 0.0, bounds)
        after = (gain * loop - 2 * np.outer(v, u)) / (loop - u * u) / cost
        assert bounds[0, 1] >= (after.max() * (1 - 1e-12) if loop > max(u * u) else np.inf)


@pytest.mark.usefixtures("compiled_loops")
def test_a_dear_pairs_score_does_not_fall_as_fast_as_a_cheap_ones():
    tiles = SimpleNamespace(all_tiles=range(3), kernels=compiled.loaded())
    search = tile_search.TileSearch(tiles, SimpleNamespace(costs=[1], withdraw=id))
    search._last_best, search.bounds[:] = 1, [[1], [2], [0.01]]  # score, loop and the least cost
    search.added((0, 1), Update(np.repeat([1.0, 0], SIDE), np.repeat([0.1, 0], SIDE), 1, 1))
    assert search.bounds[0, 1] >= (2 - 2 * 0.1) / (2 - 1)  # for a pair of cost 1


@pytest.mark.usefixtures("compiled_loops")
@pytest.mark.parametrize(
    ("network", "weight", "count"),
    [
        (paper_network(150), 1, 40),
        (paper_network(150), 0.2, 6),
        (spread_weights(paper_network(120, 3), 1), 1, 12),
        (from_graph(nx.barabasi_albert_graph(130, 2, seed=1)), 0.3, 20),
        (towns(100), 0.02, 30),
        (towns(100, 1), 1, 8),
    ],
)
def test_no_rival_of_the_top_nodes_escapes_its_bound(network, weight, count, monkeypatch):
    rivals, checked = top_nodes._Rivals, []
    greatest_excess, lowest_safe_score = rivals.greatest_excess, rivals.lowest_safe_score

    def too_hopeful(self):
        """Runs go on far beyond what can be proved."""
        resistance, self._resistance = self._resistance, 1e9
        yield from lowest_safe_score(self)
        self._resistance = resistance
        return 0.0

    def checked_excess(self, updates, levels):
        bounds, tiles = greatest_excess(self, updates, levels), self._tiles
        others, every = self._slots[self._count :], self._slots
        pairs = np.repeat(others, len(every)), np.tile(every, len(others))
        terms, distinct = tiles.terms(*pairs), pairs[0] != pairs[1]
        for update, level, bound in zip(updates, levels, bounds, strict=True):
            assert bound >= (terms[1] - level * terms[0])[distinct].max() - 1e-9
            update.shift_terms(terms, *pairs)
            checked.append(bound)
        return bounds

    monkeypatch.setattr(top_nodes, "COUNT", count)
    monkeypatch.setattr(rivals, "lowest_safe_score", too_hopeful)
    monkeypatch.setattr(rivals, "greatest_excess", checked_excess)
    assert_each_gain_is_the_largest(run(network, 30, weight=weight))
    assert len(checked) >= 30


@pytest.mark.usefixtures("compiled_loops")
def test_the_bound_on_rivals_holds_where_few_nodes_leave_it_no_slack():
    random, pairs = np.random.default_rng(0), (np.array([0, 0, 1]), np.array([1, 2, 2]))
    for _ in range(600):
        sizes = 10 ** random.uniform(-2, 1, (3, 2, 1))  # so that each term gets to be the largest
        diagonals, cross, vectors = sizes * random.normal(size=(3, 2, 3))
        score = random.uniform(0.5, 3)
        tiles = SimpleNamespace(diagonals=diagonals)
        top = SimpleNamespace(slots=np.array([0]), kernels=compiled.loaded())
        rivals = top_nodes._Rivals(tiles, 1, top, np.array([1, 2]), score)
        rivals._cross, rivals._cross_growth = max(cross[1] - score * cross[0]), max(cross[0])
        terms, update = (
            diagonals[:, pairs[0]] + diagonals[:, pairs[1]] + cross,
            Update(*vectors, 1, 1),
        )
        levels = score * np.array([random.random(), random.choice([1, 0.8])])
        for level, bound in zip(levels, rivals.greatest_excess([update] * 2, levels), strict=True):
            assert bound >= max(terms[1] - level * terms[0]) - 1e-12
            update.shift_terms(terms, *pairs)


@pytest.mark.usefixtures("either_loops")
def test_ceilings_lost_in_rounding_are_forgotten_with_the_old_factor():
    network = grid(240)
    network = replace(network, weights=np.where(np.arange(239) == 5, 1e-30, 1))
    design = run(network, 4)
    joined = Network.build(240, [*network.edges, design.pairs[0]], [*network.weights, 1])
    assert_each_gain_is_the_largest(replace(design, network=joined, steps=design.steps[1:]))


@pytest.mark.usefixtures("either_loops")
def test_a_second_run_takes_the_first_ones_matrices_back(monkeypatch):
    monkeypatch.setattr(tiling, "_LEAST_KEPT", SIDE)
    network = towns(230, 4)
    FACTORS.clear()
    first = run(network, 9, weight=4)
    with monkeypatch.context() as patch:
        patch.setattr(Tiles, "fill", None)
        assert_each_gain_is_the_largest(run(network, 5))
        patch.setattr(tiling, "DELAY", 8)  # these updates are forgotten on the way
        again = run(network, 9, weight=4)
    for design in again, run(network, 9, weight=4):
        assert np.array_equal(design.pairs, first.pairs)
        assert design.curve == pytest.approx(first.curve, rel=1e-12)
