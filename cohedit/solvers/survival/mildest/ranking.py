"""The best further link against every kind of failure.

A rank has the network's pieces, its splits, the pieces that those cut off in all, its worst failure
(0 while there are splits) and its value with no failure. Lower is better, and an earlier entry
decides.
"""

import math

import numpy as np

from cohedit.engine.contingency_values import INTACT, Contingencies
from cohedit.model.network import Floats, Ints
from cohedit.solvers.growing_design import FREE
from cohedit.solvers.survival.mildest.pool import Pool
from cohedit.solvers.survival.picking import Rank
from cohedit.tasks import Progress, Task

_TIE = 1e-9
ADDING = "Adding edges against failures"
_RANKING = Progress(ADDING)
_NO_LINKS = np.empty((0, 2), np.int64), np.empty(0), np.empty(0, np.int64)


class Ranker:
    """Ranks links of a pool on top of a network. `seconds` is a model of its work so far."""

    def __init__(self, base: Contingencies, pool: Pool) -> None:
        self._base, self._pool, self.seconds = base, pool, 0.0
        self._critical: list[int] = []  # the failures that were last the worst
        self._suspects: Ints | None = None  # if not every failure, those that may split it

    def _with(self, rows: list[int]) -> Contingencies:
        return self._base.plus(*self._links(np.array(rows, np.int64)))

    def _links(self, rows: Ints) -> tuple[Ints, Floats, Ints]:
        return self._pool.pairs[rows], self._pool.weights[rows], self._pool.groups[rows]

    def best(self, rows: list[int], among: Ints, for_cost: bool = False) -> Task[tuple[int, Rank]]:
        """The best of some links to add to these, and the rank that it gives.

        With `for_cost` it is the one that brings most for its cost.
        """
        now, costs = self._with(rows), self._pool.costs
        (labels,), (pieces,) = now.pieces(np.array([INTACT]))
        self.seconds += 2e-4 + 2e-8 * len(among)
        if pieces > 1:
            first, second = labels[self._pool.pairs[among].T]
            joining = among[first != second]
            if pieces > 2 or not len(joining):
                among = joining if len(joining) else among
                rank = (float(pieces - bool(len(joining))), math.inf, math.inf, 0.0, math.inf)
                return int(among[costs[among].argmin()]), rank
            among = joining
        prices = np.maximum(costs[among], FREE) if for_cost else np.ones(len(among))
        splits, surplus, before = yield from self._splits(now, among, pieces > 1)
        kept = _least((splits - before) / prices)
        kept = kept[_least(splits[kept])]
        kept = kept[_least(surplus[kept])]
        among, prices, by_splits = among[kept], prices[kept], (splits[kept[0]], surplus[kept[0]])
        intact, values = self._values(now, INTACT, among)
        if not for_cost or before:
            prices = np.ones(len(among))
        changes = (values - intact) / prices if for_cost and not before else values
        if by_splits[0]:
            place, worst = _least(changes)[0], 0.0
        else:
            offset = (yield from self._worst(now))[0] if for_cost and not before else 0.0
            place, worst = yield from self._mildest(now, among, intact, changes, offset, prices)
        return int(among[place]), (1.0, *map(float, by_splits), worst, float(values[place]))

    def _splits(self, now: Contingencies, among: Ints, apart: bool) -> Task[tuple[Ints, Ints, int]]:
        """With each link, the splits and the pieces that they cut off; and the splits without."""
        if self._suspects is None and self._base.pieces(np.array([INTACT]))[1][0] == 1:
            self._suspects = np.empty(0, np.int64)
            for batch in self._base.batches(self._base.failures):
                yield _RANKING
                found = batch[self._base.pieces(batch)[1] > 1]
                self._suspects = np.append(self._suspects, found)
        ends, _, groups = self._links(among)
        splits, surplus = np.zeros((2, len(among)), np.int64)
        before = 0
        failures = now.failures if self._suspects is None else self._suspects
        for batch in now.batches(failures, len(among)):
            yield _RANKING
            labels, counts = now.pieces(batch)
            self.seconds += 2e-4 + 3e-8 * labels.size + 3e-8 * len(batch) * len(now.ends)
            batch, labels, counts = batch[counts > 1], labels[counts > 1], counts[counts > 1]
            joins = labels[:, ends[:, 0]] != labels[:, ends[:, 1]]
            joins &= ~now.takes(batch, ends, groups)
            before += len(batch)
            splits += len(batch) - joins[counts == 2].sum(axis=0)
            surplus += (counts - 1).sum() - joins.sum(axis=0)
            self.seconds += 1e-8 * joins.size
        if apart:  # the link is a bridge, and a shared value that is new with it splits too
            own = 1 + ((groups >= 0) & ~np.isin(groups, now.groups))
            splits, surplus = splits + own, surplus + own
        return splits, surplus, before

    def _values(self, now: Contingencies, failure: int, among: Ints | None) -> tuple[float, Floats]:
        links = _NO_LINKS if among is None else self._links(among)
        self.seconds += 4e-4 + 3e-8 * (len(links[0]) + now.size**2) + 1e-10 * now.size**3
        return now.values_with_each(failure, *links)

    def _worst(self, network: Contingencies) -> Task[tuple[float, list[int]]]:
        """The worst failure's value in a network with no split, and the few worst failures."""
        failures, parts = network.failures, []
        for batch in network.batches(failures, 4 * network.size):
            yield _RANKING
            parts.append(network.values_after(batch))
        values = np.concatenate(parts)
        self.seconds += 5e-4 + 1e-7 * len(failures) * network.size + 1e-10 * network.size**3
        for place in np.flatnonzero(np.isnan(values)):
            yield _RANKING
            values[place] = self._values(network, int(failures[place]), None)[0]
        return float(values.max()), failures[np.argsort(-values)[:3]].tolist()

    def _mildest(
        self,
        now: Contingencies,
        among: Ints,
        intact: float,
        changes: Floats,
        offset: float,
        prices: Floats,
    ) -> Task[tuple[int, float]]:
        """The place of the link with the least (worst − offset)/price, and its worst failure.

        `changes` settles ties. It is a minimax by constraint generation: a link's worst among a few
        failures is a lower bound, so once the link of the lowest bound meets it, none is better.
        """
        bounds = np.full(len(among), intact)  # each link's own failure
        tried: dict[int, list[int]] = {}
        waiting, done = self._critical if len(among) > 1 else [], set[int]()
        while True:
            for failure in waiting:
                if failure not in done and failure in now.failures:
                    yield _RANKING
                    bounds = np.maximum(bounds, self._values(now, failure, among)[1])
                    done.add(failure)
            scores = (bounds - offset) / prices
            tied = np.flatnonzero(~(scores - _TIE * abs(bounds) / prices > scores.min()))
            place = int(tied[_least(changes[tied])[0]])
            if place not in tried:
                bound = bounds[place]
                linked = now.plus(*self._links(among[[place]]))
                bounds[place], tried[place] = yield from self._worst(linked)
                if len(among) > 1 and bounds[place] > bound * (1 + _TIE):
                    waiting = tried[place][:2]
                    continue
            self._critical = tried[place]
            return place, float(bounds[place])


def _least(values: Floats | Ints) -> Ints:
    """The places of the lowest values, within rounding."""
    least = values.min()
    return np.flatnonzero(~(values > least + _TIE * abs(least)))
