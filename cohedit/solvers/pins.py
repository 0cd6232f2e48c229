"""Pinned edges, which every design starts with."""

import math
from collections.abc import Sequence

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.design import Step
from cohedit.model.network import Network
from cohedit.solvers.candidates import Candidates, no_positions, resolve, same_point
from cohedit.wording import count, figure


def take_pins(base: Network, rules: Constraints, candidates: Candidates) -> list[Step]:
    """Take the pins that `base` lacks from the candidates. Their coherence is still to be found.

    A pin need not be in the list or the selection, but it may not break a limit or an exclusion.
    """
    if not rules.pinned:
        return []
    pairs, weights, costs = resolve(base, rules.pinned)
    keys = base.pair_keys(pairs)
    built = np.isin(keys, base.pair_keys(base.edges))
    if built.any():
        candidates.notes.append(f"Skipped {count(int(built.sum()), 'pinned pair')} already linked.")
    ruled_out = np.isin(keys, base.pair_keys(resolve(base, rules.excluded_pairs)[0]))
    steps = []
    for row in np.sort(np.unique(keys, return_index=True)[1]):
        if built[row]:
            continue
        source, target = pairs[row].tolist()
        step = _priced(candidates, source, target, float(weights[row]), float(costs[row]))
        if ruled_out[row] or set(base.ids[pairs[row]]) & set(rules.excluded_nodes):
            raise conflict(base, step, "is also ruled out", "allow it")
        _check_limits(candidates, step)
        candidates.take(source, target, step.cost)
        steps.append(step)
    return steps


def with_steps(network: Network, steps: Sequence[Step]) -> Network:
    """The network with more edges, for computing: edge attributes are dropped."""
    if not steps:
        return network
    pairs = np.array([step[:2] for step in steps], dtype=np.int64)
    weights = np.append(network.weights, [step.weight for step in steps])
    return network.with_links(np.concatenate([network.edges, pairs]), weights)


def conflict(network: Network, pin: Step, fault: str, cure: str) -> CoheditError:
    name = network.pair_name(pin.source, pin.target)
    return CoheditError(f"The pinned edge {name} {fault}: unpin it, or {cure}.")


def _priced(candidates: Candidates, source: int, target: int, weight: float, cost: float) -> Step:
    """Fill in what the pin leaves open, as for any other new edge."""
    listed = bool(candidates.is_listed(source, target))
    if math.isnan(weight):
        if listed:
            weight = float(candidates.weights(source, target))
        elif not candidates.by_distance:
            weight = candidates.default_weight
        elif length := _length(candidates, source, target):
            weight = 1 / length
        else:
            raise same_point(candidates.network, source, target)
    if candidates.remaining_budget is None:
        return Step(source, target, weight, math.nan)
    if math.isnan(cost):
        price = candidates.costs(source, target) if listed else None
        cost = _length(candidates, source, target) if price is None else float(price)
    return Step(source, target, weight, math.nan, cost)


def _length(candidates: Candidates, source: int, target: int) -> float:
    length = float(candidates.lengths(source, target))
    if math.isnan(length):
        network = candidates.network
        use = f"The pinned edge {network.pair_name(source, target)}"
        raise no_positions(network, use, "unpin it")
    return length


def _check_limits(candidates: Candidates, pin: Step) -> None:
    network, ends = candidates.network, [pin.source, pin.target]
    if candidates.max_length is not None:
        length = _length(candidates, *ends)
        if length > candidates.max_length:
            raise conflict(network, pin, f"is {figure(length, 4)} long", "raise the longest length")
    most = candidates.max_degree
    if most is not None and candidates.degrees[ends].max() >= most:
        raise conflict(network, pin, f"makes a degree above {most}", "raise the highest degree")
    budget = candidates.remaining_budget
    if budget is not None and pin.cost is not None and pin.cost > budget:
        raise conflict(network, pin, "does not fit the budget", "raise the budget")
