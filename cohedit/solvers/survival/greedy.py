"""Greedy against failures: one link at a time, each the best by `picking.Rank`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from cohedit.model.design import Design
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives import measure
from cohedit.objectives.worst_failure import base_case, outages
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.search.scanning import LOST_IN_ROUNDING
from cohedit.solvers.survival.bridges import Bridges, Tree
from cohedit.solvers.survival.picking import Links, Picker, Rank, allowed_links
from cohedit.solvers.survival.trials import best_by_measuring, failures_of, rivals_of, trial
from cohedit.tasks import Progress, Task

_ADDING = "Adding edges against failures"


@dataclass(frozen=True)
class Problem:
    """What the searches start from: the network with its pins made, and its tree of bridges."""

    network: Network
    objective: Objective
    candidates: Candidates  # never changed
    k: int | None
    tree: Tree

    def links(self, pairs: Ints) -> Links:
        return Links.of(np.sort(pairs, axis=1), self.candidates, self.tree)

    def left_by(self, pairs: Ints) -> Bridges:
        """The bridges that remain once these m × 2 pairs are linked."""
        return Bridges(self.tree, self.tree.paths_of(pairs))

    def rank(self, design: Design) -> Rank:
        """The design's rank, from its own measured figures and not from a search's scores."""
        assert design.failures_after is not None
        left = self.left_by(design.pairs)
        worst = 0.0 if left.count else design.failures_after.worst
        return left.count, left.leaves, left.cut_off, worst, design.coherence_after


def greedy_design(problem: Problem, *, for_cost: bool = False) -> Task[Design]:
    """Add the best allowed link each time; with `for_cost`, the best for its cost."""
    candidates = problem.candidates.copy()
    return _grow(problem, candidates, lambda: allowed_links(candidates, problem.tree), for_cost)


def in_given_order(problem: Problem, pairs: Ints) -> Task[Design]:
    """The design of these pairs, measured in one pass. No gain chose them, so it is not exact."""
    ends = np.sort(pairs, axis=1).tolist()
    steps = tuple(problem.candidates.step(source, target, math.nan) for source, target in ends)
    design = Design(problem.network, "greedy", math.nan, steps, exact=not steps)
    design = yield from measured(design, problem.objective)
    after = yield from failures_of(design.designed(), problem.objective)
    return replace(design, failures_after=after)


def in_greedy_order(problem: Problem, pairs: Ints) -> Task[Design]:
    """The design of these pairs, such that its first few make a good smaller one."""
    candidates, links = problem.candidates.copy(), problem.links(np.unique(pairs, axis=0))

    def left() -> list[Links]:
        rows = np.flatnonzero(candidates.allowed(*links.pairs.T))
        return [links.at(rows)] if len(rows) else []

    return _grow(replace(problem, k=len(pairs)), candidates, left, False)


def _grow(
    problem: Problem, candidates: Candidates, offers: Callable[[], Iterable[Links]], for_cost: bool
) -> Task[Design]:
    """Add the best of the links that `offers` gives, until there are k or it gives none.

    Each step starts from a fresh factor, so no rounding builds up. Where the scores are too inexact
    to trust the pick, its rivals are measured from scratch.
    """
    network, objective = problem.network, problem.objective
    start = yield from measure(network, objective)
    design = Design(network, "greedy", start.value, coherence_error=start.error)
    design = replace(design, failures_after=(yield from failures_of(network, objective)))
    while len(design.steps) < (math.inf if problem.k is None else problem.k):
        base, pick = (yield from base_case(network, objective)), None
        alone = yield from outages(base, base.circuits.at([]))
        picker = Picker(problem.left_by(design.pairs), alone, for_cost)
        progress = Progress(_ADDING, len(design.steps) / problem.k if problem.k else None)
        for links in offers():
            yield progress
            if (row := (yield from picker.offer(links))) is not None:
                pick = links.pairs[row]
        if pick is None:
            break
        best = yield from trial(network, objective, candidates, pick)
        if alone.blurs(best.figure):
            if (rivals := rivals_of(picker, offers(), network)) is None:
                design = replace(design, exact=False, notes=(LOST_IN_ROUNDING,))
            elif len(rivals) > 1:
                best = yield from best_by_measuring(
                    network, objective, candidates, rivals, for_cost
                )
        candidates.take(best.step.source, best.step.target)
        network = best.network
        design = replace(design, steps=(*design.steps, best.step), failures_after=best.failures)
        yield replace(progress, partial=design)
    return design
