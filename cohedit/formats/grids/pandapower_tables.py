"""The tables in pandapower's JSON, to read and to change. Its classes are never looked up."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import as_text, to_float

Cells = dict[str, Any]
FRAME = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "split"}
_RENAMED = {"^tp_": "tap_", "_st_": "_step_", "_mid$": "_neutral", "^vsc": "vk", "^imax": "max_i"}
_KILO = re.compile(r"(?<!pfe)_k(w|va|var)$")
_USUAL = {"in_service": True, "closed": True, "parallel": 1}  # where a table lacks the column


def as_id(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else as_text(value)


def unwrapped(value: Any) -> Any:
    inner = value.get("_object", value) if isinstance(value, dict) else value
    return parse_json(inner) if isinstance(inner, str) and inner.startswith("{") else inner


@cache
def _modern(table: str, column: str) -> tuple[str, float]:
    """Today's name for a column of version 1, and how many of its units make one of today's.

    Powers were in kW, and generation was negative.
    """
    for old, new in _RENAMED.items():
        column = re.sub(old, new, column)
    if not _KILO.search(column):
        return column, 1
    column = _KILO.sub(r"_m\1", column)
    if table not in ("gen", "sgen", "ext_grid") or column == "sn_mva":
        return column, 1000
    return re.sub("^min|^max", lambda end: "max" if end[0] == "min" else "min", column), -1000


class Row:
    """Its values have today's names and units."""

    def __init__(self, table: str, index: Any, values: Cells) -> None:
        self.table, self.index, self.values = table, as_id(index), values
        self.place = f"row {quoted(self.index)} of the table {table}"

    @property
    def element(self) -> str:
        return f"{self.table} {self.index}"

    @property
    def in_service(self) -> bool:
        return bool(self.values.get("in_service", True))

    def number(self, name: str, default: float | None = None) -> float:
        if math.isfinite(number := to_float(self.values.get(name))):
            return number
        if default is None:
            raise damaged(self.place, f"has no number for {name}")
        return default

    @property
    def power(self) -> complex:
        """In MW and Mvar."""
        scale = self.number("scaling", 1.0)
        return complex(self.number("p_mw", 0.0) * scale, self.number("q_mvar", 0.0) * scale)

    def positive(self, name: str) -> float:
        if (number := self.number(name)) <= 0:
            raise damaged(self.place, f"has {number:g} for {name}, not a positive number")
        return number

    def bus(self, name: str = "bus") -> str:
        return as_id(self.values.get(name))

    def impedance(self, side: str = "") -> complex:
        """A transformer's, per unit of its rating, from the short-circuit voltage in percent."""
        whole, real = self.number(f"vk{side}_percent"), self.number(f"vkr{side}_percent", 0.0)
        if abs(real) > abs(whole):
            raise damaged(self.place, f"has a vkr{side}_percent above its vk{side}_percent")
        return complex(real, math.copysign(math.sqrt((whole - real) * (whole + real)), whole)) / 100


