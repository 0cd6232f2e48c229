"""The fields of a line in PSS/E's free format, which RAW and .dyr files share."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from cohedit.formats.limits import damaged, quoted
from cohedit.formats.values import to_float

# Fields are parted by a comma or by blanks. A slash starts a comment.
_FIELD = re.compile(r"""\s*+(?:'([^']*+)'|"([^"]*+)"|([^\s,/]++)|(?=,))\s*+,?""")


class Record(NamedTuple):
    line: int
    fields: list[str]
    text: str
    has_slash: bool = False  # which ends its fields

    def word(self, at: int) -> str:
        return self.fields[at] if at < len(self.fields) else ""

    def number(self, at: int, default: float | None = None) -> float:
        """Any field but those with no default may be left empty, or left off the end."""
        if not (word := self.word(at)) and default is not None:
            return default
        if not math.isfinite(number := to_float(word.upper().replace("D", "E"))):
            found = quoted(word) if word else "nothing"
            raise damaged(self.line, f"has {found} in field {at + 1}, where a number belongs")
        return number

    def bus(self, at: int) -> str:
        """A minus sign marks the metered end."""
        return f"{abs(self.number(at)):.15g}"

    @property
    def ends_section(self) -> bool:
        return self.word(0) in ("0", "Q", "q")


def split_record(line: int, text: str) -> Record:
    fields, at = [], 0
    while found := _FIELD.match(text, at):
        fields.append((found[found.lastindex] if found.lastindex else "").strip())
        at = found.end()
    return Record(line, fields, text, text[at:].lstrip().startswith("/"))


def literal(value: float | str) -> str:
    """Text stands as it is, so it brings its own quotes."""
    return value if isinstance(value, str) else repr(float(value)).upper().removesuffix(".0")


def with_fields(text: str, values: Mapping[int, float | str]) -> str:
    """The line with these fields changed. Any that it leaves off before them stay empty."""
    pieces: list[str] = []
    at, index, parted = 0, 0, True
    while found := _FIELD.match(text, at):
        piece, parted = found[0], found[0].endswith(",")
        if index in values:
            old = piece.removesuffix(",").rstrip()
            new = literal(values[index])
            gap = " " if pieces and not pieces[-1].endswith((",", " ", "\t")) else ""
            piece = gap + new.rjust(len(old)) + piece[len(old) :]
        pieces.append(piece)
        at, index = found.end(), index + 1
    if more := [literal(values.get(each, "")) for each in range(index, max(values, default=0) + 1)]:
        pieces.append(("" if parted else ",") + ",".join(more) + " " * bool(text[at:]))
    return "".join(pieces) + text[at:]
