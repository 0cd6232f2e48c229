"""The method `best`: local search from greedy's design, among all pairs or a shortlist."""

from dataclasses import replace

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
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
from cohedit.solvers.search.change_sets import can_be_sharp, change_list
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.local import EFFORT, MOST_CHANGES, SEARCHING, LocalSearch
from cohedit.solvers.search.promising_pairs import (
    all_pairs,
    distinct,
    likeliest,
    nodes_around,
    pairs_among,
    remote_nodes,
)
from cohedit.tasks import Progress, Task

TOO_COSTLY = "This many edges on this network are too costly to search, so they are greedy's."
SHORTLISTED = "The swaps were among a shortlist of pairs, because there are too many to try all."
_MOST_PAIRS = 50_000
_MOST_NODES = 1500
_MOST_NUMBERS = 25_000_000
_SHORTLIST = 250  # nodes
_ROUNDS = 3  # of a shortlist, each around the best design so far


def best(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    design = yield from greedy(network, request, candidates.copy())
    yield Progress(SEARCHING, 0.0, design)
    single = request.k == 1 and candidates.remaining_budget is None
    if not design.steps or (single and design.exact):
        return design
    objective = request.objective
    factor = yield from guiding_factor(network, objective)
    affordable = int(min(_MOST_NODES, EXACT_WORK / factor.work, _MOST_NUMBERS / factor.size))
    if len(design.steps) > MOST_CHANGES or (
        affordable < min(network.node_count, 2 * len(np.unique(design.pairs)))
    ):
        return replace(design, notes=(*design.notes, TOO_COSTLY))
    random, effort = np.random.default_rng(request.seed), Effort(EFFORT)
    pairs = None
    if candidates.listed is not None or candidates.open_nodes.sum() <= _MOST_NODES:
        pairs = yield from all_pairs(candidates, _MOST_PAIRS)
    if pairs is not None and len(np.unique(pairs)) <= affordable:
        listed = yield from change_list(network, objective, candidates, pairs)
        design = yield from LocalSearch(listed, design, request.k, random, effort).run()
        if listed.blurs(design) and can_be_sharp(network, pairs):
            sharp = yield from change_list(network, objective, candidates, pairs, sharp=True)
            design = yield from LocalSearch(sharp, design, request.k, random, Effort(EFFORT)).run()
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
            pairs = yield from pairs_around(
                design.network, design.pairs, candidates, remote, size, random
            )
        listed = yield from change_list(network, objective, candidates, pairs)
        design = yield from LocalSearch(listed, design, request.k, random, effort).run()
    return (yield from _topped_up(design, request, candidates))


def _topped_up(design: Design, request: Request, candidates: Candidates) -> Task[Design]:
    """Swaps can free budget or degrees for pairs that the shortlist lacks."""
    done = len(design.steps)
    for step in design.steps:
        candidates.take(step.source, step.target)
    if done == request.k or (yield from any_allowed_pair(candidates)) is None:
        return design
    rest = replace(request, k=request.k and request.k - done)
    more = yield from relay(greedy(with_steps(design.network, design.steps), rest, candidates))
    return followed_by(design, more)


def _likely_edges(
    design: Design, objective: Objective, candidates: Candidates, nodes: int
) -> Task[Ints]:
    """The design's own, and those that look best before it and after it."""
    network, pairs = design.network, next(candidates.blocks())
    chosen = np.isin(network.pair_keys(pairs), network.pair_keys(design.pairs))
    for each in network, with_steps(network, design.steps):
        chosen[(yield from likeliest(each, objective, candidates, pairs))[: nodes // 4]] = True
    return pairs[chosen]


def pairs_around(
    network: Network,
    kept: Ints,
    candidates: Candidates,
    remote: Ints,
    size: int,
    random: np.random.Generator,
) -> Task[Ints]:
    """The allowed pairs among `size` nodes: the ends of the kept pairs, remote and near ones."""
    ends = distinct(kept.ravel())
    near = nodes_around(network, ends, size, random)
    nodes = distinct(np.concatenate([ends, remote, near]))[: max(size, len(ends))]
    pairs = yield from pairs_among(candidates, nodes)
    if len(pairs) > _MOST_PAIRS:
        keep = random.random(len(pairs)) < _MOST_PAIRS / len(pairs)
        pairs = pairs[keep | np.isin(network.pair_keys(pairs), network.pair_keys(kept))]
    return pairs
