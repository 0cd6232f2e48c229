"""What the grid formats share: buses are nodes, and a branch in service has the weight 1/|x|."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from cohedit.formats.limits import damaged, quoted, require_size
from cohedit.formats.options import ReadOptions
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, as_pairs
from cohedit.formats.source import READING
from cohedit.model import feeder
from cohedit.model.network import Column, Floats, OpenBranch, column, has_value
from cohedit.tasks import Progress, Task
from cohedit.wording import count, in_words

REACTANCE, RESISTANCE, BASE_KV = feeder.REACTANCE, feeder.RESISTANCE, feeder.BASE_KV
GENERATOR, PMAX = "generator", "Pmax"
SUMMED = ("Pd", "Qd", PMAX)  # where buses become one
_STARS = "Read {} as three branches that meet at a node named “star …”."
_JOINED = "Merged {} into a neighbour, as a closed switch or no impedance lies between them."
_OPEN = "Kept {} not in service as open: an open branch is no edge."
Values = dict[str, Any]


class Grid:
    """Collects a grid's parts. `at` is any key from which `place` tells where a part stands."""

    def __init__(
        self, place: Callable[[Any], int | str] = lambda at: at, keeps_flows: bool = False
    ) -> None:
        """`keeps_flows` gives a transmission grid, too, what a power flow needs."""
        self._keeps_flows = keeps_flows
        self.notes: list[str] = []
        self._place = place
        self._buses: dict[str, Values] = {}
        self._idle: set[str] = set()
        self._branches: list[tuple[str, str, Values, Any]] = []
        self._open: list[tuple[str, str, Values]] = []
        # What only a feeder's power flow needs, and a transmission grid's tables are spared.
        self._flows: defaultdict[str, Values] = defaultdict(dict)
        self._branch_flows: list[Values] = []
        self.not_swept: set[str] = set()  # what the file has and the AC sweep leaves out
        self._joined: dict[str, str] = {}
        self._tally: Counter[str] = Counter()

    def bus(self, bus: str, values: Values, in_service: bool, at: Any) -> None:
        if bus in self._buses:
            raise damaged(self._place(at), f"repeats bus {quoted(bus)}")
        require_size(nodes=len(self._buses) + 1)
        self._buses[bus] = values | {GENERATOR: 0, PMAX: 0.0}
        if not in_service:
            self._idle.add(bus)

    def has(self, bus: str) -> bool:
        return bus in self._buses

    def values(self, bus: str, at: Any) -> Values:
        if bus not in self._buses:
            raise damaged(self._place(at), f"names bus {quoted(bus)}, which is not among the buses")
        return self._buses[bus]

    def load(self, bus: str, active: float, reactive: float, at: Any) -> None:
        values = self.values(bus, at)
        values["Pd"] += active
        values["Qd"] += reactive

    def generator(self, bus: str, most: float, at: Any) -> None:
        """One that is in service."""
        values = self.values(bus, at)
        values[GENERATOR] = 1
        values[PMAX] += 0.0 if math.isnan(most) else most

    def inject(self, bus: str, names: tuple[str, str], power: complex) -> None:
        """Adds to a bus's `feeder.GENERATION` or `feeder.SHUNT`."""
        for name, part in zip(names, (power.real, power.imag), strict=True):
            if part and math.isfinite(part):
                self._flows[bus][name] = self._flows[bus].get(name, 0.0) + part

    def hold(self, bus: str, kind: int, voltage: float) -> None:
        """Makes a bus a source at this voltage, or one whose generator holds its voltage."""
        flow = self._flows[bus]
        flow[feeder.TYPE] = max(kind, flow.get(feeder.TYPE, kind))
        if kind == flow[feeder.TYPE] and voltage > 0 and (voltage != 1 or kind != feeder.SOURCE):
            flow[feeder.VOLTAGE] = voltage

    def _live(self, buses: Sequence[str], at: Any) -> bool:
        for bus in buses:
            self.values(bus, at)
        return self._idle.isdisjoint(buses)

    def branch(
        self, ends: Sequence[str], values: Values, in_service: bool, at: Any, **of_feeder: Any
    ) -> None:
        """`values` has the reactance. The further ones are kept only in a feeder."""
        if in_service and self._live(ends, at):
            require_size(edges=len(self._branches) + 1)
            self._branches.append((ends[0], ends[1], values, at))
            self._branch_flows.append(of_feeder)
        elif all(map(self.has, ends)) and self._live(ends, at):
            self._open.append((ends[0], ends[1], values | of_feeder))
        else:
            self._tally["idle"] += 1

    def three_windings(
        self,
        name: str,
        buses: Sequence[str],
        between: Sequence[complex],
        live: Sequence[bool],
        at: Any,
        scales: Sequence[float] = (1, 1, 1),
        elements: Sequence[str | None] = (None, None, None),
    ) -> None:
        """A star of three branches, from the impedances between windings 1–2, 2–3 and 3–1.

        Each of those is the sum of two legs, so a leg is half their total less the one opposite.
        """
        live = [on and self._live([bus], at) for bus, on in zip(buses, live, strict=True)]
        if not any(live):
            self._tally["idle"] += 1
            return
        star = f"star {name}"
        while star in self._buses:
            star += "'"
        voltage = self.values(buses[0], at).get(BASE_KV)
        self.bus(star, {"Pd": 0.0, "Qd": 0.0, BASE_KV: voltage}, True, at)
        self._tally["stars"] += 1
        for winding, (bus, on) in enumerate(zip(buses, live, strict=True)):
            leg = (sum(between) / 2 - between[(winding + 1) % 3]) * scales[winding]
            if on and abs(leg.imag) <= 1e-12 * abs(sum(between).imag):
                self.join([bus, star], at)
            else:
                self.branch(
                    [bus, star],
                    {RESISTANCE: leg.real, REACTANCE: leg.imag},
                    on,
                    at,
                    switchable=False,
                    element=elements[winding],
                )

    def join(self, ends: Sequence[str], at: Any) -> None:
        """With no impedance between them, two buses are one node."""
        if self._live(ends, at):
            first, second = map(self._root, ends)
            if first != second:
                self._joined[second] = first

    def merge_ties(self, options: ReadOptions) -> None:
        """Joins the ends of each branch with x = 0, where 1/x is to be the weight.

        Not in a network of resistances, which would shrink to nothing: its weights are refused.
        """
        name = (options.weight_from or WEIGHT).lower()
        if name != (REACTANCE if options.invert else WEIGHT):
            return
        ties = [branch for branch in self._branches if branch[2][REACTANCE] == 0]
        resistive = sum(bool(values.get(RESISTANCE)) for _, _, values, _ in ties)
        if not ties or len(self._branches) - len(ties) < max(resistive, 1):
            return
        for first, second, _, at in ties:
            self.join([first, second], at)
        rows = [row for row, branch in enumerate(self._branches) if branch[2][REACTANCE] != 0]
        self._branches = [self._branches[row] for row in rows]
        self._branch_flows = [self._branch_flows[row] for row in rows]
        if resistive:
            self.notes.append(
                f"Left out the resistance of {count(resistive, 'branch', 'branches')} with x = 0."
            )

    def _root(self, bus: str) -> str:
        while (above := self._joined.get(bus)) is not None:
            self._joined[bus] = bus = self._joined.get(above, above)
        return bus

    def node_of(self, bus: str) -> str | None:
        """The node that a bus becomes; None for one that is out of service."""
        return None if bus in self._idle else self._root(bus)

    def leave_out(self, number: int, noun: str) -> None:
        if number:
            self.notes.append(f"Left out {count(number, noun)}.")

    def _is_feeder(self) -> bool:
        def numbers(rows: Iterable[Values], name: str) -> Floats:
            return np.array([row.get(name) or 0 for row in rows], dtype=float)

        buses = [
            self._flows.get(bus, {}) | values
            for bus, values in self._buses.items()
            if self.node_of(bus) == bus
        ]
        branches = [values for _, _, values, _ in self._branches]
        return not branches or not feeder.is_transmission(
            len(branches) + 1 - len(buses),
            *(numbers(buses, name) for name in (feeder.TYPE, BASE_KV)),
            *(numbers(branches, name) for name in (RESISTANCE, REACTANCE)),
        )

    def _keep_flows(self) -> None:
        for bus, flow in self._flows.items():
            values = self._buses.get(self._root(bus), {})
            for name, value in flow.items():
                if name == feeder.TYPE:
                    values[name] = max(value, values.get(name) or value)
                else:
                    values[name] = value + (0 if name == feeder.VOLTAGE else values.get(name, 0))
        self._branches = [
            (first, second, values | more, at)
            for (first, second, values, at), more in zip(
                self._branches, self._branch_flows, strict=True
            )
        ]

    def _open_branches(self, weights: Floats) -> tuple[OpenBranch, ...]:
        """One with no reactance weighs as much as the strongest edge."""
        strongest = float(weights[np.isfinite(weights)].max(initial=1.0))
        branches = []
        for first, second, values in self._open:
            size = abs(values[REACTANCE])
            weight = 1 / size if 1e-300 < size < math.inf else strongest
            given = {name: v for name, v in values.items() if v is not None and v == v}
            branches.append(OpenBranch(self._root(first), self._root(second), weight, given))
        return tuple(branch for branch in branches if branch.source != branch.target)

    def finish(self) -> Task[ParsedNetwork]:
        if (is_feeder := self._is_feeder()) and self.not_swept:
            self.notes.append(
                f"A feeder's AC figures leave out {in_words(sorted(self.not_swept))}."
            )
        if is_feeder or self._keeps_flows:
            self._keep_flows()
        for bus in list(self._joined):
            kept, gone = self._buses[self._root(bus)], self._buses.pop(bus)
            kept[GENERATOR] |= gone[GENERATOR]
            kept |= {name: (kept[name] or 0.0) + (gone[name] or 0.0) for name in SUMMED}
            if kept.get(feeder.TYPE) and gone.get(feeder.TYPE):
                kept[feeder.TYPE] = max(kept[feeder.TYPE], gone[feeder.TYPE])
        buses = {bus: values for bus, values in self._buses.items() if bus not in self._idle}
        row_of = {bus: row for row, bus in enumerate(buses)}
        row_of |= {bus: row_of[self._root(bus)] for bus in list(self._joined)}
        nodes = yield from _columns(list(buses.values()))
        edges = yield from _columns([values for _, _, values, _ in self._branches])
        with np.errstate(divide="ignore", over="ignore"):
            weights = 1 / np.abs(np.array(edges.get(REACTANCE, ()), dtype=float))
        still_open = self._open_branches(weights)
        self._tally["open"] = len(still_open)
        self._tally["idle"] += len(self._open) - len(still_open)
        return ParsedNetwork(
            list(buses),
            as_pairs([row_of[bus] for branch in self._branches for bus in branch[:2]]),
            nodes,
            {WEIGHT: weights, **edges},
            parallel=True,
            place=self._branch_place,
            notes=[*self._findings(), *self.notes],
            reciprocal=REACTANCE,
            open_branches=still_open,
        )

    def _branch_place(self, row: int) -> str:
        *_, values, at = self._branches[row]
        place = self._place(at)
        return (
            f"{'line ' if isinstance(place, int) else ''}{place}, reactance {values[REACTANCE]:g}"
        )

    def _findings(self) -> list[str]:
        findings = [
            (len(self._idle), "bus", "buses", "Left out {} not in service."),
            (self._tally["idle"], "branch", "branches", "Left out {} not in service."),
            (self._tally["open"], "branch", "branches", _OPEN),
            (self._tally["stars"], "three-winding transformer", None, _STARS),
            (len(self._joined), "bus", "buses", _JOINED),
        ]
        return [note.format(count(n, noun, plural)) for n, noun, plural, note in findings if n]


def _columns(rows: list[Values]) -> Task[dict[str, Column]]:
    columns = {}
    for name in dict.fromkeys(chain.from_iterable(rows)):
        yield Progress(READING)
        if has_value(values := column([row.get(name) for row in rows])).any():
            columns[name] = values
    return columns
