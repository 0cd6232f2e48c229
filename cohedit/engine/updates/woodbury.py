"""Several changes of weight at once, by Woodbury's formula.

For k changes w on the pairs whose incidence vectors are the columns of B, n × k:

    C = BᵀP                the responses, k × n
    K = diag(1/w) + CB     the coupling, k × k
    P′ = P − CᵀK⁻¹C        and so trace(MP) falls by trace(K⁻¹CMCᵀ)

`Woodbury` holds these as series (see `series`), so each array has a first axis of terms, and the
fall is the last term of log det K. `traces_in_turn` is for first order where accuracy matters most.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cohedit.engine.operators import Operator
from cohedit.engine.updates import series
from cohedit.engine.updates.rounding import square_error
from cohedit.model.network import Floats, Ints

_LEAST_LOOP = 1e3  # times its rounding; nearer than that, a first-order bound says nothing


def drops(rows: Floats, pairs: Ints) -> Floats:
    """Rows of potentials, … × n, times the incidence vectors of m × 2 pairs: … × m."""
    across: Floats = rows.take(pairs[:, 0], -1)
    across -= rows.take(pairs[:, 1], -1)
    return across


def coupling(responses: Floats, pairs: Ints, resistances: Floats) -> Floats:
    """K, terms × k × k, from the pairs' responses and their 1/w, negative to take weight away."""
    matrix = drops(responses, pairs)
    matrix[0].flat[:: len(pairs) + 1] += resistances  # the diagonal
    return matrix


class Woodbury(NamedTuple):
    """A set of changes, and what it makes of P(ε, δ)."""

    responses: Floats  # C, terms × k × n
    coupling: Floats  # K, terms × k × k
    inverse: Floats  # K⁻¹; NaN where K is singular, as when the changes cut the network

    @staticmethod
    def of(responses: Floats, pairs: Ints, resistances: Floats) -> Woodbury:
        """From the responses C, terms × k × n, the k × 2 pairs and each change's 1/w."""
        matrix = coupling(responses, pairs, resistances)
        try:
            return Woodbury(responses, matrix, series.inverse(matrix))
        except np.linalg.LinAlgError:
            return Woodbury(responses, matrix, np.full_like(matrix, np.nan))

    def fall(self) -> float:
        """What the changes take off the trace."""
        return series.last_of_log_det(self.coupling, self.inverse[0])

    def least_loop(self) -> float:
        """K's least eigenvalue in size, by which the rounding in its entries is divided."""
        return float(np.abs(np.linalg.eigvalsh(self.coupling[0])).min())

    def correction(self) -> Floats:
        """What P loses, CᵀK⁻¹C: terms × n × n."""
        mixed = series.times(self.inverse, self.responses, np.matmul)
        return series.times(self.responses.swapaxes(1, 2), mixed, np.matmul)

    def correction_of_responses(self, pairs: Ints) -> Floats:
        """What bᵀP loses for each of m pairs: terms × m × n."""
        mixed = series.times(self.inverse, drops(self.responses, pairs), np.matmul)
        return series.times(mixed.swapaxes(1, 2), self.responses, np.matmul)

    def correction_of_terms(self, pairs: Ints) -> Floats:
        """What bᵀPb loses for each of m pairs: terms × m."""
        across = drops(self.responses, pairs)
        mixed = series.times(self.inverse, across, np.matmul)
        return np.asarray(series.times(across, mixed).sum(axis=1))

    def member(self, place: int) -> tuple[Floats, float]:
        """u, terms × n, and a sign s, such that P loses s uuᵀ when this change is made last.

        By block inversion, with N = K⁻¹: u = (row p of N) C / √|N_pp|, and s is the sign of N_pp.
        """
        own = self.inverse[:, place, place]
        mix = series.over_root(self.inverse[:, place], own)
        return series.row_times(mix, self.responses), math.copysign(1.0, own[0])


def in_turn(responses: Floats, pairs: Ints, resistances: Floats) -> tuple[Floats, Floats] | None:
    """Split k changes into rank-one updates in turn: a k × k matrix, and the k loops.

    The matrix turns the rows Pb, k × n, into the rows u. Each u is as after the changes above it. K
    is factorised as T diag(s) Tᵀ by Cholesky's method, and the matrix is T⁻¹. Additions must come
    before removals. None if rounding leaves the loops meaningless, or a removal cuts the network.
    """
    (matrix,) = coupling(responses[None], pairs, resistances)
    added, lower = int((resistances > 0).sum()), np.zeros_like(matrix)
    additions, removals = slice(added), slice(added, None)
    try:
        lower[additions, additions] = np.linalg.cholesky(matrix[additions, additions])
        if added < len(pairs):
            across = np.linalg.solve(lower[additions, additions], matrix[additions, removals]).T
            lower[removals, additions] = across
            lower[removals, removals] = np.linalg.cholesky(
                across @ across.T - matrix[removals, removals]
            )
        inverse_factor = np.asarray(np.linalg.inv(lower), dtype=np.float64)
        return inverse_factor, np.copysign(lower.diagonal() ** 2, resistances)
    except np.linalg.LinAlgError:
        return None


def traces_in_turn(
    trace: float,
    operator: Operator,
    responses: Floats,
    pairs: Ints,
    changes: Floats,
    depths: Floats,
    noise: float,
) -> tuple[list[float], float] | None:
    """trace(MP) after each of k changes of weight, and a bound on the error of the last.

    `responses` has the rows Pb, k × n. An entry of a row is taken to be off by `noise` times the
    row's largest entry plus its pair's depth, the resistance from one end to the ground. None
    where no bound can be given.
    """
    if (found := in_turn(responses, pairs, 1 / changes)) is None:
        return None
    inverse_factor, loops = found
    sizes = np.sqrt(np.abs(responses).max(axis=1) + 1 / np.abs(changes) + depths)
    if (np.abs(loops) < _LEAST_LOOP * noise * sizes**2).any():
        return None
    # Rows that are nearly alike must cancel before they are squared, not after.
    overlaps = operator.gram((inverse_factor @ responses).T)
    falls = overlaps.diagonal()
    traces: list[float] = (trace - np.cumsum(np.sign(loops) * falls)).tolist()
    # The fall is trace(K⁻¹S) with S = CMCᵀ, so an error E in K moves it by trace(K⁻¹SK⁻¹E).
    signed = inverse_factor * np.sign(loops)[:, None]
    coupling_error = noise * (sizes @ np.abs(signed.T @ overlaps @ signed) @ sizes)
    # The rows' own rounding moves each fall ‖Hᵀu‖² too, and then there is the subtraction's.
    row_errors = noise * (np.abs(inverse_factor) @ sizes**2) * math.sqrt(operator.absolute_sum)
    return traces, float(coupling_error + square_error(falls, row_errors).sum() + noise * trace)
