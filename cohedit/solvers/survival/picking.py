"""The best link to add, among any number of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cohedit.model.network import Bools, Floats, Ints
from cohedit.objectives.interface import Changes
from cohedit.objectives.worst_failure import Loops, Outages
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.survival.bridges import Bridges, Paths, Tree
from cohedit.tasks import Task

# Lower is better, and an earlier entry decides: the bridges, the leaves of their tree, the
# importance that they cut off, the worst failure (0 while there are bridges), and the value with no
# failure. The entries before the last two are the bridge rank. Ranking for the cost may put one
# more in front: minus the bridges removed for each unit of cost.
Rank: TypeAlias = tuple[float, ...]

_TIE = 1e-9  # relative; closer entries of a rank are equal, so that rounding decides nothing
_VALUES_AT_ONCE = 3000  # fewer take hardly less time
_MOST_AT_ONCE = 8  # links tried against all failures before the bounds are raised again; by trial


def is_better(rank: Rank, than: Rank | None) -> bool:
    """Whether `rank` is lower in the first entry that does not tie. Any rank beats None."""
    for new, old in zip(rank, than or (), strict=False):
        if not math.isclose(new, old, rel_tol=_TIE):
            return new < old
    return than is None


class Links(NamedTuple):
    """Some candidate links, each with its path in the tree of bridges."""

    pairs: Ints  # m × 2
    weights: Floats
    costs: Floats  # 0 where there are no prices
    paths: Paths

    @staticmethod
    def of(pairs: Ints, candidates: Candidates, tree: Tree) -> Links:
        costs = candidates.costs(*pairs.T)
        costs = np.zeros(len(pairs)) if costs is None else costs
        return Links(pairs, candidates.weights(*pairs.T), costs, tree.paths_of(pairs))

    @property
    def changes(self) -> Changes:
        return Changes(self.pairs, self.weights)

    def at(self, rows: Sequence[int] | Ints) -> Links:
        rows = np.asarray(rows, dtype=np.int64)
        return Links(self.pairs[rows], self.weights[rows], self.costs[rows], self.paths.at(rows))


def allowed_links(candidates: Candidates, tree: Tree) -> Iterator[Links]:
    """All links that are allowed now, a block at a time."""
    return (Links.of(pairs, candidates, tree) for pairs in candidates.blocks() if len(pairs))


class Picker:
    """Keeps the best rank among the links that it is offered.

    With `for_cost`, links are ranked by what they bring for their cost.
    """

    def __init__(self, bridges: Bridges, outages: Outages, for_cost: bool = False) -> None:
        self._bridges, self._outages, self._for_cost = bridges, outages, for_cost
        self.rank: Rank | None = None
        self._critical: list[int] = []  # the failures that were worst for some link

    def offer(self, links: Links, terms: Floats | None = None) -> Task[int | None]:
        """The row of the link that beats all so far, if one does.

        `terms` are the base case's for these links, a column each, where the caller has them
        already.
        """
        outages, prices = self._outages, np.maximum(links.costs, 1e-100)
        rows, bridge_rank = self._best_by_bridges(links.paths, prices)
        if self.rank is not None and is_better(self.rank[:-2], bridge_rank):
            return None
        if self.rank is not None and is_better(bridge_rank, self.rank[:-2]):
            self.rank = None
        changes, prices = links.changes.at(rows), prices[rows]
        terms = (yield from outages.base.terms(changes.pairs)) if terms is None else terms[:, rows]
        loops = outages.loops(changes, terms)
        values = outages.values_with_link(loops)
        if self._for_cost:
            values = (values - outages.value) / prices
        if not bridge_rank[-3]:  # no bridge is left
            place = yield from self._mildest_worst_failure(bridge_rank, loops, values, prices)
            return None if place is None else int(rows[place])
        place = int(np.argmax(values <= values.min() + _TIE * abs(values.min())))
        return int(rows[place]) if self._keep((*bridge_rank, 0.0, values[place])) else None

    def rivals(self, links: Links) -> Ints:
        """The rows that do as well by the bridges as the best link so far."""
        assert self.rank is not None
        rows, bridge_rank = self._best_by_bridges(links.paths, np.maximum(links.costs, 1e-100))
        return rows[:0] if is_better(self.rank[:-2], bridge_rank) else rows

    def _keep(self, rank: Rank) -> bool:
        """Take this rank as the best if it is better, and say whether it was."""
        if better := is_better(rank, self.rank):
            self.rank = rank
        return better

    def _best_by_bridges(self, paths: Paths, prices: Floats) -> tuple[Ints, Rank]:
        """The rows that do best by the bridges alone, and their bridge rank."""
        bridges, rows, bridge_rank = self._bridges, np.arange(len(prices)), []
        if not bridges.count:
            return rows, (0.0, 0.0, 0.0)
        measures = [
            lambda paths: bridges.count - bridges.removed_by(paths),
            bridges.leaves_after,
            bridges.cut_off_after,
        ]
        if self._for_cost:
            measures.insert(0, lambda paths: -bridges.removed_by(paths) / prices)
        for measure in measures:
            values = measure(paths)
            bridge_rank.append(least := float(values.min()))
            tied = values <= least + _TIE * abs(least)
            rows, paths = rows[tied], paths.at(tied)
        return rows, tuple(bridge_rank)

    def _mildest_worst_failure(
        self, bridge_rank: Rank, links: Loops, values: Floats, prices: Floats
    ) -> Task[int | None]:
        """The link with the mildest worst failure, if it beats the best so far.

        `values` has each link's value with no failure. It is a minimax by constraint generation: a
        link's worst among a few critical failures is a lower bound on its worst of all. So try the
        links with the lowest bounds against all failures, count their worst as critical too, and
        drop the links whose bound then loses.
        """
        outages, found = self._outages, None
        failures = yield from outages.failures()
        alone = outages.values_after_failure(failures)
        offset = float(alone.max())
        if not self._for_cost or self._bridges.count:
            offset, prices = 0.0, np.ones(len(prices))
        rows = np.arange(len(values))
        lower_bounds = np.full(len(rows), outages.value)  # the link's own failure

        def could_win() -> Bools:
            if self.rank is None:
                return np.ones(len(rows), dtype=bool)
            scores, (worst, value) = (lower_bounds[rows] - offset) / prices[rows], self.rank[-2:]
            gentler = values[rows] < value - _TIE * abs(value)
            return np.asarray(scores < worst + np.where(gentler, _TIE, -_TIE) * abs(worst))

        self._critical = self._critical or np.argsort(-alone)[:2].tolist()
        waiting = list(self._critical)
        while len(rows := rows[could_win()]):
            if waiting:
                some = max(1, _VALUES_AT_ONCE // len(rows))
                critical, waiting = failures.at(np.array(waiting[-some:])), waiting[:-some]
                both = yield from outages.values_with_link_and_failure(critical, links.at(rows))
                lower_bounds[rows] = np.maximum(lower_bounds[rows], both.max(axis=0))
                continue
            order = np.lexsort((values[rows], (lower_bounds[rows] - offset) / prices[rows]))
            tried, rows = rows[order[:_MOST_AT_ONCE]], rows[order[_MOST_AT_ONCE:]]
            both = yield from outages.values_with_link_and_failure(links.at(tried), failures)
            scores = (both.max(axis=1).clip(outages.value) - offset) / prices[tried]
            for row, score in sorted(zip(tried.tolist(), scores.tolist(), strict=True)):
                if self._keep((*bridge_rank, score, values[row])):
                    found = row
            waiting = sorted({*both.argmax(axis=1).tolist()} - {*self._critical})
            self._critical += waiting
        return found
