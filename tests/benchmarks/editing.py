"""How long each selection and edit by hand takes on the US grid, up to the painted window.

A case is a function of the window, marked with `@case`. It sets the scene, and returns what is to
be timed. Whatever it changes is undone.
"""

import os
import statistics
import tempfile
import time

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cohedit.gui.app import prepare
from cohedit.gui.commands.inserting import place_shape
from cohedit.gui.tables.filling import computed
from cohedit.gui.tables.formula_dialogs import ComputeDialog
from cohedit.gui.window import Window
from cohedit.model.generators import generate
from cohedit.model.shapes import drawn_shape
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.benchmarks.window import FRAME_TARGETS, GRID, report_frames, settle
from tests.support import SHARED_NETWORKS

TARGET_MS, REPEATS = 100, 3
FORMULA = "(source.degree + target.degree)^2 * circuits / weight"
CASES = {}


def case(title):
    return lambda function: CASES.setdefault(title, function)


def action_case(title, key, nodes=(), edges=()):
    """An action, with these rows selected."""

    @case(title)
    def prepared(window):
        window.workspace.document.select(nodes, edges)
        assert window.commands[key].isEnabled(), key
        return window.commands[key].trigger


action_case("Select all", "select_all")
action_case("Invert", "invert_selection", range(100))
action_case("Neighbours of 500 nodes", "select_neighbours", range(500))
action_case("Component", "select_component", [0])
action_case("Shortest path", "path_resistance", [0, 4000])
action_case("Focus on 500 nodes", "focus", range(500))
for layout in ("force", "circular", "spectral", "tree"):
    action_case(f"Start a {layout} layout of 100 nodes", f"layout_{layout}", range(100))
action_case("Rotate 500 nodes", "rotate_right", range(500))
action_case("Mirror all nodes", "mirror_across", range(4941))
action_case("Align 500 nodes", "align_left", range(500))


def grid_case(title, key):
    @case(title)
    def prepared(window):
        window.workspace.arranger.set_pitch("20")
        window.workspace.view.set("snap", True)
        window.workspace.document.select(range(500))
        return window.commands[key].trigger


grid_case("Move 500 nodes onto the grid", "move_onto_grid")
grid_case("Duplicate 500 nodes on the grid", "duplicate")


@case("Insert four rings")
def insert_rings(window):
    ring = finish(drawn_shape(generate("cycle", nodes=5), "cycle", 4))
    return lambda: place_shape(window.canvas, "Rings", ring, 4, None)


action_case("Link 500 nodes as a path", "link", range(500))
action_case("Link 500 nodes as a ring", "link_ring", range(500))
action_case("Link 500 nodes as a star", "link_star", range(500))
action_case("Link all pairs of 50 nodes", "link_all", range(50))
action_case("Link all pairs of 200 nodes", "link_all", range(200))
action_case("Split 500 edges", "split_edges", edges=range(500))
action_case("Split every edge", "split_edges", range(4941))
action_case("Merge 500 nodes", "merge_selected", range(500))


@case("Link every node to its 2 nearest")
def link_by_nearness(window):
    linking = window.workspace.linking
    window.workspace.editor.accept_positions()
    return lambda: linking.link("Link by Nearness", linking.nearness().nearest(2))


@case("Reconnect an edge")
def reconnect(window):
    return lambda: window.workspace.structure.reconnect(0, 0, 4000)


def search_cases(text):
    @case(f"Find {text}")
    def find(window):
        window.finder.open()
        QTest.keyClicks(window.finder.field, text[:-1])
        return lambda: QTest.keyClicks(window.finder.field, text[-1] + "\r")

    @case(f"Filter the edges by {text}")
    def filtered(window):
        window.docks.show("edges")
        field = window.docks.panel("edges").filter.field
        field.clear()
        return lambda: field.setText(text)


search_cases("12")
search_cases("source.degree > 3")


@case("Lasso")
def lasso(window):
    canvas, angles = window.canvas, np.linspace(0, 2 * np.pi, 300)
    circle = np.column_stack([np.cos(angles), np.sin(angles)]) * canvas.height() / 3
    first, *rest = (canvas.rect().center() + QPoint(*at) for at in circle.astype(int).tolist())
    window.commands["tool_lasso"].trigger()
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=first)
    for point in rest:
        QTest.mouseMove(canvas, point)
    return lambda: QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=first)


@case("Set an attribute of all edges")
def set_attribute(window):
    window.commands["select_all"].trigger()
    setter = window.docks.panel("inspector").edge_setter
    setter.column.setCurrentText("voltage")
    return lambda: QTest.keyClicks(setter.value, "5\r")


@case("Name all nodes")
def name_nodes(window):
    window.commands["select_all"].trigger()
    return lambda: QTest.keyClicks(window.docks.panel("inspector").name, "#\r")


@case("Preview a formula for all weights")
def preview_formula(window):
    dialog = ComputeDialog(window, window.workspace, "edge")
    return lambda: dialog.text.setText(FORMULA)


@case("Compute all weights")
def compute_weights(window):
    workspace, rows = window.workspace, np.arange(window.workspace.document.network.edge_count)
    return lambda: computed(workspace.document, "edge", "weight", rows, FORMULA).apply(
        workspace, "Compute"
    )


def milliseconds(window, prepared):
    workspace = window.workspace
    work = prepared(window)
    settle(window)
    start = time.perf_counter()
    work()
    QApplication.processEvents()
    spent = 1000 * (time.perf_counter() - start)
    notice = workspace.notices.current
    assert notice is None or not notice.is_problem, notice.text
    settle(window)
    workspace.document.history.setIndex(0)
    workspace.document.select()
    workspace.focus.leave()
    workspace.view.set("snap", False)
    window.commands["tool_select"].trigger()
    window.docks.show("results")
    window.canvas.fit()
    return spent


def frames_in_focus(window):
    canvas, workspace = window.canvas, window.workspace

    def pan(frame):
        canvas.look(canvas.camera.panned(2, 1))

    report_frames("Pan", canvas, pan, FRAME_TARGETS[GRID])
    workspace.document.select(range(500))
    workspace.focus.enter()
    workspace.document.select()
    settle(window)
    report_frames("Pan with a focus", canvas, pan, FRAME_TARGETS[GRID])


def main():
    if not (SHARED_NETWORKS / GRID).exists():
        print(f"Skipped: {GRID} is not in {SHARED_NETWORKS}.")
        return
    with tempfile.TemporaryDirectory() as home:
        os.environ["COHEDIT_HOME"] = home
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        prepare(QApplication([]))
        window = Window()
        window.resize(1280, 720)
        window.show()
        window.opening.open(SHARED_NETWORKS / GRID)
        settle(window)
        for title, prepared in CASES.items():
            times = [milliseconds(window, prepared) for _ in range(REPEATS)]
            report(title, statistics.median(times), TARGET_MS, "ms")
        frames_in_focus(window)
        window.shut_down()


if __name__ == "__main__":
    main()
