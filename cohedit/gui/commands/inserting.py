"""Asks for a shape, generates it, and finds it a size and a place in the drawing."""

from dataclasses import replace

import numpy as np

from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.widget import Canvas
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.generator import ShapeDialog
from cohedit.model.arranging import middle
from cohedit.model.geometry import spacing
from cohedit.model.network import Floats, Network
from cohedit.model.shapes import tiled
from cohedit.model.snapping import snapped

_PLAIN_GAP = 80  # pixels between neighbours, where the drawing has none to go by


def insert_shape(canvas: Canvas) -> None:
    """At the pointer, if that is over the canvas."""
    workspace = canvas.workspace
    centre = None if canvas.pointer is None else canvas.camera.to_points(canvas.pointer)
    dialog = ShapeDialog(canvas)
    if not asking.accepted(dialog):
        return
    name, copies = dialog.kind.currentText(), dialog.copies.whole
    workspace.worker.start(
        dialog.task(),
        lambda shape: workspace.attempt(lambda: place_shape(canvas, name, shape, copies, centre)),
        workspace.notices.fail,
        stopped=lambda: workspace.notices.mention("Stopped, so nothing was inserted."),
    )


def place_shape(
    canvas: Canvas, name: str, shape: Network, copies: int, centre: Floats | None
) -> None:
    drawing, camera, pitch = canvas.scene.figure.points, canvas.camera, canvas.workspace.snap_pitch
    gap = spacing(drawing) or _PLAIN_GAP / camera.scale
    tiles = tiled(shape, copies, gap, pitch)
    if centre is None:
        centre = _free_spot(camera, drawing, tiles.positions, gap)
    points = tiles.positions + snapped(centre, pitch)
    pixels = camera.to_pixels(points)
    if not ((pixels > 0) & (pixels < (camera.width, camera.height))).all():
        wider = camera.fitted(np.concatenate([drawing[canvas.stage.visible()], points]))
        camera = replace(wider, scale=min(wider.scale, camera.scale))
    # A grid that followed this zoom would no longer be the one that the shape lies on.
    fix_pitch = camera.grid_step != canvas.camera.grid_step
    canvas.workspace.arranger.insert(name, tiles, points, pitch, fix_pitch)
    canvas.look(camera)


def _free_spot(camera: Camera, drawing: Floats, shape: Floats, gap: float) -> Floats:
    """The middle of the view, or the first place to the right of it where the shape has room."""
    spot, reach = np.array([camera.x, camera.y]), np.ptp(shape, axis=0) / 2 + gap
    level = drawing[np.abs(drawing[:, 1] - spot[1]) < reach[1]]
    for x in np.sort(level[:, 0]).tolist():
        if abs(x - spot[0]) < reach[0]:
            spot[0] = x + reach[0]
    return np.asarray(spot - middle(shape))
