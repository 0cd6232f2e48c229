"""The joint bound for a short list of pairs, in a form that is quick to renew at each branch.

In the words of `joint`: Y has a row √w·bᵀP^½ for each pair, and Z = P^½H. No `room` of the pairs
lower the trace by more than the largest `room` of the ‖Y A‖² by rows, plus as many eigenvalues of
(Z − A)ᵀ(Z − A), whatever A is. Only the span of Y's rows matters, so the matrices are small.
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

# Within this spread of scales, rounding stays far below the doubt.
_WIDEST_SPREAD = 1e7
RELATIVE_ERROR = 1e-6  # as a share of the value before any change
_WIDTH = 0.01  # of the smoothing, as a share of the fall for one edge


class Relaxation(NamedTuple):
    """Falls are in the objective's own unit, divided by `worth`."""

    pairs: Floats  # Y
    target: Floats  # Z
    guess: Floats  # A
    worth: float

    def at(self, rows: Ints | Bools) -> Relaxation:
        pairs = self.pairs[rows]
        if len(pairs) > 0.8 * pairs.shape[1]:
            return self._replace(pairs=pairs)
        left, pairs = np.linalg.qr(pairs.T)
        right, target = np.linalg.qr(self.target.T @ left)
        return Relaxation(pairs.T, target.T, left.T @ self.guess @ right, self.worth)

    def with_pair(self, pair: Floats) -> Relaxation:
        """Once this row y of Y is built, P^½ becomes (I + yyᵀ)^-½ P^½. F stays as it was."""
        root = np.sqrt(1 + pair @ pair)
        shrinking, growing = pair / (root * (1 + root)), pair / (1 + root)
        return Relaxation(
            self.pairs - np.outer(self.pairs @ pair, shrinking),
            self.target - np.outer(shrinking, pair @ self.target),
            self.guess + np.outer(growing, pair @ self.guess),
            self.worth,
        )


class FallBound(NamedTuple):
    """No set lowers the value by more than `base` plus its pairs' scores."""

    base: float
    scores: Floats
    guess: Floats
    trials: int = 0  # that it took to find

    def of(self, room: int) -> float:
        return self.base + float(np.sort(self.scores)[::-1][:room].sum())


def relax(network: Network, objective: Objective, changes: Changes) -> Task[Relaxation | None]:
    """None where the weights range too widely for it."""
    nodes, ends = np.unique(changes.pairs, return_inverse=True)
    expansion = yield from expand(network, objective)
    tables = yield from expansion.tables(nodes)
    for axis in 1, 2:  # pairs see only differences
        tables -= tables.mean(axis, keepdims=True)
    values, vectors = np.linalg.eigh(tables[0])
    flat = max(int(np.isin(nodes, expansion.form.leaders).sum()), 1)  # leaders move as one
    values, vectors, weights = values[flat:], vectors[:, flat:], changes.weights * expansion.unit
    if (
        not len(values)
        or max(values[-1], 1) * max(weights.max(), 1 / abs(values[0] or 1e-99)) > _WIDEST_SPREAD
    ):
        return None
    points, whitening = vectors * np.sqrt(values), vectors / np.sqrt(values)
    spreads, turn = np.linalg.eigh(whitening.T @ tables[1] @ whitening)
    first, second = ends.reshape(-1, 2).T
    pairs = np.sqrt(weights)[:, None] * (points[first] - points[second]) @ turn
    largest = float(spreads[-1])
    if not largest > 0:
        return None
    target = np.diag(np.sqrt(spreads.clip(0) / largest))
    return Relaxation(pairs, target, 0.3 * target, expansion.worth * largest)


def bound_fall(
    relaxed: Relaxation, room: int, shares: Floats | None, needed: float, steps: int
) -> FallBound:
    """The lowest that a short descent finds; it ends early once that is below `needed`.

    `shares` are the pairs' costs as shares of the budget, on which a price is put.
    """
    pairs, target, guess, worth = relaxed
    width, trials = _WIDTH * needed / worth / room, 0
    costs = np.zeros(len(pairs)) if shares is None else shares
    best, lowest = FallBound(np.inf, costs, guess), np.inf

    def evaluate(point: Floats) -> tuple[float, Callable[[], Floats]]:
        nonlocal best, lowest, trials
        matrix, root = point[0, :-1].reshape(guess.shape), float(point[0, -1])
        gaps, rest = pairs @ matrix, target - matrix
        scores = np.einsum("ij,ij->i", gaps, gaps) - root**2 * costs
        values, vectors = np.linalg.eigh(rest.T @ rest)
        base = root**2 + float(values[::-1][:room].sum())
        found, trials = FallBound(worth * base, worth * scores.clip(0), matrix), trials + 1
        if (height := found.of(room)) < lowest:
            best, lowest = found, height
        (one, taken), (other, counted) = (_soft_top(x, room, width) for x in (scores, values))

        def gradient() -> Floats:
            slopes = pairs.T @ (taken[:, None] * gaps) - rest @ (vectors * counted) @ vectors.T
            return np.array([2 * np.append(slopes, root * (1 - taken @ costs))] * 2)

        return root**2 + one + other, gradient

    price = 0.0 if shares is None else np.sqrt(0.3 * needed / worth)
    descent = Descent(np.array([np.append(guess, price)] * 2))
    descent.aim(evaluate)
    for _ in range(steps):
        if lowest < needed or not descent.step():
            break
    return best._replace(trials=trials)


def _soft_top(values: Floats, count: int, width: float) -> tuple[float, Floats]:
    """About the sum of the `count` largest positive values, and its slopes."""
    level = 0.0
    if len(values) > count:
        level = float(np.sort(values)[-count - 1 :][:2].mean())
        for _ in range(3):  # Newton's method for the level at which the slopes add up to the count
            slopes = expit((values - level) / width)
            level += width * min(
                max((slopes.sum() - count) / (slopes @ (1 - slopes) + 1e-3), -2), 2
            )
    excess = (values - (level := max(level, 0.0))) / width
    return count * level + width * float(np.logaddexp(0, excess).sum()), expit(excess)
