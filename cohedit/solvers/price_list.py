"""The offers of a list of candidates. Several may be for one pair, and at most one is taken."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Step, StepKind
from cohedit.model.network import Bools, Column, Floats, Ints, Network, column


class PriceList(NamedTuple):
    """Offers, known by their row. They are sorted by pair, and then as they were listed."""

    pairs: Ints  # m × 2, with the lower row first
    weights: Floats
    costs: Floats  # NaN where neither the list nor a length gives one
    columns: Column  # of each offer, its `Link.filled`

    def only(self, rows: Bools | Ints) -> "PriceList":
        return PriceList(self.pairs[rows], self.weights[rows], self.costs[rows], self.columns[rows])

    def values(self, name: str) -> Column:
        """Each offer's value in one of the list's own columns, or None."""
        return column([dict(own).get(name) for own in self.columns])

    @property
    def pair_numbers(self) -> Ints:
        """Each offer's pair, counted from 0. Offers of one number compete."""
        starts = np.diff(self.pairs, axis=0, prepend=-1).any(axis=1)
        return np.cumsum(starts) - 1

    def first_of_each_pair(self, *ranks: Any) -> Ints:
        """For each pair, the offer that is lowest in the first of `ranks`, then in the next."""
        numbers = self.pair_numbers
        order = np.lexsort((*ranks[::-1], numbers))
        return order[np.diff(numbers, prepend=-1) > 0]

    def undominated(self, kinds: Ints | None = None) -> Ints:
        """The offers that are stronger than every other for their pair that costs no more.

        With `kinds`, such as a number for each offer's duct, only those of one kind are compared.
        """
        numbers = self.pair_numbers
        if kinds is not None:
            both = np.column_stack([numbers, kinds])
            numbers = np.unique(both, axis=0, return_inverse=True)[1].ravel()
        order = np.lexsort((-self.weights, self.costs, numbers))
        # Whole numbers that rise with the pair and then the weight, for one running maximum.
        ranks = (numbers * len(order) + np.unique(self.weights, return_inverse=True)[1])[order]
        return np.sort(order[np.diff(np.maximum.accumulate(ranks), prepend=-1) > 0])


def closest_offer(offers: Sequence[Link], wanted: Link | Step) -> Link:
    """Of one pair's offers, the one that a pin or a step means.

    It agrees in the columns, the cost and the weight, as far as those are given. Of several such,
    it is the cheapest.
    """

    def differences(offer: Link) -> tuple[float, ...]:
        return (
            bool(wanted.columns) and repr(offer.filled) != repr(wanted.columns),
            None not in (offer.cost, wanted.cost) and offer.cost != wanted.cost,
            None not in (offer.weight, wanted.weight) and offer.weight != wanted.weight,
            math.inf if offer.cost is None else offer.cost,
        )

    return min(offers, key=differences)


class Offered:
    """Gives a design's new circuits what the list says of them, whichever search found them."""

    def __init__(self, network: Network, rules: Constraints) -> None:
        self._by_pair: dict[frozenset[int | None], list[Link]] = {}
        links = rules.candidates if rules.only_candidates else ()
        if any(link.columns or link.cost is not None for link in links):
            for link in links:
                pair = frozenset(map(network.row_of.get, link.ends))
                self._by_pair.setdefault(pair, []).append(link)

    def steps(self, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        """The steps, each with its offer's cost and columns where it has none."""
        return tuple(map(self._filled, steps)) if self._by_pair else steps

    def _filled(self, step: Step) -> Step:
        offers = self._by_pair.get(frozenset(step[:2]))
        if not offers or step.change not in (StepKind.ADD, StepKind.REINFORCE):
            return step
        if step.cost is not None:  # it was priced as an offer, so it has that offer's columns
            return step
        offer = closest_offer(offers, step)
        return step._replace(cost=offer.cost, columns=step.columns or offer.filled)
