"""Failures of circuits, sites and shared values, against brute force and closed forms."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.engine.contingency_values import Contingencies
from cohedit.engine.form import Form
from cohedit.engine.metrics.contingencies import Contingency, pieces_after, sharing
from cohedit.engine.metrics.exposure import exposure
from cohedit.errors import CoheditError
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.failing import brute_force, random_case, value_of
from tests.support import from_graph


@pytest.mark.parametrize("seed", range(3, 9))
def test_splits_and_the_worst_failure_are_those_of_brute_force(seed):
    network, circuits, objective, masses, leaders = random_case(seed, extra=1 if seed < 6 else 9)
    for sites, shared in (True, None), (False, "duct"), (True, "duct"):
        found = finish(exposure(network, objective, sites, shared))
        splits, worst, _ = brute_force(circuits, masses, leaders, sites, shared)
        assert len(found.splits) == splits
        assert found.worst == pytest.approx(worst or math.inf)


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_each_failure_is_valued_alone_and_with_a_link(seed):
    network, circuits, objective, masses, leaders = random_case(seed)
    contingencies = Contingencies.of(network, Form.of(network, objective), True, "duct", ("a",))
    links = [(0, 6, 2.0, "a"), (3, 5, 0.5, None), (2, 4, 1.0, None)]
    arrays = np.array([link[:2] for link in links]), np.array([2, 0.5, 1]), np.array([0, -1, -1])

    def after(failure, circuits):
        duct = contingencies.values[failure - 7] if failure >= 7 else "none"
        rest = [each for each in circuits if failure not in each[:2] and each[3] != duct]
        return value_of([node for node in range(7) if node != failure], rest, masses, leaders)

    failures = contingencies.failures[contingencies.failures < contingencies.first_circuit]
    updated = np.nan_to_num(contingencies.values_after(failures), nan=math.inf)
    assert updated == pytest.approx([after(failure, circuits) for failure in failures])
    for failure in failures:
        expected = [after(failure, [*circuits, link]) for link in links]
        assert contingencies.values_with_each(failure, *arrays)[1] == pytest.approx(expected)


def test_the_loss_of_a_hub_leaves_a_cycle_in_second_order():
    found = finish(exposure(from_graph(nx.wheel_graph(9)), Objective(order=2), sites=True))
    assert found.failure == Contingency("site", 0)
    assert found.worst == pytest.approx((8**2 - 1) * (8**2 + 11) / 720 / 2)


def test_the_largest_piece_or_the_leaders_come_first():
    path, site = from_graph(nx.path_graph(5)), Contingency("site", 1)
    assert pieces_after(path, site).tolist() == [1, -1, 0, 0, 0]
    assert pieces_after(path, site, np.array([0])).tolist() == [0, -1, 1, 1, 1]


def test_a_number_and_its_text_are_one_duct_and_a_blank_is_none():
    ducts = {"duct": column([7, 7.0, " 7", "", None, math.nan, " "])}
    network = replace(from_graph(nx.cycle_graph(7)), edge_attributes=ducts)
    assert sharing(network, "duct") == {"7": [(0, 0), (1, 0), (2, 0)]}


def test_in_pieces_only_the_loss_of_a_lone_site_leaves_one_piece():
    found = finish(exposure(Network.build(3, [(0, 1)]), Objective(), sites=True))
    assert found.splits == [Contingency("circuit", 0), *(Contingency("site", n) for n in (0, 1))]


def test_the_loss_of_the_only_leader_is_refused():
    with pytest.raises(CoheditError, match="site 2 would leave no leader"):
        finish(exposure(from_graph(nx.cycle_graph(4)), Objective(leaders=("2",)), sites=True))
