"""The dense engine: greedy on the whole of P and Q."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from cohedit.engine import compiled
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

_SHORTEST_RUN = 3  # shorter ones cost more than they save


class Search(Protocol):
    def proved_run(self, limit: int) -> Task[list[tuple[Pair, Update]]]:
        """Several picks at once, or none."""

    def best(self) -> Task[Pair | None]:
        """The next pick, in node rows. None when no pair shows a gain."""

    def added(self, pair: Pair, update: Update) -> None: ...

    def forget(self) -> None:
        """The tiles were computed afresh."""


def dense_bytes(network: Network) -> float:
    """Up to four triangles (P, Q, new resistances and costs), and room for the rest."""
    return 18 * float(network.node_count) ** 2


def load_kernels_for(network: Network, request: Request) -> Task[tuple[str, ...]]:
    """A time limit leaves no room to compile."""
    # Choosing nodes scans no pairs, so only its solves gain.
    passes = 10 + (request.k or 50) if JOBS[request.job].counts == "edge" else 2
    seconds = 4e-9 * network.node_count**2 * passes  # roughly, in NumPy
    return compiled.load(seconds, may_compile=request.time_limit is None)


def exact_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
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
    with tiles.pool:
        return (yield from _pick_edges(tiles, search, picks))


def _pick_edges(tiles: Tiles, search: Search, picks: GrowingDesign) -> Task[Design]:
    def offer_all(trial: Trial) -> Task[None]:
        yield from tiles.fill(trial.factor)
        units = (trial.factor.scale / tiles.scale) ** np.array([[1], [2]])
        for pairs in picks.candidates.blocks():
            trial.consider(pairs, tiles.terms(*tiles.slot_of[pairs.T]) * units)
            yield Progress(ADDING)

    blurred = 0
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
                blurred, picks.exact = blurred + 1, False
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
    if not blurred:
        return picks.design()
    note = (
        f"For {count(blurred, 'edge')} the gain was lost in rounding, so another pair may have "
        "been slightly better."
    )
    return replace(picks.design(), notes=(note,))


class _ExactSearch(TileSearch):
    """Searches among a few top nodes while that is provably enough, and otherwise by tiles."""

    _wait, _patience = 0, 1  # in steps, before the top nodes are tried again
    _guess = 0.0  # the last gain of a run that has just gone well

    def proved_run(self, limit: int) -> Task[list[tuple[Pair, Update]]]:
        self._wait -= 1
        if self._wait >= 0:
            return []
        run = yield from proved_run(self._tiles, self._allowed, limit, self._guess)
        if len(run) >= min(limit, _SHORTEST_RUN):
            self._patience, self._guess = 1, run[-1][1].gain
        else:
            self._guess = 0.0
            self._wait, self._patience = self._patience - 1, min(2 * self._patience, 64)
        if run:
            self.forget()
        return run
