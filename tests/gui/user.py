"""Drives a window as a person does: by mouse, keys, actions and answers to dialogs."""

import time

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from cohedit.model.constraints import Constraints
from cohedit.model.document import Document, SolverOptions
from cohedit.model.layouts import complete_positions
from cohedit.tasks import Progress, finish

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier


def endless():
    while True:
        time.sleep(0.002)
        yield Progress("Working")


class User:
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.canvas, self.workspace = window.canvas, window.workspace
        self.document = self.workspace.document
        self.questions = []  # the text of each message box that came up
        self.usual_answer = None  # for dialogs that `will_answer` has not provided for
        self._answers, self._surprises, self._answered = [], [], []
        self._watch = QTimer(interval=5)
        self._watch.timeout.connect(self._look_for_dialog)
        self._watch.start()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)

    def will_answer(self, *answers):
        """For the next dialogs: a button's text, a file's path, or a function of the dialog."""
        self._answers += answers

    def leave(self):
        self._watch.stop()
        assert not self._surprises, "dialogs came up that the test did not expect"
        assert not self._answers, "dialogs that the test expected did not come up"

    def _look_for_dialog(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or any(dialog is each for each in self._answered):
            return
        self._answered.append(dialog)
        if isinstance(dialog, QMessageBox):
            self.questions.append(dialog.text())
        # From a timer of its own, so that this one can see a dialog opened by the answer.
        QTimer.singleShot(0, lambda: self._answer(dialog))

    def _answer(self, dialog):
        if not self._answers and self.usual_answer is None:
            self._surprises.append((dialog.windowTitle(), self.questions[-1:]))
            dialog.reject()
            return
        answer = self._answers.pop(0) if self._answers else self.usual_answer
        try:
            if callable(answer):
                answer(dialog)
            elif isinstance(dialog, QFileDialog):
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
                dialog.accept()
            else:
                next(each for each in dialog.buttons() if each.text() == answer).click()
        except BaseException:
            dialog.reject()
            raise

    @property
    def network(self):
        return self.document.network

    @property
    def coherence(self):
        """In full, as the status bar's tooltip has it."""
        tip = self.window.status.coherence.toolTip()
        return float(tip.split("</p>")[0].split()[-1].replace("∞", "inf"))

    @property
    def notice(self):
        bar = self.window.notice_bar
        return bar.text.text() if bar.isVisible() else ""

    def take_offer(self, title):
        button = next(each for each in self.window.notice_bar.buttons if each.text() == title)
        QTest.mouseClick(button, LEFT)
        self.wait()

    def panel(self, name):
        self.window.docks.show(name)
        QApplication.processEvents()
        return self.window.docks.panel(name)

    def wait(self, seconds=120, animated=False):
        """Until the job has ended, its edges have appeared and the coherence is fresh.

        Unless `animated`, the edges appear at once, as their frames would slow the suite.
        """
        workspace, proposals = self.workspace, self.workspace.proposals

        def settled():
            found = len(proposals.current.design.steps) if proposals.current else 0
            if proposals.revealed < found and not (workspace.worker.busy or animated):
                proposals.reveal_all()
                return False  # until that is painted
            return (
                not (workspace.worker.busy or workspace.live.stale) and proposals.revealed == found
            )

        self.qtbot.waitUntil(settled, timeout=seconds * 1000)

    def load(self, network, constraints=None, **parts):
        network = finish(complete_positions(network))
        parts.setdefault("options", SolverOptions(bound=False))  # which takes most of a test's time
        self.document.load(Document(network, constraints or Constraints(), **parts), "sample")
        self.wait()

    def open(self, path, *answers):
        self.will_answer(path, *answers)
        self.do("open")

    def do(self, key, wait=True):
        action = self.window.commands[key]
        assert action.isEnabled(), action.toolTip()
        action.trigger()
        if wait:
            self.wait()

    def ask_for(self, k, animated=False):
        """Adds k edges, and gives the proposal."""
        if not self.window.toolbar.k.isEnabled():
            QTest.mouseClick(self.window.toolbar.k.lineEdit(), LEFT)
        self.type(self.window.toolbar.k.lineEdit(), str(k))
        self.canvas.setFocus()
        self.press("Ctrl+R")
        self.wait(animated=animated)
        return self.workspace.proposals.proposal

    def choose(self, choice, value):
        choice.show_value(value)
        assert choice.currentIndex() >= 0
        choice.activated.emit(choice.currentIndex())
        self.wait()

    def press(self, keys):
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            self.qtbot.waitUntil(self.window.isActiveWindow)
        QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(keys))

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        for letter in text:
            if letter.isascii():
                QTest.keyClicks(field, letter)
            else:  # QTest aborts on these
                press = QKeyEvent(QKeyEvent.Type.KeyPress, Qt.Key.Key_unknown, NO_KEYS, letter)
                QApplication.sendEvent(field, press)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def at(self, place):
        """A node's row, or a pixel (x, y), as a point on the canvas."""
        pixel = self.canvas.stage.pixels[place] if isinstance(place, int) else place
        return QPoint(*np.rint(pixel).astype(int).tolist())

    def between(self, source, target):
        return tuple(self.canvas.stage.pixels[[source, target]].mean(axis=0))

    def click(self, place, keys=NO_KEYS):
        QTest.mouseClick(self.canvas, LEFT, keys, self.at(place))

    def double_click(self, place):
        self.click(place)
        QTest.mouseDClick(self.canvas, LEFT, NO_KEYS, self.at(place))

    def drag(self, start, end, keys=NO_KEYS, button=LEFT, drop=True):
        start, end = self.at(start), self.at(end)
        QTest.mousePress(self.canvas, button, keys, start)
        QTest.mouseMove(self.canvas, (start + end) / 2)
        QTest.mouseMove(self.canvas, end)
        if drop:
            QTest.mouseRelease(self.canvas, button, keys, end)
