"""What a grid holds, where its header is and which column is which."""

import re
from dataclasses import dataclass, field, replace
from string import digits

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.options import NO_COLUMN, NO_HEADER, SPACES, TableKind, TableOptions
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.positions import LATITUDE_NAMES, LONGITUDE_NAMES, X_NAMES, Y_NAMES, name_key
from cohedit.formats.tables.grid import SAMPLE, Grid, commonest, is_number
from cohedit.formats.tables.headers import (
    AMOUNT_NAMES,
    DESCRIPTION_NAMES,
    ID_NAMES,
    are_usual_ends,
    column_of,
    end_columns,
    is_generic,
)
from cohedit.formats.tables.matrix import find_matrix
from cohedit.formats.values import decimal_marks, distinct, parse_numbers
from cohedit.formats.weights import WEIGHT_NAMES
from cohedit.model.network import LABEL
from cohedit.wording import count

NODE_ROLES = {
    "label": (LABEL,),
    "x": X_NAMES,
    "y": Y_NAMES,
    "latitude": LATITUDE_NAMES,
    "longitude": LONGITUDE_NAMES,
}
_ROLES = ("source", "target", "weight", "id", *NODE_ROLES)
_TOP = 30  # rows in which a header may be
_PANDAS_HEADER = ["0", "1", "2"]
_ARROW = re.compile(r"<?[-=–→]+>?")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


@dataclass
class Layout:
    kind: TableKind
    header_row: int
    start: int  # the first row of data
    names: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # only those that have a column
    width: int | None = None  # of the header, if the user or the file gave one
    index_column: bool = False  # the first column only numbers the rows
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def options(self, grid: Grid, given: TableOptions) -> TableOptions:
        return replace(
            given,
            kind=self.kind,
            header_row=self.header_row,
            delimiter=grid.delimiter,
            sheet=grid.sheet,
            **{role: self.roles.get(role, NO_COLUMN) for role in _ROLES},  # type: ignore[arg-type]
        )


def guess(grid: Grid, given: TableOptions) -> Layout:
    """The layout, as far as `given` leaves it open."""
    chosen = {role: index for role in _ROLES if (index := getattr(given, role)) is not None}
    if not NO_HEADER <= (given.header_row or 0) < len(grid) or not all(
        NO_COLUMN <= index < len(grid.columns) for index in chosen.values()
    ):
        raise CoheditError("the table has no such row or column; choose one that it has.")
    if given.kind in (None, TableKind.MATRIX) and (found := find_matrix(grid, given)):
        header_row, start, named_rows = found
        layout = Layout(TableKind.MATRIX, header_row, start, roles={"id": 0} if named_rows else {})
        layout.names = _names(grid, [] if header_row == NO_HEADER else grid.row(header_row))
    else:
        layout = _list_layout(grid, given, chosen)
    layout.roles = {role: at for role, at in layout.roles.items() if at != NO_COLUMN}
    if above := layout.start - (layout.header_row != NO_HEADER):
        title = quoted(" ".join(grid.row(0)).strip())
        layout.notes.append(f"Skipped {count(above, 'row')} above the table, from {title}.")
    _settle_decimal(grid, layout, given.decimal)
    return layout


def _list_layout(grid: Grid, given: TableOptions, chosen: dict[str, int]) -> Layout:
    top = _first_full_row(grid)
    header_row = _find_header(grid, top) if given.header_row is None else given.header_row
    start = top if header_row == NO_HEADER else header_row + 1
    header = [] if header_row == NO_HEADER else grid.row(header_row)
    if header and _lacks_corner(grid, header, start):
        header = ["", *header]
    layout = Layout(TableKind.EDGES, header_row, start, width=len(header) or None)
    layout.index_column = len(header) > 2 and name_key(header[0]) in ("", "unnamed0")
    if is_generic(header[layout.index_column :]):
        layout.notes.append(f"Read {quoted(' '.join(header).strip())} as a header.")
        header = []
    elif grid.header_was_comment and grid.delimiter in (SPACES, "\t"):
        layout.width = None
    layout.names = _names(grid, header)
    layout.kind = TableKind(given.kind or _kind(grid, layout, header))
    if layout.kind is TableKind.EDGES:
        _edge_roles(grid, layout, header, chosen)
    else:
        _node_roles(grid, layout, header, chosen)
    return layout


