"""Where a list's header is, below any titles, and whether it has one at all."""

import re
from collections import Counter
from string import digits

from cohedit.formats.options import NO_HEADER, SPACES
from cohedit.formats.positions import LATITUDE_NAMES, LONGITUDE_NAMES, X_NAMES, Y_NAMES, name_key
from cohedit.formats.tables.grid import SAMPLE, Grid, commonest, is_number
from cohedit.formats.tables.headers import (
    AMOUNT_NAMES,
    DESCRIPTION_NAMES,
    ID_NAMES,
    are_siblings,
    are_usual_ends,
    column_of,
    end_columns,
    is_generic,
)
from cohedit.formats.weights import STATUS_NAMES, WEIGHT_NAMES

PANDAS_HEADER = ["0", "1", "2"]
_TOP = 30  # rows in which a header may be
_UNIT_SIGNS = frozenset("-%€£$¥")
_NO_VALUE = ("", "na", "nan", "null", "none", "tbd", "unknown")


def lacks_corner(grid: Grid, header: list[str], start: int) -> bool:
    """R writes no name above the numbers of its rows."""
    return (
        grid.delimiter != ","
        and commonest(grid.widths[start : start + SAMPLE].tolist()) == len(header) + 1
        and grid.counts_rows(start)
        and not grid.header_was_comment
        and (len(header) > 2 or not grid.is_numeric(2, start) or grid.is_numeric(1, start))
    )


def recurs(grid: Grid, row: int, indices: tuple[int, ...] = (0, 1)) -> bool:
    """Whether one of these cells is also a node in a different row."""
    columns = [grid.columns[index] for index in indices if index < len(grid.columns)]
    own = tuple(cells[row] for cells in columns)
    wanted = set(own) - {""}
    others = zip(*(cells[:50_000] for cells in columns), strict=True)
    return any(other != own and not wanted.isdisjoint(other) for other in others)


def first_full_row(grid: Grid) -> int:
    """The first row below any titles and counts."""
    usual = commonest(grid.widths[:SAMPLE].tolist())
    for index in range(min(_TOP, len(grid) - 1)):
        cells = grid.row(index)
        counts = 2 <= len(cells) <= 3 and all(cell.isdecimal() for cell in cells)
        if counts and cells[-1] == str(len(grid) - index - 1):
            unknown = all(cells[-1] not in ends[index + 1 :] for ends in grid.columns[:2])
            if len(cells) != usual or (usual == 2 and unknown and len(grid) > 10):
                continue
        if sum(map(bool, cells)) < min(2, usual):
            continue
        if len(cells) == usual and _is_dated_title(grid, index):
            continue
        if len(cells) == usual:
            return index
        if recurs(grid, index) or all(map(is_number, cells)):
            return index
        if grid.delimiter != SPACES and len(cells) > usual:
            return index
    return min(_TOP, len(grid) - 1)


def _is_dated_title(grid: Grid, row: int) -> bool:
    """Words such as "Road network 2024" above rows of numbers."""
    return (
        grid.delimiter == SPACES
        and [is_number(cell) for cell in grid.row(row)[:3]] == [False, False, True]
        and all(grid.is_numeric(index, row + 1) for index in (0, 1))
    )


def coordinate_columns(grid: Grid, header: list[str], start: int) -> tuple[int, int] | None:
    for names in ((X_NAMES, Y_NAMES), (LATITUDE_NAMES, LONGITUDE_NAMES)):
        first, second = (column_of(header, wanted) for wanted in names)
        if first is None or second is None:
            continue
        if all(grid.is_numeric(at, start) or not grid.sample(at, start) for at in (first, second)):
            return first, second
    return None


def find_header(grid: Grid, top: int) -> int:
    rows = range(min(_TOP, len(grid)))
    for row in rows:
        if _names_ends(grid, row, top):
            below = grid.header_was_comment and row + 1 in rows and _names_ends(grid, row + 1, top)
            return row + below
    for row in rows:
        cells = grid.row(row)
        words = not any(map(is_number, cells[:3]))
        if words and (at := coordinate_columns(grid, cells, row + 1)) and not recurs(grid, row, at):
            return row
    return top if _is_header(grid, top) else NO_HEADER


def _names_ends(grid: Grid, row: int, top: int) -> bool:
    """Whether the row names an edge's two ends, and is no edge between nodes of such names."""
    cells = grid.row(row)
    if (ends := end_columns(cells)) is None or any(map(is_number, cells[2:3])):
        return False
    first, second = (name_key(cells[end]) for end in ends)
    if are_usual_ends(first, second) and (len(cells) > 2 or row <= top):
        return True
    if row <= top and _words_above_numbers(grid, row):
        return True
    stem = first.rstrip(digits)
    below = {name_key(cell).rstrip(digits) for cell in grid.sample(ends[0], row + 1)}
    numbered_nodes = stem == second.rstrip(digits) and stem in below  # node1, node2, node3 …
    return not numbered_nodes and not recurs(grid, row, ends)


