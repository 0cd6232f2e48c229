"""The curves of the runs, with a cursor that picks how many steps to keep."""

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QMouseEvent

from cohedit.gui.plots.runs import Curve, run_chart
from cohedit.gui.plots.view import ChartView
from cohedit.gui.state.workspace import Workspace


class CoherencePlot(ChartView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._proposals, self._proving = workspace.proposals, workspace.proving
        self.setMinimumWidth(240)
        self.setMouseTracking(True)
        for signal in (self._proposals.changed, self._proposals.pointed, self._proving.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.show_chart(run_chart(self._proposals, True, self._proving.worker.busy))
        shapes = Qt.CursorShape
        self.setCursor(shapes.SizeHorCursor if self._proposals.cuttable else shapes.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        proposals = self._proposals
        if proposals.current is None or not len((curve := Curve.of(proposals.current)).steps):
            return
        places = self.laid_out().pixels(curve.x, curve.y)[:, 0]
        steps = int(curve.steps[np.abs(places - event.position().x()).argmin()])
        picking = event.buttons() & Qt.MouseButton.LeftButton
        if picking:
            proposals.keep(steps)
        (proposals.point_at if picking else proposals.hover)(steps - 1 if steps else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._proposals.hover(None)
