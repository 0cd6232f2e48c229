"""Adjacency matrices in tables, with or without the names of their rows and columns."""

import re
import unicodedata
from collections.abc import Set
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.merging import respelled, unknown_node
from cohedit.formats.options import NO_COLUMN, NO_HEADER, Guess, TableKind, TableOptions
from cohedit.formats.parsed import WEIGHT, Builder, ParsedNetwork, numbered_ids, on_lines
from cohedit.formats.positions import name_key
from cohedit.formats.repeats import ROUNDING
from cohedit.formats.source import READING
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.headers import TOTAL_NAMES, end_columns, is_generic
from cohedit.formats.values import distinct, parse_numbers
from cohedit.model.network import column
from cohedit.tasks import Progress, Task

_NO_VALUE = {"NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None"}
_NO_LINK = {"", "0", "0.0", "-", "–", "—", "FALSE", "False", "false", *_NO_VALUE}
_LINK = {"TRUE": "1", "True": "1", "true": "1"}
_MARKS = {"na", "x", "*"}  # as people fill a diagonal
_SMALL = 4  # up to this size a square of numbers may as well be a list of edges


def bare_name(name: str) -> str:
    """A name without what R changes in a header."""
    return re.sub(r"^x(?=\d)|\W|_", "", unicodedata.normalize("NFC", name).casefold())


def _is_empty(cell: str) -> bool:
    return cell in _NO_LINK or parse_numbers([cell], ".").values[0] == 0


def is_entry(cell: str) -> bool:
    return cell in _NO_LINK or cell in _LINK or is_number(cell) or cell.lower() == "inf"


def _holds_numbers(grid: Grid, start: int, left: int) -> bool:
    cells = [
        cell
        for index, values in enumerate(grid.columns[left : left + 30])
        for row, cell in enumerate(values[start : start + 30])
        if row != index or cell.lower() not in _MARKS
    ]
    return sum(map(is_entry, cells)) >= 0.7 * len(cells)


def _signs(grid: Grid, start: int, left: int) -> set[str]:
    """What the top left corner of a square has of the marks of a network's matrix."""
    size = min(len(grid) - start, 30)
    cells = [cell for values in grid.columns[left : left + size] for cell in values[start:][:size]]
    if len(cells) < size * size or size < 2 or not _holds_numbers(grid, start, left):
        return set()
    texts = ["0" if cell in _NO_LINK else _LINK.get(cell, cell) for cell in cells]
    square = parse_numbers(texts, ".").values.reshape(size, size)
    square[~np.isfinite(square)] = 0
    signs = {
        "square": True,
        "hollow": not square.diagonal().any(),
        "symmetric": np.allclose(square, square.T, rtol=ROUNDING, atol=1e-12),
        "triangular": not (np.triu(square, 1).any() and np.tril(square, -1).any()),
        "binary": np.isin(square, (0, 1)).all(),
        "signed": (square[:2] < 0).any(),
    }
    return {sign for sign, holds in signs.items() if holds}


def has_structure(grid: Grid, start: int, left: int) -> bool:
    return bool(_signs(grid, start, left) - {"square", "signed"})


def is_convincing(grid: Grid, start: int, left: int, strictly: bool = False) -> bool:
    """Whether the square that starts here is a matrix by its numbers alone."""
    size, signs = len(grid) - start, _signs(grid, start, left)
    if size > _SMALL and not strictly:
        return bool(signs - {"square", "signed"})
    patterns = {"symmetric", "binary"} if size > 2 or not left else {"symmetric"}
    return ("hollow" in signs and bool(signs & patterns)) or {"symmetric", "signed"} <= signs


def _could_be_matrix(grid: Grid, start: int, left: int) -> bool:
    size = len(grid) - start
    # Two rows of two are a list, unless they hold a loop or a share such as 0.3.
    rows = [grid.row(row) for row in range(start, len(grid))] if size == 2 else []
    odd = any(len(set(row)) == 1 or row[0].startswith("0.") for row in rows)
    if left or (size < 3 and not odd):
        return is_convincing(grid, start, left)
    return has_structure(grid, start, 0) or (size > _SMALL and bool(_signs(grid, start, 0)))


class Shape(NamedTuple):
    header_row: int
    start: int  # the first row of numbers
    named_rows: bool
    sure: bool = True


