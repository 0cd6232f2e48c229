"""The lower bound against brute force, and each step of its proof against dense algebra."""

import itertools
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.bounds import modes, pairs, rounds, with_bound
from cohedit.solvers.bounds.joint import Joint
from cohedit.solvers.candidates import Candidates
from cohedit.tasks import finish
from tests.engine.samples import rational_inverse, spread_weights
from tests.objectives.oracle import true_value
from tests.solvers.cases import Rules, links, partials, placed, random_network, random_rules, run
from tests.support import dense_laplacian, from_graph


def random_objective(random, network):
    masses = random.uniform(0.1, 30, network.node_count) * (random.random(network.node_count) < 0.7)
    masses[:3] += 1
    network = replace(network, node_attributes={"size": column(masses.tolist())})
    leaders = tuple(map(str, random.choice(network.node_count, random.choice([0, 0, 1, 2]), False)))
    return network, Objective("size" if random.random() < 0.5 else None, leaders)


@pytest.fixture
def as_if_large(monkeypatch):
    """Two rough modes, a tail from traces, and pairs in several blocks of rows."""
    monkeypatch.setattr(rounds, "_mode_count", lambda *_: 2)
    monkeypatch.setattr(rounds, "_TOP_PAIRS", 1)
    monkeypatch.setattr(modes, "_MOST_DENSE", 0)
    monkeypatch.setattr(modes, "_ITERATIONS", 1)
    monkeypatch.setattr(modes, "_SPARE_MODES", 1)
    monkeypatch.setattr(pairs, "_FEW_FOR_EACH_NODE", 0)
    monkeypatch.setattr(pairs, "_PAIRS_IN_A_BLOCK", 30)


@pytest.mark.parametrize("seed", range(14))
def test_no_design_beats_the_bound_under_any_constraints_and_objective(seed, request):
    if seed % 2:
        request.getfixturevalue("as_if_large")
    random, scale = np.random.default_rng(seed), (1.0, 1e-9, 1.0, 1e9, 1.0)[seed % 5]
    network, objective = random_objective(random, random_network(random, 7, 2, scale))
    constraints, k = random_rules(random, network, scale), int(random.integers(1, 4))
    if Rules(network, constraints).pins_conflict:
        constraints = replace(constraints, pinned=())
    rules = Rules(network, constraints)
    designs = rules.designs(range(len(rules.pins), k + 1))
    optimum = min(true_value(network, objective, edges) for edges in designs)
    shown, design = partials(network, k=k, constraints=constraints, objective=objective, bound=True)
    bounds = [each.lower_bound for each in (*shown, design) if each.lower_bound is not None]
    assert bounds == sorted(bounds)
    assert design.lower_bound <= optimum * (1 + 1e-12)
    before = true_value(network, objective)
    assert before * (1 + 1e-12) - optimum >= 0.5 * (before - design.lower_bound)


@pytest.mark.parametrize("among", ["existing", "both"])
@pytest.mark.parametrize("large", [False, True])
def test_no_design_with_second_circuits_beats_the_bound(among, large, request):
    if large:
        request.getfixturevalue("as_if_large")
    network = random_network(np.random.default_rng(1), 8, 2)
    network = replace(network, node_attributes={"kV": column([1] * 6 + [2] * 2)})
    weights = dict(zip(map(tuple, network.edges.tolist()), network.weights, strict=True))
    near = nx.power(nx.Graph(list(weights)), 1 + (among == "both")).edges
    ends = [(min(pair), max(pair)) for pair in near if (pair[0] < 6) == (pair[1] < 6)]
    edges = [(*pair, weights.get(pair, network.default_weight)) for pair in ends]
    optimum = min(true_value(network, Objective(), two) for two in itertools.combinations(edges, 2))
    rules = Constraints(among=among, same="kV", max_hops=2)
    design = run(network, k=2, bound=True, constraints=rules)
    assert design.lower_bound <= optimum
    assert design.certified_share > 0.6


def parts(network, objective, constraints, k, count):
    factor = finish(factorise(network, Form.of(network, objective)))
    system = modes.System(network, factor)
    allowed = finish(pairs.allowed_pairs(Candidates(network, constraints), k))
    slow = finish(modes.slowest_modes(system, count, allowed.most))
    return system, slow, Joint(system, slow, pairs.Pairs(system, slow, allowed), allowed.most)


def any_point(random, system, slow, joint):
    point = joint.capped(slow.values[0] * random.random(), slow.values[0] / 10)
    currents = random.normal(0, 0.1, slow.currents.shape)
    point[:, : currents.size] += currents.ravel(), system.solve(currents).ravel()
    point[:, currents.size :] *= random.uniform(0.3, 1.2, point.shape[1] - currents.size)
    return point


