"""The ways to solve on the core that elimination leaves, and the choice among them.

A small or crowded core is inverted as a dense matrix. A narrow one, which has small separators,
gets a sparse direct factor: `fronts`, or SuperLU without the compiled loops. Any other is solved by
preconditioned conjugate gradients.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import splu

from cohedit.engine import compiled
from cohedit.engine.elimination import FACTORISING, Elimination, eliminate, grounded_inverse
from cohedit.engine.fronts import Fronts
from cohedit.engine.memory import fits, require_memory
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError
from cohedit.model.network import Floats
from cohedit.tasks import Task
from cohedit.wording import count

_ALWAYS_DENSE = 1000  # nodes; so small an inverse is too quick to weigh other ways; by trial
DENSE_CORE = 3000  # nodes; inverted unless fronts are quicker; by trial
CROWDED_CORE = 7000  # likewise, if a sparse factor is likely to fill in
WIDEST_SEPARATOR = 4000  # nodes; a separator fills in to a dense block of its size; by trial
SECONDS_PER_NODE = 5e-5  # what SuperLU takes for the solves of one estimate
_TOLERANCE = 1e-10  # of conjugate gradients: the preconditioned residual, against the first
_PLAIN_ITERATIONS = 80  # if the degrees need more, a better preconditioner is built; by trial
_MOST_ITERATIONS = 2000  # a solve that needs more is taken to have failed


@dataclass(frozen=True)
class Core:
    """A solver for the core's grounded Laplacian, from currents to potentials, both nodes × k."""

    solve: Callable[[Floats], Floats]  # the ground takes up any surplus current, and stays at 0
    work: float  # entries read to solve one column, a dense entry counting as less
    inverse: Floats | None = None
    iterative: bool = False
    # The diagonal of the whole network's grounded inverse, with these shunts to the ground if any.
    inverse_diagonal: Callable[[str, Floats | None], Task[Floats]] | None = None


def reduce_to_core(adjacency: csr_array, ground: int | None) -> Task[tuple[Elimination, Core]]:
    """Eliminate what is cheap, and choose and prepare a solver for the rest.

    Unless a ground is given, it is the core's node of the greatest weighted degree. With fronts
    there are no rounds, and the core is the whole network.
    """
    elimination, rest = yield from eliminate(adjacency, ground)
    size = rest.shape[0]
    core_nodes = elimination.order[len(elimination.order) - size :]
    # From here on, the ground is an index into the core.
    if ground is None:
        ground = int(rest.sum(axis=1).argmax())
    else:
        ground = int((core_nodes == ground).argmax())
    if size <= min(_ALWAYS_DENSE, DENSE_CORE):
        return elimination, (yield from _dense(rest, ground))
    width = yield from aside(FACTORISING, lambda: _separator_width(rest))
    dense = size <= DENSE_CORE or (_crowded(size, width, rest.nnz) and fits(10 * size**2))
    narrow = width <= WIDEST_SEPARATOR
    if narrow and not dense:
        seconds = adjacency.shape[0] * SECONDS_PER_NODE
        yield from compiled.load(seconds, may_compile=seconds > compiled.SECONDS_TO_COMPILE)
    # Fill as on meshes, and never more than the band that the levels of the search give.
    likely_fill = min(2 * size * width, 10 * width**2 + 100 * size) + 2 * rest.nnz
    if narrow and (kernels := compiled.loaded()):
        # From the start, as the rounds know nothing of the fill that they lead to.
        fronts = yield from Fronts.of(kernels, adjacency, int(core_nodes[ground]))
        # An entry of a front takes about as long as four of a dense inverse.
        if fits(20 * fronts.entries) and (4 * fronts.entries < size**2 or not dense):
            work = min(fronts.entries, size**2 / 16) if dense else fronts.entries
            no_rounds = Elimination(len(fronts.order), [], fronts.order)
            return no_rounds, (yield from _by_fronts(fronts, work))
    elif narrow and not dense and fits(30 * likely_fill):
        return elimination, (yield from aside(FACTORISING, lambda: _superlu(rest, ground)))
    method = _dense if dense else _iterative
    return elimination, (yield from method(rest, ground))


def _crowded(size: int, width: int, entries: int) -> bool:
    """Whether a sparse factor is likely to fill in, from its separator or its mean degree.

    The thresholds are by trial.
    """
    return (size <= CROWDED_CORE and width > size / 8) or entries / size > max(size / 50, 100)


