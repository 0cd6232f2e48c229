"""What the rules on pairs come to in one network: rows, groups, hops, and refusals."""

import math
from collections.abc import Iterable

import numpy as np

from cohedit.engine.memory import fits
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.wording import count, in_words

_SOURCES_IN_A_BLOCK = 256  # searched at once, so that the need for memory is known early
_BYTES_FOR_A_PAIR = 150  # a rough allowance for a listed pair, with the searches' arrays


def known_links(network: Network, links: Iterable[Link]) -> list[Link]:
    """The links that name two different nodes of the network."""
    return [
        link
        for link in links
        if link.source != link.target and {link.source, link.target} <= network.row_of.keys()
    ]


def resolve(network: Network, links: Iterable[Link]) -> tuple[Ints, Floats, Floats]:
    """The node rows, weights and costs (NaN for none) of the links that name two known nodes."""
    known = known_links(network, links)
    rows = [(network.row_of[link.source], network.row_of[link.target]) for link in known]
    return (
        np.array(rows, dtype=np.int64).reshape(-1, 2),
        np.array([math.nan if link.weight is None else link.weight for link in known], float),
        np.array([math.nan if link.cost is None else link.cost for link in known], float),
    )


def node_mask(network: Network, ids: Iterable[str]) -> Bools:
    """True at the rows of these nodes. Unknown ones are passed over."""
    mask = np.zeros(network.node_count, dtype=bool)
    mask[[network.row_of[node] for node in ids if node in network.row_of]] = True
    return mask


def eligible_nodes(network: Network, rules: Constraints) -> Bools:
    """The nodes that are within the selection, and not ruled out."""
    eligible = ~node_mask(network, rules.excluded_nodes)
    return eligible if rules.within is None else eligible & node_mask(network, rules.within)


def names(network: Network, nodes: Ints, most: int = 5) -> str:
    """The nodes' names for a message, such as 'A, B and 12 more'."""
    words = [network.distinct_name(node) for node in nodes[:most]]
    if len(nodes) > most:
        words.append(f"{len(nodes) - most:,} more")
    return in_words(words)


def same_point(network: Network, source: int, target: int) -> CoheditError:
    """The error for a weight by distance between two nodes at one point."""
    return CoheditError(
        f"Nodes {network.distinct_name(source)} and {network.distinct_name(target)} lie at the "
        "same point, so 1/distance is infinite: move one of them, or rule that pair out."
    )


def pairs_at_one_point(network: Network, points: Floats, nodes: Ints) -> Ints:
    """The m × 2 pairs of these nodes that share a point. Refuses more than memory can list."""
    nodes = nodes[np.lexsort(points[nodes].T)]
    # Sorted by position, the nodes at one point form a run.
    breaks = np.flatnonzero(np.diff(points[nodes], axis=0).any(axis=1)) + 1
    starts, ends = np.append(0, breaks), np.append(breaks, len(nodes))
    runs = [nodes[start:end] for start, end in np.column_stack([starts, ends])[ends - starts > 1]]
    if runs and not fits(_BYTES_FOR_A_PAIR * sum(len(run) ** 2 for run in runs) / 2):
        raise same_point(network, *max(runs, key=len)[:2])
    pairs = (run[np.column_stack(np.triu_indices(len(run), 1))] for run in runs)
    return np.concatenate([np.empty((0, 2), np.int64), *pairs])


def no_positions(network: Network, use: str, cure: str) -> CoheditError:
    """The error for a `use` that needs positions which the network lacks."""
    if network.placed.any():
        missing = np.flatnonzero(~network.placed)
        state = f"they are missing or come from an automatic layout for {names(network, missing)}"
    else:
        state = "this network's are missing or come from an automatic layout"
    return CoheditError(
        f"{use} needs node positions, but {state}: place the nodes, give them coordinates, "
        f"or {cure}."
    )


def keys_within_hops(network: Network, hops: int, sources: Ints) -> Ints:
    """The sorted `pair_keys` of each of these sorted nodes with the later nodes within `hops`.

    It is a breadth-first search from many sources at once, by sparse boolean products. It refuses
    as soon as the pairs so far show that all would not fit in memory.
    """
    from scipy.sparse import eye_array

    size, found, total = network.node_count, [np.empty(0, dtype=np.int64)], 0
    links, itself = network.adjacency().astype(bool), eye_array(size, dtype=bool, format="csr")
    for start in range(0, len(sources), _SOURCES_IN_A_BLOCK):
        these = sources[start : start + _SOURCES_IN_A_BLOCK]
        reached = front = itself[these]
        for _ in range(hops):
            front = (front @ links) > reached
            if not front.nnz:
                break
            reached = reached + front
        rows, targets = reached.nonzero()
        found.append(np.sort((these[rows] * size + targets)[these[rows] < targets]))
        total += len(found[-1])
        if not fits(_BYTES_FOR_A_PAIR * total * len(sources) / (start + len(these)) / 2):
            raise CoheditError(
                f"Too many pairs lie within {count(hops, 'hop')} to list them: allow fewer hops, "
                "or drop that limit."
            )
    return np.concatenate(found)
