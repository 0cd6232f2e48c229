"""Where the canvas is looking."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cohedit.model.network import Floats

_SCALE_LIMITS = (1e-12, 1e15)
_GRID_PIXELS = 18
_LINE_PIXELS = 7


@dataclass(frozen=True)
class Camera:
    """Maps canvas points to the pixels of a picture of this size."""

    width: float
    height: float
    x: float = 0.0  # the point at the centre
    y: float = 0.0
    scale: float = 1.0  # pixels for each unit

    def to_pixels(self, points: Floats) -> Floats:
        pixels = np.empty_like(points, dtype=np.float64)
        pixels[..., 0] = (points[..., 0] - self.x) * self.scale + self.width / 2
        pixels[..., 1] = (points[..., 1] - self.y) * self.scale + self.height / 2
        return pixels

    def to_points(self, pixels: Floats) -> Floats:
        centre = np.array([self.width, self.height]) / 2
        points: Floats = (pixels - centre) / self.scale + np.array([self.x, self.y])
        return points

    def resized(self, size: Floats) -> "Camera":
        return replace(self, width=float(size[0]), height=float(size[1]))

    def panned(self, right: float, down: float) -> "Camera":
        return replace(self, x=self.x - right / self.scale, y=self.y - down / self.scale)

    def zoomed(self, factor: float, pixel: Floats | None = None) -> "Camera":
        """What lies under the pixel stays there."""
        zoomed = replace(self, scale=float(np.clip(self.scale * factor, *_SCALE_LIMITS)))
        if pixel is None:
            return zoomed
        return zoomed.panned(*(pixel - zoomed.to_pixels(self.to_points(pixel))).tolist())

    def fitted(self, points: Floats, margin: float = 44) -> "Camera":
        if not len(points):
            return Camera(self.width, self.height)
        low, high = np.array([(along.min(), along.max()) for along in points.T]).T
        rooms = [max(side - 2 * margin, side / 2, 1) for side in (self.width, self.height)]
        scales = [room / span for room, span in zip(rooms, high - low, strict=True) if span > 0]
        x, y = ((low + high) / 2).tolist()
        scale = float(np.clip(min(scales, default=1.0), *_SCALE_LIMITS))
        return Camera(self.width, self.height, x, y, scale)

    @property
    def grid_step(self) -> float:
        """The finest round step, of 1, 2 or 5 times a power of ten, that has room at this zoom."""
        return _round_up(_GRID_PIXELS / self.scale)

    def line_step(self, pitch: float) -> float:
        """Between the lines that are drawn of a grid: the pitch, or a round multiple with room."""
        return pitch * _round_up(max(_LINE_PIXELS / (pitch * self.scale), 1))


def _round_up(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)
