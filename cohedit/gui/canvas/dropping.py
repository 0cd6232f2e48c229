"""Dropping a node on another to merge them, or on an edge to split it.

An ordinary move must do neither. So a target counts only if it is plainly the one under the
pointer, and where a drop there could be chance, only once the pointer has rested on it.
"""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPen

from cohedit.gui.canvas.gestures import MoveNodes
from cohedit.gui.canvas.stage import Stage, squared_gaps
from cohedit.gui.theme import faded
from cohedit.model.network import Floats

REST_MILLISECONDS = 600
# In pixels:
_LEAST_TRAVEL = 20  # a shorter drag only adjusts a node
_LEAST_RADIUS = 3  # smaller nodes are a cloud, in which nothing can be aimed at
_ON_EDGE = 5
_APART = 9  # with a second edge this near, it is not plain which is meant
_CLEAR = 36  # with anything else this near, the place is crowded
_TREMOR = 3  # a hand that moves less is at rest


class Landing(NamedTuple):
    merges: bool  # or else it splits
    row: int  # of the node or the edge
    deliberate: bool  # a drop here can hardly be chance


def landing_at(stage: Stage, pixel: Floats, held: int) -> Landing | None:
    """What the held node would merge with or split, were it dropped with the pointer here."""
    if stage.radius < _LEAST_RADIUS:
        return None
    network = stage.figure.network
    shown, to_nodes = stage.visible(), np.full(network.node_count, np.inf)
    to_nodes[shown] = np.linalg.norm(stage.pixels[shown] - pixel, axis=1)
    to_nodes[held] = np.inf
    under = np.flatnonzero(to_nodes <= stage.radii + 2)
    if len(under) == 1:
        return Landing(True, int(under[0]), np.count_nonzero(to_nodes < _CLEAR) == 1)
    if (to_nodes <= stage.radii + 2 * stage.radius).any():
        return None
    rows, lines = stage.edges.as_lines()
    own = (network.edges == held).any(axis=1)
    to_edges = np.where(own[rows], np.inf, np.sqrt(squared_gaps(pixel, lines)))
    near = np.unique(rows[to_edges <= _APART])
    if len(near) != 1 or to_edges.min() > _ON_EDGE:
        return None
    if np.isin(network.edges[near[0]], network.edges[own]).any():
        return None  # a piece would double an edge that the node has
    alone = len(np.unique(rows[to_edges < _CLEAR])) == 1
    return Landing(False, int(near[0]), alone and not own.any())


class MoveOrDrop(MoveNodes):
    def press(self) -> None:
        super().press()
        self.landing: Landing | None = None
        self.armed = False  # letting go now merges or splits
        self._resting_at = self.start
        self._rest = QTimer(singleShot=True, interval=REST_MILLISECONDS)
        self._rest.timeout.connect(self._arm)

    def drag(self) -> None:
        super().drag()
        landing, nodes = None, self.workspace.document.selection.nodes
        travel = math.dist(self.pixel, self.canvas.camera.to_pixels(self.anchor))
        if len(nodes) == 1 and travel >= _LEAST_TRAVEL:
            landing = landing_at(self.canvas.stage, self.pixel, int(nodes[0]))
        same = landing is not None and self.landing is not None and landing[:2] == self.landing[:2]
        self.armed = landing is not None and (landing.deliberate or (same and self.armed))
        if landing is None:
            self._rest.stop()
        elif not same or math.dist(self.pixel, self._resting_at) > _TREMOR:
            self._resting_at = self.pixel
            self._rest.start()
        self.landing = landing

    def _arm(self) -> None:
        self.armed = True
        self.canvas.update()

    def cancel(self) -> None:
        self._rest.stop()
        super().cancel()

    def drop(self) -> None:
        structure, nodes = self.workspace.structure, self.workspace.document.selection.nodes
        if self.landing is None or self._points is None or not self.armed:
            super().drop()
        elif self.landing.merges:
            structure.merge(self.landing.row, nodes)
        else:
            structure.split_with(self.landing.row, int(nodes[0]), self._points[0])

    def caption(self) -> str:
        if self.landing is None:
            return ""
        network, row = self.workspace.document.network, self.landing.row
        if self.landing.merges:
            deed = f"merge into {network.distinct_name(row)}"
        else:
            deed = f"split {network.pair_name(*network.edges[row])}"
        return f"{'Drop' if self.armed else 'Hold still'} to {deed}"

    def paint(self, painter: QPainter) -> None:
        super().paint(painter)
        if self.landing is None:
            return
        if self.armed:
            self._paint_outcome(painter, self.landing)
        self.paint_caption(painter, self.caption(), QPointF(*self.pixel))

    def _paint_outcome(self, painter: QPainter, landing: Landing) -> None:
        stage, colour = self.canvas.stage, self.workspace.view.theme.proposed
        node = landing.row if landing.merges else self.workspace.document.selection.nodes[0]
        centre, radius = QPointF(*stage.pixels[node]), stage.radii[node] + 7
        painter.setPen(QPen(QColor(colour), 3, c=Qt.PenCapStyle.RoundCap))
        if not landing.merges:
            for end in stage.pixels[stage.figure.network.edges[landing.row]]:
                painter.drawLine(QLineF(QPointF(*end), centre))
        painter.setBrush(faded(colour, 0.3))
        painter.drawEllipse(centre, radius, radius)
