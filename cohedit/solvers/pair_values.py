"""The length, weight and price of a pair of nodes, whether or not it is allowed."""

import numpy as np

from cohedit.model.circuits import strongest_circuits
from cohedit.model.constraints import Columns, Constraints
from cohedit.model.geometry import chord_to_length, space_points
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.weighting import DistanceScales
from cohedit.solvers.limits import Rows
from cohedit.solvers.price_list import PriceList


class PairValues:
    """Gives pairs their values, by the constraints' rules or from a list once one is set.

    Methods take node rows that broadcast, in either order, and give an array of that shape. With
    `removing` the pairs are edges, and a weight is the edge's own.
    """

    def __init__(self, network: Network, constraints: Constraints, *, removing: bool) -> None:
        self.network = network
        self.reinforcing = constraints.among != "new"
        self.only_edges = removing or constraints.among == "existing"
        self.frame = network.frame
        # NaN where a node is not placed. `chord_to_length` turns their distances into lengths.
        self.points: Floats = np.where(network.placed[:, None], space_points(network), np.nan)
        self._axes: list[Floats] = list(self.points.T.copy())
        self.by_distance = constraints.by_distance
        self.distance_scales = DistanceScales.of(network, constraints)
        self.cost_per_length = constraints.cost_per_length or 1.0
        self.cost_per_link = constraints.cost_per_link or 0.0
        self.default_weight = float(constraints.weight or network.default_weight)
        # What a step on each existing edge adds or removes.
        self._edge_weights = network.weights
        if self.reinforcing:
            self._edge_weights = strongest_circuits(network)
            if constraints.weight:
                self._edge_weights[:] = constraints.weight
        # Sorted, with the lower row first. None where the pairs are not from a list.
        self.listed: Ints | None = None
        self._listed_keys: Ints = np.empty(0, np.int64)
        self.offers: PriceList | None = None  # all that the list has for those pairs
        # For each listed pair, the offer that stands for it wherever a method takes pairs.
        self.standing: Ints = np.empty(0, np.int64)
        varied = self.reinforcing and (self._edge_weights != self.default_weight).any()
        self.uniform_weight = None if self.by_distance or varied else self.default_weight

    def lengths(self, sources: Rows, targets: Rows) -> Floats:
        """The distance between each pair's ends; NaN where one is not placed."""
        first, *others = (np.square(axis[sources] - axis[targets]) for axis in self._axes)
        return chord_to_length(np.sqrt(sum(others, first)), self.frame)

    def price_of(self, lengths: Floats | float) -> Floats:
        """What a circuit of each length costs, where the list does not say."""
        return np.asarray(self.cost_per_link + self.cost_per_length * lengths)

    def is_edge(self, sources: Rows, targets: Rows) -> Bools:
        return np.asarray(self._edge_rows(sources, targets) >= 0)

    def is_listed(self, sources: Rows, targets: Rows) -> Bools:
        return contains(self._listed_keys, self._keys(sources, targets))

    def weights(self, sources: Rows, targets: Rows) -> Floats:
        """The weight that a step on each pair adds or removes."""
        if self.uniform_weight is not None:
            return np.full(np.broadcast(sources, targets).shape, self.uniform_weight)
        if self.listed is not None:
            return self._look_up(self._listed_weights, sources, targets)
        return self.unlisted_weights(sources, targets)

    def unlisted_weights(self, sources: Rows, targets: Rows) -> Floats:
        """The weights by the rules alone: an edge's own, else by distance, else the default."""
        weights = np.full(np.broadcast(sources, targets).shape, self.default_weight)
        if self.by_distance:
            lengths = self.lengths(sources, targets)
            scales = self.distance_scales.between(sources, targets)
            weights = scales / np.where(lengths > 0, lengths, 1.0)
        if self.reinforcing or self.only_edges:
            rows = self._edge_rows(sources, targets)
            return np.where(rows >= 0, np.append(self._edge_weights, 0)[rows], weights)
        return weights

    def choose(self, offers: Ints) -> None:
        """Let these rows of `offers`, at most one for a pair, stand for their pairs from now on."""
        assert self.offers is not None
        self.standing = self.standing.copy()  # copies of the candidates share it
        self.standing[self.offers.pair_numbers[offers]] = offers
        weights = self.offers.weights[self.standing]
        self._listed_weights, self._listed_costs = weights, self.offers.costs[self.standing]
        distinct = np.unique(weights)
        self.uniform_weight = float(distinct[0]) if len(distinct) == 1 else None

    def assume_the_best(self) -> None:
        """Give each pair its strongest offer's weight at the cost that stands, for a bound."""
        assert self.offers is not None
        cheapest = self._listed_costs
        self.choose(self.offers.first_of_each_pair(-self.offers.weights))
        self._listed_costs = cheapest

    def columns(self, source: int, target: int) -> Columns:
        """The columns of the offer that stands for a pair; none if the pair is not listed."""
        if self.offers is None or not self.is_listed(source, target):
            return ()
        place = np.searchsorted(self._listed_keys, self._keys(source, target))
        found: Columns = self.offers.columns.item(self.standing[place])
        return found

    def _set_list(self, offers: PriceList, standing: Ints) -> None:
        """From now on there are only these offers, and `standing` has one for each pair."""
        self.offers, self.standing, self.listed = offers, standing, offers.pairs[standing]
        self._listed_keys = self.network.pair_keys(self.listed)
        self.choose(standing)

    def _keys(self, sources: Rows, targets: Rows) -> Ints:
        """`Network.pair_keys` for rows that broadcast: the lower row × n + the higher."""
        low = np.minimum(sources, targets).astype(np.int64)
        return np.asarray(low * self.network.node_count + np.maximum(sources, targets))

    def _edge_rows(self, sources: Rows, targets: Rows) -> Ints:
        """Each pair's row among the network's edges, or −1 if it is no edge."""
        pairs = np.stack(np.broadcast_arrays(sources, targets), axis=-1)
        return self.network.edge_rows(pairs.reshape(-1, 2)).reshape(pairs.shape[:-1])

    def _prices(self, sources: Rows, targets: Rows) -> Floats:
        if self.listed is not None:
            return self._look_up(self._listed_costs, sources, targets)
        return self.price_of(self.lengths(sources, targets))

    def _look_up(self, values: Floats, sources: Rows, targets: Rows) -> Floats:
        """Each pair's entry of `values`, in the list's order. Meaningless if it is unlisted."""
        keys = self._keys(sources, targets)
        if not len(values):
            return np.ones(keys.shape)
        return np.asarray(values.take(np.searchsorted(self._listed_keys, keys), mode="clip"))


def contains(sorted_keys: Ints, keys: Ints) -> Bools:
    """Whether each of `keys` is among the sorted ones, by binary search."""
    if not len(sorted_keys):
        return np.zeros(keys.shape, dtype=bool)
    return np.asarray(sorted_keys.take(np.searchsorted(sorted_keys, keys), mode="clip") == keys)
