"""GML, also with repeated labels and edges, which the standard allows and networkx does not."""

import html
import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, BinaryIO

from cohedit.formats.export import Export, Values, emit, unicode_only
from cohedit.formats.graphs.looks import edge_looks, node_looks
from cohedit.formats.limits import MAX_DEPTH, damaged, quoted, too_deep
from cohedit.formats.parsed import Builder, ParsedNetwork
from cohedit.formats.source import READING, Source
from cohedit.formats.values import as_text, to_float
from cohedit.model.network import LABEL, Frame
from cohedit.tasks import Progress, Task

# GML ids are integers, and networkx wants distinct labels, so the true ones may need these keys.
_TRUE_ID, _TRUE_LABEL = "cohedit_id", "cohedit_label"
_CREATOR = "cohedit"
# Some programs write \" for a quote, but in the standard a backslash may well end a string.
_AFTER_TEXT = r"""[ \t]*+[\n\]]|[ \t]++[A-Za-z]\w*+[ \t]++(?:"|(?:\[|[-+.\d]++)\s)"""
_ENTRY = re.compile(
    rf"""(?:\s++|\#[^\n]*+)*+
    (?: (?P<close>\])
      | (?P<key>[^\s\[\]"\#]++) (?:\s++|\#[^\n]*+)*+
        (?: (?P<open>\[) | "(?P<text>(?:[^"\\]++|\\"(?!{_AFTER_TEXT})|\\)*+)"
          | (?P<word>[^\s\[\]"]++) )
      | (?P<end>\Z) | (?P<stray>.) )""",
    re.VERBOSE | re.DOTALL,
)
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([\da-fA-F]{1,6})|\w+);")
_INTEGER = re.compile(r"0|-?[1-9]\d{0,300}", re.ASCII)
_AS_UTF8 = "Wrote accents as UTF-8, which igraph and Gephi read; networkx needs GraphML then."
_AS_ENTITIES = (
    "Wrote accents as codes such as &#252;, which networkx needs; for igraph and Gephi, use the "
    "format gml-utf8 or GraphML."
)
_ENDS = ("id", "source", "target")


def _unescape(entity: re.Match[str]) -> str:
    if not (entity[1] or entity[2]):
        return html.unescape(entity[0])
    code = int(entity[1]) if entity[1] else int(entity[2], 16)
    return unicode_only(chr(code)) if code <= 0x10FFFF else entity[0]


def _scalar(key: str, entry: re.Match[str]) -> Any:
    if (text := entry["text"]) is not None:
        return _ENTITY.sub(_unescape, text.replace('\\"', '"'))
    word = entry["word"]
    if _INTEGER.fullmatch(word):
        return int(word)
    if key in _ENDS and re.fullmatch(r"[+-]?\d{1,300}", word):  # +1 and 01 are 1
        return int(word)
    if key in _ENDS or key == LABEL:
        return word
    number = to_float(word)
    return word if math.isnan(number) and word.lower() != "nan" else number


def _collapse(entries: list[tuple[str, Any]]) -> Values:
    """A repeated key makes a list."""
    values = dict(entries)
    if len(values) < len(entries):
        lists: dict[str, list[Any]] = {}
        for key, value in entries:
            lists.setdefault(key, []).append(value)
        for key, items in lists.items():
            if len(items) > 1:
                values[key] = items[1:] if items[0] == "_networkx_list_start" else items
    return values


