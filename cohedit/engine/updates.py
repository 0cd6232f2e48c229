"""What changing edges does to P and Q, and when rounding calls for a fresh start.

By Sherman and Morrison, an edge of weight w on the incidence vector b has the loop resistance
ℓ = 1/w + bᵀPb and turns P into P − s uuᵀ, where u = Pb / √|ℓ| and s is the sign of ℓ. Multiplying
out PMP turns Q into Q − s(uvᵀ + vuᵀ), where v = Qb / √|ℓ| − ½ s (uᵀMu) u. A negative w takes weight
away, and makes ℓ negative.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cohedit.engine.operators import Operator
from cohedit.model.network import Floats, Ints

# Rounding errors keep the size of the first P and Q, so the trace may only fall this far.
_DEEPEST_FALL = 50
_NOISE = 1e-14  # generous, so that errors summed with it stay well below the next figure
_ACCURACY = 1e-9
_BLURRED = 1e-4  # a gain that may be off by this share can rank below its place


class Update(NamedTuple):
    u: Floats
    v: Floats
    gain: float  # the fall in trace(MP)
    loop: float

    @property
    def sign(self) -> float:
        return math.copysign(1.0, self.loop)

    def shift_terms(self, terms: Floats, sources: Ints, targets: Ints) -> None:
        """Bring pairs' resistances (the first row) and spreads (the second) up to date."""
        across = self.u[sources] - self.u[targets]
        terms[0] -= self.sign * across * across
        terms[1] -= 2 * self.sign * across * (self.v[sources] - self.v[targets])


def edge_update(once: Floats, twice: Floats, loop: float, operator: Operator) -> Update:
    """From Pb and Qb."""
    reciprocal = 1 / math.sqrt(abs(loop))
    u = once * reciprocal
    gain = math.copysign(float(operator.quadratic(u)), loop)
    return Update(u, twice * reciprocal - (gain / 2) * u, gain, loop)


def in_turn(once: Floats, ends: Ints, resistances: Floats) -> tuple[Floats, Floats] | None:
    """For several edges, a matrix that turns their rows Pb into their rows u, and their loops.

    Each u is as after the edges above it. This is Woodbury's formula, with the edges' coupling
    diag(1/w) + BᵀPB factorised as T diag(s) Tᵀ; the matrix is T⁻¹. Additions must come before
    removals. None if rounding leaves the loops meaningless, or a removal cuts the network.
    """
    coupling = np.diag(resistances) + once[:, ends[:, 0]] - once[:, ends[:, 1]]
    added, lower = int((resistances > 0).sum()), np.zeros_like(coupling)
    more, less = slice(added), slice(added, None)
    try:
        lower[more, more] = np.linalg.cholesky(coupling[more, more])
        if added < len(ends):
            across = lower[less, more] = np.linalg.solve(lower[more, more], coupling[more, less]).T
            lower[less, less] = np.linalg.cholesky(across @ across.T - coupling[less, less])
        unmix = np.asarray(np.linalg.inv(lower), dtype=np.float64)
        return unmix, np.copysign(lower.diagonal() ** 2, resistances)
    except np.linalg.LinAlgError:
        return None


def is_steep(gain: float, left: float) -> bool:
    """Whether a gain so dwarfs what it leaves that gains which tie may leave unlike amounts."""
    return gain + left > _DEEPEST_FALL * left


@dataclass
class Rounding:
    """The errors in P and Q since they were last computed from a factor."""

    first_trace: float
    in_p: float = 0.0
    in_q: float = 0.0
    in_trace: float = 0.0

    def cover(self, terms: Floats) -> None:
        """Allow for the rounding in values of P (the first row) and of Q (the second)."""
        self.in_p = max(self.in_p, _NOISE * float(terms[0].max()))
        self.in_q = max(self.in_q, _NOISE * float(terms[1].max()))

    def _in_gain(self, gain: float, loop: float) -> float:
        return (self.in_q + gain * self.in_p) / loop

    def blurs(self, gain: float, loop: float, trace: float) -> bool:
        """Whether this gain, or the trace that it leaves, is too near the gain's rounding."""
        return self._in_gain(gain, loop) > min(_BLURRED * gain, _BLURRED**2 * (gain + trace))

    def spoils(self, gain: float, loop: float, trace: float) -> bool:
        """Count one update, which left this trace. True when it is time to factorise again."""
        self.in_trace += self._in_gain(gain, loop)
        return self.in_trace > _ACCURACY * trace or trace * _DEEPEST_FALL < self.first_trace
