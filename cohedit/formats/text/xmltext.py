"""XML in and out. Reading streams, ignores namespaces and expands no entities."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_DEPTH, damaged, quoted, too_deep
from cohedit.formats.parsed import Builder, ParsedNetwork
from cohedit.formats.source import READING, Source
from cohedit.formats.values import as_text, spans
from cohedit.tasks import Progress, Task

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {space: f"&#{ord(space)};" for space in "\t\n\r"}
)


def legal(text: str) -> str:
    return _FORBIDDEN.sub("\ufffd", text)


def escape(value: Any) -> str:
    if type(value) is float:
        text = repr(value)
        return {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}.get(text, text)
    return legal(as_text(value)).translate(_ESCAPES)


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def required(self, name: str) -> str:
        if name not in self.attributes:
            raise damaged(self.line, f"has a <{self.tag}> with no {name}")
        return self.attributes[name]

    def descendants(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == tag:
                yield child
            if child.children:
                yield from child.descendants(tag)

    def inherited(self, name: str) -> str | None:
        """An attribute of the nearest enclosing element that has it."""
        if self.parent is None:
            return None
        return self.parent.attributes.get(name) or self.parent.inherited(name)

    def find(self, tag: str) -> "Element | None":
        return next(self.descendants(tag), None)


_Handlers = Mapping[str, Callable[[Element], object]]


class NetworkReader:
    """What GraphML and GEXF have in common. A subclass says where an element keeps its values."""

    def __init__(self) -> None:
        self.builder = Builder()
        self.graphs = 0  # those that have ended

    def values(self, element: Element) -> dict[str, Any]:
        raise NotImplementedError

    def read(self, source: Source, root: str, handlers: _Handlers) -> Task[ParsedNetwork]:
        yield from walk(source, root, handlers)
        if not self.graphs:
            raise damaged("the file", "has no <graph>")
        if self.graphs > 1:
            self.builder.notes.append(f"Read the first of the file's {self.graphs} graphs.")
        return self.builder.finish()

    def add_node(self, element: Element, nested_tag: str) -> str | None:
        """Gives the id, unless the element is a group or belongs to a later graph."""
        if self.graphs:
            return None
        node, values = element.required("id"), self.values(element)
        if any(child.tag == nested_tag for child in element.children):
            self.builder.group(node, values)
            return None
        self.builder.node(node, values)
        return node

    def add_edge(self, element: Element, directed: bool) -> None:
        if not self.graphs:
            self.builder.directed |= directed
            source, target = element.required("source"), element.required("target")
            self.builder.edge(source, target, self.values(element), element.line)


def walk(source: Source, root: str, handlers: _Handlers) -> Task[None]:
    """Hand each finished element to the handler for "parent/tag", and then forget it."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    stack: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], parser.CurrentLineNumber + skipped
        if not stack and tag != root:
            raise CoheditError(
                f"it starts with {quoted(f'<{tag}>')}, not <{root}>; "
                "choose another format (--format)."
            )
        if len(stack) >= MAX_DEPTH:
            raise too_deep(line)
        stack.append(Element(tag, attributes, line, stack[-1] if stack else None))

    def end(_: str) -> None:
        element = stack.pop()
        if stack:
            if handler := handlers.get(f"{stack[-1].tag}/{element.tag}"):
                handler(element)
                stack[-1].pieces.clear()
            else:
                stack[-1].children.append(element)
                element.parent = None  # no cycle, so memory is freed with no collection

    def refuse_entity(*_: object) -> NoReturn:
        raise damaged(parser.CurrentLineNumber + skipped, "uses an XML entity, which is not read")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        for span in spans(len(text), 1 << 18):
            yield Progress(READING, span.start / len(text))
            parser.Parse(text[span].encode(errors="replace"), False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        if stack and problem in ("no element found", "unclosed token"):
            problem = f"it ends inside {quoted(f'<{stack[-1].tag}>')}"
        raise damaged(error.lineno + skipped, f"is not valid XML ({problem})") from None
