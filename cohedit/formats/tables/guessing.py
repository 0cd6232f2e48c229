"""What a grid holds, and which column is which."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile, zip_longest

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed, quoted
from cohedit.formats.options import NO_COLUMN, NO_HEADER, SPACES, Guess, TableKind, TableOptions
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.positions import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    Z_NAMES,
    name_key,
)
from cohedit.formats.tables import header_rows
from cohedit.formats.tables.ends import CLEAR, Ends, find_ends
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.headers import (
    DESCRIPTION_NAMES,
    ID_NAMES,
    are_usual_ends,
    column_of,
    is_generic,
)
from cohedit.formats.tables.matrix import Shape, find_matrix, has_structure
from cohedit.formats.values import decimal_marks, distinct, parse_numbers
from cohedit.formats.weights import WEIGHT_NAMES
from cohedit.model.network import LABEL
from cohedit.wording import count, in_words

NODE_ROLES = {
    "label": (LABEL,),
    "x": X_NAMES,
    "y": Y_NAMES,
    "z": Z_NAMES,
    "latitude": LATITUDE_NAMES,
    "longitude": LONGITUDE_NAMES,
}
_ROLES = ("source", "target", "weight", "id", *NODE_ROLES)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_SECONDS = (3e8, 3e9)  # since 1970: the years 1979 to 2065


@dataclass
class Layout:
    kind: TableKind
    header_row: int
    start: int  # the first row of data
    names: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # only those that have a column
    width: int | None = None  # of the header, if the user or the file gave one
    index_column: bool = False  # the first column only numbers the rows
    ends: Ends | None = None  # the columns that would best serve as such
    weight_doubt: Guess | None = None  # to be told unless the user chose the weights
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def pair(self, first: int, second: int, *_: object) -> str:
        return f"{quoted(self.names[first])} and {quoted(self.names[second])}"

    def options(self, grid: Grid, given: TableOptions) -> TableOptions:
        found = replace(
            given,
            kind=self.kind,
            header_row=self.header_row,
            delimiter=grid.delimiter,
            sheet=grid.sheet,
        )
        return found.changed({role: self.roles.get(role, NO_COLUMN) for role in _ROLES})


def guess(grid: Grid, given: TableOptions) -> Layout:
    """The layout, as far as `given` leaves it open."""
    if not NO_HEADER <= (given.header_row or 0) < len(grid):
        raise CoheditError(
            f"it has only {count(len(grid), 'row')}; choose one as the header (--header)."
        )
    if given.kind is None and given.source is not None:
        given = replace(given, kind=TableKind.EDGES)
    shape = find_matrix(grid, given) if given.kind in (None, TableKind.MATRIX) else None
    if shape is None:
        layout = _list_layout(grid, given)
    else:
        layout = Layout(TableKind.MATRIX, shape.header_row, shape.start)
        layout.roles = {"id": 0} if shape.named_rows else {}
        layout.names = _names(
            grid, [] if shape.header_row == NO_HEADER else grid.row(shape.header_row)
        )
        if not shape.sure and given.kind is None:
            layout = _matrix_or_list(grid, shape, layout, _list_layout(grid, given))
    layout.roles = {role: at for role, at in layout.roles.items() if at != NO_COLUMN}
    if above := layout.start if layout.header_row == NO_HEADER else layout.header_row:
        title = quoted(" ".join(grid.row(0)).strip())
        layout.notes.append(f"Skipped {count(above, 'row')} above the table, from {title}.")
    _settle_decimal(grid, layout, given.decimal)
    return layout


def _matrix_or_list(grid: Grid, shape: Shape, matrix: Layout, rows: Layout) -> Layout:
    """A square of numbers is a list if two of its columns are clearly the ends of edges."""
    ends = rows.ends
    if ends and ends.evidence >= CLEAR and rows.kind is TableKind.EDGES:
        pairs = zip(*(grid.sample(end, rows.start) for end in ends[:2]), strict=False)
        if all(source != target for source, target in pairs):
            if rows.header_row == NO_HEADER:
                rows.notes.append(
                    Guess(
                        "Read the square as a list of edges; it may be a matrix (--table matrix)."
                    )
                )
            return rows
    if shape.named_rows or not has_structure(grid, shape.start, 0):
        matrix.notes.append(
            Guess("Read the table as a matrix; it may be a list of edges or of nodes (--table).")
        )
    return matrix


def _list_layout(grid: Grid, given: TableOptions) -> Layout:
    wanted = {role: at for role in _ROLES if (at := getattr(given, role)) is not None}
    top, header_row = header_rows.first_full_row(grid), given.header_row
    if header_row is None:
        named = header_rows.row_naming(grid, [at for at in wanted.values() if isinstance(at, str)])
        header_row = header_rows.find_header(grid, top) if named is None else named
    layout = Layout(TableKind.EDGES, header_row, top if header_row == NO_HEADER else header_row + 1)
    header = _take_header(grid, layout)
    layout.names = _names(grid, header)
    chosen = {role: _column(layout.names, at) for role, at in wanted.items()}
    if given.kind != TableKind.NODES:
        names = header or [""] * layout.index_column
        layout.ends = find_ends(grid, names, layout.start, given.known_ids)
    layout.kind = TableKind(given.kind or _kind(grid, layout, header, chosen))
    if layout.kind is TableKind.NODES:
        _node_roles(grid, layout, header, chosen, given)
        return layout
    _edge_roles(grid, layout, header, chosen)
    if "source" not in chosen and "target" in layout.roles:
        _doubt_ends(grid, layout, header, given)
        if given.header_row is None and header_row == NO_HEADER:
            _doubt_first_row(grid, layout)
    return layout


def _take_header(grid: Grid, layout: Layout) -> list[str]:
    """The names that the file gives its columns; none where a program made them up."""
    if layout.header_row == NO_HEADER:
        return []
    header = grid.row(layout.header_row)
    if header_rows.lacks_corner(grid, header, layout.start):
        header = ["", *header]
    if header_rows.continues_header(grid, layout.start):
        below = grid.row(layout.start)
        layout.notes.append(f"Read {grid.place(layout.start)} as a second row of the header.")
        layout.start += 1
        # One name above several columns, or one for each and a unit below it.
        if len(below) > len(header) or not all(header[1:]):
            pairs = zip_longest(header, below, fillvalue="")
            header = [f"{above} {name}".strip() for above, name in pairs]
    layout.width = len(header)
    layout.index_column = len(header) > 2 and name_key(header[0]) in ("", "unnamed0")
    if is_generic(header[layout.index_column :]):
        layout.notes.append(f"Read {quoted(' '.join(header).strip())} as a header.")
        return []
    if grid.header_was_comment and grid.delimiter in (SPACES, "\t"):
        layout.width = None
    return header


def _names(grid: Grid, header: list[str]) -> list[str]:
    padded = [*header, *[""] * (len(grid.columns) - len(header))]
    return distinct(name or f"column {index}" for index, name in enumerate(padded, 1))


def _column(names: list[str], wanted: int | str) -> int:
    """Text is a column's name, or else its number from 1."""
    if isinstance(wanted, int):
        found = wanted if NO_COLUMN <= wanted < len(names) else None
    elif (found := column_of(names, (wanted, name_key(wanted)))) is None:
        numbers = {str(index + 1): index for index in range(len(names))}
        found = {**numbers, "none": NO_COLUMN}.get(wanted)
    if found is None:
        raise CoheditError(f"it has no column {quoted(wanted)}; choose from {listed(names)}.")
    return found


