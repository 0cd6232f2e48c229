"""Graphviz's DOT language."""

import html
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import Export, Values, emit, unicode_only
from cohedit.formats.limits import MAX_DEPTH, damaged, quoted, require_size, too_deep
from cohedit.formats.parsed import Builder, ParsedNetwork
from cohedit.formats.positions import as_point
from cohedit.formats.source import READING, Source
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import as_text, infer_column, plain
from cohedit.model.network import LABEL, Frame
from cohedit.tasks import Progress, Task

_TOKEN = re.compile(
    r"""(?:\s++|//[^\n]*+|\#[^\n]*+|/\*.*?\*/)*+
    (?: (?P<sign>--|->|[{}\[\];,=:+])
      | (?P<name>-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?![\w.])|[\w.\x80-\U0010ffff]++)
      | "(?P<text>(?:[^"\\]++|\\.)*+)" | (?P<html><) | (?P<end>\Z) | (?P<stray>.) )""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_QUOTED_KEYS = (*_KEYWORDS, "name", "src", "dst")  # pydot takes these for its own if bare
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")
# Gephi takes a statement about the graph for nodes, so its attributes are written in a comment.
_REMARK = re.compile(r"(?m)^// cohedit network (\{.*)$")
_ID = "id"


class _Token(NamedTuple):
    kind: str  # a sign, a keyword, "id" or "end"
    text: str
    line: int
    is_html: bool = False


def _tokens(text: str) -> Iterator[_Token]:
    at, line, counted = 0, 1, 0
    while match := _TOKEN.match(text, at):
        kind, at = match.lastgroup or "", match.end()
        line += text.count("\n", counted, match.start(kind))
        counted, word = match.start(kind), match[kind]
        if kind == "html":
            depth = 1
            while depth and (angle := _ANGLE.search(text, at)):
                depth, at = depth + (1 if angle[0] == "<" else -1), angle.end()
            if depth:
                raise damaged(line, "opens a < that is never closed")
            yield _Token(_ID, text[counted + 1 : at - 1].replace("\\", "\\\\"), line, is_html=True)
        elif kind == "stray":
            raise damaged(line, f"is not valid DOT at {quoted(text[counted : counted + 20])}")
        elif kind == "sign" or (kind == "name" and word.lower() in _KEYWORDS):
            yield _Token(word.lower(), word, line)
        else:
            yield _Token("end" if kind == "end" else _ID, word, line)


def _unescape(text: str, node: str | None = None) -> str:
    """In a node's label, where `node` is given, Graphviz knows further escapes."""
    if "\\" not in text:
        return text
    known = {'"': '"', "\\": "\\", "\n": ""}
    if node is not None:
        known |= {"n": "\n", "l": "\n", "r": "\n", "N": node}
    return _ESCAPE.sub(lambda match: known.get(match[1], match[0]), text)


class _Scope:
    """What a subgraph has so far. One with a name may be opened again."""

    def __init__(self) -> None:
        self.members: dict[str, None] = {}
        self.defaults: dict[str, Values] = {"node": {}, "edge": {}, "graph": {}}


class _Parser:
    def __init__(self, text: str) -> None:
        self.builder = Builder(declares_nodes=False)
        self._tokens = _tokens(text)
        self.token = next(self._tokens)
        self._line_count = text.count("\n") + 1
        self._statements = 0
        self._subgraphs: dict[str, _Scope] = {}
        self._strict_rows: dict[tuple[str, str], int] | None = None

    def accept(self, *kinds: str) -> _Token | None:
        token = self.token
        if token.kind not in kinds:
            return None
        self.token = next(self._tokens)
        return token

    def expect(self, *kinds: str) -> _Token:
        if token := self.accept(*kinds):
            return token
        found = "the end of the file" if self.token.kind == "end" else quoted(self.token.text)
        wanted = "a name" if kinds[0] == _ID else quoted(kinds[0])
        raise damaged(self.token.line, f"has {found} where {wanted} belongs")

    def name(self) -> str:
        """Still with its escapes."""
        pieces = [self.expect(_ID).text]
        while self.accept("+"):
            pieces.append(self.expect(_ID).text)
        return "".join(pieces)

    def value(self) -> str:
        """Markup tells nodes apart, but in a value only the words count."""
        if not self.token.is_html:
            return self.name()
        return " ".join(html.unescape(re.sub(r"<[^<>]*>", " ", self.name())).split())

    def graph(self) -> Task[None]:
        if self.accept("strict"):
            self._strict_rows = {}
        self.builder.directed = self.expect("graph", "digraph").kind == "digraph"
        if self.token.kind == _ID:
            self.builder.attributes["name"] = _unescape(self.name()) or None
        yield from self.block(_Scope(), {}, 0)

    def block(self, scope: _Scope, outer: dict[str, Values], depth: int) -> Task[list[str]]:
        """The statements between braces. Gives the nodes of their graph or subgraph."""
        if depth > MAX_DEPTH:
            raise too_deep(self.token.line)
        defaults = {kind: outer.get(kind, {}) | own for kind, own in scope.defaults.items()}
        whole, members = defaults["graph"], scope.members
        self.expect("{")
        while not self.accept("}"):
            self._statements += 1
            if not self._statements % 2000:
                yield Progress(READING, self.token.line / self._line_count)
            if self.accept(";", ","):
                continue
            if keyword := self.accept(*defaults):
                scope.defaults[keyword.kind] |= self.attributes()
                defaults[keyword.kind] |= scope.defaults[keyword.kind]
                continue
            first = self.name() if self.token.kind == _ID else None
            if first is not None and self.accept("="):
                whole[_unescape(first)] = self.value()
                continue
            line = self.token.line
            groups = [(yield from self.group(first, defaults, depth))]
            while self.accept("--", "->"):
                groups.append((yield from self.group(None, defaults, depth)))
            values = self.attributes()
            if len(groups) > 1:
                yield from self.link(groups, defaults["edge"], values, line)
            else:
                for node in groups[0]:
                    self.describe(node, values)
            members.update(dict.fromkeys(node for group in groups for node in group))
        if not depth:
            self.builder.attributes |= {key: _unescape(value) for key, value in whole.items()}
        return list(members)

    def group(self, first: str | None, defaults: dict[str, Values], depth: int) -> Task[list[str]]:
        """One end of an edge statement: a subgraph, or nodes with commas between them."""
        if first is None and self.token.kind in ("subgraph", "{"):
            scope = _Scope()
            if self.accept("subgraph") and self.token.kind == _ID:
                scope = self._subgraphs.setdefault(self.name(), scope)
                if self.token.kind != "{":
                    return list(scope.members)
            return (yield from self.block(scope, defaults, depth + 1))
        nodes = []
        while True:
            node = _unescape(self.name() if first is None else first)
            while self.accept(":"):  # a port
                self.name()
            if node not in self.builder.row_of:
                self.describe(node, defaults["node"])
            nodes.append(node)
            first = None
            if not self.accept(",") or self.token.kind != _ID:
                return nodes

    def attributes(self) -> Values:
        values = {}
        while self.accept("["):
            while not self.accept("]"):
                key = _unescape(self.name())
                values[key] = self.value() if self.accept("=") else "true"
                self.accept(",", ";")
        return values

    def describe(self, node: str, values: Values) -> None:
        self.builder.node(
            node,
            {
                key: _unescape(value, node if key == LABEL else None)
                for key, value in values.items()
                if (key, value) != (LABEL, "\\N")
            },
        )

    def link(self, groups: list[list[str]], usual: Values, own: Values, line: int) -> Task[None]:
        values = {key: _unescape(value) for key, value in (usual | own).items() if key != "pos"}
        builder, rows = self.builder, self._strict_rows
        for sources, targets in pairwise(groups):
            require_size(edges=builder.edge_count + len(sources) * len(targets))
            for index, source in enumerate(sources):
                if index:
                    yield Progress(READING, line / self._line_count)
                for target in targets:
                    pair = (
                        (source, target)
                        if builder.directed or source < target
                        else (target, source)
                    )
                    if rows is None or pair not in rows:
                        if rows is not None:
                            rows[pair] = builder.edge_count
                        builder.edge(source, target, values, line)
                    else:  # in a strict graph, a repeat names the same edge
                        builder.edge_columns.put(rows[pair], {k: values.get(k) for k in own})


def parse(source: Source) -> Task[ParsedNetwork]:
    parser = _Parser(source.text)
    yield from parser.graph()
    parsed = parser.builder.finish()
    if remark := _REMARK.search(source.head):
        with suppress(CoheditError, TypeError):
            parsed.attributes = {**plain(parse_json(remark[1])), **parsed.attributes}
    parser.accept(";")
    more = parser.token.kind != "end"
    if more and parser.token.kind not in ("strict", "graph", "digraph"):
        raise damaged(parser.token.line, "comes after the graph's closing brace")
    if more:
        parsed.notes.append("Read the first of the file's graphs.")
    for columns in (parsed.node_attributes, parsed.edge_attributes):
        for name, values in columns.items():
            yield Progress(READING)
            # A comma parts the numbers of a point, and is never a decimal mark.
            if name != LABEL and not any(value and "," in value for value in values):
                columns[name] = infer_column([value or "" for value in values])
    if "pos" in parsed.node_attributes:
        points = np.array([as_point(value) for value in parsed.node_attributes["pos"].tolist()])
        if np.isfinite(points).any():
            parsed.positions = points
            del parsed.node_attributes["pos"]
    return parsed


def _spelling(text: str) -> str:
    return re.sub(r"\r\n?", "\n", re.sub("[\0\ufeff]", "\ufffd", unicode_only(text)))


def _quote(value: object) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", _spelling(as_text(value))) + '"'


def _literal(value: object) -> str:
    """A number is bare, or networkx keeps the quotes. Gephi needs them around a minus sign."""
    if type(value) is float and 0 <= value < math.inf:
        return np.format_float_positional(abs(value), trim="0")  # DOT has no exponents
    return str(value) if type(value) is int and value >= 0 else _quote(value)


def _key(name: str) -> str:
    bare = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and name.lower() not in _QUOTED_KEYS
    return name if bare else _quote(name)


def write(export: Export, file: BinaryIO) -> Task[None]:
    drawing = export.drawing(Frame.PLANE)
    export.fit_text(_spelling)
    export.reserve(nodes=["pos"], edges=["pos"])
    export.note_nested_values()
    yield from emit(file, _lines(export, drawing))


def _lines(export: Export, drawing: list[list[float] | None]) -> Iterator[str]:
    def bracket(values: Values) -> str:
        entries = ", ".join(f"{_key(key)}={_literal(value)}" for key, value in values.items())
        return f" [{entries}]" if entries else ""

    ids = [_quote(node) for node in export.ids]
    name = export.attributes.get("name")
    yield f"graph {_quote(name)} {{\n" if isinstance(name, str) else "graph {\n"
    if export.attributes:
        yield f"// cohedit network {json.dumps(export.attributes)}\n"
    for node, point, (_, values) in zip(ids, drawing, export.node_rows(), strict=True):
        position = {"pos": f"{point[0]!r},{point[1]!r}"} if point else {}
        yield f"  {node}{bracket(values | position)};\n"
    for source, target, values in export.edge_rows():
        yield f"  {ids[source]} -- {ids[target]}{bracket(values)};\n"
    yield "}\n"
