"""Where a local search looks when it cannot look everywhere.

One policy serves all jobs: the design's own nodes, then the nodes that the job finds promising,
then the nodes near the design's. The search is then among these nodes, or their allowed pairs.
"""

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import Factor
from cohedit.model.network import Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search.promising_pairs import distinct, pairs_among
from cohedit.tasks import Task

MOST_NODES = 1500  # a search keeps tables with a row and a column for each listed node
MOST_PAIRS = 50_000  # each swap scores them all, so more would leave effort for few swaps
_MOST_NUMBERS = 25_000_000  # in the solves for the listed nodes: 200 MB


def affordable_nodes(factor: Factor) -> int:
    """How many nodes a search may list, as each takes a solve with this factor."""
    return int(min(MOST_NODES, EXACT_WORK / factor.work, _MOST_NUMBERS / factor.size))


def shortlisted_nodes(
    network: Network,
    own: Ints,
    promising: Ints,
    size: int,
    random: np.random.Generator,
    *,
    most_near: int | None = None,
) -> Ints:
    """Up to `size` distinct nodes: all of `own`, however many, then `promising`, then near ones.

    Own and near nodes together are at most `most_near`, where that is given.
    """
    own = distinct(own)
    near = _nodes_around(network, own, most_near or size, random)
    return distinct(np.concatenate([own, promising, near]))[: max(size, len(own))]


def shortlisted_pairs(
    candidates: Candidates, nodes: Ints, kept: Ints, random: np.random.Generator
) -> Task[Ints]:
    """The allowed pairs among these nodes, m × 2, thinned at random to about `MOST_PAIRS`.

    The thinning spares the pairs in `kept`, which are the design's own.
    """
    pairs, keys_of = (yield from pairs_among(candidates, nodes)), candidates.network.pair_keys
    if len(pairs) > MOST_PAIRS:
        drawn = random.random(len(pairs)) < MOST_PAIRS / len(pairs)
        pairs = pairs[drawn | np.isin(keys_of(pairs), keys_of(kept))]
    return pairs


def _nodes_around(network: Network, centres: Ints, most: int, random: np.random.Generator) -> Ints:
    """The centres, then the nodes nearest to them, at about the same rate for each.

    It is a breadth-first search from each centre, which take one new node each in turn.
    """
    adjacency = network.adjacency()
    starts, neighbours = adjacency.indptr, adjacency.indices
    found = dict.fromkeys(centres.tolist())
    queues = [[centre] for centre in found]
    while queues and len(found) < most:
        for queue in queues:
            while queue:
                around = neighbours[starts[queue[0]] : starts[queue[0] + 1]].tolist()
                if fresh := [node for node in around if node not in found]:
                    queue.append(fresh[random.integers(len(fresh))])
                    found[queue[-1]] = None
                    break
                queue.pop(0)
        queues = [queue for queue in queues if queue]
    return np.array(list(found), dtype=np.int64)[:most]
