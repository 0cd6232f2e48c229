"""Chooses which step numbers, names and weights have room, and where they go."""

from collections.abc import Iterable, Iterator

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF

from cohedit.gui.canvas.labels import (
    Label,
    Role,
    Room,
    label_font,
    text_height,
    text_width,
    wrapped,
)
from cohedit.gui.canvas.scene import Names, Scene
from cohedit.gui.canvas.stage import Stage, on_curves
from cohedit.gui.canvas.tooltips import cell_text
from cohedit.model.design import StepKind
from cohedit.model.edits import NO_ROWS
from cohedit.model.looks.scales import value_text
from cohedit.model.network import Floats, Ints

ID = "id"  # as a label's attribute, unless the nodes have one of that name
MOST_NAMES = 3000
_PIXELS_FOR_A_NAME = 2600  # with less of the picture for each node, names are only clutter
_PIXELS_FOR_A_WEIGHT = 6000
_PIXELS_FOR_A_NUMBER, _ALWAYS_NUMBERED = 10_000, 12
_PIXELS_FOR_AN_END, _ALWAYS_NAMED = 4000, 100
_LEAST_GAP = 24  # pixels between neighbours, likewise
_LONGEST_NAME = 220
_MOST_LANDMARKS = 8
_CROSS = 10.0  # pixels
_MOST_NUMBERS, _MOST_TREE_NUMBERS, _MOST_FORCED, _MOST_BOLD = 100, 40, 200, 40
_MOST_AVOIDED_LINES, _MOST_AVOIDED_NODES, _MOST_IN_A_CROWD = 20_000, 1500, 600

# Around a node: right, left, below, above, and then between these.
_TURNS = np.array([0, 8, 4, 12, 14, 2, 10, 6, 1, 3, 5, 7, 9, 11, 13, 15]) * np.pi / 8
_WAYS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_NEAR_LIKING = np.array([0, 0.6, 0.3, 0.4, 1.5, 1.6, 1.7, 1.8, *[2.5] * 8])
_FAR_GAPS = np.array([11.0, 20, 32, 48, 70, 100])
_ALONG = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])


def _is_small(scene: Scene, role: Role) -> bool:
    if role is Role.END:
        return scene.plan is not None and len(scene.plan.ends) > _MOST_BOLD
    return role is not Role.NAME


def size_of(scene: Scene, role: Role) -> int:
    return round(scene.style.label_size * (0.84 if _is_small(scene, role) else 1))


def is_bold(scene: Scene, role: Role) -> bool:
    return role is Role.NUMBER or (role is Role.END and not _is_small(scene, role))


def is_roomy(stage: Stage) -> bool:
    """Whether there is room to name about every node."""
    camera, nodes = stage.camera, len(stage.visible())
    crowded = nodes > 60 and (stage.figure.spacing or 0) * camera.scale < _LEAST_GAP
    return not crowded and nodes * _PIXELS_FOR_A_NAME <= camera.width * camera.height


def node_text(scene: Scene, node: int) -> str:
    network, attribute = scene.network, scene.style.node_label or ""
    if attribute in network.node_attributes:
        text = value_text(network.node_attributes[attribute][node])
    else:
        text = network.ids[node] if attribute == ID else network.name(node)
    return " ".join(text[:500].split())


def _around(anchors: Floats, gaps: Floats, sizes: Floats) -> Floats:
    """The centres of boxes that keep this gap from an anchor, in each direction."""
    outwards = np.clip(1.6 * _WAYS, -1, 1)
    touching = anchors[..., None, :] + gaps[..., None, None] * _WAYS
    return np.asarray(touching + outwards * sizes[..., None, :] / 2)


def _box(centre: Floats, size: Floats) -> QRectF:
    return QRectF(*(centre - size / 2).tolist(), *size.tolist())


