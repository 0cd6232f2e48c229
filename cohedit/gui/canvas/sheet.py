"""Keeps the canvas quick at any size: a draft at once, and the finished look in idle moments."""

import time
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter

from cohedit.gui.canvas.brush import Brush, DraftBrush
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.layers.table import Depth, paint
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage

# The longest that the finished look may take within one frame. Together they fit in one at 60 Hz.
_FRAME_SECONDS = {
    Depth.GROUND: 0.003,
    Depth.NETWORK: 0.006,
    Depth.MARKS: 0.005,
    Depth.LEGEND: np.inf,
}
_SLICE_SECONDS = 0.012
_REST_MS = 90
_EDGES_FOR_A_MS = 120


class Sheet(QObject):
    """One cached, transparent picture of the layers at one depth."""

    refined = Signal()

    def __init__(self, parent: QObject, depth: Depth) -> None:
        super().__init__(parent)
        self._depth = depth
        self._image: QImage | None = None
        self._last_finished: tuple[QImage, Camera] | None = None
        self._refining: Iterator[QImage | None] | None = None
        self._spent = 0.0
        self._slow = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._refine)

    @property
    def finished(self) -> bool:
        return self._refining is None

    def clear(self, only_moved: bool = False) -> None:
        self._image = self._refining = None
        self._last_finished = self._last_finished if only_moved else None
        self._timer.stop()

    def image(self, scene: Scene, stage: Stage, ratio: float) -> QImage:
        if self._image is not None and self._image.devicePixelRatio() == ratio:
            return self._image
        self._refining, self._spent = self._finished_look(scene, stage, ratio), 0.0
        image = None if self._slow else self._advance(_FRAME_SECONDS[self._depth])
        if image is None:
            image = self._draft(scene, stage, ratio)
            # The more there is to draw, the surer we must be that it will not change again.
            self._timer.start(_REST_MS + len(stage.edges.lines) // _EDGES_FOR_A_MS)
        self._image = image
        return image

    def _draft(self, scene: Scene, stage: Stage, ratio: float) -> QImage:
        """The map hides what lies under it, so its last finished look is moved over the draft."""
        image, old_box = _blank(stage, ratio), QRectF()
        if self._last_finished is not None:
            old, camera = self._last_finished
            corners = camera.to_points(np.array([(0, 0), (camera.width, camera.height)]))
            if 0.3 < stage.camera.scale / camera.scale < 3:
                old_box = QRectF(*(QPointF(*at) for at in stage.camera.to_pixels(corners).tolist()))
        with QPainter(image) as painter:
            if not old_box.adjusted(-0.5, -0.5, 0.5, 0.5).contains(stage.box):
                brush = DraftBrush(painter, image, stage.edges.lines)
                for _ in paint(brush, scene, stage, self._depth):
                    pass
            if old_box.isValid():
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                painter.drawImage(old_box, old)
        return image

    def _finished_look(self, scene: Scene, stage: Stage, ratio: float) -> Iterator[QImage | None]:
        image = _blank(stage, ratio)
        with QPainter(image) as painter:
            yield from paint(Brush(painter), scene, stage, self._depth)
        if self._depth is Depth.GROUND and scene.mapped:
            self._last_finished = image, stage.camera
        yield image

    def _advance(self, seconds: float) -> QImage | None:
        """Works on the finished look for a while, and returns it once it is whole."""
        start, image = time.perf_counter(), None
        for image in self._refining or ():
            if image is not None or time.perf_counter() - start > seconds:
                break
        self._spent += time.perf_counter() - start
        self._slow = image is None or self._spent > _FRAME_SECONDS[self._depth]
        if image is not None:
            self._refining = None
        return image

    def _refine(self) -> None:
        image = self._advance(_SLICE_SECONDS)
        if image is None:
            self._timer.start(0)
        else:
            self._image = image
            self.refined.emit()


def _blank(stage: Stage, ratio: float) -> QImage:
    size = QSize(round(stage.camera.width * ratio), round(stage.camera.height * ratio))
    image = QImage(size.expandedTo(QSize(1, 1)), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    return image
