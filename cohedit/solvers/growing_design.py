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
_ALWAYS_SHOWN = 50
_SHOWN_EVERY = 0.02


def first_in_node_order(sources: Ints, targets: Ints) -> Pair:
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    source = low.min()
    return int(source), int(high[low == source].min())


def best_pair(pairs: Ints, scores: Floats) -> Pair:
    best = scores.max()
    return first_in_node_order(*pairs[scores >= min(best, best * TIE)].T)


def per_cost(gains: Floats, costs: Floats | None) -> Floats:
    return gains if costs is None else gains / np.maximum(costs, FREE)


def any_allowed_pair(candidates: Candidates) -> Task[Pair | None]:
    """The first in node order. It is the pick when all gains are lost in rounding."""
    if candidates.touching is not None and not candidates.open_nodes[candidates.touching].any():
        return None
    if candidates.listed is None and len(nodes := np.flatnonzero(candidates.open_nodes)):
        for partner in nodes[candidates.allowed(int(nodes[0]), nodes)][:1]:  # the usual case
            return int(nodes[0]), int(partner)
    for block in candidates.blocks():
        if len(block):
            return int(block[0, 0]), int(block[0, 1])
        yield Progress(ADDING)
    return None


@dataclass
class GrowingDesign:
    network: Network
    request: Request
    candidates: Candidates
    method: str
    before: float
    engine: str = "dense"
    exact: bool = True
    error: float = 0.0
    steps: list[Step] = field(default_factory=list)
    _shown_at: float = 0.0

    @property
    def wanted(self) -> int:
        """How many more edges."""
        return sys.maxsize if self.request.k is None else max(self.request.k - len(self.steps), 0)

    @cached_property
    def form(self) -> Form:
        return Form.of(self.network, self.request.objective)

    def weight(self, pair: Pair) -> float:
        return self.candidates.uniform_weight or float(self.candidates.weights(*pair))

    def network_with(self, pair: Pair | None = None) -> Network:
        """The links so far, and perhaps one more."""
        more = [] if pair is None else [self.candidates.step(*pair, math.nan)]
        return with_steps(self.network, self.steps + more)

    def take(self, pair: Pair, coherence: float) -> Task[None]:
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
