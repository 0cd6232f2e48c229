"""Trees under demands between pairs: the optimum communication spanning tree problem.

Without leaders any M has M1 = 0, so it is the Laplacian of some demands d, and trace(MP) is
Σ dᵢⱼRᵢⱼ. In a tree that is Σ (1/w) sᵀMs over the edges, where s marks the nodes beyond an edge and
sᵀMs is the traffic that it carries.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, triu

from cohedit.engine.factor import Factor, factorise, unit_columns
from cohedit.engine.form import Form
from cohedit.engine.operators import Factored
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.solvers.trees.exchange import Exchanges, Tree
from cohedit.tasks import Task

_DENSE = 0.1  # the share of M's entries above which a dense product is quicker


class Traffic:
    """The demands of an M that is not diagonal: each pair once, with its amount."""

    def __init__(self, matrix: Factored) -> None:
        self._laplacian = csr_array(matrix.root @ matrix.root.T)
        upper = triu(self._laplacian, 1, format="coo")
        self.pairs: Ints = np.column_stack([upper.row, upper.col]).astype(np.int64)
        self.amounts: Floats = -upper.data
        self.totals = matrix.main_diagonal  # of each node
        self.terminals: Ints = np.flatnonzero(self.totals)  # the nodes that have traffic

    @staticmethod
    def of(form: Form) -> Traffic | None:
        """None where M is diagonal, or has leaders and so may be no Laplacian."""
        if form.has_leaders or not isinstance(form.matrix, Factored):
            return None
        return Traffic(form.matrix)

    @cached_property
    def among_terminals(self) -> Floats | csr_array:
        """M without its rows and columns of zeros."""
        matrix = self._laplacian[self.terminals][:, self.terminals]
        return matrix.toarray() if matrix.nnz > _DENSE * len(self.terminals) ** 2 else matrix

    def masses(self, component_of: Ints) -> Floats:
        """Masses that stand in for the demands, as in a gravity model. The largest is 1.

        A component weighs as much as its traffic, and that lies where traffic leaves it.
        """
        leaves = np.not_equal(*component_of[self.pairs].T)
        ends, amounts = self.pairs[leaves].ravel(), self.amounts[leaves].repeat(2)
        leaving = np.bincount(ends, amounts, len(component_of))
        whole = np.bincount(component_of, self.totals)[component_of]
        left = np.bincount(component_of, leaving)[component_of]
        masses = np.divide(leaving * whole, left, out=self.totals.copy(), where=left > 0)
        return np.asarray((masses / (masses.max() or 1)).round(12))  # so that equals stay equal

    def values(self, network: Network, reached: Ints, stages: int) -> Task[Floats]:
        """For each stage, ½ Σ dᵢⱼRᵢⱼ over the pairs that have both ends reached by then.

        `reached` has each node's stage, from 0, or `stages` for none. The nodes that are reached
        must be one component of the network.
        """
        stage = reached[self.pairs].max(axis=1)
        if not (served := stage < stages).any():
            return np.zeros(stages)
        rows = np.flatnonzero(reached < stages)
        factor = yield from factorise(network.subnetwork(rows), remember=False)
        resistances = yield from _resistances(factor, rows.searchsorted(self.pairs[served]))
        added = np.bincount(stage[served], self.amounts[served] * resistances, stages)
        return np.asarray(added.cumsum() / 2)


def _resistances(factor: Factor, pairs: Ints) -> Task[Floats]:
    """Of m × 2 pairs, by a solve for each pair, or for each of their ends if those are fewer."""
    ends, places = np.unique(pairs, return_inverse=True)
    if len(pairs) <= len(ends):
        return np.asarray((yield from factor.terms(pairs))[0])
    places, halves = places.reshape(-1, 2), np.empty(pairs.shape)

    def fill(batch: slice) -> None:
        """Pᵢᵢ − Pⱼᵢ for each pair with an end i in the batch."""
        columns = factor.solve(unit_columns(factor.size, ends[batch]))
        rows, sides = np.nonzero((batch.start <= places) & (places < batch.stop))
        at = places[rows, sides] - batch.start
        halves[rows, sides] = columns[pairs[rows, sides], at] - columns[pairs[rows, 1 - sides], at]

    yield from factor.by_columns("Measuring the traffic", fill, len(ends))
    return np.asarray(halves.sum(axis=1))


class TrafficTree(Tree):
    """A tree whose cost is Σ dᵢⱼRᵢⱼ. Its masses only suggest which pairs to try."""

    def __init__(
        self, parents: Ints, lengths: Floats, pinned: Bools, masses: Floats, traffic: Traffic
    ) -> None:
        super().__init__(parents, lengths, pinned, masses)
        self._traffic, nodes = traffic, len(parents)
        # Terminals are numbered depth first, so those of a subtree are from `first` up to `last`.
        own = (traffic.totals > 0).astype(np.float64)
        counts = self.subtree_sums(own)
        children = np.flatnonzero(self.is_child)
        children = children[np.argsort(parents[children], kind="stable")]
        above, before = parents[children], counts[children].cumsum() - counts[children]
        offsets = np.zeros(nodes)
        offsets[children] = own[above] + before - before[above.searchsorted(above)]
        self._first = self.path_sums(offsets).astype(np.int64)
        self._last = self._first + counts.astype(np.int64)
        turning = np.bincount(self._meeting_nodes(*traffic.pairs.T), traffic.amounts, nodes)
        self._carried = np.maximum(self.subtree_sums(traffic.totals - 2 * turning), 0.0)
        self.cost = float(lengths @ self._carried)

    def with_edges(self, parents: Ints, lengths: Floats, pinned: Bools) -> TrafficTree:
        return TrafficTree(parents, lengths, pinned, self.masses, self._traffic)

    def _meeting_nodes(self, sources: Ints, targets: Ints) -> Ints:
        """The lowest common ancestor of each pair of terminals."""
        first, last = np.append(self._first, 0), np.append(self._last, len(self.parents))
        numbers = first[targets]

        def has_target(nodes: Ints) -> Bools:
            return (first[nodes] <= numbers) & (numbers < last[nodes])

        for jump in reversed(self.jumps):
            sources = np.where(has_target(above := jump[sources]), sources, above)
        return np.where(has_target(sources), sources, self.parents[sources])

    def _changes(self, pairs: Ints, moves: Exchanges) -> Floats:
        """R sᵀMs − 2 sᵀMx, as the dropped edge's traffic goes round the cycle the other way.

        R is the cycle's length, and x has the potentials of a unit current from `inner` to `outer`
        through the tree. Each edge on its way shifts a range of terminals, so x and sᵀMx both come
        from running sums.
        """
        pair, first, last = moves.pair, self._first[moves.child], self._last[moves.child]
        terminals, width = self._traffic.terminals, len(pairs)
        signs = np.where(moves.inner == pairs[pair, 0], 1.0, -1.0)
        lengths = self.lengths[moves.child]
        places = np.concatenate([first * width + pair, last * width + pair])
        shifts = np.concatenate([signs * lengths, -signs * lengths])
        table = np.bincount(places, shifts, (len(terminals) + 1) * width).reshape(-1, width)
        numbers = self._first[terminals]
        table[numbers + 1] = self._traffic.among_terminals @ table.cumsum(axis=0)[numbers]
        table[0] = 0.0
        table.cumsum(axis=0, out=table)
        pulls = signs * (table[last, pair] - table[first, pair])
        cycles = np.bincount(pair, lengths)[pair] + moves.length
        return np.asarray(cycles * self._carried[moves.child] - 2 * pulls)
