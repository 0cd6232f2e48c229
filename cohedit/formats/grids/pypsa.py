"""PyPSA's folder of tables. Its per unit values are on a base of 1 MVA."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.grids.grid import BASE_KV, REACTANCE, RESISTANCE, Grid
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.options import NO_WEIGHT, Guess, ReadOptions, TableOptions
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import name_key
from cohedit.formats.source import PYPSA_LINES, READING, Source
from cohedit.formats.tables import delimited
from cohedit.formats.tables import reading as tables
from cohedit.formats.tables.header_rows import row_naming
from cohedit.formats.tables.headers import TOTAL_NAMES
from cohedit.formats.values import parse_numbers
from cohedit.model import feeder
from cohedit.model.machines import BASE
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_TRANSFORMERS, _RATING = "transformers.csv", "rateA"
_ENDS = re.compile(r"\bbus0\W+bus1\b")
_HEADER_GAP = re.compile(r'\A"?name"?([,;\t])')
_OWN_WEIGHTS = (None, NO_WEIGHT, WEIGHT, REACTANCE, RESISTANCE, _RATING)


_key = cache(name_key)


class _Row(NamedTuple):
    cells: dict[str, str]
    place: str
    decimal: str

    def text(self, name: str) -> str:
        return self.cells.get(_key(name), "")

    def number(self, name: str, default: float = 0.0) -> float:
        """PyPSA writes no column whose values are all the default."""
        if not (cell := self.text(name)):
            return default
        if math.isnan(value := float(parse_numbers([cell], self.decimal).values[0])):
            raise damaged(self.place, f"has {quoted(cell)} for {name}, which is no number")
        return value

    def positive(self, name: str, default: float = 0.0) -> float:
        value = self.number(name, 0.0 if _key(name) in self.cells else default)
        if not 0 < value < math.inf:
            raise damaged(self.place, f"has no positive {name}")
        return value

    @property
    def is_active(self) -> bool:
        return self.text("active").lower() not in ("false", "falsch", "faux", "falso", "0", "0.0")


def _has_transformers(source: Source) -> bool:
    return (
        source.name == PYPSA_LINES
        and _TRANSFORMERS in source.siblings
        and bool(_ENDS.search(source.head[:2000]))
    )


def is_folder(source: Source) -> bool:
    """`lines.csv` stays a table where it is the whole grid, or the options are those of one."""
    options = source.options
    as_table = options.describes_table or options.weight_from not in _OWN_WEIGHTS
    if source.is_whole_folder:
        return True
    alone = as_table or source.table_options.role or not _has_transformers(source)
    return not alone


def lines_alone(source: Source) -> list[str]:
    """The doubt, for a file that is read as a table."""
    if source.table_options.role or source.is_workbook or not _has_transformers(source):
        return []
    said = f"Read the lines without {quoted(_TRANSFORMERS)} beside them, so parts may be missing"
    doubt = Guess(f"{said}; open their folder, or add that table (--edges).")
    return [] if source.options.format else [doubt]


def parse(source: Source) -> Task[ParsedNetwork]:
    try:
        return (yield from _grid(source))
    except CoheditError as error:
        if source.is_whole_folder or source.options.format:
            raise
        parsed = yield from tables.parse(source)
        parsed.may_count_circuits = True
        said = f"Read the lines as a plain table, without {quoted(_TRANSFORMERS)} (--edges)"
        parsed.notes.append(Guess(f"{said}. As a PyPSA grid they cannot be read: {error}"))
        return parsed


def _rows(source: Source, name: str) -> Task[list[_Row]]:
    file = f"{name}.csv"
    if file not in source.siblings:
        return []
    given = source.table_options
    options = ReadOptions(encoding=source.options.encoding, table=TableOptions())
    table = replace(source, name=file, data=(yield from source.siblings[file]()), options=options)
    if header_gap := _HEADER_GAP.search(table.head):  # PyPSA's references hold many semicolons
        table.options = replace(options, table=TableOptions(delimiter=header_gap[1]))
    grid = yield from delimited.read_grid(table)
    if not len(grid):
        return []
    top = row_naming(grid, ["bus0", "bus1"]) or row_naming(grid, ["name"]) or 0
    header, rows = list(map(name_key, grid.row(top))), []
    key = header.index("name") if "name" in header else 0
    decimal = given.decimal or ("," if grid.delimiter == ";" else ".")
    for at in range(top + 1, len(grid)):
        if not at % 2000:
            yield Progress(READING)
        cells, place = grid.row(at), f"{grid.place(at)} of {file}"
        if len(cells) > len(header):
            raise damaged(place, "has more values than the header has names")
        named = dict(zip_longest(header, cells, fillvalue=""))
        rows.append(_Row(named | {"name": named[header[key]]}, place, decimal))
    return rows


def _grid(source: Source) -> Task[ParsedNetwork]:
    parts = {}
    for name in (
        *("buses", "lines", "transformers", "line_types", "transformer_types"),
        *("links", "loads", "generators", "network"),
    ):
        parts[name] = yield from _rows(source, name)
    if not parts["buses"]:
        raise CoheditError("there is no buses.csv beside it; export PyPSA's whole folder.")
    if not all(row.text("bus0") and row.text("bus1") for row in parts["lines"][:1]):
        raise CoheditError(
            "its lines.csv has no bus0 and bus1, as PyPSA's has; open that file as a table, and "
            "add the buses to it (--nodes)."
        )
    grid = Grid(lambda row: row.place)
    wired = {
        row.text(end)
        for row in (*parts["lines"], *parts["transformers"])
        for end in ("bus0", "bus1")
    }
    others = {  # heat, gas and DC have buses too
        row.text("name")
        for row in parts["buses"]
        if (carrier := row.text("carrier").upper()) not in ("", "AC")
        and (carrier == "DC" or row.text("name") not in wired)
    }
    buses = [row for row in parts["buses"] if row.text("name") not in others]
    if buses and name_key(last := buses[-1].text("name")) in TOTAL_NAMES and last not in wired:
        grid.notes.append(f"Skipped the totals on {buses.pop().place}.")
    _add_buses(grid, buses)
    direct = [row for row in parts["lines"] if row.text("bus0") in others]
    lines = [row for row in parts["lines"] if row.text("bus0") not in others]
    for row, impedance in (
        *_lines(grid, lines, parts["line_types"]),
        *_transformers(parts["transformers"], parts["transformer_types"]),
    ):
        if not impedance.imag and row.is_active:
            raise damaged(row.place, "has no reactance x")
        values = {
            REACTANCE: impedance.imag,
            RESISTANCE: impedance.real,
            _RATING: row.number("s_nom") or None,
            "name": row.text("name"),
        }
        grid.branch([row.text("bus0"), row.text("bus1")], values, row.is_active, row)
    for row in parts["loads"]:
        if row.is_active and row.text("bus") not in others:
            grid.load(row.text("bus"), row.number("p_set"), row.number("q_set"), row)
    for row in parts["generators"]:
        if row.is_active and (bus := row.text("bus")) not in others:
            grid.generator(bus, row.number("p_nom"), row)
            if row.text("control") == "Slack":
                grid.hold(bus, feeder.SOURCE, 1.0)
            else:
                power = complex(row.number("p_set"), row.number("q_set"))
                grid.inject(bus, feeder.GENERATION, power)
    grid.not_swept |= {"PyPSA's shunts, charging, taps and storage"}
    grid.leave_out(len(parts["links"]), "link")
    grid.leave_out(len(direct), "DC line")
    if others:
        grid.notes.append(f"Left out {count(len(others), 'bus', 'buses')} not of the carrier AC.")
    if "loads-p_set.csv" in source.siblings:
        grid.notes.append("Pd leaves out the loads that vary in time.")
    parsed = yield from grid.finish()
    parsed.attributes[BASE] = 1.0
    if all(row.number("srid", 4326) == 4326 for row in parts["network"]):
        parsed.attributes["crs"] = "EPSG:4326"
    parsed.notes.insert(0, "Read PyPSA's buses, lines and transformers, per unit of 1 MVA.")
    return parsed


def _add_buses(grid: Grid, buses: list[_Row]) -> None:
    for row in buses:
        voltage = "voltage" if row.text("voltage") and not row.text("v_nom") else "v_nom"
        values = {"Pd": 0.0, "Qd": 0.0, BASE_KV: row.positive(voltage, 1.0)}
        if row.number("x") or row.number("y"):
            values |= {"x": row.number("x"), "y": row.number("y")}
        grid.bus(row.text("name"), values, True, row)


def _type_of(row: _Row, types: list[_Row]) -> _Row | None:
    """None where the row has its own impedance."""
    if not (name := row.text("type")):
        return None
    found = next((each for each in types if each.text("name") == name), None)
    if found is None and not row.number("x"):
        raise CoheditError(
            f"{row.place} has the type {quoted(name)}, which PyPSA left out of the folder; export "
            "it with export_standard_types=True."
        )
    return found


def _lines(grid: Grid, rows: list[_Row], types: list[_Row]) -> Iterator[tuple[_Row, complex]]:
    """Ohms over the first bus's kV squared."""
    for row in rows:
        ohms = complex(row.number("r"), row.number("x"))
        if kind := _type_of(row, types):
            ohms = complex(kind.number("r_per_length"), kind.number("x_per_length"))
            ohms *= row.number("length") / row.positive("num_parallel", 1.0)
        yield row, ohms / grid.values(row.text("bus0"), row)[BASE_KV] ** 2


def _transformers(rows: list[_Row], types: list[_Row]) -> Iterator[tuple[_Row, complex]]:
    """Their impedance is per unit of their own rating. A type gives its size in percent."""
    for row in rows:
        if kind := _type_of(row, types):
            size, real = kind.number("vsc") / 100, kind.number("vscr") / 100
            own = complex(real, math.sqrt(max(size**2 - real**2, 0)))
            yield row, own / row.positive("num_parallel", 1.0) / kind.positive("s_nom")
        else:
            yield row, complex(row.number("r"), row.number("x")) / row.positive("s_nom")