def _names(grid: Grid, header: list[str]) -> list[str]:
    padded = [*header, *[""] * (len(grid.columns) - len(header))]
    return distinct(name or f"column {index}" for index, name in enumerate(padded, 1))


def _lacks_corner(grid: Grid, header: list[str], start: int) -> bool:
    """R writes no name above the numbers of its rows."""
    return (
        grid.delimiter != ","
        and commonest(grid.widths[start : start + SAMPLE].tolist()) == len(header) + 1
        and grid.counts_rows(start)
        and not grid.header_was_comment
        and (len(header) > 2 or not grid.is_numeric(2, start) or grid.is_numeric(1, start))
    )


def _recurs(grid: Grid, row: int, indices: tuple[int, ...] = (0, 1)) -> bool:
    """Whether one of these cells is also a node in a different row."""
    columns = [grid.columns[index] for index in indices if index < len(grid.columns)]
    own = tuple(cells[row] for cells in columns)
    wanted = set(own) - {""}
    others = zip(*(cells[:50_000] for cells in columns), strict=True)
    return any(other != own and not wanted.isdisjoint(other) for other in others)


def _first_full_row(grid: Grid) -> int:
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
        if _recurs(grid, index) or all(map(is_number, cells)):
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


def _coordinate_columns(grid: Grid, header: list[str], start: int) -> tuple[int, int] | None:
    for names in ((X_NAMES, Y_NAMES), (LATITUDE_NAMES, LONGITUDE_NAMES)):
        first, second = (column_of(header, wanted) for wanted in names)
        if first is None or second is None:
            continue
        if all(grid.is_numeric(at, start) or not grid.sample(at, start) for at in (first, second)):
            return first, second
    return None


def _find_header(grid: Grid, top: int) -> int:
    rows = range(min(_TOP, len(grid)))
    for row in rows:
        if _names_ends(grid, row, top):
            below = grid.header_was_comment and row + 1 in rows and _names_ends(grid, row + 1, top)
            return row + below
    for row in rows:
        cells = grid.row(row)
        words = not any(map(is_number, cells[:3]))
        if (
            words
            and (at := _coordinate_columns(grid, cells, row + 1))
            and not _recurs(grid, row, at)
        ):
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
    return not numbered_nodes and not _recurs(grid, row, ends)


def _words_above_numbers(grid: Grid, row: int) -> list[str]:
    """The row's cells that head columns of numbers, unless one of them is a number too."""
    cells = enumerate(grid.row(row)[:50])
    above = [cell for index, cell in cells if cell and grid.is_numeric(index, row + 1)]
    return [] if any(map(is_number, above)) else above


def _is_header(grid: Grid, row: int) -> bool:
    cells = grid.row(row)
    if len(cells) > 2 and not cells[0]:
        return True
    if cells == _PANDAS_HEADER and grid.delimiter != SPACES and len(grid) > row + 5:
        weights = grid.sample(2, row + 1)
        if weights and not any(map(str.isdecimal, weights)):  # as a weight, 2 would be 2.0
            return True
    if all(map(is_number, cells)):
        above_names = row + 1 < len(grid) and not grid.is_numeric(0, row + 1)
        return is_generic(cells) and above_names and not _recurs(grid, row)
    keys, words = tuple(map(name_key, cells)), _words_above_numbers(grid, row)
    described = keys[0] in ID_NAMES and not set(keys[1:2]).isdisjoint(DESCRIPTION_NAMES)
    if described or column_of(words, (*WEIGHT_NAMES, *AMOUNT_NAMES)) is not None:
        return True  # whatever the nodes are called
    if _recurs(grid, row):  # so a slip in the first row's weight is refused, not taken for a name
        return False
    if keys[0] in ID_NAMES and not any(map(is_number, cells[1:2])):
        return True
    if len(cells) == 1:
        return False
    if any(cell and grid.is_numeric(index, row + 1) for index, cell in enumerate(cells[:50])):
        return bool(words)
    if keys in (("u", "v"), ("i", "j")):  # unless they are two among other letters
        return any(len(cell) > 1 for cell in grid.sample(0, row + 1))
    stem = cells[0].rstrip(digits)
    return (is_generic(cells) and not any(c.startswith(stem) for c in grid.sample(0, row + 1))) or (
        column_of(cells[2:], WEIGHT_NAMES) is not None
    )


