"""A feeder from its file to its exported case: open branches, losses, the sweep and refusals."""

import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.cli import run_line
from cohedit.engine.metrics import failures
from cohedit.errors import CoheditError
from cohedit.formats.native import document as native
from cohedit.formats.writing import write
from cohedit.model import switching
from cohedit.model.building import with_edges, with_fragment, with_values
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.document import Document
from cohedit.model.edits import Change
from cohedit.model.feeder import Feeder
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.model.structure.joining import merge
from cohedit.objectives import measure
from cohedit.objectives.losses import flow_of, with_flows
from cohedit.solvers.registry import JOBS
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.formats.helpers import FILES, opened, saved
from tests.formats.test_back_to_matpower import STATUS, power_flow, tables
from tests.support import shared_file

LOSSES = Objective(losses=True)
CASE = FILES / "two_sources.m"
SMALL = opened(CASE).network
# Σ r(p² + q²) with the powers in MW, on 10 MVA. Bus 3 generates 0.5 + 0.1j.
AS_GIVEN = 100 * (0.01 * (2**2 + 0.9**2) + 0.06 * (1.6**2 + 0.8**2) + 0.09 * 1.6 + 0.02 * 0.13)


def loss(network):
    return finish(measure(network, LOSSES)).value


def still_open(network):
    return sorted("-".join(branch[:2]) for branch in network.open_branches)


def switched(network, close, open_):
    """The design that closes and opens these pairs, given as "4-5 2-4"."""
    steps = [
        Step(*(network.row_of[bus] for bus in pair.split("-")), 1.0, 0.0, change=change)
        for change, pairs in ((StepKind.CLOSE, close), (StepKind.OPEN, open_))
        for pair in pairs.split()
    ]
    return Design(network, "best", loss(network), tuple(steps), objective=LOSSES)


def edited(kind, name, row, value, network=SMALL):
    return with_values(network, kind, name, np.array([row]), [value])


def by_pypower(network, folder, **units):
    finish(write(network, folder / "out.m"))
    return solved_file(folder / "out.m", **units)


def solved_file(path, ohms=1.0, kilowatts=1.0):
    """A case's branch table, and its AC loss and lowest voltage by PYPOWER."""
    case = tables(path)
    case["branch"][:, 2:4] /= ohms
    case["bus"][:, 2:4] /= kilowatts
    solved = power_flow({**case, "baseMVA": 10.0})
    return case["branch"], 1000 * solved["branch"][:, [13, 15]].sum(), solved["bus"][:, 7].min()


def test_open_branches_are_kept_and_are_no_edges():
    assert (SMALL.edge_count, still_open(SMALL)) == (4, ["2-4", "4-5"])
    assert [branch.weight for branch in SMALL.open_branches] == [40, 10]
    by_resistance = opened(CASE, weight_from="resistance").network
    assert [branch.weight for branch in by_resistance.open_branches] == [0.03, 0.2]


def test_the_loss_is_the_sum_over_the_branches_with_a_source_in_each_part():
    assert loss(SMALL) == approx(AS_GIVEN)
    assert loss(edited("edge", "resistance", 2, 0)) == approx(AS_GIVEN - 100 * 0.09 * 1.6)


def test_a_fixed_leg_with_a_negative_resistance_loses_nothing():
    star = edited("edge", "resistance", 2, -0.001, edited("edge", "switchable", 2, False))
    assert loss(star) == approx(AS_GIVEN - 100 * 0.09 * 1.6)
    assert LOSSES.notes(star) == ("Took the negative resistance of 1 fixed edge as 0.",)


def test_the_loss_of_a_meshed_feeder_is_the_trace():
    meshed = switching.closed(SMALL, [0, 1])
    ends = [(0, 1), (1, 2), (2, 3), (4, 5), (3, 4), (1, 3)]
    weights = 1 / np.array([0.01, 0.06, 0.09, 0.02, 0.03, 0.2])
    inverse = np.linalg.inv(Network.build(6, ends, weights).laplacian().toarray()[1:5, 1:5])
    p, q = np.array([[0.4, 0.4, 1.2, 0.3], [0.1, 0.4, 0.4, 0.2]])
    assert loss(meshed) == approx(100 * (p @ inverse @ p + q @ inverse @ q))


@pytest.mark.parametrize(
    ("close", "open_"), [("", ""), ("4-5", "3-4"), ("2-4", ""), ("4-5", "5-6")]
)
def test_the_sweep_agrees_with_pypower_on_the_exported_case(close, open_, tmp_path):
    design = with_flows(switched(SMALL, close, open_))
    branches, *expected = by_pypower(design.designed(), tmp_path)
    assert design.flow_after[:2] == approx(expected, rel=1e-6)
    others = np.arange(13) != STATUS
    assert np.array_equal(branches[:, others], tables(CASE)["branch"][:, others])
    assert still_open(opened(tmp_path / "out.m").network) == still_open(design.designed())


