"""Which two columns are the ends of the edges, by the evidence in their values.

The ends share one set of values, and seldom agree within a row. An id never repeats. Years,
dates, fractions and flags are no nodes. Each sign adds to a pair's score or takes from it. The
values alone give a true pair 6 to 7 points, and the header and the order add to that.
"""

import math
import re
from collections.abc import Iterator, Set
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from cohedit.formats.positions import name_key
from cohedit.formats.tables.grid import Grid, is_number
from cohedit.formats.tables.headers import (
    AMOUNT_NAMES,
    ROW_ID_NAMES,
    are_certain_ends,
    are_siblings,
    end_columns,
)
from cohedit.formats.values import parse_numbers
from cohedit.formats.weights import STATUS_NAMES, WEIGHT_NAMES

CLEAR = 4.5  # evidence from which two columns can be called ends on their values alone
_LEAD = 1.5  # over the next pair, from which there is no doubt
_ROWS, _COLUMNS, _FINALISTS = 10_000, 40, 12
_CORNERS = frozenset(("x1", "y1", "x2", "y2"))  # the coordinates of a line, however alike
_TIME = re.compile(r"\d{4}-\d\d(-\d\d.*)?|\d\d?[./]\d\d?[./](19|20)\d\d|\d\d?:\d\d(:\d\d)?")
_NO_NODE = re.compile(r"<?[-=–→]+>?|(?i:true|false|(srid=\d+;)?(multi)?(linestring|point) ?\(.*)")


class Ends(NamedTuple):
    source: int
    target: int
    evidence: float = math.inf  # of the values alone
    shared: bool = True  # some value is in both
    named: bool = True  # the header says that they are the ends
    rival: tuple[int, int] | None = None  # a pair that fits about as well


@dataclass
class _Column:
    index: int
    cells: list[str]
    values: set[str]
    limits: tuple[float, float] | None  # of its numbers
    measures: bool  # it holds times or amounts
    doubt: float

    @property
    def is_unique(self) -> bool:
        return len(self.values) == len(self.cells) > 3


def _column(grid: Grid, index: int, start: int, name: str | None, known: Set[str]) -> _Column:
    cells = grid.columns[index][start : start + _ROWS].tolist()
    if all(cell.endswith(".0") for cell in cells):  # pandas makes floats of some whole numbers
        cells = [cell[:-2] for cell in cells]
    values, few = set(cells) - {""}, [cell for cell in cells[:30] if cell]
    limits, years, amounts = None, False, False
    if few and all(map(is_number, few)):
        numbers = [n for n in parse_numbers(list(values), ".").values.tolist() if math.isfinite(n)]
        limits = min(numbers, default=0), max(numbers, default=0)
        amounts = any(number % 1 for number in numbers)
        years = 1850 <= limits[0] <= limits[1] <= 2150
    others = bool(few) and all(_TIME.fullmatch(cell) or _NO_NODE.fullmatch(cell) for cell in few)
    key, blank = (
        name_key(name or ""),
        cells[:-1].count("") / max(len(cells), 1),
    )  # totals have blanks
    doubt = (
        3 * years
        + 4 * amounts
        + 6 * others
        + (1 + 8 * blank if blank else 0)
        + 2 * (len(values) <= 2 and len(cells) > 5)
        + 5 * (key in (*WEIGHT_NAMES, *AMOUNT_NAMES, *STATUS_NAMES))
        + 1.5 * (name is not None and key in ROW_ID_NAMES)
        - 2 * bool(known and values and values <= known)
    )
    return _Column(index, cells, values, limits, years or amounts or others, doubt)


def _likeness(one: _Column, other: _Column) -> float:
    """What the two sets of values say."""
    score = -one.doubt - other.doubt - 2 * (one.is_unique != other.is_unique)
    if (one.limits is None) != (other.limits is None):
        score -= 1.5
    if not (common := len(one.values & other.values)):
        return score
    score += 4 * math.sqrt(min(1, 2 * common / max(len(one.values), len(other.values))))
    if one.limits is None or other.limits is None:
        return score + 3
    # Any two columns of small numbers overlap, but ends span one range and leave no gap in it.
    (low, higher), (lower, high) = (sorted(p) for p in zip(one.limits, other.limits, strict=True))
    filled = len(one.values | other.values) / (high - low + 1)
    return score + 2 * max(lower - higher + 1, 0) / (high - low + 1) + min(filled, 1)


def _oddness(one: _Column, other: _Column) -> float:
    """What the rows say: few edges are loops, and few come twice."""
    rows = list(zip(one.cells, other.cells, strict=True))
    loops = sum(first == second for first, second in rows)
    repeats = len(rows) - len(set(rows))
    return bool(loops) + (7 * loops + 3 * repeats) / max(len(rows), 1)


def find_ends(grid: Grid, header: list[str], start: int, known: Set[str]) -> Ends | None:
    """None for a table of one column. `known` has the ids of a network that it belongs to."""
    named = end_columns(header)
    if grid.konect_kind and len(grid.columns) > 1:
        return Ends(0, 1)
    if named and are_certain_ends(header[named[0]], header[named[1]]):
        return Ends(*named)
    names = dict(enumerate(header))
    indices = sorted({*range(min(len(grid.columns), _COLUMNS)), *(named or ())})
    if _CORNERS.issubset(map(name_key, header)):
        indices = [at for at in indices if name_key(names.get(at, "")) not in _CORNERS] or indices
    columns = [_column(grid, at, start, names.get(at), known) for at in indices]
    first = int(len(columns) > 2 and bool(header) and name_key(header[0]) in ROW_ID_NAMES)

    def expectation(one: _Column, other: _Column) -> float:
        pair = one.index, other.index
        score = 0.5 * (other.index == one.index + 1)
        if pair == (first, first + 1):
            score += 0.5 if any(header) else 4.5 if len(columns) < first + 4 else 2.5
        if named and {*pair} == {*named}:
            return score + (2 if one.measures and other.measures else 7)
        return score + 2 * are_siblings(names.get(one.index, ""), names.get(other.index, ""))

    hopes = [(_likeness(*pair), expectation(*pair), pair) for pair in combinations(columns, 2)]
    hopes.sort(key=lambda hope: -hope[0] - hope[1])
    ranked = [(like - _oddness(*pair), bonus, pair) for like, bonus, pair in hopes[:_FINALISTS]]
    ranked.sort(key=lambda entry: -entry[0] - entry[1])
    if not ranked:
        return None
    (evidence, bonus, (one, other)), *rest = ranked
    shared = not one.values.isdisjoint(other.values)
    if named and {one.index, other.index} == {*named}:
        return Ends(*named, evidence, shared)
    rivals = (
        (pair[0].index, pair[1].index)
        for more, extra, pair in rest
        if more + extra > evidence + bonus - _LEAD
        and list(_numbered(*pair)) != list(_numbered(one, other))
    )
    return Ends(one.index, other.index, evidence, shared, False, next(rivals, None))


def _numbered(one: _Column, other: _Column) -> Iterator[int]:
    """The same for two pairs that give one network, as its nodes' codes and their names do."""
    numbers: dict[str, int] = {}
    for row in zip(one.cells, other.cells, strict=True):
        yield from (numbers.setdefault(node, len(numbers)) for node in row)
