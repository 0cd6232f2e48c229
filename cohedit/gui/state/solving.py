"""Starts solvers with the options on screen, and feeds what they find to the proposals."""

import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from cohedit.analysis.run_wording import changes
from cohedit.errors import CannotJoinError, CoheditError, DisconnectedError
from cohedit.gui.jobs import Worker
from cohedit.gui.state.constraint_edits import ConstraintEditor
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.notices import Notices, Offers
from cohedit.gui.state.options import Options
from cohedit.gui.state.proposals import Proposals
from cohedit.gui.state.proving import Proving
from cohedit.model.design import Design, StepKind
from cohedit.model.machines import has_machines
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.model.options.inputs import uses_distances
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.solvers.solve import solve
from cohedit.tasks import Progress, Task
from cohedit.wording import count, in_words

_LARGE_DESIGN = 1000  # steps
_SECONDS_BETWEEN_LARGE = 0.7


def _ready_to_show(task: Task[Design]) -> Task[Design]:
    """Makes a large design's arrays in the worker, and passes such designs on less often."""
    passed, progress = 0.0, Progress("Starting")
    with closing(task):
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                design: Design = end.value
                yield from _making_arrays(design, replace(progress, partial=None))
                return design
            if progress.partial is None or len(progress.partial.steps) < _LARGE_DESIGN:
                yield progress
            elif time.monotonic() - passed < _SECONDS_BETWEEN_LARGE:
                yield replace(progress, partial=None)
            else:
                passed = time.monotonic()
                yield from _making_arrays(progress.partial, replace(progress, partial=None))
                yield progress


def _making_arrays(design: Design, progress: Progress) -> Task[None]:
    """Has the design cache what views read. Each is a pass over all steps, so it yields between."""
    _ = design.pairs, design.lengths
    yield progress
    _ = design.curve, design.weights
    yield progress
    _ = design.costs, design.takes_offers
    yield progress
    _ = design.edge_rows, design.dropped_edges()


def _pinned_removals(design: Design, request: Request) -> list[str]:
    """A pin for every job may have been meant to reinforce, so a removal must not pass unseen."""
    pins = {pin.ends for pin in request.constraints.pinned if pin.job is None}
    network = design.network
    gone = design.pairs[design.steps_that(StepKind.REMOVE)] if pins else ()
    names = [network.pair_name(*pair) for pair in gone if frozenset(network.ids[pair]) in pins]
    return [f"Removed because of a pin: {in_words(names)}."] if names else []


