"""The offers that enter the program: all that could matter, or a shortlist if they are too many."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cohedit.model.network import Bools, Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.survival.cheapest.search import SEEKING
from cohedit.solvers.survival.cheapest.skeleton import BLANK, Skeleton
from cohedit.tasks import Progress, Task

_MOST_OFFERS = 20_000  # all pairs of 200 nodes; by trial
_FEW = 8  # in a shortlist, for each piece; by trial


class Offers(NamedTuple):
    pairs: Ints  # m × 2
    costs: Floats  # 0 where there are no prices
    groups: Ints
    rows: Ints  # in the price list; without one, the pairs' keys
    ranks: Floats  # the costs, or chance without them, so that nodes choose different partners

    def at(self, rows: Ints | Bools) -> Offers:
        parts: list[Any] = [part[rows] for part in self]
        return Offers(*parts)

    def plus(self, *others: Offers) -> Offers:
        parts: list[Any] = [np.concatenate(each) for each in zip(self, *others, strict=True)]
        return Offers(*parts)


_NONE = Offers(
    np.empty((0, 2), np.int64), *(np.empty(0, kind) for kind in (float, int, int, float))
)


def useful_offers(
    skeleton: Skeleton, candidates: Candidates, groups: Ints | None
) -> Task[tuple[Offers, bool]]:
    """The offers, and whether they are all that could matter. `groups` are the price list's."""
    classes = yield from _classes(skeleton)
    size = int(classes.max()) + 1
    # With nothing else to tell two offers between the same classes apart, the cheaper will do.
    alike = size < skeleton.size and groups is None and candidates.limits.on_degrees is None
    kept, whole, cutoffs = _NONE, True, np.full(size, np.inf)
    for block in _blocks(candidates, groups):
        yield Progress(SEEKING)
        first, second = classes[block.pairs].T
        promising = block.ranks < np.maximum(cutoffs[first], cutoffs[second])
        kept = kept.plus(block.at((first != second) & promising))
        if alike:
            kept = kept.at(np.argsort(kept.ranks, kind="stable"))
            keys = np.sort(classes[kept.pairs], axis=1) @ [size, 1]
            kept = kept.at(np.unique(keys, return_index=True)[1])
        whole &= len(kept.pairs) <= _MOST_OFFERS
        if not whole:
            rows, cutoffs = _first_few(classes[kept.pairs], kept.ranks, size)
            kept = kept.at(rows)
    if not whole:
        kept = yield from _completed(kept, skeleton, candidates, groups)
    return kept, whole


def _blocks(candidates: Candidates, groups: Ints | None) -> Iterator[Offers]:
    """All allowed offers, some at a time."""
    chance, priced = np.random.default_rng(0), candidates.remaining_budget is not None

    def block(pairs: Ints, costs: Floats | None, rows: Ints) -> Offers:
        own = np.full(len(pairs), BLANK) if groups is None else groups[rows]
        if costs is None:
            return Offers(pairs, np.zeros(len(pairs)), own, rows, chance.random(len(pairs)))
        return Offers(pairs, costs, own, rows, costs)

    if (listed := candidates.offers) is not None:
        rows = np.flatnonzero(candidates.allowed(*listed.pairs.T))
        yield block(listed.pairs[rows], listed.costs[rows] if priced else None, rows)
        return
    for pairs in candidates.blocks():
        yield block(pairs, candidates.costs(*pairs.T), candidates.network.pair_keys(pairs))


def _classes(skeleton: Skeleton) -> Task[Ints]:
    """Each node's class: those of one class stay together whatever fails.

    That holds in a connected network. In any other, new links may fail, and each node is a class.
    """
    if (splits := skeleton.splits()) is None:
        return np.arange(skeleton.size)
    chance, marks = np.random.default_rng(0), np.zeros(skeleton.size, dtype=np.uint64)
    for split in splits:
        yield Progress(SEEKING)
        pieces = split.pieces()
        marks += chance.integers(2**63, size=pieces.max() + 2, dtype=np.uint64)[pieces]
    return np.unique(marks, return_inverse=True)[1]


def _first_few(ends: Ints, ranks: Floats, size: int) -> tuple[Ints, Floats]:
    """The lowest-ranked few rows at each of `size` pieces, and the rank that others must beat."""
    ends, ranks, cutoffs = ends.ravel(), ranks.repeat(2), np.full(size, np.inf)
    order = np.lexsort((ranks, ends))
    places = np.arange(len(ends)) - ends[order].searchsorted(ends[order])
    last = order[places == _FEW - 1]
    cutoffs[ends[last]] = ranks[last]
    return np.unique(order[places < _FEW] // 2), cutoffs


def _completed(
    kept: Offers, skeleton: Skeleton, candidates: Candidates, groups: Ints | None
) -> Task[Offers]:
    """A shortlist with enough more offers to mend whatever all of them mend (Borůvka's rounds)."""
    while gaps := skeleton.plus(kept.pairs, kept.groups).gaps():
        found = [_NONE] * len(gaps)
        for block in _blocks(candidates, groups):
            for number, gap in enumerate(gaps):
                yield Progress(SEEKING)
                pieces = gap.pieces()
                across = block.at(gap.crossing(pieces, block.pairs, block.groups)[0])
                both = found[number].plus(across)
                found[number] = both.at(_first_few(pieces[both.pairs], both.ranks, len(pieces))[0])
        more = kept.plus(*found)
        firsts = np.unique(more.rows, return_index=True)[1]
        if len(firsts) == len(kept.rows):
            break
        kept = more.at(firsts)
    return kept