def parse(source: Source) -> Task[ParsedNetwork]:
    text, builder = source.text, Builder()
    creator = ""
    stack: list[tuple[str, int, list[tuple[str, Any]]]] = [("", 1, [])]
    line, counted, graphs = 1, 0, 0
    renamed: dict[str, str] = {}
    for index, entry in enumerate(_ENTRY.finditer(text)):
        if not index % 20_000:
            yield Progress(READING, entry.start() / max(len(text), 1))
        kind = entry.lastgroup or ""
        if kind in ("text", "word"):
            key = entry["key"]
            if key[0] in "0123456789+-." and len(stack) <= 3 and not math.isnan(to_float(key)):
                line += text.count("\n", counted, entry.start("key"))
                raise damaged(line, f"has {quoted(key)} where a key belongs")
            key = key.lower() if key.isupper() and key.lower() in _ENDS and len(stack) == 3 else key
            stack[-1][2].append((key, _scalar(key, entry)))
            if len(stack) <= 2 and key == "Creator":
                creator = creator or str(stack[-1][2][-1][1])
            continue
        line += text.count("\n", counted, entry.start(kind))
        counted = entry.start(kind)
        if kind == "open":
            if len(stack) > MAX_DEPTH:
                raise too_deep(line)
            stack.append((entry["key"], line, []))
        elif kind == "close" and len(stack) > 1:
            key, start, entries = stack.pop()
            in_graph = len(stack) == 2 and stack[1][0].lower() == "graph"
            if in_graph and key.lower() in ("node", "edge"):
                if not graphs and key.lower() == "node":
                    _add_node(builder, _collapse(entries), start, creator, renamed)
                elif not graphs:
                    _add_edge(builder, _collapse(entries), start)
            elif len(stack) == 1 and key.lower() == "graph":
                if not graphs:
                    builder.attributes = _collapse(entries)
                graphs += 1
            else:
                stack[-1][2].append((key, _collapse(entries)))
        elif kind != "end":
            raise damaged(line, f"is not valid GML at {quoted(text[counted : counted + 20])}")
    if len(stack) > 1:
        raise damaged(stack[-1][1], f"opens {quoted(stack[-1][0])}, which is never closed")
    if not graphs:
        raise damaged("the file", "has no “graph [”")
    if graphs > 1:
        builder.notes.append(f"Read the first of the file's {graphs} graphs.")
    builder.directed = builder.attributes.pop("directed", 0) == 1
    builder.attributes.pop("multigraph", None)
    builder.frame = Frame.PLANE if "Gephi" in creator else builder.frame
    parsed = builder.finish()
    parsed.ids = [renamed.get(node, node) for node in parsed.ids]
    if len(set(parsed.ids)) < len(parsed.ids):
        raise damaged(f"a {_TRUE_ID}", "is used twice")
    return parsed


def _take_id(values: Values, key: str, line: int) -> str:
    if key not in values and key.title() in values:
        key = key.title()
    if not isinstance(node := values.pop(key, None), str | int):
        raise damaged(line, f"starts a node or an edge that does not have one {key}")
    return str(node)


def _take_drawing(values: Values) -> Values:
    """Remove the styling, keeping a label that only it holds."""
    caption = values.pop("LabelGraphics", None)
    if isinstance(caption, dict) and "text" in caption:
        values.setdefault(LABEL, caption["text"])
    values.pop("edgeAnchor", None)
    return values.pop("graphics") if isinstance(values.get("graphics"), dict) else {}


def _add_node(
    builder: Builder, values: Values, line: int, creator: str, renamed: dict[str, str]
) -> None:
    node = _take_id(values, "id", line)
    graphics = _take_drawing(values)
    if _TRUE_ID in values:
        renamed[node] = str(values.pop(_TRUE_ID))
    if creator == _CREATOR and values.get(LABEL) == renamed.get(node, node):
        del values[LABEL]
    if _TRUE_LABEL in values:
        values[LABEL] = values.pop(_TRUE_LABEL)
    if values.get("isGroup") == 1:
        builder.group(node, values)
        return
    looks = node_looks(*map(graphics.get, ("fill", "w", "h", "type"))) if graphics else {}
    builder.node(node, values | looks | values)
    centre = graphics["center"] if isinstance(graphics.get("center"), dict) else graphics
    if "x" in centre and "y" in centre:
        builder.frame = Frame.SCREEN
        builder.position(node, *map(centre.get, "xyz"))


