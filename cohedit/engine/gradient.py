"""How fast an objective falls as each edge gains weight.

More weight δ on the incidence vector b changes P by −δ (Pb)(Pb)ᵀ. So ½ trace(MP) falls at the rate
½ (Pb)ᵀM(Pb), and ½ trace(MP²) at the rate (Pb)ᵀM(P²b). Both are sums over the columns of P, which
are solved for a few at a time and never held whole.
"""

from typing import NamedTuple

import numpy as np

from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.operators import Factored
from cohedit.engine.threads import spans
from cohedit.engine.trace import exact_trace
from cohedit.engine.updates.rounding import square_error
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Task

_EDGES_AT_ONCE = 1024  # so that their rows stay in the cache
_NOISE = 1e-14  # of a potential, against the largest in its column


class Gradient(NamedTuple):
    value: float
    descent: Floats
    error_bounds: Floats  # how far rounding may have moved each slope
    resistances: Floats  # between each edge's ends
    value_error: float = 0.0  # from potentials that cancel, which those of masses never do


def edge_gradient(factor: Factor, edges: Ints, order: int, message: str) -> Task[Gradient]:
    """With order 2, the factor's form must have no masses."""
    first, second = edges.T
    noise = 1e-9 if factor.core.iterative else _NOISE
    if order == 1 and isinstance(factor.operator, Factored):
        return (yield from _by_edges(factor, factor.operator, edges, noise, message))
    drops = np.zeros((2, len(edges)))  # Pᵢᵢ − Pⱼᵢ and Pⱼⱼ − Pᵢⱼ

    def visit(part: slice) -> tuple[Floats, Floats]:
        nodes, masses = np.arange(part.start, part.stop), factor.masses[part]
        once = factor.solve(unit_columns(factor.size, nodes))
        other = once if order == 1 else factor.solve(once)
        own = nodes, nodes - part.start
        for drop, here, there in zip(drops, (first, second), (second, first), strict=True):
            rows = np.flatnonzero((here >= part.start) & (here < part.stop))
            columns = here[rows] - part.start
            drop[rows] = once[here[rows], columns] - once[there[rows], columns]
        slopes = np.empty(len(edges))
        for some in spans(len(edges), _EDGES_AT_ONCE):
            across = once[first[some]] - once[second[some]]
            across *= across if order == 1 else other[first[some]] - other[second[some]]
            slopes[some] = across @ masses
        # The largest potential in a column of P is where the current enters.
        reach = [once[own] ** 2, once[own] ** 2 if order == 1 else np.abs(other).max(axis=0) ** 2]
        return np.array([other[own], *reach]) @ masses, slopes

    parts = yield from factor.by_columns(message, visit, factor.size)
    trace, reach, other_reach = np.sum([sums for sums, _ in parts], axis=0).tolist()
    slopes = np.maximum(np.sum([some for _, some in parts], axis=0), 0)
    # By Cauchy and Schwarz. For order 2, ‖Pb‖² ≤ R·√trace(P²) and ‖P²b‖² ≤ slope·√trace(P²).
    resistances, blur = np.maximum(drops.sum(axis=0), 0), noise * np.sqrt([reach, other_reach])
    if order == 1:
        doubts = square_error(slopes, blur[0])
    else:
        norms = np.sqrt(np.array([slopes, resistances]) * np.sqrt(trace))
        doubts = blur @ norms + blur.prod()
    return Gradient(trace / 2, slopes * (order / 2), doubts * (order / 2), resistances)


def _by_edges(
    factor: Factor, operator: Factored, edges: Ints, noise: float, message: str
) -> Task[Gradient]:
    """First order for any M, by one solve for each edge.

    An entry of Pb is off by up to `noise` times the resistance from the edge's ends to the ground.
    """
    resistances, spreads = yield from factor.terms(edges, message)
    resistances = np.maximum(resistances, 0)
    depths = yield from factor.depths(np.arange(factor.size), message)
    size = operator.absolute_sum
    errors = square_error(spreads, noise * (depths[edges].max(axis=1) + resistances) * size**0.5)
    in_trace = noise * size * float(depths[operator.main_diagonal > 0].max(initial=0))
    trace = yield from exact_trace(factor)
    return Gradient(trace / 2, spreads / 2, errors / 2, resistances, in_trace / 2)
