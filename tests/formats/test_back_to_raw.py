"""RAW's older versions, branches with no reactance, and the way back into the file."""

import csv
import random
from dataclasses import replace

import numpy as np
import pytest

import cohedit
from cohedit.cli import main
from cohedit.errors import CoheditError
from cohedit.formats.grids.records import with_fields
from cohedit.formats.writing import write
from cohedit.model import switching
from cohedit.model.building import with_edges, with_nodes, with_values, with_weights
from cohedit.model.design import Design, Step, StepKind
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled
from tests.support import shared_file

MODERN = (FILES / "version35.raw").read_text()
MATPOWER = """function mpc = tied
mpc.bus = [
1 1 5 1 0 0 1 1 0 132;
2 1 0.1 1 0 0 1 1 0 132;
3 3 0.2 1 0 0 1 1 0 132;
4 1 7 1 0 0 1 1 0 132;
];
mpc.gen = [3 30 0 99 -99 1 100 1 90 0];
mpc.branch = [
1 2 0 0.5 0 0 0 0 0 0 1;
2 3 0.01 0 0 0 0 0 0 0 1;
3 4 0 0.25 0 0 0 0 0 0 1;
3 1 0 0.125 0 0 0 0 0 0 1;
3 2 0 0.1 0 0 0 0 0 0 1;
];
mpc.dcline = [
1 4 1 10;
1 3 1 10;
];
"""


def case(version, head=None, x="0.25"):
    """A ring of five buses with a transformer in code 3, and one DC line of each kind."""
    old = version < 31
    bus = (
        "{},'B{}',33.0,{},0.0,{},7,8,1.02,-3.0,1" if old else "{0},'B{1}',33.0,{2},7,8,1,1.02,-3.0"
    )
    line = "{},{},'1 ',0.01,{},0.02,90,90,90,0,0,0,0,{}" + (",0.0,1,1.0" if old else ",1,0.0,1,1.0")
    ring = [(1, 2, 0.5, 1), (2, 3, x, 1), (3, 4, 0.125, 1), (4, 5, 0.1, 1), (2, 5, 0.2, 0)]
    sections = {
        "BUS": [bus.format(n, n, 3 if n == 1 else 1, 9.0 * (n == 4)) for n in range(1, 6)],
        "LOAD": ["3,'1 ',1,1,1,40.0,8.0,0,0,0,0,1", "2,'1 ',0,1,1,9.0,9.0,0,0,0,0,1"],
        **({} if old else {"FIXED SHUNT": ["4,'1 ',1,0.0,9.0"]}),
        "GENERATOR": ["1,'1 ',40,0,99,-99,1.0,0,100,0,1,0,0,1,1,100,90,0,1,1.0"],
        "BRANCH": [line.format(*each) for each in ring],
        "TRANSFORMER": ["5,1,0,'1 ',1,3,1,0,0,2,'T',1,1,1.0", "60e6,0.5,200", "1.05,0,0,90", "1,0"],
        "AREA": ["7,1,0,10,'A'"],
        "TWO-TERMINAL DC": ["11,1,5.0,100", "2,1,20", "4,1,20", "12,1,5.0,100", "2,1,20", "3,1,20"],
        "VSC DC": ["'V',1,0.5", "4,1,1", "1,2,1"],
        **({"SWITCHED SHUNT": []} if old else {}),
        "IMPEDANCE CORRECTION": [],
        "MULTI-TERMINAL DC": ["13,2,1,1,1,2", "2,1,20", "4,1,20", "1,2,1,1", "1,2,'1',5"],
    }
    body = "".join(
        "\n".join([*rows, f"0 / END OF {name} DATA\n"]) for name, rows in sections.items()
    )
    return f"{head or f'0, 100.0, {version}'}\nA title\nAnother\n{body}Q\n"


RING = spelled("1-2=2 2-3=4 3-4=8 4-5=10 5-1=5")


def read(folder, text, name="a.raw", **options):
    return opened(saved(folder, text, name), **options)


def exported(network, folder, name="new.raw"):
    """By way of a saved document."""
    finish(write(network, folder / "a.cohedit"))
    notes = finish(write(opened(folder / "a.cohedit").network, folder / name))
    return (folder / name).read_text(), " ".join(notes)


def changed_lines(text, before):
    return [line for line in text.splitlines() if line not in before.splitlines()]


