"""What all greedy methods share: the rule for ties, and the design as it grows."""

import math
import sys
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.design import Design, Step
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pins import with_steps
from cohedit.tasks import Progress, Task

Pair: TypeAlias = tuple[int, int]

ADDING = "Adding edges"
# A score above this share of the best ties with it, so that rounding never decides a pick.
TIE = 1 - 1e-9
TIE_FOR_BOUNDS = TIE**2  # for bounds, which are rounded too
# Stands for a cost of zero: free edges come first, in order of gain.
FREE = 1e-60
# The first steps are each shown, and later ones only every so many seconds, as a partial design
# copies all its steps.
_ALWAYS_SHOWN = 50
_SHOWN_EVERY = 0.02


def first_in_node_order(sources: Ints, targets: Ints) -> Pair:
    """The first of these pairs by its lower row, and then by its higher."""
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    source = low.min()
    return int(source), int(high[low == source].min())


def best_pair(pairs: Ints, scores: Floats) -> Pair:
    """The one of m × 2 pairs with the highest score; of those that tie, the first in node order."""
    best = scores.max()
    return first_in_node_order(*pairs[scores >= min(best, best * TIE)].T)


def per_cost(gains: Floats, costs: Floats | None) -> Floats:
    """The gains over their costs, or the gains themselves where there are no costs."""
    return gains if costs is None else gains / np.maximum(costs, FREE)


def any_allowed_pair(candidates: Candidates) -> Task[Pair | None]:
    """The first allowed pair in node order, or None.

    It is greedy's pick when all gains are lost in rounding.
    """
    if candidates.touching is not None and not candidates.open_nodes[candidates.touching].any():
        return None
    if candidates.listed is None and len(nodes := np.flatnonzero(candidates.open_nodes)):
        partners = nodes[candidates.allowed(int(nodes[0]), nodes)]
        if len(partners):  # the usual case
            return int(nodes[0]), int(partners[0])
    for block in candidates.blocks():
        if len(block):
            return int(block[0, 0]), int(block[0, 1])
        yield Progress(ADDING)
    return None


@dataclass
class GrowingDesign:
    """A greedy run's steps so far. Taking a step also takes its pair from the candidates."""

    network: Network
    request: Request
    candidates: Candidates
    method: str
    before: float  # the value with no step
    engine: str = "dense"
    exact: bool = True
    error: float = 0.0  # the standard error of an estimated `before`
    steps: list[Step] = field(default_factory=list)
    _shown_at: float = 0.0

    @property
    def wanted(self) -> int:
        """How many more edges are asked for; without k, more than any run takes."""
        return sys.maxsize if self.request.k is None else max(self.request.k - len(self.steps), 0)

    @cached_property
    def form(self) -> Form:
        return Form.of(self.network, self.request.objective)

    def weight(self, pair: Pair) -> float:
        return self.candidates.uniform_weight or float(self.candidates.weights(*pair))

    def network_with(self, pair: Pair | None = None) -> Network:
        """The network with the steps so far, and with this pair if one is given."""
        more = [] if pair is None else [self.candidates.step(*pair, math.nan)]
        return with_steps(self.network, self.steps + more)

    def take(self, pair: Pair, coherence: float) -> Task[None]:
        """Record a step that leaves this value, and show the design if that is due."""
        self.steps.append(self.candidates.step(*pair, coherence))
        self.candidates.take(*pair)
        now = time.monotonic()
        if len(self.steps) <= _ALWAYS_SHOWN or now - self._shown_at > _SHOWN_EVERY:
            self._shown_at = now
            fraction = len(self.steps) / self.request.k if self.request.k else None
            yield Progress(self.candidates.activity, fraction, self.design())

    def design(self) -> Design:
        return Design(
            self.network,
            self.method,
            self.before,
            tuple(self.steps),
            engine=self.engine,
            exact=self.exact,
            coherence_error=self.error,
        )
