"""Cells as the tab-separated text that spreadsheets put on the clipboard."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.tables.delimited import FORMULA
from cohedit.formats.values import as_text, to_float


class Line(NamedTuple):
    number: int  # the row in the spreadsheet's selection, from 1
    cells: list[str]


def exact_text(value: Any) -> str:
    """A value with all its digits, to edit or to copy."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return as_text(value)


def inert_text(value: Any) -> str:
    """With an apostrophe before text that a spreadsheet would run. Pasting takes it off."""
    if not isinstance(value, str):
        return exact_text(value)
    runs = FORMULA.match(value.lstrip()) and not math.isfinite(to_float(value))
    return f"'{value}" if runs else value


def join_rows(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, csv.excel_tab).writerows(rows)
    return text.getvalue()


def _cell(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text[1:].lstrip()) else text


def split_rows(text: str, guess_delimiter: bool = False) -> list[Line]:
    """Rows of one width. Empty rows at the end, and empty columns on the right, are left out."""
    text = text.removeprefix("\ufeff")
    delimiter = "\t"
    if guess_delimiter and delimiter not in text:  # from a text editor
        first = text.lstrip().partition("\n")[0]
        delimiter = next((each for each in ";, " if each in first.strip()), delimiter)

    def split(**style: Any) -> list[list[str]]:
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", **style)
        return [[_cell(cell) for cell in row] for row in reader]

    try:
        try:
            rows = split(strict=True)
        except csv.Error:  # spreadsheets leave a cell's own quotation marks as they are
            rows = split(quoting=csv.QUOTE_NONE)
    except csv.Error:
        raise CoheditError("A cell is too long to paste; open the table as a file.") from None
    for row in rows:
        while row and not row[-1].strip():
            row.pop()
    while rows and not rows[-1]:
        rows.pop()
    if not rows:
        raise CoheditError("The clipboard holds no rows. Copy some cells in a spreadsheet first.")
    width = max(map(len, rows))
    return [Line(number, row + [""] * (width - len(row))) for number, row in enumerate(rows, 1)]
