"""The edges and the site that have failed, and the nodes that this cuts off."""

import numpy as np

from cohedit.gui.canvas.inks import BROKEN, Dot, Line, Mark
from cohedit.gui.canvas.layers import constraints
from cohedit.gui.canvas.scene import Scene


def marks(scene: Scene) -> list[Mark]:
    if scene.failure is None:
        return []
    pairs, colour = scene.failure.pairs, scene.theme.problem
    exists, bends = scene.network.edge_rows(pairs) >= 0, np.zeros(len(pairs))
    bends[exists] = scene.figure.bends_of(pairs[exists])
    bends[~exists] = constraints.bends(scene, pairs[~exists])
    return [
        Mark("", pairs, Line(scene.paper, 6), bends),
        Mark("Failed", pairs, Line(colour, 2.6, BROKEN, crossed=True), bends),
        Mark("Lost site", scene.failure.sites, Dot(colour, "square", scene.paper, size=1.5)),
        Mark("Cut off", scene.failure.cut_off, Dot(None, rim=colour, rim_width=1.5, size=1.7)),
    ]
