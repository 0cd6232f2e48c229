"""`analyse` and `simulate`, held to networkx, NumPy and closed forms."""

import json
import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit import CoheditError
from cohedit.cli import run_line
from cohedit.engine import coherence, memory
from cohedit.engine.metrics import terms
from tests.api.oracle import defined_value

MASSES = dict(enumerate([1, 0, 2, 5, 0.5, 3, 1]))
DEMANDS = [(0, 6, 3.0), (2, 4, 1.5)]
OBJECTIVES = {
    "plain": {},
    "importance": {"importance": MASSES},
    "leaders": {"leaders": [1, 3]},
    "second order": {"order": 2},
    "second order by importance": {"order": 2, "importance": MASSES},
    "all three": {"order": 2, "importance": MASSES, "leaders": [1]},
    "swing": {"swing": True, "frequency": 50},
    "demands": {"demands": DEMANDS},
}
each_objective = pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)


def grid():
    """A ring of six with a chord and a tail. Three nodes are machines."""
    graph, rng = nx.cycle_graph(6), np.random.default_rng(0)
    graph.add_edges_from([(1, 4), (5, 6)])
    nx.set_edge_attributes(graph, {edge: rng.uniform(2, 9) for edge in graph.edges}, "weight")
    for node, inertia in {0: 4000, 3: 9000, 6: 2000}.items():
        graph.add_node(node, inertia=inertia, damping=inertia / 40, xd=300 / inertia)
    return graph


def laplacian(graph):
    return nx.laplacian_matrix(graph).toarray().astype(float)


def resistance(graph, u, v):
    return nx.resistance_distance(graph, u, v, "weight", invert_weight=False)


def true_shares(graph, importance=None, leaders=(), order=1, swing=False, frequency=None):
    """Each node's mass times its variance about the reference."""
    size = len(graph)
    masses = np.array([(importance or {}).get(node, 1) for node in graph], float)
    if swing:  # each machine gets a node of its own
        graph, inertia = graph.copy(), nx.get_node_attributes(graph, "inertia")
        graph.add_weighted_edges_from((v, size + v, 1 / graph.nodes[v]["xd"]) for v in inertia)
        own = {v: inertia.get(v - size, 0) / sum(inertia.values()) for v in graph}
        shares = true_shares(graph, own)
        return {v: shares.get(size + v, 0) for v in range(size)}
    if leaders:
        free = np.diag([float(node not in leaders) for node in graph])
        inverse, centre = np.linalg.pinv(free @ laplacian(graph) @ free, 1e-12), free
    else:
        inverse = np.linalg.pinv(laplacian(graph), 1e-12)
        centre = np.eye(size) - masses / masses.sum()
    variances = np.diag(centre @ np.linalg.matrix_power(inverse, order) @ centre.T) / 2
    return dict(zip(graph, masses * variances, strict=True))


def true_value(graph, demands=None, **objective):
    if not nx.is_connected(graph):
        return math.inf
    if demands:
        return sum(amount * resistance(graph, u, v) for u, v, amount in demands) / 2
    return sum(true_shares(graph, **objective).values())


@each_objective
def test_each_figure_is_right_under_each_objective(objective):
    graph = grid()
    analysis, value = cohedit.analyse(graph, **objective), true_value(graph, **objective)
    assert analysis.coherence == approx(value)
    if "demands" not in objective:
        assert analysis.noise_shares == approx(true_shares(graph, **objective))
    rises = {
        edge: true_value(nx.Graph(nx.restricted_view(graph, [], [edge])), **objective) - value
        for edge in graph.edges
    }
    assert analysis.edge_importance == approx(rises)
    assert analysis.bridges == list(nx.bridges(graph)) == [(5, 6)]
    for u, v in [(6, 2), (0, 1), (1, 3), (2, 2)]:
        better = graph.copy()
        better.add_edge(u, v, weight=graph.get_edge_data(u, v, {"weight": 0})["weight"] + 2.5)
        assert analysis.gain(u, v, 2.5) == approx(value - true_value(better, **objective))
        assert analysis.resistance(u, v) == approx(resistance(graph, u, v))
    assert analysis.pseudoinverse() == approx(np.linalg.pinv(laplacian(graph)))
    assert analysis.modes(2) == cohedit.modes(graph, 2, **objective)


def test_modes_are_the_laplacians_eigenpairs():
    values, vectors = np.linalg.eigh(laplacian(grid()))
    found = cohedit.analyse(grid()).modes(3)
    assert [mode["eigenvalue"] for mode in found] == approx(values[1:4])
    slowest = vectors[:, 1] / vectors[abs(vectors[:, 1]).argmax(), 1]
    assert list(found[0]["shape"].values()) == approx(slowest)


def test_the_default_gain_is_that_of_add_edges():
    result = cohedit.add_edges(grid(), 1)
    gain = cohedit.analyse(grid()).gain(*result.edges[0][:2])
    assert gain == approx(defined_value(grid()) - defined_value(result.graph))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_figures_are_by_the_graphs_own_nodes_and_edges(kind):
    graph = kind()
    graph.add_nodes_from([(0, 1), "1", 1, 2.5])
    graph.add_edges_from([(2.5, 1), ("1", (0, 1)), ("1", 1)])
    analysis = cohedit.analyse(graph)
    assert list(analysis.noise_shares) == list(graph)
    assert set(analysis.edge_importance) == set(analysis.bridges) == set(graph.edges())
    assert analysis.resistance((0, 1), 2.5) == approx(3)


