"""First-order coherence after a failure of several circuits at once, by dense linear algebra.

With G the inverse of the Laplacian grounded anywhere, and m the masses, 2C = Σ mᵢGᵢᵢ − mᵀGm/Σm.
With leaders as the ground the second term is absent. Under demands, 2C = trace(MG) for their
Laplacian M, and a lost site takes its own demands with it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cohedit.engine.form import Form
from cohedit.engine.operators import Factored
from cohedit.model.circuits import circuits_of, shared_values
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import COHERENCE, DEMANDS, Objective

MOST_NODES = 3000  # several n × n matrices are held at once
INTACT = -2  # stands for no failure
_WIDEST_SPREAD = 1e8  # of the weights, beyond which too few digits of an inverse are right
_LEAST_MARGIN = 1e-5  # of an update from singularity
_HIGHEST_RANK = 64  # of an update; a fresh inverse is no slower beyond
_AT_ONCE = 2_000_000  # numbers in an array of several failures


def serves(objective: Objective) -> bool:
    return objective.kind in (COHERENCE, DEMANDS)


def is_well_scaled(weights: Floats) -> bool:
    return not len(weights) or bool(weights.max() <= _WIDEST_SPREAD * weights.min())


@dataclass(frozen=True, eq=False)
class Contingencies:
    """A network as single circuits, with the failures that take each.

    A failure is a number: first come the n sites, then the shared values, then the circuits. More
    circuits leave the numbers as they are.
    """

    ends: Ints  # c × 2
    weights: Floats
    groups: Ints  # each circuit's place in `values`, or −1
    values: tuple[str, ...]
    sites: bool
    size: int
    form: Form

    @staticmethod
    def of(
        network: Network, form: Form, sites: bool, shared: str | None, more: tuple[str, ...] = ()
    ) -> Contingencies:
        """`more` has the shared values that further circuits may bring."""
        rows = range(network.edge_count)
        each = [(row, circuit.weight) for row in rows for circuit in circuits_of(network, row)]
        cells: list[str | None] = [None] * len(each)
        if shared is not None:
            cells = [value for values in shared_values(network, shared) for value in values]
        values = tuple(dict.fromkeys(value for value in (*more, *cells) if value is not None))
        place_of: dict[str | None, int] = {value: place for place, value in enumerate(values)}
        return (Contingencies if form.is_diagonal else _UnderDemands)(
            network.edges[[row for row, _ in each]],
            np.array([weight for _, weight in each], np.float64),
            np.array([place_of.get(cell, -1) for cell in cells], np.int64),
            values,
            sites,
            network.node_count,
            form,
        )

    def plus(self, ends: Ints, weights: Floats, groups: Ints) -> Contingencies:
        return replace(
            self,
            ends=np.concatenate([self.ends, ends]),
            weights=np.concatenate([self.weights, weights]),
            groups=np.concatenate([self.groups, groups]),
        )

    @property
    def leaders(self) -> Ints:
        return self.form.leaders

    @property
    def first_circuit(self) -> int:
        """The number of the first circuit's failure."""
        return self.size + len(self.values)

    @cached_property
    def failures(self) -> Ints:
        """All that count: a shared value does once a circuit has it."""
        sites = np.arange(self.size if self.sites else 0)
        shared = self.size + np.unique(self.groups[self.groups >= 0])
        return np.concatenate([sites, shared, self.first_circuit + np.arange(len(self.ends))])

    def takes(self, failures: Ints, ends: Ints, groups: Ints) -> Bools:
        """Whether each failure would take each of some further circuits: failures × circuits."""
        each = failures[:, None]
        shared = np.where(groups < 0, -1, self.size + groups)
        return np.asarray((ends[:, 0] == each) | (ends[:, 1] == each) | (shared == each))

    def _lost(self, failures: Ints) -> Bools:
        own = self.first_circuit + np.arange(len(self.ends)) == failures[:, None]
        return np.asarray(self.takes(failures, self.ends, self.groups) | own)

    def batches(self, failures: Ints, width: int = 0) -> list[Ints]:
        """These failures in runs that fit in memory, with `width` more numbers for each."""
        height = max(1, _AT_ONCE // (width + self.size + len(self.ends)))
        return [failures[start : start + height] for start in range(0, len(failures), height)]

    def pieces(self, failures: Ints) -> tuple[Ints, Ints]:
        """A label of each node's piece, failures × n, and the number of pieces after each failure.

        All leaders are in one piece, and a lost site is not counted. One search serves all the
        failures, on a graph that has a copy of the network for each.
        """
        size, node = self.size, np.arange(self.size)
        node[self.leaders] = self.leaders[:1]
        copies, circuits = np.nonzero(~self._lost(failures))
        ends = (node[self.ends[circuits]] + size * copies[:, None]).astype(np.int32)
        graph = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(size * len(failures),) * 2)
        labels = connected_components(graph, directed=False)[1].reshape(-1, size)[:, node]
        counts = 1 + np.count_nonzero(np.diff(np.sort(labels, axis=1), axis=1), axis=1)
        is_site = (failures >= 0) & (failures < size) & ~np.isin(failures, self.leaders)
        return labels, counts - is_site

    def _inverse(self, kept: Bools, ground: Ints) -> Floats:
        """The inverse of these circuits' Laplacian, with zeros in the ground's rows and columns."""
        size, (first, second) = self.size, self.ends[kept].T
        matrix = np.zeros((size, size))
        np.subtract.at(matrix, (first, second), self.weights[kept])
        matrix += matrix.T
        matrix.flat[:: size + 1] = -matrix.sum(axis=1)
        matrix[ground], matrix[:, ground] = 0, 0
        matrix[ground, ground] = 1
        try:
            inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:  # a weight is lost in rounding beside the others
            inverse = np.linalg.pinv(matrix, hermitian=True)
        inverse[ground, ground] = 0
        return np.asarray(inverse, np.float64)

    def values_after(self, failures: Ints) -> Floats:
        """C after each failure of a connected network, or NaN where an update cannot tell.

        That includes each that splits it. With B and W the lost circuits' incidence and weights,
        G rises by GBW^½ K⁻¹ W^½BᵀG, where K = I − W^½BᵀGBW^½ (Woodbury). A lost site keeps one
        circuit and has no mass: a leaf changes no resistance between other nodes.
        """
        found = []
        for batch in self.batches(failures):
            lost, values = self._lost(batch), np.full(len(batch), np.nan)
            leaves = np.flatnonzero((batch < self.size) & ~np.isin(batch, self.leaders))
            lost[leaves, (lost[leaves] * self.weights).argmax(axis=1)] = False
            # Failures of like rank go together, filled up with circuits of no weight.
            ranks = 4 ** np.ceil(np.log2(lost.sum(axis=1).clip(1)) / 2).astype(np.int64)
            for rank in np.unique(ranks[ranks <= _HIGHEST_RANK]).tolist():
                for rows in self.batches(np.flatnonzero(ranks == rank), rank * self.size):
                    values[rows] = self._updated(batch[rows], lost[rows])
            found.append(values)
        return np.concatenate([np.empty(0), *found])

    @cached_property
    def _intact_inverse(self) -> Floats:
        ground = self.leaders if len(self.leaders) else np.zeros(1, np.int64)
        return self._inverse(np.ones(len(self.ends), bool), ground)

    def _updated(self, failures: Ints, lost: Bools) -> Floats:
        inverse, rank = self._intact_inverse, max(1, lost.sum(axis=1).max())
        circuits = np.argsort(~lost, axis=1, kind="stable")[:, :rank]
        roots = np.sqrt(self.weights[circuits]) * np.take_along_axis(lost, circuits, 1)
        first, second = self.ends[circuits, 0], self.ends[circuits, 1]
        responses = (inverse[first] - inverse[second]) * roots[..., None]  # failures × rank × n
        which, lost_one = np.arange(len(failures))[:, None, None], np.arange(rank)[:, None]
        drops = responses[which, lost_one, first[:, None]]
        drops -= responses[which, lost_one, second[:, None]]
        margins, vectors = np.linalg.eigh(np.eye(rank) - drops * roots[:, None])
        modes = vectors.transpose(0, 2, 1) @ responses
        modes /= np.sqrt(margins.clip(_LEAST_MARGIN))[..., None]
        return np.where(margins[:, 0] > _LEAST_MARGIN, self._traces(failures, modes) / 2, np.nan)

    def _traces(self, failures: Ints, modes: Floats) -> Floats:
        """2C after each failure, which adds xxᵀ to G for each x in its row of `modes`."""
        inverse, intact = self._intact_inverse, self.form.node_masses(self.size)
        masses = np.where(np.arange(self.size) == failures[:, None], 0, intact)
        traces = masses @ inverse.diagonal() + (modes**2 @ masses[..., None]).sum(axis=(1, 2))
        if not len(self.leaders):
            site = np.minimum(failures, self.size - 1)
            gone, pull = intact[site] * (site == failures), inverse @ intact
            mean = intact @ pull - 2 * gone * pull[site] + gone**2 * inverse[site, site]
            mean += ((modes @ masses[..., None]) ** 2).sum(axis=(1, 2))
            traces -= mean / masses.sum(axis=1).clip(1e-300)
        return np.asarray(traces)

    def values_with_each(
        self, failure: int, ends: Ints, weights: Floats, groups: Ints
    ) -> tuple[float, Floats]:
        """C after one failure or `INTACT`, and that with each of some further circuits alone.

        In one piece a circuit lowers the trace by bᵀGMGb/(1/w + bᵀGb). With two, only a circuit
        between them makes it finite.
        """
        failures = np.array([failure])
        (labels,), (count,) = self.pieces(failures)
        if count > 2:
            return np.inf, np.full(len(ends), np.inf)
        _, firsts, piece = np.unique(labels, return_index=True, return_inverse=True)
        ground = np.union1d(np.delete(firsts, piece[self.leaders]), self.leaders)
        inverse = self._inverse(~self._lost(failures)[0], ground)
        spared, (first, second) = ~self.takes(failures, ends, groups)[0], ends.T
        if count == 2:
            joined = self._joined(failure, inverse, piece, ends, weights)
            return np.inf, np.where(spared & (piece[first] != piece[second]), joined / 2, np.inf)
        trace, spreads = self._whole(failure, inverse, piece)

        def across(matrix: Floats) -> Floats:
            own = matrix.diagonal()
            return np.asarray(own[first] + own[second] - 2 * matrix[first, second]).clip(0)

        falls = across(spreads) / (1 / weights + across(inverse))
        return trace / 2, (trace - falls * spared) / 2

    def _centred(self, failure: int, inverse: Floats, piece: Ints) -> tuple[Floats, ...]:
        """The masses, each piece's total, G times the masses' shares, and the diagonal of P.

        P is G measured from each piece's own centre of mass, or from the leaders, whose piece has
        infinite mass.
        """
        masses = np.where(np.arange(self.size) == failure, 0, self.form.node_masses(self.size))
        totals = np.bincount(piece, masses)
        totals[piece[self.leaders]] = np.inf
        shares = masses / totals.clip(1e-300)[piece]
        pull = inverse @ shares
        diagonal = inverse.diagonal() - 2 * pull + np.bincount(piece, shares * pull)[piece]
        return masses, totals.astype(np.float64), pull, diagonal

    def _whole(self, failure: int, inverse: Floats, piece: Ints) -> tuple[float, Floats]:
        """2C and GMG, where the failure leaves one piece."""
        masses, _, pull, diagonal = self._centred(failure, inverse, piece)
        scaled = np.sqrt(masses)[:, None] * (inverse - pull)
        return float(masses @ diagonal), scaled.T @ scaled

    def _joined(
        self, failure: int, inverse: Floats, piece: Ints, ends: Ints, weights: Floats
    ) -> Floats:
        """2C with each circuit between two pieces, to which it adds (1/w + Pᵢᵢ + Pⱼⱼ)·ab/(a + b).

        a and b are the pieces' masses.
        """
        masses, totals, _, diagonal = self._centred(failure, inverse, piece)
        with np.errstate(divide="ignore"):
            reduced = 1 / (1 / totals[piece[ends]]).sum(axis=1)
        return np.asarray(masses @ diagonal + (1 / weights + diagonal[ends].sum(axis=1)) * reduced)


