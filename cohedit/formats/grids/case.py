"""The tables of a MATPOWER case, and where in its text each value stands."""

import math
import re
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from cohedit.formats.grids import matlab
from cohedit.formats.limits import MAX_CELLS, damaged, require_at_most, require_short_line
from cohedit.formats.source import READING
from cohedit.formats.values import spans, to_float
from cohedit.model.network import Floats
from cohedit.tasks import Progress, Task

# The columns of each table, by MATPOWER's own names, which the code in a case uses too.
_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN "
    "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
}
COLUMNS = {table: names.split() for table, names in _NAMES.items()}
COLUMN = {name: at for names in COLUMNS.values() for at, name in enumerate(names)}
_CONVERTED = {"branch": ("BR_R", "BR_X"), "bus": ("PD", "QD")}  # from ohms, and from kilowatts

_TABLE = re.compile(r"\s*(?:\w+\.)?(bus|gen|branch|dcline|bus_name)\s*=\s*[\[{]")
_ASSIGNMENT = re.compile(r"\s*([\w.]+)\s*(\([^=]*\))?\s*(?:[-+*/]?=)(?!=)")
_SCALING = re.compile(r"((?:\w+\.)?(\w+)\(:,\[?([\w, ]+)\]?\))=\1\.?([*/].*)")
_CALL = re.compile(r"\s*+(?:(?:eval|load|run)\b|\[([^=]*+)=)")  # with the results that it sets
_BLOCK = re.compile(r"\s*(?:(if|for|while|switch|try)|end(?:if|for|while|switch)?)\b")
_ROW, _CELL = re.compile(r"[^;\n]+"), re.compile(r"[^\s,]+")


@dataclass
class Table:
    start: int = 0  # the offsets of its brackets
    end: int = 0
    offsets: list[int] = field(default_factory=list)  # of its rows
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))  # after any scaling
    scales: dict[int, float] = field(default_factory=dict)  # what the code multiplies a column by

    def __len__(self) -> int:
        return len(self.offsets)

    def column(self, name: str, default: float = math.nan) -> list[float]:
        if COLUMN[name] >= self.values.shape[1]:
            return [default] * len(self)
        return self.values[:, COLUMN[name]].tolist()  # type: ignore[no-any-return]


