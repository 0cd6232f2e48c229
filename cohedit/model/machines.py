"""A grid's machines, from the node attributes that describe them, in the swing equation's units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.controllers import Controller, controller_rows
from cohedit.model.network import Floats, Ints, Network, has_value
from cohedit.wording import count, figure, in_words

INERTIA = "inertia"  # node attribute, in MW·s: a node that has some is a machine
DAMPING = "damping"  # node attribute, in MW/Hz
REACTANCE = "xd"  # node attribute: the transient reactance, per unit on the system's base
BASE = "baseMVA"  # network attribute
FREQUENCY = "frequency"  # network attribute, in Hz
CAVEAT = (
    "The swing model is linear and lossless, about flat voltages: it screens designs, and does not "
    "replace a stability study."
)

USUAL_BASE, USUAL_FREQUENCY = 100.0, 60.0
_USUAL_DAMPING = 0.4  # D/M, in 1/s
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Machines:
    """Two machines or more. Each array has an entry for each."""

    rows: Ints  # their nodes, ascending
    inertia: Floats  # M = 2 · inertia / (base · 2πf)
    damping: Floats  # D = damping / (2π · base), never zero
    reactances: Floats  # x′d; 0 for a machine that stands at its bus
    base: float  # MVA
    frequency: float  # Hz
    notes: tuple[str, ...]  # on every value that was assumed or left out

    @staticmethod
    def of(network: Network, frequency: float | None = None) -> "Machines":
        """The network's machines. `frequency` serves where the network has none of its own."""
        stored = _amounts(network, INERTIA, np.arange(network.node_count))
        rows = np.flatnonzero(stored)
        if len(rows) < 2:
            raise CoheditError(
                f"Swing needs two machines or more, and this network has {len(rows) or 'none'}: "
                f"read a .dyr file, or give nodes the attribute '{INERTIA}', in MW·s."
            )
        notes = []
        if (base := _stated(network, BASE)) is None:
            base = USUAL_BASE
            notes.append(f"Took the base as {figure(base)} MVA, as the network gives none.")
        if (hertz := _stated(network, FREQUENCY)) is None:
            hertz = USUAL_FREQUENCY if frequency is None else frequency
            if frequency is None:
                notes.append(f"Took the frequency as {figure(hertz)} Hz, as none is given.")
        elif frequency not in (None, hertz):
            notes.append(f"Used the network's own frequency, {figure(hertz)} Hz, not that given.")
        inertia = 2 * stored[rows] / (base * 2 * math.pi * hertz)
        damping = _amounts(network, DAMPING, rows) / (2 * math.pi * base)
        reactances = _amounts(network, REACTANCE, rows)
        if len(undamped := rows[damping == 0]):
            notes.append(
                f"Took the damping as D = {_USUAL_DAMPING} M for "
                f"{count(len(undamped), 'machine')} with none{_named(network, undamped)}."
            )
        if len(bare := rows[reactances == 0]):
            notes.append(
                f"Took the transient reactance as 0 for {count(len(bare), 'machine')} with no "
                f"{REACTANCE}{_named(network, bare)}."
            )
        for name in DAMPING, REACTANCE:
            if len(stray := np.setdiff1d(_rows_with(network, name), rows)):
                notes.append(
                    f"Left out the {name} of {count(len(stray), 'node')} with no "
                    f"{INERTIA}{_named(network, stray)}."
                )
        damping = np.where(damping == 0, _USUAL_DAMPING * inertia, damping)
        return Machines(rows, inertia, damping, reactances, base, hertz, tuple(notes))

    @property
    def shares(self) -> Floats:
        """m = M/ΣM, each machine's weight in the centre of inertia."""
        return np.asarray(self.inertia / self.inertia.sum())

    @property
    def gain_unit(self) -> float:
        """The MW/Hz in one per unit of damping or of a controller's gain."""
        return 2 * math.pi * self.base

    @property
    def usual_gain(self) -> float:
        """Of a controller that is given none, in MW/Hz: a tenth of the machines' total damping."""
        return 0.1 * self._total_damping

    @property
    def _total_damping(self) -> float:
        return float(self.damping.sum()) * self.gain_unit

    def check_gain(self, gain: float) -> None:
        """Refuses so many MW/Hz that rounding would swamp the grid's own damping."""
        if gain > 1e5 * self._total_damping:
            raise CoheditError(
                f"A gain of {figure(gain)} MW/Hz is over 100,000 times the machines' total "
                f"damping of {figure(self._total_damping, 4)} MW/Hz: lower it."
            )

    def gains(self, controllers: Iterable[Controller], network: Network) -> Floats:
        """G, machines × machines and per unit: g·bbᵀ for each link, and g·eeᵀ for each damper."""
        ends, gains = controller_rows(controllers, network)
        for row in np.setdiff1d(ends, self.rows)[:1]:
            raise CoheditError(
                f"Node {network.distinct_name(row)} has a controller but no machine: give it an "
                f"{INERTIA}, or remove the controller."
            )
        self.check_gain(gains.max(initial=0))
        first, second = np.searchsorted(self.rows, ends).T
        vectors, at = np.zeros((len(ends), len(self.rows))), np.arange(len(ends))
        vectors[at, second] = -1
        vectors[at, first] = 1  # last, as a damper has one place for both
        return np.asarray((vectors.T * gains) @ vectors / self.gain_unit)


def has_machines(network: Network) -> bool:
    """Whether any node has an inertia, be it a valid one or not."""
    return len(machine_rows(network)) > 0


def machine_rows(network: Network) -> Ints:
    """The nodes that have an inertia, be it a valid one or not."""
    return _rows_with(network, INERTIA)


def _rows_with(network: Network, name: str) -> Ints:
    """The nodes at which this attribute is neither blank nor 0."""
    if (values := network.node_attributes.get(name)) is None:
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(has_value(values) & (values != "") & (values != 0))


def in_parallel(reactances: list[float]) -> float:
    """The transient reactance of units on one bus. It is 0 if that of any is."""
    return 1 / math.fsum(1 / each for each in reactances) if all(reactances) else 0.0


def _amounts(network: Network, name: str, rows: Ints) -> Floats:
    """A node attribute at these rows, with 0 for a blank."""
    if (values := network.node_attributes.get(name)) is None:
        return np.zeros(len(rows))
    amounts = np.fromiter(map(amount, values[rows]), np.float64, len(rows))
    for row in rows[~(np.isfinite(amounts) & (amounts >= 0))][:1]:
        raise CoheditError(
            f"Node {network.distinct_name(row)} has the {name} {values[row]!r}: give a finite "
            "number, zero or more."
        )
    return amounts


def amount(value: Any) -> float:
    """An attribute's value as a number: 0 for a blank, and NaN for what is no number."""
    try:
        return 0.0 if value is None or value == "" else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _stated(network: Network, name: str) -> float | None:
    value = network.attributes.get(name)
    if (number := amount(value)) == 0:
        return None
    if not 0 < number < math.inf:
        raise CoheditError(f"The network's {name} is {value!r}: give a positive number.")
    return number


def _named(network: Network, rows: Ints) -> str:
    names = [network.distinct_name(row) for row in rows[:_MOST_NAMED]]
    rest = [f"{len(rows) - _MOST_NAMED:,} more"] if len(rows) > _MOST_NAMED else []
    return f": {in_words(names + rest)}"
