"""What the moves on edges share: the component to work on, the pins, and why a design is short."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cohedit.engine.form import Form
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.corridors import corridor_edges
from cohedit.model.demands import demand_rows
from cohedit.model.design import Design, Step
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.growing_design import any_allowed_pair
from cohedit.solvers.limits import limits_in_force
from cohedit.solvers.pins import take_pins
from cohedit.solvers.progress import Search, followed_by, relay
from cohedit.tasks import Progress, Task, call
from cohedit.wording import count, figure, in_words, money


def working_component(network: Network, request: Request) -> tuple[Network, Request]:
    """The network itself if it is connected or to be joined, else its largest part if asked."""
    form = Form.grounded(network, request.objective)
    if request.join or form.component_count(network) == 1:
        return network, request
    if not request.largest_part:
        lack = ", and not all have a leader" if form.has_leaders else ""
        raise DisconnectedError(
            f"The network has {count(network.component_count, 'separate part')}{lack}, so its "
            "coherence is infinite: connect them first, have Add Edges join them, or work on the "
            "largest part."
        )
    component, rules = network.subnetwork(network.largest_part()), request.constraints
    if form.has_leaders and not len(request.objective.leader_rows(component)):
        raise CoheditError("The largest part has no leader: give it one, or do without leaders.")
    if (demands := request.objective.demands) and not demand_rows(demands, component)[1].any():
        raise CoheditError("No demand lies within the largest part: connect the parts first.")
    if rules.among == "new":  # the default weight stays that of the whole network
        rules = replace(rules, weight=rules.weight or network.default_weight)
    return component, replace(request, constraints=rules)


def on_working_component(
    move: Callable[[Network, Request], Task[Design]], network: Network, request: Request
) -> Task[Design]:
    """Run a move on the working component, and give its design in the whole network's rows."""
    component, request = working_component(network, request)
    if component is network:
        return (yield from move(network, request))
    rows = network.largest_part()
    note = (
        f"Worked on the largest part, {len(rows):,} of {count(network.node_count, 'node')}; "
        "the coherence is that part's."
    )
    demands = request.objective.demands
    if outside := len(demands) - len(demand_rows(demands, component)[1]):
        note += f" It leaves out {count(outside, 'demand')} with an end elsewhere."

    def in_whole(design: Design) -> Design:
        ends = zip(rows[design.pairs].tolist(), design.steps, strict=True)
        steps = tuple(Step(source, target, *step[2:]) for (source, target), step in ends)
        return replace(design, network=network, steps=steps, notes=(note, *design.notes))

    return in_whole((yield from relay(move(component, request), in_whole)))


class Start(NamedTuple):
    """What is left to a search once the pins are made."""

    network: Network
    request: Request
    candidates: Candidates
    pins: list[Step]


def prepare(
    network: Network,
    request: Request,
    *,
    removing: bool = False,
    moving: bool = False,
    stepwise: bool = False,
) -> Task[Start]:
    """List the candidates, and make the pins. The keywords are those of `Candidates`."""
    rules = request.constraints
    # A long listing goes to another thread, so that Stop is heard.
    run = call if rules.max_hops is None and network.edge_count < 100_000 else aside
    candidates = yield from run(
        "Listing pairs",
        lambda: Candidates(network, rules, removing=removing, moving=moving, stepwise=stepwise),
    )
    pins = take_pins(network, rules, candidates)
    check_pin_count(len(pins), request.k)
    rest = replace(request, k=None if request.k is None else int(request.k) - len(pins))
    pinned = Design(network, request.method, math.nan, tuple(pins)).designed()
    return Start(pinned, rest, candidates, pins)


def check_pin_count(pins: int, k: int | None) -> None:
    if k is not None and pins > k:
        raise CoheditError(
            f"{count(pins, 'edge')} are pinned but k is {k}: raise k, or unpin some."
        )


def pins_then(
    search: Search,
    network: Network,
    request: Request,
    *,
    removing: bool = False,
    stepwise: bool = False,
) -> Task[Design]:
    """The pins, followed by what `search` finds. The keywords are those of `Candidates`."""
    start, rest, candidates, pins = yield from prepare(
        network, request, removing=removing, stepwise=stepwise
    )
    more = rest.k != 0 and (yield from any_allowed_pair(candidates)) is not None
    design = Design(network, request.method, math.nan, tuple(pins), notes=tuple(candidates.notes))
    if pins or not more:
        design = yield from measured(design, request.objective)
        yield Progress(candidates.activity, partial=design)
    if more:
        complete = partial(followed_by, design)
        design = complete((yield from relay(search(start, rest, candidates), complete)))
    limited = request.k is not None or request.constraints.budget not in (None, math.inf)
    stops_by_itself = request.shortest and more
    if limited and not stops_by_itself and len(design.steps) != request.k:
        design = replace(design, notes=(*design.notes, _shortfall(design, request, removing)))
    return design


def limits_in_words(network: Network, request: Request) -> list[str]:
    """What narrows the choice of pairs, each as it would stand in a sentence."""
    rules = request.constraints
    limits = {
        "the candidate list": rules.only_candidates,
        "the selection": rules.within is not None or rules.touching is not None,
        "the exclusions": bool(rules.excluded_nodes or rules.excluded_pairs),
        f"the longest length of {figure(rules.max_length or 0)}": rules.max_length is not None,
        **{f"the {limit.name}": True for limit in limits_in_force(network, rules, network.degrees)},
        f"the limit of {count(rules.max_hops or 0, 'hop')}": rules.max_hops is not None,
        "the rule that an edge is reinforced once": rules.among == "existing",
    }
    return [name for name, is_set in limits.items() if is_set]


def _shortfall(design: Design, request: Request, removing: bool) -> str:
    """A note on why the design has fewer edges than were asked for, or on what it spent."""
    budget, found = request.constraints.budget, len(design.steps)
    causes = ["the need to stay connected"] if removing else []
    causes += limits_in_words(design.network, request)
    if corridor_edges(design.network).any():
        causes.append("the series corridors")
    if budget is not None:
        currency = request.constraints.currency
        spent = money(sum(step.cost or 0.0 for step in design.steps), currency)
        whole = money(budget, currency, exact=True)
        if request.k is None and found:
            return f"Spent {spent} of the budget of {whole}."
        causes.append(f"the budget of {whole} ({spent} spent)")
    full = request.constraints.among == "both"
    cause = in_words(causes or ["the network's size" if full else "the missing positions"])
    done = "removed" if removing else "added"
    if not found:
        return f"No edge was {done}: no pair is allowed by {cause}."
    return f"Only {found:,} of {request.k:,} edges were {done}: no other is allowed by {cause}."
