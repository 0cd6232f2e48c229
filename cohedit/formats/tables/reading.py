"""A table's rows as edges or nodes."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.options import NO_HEADER, NO_WEIGHT, TableKind, TableOptions, TablePreview
from cohedit.formats.parsed import ParsedNetwork, numbered_ids, on_lines
from cohedit.formats.positions import POINT_NAMES, name_key
from cohedit.formats.source import READING, Source
from cohedit.formats.tables import delimited, workbook
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.guessing import NODE_ROLES, Layout, guess
from cohedit.formats.tables.headers import TOTAL_NAMES
from cohedit.formats.tables.matrix import read_matrix
from cohedit.formats.tables.numbering import number_nodes
from cohedit.formats.tables.reshaping import reshape
from cohedit.formats.values import distinct, infer_column, text_column, to_float
from cohedit.model.network import LABEL, Column, blank_column, column
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 200
_WHOLE_FLOAT = re.compile(r"-?\d+\.0+|-?\d(\.\d+)?[eE]\+\d\d")
_KONECT_KINDS = ("sym", "asym", "bip")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})")
_WORKING = Progress(READING)
_NODE_TABLE = TableOptions(kind=TableKind.NODES)
NO_EDGES = "The table lists nodes and no edges; a list of edges has the columns source and target."


def _grid(source: Source, sheet: str | None = None) -> Task[Grid]:
    if source.is_workbook:
        sheet = sheet or source.table_options.sheet or source.options.sheet
        grid = yield from workbook.read_grid(source, sheet)
    else:
        grid = yield from delimited.read_grid(source)
    if not len(grid):
        raise CoheditError("it has no rows of data; choose a file or a sheet that has.")
    yield from reshape(grid, source.table_options.delimiter)
    return grid


def preview(source: Source) -> Task[TablePreview]:
    grid = yield from _grid(source)
    layout = guess(grid, source.table_options)
    options = layout.options(grid, source.table_options)
    decoding = source.decoding_notes
    if decoding:
        options = replace(options, encoding=source.decoded.encoding)
    shown = grid.columns[:_PREVIEW_COLUMNS]
    return TablePreview(
        tuple(zip(*(cells[:_PREVIEW_ROWS] for cells in shown), strict=True)),
        options,
        tuple(layout.names[: len(shown)]),
        len(grid) - layout.start,
        grid.sheets,
        (*decoding, *grid.notes, *layout.notes),
    )


def parse(source: Source) -> Task[ParsedNetwork]:
    grid = yield from _grid(source)
    layout = guess(grid, source.table_options)
    parsed = yield from _build(grid, layout)
    unread = [title for title in grid.sheets if title != grid.sheet]
    companion = next((t for t in unread if workbook.name_kind(t) == workbook.NODE_SHEET), None)
    if companion and layout.kind is not TableKind.NODES:
        try:
            nodes = yield from _grid(source, companion)
            parsed = _with_nodes(parsed, (yield from _build(nodes, guess(nodes, _NODE_TABLE))))
            unread.remove(companion)
        except CoheditError as error:
            parsed.notes.append(f"Left out the sheet {quoted(companion)}: {error}")
    if unread and not source.options.sheet:
        parsed.notes.append(f"Read the sheet {quoted(grid.sheet)}, not {listed(unread)} (--sheet).")
    return parsed


def _build(grid: Grid, layout: Layout) -> Task[ParsedNetwork]:
    yield _WORKING
    if layout.kind is TableKind.MATRIX:
        left = layout.roles.get("id", -1) + 1
        parsed = yield from read_matrix(grid, layout.header_row, layout.start, left, layout.decimal)
    else:
        _keep_data_rows(grid, layout)
        parsed = yield from (_edges if layout.kind is TableKind.EDGES else _nodes)(grid, layout)
    parsed.notes[:0] = grid.notes + layout.notes
    while grid.columns:  # freeing all the text at once would stall other threads
        yield _WORKING
        grid.columns.pop()
    return parsed


def _keep_data_rows(grid: Grid, layout: Layout) -> None:
    """Cut the grid down to its data, and refuse rows that do not fit the table."""
    dropped = list(range(layout.start))
    if layout.header_row != NO_HEADER:  # files joined end to end repeat their header
        header = grid.row(layout.header_row)
        alike = np.flatnonzero(grid.columns[len(header) - 1] == header[-1]).tolist()
        if again := [row for row in alike if row >= layout.start and grid.row(row) == header]:
            layout.notes.append(f"Skipped {count(len(again), 'repeat')} of the header.")
            dropped += again
    ends = [layout.roles[end] for end in ("source", "target") if end in layout.roles]
    below = [grid.columns[end][layout.start : layout.start + 1].tolist() for end in ends]
    if below == [["-"], ["-"]] and layout.header_row != NO_HEADER:
        layout.notes.append(f"Skipped {grid.place(layout.start)} as a row of units.")
        dropped.append(layout.start)
    if len(grid) > layout.start + 2 and _is_total(grid, ends):
        layout.notes.append(f"Skipped the totals on {grid.place(len(grid) - 1)}.")
        dropped.append(len(grid) - 1)
    if len(dropped) > layout.start:
        grid.keep_rows(~np.isin(np.arange(len(grid)), dropped))
    else:
        grid.keep_rows(slice(layout.start, None))
    if layout.width is not None and grid.delimiter and (grid.widths > layout.width).any():
        row = int((grid.widths > layout.width).argmax())
        raise CoheditError(
            f"{grid.place(row)} has {grid.widths[row]} values but the header names "
            f"{layout.width}; name every column, and quote values that hold the delimiter."
        )
    if layout.width is None and len(grid) and grid.delimiter and not _konect_kind(grid):
        _require_even_rows(grid)


def _konect_kind(grid: Grid) -> str | None:
    """The first word of a KONECT list, in which any row may lack its weight or its time."""
    words = grid.comments[0].lstrip("%").split() if grid.comments else []
    return words[0] if words and words[0] in _KONECT_KINDS else None


def _is_total(grid: Grid, ends: list[int]) -> bool:
    """Whether the last row sums the table up."""
    cells = grid.row(len(grid) - 1)
    words = [cell for cell in cells if cell and not is_number(cell)]
    linked = bool(ends) and all(end < len(cells) and cells[end] for end in ends)
    return len(words) == 1 and name_key(words[0]) in TOTAL_NAMES and not linked


def _require_even_rows(grid: Grid) -> None:
    usual = int(np.bincount(grid.widths).argmax())
    odd = (grid.widths != usual) & ((grid.widths > 3) | (usual > 3)) & (grid.widths > 1)
    if odd.any():
        row = int(odd.argmax())
        raise CoheditError(
            f"{grid.place(row)} has {grid.widths[row]} values where most have {usual}; "
            "correct it, add a header, or read the file as lists of neighbours (--format adjlist)."
        )


def _attributes(grid: Grid, layout: Layout, used: Iterable[int]) -> Task[dict[str, NDArray[Any]]]:
    skipped = {*used, *([0] if layout.index_column else [])}
    attributes = {}
    for index, (name, cells) in enumerate(zip(layout.names, grid.columns, strict=False)):
        yield _WORKING
        if index not in skipped and (any(cells) or index == layout.roles.get("weight")):
            text = name_key(name) in (LABEL, "name") or (
                name_key(name) in POINT_NAMES and any("," in cell for cell in cells)
            )
            attributes[name] = text_column(cells) if text else infer_column(cells, layout.decimal)
    return attributes


def _edges(grid: Grid, layout: Layout) -> Task[ParsedNetwork]:
    if "target" not in layout.roles:
        raise CoheditError(
            "it has only one column of nodes, and an edge needs two; give it the columns source "
            "and target, or name its format (--format)."
        )
    source, target = layout.roles["source"], layout.roles["target"]
    if source == target:
        raise CoheditError("the source and the target are one column; choose two columns.")
    sources, targets = grid.columns[source], grid.columns[target]
    for cells, role in ((sources, "source"), (targets, "target")):
        yield _WORKING
        if not all(cells):
            row = cells.tolist().index("")
            raise CoheditError(
                f"{grid.place(row)}, {quoted(' '.join(grid.row(row)).strip())}, has no {role}; "
                "give every row both ends of an edge, or remove the row."
            )
    notes: list[str] = []
    _note_missing_rows(grid, notes)
    if (kind := _konect_kind(grid)) == "bip":  # each side is numbered from 1
        sources, targets = (
            column([side + node for node in cells])
            for side, cells in (("L", sources), ("R", targets))
        )
        notes.append("The network has two sides, so their ids start with L and R.")
    sources, targets = _whole_ids(sources, targets, notes)
    ids, edges = yield from number_nodes(sources, targets)
    _note_lookalikes(ids, notes)
    attributes = yield from _attributes(grid, layout, (source, target))
    weight = layout.names[layout.roles["weight"]] if "weight" in layout.roles else NO_WEIGHT
    if weight != NO_WEIGHT and weight not in attributes:
        raise CoheditError("the weight's column is also an end of the edge; choose another.")
    if layout.header_row == NO_HEADER or grid.header_was_comment:
        _note_times(attributes.get(weight), notes)
    types: Any = next((cells for name, cells in attributes.items() if name.lower() == "type"), [])
    return ParsedNetwork(
        ids,
        edges,
        edge_attributes=attributes,
        directed=kind == "asym"
        or any(comment.startswith("# Directed") for comment in grid.comments)
        or any(str(value).lower() == "directed" for value in types[:1000]),
        weight_from=weight,
        decimal=layout.decimal,
        place=on_lines(grid.lines, grid.word),
        notes=notes,
    )


def _note_missing_rows(grid: Grid, notes: list[str]) -> None:
    pattern = _KONECT_COUNTS if _konect_kind(grid) else _SNAP_COUNTS
    for match in filter(None, map(pattern.fullmatch, grid.comments)):
        # Some lists count both directions of each edge and hold one.
        promised = int(match[1])
        if len(grid) < promised != 2 * len(grid):
            notes.append(
                f"A comment promises {count(promised, 'edge')} but the file lists {len(grid):,}; "
                "check that it is whole."
            )


def _whole_ids(sources: Column, targets: Column, notes: list[str]) -> tuple[Column, Column]:
    """NumPy writes node 1 as 1.0e+00, and pandas may write 1.0 in one column and 1 in the other."""
    floats = [
        len(cells) > 0
        and all(_WHOLE_FLOAT.fullmatch(c) and to_float(c).is_integer() for c in cells)
        for cells in (sources, targets)
    ]
    if all(floats):
        wanted = "e" in sources[0]
    else:
        wanted = any(floats) and all(map(str.isdecimal, targets if floats[0] else sources))
    if wanted:
        notes.append(
            f"Read ids such as {quoted((sources if floats[0] else targets)[0])} as whole numbers."
        )
        sources, targets = (
            column([str(int(float(cell))) for cell in cells]) if is_float else cells
            for cells, is_float in zip((sources, targets), floats, strict=True)
        )
    return sources, targets


def _note_lookalikes(ids: list[str], notes: list[str]) -> None:
    seen: dict[str, str] = {}
    for node in ids[:50_000]:
        if len(node) > 2 and not node.isdecimal():
            key = " ".join(unicodedata.normalize("NFKC", node).casefold().split())
            if (other := seen.setdefault(key, node)) != node:
                names = f"{quoted(other)} and {quoted(node)}"
                notes.append(f"{names} are spelled differently, so they are two nodes.")
                return


def _note_times(weights: NDArray[Any] | None, notes: list[str]) -> None:
    if weights is None or weights.dtype != np.int64 or len(weights) <= 10:
        return
    if 3e8 < weights.min() < weights.max() < 3e9:  # seconds since 1970
        notes.append(
            "The third column gives the weights but looks like times; "
            "if it is, ignore the weights (--weight-from none)."
        )


def _nodes(grid: Grid, layout: Layout) -> Task[ParsedNetwork]:
    key = layout.roles.get("id")
    ids = numbered_ids(len(grid)) if key is None else grid.columns[key].tolist()
    first_row: dict[str, int] = {}
    for row, node in enumerate(ids):
        if not node:
            raise damaged(grid.place(row), "has no id")
        if (earlier := first_row.setdefault(node, row)) != row:
            raise damaged(
                grid.place(row), f"repeats the id {quoted(node)} of {grid.place(earlier)}"
            )
    # The reading rules know a column by its name, so each is named for the role that it has.
    role_of = {index: role for role, index in layout.roles.items() if role != "id"}
    claimed = {name for names in NODE_ROLES.values() for name in names}
    layout.names = distinct(
        role_of.get(index) or (f"{name}_attribute" if name_key(name) in claimed else name)
        for index, name in enumerate(layout.names)
    )
    attributes = yield from _attributes(grid, layout, [] if key is None else [key])
    edges = np.empty((0, 2), dtype=np.int64)
    notes = [] if {"x", "latitude"} & layout.roles.keys() else [NO_EDGES]
    return ParsedNetwork(
        ids, edges, attributes, may_be_degrees=True, decimal=layout.decimal, notes=notes
    )


def _with_nodes(links: ParsedNetwork, nodes: ParsedNetwork) -> ParsedNetwork:
    row_of = {node: row for row, node in enumerate(nodes.ids)}
    if links.ids and nodes.ids and row_of.keys().isdisjoint(links.ids):
        raise CoheditError("none of its ids is an end of an edge.")
    rows = np.array([row_of.setdefault(node, len(row_of)) for node in links.ids], dtype=np.int64)
    padding = blank_column(len(row_of) - len(nodes.ids))
    return replace(
        links,
        ids=list(row_of),
        edges=rows[links.edges],
        may_be_degrees=True,
        node_attributes={
            name: np.concatenate([values.astype(object), padding])
            for name, values in nodes.node_attributes.items()
        },
        notes=links.notes + [note for note in nodes.notes if note != NO_EDGES],
    )
