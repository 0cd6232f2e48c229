"""Sea, land, lakes and borders under a geographic network."""

import numpy as np
from PySide6.QtGui import QColor, QPainter

from cohedit.gui.canvas import atlas
from cohedit.gui.canvas.brush import Brush, Strokes, flat_pen
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.model.network import Floats

_COAST_WIDTH = 0.7


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    if not scene.mapped:
        return
    theme, camera = scene.theme, stage.camera
    sea, land = QColor(theme.sea), QColor(theme.land)
    brush.painter.fillRect(stage.box.adjusted(-4, -4, 4, 4), sea)
    ratio = brush.painter.device().devicePixelRatioF()
    fineness = 0.3 if brush.draft else 1.5 if scene.on_paper or ratio > 1 else 1
    coasts = atlas.outlines(atlas.COASTS, camera, fineness)
    yield
    # Pens of at most one device pixel are several times as quick.
    width = min(_COAST_WIDTH, 1 / ratio)
    coast = None if brush.draft else flat_pen(QColor(theme.coast), width)
    brush.painter.setRenderHint(QPainter.RenderHint.Antialiasing, not brush.draft)
    dry = coasts.get(atlas.LAND, []) + coasts.get(atlas.ANTARCTICA, [])
    yield from brush.outlines(dry, land, coast)
    if brush.draft:
        return
    yield from brush.outlines(coasts.get(atlas.LAKE, []), sea, coast)
    yield from brush.outlines(coasts.get(atlas.ISLAND_IN_LAKE, []), land, coast)
    yield from brush.lines(_seams(dry, stage, (-180, 180)), land, 2)
    polar = coasts.get(atlas.ANTARCTICA, [])
    yield from brush.lines(_seams(polar, stage, (-360, 0, 360)), land, 2)
    borders = atlas.outlines(atlas.BORDERS, camera, fineness).get(atlas.BORDER, [])
    pen = flat_pen(QColor(theme.border), width)
    yield from brush.outlines(borders, None, pen)


def _seams(dry: list[Floats], stage: Stage, meridians: tuple[int, ...]) -> Floats:
    """The data cuts land in two at these meridians, where there is no coast."""
    seams = [np.zeros((0, 4))]
    for x in stage.camera.to_pixels(np.outer(meridians, [1.0, 0]))[:, 0]:
        for corners in dry if 0 < x < stage.camera.width else ():
            if (on := np.abs(corners[:, 0] - x) < 1).any():
                sides = np.hstack([corners, np.roll(corners, -1, axis=0)])
                seams.append(sides[on & np.roll(on, -1)])
    return np.concatenate(seams)
