"""The swing coherence under some controllers, and what one more would make of it.

A = VΛV⁻¹ is decomposed once. In that basis a Lyapunov equation is a division by λᵢ + λⱼ, which
gives both Gramians: AX + XAᵀ + BBᵀ = 0 and AᵀP + PA + CᵀC = 0. The value is trace(CXCᵀ).

One more controller makes A − g·uuᵀ of A, where uᵀx is the speed that it feeds back. With X′ the new
covariance and y = X′u, the value falls by exactly 2g·uᵀPy, as X′ solves the old equation with
BBᵀ − g(uyᵀ + yuᵀ) in place of BBᵀ. Let ũ = V⁻¹u, w = Vᵀu, r = V⁻¹Xu, ỹ = V⁻¹y, and let H be the
Cauchy matrix 1/(λᵢ + λⱼ). That equation times u is a linear system of the state's size,

    d∘ỹ − g·ũ∘H(w∘ỹ) = r,    d = 1 − g·H(w∘ũ),

which is some fifty times cheaper than a Lyapunov equation. The grid is passive, so Re d ≥ 1.

Only NumPy's linear algebra is used, as SciPy's holds the GIL.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cohedit.engine.swing import Swing
from cohedit.model.network import Floats, Ints

Complexes: TypeAlias = NDArray[np.complex128]

_WORST_CONDITION = 1e5  # of an eigenvalue; errors grow with its square
_NUDGE = 1e-8


class ClosedLoop:
    """A grid with the controllers' G. `value` is its swing coherence.

    A place is a pair of machines' indices, which are equal for a damper. Gains are per unit.
    Vectors in the eigenbasis hold only the m eigenvalues with Im λ ≥ 0; the rest are conjugates.
    """

    def __init__(self, swing: Swing, gains: Floats) -> None:
        roots, right, left = _eigenbasis(swing.state_matrix(gains))
        cauchy = 1 / np.add.outer(roots, roots)
        noise, output = left @ swing.noise, swing.output @ right
        covariance = -cauchy * (noise @ noise.T)  # V⁻¹XV⁻ᵀ
        seen = output.T @ output
        self.value = float(np.sum(covariance * seen).real)

        kept = roots.imag >= 0
        self._copies = np.where(roots.imag[kept] > 0, 2.0, 1.0)
        inputs, speeds = swing.speeds @ left.T, swing.speeds @ right
        # ũ, w, r and VᵀPu of a damper at each machine, 4 × n × m. A link's are differences.
        self._terms = np.stack(
            [
                inputs[:, kept],
                speeds[:, kept],
                speeds @ covariance[:, kept],
                inputs @ (-cauchy * seen)[:, kept],
            ]
        ).copy()
        # H on the real and imaginary parts of a vector, which alternate: 2m × m.
        direct = cauchy[np.ix_(kept, kept)]
        mirrored = 1 / np.add.outer(roots[kept].conj(), roots[kept])
        parts = np.stack([direct + mirrored, 1j * (direct - mirrored)], axis=1)
        self._cauchy = (parts * self._copies[:, None, None] / 2).reshape(-1, len(direct)).copy()
        self._own = np.diag(mirrored)  # H's largest entries, between a mode and its conjugate

    @property
    def size(self) -> int:
        """That of the real system that `falls` solves for each place."""
        return len(self._cauchy)

    def falls(self, places: Ints, gain: float) -> Floats:
        """The fall in the value from one more controller, at each of c × 2 places alone."""
        inputs, speeds, covariance, worth = self._terms_at(places)
        diagonal = 1 - gain * self._times_cauchy(speeds * inputs)
        # For a = w∘ỹ the system is (I − diag(g·w∘ũ/d)·H) a = w∘r/d. These are its transposes.
        systems = ((-gain * speeds * inputs / diagonal)[:, None] * self._cauchy).view(np.float64)
        np.einsum("cii->ci", systems)[...] += 1
        known = (speeds * covariance / diagonal).view(np.float64)
        solved = np.linalg.solve(systems.transpose(0, 2, 1), known[..., None])[..., 0]
        coupling = self._times_cauchy(np.ascontiguousarray(solved).view(np.complex128))
        return self._fall(worth, (covariance + gain * inputs * coupling) / diagonal, gain)

    def rough_falls(self, places: Ints, gain: float) -> Floats:
        """Estimates of `falls` at a small share of the cost, to rank a shortlist.

        The gradient, 2uᵀPXu, overrates a light machine, which a controller soon locks. So this
        solves the system with each mode coupled only to its own conjugate, which is exact to first
        order in g as well, and levels off as the true fall does.
        """
        inputs, speeds, covariance, worth = self._terms_at(places)
        diagonal = 1 - gain * self._times_cauchy(speeds * inputs)
        alone = covariance / diagonal
        own = gain * self._own * inputs * speeds.conj() / diagonal
        solved = (alone + own * alone.conj()) / (1 - np.abs(own) ** 2)
        return self._fall(worth, solved, gain)

    def _terms_at(self, places: Ints) -> Complexes:
        first, second = places.T
        terms: Complexes = self._terms.take(first, axis=1)
        terms -= self._terms.take(second, axis=1) * (first != second)[:, None]
        return terms

    def _times_cauchy(self, vectors: Complexes) -> Complexes:
        product: Floats = vectors.view(np.float64) @ self._cauchy.view(np.float64)
        return product.view(np.complex128)

    def _fall(self, worth: Complexes, solved: Complexes, gain: float) -> Floats:
        return np.asarray(2 * gain * ((worth * solved).real @ self._copies))


def _eigenbasis(state: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """Λ's diagonal, V and V⁻¹.

    A critically damped mode has no such basis. Then the damping is raised by a hundred-millionth,
    which splits its double eigenvalue and changes the value by no more than that share.
    """
    roots, right = np.linalg.eig(state)
    left = np.linalg.inv(right)
    if np.linalg.norm(left, axis=1).max() > _WORST_CONDITION:
        roots, right = np.linalg.eig(state + _NUDGE * np.diag(np.diag(state)))
        left = np.linalg.inv(right)
    return roots.astype(np.complex128), right.astype(np.complex128), left.astype(np.complex128)
