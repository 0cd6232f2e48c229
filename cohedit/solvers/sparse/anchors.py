"""The sparse engine's search among all pairs. Estimates choose what to solve for; only true scores
compete.

It holds the exact rows of P and Q for a few nodes, the anchors A. A row scores its node against all
others, and so names its best partner. The rows also estimate any other entry, as Q[i, A] Q[A, A]⁻¹
Q[A, j] and likewise for P (Nyström). On those estimates greedy looks some steps ahead, among the
anchors, their partners and a sample of promising nodes. The ends that it picks become anchors.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cohedit.engine.sparse.implicit import SOLVING, ImplicitInverse
from cohedit.engine.threads import aside, in_parallel, spans
from cohedit.engine.updates import Rounding, Update
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import Pair, best_pair, per_cost
from cohedit.solvers.limits import Rows
from cohedit.solvers.sparse.shortlists import BLOCK, Found, largest, peaks, scores_of
from cohedit.tasks import Task

_SPAN = 32 * BLOCK  # nodes, so that temporary arrays stay in the processor's cache
_DEAR_WORK = 5e6  # of one solve
_MOST_ANCHORS, _BATCH, _STEPS_AHEAD = 24, 8, 6


class _Effort(NamedTuple):
    """For one edge."""

    rounds: int  # of looking ahead and solving
    slack: float  # how much better than the best known pair an estimate must be to be solved for
    sample: int
    partners: int  # of each anchor
    ranked: int  # how many anchors look for new partners after an edge
    seeds: int  # anchors taken on their promise alone, where the estimates can miss good pairs


_THOROUGH, _HURRIED = (
    _Effort(4, 1 + 1e-6, 130, 2, _MOST_ANCHORS, 16),
    _Effort(1, 1.003, 400, 1, 8, 3),
)


@dataclass
class _Anchor:
    node: int
    rows: Floats  # of P and Q
    partners: Ints


class AnchorSearch:
    """The diagonals may be estimates. A node's are exact from the time that it is an anchor."""

    def __init__(
        self,
        inverse: ImplicitInverse,
        candidates: Candidates,
        rounding: Rounding,
        diagonals: Floats,
        seed: int,
    ) -> None:
        self._inverse, self._candidates, self._rounding = inverse, candidates, rounding
        self._diagonals = diagonals
        self._known: Ints = np.empty(0, dtype=np.int64)  # the nodes that have been anchors
        self._anchors: dict[int, _Anchor] = {}
        self._nodes = np.arange(inverse.size)
        self._waiting: list[Update] = []
        self._exploring = candidates.pairwise or not inverse.factor.has_diagonals
        self._effort = _HURRIED if inverse.factor.work > _DEAR_WORK else _THOROUGH
        self._random = np.random.default_rng(seed)

    def responses(self, pair: Pair) -> Floats | None:
        """Pb and Qb with no solve, where both ends are anchors and little cancels."""
        if self._waiting or not self._anchors.keys() >= set(pair):
            return None
        responses = self._anchors[pair[0]].rows - self._anchors[pair[1]].rows
        terms = responses[:, pair[0]] - responses[:, pair[1]]
        return responses if (terms > 1e-2 * self._diagonals[:, pair].sum(axis=1)).all() else None

    def added(self, pair: Pair, update: Update) -> None:
        self._waiting.append(update)
        self._diagonals[0] -= update.u * update.u
        self._diagonals[1] -= 2 * update.u * update.v

    def best(self) -> Task[Found | None]:
        yield from in_parallel(SOLVING, self._catch_up, list(self._anchors.values()))
        self._waiting.clear()
        yield from in_parallel(SOLVING, self._rank, self._most_promising())
        rounds = self._effort.rounds
        if not self._anchors:
            if not len(sample := self._sample()):
                return None
            yield from self._anchor(self._random.permutation(sample)[:_BATCH])
            rounds += 2
        seeds = self._seeds() if self._exploring else []
        found = self._best_known()
        for _ in range(rounds):
            hope, ends = yield from aside(SOLVING, self._look_ahead)
            if found and not seeds and hope <= found.score * self._effort.slack:
                break
            fresh = [node for node in ends if node not in self._anchors][:_BATCH]
            fresh, seeds = list(dict.fromkeys(fresh + seeds)), []
            if not fresh:
                break
            self._make_room(len(fresh), {*ends, *(found.pair if found else ())})
            yield from self._anchor(np.array(fresh, dtype=np.int64))
            found = self._best_known()
        return found

    def _most_promising(self) -> list[_Anchor]:
        own = np.fromiter(self._anchors, np.int64)
        best = own[np.argsort(-self._promise()[own], kind="stable")[: self._effort.ranked]]
        return [self._anchors[node] for node in best.tolist()]

    def _seeds(self) -> list[int]:
        promise = self._promise()
        promise[self._known] = -1
        return list(largest(promise, self._effort.seeds).tolist())

    def _best_known(self) -> Found | None:
        own, known = np.fromiter(self._anchors, np.int64), self._known
        rows, columns = np.nonzero(self._candidates.allowed(own[:, None], known))
        if not len(rows):
            return None
        sources, targets = own[rows], known[columns]
        terms = self._entries(known)[:, rows, columns] * -2
        terms += self._diagonals[:, sources] + self._diagonals[:, targets]
        scores = self._scores(terms, sources, targets)
        return Found(scores.max(), best_pair(np.column_stack([sources, targets]), scores))

    def _entries(self, nodes: Ints) -> Floats:
        """Of P and of Q, with a row for each anchor and a column for each of these nodes."""
        return np.stack([anchor.rows[:, nodes] for anchor in self._anchors.values()], axis=1)

    def _scores(self, terms: Floats, sources: Rows, targets: Ints) -> Floats:
        candidates = self._candidates
        weights = candidates.uniform_weight or candidates.weights(sources, targets)
        costs = candidates.costs(sources, targets)
        return scores_of(terms, self._inverse.scale / weights, costs, self._rounding)

    def _promise(self) -> Floats:
        """What each node would gain from an edge to an average node. Negative if it is barred."""
        candidates, (p, q) = self._candidates, self._diagonals
        resistance = self._inverse.scale / candidates.default_weight + np.abs(p).mean()
        promise: Floats = np.maximum(q, 0) / (np.abs(p) + resistance)
        usable = candidates.open_nodes
        if candidates.touching is not None:
            usable = usable & candidates.touching
        promise[~usable] = -1
        return promise

    def _sample(self) -> Ints:
        promise, count = self._promise(), self._effort.sample
        # The best of one region are all alike, so most are the best of a few drawn at random.
        sample = [largest(promise, count // 8)]
        for rivals in (2, 8, 32):
            drawn = self._random.integers(len(promise), size=(count // 3, rivals))
            sample.append(drawn[np.arange(len(drawn)), promise[drawn].argmax(axis=1)])
        nodes = np.unique(np.concatenate(sample))
        return nodes[promise[nodes] >= 0]

    @np.errstate(over="ignore", invalid="ignore")  # wild estimates only end the look early
    def _look_ahead(self) -> tuple[float, list[int]]:
        """Greedy on the estimates: its first score, and the ends that it picks."""
        candidates, anchors = self._candidates, self._anchors.values()
        own = np.fromiter(self._anchors, np.int64)
        nodes = np.unique(np.hstack([own, self._sample(), *(each.partners for each in anchors)]))
        rows = self._entries(nodes)
        weights = np.linalg.pinv(rows[:, :, nodes.searchsorted(own)], 1e-11, hermitian=True) @ rows
        terms = rows.mT @ (-2 * weights)
        terms += self._diagonals[:, nodes, None]
        terms += self._diagonals[:, None, nodes]
        terms[:, range(len(nodes)), range(len(nodes))] = 0
        pairs = nodes[:, None], nodes
        worth = per_cost(np.ones(terms.shape[1:]), candidates.costs(*pairs))
        worth[~candidates.allowed(*pairs)] = 0
        resistances = self._inverse.scale / candidates.weights(*pairs) + 2 * self._rounding.in_p
        ends, best = [], []
        for _ in range(_STEPS_AHEAD):
            loops = np.maximum(terms[0], 0) + resistances
            scores = (terms[1] - 2 * self._rounding.in_q) / loops * worth
            first, second = pair = np.unravel_index(scores.argmax(), scores.shape)
            if not scores[pair] > 0:
                break
            best.append(scores[pair])
            ends += nodes[[first, second]].tolist()
            u, v = (terms[:, second] - terms[:, first]) / (2 * np.sqrt(loops[pair]))
            v -= terms[1][pair] / loops[pair] / 2 * u
            across = u[:, None] - u
            terms[0] -= across * across
            terms[1] -= across * (2 * v[:, None] - 2 * v)
            worth[first, second] = worth[second, first] = 0
        return (best[0] if best else 0.0), list(dict.fromkeys(ends))

    def _make_room(self, count: int, wanted: set[int]) -> None:
        """Drops the anchors whose rows the others estimate best."""
        own = np.fromiter(self._anchors, np.int64)
        among = self._entries(own)[1]
        floor = 1e-10 * np.abs(among).max() or 1.0
        precision = np.linalg.inv(among / floor + np.eye(len(own)))
        spare = ~np.isin(own, list(wanted))
        for _ in range(min(len(own) + count - _MOST_ANCHORS, spare.sum())):
            worst = np.where(spare, precision.diagonal(), -np.inf).argmax()
            precision -= np.outer(precision[worst], precision[worst] / precision[worst, worst])
            spare[worst] = False
            del self._anchors[int(own[worst])]

    def _anchor(self, nodes: Ints) -> Task[None]:
        rows = yield from self._inverse.node_rows(nodes)
        fresh = [
            _Anchor(node, own, nodes[:0]) for node, own in zip(nodes.tolist(), rows, strict=True)
        ]
        for anchor in fresh:
            self._diagonals[:, anchor.node] = anchor.rows[:, anchor.node]
            self._anchors[anchor.node] = anchor
        self._known = np.union1d(self._known, nodes)
        yield from in_parallel(SOLVING, self._rank, fresh)

    def _catch_up(self, anchor: _Anchor) -> None:
        for u, v, *_ in self._waiting:
            for span in spans(len(u), _SPAN):
                p, q = anchor.rows[:, span]
                p -= u[anchor.node] * u[span]
                q -= u[anchor.node] * v[span]
                q -= v[anchor.node] * u[span]

    def _row(self, anchor: _Anchor, others: Ints | slice) -> Floats:
        terms = anchor.rows[:, others] * -2
        terms += self._diagonals[:, others]
        terms += self._diagonals[:, anchor.node, None]
        return self._scores(terms, anchor.node, self._nodes[others])

    def _rank(self, anchor: _Anchor) -> None:
        allowed, count = partial(self._candidates.allowed, anchor.node), self._effort.partners
        # Asking about every pair takes longer than scoring it, so try the best few first.
        if not self._candidates.pairwise:
            rows = (self._row(anchor, span) for span in spans(len(self._nodes), _SPAN))
            blocks = largest(np.concatenate([peaks(row) for row in rows]), 8 * count)
            near = np.sort((blocks[:, None] * BLOCK + np.arange(BLOCK)).ravel())
            near = near[near < len(self._nodes)]
            top = near[largest(self._row(anchor, near), 8 * count)]
            if len(top := top[allowed(top)][:count]) == count:
                anchor.partners = top
                return
        others = np.flatnonzero(allowed(self._nodes))
        anchor.partners = others[largest(self._row(anchor, others), count)]
