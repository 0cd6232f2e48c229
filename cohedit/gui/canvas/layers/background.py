"""The user's own picture under the network, such as a floor plan."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from cohedit.gui.canvas.brush import Brush, Strokes, decoded
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import LIGHT, faded
from cohedit.model.network import Floats
from cohedit.model.style import Style


def corners(style: Style) -> Floats:
    """The top left and bottom right canvas points, or none."""
    background = style.background
    if background is None or (image := decoded(background.image)).isNull():
        return np.zeros((0, 2))
    left, top, width = background.left, background.top, background.width
    return np.array([(left, top), (left + width, top + width * image.height() / image.width())])


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    pixels, background = stage.camera.to_pixels(corners(scene.style)), scene.style.background
    if background is not None and len(pixels):
        box = QRectF(*(QPointF(x, y) for x, y in pixels.tolist()))
        brush.image(background.image, box)
        # A veil lets the network stand out. Most plans are white, so a dark theme needs more.
        veil = faded(scene.theme.canvas, 0.4 if scene.theme is LIGHT else 0.76)
        brush.painter.fillRect(box & stage.box, veil)
        yield
