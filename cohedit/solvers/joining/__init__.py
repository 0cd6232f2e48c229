"""Add Edges on a network in separate components: join and mesh it within one k or one budget.

A design is a skeleton, which joins the components, and then a mesh, which Add Edges' own searches
find. `cheapest` has a skeleton that fits, or says what would. `skeletons` has dearer and shallower
ones. `annealing` improves the whole for `best`, on the scores of `exchanges`.

Components that have a leader count as one. The value is infinite until the last is joined.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.design import Design, Step
from cohedit.model.network import Ints, Network
from cohedit.model.offers import Offer
from cohedit.model.request import Request
from cohedit.objectives import measure, set_scores
from cohedit.objectives.interface import Changes
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.growing_design import any_allowed_pair
from cohedit.solvers.joining.annealing import MOST_NODES, Annealing, offers_to_try
from cohedit.solvers.joining.cheapest import cheapest_skeleton
from cohedit.solvers.joining.skeletons import (
    central_node,
    connecting,
    cost_of,
    prim_dijkstra,
    split_off_skeleton,
)
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Effort, Search, relay
from cohedit.solvers.search.best import best
from cohedit.solvers.search.change_sets import ChangeList, change_list
from cohedit.solvers.search.exhaustive import MEASURE_SECONDS, ExhaustiveSearch
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.iterated import SEARCHING
from cohedit.solvers.search.local import EFFORT, improve_changes
from cohedit.solvers.search.optimal import estimate, out_of_reach, proven, unproven
from cohedit.solvers.search.promising_pairs import all_pairs
from cohedit.solvers.search.rivals import Choices, upgraded
from cohedit.solvers.start import pins_then, prepare
from cohedit.tasks import Progress, Task

SKELETON_KEPT = "The network is too large to swap the edges that join it, so those are greedy's."
# λ, in mean costs of the cheapest skeleton's edges for a mean 1/w, the likeliest first; by trial.
_DEPTH_PRICES = (0.1, 0.3, 0.03, 1.0, 3.0)
_NODES_FOR_ALL = 500  # larger networks try fewer skeletons, as each is meshed
_MOST_PAIRS_ACROSS = 10**9  # Prim's algorithm looks at every pair between components
_MOST_MEASURED_PAIRS = 60  # where swaps must measure each design from scratch
_MOST_PROVING_SECONDS = 120


def join(search: Search, network: Network, request: Request) -> Task[Design]:
    """The pins, the edges that join the network, and a mesh. `search` is the method's own."""
    start = yield from prepare(network, request)
    problem = _Problem(start.network, start.request, start.candidates)
    if not problem.components.any():  # the pins join it
        return (yield from pins_then(search, network, request))
    skeletons = yield from problem.connected()
    sizes = np.bincount(problem.components)
    if not skeletons or (sizes.sum() ** 2 - sizes @ sizes) / 2 <= _MOST_PAIRS_ACROSS:
        skeletons.append((yield from cheapest_skeleton(start, request, *problem.rooted)))

    def by_method(*_: object) -> Task[Design]:
        if request.method not in ("greedy", "best", "optimal"):
            return (yield from problem.meshed(skeletons[0], search))
        if request.method == "optimal":
            return (yield from _proven_design(problem, skeletons))
        design = yield from _greedy_design(problem, skeletons)
        return design if request.method == "greedy" else (yield from _improved(problem, design))

    return (yield from pins_then(by_method, network, request))


@dataclass(frozen=True, eq=False)
class _Problem:
    """What is left to join once the pins are made. Its candidates are never taken from."""

    network: Network
    request: Request
    candidates: Candidates

    @cached_property
    def components(self) -> Ints:
        return Form.grounded(self.network, self.request.objective).component_of(self.network)

    @cached_property
    def rooted(self) -> tuple[Ints, int]:
        """The components, and the node that skeletons grow from."""
        leaders = self.request.objective.leader_rows(self.network)
        return self.components, central_node(
            self.network, self.components, leaders, self.candidates
        )

    def fits(self, skeleton: Ints) -> bool:
        """Whether it joins all the components, within k and the budget."""
        budget, k = self.candidates.remaining_budget, self.request.k
        is_paid = budget is None or cost_of(self.candidates, skeleton) <= budget
        return is_paid and len(skeleton) == self.components.max() <= (math.inf if k is None else k)

    def connected(self) -> Task[list[Ints]]:
        """Connect's skeleton, if it serves."""
        if self.request.objective.leaders or self.candidates.only_edges:
            return []
        pairs = yield from connecting(self.network, self.request.objective, self.candidates)
        return [pairs] if self.fits(pairs) else []

    def bare(self, skeleton: Sequence[Step]) -> Task[Design]:
        """The design of a skeleton alone."""
        steps = [step._replace(coherence=math.inf) for step in skeleton]
        found = yield from measure(with_steps(self.network, steps), self.request.objective)
        steps[-1] = steps[-1]._replace(coherence=found.value)
        method = self.request.method
        return Design(
            self.network, method, math.inf, tuple(steps), exact=False, coherence_error=found.error
        )

    def figures(self, skeleton: Ints) -> Task[str]:
        """Its value and cost. Skeletons that agree in both, as all stars do, are meshed once."""
        design = yield from self.bare(self.steps_on(skeleton))
        return f"{design.coherence_after:.9g} {cost_of(self.candidates, skeleton):.9g}"

    def steps_on(self, pairs: Ints) -> list[Step]:
        return [self.candidates.step(source, target, math.inf) for source, target in pairs.tolist()]

    def meshed(self, skeleton: Ints, search: Search) -> Task[Design]:
        """The skeleton, followed by what `search` adds with the rest of k and the budget."""
        candidates, k = self.candidates.copy(), self.request.k
        design = yield from self.bare(self.steps_on(skeleton))
        yield Progress(candidates.activity, partial=design)
        for pair in skeleton.tolist():
            candidates.take(*pair)
        if k == len(skeleton) or (yield from any_allowed_pair(candidates)) is None:
            return design
        rest = replace(self.request, k=None if k is None else k - len(skeleton))
        task = search(with_steps(self.network, design.steps), rest, candidates)
        return _with_mesh(design, (yield from relay(task, partial(_with_mesh, design))))

    def in_order(self, steps: Sequence[Step]) -> Task[Design]:
        """The design of these steps: a skeleton among them, then the rest in greedy order."""
        skeleton, mesh = split_off_skeleton(steps, self.components)
        design = yield from self.bare(skeleton)
        if not mesh:
            return design
        joined, objective = with_steps(self.network, skeleton), self.request.objective
        rest = Design(joined, design.method, design.coherence_after, tuple(mesh))
        listed = ChangeList(
            rest.pairs,
            (yield from set_scores(joined, objective, Changes(rest.pairs, rest.weights))),
            lambda row, value: mesh[row]._replace(coherence=value),
            partial(measured, objective=objective),
            costs=None if self.candidates.remaining_budget is None else rest.costs,
        )
        rest = yield from listed.set_of(list(range(len(mesh)))).in_place_of(rest)
        return _with_mesh(design, rest)


