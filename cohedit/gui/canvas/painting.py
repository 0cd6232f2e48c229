"""How a scene looks. The canvas and every exported picture are drawn by these functions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.colouring import INFINITE
from cohedit.gui.canvas.labels import (
    NAME_SIZE,
    SMALL_SIZE,
    Label,
    has_room_for_labels,
    label_font,
    names_and_weights,
    step_numbers,
)
from cohedit.gui.canvas.scene import WIDTHS, Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import faded
from cohedit.model.network import Floats, Ints

DASHED, DOTTED, BROKEN = (4.0, 3.0), (1.0, 2.0), (2.0, 0.8)
_CROWD = 20_000  # edges beyond which they are drawn faint, so that dense areas keep some shape


@dataclass(frozen=True)
class Mark:
    """Pairs or nodes drawn in one style, under one title in the legend."""

    title: str
    rows: Ints  # (m, 2) for pairs, (m,) for nodes, which get a ring
    colour: str
    width: float = 1.5
    dashes: tuple[float, ...] = ()


def marks(scene: Scene) -> list[Mark]:
    """Those that have something to show, in drawing order."""
    theme, rules = scene.theme, scene.rules
    dropped = scene.network.edges.take(scene.dropped, axis=0)
    every = [
        Mark("Dropped by the tree", dropped, theme.muted, 1.2, DOTTED),
        Mark("Candidate", rules.candidates, theme.candidate, 1.5, DASHED),
        Mark("Pair ruled out", rules.excluded_pairs, theme.problem, 1.2, DOTTED),
        Mark("Pinned", rules.pinned, theme.text, 4.5, (0.6, 1.4)),
        Mark("Chosen for new edges", rules.chosen_nodes, theme.candidate),
        Mark("Node ruled out", rules.excluded_nodes, theme.problem, 1.5, (2.0, 1.5)),
    ]
    if scene.proposal is not None:
        # Many long edges would bury the network under them. A tree's edges are short.
        many = 0.1 if scene.proposal.replaces_edges else 1
        width = float(np.interp(many * len(scene.proposal.steps), (10, 40, 200), (2.6, 1.4, 1.0)))
        every.append(Mark("Proposed", scene.proposal.pairs, theme.proposed, width))
    return [mark for mark in every if len(mark.rows)]


def _groups(keys: Ints, items: Floats) -> Iterator[tuple[int, Floats]]:
    present = np.flatnonzero(np.bincount(keys)).tolist()
    for key in present:
        yield key, items if len(present) == 1 else items[keys == key]


def _edges(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    rows, lines = stage.edge_segments
    if len(scene.dropped):
        stays = np.isin(rows, scene.dropped, invert=True)
        rows, lines = rows.compress(stays), lines.compress(stays, axis=0)
    colouring, classes = scene.colouring, scene.figure.width_classes[rows]
    if colouring is not None and colouring.kind == "edge":
        palette, shades = colouring.palette(scene.theme), colouring.shades[rows]
        boosts = [1.7] * len(palette)
    else:
        plain = faded(scene.theme.edge, 1 if len(rows) < _CROWD else 0.5)
        palette = [plain, QColor(scene.theme.added)]
        shades = scene.figure.added[rows].astype(np.int64)
        boosts = [1.0, max(1.5, 1.8 / stage.line_width)]
    for key, group in _groups(shades * len(WIDTHS) + classes, lines):
        shade, width_class = divmod(key, len(WIDTHS))
        width = min(stage.line_width * WIDTHS[width_class] * boosts[shade], 6)
        yield from brush.lines(group, palette[shade], width, BROKEN if shade == INFINITE else ())


def _nodes(brush: Brush, scene: Scene, stage: Stage, nodes: Ints) -> Strokes:
    centres, colouring, theme = stage.pixels.take(nodes, axis=0), scene.colouring, scene.theme
    roomy = stage.radius >= 3
    if colouring is None or colouring.kind != "node":
        rim = QPen(QColor(theme.canvas), 1) if roomy else None
        # Under coloured edges the nodes step back.
        colour, size = (theme.node, 1.0) if colouring is None else (theme.edge, 0.75)
        yield from brush.discs(centres, stage.radius * size, QColor(colour), rim)
        return
    palette, rim = colouring.palette(theme), QPen(faded(theme.text, 0.6), 0.8) if roomy else None
    for shade, group in _groups(colouring.shades[nodes], centres):
        yield from brush.discs(group, stage.radius * 1.2, palette[shade], rim)


def _write(brush: Brush, label: Label, ink: str, paper: QColor, rounding: float) -> None:
    painter = brush.painter
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(paper)
    painter.drawRoundedRect(label.box, rounding, rounding)
    painter.setPen(QColor(ink))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
    painter.drawText(label.box, flags, label.text)


def paint_network(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    yield from _edges(brush, scene, stage)
    yield from _nodes(brush, scene, stage, stage.visible())


def _labels(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    if brush.draft and len(stage.visible()) > 120:
        return
    theme = scene.theme
    name_font, weight_font = label_font(NAME_SIZE), label_font(SMALL_SIZE)
    for label, is_name in names_and_weights(scene, stage):
        brush.painter.setFont(name_font if is_name else weight_font)
        _write(brush, label, theme.text if is_name else theme.muted, faded(theme.canvas, 0.78), 3)
        yield


def has_marks(scene: Scene, stage: Stage) -> bool:
    return bool(scene.selection or marks(scene) or has_room_for_labels(stage))


def paint_marks(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    """The selection, the constraints, the proposal and the labels, over the network."""
    theme, selection = scene.theme, scene.selection
    covered = np.zeros(scene.network.node_count, dtype=bool)
    selected = scene.network.edges.take(selection.edges, axis=0)
    covered[selected] = covered[selection.nodes] = True
    width = stage.line_width * 2 + 2 if len(selected) < 2000 else stage.line_width
    yield from brush.lines(stage.segments(selected)[1], faded(theme.selection, 0.7), width)
    for mark in marks(scene):
        colour = QColor(mark.colour)
        if mark.rows.ndim == 2:
            covered[mark.rows] = True
            yield from brush.lines(stage.segments(mark.rows)[1], colour, mark.width, mark.dashes)
        else:
            ring = QPen(colour, mark.width)
            if mark.dashes:
                ring.setDashPattern(mark.dashes)
            centres = stage.pixels[stage.visible(mark.rows)]
            yield from brush.discs(centres, stage.radius + 3.5, None, ring)
    halo = stage.radius + (3.5 if len(selection.nodes) < 2000 else 0.8)
    centres = stage.pixels.take(stage.visible(selection.nodes), axis=0)
    yield from brush.discs(centres, halo, QColor(theme.selection))
    if stage.radius >= 2:
        yield from _nodes(brush, scene, stage, stage.visible(np.flatnonzero(covered)))
    yield from _labels(brush, scene, stage)
    for label in step_numbers(scene, stage):
        brush.painter.setFont(label_font(SMALL_SIZE, bold=True))
        _write(brush, label, theme.on_proposed, QColor(theme.proposed), label.box.height() / 2)
        yield
