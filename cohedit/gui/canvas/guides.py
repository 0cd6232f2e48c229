"""Lines that show, and gently hold, a dragged node in line with a node near it."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPen

from cohedit.gui.canvas.surface import Surface
from cohedit.model.network import Floats, Ints
from cohedit.model.snapping import snapped

_PULL = 4  # pixels
_IN_LINE = 1e-3  # pixels
_NEAREST = 20  # among many nodes, some would be in line wherever the pointer is
_OVERHANG = 18  # pixels


class Guides:
    def __init__(self, canvas: Surface, held: int) -> None:
        self._canvas = canvas
        self._held = held
        self._points = canvas.scene.figure.points  # before the drag
        self.lines: list[Floats] = []  # each from the held node to one in line, in canvas points

    def guided(self, shift: Floats, moving: Ints) -> Floats:
        """The shift that puts the held node on the grid, or else in line. Alt leaves it free."""
        canvas, start, self.lines = self._canvas, self._points[self._held], []
        if QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.AltModifier:
            return shift
        pitch = canvas.workspace.snap_pitch
        point = snapped(start + shift, pitch)
        reach = (_PULL if pitch is None else _IN_LINE) / canvas.camera.scale
        still = self._points[np.setdiff1d(canvas.stage.visible(), moving)]
        near = still[np.argsort(np.hypot(*(still - point).T))[:_NEAREST]]
        partners = []
        for axis in (0, 1):
            misses = np.abs(near[:, axis] - point[axis])
            if misses.min(initial=np.inf) <= reach:
                partners.append(near[misses.argmin()])
                point[axis] = partners[-1][axis]
        self.lines = [np.array([point, partner]) for partner in partners]
        return np.asarray(point - start)

    def paint(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(self._canvas.scene.theme.candidate), 1, Qt.PenStyle.DashLine))
        for line in self.lines:
            start, end = self._canvas.camera.to_pixels(line)
            overhang = _OVERHANG * (end - start) / max(np.hypot(*(end - start)), 1)
            painter.drawLine(QPointF(*(start - overhang)), QPointF(*(end + overhang)))
