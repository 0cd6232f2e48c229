"""The pairs worth a closer look, where there are too many to look at all."""

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.engine.sketch import sketch
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives import guiding_factor
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import per_cost
from cohedit.solvers.sparse.shortlists import near_pairs
from cohedit.tasks import Progress, Task, call

_LISTING = "Listing pairs"
_MOST_EXTRA_TRIES = 300  # ends the hunt where few nodes bring a new partner; by trial
_MOST_NODES = 7000  # whose pairs a scan can follow: 25 million


def all_pairs(candidates: Candidates, most: int, *, narrow: bool = False) -> Task[Ints | None]:
    """Every allowed pair, or None if there are more than `most`.

    `narrow` takes a quarter of the memory where it can, with integers too small for arithmetic.
    """
    dtype = np.uint16 if narrow and candidates.network.node_count < 2**16 else np.int64
    blocks: list[Ints] = [np.empty((0, 2), dtype=dtype)]
    total = 0
    for block in candidates.blocks():
        total += len(block)
        if total > most:
            return None
        blocks.append(block.astype(dtype, copy=False))
        yield Progress(_LISTING)
    run = aside if total > 2**20 else call  # a long copy must not hold up Stop
    return (yield from run(_LISTING, lambda: np.concatenate(blocks)))


def pairs_to_follow(
    network: Network, objective: Objective, candidates: Candidates, k: int | None
) -> Task[tuple[Ints, bool]]:
    """The pairs for an objective's scan, and whether they are all that are allowed."""
    nodes, pairs = int(candidates.open_nodes.sum()), None
    if candidates.listed is None and candidates.reach < np.inf and nodes > _MOST_NODES:
        near, whole = yield from near_pairs(candidates)
        pairs = near if whole else None
    elif candidates.listed is not None or nodes <= _MOST_NODES or candidates.touching is not None:
        pairs = yield from all_pairs(candidates, _MOST_NODES**2 // 2)
    if pairs is None:
        raise CoheditError(
            f"{objective.title} cannot be scored for all pairs of more than {_MOST_NODES:,} nodes: "
            "allow fewer pairs by a list, a selection, the most hops or a longest length, or use "
            "first order."
        )
    factor = yield from guiding_factor(network, objective)
    if min(len(pairs), nodes) * factor.work <= EXACT_WORK:
        return pairs, True
    # An eighth of the affordable solves, or four pairs for each pick if that is more; by trial.
    most = int(max(EXACT_WORK / 8 / factor.work, 4 * min(k or 50, 250)))
    rows = yield from by_estimated_gain(network, objective, candidates, pairs)
    return pairs[np.sort(rows[:most])], len(pairs) <= most


def by_estimated_gain(
    network: Network, objective: Objective, candidates: Candidates, pairs: Ints
) -> Task[Ints]:
    """The pairs' rows by a sketch's estimate of their first-order gain, the best first.

    The gain is bᵀPMPb / (1/w + bᵀPb), over the cost if there is a budget. `pairs` is m × 2.
    """
    factor = yield from factorise(network, Form.of_any_power(network, objective))
    estimates = yield from sketch(network, factor)
    resistances, numerators = yield from estimates.terms(pairs)
    own = 1 / candidates.changes(pairs).weights
    # For a removal, 1/w + R is negative. An estimate of R could take it to zero or past that.
    denominators = np.where(own > 0, own + resistances, np.minimum(own + resistances, own / 20))
    return np.argsort(
        -per_cost(numerators / denominators, candidates.costs(*pairs.T)), kind="stable"
    )


def pairs_among(candidates: Candidates, nodes: Ints) -> Task[Ints]:
    """The allowed pairs with both ends among these nodes, m × 2."""
    inner = candidates.copy()
    inner.eligible = np.zeros_like(candidates.eligible)
    inner.eligible[nodes] = candidates.eligible[nodes]
    pairs = yield from all_pairs(inner, len(nodes) ** 2)
    assert pairs is not None
    return pairs


def remote_nodes(candidates: Candidates, points: Floats, most: int) -> Task[Ints]:
    """Up to `most` ends of allowed pairs of high resistance, the most promising first.

    `points` is n × d, and its squared distances estimate the resistances. Without a list, each node
    is taken with its farthest allowed partner, from the outermost node inwards.
    """
    if candidates.listed is not None:
        pairs = candidates.listed[candidates.allowed(*candidates.listed.T)]
        distances = sum((axis[pairs[:, 0]] - axis[pairs[:, 1]]) ** 2 for axis in points.T)
        return distinct(pairs[np.argsort(-distances, kind="stable")].ravel())[:most]
    nodes = np.flatnonzero(candidates.open_nodes)
    points = points[nodes]
    norms = np.einsum("ij,ij->i", points, points)
    found: dict[int, None] = {}
    for tried, place in enumerate(np.argsort(-norms, kind="stable")):
        if len(found) >= most or (found and tried > most + _MOST_EXTRA_TRIES):
            break
        allowed = candidates.allowed(nodes[place], nodes)
        if allowed.any():
            # Squared distances, less this node's own norm, which changes no order.
            distances = np.where(allowed, norms - 2 * (points @ points[place]), -np.inf)
            found.update(dict.fromkeys(nodes[[place, distances.argmax()]].tolist()))
        yield Progress(_LISTING)
    return np.array(list(found), dtype=np.int64)[:most]


def distinct(values: Ints) -> Ints:
    """Each value once, in the order of first appearance."""
    return values[np.sort(np.unique(values, return_index=True)[1])]
