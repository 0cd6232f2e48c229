"""In a second-order simulation each node is a place in the formation, and its vehicle strays."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtGui import QColor

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Dot, Line
from cohedit.gui.canvas.legend import Entry
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage

_MOST_SHOWN = 400  # more would hide the network, whose colours say the same


def _vehicle(scene: Scene) -> Dot:
    return Dot(scene.theme.text, "square", size=0.55)


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    motion = None if scene.colouring is None else scene.colouring.motion
    if motion is None:
        return
    nodes = stage.visible(np.flatnonzero(np.isfinite(motion[0])))
    if len(nodes) > _MOST_SHOWN:
        return
    gap = (stage.figure.spacing or 0) * stage.camera.scale
    shifts, speeds = motion[:, nodes, None] * (gap, 0)
    places = stage.pixels[nodes]
    vehicles = places + shifts - (0, 2.6 * stage.radius)
    yield from brush.lines(np.hstack([places, vehicles]), QColor(scene.theme.grid), 1)
    yield from brush.lines(np.hstack([vehicles, vehicles + speeds]), QColor(scene.theme.added), 2)
    yield from _vehicle(scene).draw(brush, vehicles, stage.radius)


def legend(scene: Scene) -> Iterator[Entry]:
    if scene.colouring is not None and scene.colouring.motion is not None:
        yield Entry("Vehicle, off its place", _vehicle(scene))
        yield Entry("Velocity error", Line(scene.theme.added, 2))
