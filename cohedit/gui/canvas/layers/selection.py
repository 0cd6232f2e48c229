"""A halo on what is selected."""

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Dot, Line
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage

_MANY = 2000


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    nodes, edges, colour = scene.selection.nodes, scene.selection.edges, scene.theme.selection
    width = stage.line_width * 2 + 2.5 if len(edges) < _MANY else stage.line_width
    tracks = stage.tracks(scene.network.edges.take(edges, axis=0), scene.figure.bends[edges])
    yield from Line(colour, width, opacity=0.7).draw(brush, tracks)
    halo = Dot(colour, size=1.15, extra=3 if len(nodes) < _MANY else 0.6)
    yield from halo.around(brush, stage, nodes)
