import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cohedit.formats.options import DEFAULT_OPTIONS
from cohedit.formats.reading import read
from cohedit.gui.dialogs.importing import ReadDialog
from cohedit.model.network import Frame
from cohedit.tasks import finish
from tests.formats.test_studies import STUDY
from tests.formats.test_workbooks import workbook
from tests.support import shared_file


class Asked:
    """The dialog, worked by the words that it shows."""

    def __init__(self, dialog, qtbot):
        self.dialog, self.qtbot = dialog, qtbot
        self.wait()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.dialog.worker.busy, timeout=60_000)

    def choose(self, name, title):
        box = self.dialog.choices[name]
        assert box.isVisible() and box.findText(title) >= 0
        box.setCurrentIndex(box.findText(title))
        self.wait()

    @property
    def outcome(self):
        return f"{self.dialog.outcome.text()}\n{self.dialog.notes.toPlainText()}"

    @property
    def uses(self):
        cells = self.dialog.preview.model()
        sections = range(cells.columnCount())
        return [cells.headerData(at, Qt.Orientation.Horizontal) for at in sections]

    @property
    def network(self):
        return finish(read(self.path, self.dialog.options)).network


@pytest.fixture
def ask(isolated, qtbot, tmp_path):
    dialogs = []

    def show(content, name="table.csv", options=DEFAULT_OPTIONS):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        dialogs.append(ReadDialog(None, path, options))
        dialogs[-1].show()
        asked = Asked(dialogs[-1], qtbot)
        asked.path = path
        return asked

    yield show
    for dialog in dialogs:
        dialog.reject()
        dialog.deleteLater()


