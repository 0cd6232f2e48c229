"""The table reader finds the ends by evidence, and says so where there is too little."""

import random

import networkx as nx
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.choices import read_options
from cohedit.formats.reading import merge_node_table, read
from cohedit.model.network import Frame, Network
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved, spelled

WORDS = [
    "Anfang",
    "Ende",
    "Lender",
    "Borrower",
    "Upstream",
    "Downstream",
    "Zijde",
    "Kant",
    "Amont",
    "Aval",
    "Alku",
    "Loppu",
    "Kod",
    "Rok",
    "Baujahr",
    "Anno",
    "Ref",
    "Tunnus",
    "Serie",
    "Lato",
    "Capo",
    "Nudo",
    "Tramo",
    "Owner",
    "Remarks",
    "Klasse",
]
SYLLABLES = ["ba", "ke", "li", "mo", "nu", "ra", "si", "to", "ve", "zu"]


def random_graph(chance):
    size, seed = chance.choice([8, 15, 40, 120]), chance.randrange(10**6)
    kinds = (
        lambda: nx.connected_watts_strogatz_graph(size, 4, 0.3, seed=seed),
        lambda: nx.barabasi_albert_graph(size, 2, seed=seed),
        lambda: nx.newman_watts_strogatz_graph(size, 2, 0.3, seed=seed),
        lambda: nx.random_labeled_tree(size, seed=seed),
    )
    return chance.choice(kinds)()


def disguised(chance):
    """A network as a table with shuffled and extra columns, and the edges that it means."""
    graph = random_graph(chance)
    towns = [a + b + c for a in SYLLABLES for b in SYLLABLES for c in SYLLABLES]
    names = chance.choice(
        [
            [str(node + 1) for node in graph],
            list(map(str, chance.sample(range(100, 1000), len(graph)))),
            [f"B{node}" for node in graph],
            chance.sample(towns, len(graph)),
        ]
    )
    spare = chance.sample(sorted(nx.non_edges(graph)), 2)
    rows = [(*edge, 1) for edge in graph.edges] + [(*pair, 0) for pair in spare]
    if chance.random() < 0.5:
        rows = [(*chance.sample(row[:2], 2), row[2]) for row in chance.sample(rows, len(rows))]
    prefix, first = chance.choice([("", 1), ("", 0), ("", 101), ("L", 1)])
    words = chance.sample(WORDS, 6)
    columns = {
        words[0]: [names[row[0]] for row in rows],
        words[1]: [names[row[1]] for row in rows],
        words[2]: [f"{prefix}{first + number}" for number in range(len(rows))],
        words[3]: [chance.randint(1990, 2020) for _ in rows],
        chance.choice(["status", "in_service"]): [row[2] for row in rows],
        "weight": [chance.choice([2, 0.5, 4, 1.25]) for _ in rows],
    }
    if chance.random() < 0.5:
        columns["weight"] = [chance.randint(1, 9) for _ in rows]
    if chance.random() < 0.5:
        columns[words[4]] = [chance.randint(2000, 2030) for _ in rows]
        columns[words[5]] = [chance.randint(1, 3) for _ in rows]
    meant = {
        frozenset((names[a], names[b])): weight
        for (a, b, live), weight in zip(rows, columns["weight"], strict=True)
        if live
    }
    order, gap = chance.sample(list(columns), len(columns)), chance.choice(",;\t")
    lines = [order, *zip(*map(columns.get, order), strict=True)]
    return "\n".join(gap.join(map(str, line)) for line in lines), meant


def test_disguised_tables_are_read_right_or_as_a_guess(tmp_path):
    clear = 0
    for seed in range(120):
        text, meant = disguised(random.Random(seed))
        reading = opened(saved(tmp_path, text))
        assert links(reading.network) == meant or reading.guesses, text
        clear += links(reading.network) == meant and not reading.guesses
    assert clear >= 0.95 * 120


def reading_of(folder, text, **choices):
    return finish(read(saved(folder, text.replace(" / ", "\n")), read_options(**choices)))


