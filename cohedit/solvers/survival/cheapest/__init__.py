"""The cheapest design that no failure splits: of a circuit, a site or a shared value.

It also starts from a network in pieces, or with no edges. `skeleton` finds what splits a network,
`offers` gathers what may be built, and `search` chooses among that by an integer program.
"""

import math
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from cohedit.engine.metrics.contingencies import Contingency, check_site_failures
from cohedit.errors import CoheditError
from cohedit.model.circuits import circuit_counts, shared_value, shared_values
from cohedit.model.design import Design, FailureFigures, Step
from cohedit.model.grids import failure_caveats
from cohedit.model.network import Bools, Ints, Network
from cohedit.solvers.curve import measured
from cohedit.solvers.cut_program import Program, joined
from cohedit.solvers.growing_design import FREE
from cohedit.solvers.start import Start, limits_in_words
from cohedit.solvers.survival.cheapest.offers import Offers, useful_offers
from cohedit.solvers.survival.cheapest.search import SEEKING, CutSearch, Plan
from cohedit.solvers.survival.cheapest.skeleton import BLANK, Skeleton, Split
from cohedit.solvers.survival.trials import failures_of
from cohedit.tasks import Progress, Task
from cohedit.wording import count, in_words, money, rounded_up

_SHOWING = 0.2  # the share of the time that may go into measuring designs on the way


class Cheapest(NamedTuple):
    design: Design
    advice: tuple[str, ...]  # those of its notes that hold for any design under the same limits


def cheapest_design(network: Network, start: Start, share: float = 1.0) -> Task[Cheapest]:
    """The pins, and then the cheapest edges that leave the fewest splits. A budget is a cap.

    Where the cap binds, the search within it does this `share` of the usual work.
    """
    request, candidates = start.request, start.candidates.copy()
    budget, currency = candidates.remaining_budget, request.constraints.currency
    candidates.remaining_budget = None if budget is None else math.inf
    if request.sites:
        check_site_failures(network, request.objective)
    before = yield from failures_of(network, request.objective, request.sites, request.shared)
    skeleton, values, groups = _skeleton(start)
    offers, whole = yield from useful_offers(skeleton, candidates, groups)
    choice = _Choice(network, start, skeleton, values, offers, before)
    search, plan = yield from choice.search(None)
    if plan.splits == math.inf:
        raise _cannot_join(choice, plan.proven and whole)
    advice = choice.notes_on_hopeless(search, plan)
    notes = [*advice, *choice.notes_on_limits(search, plan, whole)]
    cost = float(offers.costs[plan.chosen].sum())
    if budget is not None and cost > budget:
        pinned = sum(pin.cost or 0.0 for pin in start.pins)
        aim = "as few splits as can be" if notes else "no split"
        enough = f"A budget of {money(rounded_up(cost + pinned), currency)} would leave {aim}."
        joining = offers.costs[_joining(skeleton, offers)].sum()
        if joining <= budget:
            search, plan = yield from choice.search(budget, share)
        if joining > budget or plan.splits == math.inf:
            least = money(rounded_up(joining + pinned), currency)
            free = candidates.limits.on_degrees is None
            would = f"a budget of {least} would join it" if free else f"that takes at least {least}"
            raise CoheditError(f"The budget is too small to join the network: {would}. {enough}")
        left = [split for split, excused in search.left_by(plan.chosen) if not excused]
        notes += [f"The budget leaves {choice.listed(left, plan.chosen)}.", enough]
        advice.append(enough)
    elif not plan.chosen.any() and not notes:
        notes.append(
            "No failure splits the network: to make the worst one milder, give k or a budget to "
            "spend."
        )
    if plan.chosen.any():
        claim = "These are" if plan.proven and whole else "These may not be quite"
        least = "fewest" if budget is None else "cheapest"
        aim = "so few splits" if notes else "no split"
        notes.insert(0, f"{claim} the {least} edges that leave {aim}.")
    design = yield from choice.design(plan.chosen)
    design = replace(design, exact=plan.proven and whole, notes=(*design.notes, *notes))
    return Cheapest(design, tuple(advice))


