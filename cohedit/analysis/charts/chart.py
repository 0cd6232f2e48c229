"""A chart as data. The window, picture files, tables of numbers and the report all read this."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.model.network import Floats, Ints

Ink = str | int  # a colour of the theme by name, or a run's number

DASHES = (4.0, 3.0)  # ink and gap, in line widths
_MOST_SYMBOLS = 60  # more would run together
_COLUMNS = 300  # a curve is thinned to two points in each, as wide antialiased pens are slow
# For where colours do not tell runs apart: a polygon's corners, and the angle of the first.
_POLYGONS = (None, (4, 45), (3, 90), (4, 0), (3, -90))


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    x: Floats  # ascending
    y: Floats  # points that are not finite are left out
    ink: Ink = "node"  # series of one ink are hidden together
    style: Literal["line", "dots", "bars", "level"] = "line"  # a level is dashed, and has one y
    width: float = 1.6  # of the line in pixels, or of a bar along x
    shift: float = 0.0  # along x, so that bars stand side by side
    short_name: str = ""  # for the window's legend, where room is scarce
    listed: bool = True  # in the legend, provided that it has a name
    notes: tuple[str, ...] = ()  # what each point stands for, if anything

    @property
    def symbol(self) -> Floats | None:
        """The corners of its symbol, at a radius of 1. None is a disc."""
        polygon = _POLYGONS[(self.ink - 1) % len(_POLYGONS)] if isinstance(self.ink, int) else None
        if polygon is None:
            return None
        corners, turn = polygon
        angles = np.radians(turn + np.arange(corners) * 360 / corners)
        return np.column_stack([1.3 * np.cos(angles), 1.3 * np.sin(angles)])

    @property
    def symbol_radius(self) -> float:
        return 1.4 + 0.8 * self.width


class Cursor(NamedTuple):
    """An upright line, such as the one at the number of steps to keep."""

    x: float
    name: str = ""  # on paper it is drawn only if it has one
    handle: str = ""  # in the window it can be dragged if its handle has a caption
    rising: bool = False  # the curve that it cuts


@dataclass(frozen=True)
class Chart:
    title: str = ""
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    series: tuple[Series, ...] = ()
    placeholder: str = ""  # says why there are no series
    cursor: Cursor | None = None
    highlight: tuple[float, float] | None = None  # a point that is ringed, in the window alone

    def showable_rows(self, series: Series) -> Ints:
        """The points that are finite, and above zero where an axis is logarithmic."""
        x = np.ones_like(series.x) if series.style == "level" else series.x
        return np.flatnonzero(self.x.can_show(x) & self.y.can_show(series.y))

    def _rows_in_view(self, series: Series) -> Ints:
        """The points over the x axis, and the next on each side."""
        rows = self.showable_rows(series)
        first, last = np.searchsorted(series.x[rows], [self.x.low, self.x.high])
        return rows[max(first - 1, 0) : last + 1]

    def drawn_rows(self, series: Series) -> Ints:
        """The points in view. Of a crowd, only the extremes of each narrow column."""
        rows = self._rows_in_view(series)
        if len(rows) <= 2 * _COLUMNS:
            return rows
        columns = np.floor(_COLUMNS * self.x.shares(series.x[rows]))
        by_height = np.lexsort((series.y[rows], columns))
        starts = np.flatnonzero(np.diff(columns, prepend=-np.inf))
        # Each column's lowest point comes first in that order, just after the last one's highest.
        extremes = [0, len(rows) - 1, *by_height[starts], *by_height[starts - 1]]
        return np.unique(rows[extremes])

    def has_symbols(self, series: Series) -> bool:
        return series.style == "dots" and len(self._rows_in_view(series)) <= _MOST_SYMBOLS
