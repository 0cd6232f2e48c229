"""Finds how a network differs from its case, and makes those changes to the case's tables."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import count as count_from
from statistics import median
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import WRITING
from cohedit.formats.grids.grid import GENERATOR, PMAX, REACTANCE, RESISTANCE
from cohedit.formats.grids.matpower import BRANCH_VALUES, BUS_VALUES, ISOLATED
from cohedit.formats.grids.revision import Row, Tables
from cohedit.formats.limits import listed
from cohedit.formats.values import finite_or, to_float
from cohedit.model.circuits import Circuit, circuits_of
from cohedit.model.corridors import FACTOR, factor_of
from cohedit.model.feeder import ELEMENT, GENERATION, SWITCHABLE, VOLTAGE
from cohedit.model.network import ADDED, LABEL, Network
from cohedit.tasks import Task
from cohedit.wording import count

_LOAD, _VOLTAGE_HELD, _REFERENCE = 1, 2, 3  # the types of a bus in service
_PLAIN_BUS = {"BUS_AREA": 1, "VM": 1, "VA": 0, "BASE_KV": 100, "ZONE": 1, "VMAX": 1.1, "VMIN": 0.9}
WRITTEN_BUS_VALUES = {**BUS_VALUES, "Gs": "GS", "Bs": "BS"}
_GENERATOR_VALUES = {"Pg": "PG", "Qg": "QG", VOLTAGE: "VG", PMAX: "PMAX"}
_NO_ANGLE_LIMITS = {"ANGMIN": -360, "ANGMAX": 360}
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
    "dc": (("DC line", "DC lines"), "Took {} at those buses out of service."),
    "flow": (("bus", "buses"), "Did not write the changes to “Pg”, “Qg” or “Vset” at {}."),
    "generator": (("bus", "buses"), "Did not write the changes to “generator” or “Pmax” at {}."),
}


def _given(values: Mapping[str, Any], columns: Mapping[str, str]) -> Row:
    """The attributes that have a column in the case, and are numbers."""
    numbers = ((column, finite_or(values.get(name), None)) for name, column in columns.items())
    return {column: number for column, number in numbers if number is not None}


class CaseWriter:
    def __init__(self, network: Network, revision: Tables, sketch: bool) -> None:
        self.network, self.revision, self.sketch = network, revision, sketch
        self.notes: list[str] = []
        self.done: Counter[str] = Counter()
        # Read with other weights, such as 1 everywhere, the network says nothing about x.
        self.weighs_x = sketch or network.reciprocal == REACTANCE
        # Only a feeder is read with these, and in one a generator without Pg gives nothing.
        self.states_flows = bool(network.node_attributes.keys() & {*GENERATION, VOLTAGE}) or (
            network.edge_attributes.keys() >= {ELEMENT, SWITCHABLE}
        )
        self.buses: list[Row] = []  # for each node, as written
        self.new_generators: list[Row] = []  # of a sketch
        self.old_buses, self.generators = list(revision.rows("bus")), list(revision.rows("gen"))
        # The buses that were out of service already.
        self.idle = {bus["BUS_I"] for bus in self.old_buses if bus["BUS_TYPE"] == ISOLATED}
        self.merged: dict[float, float] = {}  # into which bus, by a branch with no reactance
        branches = revision.rows("branch")
        self.branches = {
            at: branch for at, branch in enumerate(branches) if self.idle.isdisjoint(_ends(branch))
        }
        self.live = {at for at, branch in self.branches.items() if branch["BR_STATUS"]}
        lines = [
            b for b in map(self.branches.__getitem__, self.live) if b["BR_X"] > 0 and not b["TAP"]
        ]
        self.slope = _median(line["BR_R"] / line["BR_X"] for line in lines) or 0.0
        self.usual_x = _median(line["BR_X"] for line in lines) or 0.1

    def write(self) -> Task[None]:
        if not self.network.node_count:
            raise CoheditError("The network has no nodes to write as buses.")
        yield from self._write_buses()
        yield from self._write_branches()

    def summary(self) -> list[str]:
        facts = {"x": "1/weight" if self.weighs_x else "that of a like branch", "slope": self.slope}
        notes = [
            note.format(count(self.done[key], *nouns), **facts)
            for key, (nouns, note) in _NOTES.items()
            if self.done[key]
        ]
        if not self.weighs_x:
            notes.append("The weights were not read as 1/x, so they change no reactance.")
        return notes

    def _values(self, node: int) -> dict[str, Any]:
        return {name: values[node] for name, values in self.network.node_attributes.items()}

    def _write_buses(self) -> Task[None]:
        network, old = self.network, self.old_buses
        described = "type" in network.node_attributes
        node_at: dict[float, int] = {}
        for at, bus in enumerate(old):
            node = network.row_of.get(self.revision.node_id(at))
            if node is None or bus["BUS_I"] in self.idle:
                continue
            # A node drawn after a bus was deleted may have got its id, but has none of its values.
            if not described or _given(self._values(node), WRITTEN_BUS_VALUES):
                node_at[bus["BUS_I"]] = node
        self._merge(node_at)
        rows: defaultdict[float, list[int]] = defaultdict(list)  # the node's own bus first
        for at, bus in sorted(enumerate(old), key=lambda each: each[1]["BUS_I"] in self.merged):
            if bus["BUS_I"] not in self.idle:
                rows[self._bus_of(bus["BUS_I"])].append(at)
        running: defaultdict[float, list[Row]] = defaultdict(list)
        for generator in self.generators:
            if generator.get("GEN_STATUS", 1) > 0:
                running[self._bus_of(generator["GEN_BUS"])].append(generator)
        self.buses = [{} for _ in range(network.node_count)]
        for index, (number, node) in enumerate(node_at.items()):
            if not index % 2000:
                yield WRITING
            self._update_bus(node, rows.pop(number), running[number])
        self._switch_off({old[at]["BUS_I"]: at for group in rows.values() for at in group})
        yield from self._append_buses({bus["BUS_I"] for bus in old})
        fed = {
            network.component_of[n] for n, b in enumerate(self.buses) if b["BUS_TYPE"] == _REFERENCE
        }
        had = any(bus["BUS_TYPE"] == _REFERENCE for bus in old)
        if had and (unfed := network.component_count - len(fed)):
            self.notes.append(
                f"A power flow needs a reference bus (type 3) in {count(unfed, 'more part')} of "
                "the network."
            )

    def _merge(self, nodes: Collection[float]) -> None:
        """Finds the buses that reading merged: those tied by x = 0, unless both are nodes."""
        for at in sorted(self.live):
            if not self.branches[at]["BR_X"]:
                first, second = map(self._bus_of, _ends(self.branches[at]))
                if second in nodes:
                    first, second = second, first
                if first != second and second not in nodes:
                    self.merged[second] = first

    def _bus_of(self, number: float) -> float:
        while number in self.merged:
            number = self.merged[number]
        return number

    def _update_bus(self, node: int, rows: list[int], generators: list[Row]) -> None:
        """A node may be several buses. The first takes what changed of their sums."""
        values, buses = self._values(node), [self.old_buses[at] for at in rows]
        given, kind = _given(values, WRITTEN_BUS_VALUES), max(bus["BUS_TYPE"] for bus in buses)
        self.buses[node] = buses[0] | {"BUS_TYPE": kind} | given
        changed = False
        if len(buses) > 1:
            for key in given.keys() & {"PD", "QD", "GS", "BS"}:
                own, others = buses[0].get(key, 0), sum(bus.get(key, 0) for bus in buses[1:])
                same = math.isclose(given[key], own + others, rel_tol=1e-12, abs_tol=1e-12)
                given[key] = own if same else given[key] - others
            if (new := given.pop("BUS_TYPE", kind)) != kind:
                for at, bus in zip(rows, buses, strict=True):
                    if bus["BUS_TYPE"] == kind:
                        changed |= self.revision.change("bus", at, {"BUS_TYPE": new})
        if values.get(LABEL) is not None:
            changed |= self.revision.rename_bus(rows[0], self.network.name(node))
        self.done["bus"] += self.revision.change("bus", rows[0], given) or changed
        old = {
            GENERATOR: float(bool(generators)),
            PMAX: sum(each.get("PMAX", 0) for each in generators),
        }
        self.done["generator"] += any(
            not math.isclose(to_float(values.get(name, was)), was) for name, was in old.items()
        )
        self.done["flow"] += self._has_other_flow(values, generators)

    @staticmethod
    def _has_other_flow(values: Mapping[str, Any], generators: list[Row]) -> bool:
        """Whether a bus's generation or voltage is no longer that of its generators."""
        powers = (sum(each.get(key, 0) for each in generators) for key in ("PG", "QG"))
        old = dict(zip(GENERATION, powers, strict=True))
        voltages = [None, *(each.get("VG") for each in generators)]
        return values.get(VOLTAGE) not in voltages or any(
            not math.isclose(finite_or(values.get(name), 0.0) or power, power)
            for name, power in old.items()
        )

    def _switch_off(self, gone: dict[float, int]) -> None:
        for at in gone.values():
            self.done["bus off"] += self.revision.change("bus", at, {"BUS_TYPE": ISOLATED})
        for at, generator in enumerate(self.generators):
            if generator["GEN_BUS"] in gone and generator.get("GEN_STATUS", 1) > 0:
                self.revision.change("gen", at, {"GEN_STATUS": 0})
        if gone:
            self.done["dc"] = self.revision.stop_dc_lines(gone)

    def _append_buses(self, taken: set[float]) -> Task[None]:
        network, highest = self.network, self.revision.highest_bus
        new = [node for node, bus in enumerate(self.buses) if not bus]
        own = {
            node: int(key)
            for node in new
            if (key := network.ids[node]).isascii() and key.isdecimal() and len(key) < 8
            if key[0] != "0" and int(key) not in taken and int(key) <= highest
        }
        taken = {0, *taken, *own.values()}
        after = int(max(taken)) + 1
        free = (
            n for n in count_from(after if after + len(new) <= highest else 1) if n not in taken
        )
        neighbours = network.adjacency()
        for index, node in enumerate(new):
            if not index % 2000:
                yield WRITING
            near = neighbours.indices[neighbours.indptr[node] : neighbours.indptr[node + 1]]
            like: Row = next((self.buses[other] for other in near if self.buses[other]), {})
            bus: Row = {key: like.get(key, usual) for key, usual in _PLAIN_BUS.items()}
            bus |= _given(self._values(node), WRITTEN_BUS_VALUES)
            self.buses[node] = bus | {"BUS_I": own.get(node) or next(free), "BUS_TYPE": _LOAD}
            self.done["new bus"] += 1
            self.done["generator"] += bool(self._values(node).get(GENERATOR))
        if self.sketch:
            self._place_generators()
        for node in new:
            self.revision.append_bus(self.buses[node], network.name(node))
        if numbered := [node for node in new if node not in own]:
            self.notes.append(
                f"Numbered {count(len(numbered), 'bus', 'buses')} from "
                f"{self.buses[numbered[0]]['BUS_I']} on: {listed(network.ids[numbered].tolist())}."
            )

    def _place_generators(self) -> None:
        """In each part, the reference is the bus that was one, else the largest generator's."""
        parts = self.network.component_of
        nodes = [self._values(node) for node in range(len(parts))]
        on = np.array([bool(finite_or(values.get(GENERATOR), 0.0)) for values in nodes])
        most = on * np.array([max(0.0, finite_or(values.get(PMAX), 0.0)) for values in nodes])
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
            self.new_generators.append({**limits, **state, "MBASE": 100})

    def _place_stated(self, nodes: list[dict[str, Any]], sources: set[int]) -> None:
        """Sources and generators with a set voltage hold it, and the others give fixed power."""
        for node, values in enumerate(nodes):
            given = _given(values, _GENERATOR_VALUES)
            if node in sources:
                self.buses[node]["BUS_TYPE"] = _REFERENCE
                given["PMAX"] = given.get("PMAX") or 9999
            elif values.get("type") == _VOLTAGE_HELD and "VG" in given:
                self.buses[node]["BUS_TYPE"] = _VOLTAGE_HELD
            elif not (given.get("PG") or given.get("QG") or finite_or(values.get(GENERATOR), 0.0)):
                continue
            state = {"GEN_BUS": self.buses[node]["BUS_I"], "VG": 1, "GEN_STATUS": 1, "MBASE": 100}
            self.new_generators.append({"QMAX": 9999, "QMIN": -9999, **state, **given})

    def _write_branches(self) -> Task[None]:
        between: defaultdict[frozenset[float], dict[int, Row]] = defaultdict(dict)
        for at, branch in self.branches.items():
            between[frozenset(map(self._bus_of, _ends(branch)))][at] = branch
        kept = {bus["BUS_I"] for bus in self.buses}
        # A branch within one node is no edge, and stays as long as the node does.
        unused = self.live - {
            at for ends, rows in between.items() if len(ends) == 1 and ends <= kept for at in rows
        }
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
                f"The nodes' ids no longer fit the buses of the {self.revision.title} that was "
                "read; give the nodes their bus numbers back."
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
                    other = circuit.attributes.get(ELEMENT) not in (None, self.revision.element(at))
                    ranked.append((-shared, other, at not in self.live, index, at))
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
        like = min(beside, key=lambda at: abs(beside[at]["BR_X"]), default=None)
        twin = None if like is None else beside[like]
        branch: Row = twin or {
            **{"F_BUS": ends[0]["BUS_I"], "T_BUS": ends[1]["BUS_I"], "BR_STATUS": status},
            **{"BR_R": self.slope * self.usual_x, "BR_X": self.usual_x, **_NO_ANGLE_LIMITS},
        }
        # Beside a series capacitor, a positive x of the same size would resonate.
        x = values.get("BR_X") or branch["BR_X"]
        x = math.copysign(_size_of_x(circuit), x) if self.weighs_x else x
        resistance = branch["BR_R"] * (x / branch["BR_X"] if branch["BR_X"] else 1)
        step = finite_or(circuit.attributes.get(ADDED), None)
        remark = f"step {step:g} of the design" if step else "" if self.sketch else "new"
        row = branch | {"BR_R": resistance} | values | {"BR_X": x}
        self.revision.append_branch(row, like, remark)
        self.done["twin" if twin else "line"] += 1
        self.done["transformer"] += not twin and ends[0].get("BASE_KV") != ends[1].get("BASE_KV")


def _size_of_x(circuit: Circuit) -> float:
    return 1 / (circuit.weight * factor_of(circuit.attributes))


def _ends(branch: Row) -> tuple[float, float]:
    return branch["F_BUS"], branch["T_BUS"]


def _median(values: Iterable[float]) -> float | None:
    finite = list(filter(math.isfinite, values))
    return median(finite) if finite else None
