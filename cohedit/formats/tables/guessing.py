"""What a grid holds: a matrix, a list of edges or a list of nodes."""

import re
from dataclasses import replace
from itertools import zip_longest

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed, quoted
from cohedit.formats.options import NO_COLUMN, NO_HEADER, SPACES, Guess, TableKind, TableOptions
from cohedit.formats.positions import (
    name_key,
)
from cohedit.formats.tables import header_rows
from cohedit.formats.tables.edge_columns import doubt_ends, doubt_first_row, edge_roles
from cohedit.formats.tables.ends import CLEAR, find_ends
from cohedit.formats.tables.grid import Grid
from cohedit.formats.tables.headers import (
    DESCRIPTION_NAMES,
    ID_NAMES,
    are_certain_ends,
    are_siblings,
    column_of,
    is_generic,
)
from cohedit.formats.tables.layout import ROLES, Layout
from cohedit.formats.tables.matrix import Shape, find_matrix, has_structure
from cohedit.formats.tables.node_columns import node_roles
from cohedit.formats.tables.units import lists_units
from cohedit.formats.values import decimal_marks, distinct
from cohedit.model.network import LABEL
from cohedit.wording import count

_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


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


def refuse_other_kind(grid: Grid, given: TableOptions) -> None:
    """Refuses edges given as nodes, and nodes given as pairs, unless the user named columns."""
    if given.id is not None or given.source is not None:
        return
    found = guess(grid, TableOptions(header_row=given.header_row, known_ids=given.known_ids))
    ends, start = found.ends, found.start

    def names_nodes(at: int) -> bool:
        cells = grid.sample(at, start)
        return 2 * sum(cell in given.known_ids for cell in cells) > len(cells)

    linking = ends is not None and names_nodes(ends.source) and names_nodes(ends.target)
    if given.kind is not TableKind.NODES:
        if found.kind is TableKind.NODES and found.width and not linking:
            raise CoheditError(
                "it lists nodes, not pairs of them; merge it as a table of nodes, or name the "
                "columns of the two ends (--ends)."
            )
    elif ends and found.kind is TableKind.EDGES and not lists_units(found.names):
        names = [found.names[end] for end in ends[:2]]
        # A node's number may stand beside another number, and its id beside its parent's.
        keyed = grid.never_repeats(ends.source, start) and (
            grid.is_numeric(ends.source, start) or name_key(names[0]) in ID_NAMES
        )
        # Beside the nodes' ids, "source" and "target" may be flags or amounts.
        described = names_nodes(0) and not (names_nodes(ends.source) or names_nodes(ends.target))
        if (are_certain_ends(*names) and not described) or (linking and (ends.named or not keyed)):
            raise CoheditError(
                f"it lists edges, between {found.pair(*ends)}, not nodes; merge it as a table of "
                "edges, or name the column of the nodes' ids (--columns)."
            )


def _matrix_or_list(grid: Grid, shape: Shape, matrix: Layout, rows: Layout) -> Layout:
    """A square of numbers is a list if two of its columns are clearly the ends of edges."""
    ends = rows.ends
    if ends and ends.evidence >= CLEAR and rows.kind is TableKind.EDGES:
        pairs = zip(*(grid.sample(end, rows.start) for end in ends[:2]), strict=False)
        usual = rows.header_row != NO_HEADER or ends.source == 0 or len(grid) > 4
        if usual and all(source != target for source, target in pairs):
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
    if given.known_ids and given.ends and header_rows.row_naming(grid, [*given.ends]) is None:
        given = replace(given, source=None, target=None)  # they were those of the network's file
    wanted = {role: at for role in ROLES if (at := getattr(given, role)) is not None}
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
        node_roles(grid, layout, header, chosen, given)
        return layout
    edge_roles(grid, layout, header, chosen)
    if "source" not in chosen and "target" in layout.roles:
        doubt_ends(grid, layout, header, given)
        if given.header_row is None and header_row == NO_HEADER:
            doubt_first_row(grid, layout)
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
        axes = header_rows.coordinate_columns(grid, header, start) or ()
        if ends and linked and set(axes).isdisjoint(ends[:2]):
            if are_siblings(*(layout.names[end] for end in ends[:2])):
                return TableKind.EDGES  # x and y may be a line's reactance and admittance
            doubt = f"{layout.pair(*ends)} may be the ends of edges (--table edges)"
            layout.notes.append(Guess(f"Read the table as a list of nodes, but {doubt}."))
        return TableKind.NODES
    if keyed and grid.never_repeats(first, start):
        # With a column of nodes beside their ids, such as each one's parent, it lists edges too.
        beside = ends is not None and ends[:2] == (first, first + 1) and ends.shared
        return TableKind.EDGES if linked or (beside and not described) else TableKind.NODES
    if not header and 2 <= len(grid.columns) - first <= 4:
        seconds, firsts = (grid.sample(first + offset, start) for offset in (1, 0))
        apart = len(set(seconds) & set(firsts)) * 4 < len(firsts)
        counted = grid.counts_rows(start) and len(firsts) > 3
        pointed = counted and len(grid.columns) > 2 and all("." in cell for cell in seconds)
        points = pointed or grid.is_fractional(first + 1, start)
        likely = apart and points and not linked
        if likely and (grid.never_repeats(first, start) or grid.is_fractional(first, start)):
            return TableKind.NODES
    return TableKind.EDGES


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