class Case:
    """Of the code around the tables, only arithmetic and conversions of units are followed."""

    def __init__(self, text: str, from_file: bool = True) -> None:
        self._from_file = from_file  # so that a line's number means something to the user
        self.text, self.code = text, matlab.bare_code(text)
        self.tables: dict[str, Table] = {}
        self.scalings: list[int] = []  # the offsets of statements that were applied
        self.changes: list[int] = []  # and of those that change a table in another way
        self._numbers = {name: at + 1.0 for name, at in COLUMN.items()}
        self._owner = ""  # the structure that has the tables, mpc as a rule
        self._depth = 0  # inside if, for and the like

    def table(self, name: str) -> Table:
        return self.tables.get(name, Table())

    @property
    def base(self) -> float:
        """In MVA; NaN where the case has none."""
        return self._numbers.get(f"{self._owner}.baseMVA".lstrip("."), math.nan)

    def line(self, offset: int) -> int:
        first = _CELL.search(self.code, offset)
        return self.text.count("\n", 0, first.start() if first else offset) + 1

    def place(self, offset: int) -> int | str:
        for name, table in self.tables.items():
            if not self._from_file and offset in table.offsets:
                return f"row {table.offsets.index(offset) + 1} of mpc.{name}"
        return self.line(offset)

    def cell_span(self, table: Table, row: int, column: int) -> tuple[int, int]:
        cells = re.compile(r"[^\s,;\]]+").finditer(self.code, table.offsets[row])
        return next(islice(cells, column, None)).span()

    def bus_names(self) -> list[tuple[tuple[int, int], str]]:
        """Each name with its place in the text; none unless every bus has one."""
        table = self.table("bus_name")
        names = list(matlab.texts(self.text, self.code, table.start, table.end))
        return names if len(names) == len(self.table("bus")) else []

    def read(self) -> Task["Case"]:
        for index, (start, end) in enumerate(matlab.statements(self.code)):
            if not index % 2000:
                yield Progress(READING, start / max(len(self.code), 1))
            found = _TABLE.match(self.code, start, end)
            if found and not self._redefines(found[1], self.code[found.end() : end]):
                yield from self._read_table(found, end)
            else:
                self._follow(self.code[start:end], start)
        for name, width in (("bus", 1), ("branch", COLUMN["BR_X"] + 1)):
            if name not in self.tables:
                raise damaged("the file", f"has no table mpc.{name} written out in numbers")
            if (table := self.tables[name]) and (have := table.values.shape[1]) < width:
                place = self.place(table.offsets[0])
                raise damaged(place, f"has a {name} with {have} columns, not {width}")
        return self

    def _redefines(self, name: str, body: str) -> bool:
        return name in self.tables and (self._depth > 0 or name in body)

    def _read_table(self, found: re.Match[str], end: int) -> Task[None]:
        name, start = found[1], found.end()
        close = self.code.find("]" if found[0][-1] == "[" else "}", start, end)
        if close < 0:
            raise damaged("the file", f"ends inside the table mpc.{name}")
        if self.code[close + 1 : end].strip():
            self.changes.append(close)
        self._owner = found[0].partition(name)[0].strip(" \t.")
        table = self.tables[name] = Table(start - 1, close)
        if name == "bus_name":
            return
        cells: list[str] = []
        width = 0
        for index, row in enumerate(_ROW.finditer(self.code, start, close)):
            if not index % 5000:
                require_at_most(len(cells), MAX_CELLS, "cells")
                yield Progress(READING, row.start() / len(self.code))
            require_short_line(self.code, *row.span())
            if words := row[0].replace(",", " ").split():
                if len(words) != (width := width or len(words)):
                    problem = f"has a {name} with {len(words)} columns, not {width}"
                    raise damaged(self.line(row.start()), problem)
                table.offsets.append(row.start())
                cells += words
        values = np.empty(len(cells))
        for span in spans(len(cells)):
            yield Progress(READING)
            try:
                values[span] = list(map(float, cells[span]))
            except ValueError:
                values[span] = list(map(self._number, cells[span]))
        table.values = values.reshape(len(table), width)

    def _number(self, cell: str) -> float:
        """A cell may be arithmetic, such as 135/sqrt(3)."""
        number = to_float(cell)
        return matlab.arithmetic(cell, self._lookup) if math.isnan(number) else number

    def _follow(self, statement: str, offset: int) -> None:
        if block := _BLOCK.match(statement):
            self._depth = max(0, self._depth + (1 if block[1] else -1))
        elif assignment := _ASSIGNMENT.match(statement):
            target, part = assignment[1], assignment[2]
            table = self._table_named(target)
            if table is not None and not self._depth and self._scale(table, statement):
                self.scalings.append(offset)
            elif table is not None or (self.tables and target == self._owner):
                self.changes.append(offset)
            else:
                plain = not (part or self._depth or assignment[0][-2] in "+-*/")
                value = statement[assignment.end() :] if plain else ""
                self._numbers[target] = matlab.arithmetic(value, self._lookup)
        elif (call := _CALL.match(statement)) and (
            call[1] is None or self._owner in re.findall(r"\w+", call[1])
        ):
            self.changes.append(offset)

    def _table_named(self, target: str) -> Table | None:
        owner, _, name = target.rpartition(".")
        return self.tables.get(name) if owner == self._owner and name in COLUMNS else None

    def _scale(self, table: Table, statement: str) -> bool:
        """Apply `T(:, columns) = T(:, columns) / number`, by which a case converts its units."""
        tight = re.sub(r"(?<!\w) | (?!\w)", "", " ".join(statement.split()))
        if len(tight) > 400 or not (found := _SCALING.fullmatch(tight)):
            return False
        # A product takes 0 to 0, which a sum after it does not.
        factor, zero = (matlab.arithmetic(first + found[4], self._lookup) for first in "10")
        wanted = {matlab.arithmetic(name, self._lookup) - 1 for name in re.split("[, ]", found[3])}
        columns = {COLUMN[name] for name in _CONVERTED.get(found[2], ())}
        fits = wanted == columns and max(columns) < table.values.shape[1]
        if not (fits and 0 < factor < math.inf and zero == 0):
            return False
        for at in columns:
            with np.errstate(over="ignore"):
                table.values[:, at] *= factor
            table.scales[at] = table.scales.get(at, 1.0) * factor
        return True

    def _lookup(self, name: str, places: list[float]) -> float:
        if not places:
            return self._numbers.get(name, math.nan)
        table = self._table_named(name)
        if table is None or len(places) != 2:
            return math.nan
        sizes = zip(places, table.values.shape, strict=True)
        if not all(place.is_integer() and 1 <= place <= size for place, size in sizes):
            return math.nan
        return float(table.values[int(places[0]) - 1, int(places[1]) - 1])
