"""Writing Excel workbooks.

The libraries round numbers to 16 digits or take ten times as long, and plain sheets need little.
"""

import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, BinaryIO, NamedTuple, cast

from cohedit.errors import CoheditError
from cohedit.formats.export import emit
from cohedit.formats.tables.escapes import escaped
from cohedit.formats.text.xmltext import DECLARATION, escape, legal
from cohedit.formats.values import as_text
from cohedit.tasks import Task

MAX_ROWS, _MAX_COLUMNS, _MAX_TEXT = 1_048_576, 16_384, 32_767
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
# Excel opens a workbook only if its content type fits its name.
_XLSX = f"{_TYPE}officedocument.spreadsheetml.sheet.main"
_XLSM = "application/vnd.ms-excel.sheet.macroEnabled.main"
_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


class Worksheet(NamedTuple):
    """One table of a workbook that is to be written."""

    title: str
    rows: Iterable[Sequence[Any]]  # the header first
    length: int  # of the rows below the header


def cell_spelling(text: str) -> str:
    """Text as it will be once written and read again."""
    return legal(text).replace("\r", "\n")[:_MAX_TEXT].strip()


def write_sheets(file: BinaryIO, sheets: Sequence[Worksheet], as_xlsm: bool = False) -> Task[None]:
    texts: dict[str, int] = {}  # cells give their text by number
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, text in _index(sheets).items():
            archive.writestr(name, DECLARATION + (text.replace(_XLSX, _XLSM) if as_xlsm else text))
        for number, sheet in enumerate(sheets, 1):
            yield from _add(archive, f"xl/worksheets/sheet{number}.xml", _sheet_lines(sheet, texts))
        entries = (f"<si><t>{escape(escaped(cell_spelling(text)))}</t></si>" for text in texts)
        lines = chain([f"{DECLARATION}<sst {_MAIN}>"], entries, ["</sst>"])
        yield from _add(archive, "xl/sharedStrings.xml", lines)


def _add(archive: zipfile.ZipFile, name: str, lines: Iterable[str]) -> Task[None]:
    with archive.open(name, "w") as member:
        yield from emit(cast(BinaryIO, member), lines)


def _index(sheets: Sequence[Worksheet]) -> dict[str, str]:
    """The parts that say what the workbook holds."""
    numbers = range(1, len(sheets) + 1)
    parts = {f"worksheets/sheet{number}.xml": "worksheet" for number in numbers}
    parts |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    titles = "".join(
        f'<sheet name="{escape(sheet.title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}">'
        f"<bookViews><workbookView/></bookViews><sheets>{titles}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _STYLES,
    }


def _relations(parts: dict[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _sheet_lines(sheet: Worksheet, texts: dict[str, int]) -> Iterator[str]:
    rows = iter(sheet.rows)
    header = next(rows)
    if sheet.length >= MAX_ROWS or len(header) > _MAX_COLUMNS:
        raise CoheditError(
            f"A sheet holds {MAX_ROWS:,} rows and {_MAX_COLUMNS:,} columns, which is too few; "
            "export as CSV or GraphML."
        )
    letters = [_letters(index) for index in range(len(header))]

    def line(number: int, row: Sequence[Any]) -> str:
        cells = "".join(
            f'<c r="{letter}{number}"{_content(value, texts)}</c>'
            for letter, value in zip(letters, row, strict=True)
            if value is not None
        )
        return f'<row r="{number}">{cells}</row>'

    yield (
        f'{DECLARATION}<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{sheet.length + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><sheetData>{line(1, header)}"
    )
    yield from (line(number, row) for number, row in enumerate(rows, 2))
    yield "</sheetData></worksheet>"


def _letters(index: int) -> str:
    """A, B … Z, AA, AB …"""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _content(value: Any, texts: dict[str, int]) -> str:
    """A cell from its type on. Text of this type is never a formula."""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    limit = math.inf if isinstance(value, float) else 10**15  # a spreadsheet's digits
    if isinstance(value, int | float) and abs(value) < limit:
        return f"><v>{value}</v>"
    return f' t="s"><v>{texts.setdefault(as_text(value), len(texts))}</v>'
