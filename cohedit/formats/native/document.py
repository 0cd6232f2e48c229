"""The .cohedit document: JSON that keeps a network and its constraints exactly."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_DEPTH, damaged, quoted, require_size, too_deep
from cohedit.formats.text.decoding import decode
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import plain, spans
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Column, Floats, Frame, Network, column

VERSION = 1
_SIMPLE = {str, int, bool, type(None)}
_NUMBERS = {int, float}
_ITEMS_AT_ONCE = 5000


def dumps(network: Network, constraints: Constraints) -> bytes:
    return "".join(pieces(network, constraints)).encode()


def loads(data: bytes) -> tuple[Network, Constraints]:
    try:
        return from_document(parse_json(decode(data).text))
    except CoheditError as error:
        raise CoheditError(f"Cannot read the network: {error}") from None


def pieces(network: Network, constraints: Constraints) -> Iterator[str]:
    """The document's text, a few thousand values at a time."""
    x, y = (np.where(np.isfinite(axis), axis, np.array(None)) for axis in network.positions.T)
    nodes = {"id": network.ids, "x": x, "y": y, "placed": network.placed}
    edges = {"source": network.edges[:, 0], "target": network.edges[:, 1]}
    rules = {rule.name: getattr(constraints, rule.name) for rule in fields(constraints)}
    yield from _object_pieces(
        {
            "format": "cohedit",
            "version": VERSION,
            "frame": network.frame.value,
            "attributes": network.attributes,
            "nodes": {**nodes, "attributes": network.node_attributes},
            "edges": {**edges, "weight": network.weights, "attributes": network.edge_attributes},
            "constraints": {
                name: column(rule) if isinstance(rule, tuple) else rule
                for name, rule in rules.items()
            },
        },
        indent="\n ",
    )
    yield "\n"


def _object_pieces(table: Mapping[str, Any], indent: str, nests: bool = True) -> Iterator[str]:
    yield "{"
    for index, (name, value) in enumerate(table.items()):
        yield f"{',' if index else ''}{indent}{json.dumps(name)}: "
        if isinstance(value, np.ndarray):
            yield from _array_pieces(value)
        elif nests and isinstance(value, Mapping):
            yield from _object_pieces(value, indent + " ", nests=name != "attributes")
        else:
            yield json.dumps(_encode(value))
    yield f"{indent[:-1]}}}" if table else "}"


def _array_pieces(values: NDArray[Any]) -> Iterator[str]:
    yield "["
    for span in spans(len(values), _ITEMS_AT_ONCE):
        items = values[span].tolist()
        if values.dtype == object and not set(map(type, items)) <= _SIMPLE:
            items = [_encode(item) for item in items]
        yield (",\n" if span.start else "") + json.dumps(items, separators=(",", ":"))[1:-1]
    yield "]"


def _encode(value: Any) -> Any:
    """JSON has no NaN or infinity, and only text keys, so those are wrapped."""
    if type(value) in _SIMPLE:
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(float(value))}
    if isinstance(value, Link):
        return [value.source, value.target, _encode(value.weight), _encode(value.cost)]
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _encode(item) for key, item in value.items()}
        return {"$dict": [[_encode(key), _encode(item)] for key, item in value.items()]}
    return _encode(plain(value))


def _decode(value: Any, depth: int = 0) -> Any:
    if not isinstance(value, list | dict):
        return value
    if depth > MAX_DEPTH + 2:
        raise too_deep("an attribute")
    if isinstance(value, list):
        return [_decode(item, depth + 1) for item in value]
    try:
        if list(value) == ["$float"]:
            return float(value["$float"])
        if list(value) == ["$dict"]:
            return {_decode(key, depth + 1): _decode(v, depth + 1) for key, v in value["$dict"]}
    except (TypeError, ValueError, OverflowError):
        raise damaged("an attribute", f"has the unknown value {quoted(value)}") from None
    return {key: _decode(item, depth + 1) for key, item in value.items()}


def from_document(document: Any) -> tuple[Network, Constraints]:
    if not isinstance(document, dict) or document.get("format") != "cohedit":
        raise CoheditError("it is not a cohedit document; choose another format (--format).")
    version = document.get("version")
    _require(type(version) is int and version >= 1, "version", "a whole number")
    if document["version"] > VERSION:
        raise CoheditError(
            f"a newer cohedit saved it (file version {version}, and this one reads up to "
            f"{VERSION}); update cohedit, or export it from the newer one as GraphML."
        )
    return _network(document), _constraints(_section(document, "constraints"))


