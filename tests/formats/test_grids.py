"""MATPOWER, PSS/E and pandapower, with reactances worked out from each format's definition."""

import json

import numpy as np
import pytest
import scipy.io

from cohedit.errors import CoheditError
from cohedit.model.circuits import circuit_counts
from cohedit.model.network import Frame
from tests.formats.helpers import FILES, links, opened, saved, spelled

FEEDER = (FILES / "feeder.m").read_text()
IN_OHMS = FEEDER[: FEEDER.index("mpc.branch(:")]
RAW = (FILES / "version35.raw").read_text()


def values(network, name):
    return dict(zip(network.ids, network.node_attributes[name], strict=True))


@pytest.mark.parametrize(
    ("name", "generators", "loads"),
    [
        ("feeder.m", {"1": 50, "3": 7}, {"2": 4, "3": 2, "4": 1}),
        ("version35.raw", {"1": 250}, {"4": 11}),
        ("switched.json", {"0": 8, "3": 0}, {"0": 4}),
    ],
)
def test_generators_and_loads_in_service(name, generators, loads):
    reading = opened(FILES / name)
    network = reading.network
    assert values(network, "generator") == {bus: bus in generators for bus in network.ids}
    assert values(network, "Pmax") == {bus: generators.get(bus, 0) for bus in network.ids}
    assert values(network, "Pd") == {bus: loads.get(bus, 0) for bus in network.ids}
    assert (network.reciprocal, reading.guesses) == ("reactance", ())


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(:, 4) = mpc.branch(:, 4) / 4;",
        "mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / 4 + 1;",
        "mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / unknown;",
        "mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / exit(1);",
        "z = 4; z = z(1) .* rand; mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / z;",
        "if 0, mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / 4; end",
        "mpc.branch = [mpc.branch; 1 4 0 1 0 0 0 0 0 0 1 0 0];",
        "mpc.branch(2, :) = [];",
        "mpc.bus(2, BUS_TYPE) = 4;",
        "mpc.gen(:, 8) = 0;",
        "mpc = ext2int(mpc);",
        "[mpc, ok] = runpf(mpc);",
    ],
)
def test_other_code_that_changes_a_table_is_a_guess(code, tmp_path):
    reading = opened(saved(tmp_path, IN_OHMS + code, "a.m"))
    assert links(reading.network) == spelled("1-2=1.5 2-3=2 3-4=0.5")
    (guess,) = reading.guesses
    assert f"line {IN_OHMS.count(chr(10)) + 1} " in guess


def test_code_that_changes_no_table_is_no_guess(tmp_path):
    code = "x = mpc.branch(:, 4)'; s = 'mpc.bus(1) = 2; % [';\nmpc.order.ext.bus = [7];"
    reading = opened(saved(tmp_path, FEEDER + code, "a.m"))
    assert (links(reading.network), reading.guesses) == (spelled("1-2=6 2-3=8 3-4=2"), ())


@pytest.mark.parametrize("in_struct", [True, False])
def test_case_in_a_mat_file(in_struct, tmp_path):
    case = {
        "bus": np.array([[1, 3], [2, 1], [5, 4]]),
        "branch": np.array([[1, 2, 0, 0.25], [2, 5, 0, 1]]),
        "bus_name": np.array(["It's", "B", "C"], dtype=object),
    }
    scipy.io.savemat(tmp_path / "a.mat", {"mpc": case} if in_struct else case)
    network = opened(tmp_path / "a.mat").network
    assert (links(network), network.name(0)) == (spelled("1-2=4"), "It's")


def test_weights_from_elsewhere_are_not_reciprocal():
    assert opened(FILES / "feeder.m", weight_from="rateA").network.reciprocal is None
    assert opened(FILES / "feeder.m", invert=True).network.reciprocal is None


@pytest.mark.parametrize(
    ("status", "ends"), [(0, set()), (2, {"2", "4"}), (3, {"2", "3"}), (4, {"3", "4"})]
)
def test_psse_winding_out_of_service(status, ends, tmp_path):
    text = RAW.replace("'Three',1", f"'Three',{status}")
    pairs = links(opened(saved(tmp_path, text, "a.raw")).network)
    assert {min(pair) for pair in pairs if "star 2/3/4" in pair} == ends


def test_psse_load_loss_and_impedance(tmp_path):
    # 60 MW lost at 200 MVA is r = 0.3, so |z| = 0.5 leaves x = 0.4, or 0.2 on a base of 100 MVA.
    text = RAW.replace("1,2,1,0,0,2,'Two',1\n0 ,", "1,3,1,0,0,2,'Two',1\n60e6,")
    found = links(opened(saved(tmp_path, text, "a.raw")).network)
    assert found[frozenset("13")] == pytest.approx(5)


def test_psse_substations_give_places():
    network = opened(FILES / "version35.raw").network
    assert network.frame is Frame.GEOGRAPHIC
    assert network.ids[network.placed].tolist() == ["3", "4"]
    assert network.positions[2].tolist() == [13.25, 52.5]


@pytest.mark.parametrize("version", [32, 33, 34])
def test_psse_fields_move_with_the_version(version, tmp_path):
    between = "'', " + "0," * 16 if version == 34 else "0," * 7
    text = (
        f"0, 100, {version}\n\n\n1,'A',1,3\n2,'B',1,1\n3,'C',1,1\n0\n0\n0\n"
        f"2,'1',{'0,' * 12}1,100,40\n0\n"
        f"1,2,'1',0,0.5,0,{between}1\n1,3,'1',0,0.5,0,{between}0\n0\n"
        "2,3,0,'1'\n0,0.25\n\n\n0\nQ\n"
    )
    network = opened(saved(tmp_path, text, "a.txt")).network
    assert (links(network), values(network, "Pmax")["2"]) == (spelled("1-2=2 2-3=4"), 40)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RAW.replace("00, 35,", "00, 26,"), "version 26, and only versions 29 to 35"),
        (RAW.replace("3,5,'1 '", "3,8,'1 '"), "line 25 names bus “8”"),
    ],
)
def test_psse_refusals(text, cause, tmp_path):
    with pytest.raises(CoheditError, match=cause):
        opened(saved(tmp_path, text, "a.raw"))


def test_pandapower_parallel_lines_are_circuits():
    network = opened(FILES / "switched.json").network
    assert circuit_counts(network)[network.find_edge(0, 1)] == 2


@pytest.mark.parametrize(("step", "frame"), [(0.02, Frame.GEOGRAPHIC), (1, Frame.PLANE)])
def test_pandapower_is_a_map_where_the_lengths_agree(step, frame, tmp_path):
    net = json.loads((FILES / "switched.json").read_text())
    points = {"x": {"0": 8, "2": 8}, "y": {"0": 50, "2": 50 + step}}  # the line has 2 km
    net["_object"]["bus_geodata"] = {"_object": json.dumps(points)}
    assert opened(saved(tmp_path, json.dumps(net), "a.json")).network.frame is frame
