"""Tables whose rows are lines, with ends that only their coordinates tell: x1,y1,x2,y2 or WKT."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.formats.graphs.junctions import Junctions, Point, stitched
from cohedit.formats.options import Guess, ReadOptions, TableKind, TableOptions
from cohedit.formats.parsed import Builder
from cohedit.formats.positions import LATITUDE_NAMES, LONGITUDE_NAMES, X_NAMES, Y_NAMES, name_key
from cohedit.formats.source import READING
from cohedit.formats.tables.ends import CLEAR, find_ends
from cohedit.formats.tables.grid import Grid
from cohedit.formats.tables.headers import TOTAL_NAMES
from cohedit.formats.values import parse_numbers, spans, to_float
from cohedit.model.network import column
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_MARKS = (
    *(("1", "2"), ("0", "1"), ("a", "b"), ("start", "end"), ("begin", "end"), ("from", "to")),
    *(("source", "target"), ("src", "dst"), ("origin", "destination"), ("origin", "dest")),
)
_PLANE, _MAP = ({*X_NAMES}, {*Y_NAMES}), ({*LONGITUDE_NAMES}, {*LATITUDE_NAMES})
_WKT = re.compile(r"(?i)'?(?:SRID=(\d+);)?(?:MULTI)?LINESTRING\s*(Z?)M?\s*\(")
_TOP = 10  # rows in which the header may be
Parts = list[list[Point]]


class _Geometry(NamedTuple):
    header_row: int
    columns: list[int]  # x and y of each end, or the one of WKT
    in_degrees: bool | None = None  # if the table says


def add_ends(grid: Grid, given: TableOptions, options: ReadOptions) -> Task[None]:
    """Gives such a table the columns source and target, with nodes named by their places."""
    by_name = isinstance(given.source, str) and given.source != "source"
    of_others = given.known_ids and not any(node.startswith("(") for node in given.known_ids)
    if given.kind not in (None, TableKind.EDGES) or by_name or of_others:
        return
    if (found := _geometry(grid)) is None or _names_ends(grid, found):
        return
    start = found.header_row + 1
    if not set(TOTAL_NAMES).isdisjoint(map(name_key, grid.row(len(grid) - 1))):
        grid.notes.append(f"Skipped the totals on {grid.place(len(grid) - 1)}.")
        grid.keep_rows(slice(-1))
    shapes = yield from _shapes(grid, found, given.decimal)
    if not (points := [point[:2] for parts in shapes for part in parts for point in part]):
        return
    longitude, array = int(options.swap_coordinates), np.array(points)
    fits = (np.abs(array[:, [longitude, 1 - longitude]]) <= [360, 90]).all()
    likely = bool(fits and found.in_degrees is None and (array % 1).any())
    grid.in_degrees = bool(fits and found.in_degrees) or (likely and len(found.columns) == 1)
    is_map = grid.in_degrees if options.degrees is None else options.degrees
    wrapping = longitude if is_map else None
    lines = [
        line
        for row, parts in enumerate(shapes, start)
        if parts
        for line in stitched(parts, {"row": row}, wrapping)
    ]
    builder, junctions = (
        Builder(declares_nodes=False),
        Junctions({}, set(), wrapping, options.join_lines),
    )
    yield from junctions.join(lines, builder)
    joined = builder.finish()
    places = [junctions.places[node] for node in joined.ids]
    names = [f"({x:.15g}, {y:.15g})" for x, y in np.round([at[:2] for at in places], 6) + 0.0]
    grid.places = dict(zip(names, places, strict=True))
    grid.notes += [_summary(len(names), len(joined.edges)), *joined.notes]
    if likely and options.degrees is None:
        grid.notes.append(
            "Read the coordinates as degrees; they can be plain numbers (--no-degrees)."
            if grid.in_degrees
            else "Read the coordinates as plain numbers; they can be degrees (--degrees)."
        )
    if lost := [row for row, parts in enumerate(shapes, start) if not parts]:
        note = f"Skipped {count(len(lost), 'row')} with no whole line, from {grid.place(lost[0])}."
        partial = any(
            re.search(r"\d", grid.columns[at][row]) for row in lost for at in found.columns
        )
        grid.notes.append(Guess(note) if partial else note)
    grid.keep_rows(np.array([*range(start), *joined.edge_attributes["row"]]))
    _put_ends(grid, found, column(names)[joined.edges].T.tolist())


def _summary(nodes: int, edges: int) -> str:
    said = "Joined the rows' lines where their ends coincide"
    if nodes == 2 * edges > 2:
        return Guess(f"{said}, but none do; the table may list nodes (--table nodes).")
    return f"{said}."


def _put_ends(grid: Grid, found: _Geometry, ends: list[list[str]]) -> None:
    """In the place of the four coordinates. WKT says more than its ends, and stays."""
    top, spent = found.header_row, found.columns if len(found.columns) > 1 else []
    rest = [cells for at, cells in enumerate(grid.columns) if at not in spent]
    titles = [" ".join(grid.row(row)).strip() for row in range(top)]
    for cells in rest:
        cells[:top] = ""
    grid.set_columns(
        [column([*titles, "source", *ends[0]]), column([*[""] * top, "target", *ends[1]]), *rest]
    )


def _geometry(grid: Grid) -> _Geometry | None:
    for row in range(min(_TOP, len(grid) - 1)):
        keys = [name_key(name) for name in grid.row(row)[:200]]
        for axes in (_MAP, _PLANE) if len(keys) > 3 else ():
            for marks in _MARKS:
                found = [_marked(keys, mark, axis) for mark in marks for axis in axes]
                if min(found) >= 0 and all(grid.is_numeric(at, row + 1) for at in found):
                    return _Geometry(row, found, True if axes is _MAP else None)
    for at, cells in enumerate(grid.columns[:200]):
        rows = [(row, m) for row, cell in enumerate(cells[: 3 * _TOP]) if (m := _WKT.match(cell))]
        heads = [row for row in range(rows[0][0] if rows else 0) if cells[row][:1].isalpha()]
        heads = [row for row in heads if "EMPTY" not in cells[row] and "(" not in cells[row]]
        if heads:
            system = rows[0][1][1]
            return _Geometry(heads[-1], [at], None if system is None else system == "4326")
    return None


def _marked(keys: list[str], mark: str, names: set[str]) -> int:
    """The column with a name such as x1 or start_lat; -1 for none."""
    bare = ({key.removeprefix(mark), key.removesuffix(mark)} - {key} for key in keys)
    return next((at for at, rests in enumerate(bare) if rests & names), -1)


def _names_ends(grid: Grid, found: _Geometry) -> bool:
    """Whether two other columns are the ends, which then count for more than the drawing."""
    others = [cells for at, cells in enumerate(grid.columns) if at not in found.columns]
    header = [cells[found.header_row] for cells in others]
    ends = find_ends(replace(grid, columns=others), header, found.header_row + 1, frozenset())
    return ends is not None and (ends.named or ends.evidence >= CLEAR)


def _shapes(grid: Grid, found: _Geometry, decimal: str | None) -> Task[list[Parts]]:
    """For each row the parts of its line; none where it has no whole one."""
    columns = [grid.columns[at][found.header_row + 1 :] for at in found.columns]
    if len(columns) == 1:
        shapes: list[Parts] = []
        for span in spans(len(columns[0]), 500):
            yield Progress(READING, span.start / len(columns[0]))
            shapes += map(_wkt_parts, columns[0][span])
        return shapes
    cells = np.column_stack(columns).ravel()  # together, so that they settle one decimal mark
    numbers = parse_numbers(cells, decimal or ("," if grid.delimiter == ";" else ".")).values
    rows = numbers.reshape(-1, 2, 2)
    whole = np.isfinite(rows.sum(axis=(1, 2))).tolist()
    return [[list(map(tuple, ends))] * ok for ends, ok in zip(rows.tolist(), whole, strict=True)]


def _wkt_parts(text: str) -> Parts:
    if (head := _WKT.match(text)) is None or text.count("(") != text.count(")"):
        return []
    parts = [
        [tuple(map(to_float, point.split()[: 3 if head[2] else 2])) for point in part.split(",")]
        for part in re.findall(r"\(([^()]*)\)", text)
    ]
    whole = all(
        len(part) > 1 and all(len(point) > 1 and math.isfinite(sum(point)) for point in part)
        for part in parts
    )
    return parts if whole else []
