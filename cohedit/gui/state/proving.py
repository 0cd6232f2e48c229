"""Raises the lower bound of the run on screen in the background, while that run can be used."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from cohedit.errors import CoheditError
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.notices import Notices
from cohedit.gui.state.proposals import Proposals
from cohedit.model.design import BOUND_FAILED, Design
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.needs import why_no_bound
from cohedit.tasks import Task


def _rising_bound(run: Run) -> Task[Design]:
    from cohedit.solvers.bounds import with_bound  # in the worker, as it loads SciPy

    return (yield from with_bound(replace(run.design, lower_bound=None), run.request))


class Proving(QObject):
    """It gives way to any job of the user's, and begins again afterwards."""

    changed = Signal()

    def __init__(
        self, document: OpenDocument, proposals: Proposals, notices: Notices, foreground: Worker
    ) -> None:
        super().__init__(proposals)
        self.worker = Worker(self)
        self._document = document
        self._proposals = proposals
        self._notices = notices
        self._foreground = foreground
        self._unsettled: list[Request] = []  # a run is known by its request, which it never loses
        self._subject: Request | None = None
        for signal in (proposals.changed, document.options_changed, foreground.busy_changed):
            signal.connect(self._follow)

    def ask_for(self, run: Run) -> None:
        if run.design.lower_bound is None and why_no_bound(run.request) is None:
            self._unsettled.append(run.request)
            self._follow()

    def _follow(self) -> None:
        run, subject = self._proposals.current, None
        wanted = self._document.options.bound and not self._foreground.busy
        if run is not None and wanted and not self._proposals.outdated:
            subject = next((each for each in self._unsettled if each is run.request), None)
        if subject is self._subject:
            return
        self._subject = subject
        self.worker.stop()
        if run is not None and subject is not None:
            self.worker.start(_rising_bound(run), self._settle, self._give_up, self._raise)
        self.changed.emit()

    def _raise(self, proven: Design) -> None:
        run = self._proposals.current
        if run is None or run.request is not self._subject:
            return
        bounds = [each.lower_bound for each in (run.design, proven) if each.lower_bound is not None]
        bound = None if proven.bound_failed else max(bounds, default=None)
        design = replace(run.design, lower_bound=bound, notes=proven.notes)
        runs = self._document.content.runs
        raised = tuple(replace(run, design=design) if each is run else each for each in runs)
        self._document.amend(runs=raised)

    def _settle(self, proven: Design) -> None:
        self._raise(proven)
        self._forget()
        if proven.bound_failed:
            self._notices.fail(CoheditError(BOUND_FAILED))
        elif proven.lower_bound is None and self._notices.current is None:
            self._notices.tell(*proven.notes)

    def _give_up(self, error: Exception) -> None:
        self._forget()
        self._notices.mention(f"There is no lower bound. {explain(error)}")

    def _forget(self) -> None:
        self._unsettled = [each for each in self._unsettled if each is not self._subject]
        self._follow()
