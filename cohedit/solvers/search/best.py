"""The method `best`: local search from greedy's design, among all pairs or a shortlist."""

from dataclasses import replace

import numpy as np

from cohedit.engine.sketch import resistance_points
from cohedit.model.design import Design
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.objectives import guiding_factor
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import any_allowed_pair
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Effort, followed_by, relay
from cohedit.solvers.search.change_sets import can_measure_each, change_list
from cohedit.solvers.search.end_moves import can_move_ends, improve_ends
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.iterated import SEARCHING
from cohedit.solvers.search.local import EFFORT, MOST_CHANGES, improve_changes
from cohedit.solvers.search.promising_pairs import (
    all_pairs,
    by_estimated_gain,
    remote_nodes,
)
from cohedit.solvers.search.shortlist import (
    MOST_NODES,
    MOST_PAIRS,
    affordable_nodes,
    shortlisted_nodes,
    shortlisted_pairs,
)
from cohedit.tasks import Progress, Task

TOO_COSTLY = "This many edges on this network are too costly to search, so they are greedy's."
SHORTLISTED = "The swaps were among a shortlist of pairs, because there are too many to try all."
_SHORTLIST = 250  # nodes, whose 31,000 pairs are within `MOST_PAIRS`
_ROUNDS = 3  # of a shortlist, each around the best design so far; by trial


def best(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Greedy's design, improved by swaps. It is never worse.

    The swaps are among all allowed pairs where those are few enough. Otherwise each round draws a
    shortlist around the design, and has an equal share of the effort. Then the edges' ends move,
    each among all nodes.
    """
    design = yield from greedy(network, request, candidates.copy())
    yield Progress(SEARCHING, 0.0, design)
    single = request.k == 1 and candidates.remaining_budget is None
    if not design.steps or (single and design.exact):
        return design
    objective = request.objective
    factor = yield from guiding_factor(network, objective)
    affordable = affordable_nodes(factor)
    if len(design.steps) > MOST_CHANGES or (
        affordable < min(network.node_count, 2 * len(np.unique(design.pairs)))
    ):
        return replace(design, notes=(*design.notes, TOO_COSTLY))
    random, effort = np.random.default_rng(request.seed), Effort(EFFORT)
    pairs = None
    if candidates.listed is not None or candidates.open_nodes.sum() <= MOST_NODES:
        pairs = yield from all_pairs(candidates, MOST_PAIRS)
    if pairs is not None and len(np.unique(pairs)) <= affordable:
        listed = yield from change_list(network, objective, candidates, pairs)
        design = yield from improve_changes(listed, design, request.k, random, effort)
        if listed.rounding_may_hide_better(design) and can_measure_each(network, pairs):
            remeasured = yield from change_list(
                network, objective, candidates, pairs, from_scratch=True
            )
            design = yield from improve_changes(
                remeasured, design, request.k, random, Effort(EFFORT)
            )
        return design

    design = replace(design, notes=(*design.notes, SHORTLISTED))
    size = min(affordable, max(_SHORTLIST, 2 * len(np.unique(design.pairs))))
    remote = np.empty(0, dtype=np.int64)
    if not candidates.only_edges:
        points = yield from resistance_points(network, factor)
        remote = yield from remote_nodes(candidates, points, size // 4)
    rounds = int(np.clip(affordable // size, 1, _ROUNDS))
    for number in range(1, rounds + 1):
        effort.limit = EFFORT * number / rounds
        if candidates.only_edges:
            pairs = yield from _likely_edges(design, objective, candidates, size)
        else:
            nodes = shortlisted_nodes(network, design.pairs.ravel(), remote, size, random)
            pairs = yield from shortlisted_pairs(candidates, nodes, design.pairs, random)
        listed = yield from change_list(network, objective, candidates, pairs)
        design = yield from improve_changes(listed, design, request.k, random, effort)
    if can_move_ends(design, objective, candidates, factor):
        design = yield from improve_ends(design, objective, candidates, random, Effort(EFFORT))
    return (yield from _topped_up(design, request, candidates))


def _topped_up(design: Design, request: Request, candidates: Candidates) -> Task[Design]:
    """The design, followed by greedy's picks of whatever still fits.

    Swaps can free budget or degrees for pairs that the shortlist lacks.
    """
    done = len(design.steps)
    for step in design.steps:
        candidates.take(step.source, step.target, step.cost)
    if done == request.k or (yield from any_allowed_pair(candidates)) is None:
        return design
    rest = replace(request, k=None if request.k is None else request.k - done)
    more = yield from relay(greedy(with_steps(design.network, design.steps), rest, candidates))
    return followed_by(design, more)


def _likely_edges(
    design: Design, objective: Objective, candidates: Candidates, nodes: int
) -> Task[Ints]:
    """A shortlist of edges, m × 2: the design's, and the best by estimate before and after it."""
    network, pairs = design.network, next(candidates.blocks())
    chosen = np.isin(network.pair_keys(pairs), network.pair_keys(design.pairs))
    for state in network, with_steps(network, design.steps):
        order = yield from by_estimated_gain(state, objective, candidates, pairs)
        chosen[order[: nodes // 4]] = True  # two states and two ends make up to `nodes` nodes
    return pairs[chosen]
