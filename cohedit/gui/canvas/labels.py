"""Text on the canvas, and the search for room to put it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QGuiApplication, QImage, QPainter

from cohedit.gui.canvas.brush import Brush
from cohedit.gui.canvas.camera import Camera
from cohedit.model.network import Bools, Floats, Ints

NAME_SIZE = 12  # in pixels, so that every device gives the same picture
LINE_HEIGHT = 1.2
_UNCLIPPED = Qt.AlignmentFlag.AlignVCenter.value | Qt.TextFlag.TextDontClip.value
_CELL = 2  # pixels to a cell of the map of taken space


def label_font(size: int, bold: bool = False) -> QFont:
    font = QFont(QGuiApplication.font())
    font.setPixelSize(size)
    font.setBold(bold)
    # Hinting would make a text's length depend on the device.
    font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    return font


@lru_cache(maxsize=4096)
def text_width(text: str, size: int, bold: bool = False) -> float:
    metrics = QFontMetricsF(label_font(size, bold))
    return max(map(metrics.horizontalAdvance, text.split("\n")))


def text_height(text: str, size: int) -> float:
    return (text.count("\n") + 1) * size * LINE_HEIGHT


def wrapped(text: str, size: int, width: float, bold: bool = False) -> str:
    lines: list[str] = []
    for paragraph in text.split("\n"):
        first, *words = paragraph.split(" ")
        lines.append(first)
        for word in words:
            if text_width(f"{lines[-1]} {word}", size, bold) > width:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
    return "\n".join(lines)


def write(
    brush: Brush,
    box: QRectF,
    text: str,
    font: QFont,
    colour: str,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
) -> None:
    """Its lines share the box's height."""
    lines = text.split("\n")
    height = box.height() / len(lines)
    brush.painter.setFont(font)
    brush.painter.setPen(QColor(colour))
    flags = align.value | _UNCLIPPED
    for at, line in enumerate(lines):
        row = QRectF(box.left(), box.top() + at * height, box.width(), height)
        brush.painter.drawText(row, flags, line)


class Role(Enum):
    NAME = auto()
    END = auto()  # the name of a node that the proposal touches
    EDGE = auto()
    NUMBER = auto()  # of a step


class Label(NamedTuple):
    text: str
    box: QRectF
    role: Role
    row: int  # of its node, edge or step
    anchor: tuple[float, float]  # the pixel that it speaks of
    busy: bool = False  # lines run under it
    far: bool = False  # a line ties it to its anchor
    faint: bool = False

    @property
    def names_node(self) -> bool:
        return self.role in (Role.NAME, Role.END)


@dataclass
class Lettering:
    """The labels as they were last placed. Drafts move them along, and clicks find them here."""

    labels: list[Label] = field(default_factory=list)
    camera: Camera = field(default_factory=lambda: Camera(0, 0))
    basis: tuple[object, ...] = ()  # all that their places depend on

    def at(self, pixel: Floats) -> Label | None:
        return next((label for label in self.labels if label.box.contains(*pixel.tolist())), None)


class _Tally:
    """Sums from the top left corner give the sum over any box from four numbers."""

    def __init__(self, counts: NDArray[Any]) -> None:
        self._sums = np.zeros(np.add(counts.shape, 1), dtype=np.int32)
        counts.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, out=self._sums[1:, 1:])

    def within(self, cells: Ints) -> Ints:
        (left, top, right, bottom), sums = np.moveaxis(cells, -1, 0), self._sums
        total: Ints = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        return total


class Room:
    """The parts of a picture that are taken, and those that lines run through."""

    def __init__(self, camera: Camera, lines: Iterable[tuple[Floats, int]], nodes: Floats) -> None:
        """`lines` come in batches, each with how bad it is to cover one, from the least."""
        self._size = np.array([camera.width, camera.height])
        width, height = (self._size // _CELL + 1).astype(int).tolist()
        self._taken = np.zeros((height, width), dtype=bool)
        image = QImage(width, height, QImage.Format.Format_RGB32)
        image.fill(0)
        with QPainter(image) as painter:
            brush = Brush(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            for batch, harm in lines:
                list(brush.lines(batch / _CELL, QColor(0, 0, harm), 1))
        ink = np.frombuffer(image.constBits(), np.uint32).reshape(height, width) & 255
        self._ink = _Tally(ink)
        x, y = (nodes[self.holds(nodes, np.zeros(2))] // _CELL).astype(np.int64).T
        self._nodes = _Tally(np.bincount(y * width + x, minlength=ink.size).reshape(ink.shape))

    def cells(self, centres: Floats, sizes: Floats) -> Ints:
        """Left, top, right and bottom of each box. The last two lie just outside it."""
        low, high = (centres - sizes / 2) / _CELL + 0.5, (centres + sizes / 2) / _CELL + 0.5
        limits = self._taken.shape[::-1] * 2
        return np.asarray(np.clip(np.concatenate([low, high], axis=-1), 0, limits), np.int64)

    def ink(self, centres: Floats, sizes: Floats) -> Ints:
        return self._ink.within(self.cells(centres, sizes))

    def nodes(self, centres: Floats, sizes: Floats) -> Ints:
        return self._nodes.within(self.cells(centres, sizes))

    def taken_at(self, pixels: Floats) -> Bools:
        last = np.array(self._taken.shape[::-1]) - 1
        x, y = np.moveaxis(np.clip(pixels // _CELL, 0, last).astype(np.int64), -1, 0)
        return np.asarray(self._taken[y, x])

    def holds(self, centres: Floats, sizes: Floats) -> Bools:
        inside = (centres >= sizes / 2 + 1) & (centres <= self._size - sizes / 2 - 1)
        return np.asarray(inside.all(axis=-1))

    def covered(self, cells: list[int]) -> int:
        left, top, right, bottom = cells
        return int(np.count_nonzero(self._taken[top:bottom, left:right]))

    def take(self, cells: Iterable[list[int]]) -> None:
        for left, top, right, bottom in cells:
            self._taken[top:bottom, left:right] = True

    def take_box(self, box: QRectF) -> None:
        centre, size = (box.center().x(), box.center().y()), (box.width(), box.height())
        self.take([self.cells(np.array(centre), np.array(size)).tolist()])
