"""The edges that a design adds, reinforces, removes or switches, and where another run differs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import BROKEN, DOTTED, Line, Mark, Series, batches
from cohedit.gui.canvas.layers import open_branches
from cohedit.gui.canvas.legend import Entry
from cohedit.gui.canvas.plan import Plan
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import blend, faded
from cohedit.model.design import StepKind
from cohedit.model.network import Bools

_GRADES = 8  # of width
_TITLES = {
    StepKind.REMOVE: "To remove",
    StepKind.REINFORCE: "To reinforce",
    StepKind.ADD: "Proposed",
    StepKind.OPEN: "To open",
    StepKind.CLOSE: "To close",
}


class Part(NamedTuple):
    plan: Plan
    steps: Bools
    colour: str
    title: str = ""  # only where runs are compared


def parts(scene: Scene) -> list[Part]:
    plan, other, theme = scene.plan, scene.compared, scene.theme
    if plan is None:
        return []
    if other is None:
        return [Part(plan, np.ones(len(plan.bends), dtype=bool), theme.proposed)]
    shared = plan.shared_with(other)
    return [
        Part(plan, shared, theme.muted, "In both runs"),
        Part(other, ~other.shared_with(plan), theme.compared, f"Only in {other.name}"),
        Part(plan, ~shared, theme.proposed, f"Only in {plan.name}"),
    ]


def paleness(plan: Plan, strength: float) -> float:
    return float(np.interp(len(plan.bends), (10, 40), (0, 0.5)) * (1 - strength) ** 2)


def ink_of(scene: Scene, part: Part, kind: StepKind, strength: float) -> Line:
    design, colour = part.plan.design, part.colour
    steps, plain = len(design.steps), scene.plain_width
    if kind is StepKind.REMOVE:
        colour = colour if part.title else scene.theme.problem
        return Line(colour, plain or (1.8 if steps <= 60 else 1.2), BROKEN, crossed=steps <= 200)
    if kind is StepKind.OPEN:
        return open_branches.ink(scene, colour if part.title else scene.theme.problem, 2.0)
    if plain:
        rails = kind is StepKind.REINFORCE
        return Line(colour, plain, strands=2, gap=4.2) if rails else Line(colour, plain)
    if design.replaces_edges:
        return Line(colour, float(np.interp(steps, (100, 400, 2000), (2.6, 1.4, 1.0))))
    # Many long edges would bury the network, and each other: the lesser ones step back.
    least, most = (np.interp(steps, (10, 50, 300), w) for w in ((1.3, 0.8, 0.6), (4.2, 3.8, 1.6)))
    width = float(least + (most - least) * strength)
    colour = blend(colour, scene.paper, paleness(part.plan, strength))
    if kind is StepKind.REINFORCE:  # rails on both sides of the edge that stays
        return Line(colour, 0.6 + 0.5 * width, strands=2, gap=4.2)
    return Line(colour, width, casing=scene.paper if steps <= 100 and width > 1.5 else None)


@per_scene
def marks(scene: Scene) -> list[Mark]:
    """From back to front."""
    found, plan = [], scene.plan
    if plan is not None and plan.design.replaces_edges:
        dropped, ink = plan.hidden, Line(scene.theme.muted, scene.plain_width or 1.2, DOTTED)
        pairs, bends = scene.network.edges.take(dropped, axis=0), scene.figure.bends[dropped]
        found += [Mark("Dropped by the tree", pairs, ink, bends)] if len(dropped) else []
    for part in parts(scene):
        design, grades = part.plan.design, np.rint(part.plan.strengths * _GRADES).astype(np.int64)
        for kind, title in _TITLES.items():
            steps = np.flatnonzero(part.steps & design.steps_that(kind))
            for grade, rows in batches(grades[steps]):
                ink, own = ink_of(scene, part, kind, grade / _GRADES), steps[rows]
                found.append(
                    Mark(part.title or title, design.pairs[own], ink, part.plan.bends[own])
                )
    return found


def paint_veil(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    """A network of specks is only a backdrop to the edges that are proposed across it."""
    if stage.radius < 2 and scene.plan and len(scene.plan.ends) and scene.colouring is None:
        brush.painter.fillRect(stage.box, faded(scene.paper, 0.36))
        yield


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    for mark in marks(scene):
        yield from mark.draw(brush, stage)


def legend(scene: Scene) -> Iterator[Entry]:
    inks = {mark.title: mark.ink for mark in marks(scene) if isinstance(mark.ink, Line)}
    for title, ink in reversed(inks.items()):
        yield Entry(title, replace(ink, width=min(ink.width, 2.6 / ink.strands + 0.2), casing=None))
    if scene.plan and not scene.plain_width and np.ptp(np.rint(scene.plan.strengths * _GRADES)):
        wedge = tuple(
            Line(scene.theme.proposed, width) for width in np.linspace(0.8, 4, 8).tolist()
        )
        yield Entry("Wider gains more", Series(wedge))
