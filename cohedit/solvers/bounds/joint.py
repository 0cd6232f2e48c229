"""The joint bound on how far k edges can lower trace(HᵀPH), and its descent.

It is joint in that it bounds the k edges together, and not each gain by itself. Here M = HHᵀ, b is
an edge's incidence vector, Fᵢ is row i of F, and x₊ is max(x, 0).

With Z = P^½H and X = Σ w P^½bbᵀP^½ over the new edges, the trace falls by
trace(ZᵀX(I + X)⁻¹Z). Let Π project on the range of X. Then X(I + X)⁻¹ is the parallel sum of X
and Π, so for every matrix F, and A = L^½F,

    fall ≤ trace(AᵀXA) + trace((Z − A)ᵀΠ(Z − A)) = Σ w‖Fᵢ − Fⱼ‖² + trace(Π(Z − A)(Z − A)ᵀ).

Π has at most one dimension for each edge. So by Ky Fan's inequality the last term is, for any
t ≥ 0, at most t for each edge plus the k largest (λ − t)₊ over the eigenvalues λ of
S = (Z − A)ᵀ(Z − A).

**Prices** (Lagrange multipliers). A design keeps the budget and the highest degree. So a price on
each unit of cost and a toll on each edge at a node may be taken off the edges' scores, and paid in
full instead:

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
    """The bound's free parameters. The matrices are n × modes."""

    currents: Floats  # J
    potentials: Floats  # PJ
    points: Floats  # F on the slowest modes
    share: float  # α
    coupling: float  # c
    level: float  # t
    threshold: float  # stands for the k-th score, while the bound is smoothed
    rate: float  # the price of the whole budget
    tolls: Floats | None  # for each node, if degrees are limited


