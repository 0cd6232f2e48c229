"""Delimited text to a grid: finding the delimiter, and telling comments from rows."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, repeat
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_BYTES, damaged, quoted
from cohedit.formats.options import DELIMITERS, SPACES
from cohedit.formats.source import READING, Source
from cohedit.formats.tables.grid import (
    SAMPLE,
    Grid,
    GridBuilder,
    GridCounter,
    commonest,
    is_number,
    may_be_too_large,
)
from cohedit.formats.tables.headers import end_columns
from cohedit.tasks import Progress, Task
from cohedit.wording import count

# A spreadsheet runs a cell that starts so, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[=+@-]")
_USUAL = [mark for mark in DELIMITERS if mark != "#"]
_MARKS = ("#", "%", "//")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SPACED_NUMBERS = re.compile(r"\d+ +\d+( +[\d.eE+-]+)* *")
_TUPLE = re.compile(r'(?<![^\s,;|])\((?:[^()"\n]++|\([^()"\n]*+\))++\)(?![^\s,;|])')
_QUOTED_WORDS = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')


def split_words(line: str) -> list[str]:
    if "#" in line:
        line = re.sub(r'\s#\s[^"]*$', "", line)
    if '"' not in line:
        return line.split()
    return [bare or re.sub(r'[\\"]"', '"', inner) for inner, bare in _QUOTED_WORDS.findall(line)]


def split_line(line: str, delimiter: str, quote: str = '"') -> list[str]:
    if delimiter == SPACES:
        return split_words(line)
    return [cell.strip() for cell in next(csv.reader([line], **_dialect(delimiter, quote)), [])]


def _dialect(delimiter: str, quote: str) -> dict[str, Any]:
    csv.field_size_limit(MAX_BYTES)
    return {"delimiter": delimiter, "quotechar": quote, "skipinitialspace": True}


def _cell_pattern(delimiter: str, quote: str) -> re.Pattern[str]:
    """A cell with the delimiter after it, for counting."""
    if delimiter == SPACES:
        return re.compile(r'"[^"]*+"|\S++')
    gap = re.escape(delimiter)
    cell = rf"(?:[^{gap}{quote}]++|{quote}[^{quote}]*+{quote}?)++"
    return re.compile(f"{cell}{gap}?|{gap}")


def _width(cells: list[str]) -> int:
    return max((index for index, cell in enumerate(cells, 1) if cell), default=0)


def first_lines(text: str) -> list[str]:
    """Lines to guess from: not empty, and not comments unless all look like them."""
    lines = [line for line in text[:400_000].split("\n")[:5000] if line.strip()]
    if len(text) > 400_000 and len(lines) > 1:
        lines.pop()
    plain = [line for line in lines if not line.lstrip().startswith(_MARKS)]
    return (plain or [line for line in lines if re.match(r"[#%]\w", line)])[:SAMPLE]


def _is_hashed(lines: list[str]) -> bool:
    """GridKit and SciGRID put # between cells, which may then hold any other delimiter."""
    return (
        len(lines) > 1
        and re.fullmatch(r"[^#,;|\s]+(#[^#,;|\t]*)+", lines[0]) is not None
        and (lines[0].count("#") > 1 or " " not in lines[0])
        and len({line.count("#") for line in lines}) == 1
    )


def _quote_mark(source: Source, delimiter: str, sample: list[str]) -> str:
    """The apostrophe, as in PyPSA-Eur, where only that keeps a row as wide as the first."""
    text, gap = source.text, re.escape(delimiter)
    if delimiter != SPACES and "'" in text:
        pattern = rf"'(?<![^{gap}\n]')[^'\n{gap}]*+{gap}[^'\n]*+'(?![^{gap}\n])"
        if found := re.search(pattern, text):
            line = text[text.rfind("\n", 0, found.start()) + 1 : found.end()]
            line += text[found.end() : found.end() + 1_000_000].partition("\n")[0]
            widths = [len(split_line(line, delimiter, quote)) for quote in "'\""]
            if sample and widths[0] == len(split_line(sample[0], delimiter, "'")) != widths[1]:
                return "'"
    return '"'


