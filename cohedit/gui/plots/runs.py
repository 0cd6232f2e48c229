"""The chart of the runs that compare with the current one, and the chart of the user's edits."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Cursor, Ink, Series
from cohedit.analysis.charts.curve import (
    LOGARITHMIC_RATIO,
    Along,
    Curve,
    along_title,
    gain_title,
    value_axis,
)
from cohedit.gui.state.edit_log import EditLog
from cohedit.gui.state.proposals import Proposals
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.wording import readable


def run_chart(
    proposals: Proposals, along: Along, gains: bool, proving: bool, hidden: Collection[Ink]
) -> Chart:
    """The current run as far as it has appeared, the runs that compare with it, and its bound."""
    current = proposals.current
    curve = None if current is None else Curve.of(current, along, gains)
    if current is None or curve is None:
        return Chart()
    design, short_names = current.design, _short_names(proposals.plotted)
    series = {
        run: Series(run.name, each.x, each.y, run.number, "dots", 1.3, short_name=short_names[run])
        for run in proposals.plotted
        if (each := Curve.of(run, along, gains))
    }
    levels = []
    if (bound := design.lower_bound) is not None and not gains:
        level = Series("Lower bound", curve.x[[0, -1]], np.full(2, bound), "muted", "level", 1.2)
        ending = "…" if proving else ""
        levels.append(replace(level, short_name=f"Lower bound {readable(bound)}{ending}"))
    to_come = (current.request.k or 0) if proposals.running and along is Along.STEPS else 0
    ends = [each.x[-1] for each in series.values() if each.ink not in hidden]
    reach = max([*ends, to_come]) or 1
    x = Axis(-0.025 * reach, 1.025 * reach, along_title(current, along), whole=along is Along.STEPS)
    if along is Along.STEPS and reach > LOGARITHMIC_RATIO * max(curve.x[-1], to_come) > 0:
        x = replace(x, logarithmic=True).around(np.array([1, reach]), 0.025)
    y = value_axis(np.concatenate([each.y for each in (*series.values(), *levels)]))
    appeared = curve.steps <= proposals.revealed if len(curve.steps) else True
    series[current] = replace(series[current], y=np.where(appeared, curve.y, np.nan), width=2.4)
    title = gain_title(current) if gains else design.measure_title
    if current.request.largest_part and not gains:
        title += " of the largest part"
    chart = Chart(title, x, y, (*series.values(), *levels))
    return _with_marks(chart, curve, proposals) if len(curve.steps) else chart


def _with_marks(chart: Chart, curve: Curve, proposals: Proposals) -> Chart:
    """Adds the cursor at Keep, and rings the step that is pointed at."""
    at = curve.point(min(proposals.kept, proposals.revealed))
    cut = proposals.kept < curve.steps[-1]
    if cut or (at and proposals.cuttable):
        name, handle = f"{at:,} kept" if cut else "", f"Keep {at:,}" if proposals.cuttable else ""
        known = curve.y[np.isfinite(curve.y)]
        rising = bool(len(known) and known[-1] > known[0])
        chart = replace(chart, cursor=Cursor(float(curve.x[at]), name, handle, rising))
    if proposals.pointed_step is not None:
        at = curve.point(proposals.pointed_step + 1)
        if np.isfinite(curve.y[at]):
            chart = replace(chart, highlight=(float(curve.x[at]), float(curve.y[at])))
    return chart


def _short_names(runs: list[Run]) -> dict[Run, str]:
    """Without what the runs share: 'Add Edges (5), best, seed 2' is 'Best (5)'."""
    phrases = {run: run.name.split(", ") for run in runs}
    shared = set.intersection(*(set(each[2:]) for each in phrases.values()))
    names = {}
    for run, (first, *rest) in phrases.items():
        size = first.removeprefix(JOBS[run.request.job].title)
        names[run] = run.name
        if rest and size != first:
            own = [phrase for phrase in rest[1:] if phrase not in shared]
            names[run] = ", ".join([rest[0].capitalize() + size, *own])
    return names


def edit_chart(log: EditLog) -> Chart:
    """The objective after each edit that has not been undone."""
    edits = log.done
    title, values = edits[-1].objective.title, np.array([edit.value for edit in edits])
    if not np.isfinite(values).any():
        reason = "It is plotted here after each edit, once all the nodes are linked."
        return Chart(title, placeholder=reason)
    # A drawing has no figure until its nodes are linked, which may take most of the edits.
    counts, first = np.arange(float(len(edits))), int(np.isfinite(values).argmax())
    span = max(len(edits) - 1 - first, 5)
    series = Series("", counts, values, "node", "dots", 2, notes=tuple(e.name for e in edits))
    x = Axis(first - 0.025 * span, first + 1.025 * span, "Your edits", whole=True)
    return Chart(title, x, value_axis(values), (series,))
