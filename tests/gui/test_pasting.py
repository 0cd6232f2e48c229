"""What pasted text means, and how columns sort, without a window."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cohedit.errors import CoheditError
from cohedit.gui.spreadsheet.text import inert_text, join_rows, split_rows
from cohedit.gui.tables.columns import Contents
from cohedit.gui.tables.ordering import order, ranks
from cohedit.gui.tables.sheets import CandidateSheet, EdgeSheet, NodeSheet
from cohedit.gui.tables.transfer import Target, paste
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Frame, Network, column
from cohedit.tasks import finish

EMPTY = Network.build()
TOWNS = Network.build(
    ["a", "b", "c", "d"],
    [(0, 1), (1, 2)],
    [2.0, 4.0],
    [(0, 0), (3, 0), (3, 4), (0, 4)],
    node_attributes={"label": column(["Ash", "Birch", "Twin", "Twin"])},
    edge_attributes={"mode": column(["rail", None])},
)


def pasted(kind, text, network=TOWNS, over=None, rules=None):
    sheet = kind(Contents(network, rules or Constraints()))
    target = None
    if over is not None:
        rows = np.arange(sheet.row_count)
        target = Target([each.title for each in sheet.columns].index(over), rows, rows)
    return finish(paste(sheet, text, target)).contents


def links(network):
    pairs = ("".join(pair) for pair in network.ids[network.edges])
    return dict(zip(pairs, network.weights.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "a\tb\t0.5\nb\tc\t1.25",
        "\ufeffFrom\tTo\tWeight\t\r\n a \tb\t0,5\t\r\n\t\t\t\r\nb\tc\t1,250\t\r\n",
        "value\ttarget\tsource\n0.5\tb\ta\n1.25\tc\tb\n",
        "a\tb\t0.5\nb\ta\t0.5\nb\tc\t1.25\nc\tb\t1.25",
        "source,target,weight\na,b,0.5\nb,c,1.25",
        "a;b;0,5\nb;c;1,25",
        "a  b 0.5\nb c 1.25",
    ],
)
def test_edges_as_people_copy_them(text):
    assert links(pasted(EdgeSheet, text, EMPTY).network) == {"ab": 0.5, "bc": 1.25}


def test_numbered_nodes_are_no_header():
    assert pasted(EdgeSheet, "node1\tnode2\nnode3\tnode4", EMPTY).network.edge_count == 2
    assert pasted(EdgeSheet, "node1\tnode2\nx\ty", EMPTY).network.edge_count == 1


def test_edges_are_updated_and_added_by_id_or_label():
    text = "source\ttarget\tweight\tMode\tkV\nBirch\ta\t\troad\t110\nc\tb\t7\t\t\nd\te\t\t\t220"
    network = pasted(EdgeSheet, text).network
    assert links(network) == {"ab": 2, "bc": 7, "de": 3}
    attributes = {name: values.tolist() for name, values in network.edge_attributes.items()}
    assert attributes == {"mode": ["road", None, None], "kV": [110, None, 220]}
    assert network.placed.tolist() == [True] * 4 + [False]
    assert np.isfinite(network.positions).all()
    assert np.array_equal(network.positions[:4], TOWNS.positions)


def test_a_new_edge_is_weighted_like_a_drawn_one():
    network = pasted(EdgeSheet, "a\tc", rules=Constraints(by_distance=True)).network
    assert links(network)["ac"] == 1 / 5


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("e\t1.5\t2", "e"),
        ("e\tElm\t1.5\t2", "Elm"),
        ("1.5\t2", "5"),
        ("Y\tX\n2\t1.5", "5"),
        ("name\tx\ty\nElm\t1.5\t2", "Elm"),
        ("ID\tName\tx\ty\ne\tElm\t1.5\t2", "Elm"),
    ],
)
def test_nodes_as_people_copy_them(text, name):
    network = pasted(NodeSheet, text).network
    assert network.node_count == 5 and network.name(4) == name
    assert network.positions[4].tolist() == [1.5, 2] and network.placed[4]


def test_places_make_an_empty_document_a_map_and_no_other():
    text = "id\tlat\tlon\na\t52.5\t13.4"
    network = pasted(NodeSheet, text, EMPTY).network
    assert network.frame is Frame.GEOGRAPHIC and network.positions.tolist() == [[13.4, 52.5]]
    network = pasted(NodeSheet, text).network
    assert network.frame is Frame.PLANE and network.node_attributes["latitude"][0] == 52.5


def test_an_unchanged_automatic_position_stays_automatic():
    network = replace(TOWNS, placed=np.zeros(4, dtype=bool))
    assert pasted(NodeSheet, "a\t0\t0\nb\t3\t1", network).network.placed.tolist()[:2] == [0, 1]


def test_cells_take_words_that_could_be_a_header_and_one_row_fills_the_selection():
    def modes(text):
        return pasted(EdgeSheet, text, over="mode").network.edge_attributes["mode"].tolist()

    assert modes("Mode\n\nbus") == [None, "bus"]
    assert modes("tram, 12") == ["tram, 12"] * 2
    assert pasted(NodeSheet, "bus\nnode", over="Label").network.name(0) == "bus"


def test_candidates_are_updated_and_may_start_a_document():
    rules = Constraints((Link("a", "c", 1.0, 2.0),), True)
    text = "from\tto\tprice\tnote\nc\tAsh\t9\tdear\nd\ta\t0\t"
    after = pasted(CandidateSheet, text, rules=rules).constraints
    assert [link[:4] for link in after.candidates] == [("a", "c", 1.0, 9.0), ("d", "a", None, 0.0)]
    assert [link.filled for link in after.candidates] == [(("note", "dear"),), ()]
    offers = pasted(CandidateSheet, "a\tc\t1\t5\nc\ta\t1\t5\na\tc\t4\t8", rules=rules).constraints
    assert offers.candidates == (Link("a", "c", 1, 5), Link("a", "c", 4, 8))
    network, after = pasted(CandidateSheet, "p\tq\t2\t3", EMPTY)
    assert network.ids.tolist() == ["p", "q"] and after.candidates == (Link("p", "q", 2, 3),)


@pytest.mark.parametrize(
    ("kind", "text", "over", "words"),
    [
        (EdgeSheet, " \n", None, "no rows"),
        (EdgeSheet, "a\nb", None, "a source and a target"),
        (EdgeSheet, "source\ttarget", None, "only a header"),
        (EdgeSheet, "a\tc\n\nd\td", None, "row 3.*itself"),
        (EdgeSheet, "a\tc\nd\t", None, "row 2.*no target"),
        (EdgeSheet, "a\tTwin", None, "row 1.*Several nodes"),
        (EdgeSheet, "a\tc\t1\nc\ta\t2", None, "row 2.*row 1"),
        (EdgeSheet, "from\tto\tweight\na\tc\t0", None, "row 2.*greater than zero"),
        (EdgeSheet, "a\tc\t1,234", None, "row 1.*1234 or 1.234"),
        (EdgeSheet, "a\tc\t1\trail\t5", None, "header row"),
        (EdgeSheet, "from\tto\tk\tk\na\tc\t1\t2", None, "Column 4.*repeats"),
        (EdgeSheet, "1\n2\n3", "Weight", "row 3.*below"),
        (EdgeSheet, "\n1", "Weight", "row 1.*must be a number"),
        (EdgeSheet, "a\tb\t1", "Weight", "do not fit"),
        (NodeSheet, "1\t2", "y", "cannot be edited"),
        (NodeSheet, "id\tx\ty\na\t1\t\ne\t1\t", None, "row 3.*half a position"),
        (CandidateSheet, "a\tc\na\tz", None, "row 2.*no node “z”"),
        (CandidateSheet, "b\ta", None, "row 1.*linked already"),
    ],
)
def test_refusals_name_the_row_and_the_cause(kind, text, over, words):
    with pytest.raises(CoheditError, match=words):
        pasted(kind, text, over=over)


@settings(max_examples=40)
@given(st.lists(st.text("'\"=+-@ \t\n,a1", max_size=6), min_size=1, max_size=4))
def test_any_text_comes_back_from_the_clipboard(cells):
    cells = [*cells, "end"]
    assert split_rows(join_rows([list(map(inert_text, cells))]))[0].cells == cells


@pytest.mark.parametrize(
    "expected",
    [
        ["-10", "-2", "0.25", "0.5", "3", "1e2", None],
        ["2", "10", "bus 2", "Bus 9b", "bus 10", ""],
        [-1, 2.5, 10, "n2", "n10", float("nan")],
        [[1, 2], [1, 10], None],
    ],
)
def test_sorting(expected):
    values = column(expected[::-1])
    assert repr(values[order(ranks(values), False)].tolist()) == repr(expected)