@pytest.mark.parametrize("seed", range(16))
def test_the_certificate_covers_the_formula_for_every_design_and_any_matrix(seed, as_if_large):
    """Σ w‖Fᵢ − Fⱼ‖² and the largest eigenvalues of (PH − F)ᵀL(PH − F), with F written out."""
    random = np.random.default_rng(seed)
    network, objective = random_objective(random, random_network(random, 6, 1))
    constraints = replace(random_rules(random, network), pinned=(), weight=10.0 ** -(seed % 3))
    rules, k = Rules(network, constraints), 1 + seed % 2
    if not any(rules.designs([1])):
        rules = Rules(network, constraints := Constraints())
    system, slow, joint = parts(network, objective, constraints, k, 2)
    whole = system.solve(system.root_times(np.eye(system.rank)))
    laplacian = dense_laplacian(network) * system.resistance
    for _ in range(4):
        point = any_point(random, system, slow, joint)
        points, squared_share, *_ = joint.scores(point)
        matrix = points @ slow.basis.T
        matrix += squared_share**0.5 * (whole - whole @ slow.basis @ slow.basis.T)
        values = np.linalg.eigvalsh((whole - matrix).T @ laplacian @ (whole - matrix))[::-1]
        formula = max(
            values[: len(edges)].sum()
            + sum(w * system.resistance * np.sum((matrix[i] - matrix[j]) ** 2) for i, j, w in edges)
            for edges in rules.designs(range(k + 1))
        )
        assert formula <= finish(joint.certify(point, 1))[0]


@pytest.mark.parametrize("count", [1, 4, 50])
def test_the_scan_finds_the_highest_scores_across_its_blocks(count, as_if_large):
    random = np.random.default_rng(count)
    network, constraints = random_network(random, 12, 3), Constraints(by_distance=True, budget=0.9)
    system, slow, _ = parts(network, Objective(), constraints, 3, 2)
    scan = pairs.Pairs(
        system, slow, finish(pairs.allowed_pairs(Candidates(network, constraints), 3))
    )
    scores = pairs.Scores(random.normal(size=(12, 2)), 0.5, 2.0, random.random(12))
    rules = Rules(network, constraints)
    keys = np.array([sorted(pair) for pair in rules.free_pairs() if rules.fit([pair])]) @ [12, 1]
    expected = np.sort(scan.score(scores, keys))[-count:]
    assert np.sort(finish(scan.highest(scores, count))[0]) == pytest.approx(expected)


def test_the_gradient_is_that_of_the_smoothed_bound(as_if_large):
    random = np.random.default_rng(0)
    network, objective = random_objective(random, random_network(random, 9, 2))
    constraints = Constraints(budget=1.0, max_degree=3, by_distance=True)
    system, slow, joint = parts(network, objective, constraints, 3, 3)
    point = any_point(random, system, slow, joint)
    function = joint.smoothed(finish(joint.certify(point, 9))[1], slow.values[0] / 5)
    move = 1e-6 * (any_point(random, system, slow, joint) - point)
    change = function(point + move)[0] - function(point - move)[0]
    assert 2 * function(point)[1]()[0] @ move[1] == pytest.approx(change, rel=1e-6)


@pytest.mark.parametrize("graph", [nx.cycle_graph(40), nx.star_graph(39), nx.path_graph(40)])
@pytest.mark.parametrize(("iterations", "most_dense"), [(1, 0), (4, 0), (1, 40)])
def test_the_tail_covers_every_eigenvalue_that_the_modes_miss(
    graph, iterations, most_dense, as_if_large, monkeypatch
):
    monkeypatch.setattr(modes, "_ITERATIONS", iterations)
    monkeypatch.setattr(modes, "_MOST_DENSE", most_dense)
    network = from_graph(graph)
    system, slow, _ = parts(network, Objective(), Constraints(), 6, 3)
    outside = np.eye(40) - slow.basis @ slow.basis.T
    rest = outside @ np.linalg.pinv(dense_laplacian(network)) @ outside / system.resistance
    sums = np.linalg.eigvalsh(rest)[::-1][:6].cumsum()
    assert (sums <= slow.tail.cumsum()).all()
    assert slow.tail.sum() < 2 * sums[-1]


@pytest.mark.parametrize(
    ("decades", "weight"), [(4, None), (8, None), (15, None), (40, None), (0, 1e18), (0, 1e-12)]
)
@pytest.mark.parametrize("large", [False, True])
def test_rounding_cannot_make_the_bound_false(decades, weight, large, request):
    if large:
        request.getfixturevalue("as_if_large")
    network = spread_weights(from_graph(nx.path_graph(5)), decades, seed=decades)
    design = run(network, k=1, bound=True, constraints=Constraints(weight=weight))
    free = (pair for pair in itertools.combinations(range(5), 2) if pair[1] - pair[0] > 1)
    traces = (rational_inverse(network, [(*pair, design.weights[0])]).trace() for pair in free)
    assert 0 <= design.lower_bound <= min(traces) / 2
    assert design.certified_share > (0 if weight == 1e-12 else 0.6)


