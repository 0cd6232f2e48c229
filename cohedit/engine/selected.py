"""Selected inversion: G and GMG on the diagonal and the edges, with no solve for each node.

G is the grounded inverse and M = diag(m). A round of `elimination` has pivots d and shares S, from
its nodes c to the remaining nodes r. Takahashi's equations give G from the core backwards:

    G_cr = S G_rr,    G_cc = 1/d + Σ S∘G_cr.

The neighbours of a node c are linked to each other by the fill, so these need G only where the
factor has entries. Shunts σM to the ground turn G into G − σK + O(σ²), with K = GMG. They add σN to
each round's Laplacian, where N is that of `Elimination.split_trace`, and take σT from the shares,
with T = (N_cr + N_cc S)/d. So the derivative in σ of the equations above is

    K_cr = S K_rr + T G_rr,    K_cc = N_cc/d² + Σ (S∘K_cr + T∘G_cr),

and K = GNG on the core. No term is negative, so each entry is right to a few roundings.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from cohedit.engine.elimination import Elimination, Round
from cohedit.engine.threads import in_parallel, spans
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Progress, Task

_ROWS_AT_ONCE = 128  # of the core's K; by trial


class Selected(NamedTuple):
    """Two symmetric matrices in the nodes' order, known on the factor's pattern and 0 elsewhere."""

    inverse: csr_array  # G
    square: csr_array  # K = GMG


def selected_inverse(
    elimination: Elimination, core_inverse: Floats, masses: Floats, links: csr_array, message: str
) -> Task[Selected]:
    """G and GMG on the diagonal and at `links`, a symmetric pattern of the factorised edges."""
    # The pattern rides along as the imaginary part of N, which has gaps where masses are zero.
    gram = csr_array(diags_array(masses + 1j) + 1j * links)
    levels = []
    for step in elimination.rounds:
        yield Progress(message)
        order = np.argsort(step.chosen, kind="stable")  # the remaining nodes, then the chosen
        place, kept, shares = np.argsort(order), step.shares.shape[1], step.shares.tocoo()
        own = gram.diagonal().real[step.chosen]
        slopes = _entries(gram, order[kept + shares.row], order[shares.col]).real
        slopes = (slopes + own[shares.row] * shares.data) / step.pivots[shares.row]
        levels.append((step, own, slopes, order))
        extension = vstack([eye_array(kept, format="csr"), step.shares], "csr")[place]
        gram = extension.T.tocsr() @ (gram @ extension)
    # G and K share their pattern, so they are held as G + iK.
    both = yield from _on_the_core(core_inverse, gram, message)
    for level in reversed(levels):
        yield Progress(message)
        both = _with_round(both, *level)
    return Selected(both.real, both.imag)


def _on_the_core(inverse: Floats, gram: csr_array, message: str) -> Task[csr_array]:
    """G + iGNG where `gram` has entries. N is its real part."""
    size, real = len(inverse), csr_array(gram.real)
    rows, columns = gram.nonzero()
    rows, columns = rows[rows <= columns], columns[rows <= columns]

    def square(block: slice) -> Floats:
        """The entries of GNG in these rows, from the diagonal on."""
        within = slice(*np.searchsorted(rows, [block.start, block.stop]))
        product = inverse[block.start :] @ (real @ np.ascontiguousarray(inverse[:, block]))
        return np.asarray(product[columns[within] - block.start, rows[within] - block.start])

    blocks = yield from in_parallel(message, square, spans(size, _ROWS_AT_ONCE))
    upper = (inverse[rows, columns] + 1j * np.concatenate(blocks)) / (1 + (rows == columns))
    half = csr_array((upper, (rows, columns)), shape=(size, size))
    return half + half.T


def _with_round(
    rest: csr_array, step: Round, own: Floats, slopes: Floats, order: Ints
) -> csr_array:
    """Extend G + iK from the remaining nodes to those that this round removed.

    `own` is N_cc, `slopes` has T for each share, and `order` lists remaining, then removed nodes.
    """
    shares, starts = step.shares.tocoo(), step.shares.indptr[:-1]
    # Each share of a node is paired with every share of the same node, in runs.
    runs = np.diff(step.shares.indptr)[shares.row]
    run_starts = np.cumsum(runs) - runs
    others = np.arange(runs.sum()) + np.repeat(starts[shares.row] - run_starts, runs)
    among = _entries(rest, np.repeat(shares.col, runs), shares.col[others])
    across = np.add.reduceat(
        shares.data[others] * among + 1j * slopes[others] * among.real, run_starts
    )
    diagonal = np.add.reduceat(shares.data * across + 1j * slopes * across.real, starts)
    diagonal += (1 + 1j * own / step.pivots) / step.pivots
    old, removed = rest.tocoo(), order[rest.shape[0] :]
    here, there = removed[shares.row], order[shares.col]
    rows = np.concatenate([order[old.row], here, there, removed])
    columns = np.concatenate([order[old.col], there, here, removed])
    values = np.concatenate([old.data, across, across, diagonal])
    return csr_array((values, (rows, columns)), shape=(len(order),) * 2)


def _entries(matrix: csr_array, rows: Ints, columns: Ints) -> NDArray[np.complex128]:
    """The matrix's entries at these places."""
    return np.ravel(matrix[rows, columns])
