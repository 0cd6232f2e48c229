"""Arithmetic on short power series, by which one set of formulas serves both orders.

Let P(ε, δ) be the inverse of L − εI − δM. Its series is

    P + ε P² + δ PMP + εδ (P²MP + PMP²) + …

The δ term of −log det(L − εI − δM) is trace(MP), and its εδ term is trace(MP²). Changes with the
incidence matrix B and the weights W multiply that determinant by det(W) det(K), where
K = W⁻¹ + BᵀP(ε, δ)B. So they lower the trace by the last term of log det K, and Woodbury's formula
updates every term of P(ε, δ) at once.

A series is an array of its terms: (1, δ) for first order and (1, ε, δ, εδ) for second. Where
M = I the two middle terms are equal and kept once. In both cases ε is term 1 and δ is term −2.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from cohedit.model.network import Floats


def times(a: Floats, b: Floats, product: Callable[..., Any] = np.multiply) -> Floats:
    """The product of two series, whose terms are multiplied entry by entry or by `product`."""
    terms = [product(a[0], b[0])]
    terms += [product(a[0], b[term]) + product(a[term], b[0]) for term in range(1, len(a))]
    if len(a) > 2:
        terms[-1] += product(a[1], b[-2]) + product(a[-2], b[1])
    return np.array(terms)


def square(a: Floats) -> Floats:
    """`times(a, a)`, in fewer passes."""
    terms: Floats = a * (a[0] + a[0])
    terms[0] *= 0.5
    if len(a) > 2:
        terms[-1] += 2 * a[1] * a[-2]
    return terms


def inverse(matrix: Floats) -> Floats:
    """The inverse of a series of matrices, terms × k × k, by Neumann's series."""
    first = np.linalg.inv(matrix[0])
    ratios = first @ matrix[1:]
    if len(matrix) > 2:
        ratios[-1] -= ratios[0] @ ratios[-2] + ratios[-2] @ ratios[0]
    return np.concatenate([first[None], -ratios @ first])


def over_root(vector: Floats, number: Floats) -> Floats:
    """x / √|a|, for a series x of vectors, terms × n, and a series a of numbers.

    It expands (1 + t)^(−½) = 1 − t/2 + 3t²/8 − …, with t = a/a₀ − 1.
    """
    first, *rest = number.tolist()
    factor = [1.0, *(-term / first / 2 for term in rest)]
    if len(factor) > 2:
        factor[-1] += 3 * factor[1] * factor[-2]
    scale = 1 / math.sqrt(abs(first))
    return np.asarray(_products(len(factor)).dot([scale * term for term in factor]).dot(vector))


def row_times(row: Floats, matrix: Floats) -> Floats:
    """A series of rows, terms × k, times one of matrices, terms × k × n: `times` in fewer calls."""
    size = len(row)
    return np.asarray(_products(size).reshape(size, -1).dot((row @ matrix).reshape(size**2, -1)))


@cache
def _products(size: int) -> Floats:
    """The multiplication table, size³: entry [k, i, j] is how much aᵢbⱼ adds to term k of ab."""
    return times(np.eye(size), np.eye(size), np.multiply.outer)


def last_of_log(terms: Floats, first: Floats) -> Floats:
    """The last term of log a, for a series a whose first term is given apart as `first`.

    It is a_δ/a₀ in first order, and a_εδ/a₀ − a_ε a_δ/a₀² in second.
    """
    if len(terms) == 2:
        return np.asarray(terms[1] / first)
    return np.asarray((terms[-1] - terms[1] * terms[-2] / first) / first)


def last_of_log_det(matrix: Floats, first_inverse: Floats) -> float:
    """The last term of log det of a series of symmetric matrices, by Jacobi's formula."""
    last = np.vdot(first_inverse, matrix[-1])
    if len(matrix) > 2:
        last -= np.vdot((first_inverse @ matrix[1]).T, first_inverse @ matrix[-2])
    return float(last)


def det_of_two(row_loops: Floats, column_loops: Floats, between: Floats) -> Floats:
    """det K for every two changes, one from each of two lists: terms × a × b.

    `row_loops`, terms × a, and `column_loops`, terms × b, are their loops. `between`, terms × a ×
    b, has K's other entry, and is overwritten. The result stays regular where one of the two
    changes alone would cut the network.
    """
    det: Floats = row_loops.T @ (_products(len(row_loops)) @ column_loops)
    if len(det) > 2:
        det[-1] -= 2 * between[1] * between[-2]
    between[1:] *= 2 * between[0]
    between[0] *= between[0]
    det -= between
    return det
