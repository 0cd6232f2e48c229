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
from scipy.sparse import block_array, csr_array, diags_array, eye_array, vstack

from cohedit.engine.elimination import Elimination
from cohedit.engine.threads import in_parallel, spans
from cohedit.model.network import Floats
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
        place, kept = np.argsort(order), step.shares.shape[1]
        rows, own = gram[order[kept:]].real, gram.diagonal().real[step.chosen]
        slopes = diags_array(1 / step.pivots) @ (
            rows[:, order[:kept]] + diags_array(own) @ step.shares
        )
        levels.append((step, own, slopes, place))
        extension = vstack([eye_array(kept, format="csr"), step.shares], "csr")[place]
        gram = extension.T.tocsr() @ (gram @ extension)
    inverse, square = yield from _on_the_core(core_inverse, gram, message)
    for step, own, slopes, place in reversed(levels):
        yield Progress(message)
        shares, pattern = step.shares, step.shares.astype(bool)
        across = (shares @ inverse).multiply(pattern)
        square_across = (shares @ square + slopes @ inverse).multiply(pattern)
        diagonal = 1 / step.pivots + shares.multiply(across).sum(axis=1)
        square_diagonal = (shares.multiply(square_across) + slopes.multiply(across)).sum(axis=1)
        square_diagonal += own / step.pivots**2
        inverse = _bordered(inverse, across, diagonal)[place][:, place]
        square = _bordered(square, square_across, square_diagonal)[place][:, place]
    return Selected(inverse, square)


def _on_the_core(inverse: Floats, gram: csr_array, message: str) -> Task[Selected]:
    """G and GNG where `gram` has entries. N is its real part."""
    size, real = len(inverse), csr_array(gram.real)
    rows, columns = gram.nonzero()
    rows, columns = rows[rows <= columns], columns[rows <= columns]

    def entries(block: slice) -> Floats:
        """Those of GNG in these rows, from the diagonal on."""
        start, stop = np.searchsorted(rows, [block.start, block.stop])
        product = inverse[block.start :] @ (real @ np.ascontiguousarray(inverse[:, block]))
        return np.asarray(
            product[columns[start:stop] - block.start, rows[start:stop] - block.start]
        )

    def symmetric(upper: Floats) -> csr_array:
        half = csr_array((upper / (1 + (rows == columns)), (rows, columns)), shape=(size, size))
        return half + half.T

    blocks = yield from in_parallel(message, entries, spans(size, _ROWS_AT_ONCE))
    return Selected(symmetric(inverse[rows, columns]), symmetric(np.concatenate(blocks)))


def _bordered(rest: csr_array, across: csr_array, diagonal: Floats) -> csr_array:
    """The symmetric matrix of the remaining nodes, and after them those of a round."""
    corner = diags_array(diagonal, format="csr")
    return block_array([[rest, across.T.tocsr()], [across.tocsr(), corner]], format="csr")
