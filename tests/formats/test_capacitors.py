"""Series capacitors, against sums of reactances and the signed Laplacian."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cohedit
from cohedit.errors import CoheditError
from cohedit.formats.results import write_changes
from cohedit.formats.writing import write
from cohedit.model.circuits import circuits_of
from cohedit.model.constraints import Constraints, Link
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved
from tests.formats.test_back_to_matpower import X, tables
from tests.support import shared_file

# The corridor 1–2–3–4 has Σx = 0.3 and Σ|x| = 1.7, beside short lines among loads.
BRANCHES = [(1, 2, -0.3), (2, 3, 1.0), (3, 4, -0.4), (4, 5, 0.1), (5, 6, 0.2), (6, 1, 0.1)]
BRANCHES += [(5, 7, 0.3), (7, 6, 0.2), (7, 8, 0.1)]


def case(folder, branches=BRANCHES, loads=(1, 4, 5, 6, 7, 8), generators=()):
    buses = sorted({bus for branch in branches for bus in branch[:2]})
    rows = {
        "bus": [f"{bus} 1 {9 * (bus in loads)} 0 0 0 1 1 0 500 1 1.1 0.9" for bus in buses],
        "gen": [f"{bus} 5 0 9 -9 1 100 {on} 9 0" for bus, on in [(buses[0], 1), *generators]],
        "branch": [f"{a} {b} 0 {x} 0 0 0 0 0 0 1 -360 360" for a, b, x in branches],
    }
    text = "function mpc = grid\nmpc.baseMVA = 100;\n"
    text += "".join(f"mpc.{name} = [\n" + ";\n".join(rows[name]) + ";\n];\n" for name in rows)
    return saved(folder, text, "grid.m")


def resistances(size, branches):
    """Between all buses. A reactance may be negative."""
    laplacian = np.zeros((size, size))
    for a, b, x in branches:
        laplacian[[a, b, a, b], [a, b, b, a]] += np.array([1, 1, -1, -1]) / x
    inverse = np.zeros((size, size))
    inverse[1:, 1:] = np.linalg.inv(laplacian[1:, 1:])
    return inverse.diagonal()[:, None] + inverse.diagonal() - 2 * inverse


def as_read(network):
    branches = zip(*network.edges.T, 1 / network.weights, strict=True)
    return resistances(network.node_count, branches)


def test_capacitor_shortens_its_line(tmp_path):
    reading = opened(case(tmp_path, [(1, 2, 0.1), (2, 3, -0.07)], loads=[3]))
    assert as_read(reading.network)[0, 2] == pytest.approx(0.03)
    assert reading.network.edge_attributes["reactance"].tolist() == [0.1, -0.07]
    assert "“2–3”" in " ".join(reading.notes)
    assert "series_factor" not in reading.weight_choices


@pytest.mark.parametrize(
    ("branches", "more", "total"),
    [
        ([(1, 2, 0.1), (2, 3, -0.07)], {"loads": [2]}, 0.17),
        ([(1, 2, 0.1), (2, 3, -0.07)], {"loads": [], "generators": [(2, 1)]}, 0.17),
        ([(1, 2, 0.1), (2, 3, -0.07), (2, 4, 1)], {"loads": []}, 0.17),
        ([(1, 2, 0.05), (2, 3, -0.07)], {"loads": []}, 0.12),
        ([(1, 4, 0.1), (4, 2, 0.2), (2, 3, -0.3)], {"loads": []}, 0.6),
    ],
)
def test_where_the_rule_cannot_apply_the_branch_is_named(branches, more, total, tmp_path):
    reading = opened(case(tmp_path, branches, **more))
    assert as_read(reading.network)[0, 2] == pytest.approx(total)
    (note,) = reading.notes
    assert "absolute value" in note
    assert "“2–3”" in note


def test_generator_out_of_service_ends_no_corridor(tmp_path):
    path = case(tmp_path, [(1, 2, 0.1), (2, 3, -0.07)], loads=[3], generators=[(2, 0)])
    assert as_read(opened(path).network)[0, 2] == pytest.approx(0.03)


def test_table_of_reactances_follows_the_rule(tmp_path):
    path = saved(tmp_path, "name;bus0;bus1;x\nL;a;b;0,10\nC;b;c;-0,07\n")
    assert as_read(opened(path, weight_from="x", invert=True).network)[0, 2] == pytest.approx(0.03)
    with pytest.raises(CoheditError, match="is negative"):
        opened(path, weight_from="x")


def test_reactances_that_are_asked_for_by_name_give_the_same(tmp_path):
    path = case(tmp_path)
    network = opened(path).network
    finish(write(network, tmp_path / "a.cohedit"))
    for source in (path, tmp_path / "a.cohedit"):
        again = opened(source, weight_from="reactance", invert=True).network
        assert links(again) == pytest.approx(links(network))
        assert "series_factor" not in opened(source, weight_from="none").network.edge_attributes


def test_wecc_has_the_resistances_of_its_signed_reactances():
    network = opened(shared_file("../grids/wecc.raw")).network
    branches = [
        (*network.edges[edge], circuit.attributes["reactance"])
        for edge in range(network.edge_count)
        for circuit in circuits_of(network, edge)
    ]
    assert any(x < 0 for *_, x in branches)
    ends = np.bincount([bus for branch in branches for bus in branch[:2]])
    nodes = network.node_attributes
    outside = (ends != 2) | (nodes["Pd"] != 0) | (nodes["generator"] != 0)
    signed = resistances(network.node_count, branches)
    block = np.ix_(outside, outside)
    np.testing.assert_allclose(as_read(network)[block], signed[block], rtol=1e-8, atol=1e-12)


def test_written_case_keeps_its_own_values(tmp_path):
    path, out = case(tmp_path), tmp_path / "out"
    out.mkdir()
    assert not finish(write(opened(path).network, out / "grid.m"))
    assert (out / "grid.m").read_text() == path.read_text()
    cohedit.write(cohedit.read(path), out / "grid.m")
    assert (out / "grid.m").read_text() == path.read_text()
    cohedit.write(cohedit.read(path), out / "a.graphml")
    assert nx.read_graphml(out / "a.graphml").edges["3", "4"]["reactance"] == -0.4
    cohedit.write(cohedit.read(out / "a.graphml"), out / "sketch.m")
    written = sorted(tables(out / "sketch.m")["branch"][:, X])
    assert written == pytest.approx(sorted(x for *_, x in BRANCHES))


@pytest.mark.parametrize(
    ("job", "method", "among", "k"),
    [
        *(("add-edges", method, "existing", 9) for method in ("greedy", "best", "random")),
        *(("add-edges", method, "both", 3) for method in ("greedy", "best", "optimal", "degree")),
        ("add-edges", "greedy", "new", 19),
        ("remove-edges", "greedy", "new", 2),
        ("rewire", "best", "new", 4),
        ("tune", "greedy", "new", None),
    ],
)
def test_no_move_changes_a_part_of_a_corridor(job, method, among, k, tmp_path):
    network = opened(case(tmp_path)).network
    request = Request(job=job, method=method, k=k, constraints=Constraints(among=among))
    design = finish(solve(network, request))
    assert design.steps
    assert "series_corridor" in " ".join(design.notes)
    finish(write(design.designed(), tmp_path / "after.m"))
    rows = tables(tmp_path / "after.m")["branch"]
    inside = rows[np.isin(rows[:, :2], (2, 3)).any(axis=1)]
    assert inside[:, [0, 1, X, 10]].tolist() == [[*branch, 1] for branch in BRANCHES[:3]]


def test_table_of_tuned_weights_keeps_a_corridor_s_reactances(tmp_path):
    design = finish(solve(opened(case(tmp_path)).network, Request(job="tune")))
    finish(write_changes(design, tmp_path / "a.csv"))
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [float(row["reactance"]) for row in rows[:3]] == [-0.3, 1.0, -0.4]


def test_lone_negative_branch_is_not_reinforced(tmp_path):
    branches = [(1, 2, 0.1), (2, 3, 5), (2, 3, -3)]
    network = opened(case(tmp_path, branches, loads=[2, 3])).network
    design = finish(solve(network, Request(k=2, constraints=Constraints(among="existing"))))
    assert design.pairs.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("job", "among", "pin"),
    [("add-edges", "existing", "23"), ("add-edges", "new", "28"), ("rewire", "new", "12")],
)
def test_pin_in_a_corridor_is_skipped_with_a_note(job, among, pin, tmp_path):
    network = opened(case(tmp_path)).network
    free, pinned = (
        finish(solve(network, Request(job, 1, constraints=Constraints(among=among, pinned=pins))))
        for pins in ((), (Link(*pin),))
    )
    assert pinned.steps
    assert pinned.pairs.tolist() == free.pairs.tolist()
    assert f"Skipped the pinned edge {pin[0]}–{pin[1]}" in " ".join(pinned.notes)


def test_cleared_attribute_frees_the_edges(tmp_path):
    graph = cohedit.read(case(tmp_path))
    assert len(cohedit.add_edges(graph, 9, among="existing").edges) == 6
    for *_, values in graph.edges(data=True):
        values.pop("series_corridor", None)
    assert len(cohedit.add_edges(graph, 9, among="existing").edges) == 9


def test_tree_through_a_corridor_says_that_it_is_approximate(tmp_path):
    plain = [(a, b, abs(x)) for a, b, x in BRANCHES]
    for branches, noted in (BRANCHES, True), (plain, False):
        design = finish(solve(opened(case(tmp_path, branches)).network, Request(job="tree")))
        assert ("series capacitor" in " ".join(design.notes)) == noted


def test_document_with_absolute_reactances_keeps_them_and_says_so(tmp_path):
    network = opened(case(tmp_path, [(1, 2, 0.1), (2, 3, -0.05)], loads=[3])).network
    finish(write(network, tmp_path / "new.cohedit"))
    assert not opened(tmp_path / "new.cohedit").notes
    reactances = {"reactance": network.edge_attributes["reactance"]}
    old = replace(network, weights=np.array([10.0, 20.0]), edge_attributes=reactances)
    finish(write(old, tmp_path / "old.cohedit"))
    reading = opened(tmp_path / "old.cohedit")
    assert reading.network.weights.tolist() == [10, 20]
    assert "“2–3”. Import the case again" in " ".join(reading.notes)
    assert not reading.guesses  # so Save still writes over it
