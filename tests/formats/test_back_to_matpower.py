"""Exported cases, read by a parser that shares nothing with ours, and solved by PYPOWER."""

import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cohedit
from cohedit.errors import CoheditError
from cohedit.formats.writing import write
from cohedit.model.building import with_edges, with_nodes, with_values, with_weights
from cohedit.model.circuits import circuits_of, with_circuits
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.edits import Change
from cohedit.model.network import Network
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved
from tests.support import shared_file

FEEDER = FILES / "feeder.m"
X, STATUS = 3, 10


def tables(path):
    text = re.sub("%.*", "", path.read_text())
    found = re.findall(r"mpc\.(\w+) = \[(.*?)\]", text.replace("4/2", "2"), re.DOTALL)
    return {name: np.loadtxt(re.split("[;\n]", body), ndmin=2) for name, body in found}


def exported(network, folder):
    notes = finish(write(network, folder / "feeder.m"))
    return tables(folder / "feeder.m"), " ".join(notes)


def power_flow(case):
    pypower = pytest.importorskip("pypower.api")
    options = pypower.ppoption(VERBOSE=0, OUT_ALL=0)
    solved, converged = pypower.runpf({"version": "2", "baseMVA": 100.0, **case}, options)
    assert converged
    return solved


def assert_changed(case, table, changes):
    """But for these cells, and rows at the end, the table is the feeder's."""
    expected = tables(FEEDER)[table]
    for cell, value in changes.items():
        expected[cell] = value
    np.testing.assert_allclose(case[table][: len(expected)], expected, rtol=1e-15)


def test_unchanged_case_comes_back_letter_for_letter(tmp_path):
    laid_out = replace(opened(FEEDER).network, positions=np.eye(4, 2))
    finish(write(laid_out, tmp_path / "a.cohedit"))
    assert exported(opened(tmp_path / "a.cohedit").network, tmp_path)[1] == ""
    assert (tmp_path / "feeder.m").read_text() == FEEDER.read_text()
    cohedit.write(cohedit.read(FEEDER).copy(), tmp_path / "other.m")
    assert (tmp_path / "other.m").read_text() == FEEDER.read_text().replace("= feeder", "= other")


def test_case_stays_out_of_other_exports(tmp_path):
    cohedit.write(cohedit.read(FEEDER), tmp_path / "a.graphml")
    assert "mpc" not in (tmp_path / "a.graphml").read_text()
    notes = finish(write(opened(FEEDER).network, tmp_path / "a.gml"))
    assert "circuits of 1 edge" in " ".join(notes)


def test_every_kind_of_step_in_the_case_s_own_units(tmp_path):
    network = opened(FEEDER).network
    steps = [(0, 2, 5, StepKind.ADD), (1, 2, 4, StepKind.REINFORCE), (0, 1, 6, StepKind.REMOVE)]
    steps = [Step(*step[:3], 1.0, change=step[3]) for step in [*steps, (2, 3, 8, StepKind.SET)]]
    designed = Design(network, "greedy", 1.0, tuple(steps)).designed()
    case, notes = exported(designed, tmp_path)
    assert_changed(case, "branch", {(0, STATUS): 0, (1, STATUS): 0, (3, X): 4 / 8})
    twin, line = case["branch"][6:].tolist()
    assert twin == [2, 3, 0, 4 / 4, 0, 40, 0, 0, 0.98, 2, 1, -30, 30]
    assert line == pytest.approx([1, 3, 0.2 * 4 / 5, 4 / 5, 0, 0, 0, 0, 0, 0, 1, -360, 360])
    assert "r = 0.2 x" in notes
    assert links(opened(tmp_path / "feeder.m").network) == pytest.approx(links(designed))


def test_one_circuit_goes_and_the_other_is_edited(tmp_path):
    network = opened(FEEDER).network
    second = circuits_of(network, 0)[1]
    # It takes the weight that the first had, so only its other values tell which it is.
    edited = second._replace(weight=4, attributes={**second.attributes, "rateA": 25})
    case, _ = exported(with_circuits(network, {0: [edited]}), tmp_path)
    assert_changed(case, "branch", {(0, STATUS): 0, (1, X): 1, (1, 5): 25})


