"""The slowest modes of C = ½ trace(HᵀPH), and a proof of how slow the others can be.

Here M = HHᵀ. The slowest modes are the eigenvectors of G = HᵀPH with the largest eigenvalues. On
large networks they come from subspace iteration, and the other eigenvalues, the tail, are bounded
by the traces of G's powers.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags_array

from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.operators import Factored
from cohedit.engine.threads import aside
from cohedit.model.network import Floats, Network
from cohedit.tasks import Task

BOUNDING = "Computing the lower bound"
EPSILON = float(np.finfo(np.float64).eps)
_MOST_DENSE = 1000  # up to this many nodes that count, all eigenvalues are computed
_ITERATIONS = 4  # of subspace iteration; few will do, as rough modes still give a true bound
_SPARE_MODES = 16  # iterated along, so that the last of those wanted converge too
_WIDEST_ROOT = 8  # columns for each node; beyond that, finding M's eigenvectors costs less
_POWERS = np.arange(1, 5)  # of G, whose traces bound the tail; two solves give these four


class System:
    """P and a root H of M, in units near their norms. H is n × `rank`."""

    def __init__(self, network: Network, factor: Factor) -> None:
        self.factor, self.size = factor, factor.size
        heaviest = factor.operator.norm
        self.operator = Factored(_narrow_root(factor).root / np.sqrt(heaviest))
        self.rank = self.operator.width
        # The inverse of a grounded Laplacian has no negative entry, so its largest row sum bounds
        # its norm, and the rounding in a solve is in proportion to that.
        currents = np.ones(self.size)
        form = factor.form
        ground = form.leaders[0] if form.has_leaders else form.reference_weights(self.size).argmax()
        currents[ground] -= self.size
        self.resistance = float(np.ptp(factor.solve(currents)))
        self.unit = self.resistance * heaviest / 2  # of coherence, for one of trace
        # The most that a solve is off, for currents of length 1. Dense cores and fronts are
        # solved without cancellation; for the others the condition number counts.
        self.noise = 4 * EPSILON * (self.size + 16)
        if factor.core.inverse is None and factor.core.inverse_diagonal is None:
            condition = 2 * float(network.laplacian().diagonal().max()) * self.resistance
            self.noise += EPSILON * condition + 1e-8 * factor.core.iterative

    def solve(self, currents: Floats) -> Floats:
        """P times the columns of `currents`, n × k, in units of `resistance`."""
        potentials = self.factor.solve(currents)
        potentials /= self.resistance
        return potentials

    def root_times(self, columns: Floats) -> Floats:
        """H times the columns: from rank × k to n × k."""
        return self.operator.root_times(columns)

    def root_transpose_times(self, potentials: Floats) -> Floats:
        """Hᵀ times the columns: from n × k to rank × k."""
        return self.operator.root_transpose_times(potentials)


def _narrow_root(factor: Factor) -> Factored:
    """M with few columns in its root. For masses, that is one for each node that counts."""
    operator = factor.operator
    if not isinstance(operator, Factored):
        root = diags_array(np.sqrt(factor.masses), format="csr")
        return Factored(root[:, np.flatnonzero(factor.masses)])
    nodes = np.count_nonzero(operator.main_diagonal)
    widest = nodes if nodes <= _MOST_DENSE else _WIDEST_ROOT * nodes
    return operator.narrowed() if operator.width > widest else operator


@dataclass(frozen=True)
class Modes:
    """Orthonormal columns U, and what is known of the rest, N = (I − UUᵀ)G(I − UUᵀ), G = HᵀPH.

    The nearer U is to G's first eigenvectors, the better the bound, but any U gives a true one.
    """

    basis: Floats  # U, rank × count
    values: Floats  # the diagonal of UᵀGU, falling
    currents: Floats  # HU, n × count
    potentials: Floats  # PHU, n × count
    trace: float  # at most that of G
    # Falling. For each j, the first j of these add up to at least N's j largest eigenvalues.
    tail: Floats
    tail_square: NDArray[np.float32] | None  # PH(I − UUᵀ)HᵀP; None if U leaves nothing out


def slowest_modes(system: System, count: int, k: int, seconds: float = 0) -> Task[Modes]:
    """The `count` slowest modes, and bounds on the k largest eigenvalues of the rest.

    The modes are Rayleigh–Ritz vectors from a few steps of subspace iteration. Traces say little
    about a tail that is longer than the modes, so then all eigenvalues are computed if that takes
    less than about `seconds`. So they are on small networks.
    """
    rank = system.rank
    dense = rank <= max(_MOST_DENSE, count) or (k > count and 8e-10 * rank**3 < min(seconds, 60))
    random, width = np.random.default_rng(0), min(count + _SPARE_MODES, rank)
    images = basis = np.eye(rank) if dense else random.standard_normal((rank, width))
    for _ in range(1 if dense else _ITERATIONS):
        if not dense:
            basis = (yield from aside(BOUNDING, partial(np.linalg.qr, images)))[0]
        potentials = yield from system.factor.solving(system.root_times(basis), BOUNDING)
        potentials /= system.resistance
        images = system.root_transpose_times(potentials)
    values, rotation = yield from aside(BOUNDING, lambda: np.linalg.eigh(basis.T @ images))
    values, rotation = values[::-1].clip(0), rotation[:, ::-1][:, :count]
    basis, potentials = basis @ rotation, potentials @ rotation
    trace, tail, square = float(values.sum()), values[count:][:k] + system.noise, None
    if count < rank:
        moments, square = yield from _tail_square(system, potentials)
        if not dense:
            if moments is None:
                moments = yield from _moments(system)
            trace = float(moments[0])
            slack = 2 * _POWERS * system.noise * np.append(rank, moments[:-1])
            tail = _tail(moments + slack, values[:count], min(k, rank - count))
    trace = max(trace - rank * system.noise, 0.0)
    return Modes(basis, values[:count], system.root_times(basis), potentials, trace, tail, square)


def _tail(moments: Floats, values: Floats, length: int) -> Floats:
    """`Modes.tail` with `length` values, from the traces of G to G⁴ and the modes' `values`.

    The traces count every eigenvalue, found or not. Dropping the blocks off a matrix's diagonal
    lowers the trace of each power, so that of Nᵖ is at most ρᵖ = trace(Gᵖ) − Σ valuesᵖ. By Hölder's
    inequality, j eigenvalues of N then add up to at most ρ·j^(1 − 1/p).
    """
    norms = (moments - np.sum(values[:, None] ** _POWERS, axis=0)) ** (1 / _POWERS)
    sums = (norms * np.arange(1, length + 1)[:, None] ** (1 - 1 / _POWERS)).min(axis=1)
    return np.asarray(np.diff(sums, prepend=0.0))


def _tail_square(system: System, slow: Floats) -> Task[tuple[Floats | None, NDArray[np.float32]]]:
    """The traces of G to G⁴, and `Modes.tail_square`, by two solves for each node.

    `slow` is PHU, so the square is PMP − slow · slowᵀ, n × n. The traces are None unless M is
    diagonal.
    """
    size, factor = system.size, system.factor
    masses = factor.masses / factor.operator.norm if factor.form.is_diagonal else None
    square = np.empty((size, size), dtype=np.float32)

    def fill(columns: slice) -> Floats:
        nodes = np.arange(size)[columns]
        once = system.solve(unit_columns(size, nodes))
        pushed = system.operator.times(once) if masses is None else masses[:, None] * once
        twice = system.solve(pushed)
        square[columns] = twice.T - slow[columns] @ slow.T
        if masses is None:
            return np.empty(0)
        entries = [
            once[nodes, nodes - columns.start],
            np.einsum("ij,ij->j", pushed, once),
            np.einsum("ij,ij->j", pushed, twice),
            masses @ np.square(twice, out=twice),
        ]
        return np.array(entries) @ masses[columns]

    blocks = yield from factor.by_columns(BOUNDING, fill, size)
    return None if masses is None else np.sum(blocks, axis=0), square


def _moments(system: System) -> Task[Floats]:
    """The traces of G to G⁴ for any M, by two solves for each column of H."""

    def block_traces(columns: slice) -> Floats:
        once = system.root_transpose_times(system.solve(system.operator.root_columns(columns)))
        twice = system.root_transpose_times(system.solve(system.root_times(once)))
        products = np.vdot(once, once), np.vdot(once, twice), np.vdot(twice, twice)
        return np.array([once[columns].trace(), *products])

    blocks = yield from system.factor.by_columns(BOUNDING, block_traces, system.rank)
    return np.asarray(np.sum(blocks, axis=0))
