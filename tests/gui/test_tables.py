from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu

from cohedit.analysis.colouring import Colouring
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network, column
from tests.formats.helpers import opened
from tests.formats.test_capacitors import case
from tests.gui.user import LEFT, NO_KEYS

SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def sample():
    return Network.build(
        ["n10", "n2", "n1", "=SUM(A1)"],
        [(0, 1), (1, 2), (2, 3)],
        [10.0, 1 / 3, 9.0],
        [(0, 0), (100 / 3, 0), (100, 50), (0, 80)],
        node_attributes={
            "size": column([10, None, 9, 100]),
            "code": column(["007", "b", None, "a"]),
            "live": column([True, False, None, True]),
        },
    )


def path_network(size):
    points = np.column_stack([np.arange(size), np.zeros(size)])
    return Network.build(size, [(row, row + 1) for row in range(size - 1)], positions=points)


class Table:
    """Works a table by what it shows."""

    def __init__(self, user, name):
        self.user, self.view = user, user.panel(name)
        self.model = self.view.model()
        self.view.setFocus()

    @property
    def titles(self):
        sections = range(self.model.columnCount())
        return [self.model.headerData(at, Qt.Orientation.Horizontal) for at in sections]

    def index(self, line, title):
        return self.model.index(line, self.titles.index(title))

    def shown(self, title):
        return [self.index(line, title).data() for line in range(self.model.rowCount())]

    def point(self, line, title):
        self.view.scrollTo(self.index(line, title))
        return self.view.visualRect(self.index(line, title)).center()

    def click(self, line, title, keys=NO_KEYS):
        QTest.mouseClick(self.view.viewport(), LEFT, keys, self.point(line, title))

    def double_click(self, line, title):
        self.click(line, title)
        QTest.mouseDClick(self.view.viewport(), LEFT, NO_KEYS, self.point(line, title))

    def click_header(self, title):
        header = self.view.horizontalHeader()
        x = header.sectionViewportPosition(self.titles.index(title)) + 15
        QTest.mouseClick(header.viewport(), LEFT, NO_KEYS, QPoint(x, 8))

    @property
    def editor(self):
        editor = self.user.window.focusWidget()
        assert isinstance(editor, QLineEdit)
        return editor

    def enter(self, line, title, text):
        self.double_click(line, title)
        self.user.type(self.editor, text)
        QApplication.processEvents()

    def paste(self, text):
        QApplication.clipboard().setText(text)
        self.user.press("Ctrl+V")
        self.user.wait()

    def choose(self, line, title, entry):
        point, viewport = self.point(line, title), self.view.viewport()
        QTest.mouseClick(viewport, Qt.MouseButton.RightButton, NO_KEYS, point)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point)
        QApplication.sendEvent(viewport, event)
        menus = [menu for menu in self.view.findChildren(QMenu) if menu.isVisible()]
        action = next(each for each in menus[-1].actions() if each.text().startswith(entry))
        for menu in menus:
            menu.close()
        assert action.isEnabled()
        action.trigger()
        self.user.wait()


@pytest.fixture
def nodes(user):
    user.load(sample())
    return Table(user, "nodes")


def test_sorting_is_natural_with_blanks_last_either_way(nodes):
    nodes.click_header("Id")
    assert nodes.shown("Id") == ["=SUM(A1)", "n1", "n2", "n10"]
    for expected in (["9", "10", "100", ""], ["100", "10", "9", ""], ["10", "", "9", "100"]):
        nodes.click_header("size")
        assert nodes.shown("size") == expected


def test_cells_keep_their_type_or_are_refused(user, nodes):
    for title, text in {
        "size": "12",
        "code": "0042",
        "live": "yes",
        "Label": "<b>",
        "y": "2,5",
    }.items():
        nodes.enter(1, title, text)
    values = [each[1] for each in user.network.node_attributes.values()]
    assert repr(values) == repr([12, "0042", True, "<b>"])
    assert user.network.positions[1].tolist() == [100 / 3, 2.5]
    for title, text in {"size": "many", "live": "maybe", "x": "inf"}.items():
        nodes.enter(1, title, text)
        assert f"“{text}”" in user.notice
    assert user.document.history.count() == 5


