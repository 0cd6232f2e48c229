"""The fewest splits and then the mildest worst failure, for a k or a budget.

It counts sites and shared values too, and may start from a network in pieces. `pool` has the links
to choose from, `ranking` picks among them, and `moves` builds designs of the picks. Those can
miss a design that leaves no split, so the search also starts from the cheapest such design.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from cohedit.engine.contingency_values import MOST_NODES, serves
from cohedit.engine.form import Form
from cohedit.engine.metrics.contingencies import splits
from cohedit.errors import CoheditError
from cohedit.model.design import Design, Step
from cohedit.model.grids import failure_caveats
from cohedit.model.network import Network
from cohedit.model.options.kinds import first_few
from cohedit.model.request import Request
from cohedit.solvers.joining.cheapest import cheapest_skeleton
from cohedit.solvers.joining.skeletons import central_node
from cohedit.solvers.progress import relay
from cohedit.solvers.search.iterated import IteratedSearch
from cohedit.solvers.start import Start, pins_then, prepare
from cohedit.solvers.survival.cheapest import Cheapest, cheapest_design
from cohedit.solvers.survival.mildest.moves import Moves, figures_of, rank_of
from cohedit.solvers.survival.mildest.pool import allowed_pairs
from cohedit.solvers.survival.mildest.ranking import ADDING
from cohedit.solvers.survival.picking import is_better
from cohedit.solvers.survival.swaps import SCHEDULE
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_LONGEST_SKELETON = 200  # of edges; a longer one has so many splits that the covers do better
_CAPPED_WORK = 0.1  # proving the fewest splits for a budget is slow, and only a start is needed


def mildest_design(network: Network, request: Request) -> Task[Design]:
    """The pins, and then the edges within k and the budget that survive best."""
    _check(network, request)
    before = yield from figures_of(network, request)
    start = yield from prepare(network, request)
    skeleton = yield from _skeleton(start, request)

    def search(*_: object) -> Task[Design]:
        return _search(network, start, skeleton)

    def compared(design: Design) -> Design:
        notes = (*design.notes, *failure_caveats(network))
        return replace(design, failures_before=before, notes=notes)

    design = compared((yield from relay(pins_then(search, network, request), compared)))
    designed, leaders = design.designed(), request.objective.leader_rows(network)
    if design.failures_after is None:  # nothing but pins
        design = replace(design, failures_after=(yield from figures_of(designed, request)))
    if left := (yield from splits(designed, request.sites, request.shared, leaders)):
        names = first_few(left, lambda failure: failure.name(designed))
        note = f"This design leaves {count(len(left), 'split')}: {names}."
        design = replace(design, notes=(*design.notes, note))
    return design


def _check(network: Network, request: Request) -> None:
    what = f"With k or a budget, surviving any {request.failing}"
    what += "" if request.counts_more else " while joining"
    cure = "or ask for the least length or cost, with neither k nor a budget"
    if not serves(request.objective):
        raise CoheditError(
            f"{what} does not work with {request.objective.title_in_sentence}: do without, {cure}."
        )
    if network.node_count > MOST_NODES:
        raise CoheditError(
            f"{what} works on up to {MOST_NODES:,} nodes, and this network has "
            f"{network.node_count:,}: work on a part of it, {cure}."
        )


def _skeleton(start: Start, request: Request) -> Task[list[Step]]:
    """The cheapest steps that join the network. It refuses too low a k or budget for them."""
    network, form = start.network, Form.grounded(start.network, request.objective)
    if not (components := form.component_of(network)).any():
        return []
    root = central_node(network, components, form.leaders, start.candidates)
    pairs = yield from cheapest_skeleton(start, request, components, root)
    return [start.candidates.step(source, target, math.nan) for source, target in pairs.tolist()]


def _search(unpinned: Network, start: Start, skeleton: list[Step]) -> Task[Design]:
    """Greedy's design after the skeleton and after each cover; for `best`, swaps from them all."""
    network, request, candidates, _ = start
    random = np.random.default_rng(request.seed)
    designs: list[Design] = []  # the best comes first

    def moves_with(kept: Sequence[Step]) -> Task[Moves]:
        pairs, whole = yield from allowed_pairs(candidates, kept, random)
        return Moves(network, request, candidates, pairs, whole, random)

    def grow(plan: Sequence[Step]) -> Task[None]:
        for for_cost in [False] if candidates.remaining_budget is None else [False, True]:
            growing = moves.grown(plan, for_cost)
            design = yield from (relay(growing) if designs else growing)
            is_best = not designs or is_better(rank_of(design), rank_of(designs[0]))
            designs.insert(0 if is_best else len(designs), design)
            yield Progress(ADDING, partial=None if rank_of(designs[0])[0] else designs[0])

    moves = yield from moves_with(skeleton)
    if len(skeleton) <= _LONGEST_SKELETON:
        yield from grow(skeleton)
    covers = []
    if skeleton or rank_of(designs[0])[1] or request.method == "best":
        covers = yield from _covers(unpinned, start)
    plans = [steps for cover in covers if (steps := cover.design.steps[len(start.pins) :])]
    if plans and not moves.whole:
        moves = yield from moves_with([*chain(skeleton, *plans, *(each.steps for each in designs))])
    for plan in plans:
        yield from grow(plan)
    if not designs or rank_of(designs[0])[0]:  # no cover joins the network
        yield from grow(skeleton)
    design = designs[0]
    if request.method == "best" and design.steps:
        moves.size, search = len(design.steps), IteratedSearch(moves, design)
        for each in designs:
            yield from search.descend_from(moves.affordable(each.steps))
        assert search.best is not None
        design = yield from search.iterate(search.best, SCHEDULE)
    return replace(design, notes=(*design.notes, *_what_would_mend(design, covers, start)))


def _covers(unpinned: Network, start: Start) -> Task[list[Cheapest]]:
    """The cheapest design with the fewest splits; and that of fewest edges, if k rules it out."""
    covers, candidates = [], start.candidates
    most = len(start.pins) + (start.request.k or math.inf)
    with suppress(CoheditError):  # it found none that joins, but there is the skeleton
        covers.append((yield from relay(cheapest_design(unpinned, start, _CAPPED_WORK))))
        if candidates.remaining_budget is not None and len(covers[0].design.steps) > most:
            unpriced = start._replace(candidates=candidates.unpriced())
            covers.append((yield from relay(cheapest_design(unpinned, unpriced))))
    return covers


def _what_would_mend(design: Design, covers: list[Cheapest], start: Start) -> list[str]:
    """Notes on the budget or the edges that the remaining splits need, or that nothing helps."""
    if not (covers and (left := rank_of(design)[1])):
        return []
    notes, fewest = list(covers[0].advice), covers[-1].design
    more = len(fewest.steps) - len(start.pins) - (start.request.k or math.inf)
    if more > 0 and (least := int(rank_of(fewest)[1])) < left:
        aim = count(least, "split") if least else "no split"
        notes.append(f"With {count(int(more), 'more edge')}, a design leaves {aim}.")
    return notes
