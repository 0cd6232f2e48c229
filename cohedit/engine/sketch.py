"""Estimates of all resistances and spreads, from a few solves with random currents.

Under currents of covariance L the potentials have the covariance P, and under currents of
covariance M they have the covariance Q. So each node's potentials are a point, and squared
distances between points are unbiased estimates, with a relative deviation below √(2/columns). For
resistances this is the random projection of Spielman and Srivastava.

The slowest modes carry most of that error, and can be taken out and treated exactly (deflation).
With M = HHᵀ, V orthonormal and X = PHV:

    Q = XXᵀ + PH(I − VVᵀ)HᵀP        P = X(VᵀHᵀX)⁻¹Xᵀ + the rest
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from cohedit.engine.factor import Factor
from cohedit.engine.operators import Operator
from cohedit.engine.threads import aside, in_parallel, spans
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Task

SKETCHING = "Sketching the network"
_SKETCH_WORK = 6e8  # in the unit of Factor.work, for one solve of all columns; by trial
_PROBE_WORK = 2e9  # likewise, for the probes of a trace
_PAIRS_AT_ONCE = 2048  # so that temporary arrays stay small
_SIGNS_AT_ONCE = 2**23  # 64 MB


class SlowModes(NamedTuple):
    """An approximate basis of the leading eigenvectors of HᵀPH, and its potentials X = PHV."""

    basis: Floats  # V, with a row for each column of H
    potentials: Floats  # X


class Sketch(NamedTuple):
    """Two points for each node, as rows, whose squared distances estimate R and B."""

    for_resistances: Floats
    for_spreads: Floats

    def diagonals(self) -> Task[Floats]:
        """Estimates of the diagonals of P and Q, 2 × n: the points' squared norms."""
        return np.array((yield from in_parallel(SKETCHING, _squared_norms, self)))

    def terms(self, pairs: Ints) -> Task[Floats]:
        """Estimates of the resistances and spreads of m × 2 pairs, as 2 × m."""

        def estimate(batch: slice) -> Floats:
            return np.array(
                [_squared_norms(each[pairs[batch, 0]] - each[pairs[batch, 1]]) for each in self]
            )

        batches = yield from in_parallel(SKETCHING, estimate, spans(len(pairs), _PAIRS_AT_ONCE))
        return np.hstack([np.empty((2, 0)), *batches])


def probe_count(factor: Factor) -> int:
    """How many random probes a trace estimate takes: 16 to 64, for about a second of solves."""
    return int(np.clip(_PROBE_WORK / factor.work, 16, 64))


def sketch(network: Network, factor: Factor, columns: int = 0, seed: int = 0) -> Task[Sketch]:
    """Sketch P and Q, with as many slow modes as random columns.

    Takes five solves for each column. By default there are 24 to 64, as the size allows.
    """
    columns = columns or int(np.clip(_SKETCH_WORK / factor.work, 24, 64))
    modes = yield from slow_modes(factor, columns, seed)
    return Sketch(
        (yield from resistance_points(network, factor, columns, seed, modes)),
        (yield from spread_points(factor, columns, seed, modes)),
    )


def slow_modes(factor: Factor, count: int, seed: int = 0, rounds: int = 2) -> Task[SlowModes]:
    """Roughly the slowest modes, by subspace iteration. There may be fewer than `count`."""
    operator = factor.operator
    basis = yield from aside(SKETCHING, lambda: signs((seed, 0), operator.width, count))
    for _ in range(rounds):
        potentials = yield from factor.solving(basis, SKETCHING, operator.root_times)
        basis = yield from aside(SKETCHING, partial(_orthonormal, potentials, operator))
    return SlowModes(basis, (yield from factor.solving(basis, SKETCHING, operator.root_times)))


