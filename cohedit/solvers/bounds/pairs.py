"""Going over all allowed pairs for those that score highest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cohedit.engine.threads import in_parallel, spans
from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.bounds.modes import BOUNDING, EPSILON, Modes, System
from cohedit.solvers.candidates import Candidates
from cohedit.tasks import Progress, Task

_PAIRS_IN_A_BLOCK = 200_000
_FEW_FOR_EACH_NODE = 12  # so few pairs are quicker to go over as a list


class Scores(NamedTuple):
    """A pair scores w(‖Fᵢ − Fⱼ‖² + `tail`·tᵢⱼ + `blur`) − `rate`·cost − tollᵢ − tollⱼ.

    tᵢⱼ is the part of ‖HᵀPb‖² that the modes leave out.
    """

    points: Floats  # F
    tail: float
    rate: float
    tolls: Floats | None
    blur: float = 0.0


@dataclass(frozen=True)
class Allowed:
    """The allowed pairs, as a list or as blocks of whole rows. A key is lower·n + higher."""

    candidates: Candidates
    keys: Ints | None
    blocks: list[tuple[slice, Bools]]  # true where a pair is barred
    total: int
    most: int  # no design has more edges


def allowed_pairs(candidates: Candidates, k: int | None) -> Task[Allowed]:
    size, budget = candidates.network.node_count, candidates.remaining_budget
    blocks, lists, total, cheapest = [], [np.empty(0, np.int64)], 0, np.empty(0)

    def note(first: Ints, second: Ints) -> None:
        nonlocal total, cheapest
        total += len(first)
        if total <= _FEW_FOR_EACH_NODE * size or candidates.listed is not None:
            lists.append(first * size + second)
        if (costs := candidates.costs(first, second)) is not None:
            cheapest = np.sort(np.append(cheapest, costs))[:k]
            cheapest = cheapest[np.cumsum(cheapest) <= (budget or 0.0)]

    if candidates.listed is not None:
        note(*candidates.listed[candidates.allowed(*candidates.listed.T)].T)
    else:
        nodes = np.arange(size)
        for rows in spans(size, _PAIRS_IN_A_BLOCK // size):
            yield Progress(BOUNDING)
            allowed = candidates.allowed(nodes[rows, None], nodes)
            blocks.append((rows, ~allowed))
            first, second = np.nonzero(allowed & (nodes[rows, None] < nodes))
            note(first + rows.start, second)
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
        weights = self._candidates.uniform_weight or self._candidates.weights(first, second)
        return weights * self._system.resistance

    def costs(self, first: Ints, second: Ints) -> Floats | float:
        """As shares of the budget."""
        costs = self._candidates.costs(first, second)
        return costs / self.budget if costs is not None and self.budget > 0 else 0.0

    def tails(self, first: Ints, second: Ints) -> Floats | float:
        if self._square is None:
            return 0.0
        return self._diagonal[first] + self._diagonal[second] - 2 * self._square[first, second]

    def score(self, scores: Scores, keys: Ints) -> Floats:
        first, second = np.divmod(keys, self._system.size)
        gaps = scores.points[first] - scores.points[second]
        squares = np.einsum("ij,ij->i", gaps, gaps)
        squares += scores.tail * self.tails(first, second) + scores.blur
        return self._net(squares, scores, first, second)

    def highest(self, scores: Scores, count: int) -> Task[tuple[Floats, Ints]]:
        """The `count` highest scores. Also their pairs' keys, with that of each node's best."""
        if self._listed is None:
            found = yield from in_parallel(BOUNDING, self._by_rows(scores, count), self._blocks)
        else:
            found, length = [], 5 * _PAIRS_IN_A_BLOCK // scores.points.shape[1]
            for some in spans(len(self._listed), length):
                yield Progress(BOUNDING)
                keys = self._listed[some]
                found.append((self.score(scores, keys), keys, keys[:0]))
        values, keys, others = (np.concatenate(parts) for parts in zip(*found, strict=True))
        top = largest(values, count)
        return values[top], np.union1d(keys[top], others)

    def _net(self, squares: Floats, scores: Scores, first: Ints, second: Ints) -> Floats:
        squares *= self.weights(first, second)
        if scores.rate:
            squares -= scores.rate * self.costs(first, second)
        if scores.tolls is not None:
            squares -= scores.tolls[first] + scores.tolls[second]
        return squares

    def _by_rows(
        self, scores: Scores, count: int
    ) -> Callable[[tuple[slice, Bools]], tuple[Floats, Ints, Ints]]:
        size = self._system.size
        nodes, points = np.arange(size), scores.points - scores.points.mean(axis=0)
        norms = np.einsum("ij,ij->i", points, points) * (1 + 4 * (points.shape[1] + 4) * EPSILON)
        norms += scores.blur / 2
        if self._square is not None:
            norms += scores.tail * self._diagonal
        left = np.column_stack([-2 * points, norms, np.ones(size)])
        right = np.column_stack([points, np.ones(size), norms])
        floors = [-np.inf]  # at least `count` pairs score this much

        def scan(block: tuple[slice, Bools]) -> tuple[Floats, Ints, Ints]:
            rows, barred = block
            values = left[rows] @ right.T
            if self._square is not None:
                values -= np.float32(2 * scores.tail) * self._square[rows]
            values = self._net(values, scores, nodes[rows, None], nodes)
            np.putmask(values, barred, -np.inf)
            partners = values.argmax(axis=1)
            peaks = values[nodes[rows] - rows.start, partners]
            best = np.sort([nodes[rows], partners], axis=0).T[np.isfinite(peaks)] @ [size, 1]
            floor = max(floors)
            high = np.flatnonzero(peaks > floor)
            row, second = np.nonzero((values[high] > floor) & (nodes[rows][high, None] < nodes))
            found = values[high[row], second]
            top = largest(found, count)
            if len(top) == count:
                floors.append(float(found[top].min()))
            return found[top], (rows.start + high[row[top]]) * size + second[top], best

        return scan


def largest(values: Floats, count: int) -> Ints:
    """The places of the `count` largest values, in any order."""
    if count >= len(values):
        return np.arange(len(values))
    return np.argpartition(values, -count)[-count:]