def test_an_editor_that_is_left_changes_nothing(user, nodes):
    for leave in ("Return", "Tab", "Escape"):
        nodes.double_click(1, "x")
        assert float(nodes.editor.text()) == 100 / 3
        if leave == "Escape":
            QTest.keyClicks(nodes.editor, "5")
        user.press(leave)
        QApplication.processEvents()
    assert user.document.history.count() == 0


def test_typing_edits_the_cell_and_counts_before_a_shortcut(user, nodes):
    nodes.click(0, "code")
    tool = user.workspace.view.tool
    user.press("D")
    user.do("fit")
    assert user.network.node_attributes["code"][0] == "d"
    assert user.workspace.view.tool is tool


def test_an_edit_that_moves_its_row_takes_the_current_cell_along(user):
    user.load(sample())
    edges = Table(user, "edges")
    edges.click_header("Weight")
    edges.enter(0, "Weight", "-1")
    assert "greater than zero" in user.notice
    edges.enter(0, "Weight", "50")
    assert user.network.weights.tolist() == [10, 50, 9]
    assert edges.shown("Weight") == ["9", "10", "50"]
    assert edges.view.currentIndex() == edges.index(2, "Weight")


def test_an_editor_whose_row_is_deleted_writes_nowhere(user, nodes):
    nodes.double_click(1, "code")
    QTest.keyClicks(nodes.editor, "lost")
    user.workspace.editor.delete_selected()
    user.press("Return")
    QApplication.processEvents()
    assert nodes.shown("code") == ["007", "", "a"]


def test_selection_goes_both_ways(user, nodes):
    def selected():
        return user.document.selection.nodes.tolist()

    nodes.click_header("Id")  # rows 3, 2, 1, 0
    nodes.click(0, "Id")
    nodes.click(2, "Id", SHIFT)
    assert selected() == [1, 2, 3]
    nodes.click(1, "Id", CTRL)
    assert selected() == [1, 3]
    user.press("Down")
    user.press("Shift+Down")
    assert selected() == [0, 1]
    viewport = nodes.view.viewport()
    QTest.mousePress(viewport, LEFT, NO_KEYS, nodes.point(0, "x"))
    for line in (2, 1):
        QTest.mouseMove(viewport, nodes.point(line, "x"))
    QTest.mouseRelease(viewport, LEFT, NO_KEYS, nodes.point(1, "x"))
    assert selected() == [2, 3]
    user.press("Ctrl+A")
    assert selected() == [0, 1, 2, 3] and not len(user.document.selection.edges)
    user.click(2)
    assert nodes.view.chosen_rows.tolist() == [2]
    assert nodes.view.currentIndex().row() == 1


def test_the_place_is_kept_over_edits_and_follows_the_canvas(user):
    user.load(path_network(300))
    table = Table(user, "nodes")
    user.document.select([200])
    assert table.view.viewport().rect().contains(table.view.visualRect(table.index(200, "Id")))
    table.enter(200, "y", "7")
    bar = table.view.verticalScrollBar()
    place = bar.value()
    user.press("Delete")
    assert "200" not in user.network.row_of
    user.do("undo")
    user.do("undo")
    assert bar.value() == place > 100
    assert table.view.currentIndex() == table.index(201, "y")  # the node that took its place


def test_read_only_cells_and_the_menu_reveal(user):
    user.load(sample())
    edges, revealed = Table(user, "edges"), []
    user.workspace.view.reveal_requested.connect(lambda rows: revealed.append(rows.tolist()))
    edges.choose(1, "Source", "Show on Canvas")
    edges.choose(2, "Weight", "Show on Canvas")
    assert revealed == [[1, 2], [2, 3]]


def test_delete_takes_only_this_tables_rows(user):
    user.load(sample())
    user.do("select_all")
    Table(user, "edges")
    user.press("Delete")
    assert (user.network.node_count, user.network.edge_count) == (4, 0)


def test_attributes_are_added_and_removed(user, nodes):
    def name(text):
        return lambda dialog: (dialog.setTextValue(text), dialog.accept())

    user.will_answer(name("SIZE"), name("load"))
    nodes.click_header("+ Attribute")
    assert "already" in user.notice
    nodes.click_header("+ Attribute")
    nodes.enter(2, "load", "1.5")
    assert user.network.node_attributes["load"].tolist() == [None, None, 1.5, None]
    nodes.choose(0, "size", "Remove Attribute")
    assert "size" not in nodes.titles
    user.do("undo")
    assert nodes.shown("size") == ["10", "", "9", "100"]


