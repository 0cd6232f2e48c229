"""What the user can correct about how a file is read, and the choices for each."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from cohedit.formats.options import (
    DELIMITERS,
    NO_COLUMN,
    NO_HEADER,
    NO_WEIGHT,
    NODE_COLUMNS,
    Reading,
    ReadOptions,
    SharedVertices,
    Sheet,
    SheetRole,
    TableKind,
    TableOptions,
    TablePreview,
)
from cohedit.formats.registry import FORMATS, NATIVE
from cohedit.model.network import Frame

ROLES = {
    TableKind.EDGES: ("source", "target"),
    TableKind.MATRIX: (),
    TableKind.NODES: NODE_COLUMNS,
}
_ALL_ROLES = tuple(role for roles in ROLES.values() for role in roles)
_COLUMNS = (*_ALL_ROLES, "weight", "weight_from")
# A choice of column means nothing once the table is cut up in another way.
_UNDOES = {
    "format": ("variable", "sheet", "delimiter", "kind", "header_row", *_COLUMNS),
    "sheet": ("kind", "header_row", *_COLUMNS),
    "delimiter": ("header_row", *_COLUMNS),
    "kind": _COLUMNS,
    "header_row": ("weight_from",),
    "encoding": ("weight_from",),
}
_KINDS = {
    TableKind.EDGES: "Edge list",
    TableKind.MATRIX: "Matrix",
    TableKind.NODES: "Node table",
}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (1252)",
    "cp1250": "Central European (1250)",
    "cp1251": "Cyrillic (1251)",
    "cp1253": "Greek (1253)",
    "cp1254": "Turkish (1254)",
    "cp1255": "Hebrew (1255)",
    "cp1256": "Arabic (1256)",
    "cp1257": "Baltic (1257)",
    "cp850": "Western (DOS)",
    "mac_roman": "Western (Mac)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese (GB18030)",
    "big5": "Chinese (Big5)",
    "cp949": "Korean (949)",
}
_HEADER_ROWS = 30
_MAIN_ROLES = (SheetRole.EDGES, SheetRole.NODES)
_OWN = {field.name for field in fields(ReadOptions)}
_TABLE = {field.name for field in fields(TableOptions)}


@dataclass(frozen=True)
class Findings:
    """What the reader last made of the file."""

    is_table: bool = True  # until known: a table that has no preview needs its controls most
    preview: TablePreview | None = None
    format: str | None = None
    weight_choices: tuple[str, ...] = ()
    weight_from: str | None = None
    variables: tuple[str, ...] = ()
    has_blank_weights: bool = False
    frame: Frame | None = None  # of the nodes' positions, if they have any
    lines_touch: bool = False
    may_be_swapped: bool = False  # also where no position could be taken

    @property
    def weight(self) -> str | None:
        """The weight's name, also where the reading failed after the preview."""
        if self.weight_from is not None or self.preview is None:
            return self.weight_from
        at = self.preview.options.weight
        return next((name for k, name in enumerate(self.preview.names) if k == at), None)

    @property
    def study(self) -> tuple[Sheet, ...]:
        """The sheets whose roles can be chosen: those of a workbook that is opened whole."""
        preview = self.preview
        several = preview and len(preview.sheets) > 1 and not preview.options.role
        return preview.sheets if preview and several else ()

    def with_reading(self, reading: Reading) -> "Findings":
        return replace(
            self,
            format=reading.format,
            weight_choices=reading.weight_choices,
            weight_from=reading.weight_from or NO_WEIGHT,
            variables=reading.variables,
            has_blank_weights=reading.missing_weights > 0,
            frame=reading.network.frame if reading.network.placed.any() else None,
            lines_touch=any(isinstance(note, SharedVertices) for note in reading.notes),
            may_be_swapped=any("--swap-coordinates" in note for note in reading.guesses),
        )


@dataclass(frozen=True)
class Offer:
    choices: Mapping[Any, str]
    guess: Any = None  # what "Automatic" comes to, if that is known
    applies: bool = True
    automatic: bool = True  # whether the choice can be left to the reader


def chosen(options: ReadOptions, name: str) -> Any:
    value = getattr(options.table, name, None)
    return getattr(options, name, None) if value is None else value


