"""Greedy for any objective and any move: rank all changes by a ceiling, and try the first few."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit import objectives
from cohedit.engine.threads import spans
from cohedit.model.design import Design
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.objectives.interface import Changes, Scan
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search.growing_design import FREE, Picks, per_cost
from cohedit.solvers.search.promising_pairs import pairs_to_follow
from cohedit.tasks import Progress, Task

SHORTLISTED = "The network is large, so each pick was the best of a shortlist."
BLURRED = "Some gains were lost in rounding, so another choice may have been slightly better."
_SCORING = "Scoring candidates"
_PAIRS_IN_CACHE = 2**14


def scanning_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    picks, notes = None, set()
    while picks is None or picks.wanted:
        now = network if picks is None else picks.network_with()
        pairs, whole = yield from pairs_to_follow(now, request.objective, candidates, request.k)
        changes, costs = candidates.changes(pairs), candidates.costs(*pairs.T)
        scan = yield from objectives.scan(now, request.objective, changes)
        picks = picks or Picks(network, request, candidates, "greedy", scan.value, error=scan.error)
        # Two estimates of one value may differ, and the curve must not jump between them.
        offset, done = picks.design().coherence_after - scan.value if scan.error else 0.0, 0
        while picks.wanted and (whole or done < len(pairs) // 4 + 1):
            rows, ranks = yield from highest(
                len(pairs),
                _ranker(scan, costs),
                lambda rows, pairs=pairs: candidates.allowed(*pairs[rows].T),  # type: ignore[misc]
                max(scan.patience, 512) + 1,
            )
            if not len(rows):
                break
            prices = np.ones(len(rows)) if costs is None else np.maximum(costs[rows], FREE)
            found = yield from truest(scan, ranks, prices, _each(changes, rows))
            notes |= set() if found.is_sure else {BLURRED}
            yield from scan.make(changes.at([rows[found.place]]))
            source, target = pairs[rows[found.place]].tolist()
            yield from picks.take((source, target), scan.value + offset)
            done += 1
        if whole or not done:
            break
        notes.add(SHORTLISTED)
        picks.engine, picks.exact = "sparse", False
    return replace(picks.design(), exact=not notes, notes=tuple(sorted(notes)))


def _ranker(scan: Scan, costs: Floats | None) -> Callable[[slice], Floats]:
    return lambda part: per_cost(scan.ceilings(part), None if costs is None else costs[part])


def _each(changes: Changes, rows: Ints) -> Callable[[int], Changes]:
    return lambda place: changes.at([rows[place]])


def highest(
    total: int, ranks_of: Callable[[slice], Floats], allowed: Callable[[Ints], Bools], most: int
) -> Task[tuple[Ints, Floats]]:
    """The allowed rows with the highest ranks, in the order of the rows, and those ranks."""
    rows, ranks, floor = np.empty(0, dtype=np.int64), np.empty(0), -np.inf
    for number, part in enumerate(spans(total, _PAIRS_IN_CACHE)):
        if number % 64 == 0:
            yield Progress(_SCORING)
        fresh = ranks_of(part)
        if len(above := np.flatnonzero(fresh > floor)):
            above = above[allowed(above + part.start)]
            rows, ranks = np.append(rows, above + part.start), np.append(ranks, fresh[above])
        if len(rows) > most:
            kept = np.sort(np.argsort(-ranks, kind="stable")[:most])
            rows, ranks, floor = rows[kept], ranks[kept], ranks[kept].min()
    return rows, ranks


class Found(NamedTuple):
    place: int
    value: float
    is_sure: bool  # no other can be better


def truest(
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
        if len(values) > scan.patience:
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
