"""A network in a document: its nodes and edges by column, whole or as they differ from a base."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import MAX_EDGES, MAX_NODES, require_size
from cohedit.formats.native.differences import NEW, Origins, difference, patched, same_value
from cohedit.formats.native.records import Table, array, decode, require, section, typed
from cohedit.model.circuits import Circuit
from cohedit.model.network import Column, Frame, Network, OpenBranch, column

KEYS = ("frame", "attributes", "nodes", "edges", "case", "open_branches")
PART_KEYS = {
    "nodes": {"from", "id", "x", "y", "placed", "attributes"},
    "edges": {"from", "source", "target", "weight", "circuits", "reciprocal", "attributes"},
}
_NUMBERS: set[type] = {int, float}


class _Part:
    """The nodes or the edges of a network, with the columns that they inherit from a base."""

    def __init__(
        self,
        origins: Origins,
        columns: Mapping[str, NDArray[Any]],
        attributes: Mapping[str, Column],
    ) -> None:
        self.origins = origins
        self._columns = columns
        self._attributes = attributes

    def inherited(self, name: str) -> NDArray[Any]:
        return self.origins.take(self._columns.get(name), _BLANKS.get(name))

    def inherited_attribute(self, name: str) -> Column:
        return self.origins.take(self._attributes.get(name))


# What a new row has until the file says otherwise. Where it must, the blank is no valid value.
_BLANKS = {"x": math.nan, "y": math.nan, "placed": False, "source": NEW, "target": NEW, "weight": 0}


def _node_columns(network: Network) -> dict[str, NDArray[Any]]:
    x, y = network.positions.T
    return {"id": network.ids, "x": x, "y": y, "placed": network.placed}


def _edge_columns(network: Network) -> dict[str, NDArray[Any]]:
    source, target = network.edges.T
    circuits = {} if network.circuits is None else {"circuits": network.circuits}
    return {"source": source, "target": target, "weight": network.weights, **circuits}


def _parts(base: Network, nodes: Origins, edges: Origins) -> tuple[_Part, _Part]:
    source, target = nodes.new_rows()[base.edges].T
    links = _edge_columns(base) | {"source": source, "target": target}
    return (
        _Part(nodes, _node_columns(base), base.node_attributes),
        _Part(edges, links, base.edge_attributes),
    )


def network_table(network: Network, base: Network | None = None) -> Table:
    node_part, edge_part = (None, None) if base is None else _matched(network, base)
    nodes = _part_table(_node_columns(network), network.node_attributes, node_part)
    edges = _part_table(_edge_columns(network), network.edge_attributes, edge_part)
    if network.reciprocal is not None:
        edges["reciprocal"] = network.reciprocal
    table = Table(frame=network.frame)
    if base is None or not same_value(network.attributes, base.attributes):
        table["attributes"] = Table(network.attributes)
    table.update(nodes=nodes, edges=edges)
    if network.case != (None if base is None else base.case):
        table["case"] = network.case
    if network.open_branches != (() if base is None else base.open_branches):
        table["open_branches"] = column(network.open_branches)
    return table


def _matched(network: Network, base: Network) -> tuple[_Part, _Part]:
    """Nodes are matched by their ids, and edges by their ends."""
    nodes = np.array([base.row_of.get(node, NEW) for node in network.ids.tolist()], np.int64)
    ends = nodes[network.edges]
    edges = np.where((ends == NEW).any(axis=1), NEW, base.edge_rows(ends))
    return _parts(base, Origins(nodes, base.node_count), Origins(edges, base.edge_count))


def _part_table(
    columns: Mapping[str, NDArray[Any]], attributes: Mapping[str, Column], part: _Part | None
) -> Table:
    table = Table() if part is None else Table({"from": part.origins.spans()})
    for name, values in columns.items():
        kept = values if part is None else difference(values, part.inherited(name))
        if name in ("x", "y"):
            kept = _with_nulls(kept)
        table[name] = kept
    table["attributes"] = Table(
        (name, values if part is None else difference(values, part.inherited_attribute(name)))
        for name, values in attributes.items()
    )
    return table


def _with_nulls(axis: Table | NDArray[Any]) -> Table | NDArray[Any]:
    if isinstance(axis, Table):
        return Table(axis, values=_with_nulls(axis["values"])) if axis else axis
    return np.where(np.isfinite(axis), axis, np.array(None))


class _Reader:
    """Reads the columns of the nodes or of the edges."""

    def __init__(self, table: dict[str, Any], length: int, part: _Part | None) -> None:
        self._table = table
        self._length = length
        self._part = part

    def column(self, name: str, parse: Callable[[Any, str, int], NDArray[Any]]) -> NDArray[Any]:
        items = self._table.get(name)
        if self._part is not None and isinstance(items, dict):
            return patched(self._part.inherited(name), items, name, parse)
        return parse(items, name, self._length)

    def array(self, name: str, kinds: set[type], dtype: type) -> NDArray[Any]:
        return self.column(name, partial(array, kinds=kinds, dtype=dtype))

    def attributes(self) -> dict[str, Column]:
        return {
            name: patched(self._part.inherited_attribute(name), items, name, _attribute)
            if self._part is not None and isinstance(items, dict)
            else _attribute(items, name, self._length)
            for name, items in section(self._table, "attributes").items()
        }


def _readers(
    nodes: dict[str, Any], edges: dict[str, Any], base: Network | None
) -> tuple[_Reader, _Reader]:
    if base is None:
        require(isinstance(nodes.get("id"), list), "id", "a list")
        require(isinstance(edges.get("source"), list), "source", "a list")
        size, edge_count = len(nodes["id"]), len(edges["source"])
        require_size(size, edge_count)
        return _Reader(nodes, size, None), _Reader(edges, edge_count, None)
    node_rows = Origins.read(nodes.get("from"), base.node_count, MAX_NODES, "nodes")
    edge_rows = Origins.read(edges.get("from"), base.edge_count, MAX_EDGES, "edges")
    node_part, edge_part = _parts(base, node_rows, edge_rows)
    return (
        _Reader(nodes, len(node_rows.rows), node_part),
        _Reader(edges, len(edge_rows.rows), edge_part),
    )


def read_network(table: dict[str, Any], base: Network | None = None) -> Network:
    edge_table = section(table, "edges")
    nodes, edges = _readers(section(table, "nodes"), edge_table, base)
    ids = nodes.array("id", {str}, object)
    distinct = set(ids.tolist())
    require(None not in distinct, "id", "given for every node")
    require(len(distinct) == len(ids), "id", "free of repeats")
    positions = np.column_stack(
        [nodes.array(axis, {*_NUMBERS, type(None)}, float) for axis in "xy"]
    )
    require(not np.isinf(positions).any(), "nodes", "at finite positions")
    pairs = np.column_stack([edges.array(end, {int}, np.int64) for end in ("source", "target")])
    require(((pairs >= 0) & (pairs < len(ids))).all(), "edges", "between rows of the nodes")
    weights = edges.array("weight", _NUMBERS, float)
    require((np.isfinite(weights) & (weights > 0)).all(), "weight", "positive and finite")
    require(table.get("frame") in list(Frame), "frame", f"one of {', '.join(Frame)}")
    attributes = {name: decode(value) for name, value in section(table, "attributes").items()}
    network = Network(
        ids,
        pairs,
        weights,
        positions,
        nodes.array("placed", {bool}, np.bool_),
        Frame(table["frame"]),
        nodes.attributes(),
        edges.attributes(),
        attributes if base is None or "attributes" in table else base.attributes,
        circuits=edges.column("circuits", _circuits) if "circuits" in edge_table else None,
        reciprocal=typed(edge_table.get("reciprocal"), str | None, "reciprocal"),
        case=typed(table.get("case", None if base is None else base.case), str | None, "case"),
        open_branches=_open_branches(table, base, distinct),
    )
    require((pairs[:, 0] != pairs[:, 1]).all(), "edges", "free of self-loops")
    require(np.diff(np.sort(network.pair_keys(pairs))).all(), "edges", "free of repeats")
    return network


def _open_branches(
    table: dict[str, Any], base: Network | None, ids: set[str]
) -> tuple[OpenBranch, ...]:
    name, branches = "open_branches", () if base is None else base.open_branches
    if name in table:
        branches = typed(table[name], tuple[OpenBranch, ...], name)
    for source, target, weight, _ in branches:
        require(source != target and {source, target} <= ids, name, "between two of the nodes")
        require(0 < weight < math.inf, name, "of positive and finite weights")
    return branches


def _attribute(items: Any, name: str, length: int) -> Column:
    require(isinstance(items, list) and len(items) == length, name, f"{length} values long")
    return column([decode(item) for item in items])


def _circuits(items: Any, name: str, length: int) -> Column:
    edges = typed(items, list[tuple[Circuit, ...] | None], name)
    require(len(edges) == length, name, f"a list of {length} values")
    for circuits in edges:
        sound = circuits is None or (
            len(circuits) > 1 and all(0 < weight < math.inf for weight, _ in circuits)
        )
        require(sound, name, "two or more for an edge, with positive and finite weights")
    return column(edges)