def _is_fractional(grid: Grid, index: int, start: int) -> bool:
    numbers = parse_numbers(grid.sample(index, start), ".").values
    return bool(len(numbers) and np.isfinite(numbers).all() and (numbers % 1).any())


def _shares_nodes(grid: Grid, first: int, second: int, start: int) -> bool:
    if second >= len(grid.columns):
        return False
    one, other = (grid.columns[at][start : start + 50_000].tolist() for at in (first, second))
    return one != other and not (set(one) - {""}).isdisjoint(other)


def _kind(grid: Grid, layout: Layout, header: list[str]) -> TableKind:
    start, first = layout.start, int(layout.index_column)
    if end_columns(header):
        return TableKind.EDGES
    if _coordinate_columns(grid, header, start):
        return TableKind.NODES
    if column_of(header[first : first + 1], ID_NAMES) is not None:
        ids = grid.sample(first, start)
        linked = _shares_nodes(grid, first, first + 1, start) or (
            not grid.is_numeric(first + 1, start)
            and _shares_nodes(grid, first + 1, first + 2, start)
        )
        described = column_of(header[first + 1 : first + 2], DESCRIPTION_NAMES)
        if len(set(ids)) == len(ids) and (not linked or described is not None):
            return TableKind.NODES
    elif {"id", LABEL} <= set(map(name_key, header[:3])):
        return TableKind.NODES
    if not header and len(grid.columns) - first in (2, 3):
        seconds, firsts = (grid.sample(first + offset, start) for offset in (1, 0))
        unique = len(set(firsts)) == len(firsts) and len(set(seconds) & set(firsts)) * 4 < len(
            firsts
        )
        counted = grid.counts_rows(start) and len(firsts) > 3
        pointed = counted and len(grid.columns) == 3 and all("." in cell for cell in seconds)
        if unique and (pointed or _is_fractional(grid, first + 1, start)):
            return TableKind.NODES
    return TableKind.EDGES


def _has_link_between(grid: Grid, first: int, start: int) -> bool:
    """Whether the rows are like "a binds b" or "1 -> 2"."""
    middle = grid.sample(first + 1, start)
    if middle and grid.sample(first + 2, start) and all(map(_ARROW.fullmatch, middle)):
        return True
    return (
        _shares_nodes(grid, first, first + 2, start)
        and not any(grid.is_numeric(first + offset, start) for offset in (1, 2))
        and not _shares_nodes(grid, first, first + 1, start)
        and not _shares_nodes(grid, first + 1, first + 2, start)
    )


def _edge_roles(grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int]) -> None:
    start, first = layout.start, int(layout.index_column)
    named = end_columns(header)
    if header and not named and len(header) > first + 2:
        first += name_key(header[first]) in ("id", "edge", "edgeid", "index", "link", "line", "no")
    source, target = named or (first, first + 1)
    typed = not named and _has_link_between(grid, first, start)
    weight = column_of(header, (*WEIGHT_NAMES, "w", "wt"))
    unnamed = not header or (grid.header_was_comment and layout.width is None)
    if typed:
        target += 1
    elif weight is None and unnamed and first + 2 < len(grid.columns):
        weight = first + 2
        if weight >= len(header):
            layout.names[weight] = WEIGHT
    usual = named and (named == (0, 1) or are_usual_ends(header[source], header[target]))
    guessed = {"source": source, "target": target}
    roles = {
        role: at if chosen.get(role, NO_COLUMN) < 0 else chosen[role]
        for role, at in guessed.items()
    }
    if weight in roles.values() and "source" not in chosen:
        del roles["target"]  # the column named as the weight is no end
    if weight in roles.values() or weight is None:
        weight = NO_COLUMN
    layout.roles = {**roles, "weight": chosen.get("weight", weight)}
    if roles.get("target", len(grid.columns)) >= len(grid.columns):
        layout.roles.pop("target", None)
    elif "source" not in chosen and (typed or (header and not usual)):
        ends = " and ".join(quoted(layout.names[at]) for at in roles.values())
        layout.notes.append(f"Took the columns {ends} as the two ends of each edge.")
    elif layout.header_row == NO_HEADER and "source" not in chosen:
        _doubt_first_row(grid, layout)


