"""The window shows what is in use, folds what is rare, and fits a small screen."""

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDockWidget, QToolButton

from cohedit.gui.canvas.layers import edges
from cohedit.gui.panels.docks import PANELS
from cohedit.gui.settings import settings
from cohedit.gui.state.attributes import suits_grouping, suits_importance
from cohedit.gui.theme import DARK, apply_theme
from cohedit.gui.window import Window
from cohedit.model.building import with_values
from cohedit.model.constraints import Constraints, Link
from tests.gui.test_analysis import colours
from tests.gui.user import LEFT
from tests.support import from_graph

PATH = from_graph(nx.path_graph(12))
LOADS = [0, 0, 27, 9, 10, 0, 12, 22, 2, 0, 23, 10]


def listed(choice):
    return [text for text in map(choice.itemText, range(choice.count())) if text]


def unfold(choice):
    choice.setCurrentIndex(choice.count() - 1)
    choice.activated.emit(choice.count() - 1)
    choice.hidePopup()


def dock(window, name):
    return window.findChild(QDockWidget, name)


def with_attributes(**columns):
    network = PATH
    for name, values in columns.items():
        network = with_values(network, "node", name, np.arange(12), values)
    return network


def test_k_rests_for_a_job_without_one_and_add_edges_says_its_own(user):
    user.load(PATH)
    toolbar = user.window.toolbar
    button = toolbar.button(user.window.commands["add_edges"])
    assert (toolbar.k.isEnabled(), button.text()) == (True, "Add Edges")
    user.choose(user.panel("design").job, "tune")
    assert (toolbar.k.isEnabled(), button.text()) == (False, "Add Edges (5)")
    QTest.mouseClick(toolbar.k.lineEdit(), LEFT)
    assert toolbar.k.isEnabled() and user.document.options.job == "add-edges"
    user.workspace.rules.set("Budget", budget=9.0)
    user.choose(user.panel("design").job, "remove-edges")
    assert (toolbar.k.text(), button.text()) == ("5", "Add Edges (any)")


def test_the_papers_methods_and_the_baselines_are_folded_away(user):
    user.load(PATH)
    method = user.panel("design").controls["method"]
    everyday = ["Greedy", "Best", "Optimal", "Paper and baselines…"]
    assert listed(method) == everyday
    unfold(method)
    assert (method.currentText(), user.workspace.options.get("method")) == ("Greedy", "greedy")
    assert len(listed(method)) == 8
    user.choose(method, "naive")
    assert user.workspace.options.get("method") == "naive"
    user.choose(method, "best")
    assert listed(method) == everyday
    user.do("undo")
    assert method.currentText() == "Naive greedy"


def test_likely_attributes_come_first_and_the_rest_can_be_reached(user):
    user.load(with_attributes(Pd=LOADS, Qd=LOADS, area=[1, 2, 3] * 4))
    controls = user.panel("design").controls
    assert listed(controls["same"]) == ["Anything", "area", "Other attributes…"]
    assert listed(controls["importance"])[3:] == ["By Pd", "Other attributes…"]
    unfold(controls["same"])
    assert listed(controls["same"]) == ["Anything", "area", "Pd", "Qd"]
    user.choose(controls["same"], "Qd")
    assert user.document.constraints.same == "Qd"


@pytest.mark.parametrize(
    ("name", "values", "groups", "weighs"),
    [
        ("Last", LOADS, False, True),
        ("shunt", [0] * 20 + [10, 10, 40, 40], False, True),
        ("Land", ["DE", "FR", "FR", "DE", "PL", "DE"], True, False),
        ("Stadt", ["Ulm", "Kiel", "Bonn", "Ulm", "Jena", "Hof"], False, False),
        ("tier", [1, 2, 3] * 5, True, True),
        ("base_kV", [13.8, 138.0, 345.0] * 5, True, False),
        ("zone", [1] * 9, False, False),
        ("pu", [0.98, 1.02, 1.0, 1.05], False, False),
        ("nr", list(range(100, 140)), False, False),
        ("pos_x", [3.5, 80.0, 41.0], False, False),
        ("beds", [None, 40, None, 40], False, True),
    ],
)
def test_what_an_attribute_is_good_for(name, values, groups, weighs):
    column = np.array(values, dtype=object)
    assert (suits_grouping(name, column), suits_importance(name, column)) == (groups, weighs)


def test_the_weight_shows_and_a_bare_heading_does_not(user):
    user.load(PATH, Constraints(excluded_nodes=("3",)))
    panel = user.panel("design")
    assert panel.controls["weight"].isVisible()
    user.choose(panel.job, "leaders")
    assert panel.sections["Limits"].isVisible()
    user.do("clear_constraints")
    assert not panel.sections["Limits"].isVisible()


def test_candidates_get_their_tab_once_they_are_used(user):
    user.load(PATH)
    user.panel("edges")
    tab = dock(user.window, "candidates")
    assert tab.isHidden()
    user.workspace.rules.toggle_candidate(0, 5)
    QApplication.processEvents()
    assert not tab.isHidden() and user.window.docks.is_showing("edges")
    user.load(PATH)
    assert tab.isHidden()
    user.press("Ctrl+4")
    user.qtbot.waitUntil(lambda: user.window.docks.is_showing("candidates"))


