"""The swing coherence against the swing equation, on a grid with the machines' nodes made."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.engine import metrics
from cohedit.engine.modes import modes_of
from cohedit.engine.simulation import simulate
from cohedit.engine.swing import swing_of
from cohedit.errors import CoheditError
from cohedit.model.building import with_values
from cohedit.model.controllers import Controller
from cohedit.model.machines import CAVEAT
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.objectives import LiveMeasure, measure
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.objectives.oracle import machine_variances, true_swing, with_machines
from tests.support import from_graph, shared_file

SWING = Objective(swing=True)
CONTROLLED = replace(SWING, controllers=(Controller(("0", "4"), 300.0), Controller(("3",), 90.0)))


def grid(size, seed=0):
    """Weights far from 1, so that the engines' scale matters."""
    network = from_graph(nx.connected_watts_strogatz_graph(size, 4, 0.2, seed=seed))
    weights = np.random.default_rng(seed).uniform(5, 80, network.edge_count)
    return with_machines(replace(network, weights=weights), seed)


def changed(network, name, row, value):
    return with_values(network, "node", name, np.array([row]), [value])


def value(network, objective=SWING):
    return finish(measure(network, objective)).value


@pytest.mark.parametrize(
    ("case", "dyr", "machines", "expected"),
    [
        ("kundur", "kundur_gencls", 4, 0.03126038),
        ("kundur", "kundur_full", 4, 0.03334325),
        ("wecc", "wecc_gencls", 29, 0.02505262),
        ("npcc", "npcc_full", 46, 0.02832507),
    ],
)
def test_real_cases(case, dyr, machines, expected):
    graph = cohedit.read(
        shared_file(f"../grids/{case}.raw"), dyr=shared_file(f"../grids/{dyr}.dyr")
    )
    assert sum(bool(inertia) for _, inertia in graph.nodes(data="inertia")) == machines
    assert cohedit.coherence(graph, swing=True) == approx(expected, abs=6e-9)


def test_two_machines_have_a_closed_form():
    graph = nx.Graph([("a", "b", {"weight": 4})])
    nx.set_node_attributes(graph, {"a": {"inertia": 1, "xd": 0.1}, "b": {"inertia": 3, "xd": 0.3}})
    assert cohedit.coherence(graph, swing=True) == approx(1 / 4 * 3 / 4 * (0.1 + 1 / 4 + 0.3) / 2)


@pytest.mark.parametrize("objective", [SWING, replace(CONTROLLED, frequency=50.0)])
def test_the_lyapunov_equation_gives_the_value(objective):
    network = replace(grid(20), attributes={"baseMVA": 250})
    swing = finish(swing_of(network, objective.frequency))
    gains = swing.machines.gains(objective.controllers, network)
    assert swing.coherence(gains) == approx(true_swing(network, objective), rel=1e-9)
    assert value(network, objective) == approx(true_swing(network, objective), rel=1e-9)


def test_each_machine_has_its_own_share_of_the_noise():
    network = grid(20)
    shares = finish(metrics.noise_shares(network, SWING)).values
    assert shares == approx(machine_variances(network, SWING), rel=1e-8)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
@pytest.mark.parametrize("among", ["new", "existing"])
def test_the_engines_keep_the_machines_reactances(engine, among):
    network = grid(90)
    request = Request(k=4, engine=engine, objective=SWING)
    request = replace(request, constraints=replace(request.constraints, among=among))
    design = finish(solve(network, request))
    assert design.network is network
    assert design.coherence_before == approx(true_swing(network, SWING), rel=1e-8)
    assert design.coherence_after == approx(true_swing(design.designed(), SWING), rel=1e-8)


def test_the_bound_holds_and_counts_the_reactances():
    network = grid(8)
    design = finish(solve(network, Request(k=1, bound=True, objective=SWING)))
    free = [
        pair for pair in itertools.combinations(range(8), 2) if network.find_edge(*pair) is None
    ]
    weights = np.append(network.weights, network.default_weight)
    trials = (network.with_links(np.vstack([network.edges, pair]), weights) for pair in free)
    assert design.lower_bound <= min(true_swing(trial, SWING) for trial in trials) * (1 + 1e-9)
    assert design.certified_share > 0.5


def test_the_live_value_follows_edges_nodes_and_machines():
    live, first = LiveMeasure(), grid(12)
    columns = {name: column([*each, None]) for name, each in first.node_attributes.items()}
    edges, weights = [*first.edges, (12, 3), (12, 9)], [*first.weights, 30, 50]
    longer = Network.build(13, edges, weights, node_attributes=columns)
    for network in (
        first,
        first.keep_edges(np.arange(1, first.edge_count)),
        longer,
        changed(longer, "inertia", 12, 700),
        first,
        changed(first, "xd", 4, 2.0),
    ):
        assert finish(live.measure(network, SWING)).value == approx(true_swing(network, SWING))


@pytest.mark.parametrize("name", ["inertia", "damping", "xd"])
def test_a_run_is_stale_once_a_machine_changes(name):
    network, request = grid(8), Request(k=1, objective=SWING)
    run = Run("", request, finish(solve(network, request)))
    assert run.fits(changed(network, "label", 0, "North"))
    assert not run.fits(changed(network, name, 0, 0.7))


