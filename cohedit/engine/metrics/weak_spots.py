"""A value for each node or edge, under an objective. On very large networks they are estimates.

They come from arrays of terms (see `metrics.terms`), whose rows are R and B, and in second order
also S and A. `fall` turns a pair's terms and its loop resistance into its gain.
"""

import math
from typing import NamedTuple

import numpy as np

from cohedit.engine.diagonals import variances
from cohedit.engine.factor import (
    Factor,
    count_components,
    factorise,
    require_moderate_weights,
    unit_columns,
)
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.metrics.structure import cut_off_by_edges
from cohedit.engine.metrics.terms import MESSAGE, node_column, pair_terms, survey
from cohedit.engine.second_order import plainly_centred
from cohedit.engine.updates.sherman_morrison import fall
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.circuits import circuits_of, strongest_circuits, with_circuits
from cohedit.model.network import Floats, Network
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.tasks import Progress, Task
from cohedit.wording import count

COHERENCE = Objective()
# A difference this much smaller than its terms has lost too many digits, and is solved for anew.
_CANCELLED = 1e-8
_MOST_SOLVED = 32  # of estimates, the largest are solved for


class Values(NamedTuple):
    values: Floats
    error: float = 0.0  # of estimates: about their relative standard error


def noise_shares(network: Network, objective: Objective = COHERENCE) -> Task[Values]:
    """Each node's variance about the reference, times its importance. They add up to C."""
    factor = yield from _factor(network, objective, Offer.SHARES, "Each node's share of the noise")
    if objective.kind.power == 1 and factor.core.inverse_diagonal is not None:
        own = yield from variances(factor, MESSAGE)
        return Values(factor.masses * own / 2 + factor.form.lead_shares)
    found = yield from survey(network, factor, objective.kind.power)
    own = found.diagonals[0 if objective.kind.power == 1 else 2]  # of P, or of P²
    return Values(factor.masses * own.clip(0) / 2 + factor.form.lead_shares, found.error)


def edge_importance(network: Network, objective: Objective = COHERENCE) -> Task[Values]:
    """The rise in C if each edge's strongest circuit alone failed. Infinite for a bridge.

    It is Sherman and Morrison's formula for a negative weight. Where the slack 1/w − R has
    cancelled, the damaged network is factorised instead.
    """
    factor = yield from _factor(network, objective, Offer.FAILURES, "Each edge's importance")
    rises = np.full(network.edge_count, np.inf)
    rows = np.flatnonzero((yield from cut_off_by_edges(network, factor.form.leaders)) == 0)
    if not len(rows):
        return Values(rises)
    found = yield from survey(network, factor, objective.kind.power, edges=True)
    # Losing the weight c is adding −c, so the loop resistance is R − 1/c, which is −slack.
    # For edges the survey's first row is not R, but 1/w − R for the whole edge's weight w.
    lost_resistance = 1 / strongest_circuits(network)
    slack = found.edges[0] + (lost_resistance - 1 / network.weights)
    least_slack = _CANCELLED * found.diagonals[0][network.edges].sum(axis=1)
    accurate = rows[slack[rows] > least_slack[rows]]
    rises[accurate] = -fall(found.edges[:, accurate], -slack[accurate])
    if found.error:
        top = accurate[np.argsort(-rises[accurate])[:_MOST_SOLVED]]
        terms = yield from pair_terms(factor, network.edges[top], objective.kind.power)
        rises[top] = -fall(terms, terms[0] - lost_resistance[top])
    cancelled = np.setdiff1d(rows, accurate, assume_unique=True)
    for done, row in enumerate(cancelled.tolist()):
        yield Progress(MESSAGE, done / len(cancelled))
        rises[row] = (yield from failure_effects(network, row, objective)).sum()
    return Values(rises, found.error * math.sqrt(2))  # a ratio of two estimates


def failed(network: Network, edge: int) -> Network:
    """The network without that edge's strongest circuit."""
    *rest, _ = sorted(circuits_of(network, edge), key=lambda circuit: circuit.weight)
    if rest:
        return with_circuits(network, {edge: rest})
    return network.keep_edges(np.arange(network.edge_count) != edge)


