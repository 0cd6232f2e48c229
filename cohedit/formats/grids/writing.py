"""Writing a network back into the MATPOWER case that it came from, or into an empty one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import count as count_from
from statistics import median
from typing import Any, BinaryIO

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import WRITING, Export, emit
from cohedit.formats.grids.case import COLUMN, Case
from cohedit.formats.grids.grid import GENERATOR, PMAX, REACTANCE, RESISTANCE
from cohedit.formats.grids.matlab import number_literal, text_literal
from cohedit.formats.grids.matpower import BRANCH_VALUES, BUS_VALUES, ISOLATED
from cohedit.formats.grids.origin import case_text
from cohedit.formats.grids.revision import Revision, Row, is_function_name
from cohedit.formats.limits import listed
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.values import to_float
from cohedit.model.circuits import Circuit, circuits_of
from cohedit.model.corridors import CORRIDOR, FACTOR, factor_of
from cohedit.model.feeder import BUS_ATTRIBUTES, ELEMENT, GENERATION, SWITCHABLE, VOLTAGE
from cohedit.model.network import ADDED, LABEL, REINFORCED, Network
from cohedit.tasks import Task
from cohedit.wording import count

_LOAD, _VOLTAGE_HELD, _REFERENCE = 1, 2, 3  # the types of a bus in service
_PLAIN_BUS = {"BUS_AREA": 1, "VM": 1, "VA": 0, "BASE_KV": 100, "ZONE": 1, "VMAX": 1.1, "VMIN": 0.9}
_BUS_VALUES = {**BUS_VALUES, "Gs": "GS", "Bs": "BS"}
_GENERATOR_VALUES = {"Pg": "PG", "Qg": "QG", VOLTAGE: "VG", PMAX: "PMAX"}
_NO_ANGLE_LIMITS = {"ANGMIN": -360, "ANGMAX": 360}
_EMPTY_CASE = """function mpc = network
mpc.version = '2';
mpc.baseMVA = {base};

%\tbus_i\ttype\tPd\tQd\tGs\tBs\tarea\tVm\tVa\tbaseKV\tzone\tVmax\tVmin
mpc.bus = [
];

%\tbus\tPg\tQg\tQmax\tQmin\tVg\tmBase\tstatus\tPmax\tPmin\t(and 11 unused)
mpc.gen = [
];

%\tfbus\ttbus\tr\tx\tb\trateA\trateB\trateC\tratio\tangle\tstatus\tangmin\tangmax
mpc.branch = [
];

