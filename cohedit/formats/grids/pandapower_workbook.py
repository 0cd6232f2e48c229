"""The workbook of pandapower's `to_excel`, as the JSON that `to_json` would have written."""

import io
import json
import math
import re
import zipfile
from contextlib import suppress
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.grids.pandapower_tables import FRAME, Cells
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.source import Source
from cohedit.formats.tables.grid import Grid
from cohedit.formats.tables.workbook import open_workbook
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import parse_numbers
from cohedit.tasks import Task

_IMPEDANCES = {"line": {"x_ohm_per_km"}, "trafo": {"vk_percent", "vsc_percent"}}
_AT_BUS = "load sgen gen ext_grid shunt switch storage motor ward xward asymmetric_load"
# The sheets that make the network, each with a column by which its header is known.
_KEYS = {
    "bus": "vn_kv",
    **dict.fromkeys(("line", "impedance", "dcline"), "from_bus"),
    **dict.fromkeys(("trafo", "trafo3w"), "hv_bus"),
    **dict.fromkeys((*_AT_BUS.split(), "asymmetric_sgen"), "bus"),
}
_HEAD_ROWS = 20
_TEXTS = ("name", "std_type", "zone", "version", "format_version")
_IN_JSON = ("geo", "object", "recycle", "q_max_characteristic", "q_min_characteristic")
_FLAGS = ("in_service", "closed")
_TRUTHS = {"true": True, "false": False}


def is_workbook_of_net(source: Source) -> Task[bool]:
    """Whether it has buses and impedances, and the user asks for no sheet or column of it."""
    options = source.options
    if options.sheet or options.sheets or options.describes_table or source.table_options.role:
        return False
    if not _may_have_buses(source.data):
        return False
    book, headers = (yield from open_workbook(source)), {}
    for title in book.titles:
        if (name := _name(title)) in ("bus", *_IMPEDANCES):
            grid = yield from book.grid(title, _HEAD_ROWS)
            headers[name] = {_name(cell) for cells in grid.columns for cell in cells}
    has_impedances = any(names & headers.get(title, set()) for title, names in _IMPEDANCES.items())
    return has_impedances and "vn_kv" in headers.get("bus", ())