def test_the_largest_part_has_only_its_own_machines():
    part = grid(9)
    columns = {name: column([*each, 5.0]) for name, each in part.node_attributes.items()}
    whole = Network.build(10, part.edges, part.weights, node_attributes=columns)
    design = finish(solve(whole, Request(k=1, largest_part=True, objective=SWING)))
    assert design.coherence_before == approx(true_swing(part, SWING))


def test_notes_name_what_is_assumed_and_what_the_model_is_not():
    notes = finish(solve(grid(8), Request(k=1, survive=True, objective=SWING))).notes
    for words in ("100 MVA", "60 Hz", "0.4 M for 1 machine with none: 0", "no xd: 1", "no N-1"):
        assert sum(words in note for note in notes) == 1, words
    assert CAVEAT in notes
    assert CAVEAT in SWING.definition


@pytest.mark.parametrize("name", ["damping", "xd"])
def test_a_note_names_the_machine_data_of_a_node_without_inertia(name):
    columns = {"inertia": column([900] * 4), name: column([None, None, None, 0.5])}
    network = replace(from_graph(nx.path_graph(4)), node_attributes=columns)
    note = f"Left out the {name} of 1 node with no inertia: 3."
    assert not any("Left out" in each for each in SWING.notes(network))
    assert note in SWING.notes(changed(network, "inertia", 3, None))


@pytest.mark.parametrize(
    "values", [{"inertia": 1e-300}, {"xd": 1e16}, {"xd": 1e300}, {"damping": 1e300}]
)
def test_machines_that_rounding_would_swamp_are_refused(values):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, 5000, "inertia")
    graph.nodes[0].update(values)
    with pytest.raises(CoheditError, match="rounding would swamp"):
        cohedit.add_controls(graph, 1, gain=20)


def test_a_grid_with_next_to_no_damping_has_modes_but_no_variance():
    columns = {"inertia": column([5000] * 4), "damping": column([1e-13] * 4)}
    network = replace(from_graph(nx.path_graph(4)), node_attributes=columns)
    assert len(finish(modes_of(network, SWING, 3))) == 3
    for task in (
        solve(network, Request("control", k=1, objective=SWING)),
        simulate(network, 0, SWING),
    ):
        with pytest.raises(CoheditError, match="so little damping"):
            finish(task)


def test_a_huge_inertia_serves_as_an_infinite_bus():
    graph = nx.Graph([(0, 1, {"weight": 5.0})])
    nx.set_node_attributes(graph, {0: 1e20, 1: 3000}, "inertia")
    mass = 2 * 3000 / (100 * 2 * np.pi * 60)
    (mode,) = cohedit.modes(graph, swing=True)
    assert mode["frequency"] == approx(np.sqrt(5 / mass - 0.2**2) / (2 * np.pi))


def test_only_a_grid_is_told_that_surviving_is_no_n_minus_1_study():
    ring, request = from_graph(nx.cycle_graph(6)), Request(k=1, survive=True)
    assert not finish(solve(ring, request)).notes
    assert "no N-1" in finish(solve(replace(ring, attributes={"baseMVA": 100}), request)).notes[0]


def test_a_view_that_cannot_count_controllers_says_to_remove_them():
    with pytest.raises(CoheditError, match=r"with 2 controllers, .*: remove the controllers"):
        finish(metrics.noise_shares(grid(8), CONTROLLED))


def test_the_networks_own_frequency_wins_with_a_note():
    network, objective = replace(grid(8), attributes={"frequency": 50}), CONTROLLED
    assert value(network, replace(objective, frequency=60)) == value(network, objective)
    assert any("own frequency" in note for note in replace(objective, frequency=60).notes(network))


@pytest.mark.parametrize(
    ("network", "objective", "message"),
    [
        (from_graph(nx.path_graph(3)), SWING, "two machines or more, and this network has none"),
        (changed(grid(8), "inertia", 3, "big"), SWING, "Node 3 has the inertia 'big'"),
        (changed(grid(8), "xd", 3, -0.2), SWING, "Node 3 has the xd -0.2"),
        (replace(grid(8), attributes={"baseMVA": -1}), SWING, "baseMVA is -1"),
        (changed(grid(8), "inertia", 3, None), CONTROLLED, "Node 3 has a controller but no"),
        (grid(8), replace(CONTROLLED, swing=False), "Controllers count only in swing"),
        (grid(8), Objective(frequency=50), "frequency counts only in swing"),
        (grid(8), replace(SWING, leaders=("1",)), "Swing coherence does not work with leaders"),
        (grid(8), replace(SWING, order=2), "does not work with swing"),
        (grid(200), CONTROLLED, "with 2 controllers takes a Lyapunov .* not 19,500: allow fewer"),
    ],
)
def test_what_cannot_be_served_is_refused_with_its_cause(network, objective, message):
    with pytest.raises(CoheditError, match=message):
        finish(solve(network, Request(k=1, objective=objective)))
