"""The joint bound on how far k edges can lower trace(HᵀPH), and its descent.

With Z = P^½H and X = Σ w P^½bbᵀP^½ over the new edges, the trace falls by
trace(ZᵀX(I + X)⁻¹Z). Let Π project on the range of X. Then X(I + X)⁻¹ is the parallel sum of X
and Π, so for every matrix F, and A = L^½F,

    fall ≤ trace(AᵀXA) + trace((Z − A)ᵀΠ(Z − A)) = Σ w‖Fᵢ − Fⱼ‖² + trace(Π(Z − A)(Z − A)ᵀ).

Π has at most one dimension for each edge. So by Ky Fan's inequality the last term is, for any
t ≥ 0, at most t for each edge plus the k largest (λ − t)₊ over the eigenvalues λ of
S = (Z − A)ᵀ(Z − A).

**Prices.** A design keeps the budget and the highest degree. So a price on each unit of cost and
a toll on each edge at a node may be taken off the edges' scores, and paid in full instead:

    fall ≤ the price of the budget + the tolls on all spare degrees
           + the k largest (w‖Fᵢ − Fⱼ‖² + t − price − tolls)₊ + the k largest (λ − t)₊.

**Few columns.** F is free on the slowest modes U, and a share α of PH on the others:
F = P(HU − J)Uᵀ + αPH(I − UUᵀ), for any currents J. With W = (I − UUᵀ)HᵀPJ, and N the rest of
HᵀPH, S has the blocks JᵀPJ and (1 − α)²N on its diagonal, and (1 − α)W off it. As
2xy ≤ x²/c + cy² for any c > 0, S is at most the matrix with the two blocks

    JᵀPJ + WᵀW/c   and   (1 − α)²(N + cI).

Every choice of J, α, c, t, the price and the tolls gives a true bound. They are improved by
descent on a smoothed bound over a working set of pairs, and only `certify` is trusted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from cohedit.model.network import Floats, Ints
from cohedit.solvers.bounds.descent import Smooth
from cohedit.solvers.bounds.modes import Modes, System
from cohedit.solvers.bounds.pairs import Pairs, Scores, largest
from cohedit.tasks import Task

# Rounding is allowed for by (x + e)² ≤ (1 + η)x² + (1 + 1/η)e², with this η.
_SLACK = 1e-7


class Choice(NamedTuple):
    """What the bound leaves free."""

    currents: Floats  # J
    potentials: Floats  # PJ
    points: Floats  # F on the slowest modes
    share: float  # α
    coupling: float  # c
    level: float  # t
    bar: float  # stands for the k-th score, while the bound is smoothed
    rate: float  # the price of the whole budget
    tolls: Floats | None


class Joint:
    """A point of the descent holds HU − J, α, and the root of what each price comes to in all."""

    def __init__(self, system: System, modes: Modes, pairs: Pairs, k: int) -> None:
        self._system, self._modes, self._pairs, self._k = system, modes, pairs, k
        self._cut = modes.currents.size
        self._reach = float(np.sqrt(modes.tail.sum())) or 1.0  # α times this is like a root
        self._amounts = np.append([k, k, k, 1.0], [] if pairs.spare is None else pairs.spare)

    def capped(self, cap: float, each: float = 0.0) -> Floats:
        """The point whose F is PH with its singular values capped, with prices that suit a
        fall of `each` for each edge.
        """
        modes, pairs = self._modes, self._pairs
        kept = cap / np.maximum(modes.values, cap)
        rest = float(modes.tail.max(initial=0.0))
        coupling = (
            0.1 * float(modes.tail.mean()) if rest else 1.0
        )  # every value of the tail bears it
        prices = np.full(len(self._amounts), 0.1 * each * self._k / self._amounts.sum())
        prices[:4] = coupling, 0.5 * each, each, 0.2 * each * self._k * (pairs.budget > 0)
        scalars = np.append(self._reach * cap / max(rest, cap), np.sqrt(prices * self._amounts))
        return np.array([np.append(kept * x, scalars) for x in (modes.currents, modes.potentials)])

    def _choice(self, point: Floats) -> Choice:
        modes = self._modes
        sources, points = point[:, : self._cut].reshape(2, *modes.currents.shape)
        prices = point[0, self._cut + 1 :] ** 2 / self._amounts
        share, tolls = float(point[0, self._cut]) / self._reach, prices[4:]
        coupling, level, bar, rate = prices[:4].tolist()
        return Choice(
            modes.currents - sources,
            modes.potentials - points,
            points,
            share,
            coupling,
            level,
            bar,
            rate,
            tolls if len(tolls) else None,
        )

    def scores(self, point: Floats) -> Scores:
        choice = self._choice(point)
        return Scores(choice.points, choice.share**2, choice.rate, choice.tolls)

    def certify(self, point: Floats, count: int) -> Task[tuple[float, Ints]]:
        """A true bound on the fall, and the keys of the pairs that count most towards it."""
        system, modes, k = self._system, self._modes, self._k
        # Afresh, since the descent's potentials gather rounding.
        point, sources = point.copy(), point[0, : self._cut].reshape(modes.currents.shape)
        point[1, : self._cut] = system.solve(sources).ravel()
        choice, length = self._choice(point), float(np.linalg.norm(sources))
        blurred = self.scores(point)._replace(blur=(2 * system.noise * length) ** 2 / _SLACK)
        scores, keys = yield from self._pairs.highest(blurred, max(count, k))
        length += len(modes.values) ** 0.5
        matrix, leak, tail = self._blocks(choice)
        values = np.linalg.eigvalsh(matrix) + system.noise * length**2
        if leak is not None:
            values += (system.noise * length) ** 2 / _SLACK / choice.coupling
        values = np.sort(np.append(values, tail))[::-1][:k]
        scores = scores[largest(scores, k)]
        paid = choice.rate + float(np.sum(point[0, self._cut + 5 :] ** 2))
        # The sum is piecewise linear in t, and least where one of its terms turns.
        levels = np.concatenate([[0.0], values, -scores]).clip(0)
        if len(levels) > 200:
            levels = np.array([0.0, choice.level, values[-1], -scores.min()]).clip(0)
        sums = (scores + levels[:, None]).clip(0).sum(1) + (values - levels[:, None]).clip(0).sum(1)
        return (paid + float(sums.min())) * (1 + 2 * _SLACK), keys

    def _blocks(self, choice: Choice) -> tuple[Floats, Floats | None, Floats]:
        """The first block, W, and the eigenvalues of the second."""
        modes = self._modes
        matrix = choice.currents.T @ choice.potentials
        if not len(modes.tail):
            return matrix, None, modes.tail
        leak = self._system.gather(choice.potentials)
        leak -= modes.basis @ (modes.basis.T @ leak)
        matrix += leak.T @ leak / choice.coupling
        return matrix, leak, (1 - choice.share) ** 2 * (modes.tail + choice.coupling)

    def smoothed(self, keys: Ints, width: float) -> Smooth:
        """The bound over these pairs, with each x₊ rounded off over this width."""
        system, modes, pairs, k = self._system, self._modes, self._pairs, self._k
        first, second = np.divmod(keys, system.size)
        weights, costs = pairs.weights(first, second), pairs.costs(first, second)
        tails = pairs.tails(first, second)
        ends, starts = np.column_stack([first, second]).ravel(), 2 * np.arange(len(keys) + 1)
        incidence = csr_array(
            (np.tile([1.0, -1.0], len(keys)), ends, starts), shape=(len(keys), system.size)
        )

        def evaluate(point: Floats) -> tuple[float, Callable[[], Floats]]:
            choice, roots = self._choice(point), point[0, self._cut + 1 :]
            gaps = incidence @ choice.points
            scores = weights * (np.einsum("ij,ij->i", gaps, gaps) + choice.share**2 * tails)
            scores += choice.level - choice.bar - choice.rate * costs
            if choice.tolls is not None:
                scores -= choice.tolls[first] + choice.tolls[second]
            matrix, leak, tail = self._blocks(choice)
            values, vectors = np.linalg.eigh(matrix)
            excess = np.concatenate([scores, values - choice.level, tail - choice.level]) / width
            value = float(roots[2:] @ roots[2:] + width * np.logaddexp(0, excess).sum())

            def gradient() -> Floats:
                taken, counted, rest = np.split(
                    expit(excess), len(keys) + np.array([0, len(values)])
                )
                mixing = (2 * counted * vectors) @ vectors.T
                pulls = incidence.copy()
                pulls.data *= np.repeat(2 * taken * weights, 2)
                currents = pulls.T @ gaps - choice.currents @ mixing
                kept = 1 - choice.share
                slopes = np.append(
                    [kept**2 * rest.sum(), taken.sum() - counted.sum() - rest.sum()],
                    [k - taken.sum(), 1 - np.sum(taken * costs)],
                )
                if leak is not None:
                    mixed = leak @ (mixing / choice.coupling)
                    currents -= system.spread(mixed)
                    slopes[0] -= np.vdot(mixed, leak) / choice.coupling / 2
                if pairs.spare is not None:
                    used = np.bincount(ends, np.repeat(taken, 2), system.size)
                    slopes = np.append(slopes, pairs.spare - used)
                by_share = choice.share * np.sum(taken * weights * tails)
                by_share -= kept * rest @ (modes.tail + choice.coupling)
                scalars = 2 * np.append(by_share / self._reach, roots * slopes / self._amounts)
                return np.array([np.append(x, scalars) for x in (currents, system.solve(currents))])

            return value, gradient

        return evaluate
