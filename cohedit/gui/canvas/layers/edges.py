"""The existing edges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QColor

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import BROKEN, DASHED, Line, combined, draw_tracks
from cohedit.gui.canvas.legend import Entry, entries_for, in_order
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage
from cohedit.model.circuits import circuit_counts
from cohedit.model.design import StepKind
from cohedit.model.looks.scales import SEQUENTIAL, Look, Value, ramp
from cohedit.model.network import ADDED, REINFORCED, Ints, has_value

_CROWD = 20_000  # edges beyond which they are drawn faint, so that dense areas keep some shape
_MOST_STRANDS, _RADIUS_FOR_STRANDS = 3, 2.5
_PLAIN, _GUESSED, _HIDDEN = range(3)
_USUAL_RAMP = ramp(SEQUENTIAL)
_RAMP_ON_LIGHT = ramp(("#8fd47f", "#35b08a", "#24868e", "#35539b", "#3d0f66"))


@per_scene
def _own_colours(scene: Scene) -> Look:
    """On a light ground an amount runs from pale to dark, as a yellow line cannot be seen there."""
    look = scene.colours("edge")
    as_nodes = look.title == scene.colours("node").title  # then one legend serves both
    if look.steps != _USUAL_RAMP or as_nodes or QColor(scene.paper).lightness() < 128:
        return look
    values = (None, *_RAMP_ON_LIGHT, *look.values[1 + len(look.steps) :])
    return replace(look, values=values, steps=_RAMP_ON_LIGHT)


@per_scene
def _colours(scene: Scene) -> Look:
    """What a solver has built stays marked, unless a measure is shown."""
    look = _own_colours(scene)
    for name, title in ((REINFORCED, "Reinforced"), (ADDED, "Added")):
        marks = scene.network.edge_attributes.get(name)
        if marks is not None and not scene.measures("edge"):
            look = look.with_value(np.flatnonzero(has_value(marks)), scene.theme.added, title)
    return look


def _widths(scene: Scene) -> Look:
    """Under a measure the width follows that, or an important edge could be a thin one."""
    if scene.measures("edge"):
        return Look.plain(scene.network.edge_count)
    return scene.figure.looks["edge_width"]


@per_scene
def _classes(scene: Scene) -> tuple[Ints, list[tuple[int, ...]]]:
    network, guessed = scene.network, scene.figure.guessed
    states = np.full(network.edge_count, _PLAIN)
    if guessed.any():
        states[guessed[network.edges].any(axis=1)] = _GUESSED
    if scene.plan is not None:
        states[scene.plan.hidden] = _HIDDEN
    strands = np.minimum(circuit_counts(network), _MOST_STRANDS)
    widths = _widths(scene).classes
    return combined(_colours(scene).classes, widths, strands, states)


def _ink(scene: Scene, colour: Value, width: float, strands: int = 1) -> Line:
    theme = scene.theme
    if colour == theme.added:
        width = max(1.5 * width, 1.8)
    elif scene.measures("edge"):
        steps = _own_colours(scene).steps  # the higher the figure, the wider the edge
        width *= 1 + 2 * steps.index(colour) / len(steps) if colour in steps else 1.7
    # A file's black edges would vanish in the dark theme, and its white ones in the light.
    if colour is None or abs(QColor(colour).lightness() - QColor(scene.paper).lightness()) < 32:
        colour = theme.edge
    if strands > 1:  # they share the width, but each must show
        width = max(width / strands, min(width, 1.7 if colour == theme.added else 0.9))
    dashes = BROKEN if colour == theme.bridge else ()
    if scene.plain_width:
        return Line(str(colour), scene.plain_width, dashes)
    return Line(str(colour), min(width, 6), dashes, strands=strands)


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    keys, classes = _classes(scene)
    colours, widths = _colours(scene).values, _widths(scene).values
    nodes, edges = scene.network.node_count, scene.network.edge_count
    faint = len(stage.edges.lines) > _CROWD or edges > 600 + 3 * nodes
    inks: list[Line | None] = []
    for colour, width, strands, state in classes:
        strands = strands if stage.radius >= _RADIUS_FOR_STRANDS else 1
        ink = _ink(scene, colours[colour], stage.line_width * float(widths[width] or 1), strands)
        if state == _GUESSED:
            ink = replace(ink, dashes=DASHED, opacity=0.75)
        elif faint and colours[colour] is None:
            ink = replace(ink, opacity=0.5)
        inks.append(None if state == _HIDDEN else ink)
    return draw_tracks(brush, stage.edges, keys, inks)


def legend(scene: Scene) -> Iterator[Entry]:
    plan, theme, colours = scene.plan, scene.theme, _colours(scene)
    # Under a tree, each existing edge is either dropped or covered.
    if plan and plan.design.replaces_edges and not scene.measures("edge"):
        return
    shown = [each for each in _classes(scene)[1] if each[3] != _HIDDEN]
    if not shown:
        return
    built = {at: name for at, name in colours.names.items() if colours.values[at] == theme.added}
    for name in built.values():
        yield Entry(name, _ink(scene, theme.added, 1.5, 1 + (name == "Reinforced")))
    own = _own_colours(scene)
    if (
        built
        or len(scene.controllers)
        or (plan and not plan.design.steps_that(StepKind.LEAD).all())
    ) and not own.classes.any():
        yield Entry("Existing edge", _ink(scene, None, 1.5))
    too_fine = scene.on_paper and scene.figure.usual_radius < _RADIUS_FOR_STRANDS
    if any(strands > 1 for _, _, strands, _ in shown) and not (too_fine or scene.plain_width):
        yield Entry("Several circuits", _ink(scene, None, 1.5, 2))
    sized = entries_for(_widths(scene), lambda width: Line(theme.edge, 1.6 * float(width or 1)))
    coloured = entries_for(own, lambda colour: _ink(scene, colour, 2))
    # Where the nodes are coloured by the same, their entries say it all.
    yield from in_order([sized, coloured if own.title != scene.colours("node").title else []])
