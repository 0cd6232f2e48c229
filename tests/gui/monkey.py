"""Works the real window at random while solvers, layouts and exports run.

    python -m tests.gui.monkey --seed 1 --steps 20000

It fails on a crash, an exception, a hang, or an undo that does not restore the document. The seed
fixes the choices, but not when a job ends, so a fault comes with the moves that led to it.
"""

import argparse
import faulthandler
import json
import os
import random
import sys
import tempfile
import time
import traceback
from collections import Counter, deque
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QGraphicsView,
    QLineEdit,
    QMenu,
    QMessageBox,
    QWidget,
)

from cohedit.formats.native.document import dumps, loads
from cohedit.formats.writing import write
from cohedit.gui import app, jobs
from cohedit.gui.canvas.edge_ends import handles
from cohedit.gui.commands.design_menu import JOB_ACTIONS
from cohedit.gui.commands.structure_menu import LINK_MENU, RESTRUCTURING
from cohedit.gui.tables.formula_dialogs import ComputeDialog, NamingDialog
from cohedit.gui.window import Window
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.document import Document
from cohedit.model.network import Frame, Network, column
from cohedit.tasks import finish

Button, Keys = Qt.MouseButton, Qt.KeyboardModifier
TEXTS = ("", "0", "1", "2", "3", "7", "0.5", "-1", "1e-9", "1e9", "900", "x2", "nan", "<b>&", "a b")
KEYS = ("Esc", "Return", "Del", "Tab", "Left", "Right", "Up", "Down", "Shift+Up", "Space", "F2")
KEYS += ("Ctrl+Left", "Ctrl+Shift+Down")
TEXTS += ("kV = 380", "weight > 1", "load >")
TEXTS += ("weight * 2", "1 / length", "source.load", "kV / load", "N##", "{kV}-#", "(x")
MODIFIERS = (Keys.NoModifier,) * 4 + (Keys.ShiftModifier, Keys.ControlModifier, Keys.AltModifier)
CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit)
HANG_SECONDS = 90
MOST_NODES = 150


def sample(seed):
    """A ring with spurs on a map, with amounts, categories, circuits and a guessed place."""
    rng = np.random.default_rng(seed)
    edges = [(node, (node + 1) % 14) for node in range(14)] + [(2 * n, 14 + n) for n in range(4)]
    columns = {
        "label": [f"<i>{node % 16}" for node in range(18)],
        "load": rng.integers(0, 4, 18).tolist(),
        "kV": rng.choice([110, 380], 18).tolist(),
    }
    network = Network.build(
        18,
        edges,
        rng.uniform(0.5, 2, len(edges)),
        rng.uniform((0, 42), (20, 55), (18, 2)),
        placed=np.arange(18) < 17 + seed % 2,
        frame=Frame.GEOGRAPHIC if seed % 3 else Frame.PLANE,
        node_attributes={name: column(values) for name, values in columns.items()},
    )
    return Document(with_circuits(network, {3: [Circuit(1.0, {"owner": "a"}), Circuit(2.0, {})]}))


def work_in(content):
    """All that is saved, but for what is in sight and for bounds, which undo leaves alone."""
    runs = []
    for run in content.runs:
        network = replace(run.design.network)  # the very same object would be saved as a reference
        design = replace(run.design, network=network, lower_bound=None, notes=())
        runs.append(replace(run, design=design))
    options = replace(content.options, job="add-edges")
    return json.loads(dumps(replace(content, runs=tuple(runs), shown_run=None, options=options)))


