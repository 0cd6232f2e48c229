"""A table's cells as trimmed text, with no meaning yet."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from cohedit.formats.limits import MAX_CELLS, MAX_COLUMNS, MAX_EDGES, require_at_most
from cohedit.formats.options import SPACES
from cohedit.formats.source import READING
from cohedit.formats.values import parse_numbers, to_float
from cohedit.model.network import Bools, Column, Ints, column
from cohedit.tasks import Progress, Task

SAMPLE = 200  # rows that guesses rest on


def is_number(text: str) -> bool:
    if not re.match(r"[+\u2212-]?[.,]?\d", text):
        return False
    return not math.isnan(to_float(text)) or not math.isnan(parse_numbers([text], ".").values[0])


def commonest(widths: Sequence[int]) -> int:
    """The most frequent width, and the last such where they tie, since titles come first."""
    return Counter(reversed(widths)).most_common(1)[0][0] if len(widths) else 0


@dataclass
class Grid:
    """Stored by column. Empty rows are left out."""

    # Arrays, since the garbage collector would stall every thread to walk through long lists.
    columns: list[Column] = field(default_factory=list)
    lines: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # in the file
    widths: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # to the last value
    word: str = "line"
    delimiter: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    comments: list[str] = field(default_factory=list)  # those above the first row
    header_was_comment: bool = False
    places: dict[str, tuple[float, ...]] = field(default_factory=dict)  # of drawn lines' ends
    in_degrees: bool = False
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def konect_kind(self) -> str | None:
        """The first word of a KONECT list, in which any row may lack its weight or its time."""
        words = self.comments[0].lstrip("%").split() if self.comments else []
        return words[0] if words and words[0] in ("sym", "asym", "bip") else None

    def row(self, index: int) -> list[str]:
        return [cells[index] for cells in self.columns[: self.widths[index]]]

    def sample(self, index: int, start: int) -> list[str]:
        """The first values of a column, from row `start` on."""
        if index >= len(self.columns):
            return []
        return [cell for cell in self.columns[index][start : start + SAMPLE] if cell]

    def is_numeric(self, index: int, start: int) -> bool:
        """Most of the column is, so that one slip does not change a guess."""
        cells = self.sample(index, start)[:30]
        # A spreadsheet's errors, such as #DIV/0!, stand where numbers were meant.
        return sum(is_number(c) or c[0] + c[-1] == "#!" for c in cells) * 2 > len(cells)

    def is_fractional(self, index: int, start: int) -> bool:
        numbers = parse_numbers(self.sample(index, start), ".").values
        return bool(len(numbers) and np.isfinite(numbers).all() and (numbers % 1).any())

    def never_repeats(self, index: int, start: int) -> bool:
        cells = self.columns[index][start:]
        return len({*cells} - {""}) == len(cells)

    def counts_rows(self, start: int) -> bool:
        """Whether the first column counts up from 0 or from 1."""
        cells = self.sample(0, start)
        return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))

    def keep_rows(self, rows: Bools | Ints | slice) -> None:
        self.columns = [cells[rows] for cells in self.columns]
        self.lines, self.widths = self.lines[rows], self.widths[rows]

    def set_columns(self, columns: list[Column]) -> None:
        self.columns = columns
        self.widths = np.max([(cells != "") * at for at, cells in enumerate(columns, 1)], axis=0)

    def place(self, index: int) -> str:
        return f"{self.word} {self.lines[index]}"


def may_be_too_large(text: str, delimiter: str) -> bool:
    """Whether delimited text has line ends and delimiters enough to pass a limit."""
    lines = text.count("\n") + 1
    gaps = sum(map(text.count, " \t" if delimiter == SPACES else delimiter))
    return lines > MAX_EDGES or lines + gaps > MAX_CELLS


def _require_room(width: int, height: int) -> None:
    require_at_most(width, MAX_COLUMNS, "columns")
    require_at_most(width * height, MAX_CELLS, "cells")
    if height > MAX_EDGES + SAMPLE:  # titles and the header are no edges
        require_at_most(height, MAX_EDGES, "rows")


class GridCounter:
    """Takes rows as a `GridBuilder` does and refuses too many, but keeps none."""

    def __init__(self) -> None:
        self._width = self._length = 0

    def extend(self, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
        self._count(max(map(len, rows), default=0), rows)

    def extend_columns(self, parts: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
        self._count(len(parts), zip(*parts, strict=True))

    def _count(self, width: int, rows: Iterable[Sequence[str]]) -> None:
        self._width = max(self._width, width)
        self._length += sum(map(any, rows))
        _require_room(self._width, self._length)


class GridBuilder:
    """Fills a grid from blocks of rows."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._pieces: list[list[Column]] = []  # of each column
        self._lines, self._widths = [grid.lines[:0]], [grid.widths[:0]]
        self._length = 0

    def extend(self, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
        self._require_room(max(map(len, rows), default=0), len(rows))
        self.extend_columns(list(zip_longest(*rows, fillvalue="")), lines)

    def _require_room(self, width: int, height: int) -> None:
        _require_room(max(len(self._pieces), width), self._length + height)

    def extend_columns(self, parts: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
        self._require_room(len(parts), len(lines))
        new = [list(map(str.strip, cells)) for cells in parts]
        widths = np.zeros(len(lines), dtype=np.int64)
        for index, cells in enumerate(new, 1):
            widths[slice(None) if all(cells) else np.fromiter(map(bool, cells), np.bool_)] = index
        kept = np.flatnonzero(widths)
        del new[widths.max(initial=0) :]
        if len(kept) < len(lines):
            new = [[cells[row] for row in kept.tolist()] for cells in new]
        self._pieces += [[_blanks(self._length)] for _ in new[len(self._pieces) :]]
        for pieces, more in zip_longest(self._pieces, new):
            pieces.append(_blanks(len(kept)) if more is None else column(more))
        self._lines.append(np.array(lines, dtype=np.int64)[kept])
        self._widths.append(widths[kept])
        self._length += len(kept)

    def finish(self) -> Task[Grid]:
        grid, margin = self._grid, 0
        for pieces in self._pieces:
            yield Progress(READING)
            cells = np.concatenate(pieces)
            pieces.clear()
            if grid.columns or any(cells):
                grid.columns.append(cells)
            else:
                margin += 1
        grid.lines, grid.widths = np.concatenate(self._lines), np.concatenate(self._widths) - margin
        return grid


def _blanks(length: int) -> Column:
    return np.full(length, "", dtype=object)
