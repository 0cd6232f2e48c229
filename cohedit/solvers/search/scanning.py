"""Greedy for any objective and any move: rank all changes by a bound, and try the first few."""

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
from cohedit.solvers.search.rivals import Choices
from cohedit.tasks import Task, call

SHORTLISTED = "The network is large, so each pick was the best of a shortlist."
LOST_IN_ROUNDING = (
    "Some gains were lost in rounding, so another choice may have been slightly better."
)
_SCORING = "Scoring candidates"
# Ranked at once, so that the temporary arrays stay in the processor's cache.
_PAIRS_IN_CACHE = 2**15
_PAIRS_FOR_A_THREAD = 2**21  # fewer do not repay a thread; by trial


def scanning_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Greedy on the objective's `Scan`, which gives an upper bound on each pair's gain.

    Where the scan can follow only a shortlist, that is drawn anew once a quarter of it is used.
    """
    start_notes = yield from load_kernels_for(network, request)
    picks, notes = None, set()
    while picks is None or picks.wanted:
        now = network if picks is None else picks.network_with()
        pairs, whole = yield from pairs_to_follow(now, request.objective, candidates, request.k)
        choices = Choices.among(candidates, pairs)
        changes, costs = choices.changes, choices.costs
        scan = yield from objectives.scan(now, request.objective, changes)
        picks = picks or GrowingDesign(
            network, request, candidates, "greedy", scan.value, error=scan.error
        )
        # Two estimates of one value may differ, and the curve must not jump between them.
        offset = picks.design().coherence_after - scan.value if scan.error else 0.0
        done = 0
        while picks.wanted and (whole or done < len(pairs) // 4 + 1):
            rows, ranks = yield from highest_ranked(
                len(changes.pairs),
                partial(_ranks, scan, costs),
                choices.allowed,
                max(scan.most_evaluations, 512) + 1,
            )
            if not len(rows):
                break
            prices = np.ones(len(rows)) if costs is None else np.maximum(costs[rows], FREE)
            found = yield from best_by_true_gain(
                scan, ranks, prices, partial(_one, changes.at(rows))
            )
            if not found.is_sure:
                notes.add(LOST_IN_ROUNDING)
            yield from scan.make(changes.at([rows[found.place]]))
            yield from picks.take(choices.choose(int(rows[found.place])), scan.value + offset)
            done += 1
        if whole or not done:
            break
        notes.add(SHORTLISTED)
        picks.engine, picks.exact = "sparse", False
    return replace(picks.design(), exact=not notes, notes=(*start_notes, *sorted(notes)))


def _ranks(scan: Scan, costs: Floats | None, rows: slice) -> Floats:
    return per_cost(scan.gain_upper_bounds(rows), None if costs is None else costs[rows])


def _one(changes: Changes, row: int) -> Changes:
    return changes.at([row])


def highest_ranked(
    total: int, ranks_of: Callable[[slice], Floats], allowed: Callable[[Ints], Bools], most: int
) -> Task[tuple[Ints, Floats]]:
    """The `most` allowed rows of highest rank among `total`, in row order, and their ranks.

    `allowed` is asked only about rows that rank high enough to be kept.
    """

    def cut(rows: Ints, ranks: Floats) -> tuple[Ints, Floats]:
        kept = np.sort(np.argsort(-ranks, kind="stable")[:most])
        return rows[kept], ranks[kept]

    def among(span: slice) -> tuple[Ints, Floats]:
        rows, ranks, threshold = np.empty(0, dtype=np.int64), np.empty(0), -np.inf
        for start in range(span.start, span.stop, _PAIRS_IN_CACHE):
            fresh = ranks_of(slice(start, min(start + _PAIRS_IN_CACHE, span.stop)))
            if len(above := np.flatnonzero(fresh > threshold)):
                above = above[allowed(above + start)]
                rows, ranks = np.append(rows, above + start), np.append(ranks, fresh[above])
            if len(rows) > 2 * most:
                rows, ranks = cut(rows, ranks)
                threshold = ranks.min()
        return rows, ranks

    if total <= _PAIRS_FOR_A_THREAD:
        return (yield from call(_SCORING, lambda: cut(*among(slice(0, total)))))
    found = yield from in_parallel(_SCORING, among, spans(total, _PAIRS_FOR_A_THREAD))
    return cut(*map(np.concatenate, zip(*found, strict=True)))


class Found(NamedTuple):
    place: int
    value: float  # with that change made
    is_sure: bool  # no other can be better


def best_by_true_gain(
    scan: Scan, ranks: Floats, prices: Floats, changes_at: Callable[[int], Changes]
) -> Task[Found]:
    """The change of highest true gain over price. Ties go to the first.

    `ranks` has an upper bound on that for each change, and `changes_at` gives a change by its
    place. They are measured in falling order of rank, until no rank left can beat the best.

    One try is enough as a rule. More are needed where rounding inflates a bound, or where a gain
    is nearly the whole value: gains that tie can then leave very different amounts.
    """
    first = int((ranks >= _tied_with(ranks.max())).argmax())
    values = {first: (yield from scan.value_with(changes_at(first)))}
    best, is_sure = first, True
    for place in np.argsort(-ranks, kind="stable").tolist():
        left, gain = values[best], scan.value - values[best]
        # A tie, judged on the gain or on what is left, less the rounding of a difference.
        slack = max(min(2e-9 * abs(gain), 1e-9 * left), 1e-11 * left) - 1e-14 * scan.value
        if left < np.inf and ranks[place] * prices[best] <= gain + slack:
            break
        if len(values) > scan.most_evaluations:
            is_sure = False
            break
        if place not in values:
            values[place] = yield from scan.value_with(changes_at(place))
            places, values_left = map(np.array, zip(*sorted(values.items()), strict=True))
            true_ranks = (scan.value - values_left) / prices[places]
            values_left[true_ranks < _tied_with(true_ranks.max())] = np.inf
            best = int(
                places[(values_left <= values_left.min() + 1e-11 * abs(values_left.min())).argmax()]
            )
    return Found(best, values[best], is_sure)


def _tied_with(best: float) -> float:
    """The lowest score that counts as equal to `best`."""
    return best - 1e-9 * abs(best)
