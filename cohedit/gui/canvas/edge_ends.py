"""The two handles of a selected edge, and dragging one of them to another node."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from cohedit.gui.canvas.bends import apexes
from cohedit.gui.canvas.gestures import DrawEdge, Gesture
from cohedit.gui.canvas.stage import on_curves
from cohedit.gui.canvas.surface import Surface
from cohedit.gui.state.view import Tool
from cohedit.gui.theme import faded
from cohedit.model.network import Floats

HANDLE_TIP = "Drag this end to another node."
# In pixels:
_HALF_SIDE = 4
_FROM_NODE = 11
_REACH = 7


def handles(canvas: Surface) -> Floats:
    """A pixel beside each end, if one edge alone is selected and has room for both."""
    selection, stage, view = canvas.scene.selection, canvas.stage, canvas.workspace.view
    editing = view.tool in (Tool.SELECT, Tool.DRAW) and view.preview is None
    if not editing or len(selection.nodes) or len(selection.edges) != 1:
        return np.empty((0, 2))
    pair = stage.figure.network.edges[selection.edges]
    ends, insets = stage.pixels[pair], stage.radii[pair[0]] + _FROM_NODE
    length = math.dist(*ends[0])
    if length < insets.sum() + 2 * _HALF_SIDE:
        return np.empty((0, 2))
    control = apexes(ends, 2 * stage.figure.bends[selection.edges])
    curve = np.stack([ends[:, 0], control, ends[:, 1]], axis=1)
    pixels: Floats = on_curves(curve, np.array([insets[0], length - insets[1]]) / length)[0]
    return pixels


def handle_at(canvas: Surface, pixel: Floats) -> int | None:
    """0 for the edge's first end, and 1 for its second."""
    gaps = np.linalg.norm(handles(canvas) - pixel, axis=1)
    return int(gaps.argmin()) if (gaps <= _REACH).any() else None


def paint_handles(canvas: Surface, painter: QPainter) -> None:
    theme = canvas.workspace.view.theme
    painter.setPen(QPen(QColor(theme.text), 1.5))
    painter.setBrush(QColor(theme.canvas))
    for x, y in handles(canvas) - _HALF_SIDE:
        painter.drawRect(QRectF(x, y, 2 * _HALF_SIDE, 2 * _HALF_SIDE))


class MoveEnd(DrawEdge):
    """As drawing an edge from the end that stays, in place of the old edge."""

    only_adds = False

    def press(self) -> None:
        document = self.workspace.document
        self._edge = int(document.selection.edges[0])
        self._ends: list[int] = document.network.edges[self._edge].tolist()
        self._side = handle_at(self.canvas, self.start) or 0
        self._source, self._target = self._ends[1 - self._side], self._ends[self._side]

    def drag(self) -> None:
        node = self.canvas.stage.node_at(self.pixel)
        self._target = self.canvas.camera.to_points(self.pixel) if node is None else node
        pair, weight = self._free_pair(), float(self.workspace.document.network.weights[self._edge])
        self.workspace.live.preview_edge(pair and (*pair, weight), instead_of=self._edge)

    def click(self) -> None:
        Gesture.click(self)

    def drop(self) -> None:
        if isinstance(self._target, int):
            self._ends[self._side] = self._target
            self.workspace.structure.reconnect(self._edge, *self._ends)
        else:
            self.workspace.notices.mention("Drop the end on a node. The edge stays as it was.")

    def caption(self) -> str:
        if not isinstance(self._target, int) or self._target in self._ends:
            return ""
        if self._free_pair() is None:
            return "Linked already"
        if self.workspace.live.preview == math.inf:
            return "Leaves the network in separate parts"
        return super().caption()

    def paint(self, painter: QPainter) -> None:
        if self.dragging:
            self._fade_old_edge(painter)
        super().paint(painter)

    def _fade_old_edge(self, painter: QPainter) -> None:
        stage, beside_nodes = self.canvas.stage, QPainterPath()
        beside_nodes.addRect(stage.box)
        for node in self._ends:
            radius = stage.radii[node]
            beside_nodes.addEllipse(QPointF(*stage.pixels[node]), radius, radius)
        rows, lines = stage.edges.as_lines()
        painter.save()
        painter.setClipPath(beside_nodes)
        painter.setPen(QPen(faded(self.canvas.scene.paper, 0.75), 8))
        for line in lines[rows == self._edge].tolist():
            painter.drawLine(QLineF(*line))
        painter.restore()
