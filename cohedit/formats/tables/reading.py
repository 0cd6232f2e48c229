"""A table's rows as edges or nodes."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.matrices.entries import lists_laplacian
from cohedit.formats.merging import spelling_key
from cohedit.formats.options import (
    NO_HEADER,
    NO_WEIGHT,
    NODE_COLUMNS,
    Guess,
    SheetRole,
    TableKind,
    TableOptions,
    TablePreview,
)
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, numbered_ids, on_lines
from cohedit.formats.positions import POINT_NAMES, name_key
from cohedit.formats.source import READING, Source
from cohedit.formats.tables import delimited, units
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.guessing import guess, refuse_other_kind
from cohedit.formats.tables.headers import TOTAL_NAMES, column_of
from cohedit.formats.tables.joining import stacked, with_nodes
from cohedit.formats.tables.layout import NODE_ROLES, Layout
from cohedit.formats.tables.matrix import cross_table_header, read_cross_table, read_matrix
from cohedit.formats.tables.numbering import number_nodes
from cohedit.formats.tables.reshaping import reshape
from cohedit.formats.tables.study import Study, chosen_roles, survey
from cohedit.formats.tables.workbook import Workbook, open_workbook
from cohedit.formats.values import (
    CHUNK,
    RECALCULATE,
    UNCOMPUTED,
    distinct,
    exact_integer,
    infer_column,
    text_column,
    to_float,
)
from cohedit.formats.weights import STATUS_NAMES
from cohedit.model.network import LABEL, Bools, Column, Floats, Frame, Ints, column
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 200
_ROUNDED_ID = re.compile(r"-?\d\.\d+[eE]\+(1[6-9]|[2-9]\d)|-?\d{17,}\.0+")
_WHOLE_FLOAT = re.compile(r"-?\d+\.0+|-?\d(\.\d+)?[eE]\+\d\d")
_OFF = ("false", "f", "no", "off", "out", "outofservice", "inactive", "falsch", "faux", "falso")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})")
_WORKING = Progress(READING)
NO_EDGES = "The table lists nodes and no edges; a list of edges has the columns source and target."


def _sheets(source: Source, notes: list[str]) -> Task[tuple[Workbook, Study]]:
    given, book = source.table_options, (yield from open_workbook(source))
    wanted = given.role or (SheetRole.NODES if given.kind == TableKind.NODES else None)
    sheet = given.sheet or source.options.sheet
    chosen = chosen_roles(book, dict(source.options.sheets), sheet, wanted, notes)
    return book, (yield from survey(book, chosen, wanted))


def _for_main_sheet(given: TableOptions, study: Study) -> TableOptions:
    """Where a workbook has edges and nodes, the nodes' columns are those of the other sheet."""
    if study.roles[study.main[0]] is SheetRole.NODES:
        return replace(given, kind=given.kind or TableKind.NODES)
    return given.changed(dict.fromkeys(NODE_COLUMNS)) if study.titles(SheetRole.NODES) else given


def _shaped(grid: Grid, given: TableOptions, source: Source) -> Task[Grid]:
    if not len(grid):
        raise CoheditError("it has no rows of data; choose a file or a sheet that has.")
    yield from reshape(grid, given, source.options)
    return grid


def preview(source: Source) -> Task[TablePreview]:
    given, study = source.table_options, None
    if source.is_workbook:
        book, study = yield from _sheets(source, [])
        given, grid = _for_main_sheet(given, study), (yield from book.grid(study.main[0]))
    else:
        grid = yield from delimited.read_grid(source)
    layout = guess((yield from _shaped(grid, given, source)), given)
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
        study.listing if study else (),
        (*decoding, *grid.notes, *layout.notes),
    )


def parse(source: Source) -> Task[ParsedNetwork]:
    if source.is_workbook:
        return (yield from _parse_workbook(source))
    return (
        yield from _table((yield from delimited.read_grid(source)), source.table_options, source)
    )


def _table(grid: Grid, given: TableOptions, source: Source) -> Task[ParsedNetwork]:
    yield from _shaped(grid, given, source)
    if given.role is SheetRole.DEMANDS and given.kind is None:  # they may be a matrix
        if (top := cross_table_header(grid, given.known_ids)) is not None:
            return (yield from read_cross_table(grid, top, given))
        if guess(grid, replace(given, source=None, target=None)).kind is TableKind.MATRIX:
            given = replace(given, source=None, target=None)
        else:
            given = replace(given, kind=TableKind.EDGES)
    if given.role:
        refuse_other_kind(grid, given)
    layout = guess(grid, given)
    if layout.weight_doubt and source.options.weight_from is None:
        layout.notes.append(layout.weight_doubt)
    parsed = yield from _build(grid, layout)
    if len(columns := parsed.edge_attributes) == 1 and not (given.role or parsed.is_matrix):
        ((name, values),) = columns.items()
        if source.options.weight_from is None and lists_laplacian(parsed, name):
            return replace(
                parsed, edge_attributes={WEIGHT: values}, weight_from=WEIGHT, is_matrix=True
            )
    return parsed


