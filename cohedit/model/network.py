"""The network: an immutable set of arrays, safe to hand to any thread."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
# One value a row: text, a number, a bool, a list or dict of these, or None for "no value".
Column: TypeAlias = NDArray[np.object_]

LABEL = "label"  # node attribute: the name shown in place of the id
ADDED = "added"  # edge attribute: the step at which a solver added the edge
REINFORCED = "reinforced"  # edge attribute: the step at which a solver gave it another circuit
COST = "cost"  # edge attribute: what a circuit that a solver added was priced at
LATITUDE = "latitude"  # node attributes: where a node lies while a layout shows it elsewhere
LONGITUDE = "longitude"
Z = "z"  # node attribute: the third coordinate, in the unit of x and y


class Frame(StrEnum):
    """What the two numbers of a position mean."""

    PLANE = "plane"  # x, and y pointing up
    SCREEN = "screen"  # x, and y pointing down, as yEd, Cytoscape and Pajek have it
    GEOGRAPHIC = "geographic"  # longitude and latitude, in degrees


class OpenBranch(NamedTuple):
    """A circuit of a grid that is switched off. It is no edge until it is closed."""

    source: str  # node ids
    target: str
    weight: float  # that it would have
    attributes: Mapping[str, Any]


def column(values: Collection[Any]) -> Column:
    """A flat object array, even when the values are lists."""
    return np.fromiter(values, dtype=object, count=len(values))


def blank_column(length: int) -> Column:
    return np.full(length, None, dtype=object)


def has_value(values: Column) -> Bools:
    return np.not_equal(values, np.array(None))  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected network with positive weights, no loops and no repeated pairs.

    Nodes and edges are known by their row. Versions of a network share the arrays that did not
    change, so nothing may write to them.
    """

    ids: Column  # distinct strings
    edges: Ints  # (m, 2) node rows, in either order
    weights: Floats
    positions: Floats  # (n, 2), NaN where a node has none
    placed: Bools  # the position came from the user or the file, so distances may use it
    frame: Frame = Frame.PLANE
    node_attributes: Mapping[str, Column] = field(default_factory=dict)
    edge_attributes: Mapping[str, Column] = field(default_factory=dict)
    attributes: Mapping[str, Any] = field(default_factory=dict)
    # For each edge a tuple of two circuits or more, or None. Read them with `model.circuits`.
    circuits: Column | None = None
    reciprocal: str | None = None  # the edge attribute x such that each circuit weighs 1/|x|
    case: str | None = None  # the grid file that was read, to write the design back into
    open_branches: tuple[OpenBranch, ...] = ()  # `model.switching` opens and closes them

    def __post_init__(self) -> None:
        assert self.circuits is None or len(self.circuits) == len(self.edges), "use with_links"

    @staticmethod
    def build(
        nodes: int | Collection[str] = 0,
        edges: ArrayLike = (),
        weights: ArrayLike = 1.0,
        positions: ArrayLike | None = None,
        **rest: Any,
    ) -> Network:
        """A network from plain values. A count of nodes gives the ids "0", "1" and so on."""
        ids = column([str(row) for row in range(nodes)] if isinstance(nodes, int) else nodes)
        pairs = np.array(edges, dtype=np.int64).reshape(-1, 2)
        points = (
            np.full((len(ids), 2), np.nan)
            if positions is None
            else np.array(positions, dtype=np.float64).reshape(-1, 2)
        )
        rest.setdefault("placed", np.isfinite(points).all(axis=1))
        strengths = np.broadcast_to(np.asarray(weights, dtype=np.float64), len(pairs)).copy()
        return Network(ids, pairs, strengths, points, **rest)

    @property
    def node_count(self) -> int:
        return len(self.ids)

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {node: row for row, node in enumerate(self.ids.tolist())}

    @cached_property
    def open_pairs(self) -> Ints:
        """(k, 2) node rows of the open branches."""
        rows = [self.row_of[node] for branch in self.open_branches for node in branch[:2]]
        return np.array(rows, dtype=np.int64).reshape(-1, 2)

    def open_among(self, nodes: Ints) -> tuple[OpenBranch, ...]:
        """The open branches with both ends among these node rows."""
        if not self.open_branches:
            return ()
        inside = np.isin(self.open_pairs, nodes)
        return tuple(compress(self.open_branches, inside[:, 0] & inside[:, 1]))

    def name(self, node: int) -> str:
        """The node's label, or else its id."""
        labels = self.node_attributes.get(LABEL)
        label = None if labels is None else labels[node]
        return str(self.ids[node] if label is None or label == "" else label)

    def distinct_name(self, node: int) -> str:
        """For notes and messages: the name, and the id as well if another node has that name."""
        name = self.name(node)
        shared = name != self.ids[node] and self._name_counts[name] > 1
        return f"{name} ({self.ids[node]})" if shared else name

    def id_and_name(self, node: int) -> str:
        """For commands, where an id wins over a name: the id, and any other name in brackets."""
        name = self.name(node)
        return name if name == self.ids[node] else f"{self.ids[node]} ({name})"

    def pair_name(self, source: int, target: int) -> str:
        return f"{self.distinct_name(source)}–{self.distinct_name(target)}"

    @cached_property
    def _name_counts(self) -> Counter[str]:
        return Counter(map(self.name, range(self.node_count)))

    @cached_property
    def heights(self) -> Floats | None:
        """Each node's z, and 0 where it has none. None for a flat network, and on a map."""
        values = self.node_attributes.get(Z)
        if values is None or self.frame is Frame.GEOGRAPHIC:
            return None
        heights = np.array(
            [z if isinstance(z, int | float) and abs(z) < 1e300 else 0 for z in values], np.float64
        )
        return heights if heights.any() else None

    @cached_property
    def degrees(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=self.node_count).astype(np.int64)

    @cached_property
    def default_weight(self) -> float:
        """The weight of a new edge: the median existing weight, or 1."""
        return float(np.median(self.weights)) if self.edge_count else 1.0

    def find_edge(self, source: int, target: int) -> int | None:
        first, second = self.edges.T
        rows = np.flatnonzero(
            ((first == source) & (second == target)) | ((first == target) & (second == source))
        )
        return int(rows[0]) if len(rows) else None

    def pair_keys(self, pairs: Ints) -> Ints:
        """One number for each pair of node rows, the same in either order."""
        first, second = pairs[:, 0], pairs[:, 1]
        keys: Ints = np.minimum(first, second) * self.node_count + np.maximum(first, second)
        return keys

    @cached_property
    def _sorted_keys(self) -> tuple[Ints, Ints]:
        keys = self.pair_keys(self.edges)
        order = np.argsort(keys)
        return keys[order], order

    def edge_rows(self, pairs: Ints) -> Ints:
        """The row of the edge that links each pair, or -1."""
        if not self.edge_count or not len(pairs):
            return np.full(len(pairs), -1, dtype=np.int64)
        (keys, order), wanted = self._sorted_keys, self.pair_keys(pairs)
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[places] == wanted, order[places], -1)

    def adjacency(self) -> csr_array:
        from scipy.sparse import csr_array  # late, so that the window opens sooner

        first, second = self.edges.T.astype(np.int32)  # as older SciPy's graph routines need
        ends = (np.concatenate([first, second]), np.concatenate([second, first]))
        return csr_array((np.tile(self.weights, 2), ends), shape=(self.node_count,) * 2)

    def laplacian(self) -> csr_array:
        from scipy.sparse import diags_array

        adjacency = self.adjacency()
        return (diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()

    @cached_property
    def component_of(self) -> Ints:
        """Each node's connected component, numbered from 0."""
        if not self.edge_count:
            return np.arange(self.node_count, dtype=np.int64)
        from scipy.sparse.csgraph import connected_components

        parts = connected_components(self.adjacency(), directed=False)[1]
        return np.asarray(parts, dtype=np.int64)

    @property
    def component_count(self) -> int:
        return int(self.component_of.max(initial=-1)) + 1

    def largest_part(self) -> Ints:
        """The node rows of the largest component; the first such where sizes tie."""
        return np.flatnonzero(
            self.component_of == np.bincount(self.component_of, minlength=1).argmax()
        )

    def same_links(self, other: Network) -> bool:
        """Whether both have the same Laplacian, row for row."""
        return self.node_count == other.node_count and all(
            mine is theirs or np.array_equal(mine, theirs)
            for mine, theirs in ((self.edges, other.edges), (self.weights, other.weights))
        )

    def same_places(self, other: Network) -> bool:
        pairs = (
            (self.positions, other.positions),
            (self.placed, other.placed),
            (self.heights, other.heights),
        )
        return self.frame is other.frame and all(
            mine is theirs
            if mine is None or theirs is None
            else mine is theirs or np.array_equal(mine, theirs, equal_nan=True)
            for mine, theirs in pairs
        )

    def with_links(self, edges: Ints, weights: Floats) -> Network:
        """The same nodes with other edges, for computing: they have no attributes or circuits."""
        return replace(self, edges=edges, weights=weights, edge_attributes={}, circuits=None)

    def with_edges_of(self, other: Network) -> Network:
        """These nodes, with all that a network with the same node rows knows of its edges."""
        links = self.with_links(other.edges, other.weights)
        return replace(
            links,
            edge_attributes=other.edge_attributes,
            circuits=other.circuits,
            open_branches=other.open_branches,
        )

    def keep_edges(self, rows: Ints | Bools) -> Network:
        return replace(
            self,
            edges=self.edges[rows],
            weights=self.weights[rows],
            edge_attributes={key: values[rows] for key, values in self.edge_attributes.items()},
            circuits=None if self.circuits is None else self.circuits[rows],
        )

    def subnetwork(self, nodes: Ints) -> Network:
        """These node rows, in this order, with the edges among them."""
        new_row = np.full(self.node_count, -1, dtype=np.int64)
        new_row[nodes] = np.arange(len(nodes))
        inner = self.keep_edges(np.flatnonzero((new_row[self.edges] >= 0).all(axis=1)))
        return replace(
            inner,
            ids=self.ids[nodes],
            edges=new_row[inner.edges],
            positions=self.positions[nodes],
            placed=self.placed[nodes],
            open_branches=self.open_among(nodes),
            node_attributes={key: values[nodes] for key, values in self.node_attributes.items()},
        )
