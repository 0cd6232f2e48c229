"""One workbook as a whole study, and tables of edges merged into a network."""

import itertools
import json

import pytest

import cohedit
from cohedit.cli import run_line
from cohedit.errors import CoheditError
from cohedit.formats.choices import read_options
from cohedit.formats.reading import (
    merge_edge_table,
    merge_node_table,
    read_candidates,
    read_study,
)
from cohedit.model.circuits import circuits_of
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved, spelled
from tests.formats.test_workbooks import workbook
from tests.support import shared_file

SITES = [["Site code", "Site name", "Latitude", "Longitude"]]
SITES += [
    [code, code.title() + "ton", 50 + k, k % 2] for k, code in enumerate(["AA", "BB", "CC", "DD"])
]
LINKS = [["A end", "B end", "Duct"], ["AA", "BB", "M4"], ["BB", "CC", "M4"], ["CC", "DD", "M5"]]
QUOTES = [["A end", "B end", "Price (GBP)"], ["AA", "CC", 70], ["BB", "DD", 90]]
TRAFFIC = [["From", "To", "Gbps"], ["AA", "DD", 180]]
STUDY = {"Sites": SITES, "Links": LINKS, "Quotes": QUOTES, "Traffic": TRAFFIC}
BUILT, OFFERED = spelled("AA-BB BB-CC CC-DD"), [("AA", "CC", 70), ("BB", "DD", 90)]


def offers(listed):
    return [(link.source, link.target, link.cost) for link in listed]


def study(tmp_path, tables, **options):
    return finish(read_study(workbook(tmp_path / "a.xlsx", tables), read_options(**options)))


def test_each_sheet_is_known_in_any_order(tmp_path):
    for order in list(itertools.permutations(STUDY))[::5]:
        reading = study(tmp_path, {title: STUDY[title] for title in order})
        network, rules = reading.network, reading.saved.constraints
        assert (links(network), reading.guesses) == (BUILT, ())
        assert (network.name(0), network.positions[1].tolist()) == ("Aaton", [1, 51])
        assert (offers(rules.candidates), rules.only_candidates) == (OFFERED, True)
        assert reading.saved.uncounted.demands == (("AA", "DD", 180),)
        assert not reading.saved.objective.demands


@pytest.mark.parametrize(
    "titles",
    [
        "PoP list,Existing fibre,Candidate links,Demand matrix",
        "SiteList,LINKS 2026,price_list,OD",
        "Knoten,Leitungen,Angebote,Bedarf",
        "Nodos,Enlaces,Ofertas,Tráfico",
        "Sheet1,Sheet2,Sheet3,Sheet4",
    ],
)
def test_other_titles_and_ends_that_only_the_values_tell(titles, tmp_path):
    renamed = [
        [["Near", "Far", *rows[0][2:], "km"], *([*row, 2.5] for row in rows[1:])]
        for rows in (LINKS, QUOTES)
    ]
    tables = [SITES, *(renamed if "Sheet" not in titles else (LINKS, QUOTES)), TRAFFIC]
    reading = study(tmp_path, dict(zip(titles.split(","), tables, strict=True)))
    assert (links(reading.network), offers(reading.saved.constraints.candidates)) == (
        BUILT,
        OFFERED,
    )
    assert reading.network.placed.all()
    assert any("--sheets" in guess for guess in reading.guesses) == ("Sheet" in titles)


@pytest.mark.parametrize("built", [{}, {"Links": LINKS[:1]}])
def test_bare_sites_have_no_edges(built, tmp_path):
    reading = study(tmp_path, {"Traffic": TRAFFIC, "Quotes": QUOTES, "Sites": SITES} | built)
    assert (reading.network.node_count, reading.network.edge_count) == (4, 0)
    assert offers(reading.saved.constraints.candidates) == OFFERED


@pytest.mark.parametrize(
    ("heading", "currency"),
    [("Price (GBP)", "GBP"), ("cost €", "€"), ("Cost (k€)", ""), ("Price\uff08net\uff09", "")],
)
def test_the_prices_heading_gives_the_currency(heading, currency, tmp_path):
    quotes = [["A end", "B end", heading], [None, None, "£"], *QUOTES[1:]]
    rules = study(tmp_path, STUDY | {"Quotes": quotes}).saved.constraints
    assert (offers(rules.candidates), rules.currency) == (OFFERED, currency)