def failure_effects(network: Network, edge: int, objective: Objective) -> Task[Floats]:
    """The rise in each node's noise share if this edge failed. It must not be a bridge.

    That is what the damaged network would gain from the circuit, where nothing cancels.
    """
    require_moderate_weights(network, objective.kind.power + 1, "The effect of a failure")
    lost = max(circuit.weight for circuit in circuits_of(network, edge))
    form, ends = Form.of_any_power(network, objective), network.edges[edge]
    factor = yield from factorise(failed(network, edge), form, remember=False)
    pb = yield from factor.solving(unit_columns(factor.size, ends[:1], ends[1:]), MESSAGE)
    loop = 1 / lost + pb[ends[0], 0] - pb[ends[1], 0]
    terms = [pb, pb**2]  # each node's part of them; R is not read
    if objective.kind.power == 2:
        centred = plainly_centred(factor.form, pb)
        p_squared_b = yield from factor.solving(centred, MESSAGE)
        terms += [np.full_like(pb, np.sum(centred**2)), pb * p_squared_b]
    return factor.masses * fall(np.hstack(terms).T, loop)


def link_gain(
    network: Network, pair: tuple[int, int], weight: float, objective: Objective = COHERENCE
) -> Task[float]:
    """The fall in C from one new edge between two node rows. It is solved for, never estimated."""
    factor = yield from _factor(network, objective, Offer.GAINS, "The gain of a link")
    terms = yield from pair_terms(factor, np.array([pair]), objective.kind.power)
    return float(fall(terms, 1 / weight + terms[0])[0])


def link_gains(
    network: Network, node: int, weights: Floats | float, objective: Objective = COHERENCE
) -> Task[Values]:
    """The fall in C from one new edge between `node` and each other node, of that node's weight.

    To a neighbour it is a second link beside the first. The node's own entry is NaN.
    """
    if not np.all((weights > 0) & np.isfinite(weights)):
        raise CoheditError("The weight of a new edge must be a positive, finite number.")
    factor = yield from _factor(network, objective, Offer.GAINS, "The gain of a link")
    found = yield from survey(network, factor, objective.kind.power)
    column = yield from node_column(factor, node, objective.kind.power)
    # For each term's matrix X, the pair (node, j) has Xⱼⱼ + X[node, node] − 2 X[j, node].
    sums = found.diagonals + column[:, [node]]
    terms = sums - 2 * column
    terms[:, node] = np.nan
    # Solve anew for the best estimates, or where R, B or S has cancelled. Only A can be negative.
    if found.error:
        terms[:3] = terms[:3].clip(0)
        others = np.argsort(-fall(terms, 1 / weights + terms[0]))[:_MOST_SOLVED]
        others = others[others != node]
    else:
        others = np.flatnonzero((terms[:3] < _CANCELLED * sums[:3]).any(axis=0))
    pairs = np.column_stack([np.full(len(others), node), others])
    terms[:, others] = yield from pair_terms(factor, pairs, objective.kind.power)
    return Values(fall(terms, 1 / weights + terms[0]), found.error)


def effective_resistance(network: Network, source: int, target: int) -> Task[float]:
    """R between two node rows. Infinite if they lie in different components."""
    if (yield from count_components(network)) > 1:
        component_of = network.component_of
        if component_of[source] != component_of[target]:
            return math.inf
        nodes = np.flatnonzero(component_of == component_of[source])
        source, target = np.searchsorted(nodes, [source, target]).tolist()
        network = network.subnetwork(nodes)
        factor = yield from factorise(network, remember=False)
    else:
        factor = yield from factorise(network)
    pair = np.array([source, target])
    resistance = float((yield from factor.terms(pair[None]))[0, 0])
    if source == target or resistance > _CANCELLED * (yield from factor.depths(pair[:1]))[0]:
        return resistance
    # With the target as the ground, nothing cancels.
    grounded = yield from factorise(network, Form(None, pair[1:]), remember=False)
    return float((yield from grounded.depths(pair[:1]))[0])


def require_connected(network: Network, what: str, form: Form = PLAIN) -> Task[None]:
    """Refuse a network that is empty or disconnected. `what` starts the message's sentence."""
    components = yield from count_components(network, form)
    if not components:
        raise CoheditError(f"{what} needs nodes; draw or open a network first.")
    if components > 1:
        raise DisconnectedError(
            f"{what} needs a leader in every part, and {count(components - 1, 'part')} of this "
            f"network {'has' if components == 2 else 'have'} none; connect the parts or add "
            "leaders."
            if form.has_leaders
            else f"{what} needs a connected network, and this one has "
            f"{count(components, 'part')}; connect them or keep the largest."
        )


def _factor(network: Network, objective: Objective, needs: Offer, what: str) -> Task[Factor]:
    """The factor for this objective, or a refusal if it lacks the offer or C is infinite."""
    objective.require(needs, what)
    form = Form.of_any_power(network, objective) if network.node_count else PLAIN
    yield from require_connected(network, what, form)
    # A change of an edge takes one more power of P than the objective does.
    require_moderate_weights(network, objective.kind.power + (needs is not Offer.SHARES), what)
    return (yield from factorise(network, form))
