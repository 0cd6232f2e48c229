from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDockWidget

from cohedit.model.controllers import Controller
from tests.analysis.test_mode_table import SWING, two_areas
from tests.gui.test_analysis import press, propose, report
from tests.support import dense_laplacian, from_graph


def rows_of(user):
    panel = user.panel("modes")
    user.qtbot.waitUntil(lambda: not panel.busy)
    table = panel.table
    titles = [table.horizontalHeaderItem(at).text() for at in range(table.columnCount())]
    return [
        {title: table.item(row, at).text() for at, title in enumerate(titles)}
        for row in range(table.rowCount())
    ]


def click_row(table, row):
    place = table.visualItemRect(table.item(row, 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_the_connectivity_in_the_summary_leads_to_the_modes(user):
    path = from_graph(nx.path_graph(6))
    user.load(path)
    summary = user.panel("summary")
    (link,) = summary.table.findItems("Algebraic connectivity", Qt.MatchFlag.MatchExactly)
    click_row(summary.table, link.row())
    user.qtbot.waitUntil(lambda: user.window.docks.is_showing("modes"))
    values, shapes = np.linalg.eigh(dense_laplacian(path))
    assert [row["Eigenvalue"] for row in rows_of(user)] == [f"{each:.5g}" for each in values[1:]]
    click_row(user.panel("modes").table, 1)
    shown = user.workspace.view.colouring.values
    assert shown / shown[0] == pytest.approx(shapes[:, 2] / shapes[0, 2], abs=1e-9)
    user.panel("results")
    assert user.workspace.view.colouring is None


def test_modes_follow_edits_and_say_why_there_are_none(user):
    user.load(from_graph(nx.Graph([(0, 1), (2, 3)])))
    panel = user.panel("modes")
    assert not rows_of(user)
    assert "not connected" in panel.remarks.text()
    assert not panel.play.isEnabled()
    user.workspace.editor.add_edge(1, 2)
    assert rows_of(user)[0]["Eigenvalue"] == f"{2 - np.sqrt(2):.5g}"
    user.do("undo")
    assert user.workspace.view.colouring is None


def test_a_grid_swings_plays_and_is_reported(user, tmp_path):
    network = two_areas()
    user.load(network)
    panel, view = user.panel("modes"), user.workspace.view
    press(panel.to_swing)
    slowest = rows_of(user)[0]
    assert set(slowest["Who swings against whom"].split(" against ")) == {"a, b", "c, d"}
    still = view.colouring.values
    assert still[network.row_of["a"]] * still[network.row_of["d"]] < 0
    press(panel.play)
    user.qtbot.waitUntil(lambda: np.abs(view.colouring.values).max() < 0.95)
    user.do("colour_noise")
    assert not panel.playing
    user.document.edit("Link", objective=replace(SWING, controllers=(Controller(("a", "d"), 99),)))
    assert float(rows_of(user)[0]["Damping"][:-1]) > float(slowest["Damping"][:-1])
    user.do("undo")
    propose(user, 1)
    compared = rows_of(user)[0]
    assert compared["Frequency before"] == slowest["Frequency"] != compared["Frequency after"]
    texts = report(user, tmp_path / "grid.html").texts
    assert set(compared.values()) <= set(texts)
    card = texts[texts.index(f"Damping at {slowest['Frequency']}") + 1]
    assert card == f"{slowest['Damping']} → {compared['Damping after']}"
    assert "How the mode dies away" in texts


def test_choosing_swing_adds_the_tab(user):
    user.load(two_areas())
    dock = user.window.findChild(QDockWidget, "modes")
    assert dock.isHidden()
    user.workspace.objective_editor.set("Set Dynamics", swing=True)
    assert not dock.isHidden()
    assert user.window.docks.is_showing("results")


def test_a_link_raises_the_damping_alike_before_and_after_apply(user):
    user.load(two_areas(), objective=SWING)
    user.workspace.options.set("k", 1)
    user.do("add_controllers")
    proposed = rows_of(user)[0]
    assert float(proposed["Damping after"][:-1]) > float(proposed["Damping before"][:-1])
    user.do("apply")
    assert rows_of(user)[0] == proposed
