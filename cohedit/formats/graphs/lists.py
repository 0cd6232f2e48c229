"""Small line formats: SIF, lists of neighbours, LGL, networkx's edge lists and DIMACS."""

import ast
import re
import warnings
from array import array
from contextlib import suppress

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
from cohedit.formats.source import Source
from cohedit.formats.tables.delimited import split_words
from cohedit.formats.values import plain, typed_value, whole_number
from cohedit.tasks import Task
from cohedit.wording import count

_NODE = r"(\([^()]*\)|[^\s{]+?)"  # a grid's nodes are tuples
_DICT_LINE = re.compile(rf"{_NODE}(?:\s+|[,;]){_NODE}(?:\s+|[,;])(\{{.*\}})")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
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

    yield from source.each_line(take)
    return builder.finish()


def parse_neighbours(source: Source) -> Task[ParsedNetwork]:
    builder = Builder(declares_nodes=False)

    def take(number: int, line: str) -> None:
        if line and not line.startswith(("#", "%")):
            node, *others = split_words(
                re.sub(r"^([^\s:]+):(\s|$)", r"\1 ", line).translate({ord(","): " ", ord(";"): " "})
            ) or [""]
            builder.node(node)
            for other in others:
                builder.edge(node, other, line=number)

    yield from source.each_line(take)
    return builder.finish()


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

    yield from source.each_line(take)
    return builder.finish()


def parse_dict_list(source: Source) -> Task[ParsedNetwork]:
    """Lines such as `a b {'weight': 2}`. The braces are read as a literal, never run."""
    builder = Builder(declares_nodes=False)

    def take(number: int, line: str) -> None:
        if not line or line.startswith("#"):
            return
        match, values = _DICT_LINE.fullmatch(line) if len(line) < 10_000 else None, None
        if match:
            with warnings.catch_warnings(), suppress(*_NOT_A_LITERAL):
                warnings.simplefilter("ignore")
                values = (
                    {} if match[3] == "{}" else ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", match[3]))
                )
        if not match or not isinstance(values, dict):
            raise damaged(number, "is not two nodes and their attributes in braces")
        builder.edge(match[1], match[2], plain(values), number)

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