class Monkey:
    def __init__(self, window, seed, folder):
        self.window, self.folder, self.rng = window, folder, random.Random(seed)
        self.workspace, self.canvas = window.workspace, window.canvas
        self.document = self.workspace.document
        self.faults, self.trail, self.tally = [], deque(maxlen=25), Counter()
        ends_or_lasts = ("close", "quit", "study_timing", "study_growth")
        self.keys = [key for key in window.commands.by_key if key not in ends_or_lasts]
        self.untried = []
        self._answering = []
        self.document.changed.connect(self._note_start)
        self.document.edit_dropped.connect(self._note_dropped)
        for name in ("sample.cohedit", "sample.graphml", "sample.csv"):
            finish(write(sample(seed), folder / name))
        self._start_afresh()

    def run(self, steps):
        moves = {
            self.act: 22, self.shortcut: 4, self.key: 8, self.hover: 10, self.click: 12,
            self.drag: 8, self.wheel: 2, self.plot: 5, self.menu: 4, self.poke: 24, self.wait: 4,
            self.await_job: 5, self.select: 3, self.back_and_forth: 2,
            self.drag_an_end: 1, self.restructure: 3,
        }  # fmt: skip
        watch = QTimer(interval=2)
        watch.timeout.connect(self._look_for_dialog)
        with ExitStack() as stack:
            stack.enter_context(patch("sys.excepthook", lambda _, error, __: self._fault(error)))
            # Where an unexpected error of a job or an action is turned into a message.
            stack.enter_context(patch("traceback.print_exception", self._fault))
            stack.enter_context(patch.object(jobs._Job, "report", self._slowed(jobs._Job.report)))
            stack.callback(watch.stop)
            watch.start()
            for step in range(1, steps + 1):
                idle = not self.workspace.worker.busy and self.rng.random() < 0.25
                (move,) = [self.start_job] if idle else self.rng.choices([*moves], moves.values())
                self._make(move)
                if step % 100 == 0 or step == steps:
                    self._make(self.check_undo)
                yield step

    def _make(self, move):
        workspace = self.workspace
        doing = (
            "solving" if workspace.proposals.live_run
            else "exporting" if workspace.exporting
            else "laying out" if workspace.laying_out
            else "otherwise"
        )  # fmt: skip
        self.tally[f"steps while {doing}"] += 1
        self.trail.append(move.__name__)
        try:
            move()
            QApplication.processEvents()
        except Exception as error:
            self._fault(error)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        for other in [each for each in Window.open_windows if each is not self.window]:
            other.shut_down()
            other.deleteLater()
        if self.document.network.node_count > MOST_NODES:
            self._start_afresh()

    def _slowed(self, report):
        """Small jobs would end before the next move."""

        def slowly(job, progress):
            if job is self.workspace.worker._job:
                job.stop.wait(0.002 if self.workspace.exporting else 0.01)
            report(job, progress)

        return slowly

    def _fault(self, error):
        trace = "".join(traceback.format_exception(error))
        self.faults.append(f"{trace}after {', '.join(self.trail)}")

    def _say(self, words):
        self.trail[-1] += f" {words}"

    def _start_afresh(self):
        self.workspace.worker.stop()
        self.document.load(sample(self.rng.randrange(100)), "sample")

    def _note_start(self, difference):
        if difference.new_document:
            self.start = self.document.content

    def _note_dropped(self, name):
        stack = "".join(traceback.format_stack())
        self._fault(AssertionError(f"{name} came in the middle of another step:\n{stack}"))

    def check_undo(self):
        # A menu left open would be answered halfway, and an edit there rightly drops the redo.
        QApplication.processEvents()
        if menu := QApplication.activePopupWidget():
            menu.close()
        self.workspace.worker.stop()
        history, now = self.document.history, self.document.content
        index = history.index()
        assert work_in(loads(dumps(now))) == work_in(now), "saving changes the document"
        history.setIndex(0)
        assert work_in(self.document.content) == work_in(self.start), "undo does not restore it"
        QApplication.processEvents()
        history.setIndex(index)
        redone, expected = work_in(self.document.content), work_in(now)
        differing = [key for key in redone | expected if redone.get(key) != expected.get(key)]
        steps = [history.text(row) for row in range(history.count())]
        assert not differing, f"redo to step {index} of {steps} does not restore {differing}"
        self.tally["steps undone"] += index
        if now.network.node_count < 6 or self.rng.random() < 0.4:
            self._start_afresh()

    def _trigger(self, key):
        self._say(key)
        self.tally[f"action {key}"] += self.window.commands[key].isEnabled()
        self.window.commands[key].trigger()

    def start_job(self):
        kind = self.rng.choice(["solver"] * 4 + ["layout_", "export_"])
        keys = [key for key in self.keys if key.startswith(kind)]
        self._trigger(self.rng.choice(keys or [action.key for action in JOB_ACTIONS]))

    def act(self):
        """Each action in turn, as soon as it can run. Few steps would be left to undo otherwise."""
        commands, rng = self.window.commands, self.rng
        if not any(commands[key].isEnabled() for key in self.untried):
            rare = [key for key in self.keys if key.startswith(("example_", "paper_", "new"))]
            self.untried += [key for key in self.keys if key not in (*rare, *self.untried)]
            self.untried.append(rng.choice(rare))
        key = rng.choice([key for key in self.untried if commands[key].isEnabled()])
        self.untried.remove(key)
        self._trigger(key)

    def back_and_forth(self):
        """Another move would nearly always take away what there is to redo."""
        for key in ("undo", "undo", "redo"):
            self._trigger(key)
            self.wait()

    def _press(self, keys):
        self._say(keys.toString())
        QTest.keySequence(QApplication.focusWidget() or self.canvas, keys)

    def shortcut(self):
        actions = [self.window.commands[key] for key in self.keys]
        self._press(self.rng.choice([keys for action in actions for keys in action.shortcuts()]))

    def key(self):
        self._press(QKeySequence(self.rng.choice((*KEYS, "Ctrl+Z", "Ctrl+A", "Ctrl+Return"))))

    def _spot(self, widget):
        """Mostly on a node, or between two."""
        rng, pixels = self.rng, self.canvas.stage.pixels
        if widget is self.canvas and len(pixels) and rng.random() < 0.75:
            edges = self.canvas.scene.network.edges.tolist()
            ends = (
                rng.choice(edges) if edges and rng.random() < 0.4 else [rng.randrange(len(pixels))]
            )
            x, y = np.clip(pixels[ends].mean(axis=0), 1, (widget.width(), widget.height()))
            return QPoint(int(x), int(y))
        return QPoint(
            rng.randint(1, max(widget.width(), 1)), rng.randint(1, max(widget.height(), 1))
        )

    def _surface(self):
        """The canvas, or else a table or a plot."""
        others = [
            each.viewport()
            for each in self._usable(self.window, QWidget)
            if isinstance(each, QAbstractItemView | QGraphicsView)
        ]
        return self.rng.choice(others) if others and self.rng.random() < 0.3 else self.canvas

    def hover(self):
        widget = self._surface()
        QTest.mouseMove(widget, spot := self._spot(widget))
        QApplication.sendEvent(
            widget, QHelpEvent(QEvent.Type.ToolTip, spot, widget.mapToGlobal(spot))
        )

    def click(self, widget=None):
        widget = widget or self._surface()
        where = Button.LeftButton, self.rng.choice(MODIFIERS), self._spot(widget)
        QTest.mouseClick(widget, *where)
        if self.rng.random() < 0.25:
            QTest.mouseDClick(widget, *where)
            QTest.mouseRelease(widget, *where)
            if isinstance(typing := QApplication.focusWidget(), QLineEdit):
                self._type(typing)

    def drag(self):
        widget, keys = self._surface(), self.rng.choice(MODIFIERS)
        button = self.rng.choice([Button.LeftButton] * 5 + [Button.MiddleButton])
        QTest.mousePress(widget, button, keys, self._spot(widget))
        for _ in range(2):
            QTest.mouseMove(widget, spot := self._spot(widget))
            self.rng.choice([self.wait] * 3 + [self.key, self.act, self.wheel])()
        QTest.mouseRelease(widget, button, keys, spot)

    def drag_an_end(self):
        """A random spot is hardly ever on a handle."""
        if edges := self.document.network.edge_count:
            self.document.select(edges=[self.rng.randrange(edges)])
        for x, y in handles(self.canvas)[:1].astype(int).tolist():
            QTest.mousePress(self.canvas, Button.LeftButton, pos=QPoint(x, y))
            QTest.mouseMove(self.canvas, spot := self._spot(self.canvas))
            self.rng.choice([self.wait, self.wait, self.act])()
            QTest.mouseRelease(self.canvas, Button.LeftButton, pos=spot)

    def plot(self):
        """Zooms a plot, clicks its legend, or drags its handle."""
        plot, rng = self.window.plots.current, self.rng
        if plot is None or plot.graph is None:
            return
        view, parts = plot.graph.plot.viewport(), [plot.graph.line.tab, plot.graph.box]
        parts += [label for _, label in plot.graph.legend.item.items]
        start = rng.choice(parts).sceneBoundingRect().center().toPoint()
        if not view.rect().contains(start):
            return
        QTest.mousePress(view, Button.LeftButton, pos=start)
        end = rng.choice([start, self._spot(view)])
        self.wait()
        QTest.mouseMove(view, end)
        rng.choice([self.wait, self.wait, self.act])()
        QTest.mouseRelease(view, Button.LeftButton, pos=end)
        for _ in range(rng.choice((0, 1, 30))):
            self.wheel(view)

    def wheel(self, widget=None):
        widget = widget or self._surface()
        spot, turn = QPointF(self._spot(widget)), QPoint(0, self.rng.choice((-240, 120)))
        rest = Button.NoButton, self.rng.choice(MODIFIERS), Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(widget, QWheelEvent(spot, spot, QPoint(), turn, *rest))

    def menu(self):
        widget = self._surface()
        spot, reason = self._spot(widget), QContextMenuEvent.Reason.Mouse
        QApplication.sendEvent(widget, QContextMenuEvent(reason, spot, widget.mapToGlobal(spot)))
        self.wait()

    def wait(self):
        QTest.qWait(self.rng.choice((1, 5, 30)))
        time.sleep(0.002)  # qWait holds the interpreter, which the workers need

    def await_job(self):
        """And picks one of its steps, so that what needs a proposal gets its turn."""
        deadline, proposals = time.monotonic() + 0.3, self.workspace.proposals
        while self.workspace.worker.busy and time.monotonic() < deadline:
            self.wait()
        if proposals.revealed:
            proposals.point_at(self.rng.randrange(proposals.revealed))
            self.act()

    def select(self):
        nodes = range(self.document.network.node_count)
        self.document.select(self.rng.sample(nodes, min(self.rng.randint(1, 5), len(nodes))))

    def restructure(self):
        """These need a selection, which seldom lasts until their turn."""
        self.select()
        if edges := self.document.network.edge_count:
            self.document.select(self.document.selection.nodes, [self.rng.randrange(edges)])
        self._trigger(self.rng.choice((*LINK_MENU.entries, *RESTRUCTURING)).key)

    def _usable(self, parent, kinds):
        found = parent.findChildren(QWidget)
        return [w for w in found if isinstance(w, kinds) and w.isVisible() and w.isEnabled()]

    def _type(self, field):
        text = self.rng.choice(TEXTS)
        self._say(repr(text))
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Backspace)
        QTest.keyClicks(field, text)
        if self.rng.random() < 0.8:
            QTest.keyClick(field, Qt.Key.Key_Return)

    def poke(self, parent=None):
        """Uses any control in sight. The toolbar's buttons are actions, and have their turn."""
        controls = self._usable(parent or self.window, CONTROLS)
        controls = [each for each in controls if each.parent() is not self.window.toolbar]
        if not controls:
            return
        control = self.rng.choice(controls)
        self._say(type(control).__name__)
        if isinstance(control, QComboBox):
            if control.count():
                control.setCurrentIndex(row := self.rng.randrange(control.count()))
                self._say(control.currentText())
                if control.currentText():  # nobody can choose a separator
                    control.activated.emit(row)
        elif isinstance(control, QAbstractSpinBox):
            control.stepBy(self.rng.choice((-2, -1, 1, 2)))
        elif isinstance(control, QLineEdit):
            self._type(control)
        elif isinstance(control, QAbstractItemView):
            self.click(control.viewport())
        else:
            self._say(control.text())
            QTest.mouseClick(control, Button.LeftButton)

    def _look_for_dialog(self):
        dialog = QApplication.activePopupWidget() or QApplication.activeModalWidget()
        if dialog is not None and not any(dialog is each for each in self._answering):
            self._answering.append(dialog)
            # From a timer of its own, so that this one can see a dialog opened by the answer.
            QTimer.singleShot(0, lambda: self._answer(dialog))

    def _answer(self, dialog):
        try:
            if dialog in (QApplication.activePopupWidget(), QApplication.activeModalWidget()):
                self._say(f"[{type(dialog).__name__}]")
                self._use(dialog)
        finally:
            self._answering = [each for each in self._answering if each is not dialog]

    def _use(self, dialog):
        rng = self.rng
        if isinstance(dialog, QMenu):
            ending = [self.window.commands[key] for key in ("close", "quit")]
            actions = [a for a in dialog.actions() if a.isEnabled() and a not in ending]
            dialog.close()
            if actions:
                self._say((action := rng.choice(actions)).text())
                action.trigger()
        elif isinstance(dialog, QMessageBox):
            rng.choice(dialog.buttons()).click()
        elif isinstance(dialog, QFileDialog):
            # Only ever a file in the monkey's own folder.
            files = sorted(path for path in self.folder.iterdir() if path.is_file())
            saving = dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave
            dialog.selectNameFilter(rng.choice(dialog.nameFilters()))
            path = self.folder / f"out{rng.randrange(3)}" if saving else rng.choice(files)
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            dialog.accept() if rng.random() < 0.9 else dialog.reject()
        elif isinstance(dialog, ComputeDialog | NamingDialog) and rng.random() < 0.6:
            if isinstance(dialog, ComputeDialog) and not dialog.column.currentText():
                dialog.column.setCurrentText(rng.choice(("load", "x", "new")))
            texts = ("1 / length", "source.load", "x + kV", "2", "{kV}-#")
            dialog.text.setText(rng.choice(texts))
            dialog.button.click()
        elif dialog.isModal() and rng.random() < 0.8:
            self.poke(dialog)
        else:
            dialog.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=2000)
    asked = parser.parse_args()
    faulthandler.enable()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COHEDIT_HOME"] = str(Path(folder, "home"))
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        app.prepare(application := QApplication([]))
        window = Window()
        window.show()
        monkey, told = Monkey(window, asked.seed, Path(folder)), 0
        for step in monkey.run(asked.steps):
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
            for fault in monkey.faults[told:]:
                print(f"Step {step}: {fault}\n", flush=True)
            told = len(monkey.faults)
            if step % 1000 == 0:
                print(f"{step} steps, {told} faults", flush=True)
        window.shut_down()
        application.clipboard().clear()
    unused = [key for key in monkey.keys if not monkey.tally[f"action {key}"]]
    print({name: total for name, total in monkey.tally.items() if name.startswith("steps")})
    print(f"{told} faults. Actions that never ran: {', '.join(unused) or 'none'}.")
    return bool(told)


if __name__ == "__main__":
    sys.exit(main())
