"""What a parser found, before the reading rules say what it means."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import (
    MAX_CELLS,
    MAX_EDGES,
    MAX_NODES,
    listed,
    require_at_most,
    require_size,
)
from cohedit.formats.options import Sheet
from cohedit.formats.values import spans, to_float
from cohedit.model.network import Bools, Floats, Frame, Ints, OpenBranch, blank_column, column
from cohedit.wording import count

WEIGHT, DEMAND = "weight", "demand"


def edge_number(row: int) -> str:
    return f"edge {row + 1}"


def on_lines(lines: Sequence[int] | Ints, word: str = "line") -> Callable[[int], str]:
    return lambda row: f"{word} {lines[row]}"


@dataclass
class ParsedNetwork:
    """Edges may repeat, loop and have any weight. Columns are numeric or object arrays."""

    ids: list[str]
    edges: Ints
    node_attributes: dict[str, NDArray[Any]] = field(default_factory=dict)
    edge_attributes: dict[str, NDArray[Any]] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)
    positions: Floats | None = None  # x, y and perhaps z, where the format has a place for them
    frame: Frame = Frame.PLANE
    may_be_degrees: bool = False  # a file's x and y, which an option can declare so
    directed: bool = False
    is_matrix: bool = False  # `edges` are the rows and columns of a square matrix's entries
    variables: tuple[str, ...] = ()  # the file's matrices, the one that was read first
    out_of_service: Bools | None = None  # rows that are no edges, though their nodes stay
    parallel: bool = False  # repeats are separate links even if they mirror each other
    may_count_circuits: bool = False  # a column such as `circuits` says how many a row is
    weight_from: str | None = None  # overrides the search by name
    column_names: Sequence[str] = ()  # of a table, so that a number can choose the weight
    decimal: str | None = None
    place: Callable[[int], str] = edge_number  # where an edge is in the file
    notes: list[str] = field(default_factory=list)  # a doubt is an `options.Guess` among them
    reciprocal: str | None = None  # these two are as in `Network`
    case: str | None = None
    open_branches: tuple[OpenBranch, ...] = ()
    sheets: tuple[Sheet, ...] = ()  # of a workbook
    demands: "ParsedNetwork | None" = None  # the file's own, as edges with the column `DEMAND`


def numbered_ids(number: int, first: int = 1) -> list[str]:
    require_size(nodes=number)
    return [str(node) for node in range(first, first + number)]


def as_pairs(ends: Sequence[int]) -> Ints:
    flat = np.empty(len(ends), dtype=np.int64)
    for span in spans(len(ends)):
        flat[span] = ends[span]
    return flat.reshape(-1, 2)


class Columns:
    """Attributes that arrive row by row."""

    def __init__(self) -> None:
        self._cells: dict[str, tuple[array[int], list[Any]]] = {}

    def put(self, row: int, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if value is not None:
                cells = self._cells.get(name) or self._cells.setdefault(name, (array("q"), []))
                cells[0].append(row)
                cells[1].append(value)

    def finish(self, length: int) -> dict[str, NDArray[Any]]:
        require_at_most(length * len(self._cells), MAX_CELLS, "attribute cells")
        columns = {name: blank_column(length) for name in self._cells}
        for name, (rows, values) in self._cells.items():
            columns[name][np.array(rows)] = column(values)
        return columns


class Builder:
    """Collects nodes and edges that are named by id, in any order."""

    def __init__(self, declares_nodes: bool = True) -> None:
        self.row_of: dict[str, int] = {}
        self.attributes: dict[str, Any] = {}
        self.notes: list[str] = []
        self.directed = False
        self.frame = Frame.PLANE
        self.node_columns, self.edge_columns = Columns(), Columns()
        self.declares_nodes = declares_nodes
        self._ends: list[str] = []
        self._lines = array("q")
        self._positions: dict[int, tuple[float, float, float]] = {}
        self._repeated: list[str] = []
        self._groups: dict[str, Mapping[str, Any]] = {}

    @property
    def edge_count(self) -> int:
        return len(self._lines)

    def node(self, node: str, values: Mapping[str, Any] | None = None) -> None:
        if self.declares_nodes and node in self.row_of:
            self._repeated.append(node)
        row = self.row_of.setdefault(node, len(self.row_of))
        if row >= MAX_NODES:
            require_size(nodes=row + 1)
        if values:
            self.node_columns.put(row, values)

    def group(self, node: str, values: Mapping[str, Any]) -> None:
        """A box around other nodes. It is a node only if an edge ends at it."""
        self._groups[node] = values

    def position(self, node: str, x: Any, y: Any, z: Any = None) -> None:
        self._positions[self.row_of[node]] = (to_float(x), to_float(y), to_float(z))

    def edge(
        self, source: str, target: str, values: Mapping[str, Any] | None = None, line: int = 0
    ) -> None:
        row = len(self._lines)
        if row >= MAX_EDGES:
            require_size(edges=row + 1)
        if values:
            self.edge_columns.put(row, values)
        self._ends += (source, target)
        self._lines.append(line)

    def finish(self) -> ParsedNetwork:
        undeclared = []
        for node in self._ends:
            if node not in self.row_of:
                if node not in self._groups:
                    undeclared.append(node)
                self.node(node, self._groups.pop(node, None))
        parsed = ParsedNetwork(
            list(self.row_of),
            as_pairs([self.row_of[node] for node in self._ends]),
            self.node_columns.finish(len(self.row_of)),
            self.edge_columns.finish(self.edge_count),
            {name: value for name, value in self.attributes.items() if value is not None},
            frame=self.frame,
            directed=self.directed,
            place=on_lines(self._lines) if any(self._lines[:1]) else edge_number,
            notes=self.notes,
        )
        if self._positions:
            points = np.full((len(parsed.ids), 3), np.nan)
            points[list(self._positions)] = list(self._positions.values())
            parsed.positions = points if np.isfinite(points[:, 2]).any() else points[:, :2]
        if self._groups:
            parsed.notes.append(
                f"Left out {count(len(self._groups), 'group box', 'group boxes')} "
                "and kept the nodes inside."
            )
        if self._repeated:
            parsed.notes.append(
                f"Merged {count(len(self._repeated), 'node')} with an earlier one of the same "
                f"id: {listed(self._repeated)}."
            )
        if undeclared and self.declares_nodes:
            parsed.notes.append(
                f"Added {count(len(undeclared), 'node')} that only edges name: "
                f"{listed(undeclared)}."
            )
        return parsed
