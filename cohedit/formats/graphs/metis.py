"""METIS and Chaco graphs: a line of counts, then each node's neighbours on a line."""

from array import array

import numpy as np

from cohedit.formats.limits import damaged, require_size
from cohedit.formats.parsed import WEIGHT, Columns, ParsedNetwork, numbered_ids, on_lines
from cohedit.formats.source import Source
from cohedit.formats.values import infer_column, typed_value, whole_number
from cohedit.tasks import Task
from cohedit.wording import count


class _Lists:
    def __init__(self) -> None:
        self.size: int | None = None
        self.claimed_edges = 0
        self.weighted = False
        self.node_fields: list[str] = []
        self.node_columns = Columns()
        self.degrees, self.lines, self.neighbours = array("q"), array("q"), array("q")
        self.weights: list[str] = []

    def _header(self, number: int, cells: list[str]) -> None:
        numbers = [whole_number(cell, number) for cell in cells]
        size, edges, code, constraints = [*numbers, 0, 0, 0][:4]
        if not 2 <= len(cells) <= 4 or code not in (0, 1, 10, 11, 100, 101, 110, 111):
            raise damaged(number, "is not a METIS header of nodes, edges and a format code")
        require_size(size, edges)
        if constraints > 1000:
            raise damaged(number, f"claims {constraints:,} weights for each node")
        self.size, self.claimed_edges, self.weighted = size, edges, code % 10 == 1
        if code >= 100:
            self.node_fields.append("size")
        if code % 100 >= 10:
            self.node_fields += [WEIGHT, *(f"{WEIGHT}_{k}" for k in range(2, constraints + 1))]

    def take(self, number: int, line: str) -> None:
        if line.startswith(("%", "#")):
            return
        cells = line.split()
        if self.size is None:
            if cells:
                self._header(number, cells)
            return
        if len(self.degrees) == self.size:
            if cells:
                raise damaged(number, f"comes after the last of the {self.size:,} nodes")
            return
        if fields := self.node_fields:
            values = [typed_value(cell, "int") for cell in cells[: len(fields)]]
            self.node_columns.put(len(self.degrees), dict(zip(fields, values, strict=False)))
            cells = cells[len(fields) :]
        if self.weighted:
            if len(cells) % 2:
                raise damaged(number, "has a neighbour with no weight")
            self.weights += cells[1::2]
            cells = cells[::2]
        nodes = [whole_number(cell, number) for cell in cells]
        if nodes and not 1 <= min(nodes) <= max(nodes) <= self.size:
            raise damaged(number, f"names a node outside 1 to {self.size:,}")
        require_size(edges=len(self.neighbours) + len(nodes))
        self.neighbours.extend(nodes)
        self.degrees.append(len(nodes))
        self.lines.append(number)


def parse(source: Source) -> Task[ParsedNetwork]:
    lists = _Lists()
    yield from source.each_line(lists.take)
    if lists.size is None:
        raise damaged("the file", "has no METIS header")
    sources = np.repeat(np.arange(len(lists.degrees)), lists.degrees)
    edges = np.column_stack([sources, np.array(lists.neighbours, dtype=np.int64) - 1])
    loops = int((edges[:, 0] == edges[:, 1]).sum())
    complete = lists.claimed_edges in (len(edges) / 2, (len(edges) + loops) / 2, len(edges))
    # An editor may trim the empty lines of nodes with no neighbours from the end.
    if not complete:
        raise damaged(
            "the header",
            f"promises {count(lists.claimed_edges, 'edge')} but the lists of "
            f"{count(len(lists.degrees), 'node')} hold {len(edges) / 2:,.10g}",
        )
    parsed = ParsedNetwork(
        numbered_ids(lists.size),
        edges,
        lists.node_columns.finish(lists.size),
        {WEIGHT: infer_column(lists.weights)} if lists.weighted else {},
        place=on_lines(np.repeat(lists.lines, lists.degrees)),
    )
    if missing := lists.size - len(lists.degrees):
        parsed.notes.append(f"The last {count(missing, 'node')} had no line, and so no neighbours.")
    if len(edges) != lists.claimed_edges:
        forward, backward = (np.sort(ends @ [lists.size, 1]) for ends in (edges, edges[:, ::-1]))
        # By bisection, as NumPy's set routines hold the GIL while they hash.
        places = np.searchsorted(backward, forward).clip(max=len(backward) - 1)
        if len(lonely := forward[backward[places] != forward]):
            node, other = divmod(int(lonely[0]), lists.size)
            raise damaged(
                lists.lines[node], f"lists node {other + 1}, whose line does not list {node + 1}"
            )
    return parsed
