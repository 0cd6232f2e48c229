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
_SURROUND = 2.2  # times the size of the canvas
_REST_MS = 90
_EDGES_FOR_A_MS = 120


class LayerCache(QObject):
    """One cached, transparent picture of the layers at one depth."""

    refined = Signal()

    def __init__(self, parent: QObject, depth: Depth) -> None:
        super().__init__(parent)
        self._depth = depth
        self._image: QImage | None = None
        self._kept: dict[str, tuple[QImage, Camera]] = {}  # of the map: "rough" and "finished"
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
        if not only_moved:
            self._kept = {}
        self._timer.stop()

    def image(self, scene: Scene, stage: Stage, ratio: float) -> QImage:
        if self._image is not None and self._image.devicePixelRatio() == ratio:
            return self._image
        self._refining, self._spent = self._finished_look(scene, stage, ratio), 0.0
        image = None if self._slow else self._advance(_FRAME_SECONDS[self._depth])
        if image is None:
            is_map = self._depth is Depth.GROUND and scene.mapped
            image = (self._moved_map if is_map else self._draft)(scene, stage, ratio)
            # The more there is to draw, the surer we must be that it will not change again.
            self._timer.start(_REST_MS + len(stage.all_edges.lines) // _EDGES_FOR_A_MS)
        self._image = image
        return image

    def _draft(self, scene: Scene, stage: Stage, ratio: float) -> QImage:
        image = _blank(stage, ratio)
        lines = np.zeros((0, 4)) if self._depth is Depth.GROUND else stage.all_edges.lines
        with QPainter(image) as painter:
            for _ in paint(DraftBrush(painter, image, lines), scene, stage, self._depth):
                pass
        return image

    def _moved_map(self, scene: Scene, stage: Stage, ratio: float) -> QImage:
        """The last finished map, moved over a draft of the country all around."""
        camera, boxes = stage.camera, self._boxes(stage.camera)
        view = stage.box.adjusted(0.5, 0.5, -0.5, -0.5)
        if not any(box.contains(view) for box in boxes.values()):
            wide = camera.resized(_SURROUND * np.array([camera.width, camera.height]))
            self._kept["rough"] = self._draft(scene, Stage(stage.figure, wide), 1), wide
            boxes = self._boxes(camera)
        image = _blank(stage, ratio)
        with QPainter(image) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
            for name in ("rough", "finished"):
                if name in boxes:
                    painter.drawImage(boxes[name], self._kept[name][0])
        return image

    def _boxes(self, camera: Camera) -> dict[str, QRectF]:
        """Where the kept maps lie, unless the zoom has changed too much for them."""
        boxes = {}
        for name, (_, old) in self._kept.items():
            if 0.3 < camera.scale / old.scale < 3:
                corners = old.to_points(np.array([(0, 0), (old.width, old.height)]))
                boxes[name] = QRectF(*(QPointF(*at) for at in camera.to_pixels(corners).tolist()))
        return boxes

    def _finished_look(self, scene: Scene, stage: Stage, ratio: float) -> Iterator[QImage | None]:
        image = _blank(stage, ratio)
        with QPainter(image) as painter:
            yield from paint(Brush(painter), scene, stage, self._depth)
        if self._depth is Depth.GROUND and scene.mapped:
            self._kept["finished"] = image, stage.camera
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
