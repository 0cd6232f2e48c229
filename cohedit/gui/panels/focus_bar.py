"""Says over the canvas that a focus is on, and offers to widen it and to leave it."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.state.focus import MOST_HOPS
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import heading, plain_label
from cohedit.wording import count


class FocusBar(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        focus = workspace.focus
        self.setObjectName("focus")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.title = heading()
        self.title.setWordWrap(False)
        remark = plain_label("Figures and jobs still cover the whole network.", True, wrap=False)
        remark.setMinimumWidth(1)  # the first to give way in a narrow window
        self.hops = NumberBox("The number of hops", 0, MOST_HOPS)
        self.hops.setAccessibleName("Hops around the focus")
        self.hops.setToolTip("Nodes up to so many edges away stay in sight too.")
        self.hops.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.hops.refused.connect(workspace.notices.fail)
        self.hops.valueChanged.connect(self._set_hops)
        self.leave = QPushButton("Leave Focus")
        self.leave.setToolTip("Or press Esc with nothing selected.")
        self.leave.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.leave.clicked.connect(focus.leave)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 3, 3)
        layout.addWidget(self.title)
        layout.addWidget(remark, 1)
        for widget in (plain_label("Hops around", wrap=False), self.hops, self.leave):
            layout.addWidget(widget)
        focus.changed.connect(self._show)
        workspace.document.changed.connect(self._show)
        workspace.view.changed.connect(self._follow_view)
        self.hide()

    def _set_hops(self) -> None:
        self._workspace.focus.set_hops(self.hops.whole)
        if (canvas := self.parentWidget()) is not None:
            canvas.setFocus()  # so that the next key acts on the selection

    def _follow_view(self, setting: str) -> None:
        if setting == "theme":
            self._show()

    def _show(self) -> None:
        focus, theme = self._workspace.focus, self._workspace.view.theme
        if focus.nodes is not None:
            whole = count(len(focus.nodes), "node")
            self.title.setText(f"Focus on {np.count_nonzero(focus.nodes):,} of {whole}")
            with QSignalBlocker(self.hops):
                self.hops.setValue(focus.hops)
            style = (
                f"#focus {{ background: {theme.window}; border: 1px solid {theme.grid};"
                f" border-left: 4px solid {theme.selection}; }}"
            )
            if style != self.styleSheet():
                self.setStyleSheet(style)
        self.setVisible(focus.on)
