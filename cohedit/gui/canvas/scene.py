"""What a picture of the network shows, whatever it is drawn on."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cohedit.gui.canvas.colouring import Colouring
from cohedit.gui.state.document import NOTHING, Selection
from cohedit.gui.theme import LIGHT, Theme
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design
from cohedit.model.edits import NO_ROWS
from cohedit.model.geometry import project, spacing
from cohedit.model.network import ADDED, Bools, Floats, Ints, Network, has_value

# Relative widths, from the weakest edges to the strongest.
WIDTHS = (0.55, 0.75, 1.0, 1.4, 1.9, 2.5, 3.2)
PLAIN_WIDTH = WIDTHS.index(1.0)


def _width_classes(weights: Floats) -> Ints:
    """By the logarithm of the weight, as real weights span many powers of ten."""
    if not len(weights) or weights.min() == weights.max():
        return np.full(len(weights), PLAIN_WIDTH)
    logs = np.log(weights)
    low, high = np.quantile(logs[:: len(logs) // 5000 + 1], [0.02, 0.98])
    if len(logs) < 200 or low == high:
        low, high = logs.min(), logs.max()
    # Weights within a factor of a few use only part of the range.
    span = max(high - low, np.log(4))
    first = PLAIN_WIDTH * max(0.0, 1 - (high - low) / np.log(16))
    classes = np.rint(first + (logs - low) / span * (len(WIDTHS) - 1 - first))
    return np.asarray(np.clip(classes, 0, len(WIDTHS) - 1), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Figure:
    """A network's shape on the canvas, worked out once for each version of it."""

    network: Network
    points: Floats
    spacing: float | None
    width_classes: Ints
    added: Bools
    weighted: bool

    @staticmethod
    def of(network: Network) -> "Figure":
        points = project(network.positions, network.frame)
        marks = network.edge_attributes.get(ADDED)
        return Figure(
            network,
            points,
            spacing(points),
            _width_classes(network.weights),
            np.zeros(network.edge_count, dtype=bool) if marks is None else has_value(marks),
            bool((network.weights != 1).any()),
        )

    def moved(self, nodes: Ints, points: Floats) -> "Figure":
        shifted = self.points.copy()
        shifted[nodes] = points
        return replace(self, points=shifted)


@dataclass(frozen=True, eq=False)
class RuleMarks:
    """The constraints that can be seen on the canvas, as node rows."""

    network: Network
    constraints: Constraints

    def _pairs(self, links: Iterable[Link]) -> Ints:
        rows = [self._rows((link.source, link.target)) for link in links]
        pairs = np.array([pair for pair in rows if len(pair) == 2], dtype=np.int64).reshape(-1, 2)
        return pairs[self.network.edge_rows(pairs) < 0]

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
        return self._pairs(self.constraints.pinned)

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
    proposal: Design | None = None  # cut to the edges that are shown
    dropped: Ints = field(default_factory=lambda: NO_ROWS)  # edge rows that a tree leaves out
    selection: Selection = NOTHING
    colouring: Colouring | None = None
    labels: bool = True
    weights: bool = True

    @staticmethod
    def of(network: Network, proposal: Design | None = None) -> "Scene":
        """The plain picture of a network, every node of which has a position."""
        return Scene(
            Figure.of(network),
            RuleMarks(network, Constraints()),
            proposal=proposal,
            dropped=NO_ROWS if proposal is None else proposal.dropped_edges(),
        )

    @property
    def network(self) -> Network:
        return self.figure.network
