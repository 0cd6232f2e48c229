"""A chart's figures: as a table, and as the readout under the pointer."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from cohedit.analysis.charts.chart import Chart, Series
from cohedit.wording import column_format


def chart_table(chart: Chart) -> list[tuple[str | float | None, ...]]:
    """A header, then a row for each x with a column for each series. Gaps are None."""
    curves = {each: _by_place(each) for each in chart.series if each.style != "level"}
    places = sorted(set().union(*curves.values()))
    columns: list[list[str | float | None]] = [[chart.x.title, *(_plain(x) for x, _ in places)]]
    for series in chart.series:
        if series in curves:
            rows = [curves[series].get(place) for place in places]
        else:
            rows = [0 if series.x[0] <= x <= series.x[-1] else None for x, _ in places]
        values = [None if row is None else _plain(series.y[row]) for row in rows]
        columns.append([series.name or chart.title, *values])
        if series.notes:
            columns.append(["Note", *(None if row is None else series.notes[row] for row in rows)])
    return list(zip(*columns, strict=True))


def _by_place(series: Series) -> dict[tuple[float, int], int]:
    """Each point's row, by its x and by how many earlier points have that x, as free steps do."""
    seen: Counter[float] = Counter()
    rows = {}
    for row, x in enumerate(series.x.tolist()):
        rows[x, seen[x]] = row
        seen[x] += 1
    return rows


def _plain(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if float(value).is_integer() else float(value)


class Readout(NamedTuple):
    x: float
    heading: str
    values: list[tuple[Series, float, str]]  # from the highest down, each with its text


def readout(chart: Chart, across: float, up: float) -> Readout | None:
    """Every curve's value at the point that is nearest to these shares of the axes."""
    nearest = []
    for series in chart.series:
        rows = chart.showable_rows(series)
        along = chart.x.shares(series.x[rows] + series.shift)
        in_view = (along >= 0) & (along <= 1)
        rows, along = rows[in_view], along[in_view]
        if series.style != "level" and len(rows):
            at = int(np.abs(along - across).argmin())
            above = float(chart.y.shares(series.y[rows[at]])) - up
            # Height only decides between curves whose points are about as near along x.
            nearest.append((math.hypot(along[at] - across, above / 20), int(rows[at]), series))
    if not nearest:
        return None
    _, row, closest = min(nearest, key=lambda each: each[0])
    x, values = float(closest.x[row]), {}
    for series in chart.series:
        if series.style == "level" and series.x[0] <= x <= series.x[-1]:
            values[series] = float(series.y[0])
        elif len(rows := np.flatnonzero((series.x == x) & np.isfinite(series.y))):
            values[series] = float(series.y[row if series is closest else rows[-1]])
    write = column_format(values.values(), 5)
    heading = closest.notes[row] if closest.notes else f"{chart.x.title}: {chart.x.text(x)}"
    ranked = sorted(values.items(), key=lambda each: -each[1])
    return Readout(x, heading, [(series, y, write(y)) for series, y in ranked])
