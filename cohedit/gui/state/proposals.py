"""The runs made on the present network, and the one that is proposed."""

import operator
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from cohedit.gui.state.document import Difference, Document
from cohedit.gui.state.notices import Notices
from cohedit.gui.state.runs import Run, distinct_title
from cohedit.model.design import Design
from cohedit.model.network import ADDED, Network
from cohedit.model.request import Request
from cohedit.wording import count

_REVEAL_INTERVAL_MS = 45
_REVEAL_FRAMES = 10
_MOST_REVEALED = 2000  # more edges than this appear as they come
_MOST_RUNS = 8
_MOST_SHELVED = 20


@dataclass(frozen=True, eq=False)
class _Shelved:
    """The runs on a network that an edit has changed, in case undo or redo brings it back."""

    network: Network
    runs: list[Run]
    current: Run | None
    keep: int | None
    applied: bool

    @property
    def uses_distances(self) -> bool:
        return not self.applied and any(run.uses_distances for run in self.runs)

    def fits(self, network: Network) -> bool:
        old = self.network
        return (
            old.same_links(network)
            and np.array_equal(old.ids, network.ids)
            and (old.same_places(network) or not self.uses_distances)
        )


class Proposals(QObject):
    changed = Signal()  # the runs, the current one, or how much of it is shown
    pointed = Signal()
    begun = Signal()

    def __init__(self, parent: QObject, document: Document, notices: Notices) -> None:
        super().__init__(parent)
        self.runs: list[Run] = []
        self.current: Run | None = None
        self.applied = False  # the current run is in the network, and stays on the plot as a record
        self.revealed = 0  # edges appear one by one, even when the solver is quicker than the eye
        self.pointed_step: int | None = None  # highlighted on plot, table and canvas alike
        self._keep: int | None = None
        self._shown: tuple[Design, Design] | None = None  # a design, and its last cut
        self._picked: int | None = None  # the step that the highlight returns to after a hover
        self._shelf: list[_Shelved] = []
        self._network = document.network
        self._made = 0
        self._applying = False
        self._document = document
        self._notices = notices
        self._reveal_timer = QTimer(self, interval=_REVEAL_INTERVAL_MS)
        self._reveal_timer.timeout.connect(self._reveal)
        document.changed.connect(self._follow)

    @property
    def kept(self) -> int:
        found = len(self.current.design.steps) if self.current else 0
        return found if self._keep is None else min(self._keep, found)

    @property
    def result(self) -> Design | None:
        """The kept edges of the current run, applied or not."""
        if self.current is None or not self.kept:
            return None
        design = self.current.design.first(self.kept)
        # Nodes may have been moved or renamed since the run.
        now = self._document.network
        if self.applied:
            now = now.with_edges_of(design.network)
        return replace(design, network=now)

    @property
    def proposal(self) -> Design | None:
        """What Apply would add."""
        return None if self.applied else self.result

    @property
    def pending(self) -> bool:
        return bool(self.kept) and not self.applied

    @property
    def applicable(self) -> bool:
        """Part of a tree would take the place of edges that hold the rest together."""
        run = self.current
        if run is None or not self.pending:
            return False
        design = run.design
        return run.is_whole(self.kept) or not (design.replaces_edges and design.network.edge_count)

    @property
    def shown(self) -> Design | None:
        """As much of the proposal as has appeared."""
        if self.current is None or not self.pending:
            return None
        design, edges = self.current.design, min(self.kept, self.revealed)
        if (
            self._shown is None
            or self._shown[0] is not design
            or len(self._shown[1].steps) != edges
        ):
            self._shown = design, design.first(edges)
        return self._shown[1]

    @property
    def picked_step(self) -> int | None:
        return self._picked

    @property
    def pointed_pair(self) -> tuple[int, int] | None:
        if self.current is None or self.pointed_step is None:
            return None
        return self.current.design.steps[self.pointed_step][:2]

    def begin(self, title: str, request: Request, show: bool = True) -> Run:
        if self.applied:
            self._shelve(self._network)
            self._forget(self.runs)
        self._made += 1
        empty = Design(self._document.network, request.method, np.nan)
        run = Run(title, request, empty, self._made)
        twins = [each for each in self.runs if each.request == request]
        others = [each for each in self.runs if each not in twins]
        self.runs = [*others[1 - _MOST_RUNS :], run]
        if twins:
            run.number, run.title = twins[0].number, twins[0].title
        else:
            run.title = distinct_title(title, request, self.runs[:-1])
        if show or self.current not in self.runs:
            self.show(run)
        self.begun.emit()
        return run

    def update(self, run: Run, design: Design) -> None:
        run.design = design
        if run is self.current:
            found = len(design.steps)
            self.revealed = found if found > _MOST_REVEALED else min(self.revealed, found)
            if not self._reveal_timer.isActive():
                self._reveal_timer.start()
            if max(self.pointed_step or 0, self._picked or 0) >= found:
                self.pointed_step = self._picked = None
        self.changed.emit()

    def end(self, run: Run, stopped: bool = False) -> None:
        run.running, run.stopped = False, stopped
        if not run.design.steps:
            self._forget([run])
        self.changed.emit()

    def show(self, run: Run | None, keep: int | None = None) -> None:
        self.current, self._keep = run, keep
        self.pointed_step = self._picked = None
        self.revealed = len(run.design.steps) if run else 0
        self.changed.emit()

    def bring_back(self, run: Run) -> None:
        self.show(run)
        self._notices.tell(*run.design.notes)

    def keep(self, edges: int) -> None:
        if self.current is not None and not self.applied:
            found = len(self.current.design.steps)
            self._keep, self.revealed = None if edges >= found else max(edges, 0), found
            if self._keep is not None:
                self._notices.clear()  # the notes were about the whole design
            self.changed.emit()

    def point_at(self, step: int | None) -> None:
        self._picked = self.pointed_step = step
        self.pointed.emit()

    def hover(self, step: int | None) -> None:
        step = self._picked if step is None else step
        if step != self.pointed_step:
            self.pointed_step = step
            self.pointed.emit()

    def apply(self) -> None:
        run, design, document = self.current, self.proposal, self._document
        if run is None or design is None:
            return
        rules = document.constraints
        built = {frozenset(ends) for ends in design.network.ids[design.pairs].tolist()}
        rules = replace(rules, pinned=tuple(pin for pin in rules.pinned if pin.ends not in built))
        if design.replaces_edges and run.request.constraints.by_distance:
            # Edges added to this tree later must be weighted as its own are.
            rules = replace(rules, by_distance=True)
        edges = count(len(design.steps), "Edge")
        self._shelve(document.network)
        # A copy, so that undo finds the run as it was. A solver still at work is stopped by this.
        record = replace(run, design=design, running=False, stopped=run.stopped or run.running)
        self.runs = [record if each is run else each for each in self.runs]
        self._applying = self.applied = True
        self.show(record)
        name = "Apply Tree" if design.replaces_edges else f"Apply {edges}"
        try:
            document.edit(name, design.designed(), rules)
        finally:
            self._applying = False
        self._notices.mention(f"Applied {edges.lower()}. Undo takes them back.")

    def discard(self) -> None:
        self._forget(self.runs)

    def _forget(self, runs: list[Run]) -> None:
        self.runs = [run for run in self.runs if run not in runs]
        if self.current not in self.runs:
            self.applied = False
            self.show(None)
        self.changed.emit()

    def _follow(self, difference: Difference) -> None:
        before, self._network = self._network, self._document.network
        if difference.new_document:
            self._shelf = []
            self.discard()
            return
        if self._applying:
            return
        found = next((each for each in self._shelf if each.fits(self._network)), None)
        moved = [run for run in self.runs if run.uses_distances and difference.places]
        # Undoing a tree that kept every edge changes only the marks.
        marks = (network.edge_attributes.get(ADDED) for network in (before, self._network))
        if difference.links or (self.applied and found and operator.is_not(*marks)):
            self._shelve(before)
            self._withdraw(self.runs, "the network changed")
        elif self.applied or not difference.places:
            found = None
        elif moved:
            self._shelve(before)
            self._withdraw(moved, "it used distances that changed")
        elif found is not None and not found.uses_distances:
            found = None  # it was not a move that shelved these
        if found is not None:
            self._unshelve(found)
        elif difference.constraints:
            self.changed.emit()

    def _withdraw(self, runs: list[Run], cause: str) -> None:
        noticed = self.current in runs and not self.applied
        if runs:
            self._forget(runs)
        if noticed:
            self._notices.mention(f"The proposal was withdrawn, because {cause}.")

    def _shelve(self, network: Network) -> None:
        if self.current is not None:
            latest = _Shelved(network, self.runs, self.current, self._keep, self.applied)
            self._shelf = [latest, *self._shelf[: _MOST_SHELVED - 1]]

    def _unshelve(self, found: _Shelved) -> None:
        self._shelf = [each for each in self._shelf if each is not found]
        self.runs = [run for run in found.runs if run.design.steps]
        if found.current in self.runs:
            self.applied = found.applied
            self.show(found.current, found.keep)
            self._notices.clear()

    def _reveal(self) -> None:
        hidden = len(self.current.design.steps) - self.revealed if self.current else 0
        if hidden <= 0:
            self._reveal_timer.stop()
            return
        found = self.revealed + hidden
        self.revealed += min(
            hidden, max(1, found // (2 * _REVEAL_FRAMES), hidden // _REVEAL_FRAMES)
        )
        self.changed.emit()
