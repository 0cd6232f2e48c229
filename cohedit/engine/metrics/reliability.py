"""What the failure of any one circuit can do."""

import math
from typing import NamedTuple

import numpy as np

from cohedit.engine.coherence import Coherence
from cohedit.engine.form import Form
from cohedit.engine.measure import measure
from cohedit.engine.metrics.structure import cut_off_by_edges
from cohedit.engine.metrics.weak_spots import (
    COHERENCE,
    edge_importance,
    failed,
    failure_effects,
    require_connected,
)
from cohedit.errors import CoheditError
from cohedit.model.circuits import circuits_of
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.tasks import Task


class WorstFailure(NamedTuple):
    """The failure of one circuit that does most harm, and the number of bridges."""

    bridges: int
    worst: float  # the highest C after one failure; infinite with a bridge, or if C is already
    # The node rows of the worst edge: among bridges, the one that cuts off most nodes.
    pair: tuple[int, int] | None = None
    rise: float = 0.0  # in C
    cut_off: int = 0
    exact: bool = True  # else that edge was picked by estimates, and another may be a little worse


class EdgeFailure(NamedTuple):
    """What the failure of one edge's strongest circuit does to each node."""

    before: Coherence
    circuits: int  # of which the strongest fails
    # Of each node's noise share. For a bridge, infinite if the node is cut off, and otherwise NaN.
    rises: Floats
    cut_off: Ints = NO_ROWS  # node rows


def failures(network: Network, objective: Objective = COHERENCE) -> Task[WorstFailure]:
    """Count the bridges, and find the one circuit whose failure does most harm."""
    objective.check()
    cut_off = yield from cut_off_by_edges(network, objective.anchor_rows(network))
    if bridges := int(np.count_nonzero(cut_off)):
        source, target = network.edges[cut_off.argmax()].tolist()
        return WorstFailure(bridges, math.inf, (source, target), math.inf, int(cut_off.max()))
    if objective.controllers:
        raise CoheditError(
            f"Failures that cut no nodes off are not ranked by {objective.title_in_sentence}."
        )
    objective.require(Offer.FAILURES, "The worst failure")
    value = (yield from measure(network, objective)).value
    if math.isinf(value) or not network.edge_count:
        return WorstFailure(0, value)
    rises, error = yield from edge_importance(network, objective)
    # The first among equals, so that rounding does not choose.
    row = np.argmax(rises >= rises.max() - 1e-9 * abs(rises.max()))
    (source, target), rise = network.edges[row].tolist(), float(rises[row])
    return WorstFailure(0, value + rise, (source, target), rise, exact=not error)


def edge_failure(network: Network, edge: int, objective: Objective) -> Task[EdgeFailure]:
    """The effect on each node if the strongest circuit of this edge row fails."""
    objective.require(Offer.FAILURES, "The effect of a failure")
    objective.require(Offer.SHARES, "The effect of a failure on each node")
    before, form = (yield from measure(network, objective)), Form.of_any_power(network, objective)
    component_of = failed(network, edge).component_of
    sides = [np.flatnonzero(component_of == component_of[end]) for end in network.edges[edge]]
    leaderless = [side for side in sides if not np.isin(side, form.leaders).any()]
    if leaderless and sides[0][0] != sides[1][0]:
        cut_off, rises = min(leaderless, key=len), np.full(network.node_count, np.nan)
        rises[cut_off] = np.inf
        return EdgeFailure(before, 1, rises, cut_off)
    yield from require_connected(network, "The effect of a failure", form)
    rises = yield from failure_effects(network, edge, objective)
    return EdgeFailure(before, len(circuits_of(network, edge)), rises)
