"""Styles, notes and the export preview, as a user works them."""

from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest

from cohedit.gui.canvas.labels import Role
from cohedit.gui.canvas.layers.lettering import carried
from cohedit.gui.theme import LIGHT
from cohedit.model.backbone import backbone
from cohedit.model.constraints import Constraints, Link
from cohedit.model.geometry import distances, project
from cohedit.model.looks.channels import COLOURS
from cohedit.model.network import Frame, Network, column
from cohedit.model.request import Request
from cohedit.model.style import Style
from cohedit.tasks import finish
from tests.gui.test_exporting import SVG, export, words
from tests.gui.user import LEFT


@pytest.fixture
def planner(user):
    user.load(finish(backbone()))
    return user


def choose(choice, title):
    choice.setCurrentText(title)
    assert choice.currentText() == title
    choice.activated.emit(choice.currentIndex())


def settle(user):
    user.canvas.repaint()
    user.qtbot.waitUntil(lambda: user.canvas.settled)


def colour_at(user, place):
    settle(user)
    return user.canvas.grab().toImage().pixelColor(user.at(place)).name()


def label_of(user, node):
    settle(user)
    box = next(x.box for x in user.canvas.scene.lettering.labels if x.names_node and x.row == node)
    return np.array(box.center().toTuple())


def test_colours_from_an_attribute_and_by_hand_are_undone_saved_and_exported(planner, tmp_path):
    panel, lisbon = planner.panel("style"), planner.network.row_of["Lisbon"]
    choose(panel.attributes["node_colour"], "region")
    assert colour_at(planner, lisbon) == COLOURS[2]  # Centre, East, South, West
    assert not panel.brushes["node_colour"].isEnabled()
    planner.click(lisbon)
    menu = panel.brushes["node_colour"].menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == "Pink").trigger()
    assert colour_at(planner, lisbon) == COLOURS[8]
    gephi = nx.read_gexf(export(planner, "network", tmp_path / "a.gexf"))
    rgb = gephi.nodes["Lisbon"]["viz"]["color"]
    assert QColor(rgb["r"], rgb["g"], rgb["b"]).name() == COLOURS[8]
    planner.will_answer(tmp_path / "a.cohedit")
    planner.do("save")
    planner.do("undo")
    planner.do("undo")
    assert colour_at(planner, lisbon) == LIGHT.node
    assert panel.attributes["node_colour"].currentText() == "Automatic"
    planner.do("redo")
    planner.do("redo")
    planner.do("new")
    planner.open(tmp_path / "a.cohedit")
    assert colour_at(planner, lisbon) == COLOURS[8]


def test_moving_a_name_or_a_node_aside_keeps_positions_and_the_proposal(user):
    user.load(finish(backbone()), Constraints(max_length=900))
    user.do("add_edges")
    network, lisbon = user.network, user.network.row_of["Lisbon"]
    name, node = label_of(user, lisbon), user.canvas.stage.pixels[lisbon]
    user.drag(name, name + np.array([-60, -10]))
    assert label_of(user, lisbon) == pytest.approx(name + np.array([-60, -10]), abs=1.5)
    user.do("tool_tidy")
    user.drag(lisbon, node + np.array([-25, 0]))
    assert user.canvas.stage.pixels[lisbon] == pytest.approx(node + np.array([-25, 0]), abs=1)
    assert user.network is network
    assert user.workspace.proposals.pending
    user.do("put_back")
    assert user.document.style == Style()


def test_a_note_is_written_moved_and_deleted(planner, tmp_path):
    planner.do("add_note")
    planner.type(planner.canvas.field, "Lands <here> & now")
    (note,) = planner.document.style.notes
    start = planner.canvas.camera.to_pixels(np.array([note.x, note.y]))
    planner.drag(start, end := start + np.array([90, 40]))
    (note,) = planner.document.style.notes
    assert planner.canvas.camera.to_pixels(np.array([note.x, note.y])) == pytest.approx(end, abs=1)
    assert "Lands <here> & now" in words(export(planner, "picture", tmp_path / "a.svg"))
    planner.double_click(end)
    planner.type(planner.canvas.field, "")
    assert not planner.document.style.notes


def test_picking_a_step_by_its_number_dims_the_rest(planner):
    planner.do("add_edges")
    settle(planner)
    number = next(x for x in planner.canvas.scene.lettering.labels if x.text == "2")
    planner.click(number.box.center().toTuple())
    assert planner.workspace.proposals.picked_step == 1
    assert colour_at(planner, planner.workspace.proposals.shown.steps[1].source) == LIGHT.node
    assert QColor(colour_at(planner, planner.network.row_of["Munich"])).lightness() > 180


