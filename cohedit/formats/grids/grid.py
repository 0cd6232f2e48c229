"""What the grid formats share: buses are nodes, and a branch in service has the weight 1/|x|."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from cohedit.formats.limits import damaged, quoted, require_size
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, as_pairs
from cohedit.formats.source import READING
from cohedit.model.network import Column, column, has_value
from cohedit.tasks import Progress, Task
from cohedit.wording import count

REACTANCE, RESISTANCE = "reactance", "resistance"  # in per unit
GENERATOR, PMAX, BASE_KV = "generator", "Pmax", "baseKV"
SUMMED = ("Pd", "Qd", PMAX)  # where buses become one
_STARS = "Read {} as three branches that meet at a node named “star …”."
_JOINED = "Merged {} into a neighbour, as a closed switch or no impedance lies between them."
Values = dict[str, Any]


class Grid:
    """Collects a grid's parts. `at` is any key from which `place` tells where a part stands."""

    def __init__(self, place: Callable[[Any], int | str] = lambda at: at) -> None:
        self.notes: list[str] = []
        self._place = place
        self._buses: dict[str, Values] = {}
        self._idle: set[str] = set()
        self._branches: list[tuple[str, str, Values, Any]] = []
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

    def _live(self, buses: Sequence[str], at: Any) -> bool:
        for bus in buses:
            self.values(bus, at)
        return self._idle.isdisjoint(buses)

    def branch(self, ends: Sequence[str], values: Values, in_service: bool, at: Any) -> None:
        """`values` has the reactance."""
        if in_service and self._live(ends, at):
            require_size(edges=len(self._branches) + 1)
            self._branches.append((ends[0], ends[1], values, at))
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
                self.branch([bus, star], {RESISTANCE: leg.real, REACTANCE: leg.imag}, on, at)

    def join(self, ends: Sequence[str], at: Any) -> None:
        """With no impedance between them, two buses are one node."""
        if self._live(ends, at):
            first, second = map(self._root, ends)
            if first != second:
                self._joined[second] = first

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

    def finish(self) -> Task[ParsedNetwork]:
        for bus in list(self._joined):
            kept, gone = self._buses[self._root(bus)], self._buses.pop(bus)
            kept[GENERATOR] |= gone[GENERATOR]
            kept |= {name: kept[name] + gone[name] for name in SUMMED}
        buses = {bus: values for bus, values in self._buses.items() if bus not in self._idle}
        row_of = {bus: row for row, bus in enumerate(buses)}
        row_of |= {bus: row_of[self._root(bus)] for bus in list(self._joined)}
        nodes = yield from _columns(list(buses.values()))
        edges = yield from _columns([values for _, _, values, _ in self._branches])
        with np.errstate(divide="ignore", over="ignore"):
            weights = 1 / np.abs(np.array(edges.get(REACTANCE, ()), dtype=float))
        return ParsedNetwork(
            list(buses),
            as_pairs([row_of[bus] for branch in self._branches for bus in branch[:2]]),
            nodes,
            {WEIGHT: weights, **edges},
            parallel=True,
            place=self._branch_place,
            notes=[*self._findings(), *self.notes],
            reciprocal=REACTANCE,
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
