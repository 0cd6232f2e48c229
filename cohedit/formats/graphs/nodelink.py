"""JSON networks: node-link (networkx, D3, vis.js, graphology, JGF) and Cytoscape's."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

from cohedit.errors import CoheditError
from cohedit.formats.export import Export, Values, emit, unicode_only
from cohedit.formats.graphs.looks import cytoscape_looks
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.parsed import DEMAND, WEIGHT, Builder, ParsedNetwork
from cohedit.formats.positions import as_point
from cohedit.formats.source import READING, Source
from cohedit.formats.tables.headers import end_columns
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import as_text, plain, spans
from cohedit.model.network import Frame
from cohedit.tasks import Progress, Task

_NODE_LISTS, _EDGE_LISTS = ("nodes", "vertices"), ("edges", "links", "connections")
_ID_KEYS = ("id", "key", "Id", "ID", "name", "label")
_NULLS = "Wrote infinite and undefined numbers as null, since JSON has none."
_OWN_KEYS = {*_ID_KEYS, "source", "from"}
_WRAPPERS = ("attributes", "metadata")


def parse(source: Source) -> Task[ParsedNetwork]:
    document = parse_json(source.text)
    builder = Builder()
    nodes, edges = _find_lists(document, builder)
    builder.declares_nodes = bool(nodes)
    if any(map(_is_cytoscape, nodes[:1])):
        builder.frame = Frame.SCREEN
        sheet = document.get("style") if isinstance(document, dict) else None
        for kind, items in (("node", nodes), ("edge", edges)):
            for row, item in enumerate(filter(_is_cytoscape, items)):
                if not row % 500:
                    yield Progress(READING)
                if sheet or "style" in item or "css" in item:
                    item["data"] |= cytoscape_looks(kind, item, sheet) | item["data"]
    described = yield from _add_nodes(builder, nodes, edges)
    yield from _add_edges(builder, edges, *described)
    parsed = builder.finish()
    parsed.is_matrix = isinstance(document, list) and _is_matrix(document)
    parsed.demands = _demands(parsed.attributes.get("demands"))
    return parsed


def _demands(table: Any) -> ParsedNetwork | None:
    """TopoHub's are an attribute of the graph: amounts by source, and then by target."""
    if not isinstance(table, dict) or not all(isinstance(row, dict) for row in table.values()):
        return None
    builder = Builder(declares_nodes=False)
    for source, row in table.items():
        for target, amount in row.items():
            builder.edge(source, target, {DEMAND: amount})
    if not builder.edge_count:
        return None
    return replace(builder.finish(), place=lambda row: f"demand {row + 1}")


def _first(table: Values, keys: tuple[str, ...]) -> Any:
    lowered = {key.lower(): value for key, value in reversed(table.items())}
    return next((lowered[key] for key in keys if isinstance(lowered.get(key), list | dict)), None)


def _find_lists(document: Any, builder: Builder) -> tuple[list[Any], list[Any]]:
    if isinstance(document, list) and _is_matrix(document):
        builder.notes.append("Read the square of numbers as an adjacency matrix.")
        rows = enumerate(document)
        cells = [[a, b, weight] for a, row in rows for b, weight in enumerate(row) if weight != 0]
        return list(range(len(document))), cells
    if isinstance(document, list):
        cytoscape = any(isinstance(item, dict) and "data" in item for item in document[:1])
        document = {"elements" if cytoscape else "edges": document}
    if not isinstance(document, dict):
        raise damaged("the JSON", "is one value, not a network")
    if document.get("format") == "cohedit":
        raise CoheditError("it is a cohedit document; read it as one (--format cohedit).")
    if (
        isinstance(graphs := document.get("graphs"), list)
        and graphs
        and isinstance(graphs[0], dict)
    ):
        if len(graphs) > 1:
            builder.notes.append(f"Read the first of the file's {len(graphs)} graphs.")
        document = graphs[0]
    own = _first(document, ("graph", "data", "attributes", "network"))
    if isinstance(own, dict) and _first(document, (*_NODE_LISTS, *_EDGE_LISTS, "elements")) is None:
        document, own = own, None
    builder.attributes = plain(own) if isinstance(own, dict) else {}
    builder.directed = document.get("directed") is True
    if (elements := document.get("elements")) is not None:
        builder.frame = Frame.SCREEN
        if isinstance(elements, list):
            linking = [isinstance(item, dict) and "source" in _flat(item) for item in elements]
            pairs = list(zip(elements, linking, strict=True))
            return [a for a, link in pairs if not link], [a for a, link in pairs if link]
        document = elements if isinstance(elements, dict) else {}
    nodes, edges = _first(document, _NODE_LISTS), _first(document, _EDGE_LISTS)
    if isinstance(nodes, dict):
        nodes = [
            {"id": key, **(node if isinstance(node, dict) else {})} for key, node in nodes.items()
        ]
    if edges is None and isinstance(document.get("adjacency"), list):
        edges = _adjacency_edges(nodes or [], document["adjacency"])
    if edges is None and not _only_lists_nodes(document, nodes, elements):
        raise CoheditError(
            "the JSON has no list named edges or links; export it as node-link JSON or GraphML."
        )
    return nodes or [], list(edges.values()) if isinstance(edges, dict) else edges or []