def _add_edge(builder: Builder, values: Values, line: int) -> None:
    if graphics := _take_drawing(values):
        values |= edge_looks(*map(graphics.get, ("fill", "width"))) | values
    builder.edge(_take_id(values, "source", line), _take_id(values, "target", line), values, line)


def _key(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    key = re.sub(r"\W", "_", letters)
    return key if key[:1].isalpha() else f"a{key}"


def _is_long(value: Any) -> bool:
    """GML's integers have 32 bits, and Cytoscape insists."""
    return isinstance(value, int) and not -(2**31) <= value < 2**31


def _literal(value: Any, ascii_only: bool) -> str:
    if _is_long(value):
        return f"{value}.0" if abs(value) <= 2**53 else f'"{value}"'
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        if not math.isfinite(value):
            return f"{value:+}".upper().replace("+NAN", "NAN")
        text = repr(value)
        return text if "." in text else text.replace("e", ".0e")
    text = unicode_only(as_text(value)).replace("&", "&amp;").replace('"', "&quot;")
    unsafe = r"[^ -~]|\\\Z" if ascii_only else r"[\0-\x1f\x7f-\x9f\u2028\u2029\ufeff]|\\\Z"
    return '"' + re.sub(unsafe, lambda char: f"&#{ord(char[0])};", text) + '"'


def write(export: Export, file: BinaryIO, utf8: bool = False) -> Task[None]:
    """networkx takes only ASCII, as the standard has it; igraph and Gephi show only UTF-8 right."""
    utf8 |= export.for_desktop
    drawing = export.drawing(Frame.SCREEN)
    export.fit_ids(unicode_only)
    styling = ["graphics", "labelgraphics", "edgeanchor"]
    export.reserve(
        nodes=["id", "isgroup", "coheditid", "coheditlabel", *styling],
        edges=["source", "target", *styling],
        attributes=["node", "edge", "directed", "multigraph"],
        spell=_key,
    )
    export.note_nested_values()
    export.note_values(lambda v: isinstance(v, bool), "Wrote true and false in {} as 1 and 0.")
    export.note_values(_is_long, "Wrote the large integers in {} as reals, or else as text.")
    texts = (export.ids, export.attributes.values(), *export.nodes.values(), *export.edges.values())
    if any(isinstance(text, str) and not text.isascii() for values in texts for text in values):
        export.notes.append(_AS_UTF8 if utf8 else _AS_ENTITIES)
    yield from emit(file, _lines(export, drawing, not utf8))


def _lines(export: Export, drawing: list[list[float] | None], ascii_only: bool) -> Iterator[str]:
    def entries(values: Values, indent: str = "    ") -> str:
        return "".join(
            f"{indent}{key} {_literal(value, ascii_only)}\n" for key, value in values.items()
        )

    ids = export.ids
    whole = all(_INTEGER.fullmatch(node) and len(node) < 10 for node in ids)
    numbers = ids if whole else [str(row) for row in range(len(ids))]
    names = [export.network.name(row) for row in range(len(ids))]
    if len(set(names)) < len(names):
        names = ids
        export.notes.append(
            f"Labels repeat, which some programs refuse, so they are in {quoted(_TRUE_LABEL)}."
        )
    yield f'Creator "{_CREATOR}"\ngraph [\n  directed 0\n{entries(export.attributes, "  ")}'
    for row, (node, values) in enumerate(export.node_rows()):
        head = {LABEL: names[row]}
        if not whole:
            head[_TRUE_ID] = node
        label = values.pop(LABEL, None)
        if label is not None and (label != names[row] or label == node):
            head[_TRUE_LABEL] = label
        yield f"  node [\n    id {numbers[row]}\n{entries(head | values)}"
        if point := drawing[row]:
            yield f"    graphics [\n{entries(dict(zip('xy', point, strict=True)), ' ' * 6)}    ]\n"
        yield "  ]\n"
    for source, target, values in export.edge_rows():
        ends = f"    source {numbers[source]}\n    target {numbers[target]}\n"
        yield f"  edge [\n{ends}{entries(values)}  ]\n"
    yield "]\n"