class Solving:
    def __init__(
        self,
        document: OpenDocument,
        options: Options,
        rules: ConstraintEditor,
        proposals: Proposals,
        proving: Proving,
        notices: Notices,
        worker: Worker,
        ways_to_positions: Callable[[], Offers],
    ) -> None:
        self._document = document
        self._options = options
        self._rules = rules
        self._proposals = proposals
        self._proving = proving
        self._notices = notices
        self._worker = worker
        self._ways_to_positions = ways_to_positions

    def start(self, job: str, largest_part: bool = False) -> None:
        self._options.set("job", job)
        request = self._options.request(job)
        self._run([replace(request, largest_part=True, join=False) if largest_part else request])

    def demonstrate(self) -> None:
        """Runs a new document's own job. That is no work of the user's, so it needs no saving."""
        document = self._document
        revision = document.revision

        def ended() -> None:
            if document.revision == revision + 1:  # the run is the only step
                document.history.setClean()

        self._run([self._options.request(document.options.job)], ended=ended)

    def improve(self) -> None:
        """The current run again, by the method Best, with the pins and limits set since."""
        if run := self._proposals.current:
            self._run([replace(self._options.renewed(run), method="best")])

    def add_baselines(self) -> None:
        if run := self._proposals.current:
            methods = JOBS[run.request.job].methods
            names = [n for n, each in methods.items() if each.baseline and n != run.request.method]
            k = run.request.k or (len(run.design.steps) if run.request.survive else None)
            plain = replace(run.request, survive=False, sites=False, shared=None, k=k)
            requests = [replace(plain, method=name) for name in names]
            self._run(requests, show=False, series=uuid.uuid4().hex)

    def strike(self) -> None:
        """Rules the highlighted step out, and runs again so that it leaves the proposal."""
        run, pair = self._proposals.current, self._proposals.pointed_pair
        if run is None or pair is None:
            return
        series = uuid.uuid4().hex  # one undo step for the rule and the run
        if self._opens_pointed(run):
            self._rules.keep_closed(*pair, "Strike", series)
        else:
            self._rules.strike(*pair, series)
        self._run([self._options.renewed(run)], series=series)

    def pin(self) -> None:
        run, pair = self._proposals.current, self._proposals.pointed_pair
        if run is not None and pair is not None and self._opens_pointed(run):
            self._rules.toggle_kept_open(*pair)
        elif run is not None and pair is not None:
            taken = (step for step in run.design.steps if set(step[:2]) == set(pair))
            self._rules.toggle_pin(*pair, run.request.job, next(taken, None))

    def _opens_pointed(self, run: Run) -> bool:
        """A pinned branch is closed and one ruled out is open, so there the two change places."""
        step = self._proposals.pointed_step
        return step is not None and run.design.steps[step].change is StepKind.OPEN

    def _run(
        self,
        requests: Sequence[Request],
        show: bool = True,
        series: str = "",
        ended: Callable[[], None] = lambda: None,
    ) -> None:
        proposals, notices, request = self._proposals, self._notices, requests[0]
        self._worker.stop()
        notices.clear()
        proposals.begin(request, show, series)

        def done(design: Design) -> None:
            run = proposals.end(design)
            ended()
            if show:
                notes = [*design.notes, *_pinned_removals(design, request)]
                offers = self._largest_part_offer(request) if request.join else {}
                if offers:
                    parts = count(design.network.component_count, "separate part")
                    notes.insert(0, f"The design joins the network's {parts}.")
                notices.tell(*notes, offers=offers)
            if show and run is not None:
                self._proving.ask_for(run)
            if requests[1:]:
                self._run(requests[1:], show, series)

        def failed(error: Exception) -> None:
            proposals.end(stopped=True)
            self._explain(error, request)

        def stopped() -> None:
            run = proposals.end(stopped=True)
            if run is None:
                notices.mention("Stopped.")
                return
            article = "a " if run.design.replaces_edges else ""
            notices.mention(f"Stopped with {article}{changes(run.design).lower()}.")

        task = _ready_to_show(solve(self._document.network, request))
        self._worker.start(task, done, failed, proposals.update, stopped)

    def _swing(self, job: str) -> None:
        self._document.edit("Set Dynamics", objective=Objective(swing=True))
        self.start(job)

    def _explain(self, error: Exception, request: Request) -> None:
        needs_swing = JOBS[request.job].needs is Offer.CONTROL and not request.objective.swing
        if needs_swing and has_machines(self._document.network):
            self._notices.fail(error, {"Choose Swing and Run": lambda: self._swing(request.job)})
            return
        if isinstance(error, CannotJoinError):
            self._notices.fail(error, self._ways_to_join(error, request))
            return
        if not isinstance(error, DisconnectedError):
            self._notices.fail(error, self._ways_to_positions() if uses_distances(request) else {})
            return
        offers = {
            "Connect Them": lambda: self.start("connect"),
            **self._largest_part_offer(request),
        }
        parts = count(self._document.network.component_count, "separate part")
        cause = f"The network has {parts}, so its {request.objective.kind.noun} is infinite."
        self._notices.fail(error if request.objective.leaders else CoheditError(cause), offers)

    def _largest_part_offer(self, request: Request) -> Offers:
        job = JOBS[request.job]
        if "largest_part" not in job.options or not self._document.network.edge_count:
            return {}
        return {f"{job.title} to the Largest Part": lambda: self.start(job.name, True)}

    def _ways_to_join(self, error: CannotJoinError, request: Request) -> Offers:
        def raise_and_run() -> None:
            if error.budget is not None:
                rules = replace(self._document.constraints, budget=error.budget)
                self._document.edit("Set Budget", constraints=rules)
            if error.k is not None:
                self._options.set("k", error.k)
            self.start(request.job)

        short = [name for name, enough in (("k", error.k), ("Budget", error.budget)) if enough]
        offers = {f"Raise {in_words(short)} and Run": raise_and_run} if short else {}
        return {**offers, **self._largest_part_offer(request)}
