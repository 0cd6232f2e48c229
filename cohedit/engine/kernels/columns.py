"""Loops over columns of currents and potentials."""

import numpy as np
from numpy.typing import NDArray

from cohedit.engine.kernels.jit import kernel
from cohedit.model.network import Floats, Ints


@kernel("u8[::1] u4[::1] F F b1 F2")
def sweep(
    starts: NDArray[np.uint64],
    targets: NDArray[np.uint32],
    shares: Floats,
    factors: Floats,
    backwards: bool,
    values: Floats,
) -> None:
    """Each row in turn adds shares of itself to its targets, and is then scaled by its factor."""
    size, width = values.shape
    for step in range(size):
        row = size - 1 - step if backwards else step
        own = values[row]
        empty = True
        for column in range(width):
            if own[column] != 0:
                empty = False
                break
        if empty:  # as most are, on the way forward from single currents
            continue
        # Entries run the same way as rows, so that the processor can fetch them ahead.
        first, last = starts[row], starts[row + 1] - np.uint64(1)
        for done in range(starts[row + 1] - first):
            at = last - np.uint64(done) if backwards else first + np.uint64(done)
            target, share = values[targets[at]], shares[at]
            for column in range(width):
                target[column] += share * own[column]
        if not backwards:
            factor = factors[row]
            for column in range(width):
                own[column] *= factor


@kernel("F2 F F F")
def shift(values: Floats, offsets: Floats, totals: Floats, averages: Floats) -> None:
    for row in range(len(values)):
        own, offset = values[row], offsets[row]
        for column in range(len(own)):
            own[column] -= offset * totals[column] + averages[column]


@kernel("F2 F2 I2 f8 i8 i8")
def shift_series(terms: Floats, u: Floats, pairs: Ints, sign: float, start: int, stop: int) -> None:
    """Takes sign × (uᵢ − uⱼ)² from some pairs' terms, in the arithmetic of `updates.series`."""
    last = len(u) - 1
    for row in range(start, stop):
        i, j = np.uint64(pairs[row, 0]), np.uint64(pairs[row, 1])
        first = u[0, i] - u[0, j]
        terms[0, row] -= sign * first * first
        for term in range(1, last):
            terms[term, row] -= 2 * sign * first * (u[term, i] - u[term, j])
        half = first * (u[last, i] - u[last, j])
        if last > 1:
            half += (u[1, i] - u[1, j]) * (u[last - 1, i] - u[last - 1, j])
        terms[last, row] -= 2 * sign * half
