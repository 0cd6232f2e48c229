"""The objective's value after each step of a design, where its method does not know it."""

from dataclasses import replace

from cohedit.engine.coherence import MEASURING, along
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

    Edges added to a network of finite value take low-rank updates, where the objective has engines.
    Other designs are measured step by step.
    """
    network = design.network
    adding = all(step.change in (StepKind.ADD, StepKind.REINFORCE) for step in design.steps)
    form = Form.of(network, objective) if objective.offers(Offer.ENGINES) else None
    if adding and form is not None and (yield from count_components(network, form)) == 1:
        curve = yield from along(network, form, design.pairs, design.weights)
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