def test_the_dialog_comes_up_for_a_guess_and_for_nothing_else(user, tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text("Roads\nFrom;To;Weight\na;b;0,5\nb;c;2\n")
    user.open(path)
    assert user.network.weights.tolist() == [0.5, 2]
    path.write_text("a b 0.1 4\nb c 0.2 8\n")
    before = user.network
    user.open(path, lambda dialog: dialog.reject())
    assert user.network is before
    user.open(path, lambda dialog: QTest.keyClick(dialog, Qt.Key.Key_Return))
    assert user.network.weights.tolist() == [0.1, 0.2]
    assert user.document.source == (path, DEFAULT_OPTIONS)


def test_columns_and_header_can_be_corrected(ask):
    asked = ask("p,q,r,s\nx,a,b,4\nx,b,c,2\nx,c,b,8\n")
    asked.choose("header_row", "Row 1")
    asked.choose("source", "r")
    assert "cannot be read" in asked.outcome and "two columns" in asked.outcome
    asked.choose("target", "q")
    asked.choose("weight_from", "s")
    assert asked.uses == ["attribute", "Target", "Source", "Weight"]
    assert asked.outcome.startswith("3 nodes, 2 edges") and "Merged 1" in asked.outcome
    asked.choose("repeats", "Count once")
    asked.choose("invert", "Length or resistance (1/value)")
    assert asked.network.weights.tolist() == [0.25, 0.5]


def test_the_kind_can_be_corrected_and_left_to_the_reader_again(ask):
    asked = ask("1 10 20\n2 30 40\n3 50 60\n", "points.txt")
    assert asked.outcome.startswith("6 nodes, 3 edges, in 3 separate parts")
    asked.dialog.largest.click()
    asked.wait()
    assert asked.outcome.startswith("2 nodes, 1 edge")
    asked.dialog.largest.click()
    width = asked.dialog.width()
    asked.choose("kind", "Node table")
    assert asked.dialog.width() == width
    asked.choose("x", "column 3")
    asked.choose("y", "column 2")
    assert asked.network.positions.tolist() == [[20, 10], [40, 30], [60, 50]]
    asked.choose("kind", "Automatic")
    assert asked.dialog.options == DEFAULT_OPTIONS


def test_delimiter_decimal_mark_and_encoding(ask):
    asked = ask("Łódź;Kraków;1.250\nKraków;Płock;2.500\n".encode("cp1250"))
    asked.choose("delimiter", "Bar")
    assert "cannot be read" in asked.outcome
    asked.choose("delimiter", "Semicolon")
    asked.choose("encoding", "UTF-8")
    assert "not utf-8" in asked.outcome
    asked.choose("encoding", "Central European (1250)")
    asked.choose("decimal", "Comma (1,5)")
    assert asked.dialog.preview.model().index(0, 0).data() == "Łódź"
    assert asked.network.weights.tolist() == [1250, 2500]


def test_another_sheet_can_be_chosen_beside_an_empty_one(ask, tmp_path):
    book = openpyxl.Workbook()
    for title, size in (("Old", 1), ("New", 3)):
        sheet = book.create_sheet(title)
        for row in [("source", "target"), *((f"n{k}", f"n{k + 1}") for k in range(size))]:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    asked = ask(tmp_path / "book.xlsx")
    assert not asked.dialog.choices["delimiter"].isVisible()
    for title, role in (("New", "Edges"), ("Old", "Leave out")):
        asked.dialog.sheets.boxes[title].setCurrentText(role)
        asked.wait()
    assert asked.outcome.startswith("4 nodes, 3 edges")


def test_a_refused_weight_offers_the_others(ask):
    edges = [{"source": 1, "target": 2, "weight": -1, "<b>km": 4}]
    asked = ask(json.dumps({"nodes": [{"id": 1}, {"id": 2}], "links": edges}), "net.json")
    assert "negative" in asked.outcome
    assert not (asked.dialog.preview.isVisible() or asked.dialog.choices["kind"].isVisible())
    asked.choose("weight_from", "<b>km")
    assert asked.network.weights.tolist() == [4]
    asked.choose("weight_from", "None: all 1")
    assert asked.network.weights.tolist() == [1]


def test_the_format_can_be_chosen_and_earlier_choices_are_shown(ask):
    options = replace(DEFAULT_OPTIONS, repeats="once")
    asked = ask("a b c d\nb c\n", "lists.txt", options)
    assert asked.dialog.choices["repeats"].currentText() == "Count once"
    asked.choose("format", "Lists of neighbours")
    assert asked.outcome.startswith("4 nodes, 4 edges")
    assert asked.dialog.options == replace(options, format="adjlist")


def test_distances_are_read_as_lengths(ask):
    path = shared_file("topohub_germany50.json")
    asked = ask(path)
    asked.choose("weight_from", "dist")
    asked.choose("invert", "Length or resistance (1/value)")
    data = json.loads(path.read_text())
    lengths = [edge["dist"] for edge in data.get("edges") or data["links"]]
    assert np.allclose(1 / asked.network.weights, lengths)


def test_blank_weights_can_take_the_median(ask):
    asked = ask("from,to,speed\na,b,\nb,c,4e9\n")
    assert not asked.dialog.choices["missing_weight"].isVisible()
    asked.choose("weight_from", "speed")
    assert "they can take the median" in asked.outcome
    asked.choose("missing_weight", "The median")
    assert asked.network.weights.tolist() == [4e9, 4e9]


def test_merging_asks_whether_x_and_y_are_degrees(user, qtbot, tmp_path):
    (tmp_path / "lines.csv").write_text("from,to\na,b\nb,c\n")
    (tmp_path / "buses.csv").write_text("id,x,y\na,7.5,50\nb,7.6,51\nc,8,50.5\n")
    user.open(tmp_path / "lines.csv")

    def answer(dialog):
        Asked(dialog, qtbot).choose("degrees", "Degrees")
        dialog.accept()

    user.will_answer(tmp_path / "buses.csv", answer)
    user.do("merge_nodes")
    assert user.network.frame is Frame.GEOGRAPHIC


def test_lines_can_be_joined_and_their_coordinates_swapped(user, qtbot, tmp_path):
    lines = [[[35, 139], [36, 139], [37, 139]], [[36, 139], [36, 140]]]
    shapes = [{"type": "LineString", "coordinates": points} for points in lines]
    path = tmp_path / "roads.geojson"
    path.write_text(json.dumps({"type": "GeometryCollection", "geometries": shapes}))

    def answer(dialog):
        asked = Asked(dialog, qtbot)
        asked.choose("swap_coordinates", "Swapped")
        asked.choose("join_lines", "Join")
        dialog.accept()

    user.will_answer(path, answer)
    user.do("open")
    assert (user.network.edge_count, user.network.frame) == (3, Frame.GEOGRAPHIC)
    assert user.network.positions[0].tolist() == [139, 35]


def test_a_workbook_opens_as_a_study_whose_sheets_can_be_corrected(user, qtbot, tmp_path):
    user.open(workbook(tmp_path / "study.xlsx", STUDY))
    assert (user.network.edge_count, len(user.document.constraints.candidates)) == (3, 2)

    def answer(dialog):
        asked = Asked(dialog, qtbot)
        assert asked.outcome.startswith("4 nodes, 3 edges; 2 candidate edges")
        asked.choose("source", "Duct")  # forgotten with its sheet
        for title, role in (("Links", "Leave out"), ("Traffic", "Edges")):
            dialog.sheets.boxes[title].setCurrentText(role)
            asked.wait()
        dialog.accept()

    user.will_answer(answer)
    user.do("reopen")
    assert user.network.ids[user.network.edges].tolist() == [["AA", "DD"]]


def test_merging_an_edge_table_is_one_step(user, tmp_path):
    (tmp_path / "lines.csv").write_text("from,to\nAA,BB\n")
    user.open(tmp_path / "lines.csv")
    user.will_answer(workbook(tmp_path / "study.xlsx", STUDY))
    user.do("merge_edges")
    assert user.network.edge_attributes["Duct"].tolist() == ["M4", "M4", "M5"]
    user.do("undo")
    assert (user.network.node_count, user.network.edge_count) == (2, 1)
    assert not user.network.edge_attributes


def test_quotes_in_another_currency_say_that_nothing_was_converted(user, tmp_path):
    (tmp_path / "lines.csv").write_text("from,to\nAA,BB\nBB,CC\n")
    (tmp_path / "quotes.csv").write_text("from,to,Price (GBP)\nAA,CC,70\n")
    user.open(tmp_path / "lines.csv")
    user.workspace.rules.set("Set Budget", budget=100, currency="CHF")
    user.will_answer(tmp_path / "quotes.csv")
    user.do("load_candidates")
    assert "in GBP, which replaces CHF" in user.notice


def test_candidates_come_from_the_sheet_that_the_user_picks(user, qtbot, tmp_path):
    (tmp_path / "lines.csv").write_text("from,to\nAA,BB\nBB,CC\nCC,DD\n")
    user.open(tmp_path / "lines.csv")

    def answer(dialog):
        Asked(dialog, qtbot).choose("sheet", "Sheet 4")
        dialog.accept()

    untitled = {f"Sheet {number}": rows for number, rows in enumerate(STUDY.values(), 1)}
    user.will_answer(workbook(tmp_path / "study.xlsx", untitled), answer)
    user.do("load_candidates")
    assert [link.ends for link in user.document.constraints.candidates] == [{"AA", "DD"}]