def _parse_workbook(source: Source) -> Task[ParsedNetwork]:
    notes: list[str] = []
    book, study = yield from _sheets(source, notes)
    first, *others = study.main
    given = _for_main_sheet(source.table_options, study)
    parts = {first: (yield from _table((yield from book.grid(first)), given, source))}
    if study.roles[first] is SheetRole.NODES:
        more_nodes, others = others, []
    elif parts[first].node_attributes or (parts[first].ids and not len(parts[first].edges)):
        study.roles |= dict.fromkeys(study.titles(SheetRole.NODES), SheetRole.UNUSED)
        study.roles[first], more_nodes = SheetRole.NODES, []  # the chosen sheet lists nodes
    else:
        more_nodes = [] if study.wanted else study.titles(SheetRole.NODES)
    for title in others:  # what the user said of columns is said of the first sheet
        usual = TableOptions(TableKind.EDGES, decimal=given.decimal, known_ids=given.known_ids)
        try:
            parts[title] = yield from _table((yield from book.grid(title)), usual, source)
        except CoheditError as error:
            raise CoheditError(f"in the sheet {quoted(title)}, {error}") from None
    parsed = stacked(parts)
    columns = {role: getattr(source.table_options, role) for role in NODE_COLUMNS}
    named = {role: at for role, at in columns.items() if isinstance(at, str)}
    for title in more_nodes:
        given = TableOptions(TableKind.NODES, known_ids=frozenset(parsed.ids)).changed(named)
        try:
            nodes = yield from _table((yield from book.grid(title)), given, source)
            nodes.notes = [note for note in nodes.notes if note != NO_EDGES]
            parsed = with_nodes(parsed, nodes)
        except CoheditError as error:
            parsed.notes.append(f"Left out the sheet {quoted(title)}: {error}")
            study.roles[title] = SheetRole.UNUSED
    parsed.notes[:0], parsed.sheets = [*notes, *study.notes()], study.listing
    if source.data[:2] != b"PK" and None in parsed.edge_attributes.get(
        parsed.weight_from or "", ()
    ):
        parsed.notes.append(
            Guess(
                "In an .xls file, errors and formulas with no result are blank weights; "
                "to tell them apart, save it as xlsx."
            )
        )
    return parsed


def _refuse_uncomputed(grid: Grid, layout: Layout) -> None:
    for index, cells in enumerate(grid.columns):
        if UNCOMPUTED in (values := cells.tolist()):
            where = f"{grid.place(values.index(UNCOMPUTED))} of {quoted(layout.names[index])}"
            fault = f"formula in {where} was never computed"
            if layout.kind is TableKind.MATRIX or (
                index in layout.roles.values() and index != layout.roles.get("weight")
            ):
                raise CoheditError(f"the {fault}; {RECALCULATE}.")
            layout.notes.append(f"The {fault}; to use the column, {RECALCULATE}.")


def _build(grid: Grid, layout: Layout) -> Task[ParsedNetwork]:
    yield _WORKING
    if grid.sheets:
        _refuse_uncomputed(grid, layout)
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
    if layout.width is None and len(grid) and grid.delimiter and not grid.konect_kind:
        _require_even_rows(grid)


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
        fault = f"{grid.place(row)} has {grid.widths[row]} values where most have {usual}"
        if _lists_neighbours(grid):
            cure = "correct it, or read the file as lists of neighbours (--format adjlist)"
        elif odd.mean() < 0.2:
            cure = "correct it, or add a header"
        else:
            fault = f"it is no table, as {fault}, and in no other format that cohedit reads"
            cure = "export the network as CSV or GraphML"
        raise CoheditError(f"{fault}; {cure}.")