def _words_above_numbers(grid: Grid, row: int) -> list[str]:
    """The row's cells that head columns of numbers, unless one of them is a number too."""
    cells = enumerate(grid.row(row)[:50])
    above = [cell for index, cell in cells if cell and grid.is_numeric(index, row + 1)]
    return [] if any(map(is_number, above)) else above


def _is_header(grid: Grid, row: int) -> bool:
    cells = grid.row(row)
    if len(cells) > 2 and not cells[0]:
        return True
    if cells == PANDAS_HEADER and grid.delimiter != SPACES and len(grid) > row + 5:
        weights = grid.sample(2, row + 1)
        if weights and not any(map(str.isdecimal, weights)):  # as a weight, 2 would be 2.0
            return True
    if all(map(is_number, cells)):
        above_names = row + 1 < len(grid) and not grid.is_numeric(0, row + 1)
        return is_generic(cells) and above_names and not recurs(grid, row)
    keys, words = tuple(map(name_key, cells)), _words_above_numbers(grid, row)
    described = keys[0] in ID_NAMES and not set(keys[1:2]).isdisjoint(DESCRIPTION_NAMES)
    if described or column_of(words, (*WEIGHT_NAMES, *AMOUNT_NAMES)) is not None:
        return True  # whatever the nodes are called
    if recurs(grid, row):  # so a slip in the first row's weight is refused, not taken for a name
        return False
    if keys[0] in ID_NAMES and not any(map(is_number, cells[1:2])):
        return True
    if len(cells) == 1:
        return False
    if any(cell and grid.is_numeric(index, row + 1) for index, cell in enumerate(cells[:50])):
        return bool(words)
    if keys[:3] == ("u", "v", "key"):  # OSMnx's
        return True
    if keys in (("u", "v"), ("i", "j")):  # unless they are two among other letters
        return any(len(cell) > 1 for cell in grid.sample(0, row + 1))
    stem = cells[0].rstrip(digits)
    return (
        (is_generic(cells) and not any(c.startswith(stem) for c in grid.sample(0, row + 1)))
        or column_of(cells[2:], (*WEIGHT_NAMES, *STATUS_NAMES)) is not None
        or _is_unlike_the_rest(grid, row)
    )


def _is_unlike_the_rest(grid: Grid, row: int) -> bool:
    """For a table of words alone: whether no value of this row comes again, as others' do."""
    cells = grid.row(row)[:50]
    columns = [values[row + 1 : row + 50_000].tolist() for values in grid.columns[: len(cells)]]
    uses = Counter(cell for values in columns for cell in values)
    shapes = {re.sub(r"\d+", "0", cell) for cell in list(uses)[:1000] if cell}
    if len(columns[0]) < 4 or any(
        cell in uses or is_number(cell) or re.sub(r"\d+", "0", cell) in shapes for cell in cells
    ):
        return False
    if not all(any(uses[cell] > 1 for cell in other) for other in zip(*columns, strict=True)):
        return False
    return len(cells) > 2 or are_siblings(*cells)


def row_naming(grid: Grid, names: list[str]) -> int | None:
    """The row that has the names by which the user chose columns."""
    wanted = {name_key(name) for name in names if not re.fullmatch(r"(column ?)?\d+", name)}
    rows = range(min(_TOP, len(grid))) if wanted else ()
    return next((row for row in rows if wanted <= set(map(name_key, grid.row(row)))), None)


def continues_header(grid: Grid, row: int) -> bool:
    """Whether the row below a header is more of it, such as units, and no row with a slip."""
    if row + 1 >= len(grid):
        return False
    cells = [values[row] for values in grid.columns[:50]]
    numeric = [grid.is_numeric(index, row + 1) for index in range(len(cells))]
    words = [cell for cell, above in zip(cells, numeric, strict=True) if above]
    others = [cell for cell, above in zip(cells, numeric, strict=True) if not above]
    texts = tuple(index for index, above in enumerate(numeric) if not above)
    if any(map(is_number, cells)) or (texts and recurs(grid, row, texts)):
        return False
    units = sum(name_key(word) not in _NO_VALUE or word in _UNIT_SIGNS for word in words)
    nameless = len(set(others)) < len(others) or not any(map(name_key, others))
    return units > 1 or (units == 1 and nameless) or cells[:2] == ["-", "-"]
