"""The method `optimal`: exhaustive search where that is in reach, and what it proves.

It estimates the work first, and refuses what would take too long. Then it starts from greedy's
design, and enumerates (`exhaustive`) or branches on the bound (`branching`).
"""

import math
from dataclasses import replace

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.offers import Offer
from cohedit.model.request import Request
from cohedit.objectives import guiding_factor
from cohedit.solvers.bounds.relaxation import Relaxation, relax
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.search.branching import BranchingSearch
from cohedit.solvers.search.change_sets import can_measure_each, change_list
from cohedit.solvers.search.exhaustive import (
    BRANCH_SECONDS,
    MEASURE_SECONDS,
    SET_SECONDS,
    ExhaustiveSearch,
    duration,
)
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.local import EFFORT, improve_changes
from cohedit.solvers.search.promising_pairs import all_pairs
from cohedit.solvers.search.rivals import Choices
from cohedit.tasks import Task
from cohedit.wording import count

MOST_SECONDS = 600  # the longest search that a user is left to wait for
MOST_MEASURING_SECONDS = 30  # for a second pass from scratch, where rounding spoils the first
_MOST_PAIRS = 300_000  # beyond this, even the sets of two take longer than `MOST_SECONDS`
_MOST_NODES = 3000  # the scores keep tables with a row and a column for each
_MOST_EDGES = 100  # in a design; larger ones count as out of reach, unless all pairs fit
_BUDGET_STEPS = 200  # costs are rounded down to whole such parts of the budget, to count the sets
# Branching on the bound, where trying every set is not quick. All by trial.
_QUICK_SECONDS = 2
_MOST_DIMENSIONS = 200  # nodes or pairs, whichever are fewer
_MOST_BRANCHING_PAIRS = 500  # where trying every set is out of reach, and then for this long
_BRANCHING_SECONDS = 30

_PROVEN = "Proven optimal: no allowed design has a lower {}."
_UNPROVEN = "Not proven optimal: the search has not finished."
_GAVE_UP = "Not proven optimal: too many designs come close to this one to rule them all out."
LOST_IN_ROUNDING = (
    "Not proven optimal: the weights range so widely that rounding may hide a better design."
)


