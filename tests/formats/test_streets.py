"""Two-way streets that are listed in both directions, and the way back to OSMnx."""

import networkx as nx
import pytest

import cohedit
from cohedit.formats.writing import write
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled

TOWN = FILES.with_name("cases") / "osmnx_two_way_a.graphml"
STREETS = "u,v,osmid,oneway,length\n"


@pytest.mark.parametrize(
    ("rows", "weight"),
    [
        ("a,b,1,False,5 b,a,1,False,5", 1),
        ('a,b,"[1,2]",False,5 b,a,"[2,1]",False,5.0000001', 1),
        ("a,b,1,False,5 b,a,1,False,5 a,b,2,False,5 b,a,2,False,5", 2),  # parallel streets
        ("a,b,1,False,5 b,a,1,False,5 b,a,2,True,5", 2),
        ("a,b,1,True,5 b,a,2,True,5", 2),  # a dual carriageway
        ("a,b,1,True,5 b,a,1,True,5", 2),  # a roundabout
        ("a,b,1,False,5 a,b,1,False,9 b,a,1,False,9 b,a,1,False,5", 2),  # a two-way ring
        ("a,b,1,False,5 a,b,1,False,5 b,a,1,False,5 b,a,1,False,5", 2),
        ("a,b,1,False,5 b,a,1,False,9", 2),  # the ring, each half listed once
        ("a,b,1,False,5 b,a,1,False,5 b,a,1,False,5", 2),  # a row has one twin at most
    ],
)
def test_each_street_counts_once(tmp_path, rows, weight):
    path = saved(tmp_path, STREETS + "b,c,7,True,3\n" + rows.replace(" ", "\n"))
    reading = opened(path)
    assert links(reading.network) == spelled(f"a-b={weight} b-c")
    assert not reading.guesses
    assert opened(path, repeats="sum").network.weights.sum() == len(rows.split()) + 1


def test_one_way_streets_are_no_mirror_images(tmp_path):
    path = saved(tmp_path, STREETS + "a,b,1,True,5\nb,a,2,True,5\n")
    assert links(opened(path).network) == spelled("a-b=2")


def test_osmnx_header_with_no_streets_is_no_edge(tmp_path):
    assert opened(saved(tmp_path, "u,v,key,osmid,oneway\n")).network.node_count == 0


def test_street_whose_directions_differ_in_weight_keeps_the_first(tmp_path):
    reading = opened(saved(tmp_path, "u,v,osmid,weight\na,b,1,3\nb,a,1,4\nb,c,1,1\n"))
    assert links(reading.network) == spelled("a-b=3 b-c")
    assert "the first was kept" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,b,L1,2 b,a,L1,2 b,c,L2,1", "a-b=2 b-c"),
        ("a,b,L1,2 b,a,L1,3 b,c,L2,1", "a-b=5 b-c"),  # a flow each way
        ("a,b,0,2 b,a,0,2 b,c,0,1", "a-b=4 b-c"),  # a multigraph's keys
        ("a,b,,2 b,a,,2 b,c,L2,1", "a-b=4 b-c"),
        ("a,b,1,2 b,a,2,2 b,c,3,1 c,b,4,1", "a-b=2 b-c"),  # all mirrored, and the rows numbered
    ],
)
def test_other_ids_pair_rows_only_where_they_name_one_link(tmp_path, rows, expected):
    path = saved(tmp_path, "source,target,link_id,weight\n" + rows.replace(" ", "\n"))
    assert links(opened(path).network) == spelled(expected)


def test_osmnx_gets_only_text_in_pythons_spelling(tmp_path):
    graph = cohedit.add_edges(cohedit.read(TOWN), 1).graph
    graph.edges["1001", "1002"]["reversed"] = [True, False]
    cohedit.write(graph, tmp_path / "a.graphml")
    back = nx.read_graphml(tmp_path / "a.graphml", node_type=int)
    rows = [*back.nodes.values(), *back.edges.values()]
    assert {type(value) for row in rows for value in row.values()} == {str}
    assert (back.nodes[1001]["x"], back.nodes[1001]["y"]) == ("7.13608", "48.17824")
    assert back.edges[1001, 1002]["reversed"] == "[True, False]"
    again = cohedit.read(tmp_path / "a.graphml")
    assert sorted(again.edges(data="weight")) == sorted(graph.edges(data="weight"))
    assert [step for *_, step in again.edges(data="added") if step] == [1]


def test_id_that_osmnx_cannot_load_is_named(tmp_path):
    path = saved(tmp_path, TOWN.read_text().replace('"1001"', '"Ash"'), "a.graphml")
    notes = finish(write(opened(path).network, tmp_path / "b.graphml"))
    assert "OSMnx will not load ids that are no whole numbers: “Ash”." in notes
