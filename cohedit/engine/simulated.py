"""What every simulation of noise gives, and how it is measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import Floats

RUNS = 64  # independent ones, whose scatter gives the standard error to about a tenth
TARGET_ERROR = 0.01  # the relative standard error that a measurement aims for


class Simulated(NamedTuple):
    """The computed coherence beside the variance that a simulation measured."""

    coherence: float
    measured: float
    standard_error: float
    notes: tuple[str, ...] = ()
    coherence_error: float = 0.0

    def record(self) -> dict[str, float]:
        """Its figures, as the command's JSON and Python give them."""
        error = {"coherence_error": float(self.coherence_error)} if self.coherence_error else {}
        return {
            "coherence": float(self.coherence),
            **error,
            "measured": float(self.measured),
            "standard_error": float(self.standard_error),
        }


class Snapshot(NamedTuple):
    """One frame. Each tuple has an entry for each network."""

    time: float
    deviations: tuple[Floats, ...]  # of each node from the reference: a row of x, and one of v
    running: tuple[float, ...]  # the mean of Σ mᵢxᵢ² over time and all runs: this settles on C


def checked_speed(speed: float) -> float:
    if not 1e-6 <= speed <= 1e6:
        raise CoheditError(f"The speed must be from 0.000001 to 1,000,000, not {speed:g}.")
    return speed


def running_mean(mean: Floats, latest: Sequence[float], time: float, step: float) -> Floats:
    """The mean up to `time`, one step on.

    A moment counts in proportion to its time, so that the start from rest is soon forgotten.
    """
    past = (time / (time + step)) ** 2
    return np.asarray(past * mean + (1 - past) * np.array(latest))
