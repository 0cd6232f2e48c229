"""The table of layers. The canvas and every exported picture are drawn from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from PySide6.QtCore import QPointF

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Mark
from cohedit.gui.canvas.layers import (
    arrows,
    background,
    basemap,
    constraints,
    controllers,
    demands,
    edges,
    faded,
    failure,
    leaders,
    lettering,
    nodes,
    notes,
    open_branches,
    proposal,
    scale_bar,
    selection,
    tuning,
    vehicles,
)
from cohedit.gui.canvas.legend import Entry, Legend, in_order
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage, crossing

LEGEND_GAP = 8


class Depth(Enum):
    """The canvas keeps one image of each depth but FRONT, and redraws only what changed."""

    GROUND = auto()
    NETWORK = auto()
    MARKS = auto()
    FRONT = auto()
    LEGEND = auto()


@dataclass(frozen=True)
class Layer:
    depth: Depth
    paint: Callable[[Brush, Scene, Stage], Strokes]
    legend: Callable[[Scene], Iterable[Entry]] = lambda _: ()


def _of_marks(marks: Callable[[Scene], Iterable[Mark]]) -> Layer:
    shown = per_scene(lambda scene: [mark for mark in marks(scene) if len(mark.rows)])

    def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
        for mark in shown(scene):
            yield from mark.draw(brush, stage)

    return Layer(Depth.MARKS, paint, lambda s: [Entry(m.title, m.ink) for m in shown(s) if m.title])


def _paint_legend(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    if scene.legend is not None:
        yield from scene.legend.paint(brush, scene.theme)


# From back to front.
LAYERS = {
    "map": Layer(Depth.GROUND, basemap.paint),
    "background": Layer(Depth.GROUND, background.paint),
    "faded": Layer(Depth.NETWORK, faded.paint),
    "demands": Layer(Depth.NETWORK, demands.paint, demands.legend),
    "edges": Layer(Depth.NETWORK, edges.paint, edges.legend),
    "nodes": Layer(Depth.NETWORK, nodes.paint, nodes.legend),
    "veil": Layer(Depth.MARKS, proposal.paint_veil),
    "selection": Layer(Depth.MARKS, selection.paint),
    "open branches": _of_marks(open_branches.marks),
    "constraints": _of_marks(constraints.marks),
    "tuning": Layer(Depth.MARKS, tuning.paint, tuning.legend),
    "proposal": Layer(Depth.MARKS, proposal.paint, proposal.legend),
    "controllers": _of_marks(controllers.marks),
    "failure": _of_marks(failure.marks),
    "covered nodes": Layer(Depth.MARKS, nodes.paint_covered),
    "leaders": _of_marks(leaders.marks),
    "vehicles": Layer(Depth.MARKS, vehicles.paint, vehicles.legend),
    "arrows": Layer(Depth.MARKS, arrows.paint, arrows.legend),
    "labels": Layer(Depth.MARKS, lettering.paint),
    "notes": Layer(Depth.FRONT, notes.paint),
    "scale bar": Layer(Depth.FRONT, scale_bar.paint),
    "legend": Layer(Depth.LEGEND, _paint_legend),
}


def paint(brush: Brush, scene: Scene, stage: Stage, depth: Depth | None = None) -> Strokes:
    for layer in LAYERS.values():
        if depth in (None, layer.depth):
            yield from layer.paint(brush, scene, stage)


def legend_entries(scene: Scene) -> list[Entry]:
    """Empty when the picture holds only plain edges and nodes, which need no explaining."""
    return in_order(list(layer.legend(scene)) for layer in reversed(LAYERS.values()))


def corners(legend: Legend, scene: Scene, stage: Stage, covered: int = 0) -> list[Legend]:
    """The legend in each corner, from the best liked. A notice has `covered` pixels of the top."""
    gap, size = LEGEND_GAP, legend.box.size()
    right, bottom = stage.camera.width - size.width(), stage.camera.height - size.height()
    above_bar = bottom - scale_bar.box(scene, stage).height()
    top = covered + gap
    places = [(gap, bottom - gap), (right - gap, above_bar - gap), (gap, top), (right - gap, top)]
    return [legend.at(QPointF(x, y)) for x, y in places]


def best_corner(legend: Legend, scene: Scene, stage: Stage, covered: int = 0) -> tuple[int, int]:
    """The corner where the legend hides least, and how much that is."""
    tracks = [stage.edges, *(plan.tracks(stage) for plan in (scene.plan, scene.compared) if plan)]
    lines = [each.as_lines()[1] for each in tracks] + [stage.pixels]
    lines = [each[:: len(each) // 2000 + 1] for each in lines]
    lines += [np.tile(lines.pop(), 2)] * 3  # a node is a line of no length, and counts for more
    written = notes.boxes(scene, stage)
    boxes = [each.box for each in corners(legend, scene, stage, covered)]
    hidden = [
        sum(crossing(each, box) for each in lines) + 20 * sum(map(box.intersects, written))
        for box in (each.adjusted(-14, -14, 14, 14) for each in boxes)
    ]
    return hidden.index(min(hidden)), min(hidden)
