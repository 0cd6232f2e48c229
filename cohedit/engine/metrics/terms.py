"""The terms that say what changing one link does to an objective.

For a pair b = eᵢ − eⱼ they are R = bᵀPb and B = bᵀPMPb, and for second order also S = bᵀP²b and
A = bᵀPMP²b. Arrays of terms have these as their rows, in that order. The factor's P is centred on
the weighted average, so P² is PJP, with J centring on the plain average. Second order needs masses.
"""

import math
import threading
from dataclasses import dataclass
from functools import partial

import numpy as np

from cohedit.engine import compiled
from cohedit.engine.factor import Factor, Recent, unit_columns
from cohedit.engine.second_order import plainly_centred
from cohedit.engine.sketch import incidence, signs, slow_modes, spread_points
from cohedit.engine.threads import aside, spans
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Progress, Task, relay

MESSAGE = "Looking for weak spots"
MOST_WORK = 1e11  # in the unit of Factor.work: under a minute. Beyond it, terms are estimated
# What an estimate may take, and the rough pace of solves.
_ESTIMATE_WORK, _WORK_A_SECOND = 1e10, 2e9
_BATCH, _MOST_ROUNDS = 32, 32  # columns in a sketch, and sketches: at best an error of 4.4%


def dots(first: Floats, second: Floats) -> Floats:
    """The dot product of each row of `first` with the same row of `second`."""
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _column_terms(factor: Factor, potentials: Floats, order: int) -> list[Floats]:
    """B, and in second order S and A, of each column Pb of `potentials`, n × k."""
    terms = [factor.operator.quadratic(potentials)]
    if order == 2:
        even = plainly_centred(factor.form, potentials)
        terms += [dots(even.T, even.T), factor.masses @ (potentials * factor.solve(even))]
    return terms


def pair_terms(factor: Factor, pairs: Ints, order: int) -> Task[Floats]:
    """The terms of m × 2 pairs, 2·order × m, by solving for each pair so that nothing cancels."""

    def solve(batch: slice) -> Floats:
        (sources, targets), at = pairs[batch].T, np.arange(batch.stop - batch.start)
        potentials = factor.solve(unit_columns(factor.size, sources, targets))
        drops = potentials[sources, at] - potentials[targets, at]
        return np.array([drops, *_column_terms(factor, potentials, order)])

    batches = yield from factor.by_columns(MESSAGE, solve, len(pairs))
    return np.hstack([np.empty((2 * order, 0)), *batches])


def node_column(factor: Factor, node: int, order: int) -> Task[Floats]:
    """One node's column of each term's matrix, 2·order × n.

    The matrices are P and PMP, and in second order also P² and (PMP² + P²MP)/2.
    """
    weigh, solve = factor.operator.times, partial(factor.solving, message=MESSAGE)
    of_p = yield from solve(unit_columns(factor.size, np.array([node])))
    of_q = yield from solve(weigh(of_p))
    columns = [of_p, of_q]
    if order == 2:
        of_p_squared = yield from solve(plainly_centred(factor.form, of_p))
        both_ways = weigh(of_p_squared) + plainly_centred(factor.form, of_q)
        columns += [of_p_squared, (yield from solve(both_ways)) / 2]
    return np.hstack(columns).T


@dataclass(frozen=True)
class Survey:
    """The terms of all nodes, 2·order × n, and of all edges, 2·order × m."""

    diagonals: Floats  # of each term's matrix
    edges: Floats  # each edge's terms, with its slack 1/w − R in the place of R; may be left out
    error: float = 0.0  # of an estimate: the most that a term's relative standard error can be


SURVEYS: Recent[Survey] = Recent(3)  # before a run, after all of it, and after what is kept


def survey(network: Network, factor: Factor, order: int, *, edges: bool = False) -> Task[Survey]:
    """A network's `Survey`: from the cache, exact, or estimated where that is too much work."""
    known = SURVEYS.get(network, factor.form)
    if known is not None and len(known.diagonals) == 2 * order and (known.edges.size or not edges):
        return known
    work = order * factor.size * (factor.work + 4 * network.edge_count)
    yield from compiled.load(work / _WORK_A_SECOND, may_compile=False)
    if work <= MOST_WORK:
        found = yield from _sweep(network, factor, order, edges)
    else:
        found = yield from _estimate(network, factor, order)
    SURVEYS.put(network, found, factor.form)
    return found


def _drop_products(pairs: Ints, first: Floats, second: Floats | None = None) -> Floats:
    """For each pair, the sum over the columns of one matrix's drop times the other's."""
    sums = np.empty(len(pairs))
    for batch in spans(len(pairs), 1024):
        here, there = pairs[batch].T
        drops = first[here] - first[there]
        sums[batch] = dots(drops, drops if second is None else second[here] - second[there])
    return sums


