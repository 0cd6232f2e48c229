"""The links that a search may choose from: one for each offer, with its shared value."""

import math
from collections.abc import Sequence

import numpy as np

from cohedit.model.circuits import shared_value
from cohedit.model.design import Step
from cohedit.model.network import Ints
from cohedit.solvers.candidates import Candidates
from cohedit.tasks import Progress, Task

_MOST_PAIRS = 125_000  # all those of 500 nodes


class Pool:
    """Links by row. `values` are the distinct shared values, and `groups` a place in them or −1."""

    def __init__(self, candidates: Candidates, pairs: Ints, shared: str | None) -> None:
        self._candidates, self._offers = candidates, None
        cells: list[str | None] = []
        if (offers := candidates.offers) is not None:
            keys_of = candidates.network.pair_keys
            self._offers = np.flatnonzero(np.isin(keys_of(offers.pairs), keys_of(pairs)))
            offers, kinds = offers.only(self._offers), None
            if shared is not None:
                cells = list(map(shared_value, offers.values(shared)))
                kinds = np.unique([cell or "" for cell in cells], return_inverse=True)[1]
            worthy = offers.undominated(kinds)
            self._offers, offers = self._offers[worthy], offers.only(worthy)
            pairs, weights, costs = offers.pairs, offers.weights, offers.costs
            cells = [cells[row] for row in worthy] if cells else []
        else:
            weights, costs = candidates.weights(*pairs.T), np.asarray(candidates.costs(*pairs.T))
        self.pairs, self.weights = pairs, weights
        self.costs = np.zeros(len(pairs)) if candidates.remaining_budget is None else costs
        self.values = tuple(dict.fromkeys(cell for cell in cells if cell is not None))
        place_of: dict[str | None, int] = {value: at for at, value in enumerate(self.values)}
        self.groups = np.full(len(pairs), -1)
        self.groups[: len(cells)] = [place_of.get(cell, -1) for cell in cells]

    def step(self, row: int) -> Step:
        """The link as a step that is not measured yet."""
        if self._offers is not None:
            return self._candidates.offer_step(int(self._offers[row]), math.nan)
        return self._candidates.step(int(self.pairs[row, 0]), int(self.pairs[row, 1]), math.nan)

    def row_of(self, step: Step) -> int:
        """The link that a step builds: of those at its pair, the cheapest that is most like it."""
        rows = np.flatnonzero((self.pairs == sorted(step[:2])).all(axis=1)).tolist()

        def unlikeness(row: int) -> tuple[bool, bool, float]:
            own = self.step(row)
            return own.columns != step.columns, own.weight != step.weight, self.costs[row]

        return int(min(rows, key=unlikeness))


def allowed_pairs(
    candidates: Candidates, kept: Sequence[Step], random: np.random.Generator
) -> Task[tuple[Ints, bool]]:
    """The allowed pairs, and whether they are all.

    Of too many, it draws a sample that favours the cheap, and adds those of the `kept` steps.
    """
    pairs, scores, whole = np.empty((0, 2), np.int64), np.empty(0), True
    for block in candidates.blocks():
        yield Progress("Listing pairs")
        costs = candidates.costs(*block.T)
        draws = random.random(len(block)) * (1 if costs is None else costs**2)
        pairs, scores = np.vstack([pairs, block]), np.append(scores, draws)
        if len(pairs) > _MOST_PAIRS:
            rows = np.argpartition(scores, _MOST_PAIRS)[:_MOST_PAIRS]
            pairs, scores, whole = pairs[rows], scores[rows], False
    if not whole:
        own = np.array([sorted(step[:2]) for step in kept], np.int64).reshape(-1, 2)
        pairs = np.unique(np.vstack([pairs, own]), axis=0)
    return pairs, whole
