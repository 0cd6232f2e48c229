"""A study's findings as tables and as a chart."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from math import floor, log10
from typing import NamedTuple

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.studies.networks import FAMILIES
from cohedit.analysis.studies.study import METHODS, EdgeCount, Findings, Plotted, Row, edges_at
from cohedit.model.network import Floats
from cohedit.wording import readable

_LOGARITHMIC_RATIO = 8  # of the largest value to the smallest, from which an axis is logarithmic


class Spread(NamedTuple):
    """One figure over the seeds."""

    mean: float
    deviation: float  # the sample's standard deviation; NaN for one seed
    least: float
    most: float

    @staticmethod
    def of(values: list[float]) -> "Spread":
        least, most = min(values), max(values)
        if least == most:  # exactly, as a sum would round
            return Spread(least, 0.0 if len(values) > 1 else np.nan, least, most)
        return Spread(float(np.mean(values)), float(np.std(values, ddof=1)), least, most)


class Mean(NamedTuple):
    """The rows that differ only in their seed."""

    generator: str
    nodes: int
    k: int
    method: str
    seeds: int
    coherence_before: Spread
    coherence_after: Spread
    seconds: Spread


def means(findings: Findings) -> list[Mean]:
    groups: dict[tuple[str, int, int, str], list[Row]] = defaultdict(list)
    for row in findings.rows:
        groups[row.generator, row.nodes, row.k, row.method].append(row)
    return [
        Mean(
            *key,
            len(rows),
            Spread.of([row.coherence_before for row in rows]),
            Spread.of([row.coherence_after for row in rows]),
            Spread.of([row.seconds for row in rows]),
        )
        for key, rows in groups.items()
    ]


def row_table(findings: Findings) -> list[tuple[str | float, ...]]:
    """A header and every row. The generator has a column only where there are several."""
    width = len(Row._fields) - (len(findings.study.generators) < 2)
    return [Row._fields[:width], *(row[:width] for row in findings.rows)]


def note_table(findings: Findings) -> list[tuple[str]]:
    """A header and every note, for a workbook's second sheet."""
    return [("note",), *((note,) for note in findings.notes)]


def mean_table(findings: Findings) -> list[tuple[str, ...]]:
    """For reading: a header, and each combination's mean ± standard deviation over the seeds."""
    study = findings.study
    table = [("Network", "Nodes", "k", "Method", "Seeds", "Before", "After", "Seconds")]
    table += [
        (
            FAMILIES[mean.generator].title if mean.generator else "",
            f"{mean.nodes:,}",
            f"{mean.k:,}",
            METHODS[mean.method].title,
            f"{mean.seeds:,}",
            _written(mean.coherence_before, 6),
            _written(mean.coherence_after, 6),
            _written(mean.seconds, 3),
        )
        for mean in means(findings)
    ]
    return [row[len(study.generators) < 2 :] for row in table]


def _written(spread: Spread, digits: int) -> str:
    """A mean that varies ends at the second digit of its deviation."""
    mean, deviation = spread.mean, spread.deviation
    if not deviation > 1e-12 * mean:
        return readable(mean, digits)
    known = 2 + max(floor(log10(mean)) - floor(log10(deviation)), 0)
    return f"{readable(mean, min(digits, known))} ± {readable(deviation, 2)}"


class _Curve(NamedTuple):
    generator: str
    method: str
    k: EdgeCount | None  # None where k is along the x axis

    def has(self, mean: Mean) -> bool:
        same_k = self.k is None or edges_at(self.k, mean.nodes) == mean.k
        return same_k and (self.generator, self.method) == (mean.generator, mean.method)


def study_chart(findings: Findings, plotted: Plotted | None = None) -> Chart:
    """The means against the number of nodes, or against k where there is one size.

    Thin lines of a curve's colour follow the least and the most over the seeds.
    """
    study = findings.study
    is_timing, by_nodes = (plotted or study.plotted) == "seconds", len(set(study.nodes)) > 1
    found = [mean for mean in means(findings) if mean.k or not is_timing]
    series: list[Series] = []
    for ink, (curve, name) in enumerate(_curves(findings, by_nodes).items(), 1):
        points = sorted(
            (
                mean.nodes if by_nodes else mean.k,
                mean.seconds if is_timing else mean.coherence_after,
            )
            for mean in found
            if curve.has(mean)
        )
        if not points:
            continue
        x = np.array([x for x, _ in points], dtype=float)
        middle, _, least, most = np.array([spread for _, spread in points]).T
        series.append(Series(name, x, middle, ink, "dots"))
        if not np.allclose(least, most, rtol=1e-9, atol=0):
            series += [
                Series(f"{name}, {word}", x, y, ink, width=0.5, listed=False)
                for word, y in (("least", least), ("most", most))
            ]
    title = "Seconds" if is_timing else study.objective.heading
    if not series:
        return Chart(title, placeholder="No run has ended yet.")
    xs, ys = np.concatenate([each.x for each in series]), np.concatenate([s.y for s in series])
    across = _fitted(Axis(title="Nodes" if by_nodes else "Edges added", whole=True), xs)
    return Chart(title, across, _fitted(Axis(), ys), tuple(series))


def _curves(findings: Findings, by_nodes: bool) -> dict[_Curve, str]:
    """Every curve that the study may come to have, so that none changes colour on the way."""
    study = findings.study
    counts: tuple[EdgeCount | None, ...] = study.k if by_nodes else (None,)
    names = {}
    for generator, k, method in product(study.generators or ("",), counts, study.methods):
        words = [FAMILIES[generator].title] if len(study.generators) > 1 else []
        if k == 0:  # the same for every method
            names[_Curve(generator, study.methods[0], k)] = ", ".join([*words, "k = 0"])
            continue
        if len(study.methods) > 1 or not (words or len(counts) > 1):
            words.append(METHODS[method].title)
        if len(counts) > 1:
            words.append(f"k = {k}")
        names[_Curve(generator, method, k)] = ", ".join(words)
    return names


def _fitted(axis: Axis, values: Floats) -> Axis:
    finite = values[np.isfinite(values)]
    is_wide = len(finite) > 0 and 0 < _LOGARITHMIC_RATIO * finite.min() <= finite.max()
    return replace(axis, logarithmic=bool(is_wide)).around(values)
