"""Add Controllers, against Lyapunov equations solved from scratch and the reference values."""

import csv
import itertools
import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.cli import run_line
from cohedit.engine.closed_loop import ClosedLoop
from cohedit.engine.swing import swing_of
from cohedit.errors import CoheditError
from cohedit.formats.networkx_graphs import to_networkx
from cohedit.model.constraints import Constraints, Link
from cohedit.model.controllers import Controller
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.control import search
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.invented_grids import invented_grid, lyapunov_value
from tests.support import shared_file

GRID = invented_grid(7, seed=3)
SWING = finish(swing_of(GRID))
PAIRS = list(itertools.combinations(range(7), 2))
DAMPERS = [(machine, machine) for machine in range(7)]
GAIN = 800


def design_for(k, network=GRID, controllers=(), rules=None, **options):
    objective = Objective(swing=True, controllers=controllers)
    options = {"gain": GAIN, "constraints": Constraints(**rules or {}), **options}
    return finish(solve(network, Request("control", k, objective=objective, **options)))


def places_of(design):
    return [step[:2] for step in design.steps]


def value(places):
    return lyapunov_value(SWING, places, GAIN)


@pytest.mark.parametrize(
    ("case", "dyr", "local", "expected"),
    [
        ("kundur", "gencls", False, {"1 4": 0.01179208, "2 4": 0.006123893, "1 3": 0.002582125}),
        ("wecc", "gencls", False, {"5 34": 0.02007722, "8 64": 0.01728254, "34 137": 0.01509819}),
        ("npcc", "full", False,
         {"24 120": 0.02369629, "92 139": 0.02097243, "120 133": 0.01873361}),
        ("kundur", "gencls", True, {"4": 0.01580455, "1": 0.008414048}),
        ("wecc", "gencls", True, {"34": 0.02171376, "10": 0.01934777}),
        ("npcc", "full", True, {"120": 0.02594106, "92": 0.02402997}),
    ],
)  # fmt: skip
def test_the_reference_values(case, dyr, local, expected):
    raw, machines = (
        shared_file(f"../grids/{name}") for name in (f"{case}.raw", f"{case}_{dyr}.dyr")
    )
    graph = cohedit.read(raw, dyr=machines)
    result = cohedit.add_controls(graph, len(expected), local=local, gain=1000)
    assert [" ".join(nodes) for nodes, _ in result.controls] == list(expected)
    assert result.curve[1:] == approx(list(expected.values()), rel=1e-6)
    assert result.exact


@pytest.mark.parametrize("gain", [1e-2, GAIN, 1e6])
def test_every_fall_is_that_of_a_lyapunov_equation(gain):
    present = SWING.machines.gains([Controller(("0", "3"), gain), Controller(("2",), gain)], GRID)
    loop, built = ClosedLoop(SWING, present), [(0, 3), (2, 2)]
    falls = loop.falls(np.array(PAIRS + DAMPERS), gain / SWING.machines.gain_unit)
    before = lyapunov_value(SWING, built, gain)
    after = np.array([lyapunov_value(SWING, [*built, place], gain) for place in PAIRS + DAMPERS])
    assert loop.value == approx(before, rel=1e-8)
    assert falls == approx(before - after, rel=1e-5, abs=1e-9 * before)


def test_a_critically_damped_grid_has_the_closed_form():
    """Two like machines have the value D / (8K(D + 2g)), whatever their inertia."""
    inertia, stiffness = 2 * 5000 / (100 * 2 * math.pi * 60), 1.0
    damping = 2 * math.sqrt(2 * stiffness * inertia) * 2 * math.pi * 100
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 5000, "inertia")
    nx.set_node_attributes(graph, damping, "damping")
    result = cohedit.add_controls(graph, 1, gain=damping / 2)
    assert result.curve == approx([1 / 8, 1 / 16], rel=1e-6)
    assert result.edges == [] and result.controls == [((0, 1), damping / 2)]


@pytest.mark.parametrize(
    ("local", "rules", "allowed"),
    [
        (False, {}, lambda place, _: True),
        (True, {}, lambda place, _: True),
        (False, {"within": tuple("01239")}, lambda place, _: max(place) <= 3),
        (False, {"touching": ("5",)}, lambda place, _: 5 in place),
        (True, {"touching": tuple("0135")}, lambda place, _: place[0] in (0, 1, 3, 5)),
        (True, {"excluded_nodes": tuple("0123")}, lambda place, _: place[0] > 3),
        (False, {"max_degree": 1}, lambda place, chosen: not set(place) & set(np.ravel(chosen))),
        (False, {"max_length": 1}, lambda place, _: math.dist(*GRID.positions[list(place)]) <= 1),
    ],
)
def test_greedy_takes_the_best_allowed_place(local, rules, allowed):
    design, chosen = design_for(3, local=local, rules=rules), []
    for step in design.steps:
        free = [p for p in (DAMPERS if local else PAIRS) if p not in chosen and allowed(p, chosen)]
        chosen.append(min(free, key=lambda place: value([*chosen, place])))
        assert step.coherence == approx(value(chosen), rel=1e-9)
    assert places_of(design) == chosen and len(chosen) == 3


def test_best_reaches_the_optimum_that_greedy_misses():
    optimum = min(map(value, itertools.combinations(PAIRS, 3)))
    design = design_for(3, method="best")
    assert design.coherence_after == approx(optimum) == value(places_of(design))
    assert design_for(3).coherence_after > optimum * 1.001


