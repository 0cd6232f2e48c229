"""SNDlib's networks, in its native format and in XML."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cohedit.formats.limits import damaged, quoted
from cohedit.formats.parsed import DEMAND, Builder, ParsedNetwork
from cohedit.formats.positions import is_given
from cohedit.formats.signatures import starts, xml_root
from cohedit.formats.source import Source
from cohedit.formats.text.xmltext import Element, walk
from cohedit.formats.values import to_float
from cohedit.model.network import Frame, column
from cohedit.tasks import Task

_NATIVE = starts(r"(?i)\s*\?SNDlib\b|(?:\s++|#[^\n]*+)*+(?:META|NODES)\s*\(\s*\n")
_XML = xml_root("network")
_SECTION = re.compile(r"([A-Z_]+)\s*\(\s*(\)?)")
_NODE = re.compile(r"([^\s()]++)\s*+(?:\(\s*+(?:([^\s(),]++)[\s,]++([^\s(),]++)\s*+)?\))?")
_PAIR = re.compile(r"([^\s()]++)\s*+\(\s*+([^\s()]++)\s++([^\s()]++)\s*+\)([^()]*+)(?:\((.*)\))?")
_COSTS = ("capacity", "capacity_cost", "routing_cost", "setup_cost")


def is_sndlib(source: Source) -> bool:
    return _NATIVE(source) or (_XML(source) and "networkStructure" in source.head)


class _Reader:
    def __init__(self) -> None:
        self.builder = Builder()
        self.traffic: Counter[str] = Counter()
        self.demands = Builder(declares_nodes=False)
        self.coordinates = ""  # what XML says that they are
        self.section: str | None = None
        self.seen: set[str] = set()
        self._depth = 0

    def node(self, line: int, node: str, point: Iterable[str | None]) -> None:
        self.builder.node(node)
        if numbers := _numbers(line, point):
            if len(numbers) != 2:
                raise damaged(line, "has a node with only one coordinate")
            self.builder.position(node, *numbers)

    def link(self, line: int, names: list[str], costs: list[Any], modules: list[Any]) -> None:
        values: dict[str, Any] = {"link": names[0]}
        for name, text in zip(_COSTS, costs, strict=False):
            values[name] = next(iter(_numbers(line, [text])), None)
        for at, number in enumerate(_numbers(line, modules)):
            later = f"_{at // 2 + 1}" if at > 1 else ""
            values[("module_capacity", "module_cost")[at % 2] + later] = number
        self.builder.edge(names[1], names[2], values, line)

    def demand(self, line: int, ends: Sequence[str], amount: Iterable[str | None]) -> None:
        value = sum(_numbers(line, amount))
        self.traffic.update(dict.fromkeys(ends, value))
        self.demands.edge(ends[0], ends[1], {DEMAND: value}, line)

    def take(self, number: int, line: str) -> None:
        """A line of the native format."""
        if not (line := line.partition("#")[0].strip()) or line.startswith("?"):
            return
        if self.section is None:
            if not (start := _SECTION.fullmatch(line)):
                raise damaged(number, f"is {quoted(line)}, where a section should start")
            self.seen.add(start[1])
            self.section, self._depth = None if start[2] else start[1], 1
            return
        self._depth += line.count("(") - line.count(")")
        if not self._depth and line == ")":
            self.section = None
        elif self.section == "NODES" and (node := _NODE.fullmatch(line)):
            self.node(number, node[1], node.groups()[1:])
        elif self.section == "LINKS" and (link := _PAIR.fullmatch(line)):
            self.link(number, [*link.groups()[:3]], link[4].split(), (link[5] or "").split())
        elif self.section == "DEMANDS" and (demand := _PAIR.fullmatch(line)):
            self.demand(number, demand.groups()[1:3], demand[4].split()[1:2])
        elif self.section in ("NODES", "LINKS", "DEMANDS"):
            raise damaged(number, f"is not valid in the section {self.section}")

    def node_element(self, element: Element) -> None:
        self.coordinates = element.inherited("coordinatesType") or ""
        self.node(element.line, element.required("id"), [_text(element, axis) for axis in "xy"])

    def link_element(self, element: Element) -> None:
        names = [element.attributes.get("id", ""), *_ends(element)]
        installed = element.find("preInstalledModule")
        costs = [installed and _text(installed, tag) for tag in ("capacity", "cost")]
        costs += [_text(element, tag) for tag in ("routingCost", "setupCost")]
        modules = element.descendants("addModule")
        offers = [_text(module, tag) or "0" for module in modules for tag in ("capacity", "cost")]
        self.link(element.line, names, costs, offers)

    def demand_element(self, element: Element) -> None:
        self.demand(element.line, _ends(element), [_text(element, "demandValue")])


def _text(element: Element, tag: str) -> str | None:
    found = element.find(tag)
    return found.text.strip() if found else None


def _ends(element: Element) -> list[str]:
    ends = [_text(element, tag) or "" for tag in ("source", "target")]
    if not all(ends):
        raise damaged(element.line, f"has a <{element.tag}> with no source or no target")
    return ends


def _numbers(line: int, texts: Iterable[str | None]) -> list[float]:
    numbers = []
    for text in filter(None, texts):
        numbers.append(math.inf if text == "UNLIMITED" else to_float(text))
        if math.isnan(numbers[-1]):
            raise damaged(line, f"has {quoted(text)} where a number belongs")
    return numbers


def parse(source: Source) -> Task[ParsedNetwork]:
    reader = _Reader()
    if source.head.lstrip().startswith("<"):
        handlers = {"nodes/node": reader.node_element, "links/link": reader.link_element}
        yield from walk(source, "network", handlers | {"demands/demand": reader.demand_element})
    else:
        yield from source.each_line(reader.take)
        if reader.section:
            raise damaged("the file", f"ends inside the section {reader.section}")
        if not {"NODES", "LINKS"} <= reader.seen:
            raise damaged("the file", "lacks the section NODES or LINKS of an SNDlib network")
    parsed = reader.builder.finish()
    if reader.traffic:
        parsed.demands = reader.demands.finish()
        parsed.node_attributes[DEMAND] = column([reader.traffic[node] for node in parsed.ids])
        parsed.notes.append("Each node's “demand” is the sum of the demands from it and to it.")
    if parsed.positions is not None:
        points = parsed.positions[is_given(parsed.positions)]
        # The native format calls them all degrees, but drawings have whole numbers of pixels.
        drawn = reader.coordinates == "pixel" or not (reader.coordinates or (points % 1).any())
        in_range = (np.abs(points) <= [360, 90]).all()
        parsed.frame = Frame.GEOGRAPHIC if in_range and not drawn else Frame.SCREEN
        if in_range and drawn and not reader.coordinates and not source.options.degrees:
            parsed.notes.append(
                "Took the coordinates for a drawing, as all are whole numbers; they can be read "
                "as longitude and latitude (--degrees)."
            )
    return parsed
