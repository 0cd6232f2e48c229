"""Reading options from the words of the command line and the API, which count from 1."""

from collections.abc import Mapping, Sequence
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.options import (
    DELIMITERS,
    NODE_COLUMNS,
    ReadOptions,
    SheetRole,
    TableKind,
    TableOptions,
)
from cohedit.formats.values import to_float

CHOICES = (
    *("format", "weight_from", "invert", "repeats", "largest_component", "sheet", "encoding"),
    *("degrees", "variable", "missing_weight", "sheets", "swap_coordinates", "join_lines"),
    *("table", "ends", "columns", "delimiter", "decimal", "header"),
)
_DELIMITER_NAMES = {title.lower(): mark for mark, title in DELIMITERS.items()}
_DELIMITER_NAMES |= {"\\t": "\t", "space": " "}


def read_options(
    table: Any = None,
    ends: Any = None,
    columns: Any = None,
    delimiter: Any = None,
    decimal: Any = None,
    header: Any = None,
    sheets: Any = None,
    **plain: Any,
) -> ReadOptions:
    missing = plain.get("missing_weight")
    is_pair = isinstance(ends, Sequence) and not isinstance(ends, str) and len(ends) == 2
    has_roles = isinstance(columns, Mapping) and set(columns) <= set(NODE_COLUMNS)
    is_row = header == "none" or (not isinstance(header, bool) and str(header).isdecimal())
    has_sheets = isinstance(sheets, Mapping) and all(r in tuple(SheetRole) for r in sheets.values())
    for flag, value, fits, wanted in (
        ("table", table, table in tuple(TableKind), "edges, matrix or nodes"),
        ("ends", ends, is_pair, "two columns, by name or by number from 1"),
        ("columns", columns, has_roles, f"a column for any of {', '.join(NODE_COLUMNS)}"),
        ("sheets", sheets, has_sheets, f"each sheet's name with one of {', '.join(SheetRole)}"),
        ("delimiter", delimiter, isinstance(delimiter, str), "one character"),
        ("decimal", decimal, decimal in (".", ","), "a point or a comma"),
        ("header", header, is_row, "its row's number from 1, or 0 for none"),
        *(
            (
                name.replace("_", "-"),
                plain.get(name),
                plain.get(name) in (True, False),
                "True or False",
            )
            for name in ("degrees", "swap_coordinates", "join_lines")
        ),
        ("variable", plain.get("variable"), isinstance(plain.get("variable"), str), "its name"),
        (
            "missing-weight",
            missing,
            missing == "median" or to_float(missing) >= 0,
            "a number or median",
        ),
    ):
        if value is not None and not fits:
            raise CoheditError(f"{quoted(value)} will not do (--{flag}): give {wanted}.")
    if ends is not None and table not in (None, TableKind.EDGES):
        raise CoheditError("Only a table of edges has ends (--ends): leave them out.")
    roles = {**(columns or {}), **dict(zip(("source", "target"), ends or (), strict=False))}
    named: dict[str, Any] = {role: str(name) for role, name in roles.items()}
    layout = TableOptions(
        kind=table and TableKind(table),
        header_row=None if header is None else int(0 if header == "none" else header) - 1,
        delimiter=delimiter and _DELIMITER_NAMES.get(delimiter.lower(), delimiter),
        decimal=decimal,
        **named,
    )
    plain["swap_coordinates"] = bool(plain.get("swap_coordinates"))
    uses = tuple((str(title), SheetRole(role)) for title, role in (sheets or {}).items())
    return ReadOptions(table=None if layout == TableOptions() else layout, sheets=uses, **plain)
