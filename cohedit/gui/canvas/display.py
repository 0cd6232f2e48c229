"""The widget that shows the workspace's scene through a camera."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from cohedit.gui.canvas.brush import Brush
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.figure import Figure
from cohedit.gui.canvas.labels import Lettering, Role
from cohedit.gui.canvas.layer_cache import LayerCache
from cohedit.gui.canvas.layers import background, focus, table
from cohedit.gui.canvas.layers.table import Depth
from cohedit.gui.canvas.legend import Entry, Legend
from cohedit.gui.canvas.plan import Plan
from cohedit.gui.canvas.scene import Names, RuleMarks, Scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.safe_painting import guarded, safe_overrides
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import faded
from cohedit.model.controllers import controller_rows
from cohedit.model.design import Design
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Bools, Floats, Ints
from cohedit.model.style import Style

_COMFORTABLE_SPACING = 60  # pixels between nodes at which they can be named and picked
_CLOSEST_SPACING = 150  # likewise, when a focus is fitted
_DIMMED = 0.3
_CLOSE = 8  # pixels from the legend at which a node's rim is under it
_MARGIN = 21  # of a notice's pixels, so many lie in the fitted network's own margin


@safe_overrides
class Display(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.camera = Camera(self.width(), self.height())
        self.scene = Scene.of(workspace.document.network)
        self.stage = Stage(self.scene.figure, self.camera)
        self._figure = self.scene.figure  # at rest; the scene's has the dragged nodes moved
        self._legend: Legend | None = None
        self._entries: list[Entry] = []
        self._legend_corner = 0
        self._fitted = False  # stays fitted as the window resizes, until the user takes over
        self._covered = 0
        self._caches = {
            depth: LayerCache(self, depth) for depth in Depth if depth is not Depth.FRONT
        }
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 120)
        for cache in self._caches.values():
            cache.refined.connect(self.update)
        workspace.proposals.pointed.connect(self.update)
        workspace.document.changed.connect(self._follow)
        workspace.document.selection_changed.connect(self._compose)
        workspace.document.options_changed.connect(self._follow_job)
        workspace.proposals.changed.connect(self._compose)
        workspace.view.changed.connect(self._compose)
        workspace.focus.changed.connect(self._follow_focus)
        workspace.view.reveal_requested.connect(self.reveal)
        self._compose()

    @property
    def settled(self) -> bool:
        """Whether the finished look is showing, and no draft."""
        return all(cache.finished for cache in self._caches.values())

    def look(self, camera: Camera, fitted: bool = False) -> None:
        self._fitted = fitted
        if camera != self.camera:
            self.camera = camera
            self.workspace.view.zoom_pitch = camera.grid_step
            self._show(self.scene)

    def fit(self) -> None:
        """Shows the whole network, or all that is in focus."""
        points = np.concatenate([self._figure.points, background.corners(self._figure.style)])
        if self.stage.focus is not None:
            points = self._figure.points[self.stage.focus]
        width, height = self.camera.width, self.camera.height
        covered = min(max(self._covered - _MARGIN, 0), height / 3) if len(points) else 0
        for aside in (0, min(self._legend.box.width(), width / 3) if self._legend else 0):
            camera = Camera(width - aside, height - covered).fitted(points)
            if self.stage.focus is not None:  # a few nodes say little without what is around them
                closest = _CLOSEST_SPACING / (self._figure.spacing or np.inf) or camera.scale
                scale = min(camera.scale, closest) if len(points) > 1 else closest
                camera = replace(camera, scale=scale)
            camera = replace(camera, width=width, height=height).panned(aside / 2, covered / 2)
            self.look(camera, fitted=len(points) > 1)
            if not self._legend_hides_nodes():
                break

    def _legend_hides_nodes(self) -> bool:
        if self.scene.legend is None:
            return False
        box = self.scene.legend.box.adjusted(-_CLOSE, -_CLOSE, _CLOSE, _CLOSE)
        corners = np.array([(box.left(), box.top()), (box.right(), box.bottom())])
        return bool(len(self.stage.nodes_between(*corners)))

    def keep_clear(self, pixels: int) -> None:
        """Keeps the legend and a fitted network below a notice. The network does not jump back."""
        if pixels == self._covered:
            return
        grown, self._covered = pixels > self._covered, pixels
        self._lay_out_legend()
        self._show(self.scene, anew=True)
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
        self._show(self.scene.moved(figure))

    def show_styled(self, style: Style | None) -> None:
        """Shows a style that a drag is making, before the document knows."""
        figure = self._figure if style is None else replace(self._figure, style=style)
        self._show(self.scene.moved(figure))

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

    def _follow_focus(self) -> None:
        self._compose()
        if self._fitted:
            self.fit()

    def _follow_job(self) -> None:
        if self.scene.rules.job != self.workspace.document.options.job:
            self._compose()

    def _shifted(self, before: Floats) -> bool:
        """Whether some nodes stayed, or all moved as one: the work of a hand, not of a layout."""
        moves = (self._figure.points - before) * self.camera.scale
        return bool((moves == 0).any() or np.ptp(moves, axis=0).max() < 1)

    def _compose(self) -> None:
        workspace, old = self.workspace, self.scene
        document, view = workspace.document, workspace.view
        network = document.network if view.preview is None else view.preview
        figure, style = self._figure, document.style
        if network is not figure.network or style is not figure.style:
            self._figure = Figure.of(network, style, figure)
        rules = old.rules
        stale = rules.network is not document.network or rules.job != document.options.job
        losses = document.objective.losses
        if stale or rules.constraints is not document.constraints or rules.switching != losses:
            rules = RuleMarks(document.network, document.constraints, document.options.job, losses)
        colouring = view.colouring
        same_rows = network.ids is figure.network.ids and self._in_focus() is self.stage.focus
        proposals = workspace.proposals
        names = [run.name if run else "" for run in (proposals.current, proposals.rival)]
        plan = self._plan(old.plan, proposals.shown, names[0], not proposals.running)
        scene = Scene(
            old.figure if figure is self._figure else self._figure,
            rules,
            view.theme,
            plan,
            self._plan(old.compared, proposals.compared if plan else None, names[1], True),
            document.objective.leader_rows(network),
            controllers=controller_rows(document.objective.controllers, network)[0],
            demands=document.content.drawn_demands,
            failure=view.failure,
            selection=document.selection,
            colouring=colouring if colouring is not None and colouring.fits(network) else None,
            names=Names.FITTING if view.labels else Names.ENDS,
            weights=view.weights,
            lettering=_lasting_lettering(old, plan) if same_rows else Lettering(),
        )
        entries = table.legend_entries(scene) if view.legend else []
        if entries == self._entries and scene.colouring is not old.colouring:
            self._show(replace(scene, legend=old.legend))  # the next frame of a simulation
            return
        self._entries = entries
        self._lay_out_legend()
        self._show(scene, anew=True)
        sizes = [legend and legend.box.size() for legend in (old.legend, self._legend)]
        if self._fitted and sizes[0] != sizes[1] and self._legend_hides_nodes():
            self.fit()

    def _in_focus(self) -> Bools | None:
        """A layout's last preview may outlive the rows that the focus is by."""
        nodes = self.workspace.focus.nodes
        return nodes if nodes is not None and len(nodes) == len(self._figure.points) else None

    def _lay_out_legend(self) -> None:
        """In as many columns as the free height asks for."""
        self._legend, room = None, self.height() - self._covered - 2 * table.LEGEND_GAP
        for columns in range(1, len(self._entries) + 1):
            self._legend = Legend.of(self._entries, columns)
            if self._legend.box.height() <= room or self._legend.box.width() > self.width() * 0.75:
                break

    def _plan(self, old: Plan | None, design: Design | None, name: str, whole: bool) -> Plan | None:
        if (
            design is None
            or not design.steps
            or not design.network.same_links(self._figure.network)
        ):
            return None
        same = old and old.design is design and (old.name, old.whole) == (name, whole)
        if same and self.scene.figure.points is self._figure.points:
            return old
        same_figure = self.scene.figure is self._figure
        return Plan.of(self._figure, design, name, whole, old if same_figure else None)

    def _show(self, scene: Scene, anew: bool = False) -> None:
        old, moved = self.scene, self.camera is not self.stage.camera
        focused = self._in_focus()
        restaged = moved or scene.figure is not self.stage.figure or focused is not self.stage.focus
        if restaged:
            self.stage = Stage(scene.figure, self.camera, focused)
        # It changes corners only for a fitted network, and never while the user pans or drags, or
        # while a run's edges are still appearing.
        proposals = self.workspace.proposals
        appearing = proposals.revealed < proposals.kept or (proposals.running and proposals.kept)
        at_rest = scene.figure is self._figure and not appearing
        if self._legend and self._fitted and at_rest and (anew or moved):
            self._legend_corner = table.best_corner(self._legend, scene, self.stage, self._covered)[
                0
            ]
        legend = self._legend
        if legend is not None:
            legend = table.corners(legend, scene, self.stage, self._covered)[self._legend_corner]
        if (legend and legend.box) != (scene.legend and scene.legend.box):
            scene = replace(scene, legend=legend)
        if anew or scene.legend is not old.legend:
            self._caches[Depth.LEGEND].clear()
        self.scene = scene
        same_ground = all(
            mine is theirs for mine, theirs in zip(_ground(old), _ground(scene), strict=True)
        )
        if moved or not same_ground:
            self._caches[Depth.GROUND].clear(only_moved=same_ground)
        hid, hides = (each.plan.hidden if each.plan else NO_ROWS for each in (old, scene))
        recoloured = old.theme is not scene.theme or old.colouring is not scene.colouring
        recoloured |= old.demands is not scene.demands
        if restaged or recoloured or not np.array_equal(hid, hides):
            self._caches[Depth.NETWORK].clear()
        self._caches[Depth.MARKS].clear()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out_legend()
        self.look(replace(self.camera, width=self.width(), height=self.height()), self._fitted)
        if self._fitted:
            self.fit()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        scene, stage, ratio = self.scene, self.stage, self.devicePixelRatioF()
        proposals = self.workspace.proposals
        grounded = scene.mapped or scene.style.background is not None
        needed = {Depth.GROUND: grounded, Depth.LEGEND: scene.legend is not None}
        images = {
            depth: cache.image(scene, stage, ratio)
            for depth, cache in self._caches.items()
            if needed.get(depth, True)
        }
        step = focus.shown_step(scene, proposals.pointed_step)
        picked = step is not None and step == proposals.picked_step and scene.failure is None
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(scene.theme.canvas))
            if grounded:
                painter.drawImage(0, 0, images[Depth.GROUND])
            if self.workspace.view.snap:
                self._paint_grid(painter)
            brush = Brush(painter)
            if step is not None:
                list(focus.paint_glow(brush, scene, stage, step))
            painter.setOpacity(_DIMMED if picked else 1)
            for depth in (Depth.NETWORK, Depth.MARKS):
                painter.drawImage(0, 0, images[depth])
            painter.setOpacity(1)
            if step is not None and picked:
                list(focus.paint_alone(brush, scene, stage, step))
            list(table.paint(brush, scene, stage, Depth.FRONT))
            if scene.legend is not None:
                painter.setClipRect(scene.legend.box.adjusted(-1, -1, 1, 1).toAlignedRect())
                painter.drawImage(0, 0, images[Depth.LEGEND])
                painter.setClipping(False)
            self.paint_foreground(painter)

    def paint_foreground(self, painter: QPainter) -> None:
        pass

    def _paint_grid(self, painter: QPainter) -> None:
        step = self.camera.line_step(self.workspace.pitch) * self.camera.scale
        left, top = (self.camera.to_pixels(np.zeros(2)) % step).tolist()
        painter.setPen(QPen(faded(self.scene.theme.grid, 0.55), 0))
        width, height = self.width(), self.height()
        painter.drawLines([QLineF(x, 0, x, height) for x in np.arange(left, width, step).tolist()])
        painter.drawLines([QLineF(0, y, width, y) for y in np.arange(top, height, step).tolist()])


def _lasting_lettering(old: Scene, plan: Plan | None) -> Lettering:
    """The labels for drafts to carry on. Those of a plan go with it, unless it is cut or grows."""
    if old.plan is None or (plan is not None and plan.begins_like(old.plan)):
        return old.lettering
    kept = [label for label in old.lettering.labels if label.role not in (Role.NUMBER, Role.END)]
    return Lettering(kept, old.lettering.camera)


def _ground(scene: Scene) -> tuple[object, ...]:
    return scene.theme, scene.mapped, scene.style.background
