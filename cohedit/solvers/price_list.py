"""The offers of a list of candidates. Several may be for one pair, and at most one is taken."""

from typing import Any, NamedTuple

import numpy as np

from cohedit.model.network import Bools, Column, Floats, Ints, column


class PriceList(NamedTuple):
    """Offers, known by their row. They are sorted by pair, and then as they were listed."""

    pairs: Ints  # m × 2, with the lower row first
    weights: Floats
    costs: Floats  # NaN where neither the list nor a length gives one
    columns: Column  # of each offer, its `Link.columns`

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
