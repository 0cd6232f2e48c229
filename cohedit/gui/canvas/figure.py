"""A network's shape and looks on the canvas, worked out once for each version of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cohedit.gui.canvas.bends import detours
from cohedit.model.geometry import drawn_points, project, spacing
from cohedit.model.looks.channels import CHANNELS, look_of
from cohedit.model.looks.scales import Look
from cohedit.model.network import Bools, Floats, Frame, Ints, Network
from cohedit.model.style import Style

_LARGEST_RADIUS = 7.0
_BESIDE = 0.15  # the bend of an open circuit beside a closed one
_USUAL_SIZE = 650  # pixels across a fitted network


def node_radius(nodes: int, gap: float | None) -> float:
    """Nodes shrink when the gap in pixels between them does, but few nodes never become specks."""
    if gap is None:
        return _LARGEST_RADIUS
    return min(max(0.23 * gap, float(np.clip(18 / nodes**0.35, 0.75, 6))), _LARGEST_RADIUS)


@dataclass(frozen=True, eq=False)
class Figure:
    network: Network
    style: Style
    points: Floats
    spacing: float | None
    radius: float  # of a node in a fitted picture, in the units of `points`,
    usual_radius: float  # and in pixels
    bends: Floats  # of each edge
    looks: Mapping[str, Look]  # by channel

    @staticmethod
    def of(network: Network, style: Style, old: "Figure | None" = None) -> "Figure":
        """Takes from an old figure what cannot have changed."""
        if old is not None and _same_looks(old, network, style):
            looks = old.looks
        else:
            looks = {name: look_of(network, style, name) for name in CHANNELS}
        if old and old.network.edges is network.edges and old.network.same_places(network):
            return replace(old, network=network, style=style, looks=looks)
        points = drawn_points(network)
        gap = spacing(points)
        scale = _USUAL_SIZE / max(np.ptp(along) for along in points.T) if gap else 1.0
        usual = node_radius(len(points), gap and gap * scale)
        radius = usual / scale
        bends = detours(points, network.edges, radius)
        return Figure(network, style, points, gap, radius, usual, bends, looks)

    def moved(self, nodes: Ints, points: Floats) -> "Figure":
        shifted = self.points.copy()
        shifted[nodes] += points - project(self.network.positions[nodes], self.network.frame)
        return replace(self, points=shifted)

    @cached_property
    def open_bends(self) -> Floats:
        """Of each open branch."""
        pairs = self.network.open_pairs
        if not len(pairs):
            return np.zeros(0)
        beside = self.network.edge_rows(pairs) >= 0
        return np.where(beside, _BESIDE, detours(self.points, pairs, self.radius))

    def bends_of(self, pairs: Ints, rows: Ints | None = None) -> Floats:
        """For pairs in either order; 0 where there is no edge. `rows` are their edges, if known."""
        if not self.bends.any():
            return np.zeros(len(pairs))
        rows = self.network.edge_rows(pairs) if rows is None else rows
        turned = np.where(self.network.edges[rows, 0] == pairs[:, 0], 1, -1)
        return np.where(rows < 0, 0, turned * self.bends[rows])

    @property
    def geographic(self) -> bool:
        return self.network.frame is Frame.GEOGRAPHIC

    @property
    def guessed(self) -> Bools:
        """Nodes that were put among true positions. A drawing without any makes no claim."""
        placed = self.network.placed
        claims = self.geographic or 2 * np.count_nonzero(placed) > len(placed)
        return ~placed if claims else np.zeros_like(placed)

    def rows_with(self, offsets: Mapping[str, tuple[float, float]]) -> tuple[Ints, Floats]:
        """The nodes that a style moves, or whose labels it moves, and by how much."""
        found = [(self.network.row_of.get(node), offset) for node, offset in offsets.items()]
        table = np.array([(row, *by) for row, by in found if row is not None]).reshape(-1, 3)
        return table[:, 0].astype(np.int64), table[:, 1:]


def _same_looks(old: Figure, network: Network, style: Style) -> bool:
    parts = ("ids", "edges", "weights", "node_attributes", "edge_attributes")
    return (
        all(getattr(old.network, part) is getattr(network, part) for part in parts)
        and old.style.encodings is style.encodings
        and old.style.by_hand is style.by_hand
    )
