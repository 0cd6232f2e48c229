"""Opens edges and closes open branches. Each circuit keeps its weight and its attributes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cohedit.model.building import with_edges
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.network import Ints, Network, OpenBranch, column


def opened(network: Network, edges: Ints) -> Network:
    """These edges made open branches, one for each circuit."""
    if not len(edges):
        return network
    fresh = tuple(
        OpenBranch(source, target, weight, dict(attributes))
        for edge in edges.tolist()
        for source, target in [network.ids[network.edges[edge]]]
        for weight, attributes in circuits_of(network, edge)
    )
    rest = network.keep_edges(np.delete(np.arange(network.edge_count), edges))
    return replace(rest, open_branches=network.open_branches + fresh)


def closed(network: Network, branches: Iterable[int]) -> Network:
    """These places of `open_branches` made edges, or further circuits where there is an edge."""
    chosen = sorted(set(branches))
    if not chosen:
        return network
    pairs = network.open_pairs[chosen]
    groups: defaultdict[int, list[Circuit]] = defaultdict(list)
    for at, key in zip(chosen, network.pair_keys(pairs).tolist(), strict=True):
        branch = network.open_branches[at]
        groups[key].append(Circuit(branch.weight, branch.attributes))
    pairs = pairs[np.sort(np.unique(network.pair_keys(pairs), return_index=True)[1])]
    circuits, is_new = list(groups.values()), network.edge_rows(pairs) < 0
    firsts = [circuits[at][0] for at in np.flatnonzero(is_new)]
    names = dict.fromkeys(name for first in firsts for name in first.attributes)
    cells = {name: column([first.attributes.get(name) for first in firsts]) for name in names}
    grown = with_edges(network, pairs[is_new], [first.weight for first in firsts], cells)
    several = {
        edge: (*(() if new else circuits_of(network, edge)), *own)
        for edge, new, own in zip(grown.edge_rows(pairs).tolist(), is_new, circuits, strict=True)
        if len(own) > 1 or not new
    }
    gone = set(chosen)
    left = tuple(each for at, each in enumerate(network.open_branches) if at not in gone)
    return replace(with_circuits(grown, several), open_branches=left)