def _is_fractional(grid: Grid, index: int, start: int) -> bool:
    numbers = parse_numbers(grid.sample(index, start), ".").values
    return bool(len(numbers) and np.isfinite(numbers).all() and (numbers % 1).any())


def _never_repeats(grid: Grid, index: int, start: int) -> bool:
    cells = grid.columns[index][start:]
    return len({*cells} - {""}) == len(cells)


def _kind(grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int]) -> TableKind:
    start, first, ends = layout.start, int(layout.index_column), layout.ends
    if ends and ends.named:
        return TableKind.EDGES
    if chosen.keys() - {"weight"}:
        return TableKind.NODES
    linked = ends is not None and ends.evidence >= CLEAR
    keyed = column_of(header[first : first + 1], ID_NAMES) is not None
    described = column_of(header[first + 1 : first + 2], DESCRIPTION_NAMES) is not None
    if header_rows.coordinate_columns(grid, header, start) or (
        {"id", LABEL} <= set(map(name_key, header[:3]))
    ):
        if ends and linked and not grid.is_numeric(ends.source, start):
            doubt = f"{layout.pair(*ends)} may be the ends of edges (--table edges)"
            layout.notes.append(Guess(f"Read the table as a list of nodes, but {doubt}."))
        return TableKind.NODES
    if keyed and _never_repeats(grid, first, start):
        # With a column of nodes beside their ids, such as each one's parent, it lists edges too.
        beside = ends is not None and ends[:2] == (first, first + 1) and ends.shared
        return TableKind.EDGES if linked or (beside and not described) else TableKind.NODES
    if not header and 2 <= len(grid.columns) - first <= 4:
        seconds, firsts = (grid.sample(first + offset, start) for offset in (1, 0))
        apart = len(set(seconds) & set(firsts)) * 4 < len(firsts)
        counted = grid.counts_rows(start) and len(firsts) > 3
        pointed = counted and len(grid.columns) > 2 and all("." in cell for cell in seconds)
        points = pointed or _is_fractional(grid, first + 1, start)
        unique = _never_repeats(grid, first, start) or _is_fractional(grid, first, start)
        if unique and apart and points and not linked:
            return TableKind.NODES
    return TableKind.EDGES


