"""The slow modes of a Laplacian, as the largest eigenpairs of its inverse P."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cohedit.engine.factor import Factor, factorise
from cohedit.engine.form import Form
from cohedit.engine.measure import measure
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Network
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.tasks import Task

_MESSAGE = "Finding modes"
_DENSE_LIMIT = 500  # nodes, up to which every mode is found
_SPARE = 6  # more modes than were asked for, which speeds up the last and serves for matching
_BLOCKS = 4  # in the basis, before it is cut back to two
_MOST_ROUNDS = 80
_TOLERANCE = 1e-5  # of a relative residual; the eigenvalue's error goes with its square
_REACH = 1e-10  # an eigenvalue of P this far below the largest has six digits left


@dataclass(frozen=True, eq=False)
class LaplacianModes:
    """Eigenpairs of L, or with leaders of the grounded L, the slowest first."""

    eigenvalues: Floats
    shapes: Floats  # nodes × modes, orthonormal
    form: Form
    power: int
    coherence: float
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.eigenvalues)

    @property
    def unit_shapes(self) -> Floats:
        return self.shapes

    def share(self, mode: int) -> float:
        """Its fraction of the coherence, as ½ trace(MPᵖ) = Σ ½ vᵀMv / λᵖ over all modes."""
        spread = float(np.square(self.form.root(self.shapes[:, [mode]])).sum())
        part = spread / 2 / self.eigenvalues[mode] ** self.power
        return float(part / self.coherence) if self.coherence else 0.0

    def record(self, mode: int) -> dict[str, float]:
        return {"eigenvalue": float(self.eigenvalues[mode]), "share": self.share(mode)}


def laplacian_modes(network: Network, objective: Objective, count: int) -> Task[LaplacianModes]:
    """At least the `count` slowest, where the network has so many."""
    objective.require(Offer.MODES, "The table of modes")
    form, size = Form.of_any_power(network, objective), network.node_count
    rank = size - max(len(form.leaders), 1)
    if rank < 1:
        raise CoheditError("There are no modes without two nodes, of which one is no leader.")
    factor = yield from factorise(network, Form(None, form.leaders))
    count, notes = min(count, rank), []
    if size <= max(_DENSE_LIMIT, 2 * _BLOCKS * (count + _SPARE)):
        require_memory(40 * size**2, f"Finding {count:,} modes", "ask for fewer")
        inverse = yield from factor.solving(np.eye(size), _MESSAGE)
        values, shapes = yield from aside(_MESSAGE, partial(_falling_eigenpairs, inverse))
    else:
        values, shapes, settled = yield from _largest_eigenpairs(factor, count)
        if not settled:
            notes.append("Many modes lie close together, so these are estimates, a little high.")
    found = min(rank, int(np.count_nonzero(values > _REACH * values[0])))
    if found < count:
        notes.append("The other modes are too much faster than the slowest to be computed.")
    coherence = yield from measure(network, objective)
    if coherence.error:
        notes.append("The shares are of an estimated coherence.")
    power = objective.kind.power
    return LaplacianModes(
        1 / values[:found], shapes[:, :found], form, power, coherence.value, tuple(notes)
    )


def _falling_eigenpairs(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return values[::-1], vectors[:, ::-1]


def _largest_eigenpairs(factor: Factor, count: int) -> Task[tuple[Floats, Floats, bool]]:
    """Of P, and whether the first `count` have settled. Block Lanczos with thick restarts.

    Each round adds the Ritz pairs' residuals to the basis. A block wider than `count` finds every
    copy of a repeated eigenvalue, as on a ring or a lattice, which a single vector would miss.
    """
    size, width = factor.size, count + _SPARE
    require_memory(8 * size * width * (3 * _BLOCKS + 4), f"Finding {count} modes of {size:,} nodes")
    basis = images = np.empty((size, 0))
    residuals = np.random.default_rng(0).standard_normal((size, width))
    residuals = yield from factor.solving(residuals, _MESSAGE)
    for _ in range(_MOST_ROUNDS):
        block = yield from aside(_MESSAGE, partial(_orthonormal_to, basis, residuals))
        basis = np.hstack([basis, block])
        images = np.hstack([images, (yield from factor.solving(block, _MESSAGE))])
        basis, images, values, shapes, residuals = yield from aside(
            _MESSAGE, partial(_rayleigh_ritz, basis, images, width)
        )
        lengths = np.linalg.norm(residuals, axis=0) / values[0]
        unsettled = lengths > np.maximum(_TOLERANCE * values / values[0], 1e-13)
        if not unsettled[:count].any():
            return values, shapes, True
        residuals = residuals[:, unsettled]
    return values, shapes, False


def _orthonormal_to(basis: Floats, block: Floats) -> Floats:
    for _ in range(2):  # once leaves too much rounding behind
        block = np.linalg.qr(block - basis @ (basis.T @ block))[0]
    return block


def _rayleigh_ritz(
    basis: Floats, images: Floats, width: int
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The basis and its images under P, cut back if full; the Ritz values, vectors, residuals."""
    values, turn = _falling_eigenpairs(basis.T @ images)
    shapes = basis @ turn[:, :width]
    residuals = images @ turn[:, :width] - shapes * values[:width]
    if basis.shape[1] > (_BLOCKS - 1) * width:
        basis, images = basis @ turn[:, : 2 * width], images @ turn[:, : 2 * width]
    return basis, images, values[:width], shapes, residuals