def _lists_neighbours(grid: Grid) -> bool:
    """Whether each row starts with another node, and goes on with distinct nodes of that kind."""
    heads = set(grid.columns[0])
    rows = [grid.row(row) for row in range(min(len(grid), 200))]
    others = [cell for row in rows for cell in row[1:]]
    return (
        len(heads) == len(grid)
        and all(len(set(row)) == len(row) for row in rows)
        and sum(cell in heads for cell in others) * 2 > len(others)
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
            "and target."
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
    if (kind := grid.konect_kind) == "bip":  # each side is numbered from 1
        sources, targets = (
            column([side + node for node in cells])
            for side, cells in (("L", sources), ("R", targets))
        )
        notes.append("The network has two sides, so their ids start with L and R.")
    sources, targets = _whole_ids(sources, targets, notes)
    ids, edges = yield from number_nodes(sources, targets)
    _note_lookalikes(ids, edges, notes)
    attributes = yield from _attributes(grid, layout, (source, target))
    weight = layout.names[layout.roles["weight"]] if "weight" in layout.roles else NO_WEIGHT
    if weight != NO_WEIGHT and weight not in attributes:
        raise CoheditError("the weight's column is also an end of the edge; choose another.")
    types: Any = next((cells for name, cells in attributes.items() if name.lower() == "type"), [])
    return ParsedNetwork(
        ids,
        edges,
        edge_attributes=attributes,
        positions=_positions(grid, ids),
        frame=Frame.GEOGRAPHIC if grid.in_degrees else Frame.PLANE,
        directed=kind == "asym"
        or any(comment.startswith("# Directed") for comment in grid.comments)
        or any(str(value).lower() == "directed" for value in types[:1000]),
        out_of_service=_out_of_service(grid, layout, notes),
        weight_from=weight,
        column_names=layout.names,
        decimal=layout.decimal,
        place=on_lines(grid.lines, grid.word),
        notes=notes,
    )


def _positions(grid: Grid, ids: list[str]) -> Floats | None:
    if not grid.places:
        return None
    return np.array([(*grid.places.get(node, ()), *[np.nan] * 3)[:3] for node in ids])


def _note_missing_rows(grid: Grid, notes: list[str]) -> None:
    pattern = _KONECT_COUNTS if grid.konect_kind else _SNAP_COUNTS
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
    cells = (cell for side in (sources, targets) for cell in side[:CHUNK])
    if rounded := next(filter(_ROUNDED_ID.fullmatch, cells), None):
        notes.append(
            Guess(
                f"Ids such as {quoted(rounded)} were saved as floating-point numbers, which lose "
                "their last digits, so several nodes may have become one; save the ids as text."
            )
        )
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
            column([str(exact_integer(cell)) for cell in cells]) if is_float else cells
            for cells, is_float in zip((sources, targets), floats, strict=True)
        )
    return sources, targets


def _note_lookalikes(ids: list[str], edges: Ints, notes: list[str]) -> None:
    """A rare spelling of a name is a slip, unless the file has so many that it tells them apart."""
    seen: dict[str, int] = {}
    alike = []
    for row, node in enumerate(ids[:50_000]):
        worded = len(node) > 2 and not node.isdecimal()
        if worded and (other := seen.setdefault(spelling_key(node), row)) != row:
            alike.append((other, row))
    if alike:
        names = " and ".join(quoted(ids[row]) for row in alike[0])
        note = f"{names} are spelled differently, so they are two nodes"
        rare = np.bincount(edges.ravel())[np.array(alike)].min(axis=1) <= 2
        doubt = Guess(f"{note}; if they are one, spell them alike.")
        notes.append(doubt if len(alike) <= 5 and rare.all() else f"{note}.")


def _out_of_service(grid: Grid, layout: Layout, notes: list[str]) -> Bools | None:
    if (index := column_of(layout.names, STATUS_NAMES)) is None:
        return None
    cells = grid.columns[index].tolist()
    off = {cell for cell in set(cells) if name_key(cell) in _OFF or to_float(cell) == 0}
    if not off or index in (layout.roles.get("source"), layout.roles.get("target")):
        return None
    rows = np.fromiter(map(off.__contains__, cells), np.bool_, len(cells))
    why = f"{quoted(layout.names[index])} is {listed(sorted(off))}"
    notes.append(f"Left out {count(int(rows.sum()), 'row')} out of service, where {why}.")
    return rows


def _nodes(grid: Grid, layout: Layout) -> Task[ParsedNetwork]:
    key = layout.roles.get("id")
    ids = numbered_ids(len(grid)) if key is None else grid.columns[key].tolist()
    of_units = units.lists_units(layout.names)
    first_row: dict[str, int] = {}
    for row, node in enumerate(ids):
        if not node:
            raise damaged(grid.place(row), "has no id")
        if (earlier := first_row.setdefault(node, row)) != row and not of_units:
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
    if of_units:
        idle = _out_of_service(grid, layout, notes)
        if idle is not None or len(first_row) < len(ids):
            running = np.ones(len(ids), np.bool_) if idle is None else ~idle
            ids, attributes = units.by_bus(ids, attributes, running, grid.place, notes)
        attributes = units.with_plain_names(attributes, notes)
    return ParsedNetwork(ids, edges, attributes, decimal=layout.decimal, notes=notes)
