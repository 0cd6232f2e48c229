"""The scale bar, and the map's credit, in the bottom right corner."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor

from cohedit.gui.canvas.brush import Brush, Strokes, flat_pen
from cohedit.gui.canvas.labels import label_font, text_width, write
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.model.geometry import EARTH_RADIUS_KM, unproject
from cohedit.model.network import Frame

CREDIT = "Map: GSHHG"
_LONGEST, _GAP, _FONT, _CREDIT_FONT = 110, 10, 10, 8


def measure(scene: Scene, stage: Stage) -> tuple[float, str] | None:
    """The bar's length in pixels, and what that stands for."""
    camera, unit, where = stage.camera, scene.style.unit, ""
    per_pixel = 1 / camera.scale
    if scene.mapped:
        rows = camera.to_points(np.outer([0, 0.5, 1], [0, camera.height]))
        top, middle, bottom = unproject(rows, Frame.GEOGRAPHIC)[:, 1].tolist()
        # Mercator's scale grows towards the poles, so a tall map must say where the bar holds.
        if top - bottom > 5:
            middle = round(middle)
            where = f" at {abs(middle)}°{'N' if middle > 0 else ''}{'S' if middle < 0 else ''}"
        per_pixel *= math.radians(EARTH_RADIUS_KM) * max(math.cos(math.radians(middle)), 1e-3)
        per_pixel, unit = (
            (per_pixel, "km") if per_pixel * _LONGEST >= 1 else (1000 * per_pixel, "m")
        )
    elif scene.figure.geographic or not unit:
        return None
    most = min(_LONGEST, camera.width / 5) * per_pixel
    power = 10.0 ** math.floor(math.log10(most))
    length = next((step * power for step in (5, 2) if step * power <= most), power)
    return length / per_pixel, f"{length:,.10g} {unit}{where}"


def box(scene: Scene, stage: Stage) -> QRectF:
    if (bar := measure(scene, stage)) is None:
        return QRectF()
    width = max(bar[0], text_width(bar[1], _FONT)) + _GAP
    height = 26 + 10 * scene.mapped
    return QRectF(stage.camera.width - width, stage.camera.height - height, width, height)


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    if (bar := measure(scene, stage)) is None:
        return
    (length, text), colour, area = bar, scene.theme.muted, box(scene, stage)
    right, y, align = area.right() - _GAP, area.top() + 18, Qt.AlignmentFlag.AlignRight
    row = QRectF(area.left(), area.top(), area.width() - _GAP, 13)
    write(brush, row, text, label_font(_FONT), colour, align)
    corners = np.array([(right - length, y - 4), (right - length, y), (right, y), (right, y - 4)])
    yield from brush.outlines([corners], None, flat_pen(QColor(colour), 1.2))
    if scene.mapped:
        write(brush, row.translated(0, 20), CREDIT, label_font(_CREDIT_FONT), colour, align)