def _doubt_first_row(grid: Grid, layout: Layout) -> None:
    cells = grid.row(layout.start)
    rest = len(grid) - layout.start - 1
    counts_edges = len(cells) == 2 and cells[0].isdecimal() and cells[1] == str(rest)
    nodes = {node for index in (0, 1) for node in grid.sample(index, layout.start + 1)}
    if counts_edges and (rest > 10 or (rest > 2 and cells[0] == str(len(nodes)))):
        what = "counts the nodes and edges, remove it"
    elif (cells == _PANDAS_HEADER and grid.delimiter != SPACES) or (
        rest and not any(map(is_number, cells)) and not _recurs(grid, layout.start)
    ):
        what = "is a header, name the columns source and target"
    else:
        return
    layout.notes.append(f"Read the first row, {quoted(' '.join(cells))}, as an edge; if it {what}.")


def _node_roles(grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int]) -> None:
    roles = {
        role: index
        for role, names in {"id": ID_NAMES, **NODE_ROLES}.items()
        if (index := column_of(header, names)) is not None
    }
    if not header and len(grid.columns) > 1:
        first = int(layout.index_column)
        named = len(grid.columns) - first > 2 and not _is_fractional(grid, first, layout.start)
        roles = {"x": first + named, "y": first + named + 1, **({"id": first} if named else {})}
        if "x" not in chosen:
            layout.notes.append("The table has no header, and was read as points with x and y.")
    if "id" not in roles and 0 not in roles.values():
        ids = grid.columns[0][layout.start :]
        if len(set(ids)) == len(ids) and not _is_fractional(grid, 0, layout.start):
            roles["id"] = 0
    elif "id" in roles and name_key(layout.names[roles["id"]]) in ("name", LABEL):
        names = grid.columns[roles["id"]][layout.start :]
        if len(set(names)) < len(names):  # labels repeat, so the rows are numbered instead
            del roles["id"]
    layout.roles = {
        role: index for role, index in (roles | chosen).items() if role in ("id", *NODE_ROLES)
    }


def _settle_decimal(grid: Grid, layout: Layout, decimal: str | None) -> None:
    """A table has one decimal mark, so 0,5 in one column explains 1,234 in another."""
    names = [layout.roles.get(role) for role in ("source", "target", "id", "label")]
    cells = [
        cell
        for index in range(min(len(grid.columns), 100))
        if index not in names and grid.is_numeric(index, layout.start)
        for cell in grid.sample(index, layout.start)
    ]
    proven = decimal_marks(cells)
    layout.decimal = decimal or (proven.pop() if len(proven) == 1 else None)
    grouped = list(filter(_GROUPED.fullmatch, cells))
    example = next(iter(grouped), None)
    if example and layout.decimal is None and not proven and grid.delimiter == ";":
        layout.decimal = "," if "," in example else None
        layout.notes.append(
            f"Read {quoted(example)} as a number with decimals; if it has a thousands "
            "separator, save the numbers without one."
        )
    elif decimal is None and layout.decimal == "," and (dotted := [c for c in grouped if "." in c]):
        layout.notes.append(
            f"Read {quoted(dotted[0])} as thousands, since other values have a decimal comma."
        )
