"""Limited-memory BFGS (L-BFGS) in a metric of the caller's choice, one step at a time.

A vector is an array of 2 × d: itself, and its image under the metric. The inner product of x and y
is x[0] · y[1]. For currents the image is their potentials, so the descent is preconditioned by L⁺
and never multiplies by the Laplacian. For the plain metric, both rows are the same.
"""

from collections.abc import Callable

import numpy as np

from cohedit.model.network import Floats

# The value at a point, and a function for the gradient there, which costs more.
Smooth = Callable[[Floats], tuple[float, Callable[[], Floats]]]

_MEMORY = 6  # steps that shape the next direction; within the range that is usual for L-BFGS
_MOST_TRIALS = 12  # of the line search; each at least halves the step
_SUFFICIENT_DECREASE = 1e-4  # the usual constant of Armijo's condition


class Descent:
    """Minimises a smooth function from `start`: call `aim`, then `step` as often as wanted."""

    def __init__(self, start: Floats) -> None:
        self.point = start
        # The last moves s, then the changes y of the gradient along them, and last the gradient.
        self._basis = np.zeros((2, 2 * _MEMORY + 1, start.shape[1]))
        self._products = np.zeros((2 * _MEMORY + 1, 2 * _MEMORY + 1))  # the basis's Gram matrix
        self._moves: list[int] = []  # the slots in use, oldest first

    def aim(self, function: Smooth) -> None:
        """Set the function to minimise. The memory is kept, so it should be much like the last."""
        self._function = function
        self._value, gradient = function(self.point)
        self._store({-1: gradient()})

    def step(self) -> bool:
        """Take one step, with a backtracking line search. False if no lower point was found."""
        coefficients = self._direction()
        slope = float(coefficients @ self._products[-1])
        move = coefficients @ self._basis
        for _ in range(_MOST_TRIALS if slope < 0 else 0):
            point = self.point + move
            value, gradient = self._function(point)
            if value <= self._value + _SUFFICIENT_DECREASE * slope:
                self._advance(point, value, move, gradient())
                return True
            # The lowest point of a parabola, unless the value is no number.
            shorter = min(0.5, max(0.05, slope / (self._value + slope - value) / 2))
            move *= shorter
            slope *= shorter
        self._moves = []
        return False

    def _advance(self, point: Floats, value: float, move: Floats, gradient: Floats) -> None:
        """Move to the point, and remember the step if the curvature sᵀy along it is positive."""
        self.point, self._value = point, value
        slot = min(set(range(_MEMORY)) - set(self._moves), default=None)
        if slot is None:
            slot = self._moves.pop(0)
        self._store({slot: move, _MEMORY + slot: gradient - self._basis[:, -1], -1: gradient})
        if self._products[slot, _MEMORY + slot] > 0:
            self._moves.append(slot)

    def _store(self, vectors: dict[int, Floats]) -> None:
        """Put vectors in these rows of the basis, and bring the Gram matrix up to date."""
        for row, vector in vectors.items():
            self._basis[:, row] = vector
        for row, vector in vectors.items():
            self._products[row] = self._products[:, row] = self._basis[1] @ vector[0]

    def _direction(self) -> Floats:
        """The search direction as coefficients of the basis, by the two-loop recursion.

        With no memory yet it is a short step of steepest descent, meant to take at most 1% off the
        value.
        """
        products = self._products
        coefficients: Floats = -np.eye(2 * _MEMORY + 1)[-1]
        if not self._moves:
            return coefficients * (
                0.01 * self._value / max(float(products[-1, -1]), 0.02 * self._value)
            )
        alphas = {}
        for slot in reversed(self._moves):
            alphas[slot] = products[slot] @ coefficients / products[slot, _MEMORY + slot]
            coefficients[_MEMORY + slot] -= alphas[slot]
        last = self._moves[-1]
        coefficients *= products[last, _MEMORY + last] / products[_MEMORY + last, _MEMORY + last]
        for slot in self._moves:
            coefficients[slot] += (
                alphas[slot]
                - products[_MEMORY + slot] @ coefficients / products[slot, _MEMORY + slot]
            )
        return coefficients
