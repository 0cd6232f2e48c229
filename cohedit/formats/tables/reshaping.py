"""Tables that other programs save in an odd shape, put into the usual one before any guess."""

import re

import numpy as np

from cohedit.formats.options import (
    DEFAULT_OPTIONS,
    NO_HEADER,
    SPACES,
    Guess,
    ReadOptions,
    TableKind,
    TableOptions,
)
from cohedit.formats.tables.delimited import guess_delimiter, split_line
from cohedit.formats.tables.drawn_lines import add_ends
from cohedit.formats.tables.grid import Grid, GridBuilder, is_number
from cohedit.formats.tables.headers import column_of, end_columns
from cohedit.formats.tables.margins import trim_margins
from cohedit.formats.tables.matrix import is_convincing
from cohedit.formats.values import spans
from cohedit.model.network import column
from cohedit.tasks import Progress, Task

_RULE = re.compile(r"[:-]-+[:-]|={3,}")
_CYTOSCAPE_NAME = re.compile(r"(.+?) \([^()]*\) (.+)")


def reshape(grid: Grid, given: TableOptions, options: ReadOptions = DEFAULT_OPTIONS) -> Task[None]:
    yield from _split_single_column(grid, given.delimiter)
    _drop_rule(grid)
    if given.kind in (None, TableKind.EDGES) and given.header_row in (None, NO_HEADER, 0):
        _turn_rows_of_ends(grid, given)
    _split_edge_names(grid)
    yield from add_ends(grid, given, options)
    if given.kind is TableKind.MATRIX or (given.kind is None and given.source is None):
        trim_margins(grid)
    _move_row_names_first(grid)


def _split_single_column(grid: Grid, chosen: str | None) -> Task[None]:
    """A spreadsheet that expects another delimiter keeps each line in one cell."""
    if len(grid.columns) != 1 or len(grid) < 2:
        return
    delimiter, share = guess_delimiter(grid.sample(0, 0))
    if delimiter == SPACES or share < 1 or chosen not in (None, delimiter):
        return
    texts, lines = grid.columns.pop(), grid.lines
    builder = GridBuilder(grid)
    for span in spans(len(texts)):
        yield Progress("Splitting the rows", span.start / len(texts))
        rows = [split_line(text.replace("\n", " "), delimiter) for text in texts[span]]
        builder.extend(rows, lines[span].tolist())
    yield from builder.finish()
    grid.delimiter = grid.delimiter and delimiter
    grid.notes.append("Each row was one cell, and was split into columns.")


def _drop_rule(grid: Grid) -> None:
    """Markdown and databases underline the header."""
    if len(grid) > 1 and all(map(_RULE.fullmatch, grid.row(1))):
        grid.keep_rows(np.arange(len(grid)) != 1)


def _turn_rows_of_ends(grid: Grid, given: TableOptions) -> None:
    """PyTorch's edge_index has a row of sources and a row of targets, and some add weights."""
    if not 2 <= len(grid) <= 3 or len(grid.columns) < len(grid) + 3:
        return
    rows = [[cells[row] for cells in grid.columns] for row in range(len(grid))]
    labels = [row[0] for row in rows]
    if end_columns(labels) != (0, 1) or end_columns(rows[0]):
        sources, targets = ({cell.removesuffix(".0") for cell in row} for row in rows[:2])
        alike = len(sources & targets) * 2 >= min(len(sources), len(targets))
        loops = sum(map(str.__eq__, *rows[:2]))
        numbers = all(cell.isdecimal() for cell in sources | targets)
        if given.source is not None or not (numbers and alike) or loops * 5 > len(grid.columns):
            return
        note = "Read the first two rows as sources and targets"
        doubt = Guess(f"{note}; each row may be one edge instead, between two columns (--ends).")
        grid.notes.append(f"{note}." if given.kind else doubt)
    size = len(grid.columns)
    grid.columns, grid.word = list(map(column, rows)), "column"
    grid.lines, grid.widths = np.arange(1, size + 1), np.full(size, len(rows))


def _split_edge_names(grid: Grid) -> None:
    """Cytoscape's table of edges gives their ends only in names such as "a (binds) b"."""
    header = grid.row(0)
    named = column_of(header, ("sharedname", "name"))
    if named is None or "interaction" not in header or end_columns(header):
        return
    matches = [_CYTOSCAPE_NAME.fullmatch(name) for name in grid.columns[named][1:]]
    if all(matches):
        ends = [("source", "target"), *(match.groups() for match in matches if match)]
        grid.columns[:0] = map(column, zip(*ends, strict=True))
        grid.widths = grid.widths + 2


def _move_row_names_first(grid: Grid) -> None:
    """For a matrix that has them in its last column."""
    size = len(grid.columns) - 1
    start = len(grid) - size
    if size < 2 or not 0 <= start <= 10:
        return
    names = set(grid.columns[-1][start:])
    if len(names) < size:
        return
    if start:
        header = [cells[start - 1] for cells in grid.columns]
        fits = set(header[:size]) == names and not any(map(is_number, header[size:]))
        fits = fits and not end_columns(header)
        # With two nodes it may as well be x, y and id for nodes named x and y.
        fits = fits and (grid.is_numeric(0, start) if size > 2 else is_convincing(grid, start, 0))
    else:
        fits = (
            all(names)
            and not any(map(is_number, names))
            and is_convincing(grid, 0, 0, strictly=True)
        )
    if fits:
        grid.columns.insert(0, grid.columns.pop())
        grid.widths = np.minimum(grid.widths + 1, size + 1)
        grid.widths[max(start - 1, 0) :] = size + 1
