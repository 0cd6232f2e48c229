"""The step that the user points at. Only the canvas shows it, so it is not in the table."""

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Dot, Line, Mark
from cohedit.gui.canvas.labels import Role
from cohedit.gui.canvas.layers import controllers, leaders, lettering, nodes, proposal
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import blend
from cohedit.model.design import StepKind


def shown_step(scene: Scene, step: int | None) -> int | None:
    return step if scene.plan and step is not None and step < len(scene.plan.bends) else None


def paint_glow(brush: Brush, scene: Scene, stage: Stage, step: int) -> Strokes:
    if (plan := scene.plan) is not None:
        pair, colour = plan.design.pairs[[step]], blend(scene.theme.proposed, scene.paper, 0.72)
        yield from Mark("", pair, Line(colour, 13), plan.bends[[step]]).draw(brush, stage)
        at_one_node = pair[0, 0] == pair[0, 1]
        yield from Dot(colour, extra=13 if at_one_node else 4).around(brush, stage, pair[0])


def paint_alone(brush: Brush, scene: Scene, stage: Stage, step: int) -> Strokes:
    """With its ends and its labels, over a picture that is dimmed."""
    for part in proposal.parts(scene):
        if (plan := part.plan) is not scene.plan or not part.steps[step]:
            continue
        pair, kind = plan.design.pairs[[step]], plan.design.steps[step].change
        ink = proposal.ink_of(scene, part, kind, max(plan.strengths[step], 0.6))
        marks = [Mark("", pair, ink, plan.bends[[step]])]
        if kind is StepKind.CONTROL:
            marks = controllers.drawn(scene, pair, plan.bends[[step]], part.colour)
        for mark in marks:
            yield from mark.draw(brush, stage)
        yield from nodes.draw(brush, scene, stage, stage.visible(pair[0]))
        if kind is StepKind.LEAD:
            yield from leaders.star(scene, part.colour).around(brush, stage, pair[0])
        own = (
            label
            for label in lettering.carried(scene, stage, None)
            if (
                label.row in pair
                if label.names_node
                else (label.role, label.row) == (Role.NUMBER, step)
            )
        )
        yield from lettering.draw(brush, scene, stage, (each._replace(busy=True) for each in own))
