"""The columns of a table of steps, in the window and in the report."""

import math

import numpy as np

from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import distances


def step_columns(design: Design, spanning: bool) -> tuple[str, ...]:
    """Those that say something about this design."""
    kinds = set(design.changes.tolist())
    if kinds == {StepKind.LEAD}:
        return "#", "Node", "Gain", "Coherence"
    tuned = StepKind.SET in kinds
    wanted = {
        "#": not tuned,
        "Change": not kinds <= {StepKind.ADD, StepKind.SET},
        "From": True,
        "To": True,
        "Length": design.network.placed.any(),
        "Cost": any(  # where it says more than the length
            step.cost is not None and not math.isclose(step.cost, design.lengths[row])
            for row, step in enumerate(design.steps)
        ),
        "Gain": not (tuned or spanning),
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
        "Coherence": math.nan if tuned else step.coherence,
        "Was": was,
        "Weight": math.nan if led else step.weight,
        "Factor": step.weight / was,
    }
