"""Merges nodes, and moves an edge to other nodes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model import building
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.edits import Change
from cohedit.model.network import LABEL, LATITUDE, LONGITUDE, Ints, Network, Z

Combine = Callable[[list[Any]], Any]  # makes one number of several
_OWN = (LABEL, Z, LATITUDE, LONGITUDE)  # the kept node keeps its name and its place


class Merged(NamedTuple):
    change: Change
    inner: int  # edges among the nodes, which are gone
    parallel: int  # edges that became circuits of another
    combined: list[str]  # node attributes whose values were made into one
    dropped: list[str]  # those in which another node's different value is lost


def merge(network: Network, kept: int, others: Ints, combine: Mapping[str, Combine]) -> Merged:
    """Shorts the others to the kept node. Edges to one neighbour become circuits, so weights add.

    The kept node keeps its values and fills its blanks from the others, but for the attributes
    that have a rule in `combine`.
    """
    heir = np.arange(network.node_count)
    heir[others] = kept
    edges = heir[network.edges]
    at_kept = (edges == kept).sum(axis=1)
    inner, outer = np.flatnonzero(at_kept == 2), np.flatnonzero(at_kept == 1)
    # Of parallel edges, the kept node's own stays, and with it its values.
    outer = outer[np.argsort((network.edges[outer] != kept).all(axis=1), kind="stable")]
    neighbours = edges[outer].sum(axis=1) - kept
    first_to: dict[int, int] = {}
    circuits: dict[int, list[Circuit]] = {}
    parallel = []
    for edge, neighbour in zip(outer.tolist(), neighbours.tolist(), strict=True):
        if (first := first_to.setdefault(neighbour, edge)) != edge:
            circuits.setdefault(first, [*circuits_of(network, first)])
            circuits[first] += circuits_of(network, edge)
            parallel.append(edge)
    still_open = building.moved_branches(
        network, dict.fromkeys(network.ids[others], network.ids[kept])
    )
    merged = replace(with_circuits(network, circuits), edges=edges, open_branches=still_open)

    combined, dropped = [], []
    for name, values in network.node_attributes.items():
        given = [value for value in (values[kept], *values[others]) if value not in (None, "")]
        if name in _OWN or not given:
            continue
        value = given[0]
        if name in combine and all(isinstance(each, int | float) for each in given):
            value = combine[name](given)
            if value != given[0]:
                combined.append(name)
        elif any(each != value for each in given):
            dropped.append(name)
        merged = building.with_values(merged, "node", name, np.array([kept]), [value])

    gone = Change.removing(merged, others, np.array([*inner, *parallel], dtype=np.int64))
    change = Change.between(network, merged).then(gone)
    return Merged(change, len(inner), len(parallel), combined, dropped)


def total(values: list[Any]) -> Any:
    """Whole numbers stay whole."""
    return sum(values) if all(isinstance(each, int) for each in values) else math.fsum(values)


def reconnected(network: Network, edge: int, source: int, target: int) -> Network:
    """The edge between these nodes, with its weight, attributes and circuits."""
    if source == target:
        raise CoheditError("An edge cannot link a node to itself; choose another node.")
    if network.find_edge(source, target) not in (None, edge):
        ends = " and ".join(map(network.distinct_name, (source, target)))
        raise CoheditError(f"{ends} are linked already; choose another node.")
    edges = network.edges.copy()
    edges[edge] = source, target
    return replace(network, edges=edges)
