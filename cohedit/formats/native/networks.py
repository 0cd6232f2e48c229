"""A network in a document: its nodes and edges by column."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import require_size
from cohedit.formats.native.records import Table, decode, require, section, typed
from cohedit.formats.values import spans
from cohedit.model.circuits import Circuit
from cohedit.model.network import Column, Floats, Frame, Network, column

KEYS = ("frame", "attributes", "nodes", "edges", "case")
_NUMBERS: set[type] = {int, float}


def network_table(network: Network) -> Table:
    x, y = (np.where(np.isfinite(axis), axis, np.array(None)) for axis in network.positions.T)
    nodes = Table(id=network.ids, x=x, y=y, placed=network.placed)
    edges = Table(source=network.edges[:, 0], target=network.edges[:, 1], weight=network.weights)
    nodes["attributes"] = Table(network.node_attributes)
    edges["attributes"] = Table(network.edge_attributes)
    if network.circuits is not None:
        edges["circuits"] = network.circuits
    if network.reciprocal is not None:
        edges["reciprocal"] = network.reciprocal
    table = Table(frame=network.frame, attributes=Table(network.attributes))
    table.update(nodes=nodes, edges=edges)
    if network.case is not None:
        table["case"] = network.case
    return table


def read_network(table: dict[str, Any]) -> Network:
    nodes, edges = section(table, "nodes"), section(table, "edges")
    require(isinstance(nodes.get("id"), list), "id", "a list")
    require(isinstance(edges.get("source"), list), "source", "a list")
    size, edge_count = len(nodes["id"]), len(edges["source"])
    require_size(size, edge_count)
    ids = _array(nodes["id"], "id", size, {str}, object)
    require(len(set(nodes["id"])) == size, "id", "free of repeats")
    positions: Floats = np.column_stack(
        [_array(nodes.get(axis), axis, size, {*_NUMBERS, type(None)}, float) for axis in "xy"]
    )
    require(not np.isinf(positions).any(), "nodes", "at finite positions")
    pairs = np.column_stack(
        [_array(edges.get(end), end, edge_count, {int}, np.int64) for end in ("source", "target")]
    )
    require(((pairs >= 0) & (pairs < size)).all(), "edges", "between rows of the nodes")
    weights = _array(edges.get("weight"), "weight", edge_count, _NUMBERS, float)
    require((np.isfinite(weights) & (weights > 0)).all(), "weight", "positive and finite")
    require(table.get("frame") in list(Frame), "frame", f"one of {', '.join(Frame)}")
    network = Network(
        ids,
        pairs,
        weights,
        positions,
        _array(nodes.get("placed"), "placed", size, {bool}, np.bool_),
        Frame(table["frame"]),
        _attribute_columns(nodes, size),
        _attribute_columns(edges, edge_count),
        {name: decode(value) for name, value in section(table, "attributes").items()},
        circuits=_circuits(edges["circuits"], edge_count) if "circuits" in edges else None,
        reciprocal=typed(edges.get("reciprocal"), str | None, "reciprocal"),
        case=typed(table.get("case"), str | None, "case"),
    )
    require((pairs[:, 0] != pairs[:, 1]).all(), "edges", "free of self-loops")
    require(np.diff(np.sort(network.pair_keys(pairs))).all(), "edges", "free of repeats")
    return network


def _array(items: Any, name: str, length: int, kinds: set[type], dtype: type) -> NDArray[Any]:
    require(isinstance(items, list) and len(items) == length, name, f"a list of {length} values")
    values: NDArray[Any] = np.empty(length, dtype=dtype)
    for span in spans(length):
        require(set(map(type, items[span])) <= kinds, name, "a list of values of its own type")
        try:
            values[span] = items[span]
        except OverflowError:
            require(False, name, "within the range of numbers")
    return values


def _attribute_columns(table: dict[str, Any], length: int) -> dict[str, Column]:
    columns = {}
    for name, items in section(table, "attributes").items():
        require(isinstance(items, list) and len(items) == length, name, f"{length} values long")
        columns[name] = column([decode(item) for item in items])
    return columns


def _circuits(items: Any, length: int) -> Column:
    edges = typed(items, list[tuple[Circuit, ...] | None], "circuits")
    require(len(edges) == length, "circuits", f"a list of {length} values")
    for circuits in edges:
        sound = circuits is None or (
            len(circuits) > 1 and all(0 < weight < math.inf for weight, _ in circuits)
        )
        require(sound, "circuits", "two or more for an edge, with positive and finite weights")
    return column(edges)
