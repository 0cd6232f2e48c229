"""Runs studies in the worker, and keeps what they found for as long as the window is open."""

import threading
import time
from contextlib import closing
from dataclasses import replace
from math import inf

from PySide6.QtCore import QObject, QTimer, Signal

from cohedit.analysis.studies.running import run_study
from cohedit.analysis.studies.study import Findings, Study
from cohedit.gui.jobs import Worker
from cohedit.gui.state.notices import Notices
from cohedit.tasks import Task
from cohedit.wording import count

_SECONDS_BETWEEN_DRAWINGS = 0.4
_PAINTING_MS = 40  # for Qt to paint what was changed
_SECONDS_WORTH_ASKING = 30  # of runs; a shorter study is soon made again


class _Pacing:
    """Holds a study still while the window draws its rows, or a run's seconds would count that."""

    def __init__(self, study: Study) -> None:
        self.latest = Findings(study)
        self.drawn = threading.Event()

    def run(self) -> Task[None]:
        shown, shown_at = self.latest, -inf
        with closing(run_study(shown.study)) as task:
            while True:
                try:
                    progress = next(task)
                except StopIteration as end:
                    self.latest = end.value
                    return
                self.latest = progress.partial or self.latest
                if self.latest is shown or time.monotonic() < shown_at + _SECONDS_BETWEEN_DRAWINGS:
                    yield replace(progress, partial=None)
                    continue
                shown = self.latest
                self.drawn.clear()
                yield replace(progress, partial=shown)
                # Within a run, which is a long one by now, waiting would add more than drawing.
                while progress.partial is not None and not self.drawn.wait(0.05):
                    yield replace(progress, partial=None)
                shown_at = time.monotonic()


class Studying(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, notices: Notices, worker: Worker) -> None:
        super().__init__(parent)
        self.findings: list[Findings] = []  # of each study, in the order of their starts
        self.shown = -1  # its place among them
        self.running = False  # the last of them
        self.exported: list[Findings] = []
        self._notices = notices
        self._worker = worker

    @property
    def current(self) -> Findings | None:
        return self.findings[self.shown] if self.findings else None

    @property
    def at_stake(self) -> bool:
        """Whether closing the window would lose the rows of a long study."""
        return any(
            sum(row.seconds for row in each.rows) > _SECONDS_WORTH_ASKING
            for each in self.findings
            if not any(each is written for written in self.exported)
        )

    def show(self, place: int) -> None:
        self.shown = place
        self.changed.emit()

    def start(self, study: Study) -> None:
        pacing = _Pacing(study)

        def advanced(_: object) -> None:
            self.findings[-1] = pacing.latest
            self.changed.emit()
            QTimer.singleShot(_PAINTING_MS, self, lambda: pacing.drawn.set())

        def end(*notes: str) -> None:
            self.findings[-1] = replace(pacing.latest, notes=(*notes, *pacing.latest.notes))
            self.running = False
            self.changed.emit()

        def failed(error: Exception) -> None:
            end("The study failed before its end.")
            self._notices.fail(error)

        def stopped() -> None:
            end(f"Stopped after {count(len(pacing.latest.rows), 'run')}.")

        self._worker.stop()
        self._notices.clear()
        self.findings = [*(each for each in self.findings if each.rows), pacing.latest]
        self.running = True
        self._worker.start(pacing.run(), lambda _: end(), failed, advanced, stopped)
        self.show(len(self.findings) - 1)
