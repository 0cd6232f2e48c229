"""A lower bound on the coherence of any design, which holds although the gain is not submodular.

It is the coherence before, less an upper bound on the fall that any k allowed edges can bring.
`joint` has that bound and its proof. It needs the slowest eigenvectors from `modes`, and the
highest scores of all pairs from `pairs`. It has free parameters, which `rounds` improves by the
L-BFGS of `descent`. `relaxation` is a small dense form of the same bound, for branch and bound.
"""

from dataclasses import replace

from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.engine.memory import fits
from cohedit.engine.threads import one_blas_thread
from cohedit.model.design import Design
from cohedit.model.request import Request
from cohedit.solvers.bounds.modes import BOUNDING, System
from cohedit.solvers.bounds.pairs import allowed_pairs
from cohedit.solvers.bounds.rounds import Bound, rising_bound
from cohedit.solvers.engines import choose_engine
from cohedit.solvers.needs import why_no_bound
from cohedit.solvers.registry import JOBS
from cohedit.solvers.start import prepare, working_component
from cohedit.tasks import Progress, Task, relay

# Beyond what the dense engine takes, the two solves for each node may cost about half a minute.
_MOST_WORK = 3e10


def with_bound(design: Design, request: Request, seconds: float = 60.0) -> Task[Design]:
    """The design that `request` gave, with a lower bound or with a note on why it has none.

    Each partial is the design with a higher bound. The task ends when the bound has settled, or
    after about `seconds` of improving it.
    """
    if design.lower_bound is not None or why_no_bound(request):
        return design
    yield Progress(BOUNDING, partial=design)
    rules, _ = JOBS[request.job].applicable(request.constraints)
    component_and_request = working_component(design.network, replace(request, constraints=rules))
    # A limit on the design so far is not used, which can only lower the bound.
    start, rest, candidates, pins = yield from prepare(*component_and_request, stepwise=True)
    if rest.k == 0:
        return replace(design, lower_bound=design.coherence_after)
    if offers_compete := candidates.contenders() is not None:
        candidates.assume_the_best()
    with one_blas_thread:
        factor = yield from factorise(start, Form.of(start, request.objective))
        is_affordable = factor.size * factor.work < _MOST_WORK and fits(6 * factor.size**2)
        if not is_affordable and choose_engine(start, request) != "dense":
            note = "There is no lower bound, because the network is too large for the dense engine."
            return replace(design, notes=(*design.notes, note))
        allowed = yield from allowed_pairs(candidates, rest.k)
        edge_count = len(design.steps) - len(pins)
        if (edge_count == allowed.total and not offers_compete) or not design.coherence_after:
            return replace(design, lower_bound=design.coherence_after)
        gain = float(design.curve[len(pins)] - design.coherence_after)
        rising = rising_bound(System(start, factor), allowed, edge_count, gain, seconds)

        def bounded(found: Bound) -> Design:
            # An estimated curve is off by one amount throughout, and the bound must follow it.
            floor = factor.form.floor
            estimate = float(design.curve[len(pins)])
            before = estimate if design.coherence_error else found.before + floor
            return design.with_bound(max(before - found.fall, floor))

        def shown(progress: Progress) -> Progress:
            if progress.partial is None:
                return progress
            return replace(progress, partial=bounded(progress.partial))

        return bounded((yield from relay(rising, shown)))