def test_one_of_two_parallel_edges_is_no_bridge():
    analysis = cohedit.analyse(nx.MultiGraph([(0, 1), (0, 1), (1, 2)]))
    assert analysis.bridges == [(1, 2)]
    assert analysis.edge_importance == approx({(0, 1): 1 / 6, (1, 2): math.inf})


def test_an_edge_between_leaders_is_no_bridge():
    assert cohedit.analyse(nx.path_graph(4), leaders=[0, 2]).bridges == [(2, 3)]


def test_later_changes_to_the_graph_do_not_count():
    graph = nx.path_graph(3)
    analysis = cohedit.analyse(graph)
    graph.remove_node(0)
    graph.add_edge(2, 7)
    assert (analysis.resistance(0, 2), analysis.bridges) == (approx(2), [(0, 1), (1, 2)])
    with pytest.raises(CoheditError, match="v names 7"):
        analysis.resistance(1, 7)


def test_a_graph_in_parts():
    graph = nx.empty_graph(6)
    graph.add_weighted_edges_from([(0, 4, 2), (4, 2, 3), (1, 5, 4)])
    analysis = cohedit.analyse(graph)
    assert analysis.coherence == analysis.resistance(0, 1) == math.inf
    assert (analysis.resistance(0, 2), analysis.resistance(3, 3)) == approx((5 / 6, 0))
    assert analysis.pseudoinverse() == approx(np.linalg.pinv(laplacian(graph)))
    assert set(analysis.bridges) == set(nx.bridges(graph))
    with pytest.raises(CoheditError, match="3 parts"):
        analysis.gain(0, 1)


def test_a_feeder_has_its_loss_and_refuses_the_rest_by_name():
    feeder = nx.Graph(baseMVA=10)
    feeder.add_nodes_from([(0, {"type": 3}), (1, {"Pd": 3, "Qd": 4})])
    feeder.add_edge(0, 1, resistance=0.02)
    analysis = cohedit.analyse(feeder, losses=True)
    assert (analysis.coherence, analysis.bridges) == (approx(0.02 * 0.5**2 * 10_000), [(0, 1)])
    for ask in [
        lambda: analysis.noise_shares,
        lambda: analysis.edge_importance,
        lambda: analysis.gain(0, 1),
        analysis.modes,
        lambda: cohedit.simulate(feeder, losses=True),
    ]:
        with pytest.raises(CoheditError, match="does not work with losses"):
            ask()


def test_demands_and_controllers_refuse_what_they_lack():
    with pytest.raises(CoheditError, match="under 2 demands"):
        _ = cohedit.analyse(grid(), demands=DEMANDS).noise_shares
    with pytest.raises(CoheditError, match="under 2 demands"):
        cohedit.simulate(grid(), demands=DEMANDS)
    result = cohedit.add_controls(grid(), 1)
    analysis = cohedit.analyse(result.graph, swing=True)
    assert analysis.coherence == approx(result.coherence_after)
    with pytest.raises(CoheditError, match="with 1 controller"):
        analysis.gain(0, 2)


def test_an_estimate_gives_its_error_each_time(monkeypatch):
    monkeypatch.setattr(coherence, "EXACT_WORK", 0)
    monkeypatch.setattr(terms, "MOST_WORK", 0)
    graph = nx.random_regular_graph(3, 60, seed=1)
    nx.set_edge_attributes(graph, 1.25, "weight")
    analysis = cohedit.analyse(graph, order=2)
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match="standard error") as caught:
            shares, _ = analysis.noise_shares, analysis.edge_importance
        assert [each.filename for each in caught] == [__file__] * 2
    error = analysis.noise_shares_error
    assert 0 < error < analysis.edge_importance_error < 0.1
    assert f"{error:.1%}" in str(caught[0].message)
    assert shares == approx(true_shares(graph, order=2), rel=4 * error)


def test_an_estimated_coherence_gives_its_error(monkeypatch):
    monkeypatch.setattr(coherence, "EXACT_WORK", -1)
    graph = nx.random_regular_graph(3, 200, seed=2)
    analysis = cohedit.analyse(graph)
    error = analysis.coherence_error
    with pytest.warns(RuntimeWarning, match=f"standard error of {error:.2g}"):
        value = analysis.coherence
    assert 0 < error < value / 10
    assert value == approx(defined_value(graph), abs=4 * error)


def ring_of(weight):
    return nx.Graph((u, v, {"weight": weight}) for u, v in nx.cycle_graph(6).edges)


