"""Machines from .dyr files and from tables. Expected values are worked out by hand."""

import json
import logging
import random

import pytest

import cohedit
from cohedit.errors import CoheditError
from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import read_with_nodes
from cohedit.tasks import finish
from tests.formats.helpers import FILES, corrupt, opened, saved

CASE, DYR = FILES / "plants.raw", FILES / "plants.dyr"
# On 200 MVA and at 50 Hz. Bus 1 has units of 400 and 100 MVA, and a third out of service.
EXPECTED = {
    "1": (5 * 400 + 3 * 100, (2 * 400 + 1 * 100) / 50, 1 / (1 / 0.15 + 1 / 0.8)),
    "2": (4 * 250, 0, 0.2),
}
CLASSICAL = "2 'GENCLS' 1 4.0 0.0 /\n"


def merged(dyr=DYR, case=CASE, nodes=None, frequency=None, **options):
    return finish(read_with_nodes(case, nodes, ReadOptions(**options), dyr, frequency))


def assert_machines(reading, expected):
    columns = [reading.network.node_attributes[name] for name in ("inertia", "damping", "xd")]
    found = {bus: row for bus, *row in zip(reading.network.ids, *columns, strict=True) if row[0]}
    assert found == {bus: pytest.approx(list(row)) for bus, row in expected.items()}


def test_units_are_converted_and_combined():
    reading = merged()
    assert_machines(reading, EXPECTED)
    assert reading.network.attributes == {"baseMVA": 200, "frequency": 50}


def test_notes_name_all_that_is_not_used():
    assert merged().notes == (
        "Read 3 generators at 2 buses.",
        "Found no machine data for 1 generator in service: bus 3 unit W.",
        "Left out 1 generator that the case lacks: bus 9 unit 1.",
        "Left out 1 generator not in service: bus 1 unit 3.",
        "Skipped 3 records of other models: REGCA1 (1), SEXS (1) and WINDY (1).",
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\ufeff" + text,
        lambda text: text.replace("'", '"'),
        lambda text: text.replace("'", ""),
        lambda text: text.replace("'GENROU'", "‘GENROU ’"),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace(" /", "/"),
        lambda text: text.replace("0.30", "0.3D+00"),
        lambda text: text.replace("GENROU", "GENROE").replace("GENSAL", "GENSAE"),
        lambda text: "Summer peak\n" + text,
        lambda text: text + "// 2 'GENCLS' 1 9 9 /\n@! 2 'GENCLS' 1 9 9 /\n\x1a",
        lambda text: "2 'GENCLS' 1 9 9 /\n" + text,
        lambda text: text.replace("0.4 / the", "0.4 0.003 / the"),
        str.lower,
    ],
)
def test_other_spellings_mean_the_same(tmp_path, change):
    assert_machines(merged(saved(tmp_path, change(DYR.read_text()), "x.dyr")), EXPECTED)


