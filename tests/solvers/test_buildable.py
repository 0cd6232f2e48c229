"""Shared attributes, hops, prices and scales; pins and exclusions for every move."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network, column
from tests.solvers.cases import links, partials, placed, random_network, run
from tests.support import from_graph, true_coherence

WAYS = [
    {"engine": "dense"},
    {"engine": "sparse"},
    {"method": "best"},
    {"method": "optimal"},
    {"method": "random"},
    {"job": "rewire"},
]


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.best.EFFORT", 100)
    monkeypatch.setattr("cohedit.solvers.search.rewiring_moves._EFFORT", 10)


def grid_of_two_voltages():
    network = random_network(np.random.default_rng(7), 14, 3)
    voltages = [138, 345.0, "138", 345, None, 138.0, "345"] * 2
    return replace(network, node_attributes={"kV": column(voltages)})


@pytest.mark.parametrize("rules", [{"same": "kV"}, {"max_hops": 2}, {"same": "kV", "max_hops": 3}])
@pytest.mark.parametrize("way", WAYS, ids=str)
def test_new_edges_keep_to_one_voltage_and_to_the_hops_before_the_run(way, rules):
    network = grid_of_two_voltages()
    hops = dict(nx.shortest_path_length(nx.Graph(network.edges.tolist())))
    voltages = [float(value or math.nan) for value in network.node_attributes["kV"]]
    allowed = {
        (i, j)
        for i, j in itertools.combinations(range(14), 2)
        if 1 < hops[i][j] <= rules.get("max_hops", 99)
        and ("same" not in rules or voltages[i] == voltages[j])
    }
    design = run(network, k=3, constraints=Constraints(**rules), **way)
    added = [step[:2] for step in design.steps if step.change == "add"]
    assert len(added) == 3
    assert set(added) <= allowed
    assert ("Left out 2 nodes with no kV: 4 and 11." in design.notes) == ("same" in rules)
    if "engine" in way:
        first = min(true_coherence(network, [(*pair, network.default_weight)]) for pair in allowed)
        assert design.steps[0].coherence == pytest.approx(first)


def test_hops_limit_a_list_too():
    rules = Constraints(links((0, 2), (0, 5), (1, 4)), only_candidates=True, max_hops=3)
    design = run(from_graph(nx.path_graph(6)), k=3, constraints=rules)
    assert design.pairs.tolist() == [[1, 4], [0, 2]]
    assert "the limit of 3 hops" in design.notes[-1]


@pytest.mark.parametrize("way", WAYS[:4], ids=str)
def test_a_price_for_each_length_is_a_budget_in_other_units(way):
    network = placed(nx.path_graph(9))
    plain = run(network, k=3, constraints=Constraints(budget=1, pinned=links((0, 2))), **way)
    rules = Constraints(budget=1 / 64, cost_per_length=1 / 64, pinned=links((0, 2)))
    priced = run(network, k=3, constraints=rules, **way)
    assert priced.pairs.tolist() == plain.pairs.tolist()
    assert [step.cost for step in priced.steps] == pytest.approx(priced.lengths / 64)


def test_a_price_without_a_budget_shows_the_costs_and_changes_nothing():
    network = placed(nx.path_graph(9))
    design = run(network, k=2, constraints=Constraints(cost_per_length=5))
    assert design.pairs.tolist() == run(network, k=2).pairs.tolist()
    assert [step.cost for step in design.steps] == pytest.approx(5 * design.lengths)


@pytest.mark.parametrize("listed", [False, True])
def test_weights_by_distance_have_a_scale_and_leave_reinforcements_alone(listed):
    network = placed(nx.path_graph(5))
    every = links(*itertools.combinations(range(5), 2))
    rules = Constraints(every, listed, by_distance=True, distance_scale=7, among="both")
    design = run(network, k=10, constraints=replace(rules, pinned=links((0, 4), (1, 2))))
    assert design.weights == pytest.approx(np.where(design.changes == "add", 7 / design.lengths, 1))
    assert design.coherence_after == pytest.approx(true_coherence(design.designed()))


def test_a_second_circuit_counts_towards_the_highest_degree():
    rules = Constraints(among="existing", max_degree=3)
    design = run(from_graph(nx.path_graph(4)), k=3, constraints=rules)
    assert design.pairs.tolist() == [[1, 2]]


MOVES = [
    {"job": "remove-edges"},
    {"job": "rewire"},
    {"job": "add-edges", "constraints": Constraints(among="existing")},
]


@pytest.mark.parametrize("method", ["greedy", "best"])
@pytest.mark.parametrize("move", MOVES, ids=lambda move: move["job"])
def test_each_move_heeds_strikes_pins_nodes_and_lists(move, method):
    network = random_network(np.random.default_rng(2), 10, 14)

    def changed(**rules):
        constraints = replace(move.get("constraints", Constraints()), **rules)
        shown, design = partials(
            network, job=move["job"], k=2, method=method, constraints=constraints
        )
        assert design.coherence_after == pytest.approx(true_coherence(design.designed()))
        assert design.steps
        return [step[:2] for each in (design, *shown) for step in each.steps]

    free = changed()
    assert not set(free) & set(changed(excluded_pairs=links(*free)))
    assert free[0][0] not in np.ravel(changed(excluded_nodes=(str(free[0][0]),)))
    assert np.max(changed(within=tuple("0123456"))) <= 6
    assert all(3 in pair for pair in changed(touching=("3",)))
    others = [edge for edge in map(tuple, network.edges.tolist()) if edge not in free][:3]
    listed = changed(candidates=links(*others), only_candidates=True)
    assert {pair for pair in listed if network.find_edge(*pair) is not None} <= set(others)
    assert changed(pinned=links(others[0]))[move["job"] == "rewire"] == others[0]
    with pytest.raises(CoheditError, match="also ruled out"):
        changed(pinned=links(others[0]), excluded_pairs=links(others[0]))


def test_rewiring_makes_a_pinned_move_even_if_it_hurts():
    rules = Constraints(pinned=links((2, 1), (0, 1)))
    design = run(from_graph(nx.star_graph(4)), job="rewire", k=1, constraints=rules)
    assert design.pairs.tolist() == [[1, 2], [0, 1]]
    assert design.coherence_after == pytest.approx(1.8)


@pytest.mark.parametrize(
    ("job", "rules", "message"),
    [
        ("remove-edges", {"pinned": links((0, 1), (1, 2))}, "1–2 cannot go without disconnecting"),
        ("rewire", {"pinned": links((0, 3), (4, 5))}, "0–3 is in no move that keeps"),
        ("add-edges", {"pinned": links((0, 5)), "max_hops": 2}, "spans more than 2 hops"),
        ("rewire", {"pinned": links((0, 5)), "same": "kV"}, "does not keep to one kV"),
    ],
)
def test_a_pin_that_breaks_a_rule_is_refused(job, rules, message):
    edges = nx.lollipop_graph(3, 3).edges
    network = Network.build(6, list(edges), node_attributes={"kV": column([1, 1, 1, 1, 2, 2])})
    with pytest.raises(CoheditError, match=message):
        run(network, job=job, k=2, constraints=Constraints(**rules))


def test_connect_keeps_to_one_voltage():
    network = Network.build(4, [(0, 1), (1, 2)], node_attributes={"kV": column([1, 1, 2, 2])})
    assert run(network, job="connect", constraints=Constraints(same="kV")).pairs.tolist() == [
        [2, 3]
    ]
