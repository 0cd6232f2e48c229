"""Nodes or edges coloured by a measure, in place of the style's colours."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cohedit.model.edits import Kind
from cohedit.model.looks.scales import DIVERGING, SEQUENTIAL, Look, Span, along, ramp
from cohedit.model.network import Floats, Ints, Network

_RAMPS = {False: ramp(SEQUENTIAL), True: ramp(DIVERGING)}


@dataclass(frozen=True, eq=False)
class Colouring:
    title: str
    kind: Kind
    values: Floats  # NaN for no value; infinity is marked apart
    low: float
    high: float
    logarithmic: bool = False
    diverging: bool = False
    infinite_title: str = "Infinite"
    # Named figures by row, for tooltips and as columns in the tables.
    columns: Mapping[str, Floats] = field(default_factory=dict)
    subtitle: str = ""
    motion: Floats | None = None  # rows of vehicles' positions and velocities, in node spacings
    arrows: Ints | None = None  # nodes whose value, from −1 to 1, is also drawn as an arrow

    def fits(self, network: Network) -> bool:
        rows = network.node_count if self.kind == "node" else network.edge_count
        return len(self.values) == rows

    def look(self, infinite_colour: str) -> Look:
        """The colour of each row, with its legend."""
        span, title = Span(self.low, self.high, self.logarithmic), self.title
        if self.subtitle:
            title += f"\n{self.subtitle}"
        look = along(self.values, span, _RAMPS[self.diverging], title)
        look = look if np.isfinite(self.values).any() else replace(look, span=None)
        infinite = np.flatnonzero(np.isinf(self.values))
        return look.with_value(infinite, infinite_colour, self.infinite_title)