def test_the_inspector_takes_the_room_that_its_text_needs(user):
    user.load(with_attributes(**dict.fromkeys("abcdefgh", LOADS)))
    inspector, holder = user.panel("inspector"), dock(user.window, "inspector")
    field = user.panel("design").controls["max_degree"]
    user.qtbot.waitUntil(lambda: holder.height() < 60)
    place = field.mapTo(user.window, field.rect().topLeft())
    user.document.select(nodes=[2])
    facts = inspector.facts
    user.qtbot.waitUntil(lambda: facts.visibleRegion().boundingRect().height() > 100)
    user.qtbot.waitUntil(lambda: facts.visibleRegion().boundingRect() == facts.rect())
    assert facts.height() >= facts.heightForWidth(facts.width()) > 100
    assert field.mapTo(user.window, field.rect().topLeft()) == place
    user.document.select()
    user.qtbot.waitUntil(lambda: holder.height() < 60)


def test_a_single_circuit_has_no_table_but_shows_its_attributes(user):
    user.load(with_values(PATH, "edge", "owner", np.array([0]), ["Elia"]))
    inspector = user.panel("inspector")
    user.document.select(edges=[0])
    assert not inspector.circuits.table.isVisible() and "owner: Elia" in inspector.facts.text()
    user.qtbot.waitUntil(lambda: inspector.circuits.add.height() > 10)
    QTest.mouseClick(inspector.circuits.add, LEFT)
    assert inspector.circuits.table.isVisible()


def test_a_layout_saved_by_the_release_gives_way_and_a_new_one_is_kept(user):
    window = user.window
    window.resizeDocks([dock(window, "results")], [150], Qt.Orientation.Vertical)
    QApplication.processEvents()
    settings().setValue("panels", window.saveState(len(PANELS)))
    for cramped in (False, True):
        fresh = Window()
        fresh.show()
        QApplication.processEvents()
        assert (dock(fresh, "results").height() < 200) == cramped
        fresh.resizeDocks([dock(fresh, "results")], [150], Qt.Orientation.Vertical)
        QApplication.processEvents()
        fresh.close()


def test_a_layout_saved_before_there_was_a_panel_is_kept(user):
    window, study = user.window, dock(user.window, "study")
    window.resizeDocks([dock(window, "results")], [150], Qt.Orientation.Vertical)
    QApplication.processEvents()
    window.removeDockWidget(study)
    settings().setValue("panels", window.saveState(113))
    fresh = Window()
    fresh.show()
    QApplication.processEvents()
    assert dock(fresh, "results").height() < 200 and dock(fresh, "study").isHidden()
    fresh.docks.show("study")
    assert dock(fresh, "study") in fresh.tabifiedDockWidgets(dock(fresh, "results"))
    fresh.close()


def test_the_window_fits_a_laptops_screen_at_scale_2_with_any_panel(user):
    user.do("example_backbone")
    user.workspace.options.set("bound", False)
    user.ask_for(2)
    for name in PANELS:
        user.panel(name)
    user.window.resize(683, 375)
    results = user.panel("results")
    QApplication.processEvents()
    assert user.window.size().toTuple() == (683, 375)
    assert user.window.minimumSizeHint().height() < 340  # which leaves room for a task bar
    for button in (results.apply, *results._buttons):
        assert button.visibleRegion().boundingRect().width() == button.width()


@pytest.mark.parametrize("height", [560, 720])
def test_a_notice_does_not_cover_the_legend(user, height):
    user.window.resize(1366, height)
    user.do("example_barbell")
    user.do("run")
    user.workspace.notices.tell("One.\nTwo.\nThree.")
    QApplication.processEvents()
    bar = user.window.notice_bar.geometry()
    for corner in range(4):
        user.canvas._legend_corner = corner
        user.canvas.zoom(1.01)
        assert not user.canvas.scene.legend.box.intersects(bar)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_most_important_edge_stands_out_most(user, theme):
    user.load(from_graph(nx.wheel_graph(9)))
    user.do(f"theme_{theme}")
    values = colours(user, "importance").values
    scene = user.canvas.scene
    look = edges._colours(scene)
    least, most = (
        edges._ink(scene, look.values[look.classes[row]], 1)
        for row in (values.argmin(), values.argmax())
    )

    def contrast(ink):
        grey = (QColor(each).getRgbF()[:3] for each in (ink.colour, scene.paper))
        return abs(np.subtract(*grey) @ (0.21, 0.72, 0.07))

    assert contrast(most) > max(0.6, contrast(least)) and most.width > 2 * least.width


def test_the_dark_file_dialog_has_light_arrows(user):
    apply_theme(DARK)
    seen = []

    def look(dialog):
        image = dialog.findChild(QToolButton, "toParentButton").icon().pixmap(16).toImage()
        pixels = [image.pixelColor(x, y) for x in range(16) for y in range(16)]
        seen.extend(each.lightness() for each in pixels if each.alpha() > 128)
        dialog.reject()

    user.will_answer(look)
    user.do("open")
    assert min(seen) > 180


def test_the_canvas_draws_the_pins_of_the_job_in_sight(user):
    pins = Link("0", "5", job="add-edges"), Link("1", "7", job="tree"), Link("2", "9")
    user.load(PATH, Constraints(pinned=pins))
    for job, pairs in (("add-edges", [[0, 5], [2, 9]]), ("tree", [[1, 7], [2, 9]]), ("tune", [])):
        user.choose(user.panel("design").job, job)
        assert user.canvas.scene.rules.pinned.tolist() == pairs
