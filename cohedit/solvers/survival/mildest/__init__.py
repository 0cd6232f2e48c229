"""The fewest splits and then the mildest worst failure, for a k or a budget.

It counts sites and shared values too, and may start from a network in pieces. `pool` has the links
to choose from, and `ranking` picks among them. Greedy's picks can miss a design that leaves no
split, so the search also starts from the cheapest such design.
"""

import math
from dataclasses import replace

import numpy as np

from cohedit.engine.form import Form
from cohedit.engine.losses import MOST_NODES, Losses, is_well_scaled, serves
from cohedit.errors import CoheditError
from cohedit.model.design import Design, FailureFigures
from cohedit.model.grids import failure_caveats
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.objectives import measure
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.progress import relay
from cohedit.solvers.search.iterated import IteratedSearch
from cohedit.solvers.search.scanning import LOST_IN_ROUNDING
from cohedit.solvers.start import Start, pins_then
from cohedit.solvers.survival.cheapest import cheapest_design
from cohedit.solvers.survival.mildest.pool import Pool, allowed_pairs
from cohedit.solvers.survival.mildest.ranking import ADDING, Ranker
from cohedit.solvers.survival.picking import Rank, is_better
from cohedit.solvers.survival.swaps import SCHEDULE, Found, Swaps
from cohedit.solvers.survival.trials import failures_of
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_MOST_ORDERED = 60  # links that are put in greedy's order; more keep the order they have
_SAMPLED = "The edges were chosen among a sample of the pairs, as those are so many."


def mildest_design(network: Network, request: Request) -> Task[Design]:
    """The pins, and then the edges within k and the budget that survive best."""
    _check(network, request)
    before = yield from _figures(network, request)

    def compared(design: Design) -> Design:
        notes = (*design.notes, *failure_caveats(network))
        return replace(design, failures_before=before, notes=notes)

    design = compared((yield from relay(pins_then(_search, network, request), compared)))
    if math.isinf(design.coherence_after):
        raise CoheditError("No design was found to join the network: raise k or the budget.")
    if design.failures_after is None:  # nothing but pins
        design = replace(design, failures_after=(yield from _figures(design.designed(), request)))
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


def _figures(network: Network, request: Request) -> Task[FailureFigures]:
    return failures_of(network, request.objective, request.sites, request.shared)


def _rank(design: Design) -> Rank:
    """From the design's own measured figures, and not from a search's scores."""
    after = design.failures_after
    assert after is not None
    splits = after.bridges if after.splits is None else after.splits
    apart = math.isinf(design.coherence_after)
    return apart, splits, 0.0 if splits else after.worst, design.coherence_after


