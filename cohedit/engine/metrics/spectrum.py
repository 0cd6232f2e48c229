"""Eigenvalues of a connected network's Laplacian."""

import numpy as np

from cohedit.engine.dense.inverse import pseudoinverse
from cohedit.engine.factor import factorise
from cohedit.engine.threads import aside
from cohedit.model.network import Floats, Network
from cohedit.tasks import Task

_MESSAGE = "Finding eigenvalues"
_MOST_STEPS = 400
_BASIS_ENTRIES = 2**25


def algebraic_connectivity(network: Network, tolerance: float = 1e-7) -> Task[float]:
    """λ₂, the rate of the slowest mode: by Lanczos on L⁺, whose largest eigenvalue is 1/λ₂."""
    factor = yield from factorise(network)
    size = factor.size
    steps = min(size - 1, _MOST_STEPS, max(_BASIS_ENTRIES // size, 20))
    basis, projected = np.empty((steps, size)), np.zeros((steps, steps))
    vector = np.random.default_rng(0).standard_normal(size)
    vector -= vector.mean()
    for step in range(1, steps + 1):
        basis[step - 1] = vector / np.linalg.norm(vector)
        vector = (yield from factor.solving(basis[step - 1, :, None], _MESSAGE))[:, 0]
        projected[step - 1, :step] = basis[:step] @ vector
        for _ in range(2):  # once leaves too much rounding behind
            vector -= vector.mean() + (basis[:step] @ vector) @ basis[:step]
        values, vectors = np.linalg.eigh(projected[:step, :step])
        if np.linalg.norm(vector / values[-1]) * abs(vectors[-1, -1]) <= tolerance:
            break
    return float(1 / values[-1])


def spectrum(network: Network) -> Task[Floats]:
    """All eigenvalues in rising order, from the exact 0. Holds an n×n array."""
    laplacian = network.laplacian()
    values = yield from _eigenvalues(laplacian.toarray())
    values[0] = 0
    if len(values) > 1 and values[1] < 1e-8 * values[-1]:
        # Rounding at the size of the largest swamps the small ones, which L⁺ has as its largest.
        inverses = (yield from _eigenvalues((yield from pseudoinverse(network))))[:0:-1]
        small = np.flatnonzero(inverses / inverses[0] > values[1:].clip(0) / values[-1])
        small = small[inverses[small] > 1e-13 * inverses[0]]
        values[1 + small] = 1 / inverses[small]
    return np.sort(values.clip(0))


def _eigenvalues(matrix: Floats) -> Task[Floats]:
    if len(matrix) < 300:
        return np.asarray(np.linalg.eigvalsh(matrix), dtype=np.float64)
    return (yield from aside(_MESSAGE, lambda: np.linalg.eigvalsh(matrix).astype(np.float64)))