def without(network, *ids):
    return network.subnetwork(np.flatnonzero(~np.isin(network.ids, ids)))


def value(network, node, name):
    return network.node_attributes[name][network.row_of[node]]


def designed(network, *steps):
    rows = [(network.row_of[a], network.row_of[b], weight, kind) for a, b, weight, kind in steps]
    steps = tuple(Step(*step[:3], 1.0, change=step[3]) for step in rows)
    return Design(network, "greedy", 1.0, steps).designed()


@pytest.mark.parametrize(
    ("version", "head", "guessed"),
    [
        (29, "0,  100.00   / PSS/E-29.0  THU, JUN 20 2002", False),
        (30, "0,  100.00   / PSS(tm)E-30 RAW created", False),
        (30, None, False),
        (31, None, False),
        (30, "0, 100.0", True),
        (33, "0, 100.0", True),
    ],
)
def test_older_versions(version, head, guessed, tmp_path):
    reading = read(tmp_path, case(version, head))
    assert links(reading.network) == pytest.approx(RING)
    found = [value(reading.network, "4", name) for name in ("area", "zone", "Bs")]
    assert (found, bool(reading.guesses)) == ([7, 8, 9], guessed)


@pytest.mark.parametrize(("version", "stated"), [(33, 30), (30, 31)])
def test_version_that_does_not_fit_the_sections_is_refused(version, stated, tmp_path):
    with pytest.raises(CoheditError, match="true version"):
        read(tmp_path, case(version, f"0, 100.0, {stated}"))


@pytest.mark.parametrize("titles", ["A title\nAnother\n", "Another\n"])
def test_short_head_loses_no_bus_and_goes_back_whole(titles, tmp_path):
    reading = read(tmp_path, case(33).replace(titles, ""))
    assert links(reading.network) == pytest.approx(RING)
    assert "title line" in " ".join(reading.notes)
    text, _ = exported(reading.network, tmp_path)
    assert text.splitlines()[3:] == case(33).splitlines()[3:]


@pytest.mark.parametrize("text", [MODERN, case(30), case(33, x=0)], ids=["35", "30", "tied"])
def test_unchanged_case_comes_back_letter_for_letter(text, tmp_path):
    assert exported(read(tmp_path, text).network, tmp_path)[0] == text
    cohedit.write(cohedit.read(tmp_path / "a.raw").copy(), tmp_path / "b.raw")
    assert (tmp_path / "b.raw").read_text() == text


@pytest.mark.parametrize("version", [30, 33])
def test_each_step_changes_only_its_own_record(version, tmp_path):
    network = designed(
        read(tmp_path, case(version)).network,
        ("1", "3", 2, StepKind.ADD),
        ("3", "4", 4, StepKind.REINFORCE),
        ("1", "2", 2, StepKind.REMOVE),
        ("2", "3", 16, StepKind.SET),
    )
    text, _ = exported(switching.closed(network, [0]), tmp_path)
    lines = [line.partition("/")[0] for line in changed_lines(text, case(version))]
    rows = list(csv.reader(lines, quotechar="'", skipinitialspace=True))
    assert [(*row[:3], float(row[4]), row[13]) for row in rows] == [
        ("1", "2", "1 ", 0.5, "0"),
        ("2", "3", "1 ", 0.0625, "1"),
        ("2", "5", "1 ", 0.2, "1"),
        ("3", "4", "2 ", 0.25, "1"),
        ("1", "3", "1 ", 0.5, "1"),
    ]
    assert {len(row) for row in rows} == {17 if version == 30 else 18}


def test_transformer_keeps_its_code_of_impedance(tmp_path):
    network = designed(read(tmp_path, case(33)).network, ("5", "1", 1 / 0.36, StepKind.SET))
    (line,) = changed_lines(exported(network, tmp_path)[0], case(33))
    # On its own 200 MVA, x = 0.72 and r = 0.3 make |z| = 0.78.
    assert list(map(float, line.split(","))) == pytest.approx([60e6, 0.78, 200])


