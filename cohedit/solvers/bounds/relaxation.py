"""The joint bound for a short list of pairs, in a form that is quick to renew at each branch.

In the symbols of `joint`: Y has a row √w·bᵀP^½ for each pair, and Z = P^½H. Whatever the matrix A
is, no `room` of the pairs lower the trace by more than the `room` largest squared norms of YA's
rows, plus the `room` largest eigenvalues of (Z − A)ᵀ(Z − A). Only the span of Y's rows matters, so
the matrices are small. `relax` builds them, and `bound_fall` looks for a good A.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives.expansion import expand
from cohedit.objectives.interface import Changes
from cohedit.solvers.bounds.descent import Descent
from cohedit.tasks import Task

# Within this ratio of scales, rounding stays far below `RELATIVE_ERROR`.
_WIDEST_SPREAD = 1e7
RELATIVE_ERROR = 1e-6  # allowed for in a bound, as a share of the value before any change
_WIDTH = 0.01  # of the smoothing, as a share of the fall for one edge; by trial


class Relaxation(NamedTuple):
    """The bound's matrices for m pairs, in a basis of r orthonormal vectors spanning Y's rows."""

    pairs: Floats  # Y, m × r
    target: Floats  # Z, r × r
    guess: Floats  # A, r × r
    worth: float  # what the objective falls by when the trace, in these units, falls by 1

    def at(self, rows: Ints | Bools) -> Relaxation:
        """The relaxation of these pairs alone. If they are few, QR shrinks the basis to them."""
        pairs = self.pairs[rows]
        if len(pairs) > 0.8 * pairs.shape[1]:
            return self._replace(pairs=pairs)
        left, pairs = np.linalg.qr(pairs.T)
        right, target = np.linalg.qr(self.target.T @ left)
        return Relaxation(pairs.T, target.T, left.T @ self.guess @ right, self.worth)

    def with_pair(self, pair: Floats) -> Relaxation:
        """The relaxation once `pair`, a row y of Y, is built.

        P^½ becomes (I + yyᵀ)^-½ P^½. A is multiplied by (I + yyᵀ)^½, so that YA stays as it was.
        """
        root = np.sqrt(1 + pair @ pair)
        shrinking, growing = pair / (root * (1 + root)), pair / (1 + root)
        return Relaxation(
            self.pairs - np.outer(self.pairs @ pair, shrinking),
            self.target - np.outer(shrinking, pair @ self.target),
            self.guess + np.outer(growing, pair @ self.guess),
            self.worth,
        )


class FallBound(NamedTuple):
    """An upper bound: no set lowers the value by more than `base` plus its pairs' scores."""

    base: float
    scores: Floats  # for each pair, never negative
    guess: Floats  # the A that gives this bound
    trials: int = 0  # how many evaluations it took to find

    def of(self, room: int) -> float:
        """The most that any `room` pairs can lower the value by."""
        return self.base + float(np.sort(self.scores)[::-1][:room].sum())


def relax(network: Network, objective: Objective, changes: Changes) -> Task[Relaxation | None]:
    """The relaxation of these additions, or None if rounding would spoil it or nothing can gain.

    The eigenvectors of P among the touched nodes give Y. The basis is then turned to make Z
    diagonal, with ZZᵀ = P^-½ (PMP) P^-½, and Z is scaled to norm 1.
    """
    nodes, ends = np.unique(changes.pairs, return_inverse=True)
    expansion = yield from expand(network, objective)
    tables = yield from expansion.tables(nodes)
    for axis in 1, 2:  # pairs see only differences
        tables -= tables.mean(axis, keepdims=True)
    values, vectors = np.linalg.eigh(tables[0])
    nullity = max(int(np.isin(nodes, expansion.form.leaders).sum()), 1)  # leaders move as one
    values, vectors, weights = (
        values[nullity:],
        vectors[:, nullity:],
        changes.weights * expansion.unit,
    )
    if not len(values):
        return None
    strongest = max(weights.max(), 1 / abs(values[0] or 1e-99))
    if max(values[-1], 1) * strongest > _WIDEST_SPREAD:
        return None
    points, whitening = vectors * np.sqrt(values), vectors / np.sqrt(values)
    target_squares, rotation = np.linalg.eigh(whitening.T @ tables[1] @ whitening)
    first, second = ends.reshape(-1, 2).T
    pairs = np.sqrt(weights)[:, None] * (points[first] - points[second]) @ rotation
    largest = float(target_squares[-1])
    if not largest > 0:
        return None
    target = np.diag(np.sqrt(target_squares.clip(0) / largest))
    return Relaxation(pairs, target, 0.3 * target, expansion.worth * largest)


