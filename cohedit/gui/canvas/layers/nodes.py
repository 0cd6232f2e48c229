"""The nodes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from PySide6.QtGui import QColor

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import SAMPLE_RADIUS, Dot, batches, combined
from cohedit.gui.canvas.legend import Entry, entries_for, in_order
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import blend
from cohedit.model.looks.scales import Value
from cohedit.model.network import Ints


def _ink(scene: Scene, colour: Value, shape: Value = None, size: Value = None) -> Dot:
    """A colour of the user's may be pale, and a shape must show, so these get a dark rim."""
    theme, shape = scene.theme, str(shape or "circle")
    factor = float(size or 1) * {None: 1, "node": 1.2, "edge": 0.75}[_measured(scene)]
    if colour is None:
        # Among colours that mean something, a node without one steps back.
        colour = theme.edge if scene.colouring or _colours_mean(scene) else theme.node
        if shape == "circle":
            return Dot(colour, rim=scene.paper, size=factor)
    rim = blend(str(colour), theme.text, 0.5 if shape == "circle" else 0.85)
    return Dot(str(colour), shape, rim, 0.8 if shape == "circle" else 1.1, size=factor)


def _measured(scene: Scene) -> str | None:
    return scene.colouring.kind if scene.colouring else None


def _colours_mean(scene: Scene) -> bool:
    return bool(scene.figure.looks["node_colour"].names)


def _as_guessed(scene: Scene, ink: Dot) -> Dot:
    """Hollow, unless its colour has to be read."""
    if scene.measures("node") or _colours_mean(scene):
        return replace(ink, rim=scene.theme.text, rim_width=1.5, dashes=(1.5, 1.3))
    return replace(ink, fill=scene.paper, rim=ink.fill, rim_width=1.3, dashes=(1.8, 1.3))


@per_scene
def _inks(scene: Scene) -> tuple[Ints, list[Dot]]:
    """Each node's key, and the ink of each key. Large nodes come first, so that none is lost."""
    colours, looks = scene.colours("node"), scene.figure.looks
    sizes, shapes = looks["node_size"], looks["node_shape"]
    by_size = np.argsort([-float(size or 1) for size in sizes.values])
    ranks, guessed = np.argsort(by_size)[sizes.classes], scene.figure.guessed.astype(np.int64)
    keys, classes = combined(ranks, shapes.classes, colours.classes, guessed)
    inks = []
    for rank, shape, colour, is_guess in classes:
        ink = _ink(scene, colours.values[colour], shapes.values[shape], sizes.values[by_size[rank]])
        inks.append(_as_guessed(scene, ink) if is_guess else ink)
    return keys, inks


@lru_cache(maxsize=1024)
def _as_speck(ink: Dot) -> Dot:
    """With no room for a rim, size tells shapes apart."""
    return ink if ink.dashes else replace(ink, rim=None, extra=0.4 * (ink.shape != "circle"))


def draw(brush: Brush, scene: Scene, stage: Stage, nodes: Ints) -> Strokes:
    keys, inks = _inks(scene)
    centres = stage.pixels.take(nodes, axis=0)
    for key, rows in batches(keys.take(nodes)):
        ink = _as_speck(inks[key]) if stage.radius < 3 else inks[key]
        yield from ink.draw(brush, centres[rows], stage.radius)


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    # A node that was moved aside keeps a thread to its true place.
    moved = stage.visible(stage.figure.rows_with(scene.style.node_offsets)[0])
    if len(moved):
        true = stage.camera.to_pixels(stage.figure.points[moved])
        yield from brush.lines(
            np.hstack([true, stage.pixels[moved]]), QColor(scene.theme.muted), 0.6
        )
        yield from Dot(scene.theme.muted).draw(brush, true, 1.2)
    yield from draw(brush, scene, stage, stage.visible())


def paint_covered(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    """Once more, over the marks that end at them."""
    covered, rules = np.zeros(scene.network.node_count, dtype=bool), scene.rules
    pairs = [plan.design.pairs for plan in (scene.plan, scene.compared) if plan]
    pairs += [rules.candidates, rules.pinned, rules.excluded_pairs, scene.selection.nodes]
    pairs += [scene.controllers, scene.network.open_pairs]
    pairs.append(scene.network.edges.take(scene.selection.edges, axis=0))
    pairs += [scene.failure.pairs] if scene.failure else []
    for rows in pairs:
        covered[rows] = True
    if scene.failure:
        covered[scene.failure.sites] = False
    if stage.radius >= 2:
        yield from draw(brush, scene, stage, stage.visible(np.flatnonzero(covered)))
    elif scene.plan is not None and len(scene.plan.ends) <= 400:
        # Among specks, the ends of proposed edges would not show.
        end = Dot(scene.paper, rim=scene.theme.proposed, rim_width=1.3)
        yield from end.draw(brush, stage.pixels[stage.visible(scene.plan.ends)], 2.3)


def legend(scene: Scene) -> Iterator[Entry]:
    looks, colours = scene.figure.looks, scene.colours("node")
    neutral = scene.theme.edge if colours.classes.any() else None
    if scene.figure.guessed.any():
        yield Entry("Position guessed", _as_guessed(scene, _ink(scene, neutral)))
    true = max(scene.figure.usual_radius, 2) / SAMPLE_RADIUS
    groups = [
        entries_for(looks["node_shape"], lambda shape: _ink(scene, neutral, shape)),
        entries_for(colours, lambda colour: _ink(scene, colour)),
        entries_for(
            looks["node_size"], lambda size: _ink(scene, neutral, size=true * float(size or 1))
        ),
    ]
    yield from in_order(groups)