def _is_matrix(rows: list[Any]) -> bool:
    square = len(rows) > 1 and all(isinstance(row, list) and len(row) == len(rows) for row in rows)
    return square and (len(rows) > 3 or all(row[at] == 0 for at, row in enumerate(rows)))


def _only_lists_nodes(document: Values, nodes: Any, elements: Any) -> bool:
    lists = sum(isinstance(value, list) for value in document.values())
    return lists == 1 if nodes is not None else elements == {}


def _adjacency_edges(nodes: list[Any], rows: list[Any]) -> list[Any]:
    entries = [*nodes, *(entry for row in rows if isinstance(row, list) for entry in row)]
    fits = len(nodes) == len(rows) and all(isinstance(row, list) for row in rows)
    if not fits or not all(isinstance(entry, dict) and "id" in entry for entry in entries):
        raise damaged("the list “adjacency”", "does not give each node's neighbours")
    return [
        {"source": node["id"], "target": entry.pop("id"), **entry}
        for node, row in zip(nodes, rows, strict=True)
        for entry in row
    ]


def _is_cytoscape(item: Any) -> bool:
    return (
        isinstance(item, dict) and isinstance(item.get("data"), dict) and _OWN_KEYS.isdisjoint(item)
    )


def _flat(item: Values) -> Values:
    """The item with its wrapped attributes beside its own."""
    if _is_cytoscape(item):
        return dict(item["data"])  # the rest is the state of its window
    values = dict(item)
    for wrapper in _WRAPPERS:
        if isinstance(item.get(wrapper), dict):
            values = values.pop(wrapper) | values
    return values


def id_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):  # a tuple in networkx
        return f"({', '.join(map(repr, plain(value)))})"
    return (
        str(int(value))
        if isinstance(value, float) and value.is_integer()
        else as_text(plain(value))
    )


def _add_nodes(
    builder: Builder, items: list[Any], edges: list[Any]
) -> Task[tuple[list[str], list[Values]]]:
    """Gives each node's id, and its other values."""
    nodes = [_flat(item) if isinstance(item, dict) else {"id": item} for item in items]
    key = next((key for key in _ID_KEYS if all(key in node for node in nodes)), None)
    lacking = [row for row, node in enumerate(nodes) if "id" not in node]
    if 0 < len(lacking) < len(nodes):
        raise damaged(f"node {lacking[0] + 1}", "has no id")
    if edges and key in ("name", "label"):
        end = _ends(edges[0], 1)[0]
        if _row_number(end) is not None and all(node[key] != end for node in nodes):
            key = None  # D3's links count the nodes, whose names may repeat
    ids = [str(row) if key is None else id_text(node.pop(key)) for row, node in enumerate(nodes)]
    parents = {id_text(node["parent"]) for node in nodes if "parent" in node}
    for row, (node, values, item) in enumerate(zip(ids, nodes, items, strict=True)):
        if not row % 5000:
            yield Progress(READING)
        if builder.frame is Frame.SCREEN and node in parents:
            builder.group(node, plain(values))
            continue
        builder.node(node, plain(values))
        if builder.frame is Frame.SCREEN and isinstance(item, dict) and "position" in item:
            builder.position(node, *as_point(item["position"]))
    return ids, nodes


