"""The curves of the runs, with a cursor that picks how many steps to keep."""

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QMouseEvent

from cohedit.gui.plots.runs import curve_of, run_chart
from cohedit.gui.plots.view import ChartView
from cohedit.gui.state.workspace import Workspace


class CoherencePlot(ChartView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._proposals = workspace.proposals
        self.setMinimumWidth(240)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self._proposals.changed.connect(self._refresh)
        self._proposals.pointed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.show_chart(run_chart(self._proposals, live=True))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        proposals = self._proposals
        if proposals.current is None:
            return
        places = self.laid_out().pixels(*curve_of(proposals.current))[:, 0]
        steps = int(np.abs(places - event.position().x()).argmin())
        picking = event.buttons() & Qt.MouseButton.LeftButton
        if picking:
            proposals.keep(steps)
        (proposals.point_at if picking else proposals.hover)(steps - 1 if steps else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._proposals.hover(None)
