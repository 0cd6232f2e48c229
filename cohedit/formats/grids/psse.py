"""PSS/E RAW, versions 29 to 35."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, dropwhile, islice, takewhile
from typing import Any, NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.grids.grid import BASE_KV, REACTANCE, RESISTANCE, Grid, Values
from cohedit.formats.grids.origin import kept_raw
from cohedit.formats.grids.records import Record, split_record
from cohedit.formats.limits import damaged
from cohedit.formats.options import Guess
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.signatures import starts
from cohedit.formats.source import READING, Source
from cohedit.formats.values import to_float
from cohedit.model.feeder import ELEMENT, GENERATION, RATIO, SHUNT, SOURCE, TYPE
from cohedit.model.machines import BASE, FREQUENCY
from cohedit.model.network import LABEL, LATITUDE, LONGITUDE
from cohedit.tasks import Progress, Task

# The first line is the change code, the base power and the version. A later one ends the buses.
is_raw = starts(
    r"(?i)(?:@![^\n]*+\n)*+[ \t]*+[01][ \t,]++\d[\d.e+]*+[^\n]*+\n(?:[^\n]*+\n){2}"
    r"(?:(?:@!|[a-z]|[ \t]*+0[ \t]*+[/\n])[^\n]*+\n|\n){0,100}+[ \t]*+\d++[ \t,]++['\"]"
    r"[^\n'\"]*+['\"][ \t,]++[\d.]++[ \t,]++[1-4]\b"
)
VERSIONS = range(29, 36)
_BUS = re.compile(
    r"""\s*+\d++[\s,]++(?:'[^']*+'|"[^"]*+")[\s,]++[\d.]++[\s,]++[1-4]\s*+(?:[,/\d-]|$)"""
)
# Up to version 30, only the first line's comment may tell it: "PSS/E-29.0", "PSS(tm)E-30 RAW".
_NAMED_VERSION = re.compile(r"(?i)(?:PSS\S{0,4}?E|RAWD?|REV|VERSION)[-\s.]*+V?(\d\d)(?!\d)")
_SECTION_END = re.compile(r"(?i)END OF (BUS|LOAD|FIXED SHUNT|GENERATOR|BRANCH|TRANSFORMER) DATA")
_SECTIONS = {"FIXED SHUNT": "shunt", "BRANCH": "line"}
_DC_SECTION = re.compile(r"(?i)END OF (?:TWO|MULTI).TERMINAL DC|END OF (?:VSC|VOLTAGE SOURCE)")
OFF_WINDING = {2: 1, 3: 2, 4: 0}  # by a three-winding transformer's status


class Unit(NamedTuple):
    """A generator, with what a .dyr file leaves to the case."""

    node: str  # its bus, or the one that this was merged into
    in_service: bool
    rating: float  # MBASE, in MVA
    reactance: float  # ZX, per unit of the rating
    step_up: float  # XT, of a transformer that is no branch of the case


UnitKey = tuple[str, str]  # a bus's number and a unit's id there


def unit_key(record: Record, id_field: int) -> UnitKey:
    return record.bus(0), record.word(id_field).upper() or "1"


def _power(record: Record, at: int) -> complex:
    return complex(to_float(record.word(at)), to_float(record.word(at + 1)))