def guess_delimiter(lines: list[str]) -> tuple[str, float]:
    """The delimiter that splits most lines alike, and the share of lines that it does."""
    if _is_hashed(lines):
        return "#", 1.0
    tables = {mark: [split_line(line, mark) for line in lines] for mark in _USUAL}
    shares = {}
    for mark, rows in tables.items():
        widths = [len(row) for row in rows]
        share = sum(width > 1 for width in widths) / max(len(widths), 1)
        usual = commonest(widths)
        steady = widths.count(usual) / len(widths) if usual > 1 else 0
        shares[mark] = steady if mark == SPACES else (share + steady) / 2
    for mark in _USUAL[:-1]:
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
    best = max(_USUAL[:-1], key=lambda mark: round(shares[mark] * 4))
    rare = shares[best] < 0.5 and shares[best] <= shares[SPACES]
    even = len({*map(len, tables[SPACES])}) == 1
    if rare or (best == "\t" and even and shares[best] < shares[SPACES]):
        best = SPACES
    return best, shares[best]


class _Reader:
    """Splits the text block by block, sorting comments from rows as they go by."""

    def __init__(self, source: Source, delimiter: str, sample: list[str]) -> None:
        self.delimiter = delimiter
        self._quote = _quote_mark(source, delimiter, sample)
        rows = [split_line(line, delimiter, self._quote) for line in sample]
        self._widths = {commonest([len(row) for row in rows]), commonest(list(map(_width, rows)))}
        self._numeric = bool(rows) and all(
            row and is_number(row[0]) for row in rows[len(rows) // 2 :]
        )
        self._blocks = source.blocks(_cell_pattern(delimiter, self._quote))
        self._waiting: deque[str] = deque()
        self._number = 0  # of the last line handed out
        self._ended = False
        self.comments: dict[int, str] = {}
        self.marked_rows: list[int] = []
        self.first_row = 0

    def fits(self, line: str) -> bool:
        return len(split_line(line, self.delimiter, self._quote)) in self._widths

    def read(self, grid: Grid, builder: GridBuilder | GridCounter, has_hint: bool) -> Task[None]:
        for progress, block in self._blocks:
            yield progress
            if self.first_row and (columns := self._plain_columns(block)):
                start, self._number = self._number + 1, self._number + len(columns[0])
                builder.extend_columns(columns, range(start, self._number + 1))
                continue
            batch = [entry for entry in self._rows(block) if entry[0] not in self.comments]
            if not self.first_row:
                batch = [entry for entry in batch if "".join(entry[1]).strip()]
                if batch and has_hint:
                    batch, has_hint = batch[1:], False
                if batch:
                    self.first_row = batch[0][0]
                    batch = _commented_header(grid, self) + batch
            builder.extend([row for _, row in batch], [number for number, _ in batch])

    def _plain_columns(self, block: str) -> list[list[str]] | None:
        """The quick way, for a block of even rows with no quotes or comments."""
        if self._quote in block or any(mark in block for mark in _MARKS):
            return None
        text = block.removesuffix("\n")
        lines = text.split("\n")
        if self.delimiter == SPACES:
            widths, cells = set(map(len, map(str.split, lines))), text.split()
        else:
            widths = {gaps + 1 for gaps in set(map(str.count, lines, repeat(self.delimiter)))}
            cells = text.replace("\n", self.delimiter).split(self.delimiter)
        width = widths.pop()
        return None if widths or width < 2 else [cells[index::width] for index in range(width)]

    def _lines(self) -> Iterator[str]:
        """The waiting lines, and those of later blocks while a quoted cell goes on."""
        while True:
            while self._waiting:
                self._number += 1
                yield self._waiting.popleft() + "\n"
            if (later := next(self._blocks, None)) is None:
                self._ended = True
                return
            self._waiting.extend(later[1].removesuffix("\n").split("\n"))

    def _rows(self, block: str) -> Iterator[tuple[int, list[str]]]:
        self._waiting.extend(block.removesuffix("\n").split("\n"))
        lines = self._lines()
        rows: Iterator[list[str]] = (
            map(split_words, lines)
            if self.delimiter == SPACES
            else csv.reader(lines, **_dialect(self.delimiter, self._quote))
        )
        while self._waiting:
            number, line = self._number + 1, self._waiting[0].strip()
            if line.startswith(_MARKS):
                # Hashtags are common names for nodes.
                if self._numeric or not re.match(r"[#%]\w", line) or not self.fits(line):
                    self.comments[number] = next(lines).strip()
                    continue
                self.marked_rows.append(number)
            row = next(rows)
            if self._number > number or self._ended:
                # A stray quote swallows rows, which then show as lines that fit the table.
                inner = [line for cell in row for line in cell.split("\n")[1:-1]]
                if self._ended or (inner and all(map(self.fits, inner))):
                    raise damaged(number, "opens a quote that is not closed")
            if len(row) == 1 and self.delimiter == "\t" and _SPACED_NUMBERS.fullmatch(row[0]):
                row = row[0].split()  # a line added by hand
            yield number, row


def _with_tuples_quoted(source: Source) -> Source:
    """networkx writes a node such as (1, 2) bare, though it holds a comma and a space."""
    lines = first_lines(source.text)
    starts = [found for line in lines if (found := _TUPLE.match(line)) and "," in found[0]]
    if not starts or 2 * len(starts) < len(lines) or '"' in "".join(lines):
        return source
    text = _TUPLE.sub(r'"\g<0>"', source.text)
    gap = starts[0].string[starts[0].end() :][:1] or None
    given = source.table_options
    if gap == SPACES:  # a spreadsheet has taken the tuples' commas for its own, and added more
        text = re.sub(r"(?m),+$", "", text)
    table = replace(given, encoding="utf-8", delimiter=given.delimiter or gap)
    return Source(source.name, text.encode(), replace(source.options, table=table))


def read_grid(source: Source) -> Task[Grid]:
    source = _with_tuples_quoted(source)
    sample = first_lines(source.text)
    hint = _EXCEL_HINT.fullmatch(sample[0].strip(" ")) if sample else None
    delimiter = source.table_options.delimiter or (hint[1] if hint else None)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise CoheditError(f"{quoted(delimiter)} cannot be a delimiter; choose one character.")
    if delimiter and source.table_options.known_ids and delimiter not in "".join(sample[-1:]):
        delimiter = None  # it was the network's own file that had it
    delimiter = delimiter or guess_delimiter(sample)[0]
    sample = sample[bool(hint) :]
    if may_be_too_large(source.text, delimiter):  # cells take some twenty times their text
        yield from _Reader(source, delimiter, sample).read(Grid(), GridCounter(), bool(hint))
    reader, grid = _Reader(source, delimiter, sample), Grid(delimiter=delimiter)
    builder = GridBuilder(grid)
    yield from reader.read(grid, builder, bool(hint))
    yield from builder.finish()
    if "'" in source.text:
        for cells in grid.columns:
            yield Progress(READING)
            for row, cell in enumerate(cells):
                if cell[:1] == "'" and FORMULA.match(cell):
                    cells[row] = cell[1:]
    _note_marks(grid, reader)
    return grid


def _commented_header(grid: Grid, reader: _Reader) -> list[tuple[int, list[str]]]:
    """SNAP, NumPy and graph-tool put the header in a comment."""
    above = {number: line for number, line in reader.comments.items() if number < reader.first_row}
    grid.comments = list(above.values())
    for number, line in list(above.items())[-1:]:
        names = line.lstrip("#%/ \t")
        cells = split_line(names, reader.delimiter)
        if not reader.fits(names) and len(names.split()) == 2:
            cells = names.split()
        elif not reader.fits(names):
            break
        if end_columns(cells) == (0, 1) or cells[-2:] == ["x", "y"]:
            grid.header_was_comment = True
            return [(number, cells)]
    return []


def _note_marks(grid: Grid, reader: _Reader) -> None:
    if marked := [number for number in reader.marked_rows if number > reader.first_row]:
        grid.notes.append(
            f"Read {count(len(marked), 'row')} starting with # or % as data, from line "
            f"{marked[0]}; a comment needs a space after its mark."
        )
    skipped = [
        number
        for number, line in islice(reader.comments.items(), 10_000)
        if number > reader.first_row and reader.fits(line)
    ]
    if skipped:
        grid.notes.append(
            f"Skipped {count(len(skipped), 'row')} marked as a comment, from line {skipped[0]}."
        )