@pytest.mark.parametrize(
    ("name", "nominal", "ac"), [("case33bw", 176.3618, 202.68), ("case136ma", 297.2847, 320.36)]
)
def test_the_published_feeders_as_given(name, nominal, ac):
    network = opened(shared_file(f"../grids/{name}.m")).network
    assert loss(network) == approx(nominal, abs=5e-5)
    assert flow_of(network)[0].loss == approx(ac, abs=5e-3)


def test_the_published_least_loss_in_a_case_that_converts_its_units(tmp_path):
    network = opened(shared_file("../grids/case33bw.m")).network
    best = switched(network, "21-8 9-15 12-22 18-33", "7-8 9-10 14-15 32-33").designed()
    assert loss(best) == approx(127.3614, abs=5e-5)
    branches, ac, _ = by_pypower(best, tmp_path, ohms=12.66**2 / 10, kilowatts=1000)
    assert (np.flatnonzero(branches[:, STATUS] == 0) + 1).tolist() == [7, 9, 14, 32, 37]
    assert (len(branches), ac) == (37, approx(139.551, abs=5e-4))
    assert flow_of(best)[0].loss == approx(ac, rel=1e-6)


def test_a_feeder_from_no_case_is_written_with_its_generation_and_voltages(tmp_path):
    _, *flow = by_pypower(replace(SMALL, case=None), tmp_path)
    assert flow == approx(solved_file(CASE)[1:], rel=1e-6)
    assert still_open(opened(tmp_path / "out.m").network) == still_open(SMALL)


def test_a_failure_cuts_buses_off_from_their_source():
    worst = finish(failures(SMALL, LOSSES))
    assert (worst.pair, worst.cut_off) == ((0, 1), 3)


def test_a_new_line_is_not_taken_for_the_open_branch_beside_it(tmp_path):
    grown = with_edges(SMALL, [(3, 4)], 40.0)
    branches, *_ = by_pypower(grown, tmp_path)
    assert branches[5:, STATUS].tolist() == [0, 0, 1]
    branches, *_ = by_pypower(switching.opened(grown, np.array([4])), tmp_path)
    assert branches[5:, STATUS].tolist() == [0, 0, 0]


def test_iron_counts_in_the_ac_loss_only():
    lossy = edited("edge", "iron_loss", 0, 0.002)  # both ends at about 1.02 / 0.97
    assert loss(lossy) == approx(AS_GIVEN)
    extra = flow_of(lossy)[0].loss - flow_of(SMALL)[0].loss
    assert extra == approx(2 * (1.02 / 0.97) ** 2, rel=0.02)


def test_a_sweep_that_has_no_answer_says_why():
    flow, (note,) = flow_of(edited("node", "Pd", 3, 500))
    assert flow is None and "did not converge" in note
    cut = switching.opened(SMALL, np.array([2]))
    assert loss(cut) == math.inf
    assert flow_of(cut) == (None, ("In the feeder as given, no source feeds 1 load: 4.",))


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (Network.build(2, [(0, 1)]), "no resistances, no loads and no source"),
        (edited("node", "type", 0, 1, edited("node", "type", 5, 1)), "has no source: give"),
        (edited("edge", "resistance", 1, None), "Branch 2–3 has no resistance"),
        (edited("edge", "resistance", 1, -1), "Branch 2–3 has the resistance -1"),
        (edited("node", "Qd", 1, "much"), "Bus 2 has 'much' for Qd"),
    ],
)
def test_what_is_missing_is_named(network, cause):
    with pytest.raises(CoheditError, match=cause):
        loss(network)


@pytest.mark.parametrize("name", ["kundur", "wecc", "npcc"])
def test_a_transmission_grid_is_told_that_this_is_for_feeders(name):
    grid = opened(shared_file(f"../grids/{name}.raw")).network
    untyped = {key: grid.node_attributes[key] for key in ("Pd", "generator")}
    for network in grid, replace(grid, node_attributes=untyped):
        with pytest.raises(CoheditError, match=r"meshed transmission grid.*distribution feeders"):
            loss(network)


@pytest.mark.parametrize("job", [name for name in JOBS if name != "tree"])
def test_other_jobs_refuse_losses_by_name(job):
    request = Request(job, 1 if "k" in JOBS[job].options else None, objective=LOSSES)
    with pytest.raises(CoheditError, match=r"does not work with losses.*Build Tree"):
        finish(solve(SMALL, request))


