"""The runs made on the present network, and the one that is proposed."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from cohedit.gui.document import Difference, Document
from cohedit.gui.notices import Notices
from cohedit.network.design import Design
from cohedit.solvers.request import Goal, Request
from cohedit.wording import count, figure

_REVEAL_INTERVAL_MS = 45
_REVEAL_FRAMES = 10
_MOST_REVEALED = 2000  # more edges than this appear as they come
_MOST_RUNS = 8


@dataclass(eq=False)
class Run:
    title: str
    request: Request
    design: Design
    number: int  # keeps its colour on the plot as other runs come and go
    running: bool = True
    stopped: bool = False

    @property
    def uses_distances(self) -> bool:
        rules = self.request.constraints
        unpriced = not rules.only_candidates or any(link.cost is None for link in rules.candidates)
        return (
            rules.by_distance
            or rules.max_length is not None
            or (rules.budget is not None and unpriced)
        )

    @property
    def over_cost(self) -> bool:
        return self.request.goal is Goal.ADD_EDGES and self.request.constraints.budget is not None

    def is_whole(self, edges: int) -> bool:
        """Whether so many edges of a tree or of Connect reach every node."""
        network = self.design.network
        return (
            edges >= (network.node_count if self.design.replaces_edges else network.part_count) - 1
        )

    def compares_with(self, other: "Run") -> bool:
        """Whether both curves can share a plot."""
        return all(
            getattr(self.request, name) == getattr(other.request, name)
            for name in ("goal", "largest_part")
        ) and (self.over_cost == other.over_cost)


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
        return design if self.applied else replace(design, network=self._document.network)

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
    def pointed_pair(self) -> tuple[int, int] | None:
        if self.current is None or self.pointed_step is None:
            return None
        return self.current.design.steps[self.pointed_step][:2]

    def begin(self, title: str, request: Request, show: bool = True) -> Run:
        if self.applied:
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
            titles = {each.title for each in self.runs[:-1]}
            names = (
                title if copy == 1 else f"{title} ({copy})" for copy in range(1, _MOST_RUNS + 2)
            )
            run.title = next(name for name in names if name not in titles)
        if show or self.current not in self.runs:
            self.show(run)
        self.begun.emit()
        return run

    def update(self, run: Run, design: Design) -> None:
        if self.applied:  # a last word from the solver that Apply stopped
            return
        run.design = design
        if run is self.current:
            found = len(design.steps)
            self.revealed = found if found > _MOST_REVEALED else min(self.revealed, found)
            if not self._reveal_timer.isActive():
                self._reveal_timer.start()
            if (self.pointed_step or 0) >= len(design.steps):
                self.pointed_step = None
        self.changed.emit()

    def end(self, run: Run, stopped: bool = False) -> None:
        run.running, run.stopped = False, stopped
        if not run.design.steps:
            self._forget([run])
        self.changed.emit()

    def show(self, run: Run | None) -> None:
        self.current, self._keep, self.pointed_step = run, None, None
        self.revealed = len(run.design.steps) if run else 0
        self.changed.emit()

    def keep(self, edges: int) -> None:
        if self.current is not None and not self.applied:
            found = len(self.current.design.steps)
            self._keep, self.revealed = None if edges >= found else max(edges, 0), found
            self.changed.emit()

    def point_at(self, step: int | None) -> None:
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
        self._applying = self.applied = True
        run.design, self._keep, self.revealed = design, None, len(design.steps)
        self.pointed_step = None
        name = "Apply Tree" if design.replaces_edges else f"Apply {edges}"
        try:
            document.edit(name, design.designed(), rules)
        finally:
            self._applying = False
        self.changed.emit()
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
        if self._applying or not self.runs:
            return
        outdated = [
            run
            for run in self.runs
            if difference.links or (difference.places and run.uses_distances)
        ]
        withdrawn = self.current in outdated and not self.applied and not difference.new_document
        if outdated:
            self._forget(outdated)
        if withdrawn:
            cause = "the network changed" if difference.links else "it used distances that changed"
            self._notices.mention(f"The proposal was withdrawn, because {cause}.")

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


def verdict(design: Design) -> str:
    """What a design achieves, in a line."""
    before, after = design.coherence_before, design.coherence_after
    about = "≈" if design.coherence_error else ""
    if not np.isfinite(before):
        return f"Coherence {about}{figure(after)}"
    change = f"{100 * abs(1 - after / before):.1f}% {'lower' if after <= before else 'higher'}"
    text = f"Coherence {about}{figure(before)} → {about}{figure(after)} ({change})"
    share = design.certified_share
    if share is None:
        return text
    if share > 1 - 1e-9:
        return f"{text}: the best possible"
    return f"{text}: at least {int(100 * share)}% of the best possible gain"
