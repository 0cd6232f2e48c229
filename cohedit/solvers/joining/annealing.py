"""The moves of `best` where it joins: simulated annealing on exchanges of any new edge.

A step takes out one random edge, or none, and draws what comes in, or nothing, with the odds
exp(−energy / temperature): a heat bath. The energy is the value's relative rise, plus prices for
money and for degrees above the limit. A design that has spent its budget or its degrees has few
exchanges left, so the walk may pass both, and each price rises while its limit is broken. Only
designs within the limits are kept.

The numbers here were set by trial.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.design import Design, Step
from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.joining.exchanges import Exchanges
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import SEARCHING, IteratedSearch, Schedule
from cohedit.solvers.search.rivals import Choices
from cohedit.tasks import Task

MOST_NODES = 400  # an exchange updates two n × n tables
_MOST_OFFERS = 6000  # each step scores them all
_EFFORT = 45_000  # in steps on a tiny network: a few seconds
_STEPS_FOR_AN_EDGE = 100  # in one cooling
_HOT, _WARM, _COLD = 0.25, 0.12, 0.02  # temperatures, times the number of edges
_PRICE_STEP = 1.01
_SCHEDULE = Schedule(patience=2, rounds=8)


class Solution(NamedTuple):
    rows: list[int]  # of the offers
    value: float


class _Heated(NamedTuple):
    solution: Solution
    temperature: float


class Annealing:
    """The `Moves` on sets of at most `k` offers that join the network."""

    message = SEARCHING

    def __init__(
        self,
        network: Network,
        form: Form,
        offers: Choices,
        k: int | None,
        random: np.random.Generator,
        design_of: Callable[[list[Step]], Task[Design]],
    ) -> None:
        candidates, (pairs, weights) = offers.candidates, offers.changes
        self._offers, self._design_of = offers, design_of
        self.effort, self._random, self._k = Effort(_EFFORT), random, k or len(pairs)
        self._state = Exchanges(network, form, pairs, weights)
        self._pairs, self._keys = pairs, network.pair_keys(pairs)
        self._rivals = np.unique(self._keys, return_inverse=True)[1]  # one number for each pair
        self._budget, self._spare = candidates.remaining_budget, candidates.limits.spare()
        # The last stands for no offer.
        self._costs = np.append(np.zeros(len(pairs)) if offers.costs is None else offers.costs, 0.0)
        self._work = 0.6 + len(pairs) / 3000 + network.node_count**2 / 40_000

    def improve(self, design: Design) -> Task[Design]:
        """The best design found from this one, whose offers must be among those to try."""
        weights, rows = self._offers.changes.weights, []
        for key, weight in zip(design.network.pair_keys(design.pairs), design.weights, strict=True):
            (rivals,) = np.nonzero(self._keys == key)
            rows.append(int(rivals[np.abs(weights[rivals] - weight).argmin()]))
        self._state.reset(rows)
        first = Solution(rows, self._state.value)
        if not first.value > 0:
            return design
        search = IteratedSearch(self, design, first)
        cooled = yield from search.descend_from(_Heated(first, _HOT))
        return (yield from search.iterate(cooled, _SCHEDULE))

    def beats(self, solution: Solution, other: Solution) -> bool:
        return solution.value < other.value * (1 - 1e-9)

    def is_feasible(self, solution: Solution) -> bool:
        return True

    def design_of(self, solution: Solution, design: Design) -> Task[Design]:
        other = yield from self._design_of(
            [self._offers.step(row, math.inf) for row in solution.rows]
        )
        return other if other.coherence_after < design.coherence_after else design

    def perturb(self, solution: Solution) -> Task[_Heated]:
        yield from ()
        return _Heated(solution, _WARM)

    def restart(self, solution: Solution) -> Task[_Heated]:
        yield from ()
        return _Heated(solution, 4 * _HOT)

    def descend(self, start: _Heated) -> Task[Solution]:
        """Cool from the start's temperature, then make improving exchanges from the best seen."""
        state, random, size = self._state, self._random, len(start.solution.rows)
        state.reset(start.solution.rows)
        left = self.effort.left / self._work
        steps = int(max(min(size * min(_STEPS_FOR_AN_EDGE, 2 * len(self._pairs)), 0.9 * left), 0))
        money_price, degree_price = 1.0, 1 / size
        best = Solution(start.solution.rows, math.inf)
        for temperature in np.geomspace(start.temperature, _COLD, steps) / size:
            place = int(random.integers(len(state.rows) + (len(state.rows) < self._k) * 2))
            out = state.rows[place] if place < len(state.rows) else None
            rises = self._rises(out)
            energies = rises / state.value
            if self._budget:
                energies += money_price / self._budget * self._costs
            if self._spare is not None:
                energies[:-1] += degree_price * self._full_ends(out)
            odds = np.exp(np.maximum((energies.min() - energies) / temperature, -40))
            odds = np.cumsum(odds * (energies < np.inf))
            self._exchange(out, int(odds.searchsorted(random.random() * odds[-1], "right")), rises)
            is_dear = self._money_left() < 0
            is_crowded = self._spare is not None and self._spare_degrees().min() < 0
            money_price = _repriced(money_price, is_dear)
            degree_price = _repriced(degree_price, is_crowded)
            if state.value < best.value and not (is_dear or is_crowded):
                best = Solution(state.rows, state.value)
            yield from self._spend()
        return (yield from self._quenched(best.rows))

    def _quenched(self, rows: list[int]) -> Task[Solution]:
        """Make the best exchange of each edge within the limits, until none helps."""
        state = self._state
        state.reset(rows)
        while True:
            before = Solution(state.rows, state.value)
            for out in (*state.rows, None):
                if out is None and len(state.rows) == self._k:
                    continue
                rises = self._rises(out)
                if self._budget is not None:
                    refund = 0.0 if out is None else self._costs[out]
                    rises[self._costs > self._money_left() + refund] = np.inf
                if self._spare is not None:
                    rises[:-1][self._full_ends(out) > 0] = np.inf
                if rises.min() < -1e-9 * state.value:
                    self._exchange(out, int(rises.argmin()), rises)
                yield from self._spend()
            state.reset(state.rows)
            if not self.beats(after := Solution(state.rows, state.value), before):
                return before
            if self.effort.is_over:
                return after

    def _rises(self, out: int | None) -> Floats:
        """`Exchanges.rises`, without the offers for pairs that stay in the design."""
        rises, taken = self._state.rises(out), np.zeros(len(self._pairs), dtype=bool)
        taken[self._rivals[self._state.rows]] = True
        if out is not None:
            taken[self._rivals[out]] = False
            rises[out] = 0.0
        rises[:-1][taken[self._rivals]] = np.inf
        return rises

    def _exchange(self, out: int | None, drawn: int, rises: Floats) -> None:
        new = drawn if drawn < len(self._pairs) else None
        if new != out:
            self._state.exchange(out, new, rises[drawn])

    def _money_left(self) -> float:
        if self._budget is None:
            return math.inf
        return self._budget - float(self._costs[self._state.rows].sum())

    def _spare_degrees(self) -> Ints:
        assert self._spare is not None
        used = np.bincount(self._pairs[self._state.rows].ravel(), minlength=len(self._spare))
        return np.asarray(np.maximum(self._spare, 0) - used)

    def _full_ends(self, out: int | None) -> Ints:
        """How many of each offer's ends have no room, once the row `out` has gone."""
        spare = self._spare_degrees()
        if out is not None:
            spare[self._pairs[out]] += 1
        full = (spare <= 0).astype(np.int64)
        return np.asarray(full[self._pairs[:, 0]] + full[self._pairs[:, 1]])

    def _spend(self) -> Task[None]:
        self.effort.spend(self._work)
        return self.effort.report(SEARCHING)


def _repriced(price: float, is_broken: bool) -> float:
    return min(max(price * _PRICE_STEP if is_broken else price / _PRICE_STEP, 1e-4), 1e4)


def offers_to_try(candidates: Candidates, kept: Ints, random: np.random.Generator) -> Choices:
    """All allowed offers if they are few. Else those for the pairs `kept`, and some others.

    Under a budget, half of the others are the cheapest. The rest are drawn at random.
    """
    pairs = np.concatenate(list(candidates.blocks()))
    keys_of, costs = candidates.network.pair_keys, candidates.costs(*pairs.T)
    if len(pairs) > _MOST_OFFERS:
        chosen = np.isin(keys_of(pairs), keys_of(kept))
        if costs is not None:
            chosen[np.argsort(costs)[: _MOST_OFFERS // 2]] = True
        pairs = pairs[chosen | (random.random(len(pairs)) < _MOST_OFFERS / 2 / len(pairs))]
    return Choices.among(candidates, pairs)
