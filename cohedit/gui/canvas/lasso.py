"""Selects what the pointer draws a line around."""

import math

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from cohedit.gui.canvas.brush import polygon
from cohedit.gui.canvas.gestures import RubberBand
from cohedit.gui.theme import faded
from cohedit.model.network import Floats, Ints
from cohedit.model.reach import inside_outline

_SHORTEST_SIDE = 3  # pixels


class Lasso(RubberBand):
    def press(self) -> None:
        self._corners = [self.anchor]  # as points, which stay put if the user zooms meanwhile

    def drag(self) -> None:
        camera = self.canvas.camera
        if math.dist(camera.to_pixels(self._corners[-1]), self.pixel) >= _SHORTEST_SIDE:
            self._corners.append(camera.to_points(self.pixel))

    def _outline(self) -> Floats:
        return self.canvas.camera.to_pixels(np.array(self._corners))

    def enclosed(self) -> Ints:
        stage = self.canvas.stage
        return stage.in_focus(np.flatnonzero(inside_outline(stage.pixels, self._outline())))

    def paint(self, painter: QPainter) -> None:
        if self.dragging:
            colour = self.workspace.view.theme.node
            painter.setPen(QPen(QColor(colour), 1, Qt.PenStyle.DashLine))
            painter.setBrush(faded(colour, 0.12))
            painter.drawPolygon(polygon(self._outline()), Qt.FillRule.WindingFill)
