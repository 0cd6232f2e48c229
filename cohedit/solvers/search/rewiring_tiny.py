"""Every rewiring of a tiny network, scored at once.

j moves are 2j changes with the incidence matrix B and the weights W. By Woodbury's formula they
lower trace(MP) by trace(K⁻¹BᵀPMPB), where K = W⁻¹ + BᵀPB. They multiply the Laplacian's
determinant by det(WK), which is zero where they cut the network.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from cohedit.model.offers import Offer
from cohedit.objectives.expansion import expand
from cohedit.solvers.search.iterated import SEARCHING
from cohedit.solvers.search.rewiring import Move, MoveSpace
from cohedit.tasks import Progress, Task

_MOST_REWIRINGS = 200_000  # about half a second; three moves on seven nodes have fewer
_MOST_SETS_OF_EDGES = 2000  # each takes a round of calls
_MOST_NODES = 50  # the tables have a row for each
_LEAST_DETERMINANT = 1e-9  # a smaller one may be rounding


def ranked_rewirings(
    space: MoveSpace, pins: list[Move], most_moves: int
) -> Task[Iterator[tuple[Move, ...]] | None]:
    """The sets of further moves that gain, the best first. They may break a rule.

    None if there are too many, or if the objective has no such formula.
    """
    network, objective = space.after(pins), space.objective
    if network.node_count > _MOST_NODES or not objective.offers(Offer.ENGINES):
        return None
    pairs = sorted({(i, j) for i, j in space.pairs.tolist()} - {pin.pair for pin in pins})
    edges = sorted(set(space.edges.tolist()) - {pin.edge for pin in pins})
    sizes = range(1, min(most_moves, len(pairs), len(edges)) + 1)
    if (
        not sizes
        or sum(math.comb(len(edges), j) * math.perm(len(pairs), j) for j in sizes) > _MOST_REWIRINGS
        or sum(math.comb(len(edges), j) for j in sizes) > _MOST_SETS_OF_EDGES
    ):
        return None
    expansion = yield from expand(network, objective)
    tables = yield from expansion.tables(np.arange(network.node_count))
    sources, targets = np.vstack([pairs, space.network.edges[edges]]).T
    across = tables[:, sources] - tables[:, targets]
    terms = across[:, :, sources] - across[:, :, targets]  # BᵀPB and BᵀPMPB for all rows
    weights = space.network.weights[edges] * expansion.unit

    gains, rows = [], []  # `rows` has j pairs, then their j edges
    for size in sizes:
        places = np.array(list(itertools.permutations(range(len(pairs)), size)))
        for moved in map(np.array, itertools.combinations(range(len(edges)), size)):
            both = np.hstack([places, np.broadcast_to(len(pairs) + moved, places.shape)])
            signed = np.append(weights[moved], -weights[moved])[:, None]
            loops, falls = signed * terms[:, both[:, :, None], both[:, None, :]]
            loops += np.eye(2 * size)  # WK
            joined = np.linalg.det(loops) > _LEAST_DETERMINANT
            gain = np.linalg.solve(loops[joined], falls[joined]).trace(axis1=1, axis2=2)
            gains.append(gain[gain > 0])
            rows.extend(both[joined][gain > 0])
            yield Progress(SEARCHING)
    return (
        tuple(
            Move(pairs[pair], edges[edge - len(pairs)]) for pair, edge in rows[at].reshape(2, -1).T
        )
        for at in np.argsort(-np.concatenate(gains), kind="stable")
    )