def test_a_draft_carries_a_runs_numbers_only_while_that_run_is_shown(planner):
    def roles():
        return {x.role for x in carried(planner.canvas.scene, planner.canvas.stage, None)}

    planner.do("add_edges")
    settle(planner)
    proposals = planner.workspace.proposals
    proposals.keep(3)
    assert roles() >= {Role.NUMBER, Role.END, Role.NAME}
    design = proposals.current.design
    proposals.begin(Request())
    proposals.update(replace(design, steps=design.steps[::-1]))
    proposals.reveal_all()
    assert Role.NAME in roles() and not roles() & {Role.NUMBER, Role.END}


def test_a_drawing_traced_over_a_plan_gets_its_true_size(user, tmp_path):
    user.load(Network.build(2, [(0, 1)], positions=[(0, 0), (100, 0)]))
    panel, image = user.panel("style"), QImage(200, 100, QImage.Format.Format_RGB32)
    image.fill(QColor("black"))
    image.save(str(tmp_path / "plan.bmp"))
    (tmp_path / "plan.png").write_text("no picture")
    for name in ("plan.png", "plan.bmp"):
        user.will_answer(tmp_path / name)
        QTest.mouseClick(panel.image, LEFT)
        assert ("as an image" in user.notice) or name == "plan.bmp"
    assert panel.place["width"].text() == "120"
    assert QColor(colour_at(user, user.between(0, 1) + np.array([0, 30]))).lightness() < 150
    panel.carry.setChecked(True)
    user.type(panel.place["width"], "48")
    assert distances(user.network, np.array([0]), np.array([1])) == pytest.approx([40])


@pytest.mark.parametrize("key", ["picture", "plot"])
def test_the_preview_sets_size_font_and_title(user, tmp_path, key):
    user.load(finish(backbone()), Constraints(excluded_pairs=(Link("Rome", "Kyiv"),)))
    user.do("add_edges")

    def answer(dialog):
        choose(dialog.sizes, "Paper column, 88 mm")
        dialog.points.setValue(12)
        dialog.title.setText("Five links")
        user.qtbot.waitUntil(lambda: dialog.settled)
        assert dialog.preview.width() >= dialog.preview.pixmap().width() > 250
        assert ("no room" in dialog.notes.text()) == (key == "picture")
        dialog.accept()

    user.will_answer(answer, tmp_path / "a.svg")
    user.do(f"export_{key}")
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    width, shown = float(root.get("width")), {text.text: text for text in root.iter(f"{SVG}text")}
    assert width / 96 * 25.4 == pytest.approx(88, abs=1)
    end = user.network.name(user.workspace.proposals.shown.steps[0].source)
    size = float(shown[end if key == "picture" else "Edges added"].get("font-size"))
    assert size * width / float(root.get("viewBox").split()[2]) * 0.75 == pytest.approx(
        12, abs=0.05
    )
    assert "Five links" in shown
    assert "Pair ruled out" not in shown
    assert ("no room" in user.notice) == (key == "picture")


def test_a_network_across_the_date_line_is_drawn_in_one_piece_and_can_be_dragged(user):
    suva, apia, auckland = (178.4, -18.1), (-171.8, -13.8), (174.8, -36.8)
    user.load(
        Network.build(3, [(0, 1), (0, 2)], positions=[suva, apia, auckland], frame=Frame.GEOGRAPHIC)
    )
    canvas = user.canvas
    start = canvas.stage.pixels[1].copy()
    assert (start - canvas.stage.pixels[0])[0] / canvas.camera.scale == pytest.approx(9.8)
    user.drag(1, end := start + np.array([30, 0]), drop=False)
    assert canvas.stage.pixels[1] == pytest.approx(end, abs=1)
    QTest.mouseRelease(canvas, LEFT, pos=user.at(end))
    assert user.network.positions[1, 0] == pytest.approx(-171.8 + 30 / canvas.camera.scale, abs=0.1)


def test_a_fitted_network_makes_room_for_the_legend(user):
    places = np.indices((13, 5)).reshape(2, -1).T
    user.load(
        Network.build(
            65, positions=places, node_attributes={"kind": column(list("abcdefghijklm" * 5))}
        )
    )
    choose(user.panel("style").attributes["node_colour"], "kind")
    legend, canvas = user.canvas.scene.legend.box, user.canvas.stage.box
    assert canvas.contains(legend)
    assert all(canvas.contains(*at) and not legend.contains(*at) for at in user.canvas.stage.pixels)


def test_the_map_follows_a_pan_at_once(planner):
    canvas, biscay = planner.canvas, project(np.array([[-5.0, 45.5]]), Frame.GEOGRAPHIC)[0]
    sahara = project(np.array([[3.0, 30.0]]), Frame.GEOGRAPHIC)[0]
    settle(planner)
    for point, colour in ((biscay, LIGHT.sea), (sahara, LIGHT.land)):
        canvas.look(replace(canvas.camera, x=point[0], y=point[1]))
        image = canvas.grab().toImage()
        assert image.pixelColor(image.rect().center()).name() == colour
