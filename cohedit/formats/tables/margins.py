"""What people write around a matrix: totals, units and remarks."""

import re

import numpy as np

from cohedit.formats.limits import quoted
from cohedit.formats.positions import name_key
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.headers import TOTAL_NAMES
from cohedit.formats.tables.matrix import bare_name, is_entry
from cohedit.formats.values import parse_numbers
from cohedit.wording import in_words

_MOST = 10  # rows above the matrix, and rows or columns beside it
_SUMMARY = re.compile(rf"(?:row|col|column)?(?:{'|'.join(TOTAL_NAMES)}|sums|degree|mean|average)")
_REMARK = re.compile(r"(?i)(?:remark|note|comment|unit)s?|.*:.*|\S+(?: \S+){3,}")


def trim_margins(grid: Grid) -> None:
    """Leaves out the rows and columns that are no nodes, if the rest is a square with names."""
    if len(grid.columns) < 3 or abs(len(grid) - len(grid.columns)) > 2 * _MOST:
        return
    for top in range(min(_MOST, len(grid) - 2)):
        across = {at: cells[top] for at, cells in enumerate(grid.columns) if at}
        down = dict(enumerate(grid.columns[0][top + 1 :].tolist(), top + 1))
        nodes = {*map(bare_name, across.values())} & {*map(bare_name, down.values())} - {""}
        if len(nodes) > 1 and len(nodes) * 2 >= len(across):
            if not is_number(grid.columns[0][top]):  # or the row is no header
                _trim(grid, across, down, nodes)
            return


def _trim(grid: Grid, across: dict[int, str], down: dict[int, str], nodes: set[str]) -> None:
    for row, name in down.items():  # a node may be called Total, but its row is then no sum
        if name_key(name) in TOTAL_NAMES and _adds_up(grid.row(row)[1:]):
            nodes = nodes - {bare_name(name)}
    rows, columns = (
        [at for at, name in side.items() if bare_name(name) in nodes] for side in (down, across)
    )
    if len(rows) != len(columns) or len(rows) < 2:
        return

    def is_margin(name: str, cells: list[str], lines: list[list[str]]) -> bool:
        filled = [cell for cell in cells if cell]
        if _SUMMARY.fullmatch(name_key(name)) or 2 * sum(map(is_entry, filled)) < len(filled):
            return True
        if not name:
            sums = (_adds_up([*line, cell]) for line, cell in zip(lines, cells, strict=True))
            return not any(map(is_number, filled)) or all(sums)
        return not filled and bool(_REMARK.fullmatch(name))

    spare_rows, spare_columns = sorted(down.keys() - {*rows}), sorted(across.keys() - {*columns})
    if not spare_rows and not spare_columns:
        return
    # The first few cells of each tell what it is.
    by_column = [grid.columns[at][rows].tolist() for at in columns[:30]]
    by_row = [[grid.columns[at][row] for at in columns] for row in rows[:30]]
    inner = [cell for cells in by_row for cell in cells[:30]]
    if not (
        2 * sum(map(is_entry, inner)) > len(inner)
        and all(
            is_margin(down[row], [grid.columns[at][row] for at in columns[:30]], by_column)
            for row in spare_rows
        )
        and all(
            is_margin(across[at], grid.columns[at][rows[:30]].tolist(), by_row)
            for at in spare_columns
        )
    ):
        return
    parts = [
        *(f"the row {quoted(down[at])}" if down[at] else grid.place(at) for at in spare_rows),
        *(f"the column {quoted(across[at]) if across[at] else at + 1}" for at in spare_columns),
    ]
    grid.notes.append(f"Skipped {in_words(parts)} of the matrix, as totals, units or remarks.")
    grid.keep_rows(~np.isin(np.arange(len(grid)), spare_rows))
    grid.set_columns([grid.columns[at] for at in (0, *columns)])


def _adds_up(cells: list[str]) -> bool:
    """Whether the last number is the sum of the others."""
    numbers = parse_numbers([cell for cell in cells if is_number(cell)]).values
    return len(numbers) > 1 and bool(np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=0.01))
