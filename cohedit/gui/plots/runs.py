"""The curves of the runs that compare with the current one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.pictures.shapes import Drawing
from cohedit.gui.plots.axis import Axis
from cohedit.gui.plots.chart import Chart, Series
from cohedit.gui.state.proposals import Proposals
from cohedit.model.network import Floats, Ints
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.tasks import Task, call
from cohedit.wording import readable

_ALONG = {
    "add-edges": "Edges added",
    "remove-edges": "Edges removed",
    "rewire": "Edges moved",
    "tune": "Rounds of tuning",
    "leaders": "Leaders added",
}


class Curve(NamedTuple):
    """A point for the start, and one after each move or round."""

    x: Floats
    y: Floats  # NaN where there is no figure to compare with the others
    steps: Ints  # how many of the design's steps are made at each point; empty over rounds

    @staticmethod
    def of(run: Run) -> "Curve":
        design, job = run.design, JOBS[run.request.job]
        values = design.curve.copy()
        # A tree starts from nothing, and the first leader changes what the figure is relative to.
        if design.replaces_edges or (job.counts == "leader" and not design.objective.leaders):
            values[0] = np.nan
        if not job.steps_per_move:
            return Curve(np.arange(float(len(values))), values, np.empty(0, dtype=np.int64))
        steps = np.arange(0, len(values), job.steps_per_move)
        costs = [0.0, *(step.cost or 0.0 for step in design.steps)] if run.over_cost else None
        along = np.arange(float(len(steps))) if costs is None else np.cumsum(costs)[steps]
        return Curve(along, values[steps], steps)

    def point(self, steps: int) -> list[int]:
        """The first that has made so many steps, as an index that keeps the arrays' shape."""
        return [min(int(np.searchsorted(self.steps, steps)), len(self.steps) - 1)]


def run_chart(proposals: Proposals, live: bool = False, proving: bool = False) -> Chart:
    """A live one has only the steps that have appeared, and marks the one that is pointed at."""
    current = proposals.current
    if current is None:
        return Chart()
    curve, design = Curve.of(current), current.design
    keys = _keys(proposals.plotted, live)
    own = Series(keys[current], curve.x, curve.y, "proposed", "dots", 2.2)
    series = [
        own if run is current else Series(keys[run], *Curve.of(run)[:2], run.number, "dots", 1.4)
        for run in proposals.plotted
    ]
    if (bound := design.lower_bound) is not None:
        name = "Lower bound" + (f" {readable(bound)}" + "…" * proving) * live
        series.append(Series(name, curve.x[[0, -1]], np.full(2, bound), "muted", "dashes", 1.4))
    wanted = 0 if current.over_cost or not proposals.running else current.request.k or 0
    reach = max(*(each.x[-1] for each in series), wanted) or 1
    x = Axis(-0.025 * reach, 1.025 * reach, _along(current), whole=not current.over_cost)
    y = Axis.around(np.concatenate([each.y for each in series]))
    if len(curve.steps):
        kept = min(proposals.kept, proposals.revealed) if live else proposals.kept
        if live:
            shown = np.where(curve.steps <= proposals.revealed, curve.y, np.nan)
            series[series.index(own)] = replace(own, y=shown)
        if kept < len(design.steps) or (live and kept and proposals.cuttable):
            at, height = curve.point(kept), np.array([y.low, y.high])
            name = "" if live else f"{at[0]:,} kept"
            series.append(Series(name, curve.x[at * 2], height, "text", width=2 if live else 1))
        if live and (step := proposals.pointed_step) is not None:
            at = curve.point(step + 1)
            series.append(Series("", curve.x[at], curve.y[at], "proposed", "halo"))
    title = design.measure_title + " of the largest part" * current.request.largest_part
    return Chart(title, x, y, tuple(series))


def _keys(runs: list[Run], short: bool) -> dict[Run, str]:
    """Short ones leave out what the runs share: 'Add Edges (5), best, seed 2' is 'Best (5)'."""
    phrases = {run: run.name.split(", ") for run in runs}
    shared = set.intersection(*(set(each[2:]) for each in phrases.values()))
    keys = {}
    for run, (first, *rest) in phrases.items():
        size = first.removeprefix(JOBS[run.request.job].title)
        keys[run] = run.name
        if short and rest and size != first:
            own = [phrase for phrase in rest[1:] if phrase not in shared]
            keys[run] = ", ".join([rest[0].capitalize() + size, *own])
    return keys


def _along(run: Run) -> str:
    among = run.request.constraints.among if run.request.job == "add-edges" else "new"
    circuits = {"existing": "Circuits added", "both": "Edges and circuits added"}.get(among)
    return "Cost" if run.over_cost else circuits or _ALONG.get(run.request.job, "Edges placed")


def draw_plot(
    proposals: Proposals,
    width: float = 600,
    height: float = 380,
    font_size: int = 12,
    title: str = "",
) -> Task[Drawing]:
    """Reads the runs at once, on the caller's thread, as they change with the document."""
    chart = run_chart(proposals)
    if not chart.series:
        raise CoheditError("There is no result to plot. Run a job of the Design menu.")
    chart = replace(chart, title=title, y=replace(chart.y, title=chart.title))
    return call("Drawing the picture", lambda: chart.drawing(width, height, font_size))
