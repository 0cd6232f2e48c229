"""The columns of a table of steps, in the window and in the report."""

import math
from collections.abc import Callable

import numpy as np

from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import distances
from cohedit.wording import column_format

_DIGITS = {"Coherence": 5, "Weight": 4, "Was": 4}
_SAMPLE = 21  # steps that settle a column's decimals


def has_prices(design: Design) -> bool:
    """Whether its costs say more than its lengths."""
    return any(
        step.cost is not None and not math.isclose(step.cost, design.lengths[row])
        for row, step in enumerate(design.steps)
    )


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


def step_formats(design: Design) -> dict[str, Callable[[float], str]]:
    """How to write each of `step_figures`."""
    rows = range(0, len(design.steps), len(design.steps) // _SAMPLE + 1)
    sample = [step_figures(design, row) for row in rows]
    return {
        title: column_format([each[title] for each in sample], _DIGITS.get(title, 3))
        for title in (sample[0] if sample else ())
    }
