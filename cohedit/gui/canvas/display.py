"""The widget that shows the workspace's scene through a camera."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.layer import Layer
from cohedit.gui.canvas.legend import Legend
from cohedit.gui.canvas.painting import has_marks, paint_marks, paint_network
from cohedit.gui.canvas.scene import Figure, RuleMarks, Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.safe_painting import guarded
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import faded
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints

_COMFORTABLE_SPACING = 60  # pixels between nodes at which they can be named and picked


class Display(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.camera = Camera(self.width(), self.height())
        self.scene = Scene.of(workspace.document.network)
        self.stage = Stage(self.scene.figure, self.camera)
        self._figure = self.scene.figure  # at rest; the scene's has the dragged nodes moved
        self._legend: Legend | None = None
        self._fitted = False  # stays fitted as the window resizes, until the user takes over
        self._covered = 0
        self._legend_side = 0
        self._network_layer = Layer(self, paint_network)
        self._marks_layer = Layer(self, paint_marks)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 200)
        for signal in (
            self._network_layer.refined,
            self._marks_layer.refined,
            workspace.proposals.pointed,
        ):
            signal.connect(self.update)
        workspace.document.changed.connect(self._follow)
        workspace.document.selection_changed.connect(self._compose)
        workspace.proposals.changed.connect(self._compose)
        workspace.view.changed.connect(self._compose)
        workspace.view.reveal_requested.connect(self.reveal)
        self._compose()

    @property
    def settled(self) -> bool:
        """Whether the finished look is showing, and no draft."""
        return self._network_layer.finished and self._marks_layer.finished

    def look(self, camera: Camera, fitted: bool = False) -> None:
        self._fitted = fitted
        if camera != self.camera:
            self.camera = camera
            self._show(self.scene)

    def fit(self) -> None:
        points, height = self._figure.points, self.camera.height
        covered = min(self._covered, height / 3) if len(points) else 0
        camera = replace(self.camera, height=height - covered).fitted(points)
        self.look(replace(camera, height=height).panned(0, covered / 2), fitted=len(points) > 1)

    def keep_clear(self, pixels: int) -> None:
        """Fits the network below what covers this much of the top. It does not jump back."""
        grown, self._covered = pixels > self._covered, pixels
        if grown and self._fitted:
            self.fit()

    def zoom(self, factor: float, pixel: Floats | None = None) -> None:
        self.look(self.camera.zoomed(factor, pixel))

    def reveal(self, nodes: Ints | None) -> None:
        if nodes is None:
            self.fit()
            return
        close = max(self.camera.scale, _COMFORTABLE_SPACING / (self._figure.spacing or np.inf))
        camera = self.camera.fitted(self._figure.points[nodes])
        in_sight = len(self.stage.visible(nodes)) == len(nodes)
        if not (in_sight and close < 2 * self.camera.scale):
            self.look(replace(camera, scale=close if len(nodes) == 1 else min(close, camera.scale)))

    def show_moved(self, nodes: Ints, points: Floats) -> None:
        """Shows nodes where a drag has them, before the document knows."""
        figure = self._figure.moved(nodes, points) if len(nodes) else self._figure
        self._show(replace(self.scene, figure=figure))

    def _follow(self, difference: Difference) -> None:
        before = self._figure.points
        self._compose()
        after = self._figure.points
        if difference.new_document:
            self.fit()
        elif difference.places and len(after):
            # Undoing a layout must not leave the user staring at a speck, or at nothing.
            rearranged = self._fitted and before.shape == after.shape and not self._shifted(before)
            self._fitted = False
            if rearranged or not len(self.stage.visible()):
                self.fit()

    def _shifted(self, before: Floats) -> bool:
        """Whether some nodes stayed, or all moved as one: the work of a hand, not of a layout."""
        moves = (self._figure.points - before) * self.camera.scale
        return bool((moves == 0).any() or np.ptp(moves, axis=0).max() < 1)

    def _compose(self) -> None:
        workspace, old = self.workspace, self.scene
        document, view = workspace.document, workspace.view
        network = document.network if view.preview is None else view.preview
        figure = old.figure
        if network is not self._figure.network:
            figure = self._figure = Figure.of(network)
        rules = old.rules
        if rules.network is not document.network or rules.constraints is not document.constraints:
            rules = RuleMarks(document.network, document.constraints)
        proposal, colouring = workspace.proposals.shown, view.colouring
        if proposal is not None and not proposal.network.same_links(network):
            proposal = None
        # What a tree drops is not known until it has ended.
        run = workspace.proposals.current
        dropped = (
            NO_ROWS if proposal is None or run is None or run.running else proposal.dropped_edges()
        )
        self._legend = None
        self._show(
            Scene(
                figure,
                rules,
                view.theme,
                proposal,
                dropped,
                document.selection,
                colouring if colouring is not None and colouring.fits(network) else None,
                view.labels,
                view.weights,
            )
        )

    def _show(self, scene: Scene) -> None:
        old, self.scene = self.scene, scene
        restaged = scene.figure is not self.stage.figure or self.camera is not self.stage.camera
        if restaged:
            self.stage = Stage(scene.figure, self.camera)
        parts = ("theme", "dropped", "colouring")
        if restaged or any(_differs(getattr(old, part), getattr(scene, part)) for part in parts):
            self._network_layer.clear()
        self._marks_layer.clear()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.look(replace(self.camera, width=self.width(), height=self.height()), self._fitted)
        if self._fitted:
            self.fit()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        scene, view, ratio = self.scene, self.workspace.view, self.devicePixelRatioF()
        layers = [
            self._network_layer,
            *([self._marks_layer] if has_marks(scene, self.stage) else []),
        ]
        images = [layer.image(scene, self.stage, ratio) for layer in layers]
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(scene.theme.canvas))
            if view.snap:
                self._paint_grid(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_pointed_step(painter)
            for image in images:
                painter.drawImage(0, 0, image)
            if view.legend:
                self._paint_legend(painter)
            self.paint_foreground(painter)

    def paint_foreground(self, painter: QPainter) -> None:
        pass

    def _paint_legend(self, painter: QPainter) -> None:
        self._legend = self._legend or Legend(self.scene)
        size = np.array([self._legend.size.width(), self._legend.size.height()])
        left, bottom = 8, self.height() - size[1] - 8
        corners = np.array([(left, bottom), (self.width() - size[0] - left, bottom)])
        # It changes sides only for a fitted network, and never while the user pans or drags.
        if self._fitted and self.scene.figure is self._figure and size.all():
            hidden = [len(self.stage.nodes_between(corner, corner + size)) for corner in corners]
            self._legend_side = int(np.argmin(hidden))
        self._legend.paint(painter, QPointF(*corners[self._legend_side]))

    def _paint_grid(self, painter: QPainter) -> None:
        step = self.camera.grid_step * self.camera.scale
        left, top = (self.camera.to_pixels(np.zeros(2)) % step).tolist()
        painter.setPen(QPen(faded(self.scene.theme.grid, 0.55), 0))
        width, height = self.width(), self.height()
        painter.drawLines([QLineF(x, 0, x, height) for x in np.arange(left, width, step).tolist()])
        painter.drawLines([QLineF(0, y, width, y) for y in np.arange(top, height, step).tolist()])

    def _paint_pointed_step(self, painter: QPainter) -> None:
        pair = self.workspace.proposals.pointed_pair
        if pair is None:
            return
        painter.setPen(QPen(faded(self.scene.theme.proposed, 0.4), 13, c=Qt.PenCapStyle.RoundCap))
        for line in self.stage.segments(np.array([pair]))[1].tolist():
            painter.drawLine(QLineF(*line))


def _differs(old: object, new: object) -> bool:
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        return not np.array_equal(old, new)
    return old is not new
