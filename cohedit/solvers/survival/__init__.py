"""Add Edges against failures: leave the fewest bridges, then make the worst failure mild.

Removing every bridge is 2-edge-connectivity augmentation, which on the tree of bridges is the tree
augmentation problem. `bridges` has that tree, and `cover` solves the problem on it. `picking` ranks
single links, and `trials` measures them from scratch. `greedy` adds one at a time, and `local`
improves on that by the moves of `swaps`.

With sites or shared values, or from a network in pieces, `cheapest` and `mildest` do the work.
"""

import math
from dataclasses import replace

from cohedit.engine.form import Form
from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.grids import failure_caveats
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.progress import relay
from cohedit.solvers.start import pins_then, prepare
from cohedit.solvers.survival.bridges import bridge_tree
from cohedit.solvers.survival.cheapest import cheapest_design
from cohedit.solvers.survival.cover import Cover, best_cover
from cohedit.solvers.survival.greedy import (
    Problem,
    greedy_design,
    in_given_order,
    in_greedy_order,
)
from cohedit.solvers.survival.local import improved
from cohedit.solvers.survival.mildest import mildest_design
from cohedit.solvers.survival.picking import is_better
from cohedit.solvers.survival.trials import failures_of
from cohedit.tasks import Progress, Task
from cohedit.wording import count, in_words, money, rounded_up

_MOST_NODES = 15_000  # each step looks at every pair and every failure


def survive(network: Network, request: Request) -> Task[Design]:
    """The design that survives best within k and the budget, or else the cheapest cover.

    A cover is a set of edges that leaves no bridge. Without prices the smallest is the cheapest.
    """
    _check(network, request)
    rules, objective = request.constraints, request.objective
    covering = request.seeks_cover
    listed_costs = rules.only_candidates and any(link.cost is not None for link in rules.candidates)
    if covering and rules.budget is None and (listed_costs or network.placed.sum() > 1):
        request = replace(request, constraints=replace(rules, budget=math.inf))
    if request.counts_more or Form.grounded(network, objective).component_count(network) > 1:
        if not covering:
            return (yield from mildest_design(network, request))
        return (yield from cheapest_design(network, (yield from prepare(network, request)))).design
    start, rest, candidates, pins = yield from prepare(network, request)
    if not covering and candidates.contenders() is not None:  # the search below has one for a pair
        return (yield from mildest_design(network, request))
    tree = yield from bridge_tree(start, Form.of_any_power(start, objective))
    problem = Problem(start, objective, candidates, rest.k, tree)
    before = yield from failures_of(network, objective)
    caveats = failure_caveats(network)

    def search(*_: object) -> Task[Design]:
        return (
            _cheapest_design(problem, request.seed) if covering else _within_limits(problem, rest)
        )

    def compared(design: Design) -> Design:
        return replace(design, failures_before=before, notes=(*design.notes, *caveats))

    design = compared((yield from relay(pins_then(search, network, request), compared)))
    if design.failures_after is None:  # nothing but pins
        design = replace(design, failures_after=(yield from failures_of(start, objective)))
    if len(tree.parents) == 1:
        return design
    yield Progress("Counting the edges that would leave no bridge", partial=design)
    notes = yield from _notes_on_full_cover(problem, design.pairs, len(pins), rules.currency)
    return replace(design, notes=(*design.notes, *notes))


def _check(network: Network, request: Request) -> None:
    """Refuse the methods, the engine and the sizes that this search does not serve."""
    if request.method not in ("greedy", "best"):
        raise CoheditError(
            f"The method '{request.method}' does not look at failures: choose greedy or best."
        )
    if request.engine == "sparse":
        raise CoheditError("The sparse engine does not look at failures: choose auto.")
    if network.node_count > _MOST_NODES:
        raise CoheditError(
            f"Surviving a failure works on up to {_MOST_NODES:,} nodes, and this network has "
            f"{network.node_count:,}: work on a part of it, or add edges without that option."
        )