def test_an_empty_list_of_quotes_is_not_made_up_for_by_the_links(tmp_path):
    reading = study(tmp_path, STUDY | {"Quotes": QUOTES[:1]})
    assert not reading.saved.constraints.only_candidates
    assert not finish(read_candidates(tmp_path / "a.xlsx", reading.network)).links


def test_a_sheet_of_small_numbers_is_no_list_of_pairs(tmp_path):
    tables = {
        "Buses": [["id", "x", "y"], [1, 0, 0], [2, 5, 5], [3, 9, 0]],
        "Lines": [["from", "to"], [1, 2], [2, 3]],
        "gen": [["at", "units", "cost"], [1, 2, 30], [3, 1, 45]],
    }
    reading = study(tmp_path, tables)
    assert (reading.guesses, reading.saved.constraints.candidates) == ((), ())


def test_the_planners_workbook():
    reading = finish(read_study(shared_file("../more_cases/backbone_study.xlsx")))
    network, rules = reading.network, reading.saved.constraints
    assert (network.node_count, network.edge_count, len(rules.candidates)) == (20, 23, 35)
    assert (network.name(0), rules.candidates[0].cost, reading.guesses) == ("London", 610_000, ())


def test_the_only_pairs_are_the_edges_whatever_their_title(tmp_path):
    assert links(study(tmp_path, {"Quotes": QUOTES}).network) == spelled("AA-CC BB-DD")
    reading = study(tmp_path, {"Sites": SITES, "Traffic": TRAFFIC})
    assert links(reading.network) == spelled("AA-DD") and "“Traffic” as edges" in reading.guesses[0]


def test_roles_can_be_corrected_and_shared_by_sheets(tmp_path):
    more = {"More": [["to", "from", "weight"], ["AA", "DD", 5]]}
    reading = study(tmp_path, STUDY | more, sheets={"links": "edges", "More": "edges"})
    assert links(reading.network) == BUILT | spelled("AA-DD=5")
    assert reading.network.edge_attributes["Duct"].tolist() == ["M4", "M4", "M5", None]
    reading = study(tmp_path, STUDY, sheets={"Traffic": "candidates", "Sites": "unused"})
    assert offers(reading.saved.constraints.candidates) == [("AA", "DD", None)]
    assert not reading.network.placed.any()
    for roles, words in (
        ({"Gone": "edges"}, "no sheet “Gone”"),
        ({"Links": "pipes"}, "one of nodes, edges"),
        (dict.fromkeys(STUDY, "unused"), "no sheet is left"),
    ):
        with pytest.raises(CoheditError, match=words):
            study(tmp_path, STUDY, sheets=roles)


def test_quotes_of_two_suppliers_are_one_list_and_a_fault_names_its_sheet(tmp_path):
    rival = [["From", "To", "price (gbp)"], ["AA", "DD", 10]]
    reading = study(tmp_path, STUDY | {"Quotes B": rival})
    assert offers(reading.saved.constraints.candidates) == [*OFFERED, ("AA", "DD", 10)]
    reading = study(tmp_path, STUDY | {"Quotes B": [*rival, ["AA", "ZZ", 1]]})
    assert links(reading.network) == BUILT and not reading.saved.constraints.candidates
    assert "row 3 of “Quotes B” names “ZZ”" in reading.guesses[0]


def test_a_table_beside_a_network_is_the_right_sheet_and_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", STUDY)
    network = opened(saved(tmp_path, "source,target\nAA,BB\nDD,CC")).network
    found = finish(read_candidates(path, network))
    assert offers(found.links) == OFFERED
    assert found.notes[0] == "Read the sheet “Quotes” as candidate edges."
    merged = finish(merge_node_table(network, path))
    assert merged.network.placed.all() and "Read the sheet “Sites” as nodes." in merged.notes
    merged = finish(merge_edge_table(network, path))
    assert links(merged.network) == BUILT and "Read the sheet “Links” as edges." in merged.notes
    path = workbook(tmp_path / "b.xlsx", {"Links": LINKS, "Phase 2": TRAFFIC})
    assert offers(finish(read_candidates(path, network)).links) == [("AA", "DD", None)]


