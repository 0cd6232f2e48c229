"""Greedy on the whole of P and Q = PMP.

With b = eᵢ − eⱼ, an edge of weight w lowers trace(MP) by bᵀQb / (1/w + bᵀPb) (Sherman–Morrison).
Each step takes the pair with the highest score, which is that gain, over the cost if there is a
budget. It then updates P by rank one and Q by rank two. Both are computed afresh when the rounding
has grown too large.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from cohedit.engine import compiled
from cohedit.engine.cores import SECONDS_PER_NODE
from cohedit.engine.dense.tiles import Tiles
from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.engine.memory import require_memory
from cohedit.engine.updates import Update, is_steep
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.candidate_tiles import CandidateTiles
from cohedit.solvers.dense.tile_search import TileSearch
from cohedit.solvers.dense.top_nodes import proved_run
from cohedit.solvers.growing_design import ADDING, GrowingDesign, Pair, any_allowed_pair
from cohedit.solvers.registry import JOBS
from cohedit.solvers.ties import Trial, break_tie
from cohedit.tasks import Progress, Task
from cohedit.wording import count

# Beyond this the dense set-up takes many times as long as a whole sparse run, for little gain.
LARGEST_DENSE = 15_000
_SHORTEST_RUN = 3  # shorter ones cost more than they save
_LONGEST_BACKOFF = 64  # steps; by trial

_MAY_DIFFER = (
    "The faster loops were not yet compiled when this run began. A later run may choose otherwise "
    "among nearly equal gains, or give an exact total in place of an estimate."
)


class Search(Protocol):
    """How `pick_edges` finds its pairs."""

    def proved_run(self, limit: int) -> Task[list[tuple[Pair, Update]]]:
        """Up to `limit` next picks at once, each with its update. Empty to leave it to `best`."""

    def best(self) -> Task[Pair | None]:
        """The next pick, in node rows. None when no pair shows a gain."""

    def added(self, pair: Pair, update: Update) -> None:
        """Take note of an edge that was added."""

    def forget(self) -> None:
        """Drop what is known of the scores, as the tiles were computed afresh."""


def dense_bytes(network: Network) -> float:
    """The memory that the dense engine needs.

    Up to four triangles of 4n² bytes (P, Q, new resistances and costs), and 2n² for the rest.
    """
    return 18 * float(network.node_count) ** 2


def load_kernels_for(network: Network, request: Request) -> Task[tuple[str, ...]]:
    """Load the compiled loops if this job is long enough to gain by them. Returns any notes.

    A time limit leaves no room to compile them. The seconds in NumPy are rough, and by trial.
    """
    # Choosing nodes scans no pairs, so only its solves gain.
    passes = 10 + (request.k or 50) if JOBS[request.job].counts == "edge" else 2
    seconds = 4e-9 * network.node_count**2 * passes
    may_compile = request.time_limit is None
    if request.engine != "sparse" and network.node_count <= LARGEST_DENSE:
        return compiled.load(seconds, may_compile=may_compile)
    # The sparse engine is quicker than that, but loads them alike so that all fronts agree on ties.
    is_long = network.node_count * (SECONDS_PER_NODE + 4e-6 * passes) > compiled.SECONDS_TO_COMPILE
    return compiled.load(
        seconds, may_compile=may_compile, may_wait=is_long, meanwhile=(_MAY_DIFFER,)
    )


def exact_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Add the best allowed pair, again and again, until the request is met or none is left."""
    require_memory(
        dense_bytes(network),
        f"The dense engine on {count(network.node_count, 'node')}",
        "use the sparse engine",
    )
    factor = yield from factorise(network, Form.of(network, request.objective))
    tiles = yield from Tiles.of(factor)
    allowed = CandidateTiles(tiles, candidates)
    yield from allowed.fill()
    picks = GrowingDesign(network, request, candidates, "greedy", tiles.trace / tiles.scale / 2)
    design = yield from pick_edges(tiles, _ExactSearch(tiles, allowed), picks)
    tiles.keep_for(factor)
    return design


def pick_edges(tiles: Tiles, search: Search, picks: GrowingDesign) -> Task[Design]:
    """Greedy's loop, with any search, while the tiles' worker threads run."""
    with tiles.pool:
        return (yield from _pick_edges(tiles, search, picks))


def _pick_edges(tiles: Tiles, search: Search, picks: GrowingDesign) -> Task[Design]:
    def offer_all(trial: Trial) -> Task[None]:
        """Score all pairs from a fresh factor, for `break_tie` to break a near tie."""
        yield from tiles.fill(trial.factor)
        units = (trial.factor.scale / tiles.scale) ** np.array([[1], [2]])
        for pairs in picks.candidates.blocks():
            trial.consider(pairs, tiles.terms(*tiles.slot_of[pairs.T]) * units)
            yield Progress(ADDING)

    blurred_count = 0
    while picks.wanted:
        run = yield from search.proved_run(picks.wanted)
        if not run:
            pair = yield from search.best()
            if pair is None:
                pair = yield from any_allowed_pair(picks.candidates)
                if pair is None:
                    break
                picks.exact = False
            first, second = int(tiles.slot_of[pair[0]]), int(tiles.slot_of[pair[1]])
            run = [(pair, tiles.update_for(first, second, tiles.scale / picks.weight(pair)))]
        trace = tiles.trace
        yield from tiles.apply([update for _, update in run])
        for pair, update in run:
            trace -= update.gain
            if tiles.rounding.hides_gain(update.gain, update.loop, trace):
                blurred_count, picks.exact = blurred_count + 1, False
            spoilt = tiles.rounding.needs_refresh_after(update.gain, update.loop, trace)
            if is_steep(update.gain, trace):
                pair = yield from break_tie(picks, pair, offer_all)
            if spoilt:
                factor = yield from factorise(picks.network_with(pair), picks.form, remember=False)
                yield from tiles.fill(factor)
                trace = tiles.trace
                search.forget()
            yield from picks.take(pair, trace / tiles.scale / 2)
            search.added(pair, update)
            if spoilt:
                break
    if not blurred_count:
        return picks.design()
    note = (
        f"For {count(blurred_count, 'edge')} the gain was lost in rounding, so another pair may "
        "have been slightly better."
    )
    return replace(picks.design(), notes=(note,))


class _ExactSearch(TileSearch):
    """Searches among a few top nodes while that is provably enough, and otherwise by tiles.

    After a run that is too short, the top nodes are tried ever less often (exponential backoff).
    """

    _wait = 0  # steps before the top nodes are tried again
    _backoff = 1  # steps from the next failure to the try after it
    _guess = 0.0  # the last gain of a run that has just gone well

    def proved_run(self, limit: int) -> Task[list[tuple[Pair, Update]]]:
        self._wait -= 1
        if self._wait >= 0:
            return []
        run = yield from proved_run(self._tiles, self._allowed, limit, self._guess)
        if len(run) >= min(limit, _SHORTEST_RUN):
            self._backoff, self._guess = 1, run[-1][1].gain
        else:
            self._guess = 0.0
            self._wait = self._backoff - 1
            self._backoff = min(2 * self._backoff, _LONGEST_BACKOFF)
        if run:
            self.forget()
        return run
