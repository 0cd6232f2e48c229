"""The panel under the canvas: what a run found, and what to do with it."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QSplitter,
    QStackedWidget,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QVBoxLayout,
    QWidget,
)

from cohedit.analysis.design_summary import DesignSummary
from cohedit.gui.actions import Actions
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.keys import with_native_keys
from cohedit.gui.panels.plot import CoherencePlot
from cohedit.gui.panels.steps import StepsView
from cohedit.gui.plots.view import Plots
from cohedit.gui.safe_painting import guarded, safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import Line, plain_label
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS

_HINT = (
    "Add Edges (Ctrl+R), Build Tree (Ctrl+T) and the Design panel's other jobs show their results "
    "here.\nThe network stays as it is until you apply them."
)
_BUTTONS = ("pin", "strike", "baselines", "improve", "discard")
_NARROW = 700  # pixels, below which those buttons lose their names


@safe_overrides
class _Chooser(QComboBox):
    """As wide as its text where there is room, and ending in … where there is not."""

    _FRAME, _NARROWEST = 36, 120
    _room = 0

    def take_room(self, room: int) -> None:
        self._room = max(room, self._NARROWEST)
        self.updateGeometry()

    def minimumSizeHint(self) -> QSize:
        return QSize(self._NARROWEST, super().minimumSizeHint().height())

    def sizeHint(self) -> QSize:
        wanted = self.fontMetrics().horizontalAdvance(self.currentText()) + self._FRAME + 2
        return QSize(min(wanted, self._room), 0).expandedTo(self.minimumSizeHint())

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        self.initStyleOption(option := QStyleOptionComboBox())
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, self.width() - self._FRAME
        )
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)


@safe_overrides
class Results(QWidget):
    def __init__(self, workspace: Workspace, plots: Plots) -> None:
        super().__init__()
        actions = plots.actions
        self._workspace = workspace
        self._proposals = proposals = workspace.proposals
        self.plot = CoherencePlot(workspace, plots)
        self.table = StepsView(workspace, actions["strike"])
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.table.addActions([actions[key] for key in ("pin", "strike", "export_edges")])
        self.verdict, self.totals = Line(bold=True), Line()
        self.runs = _Chooser()
        self.runs.setToolTip("Bring another run back. The Runs tab compares them.")
        self.runs.activated.connect(lambda row: proposals.bring_back(proposals.runs[row]))
        self.keep = NumberBox("The number to keep", 0, 0)
        self.keep.setPrefix("Keep ")
        self.keep.refused.connect(workspace.notices.fail)
        self.keep.valueChanged.connect(self._keep)
        self.apply, self.restore = actions.button("apply"), actions.button("restore_network")
        self._hint = plain_label(muted=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._hint.setMargin(12)
        self._top, self._side = QWidget(), QStackedWidget()
        self._side.setMinimumSize(140, 60)
        self._side.addWidget(self._hint)
        self._side.addWidget(self._steps_page(actions))
        self.plot.neighbours = [self._side]
        self._arrange()
        proposals.changed.connect(self._show)
        workspace.document.options_changed.connect(self._show)
        workspace.proving.changed.connect(self._show)
        self._show()

    def _arrange(self) -> None:
        top = QHBoxLayout(self._top)
        top.setContentsMargins(4, 0, 0, 0)
        top.setSpacing(4)
        top.addWidget(self.verdict, 1)
        for widget in (self.keep, self.apply, self.restore):
            top.addWidget(widget)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.plot)
        splitter.addWidget(self._side)
        splitter.setSizes([1100, 900])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 2, 2)
        layout.setSpacing(3)
        layout.addWidget(self._top)
        layout.addWidget(splitter, 1)

    def _steps_page(self, actions: Actions) -> QWidget:
        above, below, page = QHBoxLayout(), QHBoxLayout(), QWidget()
        above.addWidget(self.totals, 1)
        above.addWidget(self.runs)
        below.setSpacing(0)
        below.addStretch()
        self._buttons = [actions.button(key) for key in _BUTTONS]
        for button in self._buttons:
            button.setAutoRaise(True)
            below.addWidget(button)
        layout = QVBoxLayout(page)
        layout.setContentsMargins(2, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(above)
        layout.addWidget(self.table, 1)
        layout.addLayout(below)
        return page

    def _keep(self, moves: float) -> None:
        self._proposals.keep(round(moves) * self._proposals.move_size)

    def _show(self) -> None:
        proposals, run = self._proposals, self._proposals.current
        self._side.setCurrentIndex(0 if run is None else 1)
        self._top.setVisible(run is not None)
        if run is None:
            earlier = "\nThe Runs tab has the earlier ones." if proposals.runs else ""
            self._hint.setText(with_native_keys(_HINT) + earlier)
            return
        names = [each.name + (" (stopped)" if each.stopped else "") for each in proposals.runs]
        if names != [self.runs.itemText(row) for row in range(self.runs.count())]:
            self.runs.clear()
            self.runs.addItems(names)
            self.runs.view().setMinimumWidth(min(self.runs.view().sizeHintForColumn(0) + 30, 700))
        self.runs.setCurrentIndex(proposals.runs.index(run))
        self._show_keep(run)
        self.apply.setVisible(not proposals.outdated)
        self.restore.setVisible(proposals.outdated)
        self.verdict.show_text(self._caution(run) + self._verdict(run))
        design, currency = proposals.record or run.result, self._workspace.document.currency
        self.totals.show_text("" if proposals.running else DesignSummary(design, currency).totals)
        self._share_width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles, narrow = Qt.ToolButtonStyle, self.width() < _NARROW
        for button in self._buttons:
            button.setToolButtonStyle(
                styles.ToolButtonIconOnly if narrow else styles.ToolButtonTextBesideIcon
            )
        self._share_width()

    def _share_width(self) -> None:
        self.runs.take_room(self._side.width() - self.totals.sizeHint().width() - 16)

    def _show_keep(self, run: Run) -> None:
        job = JOBS[run.request.job]
        size = self._proposals.move_size or 1
        with QSignalBlocker(self.keep):
            self.keep.setMaximum(len(run.design.steps) // size)
            self.keep.setSuffix(f" of {self.keep.maximum():.0f}")
            if self.keep.value() != self._proposals.kept // size:  # or typing would be lost
                self.keep.setValue(self._proposals.kept // size)
        self.keep.setEnabled(self._proposals.cuttable)
        self.keep.setToolTip(
            "How many to apply. You can also drag its handle on the plot."
            if self._proposals.move_size
            else f"{job.title} makes all its changes at once, so there is no part to keep."
        )

    def _caution(self, run: Run) -> str:
        proposals = self._proposals
        if proposals.applied:
            return "Applied. "
        if proposals.outdated:
            return "Applied earlier. " if run.applied else "⚠ For an earlier network. "
        changed = None if proposals.running else self._workspace.options.changed_since(run)
        return f"⚠ Made under {changed}. " if changed else ""

    def _verdict(self, run: Run) -> str:
        if not run.design.steps:
            return "Working…"
        if not run.reaches_every_node(JOBS[run.request.job].spanning):
            return "Not every node is reached with these edges"
        text = DesignSummary(run.result).verdict
        if run.request.largest_part:
            text = f"Largest part: {text}"
        if not self._workspace.proving.worker.busy or run.kept is not None:
            return text
        return text + (
            ". Proving how good it is…" if run.design.lower_bound is None else ", and rising…"
        )
