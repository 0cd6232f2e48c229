"""The reading options on the command line, and the same ones in the API."""

import logging
from pathlib import Path

import pytest

import cohedit
from tests.formats.test_workbooks import workbook


def files(**contents):
    for name, text in contents.items():
        Path(f"{name}.csv").write_text(text.replace(" / ", "\n"))


def added(record):
    return [({edge["source"], edge["target"]}, edge["weight"]) for edge in record["edges"]]


def test_candidates_follow_the_reading_of_the_network(shell):
    files(
        net="source,target,x / a,b,0.1 / b,c,0.1 / c,d,0.1 / d,e,0.1",
        offers="source,target,x / a,e,5 / a,d,0.05",
    )
    record = shell.json("add-edges net.csv --weight-from x --invert --candidates offers.csv -k 1")
    assert added(record) == [({"a", "d"}, 20)]
    assert record["coherence_after"] == pytest.approx(0.1028571429)
    graph = cohedit.read("net.csv")
    result = cohedit.add_edges(graph, 1, weight_from="x", invert=True, candidates="offers.csv")
    assert result.edges == [("a", "d", 20)]
    record = shell.json("add-edges path.csv --candidates offers.csv -k 1")
    assert "only hand on “x”" in " ".join(record["notes"])


def test_listed_edge_that_exists_is_a_reinforcement(shell):
    files(offers="source,target,weight / c,b,50 / a,c,0.01")
    record = shell.json("add-edges path.csv --among both --candidates offers.csv -k 1")
    assert (added(record), record["edges"][0]["change"]) == ([({"b", "c"}, 50)], "reinforce")


@pytest.mark.parametrize(("column", "flag"), [("v_nom", ""), ("size", "--degrees")])
def test_length_limit_on_buses_in_degrees(shell, column, flag):
    files(
        lines="name,bus0,bus1 / 1,Alder,Birch / 2,Birch,Cedar / 3,Cedar,Dogwood / 4,Dogwood,Elm",
        buses=f"name,{column},x,y / Alder,380,7.0,50.0 / Birch,380,7.2,50.1 / Cedar,380,7.4,50.0"
        " / Dogwood,380,10.0,51.0 / Elm,380,13.0,52.5",
    )
    line = "add-edges lines.csv --nodes buses.csv --max-length 50 -k 1"
    record = shell.json(f"{line} {flag}")
    assert (added(record), record["guesses"]) == ([({"Alder", "Cedar"}, 1)], [])
    if flag:
        assert flag in shell.json(line)["guesses"][0]
    graph = cohedit.read("lines.csv", nodes="buses.csv", degrees=bool(flag) or None)
    assert graph.nodes["Elm"]["latitude"] == 52.5


def test_every_choice_of_the_dialog(shell):
    files(odd="a title / p:q:r:s / 7:a:b:1.500 / 8:b:c: / 9:c:a:2.500")
    flags = "--delimiter : --header 2 --ends q r --weight-from s --decimal , --table edges"
    record = shell.json(f"convert odd.csv out.csv {flags} --missing-weight median")
    choices = {"delimiter": ":", "header": 2, "ends": ("q", 3), "weight_from": "s", "decimal": ","}
    for graph in cohedit.read("out.csv"), cohedit.read("odd.csv", missing_weight=2000, **choices):
        assert sorted(weight for *_, weight in graph.edges(data="weight")) == [1500, 2000, 2500]
    assert not record["guesses"]
    files(alike="p:r:q:s / 1:a:b:7.000", plain="source,target,weight / a,b,7000")
    for offers in ("alike.csv", "plain.csv"):
        record = shell.json(f"add-edges odd.csv {flags} --among both --candidates {offers} -k 1")
        assert added(record) == [({"a", "b"}, 7000)]
    assert "(--header): give its row" in shell.refusal("info odd.csv --header top")


def test_guess_is_in_the_json_and_is_a_warning_in_python(shell, caplog):
    files(doubt="a b 0.1 4 / b c 0.2 8")
    record = shell.json("info doubt.csv")
    assert len(record["guesses"]) == 1 and record["guesses"][0] in record["notes"]
    cohedit.read("doubt.csv")
    (warning,) = caplog.records
    assert warning.levelno == logging.WARNING and "(weight_from=...)" in warning.message


def test_candidates_beside_a_grid_have_reactances(shell):
    Path("case.m").write_text("mpc.bus = [1; 2; 3];\nmpc.branch = [1 2 0 0.5; 2 3 0 0.5];\n")
    files(offers="fbus,tbus,r,x / 1,3,0.01,0.05")
    record = shell.json("add-edges case.m --candidates offers.csv -k 1")
    assert added(record) == [({"1", "3"}, 20)]
    assert "only hand on “r”" in " ".join(record["notes"])


def test_nodes_may_have_columns_named_source_and_target(shell):
    files(sites="bus,source,target / a,1,0 / b,0,1 / c,0,0")
    assert "Updated 3 nodes and added 0." in shell.json("info path.csv --nodes sites.csv")["notes"]


def test_a_guess_that_may_have_disconnected_the_network_is_told(shell):
    sheets = {"Nodes": [["id"], ["a"], ["b"]], "Candidates": [["source", "target"], ["a", "b"]]}
    workbook(Path("bare.xlsx"), sheets)
    outcome = shell("add-edges bare.xlsx -k 1")
    assert outcome.status == 2 and "candidate edges in “Candidates”" in outcome.err


def test_a_merged_column_is_the_networks_whatever_its_capitals(shell):
    files(net="source,target,Duct / a,b,M4 / b,c,M5", more="source,target,DUCT / c,b,M4")
    assert cohedit.read("net.csv", edges="more.csv").edges["b", "c"] == {"weight": 1, "Duct": "M4"}
