"""Small line formats: SIF, lists of neighbours, LGL, networkx's edge lists and DIMACS."""

import ast
import re
import warnings
from array import array
from contextlib import suppress
from itertools import takewhile
from typing import Any

from cohedit.formats.limits import damaged, quoted, require_size
from cohedit.formats.parsed import (
    WEIGHT,
    Builder,
    Columns,
    ParsedNetwork,
    as_pairs,
    numbered_ids,
    on_lines,
)
from cohedit.formats.signatures import starts
from cohedit.formats.source import Source
from cohedit.formats.tables.delimited import first_lines, split_words
from cohedit.formats.tables.grid import is_number
from cohedit.formats.values import plain, typed_value, whole_number
from cohedit.tasks import Task
from cohedit.wording import count

_NODE = r"(\([^()]*\)|[^\s{]+?)"  # a grid's nodes are tuples
_DICT_LINE = re.compile(rf"{_NODE}(?:\s+|[,;]){_NODE}(?:\s+|[,;])(\{{.*\}})")
_TUPLE = r"\([^()]*+\)"
_TUPLES = re.compile(rf"(?:{_TUPLE}\s*+)++")
is_multiline = starts(
    r"(?:\s++|#[^\n]*+|[^\n{]*[ \t]0[ \t]*+\n)*+"  # nodes with no neighbours
    r"""[^\n{]*[ \t]\d++\s++[^\n{]*[ \t]\{(?:['"][^\n]*)?\}[ \t]*+(?:\n|\Z)"""
)
_WEIGHTED = re.compile(r"([^,:()]+)[,:(] ?(-?[\d.]+(?:[eE][+-]?\d+)?)\)?")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
# What surely is an edge, for counting those of a large file.
_SIF_EDGE = r"^(?!# )[ \t]*+\S++[ \t]++\S++[ \t]++\S"
_NEIGHBOUR = r'^[ \t]*+[#%].*| # .*|^[ \t]++|\([^()\n]*+\)|"[^"\n]*+"|[ \t,;]([^\s,;("#])'
_BRACED_EDGE = r"^[ \t]*+[^#\s][^{\n]*+\{"
_LGL_EDGE = r"^[ \t]*+[^#\s]"
_NOT_A_LITERAL = (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError)


def parse_sif(source: Source) -> Task[ParsedNetwork]:
    builder = Builder(declares_nodes=False)
    # Cytoscape's rule: with any tab in the file, spaces belong to the names.
    tabbed = bool(re.search(r"\S[ ]*\t+[ ]*\S", source.text))

    def take(number: int, line: str) -> None:
        if not line or line.startswith("# "):
            return
        cells = [cell.strip() for cell in line.split("\t" if tabbed else None) if cell.strip()]
        if len(cells) == 2:
            raise damaged(number, "has a node and an interaction but no target")
        for node in cells[:1] + cells[2:]:
            builder.node(node)
        for target in cells[2:]:
            builder.edge(cells[0], target, {"interaction": cells[1]}, number)

    yield from source.require_few_edges(_SIF_EDGE)
    yield from source.each_line(take)
    return builder.finish()


def _weighted_neighbours(line: str) -> tuple[str, list[tuple[str, str]]] | None:
    """The node and its neighbours in `a;b,2;c,3`, `a b:2 c:3` or `a: b(2), c(3)`."""
    marked = next((mark for mark in ";\t" if mark in line.strip()), None)
    line = re.sub(r"(?<=\)),|,(?= )|^([^\s:]+):(?=\s|$)", r"\1", line.strip())
    node, *cells = [cell.strip() for cell in line.split(marked) if cell.strip()] or [""]
    found = [match for cell in cells if (match := _WEIGHTED.fullmatch(cell))]
    return (node, [(m[1], m[2]) for m in found]) if len(found) == len(cells) else None


def has_weighted_neighbours(source: Source) -> bool:
    lines = first_lines(source.head)
    rows = list(takewhile(bool, map(_weighted_neighbours, lines)))
    lists = dict(row for row in rows if row)
    if len(lists) < max(len(lines), 2) or max(map(len, lists.values())) < 2:
        return False
    others = [other for pairs in lists.values() for other, _ in pairs]
    known, sizes = sum(other in lists for other in others), {*map(len, lists.values())}
    if not any(map(is_number, others)):
        return known > 0 and (len(sizes) > 1 or 2 * known > len(others))
    # Rows such as 1;2,5;3,7 are a table with decimal commas, unless their lengths differ.
    long = len(lines) > 100 and len(sizes) > 4 and all(map(str.isdecimal, [*lists, *others]))
    return long or (
        2 * known > len(others) and len(sizes - {0}) > 1 and "0" not in {*others} - {*lists}
    )