def _search(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Greedy's design from each start, and for `best` the local search from all of those."""
    random, form = np.random.default_rng(request.seed), Form.of(network, request.objective)
    covers = yield from _covers(network, request, candidates)
    kept = [step for cover in covers for step in cover.steps]
    pairs, whole = yield from allowed_pairs(candidates, kept, random)
    pool = Pool(candidates, pairs, request.shared)
    losses = Losses.of(network, form, request.sites, request.shared, pool.values)
    moves = _Moves(network, request, candidates, pool, Ranker(losses, pool), random)
    if not whole:
        moves.notes += (_SAMPLED,)
    if not is_well_scaled(np.append(losses.weights, pool.weights)):
        moves.notes += (LOST_IN_ROUNDING,)
    ways = [False] if candidates.remaining_budget is None else [False, True]
    starts = [moves.affordable([pool.row_of(step) for step in cover.steps]) for cover in covers]
    # From many pieces, single picks would only build a tree that the covers improve on.
    if form.component_count(network) <= 2 or len(pool.pairs) < 5000:
        starts.insert(0, [])
    grown, design = [], None
    for start in starts:
        if request.method == "greedy" and design is not None and not any(_rank(design)[:2]):
            break
        for for_cost in ways:
            growing = moves.grown(start, for_cost)
            rows, other = yield from (growing if design is None else relay(growing))
            grown += [rows] if rows and rows not in grown else []
            if design is None or is_better(_rank(other), _rank(design)):
                design = replace(other, exact=other.exact and not start)
                yield Progress(ADDING, partial=None if _rank(design)[0] else design)
    assert design is not None
    if request.method == "best" and grown:
        design = yield from _improved(moves, design, grown)
    return replace(design, notes=(*design.notes, *_notes_on_splits(design, covers, request)))


def _covers(network: Network, request: Request, candidates: Candidates) -> Task[list[Design]]:
    """The cheapest design with the fewest splits; and that of fewest edges, if k rules it out."""

    def cover(candidates: Candidates) -> Task[Design]:
        return relay(cheapest_design(network, Start(network, request, candidates, [])))

    covers = [(yield from cover(candidates))]
    if candidates.remaining_budget is not None and len(covers[0].steps) > (request.k or math.inf):
        covers.append((yield from cover(candidates.unpriced())))
    return covers


def _improved(moves: "_Moves", design: Design, starts: list[list[int]]) -> Task[Design]:
    moves.size = len(design.steps)
    search = IteratedSearch(moves, design)
    for start in starts:
        yield from search.descend_from(start)
    assert search.best is not None
    return (yield from search.iterate(search.best, SCHEDULE))


def _notes_on_splits(design: Design, covers: list[Design], request: Request) -> list[str]:
    """Where splits are left, what it would take to mend them."""
    if not (left := _rank(design)[1]):
        return []
    notes = [note for note in covers[0].notes if note.startswith(("However", "A budget", "Place"))]
    fewest = covers[-1]
    if request.k is not None and len(fewest.steps) > request.k and _rank(fewest)[1] < left:
        aim = count(int(least), "split") if (least := _rank(fewest)[1]) else "no split"
        more = count(len(fewest.steps) - request.k, "more edge")
        notes.append(f"With {more}, a design leaves {aim}.")
    return notes


class _Moves(Swaps):
    """Swaps against every kind of failure, and the designs of sets of links."""

    def __init__(
        self,
        network: Network,
        request: Request,
        candidates: Candidates,
        pool: Pool,
        ranker: Ranker,
        random: np.random.Generator,
    ) -> None:
        super().__init__(pool.pairs, pool.costs, candidates, request.k, 0, random)
        self._network, self._request, self._pool, self._ranker = network, request, pool, ranker
        self.notes: tuple[str, ...] = ()  # each says why the picks are not exact

    def pick(self, rows: list[int], among: Ints, for_cost: bool) -> Task[Found | None]:
        spent = self._ranker.seconds
        row, rank = yield from self._ranker.best(rows, among, for_cost)
        self.effort.spend(self._ranker.seconds - spent)
        return Found(rank, [*rows, row])

    def affordable(self, plan: list[int]) -> list[int]:
        """The links of a plan that keep k and the budget, taken in its order."""
        rows, left = list[int](), math.inf if self._budget is None else self._budget
        for row in plan:
            if len(rows) != self._k and self._costs[row] <= left:
                rows.append(row)
                left -= self._costs[row]
        return rows

    def grown(self, rows: list[int], for_cost: bool) -> Task[tuple[list[int], Design]]:
        """These links, and then the best further one for as long as one is allowed."""
        design = yield from self._design(rows)
        while len(among := self.allowed(rows)):
            row, _ = yield from self._ranker.best(rows, among, for_cost)
            rows, step = [*rows, row], self._pool.step(row)
            network = replace(design, steps=(*design.steps, step)).designed()
            value = (yield from measure(network, self._request.objective)).value
            design = replace(
                design,
                steps=(*design.steps, step._replace(coherence=value)),
                failures_after=(yield from _figures(network, self._request)),
            )
            fraction = len(rows) / self._k if self._k else None
            yield Progress(ADDING, fraction, design if value < math.inf else None)
        return rows, design

    def _design(self, rows: list[int]) -> Task[Design]:
        steps = tuple(map(self._pool.step, rows))
        design = Design(self._network, "", math.nan, steps, exact=not self.notes, notes=self.notes)
        design = yield from measured(design, self._request.objective)
        after = yield from _figures(design.designed(), self._request)
        return replace(design, failures_after=after)

    def design_of(self, solution: Found, design: Design) -> Task[Design]:
        other = yield from self._design(solution.rows)
        if not is_better(_rank(other), _rank(design)):
            return design
        if len(solution.rows) > _MOST_ORDERED:
            return other
        rows: list[int] = []  # in an order whose first few make a good smaller design
        while len(left := np.setdiff1d(solution.rows, rows).astype(np.int64)):
            rows.append((yield from self._ranker.best(rows, left))[0])
        return (yield from self._design(rows))
