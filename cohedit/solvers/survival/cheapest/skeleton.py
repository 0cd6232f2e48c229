"""A network as bare arrays, for asking thousands of times what splits it once links are added.

`engine.contingencies` says the same of a whole `Network`, and gives a design its figures.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cohedit.model.network import Ints
from cohedit.solvers.cut_program import joined

BLANK = -1  # the group of a circuit that shares nothing, and the piece of a lost site


class Split(NamedTuple):
    """A failure that splits the network. With no site and no group, it is that of a circuit."""

    pieces: Callable[[], Ints]  # each node's, numbered from 0
    site: int | None = None
    group: int | None = None
    circuit: int | None = None  # None also where the network is in pieces before any failure

    @property
    def is_of_circuit(self) -> bool:
        return self.site is None and self.group is None

    def crossing(self, pieces: Ints, pairs: Ints, groups: Ints) -> tuple[Ints, Ints]:
        """The links that join two of its pieces and outlive it, and the pieces at their ends."""
        ends = pieces[pairs]
        first, second = ends.T
        crosses = (first != second) & (first != BLANK) & (second != BLANK)
        if self.group is not None:
            crosses &= groups != self.group
        return np.flatnonzero(crosses), ends[crosses]


@dataclass(frozen=True)
class Skeleton:
    """Circuits between `size` nodes. The circuits of one group fail together."""

    size: int
    ends: Ints  # c × 2
    groups: Ints
    sites: int  # the nodes below this row may fail

    def plus(self, ends: Ints, groups: Ints) -> "Skeleton":
        both = np.vstack([self.ends, ends]), np.append(self.groups, groups)
        return Skeleton(self.size, *both, self.sites)

    def splits(self) -> list[Split] | None:
        """The failures that split the network, or None if it is in pieces already."""
        places, stops, lows, above = self._depth_first()
        if places.min() < 0:
            return None

        def subtrees(nodes: list[int], lost: list[int]) -> Ints:
            pieces = np.zeros(self.size, dtype=np.int64)
            for piece, node in enumerate(nodes, 1):
                pieces[places[node] : stops[node]] = piece
            pieces[places[lost]] = BLANK
            return pieces[places]

        nodes = np.arange(1, self.size)
        parents = self.ends[above[nodes]].sum(axis=1) - nodes
        found = [
            Split(partial(subtrees, [node], []), circuit=int(above[node]))
            for node in nodes[lows[nodes] > places[parents]].tolist()
        ]
        bridges = {split.circuit: split for split in found}
        hanging: dict[int, list[int]] = {}
        hangs = (lows[nodes] >= places[parents]) & (parents < self.sites)
        for node, parent in zip(nodes[hangs].tolist(), parents[hangs].tolist(), strict=True):
            hanging.setdefault(parent, []).append(node)
        hanging[0] = hanging.get(0, [])[1:]  # the root's first subtree is "the rest"
        found += [
            Split(partial(subtrees, below, [site]), site=site)
            for site, below in hanging.items()
            if below
        ]
        counts = np.unique(self.groups, return_index=True, return_counts=True)
        for group, first, members in np.column_stack(counts).tolist():
            if group == BLANK:
                continue
            if members == 1 and first in bridges:
                found.append(Split(bridges[first].pieces, group=group))
            elif members > 1:
                pieces = joined(self.size, self.ends[self.groups != group])
                found += [Split(pieces.copy, group=group)] if pieces.any() else []
        return found

    def gaps(self) -> list[Split]:
        """What is to be mended next: the splits or, before them, the pieces that are apart."""
        found = self.splits()
        return [Split(partial(joined, self.size, self.ends))] if found is None else found

    def _depth_first(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Hopcroft and Tarjan's search from node 0, in which each subtree is a run of places.

        For each node: its place, or −1 if it is not reached; where its run stops; the lowest place
        that its subtree reaches by another circuit; and the circuit to its parent.
        """
        heads = self.ends.ravel()
        order = np.argsort(heads, kind="stable")
        starts = heads[order].searchsorted(np.arange(self.size + 1)).tolist()
        others, circuits = heads[order ^ 1].tolist(), (order // 2).tolist()
        places, stops, lows, above = ([-1] * self.size for _ in range(4))
        places[0] = lows[0] = 0
        cursors, path, reached = starts[:-1], [0], 1
        while path:
            node = path[-1]
            if (at := cursors[node]) == starts[node + 1]:
                stops[path.pop()] = reached
                if path and lows[node] < lows[path[-1]]:
                    lows[path[-1]] = lows[node]
                continue
            cursors[node], other = at + 1, others[at]
            if places[other] < 0:
                places[other] = lows[other] = reached
                above[other], reached = circuits[at], reached + 1
                path.append(other)
            elif circuits[at] != above[node] and places[other] < lows[node]:
                lows[node] = places[other]
        return np.array(places), np.array(stops), np.array(lows), np.array(above)
