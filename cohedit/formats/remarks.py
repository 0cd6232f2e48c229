"""Ids and attributes in % comments, for Pajek and Matrix Market, which have no place for them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.export import Export
from cohedit.formats.parsed import Columns, ParsedNetwork
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import plain

_REMARK = re.compile(r"%\s*cohedit (network|node|edge) (.*)")


def remark_lines(export: Export) -> Iterator[str]:
    """One line for the network, and one for each node and edge that has more than its number."""

    def line(kind: str, *entry: Any) -> str:
        return f"% cohedit {kind} {json.dumps(entry)}\n"

    yield line("network", len(export.ids), export.attributes)
    for number, (node, values) in enumerate(export.node_rows(), 1):
        if values or node != str(number):
            yield line("node", number, node, values)
    if len(export.edges) > 1:
        for source, target, values in export.edge_rows():
            if rest := dict(list(values.items())[1:]):
                yield line("edge", source + 1, target + 1, rest)


class Remarks:
    def __init__(self) -> None:
        self._lines: list[tuple[str, str]] = []

    def take(self, line: str) -> None:
        if remark := _REMARK.match(line):
            self._lines.append((remark[1], remark[2]))

    def restore(self, parsed: ParsedNetwork) -> None:
        if not self._lines:
            return
        try:
            self._restore(parsed)
        except (CoheditError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
            parsed.notes.append(
                "Ignored the ids and attributes in cohedit's comments, "
                "as they no longer fit the network."
            )

    def _restore(self, parsed: ParsedNetwork) -> None:
        (_, head), *rest = self._lines
        size, attributes = plain(parse_json(head))
        attributes = dict(attributes.items())
        ids, nodes, edges = list(parsed.ids), Columns(), Columns()
        row_of: dict[frozenset[int], int] = {}
        for kind, text in rest:
            number, other, values = plain(parse_json(text))
            if kind == "node":
                row = range(1, size + 1).index(int(number))
                ids[row] = str(other)
                nodes.put(row, values)
            else:
                row_of = row_of or {
                    frozenset(pair): row for row, pair in enumerate((parsed.edges + 1).tolist())
                }
                if (edge := row_of.get(frozenset((number, other)))) is not None:
                    edges.put(edge, values)
        if not size == len(ids) == len(set(ids)):
            raise ValueError("another program changed the nodes")
        parsed.ids, parsed.attributes = ids, attributes
        parsed.node_attributes = nodes.finish(size)
        parsed.edge_attributes = edges.finish(len(parsed.edges)) | parsed.edge_attributes
