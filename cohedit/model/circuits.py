"""The parallel links that an edge is made of. Their weights add up to the edge's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cohedit.model.machines import amount
from cohedit.model.network import ADDED, Floats, Ints, Network, blank_column, has_value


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


def shared_value(cell: Any) -> str | None:
    """A cell as the name of what circuits share, so that 7, 7.0 and "7" are one. None if blank."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return None
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell) if whole else cell).strip() or None


def shared_values(network: Network, attribute: str) -> list[tuple[str | None, ...]]:
    """For each edge, the `shared_value` of each of its circuits.

    Where none of them has one of its own, the edge's holds for all that a solver did not add.
    """
    cells = network.edge_attributes.get(attribute, blank_column(network.edge_count))
    values: list[tuple[str | None, ...]] = [(shared_value(cell),) for cell in cells.tolist()]
    for edge in multiple_edges(network).tolist():
        cells_of = [circuit.attributes for circuit in circuits_of(network, edge)]
        own = [shared_value(each.get(attribute)) for each in cells_of]
        old = [place for place, each in enumerate(cells_of) if ADDED not in each]
        if not any(own[place] for place in old) and values[edge][0] not in own:
            for place in old:
                own[place] = values[edge][0]
        values[edge] = tuple(own)
    return values


def weight_prices(network: Network, name: str) -> Floats:
    """Each edge's price for a unit of weight, from this attribute: 0 if blank, NaN if no amount.

    Circuits share a change in proportion, so theirs is the mean by weight, unless one has none.
    """

    def price(value: Any) -> float:
        number = amount(value) if value == value else 0.0  # NaN is a blank too
        return number if 0 <= number < math.inf else math.nan

    cells = network.edge_attributes.get(name, blank_column(network.edge_count))
    prices = np.fromiter(map(price, cells), np.float64, network.edge_count)
    for edge in multiple_edges(network).tolist():
        circuits = circuits_of(network, edge)
        own = [circuit.attributes.get(name) for circuit in circuits]
        if None not in own:
            prices[edge] = np.average(list(map(price, own)), weights=[c.weight for c in circuits])
    return prices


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
