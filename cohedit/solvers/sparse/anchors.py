"""The sparse engine's search among all pairs, by Nyström estimates of P and Q = PMP.

It holds the exact rows of P and Q for a few nodes, the anchors A. A row scores its node against all
others, and so names its best partner. The rows also estimate any other entry, as Q[i, A] Q[A, A]⁻¹
Q[A, j] and likewise for P. On those estimates greedy looks some steps ahead, among the anchors,
their partners and a sample of promising nodes. The ends that it picks are solved for and become
anchors. Estimates only choose what to solve for; only true scores compete.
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
_DEAR_WORK = 5e6  # where one solve takes more work than this, the search is hurried; by trial
# These three and the two efforts below are by trial.
_MOST_ANCHORS = 24  # each holds two rows of n numbers, which every new edge updates
_BATCH = 8  # new anchors from one look ahead
_STEPS_AHEAD = 6  # so that one batch of solves serves several edges


class _Effort(NamedTuple):
    """How hard the search tries for one edge."""

    rounds: int  # of looking ahead and solving
    slack: float  # how much better than the best known pair an estimate must be to be solved for
    sample: int  # about how many promising nodes join a look ahead
    partners: int  # of each anchor
    ranked: int  # how many anchors look for new partners after an edge
    seeds: int  # anchors taken on their promise alone, where the estimates can miss good pairs


_THOROUGH = _Effort(
    rounds=4, slack=1 + 1e-6, sample=130, partners=2, ranked=_MOST_ANCHORS, seeds=16
)
_HURRIED = _Effort(rounds=1, slack=1.003, sample=400, partners=1, ranked=8, seeds=3)


@dataclass
class _Anchor:
    node: int
    rows: Floats  # of P and Q, 2 × n
    partners: Ints  # the nodes with which it scores best


class AnchorSearch:
    """Finds a good pair among all, with a few solves for each edge.

    `diagonals`, 2 × n, are those of P and Q and may be estimates. A node's are exact from the time
    that it is an anchor.
    """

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
        """Pb and Qb, 2 × n, with no solve. None unless both ends are anchors and little cancels."""
        if self._waiting or not self._anchors.keys() >= set(pair):
            return None
        responses = self._anchors[pair[0]].rows - self._anchors[pair[1]].rows
        terms = responses[:, pair[0]] - responses[:, pair[1]]
        return responses if (terms > 1e-2 * self._diagonals[:, pair].sum(axis=1)).all() else None

    def added(self, pair: Pair, update: Update) -> None:
        """Update the diagonals for a new edge. The anchors' rows wait for the next `best`."""
        self._waiting.append(update)
        self._diagonals[0] -= update.u * update.u
        self._diagonals[1] -= 2 * update.u * update.v

    def best(self) -> Task[Found | None]:
        """The best pair with a true score, after some rounds of looking ahead and solving."""
        yield from in_parallel(SOLVING, self._catch_up, list(self._anchors.values()))
        self._waiting.clear()
        yield from in_parallel(SOLVING, self._find_partners, self._most_promising())
        rounds = self._effort.rounds
        if not self._anchors:
            if not len(sample := self._sample()):
                return None
            yield from self._add_anchors(self._random.permutation(sample)[:_BATCH])
            rounds += 2
        seeds = self._seeds() if self._exploring else []
        found = self._best_known()
        for _ in range(rounds):
            estimate, ends = yield from aside(SOLVING, self._look_ahead)
            if found and not seeds and estimate <= found.score * self._effort.slack:
                break
            fresh = [node for node in ends if node not in self._anchors][:_BATCH]
            fresh, seeds = list(dict.fromkeys(fresh + seeds)), []
            if not fresh:
                break
            self._make_room(len(fresh), {*ends, *(found.pair if found else ())})
            yield from self._add_anchors(np.array(fresh, dtype=np.int64))
            found = self._best_known()
        return found

    def _most_promising(self) -> list[_Anchor]:
        anchor_nodes = np.fromiter(self._anchors, np.int64)
        best = anchor_nodes[
            np.argsort(-self._promise()[anchor_nodes], kind="stable")[: self._effort.ranked]
        ]
        return [self._anchors[node] for node in best.tolist()]

    def _seeds(self) -> list[int]:
        """The most promising nodes that have never been anchors."""
        promise = self._promise()
        promise[self._known] = -1
        return list(largest(promise, self._effort.seeds).tolist())

    def _best_known(self) -> Found | None:
        """The best allowed pair of an anchor and a node that has been one, so its score is true."""
        anchor_nodes, known = np.fromiter(self._anchors, np.int64), self._known
        rows, columns = np.nonzero(self._candidates.allowed(anchor_nodes[:, None], known))
        if not len(rows):
            return None
        sources, targets = anchor_nodes[rows], known[columns]
        terms = self._entries(known)[:, rows, columns] * -2
        terms += self._diagonals[:, sources] + self._diagonals[:, targets]
        scores = self._scores(terms, sources, targets)
        return Found(scores.max(), best_pair(np.column_stack([sources, targets]), scores))

    def _entries(self, nodes: Ints) -> Floats:
        """The entries of P and Q between the anchors and these nodes: 2 × anchors × nodes."""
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
        """A random sample of usable nodes that leans to the promising (tournament selection)."""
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
        """Greedy on the estimates: its first score, and the ends that it picks.

        `terms`, 2 × k × k, has the estimated bᵀPb and bᵀQb of all pairs among k nodes. Each pick
        gives them the same update as a true edge would, with u and v known up to a constant that no
        pair sees.
        """
        candidates, anchors = self._candidates, self._anchors.values()
        anchor_nodes = np.fromiter(self._anchors, np.int64)
        nodes = np.unique(
            np.hstack([anchor_nodes, self._sample(), *(each.partners for each in anchors)])
        )
        rows = self._entries(nodes)
        coefficients = (
            np.linalg.pinv(rows[:, :, nodes.searchsorted(anchor_nodes)], 1e-11, hermitian=True)
            @ rows
        )
        terms = rows.mT @ (-2 * coefficients)
        terms += self._diagonals[:, nodes, None]
        terms += self._diagonals[:, None, nodes]
        terms[:, range(len(nodes)), range(len(nodes))] = 0
        pairs = nodes[:, None], nodes
        per_unit_cost = per_cost(np.ones(terms.shape[1:]), candidates.costs(*pairs))
        per_unit_cost[~candidates.allowed(*pairs)] = 0
        resistances = self._inverse.scale / candidates.weights(*pairs) + 2 * self._rounding.in_p
        ends, best = [], []
        for _ in range(_STEPS_AHEAD):
            loops = np.maximum(terms[0], 0) + resistances
            scores = (terms[1] - 2 * self._rounding.in_q) / loops * per_unit_cost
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
            per_unit_cost[first, second] = per_unit_cost[second, first] = 0
        return (best[0] if best else 0.0), list(dict.fromkeys(ends))

    def _make_room(self, count: int, wanted: set[int]) -> None:
        """Make room for `count` anchors: drop those that the others estimate best, unless `wanted`.

        What the others leave unexplained of an anchor is its Schur complement in Q[A, A], which is
        1 over its diagonal entry of the inverse. A small ridge keeps that matrix regular.
        """
        anchor_nodes = np.fromiter(self._anchors, np.int64)
        among = self._entries(anchor_nodes)[1]
        ridge = 1e-10 * np.abs(among).max() or 1.0
        precision = np.linalg.inv(among / ridge + np.eye(len(anchor_nodes)))
        droppable = ~np.isin(anchor_nodes, list(wanted))
        for _ in range(min(len(anchor_nodes) + count - _MOST_ANCHORS, droppable.sum())):
            redundant = np.where(droppable, precision.diagonal(), -np.inf).argmax()
            precision -= np.outer(
                precision[redundant], precision[redundant] / precision[redundant, redundant]
            )
            droppable[redundant] = False
            del self._anchors[int(anchor_nodes[redundant])]

    def _add_anchors(self, nodes: Ints) -> Task[None]:
        """Solve for these nodes' rows, make their diagonals exact, and find their partners."""
        rows = yield from self._inverse.node_rows(nodes)
        fresh = [
            _Anchor(node, node_rows, nodes[:0])
            for node, node_rows in zip(nodes.tolist(), rows, strict=True)
        ]
        for anchor in fresh:
            self._diagonals[:, anchor.node] = anchor.rows[:, anchor.node]
            self._anchors[anchor.node] = anchor
        self._known = np.union1d(self._known, nodes)
        yield from in_parallel(SOLVING, self._find_partners, fresh)

    def _catch_up(self, anchor: _Anchor) -> None:
        """Give an anchor's rows the waiting updates: P loses uuᵀ, and Q loses uvᵀ + vuᵀ."""
        for u, v, *_ in self._waiting:
            for span in spans(len(u), _SPAN):
                p, q = anchor.rows[:, span]
                p -= u[anchor.node] * u[span]
                q -= u[anchor.node] * v[span]
                q -= v[anchor.node] * u[span]

    def _scores_with(self, anchor: _Anchor, others: Ints | slice) -> Floats:
        """The anchor's score with each of these nodes, allowed or not."""
        terms = anchor.rows[:, others] * -2
        terms += self._diagonals[:, others]
        terms += self._diagonals[:, anchor.node, None]
        return self._scores(terms, anchor.node, self._nodes[others])

    def _find_partners(self, anchor: _Anchor) -> None:
        """Set the anchor's partners to the allowed nodes with which it scores best."""
        allowed, count = partial(self._candidates.allowed, anchor.node), self._effort.partners
        # Asking about every pair takes longer than scoring it, so try the best few first.
        if not self._candidates.pairwise:
            rows = (self._scores_with(anchor, span) for span in spans(len(self._nodes), _SPAN))
            blocks = largest(np.concatenate([peaks(row) for row in rows]), 8 * count)
            near = np.sort((blocks[:, None] * BLOCK + np.arange(BLOCK)).ravel())
            near = near[near < len(self._nodes)]
            top = near[largest(self._scores_with(anchor, near), 8 * count)]
            top = top[allowed(top)][:count]
            if len(top) == count:
                anchor.partners = top
                return
        others = np.flatnonzero(allowed(self._nodes))
        anchor.partners = others[largest(self._scores_with(anchor, others), count)]
