"""Error bounds for low-rank updates, to first order, and when they call for a fresh factor."""

from dataclasses import dataclass

import numpy as np

from cohedit.model.network import Floats

# Rounding errors keep the size of the first P and Q, so the trace may only fall this far.
_DEEPEST_FALL = 50
_NOISE = 1e-14  # generous, so that errors summed with it stay well below the next figure
_ACCURACY = 1e-9  # of a trace, as a share of it
_GAIN_ACCURACY = 1e-4  # a gain that may be off by this share can rank below its place


def gain_error(gain: float, loop: float, resistance_error: float, spread_error: float) -> float:
    """The error in a gain g = B/ℓ from errors δR and δB in its terms: (δB + g δR) / ℓ.

    In a series, δR is the error of the first term and δB that of the last. For several changes
    at once, ℓ is the least eigenvalue of their coupling, in size.
    """
    return (spread_error + gain * resistance_error) / loop


def square_error(squares: Floats, length_error: Floats) -> Floats:
    """The error in each ‖x‖² where x is off by a vector of length δ: 2δ‖x‖ + δ²."""
    return np.asarray(length_error * (2 * np.sqrt(squares) + length_error))


def is_steep(gain: float, left: float) -> bool:
    """Whether a gain is so much larger than the trace `left` after it that ties mislead.

    Gains that agree to rounding may then leave very different traces.
    """
    return gain + left > _DEEPEST_FALL * left


@dataclass
class Rounding:
    """Error bounds on the entries of P and Q and on the trace, since they came from a factor."""

    first_trace: float
    in_p: float = 0.0
    in_q: float = 0.0
    in_trace: float = 0.0

    def allow_for(self, terms: Floats) -> None:
        """Widen the bounds to the rounding in these values of P (row 0) and of Q (row 1)."""
        self.in_p = max(self.in_p, _NOISE * float(terms[0].max()))
        self.in_q = max(self.in_q, _NOISE * float(terms[1].max()))

    def hides_gain(self, gain: float, loop: float, trace: float) -> bool:
        """Whether the gain's error bound is large beside the gain, or beside the trace before it.

        `trace` is what the gain leaves.
        """
        error = gain_error(gain, loop, self.in_p, self.in_q)
        return error > min(_GAIN_ACCURACY * gain, _GAIN_ACCURACY**2 * (gain + trace))

    def needs_refresh_after(self, gain: float, loop: float, trace: float) -> bool:
        """Count one update, which left this trace. True when it is time to factorise again."""
        self.in_trace += gain_error(gain, loop, self.in_p, self.in_q)
        return self.in_trace > _ACCURACY * trace or trace * _DEEPEST_FALL < self.first_trace
