"""Controllers on the canvas and in their table, and the kick."""

from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDockWidget
from pytest import approx

from cohedit.gui.canvas.layers import controllers as layer
from cohedit.gui.canvas.layers.table import legend_entries
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.surface import Target
from cohedit.gui.pictures.files import write_picture
from cohedit.gui.pictures.network import draw_picture
from cohedit.model.controllers import Controller
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.engine.test_swing_simulation import BARE, CONTROLLED, CONTROLLERS, GRID, true_coherence

SHIFT = Qt.KeyboardModifier.ShiftModifier


def filling(gain=None, other=None, refusal=None):
    def answer(dialog):
        for field, text in ((dialog.gain, gain), (dialog.fields[1], other)):
            if text is not None:
                field.setText(text)
        dialog.accept()
        if refusal:
            assert dialog.isVisible() and refusal in dialog.problem.text()
            dialog.reject()

    return answer


def titles(scene):
    return {entry.title for entry in legend_entries(scene)}


def test_a_link_and_a_damper_are_added_by_hand_and_counted(user):
    user.load(GRID, objective=BARE)
    tab = user.window.findChild(QDockWidget, "controllers")
    assert tab.isHidden()
    user.click(1)
    user.click(4, SHIFT)
    user.will_answer(filling("400 MW/Hz"))
    user.do("add_controller")
    user.click(6)
    user.will_answer(filling("120"))
    user.do("add_controller")
    assert user.document.objective.controllers == CONTROLLERS and not tab.isHidden()
    assert user.coherence == approx(true_coherence(True), rel=1e-5)
    assert user.network.edge_count == GRID.edge_count
    assert {"Control link", "Damper", "Existing edge"} <= titles(user.canvas.scene)
    user.do("delete_controllers")
    assert user.document.objective.controllers == CONTROLLERS[:1]
    user.do("clear_controllers")
    assert user.coherence == approx(true_coherence(False), rel=1e-5)
    user.do("undo")
    user.do("undo")
    assert user.document.objective == CONTROLLED


def test_bad_controllers_are_refused_and_a_good_one_chooses_swing(user):
    user.load(GRID)
    user.click(1)
    for bad in (("0", None, "gain"), (None, "3", "3 is no machine"), (None, "1", "same machine")):
        user.will_answer(filling(*bad))
        user.do("add_controller")
    user.will_answer(filling("1e30", refusal="over 100,000 times"))
    user.do("add_controller")
    assert user.document.objective == Objective()
    user.will_answer(filling())
    user.do("add_controller")
    tenth = Controller(("1",), 28.5)
    assert user.document.objective == Objective(swing=True, controllers=(tenth,))
    assert "now the swing coherence" in user.notice