class Table:
    """A DataFrame, by rows or by columns. `wrapper` has its types."""

    def __init__(self, name: str, wrapper: Any) -> None:
        self.name, self.changed = name, False
        self._wrapper: Cells = wrapper if isinstance(wrapper, dict) and "_object" in wrapper else {}
        match {} if (frame := unwrapped(wrapper)) is None else frame:
            case {"columns": list(columns), "index": list(index), "data": list(data)} if len(
                index
            ) == len(data) and all(isinstance(r, list) and len(r) == len(columns) for r in data):
                pass
            case dict(cells) if all(isinstance(each, dict) for each in cells.values()):
                columns, keys = list(cells), list(next(iter(cells.values()), ()))
                index = [int(key) if key.isdecimal() and len(key) < 19 else key for key in keys]
                data = [[cells[title].get(key) for title in columns] for key in keys]
            case _:
                raise damaged(f"the table {name}", "is not laid out as pandas writes one")
        self._columns: list[Any] = columns
        self._index: list[Any] = index
        self._data: list[list[Any]] = data
        self._at = {as_id(key): at for at, key in enumerate(index)}
        self._free = max((key for key in index if isinstance(key, int)), default=-1) + 1
        # For each of today's names: its place, and its units in one of today's.
        self._places = {
            modern: (at, scale)
            for at, column in enumerate(columns)
            for modern, scale in [_modern(name, str(column))]
        }
        # A user's column in kW beside pandapower's own in MW is not that one.
        self._places |= {c: (at, 1) for at, c in enumerate(map(str, columns)) if c in self._places}

    def __iter__(self) -> Iterator[Row]:
        for key, cells in zip(self._index, self._data, strict=True):
            values = {
                name: cells[at] if scale == 1 else to_float(cells[at]) / scale
                for name, (at, scale) in self._places.items()
            }
            yield Row(self.name, key, values)

    @property
    def is_absent(self) -> bool:
        return not self._columns

    def has(self, index: str) -> bool:
        return index in self._at

    def change(self, index: str, values: Mapping[str, Any]) -> None:
        """A column that the table lacks is added only where it has a usual value."""
        cells = self._data[self._at[index]]
        for name, value in values.items():
            if name not in self._places and _USUAL.get(name, value) != value:
                self._add_column(name)
            if name in self._places:
                at, scale = self._places[name]
                value = value if scale == 1 or value is None else value * scale
                self.changed |= cells[at] != value
                cells[at] = value

    def append(self, values: Cells, more: Cells | None = None, index: int | None = None) -> int:
        """Gives the row's index. `more` is for columns that only some versions have.

        A blank is false or 0 where the column's type needs that.
        """
        if not self._data:
            needed = values | (more or {}) if self.is_absent else values
            for name in [name for name in needed if name not in self._places]:
                self._add_column(name)
        types = self._wrapper.get("dtype")
        kinds = [str(types.get(c)) if isinstance(types, dict) else "" for c in self._columns]
        index = self._free if index is None else index
        self._free = max(self._free, index + 1)
        self._at[str(index)] = len(self._data)
        self._index.append(index)
        self._data.append([_blank(kind) for kind in kinds])
        given = (more or {}) | values
        self.change(str(index), {name: v for name, v in given.items() if v is not None})
        self.changed = True
        return index

    def _add_column(self, name: str) -> None:
        self._places[name] = len(self._columns), 1
        self._columns.append(name)
        for cells in self._data:
            cells.append(_USUAL.get(name))

    def wrapped(self) -> Cells:
        frame = {"columns": self._columns, "index": self._index, "data": self._data}
        text = json.dumps(frame, separators=(",", ":"))
        return FRAME | self._wrapper | {"_object": text, "orient": "split"}


def _blank(kind: str) -> bool | int | None:
    return False if kind == "bool" else 0 if kind.startswith(("int", "uint")) else None


class Net:
    def __init__(self, text: str) -> None:
        self._text, self._document = text, parse_json(text)
        self._entries = unwrapped(self._document)
        if not isinstance(self._entries, dict) or "bus" not in self._entries:
            raise damaged("the JSON", "has no table of buses")
        self._tables: dict[str, Table] = {}
        # Early versions keep the single values in a table.
        self._parameters: Cells = {}
        with suppress(CoheditError):
            self._parameters = {r.index: r.values.get("parameter") for r in self["parameters"]}
        self.base = to_float(self.value("sn_mva", to_float(self.value("sn_kva", 1000)) / 1000))
        if not 0 < self.base < math.inf:
            raise damaged("sn_mva", "is not a positive number")
        self.hertz = to_float(self.value("f_hz", 50))

    def value(self, name: str, default: Any = None) -> Any:
        value = self._entries.get(name, self._parameters.get(name, default))
        return unwrapped(value) if isinstance(value, dict) else value

    def __getitem__(self, name: str) -> Table:
        """One that the file lacks is empty."""
        if name not in self._tables:
            self._tables[name] = Table(name, self._entries.get(name))
        return self._tables[name]

    @property
    def changed(self) -> bool:
        return any(table.changed for table in self._tables.values())

    def text(self) -> str:
        """Tables that did not change keep their text."""
        if not self.changed:
            return self._text
        new = {name: table.wrapped() for name, table in self._tables.items() if table.changed}
        document = self._entries | new
        if (inner := self._document.get("_object")) is not None:
            content = json.dumps(document) if isinstance(inner, str) else document
            document = self._document | {"_object": content}
        return json.dumps(document, indent=2)
