"""Delimited text to a grid: finding the delimiter, and telling comments from rows."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_BYTES, damaged, quoted
from cohedit.formats.options import DELIMITERS, SPACES
from cohedit.formats.source import READING, Source
from cohedit.formats.tables.grid import SAMPLE, Grid, GridBuilder, commonest, is_number
from cohedit.formats.tables.headers import end_columns
from cohedit.formats.values import CHUNK
from cohedit.tasks import Progress, Task
from cohedit.wording import count

# A spreadsheet runs a cell that starts so, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[=+@-]")
_MARKS = ("#", "%", "//")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SPACED_NUMBERS = re.compile(r"\d+ +\d+( +[\d.eE+-]+)* *")
_QUOTED_WORDS = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')


def split_words(line: str) -> list[str]:
    if "#" in line:
        line = re.sub(r'\s#\s[^"]*$', "", line)
    if '"' not in line:
        return line.split()
    return [bare or re.sub(r'[\\"]"', '"', inner) for inner, bare in _QUOTED_WORDS.findall(line)]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return split_words(line)
    return [cell.strip() for cell in next(csv.reader([line], **_dialect(delimiter)), [])]


def _dialect(delimiter: str) -> dict[str, Any]:
    csv.field_size_limit(MAX_BYTES)
    return {"delimiter": delimiter, "skipinitialspace": True}


def _width(cells: list[str]) -> int:
    return max((index for index, cell in enumerate(cells, 1) if cell), default=0)


def first_lines(text: str) -> list[str]:
    """Lines to guess from: not empty, and not comments unless all look like them."""
    lines = [line for line in text[:400_000].split("\n")[:5000] if line.strip()]
    if len(text) > 400_000 and len(lines) > 1:
        lines.pop()
    plain = [line for line in lines if not line.lstrip().startswith(_MARKS)]
    return (plain or [line for line in lines if re.match(r"[#%]\w", line)])[:SAMPLE]


def guess_delimiter(lines: list[str]) -> tuple[str, float]:
    """The delimiter that splits most lines alike, and the share of lines that it does."""
    tables = {mark: [_split(line, mark) for line in lines] for mark in DELIMITERS}
    shares = {}
    for mark, rows in tables.items():
        widths = [len(row) for row in rows]
        share = sum(width > 1 for width in widths) / max(len(widths), 1)
        usual = commonest(widths)
        steady = widths.count(usual) / len(widths) if usual > 1 else 0
        shares[mark] = steady if mark == SPACES else (share + steady) / 2
    for mark in list(DELIMITERS)[:-1]:
        # Titles and notes hold spaces too, and must not outvote the rows of a short table.
        if any(len(row) > 1 and end_columns(row) for row in tables[mark][:30]):
            return mark, shares[mark]
    body = tables[SPACES][len(lines) // 2 :]
    if any(len(row) > 2 for row in body) and all(
        not re.search("[,;|]", "".join(row[:2])) and all(map(is_number, row[2:])) for row in body
    ):
        tabbed = tables["\t"][len(lines) // 2 :]
        spaced = all(len(row) == 1 for row in tabbed) and all(len(row) > 2 for row in body)
        numeric = all(is_number(cell) for row in body for cell in row[:2])
        mixed = numeric and any(" " in cell for row in tabbed for cell in row[:2])
        if spaced or mixed:  # "a b 0,5", or KONECT's mix of tabs and spaces
            return SPACES, shares[SPACES]
    # Near ties go to the rarer character: a decimal comma splits every line too.
    best = max(list(DELIMITERS)[:-1], key=lambda mark: round(shares[mark] * 4))
    rare = shares[best] < 0.5 and shares[best] <= shares[SPACES]
    even = len({*map(len, tables[SPACES])}) == 1
    if rare or (best == "\t" and even and shares[best] < shares[SPACES]):
        best = SPACES
    return best, shares[best]


class _Lines:
    """The text's lines, noting those that are comments as they go by."""

    def __init__(self, source: Source, delimiter: str, sample: list[str]) -> None:
        self._source, self._delimiter = source, delimiter
        rows = [_split(line, delimiter) for line in sample]
        self._widths = {commonest([len(row) for row in rows]), commonest(list(map(_width, rows)))}
        self._numeric = bool(rows) and all(
            row and is_number(row[0]) for row in rows[len(rows) // 2 :]
        )
        self.progress = Progress(READING)
        self.comments: dict[int, str] = {}
        self.marked_rows: list[int] = []
        self.ended = False

    def fits(self, line: str) -> bool:
        return len(_split(line, self._delimiter)) in self._widths

    def __iter__(self) -> Iterator[str]:
        number = 0
        for self.progress, block in self._source.blocks():  # noqa: B020
            lines = block.removesuffix("\n").split("\n")
            if any(mark in block for mark in _MARKS):
                for offset, line in enumerate(lines, number + 1):
                    self._sort(offset, line.strip())
            number += len(lines)
            yield from [line + "\n" for line in lines]
        self.ended = True

    def _sort(self, number: int, line: str) -> None:
        if line.startswith(_MARKS):
            # Hashtags are common names for nodes.
            if not self._numeric and re.match(r"[#%]\w", line) and self.fits(line):
                self.marked_rows.append(number)
            else:
                self.comments[number] = line


def _rows(lines: _Lines, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == SPACES:
        yield from enumerate(map(split_words, lines), 1)
        return
    reader = csv.reader(lines, **_dialect(delimiter))
    number = 1
    for row in reader:
        if reader.line_num > number or lines.ended:
            inner = range(number + 1, reader.line_num + 1)
            whole = number not in lines.comments and not lines.ended
            # A stray quote swallows rows, which then show as lines that fit the table.
            swallowed = [line for cell in row for line in cell.split("\n")[1:-1]]
            if not whole or (len(swallowed) > 1 and all(map(lines.fits, swallowed))):
                raise damaged(number, "opens a quote that is not closed")
            for line in inner:
                lines.comments.pop(line, None)
        if len(row) == 1 and delimiter == "\t" and _SPACED_NUMBERS.fullmatch(row[0]):
            row = row[0].split()  # a line added by hand
        yield number, row
        number = reader.line_num + 1


def read_grid(source: Source) -> Task[Grid]:
    sample = first_lines(source.text)
    hint = _EXCEL_HINT.fullmatch(sample[0].strip(" ")) if sample else None
    delimiter = source.table_options.delimiter or (hint[1] if hint else None)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise CoheditError(f"{quoted(delimiter)} cannot be a delimiter; choose one character.")
    delimiter = delimiter or guess_delimiter(sample)[0]
    lines = _Lines(source, delimiter, sample[bool(hint) :])
    grid = Grid(delimiter=delimiter)
    builder, rows = GridBuilder(grid), _rows(lines, delimiter)
    if hint:
        next(row for _, row in rows if "".join(row).lower().startswith("sep="))
    size = max(1, 4 * CHUNK // max([len(_split(line, delimiter)) for line in sample[-1:]] + [16]))
    first_row = 0
    while batch := list(islice(rows, size)):
        yield lines.progress
        if lines.comments:
            batch = [entry for entry in batch if entry[0] not in lines.comments]
        if not first_row and (
            first_row := next((number for number, row in batch if "".join(row).strip()), 0)
        ):
            batch = _commented_header(grid, lines, first_row, delimiter) + batch
        builder.extend([row for _, row in batch], [number for number, _ in batch])
    builder.finish()
    if "'" in source.text:
        for cells in grid.columns:
            yield lines.progress
            cells[:] = [
                cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in cells
            ]
    _note_marks(grid, lines, first_row)
    return grid


def _commented_header(
    grid: Grid, lines: _Lines, first_row: int, delimiter: str
) -> list[tuple[int, list[str]]]:
    """SNAP, NumPy and graph-tool put the header in a comment."""
    above = {number: line for number, line in lines.comments.items() if number < first_row}
    grid.comments = list(above.values())
    for number, line in list(above.items())[-1:]:
        names = line.lstrip("#%/ \t")
        cells = _split(names, delimiter)
        if not lines.fits(names) and len(names.split()) == 2:
            cells = names.split()
        elif not lines.fits(names):
            break
        if end_columns(cells) == (0, 1) or cells[-2:] == ["x", "y"]:
            grid.header_was_comment = True
            return [(number, cells)]
    return []


def _note_marks(grid: Grid, lines: _Lines, first_row: int) -> None:
    if marked := [number for number in lines.marked_rows if number > first_row]:
        grid.notes.append(
            f"Read {count(len(marked), 'row')} starting with # or % as data, from line "
            f"{marked[0]}; a comment needs a space after its mark."
        )
    skipped = [
        number
        for number, line in islice(lines.comments.items(), 10_000)
        if number > first_row and lines.fits(line)
    ]
    if skipped:
        grid.notes.append(
            f"Skipped {count(len(skipped), 'row')} marked as a comment, from line {skipped[0]}."
        )
