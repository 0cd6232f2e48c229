"""A RAW case as MATPOWER's tables, and changes to them as changes to its records.

The middle of a three-winding transformer is a bus with a negative number, and each winding is a
branch to it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count as count_from
from itertools import islice, product
from string import ascii_uppercase
from typing import Any, NamedTuple

from cohedit.formats.grids.grid import REACTANCE, Grid, Values
from cohedit.formats.grids.matpower import BRANCH_VALUES, BUS_VALUES, ISOLATED
from cohedit.formats.grids.psse import OFF_WINDING, Reader
from cohedit.formats.grids.records import Record, literal, split_record, with_fields
from cohedit.formats.grids.revision import Row
from cohedit.formats.limits import listed
from cohedit.formats.options import ReadOptions
from cohedit.formats.source import Source
from cohedit.formats.values import to_float
from cohedit.model.feeder import ELEMENT
from cohedit.tasks import Task
from cohedit.wording import count

_NAME_LENGTH = 12
_IDS = [*map(str, range(1, 100)), *map("".join, product(ascii_uppercase, repeat=2))]
# For what a bus sums up: the section, and the field there.
_INJECTIONS = {
    "PD": ("load", 5),
    "QD": ("load", 6),
    "GS": ("shunt", 3),
    "BS": ("shunt", 4),
}


class _Branch(NamedTuple):
    ends: Sequence[str]
    values: Values
    in_service: bool
    line: int


class _Listing(Grid):
    """Keeps every branch as the file has it, and merges nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.listed: list[_Branch] = []

    def branch(
        self, ends: Sequence[str], values: Values, in_service: bool, at: Any, **of_feeder: Any
    ) -> None:
        self.listed.append(_Branch(ends, values | of_feeder, in_service, at))

    def join(self, ends: Sequence[str], at: Any) -> None:
        self.branch(ends, {REACTANCE: 0.0}, True, at)


def revision_of(text: str) -> Task["RawRevision"]:
    grid = _Listing()
    reader = Reader(Source("", text.encode(errors="replace"), ReadOptions()), grid)
    yield from reader.read()
    return RawRevision(text, reader, grid)


