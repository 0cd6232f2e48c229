"""One version of the nodes, the edges or the candidates, as rows and columns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from cohedit.analysis.colouring import Colouring
from cohedit.gui.canvas.tooltips import cell_text
from cohedit.gui.tables.columns import (
    Column,
    Contents,
    Parser,
    attribute_column,
    attribute_parser,
    numeric,
    parse_cost,
    parse_weight,
    position_column,
    weight_columns,
)
from cohedit.model.building import with_values
from cohedit.model.circuits import circuits_of
from cohedit.model.constraints import Link, as_table
from cohedit.model.corridors import factor_of
from cohedit.model.edits import Kind
from cohedit.model.expressions import Scope, network_scope
from cohedit.model.network import LABEL, Bools, Ints, Network, blank_column, column
from cohedit.model.search import Search

ENDS = ("source", "target")


class NetworkSheet(ABC):
    noun: ClassVar[str]
    kind: ClassVar[Kind | None]  # whose attributes it shows

    def __init__(self, contents: Contents, colouring: Colouring | None = None) -> None:
        self.contents = contents
        self.network = contents.network
        self.colouring = colouring
        self.shown: Bools | None = None  # the rows that a filter leaves

    @property
    @abstractmethod
    def row_count(self) -> int: ...

    @abstractmethod
    def identity(self, row: int) -> Hashable:
        """Names a row from one version of the network to the next."""

    @abstractmethod
    def find(self, identity: Any) -> int | None: ...

    @abstractmethod
    def nodes_of(self, rows: Ints) -> Ints: ...

    @abstractmethod
    def among(self, nodes: Bools) -> Bools:
        """Which rows touch no other node."""

    @abstractmethod
    def search(self) -> Search: ...

    def _search(self, network: Network, kind: Kind) -> Search:
        """Conditions may name what Find knows, and any further column by its heading."""
        scope = network_scope(network, kind)
        columns = dict(scope.columns)
        for each in self.columns:
            if self.kind is None and each.key in ("weight", "cost"):  # a candidate's own figures
                columns[each.key] = each.values.view
            elif scope.find(each.title) is None:
                values = each.values
                made = values.view if each.through is None else partial(values.take, each.through)
                columns[each.title] = made
        return Search(network, kind, Scope(scope.size, columns, self.noun))

    def row_after(self, before: "NetworkSheet", row: int) -> int | None:
        """Where a row of an earlier version is now. An edge with another end keeps its row."""
        identity = before.identity(row)
        if row < self.row_count and self.identity(row) == identity:
            return row
        found = self.find(identity)
        return row if found is None and self.row_count == before.row_count else found

    def is_shown(self, row: int | None) -> bool:
        return row is not None and (self.shown is None or bool(self.shown[row]))

    @abstractmethod
    def _own_columns(self) -> list[Column]: ...

    @cached_property
    def columns(self) -> list[Column]:
        columns, colouring = self._own_columns(), self.colouring
        if colouring is not None and colouring.kind == self.kind and colouring.fits(self.network):
            columns += [Column(f"={name}", name, each) for name, each in colouring.columns.items()]
        if self.kind is not None:
            shown = {each.key for each in columns}
            names = getattr(self.network, f"{self.kind}_attributes")
            attributes = (attribute_column(self.network, self.kind, name) for name in names)
            columns += [each for each in attributes if each.key not in shown]
        return columns

    def own(self, other: Column) -> Column:
        """This sheet's version of another's editable column, which may be a new attribute."""
        if other.attribute is not None:
            return self.attribute(other.attribute)
        return next(each for each in self.columns if each.key == other.key)

    def attribute(self, name: str) -> Column:
        """The column of an attribute, which may be a new one."""
        assert self.kind is not None
        return attribute_column(self.network, self.kind, name)

    def with_attribute(self, name: str) -> Contents:
        """The contents with one more column, which is blank."""
        assert self.kind is not None
        no_rows = np.empty(0, dtype=np.int64)
        return self.contents._replace(
            network=with_values(self.network, self.kind, name, no_rows, [])
        )

    def without_attribute(self, name: str) -> Contents:
        field = f"{self.kind}_attributes"
        kept: Any = {key: each for key, each in getattr(self.network, field).items() if key != name}
        return self.contents._replace(network=replace(self.network, **{field: kept}))

    def sources(self) -> tuple[object, ...]:
        """While these stay the same objects, the sheet need not be made again."""
        return self.network, self.colouring

    def is_faint(self, row: int, shown: Column) -> bool:
        return False

    def tip(self, row: int, shown: Column) -> str:
        return ""

    def _end_columns(self, pairs: Ints) -> list[Column]:
        """Ids say which node is meant, and labels are what people know the nodes by."""
        network = self.network
        ends = list(zip(ENDS, pairs.T, strict=True))
        columns = [Column(end, end.title(), network.ids, nodes) for end, nodes in ends]
        labels = network.node_attributes.get(LABEL)
        if labels is not None and not np.array_equal(labels, network.ids):
            columns += [
                Column(f"{end} label", f"{end.title()} label", labels, nodes) for end, nodes in ends
            ]
        return columns

    def _retypable_ends(self, pairs: Ints) -> list[Column]:
        tip = "Type another node's label or id to move this end there."
        ends = enumerate(self._end_columns(pairs))
        return [replace(each, end=at % 2, tip=tip, required=True) for at, each in ends]


class NodeSheet(NetworkSheet):
    noun = kind = "node"

    @property
    def row_count(self) -> int:
        return self.network.node_count

    def identity(self, row: int) -> Hashable:
        return str(self.network.ids[row])

    def find(self, identity: Any) -> int | None:
        return self.network.row_of.get(identity)

    def nodes_of(self, rows: Ints) -> Ints:
        return rows

    def among(self, nodes: Bools) -> Bools:
        return nodes

    def search(self) -> Search:
        return self._search(self.network, "node")

    def is_faint(self, row: int, shown: Column) -> bool:
        return shown.key in ("x", "y") and not self.network.placed[row]

    def _own_columns(self) -> list[Column]:
        network = self.network
        return [
            Column("id", "Id", network.ids),
            attribute_column(network, "node", LABEL),
            position_column(network, 0),
            position_column(network, 1),
            Column("degree", "Edges", network.degrees, tip="How many edges the node has."),
        ]


class PairSheet(NetworkSheet):
    @property
    @abstractmethod
    def pairs(self) -> Ints: ...

    @property
    def row_count(self) -> int:
        return len(self.pairs)

    def identity(self, row: int) -> Hashable:
        return tuple(self.network.ids[self.pairs[row]])

    def find(self, identity: Any) -> int | None:
        ends = np.array([[self.network.row_of.get(node, -1) for node in identity]])
        row = int(self.rows_of(ends)[0])
        return None if row < 0 else row

    def rows_of(self, pairs: Ints) -> Ints:
        """The row of each pair of nodes, or -1."""
        have, wanted = self.network.pair_keys(self.pairs), self.network.pair_keys(pairs)
        rows = np.flatnonzero(np.isin(have, wanted))
        row_of = dict(zip(have[rows].tolist(), rows.tolist(), strict=True))
        return np.array([row_of.get(key, -1) for key in wanted.tolist()], dtype=np.int64)

    def nodes_of(self, rows: Ints) -> Ints:
        return np.flatnonzero(np.bincount(self.pairs[rows].ravel()))

    def among(self, nodes: Bools) -> Bools:
        return np.asarray(nodes[self.pairs].all(axis=1))


class EdgeSheet(PairSheet):
    noun = kind = "edge"

    @property
    def pairs(self) -> Ints:
        return self.network.edges

    def search(self) -> Search:
        return self._search(self.network, "edge")

    def _own_columns(self) -> list[Column]:
        return [*self._retypable_ends(self.pairs), *weight_columns(self.network)]

    def is_faint(self, row: int, shown: Column) -> bool:
        """Where the circuits differ, the value is only the first one's."""
        return shown.attribute is not None and len(set(self._by_circuit(row, shown))) > 1

    def tip(self, row: int, shown: Column) -> str:
        values = self._by_circuit(row, shown)
        return f"{len(values)} circuits: {', '.join(values)}" if len(values) > 1 else ""

    def _by_circuit(self, row: int, shown: Column) -> list[str]:
        circuits = circuits_of(self.network, row)
        if shown.key in ("weight", "circuits"):
            return [cell_text(circuit.weight) for circuit in circuits]
        if shown.key == f".{self.network.reciprocal}":
            return [cell_text(1 / (c.weight * factor_of(c.attributes))) for c in circuits]
        values = [circuit.attributes.get(shown.attribute or "") for circuit in circuits]
        known = any(value is not None for value in values)
        return ["none" if value is None else cell_text(value) for value in values] * known


