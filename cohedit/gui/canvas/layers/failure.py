"""An edge that has failed, and the nodes that this cuts off."""

import numpy as np

from cohedit.gui.canvas.inks import BROKEN, Dot, Line, Mark
from cohedit.gui.canvas.layers import constraints
from cohedit.gui.canvas.scene import Scene


def marks(scene: Scene) -> list[Mark]:
    if scene.failure is None:
        return []
    pair, colour = np.array([scene.failure.pair]), scene.theme.problem
    exists = scene.network.edge_rows(pair)[0] >= 0
    bends = scene.figure.bends_of(pair) if exists else constraints.bends(scene, pair)
    return [
        Mark("", pair, Line(scene.paper, 6), bends),
        Mark("Failed", pair, Line(colour, 2.6, BROKEN, crossed=True), bends),
        Mark("Cut off", scene.failure.cut_off, Dot(None, rim=colour, rim_width=1.5, size=1.7)),
    ]
