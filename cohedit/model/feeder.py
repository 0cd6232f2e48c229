"""A distribution feeder as arrays: its branches, closed or open, its loads and its sources."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.model.circuits import circuit_counts, circuits_of
from cohedit.model.machines import BASE, amount
from cohedit.model.network import Bools, Floats, Ints, Network, blank_column
from cohedit.wording import count, in_words

Complexes: TypeAlias = NDArray[np.complex128]

# Attributes of a branch. The first three are per unit.
RESISTANCE, REACTANCE, CHARGING, RATIO = "resistance", "reactance", "charging", "ratio"
IRON_LOSS = "iron_loss"  # a transformer's, in MW at nominal voltage
SWITCHABLE = "switchable"  # false where a branch must stay as it is; a blank is true
ELEMENT = "element"  # which line, transformer or switch of its file it is, such as "line 12"
# Attributes of a bus. Powers are in MW and Mvar, as MATPOWER has them.
TYPE, BASE_KV, VOLTAGE = "type", "baseKV", "Vset"
LOAD, GENERATION, SHUNT = ("Pd", "Qd"), ("Pg", "Qg"), ("Gs", "Bs")
HOLDS_VOLTAGE, SOURCE = 2, 3  # types of a bus
BUS_ATTRIBUTES = (TYPE, BASE_KV, VOLTAGE, *LOAD, *GENERATION, *SHUNT)
BRANCH_ATTRIBUTES = (RESISTANCE, REACTANCE, CHARGING, RATIO, IRON_LOSS, SWITCHABLE)

_NO = ("0", "0.0", "false", "no", "n")


class PowerFlow(NamedTuple):
    """What the AC sweep finds."""

    loss: float  # in kW
    lowest_voltage: float  # per unit
    lowest_bus: int  # a node row


@dataclass(frozen=True, eq=False)
class Feeder:
    """One branch for each pair of buses: first the network's edges, row for row, then the open.

    Parallel circuits switch together. An open circuit beside a closed one is no branch here, and
    stays open. Electrical values are per unit.
    """

    network: Network
    ends: Ints  # (m, 2) node rows
    r: Floats  # zero or more
    x: Floats
    charging: Floats
    ratio: Floats  # of a transformer at the first end, else 1
    iron: Floats  # the conductance to the ground that stands for its iron loss
    closed: Bools
    switchable: Bools
    members: tuple[tuple[int, ...], ...]  # for each open one, its places in `open_branches`
    loads: Complexes  # p + jq at each bus, less what is generated there
    shunts: Complexes  # admittances to the ground
    sources: Ints  # node rows
    voltages: Floats  # of the sources
    base: float  # in MVA

    @property
    def kilowatts(self) -> float:
        """Of one per unit, so that the loss is kilowatts · Σ r(p² + q²)."""
        return 1000 * self.base

    @staticmethod
    def of(network: Network) -> "Feeder":
        """Refuses a network that is no feeder, with what it lacks."""
        _require_distribution(network)
        sources = source_rows(network)
        loads = _powers(network, LOAD) - _powers(network, GENERATION)
        base = amount(network.attributes.get(BASE, 1.0))
        if not 0 < base < math.inf:
            raise CoheditError(f"The network's {BASE} must be a positive number.")
        members = open_groups(network)
        ends = np.vstack([network.edges, network.open_pairs[[group[0] for group in members]]])
        circuits = [
            *(
                [each.attributes for each in circuits_of(network, e)]
                for e in range(network.edge_count)
            ),
            *([network.open_branches[at].attributes for at in group] for group in members),
        ]
        _require_parts(circuits, loads, sources)
        values = [_branch(network, pair, own) for pair, own in zip(ends, circuits, strict=True)]
        r, x, charging, ratio, iron = np.array(values).T
        voltages = _numbers(network, VOLTAGE)[sources]
        return Feeder(
            network,
            ends,
            r,
            x,
            charging,
            ratio,
            iron / base,
            np.arange(len(ends)) < network.edge_count,
            np.array([all(map(is_switchable, own)) for own in circuits]),
            members,
            loads / base,
            _powers(network, SHUNT) / base,
            sources,
            np.where(voltages > 0, voltages, 1.0),
            base,
        )

    def fed(self, closed: Bools) -> Bools:
        """Which buses these branches link to a source."""
        parts = self.network.with_links(self.ends[closed], np.ones(closed.sum())).component_of
        return np.isin(parts, parts[self.sources])

    def rows(self, pairs: Ints) -> Ints:
        """The branch between each pair of node rows, or -1."""
        return self.network.with_links(self.ends, self.r).edge_rows(pairs)


def source_rows(network: Network) -> Ints:
    return np.flatnonzero(_numbers(network, TYPE, strict=False) == SOURCE)


def is_transmission(loops: int, kinds: Floats, levels: Floats, r: Floats, x: Floats) -> bool:
    """Whether a grid is meshed, and either above 100 kV or inductive with power stations in it."""
    if loops <= 0:
        return False
    stations = (kinds == HOLDS_VOLTAGE).any() and np.median(np.abs(x) - 1.5 * r) > 0
    return bool(stations or np.median(levels) > 100)


def same_feeder(one: Network, other: Network) -> bool:
    """Whether two networks with the same edges have the same branch data and open branches."""
    mine, theirs = one.edge_attributes, other.edge_attributes
    pairs = [(mine.get(name), theirs.get(name)) for name in BRANCH_ATTRIBUTES]
    return one.open_branches == other.open_branches and all(
        a is b or (a is not None and b is not None and a.tolist() == b.tolist()) for a, b in pairs
    )


def assumptions(network: Network) -> tuple[str, ...]:
    """Notes on what the losses take for granted in this network."""
    held = int((_numbers(network, TYPE, strict=False) == HOLDS_VOLTAGE).sum())
    beside = int((network.edge_rows(network.open_pairs) >= 0).sum())
    negative = sum(amount(cell) < 0 for cell in network.edge_attributes.get(RESISTANCE, ()))
    notes = [
        (negative, f"Took the negative resistance of {count(negative, 'fixed edge')} as 0."),
        (
            held,
            f"Generators at {count(held, 'bus', 'buses')} give fixed power, and hold no voltage, "
            "so a full power flow will give other AC figures.",
        ),
        (beside, f"Left {count(beside, 'open circuit')} beside a closed one as open."),
    ]
    return tuple(note for number, note in notes if number)


def is_switchable(attributes: Mapping[str, Any]) -> bool:
    return str(attributes.get(SWITCHABLE)).strip().lower() not in _NO


def open_groups(network: Network) -> tuple[tuple[int, ...], ...]:
    """For each pair with no edge, the places of the open branches that close together."""
    pairs = network.open_pairs
    groups: defaultdict[int, list[int]] = defaultdict(list)
    keys = network.pair_keys(pairs).tolist()
    for at in np.flatnonzero(network.edge_rows(pairs) < 0).tolist():
        groups[keys[at]].append(at)
    return tuple(
        tuple([at for at in group if is_switchable(network.open_branches[at].attributes)] or group)
        for group in groups.values()
    )


def _numbers(network: Network, name: str, strict: bool = True) -> Floats:
    """A node attribute, with 0 for a blank."""
    cells = network.node_attributes.get(name, blank_column(network.node_count))
    numbers = np.fromiter(map(amount, cells), np.float64, len(cells))
    bad = ~np.isfinite(numbers)
    if strict and bad.any():
        row = int(bad.argmax())
        raise CoheditError(f"Bus {network.name(row)} has {cells[row]!r} for {name}: give a number.")
    return np.where(bad, 0.0, numbers)


def _powers(network: Network, names: tuple[str, str]) -> Complexes:
    return _numbers(network, names[0]) + 1j * _numbers(network, names[1])


def _require_distribution(network: Network) -> None:
    loops = int(circuit_counts(network).sum()) - network.node_count + network.component_count
    kinds, levels = (_numbers(network, name, strict=False) for name in (TYPE, BASE_KV))
    if not kinds.any():  # pandapower's buses have no type
        kinds = HOLDS_VOLTAGE * _numbers(network, "generator", strict=False)
    blank = blank_column(network.edge_count)
    r, x = (
        np.fromiter(map(amount, network.edge_attributes.get(name, blank)), np.float64)
        for name in (RESISTANCE, REACTANCE)
    )
    if is_transmission(loops, kinds, levels, r, x):
        raise CoheditError(
            f"This is a meshed transmission grid, with {count(loops, 'loop')}, and Losses is "
            "for distribution feeders, which are run as trees: choose another objective."
        )


def _require_parts(
    circuits: Iterable[Sequence[Mapping[str, Any]]], loads: Complexes, sources: Ints
) -> None:
    resistive = any(amount(each.get(RESISTANCE)) != 0 for own in circuits for each in own)
    needs = [
        (resistive, "resistances", f"the edges a '{RESISTANCE}' in per unit"),
        (loads.any(), "loads", f"the nodes a load '{LOAD[0]}' in MW"),
        (len(sources), "source", f"the source node the '{TYPE}' {SOURCE}"),
    ]
    if missing := [(f"no {what}", cure) for present, what, cure in needs if not present]:
        lacks, cures = (in_words(list(words)) for words in zip(*missing, strict=True))
        raise CoheditError(f"Losses needs a feeder, and this network has {lacks}: give {cures}.")


def _branch(
    network: Network, pair: Ints, circuits: Sequence[Mapping[str, Any]]
) -> tuple[float, ...]:
    """r, x, the charging, the ratio and the iron loss of circuits in parallel."""

    def number(attributes: Mapping[str, Any], name: str) -> float:
        cell = attributes.get(name)
        value, needed = amount(cell), name == RESISTANCE
        if needed and value < 0 and not is_switchable(attributes):
            return 0.0  # as a leg of a three-winding transformer may have
        if math.isfinite(value) and not (needed and (cell in (None, "") or value < 0)):
            return value
        has = f"no {name}" if cell in (None, "") else f"the {name} {cell!r}"
        raise CoheditError(
            f"Branch {network.pair_name(*pair)} has {has}: give a number"
            f"{' in per unit, zero or more' if needed else ''}."
        )

    each = [complex(number(own, RESISTANCE), number(own, REACTANCE)) for own in circuits]
    z = each[0]
    if len(each) > 1:
        admittance = sum(1 / one for one in each) if all(each) else 0
        z = 1 / admittance if admittance else 0j
    charging, iron = (sum(number(own, name) for own in circuits) for name in (CHARGING, IRON_LOSS))
    return z.real, z.imag, charging, number(circuits[0], RATIO) or 1.0, iron
