"""The canvas: turns the mouse and the keys into gestures and edits."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QHelpEvent,
    QInputDevice,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip

from cohedit.gui.canvas import edge_ends, tooltips
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.dropping import MoveOrDrop
from cohedit.gui.canvas.gestures import (
    DrawCandidate,
    DrawEdge,
    Gesture,
    Pan,
    RubberBand,
    pixel_of,
)
from cohedit.gui.canvas.inline import InlineField
from cohedit.gui.canvas.lasso import Lasso
from cohedit.gui.canvas.layers import controllers, notes
from cohedit.gui.canvas.surface import Surface, Target
from cohedit.gui.canvas.tidying import MoveAside, MoveLabel, MoveNote
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.view import Tool
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import faded
from cohedit.model.controllers import GAIN_UNIT
from cohedit.model.network import Floats
from cohedit.wording import count

_Keys = Qt.KeyboardModifier
_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_ZOOM_FOR_A_NOTCH = 1.25
_NOTCH = 120  # of a wheel, in Qt's eighths of a degree


@safe_overrides
class Canvas(Surface):
    # The target, its row among its kind, and where on the screen.
    menu_requested = Signal(Target, int, QPoint)

    def __init__(self, workspace: Workspace) -> None:
        self.gesture: Gesture | None = None  # events arrive while the base class is set up
        super().__init__(workspace)
        self.field = InlineField(self)
        self.pointer: Floats | None = None  # its pixel, while it is over the canvas
        self._hovered: int | None = None
        self._space_held = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Network canvas")
        workspace.document.changed.connect(self._interrupt)
        workspace.view.changed.connect(self._choose_cursor)
        workspace.live.previewed.connect(self.update)

    @property
    def pans(self) -> bool:
        """While a layout runs, what is shown is not the document, so it can only be looked at."""
        return self._space_held or self.workspace.view.preview is not None

    def paste(self) -> None:
        self.workspace.clipboard.paste(
            None if self.pointer is None else self.point_at(self.pointer)
        )

    def rename(self) -> None:
        workspace = self.workspace
        nodes = workspace.document.selection.nodes[:1]
        if not len(self.stage.visible(nodes)):
            self.reveal(nodes)
        node = int(nodes[0])
        self.field.open(
            self.stage.pixels[node],
            self.scene.network.name(node),
            "Name",
            lambda text: workspace.editor.rename(node, text.strip()),
        )

    def edit_weights(self) -> None:
        workspace, network = self.workspace, self.scene.network
        edges = workspace.editor.edges_in_selection()
        weights = network.weights[edges]
        self.field.open(
            self.stage.pixels[network.edges[edges].ravel()].mean(axis=0),
            tooltips.cell_text(weights[0]) if weights.min() == weights.max() else "",
            f"Weight of {count(len(edges), 'edge')}",
            lambda text: workspace.attempt(lambda: workspace.editor.set_weights(edges, text)),
        )

    def edit_gain(self, row: int) -> None:
        """Of the controller in this row of the scene's."""
        workspace = self.workspace
        controller = workspace.controllers.present[row]
        self.field.open(
            controllers.middle(self.scene, self.stage, row),
            tooltips.cell_text(controller.gain),
            f"Gain in {GAIN_UNIT}",
            lambda text: workspace.attempt(
                lambda: workspace.controllers.set_gains([controller], text)
            ),
        )

    def add_note(self, pixel: Floats | None = None) -> None:
        """At this pixel, or else near the top."""
        pixel = np.array([self.width() / 2, self.height() / 5]) if pixel is None else pixel
        point = self.camera.to_points(pixel)
        self.field.open(
            pixel, "", "Note", lambda text: self.workspace.styling.add_note(point, text), 280
        )

    def edit_note(self, row: int) -> None:
        self.field.open(
            self.camera.to_pixels(notes.points(self.scene)[row]),
            self.scene.style.notes[row].text,
            "Empty deletes the note",
            lambda text: self.workspace.styling.write_note(row, text),
            280,
        )

    def look(self, camera: Camera, fitted: bool = False) -> None:
        if self.workspace.document.announcing:
            self.field.cancel()  # its row may mean something else by now
        self.field.finish()
        super().look(camera, fitted)

    def paint_foreground(self, painter: QPainter) -> None:
        if self.gesture is not None:
            self.gesture.paint(painter)
            return
        edge_ends.paint_handles(self, painter)
        if self._hovered is not None:
            painter.setPen(QPen(faded(self.scene.theme.text, 0.55), 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            radius = self.stage.radii[self._hovered] + 2.5
            painter.drawEllipse(QPointF(*self.stage.pixels[self._hovered]), radius, radius)

    def _interrupt(self) -> None:
        """Rows may mean something else now, so nothing that holds one may go on."""
        self._hovered = None
        self.field.cancel()
        self._cancel_gesture()

    def _cancel_gesture(self) -> None:
        gesture, self.gesture = self.gesture, None
        if gesture is not None:
            gesture.cancel()
        self._choose_cursor()
        self.update()

    def _choose_cursor(self) -> None:
        shape = Qt.CursorShape
        if isinstance(self.gesture, Pan):
            self.setCursor(shape.ClosedHandCursor)
        elif self.pans:
            self.setCursor(shape.OpenHandCursor)
        else:
            shapes = {Tool.SELECT: shape.ArrowCursor, Tool.TIDY: shape.SizeAllCursor}
            self.setCursor(shapes.get(self.workspace.view.tool, shape.CrossCursor))

    def _gesture_for(self, event: QMouseEvent) -> Gesture | None:
        pixel, keys, tool = pixel_of(event.position()), event.modifiers(), self.workspace.view.tool
        left = event.button() == Qt.MouseButton.LeftButton
        if event.button() == Qt.MouseButton.MiddleButton or (left and self.pans):
            return Pan(self, pixel)
        if not left:
            return None
        on_node, label = self.stage.node_at(pixel) is not None, self.scene.lettering.at(pixel)
        extend = bool(keys & _Keys.ShiftModifier)
        if tool is Tool.LASSO and not (on_node and self._moves(pixel, keys)):
            return Lasso(self, pixel, extend)
        if keys & (_Keys.ShiftModifier | _Keys.ControlModifier):
            return (MoveOrDrop if on_node else RubberBand)(self, pixel, extend)
        if notes.at(self.scene, self.stage, pixel) is not None:
            return MoveNote(self, pixel)
        if not on_node and edge_ends.handle_at(self, pixel) is not None:
            return edge_ends.MoveEnd(self, pixel)
        if tool is Tool.DRAW:
            return DrawEdge(self, pixel)
        if on_node:
            kinds = {Tool.TIDY: MoveAside, Tool.CANDIDATE: DrawCandidate}
            return kinds.get(tool, MoveOrDrop)(self, pixel)
        return (MoveLabel if label and label.names_node else RubberBand)(self, pixel)

    def _moves(self, pixel: Floats, keys: Qt.KeyboardModifier) -> bool:
        """In a crowd a lasso must start on some node, so it moves only those that it caught."""
        caught = self.stage.node_at(pixel) in self.workspace.document.selection.nodes
        return bool(keys & _Keys.ControlModifier) or (caught and not keys)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.gesture is not None:  # a second button calls the gesture off
            self._cancel_gesture()
            return
        self.gesture = self._gesture_for(event)
        self._choose_cursor()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer = pixel_of(event.position())
        if self.gesture is not None:
            self.gesture.move(self.pointer)
            self.update()
            return
        node = self.stage.node_at(self.pointer)
        if self.scene.proposal is not None:
            self.workspace.proposals.hover(self._step_at(self.pointer, node))
        if node != self._hovered:
            self._hovered = node
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture = self.gesture
        if gesture is not None:
            gesture.move(pixel_of(event.position()))
            self.gesture = None
            gesture.release()
            self._choose_cursor()
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        workspace, pixel = self.workspace, pixel_of(event.position())
        plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        target, row = self.target_at(pixel)
        selection = workspace.document.selection
        if plain and target is Target.NODE and selection.nodes.tolist() == [row] and not self.pans:
            self.rename()
        elif plain and target is Target.CONTROLLER:
            self.edit_gain(row)
        elif plain and target is Target.NOTE:
            self.edit_note(row)
        elif plain and target is Target.EDGE and selection.edges.tolist() == [row]:
            self.edit_weights()
        elif plain and target is Target.NOTHING and workspace.view.tool is Tool.SELECT:
            if workspace.attempt(lambda: self.refuse_faded(pixel)):
                workspace.editor.add_node(self.point_at(pixel))
        else:  # a quick hand that clicks a node into being and drags an edge from it
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        document = self.workspace.document
        self.pointer = pixel_of(QPointF(event.pos()))
        target, row = self.target_at(self.pointer)
        if target is Target.NODE and row not in document.selection.nodes:
            document.select(nodes=[row])
        elif target is Target.EDGE and row not in document.selection.edges:
            document.select(edges=[row])
        elif target is Target.STEP:
            self.workspace.proposals.point_at(row)
        self.menu_requested.emit(target, row, event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        angle, keys = event.angleDelta(), event.modifiers()
        trackpad = event.device().type() == QInputDevice.DeviceType.TouchPad
        if keys & _Keys.ControlModifier or not (trackpad or keys or angle.x()):
            self.zoom(_ZOOM_FOR_A_NOTCH ** (angle.y() / _NOTCH), pixel_of(event.position()))
            return
        shift = angle / 2 if event.pixelDelta().isNull() else event.pixelDelta()
        if keys & _Keys.ShiftModifier and not shift.x():
            shift = shift.transposed()
        self.look(self.camera.panned(shift.x(), shift.y()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._hold_space(True)
        elif event.key() == Qt.Key.Key_Escape:
            if self.gesture is None:
                if not self.workspace.document.selection:
                    self.workspace.focus.leave()
                self.workspace.document.select()
                self.workspace.proposals.point_at(None)
            self._cancel_gesture()
        elif event.key() in _ARROWS and self.gesture is None:
            respond = self._walk if event.modifiers() & _Keys.ControlModifier else self._nudge
            shifted = bool(event.modifiers() & _Keys.ShiftModifier)
            respond(np.array(_ARROWS[event.key()], dtype=float), shifted)
        else:
            super().keyPressEvent(event)

    def _walk(self, direction: Floats, extend: bool) -> None:
        """Selects the next node that way, and keeps it in sight."""
        if self.workspace.view.preview is not None:
            return
        pixels, centre = self.stage.pixels, np.array([self.width(), self.height()]) / 2
        node = self.workspace.selector.walk(pixels, direction, centre, extend)
        if node is not None and (np.abs(pixels[node] - centre) > 0.95 * centre).any():
            self.look(self.camera.panned(*(centre - pixels[node]).tolist()))

    def _nudge(self, direction: Floats, far: bool) -> None:
        """Moves the selected nodes, or the view when there are none."""
        editor, camera = self.workspace.editor, self.camera
        if not len(self.workspace.document.selection.nodes):
            self.look(camera.panned(*(-direction * (200 if far else 40)).tolist()))
            return
        step = self.workspace.snap_pitch or 2 / camera.scale
        editor.move_selected(
            editor.selected_points() + direction * step * (5 if far else 1), "Nudge"
        )

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hold_space(False)

    def _hold_space(self, held: bool) -> None:
        self._space_held = held
        self._choose_cursor()

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = None
        self.workspace.proposals.hover(None)
        if QApplication.activePopupWidget() is None:  # a context menu pastes where it was opened
            self.pointer = None
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(
                event.globalPos(), self.tooltip_at(pixel_of(QPointF(event.pos()))), self
            )
            return True
        if isinstance(event, QNativeGestureEvent):
            if event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
                self.zoom(1 + event.value(), pixel_of(event.position()))
            return True
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            # In the middle of a gesture, Escape calls it off and no shortcut may pull the rug.
            event.setAccepted(self.gesture is not None)
            return event.isAccepted()
        return super().event(event)

    def tooltip_at(self, pixel: Floats) -> str:
        target, row = self.target_at(pixel)
        if target is not Target.NODE and edge_ends.handle_at(self, pixel) is not None:
            return edge_ends.HANDLE_TIP
        if target is Target.CONTROLLER:
            return tooltips.controller_tooltip(self.scene, self.workspace.controllers.present[row])
        describe = {
            Target.NODE: tooltips.node_tooltip,
            Target.EDGE: tooltips.edge_tooltip,
            Target.STEP: tooltips.step_tooltip,
            Target.OPEN_BRANCH: tooltips.open_branch_tooltip,
        }.get(target)
        return describe(self.scene, row) if describe else ""
