"""The objective's value after each edit, kept in step with the undo history."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand

from cohedit.analysis.percentages import relative_change
from cohedit.gui.state.document import Difference, OpenDocument
from cohedit.gui.state.live import Live
from cohedit.model.objective import Objective
from cohedit.wording import column_format, readable


@dataclass
class Edit:
    name: str
    objective: Objective
    index: int = 0  # of the undo history, once it is done
    command: QUndoCommand | None = None
    value: float = math.nan  # unknown if the next edit came before it was measured
    estimated: bool = False


class EditLog(QObject):
    changed = Signal()

    def __init__(self, document: OpenDocument, live: Live) -> None:
        super().__init__(document)
        self._document, self._live = document, live
        self._edits: list[Edit] = []  # those that changed the value, undone ones too
        self._start()
        document.changed.connect(self._note)
        document.history.indexChanged.connect(self._follow_history)
        live.changed.connect(self._record_value)

    @property
    def done(self) -> list[Edit]:
        """Up to the present, from the start or from the last change of objective."""
        first, objective = self._present, self._edits[self._present].objective
        while first and self._edits[first - 1].objective == objective:
            first -= 1
        return self._edits[first : self._present + 1]

    @property
    def last_change(self) -> str:
        """For example 'Add Edge: −24.18 (23.2% lower)'. Empty where that is not known."""
        now, (name, before) = self._edits[self._present], self._last
        if before is None or before.objective != now.objective or self._live.stale:
            return ""
        in_parts = math.isinf(before.value), math.isinf(now.value)
        if math.isnan(now.value) or not before.value > 0 or all(in_parts):
            return ""
        relative = relative_change(before.value, now.value)
        if relative is None or before.estimated or now.estimated:
            return f"{name}: was {'≈ ' if before.estimated else ''}{readable(before.value, 5)}"
        change = now.value - before.value
        if abs(change) <= 1e-12 * now.value:
            return f"{name}: no change"
        percent = 100 * abs(relative)
        share = f"{percent:,.1f}" if percent >= 0.1 else f"{percent:.1g}"
        sign, way = ("+", "higher") if change > 0 else ("−", "lower")
        return f"{name}: {sign}{column_format([change])(abs(change))} ({share}% {way})"

    def _start(self) -> None:
        self._edits = [Edit("At the start", self._document.objective)]
        self._present = 0
        self._last: tuple[str, Edit | None] = "", None  # what was done, and the state before it
        self._outdated = False  # the value, by a step that the history has yet to count

    def _note(self, difference: Difference) -> None:
        if difference.new_document:
            self._start()
            self.changed.emit()
        elif difference.links or difference.objective:
            self._outdated = True

    def _follow_history(self, index: int) -> None:
        history, edits = self._document.history, self._edits
        before, outdated, self._outdated = edits[self._present], self._outdated, False
        # A new step takes the place of those that were undone.
        while len(edits) > 1 and history.command(edits[-1].index - 1) is not edits[-1].command:
            edits.pop()
        self._present = max(row for row, edit in enumerate(edits) if edit.index <= index)
        if not outdated:
            return
        if index < before.index:
            self._last = f"Undo {before.name}", before
        else:
            name = history.text(index - 1).replace("&&", "&")
            edit = Edit(name, self._document.objective, index, history.command(index - 1))
            if edits[self._present].index < index:
                self._present += 1
                edits.insert(self._present, edit)
            elif edits[self._present] is before:  # the step was merged into the last one
                edits[self._present] = edit
            self._last = name, before
        self.changed.emit()

    def _record_value(self) -> None:
        known, edit = self._live.coherence, self._edits[self._present]
        if known is not None and not self._live.stale:
            edit.value = known.value if self._document.network.node_count > 1 else math.nan
            edit.estimated = bool(known.error)
            self.changed.emit()