def _within_limits(problem: Problem, request: Request) -> Task[Design]:
    """Greedy's design within k and the budget; for `best`, improved from the best cover too."""
    design = yield from greedy_design(problem)
    if problem.candidates.remaining_budget is not None:
        other = yield from relay(greedy_design(problem, for_cost=True))
        design = other if is_better(problem.rank(other), problem.rank(design)) else design
    left = problem.left_by(design.pairs).count
    if not design.steps or (request.method == "greedy" and not left):
        return design
    yield Progress("Covering the bridges", partial=design)
    plan = yield from best_cover(problem.tree, problem.candidates, problem.k)
    if request.method == "best":
        return (yield from improved(problem, design, plan.links.pairs, request.seed))
    if (least := problem.left_by(plan.links.pairs).count) < left:
        note = f"The method 'best' leaves {count(least, 'bridge') if least else 'no bridge'}."
        return replace(design, notes=(*design.notes, note))
    return design


def _cheapest_design(problem: Problem, seed: int) -> Task[Design]:
    """The design of the cheapest cover. Ordering it is slow, so it is shown unordered first."""
    plan = yield from _cheapest_cover(problem)
    pairs, priced = plan.links.pairs, problem.candidates.remaining_budget is not None
    notes = []
    if len(problem.tree.parents) == 1:
        notes.append(
            "No bridge is left to remove: to make the worst failure milder, give k or a budget "
            "to spend."
        )
    elif priced and len(pairs):
        claim = "These are" if plan.proven else "These may not be quite"
        notes.append(f"{claim} the cheapest edges that leave so few bridges.")

    def labelled(design: Design) -> Design:
        return replace(design, exact=plan.proven)

    design = replace(labelled((yield from in_given_order(problem, pairs))), notes=tuple(notes))
    if not len(pairs):
        return design
    yield Progress("Ordering the edges", partial=design)
    ordered = yield from relay(in_greedy_order(problem, pairs))
    design = replace(labelled(ordered), notes=design.notes)
    if priced:
        return design
    yield Progress("Ordering the edges", partial=design)
    swaps = improved(replace(problem, k=len(pairs)), design, pairs, seed)
    return labelled((yield from relay(swaps, labelled)))


def _cheapest_cover(problem: Problem) -> Task[Cover]:
    """The cheapest cover of all if the budget allows it, or else the most that it buys."""
    budget = problem.candidates.remaining_budget
    plan = yield from _cover_within(problem, None if budget is None else math.inf)
    if budget is None or plan.links.costs.sum() <= budget:
        return plan
    return (yield from _cover_within(problem, budget))


def _cover_within(problem: Problem, budget: float | None) -> Task[Cover]:
    """The best cover of any number of edges within this budget. With None, costs do not count."""
    candidates = problem.candidates.copy()
    candidates.remaining_budget = budget
    return best_cover(problem.tree, candidates, None)


def _notes_on_full_cover(
    problem: Problem, pairs: Ints, pins: int, currency: str
) -> Task[list[str]]:
    """Notes on how many edges would leave no bridge, and what they would cost."""
    fewest, network = (yield from _cover_within(problem, None)), problem.network
    stuck = problem.left_by(fewest.links.pairs)
    least = math.ceil(problem.left_by(pairs[:0]).leaves / 2)  # with every pair allowed
    if stuck.count:
        edges = network.edges[problem.tree.edges[stuck.left]]
        names = [network.pair_name(*edge) for edge in edges[:3].tolist()]
        if len(edges) > 3:
            names.append(f"{len(edges) - 3:,} more")
        notes = [
            f"The allowed edges leave {count(stuck.count, 'bridge')}, however many are built: "
            f"{in_words(names)}. With every pair allowed, {count(pins + least, 'edge')} would "
            "leave none."
        ]
        if problem.candidates.needs_lengths and not network.placed[edges].all():
            notes.append(
                "Place the nodes that have no position, so that their edges have a length."
            )
        return notes
    needed = len(fewest.links.pairs)
    hedge = "" if fewest.proven or needed == least else "at most "
    amount = hedge + count(pins + needed, "edge") + (", with the pinned," if pins else "")
    priced = problem.candidates.remaining_budget is not None
    proviso = ", if cost is no object" if priced else ""
    notes = [f"It takes {amount} to leave no bridge{proviso}."]
    if priced and problem.left_by(pairs).count:
        cost = float((yield from _cover_within(problem, math.inf)).links.costs.sum())
        beside = " beside the pinned" if pins else ""
        price = money(rounded_up(cost), currency)
        notes.append(f"The cheapest edges that leave none cost {price}{beside}.")
    return notes