class CandidateSheet(PairSheet):
    noun, kind = "candidate", None

    @cached_property
    def listed(self) -> Ints:
        """Each row's place among the candidates. Solvers, too, pass over unknown nodes."""
        return np.flatnonzero((self._ends >= 0).all(axis=1))

    @cached_property
    def _ends(self) -> Ints:
        row_of, links = self.network.row_of, self.contents.constraints.candidates
        ends = [row_of.get(node, -1) for link in links for node in (link.source, link.target)]
        return np.array(ends, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def pairs(self) -> Ints:
        return self._ends[self.listed]

    def search(self) -> Search:
        links = self.network.with_links(self.pairs, np.ones(self.row_count))
        return self._search(replace(links, reciprocal=None, edge_attributes=self._cells), "edge")

    @cached_property
    def _cells(self) -> dict[str, NDArray[Any]]:
        table = as_table([link.columns for link in self.contents.constraints.candidates])
        return {name: values[self.listed] for name, values in table.items()}

    def offers_for(self, pair: Ints) -> list[int]:
        """The rows of a pair of nodes. Several are offers that compete."""
        return self._offers.get(frozenset(pair.tolist()), [])

    @cached_property
    def _offers(self) -> dict[frozenset[int], list[int]]:
        rows: dict[frozenset[int], list[int]] = {}
        for row, pair in enumerate(self.pairs.tolist()):
            rows.setdefault(frozenset(pair), []).append(row)
        return rows

    def identity(self, row: int) -> Hashable:
        return *self.network.ids[self.pairs[row]], self.offers_for(self.pairs[row]).index(row)

    def find(self, identity: Any) -> int | None:
        """The ends alone stand for the pair's last offer."""
        ends, place = identity[:2], identity[2] if len(identity) > 2 else -1
        rows = self.offers_for(np.array([self.network.row_of.get(node, -1) for node in ends]))
        return rows[place] if rows and place < len(rows) else None

    def attribute(self, name: str) -> Column:
        values = self._cells.get(name, blank_column(self.row_count))
        parser = partial(attribute_parser, name, values)
        write = partial(self._write, partial(_with_cell, name))
        tip = "Goes to the edge that is built."
        return Column(f".{name}", name, values, parser=parser, write=write, attribute=name, tip=tip)

    def with_attribute(self, name: str) -> Contents:
        rows = np.arange(self.row_count)
        return self._write(partial(_with_cell, name), self.contents, rows, [None] * len(rows))

    def without_attribute(self, name: str) -> Contents:
        def without(link: Link, _: None) -> Link:
            return link._replace(columns=tuple(cell for cell in link.columns if cell[0] != name))

        rows = np.arange(self.row_count)
        return self._write(without, self.contents, rows, [None] * len(rows))

    def _write(
        self, change: Callable[[Link, Any], Link], contents: Contents, rows: Ints, new: list[Any]
    ) -> Contents:
        links = list(contents.constraints.candidates)
        for place, value in zip(self.listed[rows].tolist(), new, strict=True):
            links[place] = change(links[place], value)
        return contents._replace(constraints=replace(contents.constraints, candidates=tuple(links)))

    def sources(self) -> tuple[object, ...]:
        labels = self.network.node_attributes.get(LABEL)
        rules = self.contents.constraints
        return self.network.ids, labels, rules.candidates, rules.currency

    def _own_columns(self) -> list[Column]:
        cost = self._figure(
            "cost", parse_cost, "Counts against the budget. Where blank, the length."
        )
        return [
            *self._end_columns(self.pairs),
            self._figure("weight", parse_weight, "Where blank, the weight of any new edge."),
            replace(cost, currency=self.contents.constraints.currency),
            *map(self.attribute, self._cells),
        ]

    def _figure(self, name: str, parse: Parser, tip: str) -> Column:
        write = partial(self._write, lambda link, value: link._replace(**{name: value}))
        values = column([getattr(link, name) for link in self.contents.constraints.candidates])
        shown = values[self.listed]
        return Column(name, name.title(), shown, parser=numeric(parse), write=write, tip=tip)


def _with_cell(name: str, link: Link, value: Any) -> Link:
    return link._replace(columns=tuple((dict(link.columns) | {name: value}).items()))
