"""Ctrl+A and Ctrl+C in each kind of table."""

import csv
import io

import networkx as nx
import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTableView

from cohedit.gui.dialogs.preview import PreviewTable
from cohedit.gui.panels.circuits import CircuitTable
from cohedit.gui.panels.steps import StepsView
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.constraints import Constraints, Link
from tests.gui.user import LEFT, NO_KEYS
from tests.support import from_graph, true_coherence


def clipboard():
    return list(csv.reader(io.StringIO(QApplication.clipboard().text()), csv.excel_tab))


def click(table, row, column=0, keys=NO_KEYS):
    centre = table.visualRect(table.model().index(row, column)).center()
    QTest.mouseClick(table.viewport(), LEFT, keys, centre)


def copy_all(user, table):
    click(table, 0)
    user.press("Ctrl+A")
    user.workspace.proposals.changed.emit()  # as a rising bound does
    user.press("Ctrl+C")
    return clipboard()


def test_steps_are_copied_with_all_digits_and_names_stay_text(user):
    graph = nx.path_graph(["=1+1", "b", "c", "d", "e", "f", "g", "1,234"])
    network = from_graph(nx.convert_node_labels_to_integers(graph))
    user.load(type(network).build(list(graph), network.edges))
    design = user.ask_for(3)
    table = user.panel("results").findChild(StepsView)
    titles, *rows = copy_all(user, table)
    columns = dict(zip(titles, zip(*rows, strict=True), strict=True))
    assert columns["#"] == ("1", "2", "3")
    assert {"'=1+1", "1,234"} <= {*columns["From"], *columns["To"]}
    assert float(columns["Coherence"][-1]) == pytest.approx(
        true_coherence(design.designed()), 1e-12
    )
    assert user.notice == "Copied 3 rows and the header."
    assert not user.document.selection
    assert user.workspace.proposals.pointed_step is None  # so Delete strikes none of them
    click(table, 1)
    assert user.workspace.proposals.pointed_step == 1
    user.press("Ctrl+C")
    assert clipboard() == [titles, rows[1]]


def test_all_runs_are_copied_and_none_is_compared(user):
    user.load(from_graph(nx.cycle_graph(9)))
    for k in (1, 2, 3):
        user.ask_for(k)
    table = user.panel("runs").table
    titles, *rows = copy_all(user, table)
    at, runs = titles.index("Coherence"), user.document.content.runs
    assert [float(row[at]) for row in rows] == pytest.approx(
        [true_coherence(run.design.designed()) for run in runs], rel=1e-4
    )
    assert user.workspace.proposals.rival is None


def test_the_summary_gives_numbers_that_a_spreadsheet_reads(user):
    user.load(from_graph(nx.path_graph(30)))
    user.ask_for(1)
    panel = user.panel("summary")
    user.qtbot.waitUntil(lambda: not panel.busy, timeout=30_000)
    figures = {row[0]: row[1:] for row in copy_all(user, panel.table)}
    assert float(figures["Kirchhoff index"][0]) == (30**3 - 30) / 6
    assert int(figures["Bridges"][2]) < 0
    assert -100 < float(figures["Coherence"][2].removesuffix("%")) < 0
    assert float(figures["Algebraic connectivity"][2].removesuffix("%")) > 0
    assert not user.document.selection


def test_circuits_are_copied_beside_their_titles(user):
    circuits = [Circuit(1 / 3, {"@note": "=A1"}), Circuit(2.0, {})]
    user.load(with_circuits(from_graph(nx.path_graph(3)), {0: circuits}))
    user.document.select(edges=[0])
    table = user.panel("inspector").findChild(CircuitTable).table
    assert copy_all(user, table) == [
        ["", "Circuit 1", "Circuit 2"],
        ["Weight", repr(1 / 3), "2"],
        ["'@note", "'=A1", ""],
    ]
    assert len(user.document.selection.edges) == 1


@pytest.mark.parametrize(("name", "rows"), [("nodes", 5), ("edges", 4), ("candidates", 2)])
def test_the_tables_of_the_network(user, name, rows):
    network = from_graph(nx.path_graph(5))
    links = tuple(Link(network.ids[0], network.ids[at]) for at in (2, 3))
    user.load(network, Constraints(candidates=links, only_candidates=True))
    assert len(copy_all(user, user.panel(name))) == 1 + rows


def test_on_the_canvas_copy_needs_a_selection_again(user):
    user.load(from_graph(nx.path_graph(3)))
    user.panel("runs").findChild(QTableView).setFocus()
    user.window.menuBar().setFocus()  # as Alt+E does
    user.do("copy")
    assert user.notice == "This table has no rows to copy."
    user.canvas.setFocus()
    assert not user.window.commands["copy"].isEnabled()


def test_the_preview_of_a_file_is_copied_uncut(user, tmp_path):
    long = "x" * 60
    (tmp_path / "a.csv").write_text(f"source,target\n=a,{long}\nb,{long}\n")
    user.open(tmp_path / "a.csv")

    def copy(dialog):
        table = dialog.findChild(PreviewTable)
        dialog.activateWindow()
        user.qtbot.waitUntil(lambda: dialog.isActiveWindow() and table.model().rowCount() > 0)
        click(table, 0)
        for keys in ("Ctrl+A", "Ctrl+C"):
            QTest.keySequence(dialog.focusWidget(), QKeySequence(keys))
        dialog.reject()

    user.will_answer(copy)
    user.do("reopen")
    assert clipboard()[1:] == [["source", "target"], ["'=a", long], ["b", long]]


def test_a_table_that_has_gone_behind_another_tab_no_longer_takes_the_menus_actions(user):
    user.load(from_graph(nx.path_graph(6)))
    user.panel("nodes").setFocus()
    user.window.menuBar().setFocus()  # so Qt has no focus to take from the table as it hides
    user.panel("results")
    user.document.select([0, 1])
    user.workspace.editor.delete_selected()
    user.do("select_all")
    selection = user.document.selection
    assert (selection.nodes.tolist(), selection.edges.tolist()) == ([0, 1, 2, 3], [0, 1, 2])
