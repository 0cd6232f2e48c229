"""For each node of a growing network, its best link to a node not yet reached."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cohedit.engine.threads import spans
from cohedit.model.geometry import chord_to_length
from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.trees.components import Component
from cohedit.tasks import Progress, Task

# Reach, target and weight. The reach is 1/w plus how far the target is from the centre of its
# component: its mean resistance to the component's nodes, by mass, less the least such mean.
Offer: TypeAlias = tuple[float, int, float]

_NO_OFFER: Offer = (math.inf, -1, 0.0)
_MANY_POINTS = 300  # nodes, above which `reach_lower_bounds` is worth its set-up; by trial
# Offers fetched for a node at first, and when it has used those up. Both are by trial.
_FIRST_BATCH = 16
_LATER_BATCH = 128


class _Offers(NamedTuple):
    """A node's best offers when they were fetched, the best first."""

    reaches: Floats
    targets: Ints
    weights: Floats
    is_all: bool  # the node has no others


class AttachmentQueue:
    """Each node's offers of a link to the outside, in the order of their reach.

    A node's best offer only gets worse as growth goes on. So a batch of its offers is sorted once,
    and those whose target has been reached are skipped. `is_metric` says that the weights follow
    the distances of many points.
    """

    def __init__(
        self, base: Network, candidates: Candidates, components: dict[int, Component]
    ) -> None:
        nodes = base.node_count
        self._candidates = candidates
        self._outside = np.ones(nodes, dtype=bool)
        limit = candidates.limits.on_degrees
        self._spare: list[int] = limit.spare(base.degrees).tolist() if limit else [nodes] * nodes
        self._off_centre = np.zeros(nodes)
        for component in components.values():
            self._off_centre[component.nodes] = (component.totals - component.totals.min()) / (
                component.mass or 1
            )
        # Ties go to the larger component, which has more to gain from a central place.
        self._targets = np.argsort(
            -np.bincount(base.component_of)[base.component_of], kind="stable"
        )
        self._has_reached = False  # whether some of those targets are no longer outside
        self._queues: dict[int, _Offers] = {}
        self._open: list[bool] = candidates.open_nodes.tolist()
        self._least_reach = (
            0.0 if candidates.uniform_weight is None else 1 / candidates.uniform_weight
        )
        # With one weight and no limits, the first component's centre stays the best source.
        self._one_hub = candidates.unlimited and candidates.uniform_weight is not None
        if candidates.listed is not None:
            self._sort_list(candidates.listed[candidates.allowed(*candidates.listed.T)])
        self.is_metric = (
            candidates.by_distance and candidates.listed is None and nodes > _MANY_POINTS
        )
        if self.is_metric:
            self._lift_points()

    def best(self, node: int) -> Offer:
        """The node's offer of least reach. That is infinite if it has none, or no spare degree."""
        if self._spare[node] <= 0:
            return _NO_OFFER
        queue = self._queues.get(node)
        while True:
            if queue is not None and len(waiting := self._outside[queue.targets]):
                first = int(waiting.argmax())
                if waiting[first]:
                    return (
                        queue.reaches.item(first),
                        queue.targets.item(first),
                        queue.weights.item(first),
                    )
            if queue is not None and queue.is_all:
                return _NO_OFFER
            queue = self._queues[node] = self._fetch(node, _LATER_BATCH if queue else _FIRST_BATCH)

    def least_reach(self, node: int, in_first_component: bool) -> float:
        """A lower bound on the reach of the node's best offer that costs next to nothing."""
        if not self._open[node] or (self._one_hub and not in_first_component):
            return math.inf
        if self._candidates.listed is not None and not in_first_component:
            return self.best(node)[0]
        return self._least_reach

    def link(self, source: int, target: int, reached: Sequence[int]) -> None:
        """Record an edge and the nodes that it brings. The first component has the source -1."""
        self._outside[reached], self._has_reached = False, True
        if source >= 0:
            self._spare[source] -= 1
            self._spare[target] -= 1

    def reach_lower_bounds(self, nodes: Ints) -> Floats:
        """Lower bounds on these nodes' reaches from one matrix product, if `is_metric`."""
        self._drop_reached()
        squares = self._lifted[nodes] @ self._lifted_targets
        if self._outside[nodes[0]]:
            squares[nodes[:, None] == self._targets] = np.inf
        least = squares.min(axis=1, initial=np.inf) + self._norms[nodes] - self._rounding
        lengths = chord_to_length(np.sqrt(np.maximum(least, 0.0)), self._candidates.frame)
        return lengths * (1 - 1e-12) / self._candidates.distance_scales.largest

    def heaviest_end(self, among: Ints) -> Task[int]:
        """The first of these nodes to have the heaviest allowed pair."""
        best, least = int(among[0]), math.inf
        for block in spans(len(among), 32):
            nodes = among[block]
            bounds = (
                self.reach_lower_bounds(nodes)
                if self.is_metric
                else np.full(len(nodes), self._least_reach)
            )
            for node, bound in zip(nodes.tolist(), bounds.tolist(), strict=True):
                if bound < least and (reach := self.best(node)[0]) < least:
                    best, least = node, reach
            yield Progress("Finding the heaviest edge", block.stop / len(among))
        return best

    def _lift_points(self) -> None:
        """Add a coordinate to the points, so that one matrix product gives squared distances.

        (x, 1) · (−2y, y²) is the squared distance from x to y, less x².
        """
        points = self._candidates.points
        points = np.nan_to_num(points - np.nanmean(points, axis=0))
        self._norms: Floats = np.einsum("ij,ij->i", points, points)
        self._rounding = 1e-14 * float(self._norms.max())
        self._lifted = np.column_stack([points, np.ones(len(points))])
        self._lifted_targets = np.vstack([-2 * points.T, self._norms])[:, self._targets]

    def _drop_reached(self) -> None:
        """Keep only the targets that are still outside."""
        if self._has_reached:
            left, self._has_reached = self._outside[self._targets], False
            self._targets = self._targets[left]
            if self.is_metric:
                self._lifted_targets = self._lifted_targets.compress(left, axis=1)

    def _sort_list(self, pairs: Ints) -> None:
        """Sort the offers of a list of pairs, in both directions, by source and then by reach."""
        sources, targets = np.concatenate([pairs, pairs[:, ::-1]]).T
        weights = self._candidates.weights(sources, targets)
        reaches = 1 / weights + self._off_centre[targets]
        order = np.lexsort((np.argsort(self._targets)[targets], reaches, sources))
        self._sorted_list = reaches[order], targets[order], weights[order]
        self._starts = np.searchsorted(sources[order], np.arange(len(self._outside) + 1))

    def _fetch(self, node: int, batch: int) -> _Offers:
        """The node's best `batch` offers now, or all of them if the pairs come from a list."""
        if self._candidates.listed is not None:
            rows = slice(self._starts[node], self._starts[node + 1])
            reaches, targets, weights = self._sorted_list
            return _Offers(reaches[rows], targets[rows], weights[rows], is_all=True)
        self._drop_reached()
        targets = self._targets[self._candidates.allowed(node, self._targets)]
        weights = self._candidates.weights(node, targets)
        reaches = 1 / weights + self._off_centre[targets]
        is_all = len(targets) <= batch
        cutoff = np.inf if is_all else np.partition(reaches, batch)[batch]
        near = np.flatnonzero(reaches <= cutoff)
        near = near[np.argsort(reaches[near], kind="stable")[:batch]]
        return _Offers(reaches[near], targets[near], weights[near], is_all)
