"""A picture as a list of shapes, in pixels with y pointing down. Each file format writes these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPen

from cohedit.gui.canvas.labels import label_font
from cohedit.gui.canvas.stage import on_curves
from cohedit.model.network import Floats
from cohedit.tasks import Progress

POINTS_PER_PIXEL = 0.75


@dataclass(frozen=True, eq=False)
class Lines:
    ends: Floats  # (m, 4): x1, y1, x2, y2
    pen: QPen

    @property
    def box(self) -> QRectF:
        return box_around(self.ends.reshape(-1, 2), self.pen.widthF() / 2)


@dataclass(frozen=True, eq=False)
class Curves:
    points: Floats  # (m, 3, 2): the start, control point and end of each parabola
    pen: QPen

    @property
    def box(self) -> QRectF:
        along = on_curves(self.points, np.linspace(0, 1, 9))
        return box_around(along.reshape(-1, 2), self.pen.widthF() / 2)


@dataclass(frozen=True, eq=False)
class Raster:
    image: bytes  # the content of a PNG or JPEG file
    box: QRectF


@dataclass(frozen=True, eq=False)
class Discs:
    centres: Floats
    radius: float
    fill: QColor | None
    pen: QPen | None = None

    @property
    def box(self) -> QRectF:
        return box_around(self.centres, self.radius + 1)


@dataclass(frozen=True, eq=False)
class Outline:
    """A polygon where it has a fill, and else an open line through the corners."""

    corners: Floats
    fill: QColor | None
    pen: QPen | None = None

    @property
    def box(self) -> QRectF:
        return box_around(self.corners, 1)


@dataclass(frozen=True, eq=False)
class Plate:
    box: QRectF
    fill: QColor | None
    pen: QPen | None = None
    rounding: float = 0.0


@dataclass(frozen=True, eq=False)
class Text:
    """Held by a point on its baseline, so that it stays in place in a reader's other font."""

    text: str
    x: float
    y: float
    anchor: float  # the share of its length that comes before the point: 0, 0.5 or 1
    size: int
    colour: QColor
    bold: bool = False
    upward: bool = False

    @property
    def font(self) -> QFont:
        return label_font(self.size, self.bold)

    @property
    def length(self) -> float:
        return QFontMetricsF(self.font).horizontalAdvance(self.text)

    @property
    def box(self) -> QRectF:
        metrics, length = QFontMetricsF(self.font), self.length
        if self.upward:
            top = self.y - (1 - self.anchor) * length
            return QRectF(self.x - metrics.ascent(), top, metrics.height(), length)
        left = self.x - self.anchor * length
        return QRectF(left, self.y - metrics.ascent(), length, metrics.height())


Shape: TypeAlias = Lines | Curves | Discs | Outline | Plate | Raster | Text


@dataclass(frozen=True, eq=False)
class Drawing:
    shapes: Sequence[Shape]  # from back to front
    page: QRectF
    scale: float = 1.0  # pixels of the file to one of the shapes
    paper: str = "#ffffff"
    notes: tuple[str, ...] = ()  # on what it leaves out

    def steps(self) -> Iterator[tuple[Shape, Progress]]:
        for index, shape in enumerate(self.shapes):
            yield shape, Progress("Drawing the picture", index / len(self.shapes))


def box_around(points: Floats, margin: float) -> QRectF:
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    return QRectF(QPointF(*low.tolist()), QPointF(*high.tolist()))


def solid_pen(colour: str, width: float = 1.0) -> QPen:
    return QPen(QColor(colour), width, c=Qt.PenCapStyle.FlatCap, j=Qt.PenJoinStyle.RoundJoin)


def dash_lengths(pen: QPen) -> list[float]:
    """Of ink and gap in turn, in pixels."""
    return [length * pen.widthF() for length in pen.dashPattern()]


def is_round(pen: QPen) -> bool:
    return pen.capStyle() == Qt.PenCapStyle.RoundCap


def number(value: float) -> str:
    return f"{round(value, 2) + 0.0:g}"
