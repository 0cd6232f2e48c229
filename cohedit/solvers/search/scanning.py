"""Greedy for any objective and any move: rank all changes by a ceiling, and try the first few."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cohedit import objectives
from cohedit.engine.threads import in_parallel, spans
from cohedit.model.design import Design
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.objectives.interface import Changes, Scan
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.greedy import load_kernels_for
from cohedit.solvers.growing_design import FREE, GrowingDesign, per_cost
from cohedit.solvers.search.promising_pairs import pairs_to_follow
from cohedit.tasks import Task, call

SHORTLISTED = "The network is large, so each pick was the best of a shortlist."
LOST_IN_ROUNDING = (
    "Some gains were lost in rounding, so another choice may have been slightly better."
)
_SCORING = "Scoring candidates"
_PAIRS_IN_CACHE = 2**15
_PAIRS_FOR_A_THREAD = 2**21


def scanning_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    picks, notes, remarks = None, set(), (yield from load_kernels_for(network, request))
    while picks is None or picks.wanted:
        now = network if picks is None else picks.network_with()
        pairs, whole = yield from pairs_to_follow(now, request.objective, candidates, request.k)
        changes, costs = candidates.changes(pairs), candidates.costs(*pairs.T)
        scan = yield from objectives.scan(now, request.objective, changes)
        picks = picks or GrowingDesign(
            network, request, candidates, "greedy", scan.value, error=scan.error
        )
        # Two estimates of one value may differ, and the curve must not jump between them.
        offset, done = picks.design().coherence_after - scan.value if scan.error else 0.0, 0
        while picks.wanted and (whole or done < len(pairs) // 4 + 1):
            rows, ranks = yield from highest(
                len(pairs),
                partial(_ranks, scan, costs),
                partial(_allowed, candidates, pairs),
                max(scan.most_evaluations, 512) + 1,
            )
            if not len(rows):
                break
            prices = np.ones(len(rows)) if costs is None else np.maximum(costs[rows], FREE)
            found = yield from best_by_true_gain(
                scan, ranks, prices, partial(_one, changes.at(rows))
            )
            notes |= set() if found.is_sure else {LOST_IN_ROUNDING}
            yield from scan.make(changes.at([rows[found.place]]))
            source, target = pairs[rows[found.place]].tolist()
            yield from picks.take((source, target), scan.value + offset)
            done += 1
        if whole or not done:
            break
        notes.add(SHORTLISTED)
        picks.engine, picks.exact = "sparse", False
    return replace(picks.design(), exact=not notes, notes=(*remarks, *sorted(notes)))


def _ranks(scan: Scan, costs: Floats | None, rows: slice) -> Floats:
    return per_cost(scan.gain_upper_bounds(rows), None if costs is None else costs[rows])


def _allowed(candidates: Candidates, pairs: Ints, rows: Ints) -> Bools:
    return candidates.allowed(*pairs[rows].T)


def _one(changes: Changes, row: int) -> Changes:
    return changes.at([row])


def highest(
    total: int, ranks_of: Callable[[slice], Floats], allowed: Callable[[Ints], Bools], most: int
) -> Task[tuple[Ints, Floats]]:
    """The allowed rows with the highest ranks, in the order of the rows, and those ranks."""

    def cut(rows: Ints, ranks: Floats) -> tuple[Ints, Floats]:
        kept = np.sort(np.argsort(-ranks, kind="stable")[:most])
        return rows[kept], ranks[kept]

    def among(span: slice) -> tuple[Ints, Floats]:
        rows, ranks, floor = np.empty(0, dtype=np.int64), np.empty(0), -np.inf
        for start in range(span.start, span.stop, _PAIRS_IN_CACHE):
            fresh = ranks_of(slice(start, min(start + _PAIRS_IN_CACHE, span.stop)))
            if len(above := np.flatnonzero(fresh > floor)):
                above = above[allowed(above + start)]
                rows, ranks = np.append(rows, above + start), np.append(ranks, fresh[above])
            if len(rows) > 2 * most:
                rows, ranks = cut(rows, ranks)
                floor = ranks.min()
        return rows, ranks

    if total <= _PAIRS_FOR_A_THREAD:
        return (yield from call(_SCORING, lambda: cut(*among(slice(0, total)))))
    found = yield from in_parallel(_SCORING, among, spans(total, _PAIRS_FOR_A_THREAD))
    return cut(*map(np.concatenate, zip(*found, strict=True)))


class Found(NamedTuple):
    place: int
    value: float
    is_sure: bool  # no other can be better


def best_by_true_gain(
    scan: Scan, ranks: Floats, prices: Floats, changes_at: Callable[[int], Changes]
) -> Task[Found]:
    """The best by its true gain over its price, given ceilings on that. Ties go to the first.

    One try is enough as a rule. More are needed where rounding inflates a ceiling, or where a gain
    is nearly the whole value: gains that tie can then leave very different amounts.
    """
    first = int((ranks >= _tied_with(ranks.max())).argmax())
    values = {first: (yield from scan.value_with(changes_at(first)))}
    best, is_sure = first, True
    for place in np.argsort(-ranks, kind="stable").tolist():
        left, gain = values[best], scan.value - values[best]
        slack = max(min(2e-9 * abs(gain), 1e-9 * left), 1e-11 * left) - 1e-14 * scan.value
        if left < np.inf and ranks[place] * prices[best] <= gain + slack:
            break
        if len(values) > scan.most_evaluations:
            is_sure = False
            break
        if place not in values:
            values[place] = yield from scan.value_with(changes_at(place))
            places, lefts = map(np.array, zip(*sorted(values.items()), strict=True))
            true = (scan.value - lefts) / prices[places]
            lefts[true < _tied_with(true.max())] = np.inf
            best = int(places[(lefts <= lefts.min() + 1e-11 * abs(lefts.min())).argmax()])
    return Found(best, values[best], is_sure)


def _tied_with(best: float) -> float:
    return best - 1e-9 * abs(best)
