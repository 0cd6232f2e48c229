"""Estimates of all resistances and spreads, from a few solves with random currents.

Under currents of covariance L the potentials have the covariance P, and under currents of
covariance M they have the covariance Q. So each node's potentials are a point, and squared
distances between points are unbiased estimates, with a relative deviation below √(2/columns).

The slowest modes carry most of that error, and can be taken out and treated exactly. With
M = HHᵀ, V orthonormal and X = PHV:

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
_SKETCH_WORK = 6e8


class SlowModes(NamedTuple):
    basis: Floats  # V, with a row for each column of H
    potentials: Floats  # X


class Sketch(NamedTuple):
    """Two points for each node."""

    for_resistances: Floats
    for_spreads: Floats

    def diagonals(self) -> Task[Floats]:
        """Of P and of Q."""
        return np.array((yield from in_parallel(SKETCHING, _squares, self)))

    def terms(self, pairs: Ints) -> Task[Floats]:
        """A row of resistances above a row of spreads."""

        def estimate(part: slice) -> Floats:
            return np.array(
                [_squares(each[pairs[part, 0]] - each[pairs[part, 1]]) for each in self]
            )

        parts = yield from in_parallel(SKETCHING, estimate, spans(len(pairs), 2048))
        return np.hstack([np.empty((2, 0)), *parts])


def sketch(network: Network, factor: Factor, columns: int = 0, seed: int = 0) -> Task[Sketch]:
    """Takes five solves for each column. By default there are 24 to 64, as the size allows."""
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
    """A point for each node, such that squared distances estimate effective resistances."""

    def currents() -> Floats:
        flows = incidence(network) / math.sqrt(columns)
        parts = spans(columns, 2**23 // max(network.edge_count, 1))
        shapes = [(network.edge_count, part.stop - part.start) for part in parts]
        return np.hstack([flows @ signs((seed, 1, at), *each) for at, each in enumerate(shapes)])

    field = yield from factor.solving((yield from aside(SKETCHING, currents)), SKETCHING)

    def refined(modes: SlowModes) -> Floats:
        pushes = factor.operator.root_times(modes.basis)
        values, vectors = np.linalg.eigh(pushes.T @ modes.potentials)
        whiten = vectors / np.sqrt(np.maximum(values, 1e-14 * values.max(initial=0)))
        exact = modes.potentials @ whiten
        return np.hstack([exact, field - exact @ (whiten.T @ (pushes.T @ field))])

    return field if modes is None else (yield from aside(SKETCHING, partial(refined, modes)))


def spread_points(
    factor: Factor, columns: int = 32, seed: int = 0, modes: SlowModes | None = None
) -> Task[Floats]:
    """A point for each node, such that squared distances estimate spreads."""

    def scaled_noise() -> Floats:
        noise = noise_beside(modes, factor.operator.width, columns, seed)
        noise /= math.sqrt(columns)
        return noise

    noise = yield from aside(SKETCHING, scaled_noise)
    field = yield from factor.solving(noise, SKETCHING, factor.operator.root_times)
    if modes is None:
        return field
    return (yield from aside(SKETCHING, lambda: np.hstack([modes.potentials, field])))


def incidence(network: Network) -> csc_array:
    """A column √w b for each edge, positive at its lower end. Times its transpose it is L."""
    entries = np.sqrt(network.weights)[:, None] * (1, -1)
    ends, starts = np.sort(network.edges, axis=1), 2 * np.arange(network.edge_count + 1)
    return csc_array((entries.ravel(), ends.ravel(), starts), (network.node_count, len(ends)))


def noise_beside(modes: SlowModes | None, size: int, columns: int, seed: int) -> Floats:
    """Columns of covariance I − VVᵀ."""
    noise = signs((seed, 2), size, columns)
    if modes is not None:
        noise -= modes.basis @ (modes.basis.T @ noise)
    return noise


def signs(seed: tuple[int, ...], rows: int, columns: int) -> Floats:
    bits = np.random.default_rng(seed).integers(0, 2, (rows, columns), dtype=np.int8)
    return (2 * bits - 1).astype(np.float64)


def _squares(points: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", points, points))


def _orthonormal(potentials: Floats, operator: Operator) -> Floats:
    """A basis of Hᵀ times the potentials, less any directions lost in rounding. Uses them up."""
    potentials /= math.sqrt(np.vdot(potentials, potentials)) or 1
    columns = operator.root_transpose_times(potentials, overwrite=True)
    for _ in range(2):
        values, vectors = np.linalg.eigh(columns.T @ columns)
        strong = values > 1e-13 * values.max(initial=0)
        columns = columns @ (vectors[:, strong] / np.sqrt(values[strong]))
    return columns
