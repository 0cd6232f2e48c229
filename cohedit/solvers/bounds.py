"""Lower bounds on the coherence of any design, which hold although the gain is not submodular.

Each one relaxes the problem, so it stays true under constraints that it does not use.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from cohedit.engine.coherence import measure
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.threads import aside
from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search.promising_pairs import all_pairs
from cohedit.tasks import Progress, Task

_BOUNDING = "Computing the lower bound"
_EPSILON = float(np.finfo(np.float64).eps)
_MOST_RELAXED_NODES = 600
_MOST_DENSE_NODES = 1500
_MOST_MODES = 100
_MOST_SPARSE_NODES = 20_000
_MOST_SOLVE_WORK = 2e6


def lower_bound(network: Network, candidates: Candidates, k: int | None) -> Task[float | None]:
    """The larger of the bounds that are cheap for this network, or None if none is."""
    nodes, pairs = network.node_count, None
    if candidates.listed is not None or nodes <= _MOST_DENSE_NODES:
        pairs = yield from all_pairs(candidates, 2_000_000)
    if pairs is None:
        return None if k is None else (yield from _slowest_modes(network, k))
    k = most_edges(candidates, pairs, k)
    if nodes > _MOST_DENSE_NODES:
        return (yield from _slowest_modes(network, k))
    # Scaled, so that squares of resistances stay within range.
    scale = float(network.weights.max())
    laplacian = network.laplacian().toarray() / scale
    weights = candidates.weights(*pairs.T) / scale
    spectrum = yield from aside(_BOUNDING, lambda: np.linalg.eigvalsh(laplacian))
    trace = interlacing(spectrum, k, 2 * float(np.sort(weights)[len(weights) - k :].sum()))
    if nodes <= _MOST_RELAXED_NODES and k:
        costs = candidates.costs(*pairs.T)
        limits = _Limits(k, costs, candidates.remaining_budget or 0.0)
        trace = max(trace, (yield from _relaxation(laplacian, pairs, weights, limits)))
    return float(trace) / scale / 2


def most_edges(candidates: Candidates, pairs: Ints, k: int | None) -> int:
    """No design among these pairs has more edges."""
    most = min(k or len(pairs), len(pairs))
    if candidates.max_degree is not None:
        nodes, offers = np.unique(pairs, return_counts=True)
        spare = candidates.max_degree - candidates.degrees[nodes]
        most = min(most, int(np.minimum(spare, offers).sum()) // 2)
    costs, budget = candidates.costs(*pairs.T), candidates.remaining_budget
    if costs is not None and budget is not None:
        most = min(most, int((np.cumsum(np.sort(costs)) <= budget).sum()))
    return most


def interlacing(spectrum: Floats, k: int, growth: float) -> float:
    """The least trace(L⁺) if each eigenvalue rises by at most k places, and their sum by `growth`.

    The lowest ones are raised to one level, as water fills a basin.
    """
    # The computed eigenvalues may be this much too low.
    floors = spectrum[1:] + 4 * len(spectrum) * _EPSILON * spectrum[-1]
    ceilings = np.append(floors, np.full(k, np.inf))[k:] if k < len(floors) else np.inf
    low, high = float(floors[0]), float(floors[-1]) + growth
    for _ in range(100):
        level = float(np.sqrt(low * high))
        if (np.clip(level, floors, ceilings) - floors).sum() < growth:
            low = level
        else:
            high = level
    return float(np.sum(1 / np.clip(high, floors, ceilings))) * (1 - 1e-12)


class _Limits:
    """Shares x of the pairs with 0 ≤ x ≤ 1, at most k in all, and within the budget.

    Any blend of the two limits is one that all designs keep; it leans to the more binding one.
    """

    def __init__(self, k: int, costs: Floats | None, budget: float) -> None:
        self._k, self._lean = k, 0.0
        self._costs = costs / budget if costs is not None and budget > 0 else None
        self.prices: Floats | float = 1 / k  # the limit is prices·x ≤ 1

    def most(self, values: Floats) -> float:
        """At least the largest values·x, by a fractional knapsack."""
        place = len(values) - self._k
        top = float(np.partition(values, place)[place:].sum())
        if isinstance(self.prices, float):
            return top
        order = np.argsort(-values / self.prices)
        prices = self.prices[order]
        taken = np.clip((1 - np.cumsum(prices)) / prices + 1, 0.0, 1.0)
        return min(top, float(taken @ values[order]))

    def fit(self, shares: Floats) -> Floats:
        """Scale the shares to the limit."""
        if self._costs is not None:
            pressure = (shares @ self._costs + 1e-9) / (shares.sum() / self._k)
            self._lean = float(np.clip(self._lean + np.clip(np.log(pressure), -1, 1), -9, 9))
            blend = 1 / (1 + np.exp(-self._lean))
            self.prices = blend * self._costs + (1 - blend) / self._k
        for _ in range(4):
            shares = np.clip(shares / np.sum(shares * self.prices), 1e-14, 1.0)
        return shares


def _relaxation(laplacian: Floats, pairs: Ints, weights: Floats, limits: _Limits) -> Task[float]:
    """The trace is convex in the shares of the pairs, so each tangent plane lies below it.

    Any shares give a true bound; multiplicative steps towards the best ones make it a good one.
    """
    size, (first, second) = len(laplacian), pairs.T
    rounds = int(np.clip(2.5e9 / (size**3 + 400 * len(pairs)), 12, 200))
    shares, bound = limits.fit(np.ones(len(pairs))), 0.0
    power, previous = 1.0, np.inf
    for number in range(rounds):
        matrix = np.zeros((size, size))
        matrix[first, second] = matrix[second, first] = -shares * weights
        matrix += laplacian - np.diag(matrix.sum(axis=1))
        strongest = float(matrix.diagonal().max())
        try:
            inverse = np.linalg.inv(matrix + strongest / size) - 1 / (strongest * size)
        except np.linalg.LinAlgError:
            break
        trace, square = float(inverse.trace()), inverse @ inverse.T
        rounding = 8 * size * _EPSILON * strongest * abs(trace)
        if not (trace > 0 and rounding < 1e-2):
            break
        diagonal = square.diagonal()
        slopes = diagonal[first] + diagonal[second] - 2 * square[first, second]
        blur = 8 * size * _EPSILON * float(diagonal.max())
        slopes = weights * (np.maximum(slopes, 0.0) + blur)
        reach = limits.most(slopes)
        bound = max(bound, trace + float(slopes @ shares) - reach - rounding * (trace + reach))
        if bound > trace * (1 - 1e-4):
            break
        power = min(power * 1.15, 30.0) if trace < previous else max(power / 2.5, 0.5)
        previous = trace
        merits = slopes / limits.prices
        partial = limits.prices * (shares * (shares < 1) + 1e-14)
        typical = np.exp(partial @ np.log(merits) / partial.sum())
        shares = limits.fit(shares * np.clip(np.minimum(merits / typical, 1e3) ** power, 1e-3, 1e3))
        yield Progress(_BOUNDING, number / rounds)
    return bound


def _slowest_modes(network: Network, k: int) -> Task[float | None]:
    """Interlacing again: k edges can at best take away the k largest eigenvalues of L⁺."""
    if not 0 < k <= _MOST_MODES or network.node_count > _MOST_SPARSE_NODES:
        return None
    factor = yield from factorise(network)
    if factor.core.iterative or factor.work * (k + 20) > _MOST_SOLVE_WORK * _MOST_MODES:
        return None
    coherence = yield from measure(network)
    if coherence.error:
        return None
    largest = yield from aside(_BOUNDING, lambda: _largest_eigenvalues(network, factor, k))
    return None if largest is None else max(coherence.value - float(largest.sum()) / 2, 0.0)


def _largest_eigenvalues(network: Network, factor: Factor, k: int) -> Floats | None:
    """Upper bounds on the k largest eigenvalues of L⁺."""
    size, laplacian = network.node_count, network.laplacian() / factor.scale
    operator = LinearOperator((size, size), lambda b: factor.solve(b * factor.scale), dtype=float)
    start = np.random.default_rng(0).standard_normal(size)
    try:
        values = np.sort(eigsh(operator, k, v0=start, tol=1e-8, maxiter=30)[0])
    except ArpackError:
        return None
    # Lanczos can miss a repeated eigenvalue, so trust only those above a level where it has all.
    for level in np.unique(values[[0, k // 2, k - 1]]) * (1 + 1e-5):
        if _count_below(laplacian, 1 / level) == 1 + (values > level).sum():
            return np.asarray(np.maximum(values * (1 + 1e-6), level) / factor.scale)
    return None


def _count_below(laplacian: csr_array, shift: float) -> int | None:
    """By Sylvester's law, L has as many eigenvalues below σ as L − σI has negative pivots."""
    shifted = (laplacian - shift * eye_array(laplacian.shape[0])).tocsc()
    try:
        lu = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    return int((lu.U.diagonal() < 0).sum()) if np.array_equal(lu.perm_r, lu.perm_c) else None
