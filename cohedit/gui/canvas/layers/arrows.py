"""In a mode of a grid, an arrow at each machine: up while it runs fast, and else down."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtGui import QColor

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Line
from cohedit.gui.canvas.legend import Entry
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage

_LONGEST, _BARB, _WIDTH = 30, 5, 1.8  # in pixels
_SHORTEST = 2  # less would be a smudge on its node


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    colouring = scene.colouring
    if colouring is None or colouring.arrows is None:
        return
    nodes = stage.visible(colouring.arrows)
    nodes = nodes[_LONGEST * np.abs(colouring.values[nodes]) >= _SHORTEST]
    rises = _LONGEST * colouring.values[nodes, None]
    upwards = np.sign(rises) * (0, -1)
    tails = stage.pixels[nodes] + upwards * 1.2 * stage.radius
    tips, barbs = tails + upwards * np.abs(rises), np.minimum(np.abs(rises), _BARB)
    ends = [tails, *(tips - barbs * (upwards + np.array([side, 0])) for side in (-0.7, 0.7))]
    lines = np.vstack([np.hstack([tips, each]) for each in ends])
    yield from brush.lines(lines, QColor(scene.theme.text), _WIDTH)


def legend(scene: Scene) -> Iterator[Entry]:
    if scene.colouring is not None and scene.colouring.arrows is not None:
        yield Entry("Machine's speed: up is fast", Line(scene.theme.text, _WIDTH))
