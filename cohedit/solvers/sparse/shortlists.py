"""The sparse engine's search in a list of pairs, and the list of near pairs.

A pair's terms are its resistance bᵀPb and its spread bᵀQb, with b = eᵢ − eⱼ and Q = PMP. They may
start as estimates. Those only choose which pairs to solve for, and only true scores compete.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cohedit.engine.sparse.implicit import SOLVING, ImplicitInverse
from cohedit.engine.threads import aside, in_parallel
from cohedit.engine.updates import Rounding, Update
from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import Pair, best_pair, per_cost
from cohedit.tasks import Task, call

# About how many are followed at most, to limit memory and a step's time.
_MOST_NEAR_PAIRS = 4_000_000
_QUICK_PAIRS = 100_000  # so many take too little time to be worth another thread
BLOCK = 512  # values that share one maximum in `peaks`; by trial
_STEP_WORK = 5e7  # sets how many estimated pairs are solved for at a time
_SOLVING_ROUNDS = 4  # the most batches of estimates that one step solves for
# Estimates can be low by a third or so. One below this share of the best true score is no rival.
_RIVAL_SHARE = 0.6
_LEAST_NEIGHBOURS = 13  # asked of the k-d tree for each node, however many nodes there are
_MOST_NEIGHBOURS = 32  # where no longest length limits them


class Found(NamedTuple):
    """A search's best pair, with its true score."""

    score: float
    pair: Pair


def scores_of(
    terms: Floats, resistances: Floats | float, costs: Floats | None, rounding: Rounding
) -> Floats:
    """Each pair's gain bᵀQb / (1/w + bᵀPb), over its cost if there are `costs`.

    `terms` is 2 × m, and is overwritten. `resistances` are the 1/w. Each term is moved by its
    rounding to the side that lowers the gain, so that rounding never passes for one.
    """
    terms[1] -= 2 * rounding.in_q
    loops, scores = np.maximum(terms, 0, out=terms)
    loops += resistances + 2 * rounding.in_p
    return per_cost(np.divide(scores, loops, out=scores), costs)


def peaks(values: Floats) -> Floats:
    """The maximum of each `BLOCK` values in turn."""
    return np.asarray(np.maximum.reduceat(values, np.arange(0, len(values), BLOCK)))


def largest(values: Floats, count: int) -> Ints:
    """The places of the `count` largest values that are not negative, in falling order."""
    least = 0.0
    if len(values) > count * BLOCK:  # that many blocks reach this, so the rest need no sorting
        least = max(least, float(np.partition(peaks(values), -count)[-count]))
    top = np.flatnonzero(values >= least)
    if count < len(top):
        top = top[np.argpartition(values[top], -count)[-count:]]
    return top[np.argsort(-values[top], kind="stable")]


class PairSearch:
    """Finds the best of m listed pairs at each of greedy's steps, keeping their terms up to date.

    `terms` is 2 × m. They are true if `known`; otherwise each is an estimate until solved for.
    """

    def __init__(
        self,
        inverse: ImplicitInverse,
        candidates: Candidates,
        rounding: Rounding,
        pairs: Ints,
        terms: Floats,
        known: bool,
    ) -> None:
        self._inverse, self._candidates, self._rounding = inverse, candidates, rounding
        self._pairs, self._terms = pairs, terms
        self._known: Bools = np.full(len(pairs), known)
        self._resistances = inverse.scale / candidates.weights(*pairs.T)
        self._costs = candidates.costs(*pairs.T)
        self._free: Bools = np.ones(len(pairs), dtype=bool)
        self._waiting: list[tuple[Pair, Update]] = []

    def added(self, pair: Pair, update: Update) -> None:
        """Take note of a new edge. Its update waits for the next `best`."""
        self._waiting.append((pair, update))

    def best(self) -> Task[Found | None]:
        """The best pair with a true score, after a few rounds of solving for the best estimates."""
        batch_size = 2 * int(np.clip(_STEP_WORK / self._inverse.factor.work, 1, 6))
        run = call if len(self._pairs) < _QUICK_PAIRS else aside
        scores = yield from run(SOLVING, self._catch_up)
        for _ in range(_SOLVING_ROUNDS):
            estimates = np.where(self._known, -1.0, scores)
            chosen = yield from run(SOLVING, partial(largest, estimates, batch_size))
            best_known = scores.max(where=self._known, initial=0)
            chosen = chosen[scores[chosen] >= _RIVAL_SHARE * best_known]
            if not len(chosen):
                break
            self._terms[:, chosen] = yield from self._inverse.terms(*self._pairs[chosen].T)
            self._known[chosen] = True
            scores[chosen] = self._score(chosen)
        eligible = np.flatnonzero(self._known & self._free)
        if not len(eligible):
            return None
        return Found(scores[eligible].max(), best_pair(self._pairs[eligible], scores[eligible]))

    def _catch_up(self) -> Floats:
        """Apply the waiting updates, and return all scores: −1 for a pair no longer allowed."""
        sources, targets = self._pairs.T
        while self._waiting:
            (source, target), update = self._waiting.pop()
            update.shift_terms(self._terms, sources, targets)
            self._free &= (sources != source) | (targets != target)
        open_nodes = self._candidates.open_nodes
        self._free &= open_nodes[sources] & open_nodes[targets]
        if self._costs is not None:
            self._free &= self._costs <= (self._candidates.remaining_budget or 0.0)
        return np.where(self._free, self._score(slice(None)), -1.0)

    def _score(self, chosen: Ints | slice) -> Floats:
        costs = None if self._costs is None else self._costs[chosen]
        return scores_of(
            self._terms[:, chosen].copy(), self._resistances[chosen], costs, self._rounding
        )


def near_pairs(candidates: Candidates) -> Task[tuple[Ints, bool]]:
    """The shortest allowed pairs of every node, m × 2, and whether these are all that are allowed.

    They come from a k-d tree of the nodes' points.
    """
    from scipy.spatial import KDTree

    nodes = np.flatnonzero(candidates.open_nodes)
    sources = nodes if candidates.touching is None else nodes[candidates.touching[nodes]]
    if len(nodes) < 2 or not len(sources):
        return np.empty((0, 2), dtype=np.int64), True
    # A chord is never longer than its arc. The tree's limit is strict, and is squared.
    reach = candidates.reach * (1 + 1e-9) + 1e-150
    count = min(max(_MOST_NEAR_PAIRS // len(sources), _LEAST_NEIGHBOURS), len(nodes))
    if candidates.max_length is None:
        count = min(count, _MOST_NEIGHBOURS)
    tree = yield from aside(SOLVING, lambda: KDTree(candidates.points[nodes]))

    def around(batch: Ints) -> tuple[Ints, bool]:
        """The keys of these nodes' near pairs, and whether none within reach was left out."""
        _, near = tree.query(candidates.points[batch], count, distance_upper_bound=reach)
        rows, columns = np.nonzero(near < len(nodes))  # the tree pads with len(nodes)
        pairs = np.column_stack([batch[rows], nodes[near[rows, columns]]])
        keys = candidates.network.pair_keys(pairs[candidates.allowed(*pairs.T)])
        return keys, count == len(nodes) or bool((near[:, -1] == len(nodes)).all())

    batches = np.array_split(sources, 1 + len(sources) * count // _QUICK_PAIRS)
    found = yield from in_parallel(SOLVING, around, batches)

    def distinct() -> Ints:
        keys = np.sort(np.concatenate([keys for keys, _ in found]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return np.column_stack(np.divmod(keys, candidates.network.node_count))

    return (yield from aside(SOLVING, distinct)), all(whole for _, whole in found)