def _separator_width(adjacency: csr_array) -> int:
    """About the widest level of a breadth-first search from a far node. Each level is a separator.

    It is measured as the greatest distance in the search's order from a node to its parent.
    """
    far = breadth_first_order(adjacency, 0, return_predecessors=False)[-1]
    order, parents = breadth_first_order(adjacency, far)
    place = np.argsort(order)
    return int(np.max(np.arange(1, len(order)) - place[parents[order[1:]]], initial=0))


def _dense(adjacency: csr_array, ground: int) -> Task[Core]:
    """A core that holds its whole grounded inverse."""
    size = adjacency.shape[0]
    require_memory(10 * size**2, f"Factorising {count(size, 'closely linked node')}")
    inverse = yield from grounded_inverse(adjacency.toarray(), ground)

    def solve(currents: Floats) -> Floats:
        sources = np.flatnonzero(
            currents.any(axis=1)
        )  # single currents reach few nodes of the core
        return (
            inverse[sources].T @ currents[sources]
            if 2 * len(sources) < size
            else inverse @ currents
        )

    return Core(solve, size**2 / 16, inverse)


def _laplacian(adjacency: csr_array) -> csr_array:
    return (diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()


def _by_fronts(fronts: Fronts, work: float) -> Task[Core]:
    """A core that holds a supernodal factor, and can also give its inverse's diagonal."""
    panels = yield from fronts.factorise(FACTORISING)
    cache: list[Floats] = []

    def inverse_diagonal(message: str, shunts: Floats | None) -> Task[Floats]:
        if shunts is not None:
            shunted = yield from fronts.factorise(message, shunts)
            return (yield from fronts.diagonal(message, shunted))
        if not cache:
            cache.append((yield from fronts.diagonal(message, panels.copy())))
        return cache[0]

    return Core(partial(fronts.solve, panels), work, inverse_diagonal=inverse_diagonal)


def _superlu(adjacency: csr_array, ground: int) -> Core:
    """A core factorised by SuperLU, in minimum-degree order and with diagonal pivots."""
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

    def solve(currents: Floats) -> Floats:
        potentials = np.zeros_like(currents)
        potentials[free] = factor.solve(currents[free])
        return potentials

    return Core(solve, factor.nnz)


def _iterative(adjacency: csr_array, ground: int) -> Task[Core]:
    """A core solved by conjugate gradients.

    The preconditioner is the degrees (Jacobi's) if a trial solve converges quickly with them, as on
    expanders. Otherwise it is an approximate elimination with sampled fill.
    """
    laplacian = yield from aside(FACTORISING, lambda: _laplacian(adjacency))
    reciprocals = 1 / laplacian.diagonal()[:, None]
    probe = np.random.default_rng(0).standard_normal(reciprocals.shape)

    def by_degrees(currents: Floats) -> Floats:
        return np.asarray(reciprocals * currents)

    precondition: Callable[[Floats], Floats] = by_degrees
    trial = yield from aside(
        FACTORISING, lambda: _conjugate_gradients(laplacian, precondition, probe, _PLAIN_ITERATIONS)
    )
    if trial is None:
        approximate, remainder = yield from eliminate(adjacency, sampled=True)
        last_core = yield from _dense(remainder, int(remainder.sum(axis=1).argmax()))

        def precondition(currents: Floats) -> Floats:
            return approximate.solve(currents[approximate.order], last_core.solve)[
                approximate.place
            ]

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
    """Solve Lx = currents, n × k, by preconditioned conjugate gradients on all columns at once.

    L is singular, so residuals are kept at mean zero, and x is found up to a constant. A column
    that has converged takes steps of zero. None if any has not after `limit` iterations.
    """
    residual = currents - currents.mean(axis=0)
    potentials: Floats = np.zeros_like(residual)
    direction = precondition(residual)
    energy = np.einsum("ij,ij->j", residual, direction)
    goal = _TOLERANCE**2 * energy
    for _ in range(limit):
        active = energy > goal
        if not active.any():
            return potentials
        product = laplacian @ direction
        curvature = np.einsum("ij,ij->j", direction, product)
        step = np.divide(energy, curvature, out=np.zeros_like(energy), where=active)
        product *= step
        residual -= product
        residual -= np.einsum("ij->j", residual) / len(residual)
        potentials += np.multiply(direction, step, out=product)
        preconditioned = precondition(residual)
        previous, energy = energy, np.einsum("ij,ij->j", residual, preconditioned)
        direction *= np.divide(energy, previous, out=np.zeros_like(energy), where=active)
        direction += preconditioned
    return None


def _too_wide() -> CoheditError:
    return CoheditError(
        "The weights range too widely to solve a network of this size accurately; "
        "remove the weakest edges or ignore the weights."
    )