def _edge_roles(grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int]) -> None:
    found = dict(zip(("source", "target"), layout.ends[:2] if layout.ends else (0,), strict=False))
    roles = found | {role: at for role, at in chosen.items() if role in found and at >= 0}
    weight = column_of(header, (*WEIGHT_NAMES, "w", "wt"))
    if weight in roles.values() and "source" not in chosen:
        roles.pop("target", None)  # the column named as the weight is no end
    after = max(roles.values()) + 1
    unnamed = not header or (grid.header_was_comment and layout.width is None)
    if weight is None and unnamed and len(roles) > 1 and grid.is_numeric(after, layout.start):
        weight = _unnamed_weight(grid, layout, after, named=after < len(header))
    if weight is None or weight in roles.values():
        weight = NO_COLUMN
    layout.roles = {**roles, "weight": chosen.get("weight", weight)}


def _unnamed_weight(grid: Grid, layout: Layout, index: int, named: bool) -> int | None:
    """By custom the weight follows the ends."""
    name = quoted(layout.names[index])
    if _holds_times(grid, index, layout.start):
        doubt = f"Every edge has weight 1, as {name} looks like times; it can give the weights"
        layout.weight_doubt = Guess(f"{doubt} (--weight-from).")
        return None
    more = [
        layout.names[other]
        for other in range(index + 1, min(len(grid.columns), 50))
        if grid.is_numeric(other, layout.start) and not _holds_times(grid, other, layout.start)
    ]
    if not named:
        layout.names[index] = WEIGHT
        if more and not grid.konect_kind:
            doubt = f"No header names the weights. Took {name}; they may be in {listed(more)}"
            layout.weight_doubt = Guess(f"{doubt} (--weight-from).")
    return index


def _holds_times(grid: Grid, index: int, start: int) -> bool:
    """Seconds or milliseconds since 1970. Capacities of that size are round numbers."""
    numbers = parse_numbers(grid.sample(index, start), ".").values
    low, high = _SECONDS
    return any(
        low * unit < numbers.min()
        and numbers.max() < high * unit
        and (numbers % (1e5 * unit)).any()
        for unit in (1, 1000)
    )


def _doubt_ends(grid: Grid, layout: Layout, header: list[str], given: TableOptions) -> None:
    ends = layout.ends
    if ends is None or (ends.named and {*ends[:2]} == {0, 1}):
        return
    took = f"Took the columns {layout.pair(*ends)} as the two ends of each edge"
    rows, width = len(grid) - layout.start, len(grid.columns) - layout.index_column
    customary = not header and ends.source == layout.index_column == ends.target - 1
    worded = ends[:2] == (0, 2) and not grid.is_numeric(1, layout.start)  # a binds b, or 1 -> 2
    if ends.named or given.known_ids:
        usual = customary or (bool(header) and are_usual_ends(*(header[end] for end in ends[:2])))
        layout.notes += [] if usual else [f"{took}."]
    elif ends.rival:
        layout.notes.append(Guess(f"{took}; they may be {layout.pair(*ends.rival)} (--ends)."))
    elif not ends.shared and rows > 2 and not (given.kind and width == 2):
        layout.notes.append(
            Guess(
                f"{took}, though no value is in both; the ends may be others (--ends), "
                "or the table may list nodes (--table nodes)."
            )
        )
    elif (
        not customary
        and width > 2
        and (ends.evidence < CLEAR - 2 and rows > 2 if header else not worded)
    ):
        layout.notes.append(Guess(f"{took}; they may be others (--ends)."))
    elif not customary:
        layout.notes.append(f"{took}.")