@pytest.mark.parametrize("version", [30, 33])
def test_deleted_bus_takes_its_branches_and_dc_lines_out(version, tmp_path):
    text, notes = exported(without(read(tmp_path, case(version)).network, "4"), tmp_path)
    bus, *branches, two_ends, converters, many_ends = changed_lines(text, case(version))
    assert bus.startswith("4,'B4',33.0,4,")
    assert [line.split(",")[13] for line in branches] == ["0", "0"]
    assert [two_ends, converters, many_ends] == ["11,0,5.0,100", "'V',0,0.5", "13,2,1,1,0,2"]
    assert "3 DC lines" in notes


@pytest.mark.parametrize("text", [case(30), case(33), MODERN], ids=["30", "33", "35"])
def test_edited_and_new_buses(text, tmp_path):
    network = with_nodes(read(tmp_path, text).network, np.zeros((1, 2)))
    new, rows = network.node_count - 1, np.array([1, 2, 3, network.node_count - 1])
    network = with_edges(network, [(0, new)], [4])
    edits = {"Pd": [1.5, 2.5, 3.5, 4.5], "zone": [2, 3, 4, 5], "label": ["a", "b/c", "d, e", "f"]}
    for name, cells in edits.items():
        network = with_values(network, "node", name, rows, cells)
    back = read(tmp_path, exported(network, tmp_path)[0]).network
    buses = ["2", "3", "4", max((bus for bus in back.ids if bus.isdecimal()), key=int)]
    assert {name: [value(back, bus, name) for bus in buses] for name in edits} == edits
    assert links(back)[frozenset(("1", buses[-1]))] == 4


def test_name_is_made_to_fit(tmp_path):
    network = read(tmp_path, case(33)).network
    network = with_values(network, "node", "label", np.array([1]), ["King's\nLynn South"])
    text, notes = exported(network, tmp_path)
    assert changed_lines(text, case(33))[0].startswith("2,'King`s Lynn ',33.0")
    assert "12 characters" in notes


@pytest.mark.parametrize(("gone", "status"), [("2", 4), ("3", 2), ("4", 3), ("star 2/3/4", 0)])
def test_winding_goes_out_by_the_transformer_s_status(gone, status, tmp_path):
    text, _ = exported(without(read(tmp_path, MODERN).network, gone), tmp_path)
    assert f"2,3,4,'1 ',1,1,1,0,0,2,'Three',{status}" in text.splitlines()


def test_circuit_beside_a_winding_whose_middle_is_a_bus(tmp_path):
    tied = MODERN.replace("0,0.375,100,0,0.75,100,0,0.625", "0,0.25,100,0,0.75,100,0,0.5")
    network = designed(read(tmp_path, tied).network, ("2", "3", 8, StepKind.REINFORCE))
    text, _ = exported(network, tmp_path)
    assert set(tied.splitlines()) < set(text.splitlines())
    assert links(read(tmp_path, text).network)[frozenset("23")] == 12


@pytest.mark.parametrize("seed", range(10))
def test_any_design_is_read_back(seed, tmp_path):
    chance = random.Random(seed)
    early_end = case(31).partition("0 / END OF BRANCH")[0] + "Q\n"
    network = read(tmp_path, [MODERN, MODERN, case(29), case(32, x=0), early_end][seed % 5]).network
    network = switching.closed(network, range(seed % 2 * len(network.open_branches)))
    edge = np.array([chance.randrange(network.edge_count)])
    network = with_weights(network, edge, [chance.uniform(1, 9)])
    for _ in range(3):
        pair = chance.sample(list(network.ids), 2)
        kind = StepKind.REINFORCE if frozenset(pair) in links(network) else StepKind.ADD
        network = designed(network, (*pair, chance.uniform(1, 9), kind))
    network = switching.opened(network, np.array([chance.randrange(network.edge_count)]))
    back = read(tmp_path, exported(network, tmp_path)[0]).network
    ids = np.array([bus if bus in network.row_of else "star 2/3/4" for bus in back.ids], object)
    assert links(replace(back, ids=ids)) == pytest.approx(links(network), rel=1e-12)
    assert len(back.open_branches) == len(network.open_branches)


def test_five_new_lines_in_a_real_case(tmp_path):
    path = shared_file("../grids/wecc.raw")
    design = cohedit.add_edges(cohedit.read(path), 5, method="greedy")
    cohedit.write(design.graph, tmp_path / "a.raw")
    text = (tmp_path / "a.raw").read_text()
    assert set(path.read_text().splitlines()) <= set(text.splitlines())
    assert text.count("of the design") == 5
    back = cohedit.read(tmp_path / "a.raw")
    assert cohedit.coherence(back) == pytest.approx(cohedit.coherence(design.graph))