class _UnderDemands(Contingencies):
    """M is the Laplacian of demands d. It has M1 = 0, so G needs no centring."""

    @property
    def _operator(self) -> Factored:
        assert isinstance(self.form.matrix, Factored)
        return self.form.matrix

    def _matrix_without(self, failure: int) -> csr_array:
        """M without the demands that end at a lost site."""
        if not 0 <= failure < self.size:
            return self._operator.matrix
        root = self._operator.root
        return Factored(root[:, root[[failure]].toarray()[0] == 0]).matrix

    def _traces(self, failures: Ints, modes: Floats) -> Floats:
        """A lost site s takes Σⱼ dₛⱼRₛⱼ off the trace, where dₛⱼ = −Mₛⱼ."""
        inverse, matrix = self._intact_inverse, self._operator.matrix
        columns = modes.reshape(-1, self.size).T
        rises = (columns * (matrix @ columns)).sum(axis=0).reshape(len(modes), -1).sum(axis=1)
        traces = matrix.multiply(inverse).sum() + rises
        rows = np.flatnonzero((failures >= 0) & (failures < self.size))
        sites, own = failures[rows], inverse.diagonal()
        drops = modes[rows] - modes[rows, :, sites][..., None]
        resistances = own + own[sites, None] - 2 * inverse[sites] + (drops**2).sum(axis=1)
        traces[rows] += (matrix[sites].toarray() * resistances).sum(axis=1)
        return np.asarray(traces).clip(0)

    def _whole(self, failure: int, inverse: Floats, piece: Ints) -> tuple[float, Floats]:
        weighed = self._matrix_without(failure) @ inverse
        return float(weighed.trace()), inverse @ weighed

    def _joined(
        self, failure: int, inverse: Floats, piece: Ints, ends: Ints, weights: Floats
    ) -> Floats:
        """A demand from u to v that crosses the circuit (i, j) meets Rᵤᵢ + 1/w + Rⱼᵥ.

        Let c be the crossing demand that ends at each node, and T = Σc/2. The sum over all demands
        is then trace(MG) + T(1/w + Gᵢᵢ + Gⱼⱼ) − 2(Gc)ᵢ − 2(Gc)ⱼ.
        """
        matrix = self._matrix_without(failure)
        entries = matrix.tocoo()
        is_across = piece[entries.row] != piece[entries.col]
        crossing = np.bincount(entries.row, -entries.data * is_across, self.size)
        total = crossing.sum() / 2
        own = total * inverse.diagonal() - 2 * inverse @ crossing
        return np.asarray(matrix.multiply(inverse).sum() + total / weights + own[ends].sum(axis=1))
