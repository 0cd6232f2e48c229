"""The summary of a comparison, as the rows and charts that the panel and the report both show."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cohedit.gui.analysis.comparison import INKS, Comparison
from cohedit.gui.canvas.tooltips import pair_name
from cohedit.gui.plots.axis import Axis
from cohedit.gui.plots.chart import Chart, Series
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Ints, Network
from cohedit.tasks import Progress, Task, relay
from cohedit.wording import count, figure

if TYPE_CHECKING:
    from cohedit.engine.metrics import Failures, Summary

COMING, UNKNOWN = "…", "–"
_MOST_BARS = 30
_MOST_POINTS = 300

# The field of a Summary, its title, and what it means.
_NUMBERS = (
    ("coherence", "Coherence", "The steady variance about the average. Lower is better."),
    ("kirchhoff_index", "Kirchhoff index", "The sum of all pairs' effective resistances."),
    (
        "algebraic_connectivity",
        "Algebraic connectivity",
        "How fast the slowest disturbance dies away. Higher is better.",
    ),
    ("diameter", "Diameter", "The most hops that any two nodes are apart."),
    ("bridges", "Bridges", "Edges whose failure alone would split the network."),
)


class Row(NamedTuple):
    title: str
    meaning: str
    cells: list[str]  # one for each side
    change: str = ""


@dataclass(frozen=True, eq=False)
class Figures:
    comparison: Comparison
    summaries: tuple[Summary | None, ...]  # for each side; None until it has been started
    nodes: Ints  # the document's row for each of the summaries' nodes

    @staticmethod
    def blank(
        comparison: Comparison, before: Summary | None = None, nodes: Ints = NO_ROWS
    ) -> Figures:
        return Figures(comparison, (before, None)[: len(comparison.side_names)], nodes)

    def rows(self, names: Network) -> list[Row]:
        """`names` is the document's network as it is now."""

        def edge(failure: Failures) -> str:
            return pair_name(names, *self.nodes[list(failure.pair or ())])

        numbers = [
            Row(title, meaning, self._number_cells(field), self._change(field))
            for field, title, meaning in _NUMBERS
        ]
        return [
            *numbers,
            Row(
                "Worst edge to fail",
                "The edge whose failure alone would do the most harm.",
                self._failure_cells(edge),
            ),
            Row(
                "If it failed",
                "The nodes that it would cut off, or else the rise in coherence.",
                self._failure_cells(_harm),
            ),
        ]

    def remarks(self) -> list[str]:
        """Why figures are missing: for each side, each different reason once."""
        sides = [
            list(dict.fromkeys(text for key, text in summary.reasons.items() if key != "spectrum"))
            if summary
            else []
            for summary in self.summaries
        ]
        lines = ["These are the figures of the largest part."] * self.comparison.largest_part
        for name, reasons in zip(self.comparison.side_names, sides, strict=True):
            lines += [
                text if all(text in each for each in sides) else f"{name}: {text}"
                for text in reasons
            ]
        return list(dict.fromkeys(lines))

    def degree_chart(self) -> Chart:
        title = "Nodes by degree"
        histograms = {
            side: summary.degree_histogram
            for side, summary in enumerate(self.summaries)
            if summary and summary.nodes
        }
        if not histograms:
            return Chart(title, excuse=COMING if None in self.summaries else "No nodes.")
        first = min(int(np.flatnonzero(counts)[0]) for counts in histograms.values())
        last = max(len(counts) for counts in histograms.values()) - 1
        step = math.ceil((last - first + 1) / _MOST_BARS)
        width, series = 0.8 * step / len(self.summaries), []
        for side, counts in histograms.items():
            totals = np.bincount(np.arange(len(counts) - first) // step, counts[first:]).astype(
                float
            )
            bins = np.flatnonzero(totals)
            shift = (step - 1) / 2 + (side - (len(self.summaries) - 1) / 2) * width
            x = first + bins * float(step) + shift
            series.append(Series(self._key(side), x, totals[bins], INKS[side], "bars", width))
        along = "Edges at a node" + (f", in steps of {step}" if step > 1 else "")
        tallest = max(each.y.max() for each in series)
        x_axis = Axis(first - 0.7 * step, last + step - 0.3, along, whole=True)
        # Where a few hubs have very many edges, a plain scale would hide them.
        y_axis = (
            Axis(0.5, 1.3 * tallest, logarithmic=True, whole=True)
            if step > 1
            else Axis(0, 1.05 * tallest, whole=True)
        )
        return Chart(title, x_axis, y_axis, tuple(series))

    def spectrum_chart(self) -> Chart:
        """Both axes are logarithmic, as the few smallest eigenvalues make most of the coherence."""
        title, series, excuse = "Spectrum", [], COMING
        for side, summary in enumerate(self.summaries):
            if summary is None or summary.spectrum is None:
                excuse = summary.reasons.get("spectrum", excuse) if summary else excuse
                continue
            ranks = np.flatnonzero(summary.spectrum > 0)
            if not len(ranks):
                excuse = "Without edges, every eigenvalue is 0."
                continue
            if len(ranks) > _MOST_POINTS:
                ranks = ranks[np.unique(np.geomspace(1, len(ranks), _MOST_POINTS).astype(int)) - 1]
            values = summary.spectrum[ranks]
            series.append(
                Series(self._key(side), ranks.astype(float) + 1, values, INKS[side], "dots")
            )
        if not series:
            return Chart(title, excuse=excuse)
        x, y = (np.concatenate([getattr(each, axis) for each in series]) for axis in "xy")
        return Chart(
            title,
            Axis(x.min() / 1.1, x.max() * 1.1, "Eigenvalues of L above 0, by rank", True, True),
            Axis(y.min() / 1.3, y.max() * 1.3, logarithmic=True),
            tuple(series),
        )

    def _key(self, side: int) -> str:
        return self.comparison.side_names[side] if len(self.summaries) > 1 else ""

    def _number_cells(self, field: str) -> list[str]:
        cells = []
        for summary in self.summaries:
            value = getattr(summary, field, None)
            if summary is None or value is None:
                cells.append(_gap(summary, field))
            elif isinstance(value, int):
                cells.append(f"{value:,}")
            elif summary.coherence_error and field in ("coherence", "kirchhoff_index"):
                cells.append(f"≈ {figure(value, 4)}")
            else:
                cells.append(figure(value, 6))
        return cells

    def _failure_cells(self, describe: Callable[[Failures], str]) -> list[str]:
        return [
            describe(summary.failures)
            if summary and summary.failures and summary.failures.pair
            else _gap(summary, "failures")
            for summary in self.summaries
        ]

    def _change(self, field: str) -> str:
        values = [getattr(summary, field, None) for summary in self.summaries]
        if len(values) < 2 or values[0] is None or values[1] is None:
            return ""
        if isinstance(values[0], int):
            return (
                f"{values[1] - values[0]:+,}".replace("-", "−") if values[0] != values[1] else "0"
            )
        return change(values[0], values[1])