def test_open_branches_follow_edits_and_undo():
    def after(change):
        network, back = change.apply(SMALL)
        assert back.apply(network)[0].open_branches == SMALL.open_branches
        return still_open(network)

    assert after(Change.removing(SMALL, np.array([4]))) == ["2-4"]
    assert after(merge(SMALL, 1, np.array([3]), {}).change) == ["2-5"]
    assert after(Change.between(SMALL, switched(SMALL, "4-5", "2-3").designed())) == ["2-3", "2-4"]
    assert still_open(SMALL.subnetwork(np.array([1, 2, 3]))) == ["2-4"]
    assert still_open(with_fragment(SMALL, SMALL)) == ["10-11", "2-4", "4-5", "8-10"]


def test_a_run_is_saved_applied_and_outdated_by_other_data():
    design = with_flows(switched(SMALL, "4-5", "3-4"))
    run = Run("Switching", Request("tree", objective=LOSSES), design, 1)
    applied = Document(SMALL, objective=LOSSES).with_run(run).applying(run)
    again = native.loads(native.dumps(applied))
    assert again.objective == LOSSES and again.runs[0].design.flow_after == design.flow_after
    assert still_open(again.network) == ["2-4", "3-4"]
    assert again.runs[0].design.network.open_branches == SMALL.open_branches
    assert run.fits(edited("node", "label", 1, "Mill"))
    for other in edited("edge", "resistance", 0, 1), edited("node", "Pd", 1, 9):
        assert not run.fits(other) and not LOSSES.reads_the_same(SMALL, other)
    assert not run.fits(replace(SMALL, open_branches=()))


def test_python_keeps_the_open_branches(tmp_path):
    graph = cohedit.read(CASE)
    assert cohedit.coherence(graph, losses=True) == approx(AS_GIVEN)
    cohedit.write(graph, tmp_path / "out.m")
    assert np.array_equal(tables(tmp_path / "out.m")["branch"], tables(CASE)["branch"])
    assert len(json.loads(graph.graph["cohedit_open"])) == 2


def test_other_formats_say_that_they_leave_open_branches_out(tmp_path):
    assert "Left out 2 open branches" in " ".join(finish(write(SMALL, tmp_path / "out.graphml")))


