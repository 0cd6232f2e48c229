"""Add Edges: what every method shares, from the pins to the notes."""

import math
from dataclasses import replace
from functools import partial

from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.design import Design, Step
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.checks import check_room
from cohedit.solvers.curve import measured
from cohedit.solvers.pins import take_pins, with_steps
from cohedit.solvers.progress import Search, followed_by, relay
from cohedit.solvers.search.baselines import largest_resistance, lowest_degrees, random_pairs
from cohedit.solvers.search.budget import better_ranking
from cohedit.solvers.search.exhaustive import optimal
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.growing_design import any_allowed_pair
from cohedit.solvers.search.local import best
from cohedit.solvers.search.paper import lazy, naive
from cohedit.tasks import Progress, Task
from cohedit.wording import count, figure, in_words

_SOLVERS: dict[str, Search] = {
    "greedy": greedy,
    "best": best,
    "optimal": optimal,
    "lazy": partial(better_ranking, lazy),
    "naive": partial(better_ranking, naive),
    "random": random_pairs,
    "degree": lowest_degrees,
    "resistance": largest_resistance,
}


def add_edges(network: Network, request: Request) -> Task[Design]:
    if network.part_count == 1:
        check_room(network, request, "The network")
        return (yield from _add_to_connected(network, request))
    if not request.largest_part:
        raise DisconnectedError(
            f"The network has {count(network.part_count, 'separate part')}, so its coherence is "
            "infinite: connect them first, or work on the largest part."
        )
    rows = network.largest_part()
    part = network.subnetwork(rows)
    check_room(part, request, "The largest part")
    rules = request.constraints
    request = replace(
        request, constraints=replace(rules, weight=rules.weight or network.default_weight)
    )
    note = (
        f"Worked on the largest part, {len(rows):,} of {count(network.node_count, 'node')}; "
        "the coherence is that part's."
    )

    def in_whole(design: Design) -> Design:
        steps = tuple(
            Step(source, target, *step[2:])
            for (source, target), step in zip(
                rows[design.pairs].tolist(), design.steps, strict=True
            )
        )
        return replace(design, network=network, steps=steps, notes=(note, *design.notes))

    return in_whole((yield from relay(_add_to_connected(part, request), in_whole)))


def _add_to_connected(network: Network, request: Request) -> Task[Design]:
    candidates = Candidates(network, request.constraints)
    pins = take_pins(network, request.constraints, candidates)
    if request.k is not None and len(pins) > request.k:
        raise CoheditError(
            f"{count(len(pins), 'edge')} are pinned but k is {request.k}: raise k, or unpin some."
        )
    rest = replace(request, k=None if request.k is None else int(request.k) - len(pins))
    start = with_steps(network, pins)
    more = rest.k != 0 and (yield from any_allowed_pair(candidates)) is not None
    design = Design(network, request.method, math.nan, tuple(pins), notes=tuple(candidates.notes))
    if pins or not more:
        design = yield from measured(design)
        yield Progress("Adding edges", partial=design)
    if more:
        complete = partial(followed_by, design)
        solver = _SOLVERS[request.method]
        design = complete((yield from relay(solver(start, rest, candidates.copy()), complete)))
    if len(design.steps) != request.k:
        design = replace(design, notes=(*design.notes, _shortfall(design, request)))
    return design


def _shortfall(design: Design, request: Request) -> str:
    """Why there are no more edges."""
    rules, found = request.constraints, len(design.steps)
    limits = {
        "the candidate list": rules.only_candidates,
        "the selection": rules.within is not None or rules.touching is not None,
        "the exclusions": bool(rules.excluded_nodes or rules.excluded_pairs),
        f"the longest length of {figure(rules.max_length or 0)}": rules.max_length is not None,
        f"the highest degree of {rules.max_degree}": rules.max_degree is not None,
    }
    causes = [name for name, is_set in limits.items() if is_set]
    if rules.budget is not None:
        spent = sum(step.cost or 0.0 for step in design.steps)
        if request.k is None and found:
            return f"Spent {figure(spent)} of the budget of {figure(rules.budget)}."
        causes.append(f"the budget of {figure(rules.budget)} ({figure(spent)} spent)")
    cause = in_words(causes or ["the missing positions"])
    if not found:
        return f"No edge was added: no pair is allowed by {cause}."
    return f"Only {found:,} of {request.k:,} edges were added: no other is allowed by {cause}."
