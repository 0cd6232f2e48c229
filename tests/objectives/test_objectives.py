import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit import objectives
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.interface import Changes
from cohedit.tasks import finish
from tests.objectives.oracle import OBJECTIVES, true_value, with_masses
from tests.solvers.cases import random_network
from tests.support import from_graph

every_objective = pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)
SECOND = Objective(order=2)


def sample(nodes=9, scale=1.0):
    return with_masses(random_network(np.random.default_rng(5), nodes, 2 * nodes, scale))


def changes_of(network, removing):
    if removing:
        return Changes(network.edges, -network.weights)
    pairs = np.array(list(itertools.combinations(range(network.node_count), 2)))
    return Changes(pairs, network.default_weight * np.linspace(0.5, 3, len(pairs)))


def value_with(network, objective, changes, rows):
    return true_value(network, objective, [(*changes.pairs[r], changes.weights[r]) for r in rows])


def uncut(network, changes, rows):
    return changes.at(rows).made_in(network).component_count == 1


@pytest.mark.parametrize("size", [5, 400])
def test_second_order_has_its_closed_forms(size):
    for graph, expected in [
        (nx.cycle_graph(size), (size**2 - 1) * (size**2 + 11) / 720),
        (nx.path_graph(size), (size**2 - 1) * (2 * size**2 + 7) / 180),
    ]:
        value = finish(objectives.measure(from_graph(graph), SECOND)).value
        assert value == pytest.approx(expected / 2, rel=1e-11)


@every_objective
def test_an_estimate_lies_within_its_error(objective, monkeypatch):
    monkeypatch.setattr("cohedit.engine.coherence.EXACT_WORK", 0)
    network = sample(150)
    value, error, _ = finish(objectives.measure(network, objective))
    assert (error > 0) == (objective.order == 2)
    assert value == pytest.approx(true_value(network, objective), abs=4 * error, rel=1e-9)


def test_separate_parts_are_infinite_unless_each_has_a_leader():
    network = Network.build(4, [(0, 1), (2, 3)], [1, 2])
    assert finish(objectives.measure(network, SECOND)).value == math.inf
    led = replace(SECOND, leaders=("0", "2"))
    assert finish(objectives.measure(network, led)).value == pytest.approx((1 + 1 / 4) / 2)


@every_objective
@pytest.mark.parametrize("removing", [False, True])
def test_sets_are_scored_truly_through_a_walk_of_swaps(objective, removing):
    network = sample(scale=1e-9)
    changes = changes_of(network, removing)
    scores = finish(objectives.set_scores(network, objective, changes))
    every = np.arange(len(changes.pairs))
    for rows in [], [3], [3, 7], [7], [7, 12], [12, 7], [1, 2, 9]:
        scores = scores.with_rows(rows)
        wanted = np.array([r not in rows and uncut(network, changes, [*rows, r]) for r in every])
        true = [value_with(network, objective, changes, [*rows, r]) for r in every[wanted]]
        assert scores.value == pytest.approx(value_with(network, objective, changes, rows))
        assert scores.values(wanted)[wanted] == pytest.approx(true, rel=1e-9)
    those, these = every[wanted][:3], every[wanted][-1:]
    true = [value_with(network, objective, changes, [*rows, r, these[0]]) for r in those]
    assert scores.values_with_two_more(those, these, np.ones((3, 1), bool))[:, 0] == pytest.approx(
        true
    )


@every_objective
@pytest.mark.parametrize("removing", [False, True])
def test_a_scan_follows_the_gains(objective, removing, either_loops):
    network, made = sample(scale=1e6), []
    changes = changes_of(network, removing)
    scan = finish(objectives.scan(network, objective, changes))
    for row in 3, 7, 12:
        finish(scan.make(changes.at([row])))
        made.append(row)
        now = value_with(network, objective, changes, made)
        assert scan.value == pytest.approx(now, rel=1e-9, abs=0)
        for other, ceiling in enumerate(scan.gain_upper_bounds(slice(0, len(changes.pairs)))):
            if other not in made and uncut(network, changes, [*made, other]):
                after = value_with(network, objective, changes, [*made, other])
                assert now - ceiling == pytest.approx(after, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["both", "second", "second importance"])
def test_the_live_value_follows_edits_from_one_factor(name, monkeypatch):
    objective, network, live = OBJECTIVES[name], sample(210), objectives.LiveMeasure()
    finish(live.measure(network, objective))
    monkeypatch.setattr("cohedit.engine.factor.reduce_to_core", None)
    edited = Changes(network.edges[[5, 9]], network.weights[[5, 9]] * (-1, 2)).made_in(network)
    assert finish(live.measure(edited, objective)).value == pytest.approx(
        true_value(edited, objective), rel=1e-9
    )
    assert finish(live.preview(edited, 3, 200, 2.5, objective)) == pytest.approx(
        true_value(edited, objective, [(3, 200, 2.5)]), rel=1e-9
    )


def test_the_live_value_survives_a_link_that_all_but_breaks():
    network, live = from_graph(nx.path_graph(210)), objectives.LiveMeasure()
    finish(live.measure(network, SECOND))
    weights = np.where(np.arange(209) == 104, 1e-20, 1.0)
    value = finish(live.measure(network.with_links(network.edges, weights), SECOND)).value
    assert value == pytest.approx((52.5 / 1e-20) ** 2 / 2)  # λ₂ = w·n / (n/2)²
