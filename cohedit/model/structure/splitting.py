"""Puts nodes into edges.

An edge of weight w is a resistance 1/w. Cut at the share t of its length, its pieces weigh w/t and
w/(1 − t), so that in series they have t/w + (1 − t)/w = 1/w again. Every circuit is cut alike.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model import building
from cohedit.model.circuits import Circuit, circuits_of, multiple_edges
from cohedit.model.geometry import project
from cohedit.model.network import LATITUDE, LONGITUDE, Column, Frame, Ints, Network, Z, column

# Edge attributes that add up along a line, alone or with a unit as in length_km.
_ALONG_A_LINE = re.compile(
    r"(length|distance|dist|cost|reactance|resistance|charging)([ _]?\(?(k?m|mi|miles|pu|ohm)\)?)?",
    re.IGNORECASE,
)
_TAP = "ratio"  # of a grid's transformer, which only one piece may have


def split_in_half(network: Network, edges: Ints, inherited: Collection[str] = ()) -> Network:
    """With a new node in the middle of each edge. The new nodes have the last rows.

    They take the `inherited` attributes on which both ends agree.
    """
    first, second = network.edges[edges].T
    points = project(network.positions, network.frame)
    middles = (points[first] + points[second]) / 2
    if network.frame is Frame.GEOGRAPHIC:
        middles[:, 0] = _middle_longitude(points[first, 0], points[second, 0])
    grown = building.with_nodes(network, middles)
    nodes = np.arange(network.node_count, grown.node_count)
    placed = np.append(network.placed, network.placed[first] & network.placed[second])
    for name, values in network.node_attributes.items():
        ends = zip(values[first].tolist(), values[second].tolist(), strict=True)
        if name in (Z, LATITUDE, LONGITUDE):
            between = [_middle_coordinate(name, *pair) for pair in ends]
        elif name in inherited:
            between = [one if one == other else None for one, other in ends]
        else:
            continue
        grown = building.with_values(grown, "node", name, nodes, between)
    return split_at(replace(grown, placed=placed), edges, nodes, 0.5)


def split_at(network: Network, edges: Ints, nodes: Ints, share: float) -> Network:
    """Each edge led through its node, which has no edge to either end yet.

    The piece from the edge's first end has this share of the resistance, and keeps the row.
    """
    near, far = _pieces(network, edges, share), _pieces(network, edges, 1 - share)
    if not (np.isfinite(near.weights) & np.isfinite(far.weights)).all():
        raise CoheditError("Splitting would put a weight out of range. Scale the weights down.")
    if network.reciprocal is not None:
        far = _without_tap(far)

    def with_near(old: Any, new: Any) -> Any:
        changed = old.copy()
        changed[edges] = new
        return changed

    shortened = replace(
        network,
        edges=with_near(network.edges, np.column_stack([near.edges[:, 0], nodes])),
        weights=with_near(network.weights, near.weights),
        edge_attributes={
            name: with_near(values, near.edge_attributes[name])
            for name, values in network.edge_attributes.items()
        },
        circuits=None if network.circuits is None else with_near(network.circuits, near.circuits),
    )
    pairs = np.column_stack([nodes, far.edges[:, 1]])
    return building.with_edges(shortened, pairs, far.weights, far.edge_attributes, far.circuits)


def _pieces(network: Network, edges: Ints, share: float) -> Network:
    """These edges alone, each cut down to a share of its length."""

    def adds_up(name: str) -> bool:
        return name == network.reciprocal or bool(_ALONG_A_LINE.fullmatch(name))

    def cut(value: Any) -> Any:
        return value * share if _is_number(value) else value

    whole = network.keep_edges(edges)
    circuits = None if whole.circuits is None else whole.circuits.copy()
    if circuits is not None:
        for edge in multiple_edges(whole).tolist():
            circuits[edge] = tuple(
                Circuit(weight / share, {k: cut(v) if adds_up(k) else v for k, v in own.items()})
                for weight, own in circuits_of(whole, edge)
            )
    attributes: dict[str, Column] = {
        name: column([cut(value) for value in values]) if adds_up(name) else values
        for name, values in whole.edge_attributes.items()
    }
    with np.errstate(over="ignore"):
        weights = whole.weights / share
    return replace(whole, weights=weights, edge_attributes=attributes, circuits=circuits)


def _without_tap(pieces: Network) -> Network:
    if _TAP not in pieces.edge_attributes:
        return pieces
    rows = np.arange(pieces.edge_count)
    pieces = building.with_values(pieces, "edge", _TAP, rows, [None] * len(rows))
    if pieces.circuits is None:
        return pieces
    circuits = [
        each and tuple(Circuit(w, {k: v for k, v in own.items() if k != _TAP}) for w, own in each)
        for each in pieces.circuits
    ]
    return replace(pieces, circuits=column(circuits))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _middle_coordinate(name: str, one: Any, other: Any) -> float | None:
    if name == Z and (one, other) != (None, None):  # a node with no z lies at 0
        one, other = one or 0, other or 0
    if not (_is_number(one) and _is_number(other)):
        return None
    return float(_middle_longitude(one, other) if name == LONGITUDE else (one + other) / 2)


def _middle_longitude(one: Any, other: Any) -> Any:
    """The short way round, which may cross 180°."""
    middle = (one + other) / 2
    return np.where(np.abs(one - other) > 180, middle - np.copysign(180, middle), middle)