def test_version_35_has_its_fields_one_later(tmp_path):
    text = CASE.read_text().replace("200.0, 33", "200.0, 35").replace(" 1.0, 0, ", " 1.0, 0, 0, ")
    text = text.replace("\n1,'Dam'", "\n0 /\n1,'Dam'").replace(
        "0 / END OF BRANCH", "0 /\n0 / END OF BRANCH"
    )
    assert_machines(merged(case=saved(tmp_path, text, "x.raw")), EXPECTED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 'GENCLS' 1 4.0 0", "line 1 starts a GENCLS record that no slash ends"),
        ("\n2 'GENCLS' 1 4,0 0,0 /", "line 2 starts a GENCLS record with 4 constants, not 2"),
        ("2 'GENCLS' 1 4 0\n2 'SEXS' 1 1 1 /", "with 7 constants"),
        ("2 'GENCLS' 1 four 0 /", "“four” in field 4"),
        ("2 'GENCLS' 1 -4 0 /", "negative H “-4”"),
        ("2 'GENTPJ' 1 4 0 /", "no record of the models .* only GENTPJ"),
        ("7 'GENCLS' 1 4 0 /", "belongs to the case"),
        ("", "no record of the models"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(CoheditError, match=f"^Cannot read x.dyr: .*{message}"):
        merged(saved(tmp_path, text, "x.dyr"))


def test_damage_gives_machines_or_a_message(tmp_path):
    chance = random.Random(0)
    for _ in range(100):
        try:
            reading = merged(saved(tmp_path, corrupt(DYR.read_bytes(), chance), "x.dyr"))
        except CoheditError as error:
            assert str(error).startswith("Cannot read x.dyr: ")
        else:
            assert all(
                0 < each < 1e99 for each in reading.network.node_attributes["inertia"] if each
            )


def test_an_infinite_bus_is_named(tmp_path):
    reading = merged(saved(tmp_path, CLASSICAL + "3 'GENCLS' W 0 0 /", "x.dyr"))
    assert_machines(reading, {"2": EXPECTED["2"]})
    assert any("H = 0" in note and "bus 3 unit W" in note for note in reading.notes)


@pytest.mark.parametrize(("given", "hertz"), [(None, 60), (50, 50)])
def test_a_case_with_no_frequency(tmp_path, given, hertz):
    case = saved(tmp_path, CASE.read_text().replace(", 50.0 /", " /"), "x.raw")
    reading = merged(case=case, frequency=given)
    assert reading.network.node_attributes["damping"][0] == pytest.approx(900 / hertz)
    assert any("at 60 Hz" in note for note in reading.notes) == (given is None)


def test_only_a_raw_case_takes_a_dyr():
    with pytest.raises(CoheditError, match=r"needs its PSS/E RAW case .* case4\.m is none"):
        merged(case=FILES / "case4.m")
    with pytest.raises(CoheditError, match="dynamic data, which has no network"):
        opened(DYR)


def test_a_matpower_case_gives_its_base(tmp_path):
    text = (FILES / "feeder.m").read_text().replace("baseMVA = 100", "baseMVA = 10")
    assert opened(saved(tmp_path, text, "x.m")).network.attributes["baseMVA"] == 10


def test_python_and_the_command_line(tmp_path, caplog, capsys):
    from cohedit.cli import run_line

    with caplog.at_level(logging.INFO, "cohedit"):
        assert cohedit.read(CASE, dyr=DYR).nodes["1"]["inertia"] == 2300
    assert "bus 3 unit W" in caplog.text
    run_line(["convert", str(CASE), str(tmp_path / "x.cohedit"), "--dyr", str(DYR), "--json"])
    assert "Read 3 generators at 2 buses." in json.loads(capsys.readouterr().out)["notes"]
    assert_machines(opened(tmp_path / "x.cohedit"), EXPECTED)


@pytest.mark.parametrize(
    "table",
    [
        "bus,inertia,damping,xd\n1,2000,16,0.15\n2,1000,0,0.2\n1,300,2,0.8\n",
        "id,bus,inertia,damping,xd\n1,1,2000,16,0.15\n2,2,1000,0,0.2\n3,1,300,2,0.8\n",
        "Bus;ID;Inertia (MW·s);Damping [MW/Hz];Xd\n"
        "1;1;2000;16;0,15\n1;2;300;2;0,8\n2;1;1000;0;0,2\n",
        "id,bus,inertia,damping,xd\n1,1.0,2000,16,0.15\n2,2.0,1000,0,0.2\n3,1.0,300,2,0.8\n",
        "bus,inertia,damping,xd,status\n1,2000,16,0.15,1\n1,300,2,0.8,1\n1,99,9,9,0\n"
        "2,1000,0,0.2,1\n3,50,1,1,0\n",
        "bus,inertia,damping,xd\n1,2000,16,0.15\n1,300,2,0.8\n1,,,\n2,1000,0,0.2\n",
    ],
)
def test_a_table_may_have_several_units_on_a_bus(tmp_path, table):
    reading = merged(None, nodes=saved(tmp_path, table))
    assert_machines(reading, EXPECTED)
    assert reading.network.node_count == 3
    assert any(note.startswith("Combined") for note in reading.notes)


def test_a_table_wins_over_the_dyr(tmp_path):
    reading = merged(nodes=saved(tmp_path, "bus,inertia\n2,77\n"))
    assert_machines(reading, EXPECTED | {"2": (77, 0, 0.2)})


def test_h_in_seconds_is_not_taken_for_inertia(tmp_path):
    reading = merged(None, nodes=saved(tmp_path, "bus,Inertia (s)\n1,5\n2,4\n"))
    assert "inertia" not in reading.network.node_attributes
    assert any("Did not take “Inertia (s)”" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("bus,inertia\n1,5\n1,-4\n", "line 3 has “-4” as a unit's “inertia”"),
        ("bus,inertia\n1,5\n1,high\n", "line 3 has “high”"),
        ("bus,colour\n1,red\n1,blue\n", "repeats the id"),
    ],
)
def test_rows_that_cannot_be_combined(tmp_path, table, message):
    with pytest.raises(CoheditError, match=message):
        merged(None, nodes=saved(tmp_path, table))