def _skeleton(start: Start) -> tuple[Skeleton, list[str], Ints | None]:
    """The skeleton, the shared value of each group, and the groups of the price list's offers.

    Leaders are tied to one more node, twice so that no failure cuts a tie.
    """
    network, shared, size = start.network, start.request.shared, start.network.node_count
    ends = network.edges.repeat(circuit_counts(network), axis=0)
    numbers: dict[str, int] = {}

    def numbered(values: Iterable[str | None]) -> Ints:
        found = (BLANK if v is None else numbers.setdefault(v, len(numbers)) for v in values)
        return np.fromiter(found, np.int64)

    groups, offered = np.full(len(ends), BLANK), None
    if shared is not None:
        groups = numbered(chain.from_iterable(shared_values(network, shared)))
        if start.candidates.offers is not None:
            offered = numbered(map(shared_value, start.candidates.offers.values(shared)))
    leaders = start.request.objective.leader_rows(network)
    ties = np.column_stack([leaders, np.full(len(leaders), size)]).repeat(2, axis=0)
    skeleton = Skeleton(size + bool(len(leaders)), ends, groups, size if start.request.sites else 0)
    return skeleton.plus(ties, np.full(len(ties), BLANK)), list(numbers), offered


@dataclass(frozen=True)
class _Choice:
    """What is chosen from, and how a choice becomes a design."""

    network: Network  # without the pins
    start: Start
    skeleton: Skeleton
    values: list[str]
    offers: Offers
    before: FailureFigures

    def search(self, budget: float | None, share: float = 1.0) -> Task[tuple[CutSearch, Plan]]:
        """Search within this budget, and show each better design that the run can pay for."""
        offers, candidates = self.offers, self.start.candidates
        program = Program(offers.pairs, offers.costs, candidates.limits.spare(), budget=budget)
        search = CutSearch(
            self.skeleton, offers.groups, program, share, self.start.request.time_limit
        )
        shown, due, cap = search.best, 0.0, candidates.remaining_budget
        with closing(search.run()) as running:
            while True:
                try:
                    yield next(running)
                except StopIteration as end:
                    return search, end.value
                if search.best is shown or (began := time.monotonic()) < due:
                    continue
                shown = search.best
                if shown.splits < math.inf and (cap is None or offers.costs @ shown.chosen <= cap):
                    yield Progress(SEEKING, partial=(yield from self.design(shown.chosen)))
                    due = began + (time.monotonic() - began) / _SHOWING

    def design(self, chosen: Bools) -> Task[Design]:
        request, candidates = self.start.request, self.start.candidates
        offers = self.offers.at(chosen)
        offers = offers.at((yield from _in_order(self.skeleton, offers)))
        steps: list[Step] = [
            candidates.step(source, target, math.nan)
            if candidates.offers is None
            else candidates.offer_step(row, math.nan)
            for (source, target), row in zip(offers.pairs.tolist(), offers.rows, strict=True)
        ]
        design = Design(self.network, request.method, math.nan, (*self.start.pins, *steps))
        notes = (*candidates.notes, *failure_caveats(self.network))
        design = replace(design, exact=False, notes=notes, failures_before=self.before)
        design = yield from measured(design, request.objective)
        counted = request.objective, request.sites, request.shared
        return replace(design, failures_after=(yield from failures_of(design.designed(), *counted)))

    def notes_on_hopeless(self, search: CutSearch, plan: Plan) -> list[str]:
        """Name the failures that no offer mends."""
        left, notes = search.left_by(plan.chosen), []
        if hopeless := [split for split, excused in left if excused]:
            names = self.listed(hopeless, plan.chosen)
            notes.append(f"However many are built, the allowed edges leave {names}.")
            if self.start.candidates.needs_lengths and self._lacks_positions:
                notes.append("Place the nodes that have no position, so that edges can reach them.")
        return notes

    def notes_on_limits(self, search: CutSearch, plan: Plan, whole: bool) -> list[str]:
        """Name the failures that the limits keep the plan from mending."""
        left, notes = search.left_by(plan.chosen), []
        if others := [split for split, excused in left if not excused]:
            verdict = "No design mends" if plan.proven and whole else "No design was found to mend"
            notes.append(
                f"{verdict} every failure at once, given {self.limits}. This one leaves "
                f"{self.listed(others, plan.chosen)}."
            )
        return notes

    @property
    def _lacks_positions(self) -> bool:
        return self.start.candidates.offers is None and not self.network.placed.all()

    @property
    def limits(self) -> str:
        return in_words([*limits_in_words(self.network, self.start.request), "one edge for a pair"])

    def listed(self, splits: list[Split], chosen: Bools) -> str:
        """For example '2 splits: site Bonn and duct D7'."""
        ends = np.vstack([self.skeleton.ends, self.offers.pairs[chosen]])

        def name(split: Split) -> str:
            if split.site is not None:
                return Contingency("site", split.site).name(self.network)
            if split.group is not None:
                return f"{self.start.request.shared} {self.values[split.group]}"
            return f"link {self.network.pair_name(*ends[split.circuit].tolist())}"

        return f"{count(len(splits), 'split')}: {_first_names([name(split) for split in splits])}"