@pytest.mark.parametrize(
    ("text", "doubt", "choices", "edges"),
    [
        ("p,q,r / a,b,c / b,c,d / c,d,e / d,e,a / e,a,b", "--ends", {"ends": ["p", 3]},
         "a-c b-d c-e a-d b-e"),
        ("L 1 2 / L 2 3 / L 3 1 / L 3 4", "--ends", {"ends": [2, 3]}, "1-2 2-3 1-3 3-4"),
        ("site,owner / a,p / b,q / c,r", "first row", {"header": 1, "table": "nodes"}, ""),
        ("1 2 3 / 2 3 1 / 3 1 2", "--table matrix", {"table": "matrix"}, "1-2=2 1-3=3 2-3"),
        ("1,2,3,4,2 / 2,3,4,1,4", "two rows", {"table": "edges"}, "1-2 2-3 3-4 1-4 2-4"),
        ("a b 0.1 4 / b c 0.2 8", "“column 4”", {"weight_from": "4"}, "a-b=4 b-c=8"),
        ("a b 2 4 / b c 3 8", "“column 3”", {"weight_from": "column 3"}, "a-b=2 b-c=3"),
        ("a b 1600000001 / b c 1600000099", "times", {"weight_from": "none"}, "a-b b-c"),
        ("from;to;weight / a;b;1,250", "--decimal", {"decimal": "."}, "a-b=1250"),
        ("4 3 / 1 2 / 2 3 / 3 4", "--header 1", {"header": 1}, "1-2 2-3 3-4"),
        (",a,b / a,0,1 / b,2,0", "not symmetric", {"repeats": "once"}, "a-b"),
        (",a,b,c / a,0,2,inf / b,2,0,4 / c,inf,4,0", "--invert", {"invert": True},
         "a-b=0.5 b-c=0.25"),
        ("0,1,2,3,4,5 / 1,0,1,0,0,0 / 2,1,0,0,0,0 / 3,0,0,0,0,0 / 4,0,0,0,0,7 / 5,0,0,0,7,0",
         "--header 1", {"header": 1}, "1-2 4-5=7"),
    ],
)  # fmt: skip
def test_guess_names_the_option_that_settles_it(text, doubt, choices, edges, tmp_path):
    reading = reading_of(tmp_path, text)
    assert doubt in " ".join(reading.guesses)
    assert set(reading.guesses) <= set(reading.notes)
    settled = reading_of(tmp_path, text, **choices)
    assert (links(settled.network), settled.guesses) == (spelled(edges), ())


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1 2 / 1 3 / 2 3 / 3 4", "1-2 1-3 2-3 3-4"),
        ("1 2 4 / 2 3 1 / 3 4 2 / 4 5 1 / 5 6 3", "1-2=4 2-3 3-4=2 4-5 5-6=3"),
        ("a b 1000000000 / b c 2500000000", "a-b=1e9 b-c=2.5e9"),
        ("from,to / ann,p / ann,q / bob,q", "ann-p ann-q bob-q"),
        ("From,To,X / Bus,Bus,pu / 1,2,0.5 / 2,3,0.25", "1-2 2-3"),
        ("from,to,In service / a,b,TRUE / b,c,FALSE / c,a,", "a-b a-c"),
        ("from,to,weight,status / a,b,2,1 / b,c,n/a,0", "a-b=2"),
        ("Site A,Site B / p,q / q,r / r,s / s,p", "p-q q-r r-s p-s"),
        ("k,l,m,n / 7,1,2,0.5 / 8,2,3,0.5 / 9,3,1,0.1 / 10,3,4,0.2", "1-2 2-3 1-3 3-4"),
        (",up,down,km / L1,1,2,0.5 / L2,2,3,0.5 / L3,3,1,0.1 / L4,3,4,2", "1-2 2-3 1-3 3-4"),
        ("name,bus0,bus1,bus2 / L1,a,b, / L2,b,c, / L3,c,a,", "a-b b-c a-c"),
        ("id,v_id_1,v_id_2,name / 7,1,2,'Ulm, Ost' / 8,2,3,'Bonn'", "1-2 2-3"),
        ("from,to / 's Gravenhage,Delft / Delft,O'Neil'", "'s Gravenhage-Delft  Delft-O'Neil'"),
        ("Near end,Far end,X,Y / 1,2,0.5,2 / 2,3,0.2,5 / 3,1,0.1,10", "1-2 2-3 1-3"),
        ("1 2 / 2 3 / # / 3 1", "1-2 2-3 1-3"),
        ("0.5 0.5 / 0.5 0.5", "1-2=0.5"),
        ("1 1 0 / 1 1 0 / 0 0 1", "1-2"),
        ("source,1,2,3,4 / target,2,3,4,1", "1-2 2-3 3-4 1-4"),
    ],
)
def test_clear_table_is_no_guess(text, edges, tmp_path):
    reading = reading_of(tmp_path, text)
    assert (links(reading.network), reading.guesses) == (spelled(edges), ())