def _ends(item: Any, number: int) -> tuple[Any, Any, Values]:
    if isinstance(item, list) and len(item) in (2, 3):
        rest = item[2] if len(item) == 3 else {}
        return item[0], item[1], rest if isinstance(rest, dict) else {WEIGHT: rest}
    values = _flat(item) if isinstance(item, dict) else {}
    for wrapper in ("data", "properties"):  # ordinary names, so only opened to find a weight
        if isinstance(values.get(wrapper), dict) and WEIGHT not in values:
            values = values.pop(wrapper) | values
    keys = ["source", "target"]
    if "source" not in values and (found := end_columns(names := list(values))):
        keys = [names[index] for index in found]
    ends = []
    for key in keys:
        end = values.pop(key, None)
        if isinstance(end, dict):  # D3 replaces each end with its node
            end = next((end[name] for name in ("id", "index", "name") if name in end), None)
        if end is None:
            raise damaged(f"edge {number}", f"has no {quoted(key)}")
        ends.append(end)
    return ends[0], ends[1], values


def _row_number(end: Any) -> int | None:
    text = id_text(end)
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 19 else None


def _ids_of_ends(
    ends: list[str], ids: list[str], nodes: list[Values], notes: list[str]
) -> dict[str, str]:
    """Where edges name their ends by something other than the id, the id that each name means."""
    names = {end for span in spans(len(ends)) for end in ends[span]}
    if not ids or names <= set(ids):
        return {}
    by_place = {str(row): node for row, node in enumerate(ids)}
    if names <= by_place.keys():
        notes.append("The edges name their ends by place in the list of nodes, from 0.")
        return by_place
    for key in nodes[0]:
        by_value = {id_text(values.get(key)): node for values, node in zip(nodes, ids, strict=True)}
        if len(by_value) == len(ids) and names <= by_value.keys():
            notes.append(f"The edges name their ends by the nodes' {quoted(key)}.")
            return by_value
    if all(_row_number(end) is not None for end in names):
        known = set(ids)
        stray = max((end for end in ends if end not in known), key=lambda end: end not in by_place)
        raise damaged(
            f"edge {ends.index(stray) // 2 + 1}", f"ends at {quoted(stray)}, which is no node"
        )
    return {}


def _add_edges(
    builder: Builder, items: list[Any], ids: list[str], nodes: list[Values]
) -> Task[None]:
    edges = []
    for row, item in enumerate(items):
        if not row % 5000:
            yield Progress(READING, row / len(items) / 2)
        source, target, values = _ends(item, row + 1)
        edges.append((id_text(source), id_text(target), values))
    id_of = _ids_of_ends([end for edge in edges for end in edge[:2]], ids, nodes, builder.notes)
    for row, (source, target, values) in enumerate(edges):
        if not row % 5000:
            yield Progress(READING, 0.5 + row / len(items) / 2)
        builder.edge(id_of.get(source, source), id_of.get(target, target), plain(values))


def write(export: Export, file: BinaryIO) -> Task[None]:
    export.fit_ids(unicode_only)
    export.reserve(nodes=["id", *_WRAPPERS], edges=["source", "target", *_WRAPPERS])
    yield from emit(file, _lines(export))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(export: Export, values: Values) -> str:
    try:
        return json.dumps(values, allow_nan=False)
    except ValueError:
        if _NULLS not in export.notes:
            export.notes.append(_NULLS)
        return json.dumps(_finite(values))


def _lines(export: Export) -> Iterator[str]:
    text = partial(json_text, export)
    ids = export.ids
    yield f'{{"directed": false, "multigraph": false, "graph": {text(export.attributes)},\n'
    yield '"nodes": ['
    for row, (node, values) in enumerate(export.node_rows()):
        yield (",\n" if row else "\n") + text({"id": node, **values})
    yield '\n],\n"edges": ['
    for row, (source, target, values) in enumerate(export.edge_rows()):
        yield (",\n" if row else "\n") + text(
            {"source": ids[source], "target": ids[target], **values}
        )
    yield "\n]}\n"
