"""Names, weights and step numbers."""

from collections.abc import Iterable, Iterator

import numpy as np
from PySide6.QtGui import QColor, QPen

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.labels import Label, Role, label_font, write
from cohedit.gui.canvas.layers import notes, scale_bar
from cohedit.gui.canvas.layers.proposal import paleness
from cohedit.gui.canvas.placing import Placing, is_bold, size_of
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import blend, faded
from cohedit.model.design import StepKind

_MOST_IN_A_DRAFT = 150


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    memory = scene.lettering
    if brush.draft:
        yield from draw(brush, scene, stage, carried(scene, stage, _MOST_IN_A_DRAFT))
        return
    covered = [*notes.boxes(scene, stage), scale_bar.box(scene, stage)]
    covered += [scene.legend.box] if scene.legend else []
    failed = scene.failure and scene.failure.pairs.tolist()
    shown = scene.plan, scene.compared, scene.leaders.tolist(), scene.names, scene.weights
    if memory.basis != (basis := (stage, covered, failed, scene.controllers.tolist(), *shown)):
        labels = []
        if scene.plan or len(scene.leaders) or scene.on_paper or len(stage.visible()) < 2000:
            for label in Placing(scene, stage, covered).labels():
                labels.append(label)
                yield
        memory.labels, memory.camera, memory.basis = labels, stage.camera, basis
    yield from draw(brush, scene, stage, memory.labels)


def carried(scene: Scene, stage: Stage, most: int | None) -> Iterator[Label]:
    """Labels keep their places while the view moves, which is quicker and calmer."""
    memory, steps = scene.lettering, len(scene.plan.bends) if scene.plan else 0
    labels = memory.labels[:most]
    if not labels or stage.camera.scale < memory.camera.scale / 2:
        return
    anchors = np.array([label.anchor for label in labels])
    places = stage.camera.to_pixels(memory.camera.to_points(anchors))
    for label, (x, y) in zip(labels, places.tolist(), strict=True):
        if label.names_node:
            x, y = stage.pixels[label.row].tolist()
        if stage.box.contains(x, y) and (label.role is not Role.NUMBER or label.row < steps):
            box = label.box.translated(x - label.anchor[0], y - label.anchor[1])
            yield label._replace(box=box, anchor=(x, y))


def draw(brush: Brush, scene: Scene, stage: Stage, labels: Iterable[Label]) -> Strokes:
    theme, labels, guessed = scene.theme, list(labels), scene.figure.guessed
    fonts = {r: label_font(size_of(scene, r), is_bold(scene, r)) for r in Role}
    threads = [_thread(label, stage) for label in labels if label.far]
    yield from brush.lines(np.array(threads).reshape(-1, 4), QColor(theme.text), 0.6)
    for label in labels:
        faint = (
            label.faint
            or label.role is Role.EDGE
            or (label.role is Role.NAME and guessed[label.row])
        )
        colour = theme.muted if faint else theme.text
        if label.role is Role.NUMBER and scene.plan is not None:
            # An outlined tag, as a filled disc would pass for a node.
            removes = scene.plan.design.steps[label.row].change in (StepKind.REMOVE, StepKind.OPEN)
            colour = theme.problem if removes else theme.proposed
            rim = blend(colour, scene.paper, paleness(scene.plan, scene.plan.strengths[label.row]))
            brush.plate(label.box, QColor(theme.canvas), QPen(QColor(rim), 1), 2)
        elif label.busy or scene.style.background:
            cover = 0.95 if label.role is Role.EDGE else 0.8  # its own edge may be thick
            brush.plate(label.box, faded(scene.paper, cover), rounding=0 if brush.draft else 3)
        write(brush, label.box, label.text, fonts[label.role], colour)
        yield


def _thread(label: Label, stage: Stage) -> list[float]:
    """From the rim of its node to the nearest point of its box."""
    box, anchor = label.box, np.array(label.anchor)
    near = np.clip(anchor, (box.left(), box.top()), (box.right(), box.bottom()))
    node = label.row if label.names_node else stage.node_at(anchor)
    rim = 0 if node is None else stage.radii[node]
    start = anchor + (near - anchor) * min(rim / (np.hypot(*(near - anchor)) or 1), 1)
    return [*start.tolist(), *near.tolist()]
