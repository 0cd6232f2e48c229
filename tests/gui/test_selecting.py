"""Selecting by meaning, filtering the tables, and focus."""

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network, column
from tests.gui.user import LEFT, NO_KEYS
from tests.support import SHARED_NETWORKS

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def row(user):
    """A path 0 to 5 in a row, edge i joining i and i + 1, and a lone node 6 above node 1."""
    attributes = {"kV": column([345, 345, 138, 138, 138, 345, 138])}
    points = [*((x, 0) for x in range(6)), (1, 1)]
    edges = list(nx.path_graph(6).edges)
    network = Network.build(7, edges, [1, 2, 3, 4, 5], points, node_attributes=attributes)
    user.load(network, Constraints(candidates=(Link("0", "2", cost=7), Link("0", "5", cost=9))))
    return user


def selected(user):
    return user.document.selection.nodes.tolist(), user.document.selection.edges.tolist()


def find(user, text):
    user.press("Ctrl+F")
    user.type(user.window.finder.field, text)


def in_focus(user):
    return user.network.ids[user.workspace.focus.nodes].tolist()


def focus_on(user, node):
    user.click(node)
    user.press("H")
    user.canvas.zoom(0.4)


def test_neighbours_component_inverse_and_path(row):
    row.click(0)
    row.press("N")
    assert selected(row) == ([0, 1], [0])
    row.press("I")
    assert selected(row) == ([2, 3, 4, 5, 6], [1, 2, 3, 4])
    row.click(row.between(3, 4))
    row.press("I")
    assert selected(row) == ([], [0, 1, 2, 4])
    row.do("select_component")
    assert selected(row) == ([0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 4])
    row.click(0)
    row.click(2, SHIFT)
    row.do("path_resistance")
    assert selected(row) == ([0, 1, 2], [0, 1])
    assert row.notice == "Path 0–2: 2 edges, resistance 1.5, length 2."
    row.document.select([0, 6])
    row.do("path_edges")
    assert "separate parts" in row.notice
    assert not row.document.history.count()


def test_a_lasso_takes_what_a_box_could_not(row):
    pixels = row.canvas.stage.pixels
    corners = [pixels[0] + (-25, 20), pixels[1] + (-20, 20), pixels[1] + (-20, -25)]
    corners += [pixels[6] + (40, -20), pixels[6] + (-20, -25)]
    row.press("O")
    row.click(4)
    QTest.mousePress(row.canvas, LEFT, SHIFT, row.at(corners[0]))
    for corner in corners[1:]:
        QTest.mouseMove(row.canvas, row.at(corner))
    QTest.mouseRelease(row.canvas, LEFT, SHIFT, row.at(corners[-1]))
    assert selected(row) == ([0, 4, 6], [])


def test_the_keyboard_walks_and_extends(row):
    row.click(1)
    for keys in ("Ctrl+Right", "Ctrl+Shift+Right", "Ctrl+Shift+Right"):
        row.press(keys)
    assert selected(row)[0] == [2, 3, 4]
    for keys in ("Ctrl+Shift+Left",) * 3 + ("Ctrl+Shift+Up",):
        row.press(keys)
    assert selected(row)[0] == [1, 2, 3, 4, 6]
    assert not row.document.history.count()


def test_find_selects_by_attribute_and_says_what_is_wrong(row):
    finder = row.window.finder
    find(row, "kV = 345")
    assert (selected(row), row.notice) == (([0, 1, 5], []), "Selected 3 nodes.")
    for text, words in (("kV = 9", "Nothing matches"), ("wieght > 3", "Did you mean weight")):
        find(row, text)
        assert finder.isVisible()
        assert words in finder.outcome.text()
    finder.field.setText("weight > 3")
    assert finder.outcome.text() == "Enter selects 2 edges."
    row.press("Shift+Return")
    assert selected(row) == ([0, 1, 5], [3, 4])
    row.press("Ctrl+F")
    listing = finder.suggestions
    assert listing.item(0).text() == "kV = 138"
    QTest.mouseClick(
        listing.viewport(), LEFT, NO_KEYS, listing.visualItemRect(listing.item(0)).center()
    )
    assert selected(row) == ([2, 3, 4, 6], [])
    assert row.canvas.hasFocus()


@pytest.mark.parametrize(
    ("name", "text", "rows"),
    [
        ("nodes", "345", [0, 1, 5]),
        ("nodes", "edges = 1", [0, 5]),
        ("edges", "weight > 2 and target.kV = 138", [2, 3]),
        ("candidates", "cost < 8", [0]),
        ("candidates", "length > 3", [1]),
        ("edges", "nothing", []),
        ("edges", "weight >", [0, 1, 2, 3, 4]),
    ],
)
def test_tables_filter_as_find_does(row, name, text, rows):
    table = row.panel(name)
    row.type(table.filter.field, text)
    assert table.cells.rows.tolist() == rows
    assert table.chosen_rows.tolist() == ([] if text.endswith(">") else rows)
    QTest.keyClick(table.filter.field, Qt.Key.Key_Escape)
    assert table.cells.rowCount() == table.cells.sheet.row_count


