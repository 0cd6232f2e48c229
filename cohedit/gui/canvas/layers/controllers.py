"""Controllers carry no power, so they look like no edge.

A link is a dash-dotted arc, and a damper a hexagon around its machine. Existing ones have the
text's colour, and proposed ones the proposal's.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cohedit.gui.canvas.bends import arcs
from cohedit.gui.canvas.inks import Dot, Line, Mark
from cohedit.gui.canvas.layers.proposal import parts
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage, pair_at
from cohedit.model.design import StepKind
from cohedit.model.network import Floats, Ints

_DASH_DOT = (4.0, 1.5, 1.0, 1.5)
_DAMPER_SIZE, _DAMPER_GAP = 1.15, 5.5  # times the node's radius, and pixels more: clear of a square
_REACH = 6


def drawn(scene: Scene, pairs: Ints, bends: Floats, colour: str, prefix: str = "") -> list[Mark]:
    """The links and the dampers among these pairs. `prefix` starts their titles."""
    links = pairs[:, 0] != pairs[:, 1]
    line = Line(colour, scene.plain_width or 2.0, _DASH_DOT)
    ring = Dot(None, "hexagon", colour, 2.0, size=_DAMPER_SIZE, extra=_DAMPER_GAP)
    return [
        Mark(f"{prefix} control link".strip().capitalize(), pairs[links], line, bends[links]),
        Mark(f"{prefix} damper".strip().capitalize(), pairs[~links, 0], ring),
    ]


@per_scene
def _bends(scene: Scene) -> Floats:
    """Of the existing controllers. One whose pair is also proposed bends the other way."""
    pairs, plan = scene.controllers, scene.plan
    bends, links = np.zeros(len(pairs)), pairs[:, 0] != pairs[:, 1]
    bends[links] = arcs(scene.figure.points, pairs[links], scene.figure.radius)
    if plan is not None and len(pairs):
        keys = scene.network.pair_keys
        bends[np.isin(keys(pairs), keys(plan.design.pairs))] *= -1
    return bends


def marks(scene: Scene) -> Iterator[Mark]:
    links, dampers = drawn(scene, scene.controllers, _bends(scene), scene.theme.text)
    yield from (links, dampers)
    for part in parts(scene):
        design = part.plan.design
        steps = part.steps & design.steps_that(StepKind.CONTROL)
        pairs, bends = design.pairs[steps], part.plan.bends[steps]
        for mark in drawn(scene, pairs, bends, part.colour, "proposed"):
            if isinstance(mark.ink, Dot) and np.isin(mark.rows, dampers.rows).any():
                mark = mark._replace(ink=replace(mark.ink, extra=_DAMPER_GAP + 3.5))
            yield mark._replace(title=part.title or mark.title)


def damper_at(pixel: Floats, pairs: Ints, stage: Stage) -> int | None:
    """The row of the pair whose hexagon holds the pixel."""
    nodes = pairs[:, 0]
    gaps = np.linalg.norm(stage.pixels[nodes] - pixel, axis=1) - _DAMPER_SIZE * stage.radii[nodes]
    inside = np.flatnonzero((nodes == pairs[:, 1]) & (gaps <= _DAMPER_GAP + _REACH))
    return int(inside[gaps[inside].argmin()]) if len(inside) else None


def at(scene: Scene, stage: Stage, pixel: Floats) -> int | None:
    """The row in `scene.controllers` of the one under a pixel that is on no node."""
    if not len(pairs := scene.controllers):
        return None
    damper = damper_at(pixel, pairs, stage)
    return pair_at(pixel, stage.tracks(pairs, _bends(scene))) if damper is None else damper


def middle(scene: Scene, stage: Stage, row: int) -> Floats:
    """The pixel halfway along the arc in this row of `scene.controllers`, or at its damper."""
    pair = scene.controllers[[row]]
    if pair[0, 0] == pair[0, 1]:
        return np.array(stage.pixels[pair[0, 0]])
    start, control, end = stage.tracks(pair, _bends(scene)[[row]]).as_curves()[1][0]
    return np.array((start + 2 * control + end) / 4)
