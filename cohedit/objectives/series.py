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

from collections.abc import Callable
from typing import Any

import numpy as np

from cohedit.model.network import Floats


def times(a: Floats, b: Floats, product: Callable[..., Any] = np.multiply) -> Floats:
    terms = [product(a[0], b[0])]
    terms += [product(a[0], b[term]) + product(a[term], b[0]) for term in range(1, len(a))]
    if len(a) > 2:
        terms[-1] += product(a[1], b[-2]) + product(a[-2], b[1])
    return np.array(terms)


def square(a: Floats) -> Floats:
    terms: Floats = a * a[0]
    if len(a) > 2:
        terms[-1] += a[1] * a[-2]
    terms[1:] *= 2
    return terms


def inverse(matrix: Floats) -> Floats:
    first = np.linalg.inv(matrix[0])
    ratios = first @ matrix[1:]
    if len(matrix) > 2:
        ratios[-1] -= ratios[0] @ ratios[-2] + ratios[-2] @ ratios[0]
    return np.concatenate([first[None], -ratios @ first])


def over_root(vector: Floats, number: Floats) -> Floats:
    """vector / √|number|."""
    ratios = number / number[0]
    factor = -ratios / 2
    factor[0] = 1
    if len(number) > 2:
        factor[-1] += 0.75 * ratios[1] * ratios[-2]
    return times(factor / np.sqrt(abs(number[0])), vector)


def last_of_log(terms: Floats, first: Floats) -> Floats:
    """The last term of the logarithm of a series whose first term is given apart."""
    if len(terms) == 2:
        return np.asarray(terms[1] / first)
    return np.asarray((terms[-1] - terms[1] * terms[-2] / first) / first)


def last_of_log_det(matrix: Floats, first_inverse: Floats) -> float:
    last = np.vdot(first_inverse, matrix[-1])
    if len(matrix) > 2:
        last -= np.vdot((first_inverse @ matrix[1]).T, first_inverse @ matrix[-2])
    return float(last)


def det_of_two(one: Floats, other: Floats, between: Floats) -> Floats:
    """Of K for two changes. It stays regular where one of them alone would cut the network."""
    det = times(one, other)
    det -= square(between)
    return det
