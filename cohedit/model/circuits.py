"""The parallel links that an edge is made of. Their weights add up to the edge's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cohedit.model.network import Floats, Ints, Network, blank_column, has_value


class Circuit(NamedTuple):
    weight: float
    attributes: Mapping[str, Any]


def circuits_of(network: Network, edge: int) -> tuple[Circuit, ...]:
    """One or more. Where the edge's weight was changed as a whole, they share the change."""
    weight = float(network.weights[edge])
    kept: tuple[Circuit, ...] | None = None if network.circuits is None else network.circuits[edge]
    if kept is None:
        cells = ((name, values[edge]) for name, values in network.edge_attributes.items())
        return (Circuit(weight, {name: value for name, value in cells if value is not None}),)
    total = math.fsum(circuit.weight for circuit in kept)
    if math.isclose(total, weight, rel_tol=1e-14):
        return kept
    return tuple(circuit._replace(weight=circuit.weight / total * weight) for circuit in kept)


def multiple_edges(network: Network) -> Ints:
    """The rows of the edges that have two circuits or more."""
    if network.circuits is None:
        return np.empty(0, dtype=np.int64)
    return np.flatnonzero(has_value(network.circuits))


def circuit_counts(network: Network) -> Ints:
    counts = np.ones(network.edge_count, dtype=np.int64)
    if network.circuits is not None:
        rows = multiple_edges(network)
        counts[rows] = [len(circuits) for circuits in network.circuits[rows]]
    return counts


def strongest_circuits(network: Network) -> Floats:
    """For each edge, the most weight that one failure can take, and that a copy would add."""
    weights = network.weights.copy()
    for edge in multiple_edges(network).tolist():
        weights[edge] = max(circuit.weight for circuit in circuits_of(network, edge))
    return weights


def with_circuits(network: Network, changed: Mapping[int, Sequence[Circuit]]) -> Network:
    """These edges made of other circuits, one at least. A lone one lends the edge its values."""
    if not changed:
        return network
    size, weights = network.edge_count, network.weights.copy()
    kept = blank_column(size) if network.circuits is None else network.circuits.copy()
    attributes = dict(network.edge_attributes)
    for edge, circuits in changed.items():
        weights[edge] = math.fsum(circuit.weight for circuit in circuits)
        kept[edge] = tuple(circuits) if len(circuits) > 1 else None
        if len(circuits) == 1:
            own = circuits[0].attributes
            for name in {**attributes, **own}:
                attributes[name] = attributes.get(name, blank_column(size)).copy()
                attributes[name][edge] = own.get(name)
    return replace(network, weights=weights, circuits=kept, edge_attributes=attributes)