def test_only_a_raw_case_goes_back_as_one(tmp_path):
    with pytest.raises(CoheditError, match=r"keeps no such file.*\.m for"):
        finish(write(opened(FILES / "feeder.m").network, tmp_path / "a.raw"))
    assert not (tmp_path / "a.raw").exists()


def test_command_refuses_raw_before_it_runs(tmp_path, capsys):
    steps, out = tmp_path / "steps.csv", tmp_path / "a.raw"
    line = "add-edges", FILES / "feeder.m", "-k", 1, "--export-edges", steps, "-o", out
    assert main(list(map(str, line)))
    assert "keeps no such file" in capsys.readouterr().err
    assert not steps.exists()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,  22,3 / c", "1,   7,3 ,9 / c"),
        ("1 2 3 4", "1 7 3 9"),
        ("1,,,", "1,7,,9"),
        ("", ",7,,9"),
    ],
)
def test_fields_change_in_place(text, expected):
    assert with_fields(text, {1: 7, 3: 9}) == expected


def test_no_reactance_merges_two_buses_and_both_go_back(tmp_path):
    reading = read(tmp_path, MATPOWER, "tied.m")
    network = reading.network
    assert links(network) == spelled("1-2=10 2-4=4")
    merged = [value(network, "2", name) for name in ("Pd", "type", "generator", "Pmax")]
    assert merged == pytest.approx([0.3, 3, 1, 90])
    assert "resistance of 1 branch" in " ".join(reading.notes)
    assert exported(network, tmp_path, "tied.m") == (MATPOWER, "")
    network = with_values(network, "node", "Pd", np.array([1]), [1.2])
    text, _ = exported(designed(network, ("2", "4", 8, StepKind.SET)), tmp_path, "tied.m")
    assert changed_lines(text, MATPOWER)[:2] == [
        "2 1 1 1 0 0 1 1 0 132;",
        "3 4 0 0.125 0 0 0 0 0 0 1;",
    ]


def test_deleted_node_takes_all_its_buses_and_their_dc_lines(tmp_path):
    text, _ = exported(without(read(tmp_path, MATPOWER, "tied.m").network, "2"), tmp_path, "tied.m")
    assert {"2 4 0.1 1 0 0 1 1 0 132;", "3 4 0.2 1 0 0 1 1 0 132;"} < set(text.splitlines())
    assert "[\n1 4 1 10;\n1 3 0 10;\n]" in text
    assert " 1;" not in text


def test_other_weights_merge_nothing(tmp_path):
    network = read(tmp_path, MATPOWER, "tied.m", weight_from="none").network
    assert network.node_count == 4
    assert exported(network, tmp_path, "tied.m")[0].startswith(MATPOWER)


@pytest.mark.parametrize("ends", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850"])
def test_encoding_and_line_ends_go_back(encoding, ends, tmp_path):
    text = case(33).replace("'B2'", "'Mühle'")
    (tmp_path / "a.raw").write_bytes(text.replace("\n", ends).encode(encoding))
    network = designed(opened(tmp_path / "a.raw").network, ("1", "3", 2.0, StepKind.ADD))
    finish(write(network, tmp_path / "a.cohedit"))
    finish(write(opened(tmp_path / "a.cohedit").network, tmp_path / "new.raw"))
    lines = (tmp_path / "new.raw").read_bytes().decode(encoding).split(ends)
    old = [line for line in lines if "of the design" not in line]
    assert len(old) == len(lines) - 1
    assert ends.join(old).encode(encoding) == (tmp_path / "a.raw").read_bytes()
    assert (tmp_path / "new.raw").read_bytes()[:6] == (tmp_path / "a.raw").read_bytes()[:6]


def test_name_that_the_encoding_lacks_is_kept(tmp_path):
    (tmp_path / "a.raw").write_bytes(case(33).replace("'B2'", "'Mühle'").encode("cp1252"))
    network = opened(tmp_path / "a.raw").network
    labels = network.node_attributes["label"].copy()
    labels[0] = "Łódź"
    network = replace(network, node_attributes={**network.node_attributes, "label": labels})
    text, notes = exported(network, tmp_path)
    assert "Łódź" in text
    assert "Mühle" in text
    assert "Wrote UTF-8" in notes