def test_measures_show_while_they_fit(user, nodes):
    values = np.array([3.0, np.nan, np.inf, 1.0])
    colouring = Colouring("Load", "node", values, 1, 3, columns={"Load": values})
    user.workspace.view.set("colouring", colouring)
    nodes.click_header("Load")
    assert nodes.shown("Load") == ["1", "3", "∞", ""]
    assert not nodes.index(0, "Load").flags() & Qt.ItemFlag.ItemIsEditable
    user.workspace.view.set("colouring", replace(colouring, values=values[:3]))
    assert "Load" not in nodes.titles


def test_copied_rows_are_exact_inert_and_paste_back(user, nodes):
    user.press("Ctrl+A")
    user.press("Ctrl+C")
    text = QApplication.clipboard().text()
    rows = [line.split("\t") for line in text.splitlines()]
    assert rows[0] == ["Id", "Label", "x", "y", "Edges", "size", "code", "live"]
    assert float(rows[2][2]) == 100 / 3 and rows[4][0] == "'=SUM(A1)"
    nodes.click(1, "x")
    nodes.paste(text)
    assert user.document.history.count() == 0
    user.do("new")
    nodes.paste(text)
    assert user.network.ids.tolist() == sample().ids.tolist()
    assert np.array_equal(user.network.positions, sample().positions)
    for name, values in sample().node_attributes.items():
        assert repr(user.network.node_attributes[name]) == repr(values)


def test_pasting_is_one_step_or_nothing(user):
    edges = Table(user, "edges")
    edges.paste("a\tb\t2\nb\tc\tmuch\n")
    assert "row 2" in user.notice and user.network.node_count == 0
    edges.paste("a\tb\t2\nb\tc\t3\n")
    assert np.isfinite(user.network.positions).all() and not user.network.placed.any()
    assert user.document.selection.edges.tolist() == [0, 1]
    edges.click_header("Weight")
    edges.click_header("Weight")
    edges.click(0, "Weight")
    edges.paste("30\r\n20\r\n")
    assert user.network.weights.tolist() == [20, 30]
    user.do("undo")
    user.do("undo")
    assert user.network.node_count == 0


def test_candidates_are_edited_selected_and_deleted(user):
    links = (Link("n10", "n1"), Link("n2", "=SUM(A1)", 2.0, 5.0), Link("n10", "=SUM(A1)"))
    user.load(sample(), Constraints(candidates=links, only_candidates=True))
    table = Table(user, "candidates")
    table.enter(0, "Cost", "0")
    table.enter(1, "Weight", "")
    table.enter(2, "Cost", "-1")
    assert "zero or more" in user.notice
    figures = [(link.weight, link.cost) for link in user.document.constraints.candidates]
    assert figures == [(None, 0), (None, 5), (None, None)]
    user.document.select([1, 3])
    assert table.view.chosen_rows.tolist() == [1]
    table.click(0, "Source", CTRL)
    assert user.document.selection.nodes.tolist() == [0, 1, 2, 3]
    user.press("Delete")
    assert user.document.constraints.candidates == links[2:] and user.network.node_count == 4
    user.press("Ctrl+A")
    user.press("Delete")
    assert user.document.constraints == Constraints()
    table.paste("n1\tn10\t\t4")
    assert user.document.constraints == Constraints((Link("n1", "n10", None, 4),), True)


def test_each_offer_for_a_pair_has_its_own_row_and_columns(user):
    offers = [
        Link("0", "3", weight, cost, columns=(("supplier", name),))
        for weight, cost, name in [(0.01, 1.0, "Ash"), (2.0, 2.0, "Birch"), (1.0, 9.0, "Cedar")]
    ]
    user.load(path_network(4), Constraints(tuple(offers), True, budget=5.0))
    table = Table(user, "candidates")
    table.enter(1, "supplier", "Beech")
    table.click(2, "Cost")
    user.press("Delete")
    assert table.shown("supplier") == ["Ash", "Beech"]
    table.view.add_attribute("duct")
    table.enter(1, "duct", "M4")
    table.choose(0, "supplier", "Remove Attribute")
    assert [link.filled for link in user.document.constraints.candidates] == [(), (("duct", "M4"),)]
    user.do("run")
    user.workspace.proposals.point_at(0)
    user.workspace.solving.pin()
    user.do("run")  # the pin is for the offer that was taken, and not for the cheapest
    user.do("apply")
    built = {name: values[-1] for name, values in user.network.edge_attributes.items()}
    assert built == {"added": 1, "duct": "M4", "cost": 2.0}


