"""What a new edge weighs by the rules: a constant, or a scale over its length.

A line's weight is its voltage squared over its reactance per length, over its length. So no one
scale suits two voltages, and where new edges keep to one class, a fitted scale is the class's own.
"""

from dataclasses import dataclass

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.circuits import circuit_counts
from cohedit.model.constraints import Constraints
from cohedit.model.geometry import distances
from cohedit.model.groups import value_groups
from cohedit.model.network import Floats, Ints, Network
from cohedit.wording import figure, in_words, readable

_MOST_NAMED = 6  # classes in a sentence


@dataclass(frozen=True, eq=False)
class DistanceScales:
    """The s in s/length, for every pair of nodes."""

    overall: float  # between two classes, and in a class that has no edge to fit to
    classes: Ints | None = None  # each node's, or −1. None where one scale serves all
    by_class: Floats | None = None  # with `overall` last, for the class −1
    named: tuple[str, ...] = ()  # such as "419/distance where kV is 220", the largest class first
    some_unfitted: bool = False

    @staticmethod
    def of(network: Network, rules: Constraints) -> "DistanceScales":
        """The rules' one scale, or each class's own if that was fitted and Same is set."""
        overall, name = rules.distance_scale or 1.0, rules.same
        fitted = rules.by_distance and rules.distance_scale and rules.scale_fitted
        if not fitted or name is None or name not in network.node_attributes:
            return DistanceScales(overall)
        classes, products = value_groups(network, name), _weight_times_length(network)
        first, second = classes[network.edges.T]
        inner = np.flatnonzero((first == second) & (first >= 0) & (products > 0))
        if not len(inner):
            return DistanceScales(overall)
        inner = inner[np.argsort(first[inner], kind="stable")]
        by_class, named = np.full(classes.max() + 2, overall), []
        members = np.split(inner, np.flatnonzero(np.diff(first[inner])) + 1)
        for edges in sorted(members, key=len, reverse=True):
            by_class[first[edges[0]]] = scale = float(np.median(products[edges]))
            value = network.node_attributes[name][network.edges[edges[0], 0]]
            shown = figure(value) if isinstance(value, float) else value
            named.append(f"{readable(scale)}/distance where {name} is {shown}")
        some_unfitted = len(named) < len(np.unique(classes[classes >= 0]))
        return DistanceScales(overall, classes, by_class, tuple(named), some_unfitted)

    @property
    def largest(self) -> float:
        return self.overall if self.by_class is None else float(self.by_class.max())

    def between(self, sources: Ints | int, targets: Ints | int) -> Floats | float:
        """The scale of each pair of node rows, which broadcast."""
        if self.classes is None or self.by_class is None:
            return self.overall
        own = self.classes[sources]
        return np.where(own == self.classes[targets], self.by_class[own], self.overall)

    def in_words(self) -> str:
        """Such as '419/distance where kV is 220 and 1,112/distance where kV is 380'."""
        if not self.named:
            return f"{figure(self.overall)}/distance"
        words = list(self.named[:_MOST_NAMED])
        if (rest := len(self.named) - len(words)) > 0:
            words.append(f"by a scale of its own in {rest:,} more")
        if self.some_unfitted:
            words.append(f"{readable(self.overall)}/distance where there is no edge to fit to")
        return in_words(words)


def fitted_distance_scale(network: Network) -> float:
    """The s for which s/length is a typical weight: the median of weight × length, by circuit."""
    products = _weight_times_length(network)
    products = products[products > 0]
    if not len(products):
        raise CoheditError(
            "No edge has a length to fit the weights to: give the nodes positions, or the scale "
            "as a number."
        )
    return float(np.median(products))


def new_edge_weights(network: Network, rules: Constraints, pairs: Ints) -> Floats:
    """The weights that a solver would give these m × 2 edges; the constant one without a length."""
    weights = np.full(len(pairs), rules.weight or network.default_weight, dtype=np.float64)
    if rules.by_distance:
        lengths = distances(network, *pairs.T)
        scales = DistanceScales.of(network, rules).between(*pairs.T)
        np.divide(scales, lengths, out=weights, where=lengths > 0)
    return weights


def _weight_times_length(network: Network) -> Floats:
    """For one circuit of each edge. NaN where the length is unknown."""
    return distances(network, *network.edges.T) * network.weights / circuit_counts(network)
