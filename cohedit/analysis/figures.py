"""The summary of a comparison, as the rows and charts that the panel and the report both show."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.comparison import AFTER, BEFORE, INKS, Comparison
from cohedit.analysis.contingencies import Loss, Risks, find_risks
from cohedit.analysis.percentages import change_text
from cohedit.analysis.power_flows import AC_LOSS, LOWEST_VOLTAGE, Swept, sweep
from cohedit.model.feeder import PowerFlow
from cohedit.model.grids import failure_caveats
from cohedit.model.network import Network
from cohedit.tasks import Progress, Task, relay
from cohedit.wording import column_format, count, readable

if TYPE_CHECKING:
    from cohedit.engine.metrics import Summary, WorstFailure

COMING, UNKNOWN = "…", "–"
CONNECTIVITY, BRIDGES, SPLITS = "Algebraic connectivity", "Bridges", "Splits"
_MOST_BARS = 30
_MOST_POINTS = 300

# The field of a Summary, its title, and what it means.
_NUMBERS = (
    ("kirchhoff_index", "Kirchhoff index", "The sum of all pairs' effective resistances."),
    (
        "algebraic_connectivity",
        CONNECTIVITY,
        "λ₂: how fast the slowest disagreement dies away. Higher is better.",
    ),
    ("diameter", "Diameter", "The most hops that any two nodes are apart."),
    ("bridges", BRIDGES, "Edges of one circuit whose failure would cut nodes off."),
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
    risks: tuple[Risks | None, ...]  # likewise
    sweeps: tuple[Swept, ...] = ()  # of a feeder, for each side once they are known

    @staticmethod
    def blank(comparison: Comparison, earlier: Figures | None = None) -> Figures:
        """Keeps the first side of `earlier`, which is finished and has the same start."""
        sides = len(comparison.side_names)
        summary, risks = (earlier.summaries[0], earlier.risks[0]) if earlier else (None, None)
        return Figures(comparison, (summary, None)[:sides], (risks, None)[:sides])

    def mended(self) -> list[Loss]:
        """The failures that split the network before the design, and not after it."""
        before, after = self.risks[BEFORE], self.risks[AFTER]
        if before is None or after is None or after.splits is None:
            return []
        return [loss for loss in before.splits or () if loss not in after.splits]

    def rows(self, names: Network) -> list[Row]:
        """`names` is the document's network as it is now."""
        first, last = self.comparison.objective, self.comparison.objectives[AFTER]
        uncounted = replace(last, leaders=(), controllers=()).title
        if first.leaders:
            uncounted += " with leaders"
        if first.controllers:
            uncounted += " with controllers"
        title = first.title if first == last else uncounted
        own = ("coherence", title, f"{last.meaning} Lower is better.")
        if last.losses:
            value = Row(*own[1:], self._number_cells("coherence"), self._change("coherence"))
            return [value, *self._flow_rows(names)]
        return [
            *(
                Row(title, meaning, self._number_cells(field), self._change(field))
                for field, title, meaning in (own, *_NUMBERS)
            ),
            *(self._circuit_rows if self.comparison.counted.only_circuits else self._risk_rows)(
                names
            ),
        ]

    def _flow_rows(self, names: Network) -> list[Row]:
        flows = [each.flow for each in self.sweeps]
        write = column_format([flow.loss for flow in flows if flow], 5)

        def cells(describe: Callable[[PowerFlow], str]) -> list[str]:
            known = [describe(flow) if flow else UNKNOWN for flow in flows]
            return known or [COMING] * len(self.summaries)

        less = higher = ""
        if len(flows) > 1 and (before := flows[BEFORE]) and (after := flows[AFTER]):
            less = change_text(before.loss, after.loss)
            higher = change_text(before.lowest_voltage, after.lowest_voltage)
        return [
            Row(
                AC_LOSS,
                "From a backward and forward sweep, with loads and generators at fixed power.",
                cells(lambda flow: write(flow.loss)),
                less,
            ),
            Row(
                LOWEST_VOLTAGE,
                "As a share of the nominal voltage, from the same sweep. Higher is better.",
                cells(lambda flow: f"{flow.lowest_voltage:.4f}"),
                higher,
            ),
            Row(
                "Lowest bus",
                "Where that voltage is.",
                cells(lambda flow: names.distinct_name(flow.lowest_bus)),
            ),
        ]

    def _risk_rows(self, names: Network) -> list[Row]:
        """Where sites or shared values count too."""
        nouns, sides = self.comparison.counted.nouns, self.risks
        splits, harms, losses = map(list, zip(*(_risk_cells(r, names) for r in sides), strict=True))
        fewer = milder = ""
        before, after = sides[BEFORE], sides[AFTER]
        if len(sides) > 1 and before and after:
            if before.splits is not None and after.splits is not None:
                fewer = _difference(len(before.splits), len(after.splits))
            milder = change_text(before.worst, after.worst) if self.comparison.comparable else ""
        worst = f"The highest value after one {nouns} fails, or else the most nodes cut off."
        return [
            Row(SPLITS, f"Failures of one {nouns} that would cut nodes off.", splits, fewer),
            Row("Worst failure", worst, harms, milder),
            Row("Worst loss", "What fails then.", losses),
        ]

    def _circuit_rows(self, names: Network) -> list[Row]:
        def edge(failures: WorstFailure) -> str:
            return names.pair_name(*self.comparison.nodes[list(failures.pair or ())])

        return [
            Row(
                "Worst failure",
                "The highest value after one circuit fails, or else the most nodes cut off.",
                self._failure_cells(_harm),
                self._change("failures.worst"),
            ),
            Row("Worst edge", "The edge of that failure.", self._failure_cells(edge)),
        ]

    def remarks(self) -> list[str]:
        """Why figures are missing: for each side, each different reason once."""
        if self.comparison.objective.losses:
            return list(dict.fromkeys(text for each in self.sweeps for text in each.reasons))
        sides = [
            list(dict.fromkeys(text for key, text in summary.reasons.items() if key != "spectrum"))
            if summary
            else []
            for summary in self.summaries
        ]
        lines = []
        if self.comparison.largest_part:
            lines.append("These are the figures of the largest part.")
        if not self.comparison.comparable:
            lines.append("Before, coherence is about the average. After, it is from the leaders.")
        if any(each and each.failures and not each.failures.exact for each in self.summaries):
            lines.append("The worst edge was picked by estimates, so another may be worse.")
        if any(each and each.failures for each in self.summaries):
            lines += failure_caveats(self.comparison.network)
        lines += [each.reason for each in self.risks if each and each.reason]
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
            return Chart(title, placeholder=COMING if None in self.summaries else "No nodes.")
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
            x, y = first + bins * float(step), totals[bins]
            series.append(Series(self._key(side), x, y, INKS[side], "bars", width, shift))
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
        title, series, placeholder = "Spectrum", [], COMING
        for side, summary in enumerate(self.summaries):
            if summary is None or summary.spectrum is None:
                placeholder = (
                    summary.reasons.get("spectrum", placeholder) if summary else placeholder
                )
                continue
            if len(summary.spectrum) < summary.nodes:
                title = "Start of the spectrum, estimated"
            ranks = np.flatnonzero(summary.spectrum > 0)
            if not len(ranks):
                placeholder = "Without edges, every eigenvalue is 0."
                continue
            if len(ranks) > _MOST_POINTS:
                ranks = ranks[np.unique(np.geomspace(1, len(ranks), _MOST_POINTS).astype(int)) - 1]
            values = summary.spectrum[ranks]
            series.append(
                Series(self._key(side), ranks.astype(float) + 1, values, INKS[side], "dots")
            )
        if not series:
            return Chart(title, placeholder=placeholder)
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
        values, cells = [getattr(summary, field, None) for summary in self.summaries], []
        write = column_format(filter(None, values), 5)
        for summary, value in zip(self.summaries, values, strict=True):
            if summary is None or value is None:
                cells.append(_gap(summary, field))
            elif isinstance(value, int):
                cells.append(f"{value:,}")
            elif getattr(summary, f"{field}_error", 0):
                cells.append(f"≈ {readable(value)}")
            else:
                cells.append(write(value))
        return cells

    def _failure_cells(self, describe: Callable[[WorstFailure], str]) -> list[str]:
        return [
            describe(summary.failures)
            if summary and summary.failures and summary.failures.pair
            else _gap(summary, "failures")
            for summary in self.summaries
        ]

    def _change(self, field: str) -> str:
        if field in ("coherence", "failures.worst") and not self.comparison.comparable:
            return ""
        values: list[Any] = list(self.summaries)
        for name in field.split("."):
            values = [getattr(value, name, None) for value in values]
        if len(values) < 2 or values[0] is None or values[1] is None:
            return ""
        if isinstance(values[0], int):
            return _difference(values[0], values[1])
        return change_text(values[0], values[1])