def test_a_hidden_table_rests_and_then_catches_up(user, nodes):
    user.panel("results")
    user.load(path_network(6))
    user.document.select([4])
    assert nodes.model.rowCount() == 4
    user.panel("nodes")
    assert nodes.shown("Id") == list("012345") and nodes.view.chosen_rows.tolist() == [4]


def test_the_reactance_and_the_weight_of_a_grid_are_one_figure(user):
    attributes = {"reactance": column([0.1, -3.0, 1 / 9]), "rating": column([5, 6, 7])}
    grid = replace(sample(), edge_attributes=attributes, reciprocal="reactance")
    user.load(with_circuits(grid, {2: [Circuit(6.0, {"rating": 7}), Circuit(3.0, {"rating": 8})]}))
    edges = Table(user, "edges")
    assert edges.shown("Circuits") == ["1", "1", "2"]
    assert "7, 8" in edges.index(2, "rating").data(Qt.ItemDataRole.ToolTipRole)
    edges.enter(0, "reactance", "0.25")
    edges.enter(1, "Weight (1/x)", "2")
    edges.enter(2, "reactance", "1")
    assert user.network.weights.tolist() == [4, 2, 1]
    assert edges.shown("reactance") == ["0.25", "-0.5", "1"]
    edges.enter(2, "rating", "9")
    assert circuits_of(user.network, 2) == tuple(
        (pytest.approx(weight), {"rating": 9}) for weight in (2 / 3, 1 / 3)
    )
    edges.enter(0, "Circuits", "2")
    assert (edges.shown("Weight (1/x)")[0], edges.shown("reactance")[0]) == ("8", "0.125")
    edges.enter(0, "reactance", "0")
    assert "cannot be 0" in user.notice
    assert user.network.weights[0] == 8


def test_a_corridor_shows_its_own_reactances_and_follows_an_edit(user, tmp_path):
    user.load(opened(case(tmp_path, [(1, 2, 0.5), (2, 3, -0.25)], loads=[3])).network)
    edges = Table(user, "edges")
    assert edges.shown("reactance") == ["0.5", "-0.25"]
    edges.enter(1, "reactance", "-0.4")
    assert edges.shown("reactance") == ["0.5", "-0.4"]
    assert (1 / user.network.weights).sum() == pytest.approx(0.1)


def test_a_network_can_be_made_from_the_keyboard(user):
    def ends(*names):
        def answer(dialog):
            for field, name in zip(dialog.fields, names, strict=True):
                field.setText(name)
            dialog.accept()
            if dialog.isVisible():
                refusals.append(dialog.problem.text())
                dialog.reject()

        return answer

    refusals = []
    user.canvas.setFocus()
    user.press("Ins")
    user.type(user.window.focusWidget(), "Oslo")
    nodes = Table(user, "nodes")
    for name in ("Bergen", "Tromsø"):
        user.press("Ctrl+I")
        user.press("F2")
        nodes.editor.insert(name)
        user.press("Return")
        QApplication.processEvents()
    assert nodes.shown("Label") == ["Oslo", "Bergen", "Tromsø"]
    assert len(np.unique(user.network.positions, axis=0)) == 3
    Table(user, "edges")
    for names in (("Oslo", "Paris"), ("Oslo", "1"), ("Bergen", "Oslo"), ("1", "2")):
        user.will_answer(ends(*names))
        user.press("Ins")
    assert [text.split()[0] for text in refusals] == ["There", "Both"]
    assert user.network.edges.tolist() == [[1, 0]]
    Table(user, "candidates")
    user.will_answer(ends("Tromsø", "Oslo"))
    user.press("Ins")
    assert user.document.constraints.candidates == (Link("3", "1"),)


def test_the_longest_name_is_not_cut(user):
    names = ["Saint-Rémy-en-Bouzemont-Saint-Genest" if row == 7 else "A" for row in range(200)]
    user.load(replace(path_network(200), node_attributes={"label": column(names)}))
    edges = Table(user, "edges")
    width = edges.view.columnWidth(edges.titles.index("Target label"))
    assert width > edges.view.fontMetrics().horizontalAdvance(names[7])
