"""Three ways to solve on the core that elimination leaves, and the choice among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import SuperLU, splu

from cohedit.engine import compiled
from cohedit.engine.elimination import FACTORISING, Sweeps, eliminate, grounded_inverse
from cohedit.engine.memory import aligned_zeros, fits, require_memory
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Task
from cohedit.wording import count

DENSE_CORE = 3000  # always inverted
CROWDED_CORE = 7000  # inverted if a sparse factor would fill in
WIDEST_SEPARATOR = 4000
_SECONDS_PER_NODE = 5e-5  # what SuperLU takes for the solves of one estimate
_TOLERANCE = 1e-10
_PLAIN_ITERATIONS = 80
_MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class Core:
    solve: Callable[[Floats], Floats]  # the ground takes up any surplus current, and stays at 0
    work: float  # entries read to solve one column, a dense entry counting as less
    inverse: Floats | None = None
    iterative: bool = False


def prepare_core(adjacency: csr_array, ground: int | None = None) -> Task[Core]:
    """Unless a ground is given, it is the node of greatest weight."""
    ground = int(adjacency.sum(axis=1).argmax()) if ground is None else ground
    size = adjacency.shape[0]
    if size <= DENSE_CORE:
        return (yield from _dense(adjacency, ground))
    width = yield from aside(FACTORISING, lambda: _separator_width(adjacency))
    degree = adjacency.nnz / size
    crowded = (size <= CROWDED_CORE and width > size / 8) or degree > max(size / 50, 100)
    if crowded and fits(10 * size**2):
        return (yield from _dense(adjacency, ground))
    # Fill as on meshes, and never more than the band that the levels of the search give.
    entries = min(2 * size * width, 10 * width**2 + 100 * size) + 2 * adjacency.nnz
    if width <= WIDEST_SEPARATOR and fits(30 * entries):
        yield from compiled.load(size * _SECONDS_PER_NODE, may_compile=False)
        return (yield from aside(FACTORISING, lambda: _direct(adjacency, ground)))
    return (yield from _iterative(adjacency, ground))


def _separator_width(adjacency: csr_array) -> int:
    """The widest level of a breadth-first search from a far node. Each level is a separator."""
    far = breadth_first_order(adjacency, 0, return_predecessors=False)[-1]
    order, parents = breadth_first_order(adjacency, far)
    place = np.argsort(order)
    return int(np.max(np.arange(1, len(order)) - place[parents[order[1:]]]))


def _dense(adjacency: csr_array, ground: int) -> Task[Core]:
    size = adjacency.shape[0]
    require_memory(10 * size**2, f"Factorising {count(size, 'closely linked node')}")
    inverse = yield from grounded_inverse(adjacency.toarray(), ground)

    def solve(currents: Floats) -> Floats:
        fed = np.flatnonzero(currents.any(axis=1))  # single currents reach few nodes of the core
        return inverse[fed].T @ currents[fed] if 2 * len(fed) < size else inverse @ currents

    return Core(solve, size**2 / 16, inverse)


def _laplacian(adjacency: csr_array) -> csr_array:
    return (diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()


def _direct(adjacency: csr_array, ground: int) -> Core:
    laplacian = _laplacian(adjacency)
    size = laplacian.shape[0]
    free = np.delete(np.arange(size), ground)
    try:
        factor = splu(
            laplacian[free][:, free].tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise _too_wide() from error

    if compiled.loaded():
        return _side_by_side(factor, free, ground)

    def solve(currents: Floats) -> Floats:
        potentials = np.zeros_like(currents)
        potentials[free] = factor.solve(currents[free])
        return potentials

    return Core(solve, factor.nnz)


def _side_by_side(factor: SuperLU, free: Ints, ground: int) -> Core:
    """SuperLU solves one column at a time. Our sweeps over its L take eight in the time of one."""
    # The matrix is symmetric, so its factors are L and diag(pivots) Lᵀ.
    pivots, shares = factor.U.diagonal(), factor.L.T
    if not (np.array_equal(factor.perm_r, factor.perm_c) and (pivots > 0).all()):
        raise _too_wide()
    shares.data *= -1
    shares.setdiag(0)
    shares.eliminate_zeros()
    sweeps, order = Sweeps(shares, pivots), free[np.argsort(factor.perm_c)]
    place = np.insert(factor.perm_c, ground, len(order))

    def solve(currents: Floats) -> Floats:
        width = currents.shape[1]
        values = aligned_zeros(len(place), width if width < 3 else -(-width // 8) * 8)
        values[:-1, :width] = currents.take(order, axis=0)
        sweeps.forwards(values[:-1])
        sweeps.backwards(values[:-1])
        return values.take(place, axis=0)[:, :width]

    return Core(solve, factor.nnz)


def _iterative(adjacency: csr_array, ground: int) -> Task[Core]:
    """Conjugate gradients. Well-knit networks need no better preconditioner than their degrees."""
    laplacian = yield from aside(FACTORISING, lambda: _laplacian(adjacency))
    reciprocals = 1 / laplacian.diagonal()[:, None]
    probe = np.random.default_rng(0).standard_normal(reciprocals.shape)
    precondition: Callable[[Floats], Floats] = reciprocals.__mul__
    trial = yield from aside(
        FACTORISING, lambda: _conjugate_gradients(laplacian, precondition, probe, _PLAIN_ITERATIONS)
    )
    if trial is None:
        rough, remainder = yield from eliminate(adjacency, sampled=True)
        last = yield from _dense(remainder, int(remainder.sum(axis=1).argmax()))

        def precondition(currents: Floats) -> Floats:
            return rough.solve(currents[rough.order], last.solve)[rough.place]

    def solve(currents: Floats) -> Floats:
        currents = currents.copy()
        currents[ground] -= currents.sum(axis=0)
        potentials = _conjugate_gradients(laplacian, precondition, currents, _MOST_ITERATIONS)
        if potentials is None:
            raise _too_wide()
        return potentials - potentials[ground : ground + 1]

    return Core(solve, 40.0 * laplacian.nnz, iterative=True)


def _conjugate_gradients(
    laplacian: csr_array, precondition: Callable[[Floats], Floats], currents: Floats, limit: int
) -> Floats | None:
    """All columns at once. None if they do not converge."""
    residual = currents - currents.mean(axis=0)
    potentials: Floats = np.zeros_like(residual)
    direction = precondition(residual)
    energy = np.einsum("ij,ij->j", residual, direction)
    goal = _TOLERANCE**2 * energy
    for _ in range(limit):
        active = energy > goal
        if not active.any():
            return potentials
        pushed = laplacian @ direction
        length = active * energy / np.where(active, np.einsum("ij,ij->j", direction, pushed), 1)
        pushed *= length
        residual -= pushed
        residual -= np.einsum("ij->j", residual) / len(residual)
        potentials += np.multiply(direction, length, out=pushed)
        smoothed = precondition(residual)
        previous, energy = energy, np.einsum("ij,ij->j", residual, smoothed)
        direction *= active * energy / np.where(active, previous, 1)
        direction += smoothed
    return None


def _too_wide() -> CoheditError:
    return CoheditError(
        "The weights range too widely to solve a network of this size accurately; "
        "remove the weakest edges or ignore the weights."
    )
