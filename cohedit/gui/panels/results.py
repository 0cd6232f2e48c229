"""The panel under the canvas: what a run found, and what to do with it."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QSizePolicy,
    QSpinBox,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from cohedit.gui.commands.actions import Actions
from cohedit.gui.keys import with_native_keys
from cohedit.gui.panels.fields import heading, plain_label
from cohedit.gui.panels.plot import CoherencePlot
from cohedit.gui.panels.steps import StepTable
from cohedit.gui.state.runs import Run, verdict
from cohedit.gui.state.workspace import Workspace
from cohedit.model.request import Goal
from cohedit.wording import figure


def _entry(run: Run) -> str:
    """With its result, as close runs cannot be told apart on the plot."""
    if run.running:
        return run.title
    stopped = " (stopped)" if run.stopped else ""
    if run.request.goal is not Goal.ADD_EDGES and not run.is_whole(len(run.design.steps)):
        return run.title + stopped
    return f"{run.title}{stopped}: {figure(run.design.coherence_after, 5)}"


class Results(QStackedWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._document = workspace.document
        self._proposals = proposals = workspace.proposals
        self.plot, self.table = CoherencePlot(workspace), StepTable(workspace, actions["strike"])
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.table.addActions([actions[key] for key in ("pin", "strike", "export_edges")])
        self.verdict = heading()
        self.verdict.setWordWrap(False)
        self.verdict.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.runs = QComboBox()
        self.runs.setToolTip("Bring an earlier run back.")
        self.runs.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.runs.activated.connect(lambda row: proposals.bring_back(proposals.runs[row]))
        self.keep = QSpinBox(prefix="Keep ")
        self.keep.setKeyboardTracking(False)
        self.keep.setToolTip("How many of the edges to apply. You can also drag on the plot.")
        self.keep.valueChanged.connect(proposals.keep)
        hint = plain_label(
            with_native_keys("Add Edges (Ctrl+R) and Build Tree (Ctrl+T) show their results here.")
            + "\nThe network stays as it is until you apply them.",
            muted=True,
        )
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(hint)
        self.addWidget(self._page(actions))
        proposals.changed.connect(self._show)

    def _page(self, actions: Actions) -> QWidget:
        top = QHBoxLayout()
        top.addWidget(self.runs)
        top.addWidget(self.verdict, 1)
        buttons = QHBoxLayout()
        buttons.setContentsMargins(0, 0, 0, 0)
        buttons.setSpacing(2)
        for key in ("pin", "strike", "baselines", "discard"):
            button = actions.button(key)
            button.setAutoRaise(True)
            if key in ("pin", "strike"):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
            buttons.addWidget(button)
        buttons.addStretch()
        buttons.addWidget(self.keep)
        buttons.addWidget(actions.button("apply"))
        right = QWidget()
        column = QVBoxLayout(right)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addWidget(self.table)
        column.addLayout(buttons)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.plot)
        splitter.addWidget(right)
        splitter.setSizes([1000, 1000])
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(4, 0, 2, 2)
        layout.setSpacing(3)
        layout.addLayout(top)
        layout.addWidget(splitter, 1)
        return page

    def _show(self) -> None:
        proposals, run = self._proposals, self._proposals.current
        self.setCurrentIndex(0 if run is None else 1)
        if run is None:
            return
        titles = [_entry(each) for each in proposals.runs]
        if titles != [self.runs.itemText(row) for row in range(self.runs.count())]:
            self.runs.clear()
            self.runs.addItems(titles)
        self.runs.setCurrentIndex(proposals.runs.index(run))
        found = len(run.design.steps)
        with QSignalBlocker(self.keep):
            self.keep.setMaximum(found)
            self.keep.setSuffix(f" of {found:,}")
            self.keep.setValue(proposals.kept)
        for widget in (self.keep, self.runs):
            widget.setEnabled(not proposals.applied)
        design = run.design.first(proposals.kept)
        if not found:
            text = "Working…"
        elif run.request.goal is not Goal.ADD_EDGES and not run.is_whole(proposals.kept):
            text = "Not every node is reached with these edges"
        else:
            part = "Largest part: " if run.request.largest_part else ""
            text = part + verdict(design)
        outdated = not proposals.applied and not run.made_under(self._document.constraints)
        text = (
            "Applied. " if proposals.applied else "⚠ Made under other constraints. " * outdated
        ) + text
        self.verdict.setText(text)
        self.verdict.setToolTip(text)