def test_a_filtered_table_touches_no_hidden_row_and_follows_edits(row):
    table = row.panel("nodes")
    row.type(table.filter.field, "kV = 345")
    row.document.select([0, 2])
    row.press("Del")
    assert row.network.ids.tolist() == list("123456")
    assert table.filter.outcome.text().startswith("2 of 6 nodes.")
    row.wait()
    row.do("add_row")
    assert table.chosen_rows.tolist() == [6]


def test_the_filter_of_a_table_behind_another_tab_selects_nothing(row):
    table = row.panel("edges")
    row.panel("results")
    row.document.select(edges=[0])
    row.do("delete")
    row.type(table.filter.field, "weight > 0")
    assert selected(row) == ([], [])


def test_focus_fades_and_changes_nothing(row):
    content, coherence = row.document.content, row.coherence
    focus_on(row, 1)
    assert row.window.focus_bar.isVisible()
    assert row.window.focus_bar.title.text() == "Focus on 3 of 7 nodes"
    image, paper = row.canvas.grab().toImage(), 255
    lit, faded = (paper - image.pixelColor(row.at(node)).lightness() for node in (2, 3))
    assert 0 < faded < lit / 3
    assert row.panel("edges").cells.rows.tolist() == [0, 1]
    assert (row.document.content, row.coherence) == (content, coherence)
    row.canvas.setFocus()
    row.press("Esc")
    assert in_focus(row) == list("012")
    row.press("Esc")
    assert not row.window.focus_bar.isVisible()
    assert row.panel("edges").cells.rowCount() == 5


def test_what_is_faded_is_not_picked(row):
    focus_on(row, 1)
    for place in (3, row.between(2, 3)):
        row.click(place)
        assert selected(row) == ([], [])
    pixels = row.canvas.stage.pixels
    row.drag(pixels.min(axis=0) - 15, pixels.max(axis=0) + 15)
    assert selected(row) == ([0, 1, 2], [0, 1])
    row.click(2)
    row.press("Ctrl+Right")
    row.press("I")
    assert selected(row) == ([0, 1], [])
    row.press("Ctrl+A")
    assert selected(row) == ([0, 1, 2], [0, 1])
    find(row, "kV = 345")
    assert row.notice == "Selected 2 nodes. Left out 1 node beyond the focus."
    QTest.mouseClick(row.window.focus_bar.leave, LEFT)
    row.click(3)
    assert selected(row) == ([3], [])


def test_a_double_click_on_what_is_faded_adds_no_node_over_it(row):
    focus_on(row, 1)
    row.double_click(3)
    row.press("D")
    row.click(3)
    row.drag(1, 3)
    assert not row.document.history.count()
    assert "outside the focus" in row.notice


def test_focus_follows_hops_selections_and_edits(row):
    focus_on(row, 2)
    row.press("N")
    row.press("N")
    assert in_focus(row) == list("01234")
    row.press("Esc")
    focus_on(row, 2)
    row.press("Ctrl+A")
    row.window.focus_bar.hops.stepDown()
    assert (in_focus(row), selected(row)) == (["2"], ([2], []))
    row.window.focus_bar.hops.stepUp()
    row.click(1)
    row.press("Del")
    assert in_focus(row) == list("23")
    row.press("Ctrl+Z")
    assert in_focus(row) == list("123")
    row.press("Ctrl+A")
    row.press("Del")
    assert not row.workspace.focus.on
    focus_on(row, 0)
    row.load(Network.build(2))
    assert not row.window.focus_bar.isVisible()


def test_doubling_the_edges_among_the_345_kv_buses(user):
    path = SHARED_NETWORKS / "pglib_case118_ieee.m"
    if not path.exists():
        pytest.skip("the sample networks are absent")
    user.open(path)
    before = user.network
    high = before.node_attributes["baseKV"] == 345
    find(user, "baseKV = 345")
    user.press("H")
    user.press("]")
    factors = np.where(high[before.edges].all(axis=1), 2, 1)
    assert (high.sum(), (factors == 2).sum()) == (11, 10)
    assert user.network.weights == pytest.approx(before.weights * factors)


def test_undoing_links_leaves_their_nodes_selected_for_another_try(row):
    row.document.select([0, 1])
    row.press("N")
    before, edges = selected(row), row.network.edge_count
    row.do("link_all")
    assert len(selected(row)[1]) > len(before[1]) > 0
    row.do("undo")
    assert (selected(row), row.network.edge_count) == (before, edges)
