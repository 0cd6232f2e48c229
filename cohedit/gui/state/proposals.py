"""The document's runs as the window shows them, and the run that a solver is still making."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from cohedit.analysis.run_wording import changes, default_name
from cohedit.gui.jobs import Worker
from cohedit.gui.state.document import Difference, OpenDocument
from cohedit.gui.state.notices import Notices
from cohedit.model.design import Design
from cohedit.model.document import Document
from cohedit.model.edits import Change
from cohedit.model.feeder import same_feeder
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS, Job

_REVEAL_INTERVAL_MS = 35
_REVEAL_FRAMES = 10
_MOST_REVEALED = 2000  # more steps than this appear as they come
_MOST_PLOTTED = 8


class Standing(Enum):
    PROPOSED = auto()  # it can be applied to the present network
    APPLIED = auto()  # the present network is what it made
    EARLIER = auto()  # the network has changed since, so it can only be read and exported


def standing_of(run: Run, document: Document) -> Standing:
    network, old = document.network, run.design.network
    if run.applied and np.array_equal(old.ids, network.ids):
        led = set(old.ids[run.result.leaders]) <= set(document.objective.leaders)
        damped = set(run.result.controllers) <= set(document.objective.controllers)
        if led and damped and run.outcome.same_links(network):
            return Standing.APPLIED if _same_loads_and_lines(run, network) else Standing.EARLIER
    if run.design.controllers and not _same_controllers(run.request.objective, document.objective):
        return Standing.EARLIER
    return Standing.PROPOSED if run.fits(network) else Standing.EARLIER


def _same_loads_and_lines(run: Run, network: Network) -> bool:
    """Whether an applied switching's figures still hold for the network that it made."""
    return not run.design.switches or (
        same_feeder(run.outcome, network) and run.fits(network.with_edges_of(run.design.network))
    )


def _same_controllers(one: Objective, other: Objective) -> bool:
    """New controllers suit only the swing equation and the controllers that they were made for."""
    return one.swing == other.swing and set(one.controllers) == set(other.controllers)