def test_no_advice_to_read_prose_as_neighbours(tmp_path):
    text = "This is not a network / at all / and it never was one you know / so there / it ends"
    with pytest.raises(CoheditError) as refusal:
        reading_of(tmp_path, text)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "v_id#lon#lat#name#wkt_srid_4326 / 1#8#50#Ulm, Ost#SRID=4326;POINT(8 50) / 2#9#51#Bonn#",
        "bus_id,voltage,under_construction,x,y,tags / 1,380,f,8,50,'a,b' / 2,380,f,9,51,",
        "bus_id,symbol,geometry / 1,Plant,SRID=4326;POINT(8 50) / 2,Joint,SRID=4326;POINT(9 51)",
        "id,lat,Kennung,lon / 7,50,1,8 / 8,51,2,9",
    ],
)
def test_buses_find_their_nodes_and_their_places(text, tmp_path):
    path = saved(tmp_path, text.replace(" / ", "\n"))
    merged = finish(merge_node_table(Network.build(["2", "1"]), path))
    assert (merged.network.frame, merged.guesses) == (Frame.GEOGRAPHIC, ())
    assert merged.network.positions.tolist() == [[9, 51], [8, 50]]


def test_columns_of_nodes_can_be_chosen(tmp_path):
    columns = {"id": "Code", "x": "Ost", "y": 1}
    network = reading_of(tmp_path, "Nord,Ost,Code / 1,2,a / 3,4,b", columns=columns).network
    assert (network.ids.tolist(), network.positions.tolist()) == (["a", "b"], [[2, 1], [4, 3]])


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"ends": ["from", "nach"]}, "no column “nach”; choose from “from”, “to”"),
        ({"ends": [0, 1]}, "no column “0”"),
        ({"ends": "ab"}, "two columns"),
        ({"header": 9}, "only 2 rows"),
        ({"table": "list"}, "edges, matrix or nodes"),
        ({"columns": {"colour": 1}}, "any of id, label"),
        ({"missing_weight": "mean"}, "a number or median"),
    ],
)
def test_bad_choice_is_refused(choices, cause, tmp_path):
    with pytest.raises(CoheditError, match=cause):
        reading_of(tmp_path, "from,to / a,b", **choices)


def test_choice_that_does_not_apply_is_named(tmp_path):
    reading = reading_of(tmp_path, "graph { a -- b }", ends=[1, 2], variable="A")
    assert "table is laid out and a variable does not apply" in reading.notes[0]


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a", "1 Ash\n2 Elm\n#\n1 2\n", "TGF"),
        ("a.g6", "Djc\n", "graph6"),
        ("a.txt", "<NUMBER OF ZONES> 2\n1 2 ;\n", "TNTP"),
        ("a.alt", "GRAPH (#nodes #edges id uu vv ww xx yy zz):\n2 2 geo(0,{2,9,3}) 9\n", "GT-ITM"),
        ("a.ned", "network Ring {\n  connections:\n    a.g++ <--> b.g++;\n}\n", "OMNeT"),
        ("a.net.xml", '<?xml version="1.0"?>\n<net version="1.9" a="sumo.dlr.de"></net>', "SUMO"),
        ("a.m", "% two buses\nBus.con = [ ...\n 1 400 1 0;\n 2 400 1 0 ];\n", "PSAT"),
        ("a.txt", 'def case():\n    ppc["bus"] = array([[1, 2]])\n', "PYPOWER"),
        ("a.xml", '<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="x"/>', "CIM"),
        ("a.txt", "08/19/93 ARCHIVE 100.0\nBUS DATA FOLLOWS 2 ITEMS\n", "cdf2mpc"),
        ("a.json", '{"type": "Topology", "arcs": []}', "TopoJSON"),
        ("a.nc", b"\x89HDF\r\n\x1a\n", "netCDF"),
        ("a", b"\0\0\x27\x0a\0\0", "shapefile"),
        ("a.mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
    ],
)
def test_other_format_is_refused_by_name(name, content, what, tmp_path):
    with pytest.raises(CoheditError, match=f"Cannot read {name}: it is .*{what}"):
        opened(saved(tmp_path, content, name))
