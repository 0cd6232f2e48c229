"""MATPOWER cases. Only the tables are read; the file is never run."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import damaged, quoted
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, as_pairs, on_lines
from cohedit.formats.source import Source
from cohedit.formats.values import infer_column, to_float, whole_number
from cohedit.model.network import LABEL, column
from cohedit.tasks import Task
from cohedit.wording import count

TABLE_START = re.compile(r"(?:^|;)\s*(?:\w+\.)?(bus|branch|bus_name|dcline)\s*=\s*[\[{]")
_CHANGE = re.compile(r"(?:^|;)\s*(?:\w+\.)?branch\s*(\([^=]*\))?\s*=[^=]")
_CODE = re.compile(r"(?:'[^']*'|[^%#])*")
_BUS_COLUMNS = {"type": 1, "Pd": 2, "Qd": 3, "area": 6, "baseKV": 9, "zone": 10}
_BRANCH_COLUMNS = {"resistance": 2, "reactance": 3, "charging": 4, "rateA": 5, "ratio": 8}
_REACTANCE, _STATUS = 3, 10
_Rows = list[tuple[int, list[str]]]


class _Tables:
    def __init__(self) -> None:
        self.rows: dict[str, _Rows] = {}
        self.open: str | None = None
        self.changed_at: int | None = None
        self._carried = ""
        self._comment_depth = 0

    def take(self, number: int, line: str) -> None:
        if line in ("%{", "%}"):
            self._comment_depth = max(0, self._comment_depth + (1 if line == "%{" else -1))
        if self._comment_depth:
            return
        code = (
            match[0] if "'" in line and (match := _CODE.match(line)) else re.split("[%#]", line)[0]
        )
        if "..." in code and "'" not in code:
            self._carried += code.partition("...")[0] + " "
            return
        code, self._carried = self._carried + code, ""
        while code:
            if self.open is None:
                if not (start := TABLE_START.search(code)):
                    if _CHANGE.search(code):
                        self.changed_at = self.changed_at or number
                    return
                self.open, code = start[1], code[start.end() :]
                self.rows[self.open] = []
            rows = self.rows[self.open]
            if self.open == "bus_name":
                rows += [(number, [name]) for name in re.findall(r"'((?:[^']|'')*)'", code)]
                self.open = None if re.search(r"[}\]][^']*$", code) else self.open
                return
            body, bracket, code = code.partition("]")
            for row in body.split(";"):
                if cells := row.replace(",", " ").split():
                    rows.append((number, cells))
            if bracket:
                self.open = None

    def table(self, name: str, width: int) -> _Rows:
        if name not in self.rows:
            raise damaged("the file", f"has no table mpc.{name} written out in numbers")
        rows = self.rows[name]
        for line, cells in rows:
            if len(cells) < width or len(cells) != len(rows[0][1]):
                expected = max(width, len(rows[0][1]))
                raise damaged(line, f"has a {name} with {len(cells)} columns, not {expected}")
        return rows


def _columns(rows: _Rows, wanted: dict[str, int]) -> dict[str, NDArray[Any]]:
    return {
        name: infer_column([cells[index] for _, cells in rows])
        for name, index in wanted.items()
        if rows and index < len(rows[0][1])
    }


def _in_service(line: int, cells: list[str]) -> bool:
    return len(cells) <= _STATUS or whole_number(cells[_STATUS], line) != 0


def is_case(source: Source) -> bool:
    return any(TABLE_START.search(line) for line in source.head.split("\n") if "=" in line)


def parse(source: Source) -> Task[ParsedNetwork]:
    tables = _Tables()
    yield from source.each_line(tables.take)
    if tables.open:
        raise damaged("the file", f"ends inside the table mpc.{tables.open}")
    buses, listed_branches = tables.table("bus", 1), tables.table("branch", _REACTANCE + 1)
    row_of: dict[int, int] = {}
    for row, (line, cells) in enumerate(buses):
        if row_of.setdefault(whole_number(cells[0], line), row) != row:
            raise damaged(line, f"repeats bus {cells[0]}")
    branches = [branch for branch in listed_branches if _in_service(*branch)]
    ends = []
    for line, cells in branches:
        for bus in cells[:2]:
            if (end := row_of.get(whole_number(bus, line))) is None:
                raise damaged(line, f"has a branch to bus {quoted(bus)}, which is not in mpc.bus")
            ends.append(end)
    reactances = np.array([to_float(cells[_REACTANCE]) for _, cells in branches])
    with np.errstate(divide="ignore", over="ignore"):
        weights = (1 / np.abs(reactances)).astype(object)
    for row in np.flatnonzero(np.isnan(reactances)).tolist():
        weights[row] = f"1/({branches[row][1][_REACTANCE]})"
    parsed = ParsedNetwork(
        [str(bus) for bus in row_of],
        as_pairs(ends),
        _columns(buses, _BUS_COLUMNS),
        {WEIGHT: weights, **_columns(branches, _BRANCH_COLUMNS)},
        parallel=True,
        place=lambda row: (
            f"{on_lines([line for line, _ in branches])(row)}, "
            f"reactance {branches[row][1][_REACTANCE]}"
        ),
    )
    names = [cells[0].replace("''", "'").strip() for _, cells in tables.rows.get("bus_name", [])]
    if len(names) == len(buses):
        parsed.node_attributes[LABEL] = column(names)
    if idle := len(listed_branches) - len(branches):
        parsed.notes.append(f"Left out {count(idle, 'branch', 'branches')} not in service.")
    if negative := int((reactances < 0).sum()):
        parsed.notes.append(f"Used the absolute value of {count(negative, 'negative reactance')}.")
    if direct := len(tables.rows.get("dcline", [])):
        parsed.notes.append(f"Left out {count(direct, 'DC line')}.")
    if tables.changed_at:
        parsed.notes.append(
            f"The code on line {tables.changed_at} changes the branches and was not run, so "
            "reactances are as the table lists them, perhaps in ohms."
        )
    return parsed
