"""Chooses which names, weights and step numbers have room, and where they go."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QGuiApplication

from cohedit.gui.canvas.brush import line_lengths
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.model.network import Ints

NAME_SIZE, SMALL_SIZE = 12, 10  # in pixels, so that every device gives the same picture
_CELL = 3  # pixels to a cell of the map of taken space
_PIXELS_FOR_A_NAME = 2600  # with less of the picture than this for each node, none is named
_PIXELS_FOR_A_WEIGHT = 6000
_LONGEST_NAME = 220
_PIXELS_FOR_A_NUMBER = 7000
_MOST_TREE_NUMBERS = 40
_LEAST_GAP = 24  # pixels between neighbours, below which many names would only be clutter
_ALWAYS_NUMBERED = 10


@dataclass(frozen=True)
class Label:
    text: str
    box: QRectF


def label_font(size: int, bold: bool = False) -> QFont:
    font = QFont(QGuiApplication.font())
    font.setPixelSize(size)
    font.setBold(bold)
    return font


class _Room:
    """The parts of the picture that are taken."""

    def __init__(self, stage: Stage, nodes: Ints) -> None:
        self._bounds = QRectF(0, 0, stage.camera.width, stage.camera.height)
        shape = int(stage.camera.height) // _CELL + 1, int(stage.camera.width) // _CELL + 1
        self._taken = np.zeros(shape, dtype=bool)
        radius = stage.radius - 1
        for x, y in stage.pixels[nodes].tolist():
            self._cells(QRectF(x - radius, y - radius, 2 * radius, 2 * radius))[:] = True

    def _cells(self, box: QRectF) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        left, top, right, bottom = (
            max(int(side) // _CELL, 0)
            for side in (box.left(), box.top(), box.right(), box.bottom())
        )
        return self._taken[top : bottom + 1, left : right + 1]

    def claim(self, box: QRectF) -> bool:
        cells = self._cells(box.adjusted(0, 2, 0, -2))
        if not self._bounds.contains(box) or cells.any():
            return False
        cells[:] = True
        return True


def _centred(x: float, y: float, width: float, height: float) -> QRectF:
    return QRectF(x - width / 2, y - height / 2, width, height)


def has_room_for_labels(stage: Stage) -> bool:
    camera, nodes = stage.camera, len(stage.visible())
    crowded = nodes > 60 and (stage.figure.spacing or 0) * camera.scale < _LEAST_GAP
    return not crowded and nodes * _PIXELS_FOR_A_NAME <= camera.width * camera.height


def names_and_weights(scene: Scene, stage: Stage) -> Iterator[tuple[Label, bool]]:
    """Each label, and whether it is a name. Nodes with more edges are named first."""
    if not has_room_for_labels(stage):
        return
    nodes, area = stage.visible(), stage.camera.width * stage.camera.height
    room = _Room(stage, nodes)
    for number in step_numbers(scene, stage):
        room.claim(number.box)
    if scene.labels:
        order = np.argsort(-scene.network.degrees[nodes], kind="stable")
        yield from ((label, True) for label in _names(scene, stage, nodes[order], room))
    rows, lines = stage.edge_segments
    if scene.weights and scene.figure.weighted and len(rows) * _PIXELS_FOR_A_WEIGHT <= area:
        metrics = QFontMetricsF(label_font(SMALL_SIZE))
        long = (line_lengths(lines) > 56) & ~np.isin(rows, scene.dropped)
        for row, (x1, y1, x2, y2) in zip(rows[long], lines[long].tolist(), strict=True):
            text = f"{scene.network.weights[row]:.3g}"
            width = metrics.horizontalAdvance(text) + 4
            box = _centred((x1 + x2) / 2, (y1 + y2) / 2, width, metrics.height())
            if room.claim(box):
                yield Label(text, box), False


def _names(scene: Scene, stage: Stage, nodes: Ints, room: _Room) -> Iterator[Label]:
    metrics = QFontMetricsF(label_font(NAME_SIZE))
    height = metrics.height()
    # A name goes on the side that the node's edges leave most free.
    pull = np.zeros_like(stage.pixels)
    pairs = scene.network.edges[stage.edge_segments[0]]
    if scene.proposal is not None:
        pairs = np.concatenate([pairs, scene.proposal.pairs])
    runs = stage.pixels[pairs[:, 1]] - stage.pixels[pairs[:, 0]]
    runs /= np.maximum(np.linalg.norm(runs, axis=1, keepdims=True), 1e-9)
    np.add.at(pull, pairs[:, 0], runs)
    np.add.at(pull, pairs[:, 1], -runs)
    for node in nodes.tolist():
        name = " ".join(scene.network.name(node)[:200].split())
        text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, _LONGEST_NAME)
        width = metrics.horizontalAdvance(text) + 4
        (x, y), (right, down) = stage.pixels[node].tolist(), pull[node].tolist()
        gap = stage.radius + 2.5
        sides = sorted(((0, 1), (1, 0), (0, -1), (-1, 0)), key=lambda s: s[0] * right + s[1] * down)
        for across, along in sides:
            centre = x + across * (gap + width / 2), y + along * (gap + height / 2 - 1)
            box = _centred(*centre, width, height)
            if room.claim(box):
                yield Label(text, box)
                break


def step_numbers(scene: Scene, stage: Stage) -> Iterator[Label]:
    """The number of each proposed edge, somewhere along it, for as many as have room."""
    if scene.proposal is None:
        return
    rows, lines = stage.segments(scene.proposal.pairs)
    nodes = stage.visible()
    room = _Room(stage, nodes if len(nodes) <= 150 else nodes[:0])
    metrics = QFontMetricsF(label_font(SMALL_SIZE, bold=True))
    height = metrics.height() + 3
    roomy = line_lengths(lines) > 2 * stage.radius + height + 6
    long = np.flatnonzero(roomy | (rows < _ALWAYS_NUMBERED) & (not scene.proposal.replaces_edges))
    if not len(long) or (scene.proposal.replaces_edges and len(rows) > _MOST_TREE_NUMBERS):
        return
    covered = float(np.ptp(lines.reshape(-1, 2), axis=0).prod())
    long = long[: max(int(covered / _PIXELS_FOR_A_NUMBER), _ALWAYS_NUMBERED)]
    for row, (x1, y1, x2, y2) in zip(rows[long].tolist(), lines[long].tolist(), strict=True):
        text = str(row + 1)
        width = max(metrics.horizontalAdvance(text) + 7, height)
        boxes = [
            _centred(x1 + along * (x2 - x1), y1 + along * (y2 - y1), width, height)
            for along in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)
        ]
        if max(abs(x2 - x1), abs(y2 - y1)) <= 2 * stage.radius + height + 6:
            # On a short edge the number would hide it, so it goes beside it.
            aside = (height / 2 + stage.radius) / (math.hypot(x2 - x1, y2 - y1) or 1)
            boxes = [
                boxes[0].translated(side * (y1 - y2), side * (x2 - x1)) for side in (aside, -aside)
            ]
        box = next(filter(room.claim, boxes), boxes[0] if row < _ALWAYS_NUMBERED else None)
        if box is not None:
            yield Label(text, box)
