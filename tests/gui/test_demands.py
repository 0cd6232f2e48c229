"""Demands in the window: the choice under What counts, their table, and their arcs."""

import numpy as np
import openpyxl
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDockWidget
from pytest import approx

from cohedit.cli import run_line
from cohedit.formats.writing import write
from cohedit.gui.analysis import report_file
from cohedit.gui.canvas.layers import demands as layer
from cohedit.gui.canvas.layers.table import legend_entries
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.panels.design_rows import DEMANDS
from cohedit.gui.theme import LIGHT
from cohedit.model.demands import Demand
from cohedit.model.document import Uncounted
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.style import Style
from cohedit.tasks import finish
from tests.formats.test_demands import NAMES, SNDLIB, WANTED, amounts

# On this path the resistances are 1 and 2, so the value is (5 · 1 + 1.5 · 2) / 2.
PATH = Network.build(
    ["a", "b", "c"], [(0, 1), (1, 2)], positions=[(0, 0), (1, 1), (2, 0)], node_attributes=NAMES
)
TRAFFIC, VALUE, PLAIN = (Demand("a", "b", 5.0), Demand("a", "c", 1.5)), 4, 2 / 3


def titles(scene):
    return [entry.title for entry in legend_entries(scene)]


def paste(user, text):
    QGuiApplication.clipboard().setText(text)
    user.press("Ctrl+V")
    user.wait()


def test_a_files_own_demands_count_when_chosen_and_stay_when_not(user, tmp_path):
    tab, choice = user.window.findChild(QDockWidget, "demands"), user.panel("design").controls
    assert tab.isHidden()
    (path := tmp_path / "net.txt").write_text(SNDLIB.format("c").replace(" d ( 3.5 52 )\n", ""))
    user.open(path)
    assert user.coherence == approx(PLAIN) and not tab.isHidden() and not user.canvas.scene.demands
    user.take_offer("Count Demands")
    assert user.coherence == approx(VALUE) and "Demand 1.5 to 5" in titles(user.canvas.scene)
    user.choose(choice["importance"], None)
    assert user.coherence == approx(PLAIN) and not user.canvas.scene.demands
    user.panel("style").demands.click()
    assert amounts(user.canvas.scene.demands) == WANTED
    user.choose(choice["importance"], "demand")
    user.choose(choice["importance"], DEMANDS)
    assert user.document.objective == Objective(demands=TRAFFIC)


def test_demands_are_typed_pasted_deleted_and_undone(user):
    def now():
        return amounts(user.document.objective.demands)

    def answer(dialog):
        for field, text in zip((*dialog.fields, dialog.field), ("Ayr", "b", "-1"), strict=True):
            field.setText(text)
        dialog.accept()
        assert "zero or more" in dialog.problem.text()
        dialog.field.setText("1,200")
        dialog.accept()

    user.load(PATH)
    user.choose(user.panel("design").controls["importance"], DEMANDS)
    table = user.window.docks.panel("demands")
    assert table.isVisible() and user.document.objective == Objective()
    user.will_answer(answer)
    user.press("Ins")
    user.wait()
    assert now() == {"ab": 1200}
    user.press("F2")
    user.type(user.window.focusWidget(), "7")
    user.qtbot.waitUntil(table.hasFocus)
    user.wait()
    assert now() == {"ab": 7}
    paste(user, "\tAyr\tBath\tCork\nAyr\t\t1\t2\nBath\t3\t\t\nCork\t\t\t\n")
    assert now() == {"ab": 4, "ac": 2}
    paste(user, "a\tb\t1\na\tDerry\t2\n")
    assert "Derry" in user.notice and now() == {"ab": 4, "ac": 2}
    paste(user, "5\n1,5\n")
    assert now() == WANTED and user.coherence == approx(VALUE)
    table.selectAll()
    user.press("Ctrl+C")
    user.qtbot.waitUntil(lambda: "Ayr\tCork\t1.5" in QGuiApplication.clipboard().text())
    user.press("Del")
    assert not user.document.content.demands and user.network.node_count == 3
    user.press("Ctrl+V")
    user.wait()
    assert now() == WANTED
    for _ in range(3):
        user.do("undo")
    assert now() == {"ab": 4, "ac": 2}
    paste(user, "b\tc\t9")
    assert now() == {"ab": 4, "ac": 2, "bc": 9}
    user.type(table.filter.field, "demand > 5")
    user.qtbot.waitUntil(lambda: table.cells.rows.tolist() == [2])
    user.document.select([1, 2])
    user.will_answer(lambda dialog: dialog.accept())  # it offers the pair's own amount
    user.do("add_demand")
    assert now()["bc"] == 9


