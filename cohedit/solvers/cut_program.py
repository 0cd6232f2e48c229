"""The integer program that chooses links to cross cuts, solved by SciPy's HiGHS.

With xₗ in {0, 1} for each link, and y in {0, 1} for each failure that is left to split the network,
a cut's row is Σ xₗ + relief · y ≥ need, over the links that cross it and outlive its failure. k,
the budget, the degrees and "one offer for a pair" are linear limits on x.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array, csr_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from cohedit.model.network import Bools, Floats, Ints

_TYPICAL = 1e4  # the median price in the program, as the solver's tolerances are absolute
_SLIGHT = 1e-5  # on each link's price, to keep out those that are free and of no use
_INFEASIBLE = 2  # SciPy's status


class Cuts(NamedTuple):
    """Rows of the program."""

    crossings: csr_array  # a row for each cut, with 1 for each link that counts
    needs: Floats
    reliefs: Floats  # by how much the need falls if the failure is left
    failures: Ints

    @staticmethod
    def binding(crossings: csr_array, needs: Floats) -> "Cuts":
        """Rows that no failure relieves."""
        return Cuts(crossings, needs, np.zeros(len(needs)), np.zeros(len(needs), np.int64))

    def at(self, rows: Ints | Bools) -> "Cuts":
        return Cuts(self.crossings[rows], self.needs[rows], self.reliefs[rows], self.failures[rows])


class Solution(NamedTuple):
    chosen: Bools | None  # of the links; None if none was found
    proven: bool  # to be the best or, with None, that there is none
    branches: int = 0  # the nodes of the search tree that it took


class Relaxation(NamedTuple):
    """The optimum where links may be built in part."""

    shares: Floats
    bound: float  # on the price of any solution
    premiums: Floats  # the reduced costs: a solution with a link costs this more than the bound


class Program:
    """Links with their costs and limits, and the cuts so far. `spare` is each node's free degree.

    `excused` has the failures that no choice mends. They are left, and not counted.
    """

    def __init__(
        self,
        pairs: Ints,
        costs: Floats,
        spare: Ints | None = None,
        k: int | None = None,
        budget: float | None = None,
    ) -> None:
        size = len(pairs)
        self.pairs, self.costs, self.spare, self.budget = pairs, costs, spare, budget
        self.prices: Floats = np.ones(size)
        if costs.any():  # by the median, so that one prohibitive price does not blur the others
            self.prices = _TYPICAL * costs / np.median(costs[costs > 0]) + _SLIGHT
        self.pair_of: Ints = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
        self.excused: set[int] = set()
        self._cuts = [Cuts(csr_array((0, size)), np.empty(0), np.empty(0), np.empty(0, np.int64))]
        offers = csr_array((np.ones(size), (self.pair_of, np.arange(size))), shape=(size, size))
        rivals = offers[np.diff(offers.indptr) > 1]
        limits: list[tuple[csr_array, Floats]] = [(rivals, np.ones(rivals.shape[0]))]
        if k is not None:
            limits.append((csr_array(np.ones((1, size))), np.array([k])))
        if budget is not None and budget < costs.sum():
            scale = 1e6 / (budget or costs.max())
            limits.append((csr_array(costs[None] * scale), np.array([budget * scale])))
        if spare is not None:
            ends = (np.ones(2 * size), (pairs.ravel(), np.arange(size).repeat(2)))
            limits.append((csr_array(ends, shape=(len(spare), size)), spare.clip(0, size) * 1.0))
        self._limits = vstack([matrix for matrix, _ in limits], format="csr")
        self._most = np.concatenate([most for _, most in limits])
        self.is_limited = len(self._most) > 0

    def add(self, cuts: Cuts) -> None:
        self._cuts.append(cuts)

    def cuts(self) -> Cuts:
        """The rows that bind: those of an excused failure have had their relief."""
        if len(self._cuts) > 1:
            crossings, *others = zip(*self._cuts, strict=True)
            self._cuts = [Cuts(vstack(crossings, format="csr"), *map(np.concatenate, others))]
        cuts = self._cuts[0]
        relief = cuts.reliefs * np.isin(cuts.failures, list(self.excused))
        cuts = cuts._replace(needs=cuts.needs - relief, reliefs=cuts.reliefs - relief)
        return cuts.at((cuts.needs > 0) | (cuts.reliefs + relief == 0))

    def is_affordable(self, chosen: Bools) -> bool:
        return self.budget is None or bool(self.costs[chosen].sum() <= self.budget)

    def relaxed(self, seconds: float, active: Bools) -> Relaxation | None:
        """The linear program that leaves no failure, or None if it has no solution in that time.

        Only the `active` links enter it. Those whose premium is negative would lower its price.
        """
        if not active.any():
            return None
        cuts = self.cuts()
        rows, most = (
            vstack([-cuts.crossings, self._limits], format="csr"),
            [-cuts.needs, self._most],
        )
        found = linprog(
            self.prices[active],
            rows[:, np.flatnonzero(active)],
            np.concatenate(most),
            bounds=(0, 1),
            options={"time_limit": seconds},
        )
        if found.status:
            return None
        shares, premiums = np.zeros(len(active)), self.prices - found.ineqlin.marginals @ rows
        shares[active] = found.x
        return Relaxation(shares, found.fun + premiums[~active].clip(max=0).sum(), premiums)

    def solve(
        self,
        left: int | None,
        seconds: float,
        usable: Bools | None = None,
        nodes: int | None = None,
    ) -> Solution:
        """The cheapest links that leave at most `left` failures; with None, that leave the fewest.

        A solve cannot be interrupted, so it is given few seconds, and perhaps few `nodes` to
        branch at. Its best by then is not proven.
        """
        cuts, size = self.cuts(), len(self.pairs)
        links = np.arange(size) if usable is None else np.flatnonzero(usable)
        if left is not None and not len(cuts.needs):
            return Solution(np.zeros(size, dtype=bool), True)
        failures, columns = np.unique(cuts.failures, return_inverse=True)
        entries = (cuts.reliefs, (np.arange(len(columns)), columns))
        reliefs = coo_array(entries, shape=(len(columns), len(failures)))
        padding = csr_array((len(self._most), len(failures)))
        is_failure = np.append(np.zeros(len(links)), np.ones(len(failures)))
        constraints = [
            LinearConstraint(hstack([cuts.crossings[:, links], reliefs]), lb=cuts.needs),
            LinearConstraint(hstack([self._limits[:, links], padding]), ub=self._most),
            LinearConstraint(is_failure, ub=np.inf if left is None else left),
        ]
        found = milp(
            is_failure if left is None else np.append(self.prices[links], np.zeros(len(failures))),
            integrality=1,
            bounds=Bounds(0, 1),
            constraints=constraints,
            options={"time_limit": seconds, "node_limit": nodes, "mip_rel_gap": 1e-9},
        )
        branches = found.get("mip_node_count") or 0
        if found.x is None:
            return Solution(None, found.status == _INFEASIBLE, branches)
        chosen = np.zeros(size, dtype=bool)
        chosen[links] = found.x[: len(links)] > 0.5
        if not self.is_affordable(chosen):  # by less than the solver's tolerance
            return Solution(None, False, branches)
        return Solution(chosen, found.status == 0, branches)


def joined(size: int, ends: Ints) -> Ints:
    """The component of each of `size` nodes, with these links."""
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
