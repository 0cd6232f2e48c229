"""Pajek networks and projects: vertices, arcs, edges, their lists, matrices and vectors."""

import math
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from cohedit.formats.export import Export, Values, emit, unicode_only
from cohedit.formats.limits import damaged, quoted, require_size
from cohedit.formats.parsed import WEIGHT, Columns, ParsedNetwork, as_pairs, numbered_ids, on_lines
from cohedit.formats.remarks import Remarks, remark_lines
from cohedit.formats.source import Source
from cohedit.formats.values import distinct, infer_column, to_float, typed_value, whole_number
from cohedit.model.network import LABEL, Frame
from cohedit.tasks import Task

_WORD = re.compile(r'"((?:[^"\\]|\\"(?=.*")|\\)*+)"|(\[[^\]]*\]|\S+)')
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_PER_NODE = ("partition", "vector", "permutation")
_DRAWN_MAP = "drawn_map"  # the positions only draw the latitudes and longitudes
_RELATION = re.compile(r"\d+:")


def _words(line: str) -> list[str]:
    if '"' not in line and "[" not in line:
        return line.split()
    return [bare or text.replace('\\"', '"') for text, bare in _WORD.findall(line)]


def _is_numeric(word: str) -> bool:
    return not math.isnan(to_float(word.replace(",", ".")))


def _parameters(words: list[str]) -> Values:
    words = [word for word in words if not word.startswith("[")]  # times
    words = words[bool(words) and words[0].lower() in _SHAPES :]
    pairs = zip(words[::2], words[1::2], strict=False)
    return {LABEL if key == "l" else key: typed_value(value, "int") for key, value in pairs}


class _Reader:
    def __init__(self) -> None:
        self.remarks = Remarks()
        self.section = ""
        self.size: int | None = None
        self.first_mode = 0  # the size of the first side of a two-mode network
        self.first_number = 1
        self.name: str | None = None
        self.networks = 0
        self.directed = False
        self.points: dict[int, list[float]] = {}
        self.labels: dict[str, int] = {}
        self.described: set[int] = set()
        self.nodes, self.edges = Columns(), Columns()
        self.ends: list[int] = []
        self.lines: list[int] = []
        self.vectors: dict[str, list[str]] = {}
        self._vector: list[str] = []
        self._cells = 0

    def take(self, number: int, line: str) -> None:
        if line.startswith(("%", "#")):
            self.remarks.take(line)
        elif line.startswith("*"):
            self._start(number, line)
        elif line and self.networks <= 1:
            words = _words(line)
            if self.section == "vertices":
                self._vertex(number, words)
            elif self.section in ("arcs", "edges"):
                self._edge(number, words)
            elif self.section in ("arcslist", "edgeslist"):
                source, *targets = (self._row(word.lstrip("-"), number) for word in words)
                for target in targets:
                    self._link(source, target, number, {})
            elif self.section == "matrix":
                self._matrix_cells(number, words)
            elif self.section in _PER_NODE:
                self._vector += words

    def _start(self, number: int, line: str) -> None:
        section, *words = _words(line[1:].replace(":", " :", 1)) or [""]
        section = {"links": "edges"}.get(section.lower(), section.lower())  # Infomap's word
        self.require_whole_matrix()
        if section == "vertices":
            if self.section in _PER_NODE:
                return
            self.networks += 1
            if self.networks == 1:
                self.size = whole_number(words[0] if words else "", number)
                require_size(nodes=self.size)
                if len(words) > 1 and words[1].isdecimal():
                    self.first_mode = min(whole_number(words[1], number), self.size)
        elif section == "network":
            self.name = self.name or " ".join(words)
        elif section in _PER_NODE:
            self._vector = []
            if self.networks <= 1:
                self.vectors[re.sub(r"\.(clu|vec|per)$", "", " ".join(words)) or section] = (
                    self._vector
                )
        elif section in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
            if self.size is None:
                raise damaged(number, f"starts {quoted(line)} before any *Vertices")
        elif section not in ("cluster", "hierarchy", "description"):
            raise damaged(number, f"starts the unknown section {quoted(line)}")
        self.section, self._cells = section, 0

    def _shape(self) -> tuple[int, int]:
        size = self.size or 0
        return (self.first_mode, size - self.first_mode) if self.first_mode else (size, size)

    def require_whole_matrix(self) -> None:
        if (
            self.section == "matrix"
            and self.networks == 1
            and self._cells != math.prod(self._shape())
        ):
            raise damaged(
                "the *Matrix", f"has {self._cells:,} values, not {math.prod(self._shape()):,}"
            )

    def _row(self, word: str, number: int) -> int:
        if not word.isdecimal() and word in self.labels:
            return self.labels[word]
        row = whole_number(word, number) - self.first_number
        if not 0 <= row < (self.size or 0):
            raise damaged(number, f"names vertex {quoted(word)} of {self.size:,}")
        return row

    def _vertex(self, number: int, words: list[str]) -> None:
        if words[0] == "0" and not self.described:
            self.first_number = 0
        row, rest = self._row(words[0], number), words[2:]
        if row in self.described:
            raise damaged(number, f"describes vertex {words[0]} again")
        self.described.add(row)
        numbers = next((at for at, word in enumerate(rest) if not _is_numeric(word)), len(rest))
        if numbers >= 2:
            point = [float(word.replace(",", ".")) for word in rest[: min(numbers, 3)]]
            self.points[row] = [*point, np.nan][:3]
        if len(words) > 1:
            self.labels.setdefault(words[1], row)
            self.nodes.put(row, _parameters(rest[numbers:]) | {LABEL: words[1]})

    def _edge(self, number: int, words: list[str]) -> None:
        words = words[bool(_RELATION.fullmatch(words[0])) :]
        if len(words) < 2:
            raise damaged(number, "has an edge with one end")
        rest = [word for word in words[2:] if not word.startswith("[")]
        weighted = bool(rest) and (len(rest) % 2 == 1 or not rest[0].isalpha())
        values = _parameters(rest[weighted:]) if len(rest) > 1 else {}
        if weighted:
            values[WEIGHT] = typed_value(rest[0], "double")
        self._link(self._row(words[0], number), self._row(words[1], number), number, values)

    def _matrix_cells(self, number: int, words: list[str]) -> None:
        height, width = self._shape()
        if self._cells + len(words) > height * width:
            raise damaged(number, "goes past the end of the *Matrix")
        for cell, word in enumerate(words, self._cells):
            if to_float(word) != 0:
                row, column = divmod(cell, width)
                self._link(row, self.first_mode + column, number, {WEIGHT: word})
        self._cells += len(words)

    def _link(self, source: int, target: int, number: int, values: Values) -> None:
        self.directed |= self.section.startswith("arcs")
        require_size(edges=len(self.lines) + 1)
        self.edges.put(len(self.lines), values)
        self.ends += (source, target)
        self.lines.append(number)


