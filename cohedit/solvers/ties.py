"""Telling apart edges that each remove nearly all of the trace, as across a very weak link.

Their gains tie, or differ by less than rounding, though what they leave differs widely. So one of
them is added on trial, which gives small and accurate P′ and Q′ = P′MP′. Let P = P′ + uuᵀ,
z = P′Mu and g = uᵀMu. For a pair with the incidence vector b, let Δu = bᵀu, Δz = bᵀz,
ℓ′ = 1/w + bᵀP′b and B′ = bᵀQ′b. That pair leaves

    trace(MP′) + (g ℓ′ − B′ − 2 Δu Δz) / (ℓ′ + Δu²)

when it is added in the trial edge's place. No large terms cancel in that.
"""

import math
from collections.abc import Callable

import numpy as np

from cohedit.engine.coherence import coherence_of
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.updates import is_steep
from cohedit.model.network import Floats, Ints
from cohedit.solvers.growing_design import (
    ADDING,
    TIE_FOR_BOUNDS,
    GrowingDesign,
    Pair,
    best_pair,
    per_cost,
)
from cohedit.tasks import Task


class Trial:
    """The network with one more edge, and the best pair found to take that edge's place.

    `left` is trace(MP′) and `factor` is the trial's. u and z have an entry for each node.
    """

    def __init__(
        self, picks: GrowingDesign, pair: Pair, factor: Factor, left: float, u: Floats, z: Floats
    ) -> None:
        self.pair, self.factor, self.left = pair, factor, left
        self._candidates, self._u, self._z = picks.candidates, u, z
        self._gain = float(factor.operator.quadratic(u))
        self._least_score = TIE_FOR_BOUNDS * per_cost(
            np.array(self._gain), self._candidates.costs(*pair)
        )
        self._found = {pair: left}

    def remaining(self, pairs: Ints, terms: Floats) -> Floats:
        """The trace that each of m × 2 pairs leaves; infinite if its gain does not tie.

        `terms` is 2 × m: bᵀP′b and B′.
        """
        sources, targets = pairs.T
        loops = self.factor.scale / self._candidates.weights(sources, targets)
        loops += np.maximum(terms[0], 1e-15 * self.left)
        du, dz = (each[sources] - each[targets] for each in (self._u, self._z))
        more = (self._gain * loops - terms[1] - 2 * du * dz) / (loops + du * du)
        scores = per_cost(self._gain - more, self._candidates.costs(sources, targets))
        return np.where(scores >= self._least_score, self.left + more, np.inf)

    def consider(self, pairs: Ints, terms: Floats) -> None:
        """Remember the best of these rivals. The arguments are those of `remaining`."""
        if len(pairs) and (left := self.remaining(pairs, terms)).min() < np.inf:
            self._found.setdefault(pair_with_least_trace(pairs, left), float(left.min()))

    def best(self) -> tuple[Pair, float]:
        """The pair that leaves least, of the trial's own and the rivals, and that trace."""
        pair = pair_with_least_trace(
            np.array(list(self._found)), np.array(list(self._found.values()))
        )
        return pair, self._found[pair]


def pair_with_least_trace(pairs: Ints, left: Floats) -> Pair:
    """The one of m × 2 pairs whose `left` is least. Ties go by node order."""
    return best_pair(pairs, 1 / np.maximum(left, 1e-300))


def break_tie(
    picks: GrowingDesign, pair: Pair, offer_rivals: Callable[[Trial], Task[None]]
) -> Task[Pair]:
    """Of the pairs whose gains tie with this one's, the one that leaves the least trace.

    `offer_rivals` passes the engine's pairs to `Trial.consider`. If the winner leaves far less than
    the trial did, it gets a trial of its own.
    """
    before = yield from factorise(picks.network_with(), picks.form, remember=False)
    tried = set()
    while pair not in tried:
        tried.add(pair)
        factor = yield from factorise(picks.network_with(pair), picks.form, remember=False)
        currents = np.zeros((factor.size, 1))
        currents[list(pair), 0] = factor.scale, -factor.scale
        u = yield from before.solving(currents, ADDING)
        u /= math.sqrt(factor.scale / picks.weight(pair) + abs(u[pair[0], 0] - u[pair[1], 0]))
        z = yield from factor.solving(u * factor.scale, ADDING, factor.operator.times)
        left = 2 * factor.scale * (yield from coherence_of(factor)).value
        trial = Trial(picks, pair, factor, left, u[:, 0], z[:, 0])
        yield from offer_rivals(trial)
        pair, least = trial.best()
        if not is_steep(left - least, least):
            break
    return pair
