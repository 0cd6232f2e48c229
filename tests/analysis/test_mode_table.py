from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.analysis.modes import mode_table
from cohedit.model.controllers import Controller
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.engine.test_modes import network_of
from tests.support import dense_laplacian

SWING = Objective(swing=True)


def two_areas():
    """Machines a, b and c, d, with the buses w and e on the weak tie between them."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("a", "w", 30), ("b", "w", 40), ("w", "e", 4), ("c", "e", 35), ("d", "e", 45)]
    )
    for node, inertia in zip("abcd", (6000, 5000, 4000, 5500), strict=True):
        graph.nodes[node].update(inertia=inertia, xd=0.03)
    return network_of(graph)


def table_of(network, objective=SWING, design=None, count=10):
    return finish(mode_table(Comparison(network, objective, design), count))


def test_the_areas_swing_against_each_other():
    network = two_areas()
    table = table_of(network)
    camps = [set(table.cells(row, network)[-1].split(" against ")) for row in table.rows]
    assert camps == [{"a, b", "c, d"}, {"a", "b"}, {"c", "d"}]


def test_buses_follow_the_machines_as_a_load_flow_has_them():
    network = two_areas()
    table = table_of(network)
    colouring = table.colouring(table.rows[0], AFTER)
    machines, ties = colouring.arrows, np.zeros(network.node_count)
    ties[machines] = 1 / 0.03
    expected = np.linalg.solve(dense_laplacian(network) + np.diag(ties), ties * colouring.values)
    expected[machines] = colouring.values[machines]
    assert sorted(network.ids[machines]) == list("abcd")
    assert colouring.values == pytest.approx(expected)
    assert table.colouring(table.rows[0], AFTER, np.pi).values == pytest.approx(-expected)


def test_a_design_that_reorders_modes_compares_each_with_itself():
    """A chord across a long lattice speeds up the lengthwise mode, past the crosswise one."""
    network = network_of(nx.grid_2d_graph(5, 4))
    design = finish(solve(network, Request("add-edges", 1)))
    ends = network.row_of["(0, 1)"], network.row_of["(4, 1)"]
    step = design.steps[0]._replace(source=ends[0], target=ends[1], weight=3.0)
    table = table_of(network, Objective(), replace(design, steps=(step,)))
    lengthwise, crosswise = (table.cells(row, network) for row in table.rows[:2])
    assert (lengthwise[0], crosswise[0]) == ("1 → 2", "2 → 1")
    assert crosswise[1] == crosswise[2] == f"{2 - 2 * np.cos(np.pi / 4):.5g}"
    before, after = (table.colouring(table.rows[0], side).values for side in (BEFORE, AFTER))
    assert before @ after > 0
    for side in (0, 1):
        assert set(range(10)) <= {row.modes[side] for row in table.rows}


def test_a_network_that_was_in_parts_has_modes_only_after():
    network = network_of(nx.Graph([(0, 1), (2, 3)]))
    table = table_of(network, Objective(), finish(solve(network, Request("connect"))))
    assert [row.modes for row in table.rows] == [(None, 0), (None, 1), (None, 2)]
    assert table.remarks()[0].startswith("Before: The network is not connected")
    assert table.colouring(table.rows[0], BEFORE).title == "Mode 1 (after)"


def test_a_short_list_names_the_least_damped_mode():
    controlled = replace(SWING, controllers=(Controller(("a", "d"), 100.0),))
    assert "least damped mode is faster" in table_of(two_areas(), controlled, count=1).remarks()[0]