def test_a_gain_is_edited_on_the_canvas(user):
    user.load(GRID, objective=CONTROLLED)
    stage = user.canvas.stage
    link, _ = list(layer.marks(user.canvas.scene))[:2]
    on_link = stage.tracks(link.rows, link.bends).as_lines()[1]
    on_damper = stage.pixels[6] + (0, stage.radii[6] + 7)
    for row, pixel in enumerate((on_link[len(on_link) // 2, :2], on_damper)):
        assert user.canvas.target_at(pixel) == (Target.CONTROLLER, row)
        assert f"{CONTROLLERS[row].gain:g} MW/Hz" in user.canvas.tooltip_at(pixel)
        user.double_click(tuple(pixel))
        assert user.canvas.field.geometry().center().y() == approx(pixel[1], abs=(3, 25)[row])
        user.type(user.canvas.field, str(row + 7))
    assert [each.gain for each in user.document.objective.controllers] == [7, 8]


def test_right_clicks_offer_controllers_and_delete_one(user):
    user.load(GRID, objective=CONTROLLED)

    def entries_at(pixel):
        point = user.at(tuple(pixel))
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point)
        QApplication.sendEvent(user.canvas, event)
        menu = QApplication.activePopupWidget()
        return menu, {each.text().replace("&", ""): each for each in menu.actions()}

    stage = user.canvas.stage
    menu, entries = entries_at(stage.pixels[6])
    assert "Controllers" in entries
    menu.close()
    menu, entries = entries_at(stage.pixels[6] + (0, stage.radii[6] + 7))
    entries["Delete Damper"].trigger()
    assert user.document.objective.controllers == CONTROLLERS[:1]


def test_the_table_edits_copies_pastes_and_deletes(user):
    user.load(GRID, objective=CONTROLLED)
    table = user.panel("controllers")
    table.setFocus()
    table.selectAll()
    user.press("Ctrl+C")
    user.qtbot.waitUntil(lambda: "Damper\t6\t\t120" in QGuiApplication.clipboard().text())
    user.press("Del")
    assert user.document.objective == BARE and user.network.node_count == GRID.node_count
    user.press("Ctrl+V")
    assert user.document.objective == CONTROLLED
    cell = table.visualRect(table.cells.index(0, 3)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    assert user.document.selection.nodes.tolist() == [1, 4]
    user.press("F2")
    user.type(user.window.focusWidget(), "55")
    user.qtbot.waitUntil(lambda: user.document.objective.controllers[0].gain == 55)
    user.qtbot.waitUntil(table.hasFocus)
    before = user.document.objective
    QGuiApplication.clipboard().setText("2\t\t10\n0\t2\t10")
    user.press("Ctrl+V")
    assert "row 2" in user.notice and "0 is no machine" in user.notice
    assert user.document.objective == before
    user.type(table.filter.field, "weight > 100")
    user.qtbot.waitUntil(lambda: table.cells.rows.tolist() == [1])


def test_pictures_tell_proposed_controllers_from_existing_ones_and_from_edges(user):
    user.load(GRID)
    steps = (
        Step(2, 6, 50, 0.02, change=StepKind.CONTROL),
        Step(2, 2, 50, 0.01, change=StepKind.CONTROL),
    )
    design = Design(
        user.network, steps=steps, coherence_before=0.03, method="greedy", objective=CONTROLLED
    )
    scene = Scene.of(user.network, design)
    wanted = {"Control link", "Damper", "Proposed control link", "Proposed damper"}
    assert wanted <= titles(scene) and "Proposed" not in titles(scene)
    for name in ("grid.svg", "grid.tex"):
        finish(write_picture(draw_picture(scene), Path(name)))
        assert all(title in Path(name).read_text() for title in wanted)


def kicked(user, panel):
    user.qtbot.waitUntil(lambda: panel.kick_playback.kick is not None)
    return panel.kick_playback.kick


def test_a_kick_plays_at_the_selected_machine(user):
    user.load(GRID, objective=CONTROLLED)
    user.click(4)
    user.do("kick")
    panel = user.window.docks.panel("simulation")
    user.type(panel.blow.loss.lineEdit(), "81")
    kicked(user, panel)
    assert "Ends at 49.800 Hz" in panel.reading.text()  # 81 MW over 285 + 120 MW/Hz
    assert not panel.plot.isVisible() and not panel.kick_plots[1].isVisible()

    def first_to_fall():
        curves = [each for each in panel.kick_plots[0].chart.series if each.style == "line"]
        return min(curves, key=lambda each: each.y[1]).name

    assert first_to_fall() == "4"
    user.click(2)
    kicked(user, panel)
    assert first_to_fall() == "2"
    user.qtbot.waitUntil(lambda: panel.kick_playback.seconds > 0.05)
    assert np.flatnonzero(np.isfinite(user.workspace.view.colouring.values)).tolist() == [
        1,
        2,
        4,
        6,
    ]
    user.choose(panel.disturbance, False)
    user.qtbot.waitUntil(lambda: panel.playback.snapshot is not None)
    assert panel.playback.animation.coherences == approx([true_coherence(True)], rel=1e-5)


@pytest.mark.parametrize("objective", [BARE, Objective()], ids=["swing", "plain"])
def test_a_kick_compares_before_and_after_on_the_same_axes(user, objective):
    user.load(GRID, objective=objective)
    user.ask_for(1)
    user.do("kick")
    panel = user.window.docks.panel("simulation")
    kicked(user, panel)
    before, after = (plot.chart for plot in panel.kick_plots)
    assert (before.title, after.title) == ("Before: frequency (Hz)", "After: frequency (Hz)")
    assert before.y == after.y and not np.allclose(before.series[0].y, after.series[0].y)
    user.choose(panel.kick_quantity, True)
    swings = np.array([each.y for each in panel.kick_plots[1].chart.series])
    assert [5200, 3100, 4400, 900] @ swings == approx(0, abs=1e-5) and swings.max() > 1
    user.load(GRID.subnetwork(np.array([0, 3, 5])))
    assert not panel.kicking and not panel.disturbance.isVisible()


def test_with_machines_selected_typing_sets_the_gain(user):
    def type_gain(dialog):
        QTest.keyClicks(dialog.focusWidget(), "120")
        dialog.accept()

    user.load(GRID, objective=BARE)
    user.click(6)
    user.will_answer(type_gain)
    user.do("add_controller")
    assert user.document.objective.controllers == CONTROLLERS[1:]
