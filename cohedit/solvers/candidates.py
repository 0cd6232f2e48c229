"""The pairs that one run may still change."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.circuits import circuit_counts
from cohedit.model.constraints import Constraints, Link
from cohedit.model.corridors import CORRIDOR, corridor_edges, inner_buses
from cohedit.model.design import Step, StepKind
from cohedit.model.network import Bools, Column, Floats, Ints, Network, column
from cohedit.objectives.interface import Changes
from cohedit.solvers.cuts import Cuts
from cohedit.solvers.limits import Limits, Rows, limits_in_force
from cohedit.solvers.pair_rules import (
    eligible_nodes,
    keys_within_hops,
    known_links,
    names,
    no_positions,
    node_mask,
    pairs_at_one_point,
    resolve,
    same_point,
)
from cohedit.solvers.pair_values import PairValues, contains
from cohedit.solvers.price_list import PriceList
from cohedit.wording import count

# Lets three costs of 0.1 fit a budget of 0.3.
_ROUNDING = 1 + 1e-12
_PAIRS_IN_A_BLOCK = 250_000  # a few megabytes, so that a task can yield between blocks


class Candidates(PairValues):
    """A mutable view of the allowed pairs. It holds nothing of size n × n.

    Methods take node rows that broadcast, in either order. Weights and costs mean something only
    for pairs that were allowed at the start. A cost may be zero.

    Corridors of series capacitors are left alone, but for `among_edges`.

    With `among_edges` the network's own edges are the list, and none of them counts as built.
    With `across_components` only pairs from different components are allowed.
    With `removing` the pairs are edges to take out, and a bridge is never allowed. The limits of
    `solvers.limits` are about new edges, and do not apply then.
    With `moving` each new edge replaces another, so the caller keeps the limits on degrees.
    With `stepwise` the caller promises to ask `allowed` before every step. Without it, a limit that
    looks at the design so far is refused.
    """

    def __init__(
        self,
        network: Network,
        constraints: Constraints,
        *,
        among_edges: bool = False,
        across_components: bool = False,
        removing: bool = False,
        moving: bool = False,
        stepwise: bool = False,
    ) -> None:
        super().__init__(network, constraints, removing=removing)
        self._rules = constraints
        self._across_parts = across_components
        self.cuts = Cuts(network) if removing else None
        self.activity = "Removing edges" if removing else "Adding edges"
        self.notes: list[str] = []
        self.max_length = constraints.max_length
        self.remaining_budget = (
            None if constraints.budget is None else constraints.budget * _ROUNDING
        )
        degrees = np.zeros_like(network.degrees) if among_edges else network.degrees
        if self.reinforcing:
            # A second circuit takes a place at both ends as a first one does.
            ends = np.repeat(network.edges, circuit_counts(network), axis=0)
            degrees = np.bincount(ends.ravel(), minlength=network.node_count)
        limits = Limits([] if removing else limits_in_force(network, constraints, degrees), degrees)
        self.limits = limits.without_degrees() if moving else limits
        if limits.on_design and not stepwise:
            limit = limits.on_design[0]
            raise CoheditError(
                f"Only Add Edges can keep the {limit.name}, with the engine on auto and without "
                "surviving a failure: choose that, or drop the limit."
            )
        touching = constraints.touching
        self.touching = None if touching is None else node_mask(network, touching)
        self.eligible = eligible_nodes(network, constraints)

        edges_are_allowed = among_edges or removing or self.reinforcing
        built = network.edges[:0] if edges_are_allowed else network.edges
        excluded = resolve(network, constraints.excluded_pairs)[0]
        if not among_edges and (locked := corridor_edges(network)).any():
            self.eligible &= ~inner_buses(network)
            if removing or self.reinforcing:
                excluded = np.concatenate([excluded, network.edges[locked]])
            self.notes.append(
                f"Left alone {count(int(locked.sum()), 'edge')} marked “{CORRIDOR}” and the buses "
                "between them, as a change to a part could turn a line's reactance negative."
            )
        self._excludes_pairs = len(excluded) > 0
        # Both hold sorted `Network.pair_keys`.
        self._blocked: Ints = np.sort(network.pair_keys(np.concatenate([built, excluded])))
        self._taken: Ints = np.empty(0, np.int64)

        self._note_what_is_unused()
        if among_edges:
            self._list(network.edges, network.weights)
        elif constraints.only_candidates:
            self._list(*self._fitting(constraints.candidates))
        elif self.only_edges:
            self._list(network.edges)
        elif constraints.max_hops is not None:
            near = keys_within_hops(network, constraints.max_hops, np.flatnonzero(self.eligible))
            self._list(np.column_stack(np.divmod(near, network.node_count)))
        elif self.needs_lengths:
            self._leave_out_unplaced()

    @property
    def needs_lengths(self) -> bool:
        return self.by_distance or self.max_length is not None or self.remaining_budget is not None

    @property
    def pairwise(self) -> bool:
        """Whether pairs must be looked at one by one.

        If not, any unblocked pair of open nodes is allowed, at one weight and no cost.
        """
        restricted = self.listed is not None or self.touching is not None
        limited = bool(self.limits.on_pairs or self.limits.on_design)
        return restricted or limited or self.needs_lengths or self.uniform_weight is None

    @property
    def reach(self) -> float:
        """The greatest length that the limit and the budget allow a pair priced by length."""
        budget = math.inf if self.remaining_budget is None else self.remaining_budget
        affordable = max(budget - self.cost_per_link, 0.0) / self.cost_per_length
        return min(math.inf if self.max_length is None else self.max_length, affordable)

    @property
    def unlimited(self) -> bool:
        """Whether any two open nodes may be linked, however often, unless they already are."""
        return not (self.pairwise or self._excludes_pairs or self.limits.depend_on_design)

    @property
    def open_nodes(self) -> Bools:
        """The nodes that may take another edge."""
        return self.limits.with_room(self.eligible)

    def blocked_pairs(self) -> Ints:
        """The existing, excluded and taken pairs, with the lower row first; some may repeat."""
        keys = np.concatenate([self._blocked, self._taken])
        return np.column_stack(np.divmod(keys, self.network.node_count))

    def allowed(self, sources: Rows, targets: Rows) -> Bools:
        """Whether each pair could be taken now, given the degrees and the budget that are left."""
        allowed = self._unblocked(sources, targets)
        if self.listed is not None:
            allowed &= self.is_listed(sources, targets)
        if self.max_length is not None:
            allowed &= self.lengths(sources, targets) <= self.max_length
        if self.remaining_budget is not None:
            allowed &= np.asarray(self.costs(sources, targets)) <= self.remaining_budget
        if self.cuts is not None:
            allowed &= self.cuts.labels[self._edge_rows(sources, targets)] != 0
        return allowed

    def within_hops(self, pairs: Ints) -> Bools:
        """Whether each of m × 2 pairs keeps the limit on hops."""
        if self._rules.max_hops is None:
            return np.ones(len(pairs), dtype=bool)
        near = keys_within_hops(self.network, self._rules.max_hops, np.unique(pairs.min(axis=1)))
        return contains(near, self.network.pair_keys(pairs))

    def changes(self, pairs: Ints) -> Changes:
        """The change of weight that taking each of m × 2 pairs makes; negative for a removal."""
        sign = 1.0 if self.cuts is None else -1.0
        if self.uniform_weight is not None:  # spares the memory
            return Changes(pairs, np.broadcast_to(sign * self.uniform_weight, len(pairs)))
        return Changes(pairs, sign * self.weights(*pairs.T))

    def costs(self, sources: Rows, targets: Rows) -> Floats | None:
        """What each pair would take from the budget, or None if there is no budget."""
        return None if self.remaining_budget is None else self._prices(sources, targets)

    def step(self, source: int, target: int, coherence: float) -> Step:
        """The design's step on this pair, which leaves this value. It does not `take` the pair."""
        weight = self.uniform_weight or float(self.weights(source, target))
        cost = float(self._prices(source, target)) if self.priced else math.nan
        price, change = None if math.isnan(cost) else cost, self.change_at(source, target)
        return Step(source, target, weight, coherence, price, change, self.columns(source, target))

    def offer_step(self, offer: int, coherence: float) -> Step:
        """The same for a row of `offers`, whether or not it stands for its pair."""
        assert self.offers is not None
        (source, target), cost = self.offers.pairs[offer].tolist(), float(self.offers.costs[offer])
        return self.step(source, target, coherence)._replace(
            weight=float(self.offers.weights[offer]),
            cost=cost if self.priced and not math.isnan(cost) else None,
            columns=self.offers.columns[offer],
        )

    @property
    def priced(self) -> bool:
        """Whether steps show their costs."""
        return self._rules.budget is not None or self._rules.has_price

    def change_at(self, source: int, target: int) -> StepKind:
        """Whether a step on this pair adds, reinforces or removes an edge."""
        if self.cuts is not None:
            return StepKind.REMOVE
        doubled = self.reinforcing and self.is_edge(source, target)
        return StepKind.REINFORCE if doubled else StepKind.ADD

    def take(self, source: int, target: int, cost: float | None = None) -> None:
        """Record a step. A pinned one may bring its own cost."""
        if self.cuts is not None:
            self.cuts = self.cuts.without([int(self._edge_rows(source, target))])
        if self.remaining_budget is not None:
            price = np.asarray(self.costs(source, target) if cost is None else cost)
            self.remaining_budget -= float(price)
        self.limits.take(source, target)
        key = int(min(source, target)) * self.network.node_count + int(max(source, target))
        at = self._taken.searchsorted(key)
        self._taken = np.concatenate([self._taken[:at], [key], self._taken[at:]])

    def contenders(self) -> Ints | None:
        """The rows of `offers` that the budget can pay and no rival beats on weight and cost.

        None where those that stand are as good: without a budget, or with one such for each pair.
        """
        offers, budget = self.offers, self.remaining_budget
        if offers is None or budget is None or len(offers.pairs) == len(self.standing):
            return None
        rows = offers.undominated()
        rows = rows[offers.costs[rows] <= budget]
        return None if np.isin(rows, self.standing).all() else rows

    def copy(self) -> Candidates:
        """A copy whose steps leave this one as it is."""
        twin = copy.copy(self)
        twin.limits = self.limits.copy()
        twin.notes = list(self.notes)
        return twin

    def unpriced(self) -> Candidates:
        """A copy with no budget, that allows only the pairs which this one could pay for now."""
        twin = self.copy()
        twin.remaining_budget = None
        if self.listed is not None:
            dear = ~self.allowed(*self.listed.T)
            twin._blocked = np.union1d(self._blocked, self._listed_keys[dear])
            if self.offers is not None and self.contenders() is not None:
                costs, weights = self.offers.costs, self.offers.weights
                too_dear = costs > (self.remaining_budget or 0.0)
                twin.choose(self.offers.first_of_each_pair(too_dear, -weights, costs))
        else:
            twin.max_length = self.reach
        return twin

    def blocks(self) -> Iterator[Ints]:
        """All allowed pairs in node order, some at a time. A block may be empty."""
        if self.listed is not None:
            yield self.listed[self.allowed(*self.listed.T)]
            return
        nodes = np.flatnonzero(self.open_nodes)
        height = max(1, _PAIRS_IN_A_BLOCK // max(1, len(nodes)))
        for start in range(0, len(nodes), height):
            sources, targets = nodes[start : start + height, None], nodes[None, start:]
            rows, columns = np.nonzero(self.allowed(sources, targets) & (sources < targets))
            yield np.column_stack([nodes[start + rows], nodes[start + columns]])

    def _unblocked(self, sources: Rows, targets: Rows) -> Bools:
        """Whether each pair keeps the rules that need neither the list nor lengths."""
        nodes = self.open_nodes
        free = np.not_equal(sources, targets) & nodes[targets]
        if not nodes[sources].all():
            free &= nodes[sources]
        if self.touching is not None:
            free &= self.touching[sources] | self.touching[targets]
        free = self.limits.among(free, sources, targets)
        if self._across_parts:
            free &= self.network.component_of[sources] != self.network.component_of[targets]
        if len(self._blocked) or len(self._taken):
            keys = self._keys(sources, targets)
            free &= ~(contains(self._blocked, keys) | contains(self._taken, keys))
        return np.asarray(free)

    def _note_what_is_unused(self) -> None:
        rules = self._rules
        self.notes += [limit.note for limit in self.limits.all if limit.note]
        if rules.distance_scale is not None and not self.by_distance:
            self.notes.append("Not used, because weights are not by distance: their scale.")
        if self.distance_scales.named and not self.only_edges:
            fitted = self.distance_scales.in_words()
            self.notes.append(f"Fitted to the existing edges, a new one weighs {fitted}.")
        if self.by_distance and self.only_edges:
            self.notes.append("Not used, because no new pair is linked: weights by distance.")
        if rules.has_price and not self.network.placed.all():
            self.notes.append(
                "The cost per length cannot price an edge to a node with no position."
            )

    def _fitting(self, links: Iterable[Link]) -> PriceList:
        """The user's list without the pairs that the move or the limit on hops rules out."""
        links = known_links(self.network, links)
        pairs, weights, costs = resolve(self.network, links)
        columns = column([link.filled if self.cuts is None else () for link in links])
        built = self.is_edge(*pairs.T)
        if self.only_edges and (skipped := int((~built).sum())):
            self.notes.append(f"Skipped {count(skipped, 'listed pair')} not linked.")
        if not (self.only_edges or self.reinforcing) and (skipped := int(built.sum())):
            self.notes.append(f"Skipped {count(skipped, 'listed pair')} already linked.")
        if self.cuts is not None:
            weights = np.full(len(pairs), np.nan)  # an edge goes whole
        keep = built if self.only_edges else self.within_hops(pairs)
        return PriceList(pairs, weights, costs, columns).only(keep)

    def _list(
        self,
        pairs: Ints,
        weights: Floats | None = None,
        costs: Floats | None = None,
        columns: Column | None = None,
    ) -> None:
        """Allow only these m × 2 pairs, less those that are blocked or are too long.

        NaN or None stands for the usual weight or cost. A pair whose length is needed but unknown
        is left out with a note.
        """
        blank = np.full(len(pairs), np.nan)
        weights = blank if weights is None else weights
        costs = blank if costs is None else costs
        columns = column([()] * len(pairs)) if columns is None else columns
        order = np.argsort(self.network.pair_keys(pairs), kind="stable")
        offers = PriceList(np.sort(pairs, axis=1), weights, costs, columns).only(order)
        pairs, weights, costs, columns = offers
        keep = self._unblocked(*pairs.T)
        lengths = self.lengths(*pairs.T)
        from_length = np.isnan(weights) & self.by_distance & ~self.is_edge(*pairs.T)
        unpriced = np.isnan(costs) & (self.remaining_budget is not None)
        lacking = keep & np.isnan(lengths)
        if self.max_length is None:
            lacking &= from_length | unpriced
        if lacking.any():
            if not (keep & ~lacking).any():
                raise self._no_positions()
            self.notes.append(
                f"Left out {count(int(lacking.sum()), 'pair')} whose length is needed, because an "
                f"end has no position: {self._unplaced_names(pairs[lacking].ravel())}."
            )
        keep &= ~lacking
        if self.max_length is not None:
            keep &= lengths <= self.max_length
        if (coincident := keep & from_length & (lengths == 0)).any():
            keep &= ~coincident
            self._note_shared_points(pairs[coincident], others_remain=bool(keep.any()))
        weights = np.where(np.isnan(weights), self.unlisted_weights(*pairs.T), weights)
        costs = np.where(np.isnan(costs), self.price_of(lengths), costs)
        offers = PriceList(pairs, weights, costs, columns).only(keep)
        # Under a budget the cheapest stands first, so that a pair is allowed if any offer fits.
        ranks = [-offers.weights, offers.costs][:: 1 if self.remaining_budget is None else -1]
        self._set_list(offers, offers.first_of_each_pair(*ranks))

    def _leave_out_unplaced(self) -> None:
        """Close the nodes that have no position, with a note, as their pairs have no length."""
        placed = self.network.placed
        unplaced = np.flatnonzero(self.eligible & ~placed)
        if len(unplaced):
            if (self.eligible & placed).sum() < 2:
                raise self._no_positions()
            self.notes.append(
                f"Left out {count(len(unplaced), 'node')} without a position: "
                f"{names(self.network, unplaced)}."
            )
            self.eligible &= placed
        if self.by_distance:
            self._leave_out_shared_points()

    def _leave_out_shared_points(self) -> None:
        """Block the new pairs of length 0, whose weight by distance would be infinite."""
        nodes = np.flatnonzero(self.open_nodes)
        pairs = pairs_at_one_point(self.network, self.points, nodes)
        if len(pairs := pairs[self._unblocked(*pairs.T) & ~self.is_edge(*pairs.T)]):
            apart = (self.points[nodes] != self.points[nodes[0]]).any()
            self._note_shared_points(pairs, others_remain=bool(apart))
            self._blocked = np.union1d(self._blocked, self.network.pair_keys(pairs))

    def _note_shared_points(self, pairs: Ints, others_remain: bool) -> None:
        """Say that these pairs are left out, or refuse if they are all that there is."""
        if not others_remain:
            raise same_point(self.network, *pairs[0])
        self.notes.append(
            f"Left out {count(len(pairs), 'pair')} whose ends lie at the same point, where "
            f"1/distance is infinite: {names(self.network, np.unique(pairs))}."
        )

    def _unplaced_names(self, nodes: Ints) -> str:
        return names(self.network, np.unique(nodes[~self.network.placed[nodes]]))

    def _no_positions(self) -> CoheditError:
        if self.max_length is not None:
            use, cure = "A longest length", "drop that limit"
        elif self.by_distance:
            use, cure = "A weight of 1/distance", "use a constant weight"
        else:
            use, cure = "A budget spent on length", "list the candidates with their costs"
        return no_positions(self.network, use, cure)
