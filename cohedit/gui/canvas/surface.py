"""A display that knows what lies under the pointer."""

from enum import Enum, auto

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.canvas.display import Display
from cohedit.gui.canvas.labels import Role
from cohedit.gui.canvas.layers import constraints, controllers, notes, open_branches
from cohedit.gui.canvas.stage import pair_at
from cohedit.gui.state.view import Tool
from cohedit.model.network import Floats, Ints
from cohedit.model.snapping import snapped


class Target(Enum):
    """What the pointer can be on."""

    NODE = auto()
    STEP = auto()
    EDGE = auto()
    CANDIDATE = auto()
    EXCLUDED_PAIR = auto()
    PIN = auto()
    CONTROLLER = auto()
    OPEN_BRANCH = auto()
    NOTE = auto()
    NOTHING = auto()


class Surface(Display):
    def point_at(self, pixel: Floats) -> Floats:
        """Where a new node would go."""
        return snapped(self.camera.to_points(pixel), self.workspace.snap_pitch)

    def refuse_faded(self, *pixels: Floats) -> None:
        """A new node there would hide the faded one, and be taken for it."""
        if any(map(self.stage.faded_at, pixels)):
            raise CoheditError("That node is outside the focus. Add hops, or leave the focus.")

    def pairs_of(self, target: Target) -> Ints:
        scene = self.scene
        return {
            Target.PIN: scene.rules.pinned,
            Target.CANDIDATE: scene.rules.candidates,
            Target.EXCLUDED_PAIR: scene.rules.excluded_pairs,
        }[target]

    def target_at(self, pixel: Floats) -> tuple[Target, int]:
        if (note := notes.at(self.scene, self.stage, pixel)) is not None:
            return Target.NOTE, note
        node = self.stage.node_at(pixel)
        if (step := self._step_at(pixel, node)) is not None:
            return Target.STEP, step
        if node is not None:
            return Target.NODE, node
        if (row := controllers.at(self.scene, self.stage, pixel)) is not None:
            return Target.CONTROLLER, row
        for target in (Target.PIN, Target.EXCLUDED_PAIR, Target.CANDIDATE):
            pairs = self.pairs_of(target)
            tracks = self.stage.tracks(pairs, constraints.bends(self.scene, pairs))
            if (row := pair_at(pixel, tracks)) is not None:
                return target, row
        row = pair_at(pixel, self.stage.edges)
        if row is not None:
            return Target.EDGE, row
        if (row := open_branches.at(self.scene, self.stage, pixel)) is not None:
            return Target.OPEN_BRANCH, row
        label, draws = self.scene.lettering.at(pixel), self.workspace.view.tool is Tool.DRAW
        if label is None or not label.names_node or draws:
            return Target.NOTHING, -1
        faded = self.stage.focus is not None and not self.stage.focus[label.row]
        return (Target.NOTHING, -1) if faded else (Target.NODE, label.row)

    def _step_at(self, pixel: Floats, node: int | None) -> int | None:
        """A node hides the step under it, unless it is that step, or a speck among many."""
        plan, label = self.scene.plan, self.scene.lettering.at(pixel)
        if plan is None:
            return None
        if node is not None and node in plan.design.leaders:
            return int(np.flatnonzero(plan.design.pairs[:, 0] == node)[0])
        if node is not None and self.stage.radius >= 2:
            return None
        if (
            plan.design.controllers
            and (damper := controllers.damper_at(pixel, plan.design.pairs, self.stage)) is not None
        ):
            return damper
        if label is not None and label.role is Role.NUMBER and label.row < len(plan.bends):
            return label.row
        return pair_at(pixel, plan.tracks(self.stage))
