"""Nodes or edges coloured by a number."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from PySide6.QtGui import QColor

from cohedit.gui.theme import Theme
from cohedit.model.edits import Kind
from cohedit.model.network import Floats, Ints, Network

SHADES = 33
INFINITE, MISSING = SHADES, SHADES + 1  # the two shades past the scale

# Points near viridis, and on a blue to vermilion scale: both read well without full colour vision.
_SEQUENTIAL = ("#54309a", "#3466a8", "#21998f", "#5ec962", "#f0e020")
_DIVERGING = ("#0060a8", "#6fb1dd", "#d9d9d9", "#f0a066", "#c84b00")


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

    def fits(self, network: Network) -> bool:
        rows = network.node_count if self.kind == "node" else network.edge_count
        return len(self.values) == rows

    @cached_property
    def shades(self) -> Ints:
        """Each row's index into `palette`."""
        scale = np.log if self.logarithmic else np.asarray
        low, high = scale(self.low), scale(self.high)
        values = scale(np.clip(self.values, self.low, self.high))
        # Values that differ only by rounding get one colour.
        spread = self.high - self.low > 1e-9 * abs(self.high)
        share = (values - low) / (high - low) if spread else np.full(len(values), 0.5)
        shades: Ints = np.rint(np.nan_to_num(share) * (SHADES - 1)).astype(np.int64)
        shades[np.isinf(self.values)] = INFINITE
        shades[np.isnan(self.values)] = MISSING
        return shades

    def palette(self, theme: Theme) -> list[QColor]:
        anchors = [QColor(name) for name in (_DIVERGING if self.diverging else _SEQUENTIAL)]
        channels = np.array([(each.red(), each.green(), each.blue()) for each in anchors]).T
        along = np.linspace(0, len(anchors) - 1, SHADES)
        blended = [np.interp(along, range(len(anchors)), channel) for channel in channels]
        scale = [QColor(*rgb) for rgb in np.rint(blended).astype(int).T.tolist()]
        return [*scale, QColor(theme.bridge), QColor(theme.edge)]
