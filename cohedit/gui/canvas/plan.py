"""Where the steps of a design run on a figure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.gui.canvas.bends import arcs, detours
from cohedit.gui.canvas.figure import Figure
from cohedit.gui.canvas.stage import Stage, Tracks
from cohedit.model.design import Design, StepKind
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Bools, Floats, Ints


def _arched(design: Design) -> Bools:
    """The steps that run where no edge does: new edges and control links."""
    links = design.steps_that(StepKind.CONTROL) & (design.pairs[:, 0] != design.pairs[:, 1])
    return np.asarray(design.steps_that(StepKind.ADD) | links)


@dataclass(frozen=True, eq=False)
class Plan:
    design: Design  # cut to the steps that are shown
    bends: Floats
    name: str = ""  # of its run
    whole: bool = True  # what a tree drops is not known until it has ended

    @staticmethod
    def of(
        figure: Figure,
        design: Design,
        name: str = "",
        whole: bool = True,
        earlier: "Plan | None" = None,
    ) -> "Plan":
        """`earlier` is a plan on the same figure, whose first steps may be this one's too."""
        bends = figure.bends_of(design.pairs, design.edge_rows)
        if design.switches:
            closing = design.steps_that(StepKind.CLOSE)
            bends[closing] = detours(figure.points, design.pairs[closing], figure.radius)
        elif not _is_whole_network(design):
            added = _arched(design)
            pairs = design.pairs[added]
            known = () if earlier is None else earlier._bends_of_first(pairs)
            bends[added] = arcs(figure.points, pairs, figure.radius, known)
        return Plan(design, bends, name, whole)

    def _bends_of_first(self, pairs: Ints) -> Floats:
        """The bends of its added edges, if those and the pairs begin alike."""
        added = np.flatnonzero(_arched(self.design))[: len(pairs)]
        alike = np.array_equal(self.design.pairs[added], pairs[: len(added)])
        return self.bends[added] if alike and not _is_whole_network(self.design) else np.zeros(0)

    def begins_like(self, other: "Plan") -> bool:
        """Whether the pairs of the shorter plan are the first of the longer."""
        steps = min(len(self.bends), len(other.bends))
        return np.array_equal(self.design.pairs[:steps], other.design.pairs[:steps])

    def tracks(self, stage: Stage) -> Tracks:
        return stage.tracks(self.design.pairs, self.bends)

    @cached_property
    def tuned(self) -> Bools:
        return self.design.steps_that(StepKind.SET)

    @cached_property
    def hidden(self) -> Ints:
        """The existing edges that it draws in a look of its own."""
        dropped = self.design.dropped_edges() if self.whole else NO_ROWS
        return np.append(dropped, self.design.edge_rows[self.tuned])

    @cached_property
    def strengths(self) -> Floats:
        """Each step's gain as a share of the largest, or all 1 where gains do not compare."""
        design = self.design
        gaining = design.steps_that(StepKind.ADD) | design.steps_that(StepKind.REINFORCE)
        if design.replaces_edges or design.rounds or not np.isfinite(design.curve).all():
            return np.ones(len(gaining))
        gains = -np.diff(design.curve)
        most = gains.max(where=gaining, initial=0)
        return np.where(gaining, np.maximum(gains, 0) / most, 1) if most else np.ones(len(gains))

    @cached_property
    def ends(self) -> Ints:
        """The nodes that a reader needs named, from the first step's."""
        nodes = NO_ROWS if self.design.replaces_edges else self.design.pairs[~self.tuned].ravel()
        return nodes[np.sort(np.unique(nodes, return_index=True)[1])]

    def shared_with(self, other: "Plan") -> Bools:
        """Which steps the other also takes."""

        def keys(design: Design) -> Ints:
            removing = design.steps_that(StepKind.REMOVE) | design.steps_that(StepKind.OPEN)
            return 4 * design.network.pair_keys(design.pairs) + removing

        return np.isin(keys(self.design) + 2 * self.tuned, keys(other.design) + 2 * other.tuned)


def _is_whole_network(design: Design) -> bool:
    """A tree's edges, and those among bare nodes, hide no others and need no arcs."""
    return design.replaces_edges or not design.network.edge_count