@pytest.mark.parametrize("leaders", [(), ("a",)])
def test_a_loaded_table_counts_unless_a_setting_forbids_it(user, tmp_path, leaders):
    user.load(PATH, objective=Objective(leaders=leaders))
    (path := tmp_path / "od.csv").write_text("From,To,Gbps\nAyr,Bath,5\nCork,Ayr,1.5\n")
    user.will_answer(path)
    user.do("load_demands")
    assert amounts(user.document.content.demands) == WANTED
    assert bool(user.document.objective.demands) != bool(leaders)
    assert ("do not count yet" in user.notice) == bool(leaders)


def test_uncounted_demands_follow_the_nodes(user):
    user.load(PATH, uncounted=Uncounted(TRAFFIC))
    user.document.select([1, 2])
    user.do("merge_selected")
    assert [each.amount for each in user.document.content.demands] == [6.5]
    user.do("undo")
    user.document.select([2])
    user.do("delete")
    assert user.document.content.demands == TRAFFIC[:1]


@pytest.mark.usefixtures("qapp")
def test_a_picture_has_the_largest_demands():
    ids = list(map(str, range(61)))
    star = Network.build(ids, positions=np.random.default_rng(0).random((61, 2)))
    many = tuple(Demand("0", node, float(node)) for node in ids[1:])
    scene = Scene.of(star, demands=many)
    assert layer.largest(scene)[0][:, 1].tolist() == list(range(60, 10, -1))
    assert "Demand 11 to 60, the largest 50 of 60" in titles(scene)


@pytest.mark.parametrize(
    ("counted", "ticked", "drawn"),
    [(True, None, True), (True, False, False), (False, None, False), (False, True, True)],
)
def test_pictures_have_the_demands_that_the_canvas_has(user, tmp_path, counted, ticked, drawn):
    user.load(PATH, uncounted=Uncounted(TRAFFIC), style=Style(demands=ticked))
    if counted:
        user.workspace.demands.count()
    saved, picture = tmp_path / "a.cohedit", tmp_path / "a.svg"
    finish(write(user.document.content, saved))
    assert run_line(["convert", str(saved), str(picture)]) == 0
    report = report_file._scene(user.workspace, report_file._subject(user.workspace))
    assert bool(user.canvas.scene.demands) == bool(report.demands) == drawn
    assert (LIGHT.demand in picture.read_text()) == drawn


def test_an_end_is_retyped(user):
    def retype(text):
        table.setFocus()
        table.setCurrentIndex(table.model().index(0, 0))
        user.press("F2")
        user.type(user.window.focusWidget(), text)
        user.qtbot.waitUntil(table.hasFocus)
        user.wait()
        return amounts(user.document.objective.demands)

    user.load(PATH, objective=Objective(demands=TRAFFIC[::-1]))
    table = user.panel("demands")
    assert retype("Cork") == WANTED and "same node" in user.notice
    assert retype("Derry") == WANTED and "Derry" in user.notice
    assert retype("Bath") == {"ab": 5, "bc": 1.5} and user.coherence == approx(6.5 / 2)
    assert sorted(user.document.selection.nodes) == [1, 2]
    user.workspace.demands.put("Add Demand", TRAFFIC[1:])
    assert retype("a") == {**WANTED, "bc": 1.5} and "has a demand already" in user.notice


def test_a_workbooks_offers_and_traffic_share_a_line_of_the_notice(user, tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in {
        "Links": [("From", "To"), ("a", "b"), ("b", "c")],
        "Quotes": [("From", "To", "Cost"), ("a", "c", 3)],
        "Traffic": [("From", "To", "Demand"), ("a", "c", 2)],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "study.xlsx")
    user.open(path)
    assert user.notice == (
        "Loaded 1 candidate edge from “Quotes”. Loaded 1 demand from “Traffic”, not yet counted."
    )
