"""The status bar: the running job, the network's size, and its coherence."""

import html
import math

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from cohedit.analysis.run_wording import caption
from cohedit.gui.dialogs.help import meaning
from cohedit.gui.keys import with_native_keys
from cohedit.gui.state.view import Tool
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import heading, plain_label
from cohedit.tasks import Progress
from cohedit.wording import count, figure, readable, without_flags

_HINTS = {
    Tool.SELECT: "Drag nodes to move them. Wheel zooms, Space+drag pans. Press D to draw.",
    Tool.LASSO: "Draw a line around nodes to select them. Shift adds to the selection.",
    Tool.DRAW: "Click to add a node, drag to add an edge. Ctrl+drag moves. Press S to select.",
    Tool.CANDIDATE: "Drag from node to node to add or remove a candidate edge.",
    Tool.TIDY: "Drag a node or a name aside, in the picture alone.",
}
_STEPS = 1000


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.message = plain_label(muted=True, wrap=False)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(140, 12)
        self.warning = plain_label(wrap=False)
        self.counts = plain_label(wrap=False)
        self.coherence = heading()
        self.coherence.setWordWrap(False)
        self.remark = plain_label(muted=True, wrap=False)
        self.change = plain_label(wrap=False)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 6, 0)
        self.addPermanentWidget(self.progress)
        self.addPermanentWidget(self.message, 1)
        for label in (self.warning, self.counts, self.coherence, self.remark, self.change):
            label.setContentsMargins(4, 0, 2, 0)
            label.setMinimumWidth(1)  # or a long text would widen the window
            self.addPermanentWidget(label)
        workspace.worker.busy_changed.connect(self._show_job)
        workspace.view.changed.connect(self._show_job)
        workspace.worker.progressed.connect(self._show_progress)
        workspace.live.changed.connect(self._show_network)
        workspace.edit_log.changed.connect(self._show_change)
        workspace.notices.changed.connect(self._show_warning)
        workspace.view.changed.connect(self._show_warning)
        self._show_job()
        self._show_network()
        self._show_warning()

    def _show_warning(self) -> None:
        """Its first clause, with the whole as the tip."""
        warning = self._workspace.notices.warning
        self.warning.setVisible(warning is not None)
        if warning is not None:
            self.warning.setText(warning.text.split(",")[0])
            self.warning.setToolTip(f"<p>{html.escape(without_flags(warning.text))}</p>")
            palette = self.warning.palette()
            palette.setColor(QPalette.ColorRole.WindowText, self._workspace.view.theme.problem)
            self.warning.setPalette(palette)

    def _show_change(self) -> None:
        self.change.setText(self._workspace.edit_log.last_change)

    def _show_job(self) -> None:
        busy = self._workspace.worker.busy
        if busy and self.progress.isHidden():
            self._show_progress(Progress("Starting"))
        self.progress.setVisible(busy)
        if not busy:
            self.message.setText(with_native_keys(_HINTS[self._workspace.view.tool]))

    def _show_progress(self, progress: Progress) -> None:
        self.message.setText(f"{progress.message}…  Esc stops.")
        self.progress.setMaximum(0 if progress.fraction is None else _STEPS)
        self.progress.setUpdatesEnabled(False)  # or it would paint the whole window at once
        self.progress.setValue(int((progress.fraction or 0) * _STEPS))
        self.progress.setUpdatesEnabled(True)

    def _show_network(self) -> None:
        network, live = self._workspace.document.network, self._workspace.live
        self.counts.setText(
            f"{count(network.node_count, 'node')}, {count(network.edge_count, 'edge')}"
        )
        known = live.coherence
        value, remark = "…", "lower is better"
        if live.problem is not None:
            value = "unknown"
        elif network.node_count < 2:
            value = "–"
        elif known is not None:
            value = readable(known.value, 5)
            if known.error:
                value = f"≈ {readable(known.value)} ± {readable(known.error, 2)}"
            if math.isinf(known.value):
                led = self._workspace.document.objective.leaders
                remark = "a part has no leader" if led else count(known.components, "separate part")
                if self._workspace.document.objective.losses:
                    remark = "a load has no source"
        objective = self._workspace.document.objective
        self.coherence.setText(f"{caption(objective)} {value}")
        whole = [] if known is None else [f"{objective.title}: {figure(known.value, 10)}"]
        lines = [live.problem] if live.problem else [*whole, *meaning(objective)]
        self.coherence.setToolTip("".join(f"<p>{html.escape(line)}</p>" for line in lines))
        self.remark.setText("(updating)" if live.stale else f"({remark})")
        role = QPalette.ColorRole
        self.coherence.setForegroundRole(role.PlaceholderText if live.stale else role.WindowText)
