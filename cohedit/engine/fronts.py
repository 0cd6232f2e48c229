"""A factor for meshes and other narrow networks, in dense blocks. It needs the compiled loops.

This is a sparse Cholesky factorisation of the supernodal, or multifrontal, kind. A front (a
supernode) is a run of nodes S that are eliminated together, and its border B is the later nodes
that they are linked to by then, the ground always among them. With W the weights between B and S,
and K the inverse of the Laplacian on S, the shares T = WK say where a current into S leaves it. So
the border gains the weights TWᵀ among its nodes (the Schur complement), and the grounded inverse G
follows from the last front back to the first (Takahashi's equations):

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

_WIDEST_FRONT = 128  # nodes; wider ones are split, as K is found without BLAS; by trial
_OVERHEAD_ROWS = 50.0  # a front's fixed cost, counted as further rows; by trial
_HUB_DEGREE = 10  # times √n: AMD's usual threshold for a dense row
_STEP_WORK = 1e9  # multiplications between two yields


class Fronts:
    """The symbolic factorisation: the order of the nodes, and where the factor's entries lie.

    `order` lists the nodes, the ground last, and all other arrays follow that order. The numbers
    themselves, the panels, are held apart, so one layout serves several factors. `kernels.fronts`
    describes the arrays.
    """

    def __init__(self, kernels: ModuleType, adjacency: csr_array, ground: int) -> None:
        self._kernels, size = kernels, adjacency.shape[0]
        firsts = _first_places(kernels, adjacency, ground)
        self.order: Ints = np.argsort(firsts, kind="stable")
        opens_front = (np.arange(size) - firsts[self.order]) % _WIDEST_FRONT == 0
        owners, widths = np.cumsum(opens_front[:-1]) - 1, np.diff(np.flatnonzero(opens_front))
        ordered = adjacency[self.order][:, self.order]
        self._csr_pattern, self._weights = _csr_pattern(ordered), ordered.data

        # Count each front's rows, and then list them. The ground is one more row, the last.
        heights = np.ones_like(widths)
        kernels.list_rows(*self._csr_pattern, owners, heights, np.empty(0, dtype=np.int64))
        sizes = np.column_stack([widths, heights, widths * heights])
        layout = np.vstack([[0, 0, 0], sizes.cumsum(axis=0)])
        self.entries = int(layout[-1, 2])
        rows = np.full(layout[-1, 1], size - 1)
        kernels.list_rows(*self._csr_pattern, owners, layout[:-1, 1].copy(), rows)
        self._layout = layout, rows, owners

        # Cut the fronts into runs of about equal work.
        steps = np.cumsum(widths * (heights + _OVERHEAD_ROWS) ** 2) // _STEP_WORK
        self._steps = list(pairwise([0, *(np.flatnonzero(np.diff(steps)) + 1), len(steps)]))

    @staticmethod
    def of(kernels: ModuleType, adjacency: csr_array, ground: int) -> "Task[Fronts]":
        return aside(FACTORISING, lambda: Fronts(kernels, adjacency, ground))

    def factorise(self, message: str, shunts: Floats | None = None) -> Task[Floats]:
        """The numerical factor: all panels, each K above T, in one array of `entries` numbers.

        `shunts` are further weights from each node to the ground.
        """
        panels = np.zeros(self.entries)
        if shunts is None:
            shunts = np.zeros(len(self.order))
        network = (*self._csr_pattern, self._weights, shunts)
        step = partial(self._kernels.eliminate_fronts, *self._layout, panels, *network)
        yield from _in_steps(message, step, self._steps)
        return panels

    def solve(self, panels: Floats, values: Floats) -> Floats:
        """Turn currents, n × k, into potentials above the ground, in place."""
        self._kernels.solve_fronts(*self._layout[:2], panels, values)
        return values

    def diagonal(self, message: str, panels: Floats) -> Task[Floats]:
        """The diagonal of the grounded inverse G, by selected inversion. Overwrites the panels."""
        diagonal = np.zeros(len(self.order))
        step = partial(self._kernels.invert_fronts, *self._layout, panels, diagonal)
        yield from _in_steps(message, step, self._steps[::-1])
        return diagonal


def _in_steps(
    message: str, function: Callable[[int, int], None], steps: Sequence[tuple[int, int]]
) -> Task[None]:
    """Call `function(start, stop)` for each run of fronts, and yield in between."""
    with one_blas_thread:
        for done, step in enumerate(steps):
            yield Progress(message, done / len(steps))
            function(*step)


def _csr_pattern(adjacency: csr_array) -> tuple[Ints, Ints]:
    return adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int64)


def _first_places(kernels: ModuleType, adjacency: csr_array, ground: int) -> Ints:
    """For each node, where its front starts in the order.

    Hubs, which are slow to order, share the last front. The ground comes after it.
    """
    size = adjacency.shape[0]
    is_ordinary = np.diff(adjacency.indptr) <= _HUB_DEGREE * math.sqrt(size)
    is_ordinary[ground] = False
    nodes = np.flatnonzero(is_ordinary)
    tree, found = np.empty((len(nodes), 4), dtype=np.int64), np.empty_like(nodes)
    kernels.least_fill(*_csr_pattern(adjacency[nodes][:, nodes]), tree)
    kernels.first_places(tree, found)
    firsts = np.full(size, len(nodes))
    firsts[nodes], firsts[ground] = found, size - 1
    return firsts
