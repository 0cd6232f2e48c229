"""The coherence after each edge of a design, where its method does not know it."""

from dataclasses import replace

from cohedit.engine.coherence import LiveCoherence
from cohedit.model.design import Design
from cohedit.solvers.pins import with_steps
from cohedit.tasks import Progress, Task


def measured(design: Design) -> Task[Design]:
    live = LiveCoherence()
    before = yield from live.measure(design.network)
    steps, error = [], before.error
    for number, step in enumerate(design.steps, 1):
        after = yield from live.measure(with_steps(design.network, design.steps[:number]))
        steps.append(step._replace(coherence=after.value))
        error = max(error, after.error)
        yield Progress("Measuring the coherence", number / len(design.steps))
    return replace(design, coherence_before=before.value, steps=tuple(steps), coherence_error=error)