@pytest.mark.parametrize(("order", "fits", "beyond"), [(1, 140, 170), (2, 95, 120)])
@pytest.mark.parametrize("sign", [1, -1])
def test_changes_at_extreme_weights_are_right_or_refused(order, fits, beyond, sign):
    weight = 10.0 ** (sign * fits)
    scaled, unit = (cohedit.analyse(ring_of(each), order=order) for each in (weight, 1))
    refused = cohedit.analyse(ring_of(10.0 ** (sign * beyond)), order=order)
    for figure in (lambda each: each.gain(0, 3), lambda each: each.edge_importance[0, 1]):
        assert figure(scaled) * weight**order == approx(figure(unit))
        with pytest.raises(CoheditError, match=r"weights as (small|large) as 1e.*rescale"):
            figure(refused)


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("weight", [1e170, 1e-170])
def test_extreme_weights_are_simulated_in_first_order_and_refused_in_second(weight):
    assert cohedit.simulate(ring_of(weight))["measured"] * weight == approx(35 / 24, rel=0.03)
    for function in (cohedit.coherence, cohedit.simulate):
        with pytest.raises(CoheditError, match="rescale"):
            function(ring_of(weight), order=2)


def test_second_order_is_not_simulated_where_rounding_would_swamp_it():
    run = cohedit.simulate(ring_of(1e12), order=2)
    assert run["measured"] / run["coherence"] == approx(1, rel=0.03)
    with pytest.raises(CoheditError, match="rounding"):
        cohedit.simulate(ring_of(1e16), order=2)


def test_a_stiff_grid_has_its_coherence_beside_the_measured_one():
    grid = ring_of(1e9)
    nx.set_node_attributes(grid, 5000, "inertia")
    run = cohedit.simulate(grid, swing=True)
    assert run["coherence"] * 1e9 == approx(35 / 24 / 6, rel=1e-5)
    assert run["measured"] / run["coherence"] == approx(1, rel=0.03)


def test_an_exact_figure_has_no_error():
    ring = cohedit.analyse(nx.cycle_graph(6))
    assert ring.coherence_error == ring.noise_shares_error == ring.edge_importance_error == 0


@pytest.mark.parametrize("graph", [nx.path_graph, nx.empty_graph])
def test_a_matrix_that_cannot_fit_is_refused_before_it_is_allocated(graph, monkeypatch):
    analysis = cohedit.analyse(graph(4000))
    cohedit.analyse(graph(2)).pseudoinverse()  # so that no import is counted
    monkeypatch.setattr(memory, "free_memory", lambda: 10**8)
    tracemalloc.start()
    try:
        with pytest.raises(CoheditError, match="pseudoinverse of 4,000 nodes needs"):
            analysis.pseudoinverse()
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["plain", "all three", "swing"])
def test_a_simulation_measures_the_true_value(name):
    run, value = (call(grid(), **OBJECTIVES[name]) for call in (cohedit.simulate, true_value))
    assert run["coherence"] == approx(value)
    assert 0 < abs(run["measured"] - value) < 4 * run["standard_error"] < 0.08 * value


def test_a_kick_settles_where_damping_makes_up_for_the_loss():
    run = cohedit.simulate(grid(), swing=True, frequency=50, kick=(3, 75))
    assert run["final_frequency"] == approx(50 - 75 / (15_000 / 40))
    assert [machine["node"] for machine in run["machines"]] == [0, 3, 6]
    hertz = run["machines"][1]["frequencies"]
    assert (hertz[0], hertz[-1]) == approx((50, 49.8), abs=0.01)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [("--seed 5", {"seed": 5}), ("--swing --kick 3 75", {"swing": True, "kick": ("3", 75)})],
)
def test_simulate_gives_what_the_command_gives(flags, keywords, tmp_path, capsys):
    cohedit.write(grid(), path := tmp_path / "grid.graphml")
    assert run_line(["simulate", str(path), "--json", *flags.split()]) == 0
    printed, run = (
        json.loads(capsys.readouterr().out),
        cohedit.simulate(cohedit.read(path), **keywords),
    )
    assert set(printed) - set(run) == {"guesses"}
    assert all(run[key] == printed[key] for key in run.keys() - {"notes"})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda g: cohedit.analyse(g).gain(0, 2, 0), "weight must be a finite number above zero"),
        (lambda g: cohedit.analyse(g).gain(0, 2, "2"), "weight must be"),
        (lambda g: cohedit.analyse(g).resistance([0], 2), r"u names \[0\]"),
        (lambda g: cohedit.analyse(g).modes(0), "count must be"),
        (lambda g: cohedit.analyse(g, order=3), "order must be"),
        (lambda g: cohedit.simulate(g, seed=1.5), "seed must be"),
        (lambda g: cohedit.simulate(g, kick=(0, 5)), r"\(swing=True\)"),
        (lambda g: cohedit.simulate(g, swing=True, kick=0), r"\(node, MW\)"),
        (lambda g: cohedit.simulate(g, swing=True, kick=(0, "5")), "loss in MW must be"),
        (lambda g: cohedit.simulate(g, swing=True, kick=(1, 5)), "no machine"),
        (lambda g: cohedit.simulate(g, swing=True, kick=(0, 5), seed=1), "no noise"),
    ],
)
def test_bad_input_is_named(ask, message):
    with pytest.raises(CoheditError, match=message):
        ask(grid())
