"""Adjacency matrices in tables, with or without the names of their rows and columns."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.options import NO_HEADER, TableKind, TableOptions
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, numbered_ids
from cohedit.formats.positions import name_key
from cohedit.formats.source import READING
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.headers import TOTAL_NAMES, end_columns, is_generic
from cohedit.formats.values import distinct, parse_numbers
from cohedit.model.network import column
from cohedit.tasks import Progress, Task

_NO_LINK = {"", "0", "0.0", "-", "–", "FALSE", "False", "false"}
_LINK = {"TRUE": "1", "True": "1", "true": "1"}
_MARKS = {"na", "n/a", "nan", "x", "inf", "*", "—"}  # as people fill a diagonal
_SMALL = 4  # up to this size a square of numbers may as well be a list of edges


def _bare(name: str) -> str:
    """A name without what R changes in a header."""
    return re.sub(r"^x(?=\d)|\W|_", "", unicodedata.normalize("NFC", name).casefold())


def _is_empty(cell: str) -> bool:
    return cell in _NO_LINK or parse_numbers([cell], ".").values[0] == 0


def _is_entry(cell: str) -> bool:
    return cell in _NO_LINK or cell in _LINK or is_number(cell)


def _holds_numbers(grid: Grid, start: int, left: int) -> bool:
    cells = [
        cell
        for index, values in enumerate(grid.columns[left : left + 30])
        for row, cell in enumerate(values[start : start + 30])
        if row != index or cell.lower() not in _MARKS
    ]
    return sum(map(_is_entry, cells)) >= 0.7 * len(cells)


def is_convincing(grid: Grid, start: int, left: int, strictly: bool = False) -> bool:
    """Whether the square that starts here looks like a matrix by its numbers alone."""
    size = len(grid) - start
    if size < 2 or not _holds_numbers(grid, start, left):
        return False
    cells = [cells[start:] for cells in grid.columns[left : left + min(size, 30)]]
    symmetric = all(cells[i][j] == cells[j][i] for i in range(len(cells)) for j in range(i))
    hollow = all(_is_empty(c[i]) or c[i].lower() in _MARKS for i, c in enumerate(cells))
    binary = all(cell in _NO_LINK or cell == "1" for values in cells for cell in values[:30])
    if size > _SMALL and not strictly:
        return hollow or symmetric or binary or not left
    return hollow and (symmetric or binary) if size > 2 or not left else hollow and symmetric


class Shape(NamedTuple):
    header_row: int
    start: int  # the first row of numbers
    named_rows: bool


def find_matrix(grid: Grid, given: TableOptions) -> Shape | None:
    """Where the numbers are, if the grid is a matrix or the user says so."""
    wanted = given.header_row
    for top in range(min(10, len(grid))) if wanted in (None, NO_HEADER) else [wanted or 0]:
        if wanted != NO_HEADER and _heads_named_rows(grid, top):
            return Shape(top, top + 1, True)
        if wanted != NO_HEADER and _heads_bare_rows(grid, top):
            return Shape(top, top + 1, False)
        if wanted in (None, NO_HEADER) and _starts_numbers(grid, top):
            return Shape(NO_HEADER, top, _names_rows(grid, top))
        cells = grid.row(top)
        if (
            end_columns(cells)
            or is_number(cells[-1])
            or (len(cells) == len(grid.columns) and all(cells[1:]))
        ):
            break  # this row is no title
    if given.kind is not TableKind.MATRIX:
        return None
    named = not grid.is_numeric(0, 1) or not grid.columns[0][0] or len(grid.columns) > len(grid)
    if wanted is None:
        wanted = 0 if len(grid) > len(grid.columns) - named else NO_HEADER
    return Shape(wanted, wanted + 1, named if given.id is None else given.id >= 0)


def _heads_named_rows(grid: Grid, top: int) -> bool:
    header, width, size = grid.row(top), int(grid.widths[top:].max()), len(grid) - top - 1
    if size < 1 or width < 3:
        return False
    row_names = grid.columns[0][top + 1 : top + 1 + 2 * width].tolist()
    if not _holds_numbers(grid, top + 1, 1):  # with many gaps, it is refused as the matrix it is
        return size > 2 and row_names == header[1:] and not any(map(is_number, row_names))
    rows, columns = set(map(_bare, row_names)), set(map(_bare, header[1:]))
    mostly_shared = len(columns) == width - 1 and len(rows & columns) * 2 > len(columns)
    square = width == size + 1
    if is_number(header[0]):  # no corner, or no header: a symmetric row matches its column anyway
        return square and row_names == header and is_convincing(grid, top + 1, 1)
    if width <= _SMALL and is_generic(header[1:]):  # pandas names a list's columns 0, 1, 2 too
        return square and not header[0] and is_convincing(grid, top + 1, 1)
    if (mostly_shared and size <= 2 * width) or (square and row_names in (header[1:], header)):
        return True
    if end_columns(header) or columns & {"x", "y", "lat", "lon", "latitude", "longitude"}:
        return False
    if not header[0] and width > 3 and not grid.is_numeric(0, top + 1):
        return True  # two sets of nodes
    no_corner = len(header) == size and (set(map(_bare, header)) == rows or is_generic(header))
    return square and (no_corner or not header[0]) and is_convincing(grid, top + 1, 1)


def _heads_bare_rows(grid: Grid, top: int) -> bool:
    header = grid.row(top)
    return (
        len(set(header)) == grid.widths[top:].max() == len(grid) - top - 1
        and not end_columns(header)
        and (is_generic(header) or not all(map(is_number, header)))
        and grid.is_numeric(0, top + 1)
        and is_convincing(grid, top + 1, 0)
    )


def _names_rows(grid: Grid, top: int) -> bool:
    """Whether the first column of a matrix with no header is text, or counts the rows."""
    spare = grid.widths[top:].max() == len(grid) - top + 1
    return not grid.is_numeric(0, top) or (spare and grid.counts_rows(top))


def _starts_numbers(grid: Grid, top: int) -> bool:
    left = int(_names_rows(grid, top))
    width, size = int(grid.widths[top:].max()) - left, len(grid) - top
    if not all(map(_is_entry, grid.row(top)[left:])):
        return False
    if width == size:
        return is_convincing(grid, top, left)
    # With a row lost it is still no list of edges, whose ends would not be mostly zeros.
    cells = [cell for values in grid.columns[left:][:30] for cell in values[top : top + 30]]
    return width > _SMALL and size <= 2 * width and sum(map(_is_empty, cells)) * 2 > len(cells)


def read_matrix(
    grid: Grid, header_row: int, start: int, left: int, decimal: str | None
) -> Task[ParsedNetwork]:
    """`left` is the first column of numbers."""
    width = int(grid.widths[start if header_row == NO_HEADER else header_row :].max(initial=0))
    notes: list[str] = []
    if header_row != NO_HEADER and left and _has_totals(grid, header_row, left):
        notes.append("Skipped the last row and column, which hold totals.")
        grid.keep_rows(slice(-1))
        width -= 1
        grid.widths = np.minimum(grid.widths, width)
    found_rows, found_columns, texts = [], [], []
    for index, cells in enumerate(grid.columns[left:width]):
        yield Progress(READING, index / width)
        rows = [row for row, cell in enumerate(cells[start:]) if cell not in _NO_LINK]
        values = [_LINK.get(cell := cells[start + row], cell) for row in rows]
        linked = np.flatnonzero(parse_numbers(values, ".").values != 0).tolist()
        found_rows += [rows[at] for at in linked]
        found_columns += [index] * len(linked)
        texts += [values[at] for at in linked]
    header = None if header_row == NO_HEADER else grid.row(header_row)
    if header is not None and left and (len(header) == width or not header[0]):
        header = header[1:]
    names = grid.columns[left - 1][start:].tolist() if left else None
    ids, column_nodes = _match_names(names, header, len(grid) - start, width - left, notes)
    if len(column_nodes) < width - left:
        raise damaged(grid.place(int(grid.widths.argmax())), "has more cells than the header")
    if header is None and not left and len(ids) > _SMALL and grid.counts_rows(start):
        notes.append(
            "Read the first row and column as weights; if they name the nodes, empty the corner."
        )
    order = np.lexsort((found_columns, found_rows))
    rows_of, columns_of = (
        np.array(at, dtype=np.int64)[order] for at in (found_rows, found_columns)
    )
    return ParsedNetwork(
        ids,
        np.column_stack([rows_of, np.array(column_nodes, dtype=np.int64)[columns_of]]),
        edge_attributes={WEIGHT: column(texts)[order]},
        is_matrix=len(ids) == len(column_nodes),
        decimal=decimal,
        place=lambda edge: (
            f"{grid.place(start + rows_of[edge])}, column {left + columns_of[edge] + 1}"
        ),
        notes=notes,
    )


def _has_totals(grid: Grid, header_row: int, left: int) -> bool:
    names = grid.row(header_row)[-1], grid.columns[left - 1][-1]
    if any(name_key(name) not in TOTAL_NAMES for name in names):
        return False
    sums = parse_numbers(grid.row(len(grid) - 1)[left:]).values
    return len(sums) > 2 and bool(np.isclose(np.nansum(sums[:-1]), sums[-1], rtol=0.01))


def _match_names(
    rows: list[str] | None, header: list[str] | None, height: int, width: int, notes: list[str]
) -> tuple[list[str], list[int]]:
    """The ids, rows first, and the node of each column."""
    if rows is not None and header is not None and rows != header:
        for spell in (str, _bare):
            row_of = {spell(name): row for row, name in enumerate(rows)}
            if len(row_of) == height and sorted(map(spell, header)) == sorted(row_of):
                return rows, [row_of[spell(name)] for name in header]
        if set(rows) & set(header):
            odd = next((name for name in header + rows if (name in rows) != (name in header)), None)
            raise damaged(
                "the matrix",
                "repeats a name" if odd is None else f"has {quoted(odd)} on only one of its sides",
            )
        if height != width or not is_generic(header):
            notes.append("Rows and columns have different names, so they are two sets of nodes.")
            return distinct(rows + header), list(range(height, height + len(header)))
    if height != width:
        raise CoheditError(
            f"the matrix has {height:,} rows and {width:,} columns; make it square, "
            "or read the table as a list of edges."
        )
    names = rows or header or numbered_ids(height)
    if len(names) != height:
        raise damaged("the header", f"has {len(names):,} names for {height:,} rows")
    if len(set(names)) < height:
        notes.append("Some names repeat in the matrix, and were numbered to keep them apart.")
    return distinct(names), list(range(height))
