"""The curves of the runs that compare with the current one."""

from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.pictures.shapes import Drawing
from cohedit.gui.plots.axis import Axis
from cohedit.gui.plots.chart import Chart, Series
from cohedit.gui.state.proposals import Proposals
from cohedit.model.network import Floats
from cohedit.model.runs import Run
from cohedit.tasks import Task, call


def curve_of(run: Run) -> tuple[Floats, Floats]:
    """The x and y of a run's curve, from no edges on."""
    design = run.design
    if run.over_cost:
        along = np.cumsum([0.0, *(step.cost or 0.0 for step in design.steps)])
    else:
        along = np.arange(float(len(design.curve)))
    values = design.curve.copy()
    if design.replaces_edges:  # a tree starts from nothing, and not from the network
        values[0] = np.nan
    return along, values


def run_chart(proposals: Proposals, live: bool = False) -> Chart:
    """A live one has only the steps that have appeared, and marks the one that is pointed at."""
    current = proposals.current
    if current is None:
        return Chart()
    along, values = curve_of(current)
    own = Series(current.name, along, values, "proposed", "dots", 2.2)
    series = [
        own if run is current else Series(run.name, *curve_of(run), run.number, "dots", 1.4)
        for run in proposals.plotted
    ]
    if (bound := current.design.lower_bound) is not None:
        ends = np.array([0, along[-1]])
        series.append(Series("Lower bound", ends, np.full(2, bound), "muted", "dashes", 1.4))
    reach = max(*(each.x[-1] for each in series), proposals.running * (current.request.k or 0)) or 1
    adds = current.request.job == "add-edges"
    counted = "Cost" if current.over_cost else "Edges added" if adds else "Edges placed"
    x = Axis(-0.025 * reach, 1.025 * reach, counted, whole=not current.over_cost)
    y = Axis.around(np.concatenate([each.y for each in series]))
    kept, found = proposals.kept, len(current.design.steps)
    if live:
        shown = np.where(np.arange(len(values)) <= proposals.revealed, values, np.nan)
        series[series.index(own)] = replace(own, y=shown)
        kept = min(kept, proposals.revealed)
    if kept < found or (live and found and not proposals.applied):
        name, height = "" if live else f"{kept:,} kept", np.array([y.low, y.high])
        series.append(Series(name, along[[kept, kept]], height, "text", width=2 if live else 1))
    if live and (step := proposals.pointed_step) is not None:
        series.append(Series("", along[[step + 1]], values[[step + 1]], "proposed", "halo"))
    return Chart("Coherence", x, y, tuple(series))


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
        raise CoheditError("There is no result to plot. Run Add Edges or Build Tree.")
    chart = replace(chart, title=title, y=replace(chart.y, title=chart.title))
    return call("Drawing the picture", lambda: chart.drawing(width, height, font_size))
