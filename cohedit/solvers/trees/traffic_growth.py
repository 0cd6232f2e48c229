"""Algorithm 1 under demands: each step brings in the traffic that has the shortest way to go.

Joining a component B to the grown part A by the edge (i, j) adds Σ dₖₗ (Rₖᵢ + 1/w + Rⱼₗ) over k in
A and l in B. Edges compete on that for each unit of this traffic, with the way within B counted
from its least. Under equal demands this is the key of `growth`. A component with no traffic to A
competes as if it had some to the root, and loses a tie.

It holds a few tables of n × n.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.trees.components import Component
from cohedit.solvers.trees.traffic import Traffic

MOST_NODES = 2000  # 32 MB for each table
_TIE = 1 + 1e-12


class TrafficGrowth:
    """The growth from `root`. Iterating it gives each edge's source, target and weight."""

    def __init__(
        self,
        base: Network,
        candidates: Candidates,
        components: dict[int, Component],
        traffic: Traffic,
        root: int,
    ) -> None:
        size, nodes = base.node_count, np.arange(base.node_count)
        self._candidates, self._components, self._root = candidates, components, root
        self._component_of = base.component_of
        self._sizes = np.bincount(base.component_of)[base.component_of]
        limit = candidates.limits.on_degrees
        self._spare = limit.spare(base.degrees).copy() if limit else np.full(size, size)
        self._lengths = np.full((size, size), np.inf)
        for pairs in candidates.blocks():
            sources, targets = pairs.T
            lengths = 1 / candidates.weights(sources, targets)
            self._lengths[sources, targets] = self._lengths[targets, sources] = lengths
        upper = csr_array((traffic.amounts, tuple(traffic.pairs.T)), shape=(size, size))
        self._demands = csr_array(upper + upper.T)
        self._resistances = np.zeros((size, size))  # within the grown part or a component
        for component in components.values():
            for node in component.nodes.tolist():
                self._resistances[node, component.nodes] = component.resistances(node)
        self._is_grown = np.zeros(size, dtype=bool)
        # Of each waiting component: its traffic with the grown part, and Σ dₖₗRₖᵢ for each grown i.
        self._amounts = np.zeros(base.component_count)
        self._ways = np.zeros((base.component_count, size))
        self._inward = np.zeros(size)  # Σ dₖₗRⱼₗ for each waiting j
        self._keys, self._sources = np.full(size, np.inf), np.zeros_like(nodes)

    def __iter__(self) -> Iterator[tuple[int, int, float]]:
        self._join(None, self._root)
        while (least := self._keys.min()) < np.inf:
            tied = np.flatnonzero(self._keys <= least * _TIE)
            is_idle = self._amounts[self._component_of[tied]] == 0
            target = int(tied[np.lexsort((-self._sizes[tied], self._sources[tied], is_idle))[0]])
            source = int(self._sources[target])
            yield source, target, float(self._candidates.weights(source, target))
            self._join(source, target)

    def _join(self, source: int | None, target: int) -> None:
        """Hang the target's component from `source`, or start with it, and renew the keys."""
        component_of, resistances = self._component_of, self._resistances
        old, new = np.flatnonzero(self._is_grown), self._members(target)
        stale = np.zeros_like(self._is_grown)
        if source is not None:
            inward = self._lengths[source, target] + resistances[target, new]
            across = resistances[source, old][:, None] + inward
            resistances[np.ix_(old, new)], resistances[np.ix_(new, old)] = across, across.T
            self._ways[:, new] = self._ways[:, [source]] + self._amounts[:, None] * inward
            self._spare[[source, target]] -= 1
            if self._spare[source] <= 0:
                stale = self._sources == source
        self._is_grown[new], self._keys[new] = True, np.inf
        demands = self._demands[new].tocoo()
        waits = ~self._is_grown[demands.col]
        senders, partners, amounts = demands.row[waits], demands.col[waits], demands.data[waits]
        numbers, rows = np.unique(component_of[partners], return_inverse=True)
        by_component = csr_array((amounts, (rows, senders)), shape=(len(numbers), len(new)))
        self._ways[numbers] += by_component @ resistances[new]
        self._amounts[numbers] += np.bincount(rows, amounts)
        inside = self._sizes[partners] > 1
        receivers, places = np.unique(partners[inside], return_inverse=True)
        self._inward += np.bincount(places, amounts[inside]) @ resistances[receivers]
        stale = (stale | np.isin(component_of, numbers)) & ~self._is_grown
        self._keys[stale] = np.inf
        self._offer(np.flatnonzero(stale), np.flatnonzero(self._is_grown))
        self._offer(np.flatnonzero(~stale & ~self._is_grown), new)

    def _members(self, node: int) -> Ints:
        component = self._components.get(int(self._component_of[node]))
        return np.array([node]) if component is None else component.nodes

    def _offer(self, targets: Ints, sources: Ints) -> None:
        """Give each target the best of these sources, if that beats the one that it has."""
        sources = sources[self._spare[sources] > 0]
        if not (len(targets) and len(sources)):
            return
        keys = self._mean_ways(targets, sources) + self._lengths[np.ix_(targets, sources)]
        least = keys.min(axis=1)
        best = sources[(keys <= least[:, None] * _TIE).argmax(axis=1)]
        held = self._keys[targets]
        wins = (least * _TIE < held) | ((least <= held * _TIE) & (best < self._sources[targets]))
        self._keys[targets[wins]], self._sources[targets[wins]] = least[wins], best[wins]

    def _mean_ways(self, targets: Ints, sources: Ints) -> Floats:
        """The keys without the new edges' own lengths, targets × sources."""
        numbers = self._component_of[targets]
        least = np.full(len(self._amounts), np.inf)
        np.minimum.at(least, self._component_of, self._inward)
        ways = self._ways[np.ix_(numbers, sources)]
        ways += (self._inward[targets] - least[numbers])[:, None]
        amounts = self._amounts[numbers, None]
        ways[amounts[:, 0] == 0] = self._resistances[self._root, sources]
        return np.asarray(ways / np.where(amounts == 0, 1.0, amounts))
