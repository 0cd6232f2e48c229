"""Keeping places on the Earth while a layout shows the nodes elsewhere."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import LATITUDE, LONGITUDE, Floats, Frame, Network, blank_column

_AXES = (LONGITUDE, LATITUDE)
_SPELLINGS = {LONGITUDE: (LONGITUDE, "lon", "lng", "long"), LATITUDE: (LATITUDE, "lat")}


def leave_map(network: Network) -> Network:
    """The network ready for automatic positions, with any given places in its attributes."""
    attributes = dict(network.node_attributes)
    if network.frame is Frame.GEOGRAPHIC and network.placed.any():
        for name, degrees in zip(_AXES, network.positions.T, strict=True):
            values = attributes.get(name, blank_column(network.node_count)).copy()
            values[network.placed] = degrees[network.placed]
            attributes[name] = values
    unplaced = np.zeros(network.node_count, dtype=bool)
    return replace(network, frame=Frame.PLANE, placed=unplaced, node_attributes=attributes)


def return_to_map(network: Network) -> Network:
    """The network at its places on the Earth, with no position for nodes that have none."""
    places = np.column_stack([_degrees(network, axis) for axis in _AXES])
    if network.frame is Frame.GEOGRAPHIC:
        places[network.placed] = network.positions[network.placed]
    placed = (np.abs(places[:, 0]) <= 360) & (np.abs(places[:, 1]) <= 90)
    if not placed.any():
        raise CoheditError(
            "No node has a place on the map; give the nodes the attributes "
            f"“{LATITUDE}” and “{LONGITUDE}”, in degrees."
        )
    places[~placed] = np.nan
    # A place is held once, as a position. A value that made no place stays an attribute.
    attributes = dict(network.node_attributes)
    for name in attributes.keys() & _AXES:
        attributes[name] = attributes[name].copy()
        attributes[name][placed] = None
        if all(value is None for value in attributes[name]):
            del attributes[name]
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
