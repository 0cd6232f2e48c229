"""What a picture of the network shows, whatever it is drawn on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from cohedit.analysis.colouring import Colouring
from cohedit.analysis.failure import Failure
from cohedit.gui.canvas.figure import Figure
from cohedit.gui.canvas.labels import Lettering
from cohedit.gui.canvas.legend import Legend
from cohedit.gui.canvas.plan import Plan
from cohedit.gui.state.document import NOTHING, Selection
from cohedit.gui.theme import LIGHT, Theme
from cohedit.model.constraints import Constraints, Link
from cohedit.model.controllers import controller_rows
from cohedit.model.demands import Demands
from cohedit.model.design import Design
from cohedit.model.edits import NO_ROWS, Kind
from cohedit.model.looks.scales import Look
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.style import Style
from cohedit.solvers.registry import JOBS

_T = TypeVar("_T")


class Names(IntEnum):
    """Which nodes are named."""

    NONE = 0
    ENDS = 1  # of the proposal
    FITTING = 2
    ALL = 3


@dataclass(frozen=True, eq=False)
class RuleMarks:
    """The constraints that can be seen on the canvas, as node rows."""

    network: Network
    constraints: Constraints
    job: str = "add-edges"  # only the pins that bind it are shown
    switching: bool = False  # under Losses, where an edge too can be pinned or ruled out

    def _pairs(self, links: Iterable[Link]) -> Ints:
        rows = [self._rows((link.source, link.target)) for link in links]
        pairs: Ints = np.array([pair for pair in rows if len(pair) == 2], np.int64).reshape(-1, 2)
        free = self.switching | (self.network.edge_rows(pairs) < 0)
        return np.asarray(pairs[free & (pairs[:, 0] != pairs[:, 1])])

    def _rows(self, ids: Iterable[str]) -> list[int]:
        return [self.network.row_of[node] for node in ids if node in self.network.row_of]

    @cached_property
    def candidates(self) -> Ints:
        return self._pairs(self.constraints.candidates if self.constraints.only_candidates else ())

    @cached_property
    def excluded_pairs(self) -> Ints:
        return self._pairs(self.constraints.excluded_pairs)

    @cached_property
    def pinned(self) -> Ints:
        takes_pins = "pinned" in JOBS[self.job].constraints
        return self._pairs(self.constraints.pins_for(self.job) if takes_pins else ())

    @cached_property
    def pinned_dampers(self) -> Ints:
        pins = self.constraints.pins_for(self.job)
        return np.array(self._rows(pin.source for pin in pins if len(pin.ends) == 1), np.int64)

    @cached_property
    def excluded_nodes(self) -> Ints:
        return np.array(self._rows(self.constraints.excluded_nodes), dtype=np.int64)

    @cached_property
    def chosen_nodes(self) -> Ints:
        ids = (self.constraints.within or ()) + (self.constraints.touching or ())
        return np.array(self._rows(ids), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Scene:
    figure: Figure
    rules: RuleMarks
    theme: Theme = LIGHT
    plan: Plan | None = None
    compared: Plan | None = None  # another run
    leaders: Ints = field(default_factory=lambda: NO_ROWS)
    # The ends of the existing controllers. A damper has its node twice.
    controllers: Ints = field(default_factory=lambda: NO_ROWS.reshape(0, 2))
    demands: Demands = ()  # those to draw
    failure: Failure | None = None
    selection: Selection = NOTHING
    colouring: Colouring | None = None
    names: Names = Names.FITTING
    weights: bool = True
    plain_width: float | None = None  # of every edge in the plain style, which numbers no step
    on_paper: bool = False  # where no tooltip can give the rest of a name
    legend: Legend | None = None  # once it has a place
    lettering: Lettering = field(default_factory=Lettering)  # shared with the scenes before
    results: dict[object, Any] = field(default_factory=dict, init=False)  # of `per_scene`

    @staticmethod
    def of(
        network: Network,
        proposal: Design | None = None,
        style: Style | None = None,
        objective: Objective | None = None,
        demands: Demands = (),
    ) -> "Scene":
        """The picture of a network, every node of which has a position."""
        figure = Figure.of(network, style or Style())
        objective = objective or (proposal.objective if proposal else Objective())
        return Scene(
            figure,
            RuleMarks(network, Constraints()),
            plan=Plan.of(figure, proposal) if proposal and proposal.steps else None,
            leaders=objective.leader_rows(network),
            controllers=controller_rows(objective.controllers, network)[0],
            demands=demands,
        )

    def moved(self, figure: Figure) -> "Scene":
        """For a drag, which changes no look."""
        scene = replace(self, figure=figure)
        scene.results.update(self.results)
        return scene

    @property
    def network(self) -> Network:
        return self.figure.network

    @property
    def style(self) -> Style:
        return self.figure.style

    @property
    def proposal(self) -> Design | None:
        return self.plan.design if self.plan else None

    @property
    def mapped(self) -> bool:
        return self.figure.geographic and self.style.map

    @property
    def paper(self) -> str:
        """The colour that most of the network lies on."""
        return self.theme.land if self.mapped else self.theme.canvas

    def measures(self, kind: Kind) -> bool:
        return self.colouring is not None and self.colouring.kind == kind

    def colours(self, kind: Kind) -> Look:
        """Under a measure the style's colours step back, as two scales could not be told apart."""
        look = self.figure.looks[f"{kind}_colour"]
        if self.colouring is None:
            return look
        return (
            self.colouring.look(self.theme.bridge)
            if self.measures(kind)
            else Look.plain(len(look.classes))
        )


def per_scene(work: Callable[[Scene], _T]) -> Callable[[Scene], _T]:
    """Keeps a result for as long as its scene lives, since each frame asks again."""

    @wraps(work)
    def kept(scene: Scene) -> _T:
        if work not in scene.results:
            scene.results[work] = work(scene)
        result: _T = scene.results[work]
        return result

    return kept