class Proposals(QObject):
    changed = Signal()  # the runs, the current one, or how much of it is shown
    pointed = Signal()
    begun = Signal()

    def __init__(
        self, parent: QObject, document: OpenDocument, notices: Notices, worker: Worker
    ) -> None:
        super().__init__(parent)
        # Renewed together with `current`, as a view may ask before this has heard of a change.
        self.runs: list[Run] = []
        self.current: Run | None = None  # the one that the plot and the table of steps show
        self.live_run: Run | None = None  # enters the document when its solver ends
        self.revealed = 0  # steps appear one by one, even when the solver is quicker than the eye
        self.pointed_step: int | None = None  # highlighted on plot, table and canvas alike
        self.picked_step: int | None = None  # the highlight returns to it after a hover
        self._live_is_shown = False
        self._live_series = ""
        self._rival: int | None = None  # the number of the run that the canvas compares with
        self._standings: dict[Run, Standing] = {}
        self._cuts: dict[str, tuple[Design, Design]] = {}
        self._document = document
        self._notices = notices
        self._worker = worker
        self._reveal_timer = QTimer(self, singleShot=True, interval=_REVEAL_INTERVAL_MS)
        self._reveal_timer.timeout.connect(self._reveal)
        document.about_to_change.connect(self._save_live_run)
        document.changed.connect(self._follow)
        document.runs_changed.connect(self._refresh)
        document.selection_changed.connect(self._drop_picked_step)

    @property
    def content(self) -> Document:
        """The document to save, with what a solver at work has found so far."""
        content, live = self._document.content, self.live_run
        if live is None or not live.design.steps:
            return content
        return content.with_run(self._named(replace(live, stopped=True)))

    def standing(self, run: Run) -> Standing:
        if run is self.live_run:
            return Standing.PROPOSED
        if run not in self._standings:
            self._standings[run] = standing_of(run, self._document.content)
        return self._standings[run]

    def _is(self, standing: Standing) -> bool:
        return self.current is not None and self.standing(self.current) is standing

    @property
    def running(self) -> bool:
        return self.current is not None and self.current is self.live_run

    @property
    def applied(self) -> bool:
        return self._is(Standing.APPLIED)

    @property
    def outdated(self) -> bool:
        return self._is(Standing.EARLIER)

    @property
    def pending(self) -> bool:
        return bool(self.kept) and self._is(Standing.PROPOSED)

    @property
    def job(self) -> Job | None:
        return JOBS[self.current.request.job] if self.current else None

    @property
    def kept(self) -> int:
        run = self.current
        found = len(run.design.steps) if run else 0
        return found if run is None or run.kept is None else min(run.kept, found)

    @property
    def cuttable(self) -> bool:
        """Whether Keep can change. An applied run is the record of what was done."""
        run = self.current
        return bool(run and self.move_size and not (run.applied and not self.pending))

    @property
    def move_size(self) -> int:
        """Keep cuts the current run at multiples of this many steps, and at 0 not at all."""
        return self.job.move_size(self.current.design) if self.job and self.current else 0

    @property
    def record(self) -> Design | None:
        """The kept steps of the current run, whatever has become of its network."""
        run = self.current
        return self.result or (run.result if run and self.kept else None)

    @property
    def result(self) -> Design | None:
        """Those steps, proposed or applied, where the present network's rows are theirs."""
        if self.current is None or not self.kept or self.outdated:
            return None
        # Nodes may have been moved or renamed since the run.
        design, now = self.current.result, self._document.network
        if now is design.network:  # a copy would have to make its arrays again
            return design
        return replace(design, network=now.with_edges_of(design.network) if self.applied else now)

    @property
    def proposal(self) -> Design | None:
        """What Apply would do."""
        return self.result if self.pending else None

    @property
    def applicable(self) -> bool:
        """Part of a tree would take the place of edges that hold the rest together."""
        if self.current is None or not self.pending:
            return False
        design = self.current.design
        replaces = design.replaces_edges and design.network.edge_count
        return not replaces or self.kept == design.network.node_count - 1

    @property
    def shown(self) -> Design | None:
        """As much of the proposal as has appeared."""
        if self.current is None or not self.pending:
            return None
        return self._cut("shown", self.current.design, min(self.kept, self.revealed))

    @property
    def rival(self) -> Run | None:
        """The run that the user compares with the current one."""
        runs = self._document.content.runs
        return next((r for r in runs if r.number == self._rival and r is not self.current), None)

    @property
    def compared(self) -> Design | None:
        """Its kept steps, where both can be drawn on the present network."""
        run = self.rival
        if run is None or not self.pending or self.standing(run) is not Standing.PROPOSED:
            return None
        return self._cut("rival", run.design, len(run.result.steps))

    @property
    def plotted(self) -> list[Run]:
        """The latest runs whose curves can share a plot with the current one's, and that one."""
        current = self.current
        if current is None:
            return []
        latest = {run.number: run for run in (*self.runs, current)}.values()
        alike = [run for run in latest if run is current or _share_a_plot(run, current)]
        return [run for run in alike if run is current or run in alike[1 - _MOST_PLOTTED :]]

    @property
    def pointed_pair(self) -> tuple[int, int] | None:
        if self.current is None or self.pointed_step is None or self.outdated:
            return None
        return self.current.design.steps[self.pointed_step][:2]

    @property
    def picked(self) -> tuple[Design, int] | None:
        """The picked step's design and row. Views show it in place of the selection."""
        if self.current is None or self.picked_step is None or self.outdated:
            return None
        return self.current.design, self.picked_step

    def _cut(self, role: str, design: Design, steps: int) -> Design:
        """The same object while nothing changes, so that views can keep what they made of it."""
        whole, cut = self._cuts.get(role, (None, design))
        if whole is None or whole.steps is not design.steps or len(cut.steps) != steps:
            cut = design.first(steps)
            self._cuts[role] = design, cut
        return cut

    def begin(self, request: Request, show: bool = True, series: str = "") -> None:
        """The run will be undone together with the steps of `series` that come just before it."""
        self._live_series = series
        content, job = self._document.content, JOBS[request.job]
        empty = Design(content.network, request.method, np.nan, objective=request.objective)
        name = f"{job.title}, {job.methods[request.method].title.lower()}"
        twin = self._made_alike(request)  # whose number, and so whose colour, the run will take
        self.live_run = Run(name, request, empty, twin.number if twin else content.next_run_number)
        self._live_is_shown = show
        self._refresh()
        self.begun.emit()

    def update(self, design: Design) -> None:
        if self.live_run is not None:
            self.live_run = replace(self.live_run, design=design)
            self._renew()
            # While steps are appearing, `_reveal` is about to tell the views anyway.
            if not (self.running and 0 < self.revealed < len(design.steps)):
                self.changed.emit()

    def end(self, design: Design | None = None, stopped: bool = False) -> Run | None:
        """Puts the live run into the document as one undo step, unless it found nothing."""
        live, self.live_run, content = self.live_run, None, self._document.content
        if live is not None and design is not None:
            live = replace(live, design=design)
        if live is None or not live.design.steps:
            self._refresh()
            return None
        run = self._named(replace(live, stopped=stopped))
        shown = run.number if self._live_is_shown else content.shown_run
        name = JOBS[run.request.job].title
        runs = content.with_run(run).runs
        self._document.edit(name, runs=runs, shown_run=shown, series=self._live_series)
        return run

    def stop_before_undo(self) -> None:
        """A run that belongs to the latest step, as a Strike's does, must go with it."""
        if self._document.is_latest(self._live_series):
            self._stop_solver()

    def _made_alike(self, request: Request) -> Run | None:
        for run in self._document.content.runs:
            rules = replace(run.request.constraints, currency=request.constraints.currency)
            same = replace(run.request, constraints=rules) == request
            alike = same and not (run.stopped or run.applied)
            if alike and self.standing(run) is Standing.PROPOSED:
                return run
        return None

    def _named(self, run: Run) -> Run:
        """A whole run takes the place of one that was made alike."""
        content = self._document.content
        if not run.stopped and (old := self._made_alike(run.request)):
            return replace(run, name=old.name, number=old.number)
        name = default_name(run.request, run.design, {each.name for each in content.runs})
        return replace(run, name=name, number=content.next_run_number)

    def show(self, run: Run | None) -> None:
        self._live_is_shown = run is not None and run is self.live_run
        if not self._live_is_shown:
            self._document.amend(shown_run=run and run.number)
        self._refresh()

    def bring_back(self, run: Run) -> None:
        self.show(run)
        self._notices.tell(*run.result.notes)

    def compare_with(self, run: Run | None) -> None:
        self._rival = run.number if run else None
        self.changed.emit()

    def keep(self, steps: int) -> None:
        run = self.current
        if run is None or not self.cuttable:
            return
        found = self.revealed = len(run.design.steps)
        kept = None if steps >= found else max(steps - steps % self.move_size, 0)
        if kept is not None:
            self._notices.clear()  # the notes were about the whole design
        if kept != run.kept:
            self._revise("Set Keep", run, replace(run, kept=kept, applied=False))

    def rename(self, run: Run, name: str) -> None:
        if name and name != run.name:
            self._revise("Rename Run", run, replace(run, name=name))

    def _revise(self, name: str, old: Run, new: Run) -> None:
        if old is self.live_run:
            self.live_run = new
            self._refresh()
        else:
            runs = tuple(new if run is old else run for run in self._document.content.runs)
            self._document.edit(name, runs=runs, series=f"{name} {old.number}")

    def point_at(self, step: int | None) -> None:
        self.picked_step = self.pointed_step = step
        self.pointed.emit()

    def _drop_picked_step(self) -> None:
        if self._document.selection and self.picked_step is not None:
            self.point_at(None)

    def hover(self, step: int | None) -> None:
        step = self.picked_step if step is None else step
        if step != self.pointed_step:
            self.pointed_step = step
            self.pointed.emit()

    def apply(self) -> None:
        self._stop_solver()
        run, document = self.current, self._document
        if run is not None and self.applicable:
            what = changes(run.result)
            name = "Switching" if run.design.switches else what.title()
            document.commit(f"Apply {name}", document.content.applying(run))
            self._notices.mention(f"Applied: {what.lower()}. Undo takes it back.")

    def discard(self, everything: bool = False) -> None:
        doomed = self.current.request if self.current else None  # stopping may change `current`
        if everything or self.running:
            self._stop_solver()
        runs = self._document.content.runs
        left = () if everything else tuple(run for run in runs if run.request is not doomed)
        if left != runs:
            name = "Discard Runs" if everything else "Discard Run"
            self._document.edit(name, runs=left, shown_run=None)
        self._notices.clear()

    def restore_network(self) -> None:
        """Goes back to the network that the current run was made on, so that it can be applied."""
        run, document = self.current, self._document
        if run is None:
            return
        old, now = run.design.network, document.network
        # Where only edges differ, the nodes keep their later names and places.
        if np.array_equal(old.ids, now.ids) and run.fits(merged := now.with_edges_of(old)):
            old = merged
        objective = run.request.objective
        document.edit("Restore Network", Change.to(old), objective=objective)

    def _stop_solver(self) -> None:
        if self.live_run is not None:
            self._worker.stop()

    def _save_live_run(self, change: Change) -> None:
        """An edit that outdates it stops it first, so that undo brings back what it had found."""
        if self.live_run is not None and not self.live_run.fits(
            change.apply(self._document.network)[0]
        ):
            self._worker.stop()

    def _follow(self, difference: Difference) -> None:
        was_pending, old = self.pending, self.current
        if difference.network or difference.objective:
            self._standings = {}
        if difference.new_document:
            self._rival = None
        live = self.live_run
        if live and (difference.new_document or not live.fits(self._document.network)):
            self.live_run = None
            self._worker.stop()
        self._refresh()
        if was_pending and self.current is old and self.outdated:
            used = "distances" if difference.places else "values"
            cause = "the network changed" if difference.links else f"it used {used} that changed"
            if difference.objective and not difference.network:
                cause = "the controllers or the dynamics changed"
            self._notices.mention(f"The proposal was withdrawn, because {cause}.")

    def _refresh(self) -> None:
        self._renew()
        self._announce()

    def _announce(self) -> None:
        """The next steps appear after a pause, however long the views took over these."""
        self.changed.emit()
        if self.current and self.revealed < len(self.current.design.steps):
            self._reveal_timer.start()

    def _renew(self) -> None:
        old, content = self.current, self._document.content
        self.runs = [*content.runs, *filter(None, [self.live_run])]
        saved = next((run for run in content.runs if run.number == content.shown_run), None)
        run = self.current = self.live_run if self.live_run and self._live_is_shown else saved
        self._standings = {
            each: self._standings[each] for each in content.runs if each in self._standings
        }
        if run is not None:
            self.standing(run)  # known before the next change, which must tell what it withdrew
        found = len(run.design.steps) if run else 0
        same = old is not None and run is not None and old.request is run.request
        at_once = not same or found > _MOST_REVEALED or (run and run.design.rounds)
        self.revealed = found if at_once else min(self.revealed, found)
        if not same or max(self.pointed_step or 0, self.picked_step or 0) >= found:
            self.pointed_step = self.picked_step = None
        if self.revealed < found and not self._reveal_timer.isActive():
            self._reveal_timer.start()

    def reveal_all(self) -> None:
        """For a picture, which must not miss the steps that were about to appear."""
        if self.current and self.revealed < len(self.current.design.steps):
            self.revealed = len(self.current.design.steps)
            self.changed.emit()

    def _reveal(self) -> None:
        hidden = len(self.current.design.steps) - self.revealed if self.current else 0
        if hidden <= 0:
            return
        found = self.revealed + hidden
        self.revealed += min(
            hidden, max(1, found // (2 * _REVEAL_FRAMES), hidden // _REVEAL_FRAMES)
        )
        self._announce()


def _share_a_plot(one: Run, other: Run) -> bool:
    """Whether both curves show one figure, from one network."""
    alike = all(
        getattr(one.request, name) == getattr(other.request, name)
        for name in ("job", "objective", "largest_part")
    )
    return alike and one.design.network.same_links(other.design.network)
