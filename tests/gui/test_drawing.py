import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cohedit.model.network import Network, column
from tests.gui.user import LEFT, NO_KEYS, User
from tests.support import from_graph

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
PLACES = [(200, 100), (400, 120), (450, 300), (150, 260)]


@pytest.fixture
def path(user):
    """Four nodes drawn in a row of three edges, with Select in hand."""
    user.click(PLACES[0])
    for row, place in enumerate(PLACES[1:]):
        user.drag(row, place)
    user.press("S")
    user.wait()
    return user


def selected(user):
    return user.document.selection.nodes.tolist(), user.document.selection.edges.tolist()


def test_clicks_and_drags_draw_a_path(path):
    assert path.network.edges.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert path.canvas.stage.pixels == pytest.approx(np.array(PLACES))
    assert path.window.status.coherence.text() == f"Coherence {(4**2 - 1) / 12}"
    assert path.window.isWindowModified()
    assert path.window.commands["undo"].text() == "&Undo Add Node and Edge"
    assert not path.window.welcome.isVisible()


def test_a_drag_across_empty_space_makes_two_nodes_in_one_step(user):
    user.drag((100, 100), (300, 100))
    assert (user.network.node_count, user.network.edge_count) == (2, 1)
    user.press("Ctrl+Z")
    assert user.network.node_count == 0


def test_an_edge_is_neither_doubled_nor_looped(path):
    path.press("D")
    path.drag(1, 0)
    path.drag(2, (PLACES[2][0] + 6, PLACES[2][1]))
    assert (path.network.node_count, path.network.edge_count) == (4, 3)


def test_a_dragged_edge_shows_its_gain_and_escape_drops_it(path):
    path.press("D")
    path.drag(0, 3, drop=False)
    path.qtbot.waitUntil(lambda: bool(path.canvas.gesture.caption()))
    assert path.canvas.gesture.caption() == "Coherence falls by 0.625 (50%)"  # path to cycle
    path.press("Esc")
    QTest.mouseRelease(path.canvas, LEFT, NO_KEYS, path.at(3))
    assert path.network.edge_count == 3


def test_the_figure_is_marked_while_it_is_stale(path):
    path.click(path.between(1, 2))
    path.press("Del")
    assert path.window.status.remark.text() == "(updating)"
    path.wait()
    assert path.window.status.remark.text() == "(2 separate parts)"


def test_selecting(path):
    path.click(0)
    path.click(2, SHIFT)
    path.click(path.between(0, 1), SHIFT)
    assert selected(path) == ([0, 2], [0])
    path.click(0, SHIFT)
    assert selected(path) == ([2], [0])
    path.drag((350, 50), (500, 350))
    assert selected(path) == ([1, 2], [1])
    path.press("Ctrl+A")
    assert selected(path) == ([0, 1, 2, 3], [0, 1, 2])
    path.press("Esc")
    assert selected(path) == ([], [])


def test_a_drag_moves_the_selection_in_one_step(path):
    path.drag((350, 50), (500, 350))
    path.drag(1, (430, 100))
    assert path.canvas.stage.pixels[1:3].tolist() == [[430, 100], [480, 280]]
    assert path.document.history.undoText() == "Move 2 Nodes"
    path.press("Ctrl+Z")
    assert path.canvas.stage.pixels == pytest.approx(np.array(PLACES))


def test_nudge_snap_align_and_distribute(path):
    pixels = lambda: path.canvas.stage.pixels  # noqa: E731
    path.click(0)
    path.press("Right")
    path.press("Shift+Down")
    assert pixels()[0].tolist() == [202, 110]
    path.press("G")
    path.drag(0, (233, 147))
    assert (path.network.positions[0] % 20).tolist() == [0, 0]
    path.press("Ctrl+A")
    path.do("align_top")
    assert pixels()[:, 1].tolist() == [120] * 4
    path.do("distribute_across")
    assert pixels()[:, 0] == pytest.approx([250, 350, 450, 150])


def test_rename_and_weigh_in_place(path):
    path.double_click(1)
    path.type(path.canvas.field, "<i>Depot</i>")
    assert path.network.name(1) == "<i>Depot</i>"
    assert "&lt;i&gt;Depot" in path.canvas.tooltip_at(np.array(PLACES[1]))
    path.double_click(path.between(0, 1))
    path.type(path.canvas.field, "-2")
    assert "greater than zero" in path.notice
    path.press("Ctrl+A")
    path.press("W")
    path.type(path.canvas.field, "2,5")
    assert path.network.weights.tolist() == [2.5] * 3


def test_the_inspector_edits_the_selection(path):
    inspector = path.panel("inspector")
    path.click(2)
    path.type(inspector.coordinates[0], "12.5")
    assert path.network.positions[2, 0] == 12.5
    path.click(path.between(0, 1))
    path.type(inspector.weight, "1e9")
    assert path.network.weights.tolist() == [1e9, 1, 1]


