"""L⁺ as an operator: one factor, and the edges added since. It holds no n × n array."""

import math
from functools import partial

import numpy as np

from cohedit.engine.factor import Factor
from cohedit.engine.threads import aside, in_parallel, spans
from cohedit.engine.updates import Update, edge_update
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Task

SOLVING = "Scoring candidates"
SKETCHING = "Sketching the network"
_CORRECTION_BYTES = 2**29
_SKETCH_WORK = 6e8


class ImplicitInverse:
    """P = L⁺ and Q = P², with weights divided by the factor's scale. Vectors are rows."""

    def __init__(self, factor: Factor) -> None:
        self.factor, self.size, self.scale = factor, factor.size, factor.scale
        self._u = np.empty((int(np.clip(_CORRECTION_BYTES // (8 * self.size), 16, 256)), self.size))
        self._added = 0

    @property
    def full(self) -> bool:
        """No further edge fits: factorise again."""
        return self._added == len(self._u)

    def apply(self, rows: Floats) -> Floats:
        """Each row times P."""
        u = self._u[: self._added]
        potentials = np.multiply(self.factor.solve(rows.T).T, self.scale, order="C")
        if self._added:
            potentials -= (rows @ u.T) @ u
        return potentials

    def applying(self, rows: Floats, message: str) -> Task[None]:
        """`apply`, in place."""

        def replace(part: slice) -> None:
            rows[part] = self.apply(rows[part])

        yield from self.factor.by_columns(message, replace, len(rows))

    def currents(self, sources: Ints, targets: Ints | None = None) -> Floats:
        rows = np.zeros((len(sources), self.size))
        rows[np.arange(len(sources)), sources] = 1
        if targets is not None:
            rows[np.arange(len(sources)), targets] = -1
        return rows

    def node_rows(self, nodes: Ints) -> Task[list[Floats]]:
        """For each node, its row of P above its row of Q."""

        def solve(part: slice) -> list[Floats]:
            once = self.apply(self.currents(nodes[part]))
            return [np.array(rows) for rows in zip(once, self.apply(once), strict=True)]

        parts = yield from self.factor.by_columns(SOLVING, solve, len(nodes))
        return [rows for part in parts for rows in part]

    def terms(self, sources: Ints, targets: Ints) -> Task[Floats]:
        """The exact resistances and spreads of pairs."""

        def solve(part: slice) -> Floats:
            currents = self.currents(sources[part], targets[part])
            potentials = self.apply(currents)
            return np.array([np.einsum("ij,ij->i", potentials, x) for x in (currents, potentials)])

        return np.hstack((yield from self.factor.by_columns(SOLVING, solve, len(sources))))

    def add_edge(self, source: int, target: int, resistance: float) -> Task[Update]:
        rows = self.currents(np.array([source]), np.array([target]))
        yield from self.applying(rows, SOLVING)
        once = rows[0].copy()
        yield from self.applying(rows, SOLVING)
        update = edge_update(once, rows[0], resistance + max(once[source] - once[target], 0.0))
        self._u[self._added] = update.u
        self._added += 1
        return update


class Sketch:
    """Two points for each node, whose squared distances estimate resistances and spreads.

    The slowest modes, which new edges will change most, are exact. Only the rest is random.
    """

    def __init__(self, points: list[Floats]) -> None:
        self._points = points

    def diagonals(self) -> Task[Floats]:
        squares = yield from in_parallel(
            SKETCHING, lambda points: np.einsum("ij,ij->i", points, points), self._points
        )
        return np.array(squares)

    def terms(self, pairs: Ints) -> Task[Floats]:
        def estimate(part: slice) -> Floats:
            gaps = (points[pairs[part, 0]] - points[pairs[part, 1]] for points in self._points)
            return np.array([np.einsum("ij,ij->i", gap, gap) for gap in gaps])

        return np.hstack((yield from in_parallel(SKETCHING, estimate, spans(len(pairs), 2048))))


def sketch(inverse: ImplicitInverse, network: Network, seed: int) -> Task[Sketch]:
    """For an inverse to which no edge has been added."""
    size, random = inverse.size, np.random.default_rng(seed)
    width = int(np.clip(_SKETCH_WORK / inverse.factor.work, 24, 64))

    def noise() -> Floats:
        return random.integers(0, 2, (width, size), dtype=np.int8) * 2.0 - 1.0

    def edge_noise() -> Floats:
        """Currents whose covariance is L, so that their potentials have the covariance P."""
        rows, roots = np.empty((width, size)), np.sqrt(network.weights / inverse.scale)
        for row in rows:
            flows = roots * (random.integers(0, 2, len(roots), dtype=np.int8) * 2.0 - 1.0)
            row[:] = np.bincount(network.edges[:, 0], flows, size)
            row -= np.bincount(network.edges[:, 1], flows, size)
        return rows

    slow: Floats = yield from aside(SKETCHING, noise)
    for _ in range(2):
        yield from inverse.applying(slow, SKETCHING)
        slow = yield from aside(SKETCHING, partial(orthonormal, slow))
    pushed = slow.copy()
    yield from inverse.applying(pushed, SKETCHING)

    # With V the slow modes and X = PV: Q = XXᵀ + P(I − VVᵀ)P, and P = X(VᵀX)⁻¹Xᵀ + the rest.
    def spread_currents() -> Floats:
        rows = noise()
        rows -= (rows @ slow.T) @ slow
        return rows

    def resistance_points(field: Floats) -> Floats:
        values, vectors = np.linalg.eigh(slow @ pushed.T)
        whiten = vectors / np.sqrt(np.maximum(values, 1e-14 * values[-1]))
        exact = whiten.T @ pushed
        field -= (field @ slow.T @ whiten) @ exact
        return joined(exact, field)

    def joined(exact: Floats, rest: Floats) -> Floats:
        rest /= math.sqrt(width)
        return np.ascontiguousarray(np.vstack([exact, rest]).T)

    probes = yield from aside(SKETCHING, edge_noise)
    yield from inverse.applying(probes, SKETCHING)
    for_resistances = yield from aside(SKETCHING, lambda: resistance_points(probes))
    probes = yield from aside(SKETCHING, spread_currents)
    yield from inverse.applying(probes, SKETCHING)
    return Sketch([for_resistances, (yield from aside(SKETCHING, lambda: joined(pushed, probes)))])


def orthonormal(rows: Floats) -> Floats:
    """Orthonormal rows with the same span, less any directions that are lost in rounding."""
    for _ in range(2):
        values, vectors = np.linalg.eigh(rows @ rows.T)
        strong = values > 1e-13 * values[-1]
        rows = (vectors[:, strong] / np.sqrt(values[strong])).T @ rows
    return rows
