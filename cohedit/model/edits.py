"""Reversible changes to a network. A change holds only the rows and cells that it touches."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cohedit.model.network import Frame, Ints, Network, OpenBranch, blank_column

Array: TypeAlias = NDArray[Any]
Kind: TypeAlias = Literal["node", "edge"]

NO_ROWS: Ints = np.empty(0, dtype=np.int64)
_FIELDS: dict[Kind, tuple[str, ...]] = {
    "node": ("ids", "positions", "placed"),
    "edge": ("edges", "weights", "circuits"),
}


class _Key(NamedTuple):
    """Names one array with a row for each node or edge: a field of Network, or an attribute."""

    name: str
    is_attribute: bool


_Table: TypeAlias = Mapping[_Key, Array]


def _table(network: Network, kind: Kind) -> dict[_Key, Array]:
    table = {_Key(name, False): getattr(network, name) for name in _FIELDS[kind]}
    table = {key: values for key, values in table.items() if values is not None}
    attributes = getattr(network, f"{kind}_attributes")
    return table | {_Key(name, True): values for name, values in attributes.items()}


def _with_table(network: Network, kind: Kind, table: _Table) -> Network:
    fields: dict[str, Any] = {name: table.get(_Key(name, False)) for name in _FIELDS[kind]}
    fields[f"{kind}_attributes"] = {key.name: table[key] for key in table if key.is_attribute}
    return replace(network, **fields)


def _length(network: Network, kind: Kind) -> int:
    return network.node_count if kind == "node" else network.edge_count


def _all_but(rows: Ints, length: int) -> Ints:
    return np.delete(np.arange(length), rows)


class _Edit(Protocol):
    def apply(self, network: Network) -> tuple[Network, _Edit]:
        """The edited network, and the edit that takes it back."""


@dataclass(frozen=True)
class _Remove:
    kind: Kind
    rows: Ints  # nodes must have no edges left

    def apply(self, network: Network) -> tuple[Network, _Edit]:
        table = _table(network, self.kind)
        kept = _all_but(self.rows, _length(network, self.kind))
        result = _with_table(network, self.kind, {key: table[key][kept] for key in table})
        if self.kind == "node":
            new_row = np.empty(network.node_count, dtype=np.int64)
            new_row[kept] = np.arange(len(kept))
            result = replace(result, edges=new_row[network.edges])
        return result, _Insert(self.kind, self.rows, {key: table[key][self.rows] for key in table})


@dataclass(frozen=True)
class _Insert:
    kind: Kind
    rows: Ints  # where they lie afterwards
    values: _Table

    def apply(self, network: Network) -> tuple[Network, _Edit]:
        table = _table(network, self.kind)
        length = _length(network, self.kind) + len(self.rows)
        old_rows = _all_but(self.rows, length)
        grown = {}
        for key, sample in {**self.values, **table}.items():
            grown[key] = np.empty((length, *sample.shape[1:]), dtype=sample.dtype)
            grown[key][old_rows] = table.get(key)
            grown[key][self.rows] = self.values.get(key)
        result = _with_table(network, self.kind, grown)
        if self.kind == "node":
            result = replace(result, edges=old_rows[network.edges])
        return result, _Remove(self.kind, self.rows)


@dataclass(frozen=True)
class _Assign:
    kind: Kind
    key: _Key
    rows: Ints
    values: Array

    def apply(self, network: Network) -> tuple[Network, _Edit]:
        table = _table(network, self.kind)
        old = table[self.key] if self.key in table else blank_column(_length(network, self.kind))
        table[self.key] = old.copy()
        table[self.key][self.rows] = self.values
        return _with_table(network, self.kind, table), replace(self, values=old[self.rows])


@dataclass(frozen=True)
class _Replace:
    network: Network

    def apply(self, network: Network) -> tuple[Network, _Edit]:
        return self.network, _Replace(network)


@dataclass(frozen=True)
class _SetOpen:
    branches: tuple[OpenBranch, ...]

    def apply(self, network: Network) -> tuple[Network, _Edit]:
        return replace(network, open_branches=self.branches), _SetOpen(network.open_branches)


@dataclass(frozen=True)
class _Outline:
    """What a network has besides its rows."""

    frame: Frame
    node_attributes: tuple[str, ...]
    edge_attributes: tuple[str, ...]
    has_circuits: bool

    @staticmethod
    def of(network: Network) -> _Outline:
        return _Outline(
            network.frame,
            tuple(network.node_attributes),
            tuple(network.edge_attributes),
            network.circuits is not None,
        )

    def impose(self, network: Network) -> Network:
        def arranged(kind: Kind, names: tuple[str, ...]) -> dict[str, Array]:
            have = getattr(network, f"{kind}_attributes")
            length = _length(network, kind)
            return {name: have[name] if name in have else blank_column(length) for name in names}

        circuits = network.circuits
        if self.has_circuits != (circuits is not None):
            circuits = blank_column(network.edge_count) if self.has_circuits else None
        return replace(
            network,
            frame=self.frame,
            circuits=circuits,
            node_attributes=arranged("node", self.node_attributes),
            edge_attributes=arranged("edge", self.edge_attributes),
        )


def _differing_rows(old: Array, new: Array) -> Ints:
    if old is new:
        return NO_ROWS
    if old.dtype == object:  # by identity, as 1, 1.0 and True are equal but not the same
        return np.flatnonzero(np.fromiter(map(operator.is_not, old, new), bool, len(old)))
    start = new[: len(old)]
    differs = (old != start) & ((old == old) | (start == start))  # NaN stays NaN
    return np.flatnonzero(differs.any(axis=1) if differs.ndim == 2 else differs)


def _growth(old: Network, new: Network, kind: Kind) -> Iterator[_Edit]:
    before, after = _table(old, kind), _table(new, kind)
    length = _length(old, kind)
    for key in {**before, **after}:
        values = after[key] if key in after else blank_column(length)
        rows = _differing_rows(before[key] if key in before else blank_column(length), values)
        if len(rows):
            yield _Assign(kind, key, rows, values[rows])
    rows = np.arange(length, _length(new, kind))
    if len(rows):
        yield _Insert(kind, rows, {key: after[key][rows] for key in after})


@dataclass(frozen=True)
class Change:
    edits: tuple[_Edit, ...] = ()
    outline: _Outline | None = None

    @staticmethod
    def between(old: Network, new: Network) -> Change:
        """From a network to one with the same node rows, and perhaps more after them."""
        edits: list[_Edit] = []
        if new.edge_count < old.edge_count:
            edits.append(_Remove("edge", np.arange(new.edge_count, old.edge_count)))
            old = edits[0].apply(old)[0]
        edits += [*_growth(old, new, "node"), *_growth(old, new, "edge")]
        if new.open_branches != old.open_branches:
            edits.append(_SetOpen(new.open_branches))
        outline = _Outline.of(new)
        return Change(tuple(edits), None if outline == _Outline.of(old) else outline)

    @staticmethod
    def to(network: Network) -> Change:
        """To any other network. The way back holds the old one whole."""
        return Change((_Replace(network),))

    @staticmethod
    def removing(network: Network, nodes: Ints = NO_ROWS, edges: Ints = NO_ROWS) -> Change:
        """Removes these rows, and the edges and open branches of these nodes."""
        doomed = np.union1d(edges, np.flatnonzero(np.isin(network.edges, nodes)) // 2)
        edits = _Remove("edge", doomed), _Remove("node", np.unique(nodes))
        change = Change(tuple(edit for edit in edits if len(edit.rows)))
        left = network.open_among(_all_but(nodes, network.node_count))
        if len(left) == len(network.open_branches):
            return change
        return Change((_SetOpen(left),)).then(change)

    def then(self, later: Change) -> Change:
        """Both changes as one."""
        return Change(self.edits + later.edits, later.outline or self.outline)

    def __bool__(self) -> bool:
        return bool(self.edits) or self.outline is not None

    def apply(self, network: Network) -> tuple[Network, Change]:
        """The changed network, and the change that takes it back."""
        if not self:
            return network, self
        outline = _Outline.of(network)
        inverses = []
        for edit in self.edits:
            network, inverse = edit.apply(network)
            inverses.append(inverse)
        if self.outline is not None:
            network = self.outline.impose(network)
        return network, Change(tuple(reversed(inverses)), outline)
