"""Build Tree under Losses: the radial state of a feeder that loses least, by branch exchange.

Greedy makes the best exchange until none helps. `best` then perturbs a few loops that touch, lets
the feeder settle again, and now and then starts afresh. The constants are by trial.
"""

import math
from dataclasses import replace
from random import Random

from cohedit.model.design import Design
from cohedit.model.feeder import Feeder
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.objectives.losses import with_flows
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import IteratedSearch, Schedule
from cohedit.solvers.trees.radial import Exchange, Radial
from cohedit.solvers.trees.switches import Switches
from cohedit.tasks import Progress, Task, call

_SEARCHING = "Searching for less loss"
_MESHED = (
    "The feeder as given has closed loops, which share its load. Losses opens them all, so the "
    "loss rises."
)
_ROUNDING = 1e-10  # of the loss: a smaller change is none
# In branches walked along: for any feeder, for each tie, and at most.
_EFFORT, _EFFORT_PER_TIE, _MOST_EFFORT = 1_000_000, 40_000, 7_000_000
_PATIENCE = 6  # perturbations in vain for each tie, before a fresh start
_AGREEING_STARTS = 8
_MOST_PERTURBED = 4  # loops
_WORK_BETWEEN_DESIGNS = 500  # for each bus, so that showing them takes little of the time


def reconfigure(network: Network, request: Request) -> Task[Design]:
    """The branches to close and to open, so that each bus hangs from one source."""
    feeder = yield from call("Reading the feeder", lambda: Feeder.of(network))
    switches = Switches(feeder, request.constraints)
    moves = _BranchExchanges(switches, request)
    state = yield from moves.steepest_descent(switches.start)
    design = moves.design(state)
    if request.method != "greedy" and moves.has_choice:
        yield Progress(_SEARCHING, 0.0, design)
        search = IteratedSearch(moves, design, state)
        patience = _PATIENCE * len(state.ties)
        yield from search.iterate(state, Schedule(patience, agreeing_starts=_AGREEING_STARTS))
        design = moves.design(search.best or state)
    if design.coherence_after > design.coherence_before and switches.is_meshed:
        return replace(design, notes=(*design.notes, _MESHED))
    if design.steps:
        return design
    note = "No switching was found that lowers the loss."
    if not moves.has_choice:
        note = "The feeder has no other radial state: no open branch can replace a closed one."
    return replace(design, notes=(*design.notes, note))


class _BranchExchanges:
    """The `Moves` on radial states. A descent changes its start, and the others work on copies."""

    message = _SEARCHING

    def __init__(self, switches: Switches, request: Request) -> None:
        self._switches, self._request, self._random = switches, request, Random(int(request.seed))
        start = switches.start
        self.has_choice = any(map(start.exchanges, range(len(start.ties))))
        self.effort = Effort(min(_EFFORT + _EFFORT_PER_TIE * len(start.ties), _MOST_EFFORT))
        self._shown = 0.0  # the effort at the last design
        # Where the loss can fall to nothing, rounding must still not pass for a gain.
        self._floor = 1e-4 * _ROUNDING * start.loss

    def _tolerance(self, state: Radial) -> float:
        return max(_ROUNDING * state.loss, self._floor)

    def steepest_descent(self, start: Radial) -> Task[Radial]:
        """Make the best of all exchanges, until none helps."""
        state, best = start.copy(), dict[int, Exchange]()
        while True:
            for tie in state.take_unsettled():
                best[tie] = state.best_exchange(tie) or Exchange(math.inf, tie, -1)
            if not best or (exchange := min(best.values())).change >= -self._tolerance(state):
                state.work = 0
                return state
            state.make(exchange)
            yield from self.effort.report(_SEARCHING)

    def descend(self, start: Radial) -> Task[Radial]:
        while start.unsettled:
            for tie in start.take_unsettled():
                exchange = start.best_exchange(tie)
                if exchange is not None and exchange.change < -self._tolerance(start):
                    start.make(exchange)
                    start.unsettled &= ~(1 << tie)
            yield from self.effort.report(_SEARCHING)
        self.effort.spend(start.work + len(start.feeds) / 10)  # and for its copy
        start.work = 0
        return start

    def perturb(self, solution: Radial) -> Task[Radial]:
        """Open a few loops that touch somewhere else, and let those around them answer first."""
        state, random = solution.copy(), self._random
        tie, moved = random.randrange(len(state.ties)), set()
        for _ in range(random.randint(1, _MOST_PERTURBED)):
            self._exchange_at_random(state, tie)
            moved.add(tie)
            tie = random.choice(state.neighbours(tie))
        for tie in state.take_unsettled():
            exchange = None if tie in moved else state.best_exchange(tie)
            if exchange is not None and exchange.change < -self._tolerance(state):
                state.make(exchange)
        state.unsettled |= sum(1 << tie for tie in moved)
        yield from ()
        return state

    def restart(self, solution: Radial) -> Task[Radial]:
        state = solution.copy()
        for tie in self._random.sample(range(len(state.ties)), len(state.ties)):
            self._exchange_at_random(state, tie)
            yield from self.effort.report(_SEARCHING)
        return state

    def _exchange_at_random(self, state: Radial, tie: int) -> None:
        """One of the tie's exchanges, a mild one more likely than a harsh one."""
        if found := sorted(state.exchanges(tie)):
            state.make(Exchange(*found[int(len(found) * self._random.random() ** 2)]))

    def beats(self, solution: Radial, other: Radial) -> bool:
        return solution.loss < other.loss - self._tolerance(other)

    def is_feasible(self, solution: Radial) -> bool:
        return True

    def design_of(self, solution: Radial, design: Design) -> Task[Design]:
        yield from ()
        if self.effort.spent - self._shown < _WORK_BETWEEN_DESIGNS * len(solution.feeds):
            return design
        self._shown = self.effort.spent
        return self.design(solution)

    def design(self, state: Radial) -> Design:
        switches, request = self._switches, self._request
        before, steps = switches.steps_to(self._without_idle_switching(state))
        design = Design(
            switches.feeder.network,
            request.method,
            before,
            tuple(steps),
            engine="sparse",
            notes=tuple(switches.notes),
            objective=request.objective,
        )
        return with_flows(design)

    def _without_idle_switching(self, solution: Radial) -> Radial:
        """The state with each exchange undone that gains nothing, as round a bus without load."""
        state, closed = solution.copy(), self._switches.feeder.closed
        for tie, branch in enumerate(solution.ties):
            if closed[branch]:
                undoing = [
                    each for each in state.exchanges(tie) if not closed[state.feeds[each[2]]]
                ]
                if undoing and min(undoing)[0] <= self._tolerance(state):
                    state.make(Exchange(*min(undoing)))
        return state
