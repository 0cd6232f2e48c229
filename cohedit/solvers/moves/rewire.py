"""Rewire: which edges may move and where to, the pins, and the notes."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.form import Form
from cohedit.engine.sketch import resistance_points
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design, Step
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates, resolve
from cohedit.solvers.dense.greedy import load_kernels_for
from cohedit.solvers.moves.start import check_pin_count, limits_in_words, on_working_part, prepare
from cohedit.solvers.pins import check_not_ruled_out, conflict
from cohedit.solvers.search.best import SHORTLISTED as SWAPS_SHORTLISTED
from cohedit.solvers.search.best import TOO_COSTLY, pairs_around
from cohedit.solvers.search.promising_pairs import all_pairs, likeliest, remote_nodes
from cohedit.solvers.search.rewiring import MOVING, Move, Mover, RewiringSearch, Room
from cohedit.solvers.search.scanning import SHORTLISTED
from cohedit.tasks import Progress, Task
from cohedit.wording import in_words

_MOST_NODES = 5500  # all of whose pairs are scored
_SHORTLIST = 200  # nodes, or edges
_MOST_SEARCHED_MOVES = 50
_MOST_SEARCHED_PAIRS = 50_000


def rewire(network: Network, request: Request) -> Task[Design]:
    return on_working_part(_rewire, network, request)


def _rewire(network: Network, request: Request) -> Task[Design]:
    rules, k = request.constraints, request.k or 0
    movable, edge_pins = _movable(network, rules)
    # The degrees depend on where the edge comes from, so the moves keep that limit themselves.
    loose = replace(request, constraints=_of_links(network, replace(rules, max_degree=None), False))
    _, _, targets, pair_pins = yield from prepare(network, loose)
    check_pin_count(len(edge_pins), k)
    pinned = np.sort(
        np.array([pin[:2] for pin in pair_pins], dtype=np.int64).reshape(-1, 2), axis=1
    )
    remarks = yield from load_kernels_for(network, request)
    factor = yield from factorise(network, Form.of(network, request.objective))
    edges = network.edge_rows(movable.listed if movable.listed is not None else network.edges)
    pairs, few = None, min(len(edges), network.node_count) * factor.work <= EXACT_WORK
    if few and (targets.listed is not None or targets.open_nodes.sum() <= _MOST_NODES):
        pairs = yield from all_pairs(targets, _MOST_NODES**2 // 2)
    notes = [*targets.notes, *remarks, *[SHORTLISTED] * (pairs is None)]
    random = np.random.default_rng(request.seed)
    if pairs is None:
        pairs = yield from _shortlist(targets, factor, pinned[:0], k, random)
    if not few:
        order = yield from likeliest(network, request.objective, movable, network.edges[edges])
        edges = edges[order[: max(_SHORTLIST, 4 * k)]]
    edges = np.union1d(edges, edge_pins).astype(np.int64)
    pairs = np.vstack([pairs, pinned]) if len(pinned) else pairs
    room = Room(network, request.objective, pairs, edges, rules.max_degree)

    mover = yield from Mover.start(room)
    design = Design(network, request.method, mover.scan.value, coherence_error=mover.scan.error)
    design = replace(design, notes=tuple(notes), exact=SHORTLISTED not in notes)
    pins = list(itertools.zip_longest(map(tuple, pinned.tolist()), edge_pins))
    move: Move | None
    for number in range(k):
        if number < len(pins):
            move = yield from _pinned_move(mover, *pins[number])
        elif (move := (yield from mover.best())) is None:
            break
        between = yield from mover.scan.value_with(room.changes([move]).at([0]))
        yield from mover.make(move)
        design = replace(
            design, steps=(*design.steps, *room.steps(move, between, mover.scan.value))
        )
        yield Progress(MOVING, (number + 1) / k, design)
    if not mover.is_sure and design.exact:
        design = replace(design, notes=(*design.notes, SHORTLISTED), exact=False)
    if request.method == "best" and len(mover.moves) > len(pins) and (k > 1 or not design.exact):
        if len(mover.moves) > _MOST_SEARCHED_MOVES or not few:
            design = replace(design, notes=(*design.notes, TOO_COSTLY))
        else:
            if len(room.pairs) > _MOST_SEARCHED_PAIRS:
                used = np.array([move.pair for move in mover.moves])
                room = replace(
                    room, pairs=(yield from _shortlist(targets, factor, used, k, random))
                )
                design = replace(design, notes=(*design.notes, SWAPS_SHORTLISTED))
            search = RewiringSearch(room, design, mover.moves[: len(pins)], k, random, factor.work)
            design = yield from search.run(mover.moves[len(pins) :])
    if (found := len(design.steps) // 2) < k:
        start = f"Only {found:,} of {k:,} edges were moved" if found else "No edge was moved"
        limits = limits_in_words(request)
        allowed = f" allowed by {in_words(limits)}" if limits else ""
        note = f"{start}: no {'other ' * bool(found)}move{allowed} lowers the coherence."
        design = replace(design, notes=(*design.notes, note))
    return replace(design, engine="dense" if design.exact else "sparse")


def _of_links(network: Network, rules: Constraints, built: bool) -> Constraints:
    """With only the listed and pinned pairs that are edges, or that are not.

    A list that names only the one kind leaves the other free.
    """

    def suits(link: Link) -> bool:
        pairs = resolve(network, [link])[0]
        return bool(len(pairs)) and bool(network.edge_rows(pairs)[0] >= 0) == built

    listed = tuple(filter(suits, rules.candidates if rules.only_candidates else ()))
    only = rules.only_candidates and (bool(listed) or not rules.candidates)
    pinned = tuple(filter(suits, rules.pinned))
    return replace(rules, candidates=listed, only_candidates=only, pinned=pinned)


def _movable(network: Network, rules: Constraints) -> tuple[Candidates, list[int]]:
    """The edges that may move, bridges included, and the rows of those that must."""
    rules = _of_links(network, replace(rules, max_length=None, max_degree=None, same=None), True)
    pins = resolve(network, rules.pinned)[0]
    for source, target in pins.tolist():
        check_not_ruled_out(network, rules, Step(source, target, math.nan, math.nan))
    return Candidates(network, rules, removing=True), list(
        dict.fromkeys(network.edge_rows(pins).tolist())
    )


def _shortlist(
    targets: Candidates, factor: Factor, kept: Ints, k: int, random: np.random.Generator
) -> Task[Ints]:
    size = max(_SHORTLIST, 4 * min(k, 100))
    points = yield from resistance_points(targets.network, factor)
    remote = yield from remote_nodes(targets, points, size // 4 if len(kept) else size)
    return (yield from pairs_around(targets.network, kept, targets, remote, size, random))


def _pinned_move(mover: Mover, pair: Any, edge: Any) -> Task[Move]:
    """The best move with this pair or edge, whether it helps or not."""
    network = mover.room.network
    move = yield from mover.best(mover.rows(pair, edge), -math.inf)
    if move is None:
        source, target = pair or network.edges[edge].tolist()
        fault = "is in no move that keeps the network connected and within its limits"
        raise conflict(network, Step(source, target, math.nan, math.nan), fault, "allow more")
    return move