def change(before: float, after: float) -> str:
    """Empty where a percentage would mean nothing."""
    if not (0 < before < math.inf and math.isfinite(after)):
        return ""
    if after >= 10 * before:
        return f"×{figure(after / before, 3)}"
    percent = round(100 * (after / before - 1), 1)
    return f"{percent:+.1f}%".replace("-", "−") if percent else "0%"


def _gap(summary: Summary | None, field: str) -> str:
    return UNKNOWN if summary and field in summary.reasons else COMING


def _harm(failure: Failures) -> str:
    if failure.cut_off:
        return f"{count(failure.cut_off, 'node')} cut off"
    return f"C rises {figure(failure.rise, 4)}"


def sum_up(comparison: Comparison, before: Summary | None = None) -> Task[Figures]:
    """`before` is the first side's finished summary, where that is known."""
    from cohedit.engine.metrics import summarise

    networks, nodes = comparison.sides()
    figures = Figures.blank(comparison, before, nodes)
    for side in range(before is not None, len(networks)):
        task = relay(summarise(networks[side]), partial(_report, figures, side))
        figures = _with_side(figures, side, (yield from task))
    return figures


def _report(figures: Figures, side: int, progress: Progress) -> Progress:
    if progress.partial is None:
        return progress
    return replace(progress, partial=_with_side(figures, side, progress.partial))


def _with_side(figures: Figures, side: int, summary: Summary) -> Figures:
    summaries = list(figures.summaries)
    summaries[side] = summary
    return replace(figures, summaries=tuple(summaries))
