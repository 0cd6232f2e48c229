"""Rewire: move k edges to other pairs, each with its weight.

This file settles which edges may move and where to, the pins, and the notes. Greedy's moves come
from `search.rewiring`, and `best` improves them with `search.rewiring_moves`.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import Factor
from cohedit.engine.sketch import resistance_points
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design, Step
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.objectives import guiding_factor
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.greedy import load_kernels_for
from cohedit.solvers.growing_design import Pair
from cohedit.solvers.limits import Limits, limits_in_force
from cohedit.solvers.pair_rules import known_links, resolve
from cohedit.solvers.pins import check_not_ruled_out, conflict, skips_corridor
from cohedit.solvers.search.best import SHORTLISTED as SWAPS_SHORTLISTED
from cohedit.solvers.search.best import TOO_COSTLY
from cohedit.solvers.search.promising_pairs import (
    all_pairs,
    by_estimated_gain,
    distinct,
    remote_nodes,
)
from cohedit.solvers.search.rewiring import MOVING, GreedyRewirer, Move, MoveSpace
from cohedit.solvers.search.rewiring_moves import improve_moves
from cohedit.solvers.search.scanning import SHORTLISTED
from cohedit.solvers.search.shortlist import MOST_PAIRS, shortlisted_nodes, shortlisted_pairs
from cohedit.solvers.start import check_pin_count, limits_in_words, on_working_component, prepare
from cohedit.tasks import Progress, Task
from cohedit.wording import in_words

_MOST_NODES = 5500  # up to this many, all pairs are scored: some 15 million
_SHORTLIST = 200  # the least nodes, or edges, in a shortlist; by trial
_MOST_SEARCHED_MOVES = 50  # `best` leaves more as greedy chose them, to save time; by trial


def rewire(network: Network, request: Request) -> Task[Design]:
    """Make the pinned moves, then up to k in all, for as long as a move lowers the value."""
    return on_working_component(_rewire, network, request)


def _rewire(network: Network, request: Request) -> Task[Design]:
    """Rewire a connected network. A move takes one of the `edges` to one of the free `pairs`."""
    k, random = request.k or 0, np.random.default_rng(request.seed)
    # The degrees depend on where an edge comes from, so the moves keep that limit themselves.
    rules, degrees = request.constraints, network.degrees
    degree_limit = Limits(limits_in_force(network, rules, degrees), degrees).on_degrees
    # A long edge may move, as the longest length limits only where it goes.
    for_edges = _of_one_kind(network, replace(rules, max_length=None), built=True)
    for_pairs = _of_one_kind(network, rules, built=False)
    _, _, targets, pins = yield from prepare(
        network, replace(request, constraints=for_pairs), moving=True
    )
    pair_pins = [(min(pin[:2]), max(pin[:2])) for pin in pins]
    edge_pins = _pinned_edges(network, for_edges, k, targets.notes)
    notes = (*targets.notes, *(yield from load_kernels_for(network, request)))
    factor = yield from guiding_factor(network, request.objective)

    # What may move, and where to: everything allowed, or shortlists on a large network.
    movable = Candidates(network, for_edges, removing=True)
    edges = network.edges if movable.listed is None else movable.listed  # bridges included
    affordable = min(len(edges), factor.size) * factor.work <= EXACT_WORK  # to score every edge
    pairs = None  # all allowed pairs, if there are not too many
    if not affordable:
        order = yield from by_estimated_gain(network, request.objective, movable, edges)
        edges = edges[order[: max(_SHORTLIST, 4 * k)]]
    elif targets.listed is not None or targets.open_nodes.sum() <= _MOST_NODES:
        pairs = yield from all_pairs(targets, _MOST_NODES**2 // 2, narrow=True)
    caveats = {SHORTLISTED} if pairs is None else set()
    if pairs is None:
        pairs = yield from _shortlist(targets, factor, edges[:0], k, random)
    space = MoveSpace(
        network,
        request.objective,
        np.vstack([pairs, np.array(pair_pins, pairs.dtype)]) if pair_pins else pairs,
        np.union1d(network.edge_rows(edges), edge_pins).astype(np.int64),
        degree_limit,
    )

    rewirer = yield from GreedyRewirer.start(space)
    rewirer.caveats |= caveats
    design = Design(network, request.method, rewirer.scan.value, coherence_error=rewirer.scan.error)
    # Pinned pairs and pinned edges are matched in order. Greedy finds a partner for any left over.
    forced = list(itertools.zip_longest(pair_pins, edge_pins))
    design = yield from _greedy(rewirer, replace(design, notes=notes), forced, k)
    pinned, free = rewirer.moves[: len(forced)], rewirer.moves[len(forced) :]
    is_optimal = k <= 1 and design.exact  # greedy has then tried every single move
    # Where no single move helps, two together still may.
    has_choice = bool(free) or (k - len(pinned) > 1 and len(space.pairs) * len(space.edges) > 0)
    if request.method != "best" or not has_choice or is_optimal:
        return _explained(design, request)

    if len(rewirer.moves) > _MOST_SEARCHED_MOVES or not affordable:
        return _explained(replace(design, notes=(*design.notes, TOO_COSTLY)), request)
    if len(space.pairs) > MOST_PAIRS:
        used = np.array([move.pair for move in free], dtype=np.int64).reshape(-1, 2)
        space = replace(space, pairs=(yield from _shortlist(targets, factor, used, k, random)))
        design = replace(design, notes=(*design.notes, SWAPS_SHORTLISTED))
    design = yield from improve_moves(space, design, pinned, free, k, random, factor.work)
    return _explained(design, request)


def _greedy(
    rewirer: GreedyRewirer, start: Design, forced: list[tuple[Pair | None, int | None]], k: int
) -> Task[Design]:
    """Up to k moves, each the best at its turn and recorded as two steps.

    The first moves are `forced`: each has a pinned pair or a pinned edge's row, or both.
    """
    steps: list[Step] = []

    def so_far() -> Design:
        notes, exact = (*start.notes, *sorted(rewirer.caveats)), not rewirer.caveats
        engine = "sparse" if SHORTLISTED in notes else "dense"
        return replace(start, steps=tuple(steps), notes=notes, exact=exact, engine=engine)

    for number in range(k):
        move: Move | None
        if number < len(forced):
            move = yield from _pinned_move(rewirer, *forced[number])
        else:
            move = yield from rewirer.best()
        if move is None:
            break
        between = yield from rewirer.scan.value_with(rewirer.space.changes([move]).at([0]))
        if number + 1 < k:
            yield from rewirer.make(move)
            after = rewirer.scan.value
        else:  # no pair needs scoring again
            after = yield from rewirer.scan.value_with(rewirer.space.changes([move]))
            rewirer.moves.append(move)
        steps += rewirer.space.steps(move, between, after)
        yield Progress(MOVING, (number + 1) / k, so_far())
    return so_far()


def _explained(design: Design, request: Request) -> Design:
    """The design, with a note if it has fewer moves than were asked for."""
    found, limits = len(design.steps) // 2, limits_in_words(design.network, request)
    if found == request.k:
        return design
    start = f"Only {found:,} of {request.k:,} edges were moved" if found else "No edge was moved"
    allowed = f" allowed by {in_words(limits)}" if limits else ""
    noun = request.objective.kind.noun
    note = f"{start}: no {'other move' if found else 'move'}{allowed} lowers the {noun}."
    return replace(design, notes=(*design.notes, note))


def _of_one_kind(network: Network, rules: Constraints, *, built: bool) -> Constraints:
    """The rules with only those listed and pinned pairs that are edges (`built`), or are not.

    A list that names only the one kind leaves the other free.
    """

    def suiting(links: Iterable[Link]) -> tuple[Link, ...]:
        known = known_links(network, links)
        are_edges = network.edge_rows(resolve(network, known)[0]) >= 0
        return tuple(itertools.compress(known, are_edges == built))

    given = known_links(network, rules.candidates if rules.only_candidates else ())
    listed = suiting(given)
    only = rules.only_candidates and (bool(listed) or not given)
    return replace(rules, candidates=listed, only_candidates=only, pinned=suiting(rules.pinned))


def _pinned_edges(network: Network, rules: Constraints, k: int, notes: list[str]) -> list[int]:
    """The rows of the edges that are pinned to move. Refuses a pin that the rules forbid."""
    pins = resolve(network, rules.pinned)[0]
    for source, target in pins.tolist():
        check_not_ruled_out(network, rules, Step(source, target, math.nan, math.nan))
    kept = [not skips_corridor(network, source, target, notes) for source, target in pins.tolist()]
    rows: list[int] = distinct(network.edge_rows(pins[kept])).tolist()
    check_pin_count(len(rows), k)
    return rows


def _shortlist(
    targets: Candidates, factor: Factor, kept: Ints, k: int, random: np.random.Generator
) -> Task[Ints]:
    """Allowed pairs, m × 2, among remote nodes and the ends of the `kept` pairs."""
    size = max(_SHORTLIST, 4 * min(k, 100))
    points = yield from resistance_points(targets.network, factor)
    remote = yield from remote_nodes(targets, points, size // 4 if len(kept) else size)
    nodes = shortlisted_nodes(targets.network, kept.ravel(), remote, size, random)
    return (yield from shortlisted_pairs(targets, nodes, kept, random))


def _pinned_move(rewirer: GreedyRewirer, pair: Pair | None, edge: int | None) -> Task[Move]:
    """The best move with this pair or edge, whether it helps or not."""
    network = rewirer.space.network
    move = yield from rewirer.best(rewirer.rows(pair, edge), -math.inf)
    if move is None:
        source, target = network.edges[edge].tolist() if pair is None else pair
        fault = "is in no move that keeps the network connected and within its limits"
        raise conflict(network, Step(source, target, math.nan, math.nan), fault, "allow more")
    return move