def bound_fall(
    relaxed: Relaxation, room: int, shares: Floats | None, needed: float, steps: int
) -> FallBound:
    """The lowest bound for `room` pairs that `steps` of L-BFGS find, or the first below `needed`.

    `shares` are the pairs' costs as shares of the budget, if there is one. A price on the budget,
    its Lagrange multiplier, is taken off each score and added in full to the base. A point of the
    descent holds A and the root of that price. The descent follows a smoothed bound, but the true
    one is kept.
    """
    pairs, target, guess, worth = relaxed
    width, trials = _WIDTH * needed / worth / room, 0
    costs = np.zeros(len(pairs)) if shares is None else shares
    best, lowest = FallBound(np.inf, costs, guess), np.inf

    def evaluate(point: Floats) -> tuple[float, Callable[[], Floats]]:
        nonlocal best, lowest, trials
        matrix, price_root = point[0, :-1].reshape(guess.shape), float(point[0, -1])
        gaps, residual = pairs @ matrix, target - matrix
        scores = np.einsum("ij,ij->i", gaps, gaps) - price_root**2 * costs
        values, vectors = np.linalg.eigh(residual.T @ residual)
        base = price_root**2 + float(values[::-1][:room].sum())
        found, trials = FallBound(worth * base, worth * scores.clip(0), matrix), trials + 1
        if (height := found.of(room)) < lowest:
            best, lowest = found, height
        score_sum, by_score = _soft_top(scores, room, width)
        eigenvalue_sum, by_eigenvalue = _soft_top(values, room, width)

        def gradient() -> Floats:
            by_matrix = pairs.T @ (by_score[:, None] * gaps)
            by_matrix -= residual @ (vectors * by_eigenvalue) @ vectors.T
            return _in_plain_metric(2 * np.append(by_matrix, price_root * (1 - by_score @ costs)))

        return price_root**2 + score_sum + eigenvalue_sum, gradient

    first_root = 0.0 if shares is None else np.sqrt(0.3 * needed / worth)
    descent = Descent(_in_plain_metric(np.append(guess, first_root)))
    descent.aim(evaluate)
    for _ in range(steps):
        if lowest < needed or not descent.step():
            break
    return best._replace(trials=trials)


def _in_plain_metric(vector: Floats) -> Floats:
    """A vector as `Descent` takes it, where the metric is the identity."""
    return np.array([vector, vector])


def _soft_top(values: Floats, count: int, width: float) -> tuple[float, Floats]:
    """A smooth stand-in for the sum of the `count` largest positive values, and its gradient.

    That sum is the least of count·t + Σ(x − t)₊ over all levels t ≥ 0. Here (x − t)₊ is rounded off
    over `width` by the softplus function, whose derivative is the logistic function.
    """
    level = 0.0
    if len(values) > count:
        level = float(np.sort(values)[-count - 1 :][:2].mean())
        for _ in range(3):  # Newton's method for the level at which the gradient sums to the count
            gradient = expit((values - level) / width)
            step = (gradient.sum() - count) / (gradient @ (1 - gradient) + 1e-3)
            level += width * min(max(step, -2), 2)
    level = max(level, 0.0)
    excess = (values - level) / width
    return count * level + width * float(np.logaddexp(0, excess).sum()), expit(excess)