def parse(source: Source) -> Task[ParsedNetwork]:
    reader = _Reader()
    yield from source.require_few_edges(r"^[ \t]*+\d++[ \t]++\d")
    yield from source.each_line(reader.take)
    reader.require_whole_matrix()
    if reader.size is None:
        raise damaged("the file", "has no *Vertices line")
    parsed = ParsedNetwork(
        numbered_ids(reader.size, reader.first_number),
        as_pairs(reader.ends),
        reader.nodes.finish(reader.size),
        reader.edges.finish(len(reader.lines)),
        {"name": reader.name} if reader.name else {},
        frame=Frame.SCREEN,
        directed=reader.directed,
        place=on_lines(reader.lines),
    )
    for name, values in reader.vectors.items():
        if len(values) == reader.size:
            parsed.node_attributes.setdefault(name, infer_column(values))
    # networkx and others put every vertex at one point when they have no positions.
    points = {(x, y) for x, y, _ in reader.points.values()}
    if points and not (len(reader.points) > 1 and points in ({(0, 0)}, {(0.5, 0.5)})):
        parsed.positions = np.full((reader.size, 3), np.nan)
        parsed.positions[list(reader.points)] = list(reader.points.values())
    if reader.networks > 1:
        parsed.notes.append(f"Read the first of the file's {reader.networks} networks.")
    reader.remarks.restore(parsed)
    if parsed.attributes.pop(_DRAWN_MAP, None):
        parsed.positions = None
    return parsed


def write(export: Export, file: BinaryIO) -> Task[None]:
    drawing = export.drawing(Frame.SCREEN)
    if export.is_map and (points := np.array([point for point in drawing if point])).size:
        # Pajek draws the unit square.
        low, extent = points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0
        drawing = [point and (0.05 + 0.9 * (point - low) / extent).tolist() for point in drawing]
        export.attributes[_DRAWN_MAP] = True
    names = [export.network.name(row) for row in range(len(export.ids))]
    yield from emit(file, remark_lines(export))
    if len(set(names)) < len(names):
        export.notes.append("Labels repeat, which some programs refuse, so the ids stand in.")
    else:
        export.ids = names
    export.notes.append(
        "Pajek holds numbered vertices, labels, positions and weights; "
        "ids and other attributes are in comments, which only cohedit reads."
    )
    export.ids = distinct(re.sub(r'[\0-\x1f"\\]', " ", unicode_only(name)) for name in export.ids)
    yield from emit(file, _lines(export, drawing))


def _lines(export: Export, drawing: list[list[float] | None]) -> Iterator[str]:
    yield f"*Vertices {len(export.ids)}\n"
    for number, (name, point) in enumerate(zip(export.ids, drawing, strict=True), 1):
        yield f'{number} "{name}"' + (f" {point[0]!r} {point[1]!r} ellipse\n" if point else "\n")
    yield "*Edges\n"
    for source, target, values in export.edge_rows():
        yield f"{source + 1} {target + 1} {values[WEIGHT]!r}\n"
