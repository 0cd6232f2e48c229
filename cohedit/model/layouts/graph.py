"""What the layout algorithms work on: a bare graph, and points as complex numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cohedit.model.network import Floats, Ints

Points: TypeAlias = NDArray[np.complex128]
Rng: TypeAlias = np.random.Generator

MESSAGE = "Laying out the network"


def as_points(positions: Floats) -> Points:
    return np.ascontiguousarray(positions, dtype=np.float64).view(np.complex128)[:, 0].copy()


def as_positions(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def in_disc(count: int, rng: Rng) -> Points:
    """Uniform in the unit disc."""
    return np.asarray(np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count)))


def sum_at(rows: Ints, values: Points, size: int) -> Points:
    real, imaginary = (np.bincount(rows, part, size) for part in (values.real, values.imag))
    return np.asarray(real + 1j * imaginary)


def extent(points: Points) -> complex:
    """Width and height."""
    return complex(np.ptp(points.real), np.ptp(points.imag))


def corner(points: Points) -> complex:
    return complex(points.real.min(), points.imag.min())


@dataclass(frozen=True, eq=False)
class Graph:
    masses: Floats  # how many of the network's nodes each node stands for
    first: Ints
    second: Ints
    counts: Floats  # how many of the network's edges each edge stands for

    @staticmethod
    def plain(size: int, edges: Ints) -> "Graph":
        return Graph(np.ones(size), edges[:, 0].copy(), edges[:, 1].copy(), np.ones(len(edges)))

    @property
    def size(self) -> int:
        return len(self.masses)

    @property
    def is_tree(self) -> bool:
        """For a connected graph."""
        return len(self.first) == self.size - 1

    def matrix(self, values: Floats) -> csr_array:
        """The symmetric matrix with one value for each edge."""
        ends = np.concatenate([self.first, self.second]), np.concatenate([self.second, self.first])
        return csr_array((np.tile(values, 2), ends), shape=(self.size, self.size))

    @cached_property
    def adjacency(self) -> csr_array:
        return self.matrix(self.counts)

    @cached_property
    def degrees(self) -> Ints:
        return np.asarray(np.diff(self.adjacency.indptr), dtype=np.int64)

    def spans(self, points: Points) -> Points:
        return points[self.second] - points[self.first]

    def gather(self, pulls: Points) -> Points:
        """The force on each node, when each edge pulls its first end so and its second back."""
        return sum_at(self.first, pulls, self.size) - sum_at(self.second, pulls, self.size)

    def coarsen(self, rng: Rng) -> tuple["Graph", Ints]:
        """Merge each node with its closest neighbour. Also gives each node's merged node."""
        closeness = self.counts / (self.masses[self.first] * self.masses[self.second])
        matrix = self.matrix(closeness * rng.uniform(1, 1.2, len(closeness)))
        best = np.maximum.reduceat(matrix.data, matrix.indptr[:-1])
        matrix.data = 1.0 * (matrix.data == np.repeat(best, self.degrees))
        matrix.eliminate_zeros()
        size, labels = connected_components(matrix, directed=False)
        group = np.asarray(labels, dtype=np.int64)
        ends = group[self.first], group[self.second]
        low, high = np.minimum(*ends), np.maximum(*ends)
        apart = low != high
        merged = csr_array((self.counts[apart], (low[apart], high[apart])), (size, size)).tocoo()
        masses = np.asarray(np.bincount(group, self.masses), dtype=np.float64)
        first, second = merged.row.astype(np.int64), merged.col.astype(np.int64)
        return Graph(masses, first, second, merged.data), group
