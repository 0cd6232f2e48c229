"""The sparse engine's two searches. Estimates choose what to score; only true scores compete."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cohedit.engine.sparse.implicit import SOLVING, ImplicitInverse
from cohedit.engine.threads import aside, in_parallel
from cohedit.engine.updates import Rounding, Update
from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search.growing_design import Pair, best_pair, per_cost
from cohedit.tasks import Task, call

_MOST_NEAR_PAIRS = 4_000_000
_QUICK_PAIRS = 100_000
_BLOCK = 512
_STEP_WORK = 5e7  # sets how many estimated pairs are solved for at a time
_DEAR_WORK = 1e7  # for one solve
_PARTNERS = 4  # that each anchor proposes


class Found(NamedTuple):
    score: float
    pair: Pair


def _scores(
    terms: Floats, resistances: Floats | float, costs: Floats | None, rounding: Rounding
) -> Floats:
    """Overwrites the terms."""
    terms[1] -= 2 * rounding.in_q
    loops, scores = np.maximum(terms, 0, out=terms)
    loops += resistances + 2 * rounding.in_p
    return per_cost(np.divide(scores, loops, out=scores), costs)


def _largest(values: Floats, count: int) -> Ints:
    """The places of the largest values that are not negative, in falling order."""
    least = 0.0
    if len(values) > count * _BLOCK:  # that many blocks reach this, so the rest need no sorting
        peaks = np.maximum.reduceat(values, np.arange(0, len(values), _BLOCK))
        least = max(least, float(np.partition(peaks, -count)[-count]))
    top = np.flatnonzero(values >= least)
    if count < len(top):
        top = top[np.argpartition(values[top], -count)[-count:]]
    return top[np.argsort(-values[top], kind="stable")]


class PairSearch:
    """Follows the resistance and spread of each pair in a list."""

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
        self._waiting.append((pair, update))

    def best(self) -> Task[Found | None]:
        effort = 2 * int(np.clip(_STEP_WORK / self._inverse.factor.work, 1, 6))
        run = call if len(self._pairs) < _QUICK_PAIRS else aside
        scores = yield from run(SOLVING, self._catch_up)
        for _ in range(4):
            rivals = np.where(self._known, -1.0, scores)
            chosen = yield from run(SOLVING, partial(_largest, rivals, effort))
            # Estimates can be low by a third or so.
            chosen = chosen[scores[chosen] >= 0.6 * scores.max(where=self._known, initial=0)]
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
        return _scores(
            self._terms[:, chosen].copy(), self._resistances[chosen], costs, self._rounding
        )


def near_pairs(candidates: Candidates) -> Task[tuple[Ints, bool]]:
    """The shortest allowed pairs of every node, and whether these are all that are allowed."""
    from scipy.spatial import KDTree

    nodes = np.flatnonzero(candidates.open_nodes)
    sources = nodes if candidates.touching is None else nodes[candidates.touching[nodes]]
    if len(nodes) < 2 or not len(sources):
        return np.empty((0, 2), dtype=np.int64), True
    # A chord is never longer than its arc. The tree's limit is strict, and is squared.
    reach = candidates.reach * (1 + 1e-9) + 1e-150
    count = min(max(_MOST_NEAR_PAIRS // len(sources), 13), len(nodes))
    if candidates.max_length is None:
        count = min(count, 32)
    tree = yield from aside(SOLVING, lambda: KDTree(candidates.points[nodes]))

    def around(part: Ints) -> tuple[Ints, bool]:
        _, near = tree.query(candidates.points[part], count, distance_upper_bound=reach)
        rows, columns = np.nonzero(near < len(nodes))
        pairs = np.column_stack([part[rows], nodes[near[rows, columns]]])
        keys = candidates.network.pair_keys(pairs[candidates.allowed(*pairs.T)])
        return keys, count == len(nodes) or bool((near[:, -1] == len(nodes)).all())

    parts = np.array_split(sources, 1 + len(sources) * count // _QUICK_PAIRS)
    found = yield from in_parallel(SOLVING, around, parts)

    def distinct() -> Ints:
        keys = np.sort(np.concatenate([keys for keys, _ in found]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return np.column_stack(np.divmod(keys, candidates.network.node_count))

    return (yield from aside(SOLVING, distinct)), all(whole for _, whole in found)


@dataclass
class _Anchor:
    node: int
    rows: Floats  # of P and Q
    partners: Ints
    scores: Floats


class AnchorSearch:
    """Keeps the exact rows of P and Q for a few nodes, and moves on to their best partners.

    A row scores its node against all others. Only the partner's own diagonal entries may be
    estimates, and they are exact from the time that the partner has been an anchor.
    """

    def __init__(
        self,
        inverse: ImplicitInverse,
        candidates: Candidates,
        rounding: Rounding,
        diagonals: Floats,
    ) -> None:
        self._inverse, self._candidates, self._rounding = inverse, candidates, rounding
        self._diagonals = diagonals
        self._known: Ints = np.empty(0, dtype=np.int64)  # the nodes that have been anchors
        self._anchors: list[_Anchor] = []
        self._nodes = np.arange(inverse.size)
        self._last_tried = np.full(inverse.size, -np.inf)
        self._steps = 0
        self._waiting: list[Update] = []

    def responses(self, pair: Pair) -> Floats | None:
        """Pb and Qb with no solve, where both ends are anchors and little cancels."""
        rows = {anchor.node: anchor.rows for anchor in self._anchors}
        if self._waiting or not rows.keys() >= set(pair):
            return None
        responses = rows[pair[0]] - rows[pair[1]]
        terms = responses[:, pair[0]] - responses[:, pair[1]]
        return responses if (terms > 1e-2 * self._diagonals[:, pair].sum(axis=1)).all() else None

    def added(self, pair: Pair, update: Update) -> None:
        self._waiting.append(update)
        self._diagonals[0] -= update.u * update.u
        self._diagonals[1] -= 2 * update.u * update.v
        self._steps += 1

    def best(self) -> Task[Found | None]:
        # Sixteen solves at once take little longer than one. So where solving is dear, that many
        # anchors come at every second step, and the chase for partners is spread over the steps.
        hurried = bool(self._anchors) and self._inverse.factor.work > _DEAR_WORK
        resting = hurried and self._steps % 2 == 1
        if not resting:
            self._anchors.sort(key=lambda anchor: -anchor.scores.max(initial=-1))
            del self._anchors[24 if hurried else 48 :]
        yield from in_parallel(SOLVING, self._catch_up, self._anchors)
        self._waiting.clear()
        if resting and (found := self._best_known()):
            return found
        yield from in_parallel(SOLVING, self._rank, self._anchors)
        seeds = yield from aside(SOLVING, lambda: self._seeds(4 if hurried else 12))
        yield from self._anchor(np.append(seeds, self._partners(12 if hurried else 6)))
        for _ in range(0 if hurried else 2):
            yield from self._anchor(self._partners(12))
        return self._best_known()

    def _best_known(self) -> Found | None:
        found = [found for anchor in self._anchors if (found := self._settle(anchor))]
        if not found:
            return None
        scores = np.array([score for score, _ in found])
        return Found(scores.max(), best_pair(np.array([pair for _, pair in found]), scores))

    def _seeds(self, count: int) -> Ints:
        """Nodes that would gain most from an edge to an average node, from different regions."""
        candidates = self._candidates
        p, q = self._diagonals
        resistance = self._inverse.scale / candidates.default_weight + np.abs(p).mean()
        promise = np.maximum(q, 0) / (np.abs(p) + resistance)
        fresh = candidates.open_nodes & (self._last_tried < self._steps - 8)
        if candidates.touching is not None:
            fresh &= candidates.touching
        promise[~fresh] = -1
        # The leaders of one region are all alike, so half the seeds lead a random sample each.
        random = np.random.default_rng(self._steps)
        seeds = _largest(promise, count - count // 2).tolist()
        for share in np.geomspace(10, 300, count // 2):
            sample = random.integers(len(promise), size=max(1, int(len(promise) / share)))
            seeds += sample[_largest(promise[sample], 1)].tolist()
        return np.array(seeds, dtype=np.int64)

    def _partners(self, count: int) -> Ints:
        """The best new partner of each anchor, the best anchors first."""
        taken = {anchor.node for anchor in self._anchors}
        wishes = [
            (score * 0.98**rank, partner)
            for anchor in self._anchors
            for rank, (score, partner) in enumerate(
                zip(anchor.scores, anchor.partners, strict=True)
            )
            if partner not in taken
        ]
        ranked = dict.fromkeys(partner for _, partner in sorted(wishes, reverse=True))
        return np.array(list(ranked)[:count], dtype=np.int64)

    def _anchor(self, nodes: Ints) -> Task[None]:
        nodes = np.setdiff1d(nodes, [anchor.node for anchor in self._anchors])
        if not len(nodes):
            return
        rows = yield from self._inverse.node_rows(nodes)
        self._diagonals[:, nodes] = np.array([rows[at][:, node] for at, node in enumerate(nodes)]).T
        self._known, self._last_tried[nodes] = np.union1d(self._known, nodes), self._steps
        fresh = [
            _Anchor(node, own, nodes[:0], np.empty(0))
            for node, own in zip(nodes.tolist(), rows, strict=True)
        ]
        yield from in_parallel(SOLVING, self._rank, fresh)
        self._anchors += fresh

    def _catch_up(self, anchor: _Anchor) -> None:
        for u, v, *_ in self._waiting:
            anchor.rows[0] -= u[anchor.node] * u
            anchor.rows[1] -= u[anchor.node] * v
            anchor.rows[1] -= v[anchor.node] * u

    def _row(self, anchor: _Anchor, others: Ints | slice) -> Floats:
        candidates, node = self._candidates, anchor.node
        terms = anchor.rows[:, others] * -2
        terms += self._diagonals[:, others]
        terms += self._diagonals[:, node, None]
        weights = candidates.uniform_weight or candidates.weights(node, self._nodes[others])
        costs = candidates.costs(node, self._nodes[others])
        return _scores(terms, self._inverse.scale / weights, costs, self._rounding)

    def _rank(self, anchor: _Anchor) -> None:
        allowed = partial(self._candidates.allowed, anchor.node)
        # Asking about every pair takes longer than scoring it, so try the best few first.
        if not self._candidates.pairwise:
            scores = self._row(anchor, slice(None))
            top = _largest(scores, 8 * _PARTNERS)
            if len(top := top[allowed(top)][:_PARTNERS]) == _PARTNERS:
                anchor.partners, anchor.scores = top, scores[top]
                return
        others = np.flatnonzero(allowed(self._nodes))
        scores = self._row(anchor, others)
        top = _largest(scores, _PARTNERS)
        anchor.partners, anchor.scores = others[top], scores[top]

    def _settle(self, anchor: _Anchor) -> Found | None:
        """The anchor's best pair among those whose score is exact."""
        others = self._known[self._candidates.allowed(anchor.node, self._known)]
        if not len(others):
            return None
        scores = self._row(anchor, others)
        pairs = np.column_stack([np.full(len(others), anchor.node), others])
        return Found(float(scores.max()), best_pair(pairs, scores))
