"""A price list's columns reach every result, and a link may have a fixed cost."""

import csv
import json
from pathlib import Path

import networkx as nx
import pytest

import cohedit
from tests.cli.test_reading import files
from tests.formats.helpers import opened

QUOTES = "source,target,weight,cost,supplier,year / a,e,0.1,4,Ash,2027 / e,a,3,5,Birch, "
BUY = "--candidates quotes.csv --budget 5"


def line(places):
    graph = nx.path_graph("abcde")
    for node, x in zip(graph, places, strict=True):
        graph.nodes[node].update(x=float(x), y=0.0)
    return graph


@pytest.fixture
def study(shell):
    nx.write_graphml(line([0, 1, 2, 3, 7]), "line.graphml")
    files(quotes=QUOTES)
    return shell


@pytest.mark.parametrize("ending", ["graphml", "gexf", "gml", "json", "csv", "xlsx", "dot"])
def test_every_export_has_the_offers_columns_its_cost_and_its_length(study, ending):
    study.json(f"add-edges line.graphml {BUY} -o out.{ending}")
    network = cohedit.read(f"out.{ending}")
    built = network.edges["a", "e"]
    assert [built[name] for name in ("weight", "supplier", "cost", "length")] == [3, "Birch", 5, 7]
    assert "length" not in network.edges["a", "b"] and "year" not in built


def test_the_steps_name_the_offer(study):
    record = study.json(f"add-edges line.graphml {BUY} --export-edges steps.csv")
    assert record["edges"][0]["attributes"] == {"supplier": "Birch"}
    (row,) = csv.DictReader(Path("steps.csv").read_text().splitlines())
    assert (row["supplier"], float(row["cost"]), float(row["length"])) == ("Birch", 5, 7)
    assert "Birch" in study(f"add-edges line.graphml {BUY}").out


def test_a_document_keeps_the_list_and_the_offer_that_was_taken(study):
    study.json(f"add-edges line.graphml {BUY} -o out.cohedit")
    document = opened("out.cohedit").document
    assert [dict(link.columns) for link in document.constraints.candidates] == [
        {"supplier": "Ash", "year": 2027},
        {"supplier": "Birch", "year": None},
    ]
    assert document.runs[0].design.steps[0].columns == (("supplier", "Birch"),)


def test_a_length_in_other_units_is_left_alone(study):
    graph = line([0, 1, 2, 3, 7])
    nx.set_edge_attributes(graph, 1000.0, "length")
    nx.write_graphml(graph, "metres.graphml")
    study.json(f"add-edges metres.graphml {BUY} -o out.json")
    built = next(e for e in json.loads(Path("out.json").read_text())["edges"] if "added" in e)
    assert built["straight_length"] == 7 and "length" not in built


@pytest.mark.parametrize("among", ["new", "both"])
def test_python_hands_on_the_keys_of_an_offer(among):
    pair = ("a", "e") if among == "new" else ("a", "b")
    offers = nx.MultiGraph([(*pair, {"weight": w, "cost": w, "by": f"firm {w}"}) for w in (1, 2)])
    result = cohedit.add_edges(nx.path_graph("abcde"), 1, candidates=offers, among=among)
    assert [result.graph.edges[pair][name] for name in ("by", "cost")] == ["firm 2", 2]


def test_a_rating_and_a_resistance_reach_a_matpower_case(shell):
    buses = "".join(f"{bus} 1 0 0 0 0 1 1 0 230 1 1.1 0.9;\n" for bus in (1, 2, 3))
    branches = "".join(f"{bus} {bus + 1} 0.01 0.1 0 100 0 0 0 0 1 -360 360;\n" for bus in (1, 2))
    Path("grid.m").write_text(
        f"function mpc = grid\nmpc.baseMVA = 100;\nmpc.bus = [\n{buses}];\n"
        f"mpc.branch = [\n{branches}];\n"
    )
    names = cohedit.read("grid.m").edges["1", "2"]
    (resistance,), (rating,) = ([key for key in names if names[key] == v] for v in (0.01, 100))
    files(quotes=f"source,target,x,{resistance},{rating} / 1,3,0.2,0.03,450")
    shell.json("add-edges grid.m -k 1 --candidates quotes.csv -o out.m")
    built = cohedit.read("out.m").edges["1", "3"]
    assert (built["weight"], built[resistance], built[rating]) == (5, 0.03, 450)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_a_fixed_cost_keeps_the_budget_from_ties_of_no_length(engine):
    graph = line([0, 0.001, 0.002, 1, 2])
    assert cohedit.add_edges(graph, budget=2, engine=engine).edges[0][:2] == ("a", "c")
    result = cohedit.add_edges(graph, budget=24, cost_per_length=2, cost_per_link=20, engine=engine)
    assert [edge[:2] for edge in result.edges] == [("a", "e")]
    assert result.graph.edges["a", "e"]["cost"] == 24
    assert not cohedit.add_edges(graph, budget=19, cost_per_link=20, engine=engine).edges


