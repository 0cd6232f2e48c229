"""The pairs' scores in the joint bound, and the search of all allowed pairs for the highest.

All pairs are scored a block of rows at a time, by one matrix product for each block. Where the
allowed pairs are few or come from a list, they are scored one by one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cohedit.engine.threads import in_parallel, spans
from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.bounds.modes import BOUNDING, EPSILON, Modes, System
from cohedit.solvers.candidates import Candidates
from cohedit.tasks import Progress, Task

_PAIRS_IN_A_BLOCK = 200_000  # so that a block's scores take under 2 MB
_FEW_FOR_EACH_NODE = 12  # so few pairs are quicker to go over as a list


class Scores(NamedTuple):
    """A pair scores w(‖Fᵢ − Fⱼ‖² + `tail`·tᵢⱼ + `error_bound`) − `rate`·cost − tollᵢ − tollⱼ.

    tᵢⱼ is the part of ‖HᵀPb‖² that the modes leave out.
    """

    points: Floats  # F
    tail: float  # α²
    rate: float  # the price of the whole budget
    tolls: Floats | None  # for each node, the price of one more edge there
    error_bound: float = 0.0  # for the rounding in ‖Fᵢ − Fⱼ‖²


@dataclass(frozen=True)
class Allowed:
    """The allowed pairs, as a list or as blocks of whole rows. A key is lower·n + higher."""

    candidates: Candidates
    keys: Ints | None
    blocks: list[tuple[slice, Bools]]  # true where a pair is barred
    total: int  # how many pairs are allowed
    most: int  # no design has more edges


def allowed_pairs(candidates: Candidates, k: int | None) -> Task[Allowed]:
    """Go over the candidates once, to note which pairs are allowed and how many can be built.

    Under a budget, that is as many of the cheapest as it pays for, and at most k.
    """
    size, budget = candidates.network.node_count, candidates.remaining_budget
    blocks, lists, total, cheapest = [], [np.empty(0, np.int64)], 0, np.empty(0)

    def record(first: Ints, second: Ints) -> None:
        nonlocal total, cheapest
        total += len(first)
        if total <= _FEW_FOR_EACH_NODE * size or candidates.listed is not None:
            lists.append(first * size + second)
        if (costs := candidates.costs(first, second)) is not None:
            cheapest = np.sort(np.append(cheapest, costs))[:k]
            cheapest = cheapest[np.cumsum(cheapest) <= (budget or 0.0)]

    if candidates.listed is not None:
        record(*candidates.listed[candidates.allowed(*candidates.listed.T)].T)
    else:
        nodes = np.arange(size)
        for rows in spans(size, _PAIRS_IN_A_BLOCK // size):
            yield Progress(BOUNDING)
            allowed = candidates.allowed(nodes[rows, None], nodes)
            blocks.append((rows, ~allowed))
            first, second = np.nonzero(allowed & (nodes[rows, None] < nodes))
            record(first + rows.start, second)
    keys = np.concatenate(lists)
    most = min(k or total, total) if budget is None else len(cheapest)
    if len(keys) == total:
        return Allowed(candidates, keys, [], total, most)
    return Allowed(candidates, None, blocks, total, most)


class Pairs:
    """The allowed pairs' scores, in the system's units."""

    def __init__(self, system: System, modes: Modes, allowed: Allowed) -> None:
        self._system, self._square = system, modes.tail_square
        self._candidates = candidates = allowed.candidates
        self._listed, self._blocks = allowed.keys, allowed.blocks
        self.budget = candidates.remaining_budget or 0.0
        # How many more edges each node may take.
        self.spare: Floats | None = None
        if (spare := candidates.limits.spare()) is not None:
            self.spare = np.clip(spare, 1.0, allowed.most)
        if self._square is not None:
            # Raised to cover single precision, and the noise of two solves.
            self._diagonal = self._square.diagonal().astype(np.float64) * (1 + 1e-6)
            self._diagonal += 32 * system.noise * (modes.trace + system.size * system.noise) ** 0.5

    def weights(self, first: Ints, second: Ints) -> Floats | float:
        """The new edges' weights, or one number if all are alike."""
        weights = self._candidates.uniform_weight or self._candidates.weights(first, second)
        return weights * self._system.resistance

    def costs(self, first: Ints, second: Ints) -> Floats | float:
        """The pairs' costs as shares of the budget, or 0 without one."""
        costs = self._candidates.costs(first, second)
        return costs / self.budget if costs is not None and self.budget > 0 else 0.0

    def tails(self, first: Ints, second: Ints) -> Floats | float:
        """tᵢⱼ of `Scores` for each pair, rounded up, or 0 if the modes leave nothing out."""
        if self._square is None:
            return 0.0
        return self._diagonal[first] + self._diagonal[second] - 2 * self._square[first, second]

    def score(self, scores: Scores, keys: Ints) -> Floats:
        """The score of each pair with one of these keys."""
        first, second = np.divmod(keys, self._system.size)
        gaps = scores.points[first] - scores.points[second]
        squares = np.einsum("ij,ij->i", gaps, gaps)
        squares += scores.tail * self.tails(first, second) + scores.error_bound
        return self._net_scores(squares, scores, first, second)

    def highest(self, scores: Scores, count: int) -> Task[tuple[Floats, Ints]]:
        """The `count` highest scores, and keys of pairs for the working set.

        The keys are sorted. They are those of the highest scores and, unless the pairs are a list,
        of each node's best pair.
        """
        if self._listed is None:
            found = yield from in_parallel(
                BOUNDING, self._block_scanner(scores, count), self._blocks
            )
        else:
            found, length = [], 5 * _PAIRS_IN_A_BLOCK // scores.points.shape[1]
            for block in spans(len(self._listed), length):
                yield Progress(BOUNDING)
                keys = self._listed[block]
                found.append((self.score(scores, keys), keys, keys[:0]))
        values, keys, node_bests = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        top = largest(values, count)
        return values[top], np.union1d(keys[top], node_bests)

    def _net_scores(self, squares: Floats, scores: Scores, first: Ints, second: Ints) -> Floats:
        """Turn squared distances into scores, in place: times the weight, less the prices."""
        squares *= self.weights(first, second)
        if scores.rate:
            squares -= scores.rate * self.costs(first, second)
        if scores.tolls is not None:
            squares -= scores.tolls[first] + scores.tolls[second]
        return squares

    def _block_scanner(
        self, scores: Scores, count: int
    ) -> Callable[[tuple[slice, Bools]], tuple[Floats, Ints, Ints]]:
        """A function from a block of rows to its top scores, their keys, and each row's best key.

        ‖Fᵢ − Fⱼ‖² is the inner product of (−2Fᵢ, ‖Fᵢ‖², 1) and (Fⱼ, 1, ‖Fⱼ‖²), so a block takes one
        matrix product. The norms are raised to cover what cancels in it.
        """
        size = self._system.size
        nodes, points = np.arange(size), scores.points - scores.points.mean(axis=0)
        norms = np.einsum("ij,ij->i", points, points) * (1 + 4 * (points.shape[1] + 4) * EPSILON)
        norms += scores.error_bound / 2
        if self._square is not None:
            norms += scores.tail * self._diagonal
        left = np.column_stack([-2 * points, norms, np.ones(size)])
        right = np.column_stack([points, np.ones(size), norms])
        thresholds = [-np.inf]  # shared by the threads: `count` pairs score at least each of these

        def scan(block: tuple[slice, Bools]) -> tuple[Floats, Ints, Ints]:
            rows, barred = block
            values = left[rows] @ right.T
            if self._square is not None:
                values -= np.float32(2 * scores.tail) * self._square[rows]
            values = self._net_scores(values, scores, nodes[rows, None], nodes)
            np.putmask(values, barred, -np.inf)
            partners = values.argmax(axis=1)
            peaks = values[nodes[rows] - rows.start, partners]
            lower, higher = np.sort([nodes[rows], partners], axis=0)
            best = (lower * size + higher)[np.isfinite(peaks)]
            threshold = max(thresholds)
            high = np.flatnonzero(peaks > threshold)
            row, second = np.nonzero((values[high] > threshold) & (nodes[rows][high, None] < nodes))
            found = values[high[row], second]
            top = largest(found, count)
            if len(top) == count:
                thresholds.append(float(found[top].min()))
            return found[top], (rows.start + high[row[top]]) * size + second[top], best

        return scan


def largest(values: Floats, count: int) -> Ints:
    """The places of the `count` largest values, in any order."""
    if count >= len(values):
        return np.arange(len(values))
    return np.argpartition(values, -count)[-count:]