def optimal(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """The best of all allowed designs, with a note on whether that was proven."""
    objective, design = request.objective, None
    if request.k == 1 and candidates.remaining_budget is None:
        single = greedy(network, replace(request, engine="dense"), candidates.copy())
        design = yield from relay(single, unproven)
        if design.exact:
            return proven(design, request)
    monotone = objective.offers(Offer.MONOTONE)
    if not monotone and (
        candidates.remaining_budget is not None or candidates.limits.depend_on_design
    ):
        raise CoheditError(
            f"{objective.title} {Offer.MONOTONE.value}, so no proof is possible under a budget "
            "or a limit such as a highest degree: drop those, or choose the method 'best'."
        )
    try:
        pairs, most, seconds, relaxed = yield from _survey(network, request, candidates)
    except CoheditError:
        if design is None:
            raise
        return replace(design, notes=(*design.notes, LOST_IN_ROUNDING))
    design = design or (yield from relay(greedy(network, request, candidates.copy()), unproven))
    if candidates.cuts is not None:
        most = len(design.steps)  # every way of removing edges ends after equally many
    listed = yield from change_list(network, objective, candidates, pairs)
    if relaxed is None:
        design = yield from relay(ExhaustiveSearch(listed, design, most, seconds).run(), unproven)
    else:
        random = np.random.default_rng(request.seed)
        swaps = improve_changes(listed, design, request.k, random, Effort(EFFORT / 10))
        design = yield from relay(swaps, unproven)
        allowance = _BRANCHING_SECONDS if seconds > MOST_SECONDS else math.inf
        search = BranchingSearch(listed, design, most, seconds, allowance)
        design = yield from relay(search.prune_by(relaxed), unproven)
        if not search.finished:
            return replace(design, notes=(*design.notes, _GAVE_UP))
    if listed.rounding_may_hide_better(design):
        seconds = estimate(candidates, listed.pairs, most, MEASURE_SECONDS)[1]
        if not can_measure_each(network, pairs) or seconds > MOST_MEASURING_SECONDS:
            return replace(design, exact=False, notes=(*design.notes, LOST_IN_ROUNDING))
        remeasured = yield from change_list(
            network, objective, candidates, pairs, from_scratch=True
        )
        design = yield from relay(
            ExhaustiveSearch(remeasured, design, most, seconds).run(), unproven
        )
    # The proof makes greedy's caveats moot.
    return proven(replace(design, notes=()), request)


def _survey(
    network: Network, request: Request, candidates: Candidates
) -> Task[tuple[Ints, int, float, Relaxation | None]]:
    """Size up the search, and refuse it if it is out of reach.

    Returns the m × 2 allowed pairs, the most edges that a design has, the seconds to try all
    designs, and a relaxation to branch on where that can help.
    """
    pairs = yield from all_pairs(candidates, _MOST_PAIRS)
    if pairs is None:
        raise out_of_reach(f"there are over {_MOST_PAIRS:,} allowed pairs")
    kind = request.objective.kind
    set_seconds = MEASURE_SECONDS if kind.set_scores is None else SET_SECONDS * kind.power**2
    changes = Choices.among(candidates, pairs).changes
    most, seconds = estimate(candidates, changes.pairs, request.k, set_seconds)
    nodes, adding = len(np.unique(pairs)), candidates.cuts is None
    small = min(nodes, len(pairs)) <= _MOST_DIMENSIONS
    bounded = adding and small and 2 < most <= _MOST_EDGES and request.objective.offers(Offer.BOUND)
    if seconds > MOST_SECONDS and not (bounded and len(pairs) <= _MOST_BRANCHING_PAIRS):
        raise _too_many(pairs, most, seconds)
    factor = yield from guiding_factor(network, request.objective)
    if nodes > _MOST_NODES or nodes * factor.work > 10 * EXACT_WORK:
        raise out_of_reach(f"the allowed pairs touch {nodes:,} nodes of a large network")
    relaxed = None
    if bounded and seconds > _QUICK_SECONDS:
        relaxed = yield from relax(network, request.objective, changes)
    if seconds > MOST_SECONDS and relaxed is None:
        raise _too_many(pairs, most, seconds)
    return pairs, most, seconds, relaxed


def unproven(design: Design) -> Design:
    """The design, with a note that the search has not finished."""
    return replace(design, notes=(*design.notes, _UNPROVEN))


def proven(design: Design, request: Request) -> Design:
    """The design, marked as optimal. If a bound was asked for, that is its own value."""
    bound = design.coherence_after if request.bound else None
    note = _PROVEN.format(request.objective.kind.noun)
    return replace(design, exact=True, lower_bound=bound, notes=(*design.notes, note))


def _too_many(pairs: Ints, most: int, seconds: float) -> CoheditError:
    return out_of_reach(
        f"trying every set of up to {most:,} of the {count(len(pairs), 'allowed pair')} would "
        f"take {duration(seconds)}"
    )


def out_of_reach(why: str) -> CoheditError:
    return CoheditError(
        f"A proof is out of reach, because {why}: ask for fewer edges, allow fewer pairs, or "
        "choose the method 'best'."
    )


def _most_edges(candidates: Candidates, pairs: Ints, k: int | None) -> int:
    """An upper bound on the edges of a design among these pairs."""
    most = min(k or len(pairs), len(pairs))
    if (limits := candidates.limits.on_list(pairs)) is not None:
        most = min(most, limits.most_edges)
    costs, budget = candidates.costs(*pairs.T), candidates.remaining_budget
    if costs is not None and budget is not None:
        most = min(most, int((np.cumsum(np.sort(costs)) <= budget).sum()))
    return most


def estimate(
    candidates: Candidates, pairs: Ints, k: int | None, set_seconds: float
) -> tuple[int, float]:
    """The most edges that a design can have, and the time to try all designs, erring high."""
    total, costs, budget = len(pairs), candidates.costs(*pairs.T), candidates.remaining_budget
    most, limits = _most_edges(candidates, pairs, k), candidates.limits.on_list(pairs)
    limits_bind = limits is not None and limits.may_bind([], np.arange(total), most)
    if costs is not None and budget is not None:
        limits_bind |= bool(np.sort(costs)[total - most :].sum() > budget)
    if most == total and not limits_bind:
        return most, BRANCH_SECONDS
    if most > _MOST_EDGES:
        return most, math.inf
    # The caps, here and below, keep the counts within the range of a float.
    sets = np.array([float(min(math.comb(total, size), 10**200)) for size in range(most + 1)])
    if not limits_bind:
        branches = float(min(math.comb(total - 1, max(most - 2, 0)), 10**200))
        return most, set_seconds * sets[-1] + BRANCH_SECONDS * branches
    if costs is not None and budget is not None:
        sets = _affordable_sets(costs, budget, most)
    return most, float(set_seconds * sets.sum() + BRANCH_SECONDS * sets[: max(most - 1, 1)].sum())


def _affordable_sets(costs: Floats, budget: float, most: int) -> Floats:
    """An upper bound on the number of affordable sets of each size, from 0 to `most`.

    It is the dynamic program that counts a knapsack's solutions. Costs are rounded down to a grid,
    so no affordable set is missed.
    """
    prices = (costs / (budget or 1.0) * _BUDGET_STEPS).astype(np.int64)
    ways = np.zeros((most + 1, _BUDGET_STEPS + 1))  # by size and by price
    ways[0, 0] = 1.0
    for price, number in zip(*np.unique(prices, return_counts=True), strict=True):
        before = ways.copy()
        for size in range(1, min(most, number, _BUDGET_STEPS // price if price else most) + 1):
            picks = float(min(math.comb(number, size), 10**100))
            ways[size:, size * price :] += (
                picks * before[:-size, : _BUDGET_STEPS + 1 - size * price]
            )
        np.minimum(ways, 1e100, out=ways)
    sets: Floats = ways.sum(axis=1)
    return sets
