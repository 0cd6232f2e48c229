"""What keeps the user from waiting. How long things take is for `tests/benchmarks/window.py`."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from cohedit.analysis.charts.chart import Chart, Series
from cohedit.engine import compiled
from cohedit.gui import app
from cohedit.gui.state import warming
from cohedit.gui.state.solving import _ready_to_show
from cohedit.model.design import Design, Step
from cohedit.model.generators import generate
from cohedit.model.request import Request
from cohedit.tasks import call, finish
from tests.gui.user import endless


@pytest.fixture
def loads(user, monkeypatch):
    """A mark for each time that the window begins to load the kernels, which never ends."""
    begun = []
    monkeypatch.setattr(warming, "_FEWEST_NODES", 10)
    monkeypatch.setattr(compiled, "load", lambda *_, **__: begun.append(True) or endless())
    user.workspace.warming._timer.setInterval(0)
    return begun


def test_the_kernels_are_loaded_for_a_large_network_while_no_job_runs(user, loads, qtbot):
    workspace = user.workspace
    user.load(finish(generate("path", nodes=9)))
    assert not workspace.warming.pending and not loads
    user.load(finish(generate("path", nodes=10)))
    qtbot.waitUntil(lambda: len(loads) == 1)
    assert not workspace.worker.busy  # so every action is still to be had
    workspace.worker.start(endless(), print, print)
    assert not workspace.warming.pending
    workspace.worker.stop()
    qtbot.waitUntil(lambda: len(loads) == 2)


class Watched(tuple):
    """Steps that count how often they are gone through."""

    passes = 0

    def __iter__(self):
        self.passes += 1
        return super().__iter__()


def test_no_view_goes_through_the_steps_of_a_growing_tree(user):
    user.load(finish(generate("cycle", nodes=40)))
    steps = Watched(Step(node, node + 1, 1.0, float(node)) for node in range(30))
    design = Design(user.network, "greedy", 1.0, steps, replaces_edges=True)
    finish(_ready_to_show(call("Growing", lambda: design)))
    in_the_worker, proposals = steps.passes, user.workspace.proposals
    proposals.begin(Request("tree"))
    proposals.update(design)
    proposals.reveal_all()
    user.window.repaint()
    assert user.window.canvas.scene.proposal is design
    assert steps.passes == in_the_worker > 0


def test_icons_look_as_qtawesome_draws_them():
    """In another process, as QtAwesome changes Qt's classes."""
    script = """
from PySide6.QtGui import QColor, QIcon
from PySide6.QtWidgets import QApplication
from cohedit.gui.icon_font import font_icon
application, colours = QApplication([]), (QColor("red"), QColor("blue"))
def look(icon):
    return [icon.pixmap(24, 24, mode).toImage() for mode in QIcon.Mode]
ours = look(font_icon("lasso", *colours))
import qtawesome
assert ours == look(qtawesome.icon("mdi6.lasso", color=colours[0], color_disabled=colours[1]))
assert ours != look(font_icon("play", *colours))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_full_collection_waits_for_a_lull_but_not_for_ever(user, monkeypatch):
    generations = []
    quiet_gc = SimpleNamespace(collect=generations.append, disable=list, freeze=list)
    monkeypatch.setattr(app, "gc", quiet_gc)
    caretaker = app.Caretaker(user.window)
    caretaker.stop()
    # Qt remembers a button that an earlier test pressed in a window that has gone.
    monkeypatch.setattr(app, "QApplication", SimpleNamespace(mouseButtons=bool))

    def full_collections(seconds):
        generations.clear()
        for _ in range(4 * seconds):
            caretaker._collect()
        return generations.count(2)

    assert full_collections(240) == 2
    user.workspace.worker.start(endless(), print, print)
    assert (full_collections(599), full_collections(1), full_collections(200)) == (0, 1, 0)
    user.workspace.worker.stop()
    assert (full_collections(4), full_collections(1)) == (0, 1)


def test_a_plot_that_comes_during_loading_is_drawn_after_it(user, qtbot):
    plots, plot = user.window.plots, user.window.run_plot
    plots.preload()
    plot.show_chart(Chart("Early", series=(Series("", np.arange(3.0), np.ones(3), 1, "dots"),)))
    assert plot.graph is None
    qtbot.waitUntil(lambda: not plots.loading, timeout=60_000)
    assert plot.graph.isVisible()