def _may_have_buses(data: bytes) -> bool:
    """Spares other workbooks from being opened twice."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:
        index = "content.xml" if "content.xml" in archive.namelist() else "xl/workbook.xml"
        return bool(re.search(rb'(?i)name="bus ?"', archive.read(index)))
    return b"vn_kv" in data


def _name(text: str) -> str:
    """As pandapower spells it."""
    return "_".join(text.lower().split())


def _cut_to_table(grid: Grid, key: str) -> None:
    """Drops any titles above the header, and spells the header as pandapower does."""
    rows = range(min(len(grid), _HEAD_ROWS))
    if (top := next((at for at in rows if key in map(_name, grid.row(at))), None)) is None:
        raise damaged(f"the sheet {grid.sheet}", f"has no column {key}")
    respelled = key not in grid.row(top)
    grid.keep_rows(slice(top, None))
    grid.columns = [cells for cells in grid.columns if any(cells)] if len(grid) > 1 else []
    if respelled:
        for cells in grid.columns:
            cells[0] = _name(cells[0])
    for row, cell in enumerate(grid.columns[0][1:] if grid.columns else (), 1):
        if not cell.isdecimal():
            place = f"{grid.place(row)} of the sheet {grid.sheet}"
            raise damaged(place, f"starts with {quoted(cell)}, not with pandapower's index")


def as_json(source: Source) -> Task[str]:
    book = yield from open_workbook(source)
    grids: dict[str, Grid] = {}
    for title in book.titles:
        grid = yield from book.grid(title)
        if len(grid) and (name := _name(title)) in _KEYS:
            _cut_to_table(grid, _KEYS[name])
            title = name
        if grid.columns:
            grids[title] = grid
    if "bus" not in grids:
        raise damaged("the workbook", "has no buses in a sheet named bus")
    types: dict[str, dict[str, str]] = {}
    if "dtypes" in grids:
        for row in _records(grids.pop("dtypes"), {}).values():
            types.setdefault(row.get("element", ""), {})[row.get("column", "")] = row.get(
                "dtype", ""
            )
    net: Cells = {}
    for title, grid in grids.items():
        own = types.get(title, {})
        if title in ("parameters", "user_pf_options"):
            values = _settings(_records(grid, {}))
            net |= values if title == "parameters" else {title: values}
        elif title.endswith("_std_types"):
            net.setdefault("std_types", {})[title.removesuffix("_std_types")] = _records(grid, {})
        elif title.endswith("_profiles"):
            net.setdefault("profiles", {})[title.removesuffix("_profiles")] = _wrapped(grid, own)
        else:
            net[title] = _wrapped(grid, own)
    document = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}
    return json.dumps(document, indent=2)


def _settings(rows: dict[str, Cells]) -> Cells:
    """They stand in one row, or in older workbooks in one column."""
    if any("parameter" in row for row in rows.values()):
        return {name: row["parameter"] for name, row in rows.items() if row}
    return next(iter(rows.values()), {})


def _records(grid: Grid, types: dict[str, str]) -> dict[str, Cells]:
    index, columns = _columns(grid, types)
    return {
        str(key): {name: cells[at] for name, cells in columns.items() if cells[at] is not None}
        for at, key in enumerate(index)
    }


def _wrapped(grid: Grid, types: dict[str, str]) -> Cells:
    index, columns = _columns(grid, types)
    if grid.sheet == "line_geodata" and "x0" in columns:
        points = [
            list(zip(columns[f"x{n}"], columns[f"y{n}"], strict=True))
            for n in range(len(columns))
            if {f"x{n}", f"y{n}"} <= columns.keys()
        ]
        columns = {
            "coords": [[p for p in row if None not in p] for row in zip(*points, strict=True)]
        }
    data = [[cells[at] for cells in columns.values()] for at in range(len(index))]
    frame = json.dumps({"columns": list(columns), "index": index, "data": data})
    return FRAME | {"_object": frame} | ({"dtype": types} if types else {})


def _columns(grid: Grid, types: dict[str, str]) -> tuple[list[Any], dict[str, list[Any]]]:
    """The index, which is the first column, and the others by name."""
    index = _typed(grid, 0, "")
    if _name(grid.sheet or "") in _KEYS and (
        len(set(index)) < len(index) or grid.columns[0][0] in ("name", *_KEYS.values())
    ):
        raise damaged(f"the sheet {grid.sheet}", "does not start each row with an index of its own")
    names = {at: cells[0] for at, cells in enumerate(grid.columns) if at and cells[0]}
    return index, {name: _typed(grid, at, types.get(name, "")) for at, name in names.items()}


def _typed(grid: Grid, column: int, kind: str) -> list[Any]:
    """A column's values. `kind` is pandas' name for their type, where the workbook states it."""
    name, *cells = grid.columns[column].tolist()
    if name in _TEXTS:
        return [cell or None for cell in cells]
    numbers = parse_numbers(cells).values.tolist()
    is_flag = kind.startswith("bool") or name in _FLAGS
    is_number = kind.lower().startswith(("float", "int", "uint"))
    values: list[Any] = []
    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True), 1):
        if not cell:
            values.append(None)
        elif cell.lower() in _TRUTHS:
            values.append(_TRUTHS[cell.lower()])
        elif is_flag and number in (0, 1):
            values.append(bool(number))
        elif math.isfinite(number) and not is_flag:
            values.append(int(number) if number.is_integer() else number)
        elif is_number and cell.lstrip("-") == "inf":
            values.append(None)  # as in pandas' JSON
        elif is_flag or is_number:
            wanted = "TRUE or FALSE" if is_flag else "a number"
            place = f"{grid.place(row)} of the sheet {grid.sheet}"
            raise damaged(place, f"has {quoted(cell)} for {name}, not {wanted}")
        else:
            values.append(_decoded(cell) if name in _IN_JSON or cell[0] == "[" else cell)
    return values


def _decoded(cell: str) -> Any:
    try:
        return parse_json(cell)
    except CoheditError:  # as when a long line's points outgrew the cell
        return None if cell[0] in '"{' else cell
