"""The gradient of an objective in the edges' weights, with bounds on its rounding.

More weight δ on the incidence vector b changes P by −δ (Pb)(Pb)ᵀ. So ½ trace(MP) falls at the rate
½ (Pb)ᵀM(Pb), and ½ trace(MP²) at the rate (Pb)ᵀM(P²b). Both are sums over the columns of P, which
are solved for a few at a time and never held whole. `selected_gradient` is a quicker way for the
first, where rounding allows.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.operators import Factored
from cohedit.engine.selected import selected_inverse
from cohedit.engine.threads import spans
from cohedit.engine.trace import exact_trace
from cohedit.engine.updates.rounding import square_error
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Task

_EDGES_AT_ONCE = 1024  # so that their rows stay in the cache
_NOISE = 1e-14  # of a potential, against the largest in its column
_ITERATIVE_NOISE = 1e-9  # likewise: ten times the tolerance of conjugate gradients
_ENTRY_NOISE = 1e-13  # of an entry from selected inversion, against itself
_MOST_CANCELLED = 1e-6  # the largest error, against the descent, of a gradient from such entries
_FEW_NODES = 600  # a solve for each of so few is as quick as selected inversion; by trial


class Gradient(NamedTuple):
    """An objective's value C and its negated gradient. Each array has an entry for each edge."""

    value: float
    descent: Floats  # −∂C/∂w for each edge, so never negative
    error_bounds: Floats  # how far rounding may have moved each of those
    resistances: Floats  # between each edge's ends
    value_error: float = 0.0  # from terms that cancel


def edge_gradient(factor: Factor, edges: Ints, order: int, message: str) -> Task[Gradient]:
    """The value and gradient of ½ trace(MPᵖ), for p = `order`, on m × 2 edges.

    With masses it takes p solves for each node. With order 2, the factor's form must have no
    masses.
    """
    first, second = edges.T
    noise = _ITERATIVE_NOISE if factor.core.iterative else _NOISE
    if order == 1 and isinstance(factor.operator, Factored):
        return (yield from _by_edges(factor, factor.operator, edges, noise, message))
    drops = np.zeros((2, len(edges)))  # Pᵢᵢ − Pⱼᵢ and Pⱼⱼ − Pᵢⱼ

    def visit(batch: slice) -> tuple[Floats, Floats]:
        """These columns' part of the trace and the squared peaks, and of the descent."""
        nodes, masses = np.arange(batch.start, batch.stop), factor.masses[batch]
        columns_of_p = factor.solve(unit_columns(factor.size, nodes))
        columns_of_power = columns_of_p if order == 1 else factor.solve(columns_of_p)
        own = nodes, nodes - batch.start
        for drop, here, there in zip(drops, (first, second), (second, first), strict=True):
            rows = np.flatnonzero((here >= batch.start) & (here < batch.stop))
            columns = here[rows] - batch.start
            drop[rows] = columns_of_p[here[rows], columns] - columns_of_p[there[rows], columns]
        descent = np.empty(len(edges))
        for block in spans(len(edges), _EDGES_AT_ONCE):
            across = columns_of_p[first[block]] - columns_of_p[second[block]]
            if order == 1:
                across *= across
            else:
                across *= columns_of_power[first[block]] - columns_of_power[second[block]]
            descent[block] = across @ masses
        # The largest potential in a column of P is where the current enters.
        peaks = columns_of_p[own]
        other_peaks = peaks if order == 1 else np.abs(columns_of_power).max(axis=0)
        return np.array([columns_of_power[own], peaks**2, other_peaks**2]) @ masses, descent

    batches = yield from factor.by_columns(message, visit, factor.size)
    trace, peak_squares, other_peak_squares = np.sum([sums for sums, _ in batches], axis=0).tolist()
    descent = np.maximum(np.sum([block for _, block in batches], axis=0), 0)
    # By Cauchy and Schwarz. For order 2, ‖Pb‖² ≤ R·√trace(P²) and ‖P²b‖² ≤ descent·√trace(P²).
    resistances = np.maximum(drops.sum(axis=0), 0)
    vector_errors = noise * np.sqrt([peak_squares, other_peak_squares])
    if order == 1:
        error_bounds = square_error(descent, vector_errors[0])
    else:
        norms = np.sqrt(np.array([descent, resistances]) * np.sqrt(trace))
        error_bounds = vector_errors @ norms + vector_errors.prod()
    value = trace / 2 + factor.form.floor
    return Gradient(value, descent * (order / 2), error_bounds * (order / 2), resistances)


def selected_gradient(factor: Factor, edges: Ints, message: str) -> Task[Gradient | None]:
    """The first-order gradient on the factor's own edges, by selected inversion.

    With K = GMG and the offsets g = Gs, (Pb)ᵀM(Pb) = bᵀKb − (Σm)(bᵀg)². These are differences of
    entries, so the result is None if too much cancels, as it is where the method does not apply.
    """
    size, core_inverse = factor.size, factor.core.inverse
    if core_inverse is None or not factor.form.is_diagonal or size <= _FEW_NODES:
        return None
    masses, (first, second) = factor.masses, edges.T
    # A leader is the ground, or hangs from it, so its row and column of G count as zero.
    follows = np.ones(size)
    follows[factor.form.leaders] = 0
    links = csr_array((follows[first] * follows[second], (first, second)), shape=(size, size))
    inverse, square = yield from selected_inverse(
        factor.elimination, core_inverse, masses, links + links.T, message
    )

    def across(matrix: csr_array) -> tuple[Floats, Floats]:
        """bᵀXb for each edge, and the sum of X's diagonal at its ends."""
        ends = (matrix.diagonal() * follows)[edges].sum(axis=1)
        return ends - 2 * np.ravel(matrix[first, second]), ends

    offsets, total = factor.offsets[factor.elimination.place], masses.sum()
    spreads, ends = across(square)
    spreads -= total * (offsets[first] - offsets[second]) ** 2
    # The ends bound what was taken off, as 2Kᵢⱼ ≤ Kᵢᵢ + Kⱼⱼ and (Σm)gᵢ² ≤ Kᵢᵢ.
    errors = 6 * _ENTRY_NOISE * ends
    if not (errors <= _MOST_CANCELLED * spreads).all():
        return None
    grounded = float(masses @ inverse.diagonal())
    trace, unit = grounded - float(masses @ offsets), 2 * factor.scale
    return Gradient(
        trace / unit + factor.form.floor,
        spreads / unit / factor.scale,
        errors / unit / factor.scale,
        np.maximum(across(inverse)[0], 0) / factor.scale,
        2 * _ENTRY_NOISE * grounded / unit,
    )


def _by_edges(
    factor: Factor, operator: Factored, edges: Ints, noise: float, message: str
) -> Task[Gradient]:
    """The first-order gradient for any M, ½ bᵀQb, by one solve for each edge.

    An entry of Pb is off by up to `noise` times the resistance from the edge's ends to the ground.
    """
    resistances, spreads = yield from factor.terms(edges, message)
    resistances = np.maximum(resistances, 0)
    depths = yield from factor.depths(np.arange(factor.size), message)
    absolute_sum = operator.absolute_sum
    errors = square_error(
        spreads, noise * (depths[edges].max(axis=1) + resistances) * absolute_sum**0.5
    )
    trace_error = noise * absolute_sum * float(depths[operator.main_diagonal > 0].max(initial=0))
    trace = yield from exact_trace(factor)
    return Gradient(trace / 2, spreads / 2, errors / 2, resistances, trace_error / 2)
