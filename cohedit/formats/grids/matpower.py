"""Reading MATPOWER cases."""

import math
import re
from collections.abc import Iterator
from typing import Any

from cohedit.formats.grids.case import Case, Table
from cohedit.formats.grids.grid import BASE_KV, REACTANCE, RESISTANCE, Grid, Values
from cohedit.formats.limits import damaged
from cohedit.formats.options import Guess, ReadOptions
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.source import READING, Source
from cohedit.model.feeder import GENERATION, SHUNT, SOURCE
from cohedit.model.machines import BASE
from cohedit.model.network import LABEL
from cohedit.tasks import Progress, Task
from cohedit.wording import in_words

ISOLATED = 4  # the type of a bus that is out of service
# The columns that become attributes.
BUS_VALUES = {
    **{"type": "BUS_TYPE", "Pd": "PD", "Qd": "QD"},
    **{"area": "BUS_AREA", BASE_KV: "BASE_KV", "zone": "ZONE"},
}
BRANCH_VALUES = {
    **{RESISTANCE: "BR_R", REACTANCE: "BR_X", "charging": "BR_B"},
    **{"rateA": "RATE_A", "ratio": "TAP"},
}
_TABLE_START = re.compile(r"(?:^|;)\s*(?:\w+\.)?(bus|branch|bus_name|dcline)\s*=\s*[\[{]")
_WHOLE = ("type", "area", "zone")


def is_case(source: Source) -> bool:
    return any(_TABLE_START.search(line) for line in source.head.split("\n") if "=" in line)


def parse(source: Source) -> Task[ParsedNetwork]:
    return parse_text(source.text, source.options)


def parse_text(text: str, options: ReadOptions, from_file: bool = True) -> Task[ParsedNetwork]:
    case = yield from Case(text, from_file).read()
    grid = Grid(case.place)
    buses, generators, branches = map(case.table, ("bus", "gen", "branch"))
    names = [name.strip() for _, name in case.bus_names()] or [""] * len(buses)
    ids = _bus_ids(case, buses, "BUS_I")
    rows = zip(ids, _attributes(buses, BUS_VALUES), names, strict=True)
    yield Progress(READING)
    for at, (bus, values, name) in zip(buses.offsets, rows, strict=True):
        grid.bus(bus, values | {LABEL: name or None}, values.get("type") != ISOLATED, at)
    kinds = dict(zip(ids, buses.column("BUS_TYPE"), strict=True))
    for bus, shunt in zip(ids, map(complex, buses.column("GS"), buses.column("BS")), strict=True):
        grid.inject(bus, SHUNT, shunt)
    for at, bus, status, most, power, voltage in zip(
        generators.offsets,
        _bus_ids(case, generators, "GEN_BUS"),
        generators.column("GEN_STATUS", 1),
        generators.column("PMAX"),
        map(complex, generators.column("PG"), generators.column("QG")),
        generators.column("VG"),
        strict=True,
    ):
        if status > 0:
            grid.generator(bus, most, at)
            if kinds[bus] == SOURCE:
                grid.hold(bus, SOURCE, voltage)
            else:
                grid.inject(bus, GENERATION, power)
    yield Progress(READING)
    for at, first, second, values, status in zip(
        branches.offsets,
        _bus_ids(case, branches, "F_BUS"),
        _bus_ids(case, branches, "T_BUS"),
        _attributes(branches, BRANCH_VALUES),
        branches.column("BR_STATUS", 1),
        strict=True,
    ):
        if math.isnan(status):
            raise damaged(case.place(at), "has a branch whose status is not a number")
        grid.branch((first, second), values, status != 0, at)
    yield Progress(READING)
    grid.merge_ties(options)
    grid.leave_out(len(case.table("dcline")), "DC line")
    parsed = yield from grid.finish()
    parsed.case = text
    if 0 < case.base < math.inf:
        parsed.attributes[BASE] = case.base
    if case.scalings:
        parsed.notes.append(
            f"Converted the units as the case does on {_lines(case, case.scalings)}."
        )
    if case.changes:
        parsed.notes.append(
            Guess(
                f"The code on {_lines(case, case.changes)} changes a table and was not run, so the "
                "values are as the tables list them; to have it count, load the case in MATPOWER "
                "and write it with savecase."
            )
        )
    return parsed


def _bus_ids(case: Case, table: Table, name: str) -> list[str]:
    numbers = table.column(name)
    for at, number in zip(table.offsets, numbers, strict=True):
        if not (number.is_integer() and number >= 0):
            raise damaged(case.place(at), "has no whole number where a bus's number belongs")
    return [str(int(number)) for number in numbers]


def _attributes(table: Table, wanted: dict[str, str]) -> Iterator[Values]:
    def cells(name: str) -> list[Any]:
        numbers = table.column(wanted[name])
        if name in _WHOLE:
            numbers = [int(number) if number.is_integer() else number for number in numbers]
        return [number if number == number or name == REACTANCE else None for number in numbers]

    return (dict(zip(wanted, row, strict=True)) for row in zip(*map(cells, wanted), strict=True))


def _lines(case: Case, offsets: list[int]) -> str:
    lines = [*dict.fromkeys(str(case.line(offset)) for offset in offsets[:4])]
    more = ["later ones"] if len(offsets) > 4 else []
    return f"{'lines' if len(lines) > 1 else 'line'} {in_words(lines + more)}"
