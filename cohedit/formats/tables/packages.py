"""Zipped workbooks made ready for calamine, which reads errors and missing results as blanks,
and sets aside memory for the whole rectangle that a sheet's cells span."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from cohedit.formats.limits import MAX_SHEET_CELLS, damaged, quoted, require_at_most
from cohedit.formats.source import READING
from cohedit.formats.tables.escapes import hidden
from cohedit.formats.values import UNCOMPUTED
from cohedit.tasks import Progress, Task

_MANIFEST = "META-INF/manifest.xml"
_BLOCK = 1 << 20
_ENTITY = re.compile(rb"<\0?!\0?E\0?N\0?T\0?I\0?T\0?Y")
_FAR_CELL = re.compile(rb' r="(?:[A-Za-z]{2}|[A-Za-z]?\d{7})')
_FILLED_CELL = re.compile(rb' r="([A-Za-z]*)(\d+)"(?![^<>]*+(?<=/)>)')
_FORMULA = re.compile(
    rb"<((?:\w+:)?)c\b([^<>]*+)><(?:\w+:)?f\b[^<>]*+(?:(?<=/)>|>[^<]*+</[\w:]+>)"
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v>([^<]*+)</[\w:]+>)?</(?:\w+:)?c>"
)
_ODS_FORMULA = re.compile(rb"<table:table-cell\b([^<>]*?table:formula=[^<>]*?)(/?)>")
_ODS_UNTYPED = re.compile(rb"<table:table-cell\b(?![^<>]*office:)(?=[^<>]*+(?<!/)>)")
_ODS_UNNAMED = re.compile(rb"<table:table(?=[ >])(?![^<>]*table:name=)")


def repacked(data: bytes) -> Task[bytes]:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as target:
        names = dict.fromkeys(archive.namelist())
        # Programs that cannot compute store 0, and ask the next one to compute everything.
        stale = "xl/workbook.xml" in names and b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        for name in names:
            blocks = []
            with archive.open(name) as member:
                for block in _blocks(member):
                    yield Progress(READING)
                    if _ENTITY.search(block):
                        raise damaged(quoted(name), "uses an XML entity, which is not read")
                    blocks.append(block)
            if name == "content.xml":
                blocks = list(map(_completed_ods, blocks))
            elif blocks and b"sheetData" in blocks[0]:
                yield from _require_room(blocks)
                yield from _show_results(blocks, stale)
                blocks = list(map(hidden, blocks))
            elif name.lower().endswith("sharedstrings.xml"):
                blocks = list(map(hidden, blocks))
            target.writestr(name, b"".join(blocks))
        if "content.xml" in names and _MANIFEST not in names:
            target.writestr(_MANIFEST, "<manifest/>")
    return copy.getvalue()


def _blocks(member: IO[bytes]) -> Iterator[bytes]:
    """Pieces that end with a row, where there are rows."""
    pieces: list[bytes] = []
    while block := member.read(_BLOCK):
        rows, end, rest = block.rpartition(b"row>")
        if end:
            yield b"".join([*pieces, rows, end])
            pieces.clear()
        pieces.append(rest)
    yield b"".join(pieces)


def _require_room(blocks: list[bytes]) -> Task[None]:
    if not any(map(_FAR_CELL.search, blocks)):
        return
    width = height = 1
    for block in blocks:
        yield Progress(READING)
        cells = _FILLED_CELL.findall(block)
        height = max([height, *(int(row[:12]) for letters, row in cells if letters)])
        width = max([width, *map(_column_number, {letters[:8] for letters, _ in cells})])
    require_at_most(width * height, MAX_SHEET_CELLS, "cells in a sheet, with the blank ones,")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1]))


def _show_results(blocks: list[bytes], stale: bool) -> Task[None]:
    """Errors become text, and so do formulas with no result, or with only zeros if `stale`."""
    results: set[bytes] = set()
    computing = [at for at, block in enumerate(blocks) if b"f>" in block or b"si=" in block]
    for at in computing:
        yield Progress(READING)
        results.update(result for _, _, result in _FORMULA.findall(blocks[at]))
    missing = {b"", b"0"} if stale and results <= {b"", b"0"} else {b""}

    def shown(cell: re.Match[bytes]) -> bytes:
        prefix, settings, result = cell.groups(b"")
        if result not in missing or b't="str"' in settings:
            return cell[0]
        settings = re.sub(rb' t="\w*"', b"", settings)
        return b'<%bc%b t="str"><v>%b</v></%bc>' % (prefix, settings, UNCOMPUTED.encode(), prefix)

    for at, block in enumerate(blocks):
        yield Progress(READING)
        if b"#" in block:
            blocks[at] = block.replace(b' t="e"', b' t="str"')
        if results & missing:
            blocks[at] = _FORMULA.sub(shown, blocks[at])


def _completed_ods(block: bytes) -> bytes:
    block = _ODS_FORMULA.sub(_ods_cell, block) if b"table:formula" in block else block
    block = _ODS_UNTYPED.sub(rb'\g<0> office:value-type="string"', block)
    return _ODS_UNNAMED.sub(rb'\g<0> table:name="Sheet"', block)


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    settings, failed = cell[1], b'value-type="error"' in cell[1]
    if not failed and re.search(rb"office:(\w+-)?value=|value-type=\"string", settings):
        return cell[0]
    text = b"#ERROR!" if failed else UNCOMPUTED.encode()
    settings = re.sub(rb' office:[\w-]+="[^"]*"', b"", settings)
    return b'<table:table-cell office:string-value="%b"%b%b>' % (text, settings, cell[2])
