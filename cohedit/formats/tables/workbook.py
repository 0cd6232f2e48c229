"""Reading Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from itertools import islice
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.options import TableKind
from cohedit.formats.source import READING, Source
from cohedit.formats.tables.grid import Grid, GridBuilder
from cohedit.formats.tables.headers import end_columns
from cohedit.formats.tables.sheets import MAX_ROWS
from cohedit.formats.values import as_text
from cohedit.tasks import Progress, Task

EDGE_SHEET, NODE_SHEET = "Edges", "Nodes"
_ENTITY = re.compile(rb"<\0?!\0?E\0?N\0?T\0?I\0?T\0?Y")
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_ESCAPED = re.compile(r"_x(00[01][\dA-F])_")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (CoheditError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise CoheditError(
            "it is not a whole xlsx workbook; open it in a spreadsheet and save it again."
        ) from error


def _load(source: Source) -> Any:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions
        return load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )


def _inspect(source: Source) -> Task[dict[str, str]]:
    """Refuse entities, and find each sheet's first formula that was saved with no result."""
    uncomputed: dict[str, str] = {}
    with _refusing_damage(), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                tail = b""
                while block := member.read(1 << 20):
                    yield Progress(READING)
                    if _ENTITY.search(tail + block):
                        raise damaged(quoted(name), "uses an XML entity, which is not read")
                    if b"<f>" in block and (cell := _UNCOMPUTED.search(tail + block)):
                        uncomputed.setdefault(name, cell[1].decode())
                    tail = block[-1000:]
    return uncomputed


def _cell_text(value: Any) -> str:
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        # A further zero keeps 1.234 from passing for thousands beside text such as 0,5.
        text = repr(value)
        return (
            f"{text}0"
            if text[-4:-3] == "." and "e" not in text and 1 <= abs(value) < 1000
            else text
        )
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return as_text(value)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    for values in islice(sheet.iter_rows(values_only=True), MAX_ROWS):
        end = len(values)
        while end and values[end - 1] is None:
            end -= 1
        yield [_cell_text(value) for value in values[:end]]


def _best_sheet(sheets: list[Any], for_nodes: bool) -> Any:
    def merit(sheet: Any) -> tuple[bool, ...]:
        rows = list(islice(_rows(sheet), 30))
        return (
            sheet.sheet_state == "visible",
            for_nodes and name_kind(sheet.title) == NODE_SHEET,
            any(map(end_columns, rows)) and not for_nodes,
            name_kind(sheet.title) == EDGE_SHEET,
            sum(len(row) > 1 for row in rows) > 1,
            any(rows),
        )

    return sheets[0] if len(sheets) == 1 else max(sheets, key=merit)


def name_kind(title: str) -> str | None:
    """What a sheet's title says that it holds."""
    if re.fullmatch(r"(?i)\s*(edges?|links?|connections)[ _]?(list|table)?\s*", title):
        return EDGE_SHEET
    return (
        NODE_SHEET
        if re.fullmatch(r"(?i)\s*(nodes?|vertices)[ _]?(list|table)?\s*", title)
        else None
    )


def read_grid(source: Source, wanted: str | None) -> Task[Grid]:
    uncomputed = yield from _inspect(source)
    with _refusing_damage():
        sheets = {sheet.title: sheet for sheet in _load(source).worksheets}
        if wanted is None:
            sheet = _best_sheet(list(sheets.values()), source.table_options.kind is TableKind.NODES)
        elif not (
            sheet := sheets.get(wanted)
            or {title.casefold(): sheet for title, sheet in sheets.items()}.get(wanted.casefold())
        ):
            raise CoheditError(
                f"it has no sheet {quoted(wanted)}; choose from {listed(list(sheets))} (--sheet)."
            )
        if cell := uncomputed.get(getattr(sheet, "_worksheet_path", "-")):
            raise CoheditError(
                f"the formula in cell {cell} was saved with no result; "
                "open the workbook in a spreadsheet and save it again."
            )
        builder = GridBuilder(Grid(word="row", sheet=sheet.title, sheets=tuple(sheets)))
        rows, done = _rows(sheet), 0
        while batch := list(islice(rows, 500)):
            yield Progress(READING)
            builder.extend(batch, range(done + 1, done + len(batch) + 1))
            done += len(batch)
    return (yield from builder.finish())