def _difference(before: int, after: int) -> str:
    return f"{after - before:+,}".replace("-", "−") if before != after else "0"


def _risk_cells(risks: Risks | None, names: Network) -> tuple[str, str, str]:
    """The number of splits, the harm of the worst failure, and its name."""
    if risks is None:
        return COMING, COMING, COMING
    if risks.splits is None:
        return "in parts", UNKNOWN, UNKNOWN
    if risks.splits:
        number, (loss, cut_off) = f"{len(risks.splits):,}", next(iter(risks.splits.items()))
        if not all(risks.splits.values()):
            return number, "nodes cut off", UNKNOWN
        return number, f"{count(cut_off, 'node')} cut off", loss.name(names)
    if risks.worst_loss is None:
        return "0", UNKNOWN, UNKNOWN
    return (
        "0",
        ("" if risks.exact else "≈ ") + readable(risks.worst, 5),
        risks.worst_loss.name(names),
    )


def _gap(summary: Summary | None, field: str) -> str:
    settled = summary and (field in summary.reasons or getattr(summary, field) is not None)
    return UNKNOWN if settled else COMING


def _harm(failure: WorstFailure) -> str:
    if failure.cut_off:
        return f"{count(failure.cut_off, 'node')} cut off"
    worst = readable(failure.worst, 5)
    return worst if failure.exact else f"≈ {worst}"