class Reader:
    def __init__(self, source: Source, grid: Grid) -> None:
        blocks = (block.removesuffix("\n").split("\n") for _, block in source.blocks())
        lines = enumerate(chain.from_iterable(blocks), 1)
        self._lines: Iterator[tuple[int, str]] = (
            (at, line) for at, line in lines if not line.lstrip().startswith("@!")
        )
        self._length = source.text.count("\n") + 1
        self._ahead: Record | None = None
        self.grid = grid
        self.has_substations = False
        # By section: the line at which each record starts, and the record that ends them.
        self.starts: defaultdict[str, list[int]] = defaultdict(list)
        self.ends: dict[str, Record] = {}
        head = split_record(*next(self._lines, (1, "")))
        self.base = head.number(1, 100.0)
        self.frequency = to_float(head.word(5))
        self._generators: list[tuple[Record, bool]] = []
        self.missing_titles = self._skip_titles()
        self.version = version = self._version(head)
        # Where the fields stand, by MATPOWER's names for them.
        self.bus_fields = {"BASE_KV": 2, "BUS_TYPE": 3} | (
            {"BUS_AREA": 4, "ZONE": 5, "VM": 7, "VA": 8}
            if version >= 31
            else {"GS": 4, "BS": 5, "BUS_AREA": 6, "ZONE": 7, "VM": 8, "VA": 9}
        )
        rating, status = (7, 23) if version >= 34 else (6, 13)
        self.branch_fields = {
            "line": {"BR_R": 3, "BR_X": 4, "BR_B": 5, "RATE_A": rating, "BR_STATUS": status},
            "switch": {"BR_X": 3, "BR_STATUS": 16},
            "transformer": {"BR_STATUS": 11},
        }
        self.generator_status = 15 if version >= 35 else 14

    def _skip_titles(self) -> int:
        """Counts those of the two that are missing, so that a bus stands in their place."""
        titles = list(islice(self._lines, 2))
        buses = list(dropwhile(lambda line: not _BUS.match(line[1]), titles))
        if buses:
            self._lines = chain(buses, self._lines)
            self.grid.notes.append(
                f"Read line {buses[0][0]} as the first bus, although a title line belongs there."
            )
        return len(buses)

    def _version(self, head: Record) -> float:
        named = _NAMED_VERSION.search(head.text)
        version = head.number(2, 0) or (int(named[1]) if named else 0)
        if not version and _BUS.match((bus := self.peek()).text):
            version = {9: 33, 11: 30, 13: 33}.get(len(bus.fields), 0)
            self.grid.notes.append(
                Guess(
                    f"The file states no version, and was read as version {version} by its first "
                    "bus; if it is another, give that as the third value of line 1."
                )
            )
        if version not in VERSIONS:
            which = f"of version {version:g}" if version else "that states no version"
            raise CoheditError(
                f"it is a PSS/E RAW file {which}, and only versions {VERSIONS[0]} to "
                f"{VERSIONS[-1]} are read; save it as one of these, or convert it with MATPOWER's "
                "psse2mpc."
            )
        return version

    def peek(self) -> Record:
        while self._ahead is None:
            if (line := next(self._lines, None)) is None:
                raise damaged("the file", "ends before its transformer data does")
            if (record := split_record(*line)).fields:
                self._ahead = record
        return self._ahead

    def take(self) -> Record:
        record = self.peek()
        if record.word(0) not in ("Q", "q"):  # which ends all sections
            self._ahead = None
        return record

    def section(self, name: str) -> Iterator[Record]:
        while not (record := self.take()).ends_section:
            self.starts[name].append(record.line)
            yield record
        self.ends[name] = record
        # The older versions differ by a section, and are often stated wrongly or not at all.
        ended = _SECTION_END.search(record.text) if self.version < 32 else None
        if ended and _SECTIONS.get(ended[1].upper(), ended[1].lower()) != name:
            raise CoheditError(
                f"line {record.line} ends the {ended[1].lower()} data, where version "
                f"{self.version:g} has the {name} data; give the file's true version as the third "
                "value of line 1."
            )

    def read(self) -> Task[None]:
        modern = self.version >= 34
        if modern and not (self.peek().word(0).isdecimal() and self.peek().word(0) != "0"):
            list(self.section("settings"))  # of the solver
        shunts = [self.shunt] if self.version >= 31 else []  # before that, each bus has its own
        steps = [self.bus, self.load, *shunts, self.generator, self.line]
        for step in [*steps, *([self.switch] if modern else []), self.transformer]:
            # Some programs write version 34 with no section of switching devices.
            if step == self.switch and self._at_transformers():
                continue
            for index, record in enumerate(self.section(step.__name__)):
                if not index % 2000:
                    yield Progress(READING, record.line / self._length)
                step(record)
        self._read_rest()

    def _at_transformers(self) -> bool:
        """A transformer's third field is a bus, and a switching device's is quoted text."""
        record = self.peek()
        if record.ends_section:
            return "END OF TRANSFORMER" in record.text.upper()
        return bool(re.match(r"""[\s,]*+(?:-?\d++[\s,]++){3}['"]""", record.text))

    def _read_rest(self) -> None:
        """The later sections, known by the comments that PSS/E puts between them."""
        filled = direct = False
        for _, line in self._lines:
            direct |= filled and bool(_DC_SECTION.search(line))
            filled = not re.match(r"\s*(?:0\s*(?:/|$)|$)", line)
            if not filled and "BEGIN SUBSTATION DATA" in line.upper():
                self._read_substations()
        if direct:
            self.grid.notes.append("Left out the DC lines.")

    def _read_substations(self) -> None:
        """Each has a place, and lists of nodes, switches and terminals. A node names its bus."""
        records = (record for line in self._lines if (record := split_record(*line)).fields)

        def section() -> Iterator[Record]:
            return takewhile(lambda record: not record.ends_section, records)

        for station in section():
            place = {LATITUDE: station.number(2, 0), LONGITUDE: station.number(3, 0)}
            self.has_substations = True
            nodes, _, _ = (list(section()) for _ in range(3))
            for node in nodes:
                if any(place.values()) and self.grid.has(node.word(2)):
                    self.grid.values(node.word(2), node.line).update(place)

    def bus(self, record: Record) -> None:
        kind = int(record.number(3, 1))
        values: Values = {
            LABEL: " ".join(record.word(1).split()) or None,
            "type": kind,
            "Pd": 0.0,
            "Qd": 0.0,
        }
        fields = self.bus_fields
        values |= {
            "area": int(record.number(fields["BUS_AREA"], 1)),
            BASE_KV: record.number(2, 0.0),
        }
        values |= {"zone": int(record.number(fields["ZONE"], 1))}
        if "GS" in fields:
            self.grid.inject(record.bus(0), SHUNT, _power(record, fields["GS"]))
        self.grid.bus(record.bus(0), values, kind != 4, record.line)

    def load(self, record: Record) -> None:
        if record.number(2, 1):
            power, current, admittance = (
                complex(record.number(at, 0), record.number(at + 1, 0)) for at in (5, 7, 9)
            )
            total = power + current + admittance.conjugate()  # at a voltage of 1 per unit
            self.grid.load(record.bus(0), total.real, total.imag, record.line)

    def shunt(self, record: Record) -> None:
        if to_float(record.word(2)) != 0:
            self.grid.inject(record.word(0), SHUNT, _power(record, 3))

    def generator(self, record: Record) -> None:
        status = self.generator_status
        if in_service := bool(record.number(status, 1)):
            self.grid.generator(record.bus(0), record.number(status + 2, 9999.0), record.line)
            if self.grid.values(record.bus(0), record.line)[TYPE] == SOURCE:
                self.grid.hold(record.bus(0), SOURCE, to_float(record.word(6)))
            else:
                self.grid.inject(record.bus(0), GENERATION, _power(record, 2))
        self._generators.append((record, in_service))

    def units(self) -> dict[UnitKey, Unit]:
        rating = 9 if self.version >= 35 else 8
        units: dict[UnitKey, Unit] = {}
        for record, in_service in self._generators:
            key, node = unit_key(record, 1), self.grid.node_of(record.bus(0))
            if key in units and units[key].in_service:
                if not in_service:
                    continue
                raise damaged(record.line, f"repeats generator {key[1]} of bus {key[0]}")
            units[key] = Unit(
                node or key[0],
                in_service and node is not None,
                record.number(rating, self.base),
                record.number(rating + 2, 1.0),
                record.number(rating + 4, 0.0),
            )
        return units

    def line(self, record: Record) -> None:
        rating, status = (self.branch_fields["line"][key] for key in ("RATE_A", "BR_STATUS"))
        values = {RESISTANCE: record.number(3, 0.0), REACTANCE: record.number(4)}
        values |= {"charging": record.number(5, 0.0), "rateA": record.number(rating, 0.0)}
        self._branch(record, values, record.number(status, 1) != 0, "line", 2)

    def switch(self, record: Record) -> None:
        values = {RESISTANCE: 0.0, REACTANCE: record.number(3, 1e-4)}
        closed = record.number(16, 1) != 0
        if closed and not values[REACTANCE]:
            self.grid.join([record.bus(0), record.bus(1)], record.line)
        else:
            self._branch(record, values, closed, "switch", 2)

    def _branch(
        self,
        record: Record,
        values: Values,
        in_service: bool,
        kind: str,
        id_field: int,
        **more: Any,
    ) -> None:
        ends = [record.bus(0), record.bus(1)]
        more[ELEMENT] = " ".join([kind, *ends, record.word(id_field).strip() or "1"])
        self.grid.branch(ends, values, in_service, record.line, **more)

    def transformer(self, record: Record) -> None:
        three = record.number(2, 0) != 0
        data, first, second, *_ = [self._next_line() for _ in range(4 if three else 3)]
        code, status = record.number(5, 1), record.number(11, 1)
        between = [self._impedance(data, at, code) for at in ((0, 3, 6) if three else (0,))]
        if three:
            buses = [record.bus(at) for at in range(3)]
            live = [status != 0 and OFF_WINDING.get(int(status)) != at for at in range(3)]
            self.grid.three_windings("/".join(buses), buses, between, live, record.line)
        else:
            values = {RESISTANCE: between[0].real, REACTANCE: between[0].imag}
            values["rateA"] = first.number(3, 0.0)
            tap = {RATIO: self._ratio(record, first, second)}
            self._branch(record, values, status != 0, "transformer", 3, **tap)

    def _ratio(self, record: Record, *windings: Record) -> float | None:
        """A winding's voltage is per unit of its bus's (code 1), in kV (2), or of its own (3)."""
        code, turns = to_float(record.word(4)), []
        for at, winding in enumerate(windings):
            level = self.grid.has(record.bus(at)) and self.grid.values(record.bus(at), 0)[BASE_KV]
            voltage, rated = to_float(winding.word(0)), to_float(winding.word(1))
            if level and (code == 2 or (code == 3 and rated > 0)):
                voltage *= (1 if code == 2 else rated) / level
            turns.append(voltage if 0 < voltage < math.inf else 1.0)
        return None if turns[0] == turns[1] else turns[0] / turns[1]

    def _next_line(self) -> Record:
        """One that may be empty or start with 0, in the middle of a record."""
        if (line := next(self._lines, None)) is None:
            raise damaged("the file", "ends inside a transformer")
        return split_record(*line)

    def _impedance(self, record: Record, at: int, code: float) -> complex:
        """Per unit of the system's base power.

        Code 1 is that already, code 2 is per unit of the transformer's own rating, and code 3
        gives the load loss in watts and |z| per unit of that rating.
        """
        resistance, reactance = record.number(at, 0.0), record.number(at + 1)
        if code == 1:
            return complex(resistance, reactance)
        if (rating := record.number(at + 2, self.base)) <= 0 or code not in (2, 3):
            raise damaged(
                record.line, "has a transformer's impedance with no base or no known code"
            )
        if code == 3:
            resistance /= 1e6 * rating
            if abs(resistance) > abs(reactance):
                raise damaged(record.line, "has a load loss that is too high for the impedance")
            square = (reactance - resistance) * (reactance + resistance)
            reactance = math.copysign(math.sqrt(square), reactance)
        return complex(resistance, reactance) * (self.base / rating)


def _read(source: Source) -> Task[Reader]:
    reader = Reader(source, Grid())
    yield from reader.read()
    reader.grid.merge_ties(source.options)
    return reader


def parse(source: Source) -> Task[ParsedNetwork]:
    reader = yield from _read(source)
    parsed = yield from reader.grid.finish()
    parsed.case = kept_raw(source)
    parsed.attributes[BASE] = reader.base
    if 0 < reader.frequency < math.inf:
        parsed.attributes[FREQUENCY] = reader.frequency
    return parsed


def read_units(source: Source) -> Task[dict[UnitKey, Unit]]:
    """The case's generators, also those out of service."""
    return (yield from _read(source)).units()