def _sweep(network: Network, factor: Factor, order: int, edges: bool) -> Task[Survey]:
    """An exact survey, by one pass over the columns of P, which is never held whole."""
    if edges and not factor.form.is_diagonal:  # then B is no sum over the columns of P
        of_edges = yield from pair_terms(factor, network.edges, order)
        of_edges[0] = 1 / network.weights - of_edges[0]
        of_nodes = yield from _sweep(network, factor, order, edges=False)
        return Survey(of_nodes.diagonals, of_edges)
    size = factor.size
    pairs = network.edges if edges else network.edges[:0]
    diagonals, sums = np.empty((2 * order, size)), np.zeros((2 * order, len(pairs)))
    lock = threading.Lock()
    row_means = factor.solve(
        np.full((size, 1), 0 if factor.form.has_leaders else 1 / size)
    )  # P − PJ

    def visit(nodes: slice) -> None:
        block = factor.solve(np.eye(size, nodes.stop - nodes.start, -nodes.start))
        diagonals[:, nodes] = [block[nodes].diagonal(), *_column_terms(factor, block, order)]
        if not edges:
            return
        resistances = np.zeros(len(pairs))  # Pᵢᵢ − Pⱼᵢ and Pⱼⱼ − Pᵢⱼ
        for here, there in (pairs.T, pairs.T[::-1]):
            rows = np.flatnonzero((here >= nodes.start) & (here < nodes.stop))
            at = here[rows] - nodes.start
            resistances[rows] += block[here[rows], at] - block[there[rows], at]
        weighted = block * np.sqrt(factor.masses[nodes])
        terms = [resistances, _drop_products(pairs, weighted)]
        if order == 2:
            twice = factor.solve(plainly_centred(factor.form, weighted))
            terms += [
                _drop_products(pairs, block - row_means),
                _drop_products(pairs, weighted, twice),
            ]
        with lock:
            sums[: len(terms)] += terms

    yield from factor.by_columns(MESSAGE, visit, size)
    sums[0] = 1 / network.weights[: len(pairs)] - sums[0]
    return Survey(diagonals, sums)


def _estimate(network: Network, factor: Factor, order: int) -> Task[Survey]:
    """An estimated survey: the mean of several sketches, so that accuracy costs no memory."""
    rounds = int(np.clip(_ESTIMATE_WORK / (2 * order * _BATCH * factor.work), 1, _MOST_ROUNDS))
    modes = yield from slow_modes(factor, _BATCH, rounds=1)
    unweighted, unweighted_modes = factor, modes
    if order == 2 and factor.form.masses is not None:
        unweighted = yield from aside(MESSAGE, factor.without_masses)
        unweighted_modes = yield from slow_modes(unweighted, _BATCH, rounds=1)
    pairs, flows = network.edges, incidence(network)
    diagonals, sums = np.zeros((2 * order, factor.size)), np.zeros((2 * order, len(pairs)))

    def add(term: int, first: Floats, second: Floats | None = None) -> None:
        diagonals[term] += dots(first, first if second is None else second) / rounds
        sums[term] += _drop_products(pairs, first, second) / rounds

    def add_resistances(noise: Floats, potentials: Floats) -> None:
        # The flows that the noise drives are its projection, whose diagonal is wR. What is left of
        # the noise gives 1 − wR as a sum of squares, so an edge that is nearly a bridge stays one.
        noise -= flows.T @ potentials
        diagonals[0] += dots(potentials, potentials) / (rounds * _BATCH)
        sums[0] += dots(noise, noise) / network.weights / (rounds * _BATCH)

    def sketch(seed: int) -> Task[None]:
        noise = yield from aside(MESSAGE, lambda: signs((seed, 1), len(pairs), _BATCH))
        potentials = yield from factor.solving((yield from aside(MESSAGE, lambda: flows @ noise)))
        yield from aside(MESSAGE, lambda: add_resistances(noise, potentials))
        points = yield from spread_points(factor, _BATCH, seed, modes)
        yield from aside(MESSAGE, lambda: add(1, points))
        if order == 2:
            twice = yield from factor.solving(plainly_centred(factor.form, points))
            yield from aside(MESSAGE, lambda: add(3, points, twice))
            plain = yield from spread_points(unweighted, _BATCH, seed, unweighted_modes)
            yield from aside(MESSAGE, lambda: add(2, factor.form.centred(plain)))

    for seed in range(rounds):
        progress = Progress(MESSAGE, seed / rounds)
        yield from relay(sketch(seed), lambda _, progress=progress: progress)  # type: ignore[misc]
    return Survey(diagonals, sums, math.sqrt(2 / (rounds * _BATCH)))
