"""Corridors: runs of branches in series that hold a negative reactance, such as a capacitor's.

Reactances in series add with their signs, so the run has Σx. Each branch counts as |x| times the
series factor Σx/Σ|x|. These are positive and add up to Σx too, so resistances between the buses
outside the run are those of the signed Laplacian. That holds only while the run stays as it is.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cohedit.model.building import with_values, with_weights
from cohedit.model.circuits import circuit_counts, circuits_of
from cohedit.model.network import Bools, Floats, Network, blank_column, has_value

CORRIDOR = "series_corridor"  # edge attribute: the corridor's name. No move changes such an edge
FACTOR = "series_factor"  # edge attribute: the circuit weighs 1/(|x|·factor)


def series_factor(reactances: Iterable[float]) -> float | None:
    """Σx/Σ|x|, or None unless the sum is positive by more than rounding."""
    values = list(reactances)
    factor = sum(values) / sum(map(abs, values))
    return factor if factor > 1e-12 else None


def factor_of(attributes: Mapping[str, Any]) -> float:
    """A circuit's series factor, which is 1 outside a corridor."""
    return _as_factor(attributes.get(FACTOR))


def edge_factors(network: Network) -> Floats:
    if FACTOR not in network.edge_attributes:
        return np.ones(network.edge_count)
    return np.array([_as_factor(value) for value in network.edge_attributes[FACTOR]], np.float64)


def _as_factor(value: Any) -> float:
    return float(value) if isinstance(value, float) and 0 < value < 1 else 1.0


def corridor_edges(network: Network) -> Bools:
    names = network.edge_attributes.get(CORRIDOR)
    if names is None:
        return np.zeros(network.edge_count, dtype=np.bool_)
    return np.asarray(has_value(names) & (names != ""))


def inner_buses(network: Network) -> Bools:
    """The nodes whose only two edges are of one corridor. An edge there would bypass a branch."""
    inner = np.zeros(network.node_count, dtype=np.bool_)
    seen: dict[int, Any] = {}
    for edge in np.flatnonzero(corridor_edges(network)).tolist():
        name = network.edge_attributes[CORRIDOR][edge]
        for node in network.edges[edge].tolist():
            inner[node] = network.degrees[node] == 2 and seen.get(node) == name
            seen[node] = name
    return inner


def disturbed_corridors(network: Network) -> set[str]:
    """The corridors whose factor no longer holds, as a part was reweighed, cut or bypassed."""
    members: dict[str, list[int]] = {}
    for edge in np.flatnonzero(corridor_edges(network)).tolist():
        members.setdefault(str(network.edge_attributes[CORRIDOR][edge]), []).append(edge)
    if not members or FACTOR not in network.edge_attributes:
        return set()
    inner, disturbed = inner_buses(network), set()
    for name, rows in members.items():
        factors = np.array([_as_factor(value) for value in network.edge_attributes[FACTOR][rows]])
        if (factors == 1).all():
            continue
        in_series = inner[np.unique(network.edges[rows])].sum() >= len(rows) - 1
        factor = _factor_for(network, rows, 1 / (network.weights[rows] * factors))
        if not (in_series and factor and np.allclose(factors, factor, rtol=1e-6, atol=0)):
            disturbed.add(name)
    return disturbed


def rebalanced(network: Network, edited: Iterable[int]) -> Network:
    """After these edges' reactances were edited, with their corridors' factors found again.

    An edited edge must weigh 1/(|x|·factor), with the new x and the old factor.
    """
    member, lone = corridor_edges(network), circuit_counts(network) == 1
    for edge in filter(member.__getitem__, edited):
        names = network.edge_attributes[CORRIDOR]
        rows = np.array([row for row in np.flatnonzero(member) if names[row] == names[edge]])
        if not lone[rows].all():
            continue  # no longer in series
        sizes = 1 / (network.weights * edge_factors(network))[rows]
        factor = _factor_for(network, rows.tolist(), sizes)
        network = with_values(network, "edge", FACTOR, rows, [factor] * len(rows))
        network = with_weights(network, rows, 1 / (sizes * (factor or 1.0)))
    return network


def _factor_for(network: Network, edges: list[int], sizes: Floats) -> float | None:
    """The series factor of these edges, if their reactances have these absolute values."""
    return series_factor(
        _sign(network, edge) * x for edge, x in zip(edges, sizes.tolist(), strict=True)
    )


def _sign(network: Network, edge: int) -> float:
    stored = circuits_of(network, edge)[0].attributes.get(network.reciprocal or "")
    return math.copysign(1, stored) if isinstance(stored, int | float) else 1.0


def reciprocal_values(network: Network, name: str) -> Floats:
    """Each edge's x, where it weighs 1/|x|.

    The weight is the truth. The stored value gives the sign, and the digits while it agrees.
    """
    cells = network.edge_attributes.get(name, blank_column(network.edge_count)).tolist()
    stored = np.array([cell if isinstance(cell, int | float) else 0 for cell in cells], float)
    inverses = network.weights * edge_factors(network)
    agrees = np.isclose(np.abs(stored) * inverses, 1, rtol=1e-14, atol=0)
    return np.where(agrees, stored, np.where(stored < 0, -1, 1) / inverses)