def sum_up(comparison: Comparison, known: Figures | None = None) -> Task[Figures]:
    """`known` has the first side's finished figures, or else none."""
    from cohedit.engine.metrics import summarise

    sides, figures = comparison.sides(), Figures.blank(comparison, known)
    if comparison.objective.losses:
        states = zip(sides, ("as given", "as designed"), strict=False)
        figures = replace(figures, sweeps=tuple(sweep(side.network, when) for side, when in states))
    for side in range(figures.summaries[BEFORE] is not None, len(sides)):
        task = relay(summarise(*sides[side]), partial(_report, figures, side))
        figures = _with_side(figures, side, (yield from task))
        if comparison.objective.losses:  # a feeder is meant to be split by any branch
            figures = replace(figures, risks=(Risks({}),) * len(sides))
            continue
        yield Progress("Looking for splits", partial=figures)
        risks = list(figures.risks)
        risks[side] = yield from find_risks(*sides[side], comparison.counted, comparison.nodes)
        figures = replace(figures, risks=tuple(risks))
    return figures


def _report(figures: Figures, side: int, progress: Progress) -> Progress:
    if progress.partial is None:
        return progress
    return replace(progress, partial=_with_side(figures, side, progress.partial))


def _with_side(figures: Figures, side: int, summary: Summary) -> Figures:
    summaries = list(figures.summaries)
    summaries[side] = summary
    return replace(figures, summaries=tuple(summaries))