def parse_neighbours(source: Source) -> Task[ParsedNetwork]:
    if is_multiline(source):
        return (yield from _parse_multiline(source))
    builder, weighted = Builder(declares_nodes=False), has_weighted_neighbours(source)

    def take(number: int, line: str) -> None:
        if not line or line.startswith(("#", "%")):
            return
        if weighted:
            if (found := _weighted_neighbours(line)) is None:
                raise damaged(number, "is not a node and its neighbours, each with a weight")
            builder.node(found[0])
            for other, weight in found[1]:
                builder.edge(found[0], other, {WEIGHT: weight}, number)
            return
        if "{'" in line:
            raise damaged(number, "has attributes in braces where only neighbours belong")
        if _TUPLES.fullmatch(line):
            node, *others = re.findall(_TUPLE, line)
        else:
            line = re.sub(r"^([^\s:]+):(\s|$)", r"\1 ", line)
            node, *others = split_words(re.sub("[,;]", " ", line)) or [""]
        builder.node(node)
        for other in others:
            builder.edge(node, other, line=number)

    yield from source.require_few_edges(_NEIGHBOUR)
    yield from source.each_line(take)
    return builder.finish()


def _parse_multiline(source: Source) -> Task[ParsedNetwork]:
    """networkx's: a node and a count, then that many lines of a neighbour and its attributes."""
    builder = Builder(declares_nodes=False)
    node, awaited = "", 0

    def take(number: int, line: str) -> None:
        nonlocal node, awaited
        if not line or line.startswith("#"):
            return
        if not awaited:
            *names, size = line.rsplit(None, 1)
            node, awaited = "".join(names), whole_number(size, number)
            builder.node(node)
            return
        other, brace, rest = line.partition("{")
        if (values := _literal_dict(brace + rest)) is None:
            raise damaged(number, "is not a neighbour and its attributes in braces")
        builder.edge(node, other.strip(), values, number)
        awaited -= 1

    yield from source.require_few_edges(_BRACED_EDGE)
    yield from source.each_line(take)
    if awaited:
        raise damaged("the file", f"ends among the neighbours of {quoted(node)}")
    return builder.finish()


def _literal_dict(text: str) -> dict[str, Any] | None:
    """The braces are read as a literal, never run."""
    if text == "{}":
        return {}
    with warnings.catch_warnings(), suppress(*_NOT_A_LITERAL):
        warnings.simplefilter("ignore")
        values = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text)) if len(text) < 10_000 else None
        return plain(values) if isinstance(values, dict) else None
    return None


def parse_lgl(source: Source) -> Task[ParsedNetwork]:
    """A node after a #, then a line for each of its neighbours, perhaps with a weight."""
    builder = Builder(declares_nodes=False)
    node: str | None = None

    def take(number: int, line: str) -> None:
        nonlocal node
        if line.startswith("#"):
            builder.node(node := line[1:].strip())
        elif cells := line.split():
            if node is None or len(cells) > 2:
                raise damaged(number, f"is not valid LGL at {quoted(line)}")
            builder.edge(node, cells[0], {WEIGHT: cells[1]} if cells[1:] else None, number)

    yield from source.require_few_edges(_LGL_EDGE)
    yield from source.each_line(take)
    return builder.finish()


def parse_dict_list(source: Source) -> Task[ParsedNetwork]:
    """Lines such as `a b {'weight': 2}`."""
    builder = Builder(declares_nodes=False)

    def take(number: int, line: str) -> None:
        if not line or line.startswith("#"):
            return
        match = _DICT_LINE.fullmatch(line) if len(line) < 10_000 else None
        if not match or (values := _literal_dict(match[3])) is None:
            raise damaged(number, "is not two nodes and their attributes in braces")
        builder.edge(match[1], match[2], values, number)

    yield from source.require_few_edges(_BRACED_EDGE)
    yield from source.each_line(take)
    return builder.finish()


def parse_dimacs(source: Source) -> Task[ParsedNetwork]:
    promised: list[int] = []  # nodes and edges
    ends, lines, weights, kinds = array("q"), array("q"), Columns(), set()

    def take(number: int, line: str) -> None:
        kind, *cells = line.split() or ["c"]
        if kind == "p" and len(cells) == 3 and not promised:
            promised.extend(whole_number(cell, number) for cell in cells[1:])
            require_size(*promised)
        elif kind in ("e", "a") and len(cells) in (2, 3) and promised:
            pair = [whole_number(cell, number) - 1 for cell in cells[:2]]
            if not 0 <= min(pair) <= max(pair) < promised[0]:
                raise damaged(number, f"names a node outside 1 to {promised[0]:,}")
            if len(cells) == 3:
                weights.put(len(lines), {WEIGHT: typed_value(cells[2], "double")})
            kinds.add(kind)
            ends.extend(pair)
            lines.append(number)
        elif kind not in ("c", "n"):
            raise damaged(number, f"is not valid DIMACS at {quoted(line)}")

    yield from source.require_few_edges(r"^[ \t]*+[ea][ \t]")
    yield from source.each_line(take)
    # Some of the colouring benchmarks count each edge twice, or list it twice.
    factors = (1,) if "a" in kinds else (0.5, 1, 2)
    if not promised or all(len(lines) != promised[1] * factor for factor in factors):
        raise damaged("the p line", f"does not promise the {count(len(lines), 'edge')} listed")
    return ParsedNetwork(
        numbered_ids(promised[0]),
        as_pairs(ends),
        edge_attributes=weights.finish(len(lines)),
        directed="a" in kinds,
        place=on_lines(lines),
    )
