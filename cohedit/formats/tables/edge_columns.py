"""The columns of a list of edges, and what is in doubt about them."""

from cohedit.formats.limits import listed, quoted
from cohedit.formats.options import NO_COLUMN, SPACES, Guess, TableOptions
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.tables import header_rows
from cohedit.formats.tables.ends import CLEAR
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.headers import (
    are_usual_ends,
    column_of,
)
from cohedit.formats.tables.layout import Layout
from cohedit.formats.values import parse_numbers, to_float
from cohedit.formats.weights import WEIGHT_NAMES

_SECONDS = (3e8, 3e9)  # since 1970: the years 1979 to 2065


def edge_roles(grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int]) -> None:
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


def doubt_ends(grid: Grid, layout: Layout, header: list[str], given: TableOptions) -> None:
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


def doubt_first_row(grid: Grid, layout: Layout) -> None:
    cells, ends = grid.row(layout.start), (layout.roles["source"], layout.roles["target"])
    rest = len(grid) - layout.start - 1
    counts_edges = len(cells) == 2 and cells[0].isdecimal() and cells[1] == str(rest)
    nodes = {node for index in (0, 1) for node in grid.sample(index, layout.start + 1)}
    if (
        counts_edges
        and rest > 2
        and (to_float(cells[0]) >= len(nodes) if rest > 10 else cells[0] == str(len(nodes)))
    ):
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
