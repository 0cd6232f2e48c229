"""What the views analyse: the network, or the network before and after a design."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cohedit.gui.state.workspace import Workspace
from cohedit.model.design import Design
from cohedit.model.network import Ints, Network

BEFORE, AFTER = 0, -1  # index the sides; without a design both name the only one
INKS = ("node", "proposed")  # each side's colour on a chart


class Sides(NamedTuple):
    networks: tuple[Network, ...]  # before and after, or just one
    nodes: Ints  # the document's row for each of their nodes


@dataclass(frozen=True, eq=False)
class Comparison:
    network: Network  # the document's
    design: Design | None = None  # the kept edges, proposed or just applied
    largest_part: bool = False  # the design was made for that part, so the views keep to it

    @staticmethod
    def of(workspace: Workspace) -> "Comparison":
        """A run counts once it has ended, so that nothing is computed for each of its steps."""
        network, proposals = workspace.document.network, workspace.proposals
        run = proposals.current
        design = None if proposals.running else proposals.result
        if run is None or design is None:
            return Comparison(network)
        return Comparison(network, design, run.request.largest_part)

    @property
    def before(self) -> Network:
        """With the nodes' present names and places."""
        old = self.network if self.design is None else self.design.network
        return self.network.with_edges_of(old)

    @property
    def side_names(self) -> tuple[str, ...]:
        return ("Now",) if self.design is None else ("Before", "After")

    def sides(self) -> Sides:
        """Slow on a large network, so for a worker."""
        networks = (self.before,) if self.design is None else (self.before, self.design.designed())
        if not self.largest_part:
            return Sides(networks, np.arange(self.network.node_count))
        nodes = networks[BEFORE].largest_part()
        return Sides(tuple(network.subnetwork(nodes) for network in networks), nodes)

    def same_start(self, other: "Comparison | None") -> bool:
        return (
            other is not None
            and self.largest_part == other.largest_part
            and self.before.same_links(other.before)
        )

    def same_sides(self, other: "Comparison | None") -> bool:
        """Moving or renaming nodes changes neither side, and nor does Apply."""
        return other is not None and self.same_start(other) and self._edges == other._edges

    @property
    def _edges(self) -> object:
        return self.design and (self.design.replaces_edges, self.design.steps)