@pytest.mark.parametrize("method", ["greedy", "best"])
@pytest.mark.parametrize("local", [False, True])
def test_pins_strikes_and_present_controllers_hold(local, method):
    first, second = design_for(2, local=local).controllers
    worst = max(DAMPERS if local else PAIRS, key=lambda place: value([place]))
    rules = {
        "pinned": (Link(*map(str, worst)),),
        "excluded_pairs": (Link(second.nodes[0], second.nodes[-1]),),
    }
    design = design_for(3, controllers=(first,), rules=rules, local=local, method=method)
    assert places_of(design)[0] == worst and len(design.steps) == 3
    assert len({each.ends for each in (first, second, *design.controllers)}) == 5
    built = (int(first.nodes[0]), int(first.nodes[-1]))
    assert design.coherence_after == approx(value([built, *places_of(design)]))


def test_a_shortlist_is_not_marked_exact(monkeypatch):
    grid = invented_grid(30)
    whole = design_for(3, grid)
    monkeypatch.setattr(search, "_WORK_FOR_A_PICK", 0)
    monkeypatch.setattr(search, "_SHORTLIST", 30)
    short = design_for(3, grid)
    assert whole.exact and not short.exact and "shortlist" in short.notes[-1]
    assert places_of(short) == places_of(whole)


def test_notes_name_what_was_not_used_or_not_found():
    rules = {"max_length": 1, "pinned": (Link("0", "1"), Link("9", "9"))}
    design = design_for(8, local=True, rules=rules)
    notes = " ".join(design.notes)
    for words in ("longest length", "1 pin for links", "has no machine", "Stopped at 7 dampers"):
        assert words in notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": invented_grid(401)}, "limited to 400 machines.*merge"),
        ({"network": replace(GRID, node_attributes={})}, "two machines or more"),
        ({"rules": {"within": ("0", "9")}}, "No pair of machines is free"),
        ({"rules": {"pinned": (Link("0", "1"), Link("0", "2"))}}, "2 controllers are pinned"),
        ({"gain": 1e30}, "over 100,000 times"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(CoheditError, match=message):
        design_for(1, **options)


def test_controllers_travel_with_the_graph_and_the_document(tmp_path):
    graph = to_networkx(GRID)
    first, both = (cohedit.add_controls(graph, k, gain=GAIN) for k in (1, 2))
    assert set(first.graph.edges) == set(graph.edges)
    assert cohedit.coherence(first.graph) == cohedit.coherence(graph)
    cohedit.write(first.graph, tmp_path / "grid.cohedit")
    second = cohedit.add_controls(cohedit.read(tmp_path / "grid.cohedit"), 1, gain=GAIN)
    assert first.controls + second.controls == both.controls
    assert cohedit.coherence(second.graph, swing=True) == approx(both.coherence_after)
    assert second.modes_before == first.modes_after != first.modes_before
    with pytest.raises(CoheditError, match="controllers"):
        cohedit.tune(first.graph, swing=True)


def test_the_command_counts_the_controllers_in_a_file_that_networkx_wrote(tmp_path, capsys):
    result = cohedit.add_controls(to_networkx(GRID), 1, gain=GAIN)
    nx.write_graphml(result.graph, path := tmp_path / "grid.graphml")
    assert run_line(["info", str(path), "--swing", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["coherence"] == approx(result.coherence_after)
    assert cohedit.coherence(cohedit.read(path), swing=True) == approx(result.coherence_after)


def test_the_largest_part_keeps_only_its_own_controllers(tmp_path, capsys):
    graph = nx.Graph([(0, 1), (1, 2), (7, 8)], cohedit_controllers='[[["7"], 9], [["0"], 9]]')
    nx.set_node_attributes(graph, 5000, "inertia")
    cohedit.write(graph, path := tmp_path / "grid.cohedit")
    assert run_line(["info", str(path), "--largest-component"]) == 0
    out, err = capsys.readouterr()
    assert "with 1 controller " in out and "Left out 1 controller" in err


def test_a_controller_that_is_lost_or_damaged_is_named(caplog):
    graph = cohedit.add_controls(to_networkx(GRID), 1, gain=GAIN).graph
    cohedit.coherence(nx.relabel_nodes(graph, "bus {}".format), swing=True)
    assert "Left out 1 controller whose node is gone" in caplog.text
    graph.graph["cohedit_controllers"] = "1-4"
    with pytest.raises(CoheditError, match="'cohedit_controllers' must be JSON"):
        cohedit.coherence(graph, swing=True)


def test_the_command_exports_a_table_and_no_new_line(tmp_path, capsys):
    grid, case, table = (str(tmp_path / name) for name in ("g.cohedit", "g.m", "dampers.csv"))
    cohedit.write(to_networkx(GRID), grid)
    flags = ["-k", "2", "--swing", "--json", "-o", case, "--export-edges", table]
    for kind in ([], ["--local", "--pin", "4", "4"]):
        assert run_line(["control", grid, *flags, *kind]) == 0
        record = json.loads(capsys.readouterr().out)
        assert cohedit.read(case).number_of_edges() == GRID.edge_count
        assert any("Left out 2 controllers" in note for note in record["notes"])
    tenth = sum(GRID.node_attributes["damping"][:7]) / 10
    after = lyapunov_value(SWING, [(4, 4)], tenth)
    assert record["controls"][0] == {
        "nodes": ["4"],
        "gain": approx(tenth),
        "coherence": approx(after),
    }
    assert record["edges"] == [] and len(record["modes_before"]) == 6
    with (tmp_path / "dampers.csv").open(encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert (row["source"], row["target"], row["kind"]) == ("4", "", "damper")
    assert float(row["gain"]) == approx(tenth)