mpc.bus_name = {{
}};
"""
# What was done, and what it assumes. Each is said once, with its count.
_NOTES = {
    "twin": (
        ("circuit", "circuits"),
        "Appended {} beside existing branches, with x = {x}. Assumed to be as for the strongest "
        "branch there: r/x, b, the ratings, the tap and the angle limits.",
    ),
    "line": (
        ("new branch", "new branches"),
        "Appended {} with x = {x}. Assumed where no attribute says otherwise: r = {slope:.3g} x, "
        "as in the case's median line, no charging, no rating (0), no tap and no angle limits.",
    ),
    "transformer": (
        ("new branch joins", "new branches join"),
        "{} buses of different baseKV, and so would be a transformer at its nominal ratio.",
    ),
    "x": (("branch", "branches"), "Changed x of {} to 1/weight; r and b stay as they were."),
    "corridor": (
        ("branch", "branches"),
        "For {} in series with a capacitor, |x| is 1/(weight * series_factor). Check that the "
        "line's reactances still add up to more than 0.",
    ),
    "branch": (("branch", "branches"), "Wrote the edited attributes of {}."),
    "off": (("branch", "branches"), "Wrote {} as open (status 0)."),
    "on": (("branch", "branches"), "Wrote {} as closed (status 1)."),
    "open": (("new open branch", "new open branches"), "Wrote {} as open (status 0)."),
    "bus": (("bus", "buses"), "Wrote the edited attributes of {}."),
    "new bus": (
        ("bus", "buses"),
        "Appended {}. Assumed where no attribute says otherwise: no load, no generator, and the "
        "voltages, area and zone of a neighbour.",
    ),
    "bus off": (("bus", "buses"), "Gave type 4 to {}, and status 0 to any generators there."),
    "flow": (("bus", "buses"), "Did not write the changes to “Pg”, “Qg” or “Vset” at {}."),
    "generator": (("bus", "buses"), "Did not write the changes to “generator” or “Pmax” at {}."),
}
_FROM_NO_CASE = (
    "The network came from no MATPOWER case, so this one is a sketch with x = 1/weight. Assumed "
    "where no attribute says otherwise: a base of {base:g} MVA and 100 kV, no loads, no "
    "resistance, charging or ratings, a flat voltage, and a reference bus for each part, with no "
    "taps or shunts, and generators that share the load by Pmax. It has no costs."
)


def write(export: Export, file: BinaryIO) -> Task[None]:
    network = export.network
    if not network.node_count:
        raise CoheditError("The network has no nodes to write as buses.")
    text = case_text(network, "matpower")
    case = (yield from Case(text).read()) if text else None
    if sketch := case is None or not _has_statuses(case):
        base = _number(network.attributes.get("baseMVA")) or 100.0
        case = yield from Case(_EMPTY_CASE.format(base=number_literal(base))).read()
    assert case is not None
    writer = _Writer(network, case, sketch)
    yield from writer.write_buses()
    yield from writer.write_branches()
    notes = [_FROM_NO_CASE.format(base=base)] if sketch else writer.summary()
    notes += writer.notes
    writer.revision.rename(export.name.stem)
    yield from emit(file, writer.revision.pieces())
    yield from emit(file, (f"\n% cohedit: {_ascii(note)}" for note in notes))
    yield from emit(file, ["\n"] if notes else [])
    export.notes += notes
    if not is_function_name(export.name.stem):
        export.notes.append("MATLAB loads a case only under a name of letters, digits and _.")
    known = {
        *BUS_ATTRIBUTES,
        *_BUS_VALUES,
        *BRANCH_VALUES,
        GENERATOR,
        PMAX,
        LABEL,
        WEIGHT,
        ADDED,
        REINFORCED,
    }
    known |= {CORRIDOR, FACTOR}  # reading finds them again
    if network.placed.any():
        export.notes.append("Left out the positions, for which a case has no column.")
    if lost := [name for name in (*network.node_attributes, *export.edges) if name not in known]:
        export.notes.append(f"Left out {listed(lost)}, for which a case has no column.")


def _ascii(note: str) -> str:
    return note.replace("“", '"').replace("”", '"')


def _has_statuses(case: Case) -> bool:
    widths = [case.table(name).values.shape[1] for name in ("bus", "branch")]
    return widths[0] > COLUMN["BUS_TYPE"] and not 0 < widths[1] <= COLUMN["BR_STATUS"]


def _number(value: Any) -> float | None:
    return number if math.isfinite(number := to_float(value)) else None


def _given(values: Mapping[str, Any], columns: Mapping[str, str]) -> Row:
    """The attributes that have a column in the case, and are numbers."""
    numbers = ((column, _number(values.get(name))) for name, column in columns.items())
    return {column: number for column, number in numbers if number is not None}


class _Writer:
    def __init__(self, network: Network, case: Case, sketch: bool) -> None:
        self.network, self.case, self.sketch = network, case, sketch
        self.revision = Revision(case)
        self.notes: list[str] = []
        self.done: Counter[str] = Counter()
        # Read with other weights, such as 1 everywhere, the network says nothing about x.
        self.weighs_x = sketch or network.reciprocal == REACTANCE
        # Only a feeder is read with these, and in one a generator without Pg gives nothing.
        self.states_flows = bool(network.node_attributes.keys() & {*GENERATION, VOLTAGE}) or (
            network.edge_attributes.keys() >= {ELEMENT, SWITCHABLE}
        )
        self.buses: list[Row] = []  # for each node, as written
        self.idle = {  # the buses that were out of service already
            bus
            for bus, kind in zip(*map(case.table("bus").column, ("BUS_I", "BUS_TYPE")), strict=True)
            if kind == ISOLATED
        }
        branches = [self.revision.row("branch", at) for at in range(len(case.table("branch")))]
        self.branches = {
            at: branch for at, branch in enumerate(branches) if self.idle.isdisjoint(_ends(branch))
        }
        self.live = {at for at, branch in self.branches.items() if branch["BR_STATUS"]}
        lines = [
            b for b in map(self.branches.__getitem__, self.live) if b["BR_X"] > 0 and not b["TAP"]
        ]
        self.slope = _median(line["BR_R"] / line["BR_X"] for line in lines) or 0.0
        self.usual_x = _median(line["BR_X"] for line in lines) or 0.1

    def summary(self) -> list[str]:
        facts = {"x": "1/weight" if self.weighs_x else "that of a like branch", "slope": self.slope}
        notes = [
            note.format(count(self.done[key], *nouns), **facts)
            for key, (nouns, note) in _NOTES.items()
            if self.done[key]
        ]
        if not self.weighs_x:
            notes.append("The weights were not read as 1/x, so they change no reactance.")
        if self.case.changes:
            notes.append("The case's own code, which was not run, will act on these tables too.")
        return notes

    def _values(self, node: int) -> dict[str, Any]:
        return {name: values[node] for name, values in self.network.node_attributes.items()}

    def write_buses(self) -> Task[None]:
        network, numbers = self.network, self.case.table("bus").column("BUS_I")
        row_of = {f"{bus:.0f}": at for at, bus in enumerate(numbers) if bus not in self.idle}
        names, capacity = self.case.bus_names(), self._capacities()
        running: defaultdict[float, list[Row]] = defaultdict(list)
        for at, bus, _ in self._generators():
            running[bus].append(self.revision.row("gen", at))
        described = "type" in network.node_attributes
        self.buses = [{} for _ in range(network.node_count)]
        for node, key in enumerate(network.ids.tolist()):
            if not node % 2000:
                yield WRITING
            values = self._values(node)
            given = _given(values, _BUS_VALUES)
            # A node drawn after a bus was deleted may have got its id, but has none of its values.
            if key not in row_of or (described and not given):
                continue
            at = row_of.pop(key)
            self.buses[node] = self.revision.row("bus", at) | given
            renamed = names and values.get(LABEL) not in (None, names[at][1].strip())
            if renamed:
                self.revision.replace(names[at][0], text_literal(network.name(node)))
            self.done["bus"] += self.revision.change("bus", at, given) or bool(renamed)
            before = capacity.get(numbers[at])
            old = {GENERATOR: before is not None, PMAX: before or 0.0}
            self.done["generator"] += any(values.get(name, old[name]) != old[name] for name in old)
            self.done["flow"] += self._has_other_flow(values, running.get(numbers[at], []))
        self._switch_off({numbers[at]: at for at in row_of.values()})
        yield from self._append_buses(set(numbers), named=bool(names) or self.sketch)
        fed = {
            network.component_of[n] for n, b in enumerate(self.buses) if b["BUS_TYPE"] == _REFERENCE
        }
        had = _REFERENCE in self.case.table("bus").column("BUS_TYPE")
        if had and (unfed := network.component_count - len(fed)):
            self.notes.append(
                f"A power flow needs a reference bus (type 3) in {count(unfed, 'more part')} of "
                "the network."
            )

    @staticmethod
    def _has_other_flow(values: Mapping[str, Any], generators: list[Row]) -> bool:
        """Whether a bus's generation or voltage is no longer that of its generators."""
        powers = (sum(each.get(key, 0) for each in generators) for key in ("PG", "QG"))
        old = dict(zip(GENERATION, powers, strict=True))
        voltages = [None, *(each.get("VG") for each in generators)]
        return values.get(VOLTAGE) not in voltages or any(
            not math.isclose(_number(values.get(name)) or power, power)
            for name, power in old.items()
        )

    def _generators(self) -> Iterable[tuple[int, float, float]]:
        """The row, the bus and Pmax of those in service."""
        table = self.case.table("gen")
        columns = table.column("GEN_BUS"), table.column("PMAX", 0), table.column("GEN_STATUS", 1)
        for at, (bus, most, status) in enumerate(zip(*columns, strict=True)):
            if status > 0:
                yield at, bus, most

    def _capacities(self) -> dict[float, float]:
        capacity: defaultdict[float, float] = defaultdict(float)
        for _, bus, most in self._generators():
            capacity[bus] += most
        return capacity

    def _switch_off(self, gone: dict[float, int]) -> None:
        for at in gone.values():
            self.done["bus off"] += self.revision.change("bus", at, {"BUS_TYPE": ISOLATED})
        for at, bus, _ in self._generators():
            if bus in gone:
                self.revision.change("gen", at, {"GEN_STATUS": 0})

    def _append_buses(self, taken: set[float], named: bool) -> Task[None]:
        network = self.network
        new = [node for node, bus in enumerate(self.buses) if not bus]
        own = {
            node: int(key)
            for node in new
            if (key := network.ids[node]).isascii() and key.isdecimal() and len(key) < 8
            if key[0] != "0" and int(key) not in taken
        }
        free = count_from(int(max([0, *taken, *own.values()])) + 1)
        neighbours = network.adjacency()
        for index, node in enumerate(new):
            if not index % 2000:
                yield WRITING
            near = neighbours.indices[neighbours.indptr[node] : neighbours.indptr[node + 1]]
            like: Row = next((self.buses[other] for other in near if self.buses[other]), {})
            bus: Row = {key: like.get(key, usual) for key, usual in _PLAIN_BUS.items()}
            bus |= _given(self._values(node), _BUS_VALUES)
            self.buses[node] = bus | {"BUS_I": own.get(node) or next(free), "BUS_TYPE": _LOAD}
            self.done["new bus"] += 1
            self.done["generator"] += bool(self._values(node).get(GENERATOR))
        if self.sketch:
            self._place_generators()
        for node in new:
            self.revision.append("bus", self.buses[node])
            if named:
                self.revision.append_line("bus_name", f"{text_literal(network.name(node))};")
        if numbered := [node for node in new if node not in own]:
            self.notes.append(
                f"Numbered {count(len(numbered), 'bus', 'buses')} from "
                f"{self.buses[numbered[0]]['BUS_I']} on: {listed(network.ids[numbered].tolist())}."
            )

    def _place_generators(self) -> None:
        """In each part, the reference is the bus that was one, else the largest generator's."""
        parts = self.network.component_of
        nodes = [self._values(node) for node in range(len(parts))]
        on = np.array([bool(_number(values.get(GENERATOR))) for values in nodes])
        most = on * np.array([max(_number(values.get(PMAX)) or 0.0, 0.0) for values in nodes])
        was_reference = np.array([values.get("type") == _REFERENCE for values in nodes])
        order = np.lexsort((-most, ~on, ~was_reference))
        references = set(order[np.unique(parts[order], return_index=True)[1]].tolist())
        if self.states_flows:
            self._place_stated(nodes, references | {*np.flatnonzero(was_reference).tolist()})
            return
        load = np.bincount(parts, [bus.get("PD", 0) for bus in self.buses])
        power = most * (load / np.maximum(np.bincount(parts, most), 1e-9))[parts]
        for node in sorted({*references, *np.flatnonzero(on).tolist()}):
            bus = self.buses[node]
            bus["BUS_TYPE"] = _REFERENCE if node in references else _VOLTAGE_HELD
            limits = {"QMAX": 9999, "QMIN": -9999, "PMAX": most[node] if on[node] else 9999}
            state = {"GEN_BUS": bus["BUS_I"], "PG": power[node], "VG": 1, "GEN_STATUS": 1}
            self.revision.append("gen", {**limits, **state, "MBASE": 100})

    def _place_stated(self, nodes: list[dict[str, Any]], sources: set[int]) -> None:
        """Sources and generators with a set voltage hold it, and the others give fixed power."""
        for node, values in enumerate(nodes):
            given = _given(values, _GENERATOR_VALUES)
            if node in sources:
                self.buses[node]["BUS_TYPE"] = _REFERENCE
                given["PMAX"] = given.get("PMAX") or 9999
            elif values.get("type") == _VOLTAGE_HELD and "VG" in given:
                self.buses[node]["BUS_TYPE"] = _VOLTAGE_HELD
            elif not (given.get("PG") or given.get("QG") or _number(values.get(GENERATOR))):
                continue
            state = {"GEN_BUS": self.buses[node]["BUS_I"], "VG": 1, "GEN_STATUS": 1, "MBASE": 100}
            self.revision.append("gen", {"QMAX": 9999, "QMIN": -9999, **state, **given})

    def write_branches(self) -> Task[None]:
        between: defaultdict[frozenset[float], dict[int, Row]] = defaultdict(dict)
        for at, branch in self.branches.items():
            between[frozenset(_ends(branch))][at] = branch
        unused = {at for at in self.live if len({*_ends(self.branches[at])}) == 2}
        strays = 0
        for edge, pair in enumerate(self.network.edges.tolist()):
            if not edge % 1000:
                yield WRITING
            ends = [self.buses[node] for node in pair]
            branches = between.get(frozenset(bus["BUS_I"] for bus in ends), {})
            circuits = circuits_of(self.network, edge)
            matched = self._match(circuits, branches)
            for index, circuit in enumerate(circuits):
                if index in matched:
                    unused.discard(matched[index])
                    self._update(matched[index], circuit)
                    if matched[index] not in self.live:
                        self.done["on"] += self.revision.change(
                            "branch", matched[index], {"BR_STATUS": 1}
                        )
                else:
                    strays += RESISTANCE in circuit.attributes
                    self._append_branch(
                        ends, circuit, {at: branches[at] for at in self.live & branches.keys()}
                    )
            for at in matched.values():
                del branches[at]
        if len(unused) >= strays > len(self.live) / 2 and not self.sketch:
            raise CoheditError(
                "The nodes' ids no longer fit the buses of the MATPOWER case that was read; "
                "give the nodes their bus numbers back."
            )
        self._write_open(between)
        for at in unused:
            self.done["off"] += self.revision.change("branch", at, {"BR_STATUS": 0})

    def _write_open(self, spare: Mapping[frozenset[float], dict[int, Row]]) -> None:
        """Each open branch takes a row that no edge has, or else a new one."""
        for branch, pair in zip(self.network.open_branches, self.network.open_pairs, strict=True):
            ends = [self.buses[node] for node in pair]
            rows = spare.get(frozenset(bus["BUS_I"] for bus in ends), {})
            circuit = Circuit(branch.weight, branch.attributes)
            if (at := self._match((circuit,), rows).get(0)) is None:
                self._append_branch(ends, circuit, {}, status=0)
                self.done["open"] += 1
            elif rows.pop(at)["BR_X"]:  # without one, its weight is only a stand-in
                self._update(at, circuit)

    def _same_x(self, circuit: Circuit, branch: Row) -> bool:
        return math.isclose(_size_of_x(circuit), abs(branch["BR_X"]), rel_tol=1e-12)

    def _match(self, circuits: tuple[Circuit, ...], branches: dict[int, Row]) -> dict[int, int]:
        """Each circuit's branch: the one with which it shares most values. A new one has none.

        A branch that was open must share r or x, so that a new line beside it is not taken for it.
        """
        ranked = []
        for index, circuit in enumerate(circuits):
            given = _given(circuit.attributes, BRANCH_VALUES)
            for at, branch in branches.items():
                shared = sum(branch[key] == value for key, value in given.items())
                known = at in self.live or any(
                    given.get(key) == branch[key] for key in ("BR_R", "BR_X")
                )
                if known and (shared := 2 * shared + self._same_x(circuit, branch)):
                    ranked.append((-shared, at not in self.live, index, at))
        matched: dict[int, int] = {}
        for *_, index, at in sorted(ranked):
            if index not in matched and at not in matched.values():
                matched[index] = at
        return matched

    def _electrical(self, circuit: Circuit) -> Row:
        """In a network that is no grid, a resistance or a ratio may mean anything."""
        is_grid = REACTANCE in self.network.edge_attributes or not self.sketch
        return _given(circuit.attributes, BRANCH_VALUES) if is_grid else {}

    def _update(self, at: int, circuit: Circuit) -> None:
        values, branch = self._electrical(circuit), self.branches[at]
        if self.weighs_x:
            sign = values.pop("BR_X", None) or branch["BR_X"]
            if not self._same_x(circuit, branch) or sign * branch["BR_X"] < 0:
                x = math.copysign(_size_of_x(circuit), sign)
                self.done["corridor"] += FACTOR in circuit.attributes
                self.done["x"] += self.revision.change("branch", at, {"BR_X": x})
        self.done["branch"] += self.revision.change("branch", at, values)

    def _append_branch(
        self, ends: list[Row], circuit: Circuit, beside: dict[int, Row], status: int = 1
    ) -> None:
        values = self._electrical(circuit)
        twin = min(beside.values(), key=lambda branch: abs(branch["BR_X"]), default=None)
        branch: Row = twin or {
            **{"F_BUS": ends[0]["BUS_I"], "T_BUS": ends[1]["BUS_I"], "BR_STATUS": status},
            **{"BR_R": self.slope * self.usual_x, "BR_X": self.usual_x, **_NO_ANGLE_LIMITS},
        }
        # Beside a series capacitor, a positive x of the same size would resonate.
        x = values.get("BR_X") or branch["BR_X"]
        x = math.copysign(_size_of_x(circuit), x) if self.weighs_x else x
        resistance = branch["BR_R"] * (x / branch["BR_X"] if branch["BR_X"] else 1)
        step = _number(circuit.attributes.get(ADDED))
        remark = f"step {step:g} of the design" if step else "" if self.sketch else "new"
        self.revision.append("branch", branch | {"BR_R": resistance} | values | {"BR_X": x}, remark)
        self.done["twin" if twin else "line"] += 1
        self.done["transformer"] += not twin and ends[0].get("BASE_KV") != ends[1].get("BASE_KV")


def _size_of_x(circuit: Circuit) -> float:
    return 1 / (circuit.weight * factor_of(circuit.attributes))


def _ends(branch: Row) -> tuple[float, float]:
    return branch["F_BUS"], branch["T_BUS"]


def _median(values: Iterable[float]) -> float | None:
    finite = list(filter(math.isfinite, values))
    return median(finite) if finite else None
