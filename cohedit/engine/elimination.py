"""Gaussian elimination on a network's weights, many nodes at a time.

Eliminating a node with the weights wᵢ links each two of its neighbours by wᵢwⱼ / Σw, the fill. The
result is the Schur complement of the Laplacian, or Kron reduction, and is a network again. A round
eliminates an independent set, so that it is one sparse product. The nodes that the rounds leave are
the core, which `cores` solves.

A pivot is always the sum of a node's weights, never a difference, so nothing cancels however widely
the weights range (the idea of Grassmann, Taksar and Heyman).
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
_BLOCK = 96  # nodes that a dense inverse eliminates at once; by trial
_DENSE_FRACTION = 0.1  # of all entries: a fuller matrix is left to the core; by trial
_ALWAYS_LOW_DEGREE = 4  # eliminating such a node adds at most two edges more than it removes
_SELECTION_PASSES = 3  # each finds fewer nodes than the last; by trial
_DOMINANCE = 1e-2  # shunts above this share of the diagonal let at most two digits cancel
_LEAST_FRACTION = 0.015  # a round that removes fewer of the nodes is not worth its fill


@dataclass(frozen=True)
class Round:
    """The removal of nodes that have no edge among them."""

    chosen: Bools  # among the nodes that earlier rounds left
    pivots: Floats  # each chosen node's weighted degree
    shares: csr_array  # chosen × remaining: each chosen node's weights, divided by its pivot


class Sweeps:
    """Forward and back substitution by the compiled loop, in place on n × k values.

    Row i of `shares`, n × n, says which fraction of node i's current passes to each later node.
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

    `order` lists the nodes as they were eliminated, the core last, and `place` is its inverse
    permutation. `solve` works in that order.
    """

    def __init__(self, size: int, rounds: list[Round], core_order: Ints | None = None) -> None:
        self.rounds = rounds
        remaining, eliminated, remaining_after = np.arange(size), [], []
        for step in rounds:
            eliminated.append(remaining[step.chosen])
            remaining = remaining[~step.chosen]
            remaining_after.append(remaining)
        core = remaining if core_order is None else remaining[core_order]
        self.order: Ints = np.concatenate([*eliminated, core])
        self.place: Ints = np.empty(size, dtype=np.int64)
        self.place[self.order] = np.arange(size)
        ends = np.cumsum([0, *map(len, eliminated), len(remaining)]).tolist()
        self._levels = [slice(*ends[level : level + 2]) for level in range(len(rounds) + 1)]
        self._back = [
            csr_array(
                (step.shares.data, self.place[nodes][step.shares.indices], step.shares.indptr),
                shape=(len(step.pivots), size),
            )
            for step, nodes in zip(rounds, remaining_after, strict=True)
        ]

    def solve(self, values: Floats, solve_core: Callable[[Floats], Floats]) -> Floats:
        """Turn currents, n × k, into potentials above the ground, in place.

        Forward substitution passes the currents on to the core, `solve_core` gives the core's
        potentials, and back substitution gives the others.
        """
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
        """All rounds' shares as one strictly upper triangular matrix, n × n."""
        core = self._levels[-1]
        return vstack([*self._back, csr_array((core.stop - core.start, core.stop))], "csr")

    @cached_property
    def _forward(self) -> list[csr_array]:
        """For each level but the first, the shares that it receives: its nodes × n."""
        whole = self._shares.T.tocsr()
        return [whole[level] for level in self._levels[1:]]

    @cached_property
    def _sweeps(self) -> Sweeps:
        core = self._levels[-1]
        pivots = [*(step.pivots for step in self.rounds), np.ones(core.stop - core.start)]
        return Sweeps(self._shares, np.concatenate(pivots))

    def split_trace(self, masses: Floats) -> Task[tuple[float, csr_array]]:
        """Reduce Σ mᵢGᵢᵢ to the core, where G is the grounded inverse.

        Returns (t, N) such that the sum is t + trace(N · the core's G). In each round, G is
        diag(1/pivots) on the chosen nodes plus E G′ Eᵀ, where G′ is that of the remaining nodes and
        E extends their potentials by the shares. So N, at first diag(m), becomes EᵀNE.
        """
        trace, gram = 0.0, diags_array(masses, format="csr")
        for step in self.rounds:
            yield Progress("Measuring the coherence")
            trace += float(np.sum(gram.diagonal()[step.chosen] / step.pivots))
            stacked = vstack([eye_array(step.shares.shape[1], format="csr"), step.shares], "csr")
            extension = stacked[np.argsort(np.argsort(step.chosen, kind="stable"))]
            gram = extension.T.tocsr() @ (gram @ extension)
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
    most_entries = 2 * adjacency.nnz + 500_000  # the fill that is allowed; by trial

    def advance() -> tuple[Round, csr_array] | None:
        chosen = _independent_set(adjacency, ground, random)
        left, degrees = len(chosen), np.diff(adjacency.indptr)[chosen].astype(np.float64)
        fill = degrees @ (degrees - 3)  # at most d(d − 1) entries come, and 2d go
        if not sampled and (
            len(degrees) < _LEAST_FRACTION * left or adjacency.nnz + fill > most_entries
        ):
            return None
        return _remove(adjacency, chosen, random if sampled else None)

    while (left := adjacency.shape[0]) > SMALL_CORE and adjacency.nnz < _DENSE_FRACTION * left**2:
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
    """A mask of nodes of low degree, no two of them adjacent, and never the ground.

    As in Luby's algorithm, each pass takes the nodes that rank below all their neighbours. The rank
    is the degree, with ties broken at random.
    """
    degrees = np.diff(adjacency.indptr)
    median = np.partition(degrees, len(degrees) // 2)[len(degrees) // 2]
    is_low = degrees <= max(median, _ALWAYS_LOW_DEGREE)
    rank = np.where(is_low, degrees + random.random(len(degrees)), np.inf)
    if ground is not None:
        rank[ground] = np.inf
    chosen = np.zeros(len(degrees), dtype=bool)
    for _ in range(_SELECTION_PASSES):
        best = rank < np.minimum.reduceat(rank[adjacency.indices], adjacency.indptr[:-1])
        chosen |= best
        rank[best] = np.inf
        rank[adjacency.indices[np.repeat(best, degrees)]] = np.inf
    return chosen


def _remove(
    adjacency: csr_array, chosen: Bools, random: np.random.Generator | None
) -> tuple[Round, csr_array]:
    """Eliminate an independent set. Returns the round, and the weights among the other nodes.

    With `random`, the fill is sampled and not exact.
    """
    kept = np.flatnonzero(~chosen)
    links = adjacency[np.flatnonzero(chosen)][:, kept]
    pivots = np.add.reduceat(links.data, links.indptr[:-1])
    fractions = links.data / np.repeat(pivots, np.diff(links.indptr))
    shares = csr_array((fractions, links.indices, links.indptr), shape=links.shape)
    if random is None:
        fill = links.T.tocsr() @ shares
        rows = np.repeat(np.arange(len(kept)), np.diff(fill.indptr))
        fill.data[fill.indices == rows] = 0  # no self-loops
    else:
        fill = _sampled_fill(shares, pivots, random)
    # The sum drops the zeros.
    return Round(chosen, pivots, shares), adjacency[kept][:, kept] + fill


def _sampled_fill(shares: csr_array, pivots: Floats, random: np.random.Generator) -> csr_array:
    """Sparse fill: a random tree for each clique, whose mean is the clique (Gao, Kyng, Spielman).

    An eliminated node's neighbours are sorted by weight. Each but the last links to one heavier
    neighbour, drawn in proportion to weight, by the sum of its clique edges to all heavier ones.
    """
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
    """Turn a dense n × n matrix of weights, in place, into the inverse of its grounded Laplacian.

    Weights to the ground become shunts. Block elimination runs forwards and Takahashi's equations
    backwards, as in `fronts`, and neither subtracts. The ground's row and column come out as zero.
    """
    size = len(weights)
    shunts = weights[ground].copy()
    weights[ground] = weights[:, ground] = 0
    shunts[ground] = 1
    blocks = spans(size, _BLOCK)
    for block in blocks:
        yield Progress(FACTORISING, block.start / size / 2)
        end = block.stop
        links = weights[block, end:]
        inverse = _small_inverse(weights[block, block], shunts[block] + links.sum(axis=1))
        shares = inverse @ links
        shunts[end:] += shunts[block] @ shares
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


def _small_inverse(weights: Floats, shunts: Floats) -> Floats:
    """The inverse of a Laplacian plus diag(shunts), from the k × k weights above the diagonal.

    Eliminating on [weights | shunts | I] gives the pivots D of LDLᵀ as sums, and turns I into L⁻¹.
    The inverse is then RᵀR, with the root R = L⁻¹/√D.
    """
    size = len(shunts)
    upper = np.triu(weights, 1)
    totals = upper.sum(axis=0) + upper.sum(axis=1) + shunts
    if (shunts > _DOMINANCE * totals).all():  # strongly dominant, so LAPACK loses nothing
        return np.asarray(np.linalg.inv(np.diag(totals) - upper - upper.T), dtype=np.float64)
    work = np.column_stack([upper, shunts, np.eye(size)])
    pivots = np.empty(size)
    for node in range(size):
        row = work[node, node + 1 :]
        row += (work[:node, node] / pivots[:node]) @ work[:node, node + 1 :]
        pivots[node] = row[: size - node].sum()
    root = work[:, size + 1 :] / np.sqrt(pivots)[:, None]
    return np.asarray(root.T @ root)