def test_deleted_bus_and_a_new_one_that_takes_its_id(tmp_path):
    network = opened(FEEDER).network
    network, undo = Change.removing(network, nodes=np.array([2, 3])).apply(network)
    assert exported(undo.apply(network)[0], tmp_path)[1] == ""
    network = with_edges(with_nodes(network, np.zeros((1, 2))), [(1, 2)], 2.0)
    assert network.ids[2] == "3"
    network = with_values(network, "node", "Pd", np.array([1]), [6.0])
    case, _ = exported(with_values(network, "node", "label", np.array([2]), ["x';\ny"]), tmp_path)
    assert_changed(case, "bus", {(2, 1): 4, (3, 1): 4, (1, 2): 6000})
    assert_changed(case, "gen", {(1, 7): 0, (2, 7): 0})
    assert_changed(case, "branch", {(2, STATUS): 0, (3, STATUS): 0})
    assert case["bus"][5].tolist() == [10, 1, 0, 0, 0, 0, 1, 1, 0, 20, 1, 1.1, 0.9]
    back = opened(tmp_path / "feeder.m").network
    assert (links(back)[frozenset(["2", "10"])], back.name(2)) == (2, "x'; y")


def test_negative_reactance_keeps_its_sign(tmp_path):
    text = FEEDER.read_text().replace("0\t0.5\t0\t40", "0\t-0.5\t0\t40")
    network = with_weights(opened(saved(tmp_path, text, "a.m")).network, np.array([1]), 2.0)
    assert exported(network, tmp_path)[0]["branch"][2, X] == -2
    finish(write(network, tmp_path / "a.graphml"))
    assert nx.read_graphml(tmp_path / "a.graphml").edges["2", "3"]["reactance"] == -0.5


def test_weights_that_are_not_reciprocal_change_no_reactance(tmp_path):
    case, notes = exported(opened(FEEDER, weight_from="none").network, tmp_path)
    assert_changed(case, "branch", {})
    assert "not read as 1/x" in notes


def test_renumbered_nodes_are_refused(tmp_path):
    graph = nx.convert_node_labels_to_integers(cohedit.read(shared_file("pglib_case39_epri.m")))
    with pytest.raises(CoheditError, match="no longer fit the buses"):
        cohedit.write(graph, tmp_path / "a.m")


@pytest.mark.parametrize("among", ["new", "existing"])
def test_case118_with_five_circuits_more_has_a_power_flow(among, tmp_path):
    path = shared_file("pglib_case118_ieee.m")
    result = cohedit.add_edges(cohedit.read(path), 5, among=among)
    cohedit.write(result.graph, tmp_path / "better.m")
    before, after = tables(path), tables(tmp_path / "better.m")
    for name, table in before.items():
        np.testing.assert_array_equal(after[name][: len(table)], table)
    added = {frozenset(f"{bus:g}" for bus in row[:2]): 1 / row[X] for row in after["branch"][186:]}
    assert added == pytest.approx({frozenset(edge[:2]): edge[2] for edge in result.edges})
    assert (np.abs(power_flow(after)["branch"][186:, 13]) > 0.01).all()


def test_network_from_no_case_becomes_one(tmp_path):
    plain = Network.build(["a", "7", "c", "d", "e"], [(0, 1), (1, 2), (3, 4)], [2, 4, 8])
    grid = opened(FILES / "version35.raw").network
    for network in (plain, grid):
        case, notes = exported(network, tmp_path)
        assert "came from no MATPOWER case" in notes
        back = opened(tmp_path / "feeder.m").network
        assert (back.edges.tolist(), *back.weights) == (network.edges.tolist(), *network.weights)
        assert list(map(back.name, range(5))) == list(map(network.name, range(5)))
        generated = power_flow(case)["gen"][:, 1].sum()
        assert generated == pytest.approx(11 * (network is not plain), abs=0.1)