def test_in_pandapower_only_lines_with_a_switch_may_change(tmp_path):
    def table(columns, *rows):
        frame = {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
        return {"_object": json.dumps(frame)}

    ends = [(0, 1, True), (1, 2, True), (0, 2, True), (2, 3, True), (0, 3, False)]
    net = {
        "bus": table("vn_kv", *[[10]] * 4),
        "ext_grid": table("bus vm_pu", [0, 1.03]),
        "load": table("bus p_mw q_mvar const_z_p_percent", [2, 1, 0, 50]),
        "motor": table("bus pn_mech_mw efficiency_percent cos_phi", [2, 0.8, 80, 1]),
        "asymmetric_load": table("bus p_a_mw p_b_mw", [2, 0.25, 0.25]),
        "ward": table("bus ps_mw", [2, 0.5]),
        "sgen": table("bus p_mw q_mvar", [3, 1, 0]),
        "line": table(
            "from_bus to_bus in_service length_km r_ohm_per_km x_ohm_per_km",
            *[[*each, 1, 0.5, 0.3] for each in ends],
        ),
        "switch": table(
            "bus element et closed", [1, 1, "l", True], [0, 2, "l", False], [1, 3, "b", False]
        ),
    }
    text = json.dumps({"_class": "pandapowerNet", "_object": net})
    reading = opened(saved(tmp_path, text, "net.json"))
    assert "A feeder's AC figures leave out how loads vary with the voltage." in reading.notes
    network = reading.network
    feeder = Feeder.of(network)
    assert feeder.ends[feeder.switchable].tolist() == [[1, 2], [0, 2]]
    elements = [branch.attributes["element"] for branch in network.open_branches]
    assert elements == ["switch 2", "line 2", "line 4"]
    assert feeder.voltages.tolist() == [1.03]
    assert loss(network) == approx(1000 * 0.5 * (2**2 + 2**2 + 1) / 10**2)


def test_raw_keeps_its_open_branches_and_their_circuit_ids(tmp_path):
    text = """0, 10.0, 33, 0, 0, 50.0


1,'A',11.0,3
2,'B',11.0,1
3,'C',11.0,1
0 / END OF BUS DATA
3,'1',1,1,1,2.0,1.0
0 / END OF LOAD DATA
0 / END OF FIXED SHUNT DATA
1,'1',0,0,9,-9,1.01
0 / END OF GENERATOR DATA
1,2,'1',0.01,0.02
2,3,'1',0.03,0.02
1,3,'T2',0.02,0.05,0,0,0,0,0,0,0,0,0
0 / END OF BRANCH DATA
Q
"""
    network = opened(saved(tmp_path, text, "feeder.raw")).network
    assert [branch.attributes["element"] for branch in network.open_branches] == ["line 1 3 T2"]
    assert loss(network) == approx(100 * 0.04 * 5)
    assert loss(switched(network, "1-3", "2-3").designed()) == approx(100 * 0.02 * 5)


@pytest.mark.parametrize(
    ("name", "kilovolts", "nominal", "ac"),
    [("case33bw", 12.66, 127.3614, 139.551), ("case136ma", 13.8, 265.0187, 280.193)],
)
def test_pypower_confirms_the_case_that_the_command_writes(
    name, kilovolts, nominal, ac, tmp_path, capsys
):
    case, out = shared_file(f"../grids/{name}.m"), tmp_path / "best.m"
    assert (
        run_line(["tree", str(case), "--losses", "--method", "best", "--json", "-o", str(out)]) == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert record["coherence_after"] == approx(nominal, abs=5e-5)
    branches, *flow = solved_file(out, ohms=kilovolts**2 / 10, kilowatts=1000)
    assert flow[0] == approx(ac, abs=5e-4)
    assert [record["ac_loss_after"], record["lowest_voltage_after"]] == approx(flow, rel=1e-6)
    rise = branches[:, STATUS] - tables(case)["branch"][:, STATUS]
    for key, sign in ("closed", 1), ("opened", -1):
        listed = {frozenset(map(float, each.values())) for each in record[key]}
        assert listed == set(map(frozenset, branches[rise == sign, :2].tolist()))


def test_info_and_python_give_the_ac_figures(capsys):
    assert run_line(["info", str(CASE), "--losses", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    _, *flow = solved_file(CASE)
    assert [record["ac_loss"], record["lowest_voltage"]] == approx(flow, rel=1e-6)
    result = cohedit.build_tree(cohedit.read(CASE), losses=True)
    assert [result.ac_loss_before, result.lowest_voltage_before] == approx(flow, rel=1e-6)
    assert sorted(result.changes) == ["close", "open"]
    assert cohedit.coherence(result.graph, losses=True) == approx(result.coherence_after)
    assert len(json.loads(result.graph.graph["cohedit_open"])) == 2


def test_the_command_claims_no_proof(capsys):
    assert run_line(["tree", str(CASE), "--losses"]) == 0
    assert "greedy (branch exchange, not proven best)" in capsys.readouterr().out


def test_a_column_named_element_leaves_a_sketch_its_generation(tmp_path):
    graph = nx.path_graph([1, 2, 3])
    nx.set_edge_attributes(graph, "cable", "element")
    graph.nodes[1].update(generator=1, Pmax=30)
    graph.nodes[2].update(generator=1, Pmax=10)
    graph.nodes[3].update(Pd=8)
    cohedit.write(graph, tmp_path / "sketch.m")
    assert tables(tmp_path / "sketch.m")["gen"][:, 1].tolist() == approx([6, 2])


@pytest.mark.parametrize("marks", [(",", "."), (";", ",")])
def test_a_tables_rows_out_of_service_are_open_branches(marks, tmp_path, capsys):
    lines = "from to resistance status\ns a 0.01 1\na b 0.02 1\ns b 0.01 0\n"
    table = saved(tmp_path, lines.translate(str.maketrans(" .", "".join(marks))), "lines.csv")
    buses = saved(tmp_path, "id,Pd,type\ns,0,3\na,1,1\nb,1,1\n", "buses.csv")
    out = tmp_path / "switched.cohedit"
    words = ["tree", str(table), "--nodes", str(buses), "--losses", "--json", "-o", str(out)]
    assert run_line(words) == 0
    record = json.loads(capsys.readouterr().out)
    assert [record["coherence_before"], record["coherence_after"]] == approx([60, 20])
    assert record["closed"] == [{"source": "s", "target": "b"}]
    assert len(opened(out).network.open_branches) == 1


@pytest.mark.parametrize(("reactance", "worse"), [(0.01, False), (0.45, True)])
def test_plan_that_raises_the_ac_loss_says_so(reactance, worse, tmp_path):
    """The tie has less resistance, but its reactance may pull the voltage down."""
    text = f"""function mpc = tie
mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 11; 2 1 0 0 0 0 1 1 0 11; 3 1 1 0 0 0 1 1 0 11];
mpc.gen = [1 0 0 9 -9 1 1 1 9 0];
mpc.branch = [
1 2 0.005 0.01 0 0 0 0 0 0 1;
2 3 0.005 0.01 0 0 0 0 0 0 1;
1 3 0.009 {reactance} 0 0 0 0 0 0 0;
];
"""
    network = opened(saved(tmp_path, text, "tie.m")).network
    design = finish(solve(network, Request("tree", objective=LOSSES)))
    assert design.steps
    assert (design.flow_after.loss > design.flow_before.loss) == worse
    assert ("raises the AC loss" in " ".join(design.notes)) == worse
