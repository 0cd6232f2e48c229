"""The matrix M of an objective ½ trace(MP), as an operator that is never held as n × n.

M is positive semidefinite, and is known by a root H, n × r, with M = HHᵀ:

    masses m               H = diag(√m)                               `Diagonal`
    demands d of pairs     H has a column √d (eᵢ − eⱼ) for each pair   `Factored.of_demands`
    loads p, q, …          H = [p q …], so M = ppᵀ + qqᵀ + …           `Factored.of_vectors`

Methods take a vector or a matrix of columns. With `overwrite` they may destroy it, which spares a
large network a copy.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from cohedit.engine.threads import spans
from cohedit.model.network import Floats, Ints

_ENTRIES_AT_ONCE = 2**21  # of HᵀX, 16 MB: demands can have n²/2 columns in H
_BALANCE = 1e-12  # of a column's absolute sum: a sum below this is rounding


class Diagonal:
    """M = diag(masses). H is square, with a zero column for a node without mass."""

    def __init__(self, masses: Floats) -> None:
        self._masses = masses
        self.width = len(masses)  # r

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self._masses)

    @cached_property
    def _is_identity(self) -> bool:
        return bool((self._masses == 1).all())

    @property
    def norm(self) -> float:
        """An upper bound on M's largest eigenvalue."""
        return float(self._masses.max())

    @property
    def absolute_sum(self) -> float:
        """An upper bound on xᵀMx where no entry of x exceeds 1 in size."""
        return float(self._masses.sum())

    def times(self, columns: Floats, *, overwrite: bool = False) -> Floats:
        """MX."""
        if overwrite and self._is_identity:
            return columns
        return _scale_rows(columns, self._masses, overwrite)

    def root_times(self, columns: Floats) -> Floats:
        """HY, for Y with r rows."""
        return _scale_rows(columns, self._roots, overwrite=False)

    def root_transpose_times(self, columns: Floats, *, overwrite: bool = False) -> Floats:
        """HᵀX, which has r rows."""
        return _scale_rows(columns, self._roots, overwrite)

    def quadratic(self, columns: Floats, *, overwrite: bool = False) -> Floats:
        """xᵀMx for each column x."""
        return self._masses @ np.square(columns, out=columns if overwrite else None)

    def gram(self, columns: Floats) -> Floats:
        """XᵀMX."""
        rooted = self.root_transpose_times(columns)
        return rooted.T @ rooted

    def reordered(self, nodes: Ints, padding: int = 0) -> Diagonal:
        """With row i for `nodes[i]`, and then `padding` rows of zeros."""
        return Diagonal(np.pad(self._masses[nodes], (0, padding)))