def corrected(options: ReadOptions, name: str, value: Any) -> ReadOptions:
    """Only the user's own choices are kept. The reader guesses the rest, as it does for anyone."""
    if chosen(options, name) == value:
        return options
    changes = {**dict.fromkeys(_UNDOES.get(name, ())), name: value}
    if options.table and options.table.known_ids:
        changes.pop("kind", None)  # a table that is read beside a network has its kind
    table = (options.table or TableOptions()).changed(
        {key: None if key in _OWN else new for key, new in changes.items() if key in _TABLE},
    )
    own = {key: new for key, new in changes.items() if key in _OWN}
    return replace(options, table=None if table == TableOptions() else table, **own)


def with_roles(
    options: ReadOptions, roles: tuple[tuple[str, SheetRole], ...], shown: str | None
) -> ReadOptions:
    """`shown` is the sheet that the choices of columns were made for."""
    first = (title for role in _MAIN_ROLES for title, its in roles if its is role)
    if next(first, None) != shown:
        options = corrected(replace(options, sheet=shown), "sheet", None)
    return replace(options, sheet=None, sheets=roles)


def offers(options: ReadOptions, found: Findings) -> dict[str, Offer]:
    preview, is_table = found.preview, found.is_table
    guessed = preview.options if preview else options.table or TableOptions()
    sheets = preview.sheets if preview else ()
    is_text = not sheets and not (found.format and FORMATS[found.format].magic)
    has_edges = not is_table or guessed.kind is not TableKind.NODES
    columns = dict(enumerate(preview.names if preview else ()))
    rows = range(min(len(preview.rows), _HEADER_ROWS) if preview else 0)
    formats = {name: each.title for name, each in FORMATS.items() if each.readable}
    del formats[NATIVE]
    weights = {**{name: name for name in found.weight_choices}, NO_WEIGHT: "None: all 1"}
    result = {
        "format": Offer(formats, found.format),
        "sheet": Offer(
            {sheet.title: sheet.title for sheet in sheets},
            guessed.sheet,
            bool(sheets or options.sheet) and not found.study,
        ),
        "encoding": Offer(_ENCODINGS, guessed.encoding, is_text),
        "delimiter": Offer(DELIMITERS, guessed.delimiter or None, is_table and is_text),
        "decimal": Offer({".": "Point (1.5)", ",": "Comma (1,5)"}, guessed.decimal, is_table),
        "variable": Offer(
            {name: name for name in sorted(found.variables)},
            next(iter(found.variables), None),
            len(found.variables) > 1,
        ),
        "degrees": Offer(
            {True: "Degrees", False: "Plain numbers"},
            found.frame is Frame.GEOGRAPHIC,
            options.degrees is not None
            or (
                found.frame is not None
                and not (is_table and guessed.latitude not in (None, NO_COLUMN))
            ),
        ),
        "swap_coordinates": Offer(
            {False: "As in the file", True: "Swapped"},
            applies=bool(
                found.frame or found.may_be_swapped or options.swap_coordinates or options.degrees
            ),
            automatic=False,
        ),
        "join_lines": Offer(
            {True: "Join", False: "Stay apart"},
            False,
            found.lines_touch or options.join_lines is not None,
        ),
        "missing_weight": Offer(
            {1.0: "1", "median": "The median", 0.0: "No edge"}, 1.0, found.has_blank_weights
        ),
        "kind": Offer(_KINDS, guessed.kind, is_table and not guessed.known_ids),
        "header_row": Offer(
            {NO_HEADER: "None", **{row: f"Row {row + 1}" for row in rows}},
            guessed.header_row,
            is_table,
        ),
        "weight_from": Offer(weights, found.weight, has_edges),
        "invert": Offer(
            {False: "Strength", True: "Length or resistance (1/value)"},
            applies=has_edges,
            automatic=False,
        ),
        "repeats": Offer({"sum": "Add their weights", "once": "Count once"}, applies=has_edges),
    }
    for kind, roles in ROLES.items():
        choices = columns if kind is TableKind.EDGES else {NO_COLUMN: "None", **columns}
        for role in roles:
            result[role] = Offer(choices, getattr(guessed, role), is_table and guessed.kind is kind)
    return result
