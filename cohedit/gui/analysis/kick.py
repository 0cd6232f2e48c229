"""Plays a kick in real time, and holds the controls that say where it falls and how hard."""

import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from cohedit.analysis.charts.chart import Chart, Cursor
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.comparison import Comparison
from cohedit.analysis.kick import SWING, Kick
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import Choice, plain_label
from cohedit.model.machines import machine_rows
from cohedit.wording import without_flags

_FRAME_MS = 50
_SCROLL_BAR = 30  # pixels
_USUAL_LOSS, _LARGEST_LOSS = 100, 1_000_000  # MW


class KickControls(QWidget):
    """Selecting one machine, on the canvas or in a table, chooses it too."""

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document = workspace.document
        self._chosen = ""  # the machine's id
        self.machine = Choice({}, self._choose)
        self.machine.setAccessibleName("The machine that loses power")
        self.loss = NumberBox("The loss", 0.1, _LARGEST_LOSS, 1, "MW")
        self.loss.setValue(_USUAL_LOSS)
        self.loss.setSingleStep(50)
        self.loss.setMaximumWidth(112)
        self.loss.setToolTip("The power that the machine loses at once, and for good.")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.loss)
        layout.addWidget(plain_label("at", wrap=False))
        layout.addWidget(self.machine, 1)
        self.loss.refused.connect(workspace.notices.fail)
        self.loss.valueChanged.connect(self.changed)
        self._document.selection_changed.connect(self._follow_selection)

    @property
    def node(self) -> int:
        """The chosen machine's row, or -1 where there is none."""
        return self._document.network.row_of.get(self._chosen, -1)

    def list_machines(self) -> None:
        network, tip = self._document.network, "Or select a machine on the canvas."
        choices = {
            network.ids[row]: (network.distinct_name(row), tip) for row in machine_rows(network)
        }
        if self._chosen not in choices:
            self._chosen = next(iter(choices), "")
        self.machine.offer(choices)
        self.machine.show_value(self._chosen)
        names = self.machine.view()  # wider than the box, which has little room
        names.setMinimumWidth(names.sizeHintForColumn(0) + _SCROLL_BAR)

    def take_selected(self) -> None:
        network, nodes = self._document.network, self._document.selection.nodes
        if len(nodes) == 1 and nodes[0] in machine_rows(network):
            self._choose(network.ids[nodes[0]])

    def _follow_selection(self) -> None:
        if self.isVisible():
            self.take_selected()

    def _choose(self, node: str) -> None:
        if node != self._chosen:
            self._chosen = node
            self.list_machines()
            self.changed.emit()


class KickPlayback(QObject):
    """The whole answer is computed first. Playing moves a moment along it."""

    changed = Signal()
    ended = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.about_centre = False  # the charts leave out the centre of inertia's frequency
        self.kick: Kick | None = None
        self.seconds = 0.0  # since the loss
        self._problem = ""
        self._comparison: Comparison | None = None
        self._blow = -1, 0.0  # the node and the loss
        self._charts: dict[bool, list[Chart]] = {}
        self._ticked = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._tick)

    def follow(self, comparison: Comparison, node: int, megawatts: float) -> bool:
        """Computes the kick anew if anything that it depends on has changed, and says so."""
        old = self._comparison
        if (
            old is not None
            and (node, megawatts) == self._blow
            and comparison.same_sides(old)
            and SWING.reads_the_same(old.before, comparison.before)
        ):
            if self.kick is not None:  # for the nodes' present names
                self.kick, self._charts = replace(self.kick, comparison=comparison), {}
            return False
        self.worker.stop()
        self._comparison, self._blow = comparison, (node, megawatts)
        self.kick, self.seconds, self._problem, self._charts = None, 0.0, "", {}
        self.worker.start(Kick.of(comparison, node, megawatts), self._ready, self._failed)
        return True

    def run(self, running: bool) -> None:
        """At the end, it starts again."""
        self._timer.stop()
        if running:
            if self.kick is not None and self.seconds >= self.kick.times[-1]:
                self.seconds = 0.0
            self._ticked = time.perf_counter()
            self._timer.start()

    def point_at(self, seconds: float | None) -> None:
        """While it is paused, the canvas shows the moment under the pointer."""
        if seconds is not None and not self._timer.isActive():
            self.seconds = seconds
            self.changed.emit()

    def charts(self) -> list[Chart]:
        if self.kick is None:
            return [Chart(placeholder=self._problem or "Preparing…")]
        if self.about_centre not in self._charts:
            self._charts[self.about_centre] = self.kick.charts(self.about_centre)
        cursor = Cursor(self.seconds) if 0 < self.seconds < self.kick.times[-1] else None
        return [replace(chart, cursor=cursor) for chart in self._charts[self.about_centre]]

    def colouring(self, side: int) -> Colouring | None:
        if self.kick is None:
            return None
        return self.kick.colouring(side, int(np.abs(self.kick.times - self.seconds).argmin()))

    def _tick(self) -> None:
        earlier, self._ticked = self._ticked, time.perf_counter()
        if self.kick is not None:
            self.seconds = min(self.seconds + self._ticked - earlier, self.kick.times[-1])
            self.changed.emit()
        if self._problem or (self.kick is not None and self.seconds == self.kick.times[-1]):
            self.ended.emit()

    def _ready(self, kick: Kick) -> None:
        self.kick = kick
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._problem = without_flags(explain(error))
        self.changed.emit()
