"""What one new edge does to P = L⁺ and Q = P², and when rounding calls for a fresh start."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cohedit.model.network import Floats, Ints

# Rounding errors keep the size of the first P and Q, so the trace may only fall this far.
_DEEPEST_FALL = 50
_NOISE = 1e-14  # generous, so that errors summed with it stay well below the next figure
_ACCURACY = 1e-9
_BLURRED = 1e-4  # a gain that may be off by this share can rank below its place


class Update(NamedTuple):
    """P becomes P − uuᵀ, and Q becomes Q − uvᵀ − vuᵀ."""

    u: Floats
    v: Floats
    gain: float  # the fall in the trace of P
    loop: float  # the resistance of the new edge plus that between its ends


def edge_update(once: Floats, twice: Floats, loop: float) -> Update:
    """From Pb and Qb, where b is the edge's incidence vector."""
    reciprocal = 1 / math.sqrt(loop)
    u = once * reciprocal
    gain = float(u @ u)
    return Update(u, twice * reciprocal - (gain / 2) * u, gain, loop)


def edge_updates(once: Floats, twice: Floats, ends: Ints, resistances: Floats) -> list[Update]:
    """For edges added in turn, from the rows Pb and Qb as they were before the first of them.

    Empty if rounding leaves the edges' resistances meaningless.
    """
    try:
        lower = np.linalg.cholesky(np.diag(resistances) + once[:, ends[:, 0]] - once[:, ends[:, 1]])
    except np.linalg.LinAlgError:
        return []
    inverse = np.linalg.inv(lower)
    u = inverse @ once
    overlaps = u @ u.T
    gains = overlaps.diagonal()
    v = inverse @ twice - (np.tril(overlaps) - np.diag(gains / 2)) @ u
    return list(map(Update, u, v, gains.tolist(), (lower.diagonal() ** 2).tolist()))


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
