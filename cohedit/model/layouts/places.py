"""Keeping places on the Earth while a layout shows the nodes elsewhere."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import LATITUDE, LONGITUDE, Floats, Frame, Ints, Network, blank_column

_AXES = (LONGITUDE, LATITUDE)
_SPELLINGS = {LONGITUDE: (LONGITUDE, "lon", "lng", "long"), LATITUDE: (LATITUDE, "lat")}


def set_places_aside(network: Network, nodes: Ints) -> Network:
    """These nodes ready for automatic positions, with any places on a map in their attributes."""
    attributes, placed = dict(network.node_attributes), network.placed.copy()
    real = nodes[placed[nodes]]
    if network.frame is Frame.GEOGRAPHIC and len(real):
        for name, degrees in zip(_AXES, network.positions.T, strict=True):
            values = attributes.get(name, blank_column(network.node_count)).copy()
            values[real] = degrees[real]
            attributes[name] = values
    placed[nodes] = False
    return replace(network, placed=placed, node_attributes=attributes)


def leave_map(network: Network) -> Network:
    """The whole network ready for automatic positions, on a plane."""
    return replace(set_places_aside(network, np.arange(network.node_count)), frame=Frame.PLANE)


def return_to_map(network: Network, nodes: Ints | None = None) -> Network:
    """The network at its places on the Earth, with no position for nodes that have none.

    Given `nodes` of a network that is on the map, only those of them that have a place move.
    """
    places = np.column_stack([_degrees(network, axis) for axis in _AXES])
    if network.frame is Frame.GEOGRAPHIC:
        places[network.placed] = network.positions[network.placed]
    placed = (np.abs(places[:, 0]) <= 360) & (np.abs(places[:, 1]) <= 90)
    if nodes is not None:
        placed &= np.isin(np.arange(network.node_count), nodes)
    if not placed.any():
        raise CoheditError(
            f"No {'node' if nodes is None else 'selected node'} has a place on the map; give the "
            f"nodes the attributes “{LATITUDE}” and “{LONGITUDE}”, in degrees."
        )
    places[~placed] = np.nan if nodes is None else network.positions[~placed]
    # A place is held once, as a position. A value that made no place stays an attribute.
    attributes = dict(network.node_attributes)
    for name in attributes.keys() & _AXES:
        attributes[name] = attributes[name].copy()
        attributes[name][placed] = None
        if all(value is None for value in attributes[name]):
            del attributes[name]
    if nodes is not None:
        placed |= network.placed
    return replace(
        network, positions=places, placed=placed, frame=Frame.GEOGRAPHIC, node_attributes=attributes
    )


def _degrees(network: Network, axis: str) -> Floats:
    keys = {key.lower(): key for key in sorted(network.node_attributes)}
    for spelling in _SPELLINGS[axis]:
        if spelling in keys:
            return np.array([_number(value) for value in network.node_attributes[keys[spelling]]])
    return np.full(network.node_count, np.nan)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
