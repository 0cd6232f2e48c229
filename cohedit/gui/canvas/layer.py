"""Keeps the canvas quick at any size: a draft at once, and the finished look in idle moments."""

import time
from collections.abc import Callable, Iterator

from PySide6.QtCore import QObject, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter

from cohedit.gui.canvas.brush import Brush, DraftBrush, Strokes
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage

_FRAME_SECONDS = 0.012  # the longest that the finished look may take within one frame
_REST_MS = 90
_EDGES_FOR_A_MS = 120


class Layer(QObject):
    """One cached, transparent picture of part of a scene."""

    refined = Signal()

    def __init__(self, parent: QObject, paint: Callable[[Brush, Scene, Stage], Strokes]) -> None:
        super().__init__(parent)
        self._paint = paint
        self._image: QImage | None = None
        self._refining: Iterator[QImage | None] | None = None
        self._spent = 0.0
        self._slow = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._refine)

    @property
    def finished(self) -> bool:
        return self._refining is None

    def clear(self) -> None:
        self._image = self._refining = None
        self._timer.stop()

    def image(self, scene: Scene, stage: Stage, ratio: float) -> QImage:
        if self._image is not None and self._image.devicePixelRatio() == ratio:
            return self._image
        self._refining, self._spent = self._finished_look(scene, stage, ratio), 0.0
        image = None if self._slow else self._advance()
        if image is None:
            image = _blank(stage, ratio)
            with QPainter(image) as painter:
                for _ in self._paint(
                    DraftBrush(painter, image, stage.edge_segments[1]), scene, stage
                ):
                    pass
            # The more there is to draw, the surer we must be that it will not change again.
            self._timer.start(_REST_MS + len(stage.edge_segments[0]) // _EDGES_FOR_A_MS)
        self._image = image
        return image

    def _finished_look(self, scene: Scene, stage: Stage, ratio: float) -> Iterator[QImage | None]:
        image = _blank(stage, ratio)
        with QPainter(image) as painter:
            yield from self._paint(Brush(painter), scene, stage)
        yield image

    def _advance(self) -> QImage | None:
        """Works on the finished look for part of a frame, and returns it once it is whole."""
        start, image = time.perf_counter(), None
        for image in self._refining or ():
            if image is not None or time.perf_counter() - start > _FRAME_SECONDS:
                break
        self._spent += time.perf_counter() - start
        self._slow = image is None or self._spent > _FRAME_SECONDS
        if image is not None:
            self._refining = None
        return image

    def _refine(self) -> None:
        image = self._advance()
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
