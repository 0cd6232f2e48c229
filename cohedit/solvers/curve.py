"""The objective's value after each step of a design, where its method does not know it."""

import math
from dataclasses import replace

from cohedit.engine.coherence import MEASURING, Coherence, along
from cohedit.engine.factor import count_components
from cohedit.engine.form import Form
from cohedit.model.design import Design, StepKind
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.objectives import LiveMeasure
from cohedit.solvers.pins import with_steps
from cohedit.tasks import Progress, Task


def measured(design: Design, objective: Objective) -> Task[Design]:
    """The design with its value before, and after each step, measured for this objective.

    Edges added to a network take low-rank updates from the step that joins it, where the objective
    has engines. Other designs are measured step by step.
    """
    network = design.network
    adding = all(step.change in (StepKind.ADD, StepKind.REINFORCE) for step in design.steps)
    form = Form.of(network, objective) if objective.offers(Offer.ENGINES) else None
    if adding and form is not None:
        apart = yield from _steps_to_join(design, form)
        curve = [Coherence(math.inf)] * apart
        if apart <= len(design.steps):
            joined = with_steps(network, design.steps[:apart])
            form = Form.of(joined, objective) if apart else form
            curve += yield from along(joined, form, design.pairs[apart:], design.weights[apart:])
    else:
        live, curve = LiveMeasure(), []
        for done in range(len(design.steps) + 1):
            yield Progress(MEASURING, done / (len(design.steps) + 1))
            now = with_steps(network, design.steps[:done])
            curve.append((yield from live.measure(now, objective)))
    before, *afters = curve
    steps = (
        step._replace(coherence=after.value)
        for step, after in zip(design.steps, afters, strict=True)
    )
    error = max(each.error for each in curve)
    return replace(design, coherence_before=before.value, steps=tuple(steps), coherence_error=error)


def _steps_to_join(design: Design, form: Form) -> Task[int]:
    """How many of its additions make the network one piece; one more than all if they do not."""
    low, high, tried = 0, len(design.steps) + 1, 0  # by bisection, but most need none
    while low < high:
        now = with_steps(design.network, design.steps[:tried])
        is_joined = (yield from count_components(now, form)) == 1
        low, high = (low, tried) if is_joined else (tried + 1, high)
        tried = (low + high) // 2
    return low
