"""Turns arranging the selected nodes, and inserting a shape, into named undo steps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.model import arranging, building
from cohedit.model.geometry import drawn_points
from cohedit.model.network import Floats, Frame, Network
from cohedit.model.snapping import PITCH_LIMITS, landed, snapped, snapped_apart
from cohedit.model.typed_numbers import parse_number, parse_positive
from cohedit.model.weighting import new_edge_weights
from cohedit.wording import count


class Arranger:
    """A `pitch` is that of the grid, or None while snapping is off."""

    def __init__(self, document: OpenDocument) -> None:
        self._document = document

    def align(self, axis: int, where: Callable[[Floats], float]) -> None:
        points = self._points()
        points[:, axis] = where(points[:, axis])
        self._move("Align", points, by_hand=True)

    def distribute(self, axis: int) -> None:
        points = self._points()
        along = points[:, axis]
        along[np.argsort(along, kind="stable")] = np.linspace(along.min(), along.max(), len(along))
        self._move("Distribute", points, by_hand=True)

    def rotate(self, text: str, pitch: float | None) -> None:
        """By so many degrees, clockwise."""
        degrees, points = parse_number(text.strip().removesuffix("°"), "An angle"), self._points()
        if degrees % 360:
            # About a grid point, a quarter turn keeps nodes on the grid.
            pivot = snapped(points.mean(axis=0), pitch if degrees % 90 == 0 else None)
            self._move("Rotate", arranging.rotated(points, degrees, pivot))

    def scale(self, text: str, pitch: float | None) -> None:
        """`text` is a factor, such as '2', '×2', '/2' or '150%'."""
        text, points = text.strip(), self._points()
        factor = parse_positive(text.lstrip("×x*/÷").removesuffix("%"), "A factor")
        factor = factor / 100 if text.endswith("%") else factor
        factor = 1 / factor if text.startswith(("/", "÷")) else factor
        if factor != 1:
            pivot = snapped(points.mean(axis=0), pitch)
            self._move("Scale", arranging.scaled(points, factor, pivot))

    def mirror(self, axis: int) -> None:
        self._move("Mirror", arranging.mirrored(self._points(), axis))

    def move_onto_grid(self, pitch: float) -> None:
        document = self._document
        others = np.delete(drawn_points(document.network), document.selection.nodes, axis=0)
        points = snapped_apart(self._points(), pitch, others)
        if points is None:
            raise CoheditError(
                f"These nodes lie too close for a grid of pitch {pitch:g}. "
                "Choose a finer one with Layout ▸ Grid Pitch."
            )
        self._move("Snap", points)

    def set_pitch(self, text: str) -> None:
        """'auto' lets the pitch follow the zoom."""
        pitch = None
        if text.strip().lower() not in ("", "auto", "automatic"):
            pitch, (least, most) = parse_positive(text, "The pitch"), PITCH_LIMITS
            if not least <= pitch <= most:
                raise CoheditError(f"The pitch must lie between {least:g} and {most:g}.")
        self._document.edit("Grid Pitch", style=replace(self._document.style, grid_pitch=pitch))

    def insert(
        self, name: str, shape: Network, points: Floats, pitch: float | None, fix_pitch: bool
    ) -> None:
        """Adds the shape at these canvas points, and selects it. Its edges weigh as drawn ones."""
        old = self._document.network
        points = landed(points, pitch, drawn_points(old))
        new = building.with_nodes(old, arranging.within_bounds(old, points))
        # A shape has no size in kilometres, so on a map it has no real place.
        placed = shape.placed & (old.frame is not Frame.GEOGRAPHIC)
        new = replace(new, placed=np.concatenate([old.placed, placed]))
        pairs = shape.edges + old.node_count
        weights = new_edge_weights(new, self._document.constraints, pairs)
        new = building.with_edges(new, pairs, weights)
        style = self._document.style
        if fix_pitch and pitch is not None:
            style = replace(style, grid_pitch=pitch)
        self._document.edit(f"Insert {name}", new, style=style)
        self._document.select(
            np.arange(old.node_count, new.node_count), np.arange(old.edge_count, new.edge_count)
        )

    def _points(self) -> Floats:
        return drawn_points(self._document.network)[self._document.selection.nodes]

    def _move(self, verb: str, points: Floats, by_hand: bool = False) -> None:
        """A position that is chosen by hand is a real place."""
        nodes = self._document.selection.nodes
        moved = arranging.with_drawn_points(self._document.network, nodes, points)
        if by_hand:
            moved = building.with_positions(moved, nodes, moved.positions[nodes])
        self._document.edit(f"{verb} {count(len(nodes), 'Node')}", moved)
