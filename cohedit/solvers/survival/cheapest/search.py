"""The cheapest offers that leave the fewest splits, by cutting planes.

A failure leaves the network whole if and only if, for each cut, some circuit that outlives it
crosses that cut. There are too many cuts to list, so the program starts with a few, and gains those
that its solutions break. A solution that breaks none is the cheapest of all, as it is the cheapest
under a part of the conditions. Each solution on the way is mended into a design.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array, vstack

from cohedit.engine.threads import aside
from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.cut_program import Cuts, Program, Relaxation, Solution
from cohedit.solvers.progress import Effort
from cohedit.solvers.survival.cheapest.skeleton import Skeleton, Split
from cohedit.tasks import Progress, Task

SEEKING = "Seeking the cheapest edges"
# Work is counted, so that a result is repeatable. The unit is about a second; all by trial.
_EFFORT = 20.0  # after which the best design so far stands, unproven
_A_SOLVE, _A_LINK, _A_RELAXED_LINK, _A_BRANCH = 0.05, 4e-4, 2e-5, 0.01
_SECONDS_A_SOLVE = 20.0  # a solve that Stop has abandoned runs on for at most this long
_SHARES = (1e-6, 0.5, 1 - 1e-6)  # links built above each share are searched for broken cuts
_TOLERANCE = 1e-6


class Plan(NamedTuple):
    chosen: Bools  # of the offers
    splits: float  # beside those that no offer mends; infinite if the network is in pieces
    price: float
    proven: bool = False


class CutSearch:
    """One search. `groups` has the group of each of the program's links.

    `best` is the best plan so far, so a caller can show it while `run` goes on. It may do this
    `share` of the usual work.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        groups: Ints,
        program: Program,
        share: float,
        time_limit: float | None,
    ) -> None:
        self._skeleton, self._groups, self._program = skeleton, groups, program
        self._none = np.zeros(len(groups), dtype=bool)
        self.best = Plan(self._none, math.inf, math.inf)
        # A set of nodes is known by the sum of their marks.
        self._marks = np.random.default_rng(0).integers(2**63, size=skeleton.size, dtype=np.uint64)
        self._known: set[tuple[int, int]] = set()
        self._effort = Effort(share * _EFFORT)
        # A process cannot end before its abandoned solve does.
        self._seconds = min(_SECONDS_A_SOLVE, max(time_limit or math.inf, 1.0))

    def run(self) -> Task[Plan]:
        """The best plan: that with the fewest splits, and then the cheapest."""
        everything = self._with(~self._none).splits()
        if everything is None or not len(self._groups):
            return self.best._replace(splits=math.inf if everything is None else 0, proven=True)
        for split in everything:
            yield Progress(SEEKING)
            self._learn(split)
        self._keep((yield from self._mended(self._none, self._program.prices)))
        chosen, proven, _ = yield from self._solve(0, (yield from self._relax()))
        if chosen is None and proven and self.best.splits:  # the limits leave some split
            chosen, proven, _ = yield from self._solve(None)
            if chosen is not None:
                proven &= (yield from self._solve(int(self.best.splits))).proven
        if not proven:
            self._keep((yield from self._pruned(self.best.chosen.copy())))
        return self.best._replace(proven=proven)

    def left_by(self, chosen: Bools) -> list[tuple[Split, bool]]:
        """The splits that these links leave, each with whether no offer mends it."""
        found = self._with(chosen).splits() or []
        return [(split, self._learn(split) in self._program.excused) for split in found]

    def _with(self, chosen: Bools) -> Skeleton:
        return self._skeleton.plus(self._program.pairs[chosen], self._groups[chosen])

    def _relax(self) -> Task[Relaxation | None]:
        """Gather cuts on the linear program, which is quick, and mend its solution."""
        program, last = self._program, None
        # Most links are far too dear, so the program starts from a design and gains links too.
        active = ~self._none if self.best.splits else self.best.chosen.copy()
        batch = int(active.sum())
        active[np.argsort(program.prices)[: 2 * batch]] = True
        while self._effort.spent < self._effort.limit / 2:
            found = yield from aside(SEEKING, lambda: program.relaxed(self._seconds, active))
            self._effort.spend(_A_SOLVE + _A_RELAXED_LINK * active.sum())
            if found is None:
                break
            last, known = found, len(self._known)
            for share in _SHARES:
                for gap in self._with(last.shares > share).gaps():
                    yield Progress(SEEKING)
                    self._learn(gap, last.shares)
            wanted = np.flatnonzero(~active & (last.premiums < -_TOLERANCE))
            active[wanted[np.argsort(last.premiums[wanted])[:batch]]] = True
            if len(self._known) == known and not len(wanted):
                break
        if last is None:
            return None
        for share in 0.6, 0.4:
            yield from self._consider(last.shares > share, program.prices * (1.01 - last.shares))
        return last

    def _usable(self, relaxation: Relaxation | None) -> Bools:
        """The links that could be in a design as cheap as the best (reduced-cost fixing)."""
        if relaxation is None or self.best.splits:
            return ~self._none
        room = self.best.price * (1 + _TOLERANCE) - relaxation.bound
        return (relaxation.premiums <= room) | self.best.chosen

    def _solve(self, left: int | None, relaxation: Relaxation | None = None) -> Task[Solution]:
        """`Program.solve`, again and again until its solution breaks no new cut."""
        program = self._program
        while not self._effort.is_over:
            usable = self._usable(relaxation)
            most = math.ceil((self._effort.limit - self._effort.spent) / _A_BRANCH)
            solve = partial(program.solve, left, self._seconds, usable, most)
            chosen, proven, branches = yield from aside(SEEKING, solve)
            self._effort.spend(_A_SOLVE + _A_LINK * usable.sum() + _A_BRANCH * branches)
            if chosen is None:
                return Solution(None, proven)
            known = len(self._known)
            for gap in self._with(chosen).gaps():
                yield Progress(SEEKING)
                self._learn(gap)
            if len(self._known) == known:
                self._keep(chosen)
                return Solution(chosen, proven)
            yield from self._consider(chosen, program.prices)
            bound = program.prices[chosen].sum() * (1 + 1e-10)
            if proven and self.best.splits == left and self.best.price <= bound:
                return Solution(self.best.chosen, True)
            if not proven:  # the solve was cut short, and the next is harder
                break
        return Solution(None, False)

    def _learn(self, split: Split, shares: Floats | None = None) -> int:
        """Add a split's new cuts, or those that `shares` break, and give its failure's number.

        Two circuits must cross each cut. Where just one does, the cut has a bridge, so the cut
        itself stands for that failure. After the loss of a site or a group one must cross, and
        p pieces take p − 1 links, which is the stronger condition on links built in part.
        """
        program, pieces = self._program, split.pieces()
        links, ends = split.crossing(pieces, program.pairs, self._groups)
        count = int(pieces.max()) + 1
        entries = (np.ones(2 * len(links)), (ends.ravel(), links.repeat(2)))
        crossings = csr_array(entries, shape=(count, len(self._groups)))
        marks = np.zeros(count + 1, dtype=np.uint64)  # the last is a lost site's
        np.add.at(marks, pieces, self._marks)
        keys = np.minimum(marks[:-1], marks[:-1].sum() - marks[:-1]).view(np.int64)
        needs: Floats = np.ones(count)
        reliefs: Floats = np.ones(count)
        if split.is_of_circuit:
            built = pieces[self._skeleton.ends]
            crossed = np.bincount(built[built[:, 0] != built[:, 1]].ravel(), minlength=count)
            needs = (2 - crossed).astype(np.float64)
            failures = keys
        else:
            if count > 2:
                whole = csr_array(crossings.sum(axis=0)[None] / 2)
                crossings = vstack([crossings, whole], format="csr")
                needs = reliefs = np.append(needs, count - 1)
                keys = np.append(keys, np.square(marks[:-1]).sum().view(np.int64))
            number = split.site if split.group is None else self._skeleton.size + split.group
            failures = np.full(len(needs), number)
        wanted = needs > (0 if shares is None else crossings @ shares + _TOLERANCE)
        rows = []
        for row in np.flatnonzero(wanted).tolist():
            if (key := (int(failures[row]), int(keys[row]))) in self._known:
                continue
            self._known.add(key)
            rows.append(row)
            offered = crossings.indices[crossings.indptr[row] : crossings.indptr[row + 1]]
            if len(np.unique(program.pair_of[offered])) < needs[row]:
                program.excused.add(key[0])
        if rows:
            program.add(Cuts(crossings, needs, reliefs, failures).at(np.array(rows)))
        return int(failures[0])

    def _consider(self, start: Bools, prices: Floats) -> Task[None]:
        """Make a design of these links, and keep it if it is the best so far."""
        chosen = yield from self._mended(start, prices)
        self._keep((yield from self._pruned(chosen)))
        yield Progress(SEEKING)

    def _keep(self, chosen: Bools) -> None:
        splits, price = self._count(chosen), float(self._program.prices[chosen].sum())
        if self._program.is_affordable(chosen):
            self.best = min(self.best, Plan(chosen, splits, price), key=lambda plan: plan[1:3])

    def _count(self, chosen: Bools) -> float:
        """How many failures split the network with these links, beside the excused."""
        found = self._with(chosen).splits()
        return math.inf if found is None else len(found) - len(self._program.excused)

    def _mended(self, start: Bools, prices: Floats) -> Task[Bools]:
        """These links, and for each gap the cheapest that join its pieces, as in Kruskal's method.

        All are taken only as far as the limits allow.
        """
        program, chosen = self._program, self._none.copy()
        size, used = self._skeleton.size, self._none.copy()
        spare = np.full(size, len(chosen)) if program.spare is None else program.spare.copy()
        money = math.inf if program.budget is None else program.budget

        def take(link: int) -> bool:
            nonlocal money
            pair, cost = program.pairs[link], program.costs[link]
            if used[program.pair_of[link]] or cost > money or spare[pair].min() < 1:
                return False
            chosen[link] = used[program.pair_of[link]] = True
            spare[pair] -= 1
            money -= cost
            return True

        for link in np.flatnonzero(start)[np.argsort(prices[start])].tolist():
            take(link)
        while True:
            before = chosen.copy()
            for gap in self._with(before).gaps():
                yield Progress(SEEKING)
                pieces, fresh = gap.pieces(), np.flatnonzero(chosen & ~before)
                whole = DisjointSet(range(pieces.max() + 1))
                for pair in gap.crossing(pieces, program.pairs[fresh], self._groups[fresh])[1]:
                    whole.merge(*pair.tolist())
                if whole.n_subsets == 1:
                    continue
                self._learn(gap)
                links, ends = gap.crossing(pieces, program.pairs, self._groups)
                for row in np.argsort(prices[links], kind="stable").tolist():
                    if whole.n_subsets == 1:
                        break
                    pair = ends[row].tolist()
                    if not whole.connected(*pair) and take(links[row]):
                        whole.merge(*pair)
            if (chosen == before).all():
                return chosen

    def _pruned(self, chosen: Bools) -> Task[Bools]:
        """Without the links that mend nothing, the dearest first."""
        cuts, count = self._program.cuts(), self._count(chosen)
        if count == math.inf:
            return chosen
        columns, surplus = cuts.crossings.tocsc(), cuts.crossings @ chosen - cuts.needs
        prices = self._program.prices[chosen]
        for link in np.flatnonzero(chosen)[np.argsort(-prices, kind="stable")].tolist():
            rows = columns.indices[columns.indptr[link] : columns.indptr[link + 1]]
            if (surplus[rows] == 0).any():  # a known cut needs it, which spares the search
                continue
            yield Progress(SEEKING)
            chosen[link] = False
            if self._count(chosen) > count:
                chosen[link] = True
            else:
                surplus[rows] -= 1
        return chosen
