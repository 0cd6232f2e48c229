"""Lays a scene out on a page, with its title and its legend."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor

from cohedit.gui.canvas.bends import apexes, straightened
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.labels import (
    NAME_SIZE,
    Lettering,
    Role,
    label_font,
    text_height,
    text_width,
    wrapped,
    write,
)
from cohedit.gui.canvas.layers import background, demands, notes, scale_bar, table
from cohedit.gui.canvas.legend import Legend
from cohedit.gui.canvas.placing import node_text
from cohedit.gui.canvas.scene import Names, Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.pictures.recording import recording
from cohedit.gui.pictures.shapes import Drawing, Shape
from cohedit.gui.state.document import NOTHING
from cohedit.gui.theme import LIGHT, Theme
from cohedit.model.looks.scales import Look
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Progress, Task
from cohedit.wording import count, in_words

_ROOMY_SPACING = 160  # pixels between neighbours, past which a larger picture shows no more
_FEW = 12  # so few nodes need no whole page
_GAP, _TITLE_SIZE = 10, 17
_LEAST_MAP = np.array([360.0, 300.0])


@dataclass(frozen=True)
class Page:
    width: float = 1120  # pixels, at 96 to the inch
    height: float = 760
    # A side that is not fixed is cut to the network's shape, and grows for the legend.
    fixed: tuple[bool, bool] = (False, False)
    font_size: float | None = None  # of names, in pixels; all else is drawn in proportion
    legend: bool = True
    theme: Theme = LIGHT


def draw_picture(
    scene: Scene, page: Page | None = None, view: Camera | None = None
) -> Task[Drawing]:
    """The whole network, or what `view` sees of it."""
    page, progress = page or Page(), Progress("Drawing the picture")
    yield progress
    zoom = (page.font_size or scene.style.label_size) / NAME_SIZE
    scene = _for_paper(scene, page)
    size = np.array([page.width, page.height]) / zoom
    title = wrapped(scene.style.title, _TITLE_SIZE, size[0] - 2 * _GAP, bold=True)
    head = text_height(title, _TITLE_SIZE) + 2 * _GAP if title else 0
    size[1] = max(size[1] - head, 40)
    least_width = min(text_width(title, _TITLE_SIZE, bold=True) + 2 * _GAP, size[0])
    scene, stage = _arranged(scene, page, size, view, least_width)
    shapes: list[Shape] = []
    with recording(shapes) as brush:
        for _ in table.paint(brush, scene, stage):
            yield progress
        box = stage.box
        if not (any(page.fixed) or view or scene.mapped or title) and shapes:
            box = QRectF()
            for shape in shapes:
                box |= shape.box + QMarginsF(_GAP, _GAP, _GAP, _GAP)
        if title:
            strip = QRectF(-4, -head - 4, box.width() + 8, head + 4)
            brush.painter.fillRect(strip, QColor(page.theme.canvas))
            room, font = (
                QRectF(_GAP, _GAP - head, 1, head - 2 * _GAP),
                label_font(_TITLE_SIZE, True),
            )
            write(brush, room, title, font, page.theme.text, Qt.AlignmentFlag.AlignLeft)
            box.setTop(-head)
    if not any(page.fixed):
        box = QRectF(box.toAlignedRect())
    return Drawing(
        shapes, box, zoom, page.theme.canvas, (*_unnamed(scene, stage), *_unnumbered(scene, stage))
    )


def plain(scene: Scene) -> Scene:
    """The style for papers: straight edges of one width, with no weights or step numbers."""
    figure, edges = scene.figure, scene.network.edge_count
    looks = {**figure.looks, "edge_width": Look.plain(edges)}
    plans = scene.plan, scene.compared
    drawn = np.concatenate([scene.network.edges, *(each.design.pairs for each in plans if each)])

    def straight(pairs: Ints, bends: Floats) -> Floats:
        return straightened(figure.points, pairs, bends, drawn, figure.radius)

    plan, compared = (
        each and replace(each, bends=straight(each.design.pairs, each.bends)) for each in plans
    )
    return replace(
        scene,
        figure=replace(figure, bends=straight(scene.network.edges, figure.bends), looks=looks),
        plan=plan,
        compared=compared,
        weights=False,
        plain_width=float(np.interp(edges, (100, 2000), (1.5, 0.7))),
    )


def _for_paper(scene: Scene, page: Page) -> Scene:
    style = replace(scene.style, label_size=NAME_SIZE)
    if (shrunk := NAME_SIZE / scene.style.label_size) != 1:
        moved = {node: (x * shrunk, y * shrunk) for node, (x, y) in style.label_offsets.items()}
        style = replace(style, label_offsets=moved)
    return replace(
        scene,
        figure=replace(scene.figure, style=style),
        theme=page.theme,
        selection=NOTHING,
        on_paper=True,
        legend=None,
        lettering=Lettering(),
    )


def _content(scene: Scene) -> Floats:
    points = scene.figure.points
    bent = np.flatnonzero(scene.figure.bends)
    parts = [points, notes.points(scene), demands.points(scene), background.corners(scene.style)]
    parts.append(apexes(points[scene.network.edges[bent]], scene.figure.bends[bent]))
    parts.append(apexes(points[scene.network.open_pairs], scene.figure.open_bends))
    plans = (plan for plan in (scene.plan, scene.compared) if plan)
    return np.concatenate(parts + [apexes(points[p.design.pairs], p.bends) for p in plans])


def _margins(scene: Scene, size: Floats) -> Floats:
    """Room for half the names of the outermost nodes, and for half of each note."""
    across, named = np.argsort(scene.figure.points[:, 0]), scene.names >= Names.FITTING
    outermost = np.append(across[:2], across[-2:]).tolist() if named else []
    halves = [(text_width(node_text(scene, node), NAME_SIZE) / 2 + 12, 0.0) for node in outermost]
    boxes = notes.boxes(scene, Stage(scene.figure, Camera(1, 1)))
    halves += [(box.width() / 2 + 4, box.height() / 2 + 4) for box in boxes]
    least = (32, 48 if scene.style.unit or scene.mapped else 32)  # for the scale bar
    return np.asarray(np.minimum(np.max([least, *halves], axis=0), size / 4))


def _arranged(
    scene: Scene, page: Page, size: Floats, view: Camera | None, least_width: float
) -> tuple[Scene, Stage]:
    """The legend takes an empty corner, or else a strip beside or below the network."""
    content, margins = _content(scene), _margins(scene, size)

    def fitted(room: Floats) -> Camera:
        inner = Camera(*np.maximum(room - 2 * margins, room / 3).tolist()).fitted(content, margin=0)
        few = len(scene.figure.points) <= _FEW and scene.figure.spacing and not any(page.fixed)
        most = _ROOMY_SPACING / (scene.figure.spacing or 1) if few and not scene.mapped else np.inf
        return replace(inner, scale=min(inner.scale, most)).resized(room)

    if view is not None:
        scale = min(size / (view.width, view.height))
        size = np.where(page.fixed, size, scale * np.array([view.width, view.height]))
        camera = view.zoomed(scale).resized(size)
    else:
        camera = fitted(size)
        spans = np.ptp(content, axis=0) * camera.scale if len(content) else np.zeros(2)
        least = np.minimum(np.maximum(_LEAST_MAP * scene.mapped, (least_width, 0)), size)
        size = np.where(page.fixed, size, np.maximum(spans + 2 * margins, least))
        camera = camera.resized(size)
    stage, entries = Stage(scene.figure, camera), table.legend_entries(scene)
    if not (page.legend and entries):
        return scene, stage
    corner, hidden = table.best_corner(legend := Legend.of(entries), scene, stage)
    legend = table.corners(legend, scene, stage)[corner]
    if view is not None or (not hidden and stage.box.contains(legend.box)):
        return replace(scene, legend=legend), stage

    width, gap = size[0] - scale_bar.box(scene, stage).width(), table.LEGEND_GAP
    flat = (Legend.of(entries, columns) for columns in range(min(len(entries), 6), 1, -1))
    below = next((each for each in flat if each.box.width() + 2 * gap <= width), legend)
    strips = np.array([(legend.box.width() + gap, 0), (0, below.box.height() + gap)])
    beside = legend.box.height() + 2 * gap <= size[1]
    if all(page.fixed):
        cameras = [fitted(np.maximum(size - strip, 40)) for strip in strips]
        beside = beside and cameras[0].scale >= cameras[1].scale
        camera = cameras[not beside]
    else:
        beside = beside and size[0] < 1.5 * size[1] and not page.fixed[0]
        size = np.maximum(
            size + strips[int(not beside)], (0 if page.fixed[0] else below.box.width() + 2 * gap, 0)
        )
    legend = legend if beside else below
    shift = strips[0] / 2 if beside else -strips[1] / 2
    camera = camera.resized(size).panned(*shift.tolist())
    legend = legend.at(QPointF(gap, size[1] - legend.box.height() - gap))
    return replace(scene, legend=legend), Stage(scene.figure, camera)


def _unnumbered(scene: Scene, stage: Stage) -> tuple[str, ...]:
    if scene.plan is None or not len(scene.plan.ends) or scene.plain_width:
        return ()
    steps = len(scene.plan.tracks(stage).as_curves()[0])
    missing = steps - sum(label.role is Role.NUMBER for label in scene.lettering.labels)
    return (
        (f"The picture has no room for the numbers of {missing:,} of {count(steps, 'step')}.",)
        if missing > 0
        else ()
    )


def _unnamed(scene: Scene, stage: Stage) -> tuple[str, ...]:
    if scene.names < Names.FITTING:
        return ()
    inside = stage.nodes_between(np.zeros(2), np.array([stage.camera.width, stage.camera.height]))
    named = [label.row for label in scene.lettering.labels if label.names_node]
    names = list(filter(None, (node_text(scene, node) for node in np.setdiff1d(inside, named))))
    if not names:
        return ()
    which = f": {in_words(names)}" if len(names) <= 5 else ""
    whole = count(len(names) + len(named), "name")
    return (f"The picture has no room for {len(names):,} of {whole}{which}.",)
