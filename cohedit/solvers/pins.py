"""Pinned edges, which every design starts with."""

import math
from collections.abc import Sequence

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.corridors import CORRIDOR, corridor_edges, inner_buses
from cohedit.model.design import Step, StepKind
from cohedit.model.network import Network
from cohedit.objectives.interface import Changes
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pair_rules import known_links, no_positions, resolve, same_point
from cohedit.solvers.price_list import closest_offer
from cohedit.wording import count, figure


def take_pins(base: Network, rules: Constraints, candidates: Candidates) -> list[Step]:
    """The pins as a design's first steps, each counted against the candidates' limits and budget.

    The steps' coherence is left as NaN. A pin that does not suit the job, such as an existing edge
    to add, is skipped with a note. A pin need not be in the list or the selection, but it may not
    break a limit or an exclusion.
    """
    if not rules.pinned:
        return []
    pins = _as_offered(known_links(base, rules.pinned), rules)
    pairs, weights, costs = resolve(base, pins)
    keys, built = base.pair_keys(pairs), base.edge_rows(pairs) >= 0
    if candidates.only_edges:
        unfit = ~built
    else:
        unfit = np.zeros_like(built) if candidates.reinforcing else built
    if unfit.any():
        state = "not linked" if candidates.only_edges else "already linked"
        candidates.notes.append(f"Skipped {count(int(unfit.sum()), 'pinned pair')} {state}.")
    steps = []
    first_mentions = np.sort(np.unique(keys, return_index=True)[1])
    for row in first_mentions:
        source, target = pairs[row].tolist()
        if unfit[row] or skips_corridor(base, source, target, candidates.notes):
            continue
        step = _priced(candidates, source, target, float(weights[row]), float(costs[row]))
        if pins[row].columns and step.change is not StepKind.REMOVE:
            step = step._replace(columns=pins[row].columns)
        check_not_ruled_out(base, rules, step)
        _check_limits(candidates, rules, step)
        candidates.take(source, target, step.cost)
        steps.append(step)
    return steps


def with_steps(network: Network, steps: Sequence[Step]) -> Network:
    """The network after steps on distinct pairs, for computing: edge attributes are dropped."""
    if not steps:
        return network
    pairs = np.array([step[:2] for step in steps], dtype=np.int64)
    weights = [-step.weight if step.change == StepKind.REMOVE else step.weight for step in steps]
    return Changes(pairs, np.array(weights)).made_in(network)


def check_not_ruled_out(network: Network, rules: Constraints, pin: Step) -> None:
    """Refuse a pin whose pair, or one of whose ends, is ruled out."""
    ends = frozenset(network.ids[[pin.source, pin.target]])
    if ends & set(rules.excluded_nodes) or any(link.ends == ends for link in rules.excluded_pairs):
        raise conflict(network, pin, "is also ruled out", "allow it")


def skips_corridor(network: Network, source: int, target: int, notes: list[str]) -> bool:
    """Whether a pin on this pair would change a part of a corridor. If so, a note is added."""
    if not (locked := corridor_edges(network)).any():
        return False
    edge = network.find_edge(source, target)
    if (edge is not None and locked[edge]) or inner_buses(network)[[source, target]].any():
        notes.append(
            f"Skipped the pinned edge {network.pair_name(source, target)}, which would change a "
            f"part of a line with a negative reactance: to allow it, clear “{CORRIDOR}” on that "
            "line's edges."
        )
        return True
    return False


def conflict(network: Network, pin: Step, fault: str, cure: str) -> CoheditError:
    """The error for a pin that breaks a rule."""
    name = network.pair_name(pin.source, pin.target)
    return CoheditError(f"The pinned edge {name} {fault}: unpin it, or {cure}.")


def _as_offered(pins: list[Link], rules: Constraints) -> list[Link]:
    """The pins, where one that names an offer by its weight or cost has the rest of that offer."""
    named = {pin.ends for pin in pins if pin.columns or (pin.weight, pin.cost) != (None, None)}
    listed = rules.candidates if rules.only_candidates and named else ()
    rivals = [link for link in listed if link.ends in named]

    def filled(pin: Link) -> Link:
        if not (offers := [link for link in rivals if link.ends == pin.ends]):
            return pin
        offer = closest_offer(offers, pin)
        return pin._replace(
            weight=pin.weight or offer.weight,
            cost=offer.cost if pin.cost is None else pin.cost,
            columns=pin.columns or offer.filled,
        )

    return list(map(filled, pins))


def _priced(candidates: Candidates, source: int, target: int, weight: float, cost: float) -> Step:
    """The pin's step. A weight or cost of NaN is filled in as for any other new edge."""
    change = candidates.change_at(source, target)
    is_listed = candidates.is_listed(source, target)
    listed = candidates.step(source, target, math.nan) if is_listed else None
    if math.isnan(weight) or change == StepKind.REMOVE:  # an edge goes with all its weight
        weight = listed.weight if listed else _unlisted_weight(candidates, source, target, change)
    priced = candidates.priced or not (math.isnan(cost) or change == StepKind.REMOVE)
    if math.isnan(cost):
        listed_cost = listed.cost if listed else None
        cost = _cost_by_length(candidates, source, target) if listed_cost is None else listed_cost
    price = cost if priced and not math.isnan(cost) else None
    return Step(source, target, weight, math.nan, price, change, candidates.columns(source, target))


def _unlisted_weight(candidates: Candidates, source: int, target: int, change: StepKind) -> float:
    """A pin's weight by the rules. Refuses a weight by distance where the length is 0."""
    by_length = candidates.by_distance and change == StepKind.ADD
    if by_length and _length(candidates, source, target) == 0:
        raise same_point(candidates.network, source, target)
    return float(candidates.unlisted_weights(source, target))


def _cost_by_length(candidates: Candidates, source: int, target: int) -> float:
    """A pin's price by its length. Without positions it is NaN, which a budget refuses."""
    if candidates.remaining_budget is None:
        return float(candidates.price_of(candidates.lengths(source, target)))
    return float(candidates.price_of(_length(candidates, source, target)))


def _length(candidates: Candidates, source: int, target: int) -> float:
    """A pin's length, which is needed, so an end without a position is refused."""
    length = float(candidates.lengths(source, target))
    if math.isnan(length):
        network = candidates.network
        use = f"The pinned edge {network.pair_name(source, target)}"
        raise no_positions(network, use, "unpin it")
    return length


def _check_limits(candidates: Candidates, rules: Constraints, pin: Step) -> None:
    """Refuse a pin that breaks a limit or the budget, or whose removal cuts the network."""
    network, ends = candidates.network, [pin.source, pin.target]
    if candidates.max_length is not None:
        length = _length(candidates, *ends)
        if length > candidates.max_length:
            raise conflict(network, pin, f"is {figure(length, 4)} long", "raise the longest length")
    if (limit := candidates.limits.broken_by(pin.source, pin.target)) is not None:
        raise conflict(network, pin, limit.fault, limit.cure)
    pairs, cuts = np.array([ends]), candidates.cuts
    if not candidates.within_hops(pairs)[0]:
        raise conflict(
            network, pin, f"spans more than {count(rules.max_hops or 0, 'hop')}", "allow more"
        )
    is_bridge = cuts is not None and cuts.labels[network.edge_rows(pairs)[0]] == 0
    if is_bridge:
        raise conflict(
            network, pin, "cannot go without disconnecting the network", "add edges first"
        )
    budget = candidates.remaining_budget
    if budget is not None and pin.cost is not None and pin.cost > budget:
        raise conflict(network, pin, "does not fit the budget", "raise the budget")
