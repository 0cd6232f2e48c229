"""What lies outside the focus: enough to find one's way by, in one faint ink."""

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Dot, Line
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import blend


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    if stage.focus is None:
        return
    colour = blend(scene.theme.edge, scene.paper, 0.66)
    yield from Line(colour, min(stage.line_width, 1)).draw(brush, stage.faded_edges)
    yield from Dot(colour).draw(brush, stage.pixels[stage.faded_nodes], 0.7 * stage.radius)
