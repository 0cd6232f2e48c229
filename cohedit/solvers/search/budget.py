"""Greedy with both k and a budget, where it is not known which of the two will bind.

Gain for the cost is the ranking to spend a budget by, and plain gain the one to spend k by.
"""

from contextlib import closing
from dataclasses import replace
from functools import partial

from cohedit.model.design import Design, Step
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import any_allowed_pair
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Search, followed_by, relay
from cohedit.tasks import Progress, Task

_RANKING = "Ranking by gain for the cost"


def better_ranking(
    greedy: Search, network: Network, request: Request, candidates: Candidates
) -> Task[Design]:
    """The better of `greedy`'s designs by gain for the cost and by plain gain.

    With only one of k and a budget, it runs once.
    """
    if request.k is None or candidates.remaining_budget is None:
        return (yield from greedy(network, request, candidates))
    plain = yield from _by_gain(greedy, network, request, candidates.copy())
    yield Progress(_RANKING, partial=plain)
    for_cost = yield from relay(greedy(network, request, candidates))
    better = plain if plain.coherence_after < for_cost.coherence_after * (1 - 1e-9) else for_cost
    return replace(better, exact=plain.exact and for_cost.exact)


def _by_gain(
    greedy: Search, network: Network, request: Request, candidates: Candidates
) -> Task[Design]:
    """Greedy by plain gain, within the budget.

    Run without prices up to a pick that the budget cannot pay, then again without such pairs.
    """
    task = greedy(network, request, candidates.unpriced())
    paid: list[Step] = []

    def affordable(design: Design) -> Design:
        """The design up to its first step that cannot be paid. New steps are paid for."""
        for step in design.steps[len(paid) :]:
            too_dear = (step.cost or 0.0) > (candidates.remaining_budget or 0.0)
            if too_dear or not candidates.allowed(step.source, step.target):
                break
            paid.append(step)
            candidates.take(step.source, step.target, step.cost)
        return replace(design, steps=tuple(paid))

    with closing(task):
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                design = affordable(end.value)
                break
            if progress.partial is not None:
                design = affordable(progress.partial)
                if len(paid) < len(progress.partial.steps):
                    break
                progress = replace(progress, partial=design)
            yield progress
    left = (request.k or 0) - len(paid)
    if not (left and paid) or (yield from any_allowed_pair(candidates)) is None:
        return design
    rest = _by_gain(greedy, with_steps(network, paid), replace(request, k=left), candidates)
    return followed_by(design, (yield from relay(rest, partial(followed_by, design))))
