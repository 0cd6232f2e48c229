"""How the user looks at a chart: the part in view, logarithmic axes and hidden curves."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Ink

Side = Literal["x", "y"]
Range = tuple[float, float]


@dataclass(frozen=True)
class Framing:
    ranges: tuple[Range, Range] | None = None  # along x and y; None fits the curves
    log_x: bool | None = None  # None leaves the choice to the chart
    log_y: bool | None = None
    hidden: frozenset[Ink] = frozenset()

    def apply(self, chart: Chart) -> Chart:
        """The chart as it is seen."""
        x, y = _scaled(chart, "x", self.log_x), _scaled(chart, "y", self.log_y)
        series = tuple(each for each in chart.series if each.ink not in self.hidden)
        seen = replace(chart, x=x, y=y, series=series)
        if seen != chart:
            seen = _fitted(seen)
        if self.ranges is None:
            return seen
        return replace(seen, x=_ranged(seen.x, self.ranges[0]), y=_ranged(seen.y, self.ranges[1]))


def can_be_logarithmic(chart: Chart, side: Side) -> bool:
    """Whether nothing but zeros would be lost. Bars need even steps along x."""
    if not chart.series or (side == "x" and any(each.style == "bars" for each in chart.series)):
        return False
    values = np.concatenate([each.x if side == "x" else each.y for each in chart.series])
    return bool((values > 0).any() and not (values < 0).any())


def _scaled(chart: Chart, side: Side, logarithmic: bool | None) -> Axis:
    axis = chart.x if side == "x" else chart.y
    if logarithmic is None:
        return axis
    return replace(axis, logarithmic=logarithmic and can_be_logarithmic(chart, side))


def _ranged(axis: Axis, ends: Range) -> Axis:
    low, high = ends
    return axis if axis.logarithmic and low <= 0 else replace(axis, low=low, high=high)


def _fitted(chart: Chart) -> Chart:
    xs, ys = [np.empty(0)], [np.empty(0)]
    for series in chart.series:
        rows = chart.showable_rows(series)
        xs.append(series.x[rows] + series.shift)
        ys.append(series.y[rows])
        if series.style == "bars":  # they have a width, and stand on the axis
            xs += [xs[-1] - series.width / 2, xs[-1] + series.width / 2]
            ys.append(np.array([0.5 if chart.y.logarithmic else 0.0]))
    x, y = chart.x.around(np.concatenate(xs), 0.025), chart.y.around(np.concatenate(ys))
    return replace(chart, x=x, y=y)
