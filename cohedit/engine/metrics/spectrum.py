"""Eigenvalues of a network's Laplacian."""

import numpy as np

from cohedit.engine.factor import Factor, factorise
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.sketch import slow_modes
from cohedit.engine.threads import aside
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints, Network, blank_column
from cohedit.tasks import Task

_MESSAGE = "Finding eigenvalues"
_MOST_STEPS = 400  # of Lanczos, each dearer than the last; by trial
_FEW = 15  # eigenvalues that a large network gets
_BASIS_ENTRIES = 2**25  # of the Lanczos basis, 256 MB
_REACH = 1e-8  # an eigenvalue this far below the largest has half of its digits left


def slowest_rate(network: Network, form: Form = PLAIN, tolerance: float = 1e-7) -> Task[float]:
    """λ₂, or with leaders the least eigenvalue of the grounded Laplacian.

    It is the reciprocal of P's largest eigenvalue, found by Lanczos with full reorthogonalisation.
    That stops when the relative residual is within `tolerance`.
    """
    factor = yield from factorise(network, form)
    if form.masses is not None:
        factor = yield from aside(_MESSAGE, factor.without_masses)
    size = factor.size
    steps = min(size - max(len(form.leaders), 1), _MOST_STEPS, max(_BASIS_ENTRIES // size, 20))
    basis, projected = np.empty((steps, size)), np.zeros((steps, steps))
    vector = factor.form.weigh(np.random.default_rng(0).standard_normal(size))
    for step in range(1, steps + 1):
        basis[step - 1] = vector / np.linalg.norm(vector)
        vector = (yield from factor.solving(basis[step - 1, :, None], _MESSAGE))[:, 0]
        vector *= factor.scale  # so that its norm neither overflows nor vanishes
        projected[step - 1, :step] = basis[:step] @ vector
        for _ in range(2):  # once leaves too much rounding behind
            vector = factor.form.centred(vector - (basis[:step] @ vector) @ basis[:step])
        values, vectors = np.linalg.eigh(projected[:step, :step])
        if np.linalg.norm(vector / values[-1]) * abs(vectors[-1, -1]) <= tolerance:
            break
    return float(factor.scale / values[-1])


def factorise_shifted(network: Network, shift: float, leaders: Ints = NO_ROWS) -> Task[Factor]:
    """The factor of L + shift·I: the network with a last node, a leader, that is tied to all."""
    size = network.node_count
    ties = np.column_stack([np.arange(size), np.full(size, size)])
    weights = np.concatenate([network.weights, np.full(size, shift)])
    tied = Network.build(blank_column(size + 1), np.vstack([network.edges, ties]), weights)
    return factorise(tied, Form(None, np.append(leaders, size)), remember=False)


def spectrum(network: Network) -> Task[Floats]:
    """All eigenvalues of a connected network in rising order, from the exact 0. Holds n×n numbers.

    Rounding at the size of the largest swamps the small ones. Those come from (L + σI)⁻¹, which
    the factor has accurately, and whose eigenvalues 1/(λ + σ) give every λ within reach of σ.
    """
    size = network.node_count
    values = yield from _eigenvalues(network.laplacian().toarray())
    values[0], least_accurate = 0, _REACH * values[-1]
    while lost := int(np.count_nonzero(values[1:] < least_accurate)):
        shift = least_accurate * _REACH
        factor = yield from factorise_shifted(network, shift)
        inverse = yield from factor.solving(np.eye(size + 1, size), _MESSAGE)
        inverses = (yield from _eigenvalues(inverse[:size]))[::-1]
        values[1 : lost + 1] = 1 / inverses[1 : lost + 1] - shift
        least_accurate = shift * _REACH
    return np.sort(values)


def lowest_eigenvalues(network: Network) -> Task[Floats]:
    """Estimates of a large connected network's lowest eigenvalues, from the exact 0.

    They come from subspace iteration on P and the Rayleigh–Ritz method. They err upwards: by under
    a per cent on meshes, and by more where many lie close together.
    """
    basis, potentials = yield from slow_modes((yield from factorise(network)), 3 * _FEW, rounds=3)
    inverses = np.linalg.eigvalsh((yield from aside(_MESSAGE, lambda: basis.T @ potentials)))
    inverses = inverses[::-1][:_FEW]
    # Modes far faster than the slowest may have been lost in rounding, and their ranks with them.
    return np.append(0, 1 / inverses[inverses > 1e-5 * inverses[0]])


def _eigenvalues(matrix: Floats) -> Task[Floats]:
    if len(matrix) < 300:
        return np.asarray(np.linalg.eigvalsh(matrix), dtype=np.float64)
    return (yield from aside(_MESSAGE, lambda: np.linalg.eigvalsh(matrix).astype(np.float64)))