def _with_mesh(skeleton: Design, mesh: Design) -> Design:
    joining = skeleton.steps[-1]._replace(coherence=mesh.coherence_before)
    return replace(
        skeleton,
        steps=(*skeleton.steps[:-1], joining, *mesh.steps),
        engine=mesh.engine,
        coherence_error=mesh.coherence_error,
        notes=mesh.notes,
    )


def _lower(design: Design, other: Design) -> Design:
    """The first, unless the other is better by more than rounding."""
    return other if other.coherence_after < design.coherence_after * (1 - 1e-9) else design


def _greedy_design(problem: _Problem, skeletons: list[Ints]) -> Task[Design]:
    """The best of greedy's meshes on these skeletons, the cheapest last, and on shallower ones."""
    network, candidates, cheapest = problem.network, problem.candidates, skeletons[-1]
    design = yield from problem.meshed(skeletons[0], greedy)
    unit = cost_of(candidates, cheapest) / np.sum(1 / candidates.weights(*cheapest.T))
    tries = round(len(_DEPTH_PRICES) * math.sqrt(_NODES_FOR_ALL / network.node_count))
    prices = [unit * factor for factor in _DEPTH_PRICES] if unit else [1.0]
    components, root = problem.rooted
    others = skeletons[1:]
    for price in prices[:tries]:
        others.append((yield from prim_dijkstra(network, components, candidates, root, price)))
    seen = {(yield from problem.figures(skeletons[0]))}
    for skeleton in filter(problem.fits, others):
        if (figures := (yield from problem.figures(skeleton))) not in seen:
            seen.add(figures)
            yield Progress("Trying other ways to join the parts", partial=design)
            design = _lower(design, (yield from relay(problem.meshed(skeleton, greedy))))
    return (yield from upgraded(design, problem.request.objective, candidates))


def _improved(problem: _Problem, design: Design) -> Task[Design]:
    """Greedy's design, improved by exchanges; never worse.

    Annealing lowers ½ trace(MP). Where that is not the objective it is only a guide, and where the
    network is too large it is left out. Swaps by the true value then follow.
    """
    network, objective = problem.network, problem.request.objective
    random = np.random.default_rng(problem.request.seed)
    yield Progress(SEARCHING, 0.0, design)
    is_small = network.node_count <= MOST_NODES
    if is_small and objective.kind.form is not None:
        offers = offers_to_try(problem.candidates, design.pairs, random)
        form = Form.of_any_power(network, objective)
        moves = Annealing(network, form, offers, problem.request.k, random, problem.in_order)
        design = yield from moves.improve(design)
        if objective.kind.power == 1:
            return design
    pairs = yield from all_pairs(problem.candidates, _MOST_MEASURED_PAIRS)
    if pairs is None or not is_small:
        other = yield from relay(problem.meshed(design.pairs[: problem.components.max()], best))
        notes = other.notes if is_small else (SKELETON_KEPT, *other.notes)
        return replace(_lower(design, other), notes=notes)
    listed = yield from change_list(
        network, objective, problem.candidates, pairs, from_scratch=True
    )
    swaps = improve_changes(listed, design, problem.request.k, random, Effort(2 * EFFORT))
    other = yield from relay(swaps)
    return _lower(design, (yield from problem.in_order(other.steps)))


def _proven_design(problem: _Problem, skeletons: list[Ints]) -> Task[Design]:
    """The best of all designs, each measured from scratch, as most of them do not join."""
    request, candidates = problem.request, problem.candidates
    request.objective.require(Offer.MONOTONE, "Proving a design that joins", "choose 'best'")
    pairs = yield from all_pairs(candidates, _MOST_MEASURED_PAIRS**2)
    most, seconds = 0, math.inf
    if pairs is not None:
        rows = Choices.among(candidates, pairs).changes.pairs
        most, seconds = estimate(candidates, rows, request.k, MEASURE_SECONDS)
    if pairs is None or seconds > _MOST_PROVING_SECONDS:
        raise out_of_reach("there are too many ways to join the network to measure each")
    design = yield from relay(_greedy_design(problem, skeletons), unproven)
    yield Progress(SEARCHING, partial=unproven(design))
    listed = yield from change_list(
        problem.network, request.objective, candidates, pairs, from_scratch=True
    )
    design = yield from relay(ExhaustiveSearch(listed, design, most, seconds).run())
    return proven((yield from problem.in_order(design.steps)), request)