class Factored:
    """M = HHᵀ, for a sparse H or one with few columns.

    Products go through Hᵀ, so that a demand sees a difference of potentials before it is squared.
    """

    def __init__(self, root: csr_array) -> None:
        self.root = root  # H
        self.size, self.width = root.shape

    @staticmethod
    def of_demands(size: int, pairs: Ints, demands: Floats) -> Factored:
        """The Laplacian of the demands, so that trace(MP) = Σ dᵢⱼRᵢⱼ. Rows for one pair add."""
        if not (np.isfinite(demands) & (demands >= 0)).all():
            raise ValueError("Demands must be finite, and zero or more.")
        entries = np.outer(np.sqrt(demands), [1, -1]).ravel()
        places = pairs.ravel(), np.repeat(np.arange(len(pairs)), 2)
        return Factored(csr_array((entries, places), shape=(size, len(pairs))))

    @staticmethod
    def of_vectors(*vectors: Floats) -> Factored:
        """The sum of vvᵀ over the vectors, each with an entry for every node."""
        return Factored(csr_array(np.column_stack(vectors).astype(np.float64)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Factored) or self.root.shape != other.root.shape:
            return False
        return self is other or not (self.root != other.root).nnz

    @cached_property
    def main_diagonal(self) -> Floats:
        """Mᵢᵢ, which says how much a node takes part. It does not stand for M."""
        return np.asarray(self.root.multiply(self.root).sum(axis=1))

    @cached_property
    def matrix(self) -> csr_array:
        """M itself, which is sparse for demands but may be dense for loads."""
        return csr_array(self.root @ self.root.T)

    @cached_property
    def _column_one_norms(self) -> Floats:
        return np.asarray(abs(self.root).sum(axis=0))

    @cached_property
    def _transpose(self) -> csr_array:
        return self.root.T.tocsr()

    @cached_property
    def is_balanced(self) -> bool:
        """Whether M1 = 0, so that no shift of all potentials changes xᵀMx."""
        return bool((np.abs(self.root.sum(axis=0)) <= _BALANCE * self._column_one_norms).all())

    @property
    def norm(self) -> float:
        """An upper bound on M's largest eigenvalue: Gershgorin's, or else the trace."""
        row_sums = abs(self.root) @ self._column_one_norms
        return float(min(row_sums.max(), self.main_diagonal.sum()))

    @property
    def absolute_sum(self) -> float:
        """An upper bound on xᵀMx where no entry of x exceeds 1 in size."""
        return float(self._column_one_norms @ self._column_one_norms)

    def _blocks(self, columns: Floats) -> Iterator[csr_array]:
        """Hᵀ in blocks of rows, whose products with these columns are of modest size."""
        height = max(_ENTRIES_AT_ONCE * self.size // max(columns.size, 1), self.size)
        if self.width <= height:
            return iter([self._transpose])
        return (self._transpose[rows] for rows in spans(self.width, height))

    def times(self, columns: Floats, *, overwrite: bool = False) -> Floats:
        """MX."""
        return np.asarray(sum(block.T @ (block @ columns) for block in self._blocks(columns)))

    def root_times(self, columns: Floats) -> Floats:
        """HY, for Y with r rows."""
        return np.asarray(self.root @ columns)

    def root_transpose_times(self, columns: Floats, *, overwrite: bool = False) -> Floats:
        """HᵀX, which has r rows."""
        return np.asarray(self._transpose @ columns)

    def quadratic(self, columns: Floats, *, overwrite: bool = False) -> Floats:
        """xᵀMx for each column x."""
        squares = (np.square(block @ columns).sum(axis=0) for block in self._blocks(columns))
        return np.asarray(sum(squares))

    def gram(self, columns: Floats) -> Floats:
        """XᵀMX."""
        products = (block @ columns for block in self._blocks(columns))
        return np.asarray(sum(rooted.T @ rooted for rooted in products))

    def root_columns(self, columns: slice) -> Floats:
        """Some columns of H, dense."""
        return np.asarray(self._transpose[columns].T.toarray(order="C"))

    def reordered(self, nodes: Ints, padding: int = 0) -> Factored:
        """With row i for `nodes[i]`, and then `padding` rows of zeros."""
        root = self.root[nodes]
        root.resize(len(nodes) + padding, self.width)
        return Factored(root)

    def without(self, nodes: Ints) -> Factored:
        """With zeros in these nodes' rows and columns."""
        kept = np.ones(self.size)
        kept[nodes] = 0
        return Factored(csr_array(diags_array(kept) @ self.root))

    def narrowed(self) -> Factored:
        """The same M with its scaled eigenvectors as H: at most a column for each node in it.

        It takes time cubic in the number of nodes with Mᵢᵢ > 0.
        """
        nodes = np.flatnonzero(self.main_diagonal)
        values, vectors = np.linalg.eigh((self.root[nodes] @ self.root[nodes].T).toarray())
        kept = values > np.finfo(np.float64).eps * len(nodes) * values.max(initial=0)
        root = np.zeros((self.size, int(kept.sum())))
        root[nodes] = vectors[:, kept] * np.sqrt(values[kept])
        return Factored(csr_array(root))


Operator = Diagonal | Factored


def _scale_rows(columns: Floats, factors: Floats, overwrite: bool) -> Floats:
    factors = factors if columns.ndim == 1 else factors[:, None]
    return np.multiply(columns, factors, out=columns if overwrite else None)
