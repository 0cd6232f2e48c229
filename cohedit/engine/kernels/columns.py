"""Loops over columns of currents and potentials."""

import numpy as np

from cohedit.engine.kernels.jit import IntMatrix, Matrix, UInt32Vector, UInt64Vector, Vector, kernel


@kernel
def sweep(
    starts: UInt64Vector,
    targets: UInt32Vector,
    shares: Vector,
    factors: Vector,
    backwards: bool,
    values: Matrix,
) -> None:
    """A sparse triangular solve in place, for `values` of n × columns.

    `starts`, `targets` and `shares` are a CSR matrix. Each row of `values` in turn adds shares of
    itself to its targets. Forward substitution then scales the row by its factor, the reciprocal of
    its pivot. Back substitution runs from the last row, and scales nothing.
    """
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


@kernel
def shift(values: Matrix, offsets: Vector, totals: Vector, averages: Vector) -> None:
    """Subtract offsets · totalsᵀ + 1 · averagesᵀ from `values`, n × columns, in place.

    This moves potentials from the ground to the average: see `Factor.solve_in_order`.
    """
    for row in range(len(values)):
        own, offset = values[row], offsets[row]
        for column in range(len(own)):
            own[column] -= offset * totals[column] + averages[column]


@kernel
def shift_series(terms: Matrix, u: Matrix, pairs: IntMatrix, sign: float, start: int) -> None:
    """Subtract sign × (uᵢ − uⱼ)² from the terms of these pairs, in place.

    `terms` is terms × m, `u` is terms × n and `pairs` has the list's rows from `start` on. The
    square is that of a power series, as in `updates.series`.
    """
    last = len(u) - 1
    for row in range(start, start + len(pairs)):
        i, j = np.uint64(pairs[row - start, 0]), np.uint64(pairs[row - start, 1])
        first = u[0, i] - u[0, j]
        terms[0, row] -= sign * first * first
        for term in range(1, last):
            terms[term, row] -= 2 * sign * first * (u[term, i] - u[term, j])
        half = first * (u[last, i] - u[last, j])
        if last > 1:
            half += (u[1, i] - u[1, j]) * (u[last - 1, i] - u[last - 1, j])
        terms[last, row] -= 2 * sign * half
