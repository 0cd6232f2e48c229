"""Which of a table's columns each pasted column is meant for."""

import re
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.positions import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    name_key,
)
from cohedit.formats.tables.grid import is_number
from cohedit.formats.tables.headers import ID_NAMES, column_of, end_columns
from cohedit.formats.weights import WEIGHT_NAMES
from cohedit.gui.spreadsheet.text import Line
from cohedit.gui.tables.columns import Column
from cohedit.gui.tables.sheets import NetworkSheet, NodeSheet
from cohedit.model.network import LABEL, LATITUDE, LONGITUDE, Frame
from cohedit.wording import count

_LABEL_KEY = f".{LABEL}"
_NAMES = ("name", "nodename", "sharedname", LABEL)


class Plan(NamedTuple):
    keys: tuple[int, ...]  # the pasted columns with the id or the two ends; points have none
    columns: dict[int, Column]  # where the others go
    by_name: bool = False  # a label will do for an id
    left_out: tuple[str, ...] = ()


def _has_pair(cells: list[str], *names: tuple[str, ...]) -> bool:
    return all(column_of(cells, each) is not None for each in names)


def names_places(header: list[str]) -> bool:
    return _has_pair(header, LATITUDE_NAMES, LONGITUDE_NAMES)


def has_header(sheet: NetworkSheet, lines: list[Line], plain_only: bool) -> bool:
    """`plain_only` takes only the plainest names, where the words could also be cells' values."""
    cells = [cell.strip() for cell in lines[0].cells]
    keys: tuple[int, ...] | None
    if isinstance(sheet, NodeSheet):
        keys = None if (at := column_of(cells, ID_NAMES)) is None else (at,)
        points = names_places(cells) or _has_pair(cells, X_NAMES, Y_NAMES)
    else:
        keys, points = end_columns(cells), False
    words = [name_key(cells[at]) for at in keys or ()]
    if words in (["id"], ["source", "target"], ["from", "to"]):
        return not any(map(is_number, cells[len(words) : len(words) + 1]))
    if any(map(is_number, cells)):
        return False
    if keys is None or points:
        return points and (keys is not None or not plain_only)
    # node1 and node2 head a table, unless more nodes of that kind follow.
    below = {re.sub(r"\d", "", line.cells[at]).strip() for line in lines[1:50] for at in keys}
    return not plain_only and not any(
        cells[at] in sheet.network.row_of or re.sub(r"\d", "", cells[at]) in below for at in keys
    )


def plan_by_header(sheet: NetworkSheet, lines: list[Line]) -> Plan:
    header = [cell.strip() for cell in lines[0].cells]
    keys: tuple[int, ...] = end_columns(header) or ()
    by_name = True
    if isinstance(sheet, NodeSheet):
        at = column_of(header, ID_NAMES)
        keys, by_name = (
            () if at is None else (at,),
            at is not None and name_key(header[at]) in _NAMES,
        )
    waiting = {at: name for at, name in enumerate(header) if at not in keys}
    columns: dict[int, Column] = {}

    def take(at: int | None, column: Column) -> None:
        if at in waiting and all(column.key != each.key for each in columns.values()):
            columns[at] = column
            del waiting[at]

    # The table's own titles come first, so that copied rows go back where they came from.
    for column in sheet.columns:
        take(next((at for at, name in waiting.items() if name == column.title), None), column)
    for column in sheet.columns:
        if column.parser is not None:
            rest = [waiting.get(at, "") for at in range(len(header))]
            same = (
                at for at, name in waiting.items() if name.casefold() == column.title.casefold()
            )
            take(next(same, column_of(rest, _other_names(sheet, column))), column)
    left_out = []
    for at, name in list(waiting.items()):
        if not any(line.cells[at].strip() for line in lines[1:]):
            continue
        if not name or header.index(name) != at:
            fault = f"repeats the name {quoted(name)}" if name else "has no name"
            raise CoheditError(f"Column {at + 1} of the header {fault}; give it one of its own.")
        if name in ("Source label", "Target label"):
            left_out.append(name)
        else:
            take(at, sheet.attribute(_attribute_name(sheet, name)))
    editable = {at: column for at, column in sorted(columns.items()) if column.parser is not None}
    return Plan(keys, editable, by_name, tuple(left_out))


def _other_names(sheet: NetworkSheet, column: Column) -> tuple[str, ...]:
    on_map = sheet.network.frame is Frame.GEOGRAPHIC
    return {
        "x": LONGITUDE_NAMES if on_map else X_NAMES,
        "y": LATITUDE_NAMES if on_map else Y_NAMES,
        "weight": WEIGHT_NAMES,
        "cost": ("cost", "costs", "price"),
        _LABEL_KEY: _NAMES,
    }.get(column.key, ())


def _attribute_name(sheet: NetworkSheet, name: str) -> str:
    """Off the map, places go where the geographic layout looks for them."""
    if isinstance(sheet, NodeSheet):
        for attribute, spellings in ((LATITUDE, LATITUDE_NAMES), (LONGITUDE, LONGITUDE_NAMES)):
            if name_key(name) in spellings:
                return attribute
    return name


def plan_by_order(sheet: NetworkSheet, lines: list[Line]) -> Plan:
    """With no header, the id or the ends come first, and then the editable columns in order."""
    width = len(lines[0].cells)
    columns = [column for column in sheet.columns if column.parser is not None]
    keys: tuple[int, ...] = (0, 1)

    def numbers(*places: int) -> bool:
        cells = [line.cells[at].strip() for line in lines for at in places]
        return 2 * sum(map(is_number, cells)) > sum(map(bool, cells))

    if isinstance(sheet, NodeSheet):
        keys = () if width == 2 and numbers(0) and numbers(1) else (0,)
        if not keys or (width == 3 and numbers(1, 2)):
            columns = [column for column in columns if column.key != _LABEL_KEY]
    elif width < 2:
        raise CoheditError("Each row needs a source and a target; copy two columns or more.")
    if width > len(keys) + len(columns):
        raise CoheditError(
            f"The rows have {count(width, 'cell')} and the table has room for "
            f"{len(keys) + len(columns)}; copy them with a header row that names the columns."
        )
    places = range(len(keys), width)
    return Plan(keys, dict(zip(places, columns, strict=False)), not isinstance(sheet, NodeSheet))
