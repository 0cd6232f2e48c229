"""L-BFGS in a metric of the caller's choice, one step at a time.

A vector has two rows: itself, and its image under the metric. For currents the image is their
potentials, so the descent is preconditioned by L⁺ and never multiplies by the Laplacian.
"""

from collections.abc import Callable

import numpy as np

from cohedit.model.network import Floats

# The value at a point, and a function for the gradient there, which costs more.
Smooth = Callable[[Floats], tuple[float, Callable[[], Floats]]]

_MEMORY = 6
_MOST_TRIALS = 12


class Descent:
    def __init__(self, start: Floats) -> None:
        self.point = start
        # The last moves, the changes of gradient along them, and the gradient; and their products.
        self._basis = np.zeros((2, 2 * _MEMORY + 1, start.shape[1]))
        self._products = np.zeros((2 * _MEMORY + 1,) * 2)
        self._moves: list[int] = []

    def aim(self, function: Smooth) -> None:
        """Go on with another function, which is much like the last."""
        self._function = function
        self._value, gradient = function(self.point)
        self._store({-1: gradient()})

    def step(self) -> bool:
        """False if no lower point was found."""
        mix = self._direction()
        slope = float(mix @ self._products[-1])
        move = mix @ self._basis
        for _ in range(_MOST_TRIALS if slope < 0 else 0):
            point = self.point + move
            value, gradient = self._function(point)
            if value <= self._value + 1e-4 * slope:
                self._advance(point, value, move, gradient())
                return True
            # The lowest point of a parabola, unless the value is no number.
            shorter = min(0.5, max(0.05, slope / (self._value + slope - value) / 2))
            move *= shorter
            slope *= shorter
        self._moves = []
        return False

    def _advance(self, point: Floats, value: float, move: Floats, gradient: Floats) -> None:
        self.point, self._value = point, value
        slot = min(set(range(_MEMORY)) - set(self._moves), default=None)
        if slot is None:
            slot = self._moves.pop(0)
        self._store({slot: move, _MEMORY + slot: gradient - self._basis[:, -1], -1: gradient})
        if self._products[slot, _MEMORY + slot] > 0:
            self._moves.append(slot)

    def _store(self, vectors: dict[int, Floats]) -> None:
        for row, vector in vectors.items():
            self._basis[:, row] = vector
        for row, vector in vectors.items():
            self._products[row] = self._products[:, row] = self._basis[1] @ vector[0]

    def _direction(self) -> Floats:
        """The two-loop recursion, on coefficients of the basis."""
        products = self._products
        mix: Floats = -np.eye(2 * _MEMORY + 1)[-1]
        if not self._moves:
            return mix * (0.01 * self._value / max(float(products[-1, -1]), 0.02 * self._value))
        amounts = {}
        for slot in reversed(self._moves):
            amounts[slot] = products[slot] @ mix / products[slot, _MEMORY + slot]
            mix[_MEMORY + slot] -= amounts[slot]
        last = self._moves[-1]
        mix *= products[last, _MEMORY + last] / products[_MEMORY + last, _MEMORY + last]
        for slot in self._moves:
            mix[slot] += (
                amounts[slot] - products[_MEMORY + slot] @ mix / products[slot, _MEMORY + slot]
            )
        return mix
