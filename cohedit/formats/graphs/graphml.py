"""GraphML, also as yEd, Cytoscape, Gephi and igraph write it."""

from collections.abc import Iterator
from typing import Any, BinaryIO

from cohedit.errors import CoheditError
from cohedit.formats.export import Export, Values, emit
from cohedit.formats.graphs.looks import COLOUR, edge_looks, node_looks, rgb
from cohedit.formats.limits import damaged, listed
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.source import Source
from cohedit.formats.text.xmltext import DECLARATION, Element, NetworkReader, escape, legal
from cohedit.formats.values import plain, to_float, typed_value
from cohedit.model.network import LABEL, Frame, column
from cohedit.tasks import Task

# Outside the standard, but Gephi and others write them on the element itself.
_INLINE = (WEIGHT, "value", LABEL, "x", "y")


def parse(source: Source) -> Task[ParsedNetwork]:
    reader = _Reader()
    handlers = {
        "graphml/key": reader.key,
        "graph/key": reader.key,
        "graphml/graph": reader.graph,
        "graph/node": reader.node,
        "graph/edge": reader.edge,
        "graph/hyperedge": reader.hyperedge,
    }
    return reader.read(source, "graphml", handlers)


class _Reader(NetworkReader):
    def __init__(self) -> None:
        super().__init__()
        # Cytoscape declares every key for nodes, so a key is also found by its id alone.
        self._keys: dict[str, tuple[str, str]] = {}
        self._own_keys: dict[tuple[str, str], tuple[str, str]] = {}
        self._undeclared: set[str] = set()
        self._defaults: dict[str, Values] = {"node": {}, "edge": {}, "graph": {}}

    def key(self, element: Element) -> None:
        key, given = element.required("id"), element.attributes
        if key in self._undeclared:
            raise damaged(element.line, "declares a <key> after the graph that uses it")
        name, kind = given.get("attr.name", key), given.get("attr.type", "string").lower()
        owner = given.get("for", "all")
        self._keys[key] = self._own_keys[owner, key] = (name, kind)
        default = element.find("default")
        if default is not None and default.text.strip() and not default.children:
            for scope, defaults in self._defaults.items():
                if owner in (scope, "all"):
                    defaults[name] = typed_value(default.text.strip(), kind)

    def values(self, element: Element) -> Values:
        values = dict(self._defaults[element.tag])
        for name, text in element.attributes.items():
            if name.lower() in _INLINE:
                values[name] = typed_value(text, "string" if name.lower() == LABEL else "double")
        drawn: Values = {}
        for data in element.children:
            if data.tag == "desc":
                values.setdefault("description", data.text.strip() or None)
            elif data.tag == "data" and data.children:
                drawn = _drawn(element.tag, data) | drawn
            elif data.tag == "data" and data.pieces:
                if (key := data.required("key")) not in self._keys:
                    self._undeclared.add(key)
                name, kind = self._own_keys.get((element.tag, key)) or self._keys.get(
                    key, (key, "string")
                )
                values[name] = typed_value(data.text, kind)
        if element.tag == "graph":
            return values
        if "r" in values and (colour := rgb(values)):  # as Gephi has it
            drawn[COLOUR] = colour
        return values | {name: look for name, look in drawn.items() if name not in values}

    def graph(self, element: Element) -> None:
        if not self.graphs:
            self.builder.attributes = self.values(element)
        self.graphs += 1

    def node(self, element: Element) -> None:
        node = self.add_node(element, nested_tag="graph")
        if node is not None and (box := element.find("Geometry") or element.find("RectD")):
            size = {name.lower(): to_float(value) for name, value in box.attributes.items()}
            self.builder.frame = Frame.SCREEN
            self.builder.position(  # yEd gives the top left corner
                node,
                size.get("x", 0) + size.get("width", 0) / 2,
                size.get("y", 0) + size.get("height", 0) / 2,
            )

    def edge(self, element: Element) -> None:
        usual = element.inherited("edgedefault") == "directed"
        self.add_edge(element, element.attributes.get("directed", str(usual)).lower() == "true")

    def hyperedge(self, element: Element) -> None:
        raise CoheditError(
            f"line {element.line} has a hyperedge; replace it with edges between two nodes."
        )


def _drawn(owner: str, data: Element) -> Values:
    """What yEd's drawing of a node or an edge shows."""

    def part(tag: str) -> dict[str, str]:
        return found.attributes if (found := data.find(tag)) else {}

    if owner == "edge":
        looks = edge_looks(*map(part("LineStyle").get, ("color", "width")))
    else:
        fill, box = part("Fill"), part("Geometry")
        colour = None if fill.get("transparent") == "true" else fill.get("color")
        looks = node_looks(colour, box.get("width"), box.get("height"), part("Shape").get("type"))
    return ({LABEL: label} if (label := _drawn_label(data)) else {}) | looks


def _drawn_label(data: Element) -> str | None:
    for tag in ("NodeLabel", "EdgeLabel", "Label.Text", "Label"):
        for label in data.descendants(tag):
            if text := label.text.strip() or label.attributes.get("Text"):
                return text
    return None


def write(export: Export, file: BinaryIO) -> Task[None]:
    export.draw_map_in_columns()
    if _is_from_osmnx(export):
        _suit_osmnx(export)
    export.fit_text(legal)
    export.note_nested_values()
    yield from emit(file, _lines(export))


def _is_from_osmnx(export: Export) -> bool:
    maker = str(export.attributes.get("created_with"))
    return maker.startswith("OSMnx") or ("crs" in export.attributes and "osmid" in export.edges)


def _suit_osmnx(export: Export) -> None:
    """OSMnx loads only whole numbers as ids, and only values that are text in Python's spelling."""
    if odd := [node for node in export.ids if not node.removeprefix("-").isdecimal()]:
        export.notes.append(f"OSMnx will not load ids that are no whole numbers: {listed(odd)}.")
        return
    for columns in (export.nodes, export.edges):
        for name, values in columns.items():
            columns[name] = column([None if each is None else str(plain(each)) for each in values])
    export.notes.append("Wrote all values as text, weights too, as OSMnx loads nothing else.")


def _lines(export: Export) -> Iterator[str]:
    yield DECLARATION
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    whole = {name: [value] for name, value in export.attributes.items()}
    owners: dict[str, Any] = {"graph": whole, "node": export.nodes, "edge": export.edges}
    keys: dict[tuple[str, str], str] = {}
    for owner, columns in owners.items():
        for name, values in columns.items():
            # Gephi knows these by their ids.
            known = (owner, name) in (("node", LABEL), ("node", "x"), ("node", "y"))
            key = keys[owner, name] = name if known else f"d{len(keys)}"
            kind = export.declared_type(name, values)
            yield f'  <key id="{key}" for="{owner}" attr.name="{escape(name)}" '
            yield f'attr.type="{kind}"/>\n'

    def data(owner: str, values: Values) -> str:
        return "".join(
            f'<data key="{keys[owner, name]}">{escape(value)}</data>'
            for name, value in values.items()
        )

    ids = [escape(node) for node in export.ids]
    yield f'  <graph edgedefault="undirected">{data("graph", export.attributes)}\n'
    for node, (_, values) in zip(ids, export.node_rows(), strict=True):
        yield f'    <node id="{node}">{data("node", values)}</node>\n'
    for source, target, values in export.edge_rows():
        ends = f'source="{ids[source]}" target="{ids[target]}"'
        yield f"    <edge {ends}>{data('edge', values)}</edge>\n"
    yield "  </graph>\n</graphml>\n"
