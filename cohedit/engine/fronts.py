"""A factor for meshes and other narrow networks, in dense blocks. It needs the compiled loops.

A front is a run of nodes S that are eliminated together, and its border B is the later nodes that
they are linked to by then, the ground always among them. With W the weights between B and S, and K
the inverse of the Laplacian on S, the shares T = WK say where a current into S leaves it. So the
border gains the weights TWᵀ among its nodes, and the grounded inverse G follows from the last front
back to the first (Takahashi's equations):

    G[B, S] = G[B, B] T        G[S, S] = K + Tᵀ G[B, S]

A border is a clique, so G[B, B] lies within later fronts. As in `elimination`, nothing is ever
subtracted. A front's panel has a column for each node of S, and a row for each of S and then of B.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from cohedit.engine.elimination import FACTORISING
from cohedit.engine.threads import aside, one_blas_thread
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Progress, Task

_WIDEST_FRONT = 128
_STEP_WORK = 1e9  # multiplications between two yields


class Fronts:
    """Where the factor's entries lie. Everything but `order` counts nodes in that order."""

    def __init__(self, kernels: ModuleType, adjacency: csr_array, ground: int) -> None:
        self._kernels, size = kernels, adjacency.shape[0]
        firsts = _first_places(kernels, adjacency, ground)
        self.order: Ints = np.argsort(firsts, kind="stable")
        opens = (np.arange(size) - firsts[self.order]) % _WIDEST_FRONT == 0
        owners, widths = np.cumsum(opens[:-1]) - 1, np.diff(np.flatnonzero(opens))
        ordered = adjacency[self.order][:, self.order]
        self._links, self._weights = _links(ordered), ordered.data

        heights = np.ones_like(widths)
        kernels.list_rows(*self._links, owners, heights, heights[:0])
        sizes = np.column_stack([widths, heights, widths * heights])
        starts = np.vstack([[0, 0, 0], sizes.cumsum(axis=0)])
        self.entries = int(starts[-1, 2])
        rows = np.full(starts[-1, 1], size - 1)
        kernels.list_rows(*self._links, owners, starts[:-1, 1].copy(), rows)
        self._layout = starts, rows, owners

        steps = np.cumsum(widths * (heights + 50.0) ** 2) // _STEP_WORK
        self._steps = list(pairwise([0, *(np.flatnonzero(np.diff(steps)) + 1), len(steps)]))

    @staticmethod
    def of(kernels: ModuleType, adjacency: csr_array, ground: int) -> "Task[Fronts]":
        return aside(FACTORISING, lambda: Fronts(kernels, adjacency, ground))

    def factorise(self, message: str, leaks: Floats | None = None) -> Task[Floats]:
        """The panels, K above T. `leaks` are further weights from each node to the ground."""
        panels, leaks = (
            np.zeros(self.entries),
            np.zeros(len(self.order)) if leaks is None else leaks,
        )
        network = (*self._links, self._weights, leaks)
        step = partial(self._kernels.eliminate_fronts, *self._layout, panels, *network)
        yield from _in_steps(message, step, self._steps)
        return panels

    def solve(self, panels: Floats, values: Floats) -> Floats:
        """Turn columns of currents into potentials, in place."""
        self._kernels.solve_fronts(*self._layout[:2], panels, values)
        return values

    def diagonal(self, message: str, panels: Floats) -> Task[Floats]:
        """Of G. The panels are used up."""
        diagonal = np.zeros(len(self.order))
        step = partial(self._kernels.invert_fronts, *self._layout, panels, diagonal)
        yield from _in_steps(message, step, self._steps[::-1])
        return diagonal


def _in_steps(
    message: str, function: Callable[[int, int], None], steps: Sequence[tuple[int, int]]
) -> Task[None]:
    with one_blas_thread:
        for done, step in enumerate(steps):
            yield Progress(message, done / len(steps))
            function(*step)


def _links(adjacency: csr_array) -> tuple[Ints, Ints]:
    return adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int64)


def _first_places(kernels: ModuleType, adjacency: csr_array, ground: int) -> Ints:
    """For each node, where its front starts. Hubs, which are slow to order, share the last one."""
    size = adjacency.shape[0]
    plain = np.diff(adjacency.indptr) <= 10 * math.sqrt(size)
    plain[ground] = False
    nodes = np.flatnonzero(plain)
    tree, found = np.empty((len(nodes), 4), dtype=np.int64), np.empty_like(nodes)
    kernels.least_fill(*_links(adjacency[nodes][:, nodes]), tree)
    kernels.first_places(tree, found)
    firsts = np.full(size, len(nodes))
    firsts[nodes], firsts[ground] = found, size - 1
    return firsts
