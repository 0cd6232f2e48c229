"""Better edges than greedy's: swap edges while that helps, then kick a few and swap again."""

from dataclasses import replace

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import Factor, factorise
from cohedit.model.design import Design
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.growing_design import any_allowed_pair, per_cost
from cohedit.solvers.search.pair_sets import Choice, Pool, build_pool
from cohedit.solvers.search.promising_pairs import (
    all_pairs,
    distinct,
    nodes_around,
    pairs_among,
    remote_nodes,
)
from cohedit.solvers.sketch import sketch
from cohedit.tasks import Progress, Task

_SEARCHING = "Searching for a better design"
_EFFORT = 50_000  # in updates of a tiny pool
_BETTER = 1 + 1e-9
_MOST_EDGES = 500
_MOST_PAIRS = 50_000
_MOST_NODES = 1500
_MOST_NUMBERS = 25_000_000
_SHORTLIST = 250  # nodes
_ROUNDS = 3  # of a shortlist, each around the best design so far
_PATIENCE = 80  # kicks that find nothing, before a fresh start
_AGREEING_STARTS = 8  # once this many end at the best design, more are unlikely to beat it


def best(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    design = yield from greedy(network, request, candidates.copy())
    yield Progress(_SEARCHING, 0.0, design)
    single = request.k == 1 and candidates.remaining_budget is None
    if not design.steps or (single and design.exact):
        return design
    factor = yield from factorise(network)
    affordable = int(min(_MOST_NODES, EXACT_WORK / factor.work, _MOST_NUMBERS / factor.size))
    if len(design.steps) > _MOST_EDGES or (
        affordable < min(network.node_count, 2 * len(np.unique(design.pairs)))
    ):
        note = "This many edges on this network are too costly to search, so they are greedy's."
        return replace(design, notes=(*design.notes, note))
    random = np.random.default_rng(request.seed)
    pairs = None
    if candidates.listed is not None or candidates.open_nodes.sum() <= _MOST_NODES:
        pairs = yield from all_pairs(candidates, _MOST_PAIRS)
    if pairs is not None and len(np.unique(pairs)) <= affordable:
        pool = yield from build_pool(factor, candidates, pairs)
        return (yield from _Search(pool, design, request.k, random, Effort(_EFFORT)).run())

    note = "The swaps were among a shortlist of pairs, because there are too many to try all."
    design = replace(design, notes=(*design.notes, note))
    size = min(affordable, max(_SHORTLIST, 2 * len(np.unique(design.pairs))))
    remote = yield from remote_nodes(candidates, (yield from sketch(network, factor)), size // 4)
    rounds = int(np.clip(affordable // size, 1, _ROUNDS))
    effort = Effort(_EFFORT)
    for number in range(1, rounds + 1):
        effort.limit = _EFFORT * number / rounds
        pool = yield from _pool_around(design, factor, candidates, remote, size, random)
        design = yield from _Search(pool, design, request.k, random, effort).run()
    return (yield from _topped_up(design, request, candidates))


def _topped_up(design: Design, request: Request, candidates: Candidates) -> Task[Design]:
    """Swaps can free budget or degrees for pairs that the shortlist lacks."""
    done = len(design.steps)
    for step in design.steps:
        candidates.take(step.source, step.target)
    if done == request.k or (yield from any_allowed_pair(candidates)) is None:
        return design
    rest = replace(request, k=request.k and request.k - done)
    more = yield from relay(greedy(with_steps(design.network, design.steps), rest, candidates))
    shift = design.coherence_after - more.coherence_before
    steps = tuple(step._replace(coherence=step.coherence + shift) for step in more.steps)
    return replace(design, steps=design.steps + steps)


def _pool_around(
    design: Design,
    factor: Factor,
    candidates: Candidates,
    remote: Ints,
    size: int,
    random: np.random.Generator,
) -> Task[Pool]:
    ends = distinct(design.pairs.ravel())
    near = nodes_around(design.network, ends, size, random)
    nodes = distinct(np.concatenate([ends, remote, near]))[: max(size, len(ends))]
    pairs = yield from pairs_among(candidates, nodes)
    if len(pairs) > _MOST_PAIRS:
        keys = design.network.pair_keys
        keep = random.random(len(pairs)) < _MOST_PAIRS / len(pairs)
        pairs = pairs[keep | np.isin(keys(pairs), keys(design.pairs))]
    return (yield from build_pool(factor, candidates, pairs))


class _Search:
    def __init__(
        self, pool: Pool, design: Design, k: int | None, random: np.random.Generator, effort: Effort
    ) -> None:
        self._pool, self._design, self._random, self._effort = pool, design, random, effort
        self._k = min(k or _MOST_EDGES, _MOST_EDGES)
        self._limited = pool.costs is not None or pool.spare is not None
        self._best = pool.choice_of(design)
        edges = len(self._best.rows)
        self._update_cost = (
            1 + len(pool.own) / 5000 + edges * (len(pool.inverse) + edges**2 / 8) / 2e4
        )

    def run(self) -> Task[Design]:
        yield from self._offer((yield from self._settle(self._best)))
        for thrift in (0.0, 0.5):
            if self._pool.costs is not None and not self._effort.is_over:
                yield from self._offer((yield from self._settle(Choice(self._pool, []), thrift)))
        current = self._best
        idle = agreed = 0
        # A tiny pool has few designs, and is soon exhausted. Limits make them harder to reach.
        pairs = len(self._pool.own)
        tries = 20 + pairs * len(current.rows) // 2 + (4 * pairs if self._limited else 0)
        for _ in range(tries):
            if self._effort.is_over or agreed == _AGREEING_STARTS:
                break
            if idle > _PATIENCE:
                agreed += current.fall * _BETTER > self._best.fall
                current = yield from self._settle(self._scatter(Choice(self._pool, []), 2))
                idle = 0
            else:
                trial = yield from self._settle(self._kick(current), self._random.random())
                idle += 1
                if trial.fall > current.fall * _BETTER:
                    current, idle = trial, 0
            if current.fall > self._best.fall * _BETTER:
                agreed = 0
                yield from self._offer(current)
        return self._design

    def _offer(self, choice: Choice) -> Task[None]:
        if choice.fall > self._best.fall * _BETTER and choice.feasible:
            self._best = choice
            self._effort.spend(len(choice.rows) * (1 + len(choice.rows) ** 2 / 2e4))
            design = yield from choice.in_place_of(self._design)
            if design.coherence_after < self._design.coherence_after:
                self._design = design
                yield Progress(_SEARCHING, self._effort.fraction, design)

    def _settle(self, choice: Choice, thrift: float = 1.0) -> Task[Choice]:
        """Fill the choice, then put the best pair in each edge's place until none changes."""
        choice = yield from self._fill(choice, thrift)
        unchanged = 0
        while unchanged < len(choice.rows) and not self._effort.is_over:
            old = choice.rows[unchanged]
            rest = self._minus(choice, old)
            gains = rest.gains()
            new = int(gains.argmax())
            unchanged += 1
            if gains[new] > gains[old] * _BETTER and gains[new] >= 0:
                swapped = yield from self._fill(self._plus(rest, new))
                if swapped.fall > choice.fall * _BETTER:
                    # Those just tried go to the back of the line.
                    rows = swapped.rows[unchanged - 1 :] + swapped.rows[: unchanged - 1]
                    choice, unchanged = Choice(self._pool, rows, swapped.scores), 0
            yield from self._effort.report(_SEARCHING)
        return choice

    def _kick(self, choice: Choice) -> Choice:
        random = self._random
        taken = random.permutation(choice.rows)[: random.integers(2, 4)].tolist()
        for row in taken:
            choice = self._minus(choice, row)
        if random.random() < 0.5:
            # The same ends, paired anew.
            for source, target in random.permutation(self._pool.pairs[taken].ravel()).reshape(
                -1, 2
            ):
                new = self._pool.find(source, target)
                if new is not None and choice.allowed()[new]:
                    choice = self._plus(choice, new)
        else:
            choice = self._scatter(choice, max(len(taken) - 1, 1))
        return choice

    def _scatter(self, choice: Choice, edges: int) -> Choice:
        """Add pairs at random, the better ones more often."""
        # Under limits the strongest pair can shut out several weak ones that together gain more.
        power = 2 * self._random.random() ** 2 if self._limited else 2
        for _ in range(min(edges, self._k - len(choice.rows))):
            gains = choice.gains()
            odds = np.cumsum(np.where(gains > 0, np.abs(gains) ** power, 0.0))
            if not odds[-1] > 0:
                break
            choice = self._plus(
                choice, int(odds.searchsorted(self._random.random() * odds[-1], side="right"))
            )
        return choice

    def _fill(self, choice: Choice, thrift: float = 1.0) -> Task[Choice]:
        """Add pairs while any fits, by their gain over their cost to the power `thrift`."""
        costs = self._pool.costs
        while len(choice.rows) < self._k:
            gains = choice.gains()
            ranks = per_cost(gains, None if costs is None else costs**thrift)
            row = int(ranks.argmax())
            if gains[row] < 0:
                break
            choice = self._plus(choice, row)
            yield from self._effort.report(_SEARCHING)
        return choice

    def _plus(self, choice: Choice, row: int) -> Choice:
        self._effort.spend(self._update_cost + 1)
        return choice.plus(row)

    def _minus(self, choice: Choice, row: int) -> Choice:
        self._effort.spend(self._update_cost)
        return choice.minus(row)
