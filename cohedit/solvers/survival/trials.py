"""Links measured from scratch: each pick, and its rivals where rounding blurs their scores."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cohedit.engine.metrics import failures
from cohedit.engine.metrics.exposure import exposure
from cohedit.model.design import Design, FailureFigures, Step
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.objectives import measure
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import FREE
from cohedit.solvers.search.change_sets import can_measure_each
from cohedit.solvers.survival.picking import Links, Picker, Rank, is_better
from cohedit.tasks import Task


class Trial(NamedTuple):
    """A link that has been added and measured from scratch."""

    step: Step
    network: Network  # with the step made
    failures: FailureFigures

    @property
    def figure(self) -> float:
        """What decides among links that do equally well by the bridges."""
        return self.step.coherence if self.failures.bridges else self.failures.worst


def failures_of(
    network: Network, objective: Objective, sites: bool = False, shared: str | None = None
) -> Task[FailureFigures]:
    """The network's bridges and worst failure, and its splits if sites or shared values count."""
    if sites or shared is not None:
        every = yield from exposure(network, objective, sites, shared)
        counted = Request(sites=sites, shared=shared).failing
        return FailureFigures(every.bridges, every.worst, len(every.splits), counted)
    found = yield from failures(network, objective)
    return FailureFigures(found.bridges, found.worst)


def trial(
    network: Network, objective: Objective, candidates: Candidates, pair: Ints
) -> Task[Trial]:
    """Add this pair, and measure the objective and the failures."""
    step = candidates.step(int(pair[0]), int(pair[1]), math.nan)
    network = Design(network, "", math.nan, (step,)).designed()
    step = step._replace(coherence=(yield from measure(network, objective)).value)
    return Trial(step, network, (yield from failures_of(network, objective)))


def rivals_of(picker: Picker, offers: Iterable[Links], network: Network) -> Ints | None:
    """The pairs that do as well by the bridges as the pick. None if too many to measure."""
    pairs = np.empty((0, 2), dtype=np.int64)
    for links in offers:
        pairs = np.vstack([pairs, links.pairs[picker.rivals(links)]])
        if len(pairs) > 1 and not can_measure_each(network, pairs):
            return None
    return pairs


def best_by_measuring(
    network: Network, objective: Objective, candidates: Candidates, rivals: Ints, for_cost: bool
) -> Task[Trial]:
    """The best of the m × 2 rivals, each measured from scratch and ranked as `Picker` does."""
    value_now = (yield from measure(network, objective)).value
    worst_now = (yield from failures_of(network, objective)).worst

    def rank(tried: Trial) -> Rank:
        worst, value = tried.figure, tried.step.coherence
        if not for_cost:
            return worst, value
        price = max(tried.step.cost or 0.0, FREE)
        change_for_cost = (value - value_now) / price
        if worst_now < math.inf:
            return (worst - worst_now) / price, change_for_cost, worst, value
        return 0.0 if tried.failures.bridges else worst, change_for_cost, value

    best = yield from trial(network, objective, candidates, rivals[0])
    for pair in rivals[1:]:
        tried = yield from trial(network, objective, candidates, pair)
        best = tried if is_better(rank(tried), rank(best)) else best
    return best