def test_the_fixed_cost_is_for_pins_too_but_not_for_quotes(study):
    record = study.json("add-edges line.graphml -k 1 --pin a c --cost-per-link 10")
    assert record["edges"][0]["cost"] == 12
    record = study.json(f"add-edges line.graphml {BUY} --cost-per-link 10")
    assert record["edges"][0]["cost"] == 5 and "the cost per link" in " ".join(record["notes"])
    assert study.json("add-edges line.graphml -k 1 --cost-per-link 0")["edges"][0]["cost"] == 7
    assert "from 0 up" in study.refusal("add-edges line.graphml -k 1 --cost-per-link=-1")


def test_a_plain_copy_gains_no_length(shell):
    graph = line(range(5))
    graph.add_edge("a", "c", added=1)
    nx.write_graphml(graph, "old.graphml")
    shell.json("convert old.graphml new.graphml")
    cohedit.write(graph, "own.graphml")
    for copy in (nx.read_graphml("new.graphml"), cohedit.read("own.graphml")):
        assert copy.edges["a", "c"] == {"weight": 1, "added": 1}


def test_a_saved_plan_and_a_result_have_the_length(study):
    study.json(f"add-edges line.graphml {BUY} -o plan.cohedit")
    study.json("convert plan.cohedit plan.graphml")
    result = cohedit.add_edges(line([0, 1, 2, 3, 7]), candidates="quotes.csv", budget=5)
    for graph in (nx.read_graphml("plan.graphml"), result.graph):
        assert nx.get_edge_attributes(graph, "length") == {("a", "e"): 7}


def test_a_reinforced_edge_takes_its_offers_columns_or_a_note_names_them(shell):
    graph = line([0, 4, 5, 6, 7])
    nx.set_edge_attributes(graph, "M4", "duct")
    nx.write_graphml(graph, "line.graphml")
    files(quotes="source,target,cost,supplier,duct / a,b,5,Ash,M5")
    notes = shell.json(f"add-edges line.graphml {BUY} --among both -o out.graphml")["notes"]
    built = nx.read_graphml("out.graphml").edges["a", "b"]
    assert [built[name] for name in ("supplier", "cost", "length", "duct")] == ["Ash", 5, 4, "M4"]
    assert any("keeps its own “duct”;" in note for note in notes)


@pytest.mark.parametrize("price", ["Preis (EUR)", "Prix (€)", "Precio"])
def test_an_offers_duct_is_the_networks_whatever_its_capitals(shell, price):
    files(
        net="source,target,Duct / a,b,M4 / b,c,M5",
        quotes=f"source,target,{price},duct / a,c,1,M4 / a,c,2,M6",
    )
    record = shell.json("add-edges net.csv --candidates quotes.csv --survive --shared DUCT")
    assert [(edge["cost"], edge["attributes"]) for edge in record["edges"]] == [(2, {"Duct": "M6"})]
    offers = [("a", "c", {"cost": 1, "duct": "M4"}), ("a", "c", {"cost": 2, "duct": "M6"})]
    result = cohedit.add_edges(
        cohedit.read("net.csv"), candidates=offers, survive=True, shared="duct"
    )
    assert result.graph.edges["a", "c"]["Duct"] == "M6"


@pytest.mark.parametrize(
    "command",
    [
        "info --importance Demand",
        "info --failures --shared Toll",
        "add-edges -k 1 --same Zone",
        "tune --cost-from Toll",
        "convert out.gexf --size-by Demand",
    ],
)
def test_an_option_finds_its_attribute_whatever_the_capitals(shell, command):
    files(
        net="source,target,Toll / a,b,1 / b,c,2 / c,d,3",
        sites="id,Demand,Zone / a,1,N / b,2,S / c,3,N / d,9,S",
    )
    verb, *words, name = command.split()
    start = f"{verb} net.csv --nodes sites.csv {' '.join(words)}"
    exact, loose = (shell.json(start, each) | {"seconds": 0} for each in (name, name.upper()))
    assert loose == exact


def test_an_exact_name_wins_and_an_unclear_one_is_refused():
    graph = nx.path_graph(3)
    for node, values in graph.nodes.items():
        values.update(load=1, LOAD=1 + node, Demand=1 + node)
    uneven = cohedit.coherence(graph, importance="Demand")
    assert cohedit.coherence(graph, importance="demand") == uneven
    assert cohedit.coherence(graph, importance="LOAD") == uneven
    assert cohedit.coherence(graph, importance="load") != uneven
    with pytest.raises(cohedit.CoheditError, match="'Load'"):
        cohedit.coherence(graph, importance="Load")


def test_a_price_with_an_unclear_comma_names_its_cure(shell):
    files(quotes='source,target,price / a,e,"1,200"')
    buy = "add-edges path.csv --candidates quotes.csv -k 1"
    assert "--decimal" in shell.refusal(buy)
    assert shell.json(f"{buy} --decimal .")["edges"][0]["cost"] == 1200
