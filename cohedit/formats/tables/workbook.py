"""Reading workbooks: xlsx, xls and ods."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from itertools import islice
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.source import READING, Source
from cohedit.formats.tables.escapes import MARK, revealed
from cohedit.formats.tables.grid import Grid, GridBuilder
from cohedit.formats.tables.packages import repacked
from cohedit.formats.values import as_text
from cohedit.tasks import Progress, Task

EDGE_SHEET, NODE_SHEET = "Edges", "Nodes"
_BATCH_CELLS = 20_000


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (CoheditError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise CoheditError(
            "it is not a whole workbook, or is locked or too large; open it in a spreadsheet, "
            "and save it again with no password or as CSV."
        ) from error


def _cell_text(value: Any) -> str:
    if isinstance(value, str):
        return revealed(value) if MARK in value else value
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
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


def _column_text(cells: Sequence[Any]) -> Sequence[str]:
    """Quick where all are text or all are whole numbers."""
    kinds = set(map(type, cells))
    if kinds == {str} and MARK not in "".join(cells):
        return cells
    if kinds == {float} and all(map(float.is_integer, cells)) and max(map(abs, cells)) < 1e16:
        return list(map(str, map(int, cells)))
    return list(map(_cell_text, cells))


class Workbook:
    def __init__(self, book: Any) -> None:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        self._book = book
        self._loaded: dict[str, Any] = {}
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.titles: tuple[str, ...] = tuple(sheet.name for sheet in sheets)
        self.visible = {each.name for each in sheets if each.visible == SheetVisibleEnum.Visible}

    def _rows(self, title: str) -> Iterator[list[Any]]:
        """From the sheet's first row on."""
        if title not in self._loaded:
            self._loaded[title] = self._book.get_sheet_by_name(title, load_merged_cells=False)
        sheet = self._loaded[title]
        return iter(sheet.iter_rows() if sheet.end else ())

    def grid(self, title: str, most_rows: int | None = None) -> Task[Grid]:
        with _refusing_damage():
            builder = GridBuilder(Grid(word="row", sheet=title, sheets=self.titles))
            rows, done = islice(self._rows(title), most_rows), 0
            size = _BATCH_CELLS // (self._loaded[title].width + 1) + 1
            while batch := list(islice(rows, size)):
                yield Progress(READING)
                columns = list(map(_column_text, zip(*batch, strict=True)))
                builder.extend_columns(columns, range(done + 1, done + len(batch) + 1))
                done += len(batch)
        return (yield from builder.finish())


def open_workbook(source: Source) -> Task[Workbook]:
    from python_calamine import CalamineWorkbook

    with _refusing_damage():
        data = (yield from repacked(source.data)) if source.data[:2] == b"PK" else source.data
        return Workbook(CalamineWorkbook.from_filelike(io.BytesIO(data)))