def resistance_points(
    network: Network,
    factor: Factor,
    columns: int = 32,
    seed: int = 0,
    modes: SlowModes | None = None,
) -> Task[Floats]:
    """A point for each node, such that squared distances estimate effective resistances.

    The points are the rows of P B S / √columns, where BBᵀ = L and S has random signs. With `modes`,
    their part of P comes first as exact columns, and is projected out of the random ones.
    """

    def currents() -> Floats:
        edge_currents = incidence(network) / math.sqrt(columns)
        batches = spans(columns, _SIGNS_AT_ONCE // max(network.edge_count, 1))
        shapes = [(network.edge_count, batch.stop - batch.start) for batch in batches]
        return np.hstack(
            [edge_currents @ signs((seed, 1, at), *each) for at, each in enumerate(shapes)]
        )

    potentials = yield from factor.solving((yield from aside(SKETCHING, currents)), SKETCHING)

    def refined(modes: SlowModes) -> Floats:
        mode_currents = factor.operator.root_times(modes.basis)
        values, vectors = np.linalg.eigh(mode_currents.T @ modes.potentials)
        whiten = vectors / np.sqrt(np.maximum(values, 1e-14 * values.max(initial=0)))
        exact = modes.potentials @ whiten
        return np.hstack([exact, potentials - exact @ (whiten.T @ (mode_currents.T @ potentials))])

    if modes is None:
        return potentials
    return (yield from aside(SKETCHING, partial(refined, modes)))


def spread_points(
    factor: Factor, columns: int = 32, seed: int = 0, modes: SlowModes | None = None
) -> Task[Floats]:
    """A point for each node, such that squared distances estimate spreads.

    The points are the rows of P H S / √columns, where S has random signs. With `modes`, X comes
    first, and V is projected out of S.
    """

    def scaled_noise() -> Floats:
        noise = noise_beside(modes, factor.operator.width, columns, seed)
        noise /= math.sqrt(columns)
        return noise

    noise = yield from aside(SKETCHING, scaled_noise)
    potentials = yield from factor.solving(noise, SKETCHING, factor.operator.root_times)
    if modes is None:
        return potentials
    return (yield from aside(SKETCHING, lambda: np.hstack([modes.potentials, potentials])))


def incidence(network: Network) -> csc_array:
    """The weighted incidence matrix B, nodes × edges, with BBᵀ = L.

    An edge's column is √w b, positive at its lower end.
    """
    entries = np.sqrt(network.weights)[:, None] * (1, -1)
    ends, starts = np.sort(network.edges, axis=1), 2 * np.arange(network.edge_count + 1)
    return csc_array((entries.ravel(), ends.ravel(), starts), (network.node_count, len(ends)))


def noise_beside(modes: SlowModes | None, size: int, columns: int, seed: int) -> Floats:
    """Random signs, size × columns, with the modes projected out: their covariance is I − VVᵀ."""
    noise = signs((seed, 2), size, columns)
    if modes is not None:
        noise -= modes.basis @ (modes.basis.T @ noise)
    return noise


def signs(seed: tuple[int, ...], rows: int, columns: int) -> Floats:
    """A matrix of independent ±1 (Rademacher) entries."""
    bits = np.random.default_rng(seed).integers(0, 2, (rows, columns), dtype=np.int8)
    return (2 * bits - 1).astype(np.float64)


def _squared_norms(points: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", points, points))


def _orthonormal(potentials: Floats, operator: Operator) -> Floats:
    """An orthonormal basis of Hᵀ times the potentials, which are overwritten.

    It comes from the eigenvectors of the Gram matrix, twice over, as that squares the condition
    number. Directions lost in rounding are dropped.
    """
    potentials /= math.sqrt(np.vdot(potentials, potentials)) or 1
    columns = operator.root_transpose_times(potentials, overwrite=True)
    for _ in range(2):
        values, vectors = np.linalg.eigh(columns.T @ columns)
        kept = values > 1e-13 * values.max(initial=0)
        columns = columns @ (vectors[:, kept] / np.sqrt(values[kept]))
    return columns
