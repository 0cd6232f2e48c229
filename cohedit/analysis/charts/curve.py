"""A run's curve: its points, and the titles of its axes."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.design_summary import DesignSummary
from cohedit.model.design import Design
from cohedit.model.geometry import length_unit
from cohedit.model.network import Floats, Ints
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS

# On a plain axis, values that span more than this factor make an L, and a run that is so much
# shorter than another is a smear.
LOGARITHMIC_RATIO = 20
_STEP_TITLES = {
    "add-edges": "Edges added",
    "remove-edges": "Edges removed",
    "rewire": "Edges moved",
    "tune": "Rounds of tuning",
    "leaders": "Leaders added",
    "control": "Controllers added",
}


class Along(StrEnum):
    """What a run's curve can be plotted against."""

    STEPS = "steps"
    LENGTH = "length"
    COST = "cost"


def step_amounts(design: Design, along: Along) -> Floats | None:
    """What each step adds to the total. None where that is unknown for some step."""
    if along is Along.STEPS or not design.steps:
        return np.ones(len(design.steps))
    counted = DesignSummary(design).counted_steps
    amounts = design.lengths if along is Along.LENGTH else design.costs
    known = counted.any() and np.isfinite(amounts[counted]).all()
    return np.where(counted, amounts, 0.0) if known else None


def chosen_along(run: Run, wish: Along | None) -> Along:
    """The user's wish, if the run allows it. With no wish, a budget's run is plotted by cost."""
    along = wish or (Along.COST if run.over_cost else Along.STEPS)
    return Along.STEPS if step_amounts(run.design, along) is None else along


class Curve(NamedTuple):
    """A point for the start, and one after each move or round."""

    x: Floats
    y: Floats  # NaN where there is no figure to compare with the others
    steps: Ints  # how many of the design's steps are made at each point; empty over rounds

    @staticmethod
    def of(run: Run, along: Along, gains: bool = False) -> "Curve | None":
        """None where the run's steps have no such length or cost."""
        design, job = run.design, JOBS[run.request.job]
        amounts = step_amounts(design, along)
        if amounts is None:
            return None
        values = design.curve.copy()
        # A tree starts from nothing, and the first leader changes what the figure is relative to.
        if design.replaces_edges or (job.counts == "leader" and not design.objective.leaders):
            values[0] = np.nan
        size = job.move_size(design)
        steps = np.arange(0, len(values), size or 1)
        values = np.where(np.isfinite(values), values, np.nan)[steps]
        if gains:
            values = np.diff(values, prepend=np.nan) * (1 if _loses(run) else -1)
        x = np.arange(float(len(steps)))
        if along is not Along.STEPS:
            x = np.append(0, np.cumsum(amounts))[steps]
        return Curve(x, values, steps if size else steps[:0])

    def point(self, steps: int) -> int:
        """The index of the first point that has made so many steps."""
        return min(int(np.searchsorted(self.steps, steps)), len(self.steps) - 1)

    def steps_at(self, x: float) -> int:
        """How many steps are made at the nearest point, with those that come free there."""
        return int(self.steps[::-1][np.abs(self.x[::-1] - x).argmin()])


def curve_chart(run: Run) -> Chart:
    """One finished run, with its bound."""
    along = chosen_along(run, None)
    curve = Curve.of(run, along)
    assert curve is not None
    series = [Series("", curve.x, curve.y, run.number, "dots", 2.4)]
    if (bound := run.design.lower_bound) is not None:
        series.append(Series("Lower bound", curve.x[[0, -1]], np.full(2, bound), "muted", "level"))
    reach = curve.x[-1] or 1
    x = Axis(-0.025 * reach, 1.025 * reach, along_title(run, along), whole=along is Along.STEPS)
    y = value_axis(np.concatenate([each.y for each in series]))
    return Chart(run.design.measure_title, x, y, tuple(series))


def value_axis(values: Floats) -> Axis:
    finite = values[np.isfinite(values)]
    wide = bool(len(finite)) and bool(finite.max() > LOGARITHMIC_RATIO * finite.min() > 0)
    return Axis(logarithmic=wide).around(finite)


def has_gains(run: Run) -> bool:
    """While nodes are being joined, each figure is of another part, so differences say nothing."""
    job = JOBS[run.request.job]
    return bool(job.steps_per_move) and not job.spanning


def gain_title(run: Run) -> str:
    return f"{'Loss' if _loses(run) else 'Gain'} of each step"


def along_title(run: Run, along: Along) -> str:
    if along is Along.COST:
        return "Total cost"
    if along is Along.LENGTH:
        return ", ".join(filter(None, ["Total length", length_unit(run.design.network)]))
    if run.request.objective.losses:
        in_pairs = JOBS[run.request.job].move_size(run.design) == 2
        return "Exchanges of two branches" if in_pairs else "Branches switched"
    among = run.request.constraints.among if run.request.job == "add-edges" else "new"
    circuits = {"existing": "Circuits added", "both": "Edges and circuits added"}.get(among)
    return circuits or _STEP_TITLES.get(run.request.job, "Edges placed")


def _loses(run: Run) -> bool:
    return run.request.job == "remove-edges"