def find_matrix(grid: Grid, given: TableOptions) -> Shape | None:
    """Where the numbers are, if the grid is a matrix or the user says so."""
    wanted = given.header_row
    for top in range(min(10, len(grid))) if wanted in (None, NO_HEADER) else [wanted or 0]:
        if wanted != NO_HEADER and _heads_named_rows(grid, top, wanted is not None):
            return Shape(top, top + 1, True, _names_agree(grid, top))
        if wanted != NO_HEADER and _heads_bare_rows(grid, top):
            return Shape(top, top + 1, False, is_convincing(grid, top + 1, 0))
        if wanted in (None, NO_HEADER) and _starts_numbers(grid, top):
            named = _names_rows(grid, top)
            lost = int(grid.widths[top:].max()) - named != len(grid) - top
            return Shape(NO_HEADER, top, named, lost or is_convincing(grid, top, named))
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
    return Shape(wanted, wanted + 1, named if given.id is None else given.id != NO_COLUMN)


def _names_agree(grid: Grid, top: int) -> bool:
    """Whether rows and columns are one set of nodes, or their cells are mostly blank."""
    rows, columns = grid.columns[0][top + 1 :][:5000], grid.row(top)[1:]
    cells = [cell for values in grid.columns[1:30] for cell in values[top + 1 : top + 30]]
    return (
        not set(map(bare_name, rows)).isdisjoint(map(bare_name, columns))
        or sum(map(_is_empty, cells)) * 3 > len(cells)
        or (len(rows) == len(grid.columns) - 1 and is_convincing(grid, top + 1, 1))
    )


def _heads_named_rows(grid: Grid, top: int, is_header: bool) -> bool:
    header, width, size = grid.row(top), int(grid.widths[top:].max()), len(grid) - top - 1
    if size < 1 or width < 3:
        return False
    row_names = grid.columns[0][top + 1 : top + 1 + 2 * width].tolist()
    if not _holds_numbers(grid, top + 1, 1):  # with many gaps, it is refused as the matrix it is
        return size > 2 and row_names == header[1:] and not any(map(is_number, row_names))
    rows, columns = set(map(bare_name, row_names)), set(map(bare_name, header[1:]))
    mostly_shared = len(columns) == width - 1 and len(rows & columns) * 2 > len(columns)
    square = width == size + 1
    # With no corner, or no header: a symmetric matrix's first row matches its first column anyway.
    entries = all(map(is_entry, header)) and not _NO_LINK.isdisjoint({*header[1:]} - {"0"})
    if is_number(header[0]) or entries:
        alike = row_names == header or (is_header and row_names == header[1:])
        return square and alike and is_convincing(grid, top + 1, 1)
    if width <= _SMALL and is_generic(header[1:]):  # pandas names a list's columns 0, 1, 2 too
        return square and not header[0] and is_convincing(grid, top + 1, 1)
    if (mostly_shared and size <= 2 * width) or (square and row_names in (header[1:], header)):
        return True
    if end_columns(header) or columns & {"x", "y", "lat", "lon", "latitude", "longitude"}:
        return False
    if not header[0] and width > 3 and not grid.is_numeric(0, top + 1):
        return True  # two sets of nodes
    no_corner = len(header) == size and (set(map(bare_name, header)) == rows or is_generic(header))
    return square and (no_corner or not header[0]) and is_convincing(grid, top + 1, 1)


def _heads_bare_rows(grid: Grid, top: int) -> bool:
    header = grid.row(top)
    return (
        len(set(header)) == grid.widths[top:].max() == len(grid) - top - 1
        and not end_columns(header)
        and (is_generic(header) or not all(map(is_number, header)))
        and not _names_rows(grid, top + 1)
        and _could_be_matrix(grid, top + 1, 0)
    )


def _names_rows(grid: Grid, top: int) -> bool:
    """Whether the first column of a matrix with no header is text, or counts the rows."""
    spare = int(grid.widths[top:].max()) == len(grid) - top + 1
    named = sum(map(is_entry, cells := grid.columns[0][top : top + 30])) * 2 <= len(cells)
    return named or (spare and grid.counts_rows(top))


def _starts_numbers(grid: Grid, top: int) -> bool:
    left = int(_names_rows(grid, top))
    width, size = int(grid.widths[top:].max()) - left, len(grid) - top
    if not (first := grid.row(top)[left:]) or not all(map(is_entry, first)):
        return False
    if width == size:
        return _could_be_matrix(grid, top, left)
    # With a row lost it is still no list of edges, whose ends would not be mostly zeros.
    cells = [cell for values in grid.columns[left:][:30] for cell in values[top : top + 30]]
    sparse = sum(map(_is_empty, cells)) * 2 > len(cells) and all(map(is_entry, cells))
    return width > _SMALL and size <= 2 * width and sparse


