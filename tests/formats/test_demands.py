"""Demands from a table, a sheet, or the network's own file."""

import json
from dataclasses import replace

import networkx as nx
import pytest
from pytest import approx

import cohedit
from cohedit.errors import CoheditError
from cohedit.formats.choices import read_options
from cohedit.formats.native import document as native
from cohedit.formats.reading import read_demands, read_study
from cohedit.model.demands import Demand
from cohedit.model.document import Document, Uncounted
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.formats.test_studies import LINKS, workbook

NAMES = {"label": column(["Ayr", "Bath", "Cork"])}
NETWORK = Network.build(["a", "b", "c"], [(0, 1), (1, 2)], node_attributes=NAMES)
WANTED = {"ab": 5, "ac": 1.5}
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
 a ( 1.5 50 )
 b ( 2.5 51 )
 c ( 3.5 50 )
 d ( 3.5 52 )
)
LINKS (
 L1 ( a b ) 0 0 0 0 ( )
 L2 ( b c ) 0 0 0 0 ( )
)
DEMANDS (
 D1 ( a b ) 1 2.0 UNLIMITED
 D2 ( b a ) 1 3.0 UNLIMITED
 D3 ( a {} ) 1 1.5 UNLIMITED
)
"""
TOPOHUB = {
    "graph": {"demands": {"a": {"b": 2, "c": 1.5}, "b": {"a": 3}}},
    "nodes": [{"id": node} for node in "abc"],
    "edges": [{"source": "a", "target": "b"}],
}


def amounts(demands):
    return {"".join(sorted(each.ends)): each.amount for each in demands}


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "traffic.txt").write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    "text, note",
    [
        ("From,To,Gbps\na,b,2\nb,a,3\na,c,1.5\n", "so 3 became 2"),
        ("a b 5\nc a 1.5\nc c 9\n", "Left out 1 demand from a node to itself"),
        ("origin;destination;km;Traffic (Gbit/s)\nAyr;Bath;7;5\nAyr;Cork;8;1,5\n", "not “km”"),
        ("id,source,target,weight,demand\n1,a,b,7,5\n2,a,c,8,1.5\n", "not “weight”"),
        ("source,target,demand,status\na,b,5,1\na,c,1.5,1\nb,c,4,0\n", "out of service"),
        (",a,b,c\na,0,2,1.5\nb,3,0,0\nc,0,0,0\n", "so 3 became 2"),
        ("From/To,Ayr,Bath,Cork\nAyr,x,5,1.5\nBath,,x,\nCork,,,x\n", "to itself"),
        ("Origin,a,b,c\na,9,5,1.5\nb,0,,-\n", "to itself"),
        (",Bath,Cork\nAyr,5,1.5\n", "as a matrix"),
        ("Busy hour\nFrom,b,c,Total\na,5,1.5,6.5\nTotal,5,1.5,6.5\n", "Skipped “Total”"),
        ("0 2.5 0.75\n2.5 0 0\n0.75 0 0\n", "in their order"),
        (SNDLIB.format("c"), "so 3 became 2"),
        (json.dumps(TOPOHUB), "so 3 became 2"),
    ],
)
def test_every_form_gives_the_same_demands(file, text, note):
    # The network's own column of weights says nothing of the amounts.
    found = finish(read_demands(file(text), NETWORK, read_options(weight_from="km", invert=True)))
    assert amounts(found.demands) == WANTED and note in " ".join(found.notes)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("from,to,demand\na,b,1\na,Derry,2\n", "line 3 names “Derry”"),
        (",a,b,z\na,0,2,1\nb,3,0,0\nz,0,0,0\n", "names “z”"),
        ("Origin,b,c,z\na,1,2,3\n", "line 1 names “z”"),
        (",AYR,BATH\nAyr,0,2\nBath,3,0\n", "line 1 names “BATH”.* write it as “Bath”"),
        (",Ayr,Bath\nayr,0,2\nbath,3,0\n", "line 2 names “ayr”.* write it as “Ayr”"),
        ("z,b,1\na,c,2\nb,c,2\n", "line 1 names “z”"),
        (SNDLIB.format("z"), "line 15 names “z”"),
        ("from,to,demand\na,b,1\na,c,-2\n", "line 3 has the demand .?-2"),
        ("from,to,demand\na,b,1\na,c,lots\n", "line 3 has the demand “lots”"),
        ("from,to,km,demand\na,b,1,lots\na,c,2,few\n", "line 2 has the demand “lots”"),
        ("from,to,demand\na,b,1\na,c,\n", "line 3 has no amount"),
        ("from,to,demand\na,b,\na,c,\n", "no amount"),
        ('from,to,demand\na,b,"1,200"\na,c,5\n', "thousands or decimals"),
        ("from,to,demand\na,b,0\n", "every demand in it is 0"),
        ("from,to,demand\n", "no demand"),
        ("from,to,kind\na,b,voice\n", "no numbers in “kind”"),
        ("graph { a -- b }", "no demands of its own"),
    ],
)
def test_a_refusal_names_its_cause(file, text, cause):
    with pytest.raises(CoheditError, match=cause):
        finish(read_demands(file(text), NETWORK))


@pytest.mark.parametrize("text", [SNDLIB.format("c"), json.dumps(TOPOHUB)])
def test_a_files_own_demands_are_kept_and_saved_but_not_counted(file, text):
    document = finish(read_study(file(text))).document
    assert amounts(document.demands) == WANTED and not document.objective.demands
    saved = file(native.dumps(document).decode())
    assert finish(read_study(saved)).document.uncounted == document.uncounted
    assert finish(read_demands(saved, NETWORK)).demands == document.demands


def test_a_network_opens_whatever_becomes_of_its_demands(file):
    reading = finish(read_study(file(SNDLIB.format("z"))))
    assert not reading.saved.demands and "line 15 names “z”" in reading.notes[-1]
    kept = finish(read_study(file(SNDLIB.format("d")))).document
    counted = Document(kept.network, objective=Objective(demands=kept.demands))
    for text in (SNDLIB.format("d"), *(native.dumps(each).decode() for each in (kept, counted))):
        part = finish(read_study(file(text), read_options(largest_component=True)))
        assert amounts(part.saved.demands) == {"ab": 5}
        assert "Left out 1 demand outside the largest part." in part.notes


def test_a_sheet_may_be_a_matrix(tmp_path):
    matrix = [[None, "AA", "BB", "DD"], ["AA", 0, 4, 1], ["BB", 2, 0, 0], ["DD", 0, 0, 0]]
    reading = finish(read_study(workbook(tmp_path / "a.xlsx", {"OD": matrix, "Links": LINKS})))
    assert amounts(reading.saved.demands) == {"AABB": 6, "AADD": 1}


def test_a_damaged_uncounted_demand_is_refused():
    document = replace(Document(NETWORK), uncounted=Uncounted((Demand("a", "b", -1.0),)))
    with pytest.raises(CoheditError, match=r"uncounted\.demands"):
        native.loads(native.dumps(document))


def test_python_takes_a_path(file):
    # On the path a–b–c, the resistances are 1 and 2.
    value = cohedit.coherence(nx.path_graph("abc"), demands=file("a b 5\na c 1.5\n"))
    assert value == approx((5 * 1 + 1.5 * 2) / 2)