class Joint:
    """The bound as a function of a point of `Descent`, which is 2 × d.

    The point's first row holds, in turn:

    - HU − J, flattened. The second row has P times that here, and equals the first elsewhere.
    - α times `_share_scale`, which makes it about as large as the roots that follow.
    - The root of each price times its amount in `_amounts`: c, t and the threshold (k of each), the
      budget's price (1), and each node's toll (its spare degree). Roots keep the prices from going
      negative.
    """

    def __init__(self, system: System, modes: Modes, pairs: Pairs, k: int) -> None:
        self._system, self._modes, self._pairs, self._k = system, modes, pairs, k
        self._matrix_size = modes.currents.size
        self._share_scale = float(np.sqrt(modes.tail.sum())) or 1.0
        self._amounts = np.append([k, k, k, 1.0], [] if pairs.spare is None else pairs.spare)

    def capped(self, cap: float, each: float = 0.0) -> Floats:
        """A starting point, whose F is PH with its singular values capped at `cap`.

        Its prices suit a fall of `each` for each edge, by factors found by trial.
        """
        modes, pairs = self._modes, self._pairs
        kept = cap / np.maximum(modes.values, cap)
        largest_tail = float(modes.tail.max(initial=0.0))
        # c is added to every value of the tail, so it starts small against their mean.
        coupling = 0.1 * float(modes.tail.mean()) if largest_tail else 1.0
        prices = np.full(len(self._amounts), 0.1 * each * self._k / self._amounts.sum())
        rate = 0.2 * each * self._k if pairs.budget > 0 else 0.0
        prices[:4] = coupling, 0.5 * each, each, rate
        scalars = np.append(
            self._share_scale * cap / max(largest_tail, cap), np.sqrt(prices * self._amounts)
        )
        return np.array(
            [np.append(kept * matrix, scalars) for matrix in (modes.currents, modes.potentials)]
        )

    def _choice(self, point: Floats) -> Choice:
        """Unpack a point."""
        modes = self._modes
        sources, points = point[:, : self._matrix_size].reshape(2, *modes.currents.shape)
        prices = point[0, self._matrix_size + 1 :] ** 2 / self._amounts
        share, tolls = float(point[0, self._matrix_size]) / self._share_scale, prices[4:]
        coupling, level, threshold, rate = prices[:4].tolist()
        return Choice(
            modes.currents - sources,
            modes.potentials - points,
            points,
            share,
            coupling,
            level,
            threshold,
            rate,
            tolls if len(tolls) else None,
        )

    def scores(self, point: Floats) -> Scores:
        """How the pairs score at this point."""
        choice = self._choice(point)
        return Scores(choice.points, choice.share**2, choice.rate, choice.tolls)

    def certify(self, point: Floats, count: int) -> Task[tuple[float, Ints]]:
        """A true bound on the fall at this point, and the keys of the pairs that count most in it.

        It goes over all allowed pairs, allows for rounding, and chooses t anew. `count` is how many
        of the highest pairs to name.
        """
        system, modes, k = self._system, self._modes, self._k
        # Afresh, since the descent's potentials gather rounding.
        point, sources = point.copy(), point[0, : self._matrix_size].reshape(modes.currents.shape)
        point[1, : self._matrix_size] = system.solve(sources).ravel()
        choice, length = self._choice(point), float(np.linalg.norm(sources))
        with_error = self.scores(point)._replace(
            error_bound=(2 * system.noise * length) ** 2 / _SLACK
        )
        scores, keys = yield from self._pairs.highest(with_error, max(count, k))
        length += len(modes.values) ** 0.5
        matrix, off_diagonal, tail = self._blocks(choice)
        values = np.linalg.eigvalsh(matrix) + system.noise * length**2
        if off_diagonal is not None:
            values += (system.noise * length) ** 2 / _SLACK / choice.coupling
        values = np.sort(np.append(values, tail))[::-1][:k]
        scores = scores[largest(scores, k)]
        paid = choice.rate + float(np.sum(point[0, self._matrix_size + 5 :] ** 2))
        # The sum is piecewise linear in t, and least where one of its terms turns.
        levels = np.concatenate([[0.0], values, -scores]).clip(0)
        if len(levels) > 200:  # trying all takes quadratic time, and any t gives a true bound
            levels = np.array([0.0, choice.level, values[-1], -scores.min()]).clip(0)
        sums = (scores + levels[:, None]).clip(0).sum(1) + (values - levels[:, None]).clip(0).sum(1)
        return (paid + float(sums.min())) * (1 + 2 * _SLACK), keys

    def _blocks(self, choice: Choice) -> tuple[Floats, Floats | None, Floats]:
        """JᵀPJ + WᵀW/c, then W, then `Modes.tail` as it is for (1 − α)²(N + cI).

        W is rank × modes, or None if the modes leave nothing out.
        """
        modes = self._modes
        matrix = choice.currents.T @ choice.potentials
        if not len(modes.tail):
            return matrix, None, modes.tail
        off_diagonal = self._system.root_transpose_times(choice.potentials)
        off_diagonal -= modes.basis @ (modes.basis.T @ off_diagonal)
        matrix += off_diagonal.T @ off_diagonal / choice.coupling
        return matrix, off_diagonal, (1 - choice.share) ** 2 * (modes.tail + choice.coupling)

    def smoothed(self, keys: Ints, width: float) -> Smooth:
        """The bound over the pairs with these keys, with each x₊ rounded off over `width`.

        x₊ becomes the softplus, width · log(1 + exp(x/width)), whose derivative is the logistic
        function. The sum of the k largest scores is written as k·threshold + Σ(score − threshold)₊,
        which is least, and equal to that sum, when the threshold is the k-th score.
        """
        system, modes, pairs, k = self._system, self._modes, self._pairs, self._k
        first, second = np.divmod(keys, system.size)
        weights, costs = pairs.weights(first, second), pairs.costs(first, second)
        tails = pairs.tails(first, second)
        ends, starts = np.column_stack([first, second]).ravel(), 2 * np.arange(len(keys) + 1)
        incidence = csr_array(
            (np.tile([1.0, -1.0], len(keys)), ends, starts), shape=(len(keys), system.size)
        )

        def evaluate(point: Floats) -> tuple[float, Callable[[], Floats]]:
            choice, roots = self._choice(point), point[0, self._matrix_size + 1 :]
            gaps = incidence @ choice.points
            scores = weights * (np.einsum("ij,ij->i", gaps, gaps) + choice.share**2 * tails)
            scores += choice.level - choice.threshold - choice.rate * costs
            if choice.tolls is not None:
                scores -= choice.tolls[first] + choice.tolls[second]
            matrix, off_diagonal, tail = self._blocks(choice)
            values, vectors = np.linalg.eigh(matrix)
            excess = np.concatenate([scores, values - choice.level, tail - choice.level]) / width
            value = float(roots[2:] @ roots[2:] + width * np.logaddexp(0, excess).sum())

            def gradient() -> Floats:
                # How far each pair, each eigenvalue and each value of the tail counts: 0 to 1.
                taken, counted, tail_counted = np.split(
                    expit(excess), len(keys) + np.array([0, len(values)])
                )
                by_block = (2 * counted * vectors) @ vectors.T
                pulls = incidence.copy()
                pulls.data *= np.repeat(2 * taken * weights, 2)
                currents = pulls.T @ gaps - choice.currents @ by_block
                kept = 1 - choice.share
                by_price = np.array(
                    [
                        kept**2 * tail_counted.sum(),  # by c
                        taken.sum() - counted.sum() - tail_counted.sum(),  # by t
                        k - taken.sum(),  # by the threshold
                        1 - np.sum(taken * costs),  # by the budget's price; the tolls follow
                    ]
                )
                if off_diagonal is not None:
                    mixed = off_diagonal @ (by_block / choice.coupling)
                    currents -= system.root_times(mixed)
                    by_price[0] -= np.vdot(mixed, off_diagonal) / choice.coupling / 2
                if pairs.spare is not None:
                    used = np.bincount(ends, np.repeat(taken, 2), system.size)
                    by_price = np.append(by_price, pairs.spare - used)
                by_share = choice.share * np.sum(taken * weights * tails)
                by_share -= kept * tail_counted @ (modes.tail + choice.coupling)
                scalars = 2 * np.append(
                    by_share / self._share_scale, roots * by_price / self._amounts
                )
                return np.array(
                    [
                        np.append(matrix_part, scalars)
                        for matrix_part in (currents, system.solve(currents))
                    ]
                )

            return value, gradient

        return evaluate