def test_commands_and_python_take_the_quotes_only_when_asked(tmp_path, capsys):
    path = str(workbook(tmp_path / "a.xlsx", STUDY))

    def added(*flags):
        run_line(["add-edges", path, "-k", "1", "--json", *flags])
        printed = capsys.readouterr()
        edge = json.loads(printed.out)["edges"][0]
        return {edge["source"], edge["target"]}, printed.out + printed.err

    ends, said = added()
    assert ends == {"AA", "DD"} and "There are candidate edges in" in said
    ends, said = added("--candidates", path)
    assert ends != {"AA", "DD"} and "There are candidate edges in" not in said
    assert added("--candidates", path, "--sheets", "Traffic=candidates")[0] == {"AA", "DD"}
    run_line(["convert", path, str(tmp_path / "a.cohedit")])
    assert offers(opened(tmp_path / "a.cohedit").saved.constraints.candidates) == OFFERED
    assert cohedit.add_edges(cohedit.read(path), budget=80, candidates=path).graph.has_edge(
        "AA", "CC"
    )


def merged(tmp_path, own, more, **options):
    paths = [saved(tmp_path, t.replace(" ", "\n"), n) for t, n in ((own, "a.csv"), (more, "b.csv"))]
    network = opened(paths[0], **options).network
    return finish(merge_edge_table(network, paths[1], read_options(**options))).network


def test_an_edge_table_updates_its_pairs_and_adds_the_rest(tmp_path):
    own = "source,target,weight,duct a,b,2,M4 b,c,2,M5 c,d,7,M6"
    network = merged(tmp_path, own, "from,to,weight,duct b,a,,A1 c,b,5, d,e,,A2 a,c,9,")
    assert links(network) == spelled("a-b=2 b-c=5 c-d=7 d-e=2 a-c=9")
    assert network.edge_attributes.keys() == {"duct"}
    assert network.edge_attributes["duct"].tolist() == ["A1", "M5", "M6", "A2", None]
    graph = cohedit.read(tmp_path / "a.csv", edges=tmp_path / "b.csv")
    assert graph["b"]["c"] == {"weight": 5, "duct": "M5"}


def test_an_edge_table_is_weighed_as_the_network_was(tmp_path):
    own, options = "from,to,x a,b,0.5 b,c,0.25", {"weight_from": "x", "invert": True}
    network = merged(tmp_path, own, "from,to,x a,b, a,c,0.1", **options)
    assert links(network) == spelled("a-b=2 b-c=4 a-c=10")
    assert network.edge_attributes["x"].tolist() == [0.5, 0.25, 0.1]
    network = merged(tmp_path, own, "from,to,x a,b, a,b,0.1", **options)
    assert circuits_of(network, 0) == ((2, {"x": 0.5}), (10, {"x": 0.1}))
    assert links(merged(tmp_path, own, "from,to,weight a,b,8", **options)) == spelled("a-b=8 b-c=4")


def test_the_rows_of_a_pair_are_its_circuits(tmp_path):
    own = "from,to,weight,duct a,b,1,M4 a,b,3,M5 b,c,1,M6"
    network = merged(tmp_path, own, "from,to,owner a,b,us b,c,us b,c,them")
    assert circuits_of(network, 0) == tuple(
        (weight, {"duct": duct, "owner": "us"}) for weight, duct in ((1, "M4"), (3, "M5"))
    )
    assert [each.attributes["owner"] for each in circuits_of(network, 1)] == ["us", "them"]
    network = merged(tmp_path, own, "from,to,weight a,b,8")
    assert [each.weight for each in circuits_of(network, 0)] == [2, 6]


@pytest.mark.parametrize(
    "text",
    ["source,target a,b b,c", "id,from,to 1,a,b 2,b,c", "near,far,km a,b,1 b,c,2", "a,b b,c"],
)
def test_an_edge_table_given_as_nodes_is_refused(text, tmp_path):
    network = opened(saved(tmp_path, "a,b\nb,c")).network
    with pytest.raises(CoheditError, match="it lists edges, between"):
        finish(merge_node_table(network, saved(tmp_path, text.replace(" ", "\n"))))


def test_nodes_that_name_other_nodes_merge_but_not_as_edges(tmp_path):
    network = opened(saved(tmp_path, "1,2\n2,3")).network
    for text in ("id,backup\n1,2\n2,3\n3,1", "bus,area\n1,1\n2,1\n3,2"):
        assert finish(merge_node_table(network, saved(tmp_path, text))).network.node_attributes
    with pytest.raises(CoheditError, match="it lists nodes"):
        finish(merge_edge_table(network, saved(tmp_path, "id,x,y\n1,0.5,4\n2,7,8.5")))