def _require(holds: Any, name: str, what: str) -> None:
    if not holds:
        raise damaged(f"the entry {quoted(name)}", f"must be {what}")


def _section(table: dict[str, Any], name: str) -> dict[str, Any]:
    section: dict[str, Any] = table.get(name, {})
    _require(isinstance(section, dict), name, "an object")
    return section


def _array(items: Any, name: str, length: int, kinds: set[type], dtype: type) -> NDArray[Any]:
    _require(isinstance(items, list) and len(items) == length, name, f"a list of {length} values")
    values: NDArray[Any] = np.empty(length, dtype=dtype)
    for span in spans(length):
        _require(set(map(type, items[span])) <= kinds, name, "a list of values of its own type")
        try:
            values[span] = items[span]
        except OverflowError:
            _require(False, name, "within the range of numbers")
    return values


def _attribute_columns(section: dict[str, Any], length: int) -> dict[str, Column]:
    columns = {}
    for name, items in _section(section, "attributes").items():
        _require(isinstance(items, list) and len(items) == length, name, f"{length} values long")
        columns[name] = column([_decode(item) for item in items])
    return columns


def _network(document: dict[str, Any]) -> Network:
    nodes, edges = _section(document, "nodes"), _section(document, "edges")
    _require(isinstance(nodes.get("id"), list), "id", "a list")
    _require(isinstance(edges.get("source"), list), "source", "a list")
    size, edge_count = len(nodes["id"]), len(edges["source"])
    require_size(size, edge_count)
    ids = _array(nodes["id"], "id", size, {str}, object)
    _require(len(set(nodes["id"])) == size, "id", "free of repeats")
    positions: Floats = np.column_stack(
        [_array(nodes.get(axis), axis, size, {*_NUMBERS, type(None)}, float) for axis in "xy"]
    )
    _require(not np.isinf(positions).any(), "nodes", "at finite positions")
    pairs = np.column_stack(
        [_array(edges.get(end), end, edge_count, {int}, np.int64) for end in ("source", "target")]
    )
    _require(((pairs >= 0) & (pairs < size)).all(), "edges", "between rows of the nodes")
    weights = _array(edges.get("weight"), "weight", edge_count, {*_NUMBERS}, float)
    _require((np.isfinite(weights) & (weights > 0)).all(), "weight", "positive and finite")
    _require(document.get("frame") in list(Frame), "frame", f"one of {', '.join(Frame)}")
    network = Network(
        ids,
        pairs,
        weights,
        positions,
        _array(nodes.get("placed"), "placed", size, {bool}, np.bool_),
        Frame(document["frame"]),
        _attribute_columns(nodes, size),
        _attribute_columns(edges, edge_count),
        {name: _decode(value) for name, value in _section(document, "attributes").items()},
    )
    _require((pairs[:, 0] != pairs[:, 1]).all(), "edges", "free of self-loops")
    _require(np.diff(np.sort(network.pair_keys(pairs))).all(), "edges", "free of repeats")
    return network


def _is_amount(value: Any) -> bool:
    return value is None or type(value) is float or (type(value) is int and abs(value) < 1e308)


def _is_ids(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(node, str) for node in value)


def _is_links(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(link, list)
        and len(link) == 4
        and _is_ids(link[:2])
        and all(map(_is_amount, link[2:]))
        for link in value
    )


_CHECKS: list[tuple[str, Callable[[Any], bool], str]] = [
    ("candidates excluded_pairs pinned", _is_links, "a list of [source, target, weight, cost]"),
    ("excluded_nodes", _is_ids, "a list of ids"),
    ("within touching", lambda value: value is None or _is_ids(value), "a list of ids or null"),
    ("only_candidates by_distance", lambda value: isinstance(value, bool), "true or false"),
    ("max_length weight budget", _is_amount, "a number or null"),
    ("max_degree", lambda value: value is None or type(value) is int, "a whole number or null"),
]


def _constraints(section: dict[str, Any]) -> Constraints:
    rules = {}
    for names, check, what in _CHECKS:
        for name in section.keys() & names.split():
            value = _decode(section[name])
            _require(check(value), name, what)
            if isinstance(value, list):
                value = tuple(Link(*item) if isinstance(item, list) else item for item in value)
            rules[name] = value
    return Constraints(**rules)
