"""A joined design that follows exchanges of one offer for another, and scores them all at once.

P is the inverse of the grounded Laplacian, and Q = PMP. Changing the weights of two pairs, whose
incidence vectors are the columns of B, lowers trace(MP) by trace(K⁻¹BᵀQB), where K = diag(1/w) +
BᵀPB (Woodbury). K is 2 × 2. It is singular just where the exchange would cut the network, so even a
bridge can go, which removing it first would not allow.
"""

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.network import Floats, Ints, Network

_CUT = 1e-9  # a determinant below this share of its terms is taken for zero
_UPDATES = 40  # between inversions from scratch, so that rounding does not build up


class Exchanges:
    """The offers are m × 2 `pairs` with m `weights`. `rows` are those in the design."""

    def __init__(self, network: Network, form: Form, pairs: Ints, weights: Floats) -> None:
        size = network.node_count
        adjacency = network.adjacency().toarray()
        self._laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
        self._masses = form.weigh(np.eye(size))
        free = np.delete(np.arange(size), form.leaders if form.has_leaders else 0)
        self._free = np.ix_(free, free)
        self._first, self._second = pairs.T.copy()
        self._cells, self._weights = self._first * size + self._second, weights
        self.rows: list[int] = []
        self.value = np.inf

    def reset(self, rows: list[int]) -> None:
        """Measure the design of these rows from scratch. They must join the network."""
        laplacian, weights = self._laplacian.copy(), self._weights[rows]
        first, second = self._first[rows], self._second[rows]
        for one, other in (first, second), (second, first):
            np.add.at(laplacian, (one, one), weights)
            np.add.at(laplacian, (one, other), -weights)
        inverse = np.zeros_like(laplacian)
        inverse[self._free] = np.linalg.inv(laplacian[self._free])
        self._tables = np.array([inverse, inverse @ self._masses @ inverse])  # P and Q
        self.rows, self.value, self._updates = list(rows), np.vdot(self._masses, inverse) / 2, 0
        self._read_pairs()

    def rises(self, out: int | None) -> Floats:
        """How much the value rises if each offer, or lastly none, comes in as the row `out` goes.

        It has m + 1 entries, which are infinite where the network would be cut.
        """
        loops, slopes = self._loops, self._slopes
        rises = np.zeros(len(loops) + 1)
        if out is None:
            rises[:-1] = -slopes / loops / 2
            return rises
        responses = self._tables[:, self._first[out]] - self._tables[:, self._second[out]]
        across, shared = responses.take(self._first, 1) - responses.take(self._second, 1)
        resistance = 1 / self._weights[out]
        spare = 2 * resistance - loops[out]  # 1/w − R, which is 0 for a bridge
        determinants = spare * loops + across * across
        rises[:] = np.inf
        np.divide(
            slopes[out] / 2 * loops - across * shared - spare / 2 * slopes,
            determinants,
            out=rises[:-1],
            where=determinants > _CUT * resistance * loops,
        )
        if spare > _CUT * resistance:
            rises[-1] = slopes[out] / spare / 2
        return rises

    def exchange(self, out: int | None, new: int | None, rise: float) -> None:
        """Make an exchange that `rises` has scored. One of the two may be None."""
        self.rows = [row for row in (*self.rows, new) if row is not None and row != out]
        self._updates += 1
        if self._updates == _UPDATES or abs(rise) > self.value / 2:
            self.reset(self.rows)
            return
        rows = [row for row in (out, new) if row is not None]
        first, second = self._first[rows], self._second[rows]
        responses = self._tables[:, first] - self._tables[:, second]  # BᵀP and BᵀQ
        loops, slopes = responses[:, :, first] - responses[:, :, second]
        loops += np.diag([(-1 if row == out else 1) / self._weights[row] for row in rows])
        solved = np.linalg.solve(loops, responses[0])
        half = solved.T @ (responses[1] - slopes @ solved / 2)
        self._tables[0] -= responses[0].T @ solved
        self._tables[1] -= half + half.T
        self.value += rise
        self._read_pairs()

    def _read_pairs(self) -> None:
        """Each offer's loop 1/w + bᵀPb, and its slope bᵀQb."""
        diagonals = self._tables.diagonal(axis1=1, axis2=2)
        both = diagonals.take(self._first, 1) + diagonals.take(self._second, 1)
        both -= 2 * self._tables.reshape(2, -1).take(self._cells, 1)
        self._loops, self._slopes = both[0] + 1 / self._weights, both[1]
