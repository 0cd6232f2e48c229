"""GEXF 1.0 to 1.3, Gephi's format."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from cohedit.formats.export import Export, Values, emit
from cohedit.formats.graphs.looks import COLOUR, SHAPE, SIZE, WIDTH, rgb
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import Y_AXIS
from cohedit.formats.source import Source
from cohedit.formats.text.xmltext import DECLARATION, Element, NetworkReader, escape, legal
from cohedit.formats.values import typed_value
from cohedit.model.looks.scales import colour_of, given_shapes, numbers_in
from cohedit.model.network import LABEL, Column, Frame
from cohedit.tasks import Task

_TIMES = ("start", "end", "timestamp")
_LOOKS = {("node", "size"): SIZE, ("node", "shape"): SHAPE, ("edge", "thickness"): WIDTH}
_USUAL_AMOUNTS = {SIZE: 10, WIDTH: 1}
_SHAPES = ("square", "triangle", "diamond")  # and the disc
_WEIGHTS = ("cardinal", "Weight", WEIGHT)  # the first is GEXF 1.0's, and the last wins


def parse(source: Source) -> Task[ParsedNetwork]:
    reader = _Reader()
    handlers = {
        "gexf/meta": reader.meta,
        "gexf/graph": reader.graph,
        "graph/attributes": reader.declare,
        "nodes/node": reader.node,
        "edges/edge": reader.edge,
    }
    parsed = yield from reader.read(source, "gexf", handlers)
    if reader.dynamic:
        parsed.notes.append(
            "The network changes over time; all its nodes and edges were read, "
            "each with its last values."
        )
    return parsed


class _Reader(NetworkReader):
    def __init__(self) -> None:
        super().__init__()
        self.dynamic = False
        self._declared: dict[tuple[str, str], tuple[str, str]] = {}
        self._defaults: dict[str, Values] = {"node": {}, "edge": {}}

    def meta(self, element: Element) -> None:
        for child in element.children:
            if (text := child.text.strip()) and child.tag in ("description", "keywords"):
                way = text.removeprefix(f"{Y_AXIS}=")
                self.builder.attributes[child.tag if way == text else Y_AXIS] = way

    def graph(self, element: Element) -> None:
        self.graphs += 1
        self.builder.attributes.setdefault("name", element.attributes.get("name") or None)

    def declare(self, element: Element) -> None:
        owner = element.attributes.get("class", "node")
        for attribute in element.descendants("attribute"):
            key, given = attribute.required("id"), attribute.attributes
            name, kind = given.get("title") or key, given.get("type", "string").lower()
            self._declared[owner, key] = (name, kind)
            if (default := attribute.find("default")) and default.text.strip():
                self._defaults.get(owner, {})[name] = typed_value(default.text.strip(), kind)

    def values(self, element: Element) -> Values:
        values = dict(self._defaults[element.tag])
        for name in (LABEL, "kind", *_TIMES):
            if name in element.attributes:
                values[name] = element.attributes[name]
                self.dynamic |= name in _TIMES
        for child in element.children:
            given = child.attributes
            if child.tag == "attvalues":
                for entry in child.children:
                    key = entry.attributes.get("for") or entry.required("id")
                    name, kind = self._declared.get((element.tag, key), (key, "string"))
                    values[name] = typed_value(entry.attributes.get("value", ""), kind)
                    self.dynamic |= len(entry.attributes) > 2
            elif child.tag == "color":
                values.setdefault(COLOUR, rgb(given) or given.get("hex"))
            elif look := _LOOKS.get((element.tag, child.tag)):
                values.setdefault(look, typed_value(given.get("value", ""), "double"))
            self.dynamic |= child.tag == "spells"
        for name in _WEIGHTS:
            if element.tag == "edge" and name in element.attributes:
                values[WEIGHT] = typed_value(element.attributes[name], "double")
        return values

    def node(self, element: Element) -> None:
        node = self.add_node(element, nested_tag="nodes")
        if node is not None and (position := element.find("position")):
            self.builder.position(node, *map(position.attributes.get, "xyz"))

    def edge(self, element: Element) -> None:
        kind = element.attributes.get("type") or element.inherited("defaultedgetype")
        self.add_edge(element, directed=kind == "directed")


def write(export: Export, file: BinaryIO) -> Task[None]:
    drawing = export.drawing(Frame.PLANE)
    export.leave_out_attributes(but=("name", "description", Y_AXIS))
    export.reserve(edges=["key"])  # networkx fails on it
    export.fit_text(legal)
    export.note_nested_values()
    yield from emit(file, _lines(export, drawing))


def _viz(owner: str, columns: dict[str, Column], length: int) -> list[str]:
    """For each row, the elements by which Gephi draws it."""
    rows = [""] * length
    for row, colour in enumerate(map(colour_of, columns.get(COLOUR, ()))):
        if colour:
            rows[row] += '<viz:color r="{}" g="{}" b="{}"/>'.format(*bytes.fromhex(colour[1:]))
    for (kind, tag), name in _LOOKS.items():
        if kind == owner and name in columns:
            for row, value in enumerate(_viz_values(name, columns[name])):
                rows[row] += f'<viz:{tag} value="{value}"/>' if value else ""
    return rows


def _viz_values(name: str, values: Column) -> list[object]:
    if name == SHAPE:
        look = given_shapes(values)
        return [shape if (shape := look.values[at]) in _SHAPES else "disc" for at in look.classes]
    numbers = np.nan_to_num(numbers_in(values), posinf=0).clip(0)
    # A size in other units, such as inhabitants, would fill Gephi's window.
    if numbers.any() and not 0.1 <= (middle := np.median(numbers[numbers > 0])) <= 200:
        numbers *= _USUAL_AMOUNTS[name] / middle
    return list(numbers.tolist())


def _lines(export: Export, drawing: list[list[float] | None]) -> Iterator[str]:
    whole = export.attributes
    yield DECLARATION
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" '
    yield 'xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">\n'
    yield "  <meta><creator>cohedit</creator>"
    if "description" in whole:
        yield f"<description>{escape(whole['description'])}</description>"
    if Y_AXIS in whole:
        yield f"<keywords>{Y_AXIS}={whole[Y_AXIS]}</keywords>"
    name = f' name="{escape(whole["name"])}"' if "name" in whole else ""
    yield f'</meta>\n  <graph defaultedgetype="undirected" mode="static"{name}>\n'
    keys: dict[tuple[str, str], int] = {}
    for owner, columns in (("node", export.nodes), ("edge", export.edges)):
        yield f'    <attributes class="{owner}" mode="static">\n'
        for name, cells in columns.items():
            if name != LABEL and (owner, name) != ("edge", WEIGHT):
                key = keys[owner, name] = len(keys)
                kind = export.declared_type(name, cells)
                yield f'      <attribute id="{key}" title="{escape(name)}" type="{kind}"/>\n'
        yield "    </attributes>\n"

    def rest(owner: str, values: Values) -> str:
        """From the element's own attributes to the end of its values."""
        own = "".join(f' {k}="{escape(v)}"' for k, v in values.items() if (owner, k) not in keys)
        entries = "".join(
            f'<attvalue for="{keys[owner, name]}" value="{escape(value)}"/>'
            for name, value in values.items()
            if (owner, name) in keys
        )
        return f"{own}>" + (f"<attvalues>{entries}</attvalues>" if entries else "")

    ids = [escape(node) for node in export.ids]
    yield "    <nodes>\n"
    looks = _viz("node", export.nodes, len(ids))
    for node, point, look, (_, values) in zip(ids, drawing, looks, export.node_rows(), strict=True):
        position = f'<viz:position x="{point[0]!r}" y="{point[1]!r}" z="0.0"/>' if point else ""
        yield f'      <node id="{node}"{rest("node", values)}{position}{look}</node>\n'
    yield "    </nodes>\n    <edges>\n"
    looks = _viz("edge", export.edges, export.network.edge_count)
    for row, (source, target, values) in enumerate(export.edge_rows()):
        ends = f'source="{ids[source]}" target="{ids[target]}"'
        yield f'      <edge id="{row}" {ends}{rest("edge", values)}{looks[row]}</edge>\n'
    yield "    </edges>\n  </graph>\n</gexf>\n"