def read_matrix(
    grid: Grid, header_row: int, start: int, left: int, decimal: str | None
) -> Task[ParsedNetwork]:
    """`left` is the first column of numbers."""
    width = int(grid.widths[start if header_row == NO_HEADER else header_row :].max(initial=0))
    notes: list[str] = []
    found_rows, found_columns, texts = [], [], []
    blanks: set[str] = set()
    for index, cells in enumerate(grid.columns[left:width]):
        yield Progress(READING, index / width)
        blanks |= _NO_VALUE.intersection(cells[start:])
        rows = [row for row, cell in enumerate(cells[start:]) if cell not in _NO_LINK]
        values = [_LINK.get(cell := cells[start + row], cell) for row in rows]
        linked = np.flatnonzero(parse_numbers(values, ".").values != 0).tolist()
        found_rows += [rows[at] for at in linked]
        found_columns += [index] * len(linked)
        texts += [values[at] for at in linked]
    if blanks:
        notes.append(f"Read {listed(sorted(blanks))} as no edge.")
    header = None if header_row == NO_HEADER else grid.row(header_row)
    if header is not None and left and (len(header) == width or not header[0]):
        header = header[1:]
    names = grid.columns[left - 1][start:].tolist() if left else None
    ids, column_nodes = _match_names(names, header, len(grid) - start, width - left, notes)
    if len(column_nodes) < width - left:
        raise damaged(grid.place(int(grid.widths.argmax())), "has more cells than the header")
    if header is None and not left and len(ids) > _SMALL and grid.counts_rows(start):
        notes.append(
            Guess(
                "Read the first row and column as weights; if they name the nodes, make the row "
                f"the header (--header {start + 1})."
            )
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


def cross_table_header(grid: Grid, known: Set[str]) -> int | None:
    """The header's row, if known nodes head the rows, and another list of them the columns."""
    top = next((row for row in range(min(len(grid), 10)) if any(grid.row(row)[1:])), 0)
    corner, *header = grid.row(top)
    rows = grid.columns[0][top + 1 :].tolist()
    sides = [
        [name for name in side if name_key(name) not in TOTAL_NAMES] for side in (header, rows)
    ]
    # Other capitals still make a matrix, so that a refusal names the cell that is misspelt.
    folded = {name.casefold() for name in known}
    named = all(2 * sum(name.casefold() in folded for name in side) > len(side) for side in sides)
    # A list may have no header, or the 0, 1, 2 of pandas with row numbers below.
    listing = (
        corner in known or is_number(corner) or (is_generic(header) and grid.counts_rows(top + 1))
    )
    distinct_ends = len(header) > 1 and rows != header and not end_columns([corner, *header])
    return top if named and distinct_ends and not listing else None


def read_cross_table(grid: Grid, top: int, given: TableOptions) -> Task[ParsedNetwork]:
    """Each filled cell as an edge from its row's node to its column's."""
    builder, targets, lines = Builder(declares_nodes=False), grid.row(top)[1:], []
    builder.notes.append("Read the table as a matrix, from each row's node to each column's.")
    skipped: set[str] = set()
    for row in range(top + 1, len(grid)):
        yield Progress(READING, row / len(grid))
        source, *cells = grid.row(row)
        if any(cells[len(targets) :]):
            raise damaged(grid.place(row), "has more cells than the header")
        for target, cell in zip(targets, cells, strict=False):
            ends = {source, target} - given.known_ids
            totals = {end for end in ends if name_key(end) in TOTAL_NAMES}
            skipped |= totals | (_NO_VALUE & {cell})
            if cell not in _NO_LINK and not totals:
                if respelled(target, given.known_ids) not in given.known_ids:
                    raise unknown_node(grid.place(top), target, given.known_ids)
                builder.edge(source, target, {WEIGHT: cell})
                lines.append(int(grid.lines[row]))
    if skipped:
        builder.notes.append(f"Skipped {listed(sorted(skipped))}.")
    return replace(builder.finish(), decimal=given.decimal, place=on_lines(lines, grid.word))


def _match_names(
    rows: list[str] | None, header: list[str] | None, height: int, width: int, notes: list[str]
) -> tuple[list[str], list[int]]:
    """The ids, rows first, and the node of each column."""
    if rows is not None and header is not None and rows != header:
        for spell in (str, bare_name):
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
            f"the matrix has {height:,} rows and {width:,} columns; "
            "check that it is whole, and make it square."
        )
    names = rows or header or numbered_ids(height)
    if len(names) != height:
        raise damaged("the header", f"has {len(names):,} names for {height:,} rows")
    if len(set(names)) < height:
        notes.append("Some names repeat in the matrix, and were numbered to keep them apart.")
    return distinct(names), list(range(height))
