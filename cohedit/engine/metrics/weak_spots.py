"""A value for each node or edge. With P = L⁺ and b = eᵢ − eⱼ, R = bᵀPb and B = ‖Pb‖²."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from cohedit.engine.factor import Factor, Recent, count_parts, factorise
from cohedit.engine.metrics.structure import cut_off_by_edges
from cohedit.engine.threads import spans
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Progress, Task
from cohedit.wording import count

MOST_WORK = 1e11  # in the unit of Factor.work: under a minute
_MOST_REFACTORISED_EDGES = 2e7
# A difference this much smaller than its terms has lost too many digits, and is solved for anew.
_CANCELLED = 1e-8
_MESSAGE = "Looking for weak spots"


def noise_shares(network: Network) -> Task[Floats]:
    """Each node's variance about the average, ½Pᵢᵢ. They add up to the coherence."""
    return (yield from _sweep(network, "Each node's share of the noise")).diagonal / 2


def edge_importance(network: Network) -> Task[Floats]:
    """The rise in coherence if each edge alone failed, ½B/(1/w − R). Infinite for a bridge."""
    what = "Each edge's importance"
    yield from require_connected(network, what)
    rises = np.full(network.edge_count, np.inf)
    rows = np.flatnonzero((yield from cut_off_by_edges(network)) == 0)
    if not len(rows):
        return rises
    sweep = yield from _sweep(network, what, edges=True)
    slack = 1 / network.weights[rows] - sweep.resistances[rows]
    sound = slack > _CANCELLED * sweep.diagonal[network.edges[rows]].sum(axis=1)
    rises[rows[sound]] = sweep.responses[rows[sound]] / slack[sound] / 2
    doubtful = rows[~sound]
    if len(doubtful) * network.edge_count > _MOST_REFACTORISED_EDGES:
        raise CoheditError(
            f"{what} cannot be found accurately when the weights range so widely on a network of "
            "this size; remove the extreme edges or ignore the weights."
        )
    # An edge's rise is also what the network without it would gain from it, a sum of positives.
    for done, row in enumerate(doubtful):
        yield Progress(_MESSAGE, done / len(doubtful))
        without = network.keep_edges(np.arange(network.edge_count) != row)
        factor = yield from factorise(without, remember=False)
        resistance, response = yield from _solve_pairs(factor, network.edges[[row]])
        rises[row] = response[0] / (1 / network.weights[row] + resistance[0]) / 2
    return rises


def link_gains(network: Network, node: int, weight: float | None = None) -> Task[Floats]:
    """The fall in coherence from one new edge between `node` and each other node, ½B/(1/w + R).

    To a neighbour it is a second link beside the first. The node's own entry is NaN.
    """
    weight = network.default_weight if weight is None else weight
    if not 0 < weight < math.inf:
        raise CoheditError(f"A new edge needs a positive, finite weight, not {weight:g}.")
    sweep = yield from _sweep(network, "The gain of a new link")
    factor = yield from factorise(network)
    column = yield from factor.solving(np.eye(factor.size, 1, -node), _MESSAGE)
    squared = yield from factor.solving(column, _MESSAGE)
    resistances = sweep.diagonal + sweep.diagonal[node] - 2 * column[:, 0]
    terms = sweep.squared_diagonal + sweep.squared_diagonal[node]
    responses = terms - 2 * squared[:, 0]
    responses[node] = np.nan
    close = np.flatnonzero(responses < _CANCELLED * terms)
    if len(close):
        pairs = np.column_stack([np.full(len(close), node), close])
        resistances[close], responses[close] = yield from _solve_pairs(factor, pairs)
    return np.asarray(responses / (1 / weight + resistances) / 2)


def effective_resistance(network: Network, source: int, target: int) -> Task[float]:
    """R between two node rows. Infinite if they lie in different parts."""
    if (yield from count_parts(network)) > 1:
        part_of = network.part_of
        if part_of[source] != part_of[target]:
            return math.inf
        nodes = np.flatnonzero(part_of == part_of[source])
        source, target = np.searchsorted(nodes, [source, target]).tolist()
        factor = yield from factorise(network.subnetwork(nodes), remember=False)
    else:
        factor = yield from factorise(network)
    resistances, _ = yield from _solve_pairs(factor, np.array([[source, target]]))
    return float(resistances[0])


def require_connected(network: Network, what: str) -> Task[None]:
    """`what` starts the sentence."""
    parts = yield from count_parts(network)
    if not parts:
        raise CoheditError(f"{what} needs nodes; draw or open a network first.")
    if parts > 1:
        raise DisconnectedError(
            f"{what} needs a connected network, and this one has {count(parts, 'part')}; "
            "connect them or keep the largest."
        )


def _solve_pairs(factor: Factor, pairs: Ints) -> Task[Floats]:
    """Rows of R and of B, by one solve for each pair."""

    def solve(batch: slice) -> Floats:
        sources, targets = pairs[batch].T
        columns = np.arange(len(sources))
        currents = np.zeros((factor.size, len(columns)))
        currents[sources, columns] += 1
        currents[targets, columns] -= 1
        potentials = factor.solve(currents)
        drops = potentials[sources, columns] - potentials[targets, columns]
        return np.array([drops, np.einsum("ij,ij->j", potentials, potentials)])

    return np.hstack((yield from factor.by_columns(_MESSAGE, solve, len(pairs))))


@dataclass(frozen=True)
class _Sweep:
    diagonal: Floats  # of P
    squared_diagonal: Floats  # of P²
    resistances: Floats  # R and B of each edge; empty unless asked for
    responses: Floats


SWEEPS: Recent[_Sweep] = Recent(2)


def _sweep(network: Network, what: str, *, edges: bool = False) -> Task[_Sweep]:
    """One pass over the columns of P, a few at a time, so that P is never held whole."""
    known = SWEEPS.get(network)
    if known is not None and (len(known.responses) or not edges):
        return known
    yield from require_connected(network, what)
    factor = yield from factorise(network)
    size = factor.size
    first, second = network.edges[: None if edges else 0].T
    if size * (factor.work + 4 * len(first)) > MOST_WORK:
        raise CoheditError(
            f"{what} would take too long to compute on {count(size, 'node')} and "
            f"{count(network.edge_count, 'edge')}; try it on a smaller piece of the network."
        )
    diagonal, squared_diagonal = np.empty(size), np.empty(size)
    halves = np.zeros((2, len(first)))  # Pᵢᵢ − Pⱼᵢ and Pⱼⱼ − Pᵢⱼ
    responses, lock = np.zeros(len(first)), threading.Lock()

    def visit(nodes: slice) -> None:
        block = factor.solve(np.eye(size, nodes.stop - nodes.start, -nodes.start))
        diagonal[nodes] = block[nodes].diagonal()
        squared_diagonal[nodes] = np.einsum("ij,ij->j", block, block)
        for half, here, there in zip(halves, (first, second), (second, first), strict=True):
            rows = np.flatnonzero((here >= nodes.start) & (here < nodes.stop))
            half[rows] = diagonal[here[rows]] - block[there[rows], here[rows] - nodes.start]
        part = np.empty(len(first))
        for batch in spans(len(first), 1024):
            drops = block[first[batch]] - block[second[batch]]
            part[batch] = np.einsum("ij,ij->i", drops, drops)
        with lock:
            np.add(responses, part, out=responses)

    yield from factor.by_columns(_MESSAGE, visit, size)
    sweep = _Sweep(diagonal, squared_diagonal, halves.sum(axis=0), responses)
    SWEEPS.put(network, sweep)
    return sweep
