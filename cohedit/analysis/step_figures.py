"""The figures of a run's steps, for its table and its plot."""

import math
from collections.abc import Callable
from enum import StrEnum

import numpy as np

from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import distances
from cohedit.model.network import Bools, Floats
from cohedit.model.runs import Run
from cohedit.wording import column_format, money

_DIGITS = {"Coherence": 5, "Weight": 4, "Was": 4}
_SAMPLE = 21  # steps that settle a column's decimals


def has_prices(design: Design) -> bool:
    """Whether its costs say more than its lengths."""
    return any(
        step.cost is not None and not math.isclose(step.cost, design.lengths[row])
        for row, step in enumerate(design.steps)
    )


class Along(StrEnum):
    """What a run's curve can be plotted against."""

    STEPS = "steps"
    LENGTH = "length"
    COST = "cost"


def counted_steps(design: Design) -> Bools:
    """The steps that count towards a total length: those that build, or else those that remove."""
    built = design.steps_that(StepKind.ADD) | design.steps_that(StepKind.REINFORCE)
    return built if built.any() else design.steps_that(StepKind.REMOVE)


def step_amounts(design: Design, along: Along) -> Floats | None:
    """What each step adds to the total. None where that is unknown for some step."""
    if along is Along.STEPS or not design.steps:
        return np.ones(len(design.steps))
    counted = counted_steps(design)
    costs = [step.cost for step in design.steps]
    amounts = design.lengths if along is Along.LENGTH else np.array(costs, dtype=float)
    known = counted.any() and np.isfinite(amounts[counted]).all()
    return np.where(counted, amounts, 0.0) if known else None


def chosen_along(run: Run, wish: Along | None) -> Along:
    """The user's wish, if the run allows it. With no wish, a budget's run is plotted by cost."""
    along = wish or (Along.COST if run.over_cost else Along.STEPS)
    return Along.STEPS if step_amounts(run.design, along) is None else along


def step_columns(design: Design, spanning: bool) -> tuple[str, ...]:
    """Those that say something about this design."""
    kinds = set(design.changes.tolist())
    if kinds == {StepKind.LEAD}:
        return "#", "Node", "Gain", "Coherence"
    tuned, removes = StepKind.SET in kinds, kinds == {StepKind.REMOVE}
    wanted = {
        "#": not tuned,
        "Change": len(kinds) > 1,
        "From": True,
        "To": True,
        "Length": design.network.placed.any(),
        "Cost": has_prices(design),
        "Gain": not (tuned or spanning or removes),
        "Loss": removes,
        "Coherence": not tuned,
        "Was": tuned,
        "Weight": True,
        "Factor": tuned,
    }
    return tuple(title for title, shown in wanted.items() if shown)


def step_figures(design: Design, row: int) -> dict[str, float]:
    """By the title of their column. NaN where there is none."""
    step, network = design.steps[row], design.network
    before = design.steps[row - 1].coherence if row else design.coherence_before
    tuned, led = step.change is StepKind.SET, step.change is StepKind.LEAD
    was = float(network.weights[design.edge_rows[row]]) if tuned else math.nan
    # The first leader changes what the figure is relative to.
    comparable = not tuned and bool(row or not led or design.objective.leaders)
    return {
        "Length": math.nan if led else float(distances(network, *np.array([step[:2]]).T)[0]),
        "Cost": math.nan if step.cost is None else step.cost,
        "Gain": before - step.coherence if comparable else math.nan,
        "Loss": step.coherence - before if step.change is StepKind.REMOVE else math.nan,
        "Coherence": math.nan if tuned else step.coherence,
        "Was": was,
        "Weight": math.nan if led else step.weight,
        "Factor": step.weight / was,
    }


def step_formats(design: Design, currency: str = "") -> dict[str, Callable[[float], str]]:
    """How to write each of `step_figures`."""
    rows = range(0, len(design.steps), len(design.steps) // _SAMPLE + 1)
    sample = [step_figures(design, row) for row in rows]
    formats = {
        title: column_format([each[title] for each in sample], _DIGITS.get(title, 3))
        for title in (sample[0] if sample else ())
    }
    return formats | {"Cost": lambda cost: money(cost, currency)}