def _first_names(names: list[str]) -> str:
    return in_words(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3:,} more"])


def _cannot_join(choice: _Choice, proven: bool) -> CoheditError:
    """The error where no design joins the network, with the nodes that no offer reaches."""
    everything = choice.skeleton.plus(choice.offers.pairs, choice.offers.groups)
    pieces = joined(everything.size, everything.ends)
    apart = np.flatnonzero(pieces[: choice.network.node_count] != np.bincount(pieces).argmax())
    if len(apart):
        names = _first_names([choice.network.distinct_name(node) for node in apart.tolist()])
        return CoheditError(f"No allowed edge joins {names} to the rest: allow more pairs.")
    verdict = "No design joins" if proven else "No design was found to join"
    return CoheditError(f"{verdict} the network, given {choice.limits}: loosen the limits.")


def _joining(skeleton: Skeleton, offers: Offers) -> list[int]:
    """The cheapest offers that join the network's pieces, by Kruskal's method."""
    pieces = joined(skeleton.size, skeleton.ends)
    whole, order = DisjointSet(range(pieces.max() + 1)), np.argsort(offers.costs, kind="stable")
    ends = zip(order.tolist(), pieces[offers.pairs[order]].tolist(), strict=True)
    return [link for link, pair in ends if whole.merge(*pair)]


def _in_order(skeleton: Skeleton, offers: Offers) -> Task[Ints]:
    """An order to build in: first the cheapest that join the network, and then each time the link
    that crosses the most of its remaining splits for its cost.
    """
    order = _joining(skeleton, offers)
    rest = np.setdiff1d(np.arange(len(offers.costs)), order).tolist()
    splits = skeleton.plus(offers.pairs[order], offers.groups[order]).splits() or []
    others, crossed = offers.at(np.array(rest, dtype=np.int64)), [set[int]() for _ in rest]
    for number, split in enumerate(splits):
        yield Progress(SEEKING)
        for link in split.crossing(split.pieces(), others.pairs, others.groups)[0].tolist():
            crossed[link].add(number)
    waiting, costs = dict(zip(rest, crossed, strict=True)), offers.costs.clip(FREE)
    while waiting:
        yield Progress(SEEKING)
        link = max(waiting, key=lambda link: len(waiting[link]) / float(costs[link]))
        order.append(link)
        mended = waiting.pop(link)
        for numbers in waiting.values():
            numbers -= mended
    return np.array(order, dtype=np.int64)