class RawRevision:
    title = "RAW case"

    def __init__(self, text: str, reader: Reader, grid: _Listing) -> None:
        self.notes: list[str] = []
        self.highest_bus = 999_997 if reader.version >= 30 else 99_997
        self.has_substations = reader.has_substations
        self._reader, self._branches = reader, grid.listed
        self._lines = ["", *text.split("\n")]  # by their numbers
        self._appended: defaultdict[str, list[str]] = defaultdict(list)
        self._new_branches: list[tuple[Row, int | None, str]] = []
        self._cut_names: list[str] = []
        self._at_bus: defaultdict[tuple[str, float], list[int]] = defaultdict(list)
        for kind in ("load", "shunt"):
            for record in self._records(kind):
                self._at_bus[kind, abs(to_float(record.word(0)))].append(record.line)
        self._windings: defaultdict[str, list[int]] = defaultdict(list)  # by their star
        for at, branch in enumerate(grid.listed):
            if branch.ends[1].startswith("star"):
                self._windings[branch.ends[1]].append(at)
        self._stars = {star: -float(at) for at, star in enumerate(self._windings, 1)}
        self._ids = [*(record.bus(0) for record in self._records("bus")), *self._stars]
        self._rows = {
            "bus": [self._bus_row(at, grid.values(bus, 0)) for at, bus in enumerate(self._ids)],
            "gen": list(map(self._generator_row, self._records("generator"))),
            "branch": list(map(self._branch_row, grid.listed)),
        }
        self._buses = {bus["BUS_I"]: bus for bus in self._rows["bus"]}
        self._of_stars: defaultdict[tuple[str, int], Row] = defaultdict(dict)  # their changes
        self._circuits: defaultdict[frozenset[float], set[str]] = defaultdict(set)
        for branch, row in zip(grid.listed, self._rows["branch"], strict=True):
            if element := branch.values.get(ELEMENT):
                self._circuits[_pair(row)].add(element.split(maxsplit=3)[3].upper())

    def _record(self, line: int) -> Record:
        return split_record(line, self._lines[line])

    def _records(self, section: str) -> Iterator[Record]:
        return map(self._record, self._reader.starts[section])

    def _from(self, line: int) -> Iterator[int]:
        """This line and those after it, without comments."""
        lines = self._lines
        return (at for at in range(line, len(lines)) if not lines[at].lstrip().startswith("@!"))

    def _number(self, bus: str) -> float:
        return self._stars.get(bus) or float(bus)

    def _bus_row(self, at: int, values: Values) -> Row:
        row = {"BUS_TYPE": 1.0, "BUS_AREA": 1.0, "ZONE": 1.0, "GS": 0.0, "BS": 0.0}
        row |= {key: values[name] for name, key in BUS_VALUES.items() if name in values}
        row["BUS_I"] = number = self._number(self._ids[at])
        if number >= 0:
            record = self._record(self._reader.starts["bus"][at])
            for key, field in self._reader.bus_fields.items():
                if key not in BUS_VALUES.values() and math.isfinite(to_float(record.word(field))):
                    row[key] = record.number(field)
        for record in self._in_service("shunt", number):
            for key in ("GS", "BS"):
                row[key] += _number_in(record, _INJECTIONS[key][1])
        return row

    def _in_service(self, kind: str, bus: float) -> list[Record]:
        records = map(self._record, self._at_bus.get((kind, bus), ()))
        return [record for record in records if to_float(record.word(2)) != 0]

    def _generator_row(self, record: Record) -> Row:
        status = self._reader.generator_status
        row = {key: _number_in(record, at) for key, at in {"PG": 2, "QG": 3, "VG": 6}.items()}
        row |= {"GEN_BUS": abs(_number_in(record, 0)), "GEN_STATUS": abs(record.number(status, 1))}
        return row | {"PMAX": _number_in(record, status + 2, 9999.0)}

    def _branch_row(self, branch: _Branch) -> Row:
        row = {key: branch.values.get(name) or 0.0 for name, key in BRANCH_VALUES.items()}
        if self._kind(branch) in ("transformer", "winding"):
            row["TAP"] = row["TAP"] or 1.0
        first, second = map(self._number, branch.ends)
        return row | {"F_BUS": first, "T_BUS": second, "BR_STATUS": float(branch.in_service)}

    def _kind(self, branch: _Branch) -> str:
        if branch.ends[1] in self._stars:
            return "winding"
        return str(branch.values.get(ELEMENT, "switch")).split()[0]

    def rows(self, name: str) -> list[Row]:
        return self._rows[name]

    def node_id(self, row: int) -> str:
        return self._ids[row]

    def element(self, row: int) -> str | None:
        return self._branches[row].values.get(ELEMENT)

    def _set(self, line: int, values: Mapping[int, float | str]) -> None:
        self._lines[line] = with_fields(self._lines[line], values)

    def change(self, name: str, row: int, values: Mapping[str, float]) -> bool:
        """Whether any of the values is new."""
        old = self._rows[name][row]
        new = {key: value for key, value in values.items() if old.get(key, value) != value}
        if not new:
            return False
        if min(old.get("BUS_I", 0), old.get("T_BUS", 0)) < 0:
            self._of_stars[name, row] |= new
        elif name == "bus":
            fields = self._reader.bus_fields
            self._set(
                self._reader.starts["bus"][row], {fields[k]: new[k] for k in new if k in fields}
            )
            self._inject(old | new, {key: new[key] - old[key] for key in new if key not in fields})
        elif name == "gen":
            line = self._reader.starts["generator"][row]
            self._set(line, {self._reader.generator_status: new["GEN_STATUS"]})
        else:
            lines = self._lines_of(branch := self._branches[row])
            texts = [self._lines[line] for line in lines]
            for line, text in zip(lines, self._revised(branch, texts, old, new), strict=True):
                self._lines[line] = text
        self._rows[name][row] = old | new
        return True

    def _inject(self, bus: Row, more: Mapping[str, float]) -> None:
        """Adds to the bus's first load or shunt in service, or else gives it one."""
        fresh: defaultdict[str, dict[int, float]] = defaultdict(dict)
        for key, (kind, field) in _INJECTIONS.items():
            if not more.get(key):
                continue
            if records := self._in_service(kind, bus["BUS_I"]):
                value = _number_in(records[0], field) + more[key]
                self._set(records[0].line, {field: float(f"{value:.13g}")})
            else:
                fresh[kind][field] = more[key]
        for kind, values in fresh.items():
            taken = {self._record(at).word(1) or "1" for at in self._at_bus[kind, bus["BUS_I"]]}
            rest = [bus["BUS_AREA"], bus["ZONE"], *[0] * 6, 1] if kind == "load" else [0, 0]
            text = _joined(bus["BUS_I"], _free_id(taken), 1, *rest)
            self._appended[kind].append(with_fields(text, values))

    def _lines_of(self, branch: _Branch) -> list[int]:
        length = {"transformer": 4, "winding": 5}.get(self._kind(branch), 1)
        return list(islice(self._from(branch.line), length))

    def _revised(self, branch: _Branch, texts: list[str], old: Row, new: Row) -> list[str]:
        """The lines of a record like this branch's, with the new values."""
        kind = self._kind(branch)
        fields = self._reader.branch_fields[kind]
        first = with_fields(texts[0], {fields[key]: new[key] for key in new if key in fields})
        held = {*fields, *(("BR_R", "BR_X", "RATE_A", "TAP") if kind == "transformer" else ())}
        if lost := [name for name, key in BRANCH_VALUES.items() if key in new.keys() - held]:
            self.notes.append(
                f"Did not write {listed(lost)} of the {kind} {'–'.join(branch.ends)}, for which "
                "its record has no field."
            )
        if kind != "transformer":
            return [first]
        _, data, winding, last = texts
        if new.keys() & {"BR_R", "BR_X"}:
            code = split_record(0, first).number(5, 1)
            data = self._with_impedance(data, code, old | new, new)
        if "RATE_A" in new:
            winding = with_fields(winding, {3: new["RATE_A"]})
        if "TAP" in new:
            in_kv = split_record(0, first).word(4) == "2"
            usual = self._buses[old["F_BUS"]]["BASE_KV"] if in_kv else 1.0
            voltage = _number_in(split_record(0, winding), 0) or usual
            winding = with_fields(winding, {0: voltage * (new["TAP"] or 1) / old["TAP"]})
        return [first, data, winding, last]

    def _with_impedance(self, text: str, code: float, row: Row, new: Row) -> str:
        """The inverse of how the reader takes a transformer's three codes."""
        base = self._reader.base
        rating = base if code == 1 else split_record(0, text).number(2, base)
        resistance, reactance = (row[key] * (rating / base) for key in ("BR_R", "BR_X"))
        if code == 3:
            reactance = math.copysign(math.hypot(resistance, reactance), reactance)
            resistance *= 1e6 * rating
        values: dict[int, float | str] = {0: repr(float(resistance))} if "BR_R" in new else {}
        if "BR_X" in new or code == 3:
            values[1] = reactance
        return with_fields(text, values)

    def rename_bus(self, row: int, name: str) -> bool:
        lines = self._reader.starts["bus"]
        if row >= len(lines) or name.split() == self._record(lines[row]).word(1).split():
            return False
        self._set(lines[row], {1: self._bus_name(name)})
        return True

    def _bus_name(self, name: str) -> str:
        fitting = " ".join(name.replace("'", "`").split())[:_NAME_LENGTH]
        if fitting != name:
            self._cut_names.append(name)
        return f"'{fitting:{_NAME_LENGTH}}'"

    def append_bus(self, bus: Row, name: str) -> None:
        self._buses[bus["BUS_I"]] = bus
        fields = self._reader.bus_fields
        values: dict[int, float | str] = {at: bus.get(key, 0) for key, at in fields.items()}
        values |= {0: bus["BUS_I"], 1: self._bus_name(name)}
        width = 9 if self._reader.version >= 31 else 11  # with the owner, which is 1
        self._appended["bus"].append(_joined(*(values.get(at, 1) for at in range(width))))
        self._inject(bus, {key: value for key, value in bus.items() if key not in fields})

    def append_branch(self, branch: Row, like: int | None, remark: str) -> None:
        """`like` is the row whose record gives all else."""
        self._new_branches.append((branch, like, remark))

    def stop_dc_lines(self, buses: Collection[float]) -> int:
        """Blocks those with a converter at one of these buses, and counts them."""
        records = map(self._record, self._from(self._reader.ends["transformer"].line))
        if next(records).word(0) != "0":
            return 0
        filled = (record for record in records if record.fields)
        shunts = ["switched shunt"] if self._reader.version < 31 else []
        stopped = 0
        for section in ("area", "two ends", "two ends", *shunts, "correction", "many ends"):
            for record in filled:
                if record.ends_section:
                    break
                if section == "two ends":
                    mode, converters = 1, list(islice(filled, 2))
                elif section == "many ends":
                    sizes = [max(int(_number_in(record, at)), 0) for at in (1, 2, 3)]
                    mode, converters = 4, list(islice(filled, sum(sizes)))[: sizes[0]]
                else:
                    continue
                hit = any(_number_in(converter, 0) in buses for converter in converters)
                if hit and to_float(record.word(mode)) != 0:
                    self._set(record.line, {mode: 0})
                    stopped += 1
        return stopped

    def _write_branch(self, row: Row, like: int | None, remark: str) -> None:
        taken = self._circuits[_pair(row)]
        taken.add((circuit := _free_id(taken)).strip("' "))
        if like is not None and self._kind(twin := self._branches[like]) in ("line", "transformer"):
            kind, old = self._kind(twin), self._rows["branch"][like]
            new = {key: value for key, value in row.items() if old.get(key, value) != value}
            texts = self._revised(twin, [self._lines[at] for at in self._lines_of(twin)], old, new)
            own: dict[int, float | str] = {2 if kind == "line" else 3: circuit}
            name = 10 if kind == "transformer" else 6 if self._reader.version >= 34 else None
            if name and split_record(0, texts[0]).word(name):  # no two may have one name
                own[name] = "' '"
            texts[0] = with_fields(texts[0], own)
        else:
            kind, texts = self._fresh(row, circuit)
        self._appended[kind] += [texts[0] + (f" / {remark}" if remark else ""), *texts[1:]]

    def _fresh(self, row: Row, circuit: str) -> tuple[str, list[str]]:
        """A line, or a transformer where there is a tap or a step in voltage."""
        version = self._reader.version
        ends, impedance = (row["F_BUS"], row["T_BUS"]), (row["BR_R"], row["BR_X"])
        ratings = [row.get("RATE_A", 0), *[0] * (11 if version >= 34 else 2)]
        levels = {self._buses[end]["BASE_KV"] for end in ends}
        if not row.get("TAP") and (len(levels) == 1 or row.get("BR_B")):
            name, metered = ["' '"] * (version >= 34), [1] * (version >= 31)
            electrical = _joined(*impedance, row.get("BR_B", 0), *name, *ratings, 0, 0, 0, 0)
            return "line", [
                _joined(*ends, circuit, electrical, row["BR_STATUS"], *metered, 0, 1, 1)
            ]
        control = [0, 0, *[0] * (version >= 35), 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0]
        return "transformer", [
            _joined(*ends, 0, circuit, 1, 1, 1, 0, 0, 2, "' '", row["BR_STATUS"], 1, 1),
            _impedance_line(*impedance, self._reader.base),
            _joined(row.get("TAP") or 1, 0, 0, *ratings, *control, *[0] * (version >= 32)),
            _joined(1, 0),
        ]

    def _settle_stars(self) -> dict[float, float]:
        """Writes the changes to three-winding transformers. Gives the buses for their middles."""
        linked = {end for row, _, _ in self._new_branches for end in _pair(row)}
        free = (bus for bus in count_from(1) if bus not in self._buses)
        numbers: dict[float, float] = {}
        for at, (star, rows) in enumerate(self._windings.items(), len(self._reader.starts["bus"])):
            line, middle = self._branches[rows[0]].line, self._rows["bus"][at]
            changes = [self._of_stars["branch", row] for row in rows]
            status = int(self._record(line).number(11, 1))
            was = [status != 0 and OFF_WINDING.get(status) != winding for winding in range(3)]
            live = [bool(new.get("BR_STATUS", on)) for new, on in zip(changes, was, strict=True)]
            edited = bool(self._of_stars["bus", at]) and middle["BUS_TYPE"] != ISOLATED
            edited |= any(new.keys() - {"BR_STATUS"} for new in changes)
            for leg in map(self._rows["branch"].__getitem__, rows):
                if leg["BR_STATUS"] and not leg["BR_X"]:  # so that bus stands for the middle
                    numbers[middle["BUS_I"]] = leg["F_BUS"]
            if edited or middle["BUS_I"] in linked - numbers.keys():
                numbers[middle["BUS_I"]] = number = next(free)
                self.append_bus({"VM": 1.0, **middle, "BUS_I": number}, "STAR")
                self._write_windings(rows, live, number)
                self._set(line, {11: 0})
                self.notes.append(
                    f"The record of a three-winding transformer cannot hold the changes at “{star}”"
                    f", so it has status 0, and three transformers meet at the new bus {number}."
                )
            elif live != was:
                self._set(line, {11: _status(live)})
                if sum(live) == 1:
                    self.notes.append(f"Only one winding is left at “{star}”, so all are off.")
        return numbers

    def _write_windings(self, rows: list[int], live: list[bool], middle: float) -> None:
        """Each as a transformer of its own, with its tap, ratings and control."""
        head, data, *windings = map(self._record, self._lines_of(self._branches[rows[0]]))
        voltage = self._buses[middle]["BASE_KV"] if head.word(4) == "2" else 1
        for at, (row, winding) in enumerate(zip(rows, windings, strict=True)):
            leg = self._rows["branch"][row]
            self._circuits[frozenset((leg["F_BUS"], middle))].add("1")
            magnetising = (0, 0) if at else (_number_in(head, 7), _number_in(head, 8))
            codes = (head.number(4, 1), 1, 1 if at else _number_in(head, 6, 1))
            self._appended["transformer"] += [
                _joined(
                    leg["F_BUS"], middle, 0, "'1 '", *codes, *magnetising, 2, "' '", live[at], 1, 1
                ),
                _impedance_line(leg["BR_R"], leg["BR_X"], _number_in(data, 2, self._reader.base)),
                winding.text,
                _joined(voltage, 0),
            ]

    def pieces(self) -> Iterator[str]:
        numbers = self._settle_stars()
        for row, like, remark in self._new_branches:
            ends = {end: numbers.get(row[end], row[end]) for end in ("F_BUS", "T_BUS")}
            self._write_branch(row | ends, like, remark)
        if self._cut_names:
            self.notes.append(
                f"Changed {count(len(self._cut_names), 'name')} to fit RAW's {_NAME_LENGTH} "
                f"characters, which hold no ': {listed(self._cut_names)}."
            )
        before: defaultdict[int, list[str]] = defaultdict(list)
        before[self._reader.starts["bus"][0]] += [""] * self._reader.missing_titles
        for section, end in self._reader.ends.items():
            before[end.line] += self._appended[section]
            if end.word(0) != "0" and any(self._appended.values()):  # an early Q ends them all
                before[end.line].append("0 /")
        for at, line in enumerate(self._lines[1:], 1):
            yield "\n" * (at > 1) + "\n".join([*before.get(at, ()), line])


def _number_in(record: Record, at: int, default: float = 0.0) -> float:
    """For a field that reading lets pass, whatever it holds."""
    number = to_float(record.word(at).upper().replace("D", "E"))
    return number if math.isfinite(number) else default


def _status(live: list[bool]) -> int:
    """Of a three-winding transformer, by which of its windings are in service."""
    if sum(live) == 2:
        return next(status for status, off in OFF_WINDING.items() if not live[off])
    return int(all(live))


def _pair(row: Row) -> frozenset[float]:
    return frozenset((row["F_BUS"], row["T_BUS"]))


def _free_id(taken: Collection[str]) -> str:
    return f"'{next(each for each in _IDS if each not in taken):2}'"


def _joined(*values: float | str) -> str:
    return ", ".join(map(literal, values))


def _impedance_line(resistance: float, reactance: float, base: float) -> str:
    """Never with a bare 0 first, which other readers take for the end of a section."""
    return _joined(repr(float(resistance)), reactance, base)
