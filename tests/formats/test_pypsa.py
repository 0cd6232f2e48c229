"""PyPSA's folder, and tables that count their circuits."""

import shutil

import pytest

from cohedit.errors import CoheditError
from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import read_with_nodes
from cohedit.model.circuits import circuit_counts
from cohedit.model.network import Frame
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved, spelled

TABLES = {
    "buses": "name,v_nom,x,y,carrier\na,100,7,48,AC\nb,100,8,48,AC\nc,100,8,49,AC\n"
    "d,20,9,49,AC\ne,20,9,50,AC\nh,1,0,0,heat\n",
    "lines": "name,bus0,bus1,type,x,active,length,num_parallel\nl0,a,b,,20,True,0,2\n"
    "l1,b,c,mine,0,True,100,2\nl2,a,c,,20,False,0,1\n",
    "line_types": "name,r_per_length,x_per_length\nmine,0.1,0.25\n",
    "transformers": "name,bus0,bus1,type,x,s_nom\nt0,c,d,,0.1,40\nt1,c,e,big,0,0\n",
    "transformer_types": "name,s_nom,vsc,vscr,references\nbig,10,5,3,x;y;z\nb,1,5,3,x;y;z\n",
    "links": "name,bus0,bus1\npump,a,h\n",
    "loads": "name,bus,p_set\ntown,d,30\nhomes,h,5\n",
}
# kV² / ohms for a line, and its rating over x for a transformer.
WEIGHTS = pytest.approx(spelled("a-b=500 b-c=800 c-d=400 c-e=250"))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "grid").mkdir()
    for name, text in TABLES.items():
        saved(tmp_path / "grid", text, f"{name}.csv")
    return tmp_path / "grid"


@pytest.mark.parametrize("way", ["lines.csv", "", "zip", "gztar"])
def test_whole_grid_is_read(folder, way):
    packed = way in ("zip", "gztar")
    path = shutil.make_archive(str(folder), way, folder.parent, "grid") if packed else folder / way
    reading = opened(path)
    network = reading.network
    assert (links(network), reading.guesses) == (WEIGHTS, ())
    assert (network.frame, network.node_count) == (Frame.GEOGRAPHIC, 5)
    assert network.node_attributes["Pd"].tolist() == [0, 0, 0, 30, 0]
    assert [branch[:2] for branch in network.open_branches] == [("a", "c")]
    assert "Left out 1 link." in reading.notes


def test_standard_type_that_was_not_exported_is_named(folder):
    (folder / "line_types.csv").unlink()
    with pytest.raises(CoheditError, match=r"“mine”.*export_standard_types=True"):
        opened(folder)
    assert "export_standard_types" in opened(folder / "lines.csv").guesses[0]


def test_lines_are_still_a_table_for_the_options_of_one(folder):
    lines = saved(folder, "name,bus0,bus1,x\nl0,a,b,20\nl1,b,c,10\n", "lines.csv")
    reading = opened(lines, weight_from="x", invert=True)
    assert links(reading.network) == spelled("a-b=0.05 b-c=0.1")
    assert "transformers.csv" in reading.guesses[0]
    both = finish(read_with_nodes(lines, None, ReadOptions(), edges=folder / "transformers.csv"))
    assert (links(both.network), both.guesses) == (spelled("a-b b-c c-d c-e"), ())
    (folder / "transformers.csv").unlink()
    assert links(opened(lines).network) == spelled("a-b b-c")


@pytest.mark.parametrize(
    ("column", "options", "weights", "circuits", "doubtful"),
    [
        ("kV", {}, "a-b=2 b-c", [2, 1], False),
        ("kV", {"weight_from": "none"}, "a-b b-c", [1, 1], False),
        ("kV", {"weight_from": "circuits"}, "a-b=2 b-c", [2, 1], False),
        ("weight", {}, "a-b=4 b-c=5", [2, 1], False),
        ("MW", {"weight_from": "MW", "repeats": "sum"}, "a-b=8 b-c=5", [2, 1], False),
        ("x", {"weight_from": "x", "invert": True}, "a-b=0.5 b-c=0.2", [2, 1], True),
        ("x", {"weight_from": "x", "repeats": "once"}, "a-b=4 b-c=5", [1, 1], False),
        ("x,s_nom", {"weight_from": "x", "invert": True}, "a-b=0.25 b-c=0.2", [2, 1], False),
    ],
)
def test_a_column_counts_the_circuits(tmp_path, column, options, weights, circuits, doubtful):
    more = ",9" * column.count(",")
    text = f"from,to,Circuits,{column}\na,b,2,4{more}\nb,c,,5{more}\n"
    reading = opened(saved(tmp_path, text), **options)
    assert links(reading.network) == spelled(weights)
    assert circuit_counts(reading.network).tolist() == circuits
    assert bool(reading.guesses) == doubtful


def test_no_note_gives_a_double_circuit_the_weight_of_one(tmp_path):
    reading = opened(saved(tmp_path, "from,to,circuits\na,b,2\nb,c,1\n"))
    assert reading.notes[0].startswith("Every circuit has weight 1")


def test_circuits_that_are_no_count_are_named(tmp_path):
    reading = opened(saved(tmp_path, "from,to,circuits\na,b,2\nb,c,1.5\n"))
    assert links(reading.network) == spelled("a-b b-c")
    assert any("line 3 has “1.5” there" in note for note in reading.notes)


def test_blank_voltage_is_not_the_default(folder):
    saved(folder, TABLES["buses"].replace("b,100", "b,").replace("v_nom", "V Nom"), "buses.csv")
    with pytest.raises(CoheditError, match=r"line 3 of buses\.csv has no positive v_nom"):
        opened(folder)
