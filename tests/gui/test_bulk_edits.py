"""Attributes, names and computed columns for many rows at once."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cohedit.gui.canvas.surface import Target
from cohedit.gui.commands.context_menus import show_context_menu
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.document import Document
from cohedit.model.network import Network, column

SQUARE = Network.build(
    ["a", "b", "c", "d"],
    [(0, 1), (1, 2), (2, 3), (3, 0)],
    [1.0, 2.0, 3.0, 4.0],
    [(0, 0), (4, 0), (4, 2), (0, 2)],
    node_attributes={"kV": column([345, 345, 138, None]), "zone": column(list("nnss"))},
    edge_attributes={"voltage": column([10, 20, None, 0])},
)
DOUBLE = with_circuits(SQUARE, {0: [Circuit(0.25, {"voltage": 10}), Circuit(0.75, {"voltage": 5})]})


def fill_in(user, text, column=None, action="compute_column", **choices):
    """Types into the dialog and presses Return. Gives what it said, and its preview."""
    seen = {}

    def answer(dialog):
        for name, start in choices.items():
            box = getattr(dialog, name)
            box.setCurrentIndex(box.findText(start, Qt.MatchFlag.MatchStartsWith))
        if column is not None:
            dialog.column.lineEdit().selectAll()
            QTest.keyClicks(dialog.column.lineEdit(), column)
        user.type(dialog.text, text)
        table = dialog.preview
        seen["said"] = dialog.outcome.text()
        seen["preview"] = [
            [table.item(row, at).text() for at in range(table.columnCount())]
            for row in range(table.rowCount())
        ]
        if dialog.isVisible():
            dialog.reject()

    user.will_answer(answer)
    user.do(action, wait=False)
    return seen["said"], seen["preview"]


def set_attribute(user, kind, name, text):
    setter = getattr(user.panel("inspector"), f"{kind}_setter")
    assert setter.isVisible()
    user.type(setter.column.lineEdit(), name)
    user.type(setter.value, text)
    return setter


def names(user):
    return [user.network.name(node) for node in range(user.network.node_count)]


def test_the_inspector_sets_and_clears_an_attribute_of_many_nodes(user):
    user.load(SQUARE)
    user.document.select([1, 2, 3])
    assert user.panel("inspector").node_setter.value.placeholderText() == "various"
    assert set_attribute(user, "node", "kV", "220").value.text() == "220"
    assert user.network.node_attributes["kV"].tolist() == [345, 220, 220, 220]
    assert user.document.history.undoText() == "Set kV of 3 Nodes"
    set_attribute(user, "node", "kV", "high")
    assert "must be a number" in user.notice
    set_attribute(user, "node", "kV", "")
    assert user.network.node_attributes["kV"].tolist() == [345, None, None, None]
    set_attribute(user, "node", "zo", "west")
    assert user.network.node_attributes["zo"].tolist() == [None, "west", "west", "west"]
    set_attribute(user, "node", "id", "7")
    assert "cannot be filled" in user.notice
    assert user.document.history.count() == 3


def test_a_value_reaches_every_circuit_even_where_the_first_has_it(user):
    user.load(DOUBLE)
    user.document.select([0, 1, 2])
    set_attribute(user, "edge", "voltage", "10")
    assert user.network.edge_attributes["voltage"].tolist() == [10, 10, None, 0]
    assert circuits_of(user.network, 0) == ((0.25, {"voltage": 10}), (0.75, {"voltage": 10}))


def test_computed_weights_are_previewed_and_the_rows_left_out_are_named(user):
    user.load(DOUBLE)
    said, preview = fill_in(user, "voltage^2 * circuits / length", action="compute_weights")
    assert user.network.weights.tolist() == [50, 200, 3, 4]
    assert [each.weight for each in circuits_of(user.network, 0)] == [12.5, 37.5]
    assert preview[0] == ["a–b", "10", "2", "4", "1", "50"]
    assert "2 of 4 edges" in said
    assert "The circuits of 1 edge differ in “voltage”" in said
    for text in (said, user.notice):
        assert "1 edge left unchanged, for no value of “voltage”: “c–d”." in text
        assert "1 edge left unchanged, for a weight that is not positive: “d–a”." in text
    user.take_offer("Select Them")
    assert user.document.selection.edges.tolist() == [2, 3]
    user.do("undo")
    assert user.network.weights.tolist() == [1, 2, 3, 4]


def test_a_formula_serves_the_selection_or_all(user):
    user.load(SQUARE)
    user.document.select([0, 1])
    fill_in(user, "weight * source.kV")
    assert user.network.weights.tolist() == [345, 2, 3, 4]
    said, _ = fill_in(user, "x + degree", "score", rows="All nodes")
    assert "new column “score”" in said
    assert user.network.node_attributes["score"].tolist() == [2, 6, 6, 2]
    fill_in(user, "kV / 5", "zone", rows="The selected nodes")
    assert user.network.node_attributes["zone"].tolist() == ["69", "69", "s", "s"]


def test_a_computed_reactance_sets_the_weight(user):
    reactances = {"reactance": column([1.0, -0.5, 1 / 3, 0.25])}
    user.load(replace(SQUARE, edge_attributes=reactances, reciprocal="reactance"))
    said, _ = fill_in(user, "reactance * (weight - 1)", "reactance")
    assert user.network.weights == pytest.approx([1, 2, 1.5, 4 / 3])
    assert user.network.edge_attributes["reactance"][1] == -0.5
    assert "for a reactance of 0: “a–b”" in said


@pytest.mark.parametrize(
    ("name", "formula", "cause"),
    [
        ("weight", "voltge * 2", "(at character 1). Did you mean voltage?"),
        ("weight", "source.zone", "holds numbers"),
        ("weight", "-weight", "4 edges left unchanged"),
        ("circuits", "2.5", "no whole number"),
        ("source", "1", "cannot be filled"),
    ],
)
def test_a_refused_formula_changes_nothing(user, name, formula, cause):
    user.load(DOUBLE)
    assert cause in fill_in(user, formula, name)[0]
    assert not user.document.modified


def test_names_follow_the_clicks_or_the_chosen_order(user):
    user.load(SQUARE)
    for node in (2, 0, 1):
        user.click(node, Qt.KeyboardModifier.ShiftModifier)
    user.type(user.panel("inspector").name, "Bus 10")
    assert names(user) == ["Bus 11", "Bus 12", "Bus 10", "d"]
    assert user.document.history.undoText() == "Name 3 Nodes"
    user.do("select_all")
    fill_in(user, "{zone}##", action="rename", order="Clockwise")
    assert names(user) == ["n03", "n02", "s01", "s04"]
    user.document.select()
    said, _ = fill_in(user, "{kV}", action="name_in_order")
    assert names(user) == ["345", "345", "138", "s04"]
    assert "2 nodes would share a name" in said
    assert "1 node left unchanged" in user.notice


def test_the_dialog_closes_when_another_network_arrives(user):
    user.load(SQUARE)
    other = Document(SQUARE.subnetwork(np.arange(2)))

    def answer(dialog):
        dialog.text.setText("7")
        user.document.load(other, "other")
        assert not dialog.isVisible()

    user.will_answer(answer)
    user.do("compute_column")
    assert user.network.weights.tolist() == [1]


@pytest.mark.parametrize("part", ["name", "value"])
def test_half_typed_text_is_dropped_when_its_nodes_go(user, part):
    user.load(SQUARE)
    user.document.select([2, 3])
    inspector = user.panel("inspector")
    field = inspector.name if part == "name" else inspector.node_setter.value
    field.setFocus()
    QTest.keyClicks(field, "7")
    user.workspace.editor.delete_selected()
    assert user.document.history.count() == 1
    assert names(user) == ["a", "b"]
    assert not user.notice


@pytest.mark.parametrize(("nodes", "key"), [([0], "rename"), ([0, 1], "name_in_order")])
def test_the_context_menu_names_one_node_or_several(user, nodes, key):
    user.load(SQUARE)
    user.document.select(nodes)
    show_context_menu(user.canvas, user.window.commands, Target.NODE, 0, user.at(0))
    menu = QApplication.activePopupWidget()
    assert menu.actions()[0] is user.window.commands[key]
    assert user.window.commands["compute_column"] in menu.actions()
    menu.close()


def test_new_names_are_not_covered_by_a_notice(user):
    user.load(SQUARE)
    fill_in(user, "Bus #", action="name_in_order")
    assert (names(user)[0], user.notice) == ("Bus 1", "")


def test_a_notice_speaks_of_the_latest_fill_until_it_is_undone(user):
    user.load(SQUARE)
    fill_in(user, "1", column="first")
    fill_in(user, "2", column="second")
    assert "second" in user.notice
    user.do("undo")
    assert not user.notice


def test_a_brief_notice_takes_one_line_in_the_corner(user):
    user.load(SQUARE)
    bar, notices = user.window.notice_bar, user.workspace.notices
    notices.tell("Selected 11 nodes.")
    QApplication.processEvents()
    lasting = bar.geometry()
    notices.mention("Selected 11 nodes.")
    QApplication.processEvents()
    assert (bar.pos(), bar.height()) == (lasting.topLeft(), lasting.height())
    assert bar.width() < lasting.width() / 2
    notices.tell("Selected 11 nodes.")
    QApplication.processEvents()
    assert bar.geometry() == lasting
