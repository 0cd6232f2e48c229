"""The dense engine: greedy on the whole of L⁺ and its square."""

from typing import Protocol

from cohedit.engine.factor import factorise
from cohedit.engine.memory import require_memory
from cohedit.engine.tiles import DELAY, Tiles, tiled_inverse
from cohedit.engine.updates import Update
from cohedit.network.design import Design
from cohedit.network.model import Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.leaders import Leaders, choose_leaders
from cohedit.solvers.offers import Offers
from cohedit.solvers.picks import Pair, Picks, any_allowed_pair
from cohedit.solvers.pruning import TileSearch
from cohedit.solvers.request import Request
from cohedit.tasks import Task
from cohedit.wording import count


class Search(Protocol):
    def best(self) -> Task[Pair | None]:
        """The next pick, in node rows. None when no pair shows a gain."""

    def added(self, pair: Pair, update: Update) -> None: ...

    def forget(self) -> None:
        """The tiles were computed afresh."""


def dense_bytes(network: Network, candidates: Candidates) -> float:
    """Three triangles, a fourth for costs, and room for bounds and the factor."""
    return (15 if candidates.remaining_budget is None else 19) * float(network.node_count) ** 2


def exact_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    require_memory(
        dense_bytes(network, candidates),
        f"The dense engine on {count(network.node_count, 'node')}",
        "use the sparse engine",
    )
    tiles = yield from tiled_inverse((yield from factorise(network)))
    offers = Offers(tiles, candidates)
    yield from offers.fill()
    picks = Picks(network, request, candidates, "greedy", tiles.trace / tiles.scale / 2)
    return (yield from pick_edges(tiles, _ExactSearch(tiles, offers), picks))


def pick_edges(tiles: Tiles, search: Search, picks: Picks) -> Task[Design]:
    while picks.wanted:
        pair = (yield from search.best()) or (yield from any_allowed_pair(picks.candidates))
        if pair is None:
            break
        if tiles.delayed == DELAY:
            yield from tiles.flush()
        first, second = int(tiles.slot_of[pair[0]]), int(tiles.slot_of[pair[1]])
        update = tiles.add_edge(first, second, tiles.scale / picks.weight(pair))
        trace = tiles.trace
        if tiles.rounding.spoils(update, trace):
            yield from tiles.fill((yield from factorise(picks.network_with(pair), remember=False)))
            trace = tiles.trace
            search.forget()
        yield from picks.take(pair, trace / tiles.scale / 2)
        search.added(pair, update)
    return picks.design()


class _ExactSearch:
    """Searches among a few leading nodes while that is provably enough, and otherwise by tiles."""

    def __init__(self, tiles: Tiles, offers: Offers) -> None:
        self._tiles, self._offers = tiles, offers
        self._by_tiles = TileSearch(tiles, offers)
        self._leaders: Leaders | None = None
        self._wait, self._patience = 0, 1  # in steps, before leaders are tried again

    def best(self) -> Task[Pair | None]:
        pair = None if self._leaders is None else self._leaders.best()
        if pair is None and self._offers.costs is None:
            pair = yield from self._try_new_leaders()
        if pair is None:
            self._leaders = None
            return (yield from self._by_tiles.best())
        self._by_tiles.forget()
        return pair

    def added(self, pair: Pair, update: Update) -> None:
        self._offers.withdraw(pair)
        self._by_tiles.added(update)
        if self._leaders is not None:
            self._leaders.added(pair, update)

    def forget(self) -> None:
        self._by_tiles.forget()
        self._leaders = None

    def _try_new_leaders(self) -> Task[Pair | None]:
        if self._leaders is not None:
            # Leaders that last only a step or two cost more than they save.
            self._patience = 1 if self._leaders.age > 2 else 2 * self._patience
            self._wait = self._patience // 4
        if self._wait > 0:
            self._wait -= 1
            return None
        self._leaders = yield from choose_leaders(self._tiles, self._offers)
        pair = None if self._leaders is None else self._leaders.best()
        if pair is None:
            self._wait, self._patience = self._patience, min(2 * self._patience, 64)
        return pair
