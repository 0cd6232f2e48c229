"""Matrix Market, as SuiteSparse, SciPy and Network Repository write it."""

import math
from array import array
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import Export, emit
from cohedit.formats.limits import MAX_CELLS, damaged, require_at_most, require_size
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, numbered_ids, on_lines
from cohedit.formats.remarks import Remarks, remark_lines
from cohedit.formats.source import Source
from cohedit.formats.values import to_float, whole_number
from cohedit.model.network import column
from cohedit.tasks import Task


class _Entries:
    def __init__(self) -> None:
        self.remarks = Remarks()
        self.banner: list[str] = []
        self.shape: tuple[int, int] | None = None
        self.expected = self.seen = 0
        self.ends, self.lines = array("q"), array("q")
        self.values: list[float | str] = []
        self._cells: Iterator[tuple[int, int]] | None = None  # of a dense matrix, in order
        self._width = 0
        self._comment: list[str] = []  # the words of the last one

    def take(self, number: int, line: str) -> None:
        if line.startswith(("%", "#")):
            if "matrixmarket" in line[:20].lower() and not self.banner:
                self.banner = line.lower().split()
            self.remarks.take(line)
            self._comment = line[1:].split()
        elif line and self.shape is None:
            if len(line.split()) == 2 and self._comment_holds_sizes():
                self._sizes(number - 1, [whole_number(word, number - 1) for word in self._comment])
                self._entry(number, line.split())
                return
            self._sizes(number, [whole_number(word, number) for word in line.split()])
        elif line:
            self._entry(number, line.split())

    def _comment_holds_sizes(self) -> bool:
        words = self._comment
        return "array" not in self.banner and len(words) == 3 and "".join(words).isdecimal()

    def _sizes(self, number: int, sizes: list[int]) -> None:
        if "complex" in self.banner:
            raise CoheditError("the matrix is complex; export its magnitudes or its pattern.")
        dense = "array" in self.banner
        if len(sizes) != 3 - dense:
            raise damaged(number, "is not the matrix's size in rows, columns and entries")
        height, width = self.shape = sizes[0], sizes[1]
        require_size(height if height == width else height + width, 0 if dense else sizes[2])
        self.expected = sizes[-1]
        if dense:
            require_at_most(height * width, MAX_CELLS, "cells")
            skip = 1 if "skew-symmetric" in self.banner else 0
            whole = "general" in self.banner
            self._cells = (
                (row, col)
                for col in range(1, width + 1)
                for row in range(1 if whole else col + skip, height + 1)
            )
            self.expected = height * width if whole else math.comb(height + 1 - skip, 2)

    def _entry(self, number: int, words: list[str]) -> None:
        height, width = self.shape or (0, 0)
        if self._cells is not None:
            for word in words:
                self.seen += 1
                if (cell := next(self._cells, None)) and to_float(word) != 0:
                    self._add(number, *cell, word)
            return
        self.seen += 1
        self._width = self._width or len(words)
        if len(words) != self._width or len(words) < 2:
            raise damaged(number, f"has {len(words)} values, not {max(self._width, 2)}")
        row, col = whole_number(words[0], number), whole_number(words[1], number)
        if not (1 <= row <= height and 1 <= col <= width):
            raise damaged(number, f"lies outside rows 1 to {height:,} and columns 1 to {width:,}")
        self._add(number, row, col, words[2] if len(words) > 2 else None)

    def _add(self, number: int, row: int, col: int, word: str | None) -> None:
        if self.seen > self.expected:  # only counted, for the message
            return
        self.ends.extend((row - 1, col - 1))
        self.lines.append(number)
        if word is not None:
            value = to_float(word.replace("D", "e"))  # Fortran's exponent
            self.values.append(word if math.isnan(value) else value)


def parse(source: Source) -> Task[ParsedNetwork]:
    entries = _Entries()
    yield from source.each_line(entries.take)
    if entries.shape is None:
        raise damaged("the file", "has no line with the matrix's size")
    if entries.seen != entries.expected:
        raise damaged(
            "the header", f"promises {entries.expected:,} entries but the file has {entries.seen:,}"
        )
    height, width = entries.shape
    parsed = ParsedNetwork(
        numbered_ids(height),
        np.array(entries.ends, dtype=np.int64).reshape(-1, 2),
        edge_attributes={WEIGHT: column(entries.values)} if entries.values else {},
        is_matrix=height == width,
        place=on_lines(entries.lines),
    )
    if height != width:
        parsed.ids = [f"R{node}" for node in parsed.ids] + [
            f"C{node}" for node in numbered_ids(width)
        ]
        parsed.edges[:, 1] += height
        parsed.notes.append(
            "The matrix is not square, so its rows (R) and columns (C) are two sets of nodes."
        )
    entries.remarks.restore(parsed)
    return parsed


def write(export: Export, file: BinaryIO) -> Task[None]:
    export.notes.append(
        "Matrix Market holds numbered nodes and weights; ids, labels, positions and other "
        "attributes are in comments, which only cohedit reads."
    )
    yield from emit(file, _lines(export))


def _lines(export: Export) -> Iterator[str]:
    yield "%%MatrixMarket matrix coordinate real symmetric\n"
    yield from remark_lines(export)
    yield f"{len(export.ids)} {len(export.ids)} {export.network.edge_count}\n"
    for source, target, values in export.edge_rows():
        yield f"{max(source, target) + 1} {min(source, target) + 1} {values[WEIGHT]!r}\n"
