"""What a solver proposes."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cohedit.model.geometry import distances
from cohedit.model.network import ADDED, Floats, Ints, Network, blank_column, column


class Step(NamedTuple):
    source: int  # node rows
    target: int
    weight: float
    coherence: float  # once this edge and those before it are in
    cost: float | None = None


@dataclass(frozen=True)
class Design:
    """Edges for a network, in order.

    While a tree or Connect has not reached every node, a step's coherence is that of the part
    built so far.
    """

    network: Network  # as it was before
    method: str
    coherence_before: float
    steps: tuple[Step, ...] = ()
    replaces_edges: bool = False  # a tree: the steps are all the edges that remain
    engine: str = "dense"
    exact: bool = True  # every pick was made among all allowed pairs, by true gains
    coherence_error: float = 0.0  # standard error of an estimated coherence; gains stay true
    lower_bound: float | None = None  # on the coherence of any design under the same constraints
    notes: tuple[str, ...] = ()
    seconds: float = 0.0

    @property
    def coherence_after(self) -> float:
        return self.steps[-1].coherence if self.steps else self.coherence_before

    @property
    def certified_share(self) -> float | None:
        """The share of the best possible gain that this design provably has."""
        if self.lower_bound is None or not np.isfinite(self.coherence_before):
            return None
        possible = self.coherence_before - self.lower_bound
        gain = self.coherence_before - self.coherence_after
        return min(gain / possible, 1.0) if possible > 0 else None

    def _field(self, index: int, dtype: type) -> NDArray[Any]:
        return np.fromiter(map(itemgetter(index), self.steps), dtype, len(self.steps))

    @cached_property
    def pairs(self) -> Ints:
        return np.column_stack([self._field(0, np.int64), self._field(1, np.int64)])

    @cached_property
    def weights(self) -> Floats:
        return self._field(2, np.float64)

    @cached_property
    def curve(self) -> Floats:
        """The coherence with 0, 1, 2 … of the edges."""
        return np.append(self.coherence_before, self._field(3, np.float64))

    @cached_property
    def lengths(self) -> Floats:
        """NaN where an end has no position from the user or the file."""
        return distances(self.network, *self.pairs.T)

    def first(self, count: int) -> "Design":
        """The design cut to its first edges. The bound and the notes were about all of them."""
        if count >= len(self.steps):
            return self
        return replace(self, steps=self.steps[:count], lower_bound=None, notes=())

    def dropped_edges(self) -> Ints:
        """The rows of the existing edges that a tree leaves out."""
        return self._dropped

    @cached_property
    def _dropped(self) -> Ints:
        dropped = np.full(self.network.edge_count + 1, self.replaces_edges)
        if self.replaces_edges:
            dropped[self.network.edge_rows(self.pairs)] = False
        return np.flatnonzero(dropped[:-1])

    def designed(self) -> Network:
        """The network with the design applied. Edges that a tree keeps keep their attributes."""
        old = self.network
        numbers = column(range(1, len(self.steps) + 1))
        if self.replaces_edges:
            rows = old.edge_rows(self.pairs)
            attributes = {
                key: np.concatenate([values, blank_column(1)])[rows]
                for key, values in old.edge_attributes.items()
            }
            attributes[ADDED] = numbers
            return replace(old, edges=self.pairs, weights=self.weights, edge_attributes=attributes)
        attributes = {
            key: np.concatenate([values, numbers if key == ADDED else blank_column(len(numbers))])
            for key, values in {ADDED: blank_column(old.edge_count), **old.edge_attributes}.items()
        }
        return replace(
            old,
            edges=np.concatenate([old.edges, self.pairs]),
            weights=np.concatenate([old.weights, self.weights]),
            edge_attributes=attributes,
        )