@pytest.mark.parametrize(
    ("graph", "k", "reference", "best_known"),
    [
        (nx.cycle_graph(50), 5, 28.344, 35.9948),
        (nx.cycle_graph(50), 10, 18.702, 24.1553),
        (nx.path_graph(30), 4, 13.895, 17.2641),
    ],
)
def test_the_bound_is_as_tight_as_the_reference_and_rises_after_the_design(
    graph, k, reference, best_known
):
    network = from_graph(graph)
    design, seen = run(network, k=k), []
    assert design.lower_bound is None
    bounded = finish(with_bound(design, Request(k=k)), seen.append)
    assert reference * 0.999 <= bounded.lower_bound < best_known
    assert replace(bounded, lower_bound=None) == design
    assert len({each.partial.lower_bound for each in seen if each.partial}) > 5


def test_the_bound_on_a_well_knit_network_is_that_of_a_free_matrix():
    # The fall is from SciPy's L-BFGS on the same formula, with every entry of F free.
    design = run(from_graph(nx.connected_watts_strogatz_graph(60, 10, 0.3, seed=1)), k=6)
    bound = finish(with_bound(design, Request(k=6))).lower_bound
    assert design.coherence_before - bound == pytest.approx(0.136656, rel=1e-3)


@pytest.mark.parametrize("limit", [{"budget": 0.12}, {"max_degree": 2}])
def test_a_limit_tightens_the_bound(limit):
    network = placed(nx.star_graph(3) if "max_degree" in limit else nx.cycle_graph(20))
    free, tight = (
        run(network, k=3, bound=True, constraints=Constraints(**rules)) for rules in ({}, limit)
    )
    assert free.lower_bound * 1.1 < tight.lower_bound < tight.coherence_after


def test_weak_edges_on_a_large_network_are_bounded_closely(as_if_large):
    design = run(
        from_graph(nx.path_graph(30)), k=1, bound=True, constraints=Constraints(weight=1e-4)
    )
    assert 0.99 < design.certified_share < 1


def test_a_budget_on_weak_edges_is_bounded_closely():
    rules = Constraints(links((0, 9, 1e-4, 2), (1, 8, 1e-4, 2), (4, 6, 1e-4, 1)), True, budget=2.0)
    design = run(from_graph(nx.path_graph(10)), method="best", bound=True, constraints=rules)
    assert 0.99 < design.certified_share < 1


@pytest.mark.parametrize("decades", [0, 6, 40])
def test_a_solve_is_no_further_off_than_is_allowed_for(decades):
    network = spread_weights(from_graph(nx.lollipop_graph(4, 4)), decades)
    system = modes.System(network, finish(factorise(network)))
    exact = (rational_inverse(network) / Fraction(system.resistance)).astype(float)
    assert np.linalg.norm(system.solve(np.eye(8)) - exact, 2) < system.noise < 1e-12


def test_the_certificate_holds_with_solves_that_are_as_far_off_as_allowed():
    """The solves miss the drop across the one candidate, which is so strong that it matters."""
    network = Network.build(4, [(0, 1), (1, 2), (2, 3), (0, 3)], [1.0, 1.0, 1e6, 1.0])
    rules = Constraints(links((2, 3, 1e20)), True, among="existing")
    system, slow, joint = parts(network, Objective(), rules, 1, 4)
    point = joint.capped(slow.values[0])
    truth, solve = finish(joint.certify(point, 1))[0], system.solve
    system.noise, system.solve = 1e-6, lambda currents: solve(currents)[[0, 1, 2, 2]]
    assert finish(joint.certify(point, 1))[0] >= truth > 1e4


def test_a_time_limit_keeps_the_bound_so_far_or_says_that_there_is_none(monkeypatch):
    clock = SimpleNamespace(perf_counter=itertools.count().__next__)  # a second at each look
    monkeypatch.setattr("cohedit.solvers.solve.time", clock)
    network = from_graph(nx.cycle_graph(20))
    shown, whole = partials(network, k=2, bound=True)
    first = next(each for each in shown if each.lower_bound is not None)
    last = [each for each in shown if each.lower_bound is None][-1]
    limits = last.seconds + 1, first.seconds + 40
    early, late = (run(network, k=2, bound=True, time_limit=limit) for limit in limits)
    assert early.steps == late.steps == whole.steps
    assert (early.lower_bound, late.notes) == (None, ())
    assert early.notes[-1] == "There is no lower bound, because the time ran out first."
    assert first.lower_bound <= late.lower_bound < whole.lower_bound


def test_only_a_network_beyond_the_dense_engine_goes_without(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.bounds._MOST_WORK", 0)
    network = Network.build(4, [(0, 1), (1, 2), (2, 3)])
    assert run(network, k=1, bound=True).lower_bound > 0
    design = run(network, k=1, bound=True, engine="sparse")
    assert design.lower_bound is None
    assert "no lower bound" in design.notes[-1]


@pytest.mark.parametrize(
    ("options", "name"),
    [({"objective": Objective(order=2)}, "second"), ({"survive": True}, "worst")],
)
def test_what_has_no_bound_is_refused_by_name(options, name):
    with pytest.raises(CoheditError, match=f"no lower bound on .*{name}"):
        run(from_graph(nx.path_graph(5)), k=1, bound=True, **options)
