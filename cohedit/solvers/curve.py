"""The objective's value after each step of a design, where its method does not know it."""

from dataclasses import replace

from cohedit.model.design import Design
from cohedit.model.objective import Objective
from cohedit.objectives import LiveMeasure
from cohedit.solvers.pins import with_steps
from cohedit.tasks import Progress, Task


def measured(design: Design, objective: Objective) -> Task[Design]:
    live = LiveMeasure()
    before = yield from live.measure(design.network, objective)
    steps, error = [], before.error
    for number, step in enumerate(design.steps, 1):
        after = yield from live.measure(
            with_steps(design.network, design.steps[:number]), objective
        )
        steps.append(step._replace(coherence=after.value))
        error = max(error, after.error)
        yield Progress("Measuring the coherence", number / len(design.steps))
    return replace(design, coherence_before=before.value, steps=tuple(steps), coherence_error=error)
