"""Gaussian elimination on a network's weights, many nodes at a time.

A pivot is always the sum of a node's weights, never a difference, so nothing cancels however
widely the weights range (the idea of Grassmann, Taksar and Heyman).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from cohedit.engine import compiled
from cohedit.engine.threads import aside, spans
from cohedit.model.network import Bools, Floats, Ints
from cohedit.tasks import Progress, Task

FACTORISING = "Factorising the Laplacian"
SMALL_CORE = 160  # below this, a round costs more than it saves
_QUICK_ENTRIES = 200_000  # a round on more entries than this runs on a side thread
_BLOCK = 96
_LEAST_SHARE = 0.015  # a round that removes fewer of the nodes is not worth its fill


@dataclass(frozen=True)
class Round:
    """The removal of nodes that have no edge among them."""

    chosen: Bools
    pivots: Floats
    shares: csr_array  # chosen × remaining: each chosen node's weights, summing to 1


class Sweeps:
    """A triangular solve by the compiled loop, in place and for many columns side by side.

    Row i of `shares` says which part of node i's current passes to each later node.
    """

    def __init__(self, shares: csr_array, pivots: Floats) -> None:
        kernels = compiled.loaded()
        assert kernels is not None

        def plan(matrix: csr_array, backwards: bool) -> Callable[[Floats], None]:
            targets = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
            layout = matrix.indptr.astype(np.uint64), targets, matrix.data
            return partial(kernels.sweep, *layout, 1 / pivots, backwards)

        self.forwards, self.backwards = plan(shares, False), plan(shares.T.tocsr(), True)


class Elimination:
    """Rounds of elimination, and the core of nodes that they leave.

    `order` lists the nodes as they went, the core last. `solve` works in that order.
    """

    def __init__(self, size: int, rounds: list[Round], core_order: Ints | None = None) -> None:
        self.rounds = rounds
        remaining, gone, left = np.arange(size), [], []
        for step in rounds:
            gone.append(remaining[step.chosen])
            remaining = remaining[~step.chosen]
            left.append(remaining)
        core = remaining if core_order is None else remaining[core_order]
        self.order: Ints = np.concatenate([*gone, core])
        self.place: Ints = np.empty(size, dtype=np.int64)
        self.place[self.order] = np.arange(size)
        ends = np.cumsum([0, *map(len, gone), len(remaining)]).tolist()
        self._levels = [slice(*ends[level : level + 2]) for level in range(len(rounds) + 1)]
        self._back = [
            csr_array(
                (step.shares.data, self.place[nodes][step.shares.indices], step.shares.indptr),
                shape=(len(step.pivots), size),
            )
            for step, nodes in zip(rounds, left, strict=True)
        ]

    def solve(self, values: Floats, solve_core: Callable[[Floats], Floats]) -> Floats:
        """Turn columns of currents into potentials, in place."""
        core = self._levels[-1]
        if self.rounds and compiled.loaded():
            self._sweeps.forwards(values)
            values[core] = solve_core(values[core])
            self._sweeps.backwards(values)
            return values
        for level, shares in zip(self._levels[1:], self._forward, strict=True):
            values[level] += shares @ values
        values[core] = solve_core(values[core])
        for index in reversed(range(len(self.rounds))):
            part = values[self._levels[index]]
            part *= (1 / self.rounds[index].pivots)[:, None]
            part += self._back[index] @ values
        return values

    @cached_property
    def _shares(self) -> csr_array:
        core = self._levels[-1]
        return vstack([*self._back, csr_array((core.stop - core.start, core.stop))], "csr")

    @cached_property
    def _forward(self) -> list[csr_array]:
        whole = self._shares.T.tocsr()
        return [whole[level] for level in self._levels[1:]]

    @cached_property
    def _sweeps(self) -> Sweeps:
        core = self._levels[-1]
        pivots = [*(step.pivots for step in self.rounds), np.ones(core.stop - core.start)]
        return Sweeps(self._shares, np.concatenate(pivots))

    def split_trace(self, masses: Floats) -> Task[tuple[float, csr_array]]:
        """(t, N) such that Σ mᵢGᵢᵢ = t + trace(N · the core's G), with G the grounded inverse."""
        trace, gram = 0.0, diags_array(masses, format="csr")
        for step in self.rounds:
            yield Progress("Measuring the coherence")
            trace += float(np.sum(gram.diagonal()[step.chosen] / step.pivots))
            stacked = vstack([eye_array(step.shares.shape[1], format="csr"), step.shares], "csr")
            spread = stacked[np.argsort(np.argsort(step.chosen, kind="stable"))]
            gram = spread.T.tocsr() @ (gram @ spread)
        return trace, gram


def eliminate(
    adjacency: csr_array, ground: int | None = None, *, sampled: bool = False
) -> Task[tuple[Elimination, csr_array]]:
    """Eliminate nodes while that is cheap. Also returns the weights among the core.

    The ground stays in the core. `sampled` goes on to a small core by thinning the fill, which
    gives a preconditioner.
    """
    size, rounds = adjacency.shape[0], []
    random = np.random.default_rng(0)
    most_entries = 2 * adjacency.nnz + 500_000

    def advance() -> tuple[Round, csr_array] | None:
        chosen = _independent_set(adjacency, ground, random)
        left, degrees = len(chosen), np.diff(adjacency.indptr)[chosen].astype(np.float64)
        fill = degrees @ (degrees - 3)
        if not sampled and (
            len(degrees) < _LEAST_SHARE * left or adjacency.nnz + fill > most_entries
        ):
            return None
        return _remove(adjacency, chosen, random if sampled else None)

    while (left := adjacency.shape[0]) > SMALL_CORE and adjacency.nnz < 0.1 * left**2:
        yield Progress(FACTORISING)
        quick = adjacency.nnz < _QUICK_ENTRIES
        outcome = advance() if quick else (yield from aside(FACTORISING, advance))
        if outcome is None:
            break
        step, adjacency = outcome
        rounds.append(step)
        if ground is not None:
            ground -= int(step.chosen[:ground].sum())
    if size < _QUICK_ENTRIES:
        return Elimination(size, rounds), adjacency
    return (yield from aside(FACTORISING, lambda: Elimination(size, rounds))), adjacency


def _independent_set(
    adjacency: csr_array, ground: int | None, random: np.random.Generator
) -> Bools:
    """Nodes of low degree, no two of them adjacent."""
    degrees = np.diff(adjacency.indptr)
    middle = np.partition(degrees, len(degrees) // 2)[len(degrees) // 2]
    rank = np.where(degrees <= max(middle, 4), degrees + random.random(len(degrees)), np.inf)
    if ground is not None:
        rank[ground] = np.inf
    chosen = np.zeros(len(degrees), dtype=bool)
    for _ in range(3):
        best = rank < np.minimum.reduceat(rank[adjacency.indices], adjacency.indptr[:-1])
        chosen |= best
        rank[best] = np.inf
        rank[adjacency.indices[np.repeat(best, degrees)]] = np.inf
    return chosen


def _remove(
    adjacency: csr_array, chosen: Bools, random: np.random.Generator | None
) -> tuple[Round, csr_array]:
    kept = np.flatnonzero(~chosen)
    links = adjacency[np.flatnonzero(chosen)][:, kept]
    pivots = np.add.reduceat(links.data, links.indptr[:-1])
    fractions = links.data / np.repeat(pivots, np.diff(links.indptr))
    shares = csr_array((fractions, links.indices, links.indptr), shape=links.shape)
    if random is None:
        fill = links.T.tocsr() @ shares
        fill.data[fill.indices == np.repeat(np.arange(len(kept)), np.diff(fill.indptr))] = 0
    else:
        fill = _sampled_fill(shares, pivots, random)
    # The sum drops the zeros.
    return Round(chosen, pivots, shares), adjacency[kept][:, kept] + fill


def _sampled_fill(shares: csr_array, pivots: Floats, random: np.random.Generator) -> csr_array:
    """A random tree in place of each clique, with the clique as its mean (Gao, Kyng, Spielman)."""
    owner = np.repeat(np.arange(len(pivots)), np.diff(shares.indptr))
    order = np.lexsort((shares.data, owner))
    fractions, nodes = shares.data[order], shares.indices[order]
    running = np.cumsum(fractions)
    last = shares.indptr[1:][owner] - 1
    first = np.flatnonzero(np.arange(len(owner)) < last)
    heavier = running[last[first]] - running[first]
    drawn = np.searchsorted(running, running[first] + heavier * random.random(len(first)))
    second = np.clip(drawn, first + 1, last[first])
    weights = pivots[owner[first]] * fractions[first] * heavier
    half = csr_array((weights, (nodes[first], nodes[second])), shape=(shares.shape[1],) * 2)
    return half + half.T


def grounded_inverse(weights: Floats, ground: int) -> Task[Floats]:
    """Turn a dense matrix of weights, in place, into the inverse of its grounded Laplacian.

    The ground's row and column come out as zero.
    """
    size = len(weights)
    leaks = weights[ground].copy()
    weights[ground] = weights[:, ground] = 0
    leaks[ground] = 1
    blocks = spans(size, _BLOCK)
    for block in blocks:
        yield Progress(FACTORISING, block.start / size / 2)
        end = block.stop
        links = weights[block, end:]
        inverse = _small_inverse(weights[block, block], leaks[block] + links.sum(axis=1))
        shares = inverse @ links
        leaks[end:] += leaks[block] @ shares
        rest = weights[end:, end:]
        for rows in spans(size - end, 4 * _BLOCK):
            rest[rows, rows.start :] += links[:, rows].T @ shares[:, rows.start :]
        weights[block, block], weights[block, end:] = inverse, shares
    for block in reversed(blocks[:-1]):
        yield Progress(FACTORISING, 1 - block.start / size / 2)
        end = block.stop
        shares = weights[block, end:]
        across = shares @ weights[end:, end:]
        weights[block, block] += across @ shares.T
        weights[block, end:], weights[end:, block] = across, across.T
    weights[ground, ground] = 0
    return weights


def _small_inverse(weights: Floats, leaks: Floats) -> Floats:
    """The inverse of a Laplacian plus diag(leaks). Reads only above the diagonal."""
    size = len(leaks)
    upper = np.triu(weights, 1)
    totals = upper.sum(axis=0) + upper.sum(axis=1) + leaks
    if (leaks > 1e-2 * totals).all():  # strongly dominant, so LAPACK loses nothing
        return np.asarray(np.linalg.inv(np.diag(totals) - upper - upper.T), dtype=np.float64)
    work = np.column_stack([upper, leaks, np.eye(size)])
    pivots = np.empty(size)
    for node in range(size):
        row = work[node, node + 1 :]
        row += (work[:node, node] / pivots[:node]) @ work[:node, node + 1 :]
        pivots[node] = row[: size - node].sum()
    half = work[:, size + 1 :] / np.sqrt(pivots)[:, None]
    return np.asarray(half.T @ half)