class Placing:
    """Places labels one by one, each where it covers no other and the fewest lines."""

    def __init__(self, scene: Scene, stage: Stage, covered: Iterable[QRectF]) -> None:
        self._scene, self._stage = scene, stage
        self._radii = stage.radii * 1.1
        stars = np.append(scene.leaders, scene.plan.design.leaders if scene.plan else NO_ROWS)
        for pairs in (scene.controllers, *([scene.plan.design.pairs] if scene.plan else [])):
            stars = np.append(stars, pairs[pairs[:, 0] == pairs[:, 1], 0])  # and dampers' hexagons
        self._radii[stars] = self._radii[stars] * 1.3 + 4
        self._nodes = nodes = stage.visible()
        self._dense = len(stage.edges.lines) > _MOST_AVOIDED_LINES
        lines = [] if self._dense else [(stage.edges.as_lines()[1], 1)]
        if len(opened := scene.network.open_pairs) and not self._dense:
            lines.append((stage.tracks(opened, stage.figure.open_bends).as_lines()[1], 1))
        plans = [plan for plan in (scene.plan, scene.compared) if plan and not self._dense]
        lines += [(plan.tracks(stage).as_lines()[1], 3) for plan in plans]
        if len(nodes) > _MOST_AVOIDED_NODES or stage.radius < 2.5:
            nodes = stage.visible(np.append(stars, self._ends()))
        self._room = room = Room(stage.camera, lines, stage.pixels[nodes])
        self._aura = 2 * stage.radius + 9  # a name this near to a node would seem to be its name
        sizes = 2 * self._radii[nodes, None] - np.ones(2)
        for bar in (1, 0.7), (0.7, 1):  # a disc leaves its corners free for names
            room.take(room.cells(stage.pixels[nodes], sizes * bar).tolist())
        for box in covered:
            room.take_box(box)

    def labels(self) -> Iterator[Label]:
        """What a reader needs most comes first."""
        scene, stage = self._scene, self._stage
        ends, others = self._ends(), self._others()
        wanted = ends if scene.names is Names.ENDS else self._nodes
        moved, offsets = stage.figure.rows_with(scene.style.label_offsets)
        for node, offset in zip(moved.tolist(), offsets, strict=True):
            if scene.names and node in wanted:
                yield from self._moved(node, offset, Role.END if node in ends else Role.NAME)
        # Where the proposal is a crowd, the steps that have no number step back.
        steps, curves = self._numbered()
        if scene.plan and len(steps):
            crosses = on_curves(
                curves[scene.plan.design.steps_that(StepKind.REMOVE)[steps]], _ALONG
            )
            self._room.take(self._room.cells(crosses[:, 0], np.full(2, _CROSS)).tolist())
        foremost = ends
        if scene.plan and not (scene.compared or scene.plain_width):
            foremost = scene.plan.design.pairs[steps]
        ends_left = ends[~np.isin(ends, moved)]
        first = np.isin(ends_left, foremost)
        yield from self._names(ends_left[first], Role.END)
        yield from self._numbers(steps, curves)
        area = stage.camera.width * stage.camera.height
        buried = len(ends) > max(_ALWAYS_NAMED, area / _PIXELS_FOR_AN_END)
        lesser = NO_ROWS if buried and scene.names is Names.FITTING else ends_left[~first]
        for label in self._names(lesser, Role.END):
            yield label._replace(faint=True)
        yield from self._names(others[~np.isin(others, np.append(ends, moved))], Role.NAME)
        yield from self._edge_labels()

    def _ends(self) -> Ints:
        scene = self._scene
        ends = [plan.ends for plan in (scene.plan, scene.compared) if plan and scene.names]
        nodes = np.concatenate([NO_ROWS, *ends])
        nodes = self._stage.visible(nodes[np.sort(np.unique(nodes, return_index=True)[1])])
        return nodes[:_MOST_FORCED]

    def _others(self) -> Ints:
        """Leaders first, then the largest nodes, then those with the most edges."""
        scene, nodes = self._scene, self._nodes
        if scene.names < Names.FITTING:
            return NO_ROWS
        if scene.names is Names.FITTING and not is_roomy(self._stage):
            # In a crowd a few place names help, and a few numbers do not.
            few = len(nodes) <= _MOST_IN_A_CROWD and not self._dense
            if not (few and any(node_text(scene, node)[:2].isalpha() for node in nodes[:20])):
                return self._stage.visible(scene.leaders)[:_MOST_FORCED]
            nodes = nodes[~scene.figure.guessed[nodes]]
        ranks = scene.network.degrees[nodes], self._radii[nodes], np.isin(nodes, scene.leaders)
        return nodes[np.lexsort([-rank.astype(float) for rank in ranks])][:MOST_NAMES]

    def _name(self, node: int, role: Role) -> tuple[str, Floats]:
        text, size = node_text(self._scene, node), size_of(self._scene, role)
        bold = is_bold(self._scene, role)
        if text_width(text, size, bold) > _LONGEST_NAME * size / 12:
            if self._scene.on_paper:
                share = 0.8 if len(self._nodes) <= 12 else 0.45
                text = wrapped(text, size, share * self._stage.camera.width, bold)
            else:
                metrics = QFontMetricsF(label_font(size, bold))
                text = metrics.elidedText(
                    text, Qt.TextElideMode.ElideRight, _LONGEST_NAME * size / 12
                )
        return text, np.array([text_width(text, size, bold) + 4, text_height(text, size) - 1])

    def _moved(self, node: int, offset: Floats, role: Role) -> Iterator[Label]:
        text, size = self._name(node, role)
        anchor = self._stage.pixels[node]
        box = _box(anchor + offset, size)
        self._room.take_box(box)
        far = np.linalg.norm(np.maximum(np.abs(offset) - size / 2, 0)) > self._radii[node] + 7
        if text:
            yield Label(text, box, role, node, tuple(anchor.tolist()), True, bool(far))

    def _choose(self, centres: Floats, size: Floats, costs: Floats, force: bool = False) -> int:
        """Takes the best free place, or gives -1. A cost of infinity rules a place out."""
        room = self._room
        cells = room.cells(centres, size)
        costs = np.where(room.holds(centres, size), costs + room.ink(centres, size), np.inf)
        order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()].tolist()
        boxes = cells.tolist()
        best = next((at for at in order if not room.covered(boxes[at])), -1)
        if best < 0 and force:
            best = min(order, key=lambda at: room.covered(boxes[at]), default=0)
        if best >= 0:
            room.take([boxes[best]])
        return int(best)

    def _label(
        self, text: str, centre: Floats, size: Floats, role: Role, row: int, anchor: Floats
    ) -> Label:
        busy = self._dense or bool(self._room.ink(centre, size))
        return Label(text, _box(centre, size), role, row, tuple(anchor.tolist()), busy)

    def _afar(
        self, text: str, size: Floats, role: Role, row: int, anchor: Floats, gap: float, force: bool
    ) -> Iterator[Label]:
        gaps = _FAR_GAPS if force or self._scene.on_paper else _FAR_GAPS[:3]
        centres = _around(anchor, gap + gaps, size).reshape(-1, 2)
        costs = gaps.repeat(len(_WAYS))
        # A thread that passes under a node or a label would seem to end there.
        reaches = np.arange(max(gap, _CROSS / 2) + 3, gap + gaps[-1], 3)
        crossed = self._room.taken_at(anchor + reaches[:, None, None] * _WAYS)
        harm = 50 if force or self._scene.on_paper else np.inf  # on screen, zooming makes room
        costs += np.where((reaches < gap + gaps[:, None]) @ crossed, harm, 0).ravel()
        if role is Role.NUMBER:  # on another edge, it would seem to be that edge's
            costs += 2 * self._room.ink(centres, size)
        else:
            costs += np.where(
                self._room.nodes(centres, size + self._aura), 60 if force else np.inf, 0
            )
        force = force and role is not Role.NUMBER
        if (best := self._choose(centres, size, costs, force)) >= 0:
            yield self._label(text, centres[best], size, role, row, anchor)._replace(far=True)

    def _names(self, nodes: Ints, role: Role) -> Iterator[Label]:
        if not len(nodes):
            return
        room, stage = self._room, self._stage
        names = [self._name(node, role) for node in nodes.tolist()]
        sizes = np.array([size for _, size in names]).reshape(-1, 2)
        anchors, gaps = stage.pixels[nodes], self._radii[nodes] + 1.5
        centres = _around(anchors, gaps, sizes)
        force = role is Role.END or self._scene.names is Names.ALL
        sparing = not (force or is_roomy(stage))
        cells = room.cells(centres, sizes[:, None])
        ink = room.ink(centres, sizes[:, None] - 3)
        around = sizes[:, None] + self._aura
        own = (np.abs(centres - anchors[:, None]) < around / 2 + 1).all(axis=-1)
        rivals = np.maximum(room.nodes(centres, around) - own, 0)
        allowed = room.holds(centres, sizes[:, None])
        if sparing:
            # The largest nodes are the ones that a reader asks about, though edges surround them.
            large = stage.radii[nodes] > 1.3 * np.median(stage.radii)
            large[_MOST_LANDMARKS:] = False
            wanted = large | np.isin(nodes, self._scene.leaders)
            allowed &= (ink + 3 * rivals <= 2) | wanted[:, None]
        # On the rim of a network, as all around a ring, names go outside.
        spread = stage.pixels - stage.pixels.mean(axis=0)
        outwards = spread[nodes]
        reach = np.linalg.norm(outwards, axis=1, keepdims=True)
        inwards = (
            -(outwards / np.maximum(reach, 1e-9))
            @ _WAYS.T
            * (reach > 0.9 * np.linalg.norm(spread, axis=1).max())
        )
        orders = np.argsort(
            ink + 12 * rivals + 2 * inwards + _NEAR_LIKING, axis=1, kind="stable"
        ).tolist()
        in_sight = room.holds(anchors, np.full(2, -2.0))
        for at, node in enumerate(nodes.tolist()):
            (text, size), boxes, may = names[at], cells[at].tolist(), allowed[at].tolist()
            if not (text and in_sight[at]):
                continue
            way = next((w for w in orders[at] if may[w] and not room.covered(boxes[w])), None)
            if way is not None:
                box, busy = _box(centres[at, way], size), self._dense or bool(ink[at, way])
                room.take_box(box.adjusted(-4, -2, 4, 2) if sparing else box)
                yield Label(text, box, role, node, tuple(anchors[at].tolist()), busy)
            elif not sparing:
                yield from self._afar(text, size, role, node, anchors[at], gaps[at], force)

    def _numbered(self) -> tuple[Ints, Floats]:
        """The first steps in sight, as many as the area that they cover has room for."""
        if (plan := self._scene.plan) is None or self._scene.plain_width:
            return NO_ROWS, np.zeros((0, 3, 2))
        rows, curves = plan.tracks(self._stage).as_curves()
        order = np.argsort(rows)
        order = order[~plan.tuned[rows[order]]]
        if plan.design.replaces_edges:
            most = _MOST_TREE_NUMBERS * (len(rows) <= _MOST_TREE_NUMBERS)
        else:
            area = np.ptp(curves[:, ::2], axis=(0, 1)).prod() if len(rows) else 0
            most = int(np.clip(area / _PIXELS_FOR_A_NUMBER, _ALWAYS_NUMBERED, _MOST_NUMBERS))
            most = len(order) if len(order) <= 2 * _ALWAYS_NUMBERED else most
        return rows[order[:most]], curves[order[:most]]

    def _numbers(self, rows: Ints, curves: Floats) -> Iterator[Label]:
        """On its edge, or beside one that it would hide. Numbers never cover each other."""
        if (design := self._scene.proposal) is None:
            return
        font = size_of(self._scene, Role.NUMBER)
        for at, row in enumerate(rows.tolist()):
            text = str(row + 1)
            size = np.array([text_width(text, font, True) + 7, font + 3])
            spots = on_curves(curves[at : at + 1], _ALONG)[0]
            length = np.linalg.norm(curves[at, 2] - curves[at, 0])
            costs = np.arange(len(_ALONG), dtype=float) * 3
            step, failure = design.steps[row], self._scene.failure
            failed = failure is not None and set(step[:2]) in map(set, failure.pairs.tolist())
            if failed or step.change in (StepKind.REMOVE, StepKind.OPEN):  # its middle is marked
                costs[np.abs(_ALONG - 0.5) * length < size[0] / 2 + 6] = np.inf
            fits = length > 2 * (self._stage.radius + size[0]) + 4
            if fits and (best := self._choose(spots, size, costs)) >= 0:
                yield self._label(text, spots[best], size, Role.NUMBER, row, spots[best])
            elif not design.replaces_edges:
                yield from self._afar(
                    text, size, Role.NUMBER, row, spots[0], 0 if length else 5, True
                )

    def _edge_labels(self) -> Iterator[Label]:
        scene, stage = self._scene, self._stage
        network, plan, count = scene.network, scene.plan, len(stage.edges.lines)
        values = network.edge_attributes.get(scene.style.edge_label or "", network.weights)
        if not scene.weights or count > _MOST_AVOIDED_NODES:
            return
        hidden = plan.hidden if plan else NO_ROWS
        if values is network.weights:
            if plan is not None:
                values, tuned = values.copy(), plan.design.edge_rows[plan.tuned]
                values[tuned], hidden = plan.design.weights[plan.tuned], np.setdiff1d(hidden, tuned)
            area = stage.camera.width * stage.camera.height
            if (values == 1).all() or count * _PIXELS_FOR_A_WEIGHT > area or not is_roomy(stage):
                return
        rows, curves = stage.edges.as_curves()
        lengths, font = np.abs(curves[:, 2] - curves[:, 0]).max(axis=1), size_of(scene, Role.EDGE)
        long = lengths > (40 if scene.style.edge_label else 56)
        if not scene.style.edge_label and long.sum() < 0.7 * len(long):
            return  # weights on some edges only would seem to single them out
        for at in np.flatnonzero(long & ~np.isin(rows, hidden)).tolist():
            value = values[rows[at]]
            small = isinstance(value, float) and abs(value) < 1000
            text = f"{value:.3g}" if small else " ".join(cell_text(value)[:40].split())
            size = np.array([text_width(text, font) + 4, font + 2])
            spots = on_curves(curves[at : at + 1], _ALONG[:5])[0]
            if text and (best := self._choose(spots, size, np.arange(5.0) * 3)) >= 0:
                yield self._label(text, spots[best], size, Role.EDGE, int(rows[at]), spots[best])
