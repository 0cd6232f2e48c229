"""Numbers as people write them, and the types of attribute values."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import MAX_DEPTH, damaged, quoted, too_deep
from cohedit.model.network import Column, Floats, column

# Rows handled in one call, few enough that other threads never wait long for the interpreter.
_Default = TypeVar("_Default")

CHUNK = 20_000
UNCOMPUTED = "#UNCOMPUTED!"  # stands for a formula that was saved with no result
RECALCULATE = "open the workbook in a spreadsheet, recalculate it and save it again"

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_STYLES = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
_GROUP_GAP = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_SIGNS = str.maketrans("\u2212－．，", "--.,")
_CODE = re.compile(r"\n\+?0\d")  # 007 is text, not 7
_FRACTIONAL = re.compile(r"[^\d\n+-]")
_BOOLEANS = {"true": True, "false": False, "": None}


class Numbers(NamedTuple):
    values: Floats  # NaN where there is no number
    doubtful: int | None = None  # the first row such as 1,234, if nothing tells what it means


def spans(length: int, size: int = CHUNK) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, length, size))


def to_float(value: Any) -> float:
    """NaN for anything that is not a plainly written number."""
    try:
        return math.nan if isinstance(value, str) and "_" in value else float(value)
    except (TypeError, ValueError):
        return math.nan
    except OverflowError:
        return math.inf


def finite_or(value: Any, default: _Default) -> float | _Default:
    """The value as a finite number, or else the default."""
    return number if math.isfinite(number := to_float(value)) else default


def whole_number(text: str, line: int) -> int:
    """A count or a node's number, also where it is written as 3.0."""
    if text.isdecimal() and len(text) < 19:
        return int(text)
    if not (number := to_float(text)).is_integer() or number < 0:
        raise damaged(line, f"has {quoted(text)} where a whole number belongs")
    return exact_integer(text)


def exact_integer(text: str) -> int:
    """A finite number's whole part with all its digits, where a float keeps only 15 or 16."""
    return int(Decimal(text)) if abs(number := float(text)) >= 2**53 else int(number)


def _plain_numbers(values: Sequence[Any] | NDArray[Any]) -> Floats | None:
    numbers = np.empty(len(values))
    try:
        for span in spans(len(values)):
            part = list(values[span])
            if isinstance(part[0], str) and "_" in "".join(part):
                return None
            numbers[span] = np.fromiter(map(float, part), np.float64, len(part))
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers


def _tidy(text: str) -> str:
    return _GROUP_GAP.sub("", text.strip().translate(_SIGNS))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some text proves: 0,5 does, 1,234 does not."""
    proven = set()
    for text in texts:
        if not text.isdecimal():
            fits = [mark for mark, style in _STYLES.items() if style.fullmatch(_tidy(text))]
            if len(fits) == 1:
                proven.add(fits[0])
    return proven


def parse_numbers(values: Sequence[Any] | NDArray[Any], decimal: str | None = None) -> Numbers:
    """One column's numbers. `decimal` settles what the column's own values leave open."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return Numbers(values.astype(np.float64))
    if decimal != "," and (plain_numbers := _plain_numbers(values)) is not None:
        return Numbers(plain_numbers)
    numbers = np.array([to_float(value) for value in values], dtype=np.float64)
    rows = [
        row
        for row, value in enumerate(values)
        if isinstance(value, str) and value and not value.isdecimal()
    ]
    texts = [_tidy(values[row]) for row in rows]
    proven = decimal_marks(texts)
    settled = next(iter(proven)) if len(proven) == 1 else None if proven else decimal
    doubtful = None
    for row, text in zip(rows, texts, strict=True):
        fits = [mark for mark, style in _STYLES.items() if style.fullmatch(text)]
        if len(fits) == 2 and not settled and "," in text:
            doubtful = row if doubtful is None else doubtful
        elif fits:
            comma = (settled if len(fits) == 2 else fits[0]) == ","
            bare = text.replace(".", "").replace(",", ".") if comma else text.replace(",", "")
            numbers[row] = float(bare)
    return Numbers(numbers, doubtful)


def infer_column(texts: Sequence[str] | Column, decimal: str | None = None) -> NDArray[Any]:
    """Untyped text as integers, floats or booleans, if all of it is one of these."""
    first = next((text for text in texts if text), "")
    if first.lower() in _BOOLEANS and all(text.lower() in _BOOLEANS for text in texts):
        return column([_BOOLEANS[text.lower()] for text in texts])
    if not first.lstrip("+-\u2212.,")[:1].isdecimal():
        return text_column(texts)
    pieces = ["\n" + "\n".join(texts[span]) for span in spans(len(texts))]
    if any(_CODE.search(piece) for piece in pieces):
        return text_column(texts)
    numbers = parse_numbers(texts, decimal).values
    gaps = np.flatnonzero(~np.isfinite(numbers))
    numbers[gaps] = 0
    whole = not any(_FRACTIONAL.search(piece) for piece in pieces)
    if any(texts[row] for row in gaps.tolist()) or (whole and np.abs(numbers).max() >= 2**53):
        return text_column(texts)
    typed: NDArray[Any] = numbers.astype(np.int64) if whole else numbers
    if len(gaps):
        typed = typed.astype(object)
        typed[gaps] = None
    return typed


def text_column(texts: Sequence[str] | Column) -> NDArray[Any]:
    return np.fromiter((text or None for text in texts), dtype=object, count=len(texts))


def typed_value(text: str, kind: str) -> Any:
    """Text as the type that GraphML or GEXF declares; text still where it is not of that type."""
    if kind in ("string", "anyuri", "char"):
        return text
    bare = text.strip()
    if not bare:
        return None
    if kind == "boolean":
        return {**_BOOLEANS, "1": True, "0": False}.get(bare.lower(), text)
    if kind in ("int", "integer", "long", "short", "byte", "biginteger") and re.fullmatch(
        r"[+-]?\d{1,300}", bare
    ):
        return int(bare)
    if kind in ("int", "integer", "long", "float", "double", "bigdecimal"):
        number = to_float(bare)
        return text if math.isnan(number) and bare.lower() != "nan" else number
    return text


def plain(value: Any, depth: int = 0) -> Any:
    """A value as text, a number, a bool, None, or a list or dict of these."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if depth > MAX_DEPTH:
        raise too_deep("an attribute")
    if isinstance(value, np.longdouble):
        return float(value)
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist(), depth + 1)
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(item, depth + 1) for item in value]
    if not isinstance(value, str) and not math.isnan(number := to_float(value)):
        return number
    return str(value)


def as_text(value: Any) -> str:
    """A value at full precision."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each repeat."""
    wanted = list(names)
    taken = set(wanted)
    if len(taken) == len(wanted):
        return wanted
    uses: dict[str, int] = {}
    for row, name in enumerate(wanted):
        uses[name] = uses.get(name, 0) + 1
        if uses[name] > 1:
            while f"{name}_{uses[name]}" in taken:
                uses[name] += 1
            wanted[row] = f"{name}_{uses[name]}"
            taken.add(wanted[row])
    return wanted
