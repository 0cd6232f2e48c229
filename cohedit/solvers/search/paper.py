"""The paper's two greedy methods, for comparison with the exact engine.

The paper is Summers, Shames, Lygeros and Dörfler, "Topology Design for Optimal Network Coherence".
"""

import numpy as np

from cohedit.engine.coherence import coherence_of, measure
from cohedit.engine.dense.tiles import Tiles
from cohedit.engine.factor import factorise
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import aside, in_parallel, one_blas_thread, spans
from cohedit.engine.updates import Update, is_steep
from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.greedy import pick_edges
from cohedit.solvers.growing_design import (
    ADDING,
    TIE,
    GrowingDesign,
    Pair,
    best_pair,
    per_cost,
)
from cohedit.solvers.ties import pair_with_least_trace
from cohedit.tasks import Progress, Task, call
from cohedit.wording import count

_MOST_NAIVE_WORK = 1e8  # pairs times nodes: about half an hour for each edge
_LARGEST_STACKED = 250  # nodes, up to which the trials are inverted as a stack; by trial
_QUICK_PAIRS = 300_000  # a longer queue is sorted on another thread, so that Stop is heard


def lazy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Lazy greedy (Minoux's accelerated greedy), which takes an old gain as an upper bound.

    That needs a submodular gain. Gains here do rise at times, so this is a heuristic.
    """
    size = network.node_count
    pair_count = size**2 / 2 if candidates.listed is None else len(candidates.listed)
    # The bytes of the tiles, and of the queue while it is sorted.
    require_memory(
        10 * size**2 + 56 * pair_count, f"Lazy greedy on {count(size, 'node')}", "use greedy"
    )
    with one_blas_thread:
        factor = yield from factorise(network, Form.of(network, request.objective))
        tiles = yield from Tiles.of(factor)
        search = _LazySearch(tiles, candidates)
        yield from search.score_all()
        before = tiles.trace / tiles.scale / 2
        picks = GrowingDesign(network, request, candidates, "lazy", before, exact=False)
        return (yield from pick_edges(tiles, search, picks))


class _LazySearch:
    """Scores pairs afresh in the order of their old scores, until the best beats all old ones.

    It stands in for the exact engine's search in `dense.greedy.pick_edges`.
    """

    def __init__(self, tiles: Tiles, candidates: Candidates) -> None:
        self._tiles, self._candidates = tiles, candidates
        # The queue, in rising order of the last score.
        self._keys: Ints = np.empty(0, dtype=np.int64)
        self._stale: Floats = np.empty(0)

    def score_all(self) -> Task[None]:
        """Fill the queue with every allowed pair."""
        keys, scores = [self._keys], [self._stale]
        for block in self._candidates.blocks():
            yield Progress(ADDING)
            keys.append(self._candidates.network.pair_keys(block))
            scores.append(self._score(block))
        yield from self._enqueue(keys, scores)

    def proved_run(self, limit: int) -> Task[list[tuple[Pair, Update]]]:
        yield from ()
        return []

    def best(self) -> Task[Pair | None]:
        """The best pair of those that are scored afresh, in batches that double in size."""
        keys, scores = [self._keys[:0]], [self._stale[:0]]
        best, size = -np.inf, 32
        while len(self._keys) and self._stale[-1] >= best * TIE:
            if size > 1024:
                yield Progress(ADDING)
            batch, old = self._keys[: -size - 1 : -1], self._stale[: -size - 1 : -1]
            pairs = self._pairs(batch)
            allowed = self._candidates.allowed(*pairs.T)
            fresh = np.where(allowed, self._score(pairs), -np.inf)
            # Keep only the scores that one-by-one evaluation would have reached.
            so_far = np.maximum.accumulate(np.append(best, fresh))
            reached = int(np.count_nonzero(old >= so_far[:-1] * TIE))
            best, size = so_far[reached], min(2 * size, 2**15)
            keys.append(batch[:reached][allowed[:reached]])
            scores.append(fresh[:reached][allowed[:reached]])
            self._keys, self._stale = self._keys[:-reached], self._stale[:-reached]
        if best == -np.inf:
            return None
        tied = [part[fresh >= best * TIE] for part, fresh in zip(keys, scores, strict=True)]
        yield from self._enqueue(keys, scores)
        return divmod(int(np.concatenate(tied).min()), len(self._tiles.nodes))

    def added(self, pair: Pair, update: Update) -> None:
        """Old scores stay as they are."""

    def forget(self) -> None:
        """A new factorisation changes no score."""

    def _pairs(self, keys: Ints) -> Ints:
        return np.column_stack(np.divmod(keys, len(self._tiles.nodes)))

    def _score(self, pairs: Ints) -> Floats:
        """Each pair's gain bᵀPMPb / (1/w + bᵀPb), over its cost if there is a budget."""
        tiles, candidates = self._tiles, self._candidates
        resistances, numerators = tiles.terms(*tiles.slot_of[pairs.T])
        denominators = resistances + tiles.scale / candidates.weights(*pairs.T)
        return per_cost(np.maximum(numerators, 0) / denominators, candidates.costs(*pairs.T))

    def _enqueue(self, keys: list[Ints], scores: list[Floats]) -> Task[None]:
        """Merge these blocks of pair keys, with their scores, into the queue."""

        def merge() -> None:
            fresh = np.concatenate(scores)
            order = np.argsort(fresh)
            fresh = fresh[order]
            places = np.searchsorted(self._stale, fresh)
            self._stale = np.insert(self._stale, places, fresh) if len(self._stale) else fresh
            moved = np.concatenate(keys)[order]
            self._keys = np.insert(self._keys, places, moved) if len(self._keys) else moved

        quick = len(self._keys) + sum(map(len, keys)) < _QUICK_PAIRS
        yield from (call if quick else aside)(ADDING, merge)


def naive(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Greedy by brute force: one pseudoinverse for each candidate at each step."""
    with one_blas_thread:
        pairs = yield from _affordable_pairs(candidates)
        before = yield from measure(network, Form.of(network, request.objective))
        if before.error:
            raise _too_slow(network)
        picks = GrowingDesign(network, request, candidates, "naive", before.value)
        coherence = before.value
        while picks.wanted and len(pairs := pairs[candidates.allowed(*pairs.T)]):
            left = yield from _trial_coherences(picks, pairs)
            gains = coherence - left
            costs = candidates.costs(*pairs.T)
            # A gain is a difference here, so it is only as accurate as the coherence.
            best = np.argmax(per_cost(gains, costs))
            gains += 1e-14 * coherence
            gains[best] -= 1e-14 * coherence
            scores = per_cost(gains, costs)
            pair = best_pair(pairs, np.minimum(scores, scores[best]))
            if is_steep(gains[best], left[best]):
                pair = pair_with_least_trace(
                    pairs, np.where(scores >= scores[best] * TIE, left, np.inf)
                )
            coherence = yield from _coherence_with(picks, pair)
            yield from picks.take(pair, coherence)
        return picks.design()


def _affordable_pairs(candidates: Candidates) -> Task[Ints]:
    """All allowed pairs, m × 2. Refuses if naive greedy would take hours on them."""
    blocks, total = [np.empty((0, 2), dtype=np.int64)], 0
    for block in candidates.blocks():
        yield Progress(ADDING)
        blocks.append(block)
        total += len(block)
        if total * candidates.network.node_count > _MOST_NAIVE_WORK:
            raise _too_slow(candidates.network)
    return np.concatenate(blocks)


def _too_slow(network: Network) -> CoheditError:
    return CoheditError(
        f"Naive greedy would take hours on {count(network.node_count, 'node')}; "
        "use greedy, which picks the same edges."
    )


def _coherence_with(picks: GrowingDesign, pair: Pair) -> Task[float]:
    factor = yield from factorise(picks.network_with(pair), picks.form, remember=False)
    return (yield from coherence_of(factor)).value


def _trial_coherences(picks: GrowingDesign, pairs: Ints) -> Task[Floats]:
    """The coherence with each of the m × 2 pairs added alone, from scratch."""
    network, weights = picks.network_with(), picks.candidates.weights(*pairs.T)
    size, heaviest = network.node_count, max(network.weights.max(), weights.max())
    # LAPACK is quicker on small matrices, but inaccurate where weights range widely.
    if picks.form != PLAIN or size > _LARGEST_STACKED or heaviest > 1e4 * network.weights.min():
        values = []
        for source, target in pairs.tolist():
            values.append((yield from _coherence_with(picks, (source, target))))
        return np.array(values)
    # For a connected network, trace(L⁺) = trace((L + 11ᵀ/n)⁻¹) − 1.
    shifted = network.laplacian().toarray() / heaviest + 1 / size

    def invert(part: slice) -> Floats:
        (i, j), added = pairs[part].T, weights[part] / heaviest
        stack, at = np.repeat(shifted[None], len(i), axis=0), np.arange(len(i))
        stack[at, [i, j], [i, j]] += added
        stack[at, [i, j], [j, i]] -= added
        return np.asarray((np.trace(np.linalg.inv(stack), axis1=1, axis2=2) - 1) / heaviest / 2)

    batches = spans(len(pairs), 2**18 // size**2)
    return np.concatenate((yield from in_parallel(ADDING, invert, batches)))
