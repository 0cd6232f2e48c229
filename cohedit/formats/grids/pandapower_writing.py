"""Writing a network back into the pandapower file that it came from."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import WRITING, Export, emit
from cohedit.formats.grids.grid import BASE_KV, GENERATOR, PMAX, REACTANCE, RESISTANCE
from cohedit.formats.grids.pandapower import Reader
from cohedit.formats.grids.pandapower_branches import (
    ENDS,
    LENGTH,
    RATING,
    Branches,
    phase_shifts,
    same,
)
from cohedit.formats.grids.pandapower_tables import Cells, Net, Row
from cohedit.formats.limits import listed
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.values import finite_or, to_float
from cohedit.model import feeder
from cohedit.model.circuits import Circuit, circuits_of
from cohedit.model.corridors import CORRIDOR, FACTOR, factor_of
from cohedit.model.feeder import ELEMENT, LOAD
from cohedit.model.geometry import distances
from cohedit.model.network import ADDED, LABEL, REINFORCED, Frame, Network
from cohedit.tasks import Task
from cohedit.wording import count

_SWITCH_KINDS = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_BRANCH_VALUES = (RESISTANCE, feeder.CHARGING, feeder.RATIO, feeder.IRON_LOSS, RATING, LENGTH)
_BUS_VALUES = (*feeder.BUS_ATTRIBUTES, GENERATOR, PMAX)
_KNOWN = {*_BUS_VALUES, *_BRANCH_VALUES, *feeder.BRANCH_ATTRIBUTES, ELEMENT, LABEL, "zone"}
_KNOWN |= {WEIGHT, ADDED, REINFORCED, CORRIDOR, FACTOR}
# What was done, and what it assumes. Each is said once, with its count.
_NOTES = {
    "twin": (
        ("circuit", "circuits"),
        "Appended {} beside existing branches, each a copy of the strongest there with its own x.",
    ),
    "line": (
        ("line", "lines"),
        "Appended {}. Assumed where no attribute says otherwise: the r/x and the current of the "
        "median line at that voltage, no charging, and a length that is straight on a map and "
        "elsewhere that of such a line.",
    ),
    "trafo": (
        ("transformer", "transformers"),
        "Appended {}, where a new edge joins buses of different voltage or phase shift. Assumed: "
        "the nominal ratio, the shift between the buses, and a rating at which vk is 10%.",
    ),
    "star": (
        ("three-winding transformer", "three-winding transformers"),
        "Replaced {} by a bus for the star point and a transformer for each winding, as the "
        "design links that point or changes a winding. The old row stays, out of service.",
    ),
    "edited": (("branch", "branches"), "Wrote the edited weights or attributes of {}."),
    "opened": (("switch", "switches"), "Opened {}."),
    "closed": (("switch", "switches"), "Closed {}."),
    "off": (("branch", "branches"), "Took {} out of service."),
    "on": (("branch", "branches"), "Put {} into service."),
    "parallel": (("branch", "branches"), "Changed the number of parallel circuits of {}."),
    "bus": (("bus", "buses"), "Wrote the new names or zones of {}."),
    "load": (("bus", "buses"), "Appended a load at {}, for the change in “Pd” and “Qd”."),
    "new bus": (("bus", "buses"), "Appended {}, at a neighbour's voltage where none is given."),
    "bus off": (("bus", "buses"), "Took {} out of service, with any DC lines there."),
}


@dataclass
class _Element:
    """A branch of the file, or a winding, with the circuits that the network now has of it."""

    row: Row
    winding: str
    ends: frozenset[str]  # nodes
    values: Mapping[str, Any]  # as they were read
    closed: bool
    size: int = 0  # its circuits
    now: list[tuple[Circuit, bool]] = field(default_factory=list)  # each with whether it is closed


def write(export: Export, file: BinaryIO) -> Task[None]:
    network = export.network
    reader = Reader(Net(network.case or ""))
    writer = _Writer(network, reader, (yield from reader.read()))
    yield from writer.write_buses()
    yield from writer.write_branches()
    yield from emit(file, [reader.net.text()])
    export.notes += writer.summary()
    if lost := [name for name in (*network.node_attributes, *export.edges) if name not in _KNOWN]:
        export.notes.append(f"Left out {listed(lost)}, for which pandapower has no column.")


def _given(columns: Mapping[str, Any], row: int) -> Cells:
    return {name: cells[row] for name, cells in columns.items() if cells[row] is not None}


class _Writer:
    def __init__(self, network: Network, reader: Reader, old: ParsedNetwork) -> None:
        self.network, self.old, self.net, self.grid = network, old, reader.net, reader.grid
        self.done: Counter[str] = Counter()
        self.unwritten: dict[str, None] = {}  # the names of attributes, in order
        self.renumbered: list[str] = []
        # Read with other weights, such as 1 everywhere, the network says nothing about x.
        self.weighs_x = network.reciprocal == REACTANCE
        self.kept: set[str] = set()  # the nodes that the file has too
        self.bus_of: dict[str, str] = {}  # by node; a star point has none
        self.levels = {row.index: row.positive("vn_kv") for row in self.net["bus"]}
        self.branches = Branches(self.net, self.levels)
        self.switches: defaultdict[str, list[Row]] = defaultdict(list)  # by element
        for row in self.net["switch"]:
            kind = _SWITCH_KINDS.get(str(row.values.get("et")))
            self.switches[f"{kind} {row.bus('element')}" if kind else row.element].append(row)
        self.shifts = phase_shifts(self.net)

    def summary(self) -> list[str]:
        notes = [
            note.format(count(self.done[key], *nouns))
            for key, (nouns, note) in _NOTES.items()
            if self.done[key]
        ]
        if self.renumbered:
            notes.append(f"Gave free indices to the buses {listed(self.renumbered)}.")
        if self.unwritten:
            notes.append(f"Did not write some changes to {listed(list(self.unwritten))}.")
        if not self.weighs_x:
            notes.append("The weights were not read as 1/x, so they change no reactance.")
        if self.net.changed and any(self.net["res_bus"]):
            notes.append("The results in the file are those from before: run the power flow again.")
        return notes

    def write_buses(self) -> Task[None]:
        network, buses = self.network, self.net["bus"]
        before = {node: row for row, node in enumerate(self.old.ids)}
        described, new = BASE_KV in network.node_attributes, []
        for row, node in enumerate(network.ids.tolist()):
            if not row % 2000:
                yield WRITING
            values = _given(network.node_attributes, row)
            # A node drawn after a bus was deleted may have got its id, but has none of its values.
            if node not in before or (described and values.keys().isdisjoint(_BUS_VALUES)):
                new.append(row)
                continue
            self.kept.add(node)
            if buses.has(node):
                self.bus_of[node] = node
                self._update_bus(row, values, _given(self.old.node_attributes, before[node]))
        staying = {None, *self.kept}  # None for a bus that is out of service already
        gone = {bus for bus in self.levels if self.grid.node_of(bus) not in staying}
        for bus in gone:
            buses.change(bus, {"in_service": False})
        self.done["bus off"] = len(gone)
        for name in ("dcline", "tcsc"):
            for link in self.net[name]:
                if not gone.isdisjoint((link.bus("from_bus"), link.bus("to_bus"))):
                    self.net[name].change(link.index, {"in_service": False})
        self._append_buses(new)

    def _update_bus(self, row: int, values: Cells, old: Cells) -> None:
        bus = self.network.ids[row]
        texts = {
            column: str(values[name])
            for name, column in ((LABEL, "name"), ("zone", "zone"))
            if name in values and str(values[name]) != old.get(name)
        }
        self.net["bus"].change(bus, texts)
        self.done["bus"] += bool(texts)
        self._write_powers(bus, values, old)
        point = self.network.positions[row].tolist()
        if self.network.placed[row] and not all(map(same, point, map(old.get, "xy"))):
            self.unwritten["position"] = None

    def _write_powers(self, bus: str, values: Cells, old: Cells) -> None:
        changed = [n for n in _BUS_VALUES if n in values and not same(values[n], old.get(n, 0))]
        self.unwritten |= dict.fromkeys(name for name in changed if name not in LOAD)
        p, q = (finite_or(values.get(name), old.get(name, 0)) - old.get(name, 0) for name in LOAD)
        if not {*LOAD}.isdisjoint(changed) and (p or q):
            load = {"name": "cohedit", "bus": int(bus), "p_mw": p, "q_mvar": q, "scaling": 1.0}
            parts = ("p_", "q_") if self.net["load"].is_absent else ("", "p_", "q_")
            plain = {f"const_{kind}_{part}percent": 0.0 for kind in "zi" for part in parts}
            self.net["load"].append(load | {"in_service": True, "type": "wye"}, plain)
            self.done["load"] += 1

    def _append_buses(self, rows: list[int]) -> None:
        network, buses, neighbours = self.network, self.net["bus"], self.network.adjacency()
        own = {
            row: int(node)
            for row in rows
            if (node := network.ids[row]).isascii() and node.isdecimal() and len(node) < 8
            if str(int(node)) == node and not buses.has(node)
        }
        free = max([-1, *own.values(), *(int(b) for b in self.levels if b.isdecimal())]) + 1
        usual = Counter(self.levels.values()).most_common(1)[0][0] if self.levels else 100.0
        for row in rows:
            node, values = network.ids[row], _given(network.node_attributes, row)
            near = network.ids[neighbours.indices[slice(*neighbours.indptr[row : row + 2])]]
            like = next((self.bus_of[other] for other in near if other in self.bus_of), "")
            level = max(finite_or(values.get(BASE_KV), 0), 0) or self.levels.get(like, usual)
            cells = {"name": network.name(row), "vn_kv": level, "type": "b", "in_service": True}
            more = {"zone": values.get("zone")}
            if network.placed[row]:
                point = {"coordinates": network.positions[row].tolist(), "type": "Point"}
                more["geo"] = json.dumps(point)
            if row not in own:
                self.renumbered.append(node)
                own[row], free = free, free + 1
            bus = self.bus_of[node] = str(buses.append(cells, more, own[row]))
            self.levels[bus], self.shifts[bus] = level, self.shifts.get(like, (bus, 0.0))
            self._write_powers(bus, values, {BASE_KV: level})
        self.done["new bus"] = len(rows)

    def _elements(self) -> dict[str, _Element]:
        old, elements = self.old, {}
        rows = {row.element: row for name in (*ENDS, "trafo3w") for row in self.net[name]}
        closed = (
            ([old.ids[end] for end in pair], _given(old.edge_attributes, at), True)
            for at, pair in enumerate(old.edges.tolist())
        )
        still_open = ((each[:2], each.attributes, False) for each in old.open_branches)
        for ends, values, state in (*closed, *still_open):
            if ends[0] == ends[1]:  # a loop is no part of the network, and stays as it is
                continue
            if (name := values[ELEMENT]) not in elements:
                winding = "" if name in rows else name[-2:]
                row = rows[name.removesuffix(f" {winding}")]
                elements[name] = _Element(row, winding, frozenset(ends), values, state)
            elements[name].size += 1
        return elements

    def _circuits(self) -> Iterator[tuple[list[str], Circuit, bool]]:
        network = self.network
        for edge, ends in enumerate(network.ids[network.edges].tolist()):
            yield from ((ends, circuit, True) for circuit in circuits_of(network, edge))
        for source, target, weight, attributes in network.open_branches:
            yield [source, target], Circuit(weight, attributes), False

    def write_branches(self) -> Task[None]:
        elements, new = self._elements(), []
        between: defaultdict[frozenset[str], list[_Element]] = defaultdict(list)
        for element in elements.values():
            if element.ends <= self.kept:
                between[element.ends].append(element)
        for at, (ends, circuit, closed) in enumerate(self._circuits()):
            if not at % 1000:
                yield WRITING
            if found := self._match(circuit, closed, between[frozenset(ends)]):
                found.now.append((circuit, closed))
            else:
                new.append((ends, circuit, closed))
        strays = sum(ELEMENT in circuit.attributes for _, circuit, _ in new)
        if strays > max(len(self.old.edges) / 2, 2):
            raise CoheditError(
                "The nodes' ids no longer fit the buses of the pandapower network that was read; "
                "give the nodes their indices back."
            )
        windings = defaultdict(list)
        for element in elements.values():
            if element.winding:
                windings[element.row.index].append(element)
        linked = {end for ends, _, _ in new for end in ends}
        for legs in windings.values():
            self._update_windings(legs, linked)
        for at, (ends, circuit, closed) in enumerate(new):
            if not at % 100:
                yield WRITING
            self._append(ends, circuit, closed, between[frozenset(ends)])
        for at, element in enumerate(elements.values()):
            if not at % 1000:
                yield WRITING
            if not element.winding:
                self._update(element)

    def _match(self, circuit: Circuit, closed: bool, here: list[_Element]) -> _Element | None:
        """The element that it names, or else one with its reactance. A new circuit has none."""
        own = circuit.attributes
        free = [each for each in here if len(each.now) < each.size]
        if ELEMENT in own or ADDED in own:
            return next((each for each in free if each.values[ELEMENT] == own.get(ELEMENT)), None)
        sizes = (own.get(REACTANCE), 1 / circuit.weight)
        alike = [each for each in free if any(same(x, each.values[REACTANCE]) for x in sizes)]
        return min(alike, key=lambda each: each.closed != closed, default=None)

    def _wanted(self, circuit: Circuit, like: Mapping[str, Any]) -> dict[str, float]:
        """A circuit's x, and those of its other values that are numbers."""
        own = circuit.attributes
        x = finite_or(own.get(REACTANCE), like[REACTANCE])
        if self.weighs_x:
            x = math.copysign(1 / (circuit.weight * factor_of(own)), x)
        numbers = {name: to_float(own.get(name)) for name in _BRANCH_VALUES}
        return {REACTANCE: x} | {name: v for name, v in numbers.items() if math.isfinite(v)}

    def _edits(self, element: _Element, circuit: Circuit) -> dict[str, float]:
        old = element.values
        if not old[REACTANCE]:  # its weight is only a stand-in
            return {}
        wanted = self._wanted(circuit, old)
        return {name: value for name, value in wanted.items() if not same(value, old.get(name))}

    def _cells(self, element: _Element, edits: Mapping[str, float]) -> Cells:
        cells, unwritten = self.branches.edited(element.row, element.values, edits)
        self.unwritten |= dict.fromkeys(unwritten)
        return cells

    def _update(self, element: _Element) -> None:
        """The circuits that are alike keep the row. Any others get copies of it."""
        row, table = element.row, self.net[element.row.table]
        groups = Counter(
            (closed, tuple(self._edits(element, circuit).items()))
            for circuit, closed in element.now
        )
        if not groups:
            self._take_out(row)
            return
        ordered = sorted(groups.items(), key=lambda group: (not group[0][0], len(group[0][1])))
        for at, ((closed, edits), size) in enumerate(ordered):
            cells = self._cells(element, dict(edits))
            self.done["edited"] += bool(cells)
            if at:
                self.branches.copy(row, cells | {"parallel": size, "in_service": closed})
                continue
            if size != element.size:
                cells["parallel"] = size
                self.done["parallel"] += 1
            table.change(row.index, cells)
            if closed != element.closed:
                self._set_state(row, self.switches[row.element], closed)

    def _update_windings(self, legs: list[_Element], linked: set[str]) -> None:
        """`linked` has the nodes at which new circuits end."""
        row = legs[0].row
        edited = any(self._edits(leg, circuit) for leg in legs for circuit, _ in leg.now)
        star = min((legs[0].ends & self.kept) - self.bus_of.keys(), default=None)
        if star is not None and (edited or star in linked):
            self._split(legs, star)
            return
        if not any(leg.now for leg in legs):
            self._take_out(row)
            return
        for leg in legs:
            for circuit, _ in leg.now:
                self.unwritten |= dict.fromkeys(self._edits(leg, circuit))
            if (closed := any(state for _, state in leg.now)) == leg.closed:
                continue
            bus = row.bus(f"{leg.winding}_bus")
            if switches := [each for each in self.switches[row.element] if each.bus() == bus]:
                self._set_state(row, switches, closed)
            else:
                place = {"bus": int(bus), "element": int(row.index), "et": "t3"}
                self.net["switch"].append(place | {"closed": False, "z_ohm": 0.0})
                self.done["opened"] += 1

    def _split(self, legs: list[_Element], star: str) -> None:
        """Makes the star point a bus, and each winding an element like any other."""
        row = legs[0].row
        level = self.levels[row.bus("hv_bus")]
        cells = {"name": star, "vn_kv": level, "type": "n", "in_service": True}
        bus = self.bus_of[star] = str(self.net["bus"].append(cells))
        self.levels[bus], self.shifts[bus] = level, self.shifts[row.bus("hv_bus")]
        for leg in legs:
            leg.row = self.branches.append_winding(row, leg.winding, bus, leg.values, leg.closed)
            leg.winding = ""
        self.net["trafo3w"].change(row.index, {"in_service": False})
        self.done["star"] += 1

    def _take_out(self, row: Row) -> None:
        self._set_state(row, [row] if row.table == "switch" else [], closed=False)

    def _set_state(self, row: Row, switches: list[Row], closed: bool) -> None:
        """By all of its switches, so that an open line carries no charging current either."""
        for switch in switches:
            if bool(switch.values.get("closed", True)) != closed:
                self.net["switch"].change(switch.index, {"closed": closed})
                self.done["closed" if closed else "opened"] += 1
        if (closed or not switches) and row.in_service != closed:
            self.net[row.table].change(row.index, {"in_service": closed})
            self.done["on" if closed else "off"] += 1

    def _append(
        self, ends: list[str], circuit: Circuit, closed: bool, beside: list[_Element]
    ) -> None:
        step = finite_or(circuit.attributes.get(ADDED), 0)
        marks = {"name": f"step {step:g} of the design" if step else "new", "in_service": closed}
        usable = [e for e in beside if e.closed and e.row.table in ("line", "trafo", "impedance")]
        if twin := min(usable, key=lambda each: abs(each.values[REACTANCE]), default=None):
            wanted = self._wanted(circuit, twin.values)
            scale = wanted[REACTANCE] / twin.values[REACTANCE]
            wanted.setdefault(RESISTANCE, twin.values[RESISTANCE] * scale)
            edits = {name: v for name, v in wanted.items() if not same(v, twin.values.get(name))}
            self.branches.copy(twin.row, self._cells(twin, edits) | marks | {"parallel": 1})
            self.done["twin"] += 1
            return
        buses = sorted((self.bus_of[end] for end in ends), key=lambda bus: -self.levels[bus])
        wanted = self._wanted(circuit, {REACTANCE: self.branches.usual_x})
        (one, high), (other, low) = (self.shifts[bus] for bus in buses)
        shift = (low - high) % 360 if one == other else 0.0
        if shift or not math.isclose(*map(self.levels.__getitem__, buses), rel_tol=1e-6):
            self.branches.append_transformer(buses, wanted, shift, marks)
            self.done["trafo"] += 1
            return
        if self.network.frame is Frame.GEOGRAPHIC:
            rows = (np.array([self.network.row_of[end]]) for end in ends)
            wanted.setdefault(LENGTH, float(distances(self.network, *rows)[0]))
        self.branches.append_line(buses, wanted, marks)
        self.done["line"] += 1