def _doubt_first_row(grid: Grid, layout: Layout) -> None:
    cells, ends = grid.row(layout.start), (layout.roles["source"], layout.roles["target"])
    rest = len(grid) - layout.start - 1
    counts_edges = len(cells) == 2 and cells[0].isdecimal() and cells[1] == str(rest)
    nodes = {node for index in (0, 1) for node in grid.sample(index, layout.start + 1)}
    if counts_edges and (rest > 10 or (rest > 2 and cells[0] == str(len(nodes)))):
        what = "counts the nodes and edges, make it the header"
    elif (cells == header_rows.PANDAS_HEADER and grid.delimiter != SPACES) or (
        rest and not any(map(is_number, cells)) and not header_rows.recurs(grid, layout.start, ends)
    ):
        what = "names the columns, make it the header"
    else:
        return
    first = quoted(" ".join(cells))
    layout.notes.append(
        Guess(
            f"Read the first row, {first}, as an edge; if it {what} (--header {layout.start + 1})."
        )
    )


def _node_roles(
    grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int], given: TableOptions
) -> None:
    roles = {
        role: index
        for role, names in NODE_ROLES.items()
        if (index := column_of(header, names)) is not None
    }
    first = int(layout.index_column)
    named = len(grid.columns) - first > 2 and not _is_fractional(grid, first, layout.start)
    axes = range(first + named, len(grid.columns))
    if not header and len(axes) > 1 and "x" not in chosen:
        numeric = takewhile(lambda index: grid.is_numeric(index, layout.start), axes)
        roles = dict(zip("xyz", numeric, strict=False))
        roles = roles if len(roles) > 1 else {}
        said = f"The table has no header, and was read as points with {in_words(list(roles))}"
        if "z" in roles and "z" not in chosen:
            layout.notes.append(Guess(f"{said}; its columns may mean otherwise (--columns)."))
        elif roles:
            layout.notes.append(f"{said}.")
    roles = {role: at for role, at in roles.items() if at not in chosen.values()} | chosen
    if "id" not in roles:
        taken = {at for role, at in roles.items() if role != "label"}
        roles["id"] = _id_column(grid, layout, header, taken, given.known_ids)
    layout.roles = {role: index for role, index in roles.items() if role in ("id", *NODE_ROLES)}


def _id_column(
    grid: Grid, layout: Layout, header: list[str], taken: set[int], known: frozenset[str]
) -> int:
    """An id never repeats, and is one that the network knows, if there is a network."""
    start, named = layout.start, column_of(header, ID_NAMES)
    is_label = named is not None and name_key(header[named]) in ("name", "nodename", LABEL)
    coded = [at for at, name in enumerate(header[:1]) if name_key(name).endswith("id")]
    usual = [named] if named is not None else [0] if header else [int(layout.index_column)]
    usual = coded + usual if is_label else usual
    fitting = [
        at
        for at in dict.fromkeys([*usual, *range(min(len(grid.columns), 50) if known else 0)])
        if at not in taken and _never_repeats(grid, at, start)
        if at == named or not _is_fractional(grid, at, start)
    ]
    matches = {at: len(known.intersection(grid.columns[at][start:])) for at in fitting}
    best = max(matches, key=matches.__getitem__, default=NO_COLUMN)
    expected = next((at for at in usual if at in matches), NO_COLUMN if is_label else named)
    expected = NO_COLUMN if expected is None else expected
    found = matches.get(best, 0)
    rival = 0 if expected < 0 else len(known.intersection(grid.columns[expected][start:]))
    if found > 1.5 * rival and found * 2 >= min(len(grid) - start, len(known)):
        layout.notes.append(
            f"Took {quoted(layout.names[best])} as the ids, as the network has them."
        )
        return best
    return expected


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
            Guess(
                f"Read {quoted(example)} as a number with decimals; if it has a thousands "
                "separator, choose the other decimal mark (--decimal)."
            )
        )
    elif decimal is None and layout.decimal == "," and (dotted := [c for c in grouped if "." in c]):
        layout.notes.append(
            f"Read {quoted(dotted[0])} as thousands, since other values have a decimal comma."
        )
