"""The user's own notes."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPen

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.labels import label_font, text_height, text_width, wrapped, write
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import faded
from cohedit.model.network import Floats

_WIDEST, _PADDING = 18, 6  # in letter heights, and in pixels


def points(scene: Scene) -> Floats:
    """Their centres. One that a layout has left far behind comes along, or it would be lost."""
    centres = np.array([(note.x, note.y) for note in scene.style.notes]).reshape(-1, 2)
    nodes = scene.figure.points
    if len(centres) and scene.figure.spacing and scene.style.background is None:
        low, high = nodes.min(axis=0), nodes.max(axis=0)
        centres = np.clip(centres, low - (high - low).max(), high + (high - low).max())
    return centres


def _texts(scene: Scene) -> list[str]:
    size = scene.style.label_size
    return [wrapped(note.text, size, _WIDEST * size) for note in scene.style.notes]


def boxes(scene: Scene, stage: Stage) -> list[QRectF]:
    size, found = scene.style.label_size, []
    for text, (x, y) in zip(_texts(scene), stage.camera.to_pixels(points(scene)), strict=True):
        width, height = text_width(text, size) + 2 * _PADDING, text_height(text, size) + _PADDING
        found.append(QRectF(x - width / 2, y - height / 2, width, height))
    return found


def at(scene: Scene, stage: Stage, pixel: Floats) -> int | None:
    under = (row for row, box in enumerate(boxes(scene, stage)) if box.contains(*pixel.tolist()))
    return max(under, default=None)


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    theme, font = scene.theme, label_font(scene.style.label_size)
    for text, box in zip(_texts(scene), boxes(scene, stage), strict=True):
        if box.intersects(stage.box):
            brush.plate(box, faded(theme.note, 0.94), QPen(QColor(theme.grid), 1))
            inner = box.adjusted(_PADDING, _PADDING / 2, -_PADDING, -_PADDING / 2)
            write(brush, inner, text, font, theme.text, Qt.AlignmentFlag.AlignLeft)
            yield
