"""Leaders are stars: the objective's in the text's colour, and proposed ones in the proposal's."""

from collections.abc import Iterator

from cohedit.gui.canvas.inks import Dot, Mark
from cohedit.gui.canvas.layers.proposal import parts
from cohedit.gui.canvas.scene import Scene
from cohedit.model.design import StepKind


def star(scene: Scene, colour: str) -> Dot:
    return Dot(colour, "star", scene.paper, size=1.45, extra=6)


def marks(scene: Scene) -> Iterator[Mark]:
    for part in parts(scene):
        design = part.plan.design
        nodes = design.pairs[part.steps & design.steps_that(StepKind.LEAD), 0]
        yield Mark(part.title or "Proposed leader", nodes, star(scene, part.colour))
    yield Mark("Leader", scene.leaders, star(scene, scene.theme.text))
