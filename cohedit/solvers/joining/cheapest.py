"""The cheapest skeleton, and what to say where there is none within k, the budget and the limits.

Under a limit on degrees it is a degree-constrained spanning tree, which is NP-hard. Where Prim's
algorithm fails, an integer program picks c − 1 pairs for c components. Whenever they leave a group
of components apart, it learns that s components hold at most s − 1 pairs, and is solved again.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from cohedit.engine.threads import aside
from cohedit.errors import CannotJoinError
from cohedit.model.network import Ints
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.joining.skeletons import JOINING, cost_of, prim_dijkstra
from cohedit.solvers.pair_rules import names
from cohedit.solvers.search.promising_pairs import all_pairs
from cohedit.solvers.start import Start, limits_in_words
from cohedit.tasks import Task
from cohedit.wording import count, in_words, money, rounded_up

_MOST_PAIRS = 20_000  # in the integer program
_MOST_ROUNDS = 100
_EFFORT = 400_000  # pairs × rounds
_ROUND_SECONDS = 2.0  # a round cannot be stopped


def cheapest_skeleton(start: Start, request: Request, components: Ints, root: int) -> Task[Ints]:
    """m × 2 pairs that join the components within every limit, as cheap as is quickly found.

    `request` is the user's, with the pins in its k and its budget. Raises `CannotJoinError`.
    """
    network, candidates, needed = start.network, start.candidates, int(components.max())
    free = candidates.copy()
    free.eligible, free.limits = candidates.open_nodes, candidates.limits.without_degrees()
    pairs = yield from prim_dijkstra(network, components, free, root, 0.0)
    if len(pairs) < needed:
        raise _out_of_reach(start, request, components, root, pairs)
    budget = math.inf if candidates.remaining_budget is None else candidates.remaining_budget
    limits, proven = candidates.limits.on_list(pairs), True
    if limits is not None and not limits.are_kept_by(list(range(needed))):
        pairs = yield from prim_dijkstra(network, components, candidates, root, 0.0)
        if len(pairs) < needed or cost_of(candidates, pairs) > budget:
            found, proven = yield from _by_program(components, candidates)
            if found is None and len(pairs) < needed:
                raise _degrees_in_the_way(candidates, proven)
            pairs = pairs if found is None else found
    _check_means(start, request, cost_of(candidates, pairs), needed, proven)
    return pairs


def _by_program(components: Ints, candidates: Candidates) -> Task[tuple[Ints | None, bool]]:
    """The cheapest skeleton within the degrees, or None, and whether that answer is proven."""
    from cohedit.solvers.cut_program import Cuts, Program, joined  # late: it loads slowly

    candidates = candidates.copy()
    if candidates.remaining_budget is not None:
        candidates.remaining_budget = math.inf
    if (pairs := (yield from all_pairs(candidates, _MOST_PAIRS))) is None:
        return None, False
    pairs = pairs[components[pairs[:, 0]] != components[pairs[:, 1]]]
    if not len(pairs):
        return None, True
    ends, needed, costs = components[pairs], int(components.max()), candidates.costs(*pairs.T)
    costs = np.zeros(len(pairs)) if costs is None else costs
    program = Program(pairs, costs, candidates.limits.spare(), k=needed)
    program.add(Cuts.binding(csr_array(np.ones((1, len(pairs)))), np.array([needed])))
    for _ in range(min(_MOST_ROUNDS, _EFFORT // len(pairs))):
        chosen, proven, _ = yield from aside(JOINING, lambda: program.solve(0, _ROUND_SECONDS))
        if chosen is None:
            return None, proven
        groups = joined(needed + 1, ends[chosen])
        if not groups.any():
            return pairs[chosen], proven
        if not proven:  # the round ran out of time, and the next is harder
            break
        members = groups == np.arange(groups.max() + 1)[:, None]
        inside = csr_array(members[:, ends].all(axis=2), dtype=np.float64)
        program.add(Cuts.binding(-inside, 1.0 - members.sum(axis=1)))
    return None, False


def _check_means(start: Start, request: Request, cost: float, needed: int, proven: bool) -> None:
    """Refuse a k or a budget that is too small for the cheapest skeleton, and say what would do."""
    rules, left = request.constraints, start.candidates.remaining_budget
    k = budget = None
    takes, cures = [], []
    if start.request.k is not None and start.request.k < needed:
        k = needed + len(start.pins)
        takes.append(f"takes {count(k, 'edge')}")
        cures.append(f"k from {request.k:,} to {k:,}")
    if left is not None and cost > left:
        cost += math.fsum(pin.cost or 0.0 for pin in start.pins)
        budget = rounded_up(cost)
        enough = money(budget, rules.currency, exact=True)
        takes.append(f"costs {enough} by the cheapest edges{'' if proven else ' that were found'}")
        given = money(rules.budget or 0.0, rules.currency, exact=True)
        cures.append(f"the budget from {given} to {enough}")
    if takes:
        pinned = ", with the pinned edges," if start.pins else ""
        message = f"Joining the network{pinned} {in_words(takes)}: raise {in_words(cures)}."
        raise CannotJoinError(message, k, budget)


def _out_of_reach(
    start: Start, request: Request, components: Ints, root: int, pairs: Ints
) -> CannotJoinError:
    """The error for growth that ended early. It names closed components, or the smaller side."""
    network = start.network
    lost = ~np.isin(components, components[np.append(pairs, root)])
    closed = ~np.isin(components, components[start.candidates.open_nodes])
    if closed.any() and not closed.all():
        lost = closed
    elif 2 * lost.sum() > len(lost):
        lost = ~lost
    causes = limits_in_words(network, request)
    cure = f"loosen {' or '.join(causes)}" if causes else "allow more pairs"
    if start.candidates.needs_lengths and not network.placed[lost].all():
        cure = "give every node a position, so that its edges have a length"
    return CannotJoinError(
        "The network cannot be joined, because no allowed pair leads from the rest to "
        f"{names(network, np.flatnonzero(lost))}: {cure}."
    )


def _degrees_in_the_way(candidates: Candidates, proven: bool) -> CannotJoinError:
    limit = candidates.limits.on_degrees
    assert limit is not None
    lead = "There is no way" if proven else "No way was found"
    return CannotJoinError(
        f"{lead} to join the network with a {limit.name}: {limit.cure}, or allow more pairs."
    )