def test_cut_paste_between_windows_and_duplicate(path, qtbot):
    path.workspace.editor.rename(1, "Depot")
    path.drag((350, 50), (500, 350))
    path.press("Ctrl+D")
    assert path.network.edges.tolist()[3:] == [[4, 5]]
    assert len(np.unique(path.network.positions, axis=0)) == len(set(path.network.ids)) == 6
    path.press("Ctrl+X")
    assert path.network.node_count == 4
    other = User(path.window.new_window(), qtbot)
    other.press("Ctrl+V")
    assert (other.network.name(0), other.network.edges.tolist()) == ("Depot", [[0, 1]])
    other.leave()


def wheel(user, pixel, angle, keys=NO_KEYS):
    no_button, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    place = QPointF(*pixel)
    event = QWheelEvent(place, place, QPoint(), QPoint(*angle), no_button, keys, phase, False)
    QApplication.sendEvent(user.canvas, event)


def test_zoom_at_the_pointer_pan_and_fit(path):
    pixels = lambda: path.canvas.stage.pixels  # noqa: E731
    wheel(path, PLACES[0], (0, 120))
    assert pixels()[:2] == pytest.approx(np.array([(200, 100), (450, 125)]))
    wheel(path, PLACES[0], (0, 120), SHIFT)
    path.drag((600, 300), (600, 320), button=Qt.MouseButton.MiddleButton)
    QTest.keyPress(path.canvas, Qt.Key.Key_Space)
    path.drag(0, (2260, 120))
    QTest.keyRelease(path.canvas, Qt.Key.Key_Space)
    assert pixels()[0] == pytest.approx([2260, 120])
    path.press("F")
    assert len(path.canvas.stage.visible()) == 4
    assert path.document.history.count() == 4  # looking is no edit


def test_find_prefers_the_exact_name(user):
    labels = {"label": column(["Bern Nord", "Bern", "Basel"])}
    user.load(Network.build(3, [(0, 1), (1, 2)], node_attributes=labels))
    for text, rows in (("bern", [1]), ("b", [0, 1, 2]), ("zzz", [0, 1, 2])):
        user.press("Ctrl+F")
        user.window.finder.field.setText(text)
        QTest.keyClick(user.window.finder.field, Qt.Key.Key_Return)
        assert selected(user)[0] == rows
    assert user.window.finder.outcome.text() == "Nothing matches “zzz”."


def choose_from_context_menu(user, place, title):
    point, mouse = user.at(place), QContextMenuEvent.Reason.Mouse
    QApplication.sendEvent(user.canvas, QContextMenuEvent(mouse, point, point))
    menu = QApplication.activePopupWidget()
    action = next(each for each in menu.actions() if each.iconText() == title)
    QTest.mouseClick(menu, LEFT, NO_KEYS, menu.actionGeometry(action).center())


def test_context_menus_act_on_what_was_clicked(path):
    choose_from_context_menu(path, path.between(1, 2), "Delete")
    choose_from_context_menu(path, (600, 200), "Add Node Here")
    assert path.network.edges.tolist() == [[0, 1], [2, 3]]
    assert path.canvas.stage.pixels[4].tolist() == [600, 200]


def test_candidates_are_drawn_removed_and_go_with_their_node(path):
    path.press("C")
    for pair in ((0, 2), (1, 3), (0, 3), (2, 0)):
        path.drag(*pair)
    assert path.canvas.scene.rules.candidates.tolist() == [[1, 3], [0, 3]]
    choose_from_context_menu(path, path.between(0, 3), "Remove Candidate")
    assert len(path.document.constraints.candidates) == 1
    path.click(3)
    path.press("Del")
    assert path.document.constraints.candidates == ()
    path.press("Ctrl+Z")
    assert len(path.document.constraints.candidates) == 1


def test_a_layout_is_one_step_and_its_positions_are_not_distances(path):
    before = path.network.positions
    path.do("layout_circular")
    assert path.document.history.undoText() == "Circular Layout"
    path.type(path.panel("design").controls["max_length"], "500")
    path.workspace.options.set("k", 1)
    path.do("add_edges")
    assert "automatic layout" in path.notice
    for _ in ("k", "the length", "the layout"):
        path.do("undo")
    assert np.array_equal(path.network.positions, before)
    assert path.network.placed.all()


def test_a_large_network_is_drafted_and_then_finished(user):
    graph = nx.grid_2d_graph(120, 120)
    network = from_graph(graph)
    # With a corner cut off, so that no time goes into its coherence.
    user.load(Network.build(network.ids, network.edges[2:], positions=list(graph)))

    def colour_at(row):
        return user.canvas.grab().toImage().pixelColor(*user.canvas.stage.pixels[row].astype(int))

    user.canvas.zoom(4)
    middle, blue = 60 * 120 + 60, QColor(user.workspace.view.theme.node)
    assert colour_at(middle) == blue
    user.qtbot.waitUntil(lambda: user.canvas.settled)
    assert colour_at(middle) == blue
