"""What the views analyse: the network, or the network before and after a design."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cohedit.analysis import percentages
from cohedit.analysis.contingencies import Counted
from cohedit.model.design import Design
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective

BEFORE, AFTER = 0, -1  # index the sides; without a design both name the only one
INKS = ("node", "proposed")  # each side's colour on a chart


class Side(NamedTuple):
    network: Network
    objective: Objective


@dataclass(frozen=True, eq=False)
class Comparison:
    network: Network  # the document's
    objective: Objective  # before the design
    design: Design | None = None  # the kept steps, proposed or just applied
    largest_part: bool = False  # the design was made for that part, so the views keep to it
    whole: Design | None = None  # all of the run's steps, however many are kept
    counted: Counted = field(default_factory=Counted)

    @property
    def before(self) -> Network:
        """With the nodes' present names and places."""
        return self.network if self.design is None else self.design.network

    @property
    def side_names(self) -> tuple[str, ...]:
        return ("Now",) if self.design is None else ("Before", "After")

    @property
    def objectives(self) -> tuple[Objective, ...]:
        """For each side."""
        design = self.design
        return (self.objective,) if design is None else (self.objective, self._led_by(design))

    @property
    def comparable(self) -> bool:
        """Whether the sides' figures have the same reference, which the first leader changes."""
        return percentages.comparable(self.objective, self.objectives[AFTER])

    def _led_by(self, design: Design) -> Objective:
        return replace(design, network=self.network).equipped(self.objective)

    @property
    def nodes(self) -> Ints:
        """The document's row for each node of the sides."""
        everyone = np.arange(self.network.node_count)
        return self.before.largest_part() if self.largest_part else everyone

    def sides(self) -> tuple[Side, ...]:
        """Slow on a large network, so for a worker."""
        return self.side(None), *([] if self.design is None else [self.side(self.design)])

    def side(self, design: Design | None) -> Side:
        network = self.before if design is None else design.designed()
        objective = self.objective if design is None else self._led_by(design)
        return Side(network.subnetwork(self.nodes) if self.largest_part else network, objective)

    def same_start(self, other: "Comparison | None") -> bool:
        if other is None:
            return False
        mine, theirs, shared = self.before, other.before, self.counted.shared or ""
        return (
            (self.largest_part, self.objective) == (other.largest_part, other.objective)
            and self.counted == other.counted
            and mine.edge_attributes.get(shared) is theirs.edge_attributes.get(shared)
            and mine.same_links(theirs)
            and mine.circuits is theirs.circuits
            and self.objective.reads_the_same(mine, theirs)
            and np.array_equal(self.objective.leader_rows(mine), self.objective.leader_rows(theirs))
        )

    def same_sides(self, other: "Comparison | None") -> bool:
        """Moving or renaming nodes changes neither side, and nor does Apply."""
        return other is not None and self.same_start(other) and self._steps == other._steps

    @property
    def _steps(self) -> object:
        return [each and (each.replaces_edges, each.steps) for each in (self.design, self.whole)]
