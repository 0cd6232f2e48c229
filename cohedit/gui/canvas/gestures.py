"""One class for each thing that a press, a drag and a release can mean."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from cohedit.analysis.percentages import relative_change
from cohedit.gui.canvas.guides import Guides
from cohedit.gui.canvas.labels import NAME_SIZE, label_font
from cohedit.gui.canvas.surface import Surface, Target
from cohedit.gui.state.editor import End
from cohedit.gui.theme import faded
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints
from cohedit.model.offers import Offer
from cohedit.wording import figure

_DRAG_PIXELS = 5  # a hand that moves less than this meant a click


def pixel_of(position: QPointF) -> Floats:
    return np.array([position.x(), position.y()])


class Gesture:
    def __init__(self, canvas: Surface, pixel: Floats, extend: bool = False) -> None:
        self.canvas = canvas
        self.workspace = canvas.workspace
        self.start = self.pixel = pixel
        self.anchor = canvas.camera.to_points(pixel)  # stays put if the user zooms meanwhile
        self.extend = extend
        self.dragging = False
        self.press()

    def move(self, pixel: Floats) -> None:
        self.pixel = pixel
        self.dragging = self.dragging or math.dist(pixel, self.start) >= _DRAG_PIXELS
        if self.dragging:
            self.drag()

    def release(self) -> None:
        self.cancel()
        self.workspace.attempt(self.drop if self.dragging else self.click)

    def press(self) -> None:
        pass

    def drag(self) -> None:
        pass

    def drop(self) -> None:
        pass

    def cancel(self) -> None:
        """Takes back whatever the gesture was showing."""

    def paint(self, painter: QPainter) -> None:
        pass

    def paint_caption(self, painter: QPainter, text: str, near: QPointF) -> None:
        theme, font = self.workspace.view.theme, label_font(NAME_SIZE)
        width = QFontMetricsF(font).horizontalAdvance(text) + 14
        left = max(min(near.x() + 14, self.canvas.width() - width - 4), 4)
        box = QRectF(left, near.y() - 38 if near.y() > 42 else near.y() + 20, width, 23)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.text))
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(QColor(theme.canvas))
        painter.setFont(font)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def click(self) -> None:
        """Selects what lies under the pointer, or toggles it with Shift."""
        document = self.workspace.document
        target, row = self.canvas.target_at(self.start)
        self.workspace.proposals.point_at(row if target is Target.STEP else None)
        nodes, edges = (
            np.array([row]) if target is kind else NO_ROWS for kind in (Target.NODE, Target.EDGE)
        )
        if self.extend:
            nodes = np.setxor1d(document.selection.nodes, nodes)
            edges = np.setxor1d(document.selection.edges, edges)
        document.select(nodes, edges)


class Pan(Gesture):
    def drag(self) -> None:
        camera = self.canvas.camera
        self.canvas.look(camera.panned(*(self.pixel - camera.to_pixels(self.anchor)).tolist()))

    def click(self) -> None:
        pass


class RubberBand(Gesture):
    def _corner(self) -> Floats:
        return self.canvas.camera.to_pixels(self.anchor)

    def enclosed(self) -> Ints:
        return self.canvas.stage.nodes_between(self._corner(), self.pixel)

    def drop(self) -> None:
        document, nodes = self.workspace.document, self.enclosed()
        edges = np.flatnonzero(np.isin(document.network.edges, nodes).all(axis=1))
        if self.extend:
            nodes = np.union1d(document.selection.nodes, nodes)
            edges = np.union1d(document.selection.edges, edges)
        elif document.selection.clicked:
            document.select()  # earlier clicks say nothing of the order among these nodes
        document.select(nodes, edges)

    def paint(self, painter: QPainter) -> None:
        if self.dragging:
            colour = self.workspace.view.theme.node
            painter.setPen(QColor(colour))
            painter.setBrush(faded(colour, 0.12))
            painter.drawRect(QRectF(QPointF(*self._corner()), QPointF(*self.pixel)).normalized())


class MoveNodes(Gesture):
    def press(self) -> None:
        self._node = self.canvas.stage.node_at(self.start)
        self._points: Floats | None = None
        assert self._node is not None
        self.guides = Guides(self.canvas, self._node)

    def drag(self) -> None:
        document, camera = self.workspace.document, self.canvas.camera
        if self._node not in document.selection.nodes:
            kept = document.selection.nodes if self.extend else NO_ROWS
            document.select(np.append(kept, np.array([self._node])))
        nodes, points = document.selection.nodes, self.workspace.editor.selected_points()
        # The node in hand snaps, and the others keep their shape.
        shift = self.guides.guided(camera.to_points(self.pixel) - self.anchor, nodes)
        self._points = points + shift
        self.canvas.show_moved(nodes, self._points)

    def drop(self) -> None:
        if self._points is not None:
            self.workspace.editor.move_selected(self._points)

    def cancel(self) -> None:
        if self._points is not None:
            self.canvas.show_moved(NO_ROWS, self._points[:0])

    def paint(self, painter: QPainter) -> None:
        self.guides.paint(painter)


class DrawEdge(Gesture):
    """From a node or empty space to a node or empty space. A click there makes a node."""

    only_adds = True  # so that a monotone objective can rise by rounding alone

    def press(self) -> None:
        self._source = self._end_at(self.start)
        self._target = self._source

    def _end_at(self, pixel: Floats) -> End:
        node = self.canvas.stage.node_at(pixel)
        if node is not None:
            return node
        point = self.canvas.point_at(pixel)
        # Snapping can land on a node that the pointer itself missed.
        node = self.canvas.stage.node_at(self.canvas.camera.to_pixels(point))
        return point if node is None else node

    def _pixel(self, end: End) -> Floats:
        if isinstance(end, int):
            return np.asarray(self.canvas.stage.pixels[end])
        return self.canvas.camera.to_pixels(end)

    def _free_pair(self) -> tuple[int, int] | None:
        source, target = self._source, self._target
        if not (isinstance(source, int) and isinstance(target, int)) or source == target:
            return None
        exists = self.workspace.document.network.find_edge(source, target) is not None
        return None if exists else (source, target)

    def drag(self) -> None:
        self._target = self._end_at(self.pixel)
        pair, workspace = self._free_pair(), self.workspace
        if pair is None:
            workspace.live.preview_edge(None)
        else:
            weight = workspace.editor.new_edge_weight(workspace.document.network, *pair)
            workspace.live.preview_edge((*pair, weight))

    def click(self) -> None:
        target, _ = self.canvas.target_at(self.start)
        if isinstance(self._source, int) or target in (Target.EDGE, Target.STEP):
            super().click()
        else:
            self.canvas.refuse_faded(self._pixel(self._source))
            self.workspace.document.select()
            self.workspace.editor.add_node(self._source)

    def drop(self) -> None:
        length = math.dist(self._pixel(self._source), self._pixel(self._target))
        new_end = not (isinstance(self._source, int) and isinstance(self._target, int))
        if new_end and length < 2 * self.canvas.stage.radius:
            self.click()
        else:
            self.canvas.refuse_faded(self._pixel(self._source), self._pixel(self._target))
            self.workspace.editor.add_edge(self._source, self._target)

    def cancel(self) -> None:
        self.workspace.live.preview_edge(None)

    def _colour(self) -> str:
        return self.workspace.view.theme.node

    def paint(self, painter: QPainter) -> None:
        if not self.dragging:
            return
        ends = [QPointF(*self._pixel(end)) for end in (self._source, self._target)]
        painter.setPen(QPen(QColor(self._colour()), 2, Qt.PenStyle.DashLine))
        painter.drawLine(*ends)
        painter.setPen(QPen(QColor(self._colour()), 2))
        painter.setBrush(faded(self._colour(), 0.25))
        for end in ends:
            painter.drawEllipse(end, self.canvas.stage.radius + 2, self.canvas.stage.radius + 2)
        text = self.caption()
        if text:
            self.paint_caption(painter, text, ends[1])

    def caption(self) -> str:
        live = self.workspace.live
        if live.preview is None or live.coherence is None or math.isinf(live.preview):
            return ""
        before, after = live.coherence.value, live.preview
        noun = self.workspace.document.objective.kind.noun
        if math.isinf(before):
            return f"Connects the network: {noun} {figure(after, 4)}"
        must_fall = self.only_adds and self.workspace.document.objective.offers(Offer.MONOTONE)
        verb = "rises" if after > before and not must_fall else "falls"
        fall = f"{noun.capitalize()} {verb} by {figure(abs(before - after), 4)}"
        change = relative_change(before, after)
        return fall if change is None else f"{fall} ({100 * abs(change):.3g}%)"


class DrawCandidate(DrawEdge):
    """From node to node. Drawing over a candidate removes it."""

    def _colour(self) -> str:
        return self.workspace.view.theme.candidate

    def click(self) -> None:
        Gesture.click(self)

    def drop(self) -> None:
        source, target = self._source, self._target
        if not (isinstance(source, int) and isinstance(target, int)):
            self.workspace.notices.mention("A candidate edge runs from one node to another.")
        elif source != target:
            self.workspace.rules.toggle_candidate(source, target)
