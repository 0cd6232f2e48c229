"""Frames a scene for paper, and finds its legend a place."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor

from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.labels import names_and_weights
from cohedit.gui.canvas.legend import Legend
from cohedit.gui.canvas.painting import paint_marks, paint_network
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.pictures.recording import recording
from cohedit.gui.pictures.shapes import Drawing, Plate, Shape, page_around, touches
from cohedit.gui.state.document import NOTHING
from cohedit.gui.theme import LIGHT
from cohedit.tasks import Progress, Task

PAPER = Camera(960, 720)
_ROOMY_SPACING = 80  # pixels between neighbours, past which a larger picture shows no more
_LABEL_ROOM = 260  # around the outermost nodes: more than the longest name
_FEW = 12  # so few nodes need no whole page
_GAP = 10
_MARGINS = QMarginsF(_GAP, _GAP, _GAP, _GAP)


def draw_whole(scene: Scene, paper: Camera = PAPER) -> Task[Drawing]:
    """The whole network, no larger than this."""
    camera = replace(paper.fitted(scene.figure.points), scale=_paper_scale(scene, paper))
    return draw_view(scene, camera, paper=paper)


def draw_view(
    scene: Scene, camera: Camera, legend: bool = True, paper: Camera = PAPER
) -> Task[Drawing]:
    """What the camera sees, cropped to the network where all of it is in sight."""
    progress = Progress("Drawing the picture")
    yield progress
    scene, stage = replace(scene, theme=LIGHT, selection=NOTHING), Stage(scene.figure, camera)
    inside = (stage.pixels >= 0) & (stage.pixels <= (camera.width, camera.height))
    whole = bool(inside.size and inside.all())
    if whole:
        # The empty room around the network must not pass for space among its nodes.
        views = (stage, Stage(scene.figure, paper.fitted(scene.figure.points)))
        kinds = {is_name for view in views for _, is_name in names_and_weights(scene, view)}
        scene = replace(scene, labels=True in kinds, weights=False in kinds)
        stage = Stage(scene.figure, _with_room(scene, camera, paper))
    shapes: list[Shape] = []
    with recording(shapes) as brush:
        for paint in (paint_network, paint_marks):
            for _ in paint(brush, scene, stage):
                yield progress
    page = QRectF(0, 0, camera.width, camera.height)
    if whole:
        page = QRectF()
        for shape in shapes:
            page |= shape.box + _MARGINS
    if legend and not (key := Legend(scene)).size.isEmpty():
        page = _add_legend(key, shapes, page)
    return Drawing(shapes, page_around(page))


def _paper_scale(scene: Scene, paper: Camera) -> float:
    figure = scene.figure
    fitted = paper.fitted(figure.points).scale
    if len(figure.points) > _FEW or not figure.spacing:
        return fitted
    return min(fitted, 2 * _ROOMY_SPACING / figure.spacing)


def _with_room(scene: Scene, camera: Camera, paper: Camera) -> Camera:
    """A network that the window had to squeeze gets the size of the paper."""
    points, spacing = scene.figure.points, scene.figure.spacing
    squeezed = spacing and spacing * camera.scale < _ROOMY_SPACING
    scale = max(camera.scale, _paper_scale(scene, paper)) if squeezed else camera.scale
    width, height = (np.ptp(points, axis=0) * scale + 2 * _LABEL_ROOM).tolist()
    return replace(
        paper.fitted(points),
        width=max(width, camera.width, paper.width),
        height=max(height, camera.height, paper.height),
        scale=scale,
    )


def _add_legend(legend: Legend, shapes: list[Shape], page: QRectF) -> QRectF:
    """In an empty corner, or else beside or below the network. Returns the page that holds both."""
    size = legend.size + QSizeF(2 * _GAP, 2 * _GAP)
    left, top = page.left(), page.top()
    right, bottom = page.right() - size.width(), page.bottom() - size.height()
    corners = (QRectF(QPointF(x, y), size) for y in (bottom, top) for x in (left, right))
    free = (box for box in corners if not any(touches(shape, box) for shape in shapes))
    place = next(free, None) if right >= left and bottom >= top else None
    if place is None:
        if page.width() > page.height():
            place = QRectF(QPointF(left, page.bottom()), size)
            strip = place | QRectF(page.bottomLeft(), page.bottomRight() + QPointF(0, 1))
        else:
            place = QRectF(QPointF(page.right(), max(top, bottom)), size)
            strip = place | QRectF(page.topRight(), page.bottomRight() + QPointF(1, 0))
        # Edges that leave a zoomed view run on a little past its border.
        shapes.append(Plate(strip.adjusted(0, 0, 4, 4), QColor(LIGHT.canvas)))
    with recording(shapes) as brush:
        legend.paint(brush.painter, place.topLeft() + QPointF(_GAP, _GAP))
    return page | place
